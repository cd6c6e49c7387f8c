"""Exact parameters, exponential polynomials, integrals and quadrature."""
