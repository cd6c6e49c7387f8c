"""sympy formulas on numpy arrays, without generating code."""

from __future__ import annotations

from collections.abc import Sequence
from functools import reduce
from typing import Any

from sympy import Expr

from symrel.algebra.formulas import Operation, branches, compile_formula, near_zero_form, sum_or_product
from symrel.algebra.numeric import evaluate
from symrel.errors import UnsupportedError


class _ArrayArithmetic:
    def constant(self, expr: Expr) -> float:
        return float(expr) if expr.is_Rational else float(evaluate(expr, 17))

    def operation(self, expr: Expr, variables: Sequence[Expr]) -> tuple[Operation, Sequence[Expr]]:
        import numpy as np

        if form := near_zero_form(expr):
            return np.log1p if form[0] == "log1p" else lambda z: -np.expm1(z), [form[1]]
        if expr.is_Add or expr.is_Mul:
            return sum_or_product(expr, variables)
        name = type(expr).__name__
        if name in ("Min", "Max"):
            return lambda *values: reduce(np.minimum if name == "Min" else np.maximum, values), expr.args
        if name == "Piecewise":
            values, tests = branches(expr)
            count = len(tests)
            return lambda *x: np.select([test > 0 for test in x[:count]], x[count:-1], x[-1]), [
                *tests,
                *values,
            ]
        return _function(name), expr.args


def _function(name: str) -> Any:
    import numpy as np

    if name in ("Pow", "atan", "Abs", "exp", "log", "sin", "cos", "tan", "sinh", "cosh", "tanh"):
        return getattr(np, {"Pow": "power", "atan": "arctan", "Abs": "abs"}.get(name, name))
    from scipy import special

    if name in ("erf", "erfc", "erfi", "gamma", "Ei"):
        return getattr(special, "expi" if name == "Ei" else name)
    if name in ("uppergamma", "lowergamma"):
        share = special.gammaincc if name == "uppergamma" else special.gammainc
        return lambda order, x: share(order, x) * special.gamma(order)
    raise UnsupportedError(f"{name} cannot be evaluated on arrays")


def on_arrays(expr: Expr, variables: Sequence[Expr]) -> Operation:
    """`expr` as a function of numpy arrays. Where it is undefined the result is nan, with no warning."""
    import numpy as np

    function = compile_formula(expr, variables, _ArrayArithmetic())

    def quietly(*arrays: Any) -> Any:
        with np.errstate(all="ignore"):
            return function(*arrays)

    return quietly
