"""Formulas for other programs."""
