"""What the laws share: each gives a few formulas in the time `T`, and the rest follows."""

from __future__ import annotations

import itertools
from abc import abstractmethod
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import sympy
from flint import arb
from sympy import Expr

from symrel.algebra import roots
from symrel.algebra.balls import Ball, BallArithmetic, working_precision
from symrel.algebra.calculus import Calculus, T, Value
from symrel.algebra.formulas import compile_formula
from symrel.algebra.numeric import BallCalculus
from symrel.algebra.parameters import warn_of_time
from symrel.algebra.pieces import has_pieces
from symrel.algebra.symbolic import substituted
from symrel.errors import UnsupportedError
from symrel.lifetimes.lifetime import Lifetime
from symrel.lifetimes.observation import Observation
from symrel.lifetimes.sampling import float_law
from symrel.lifetimes.source import Source
from symrel.threads import cached_property

if TYPE_CHECKING:
    import numpy as np

    from symrel.lifetimes.lifetime import Times

_NARROW = 0.025  # an eighth of the probability within this share of the time is a narrow peak


class Law(Lifetime, Source):
    """A lifetime whose survival function is a known formula. Only `_survival_formula` is required."""

    _is_law = True

    def _freeze(self, *positional: Any, **keywords: Any) -> None:
        if not self._is_timeless:
            warn_of_time(keywords.values())
        super()._freeze(*positional, **keywords)

    @abstractmethod
    def _survival_formula(self) -> Expr:
        """P(life > T)."""

    def _failure_formula(self) -> Expr:
        return 1 - self._survival_formula()

    def _density_formula(self) -> Expr:
        return -self._survival_formula().diff(T)

    def _density_at_zero(self) -> Expr:
        try:
            value = substituted(self._formulas[2], {T: sympy.S.Zero})
        except ValueError:  # a comparison with an infinite value
            value = sympy.nan
        if value.has(sympy.nan) or any(power.base == 0 for power in value.atoms(sympy.Pow)):
            raise UnsupportedError("the density's formula is undefined at 0; numeric() gives the limit there")
        return sympy.oo if value.has(sympy.zoo) else value

    def _moment_formula(self, order: int) -> Expr | None:
        return None

    def _excess_formula(self) -> Expr | None:
        """The integral of the survival function from T on."""
        return None

    def _time_formula(self, hazard: Expr) -> Expr | None:
        """The time at which the cumulative hazard, -log(sf), reaches `hazard`."""
        return None

    def _scipy(self) -> tuple[str, tuple[Expr, ...]] | None:
        """The name and arguments of the same law in `scipy.stats`, for simulation."""
        return None

    def _positive_parameters(self) -> Iterable[Expr]:
        return [value for name, value in self._keywords.items() if name != "mu"]

    @cached_property
    def _formulas(self) -> tuple[Expr, Expr, Expr]:
        return self._survival_formula(), self._failure_formula(), self._density_formula()

    @cached_property
    def _has_pieces(self) -> bool:
        return has_pieces(self._formulas[0])

    def _source(self, calc: Calculus, seen: Observation) -> Source:
        return self

    def _value(self, which: int, calc: Calculus, t: Value) -> Value:
        if isinstance(calc, BallCalculus):
            for peak in self._peaks:
                calc.mark(t - peak)
        return calc.formula(self._formulas[which], t)

    def _sf(self, calc: Calculus, t: Value) -> Value:
        return calc.one if calc.is_zero(t) else self._value(0, calc, t)

    def _cdf(self, calc: Calculus, t: Value) -> Value:
        return calc.zero if calc.is_zero(t) else self._value(1, calc, t)

    def _pdf(self, calc: Calculus, t: Value) -> Value:
        return calc.constant(self._density_at_zero()) if calc.is_zero(t) else self._value(2, calc, t)

    def _moment(self, calc: Calculus, order: int) -> Value:
        formula = self._moment_formula(order)
        return super()._moment(calc, order) if formula is None else calc.constant(formula)

    def _excess(self, calc: Calculus, seen: Observation, tau: Value) -> Value:
        formula = self._excess_formula()
        return super()._excess(calc, seen, tau) if formula is None else calc.formula(formula, tau)

    @cached_property
    def _octiles(self) -> list[Ball]:
        """The times by which 1/8, 2/8, ..., 7/8 have failed, to a few digits."""
        with working_precision(200):
            sf = compile_formula(self._formulas[0], (T,), BallArithmetic())
            times = [arb(1)]
            for k in range(1, 8):
                times.append(roots.solve(lambda x, k=k: (1 - arb(k) / 8) - sf(x), times[-1], 50).mid())  # type: ignore[misc]
        return times[1:]

    @cached_property
    def _peaks(self) -> list[Ball]:
        """The middle of each narrow peak of the density, which quadrature might otherwise step over."""
        runs = itertools.groupby(
            itertools.pairwise(self._octiles), lambda gap: bool(gap[0] > gap[1] * (1 - _NARROW))
        )
        peaks = [list(run) for narrow, run in runs if narrow]
        return [gaps[len(gaps) // 2][0] for gaps in peaks]

    def _sample(self, rng: np.random.Generator, size: int) -> Times:
        return float_law(self).sample(rng, size)
