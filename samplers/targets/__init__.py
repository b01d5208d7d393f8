"""Targets: the densities to draw from, and what is known about them."""
