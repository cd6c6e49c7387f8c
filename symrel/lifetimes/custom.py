"""Laws that the user supplies: a survival function of their own, or an unspecified one."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterable
from typing import Any

import sympy
from flint import arb
from sympy import Expr, S

from symrel.algebra.balls import Ball, BallArithmetic, working_precision
from symrel.algebra.calculus import T, Time
from symrel.algebra.compiling import compile_formula
from symrel.algebra.exact.calculus import Workspace
from symrel.algebra.exact.exppoly import NotExpPolyError
from symrel.algebra.symbolic.asymptotics import Expansion, expansion, near
from symrel.algebra.symbolic.pieces import UndecidedError, has_pieces, pieces_of
from symrel.distributions.profile import UNKNOWN, Tail, tail_of
from symrel.errors import InputError, shortened
from symrel.lifetimes.law import Law
from symrel.syntax.expressions import symbol_name
from symrel.syntax.parameters import Scalar, assuming_positive, exact
from symrel.threads import cached_property


class Survival(Law):
    """The law with P(T > t) = `sf`, a continuous formula in `variable` that falls from 1 to 0.

    Its other symbols are parameters. Once they have values, the formula is checked at many times.

    >>> Survival("(1 + t) * exp(-t)").mean()
    2
    """

    def __init__(self, sf: Scalar, *, variable: Any = "t") -> None:
        formula, name = exact(sf, "the survival function"), symbol_name(str(variable))
        # A stored or rebuilt formula has its own time variable already, and any t in it is a parameter.
        times = formula.atoms(Time) or {s for s in formula.free_symbols if s.name == name}
        formula = formula.xreplace(dict.fromkeys(times, T))
        if not formula.has(T):
            raise InputError(f"the survival function {shortened(str(formula))} has no time variable '{name}'")
        self._freeze(formula)
        start = sympy.nan if has_pieces(formula) else assuming_positive(formula).xreplace({T: S.Zero})
        if self._symbols and not start.has(sympy.nan, sympy.zoo) and sympy.cancel(start) != 1:
            raise InputError(f"a survival function is 1 at time 0, but this one is {start}")
        if not self._symbols:
            self._check_values()

    def __repr__(self) -> str:
        option = "" if self._variable.name == "t" else f", variable={self._variable.name!r}"
        return f"Survival({str(self._positional[0].xreplace({T: self._variable}))!r}{option})"

    @property
    def _variable(self) -> Expr:
        """The time as it is shown, under a name that no parameter has."""
        names = itertools.chain("txs", (f"t_{i}" for i in itertools.count(1)))
        return sympy.Symbol(next(name for name in names if name not in self._symbols))

    @cached_property
    def _positive(self) -> tuple[Expr, dict[Expr, Expr]]:
        """The formula in min, max and cases alone and with positive parameters, and the way back."""
        twins = {s: sympy.Dummy(s.name, positive=True) for s in self._all_symbols if s.is_positive is None}
        formula = self._positional[0].replace(sympy.Abs, lambda x: sympy.Max(x, -x, evaluate=False))
        formula = formula.replace(sympy.Heaviside, lambda x, *_: sympy.Piecewise((0, x < 0), (1, True)))
        return formula.xreplace(twins), {twin: symbol for symbol, twin in twins.items()}

    @cached_property
    def _pieces(self) -> list[tuple[Expr, Expr]] | None:
        """Its smooth formulas, each with the time at which it ends; None if those times cannot be found."""
        formula, back = self._positive
        try:
            return [(piece.xreplace(back), end.xreplace(back)) for piece, end in pieces_of(formula, T)]
        except UndecidedError:
            return None

    def _survival_formula(self) -> Expr:
        if self._pieces is None:
            return self._positive[0].xreplace(self._positive[1])
        *earlier, (last, _) = self._pieces
        return sympy.Piecewise(*((piece, T < end) for piece, end in earlier), (last, True))  # noqa: SIM300

    def _known(self) -> dict[str, Any]:
        formula, back = self._positive
        if (rates := _rates(formula)) is not None:
            return {"rate": rates[0].xreplace(back) if len(rates) == 1 else None, "may_be_phase_type": True}
        if self._pieces is None:
            start = S.Zero if _has_terms(lambda: near(1 - formula, T, S.Zero)) else None
            end = sympy.oo if _has_terms(lambda: expansion(formula, T)) else None
            support = {"start": start, "end": end, "gapless": False, "kinks": None}
        else:
            ends = [S.Zero, *(end for _, end in self._pieces)]
            falling = [i for i, (piece, _) in enumerate(self._pieces) if sympy.expand(piece).has(T)] or [0]
            support = {
                "start": ends[falling[0]],
                "end": ends[falling[-1] + 1],
                "gapless": falling[-1] - falling[0] < len(falling),
                "kinks": frozenset(ends[1:-1]),
            }
        last = (
            formula if self._pieces is None else self._pieces[-1][0].xreplace({s: u for u, s in back.items()})
        )
        return {**support, "tail": Tail(*(bound.xreplace(back) for bound in tail_of(last, T)))}

    def _typical_times(self) -> list[Ball]:
        """Also each mode of the density of log T: a rare way of lasting very long can decide a moment."""
        with working_precision(1000):
            sf = compile_formula(self._formulas[0], (T,), BallArithmetic())
            times = [(self._octiles[3] * arb(2) ** (arb(step) / 2)).mid() for step in range(-300, 301)]
            falls = [a - b for a, b in itertools.pairwise(map(sf, times))]
            triples = zip(times[1:], falls, falls[1:], falls[2:], strict=False)
            return self._octiles + [time for time, before, fall, after in triples if before < fall > after]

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
                    self._profile.is_smooth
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


def _rates(formula: Expr) -> list[Expr] | None:
    """The rate of each phase, if a formula is an exponential polynomial whose terms all decay."""
    try:
        value = Workspace(formula.free_symbols - {T}).run(lambda calc: calc.formula(formula, calc.times[0]))
    except NotExpPolyError:
        return None
    rates = [
        value.ring.rate_expr(e[0]) for e, factor in value.terms.items() for _ in range(factor.degree(0) + 1)
    ]
    return None if any(rate.is_nonpositive for rate in rates) else rates


def _has_terms(expand: Callable[[], Expansion]) -> bool:
    """Whether a formula is known not to vanish, near the point about which it is expanded."""
    try:
        return bool(expand().terms)
    except UndecidedError:
        return False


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


class Generic(Law):
    """An unspecified law, whose distribution function is the sympy function with this name.

    Results are then the integral formulas of the papers.

    >>> Generic("F").sf("t")
    1 - F(t)
    """

    _is_unspecified = True

    def __init__(self, name: str) -> None:
        if not isinstance(name, str | sympy.Symbol) or not symbol_name(str(name)).isidentifier():
            raise InputError(
                f"a generic law needs a plain name such as 'F' or 'G_1', not {shortened(repr(name))}"
            )
        self._freeze(symbol_name(str(name)))

    def _known(self) -> dict[str, Any]:
        return {"start": None, "end": None, "gapless": False, "tail": UNKNOWN}

    def _survival_formula(self) -> Expr:
        return 1 - sympy.Function(self._positional[0])(T)

    def _time_formula(self, hazard: Expr) -> Expr:
        return sympy.Function(f"{self._positional[0]}_inv")(1 - sympy.exp(-hazard))
