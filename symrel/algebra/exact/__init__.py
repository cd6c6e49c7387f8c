"""Exponential polynomials over rational functions: closed forms for phase-type laws."""
