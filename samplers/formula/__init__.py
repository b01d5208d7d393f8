"""Formulas: text to a tree, and the tree as values, logs, derivatives, intervals and code."""
