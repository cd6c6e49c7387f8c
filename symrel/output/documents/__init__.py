"""A small document tree, and its formats."""
