"""Hydra config groups: presets and packaged experiments."""
