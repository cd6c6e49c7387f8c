"""Formulas in the sizes n, k and m, for k-out-of-n systems of identical units."""
