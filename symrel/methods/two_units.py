"""Two active units and any spares, for any laws: Papageorgiou and Kokolakis's Theorem 1.

S_i is the time at which unit i is wanted, M_i the failure time of the unit that is still running
then, and k_i their joint density. With d_i(x, y) = g_i(y - x + G_i^-1(H_i(x))),

    k_{i+1}(s, m) = H_i(s) k_i(s, m) + integral over x < s of k_i(x, m) d_i(x, s) + k_i(x, s) d_i(x, m).

The new unit was dead already, fails before the running one, or outlives it.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from functools import cache
from typing import TYPE_CHECKING

from symrel.algebra.calculus import Calculus, V
from symrel.algebra.numeric.calculus import BallCalculus
from symrel.distributions.observation import ALIVE, Observation, Question
from symrel.distributions.source import Source
from symrel.errors import UnsupportedError
from symrel.lifetimes.lifetime import Lifetime
from symrel.systems.spare import Spare

if TYPE_CHECKING:
    from symrel.methods.two_unit_grid import Solver


class TwoUnits(Source):
    """The method for parallel(2) under `component_failure`. Units are numbered from 1, spares from 3."""

    def __init__(self, first: Lifetime, second: Lifetime, spares: Sequence[Spare]) -> None:
        self.first, self.second, self.spares = first, second, tuple(spares)
        self._solver = cache(self._new_solver)

    def density(self, calc: Calculus[V], unit: int) -> Callable[..., V]:
        """The joint density of S and M for this unit, as a function of s and of the gap m - s."""
        if any(spare.switch != 1 for spare in self.spares[: unit - 2]):
            raise UnsupportedError("Theorem 1 needs perfect switches; use numeric() or simulate()")
        if unit == 3:
            f, g = self.first._density, self.second._density
            return lambda s, gap: f(calc, s) * g(calc, s + gap) + g(calc, s) * f(calc, s + gap)
        earlier, spare = self.density(calc, unit - 1), self.spares[unit - 4]

        def following(s: V, gap: V) -> V:
            def fitted_at(x: V, rest: V) -> V:
                sooner, later = (spare._lasts(calc, x, time, density=True) for time in (rest, rest + gap))
                return earlier(x, rest + gap) * sooner + earlier(x, rest) * later

            return spare._lost(calc, s) * earlier(s, gap) + calc.convolve(fitted_at, s)

        return calc.function((self, unit), following)

    def both_by(self, calc: Calculus[V], unit: int, start: V, gap: V, extra: V | None) -> V:
        """P(S <= start, M <= start + gap), and that the unit fails by start + `extra` unless that is None."""
        density, spare = self.density(calc, unit), self.spares[min(unit - 3, len(self.spares) - 1)]

        def wanted_at(s: V, rest: V) -> V:
            chance = calc.convolve(lambda y, _: density(s, y), rest + gap)
            return chance if extra is None else chance * (1 - spare._lasts(calc, s, rest + extra))

        return calc.convolve(wanted_at, start)

    def failed_by(self, calc: Calculus[V], unit: int, t: V) -> V:
        """F_unit(t), the paper's equation (9)."""
        if unit == 2:
            return self.first._failure(calc, t) * self.second._failure(calc, t)
        return self.both_by(calc, unit, t, calc.zero, calc.zero)

    def _new_solver(self, calc: BallCalculus) -> Solver:
        from symrel.methods.two_unit_grid import Solver

        return Solver(calc, self.first, self.second, self.spares)

    def _cdf(self, calc: Calculus[V], t: V) -> V:
        if isinstance(calc, BallCalculus):
            return self._solver(calc).number("cdf", calc.zero, t)
        return self.failed_by(calc, len(self.spares) + 2, t)

    def _sf(self, calc: Calculus[V], t: V) -> V:
        return (
            self._solver(calc).number("sf", calc.zero, t)
            if isinstance(calc, BallCalculus)
            else 1 - self._cdf(calc, t)
        )

    def _pdf(self, calc: Calculus[V], t: V) -> V:
        if isinstance(calc, BallCalculus):
            return self._solver(calc).number("pdf", calc.zero, t)
        last = self.density(calc, len(self.spares) + 3)
        return calc.convolve(last, t)

    def _moment(self, calc: Calculus[V], order: int) -> V:
        if isinstance(calc, BallCalculus):
            return self._solver(calc).number("sf", calc.zero, calc.zero, order)
        return super()._moment(calc, order)

    def _joint(self, calc: Calculus[V], seen: Observation, tau: V, t: V, density: bool) -> V:
        return (
            super()._joint(calc, seen, tau, t, density)
            if seen == ALIVE
            else self._after(calc, seen, tau, t, density, 0)
        )

    def _excess(self, calc: Calculus[V], seen: Observation, tau: V) -> V:
        if seen == ALIVE and not isinstance(calc, BallCalculus):
            return super()._excess(calc, seen, tau)
        return self._after(calc, seen, tau, calc.zero, False, 1)

    def _after(self, calc: Calculus[V], seen: Observation, tau: V, t: V, density: bool, order: int) -> V:
        """P(T > tau + t, seen), its density, or with order 1 its integral over t."""
        if not isinstance(calc, BallCalculus) or seen.state is not None:
            raise UnsupportedError(
                f"two units with several spares have no formula for {seen}; use numeric() without state="
            )
        kind = "pdf" if density else "sf"
        if seen == ALIVE:
            return self._solver(calc).number(kind, calc.zero, tau + t, order)
        if seen.given == "on_spare":
            alive, unused = (
                self._after(calc, Observation(x), tau, t, density, order) for x in ("alive", "spare_unused")
            )
            return alive - unused
        intact = self._solver(calc).number(kind, tau, t, order)
        if seen.given == "all_working":
            return intact
        if any(spare.switch != 1 for spare in self.spares):
            raise UnsupportedError(
                f"there is no method for {seen} with imperfect switches; residual(...).simulate() works"
            )
        # One unit failed when every spare was dead already, and the other runs on alone.
        for failed, other in ((self.first, self.second), (self.second, self.first)):

            def too_late(x: V, rest: V, failed: Lifetime = failed) -> V:
                return math.prod(
                    (spare._lost(calc, x) for spare in self.spares), start=failed._density(calc, x)
                )

            kind_of_other = Question("excess" if order else "joint_pdf" if density else "joint")
            intact += calc.convolve(too_late, tau) * other._engine.get(calc, kind_of_other, t, tau)
        return intact
