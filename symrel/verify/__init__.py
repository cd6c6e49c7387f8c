"""Checks published tables and formulas. The papers in ``papers/`` are data for the same code."""
