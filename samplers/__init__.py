"""The mathematics. Imports no Hydra, pandas or matplotlib."""
