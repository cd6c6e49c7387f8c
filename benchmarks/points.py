"""What both sides of a comparison share: the graphs, and the point at which formulas are compared."""

from __future__ import annotations

from fractions import Fraction
from typing import Any

POINT = {
    "t": Fraction(4, 5),
    "lambda": Fraction(7, 10),
    "mu": Fraction(9, 2),
    "nu": Fraction(2, 9),
    "b_f": Fraction(7, 10),
    "b_p": Fraction(3, 13),
    "theta_11": Fraction(1, 10),
    "theta_21": Fraction(1, 20),
    "theta_12": Fraction(2, 25),
    "theta_22": Fraction(1, 25),
    "theta_31": Fraction(1, 50),
    **{f"a{i}": Fraction(i * i + 3, 11) for i in range(1, 6)},
    **{f"h{i}": Fraction(i, 17) for i in range(1, 6)},
}


def at_point(*formulas: Any) -> list[Any]:
    """The values of sympy formulas at `POINT`."""
    import sympy

    return [
        formula.xreplace({s: sympy.Rational(POINT[s.name]) for s in formula.free_symbols}).evalf(20, maxn=500)
        for formula in formulas
    ]


def grid(side: int) -> list[tuple[int, int]]:
    """The edges of a square grid whose nodes are numbered by rows from 0."""
    across = [(node, node + 1) for node in range(side * side) if (node + 1) % side]
    return sorted(across + [(node, node + side) for node in range(side * (side - 1))])
