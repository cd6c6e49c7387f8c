"""What the laws share: each gives a few formulas in the time `T`, and the rest follows."""

from __future__ import annotations

import itertools
from abc import abstractmethod
from collections.abc import Iterable
from functools import cache
from typing import Any

import sympy
from flint import arb
from sympy import Expr

from symrel.algebra.balls import Ball, BallArithmetic, log2, working_precision
from symrel.algebra.calculus import Calculus, T, V
from symrel.algebra.compiling import compile_formula
from symrel.algebra.numeric import roots
from symrel.algebra.numeric.arrays import Random, Times
from symrel.algebra.numeric.quadrature import Scales
from symrel.algebra.symbolic.asymptotics import limit
from symrel.algebra.symbolic.calculus import substituted
from symrel.algebra.symbolic.pieces import UndecidedError, right_derivative
from symrel.distributions.observation import Observation
from symrel.distributions.profile import LIGHT, Profile
from symrel.distributions.sampling import float_law
from symrel.distributions.source import Source
from symrel.errors import UnsupportedError
from symrel.lifetimes.lifetime import Lifetime
from symrel.syntax.parameters import warn_of_time
from symrel.threads import cached_property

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
        return -right_derivative(self._survival_formula(), T)

    def _density_at_zero(self) -> Expr:
        if self._is_unspecified:
            return substituted(self._formulas[2], {T: sympy.S.Zero})
        try:
            return limit(self._formulas[2], T, sympy.S.Zero)
        except UndecidedError:
            value = self._formulas[2].xreplace({T: sympy.S.Zero}) if self._profile.is_smooth else sympy.nan
        if value.has(sympy.nan, sympy.zoo) or any(power.base == 0 for power in value.atoms(sympy.Pow)):
            raise UnsupportedError("the density's formula is undefined at 0; numeric() gives the limit there")
        return value

    def _moment_formula(self, order: int) -> Expr | None:
        """E(life**order). It is asked only where the tail allows it to be finite."""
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

    def _known(self) -> dict[str, Any]:
        """The fields of the profile in which this law differs from the defaults."""
        return {}

    def _derive_profile(self) -> Profile:
        return Profile(cache(self._scales), **self._known())

    def _scales(self) -> Scales:
        times = self._typical_times() or [arb(1)]
        return Scales(min(times, key=log2), max(times, key=log2), self._profile.tail != LIGHT)

    def _typical_times(self) -> list[Ball]:
        return self._octiles

    def _source(self, calc: Calculus[V], seen: Observation) -> Source:
        return self

    def _value(self, which: int, calc: Calculus[V], t: V) -> V:
        calc.note_peaks(t, lambda: self._peaks)
        return calc.formula(self._formulas[which], t)

    def _sf(self, calc: Calculus[V], t: V) -> V:
        return calc.one if calc.is_zero(t) else self._value(0, calc, t)

    def _cdf(self, calc: Calculus[V], t: V) -> V:
        return calc.zero if calc.is_zero(t) else self._value(1, calc, t)

    def _pdf(self, calc: Calculus[V], t: V) -> V:
        return calc.constant(self._density_at_zero()) if calc.is_zero(t) else self._value(2, calc, t)

    def _moment(self, calc: Calculus[V], order: int) -> V:
        if self._profile.tail.infinite(order) is sympy.true:
            return calc.constant(sympy.oo)
        formula = self._moment_formula(order)
        return super()._moment(calc, order) if formula is None else calc.constant(formula)

    def _excess(self, calc: Calculus[V], seen: Observation, tau: V) -> V:
        if self._profile.tail.infinite(1) is sympy.true:
            return calc.constant(sympy.oo)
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

    def _sample(self, rng: Random, size: int) -> Times:
        return float_law(self).sample(rng, size)
