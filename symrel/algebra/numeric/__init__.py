"""Numbers with error bounds: quadrature, roots, and formulas on arrays."""
