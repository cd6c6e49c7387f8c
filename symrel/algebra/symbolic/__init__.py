"""sympy expressions: a table of integrals, formulas in pieces, and asymptotic terms."""
