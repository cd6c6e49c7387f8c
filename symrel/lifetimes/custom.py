"""Laws that the user supplies: a survival function of their own, or an unspecified one."""

from __future__ import annotations

import itertools
from collections.abc import Iterable
from typing import Any

import sympy
from flint import arb
from sympy import Expr, S

from symrel.algebra.balls import Ball, BallArithmetic, working_precision
from symrel.algebra.calculus import T
from symrel.algebra.expressions import symbol_name
from symrel.algebra.formulas import compile_formula
from symrel.algebra.parameters import Scalar, assuming_positive, exact
from symrel.algebra.pieces import has_pieces
from symrel.errors import InputError, shortened
from symrel.lifetimes.law import Law
from symrel.threads import cached_property


class Survival(Law):
    """The law with P(T > t) = `sf`, a continuous formula in `variable` that falls from 1 to 0.

    Its other symbols are parameters. Once they have values, the formula is checked at many times.

    >>> Survival("(1 + t) * exp(-t)").mean()
    2
    """

    def __init__(self, sf: Scalar, *, variable: Any = "t") -> None:
        formula, name = exact(sf, "the survival function"), symbol_name(str(variable))
        formula = formula.xreplace({s: T for s in formula.free_symbols if s.name == name})
        if not formula.has(T):
            raise InputError(f"the survival function {shortened(str(formula))} has no time variable '{name}'")
        self._freeze(formula)
        start = sympy.nan if has_pieces(formula) else assuming_positive(formula).xreplace({T: S.Zero})
        if self._symbols and not start.has(sympy.nan, sympy.zoo) and sympy.cancel(start) != 1:
            raise InputError(f"a survival function is 1 at time 0, but this one is {start}")
        if not self._symbols:
            self._check_values()

    def __repr__(self) -> str:
        return f"Survival({str(self._positional[0].xreplace({T: sympy.Symbol('t')}))!r})"

    def _survival_formula(self) -> Expr:
        return self._positional[0]

    def _positive_parameters(self) -> Iterable[Expr]:
        return ()

    @cached_property
    def _peaks(self) -> list[Ball]:
        """A formula can hide a peak. It shows where a coarse rule fails to integrate the density."""
        with working_precision(300):
            sf, pdf = (compile_formula(self._formulas[i], (T,), BallArithmetic()) for i in (0, 2))
            rule = [arb.legendre_p_root(20, k, weight=True) for k in range(20)]

            def fails(low: Ball, high: Ball) -> bool:
                fall, half = sf(low) - sf(high), (high - low) / 2
                return bool(
                    fall > 1e-40
                    and abs(fall - sum(w * pdf(low + half * (1 + x)) for x, w in rule) * half) > 1e-22
                )

            found: list[Any] = []
            pending = [(low, high, 0) for low, high in itertools.pairwise(_log_grid()) if fails(low, high)]
            while pending and len(found) < 20:
                low, high, depth = pending.pop()
                middle = ((low + high) / 2).mid()
                halves = [(a, b, depth + 1) for a, b in ((low, middle), (middle, high)) if fails(a, b)]
                if not halves and depth < 25 + 25 * (
                    not self._has_pieces
                ):  # a kink takes longer, and is marked already
                    found.append(middle)
                pending += halves if depth < 50 else []
        return found

    def _check_values(self) -> None:
        marks: list[Any] = []
        with working_precision(400):
            sf = compile_formula(self._positional[0], (T,), BallArithmetic(marks.append))
            times = _log_grid()
            values = [sf(time) for time in times]
            for time, before, value in zip(times[1:], values, values[1:], strict=False):
                if value > before or value < 0 or (not value.is_finite() and before > 1e-30):
                    fault = "rises" if value > before else "is negative" if value < 0 else "is undefined"
                    raise InputError(f"not a survival function: it {fault} near t = {float(time):.3g}")
            start = sf(arb(0)) if sf(arb(0)).is_finite() else sf(arb(2) ** -300)
            if not abs(start - 1) < 1e-9:
                raise InputError(f"a survival function is 1 at time 0, but this one is {float(start):.6g}")
            if (end := sf(arb(10) ** 10_000)) > 1e-3:
                raise InputError(f"a survival function falls to 0, but this one tends to {float(end):.3g}")
            for (low, high), ends in zip(itertools.pairwise(times), itertools.pairwise(values), strict=True):
                if marks and ends[0] - ends[1] > 1e-12:
                    _check_no_jump(sf, low.mid(), high.mid())

    def _tail_index(self) -> Expr:
        return self._power_of_tail

    @cached_property
    def _power_of_tail(self) -> Expr:
        formula = self._positional[0]
        formula = sympy.factor(formula) if formula.is_rational_function(T) else formula
        if self._symbols:
            return _growth(formula)
        with working_precision(300):
            sf = compile_formula(formula, (T,), BallArithmetic())
            index = (sf(arb(2) ** 10**12) / sf(arb(2) ** (2 * 10**12))).log() / (10**12 * arb.const_log2())
            if not index < 1e6:
                return sympy.oo
            return sympy.Rational(
                int((index.mid() * 10**40 + 0.5).floor().unique_fmpz()), 10**40
            ).limit_denominator(10**18)


def _log_grid() -> list[Ball]:
    return [(arb(2) ** (arb(step) / 4)).mid() for step in range(-240, 241)]


def _check_no_jump(sf: Any, low: Any, high: Any) -> None:
    """Follow the steeper half. A fall that does not shrink with the range is a jump."""
    whole = sf(low) - sf(high)
    for _ in range(200):
        middle = ((low + high) / 2).mid()
        low, high = (low, middle) if sf(low) - sf(middle) > sf(middle) - sf(high) else (middle, high)
        if sf(low) - sf(high) < whole / 10**6:
            return
    raise InputError(f"the survival function must be continuous, but jumps near t = {float(low):.6g}")


def _growth(expr: Expr) -> Expr:
    """The a with expr near T**-a for large T, read off its form; infinite where that fails."""
    if not expr.has(T):
        return S.Zero
    if expr == T:
        return -S.One
    if expr.is_Add or expr.is_Mul:
        return (sympy.Min if expr.is_Add else sympy.Add)(*map(_growth, expr.args))
    if expr.is_Pow and not expr.exp.has(T) and (inner := _growth(expr.base)).is_finite:
        return inner * expr.exp
    return sympy.oo


class Generic(Law):
    """An unspecified law, whose distribution function is the sympy function with this name.

    Results are then the integral formulas of the papers.

    >>> Generic("F").sf("t")
    1 - F(t)
    """

    _is_unspecified = True
    _may_be_exp_poly = False

    def __init__(self, name: str) -> None:
        if not isinstance(name, str | sympy.Symbol) or not symbol_name(str(name)).isidentifier():
            raise InputError(
                f"a generic law needs a plain name such as 'F' or 'G_1', not {shortened(repr(name))}"
            )
        self._freeze(symbol_name(str(name)))

    def _survival_formula(self) -> Expr:
        return 1 - sympy.Function(self._positional[0])(T)

    def _time_formula(self, hazard: Expr) -> Expr:
        return sympy.Function(f"{self._positional[0]}_inv")(1 - sympy.exp(-hazard))
