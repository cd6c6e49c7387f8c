"""One spare on any structure, for any laws.

    P(T_w > t) = P(T > t) + sum over c of the integral over x < t of f_c(x) A(x, t) K_c(x, t)

A(x, t) is the chance that a spare wanted at x still works at t. K_c is the chance that the spare
goes to c's place if c fails at x, and that the system is up at t only thanks to it. For identical
components under `system_failure` this is Theorem 2 of Franko, Ozkut and Kan, summed over its rows.
Starting the integral at an inspection gives Roy and Gupta's equations (15) and (25).
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import Any

from symrel.algebra.calculus import Calculus, V, slope, varying
from symrel.distributions.observation import ALIVE, Observation
from symrel.distributions.source import Source
from symrel.methods.bare import Bare
from symrel.methods.outcomes import Outcomes, Population
from symrel.structure import circuit
from symrel.structure.structure import Structure
from symrel.systems.spare import Spare
from symrel.threads import cached_property


class Kernel(Source):
    """The method for one spare. With `eager`, it replaces the first failure and not the fatal one."""

    def __init__(self, structure: Structure, population: Population, spare: Spare, *, eager: bool) -> None:
        self._structure, self._population, self._eager = structure, population, eager
        self._switch, self._spare = spare.switch, spare._with(switch=1)
        self._bare = Bare(structure, population)
        self._served = {structure.logic.levels[name] for name in spare.serves or structure.components}
        walk = circuit.first_failure if eager else circuit.fatal_failure
        self.gain = Outcomes(
            population,
            lambda: walk(structure.logic.diagram, self._served),
            chosen=True,
            shortcut=self._order_statistic(),
        )

    def _order_statistic(self) -> Callable[[Sequence[Any]], Any] | None:
        """In a k-out-of-n, n - k components fail before the fatal one, and the rest must last."""
        n, counts = len(self._structure.components), self._structure.logic.counts
        k = next(j for j, count in enumerate(counts) if count)
        if self._eager or len(self._served) < n or counts[k] < math.comb(n, k):
            return None
        ways = n * math.comb(n - 1, k - 1)
        return lambda w: ways * w[circuit.CHOSEN] * w[circuit.EARLY] ** (n - k) * w[circuit.ALIVE] ** (k - 1)

    @cached_property
    def _spent(self) -> Outcomes:
        """The spare has been fitted, but the system would be up at t without it."""
        diagram = self._structure.logic.diagram
        return Outcomes(
            self._population, lambda: circuit.first_failure_harmless(diagram, self._served), chosen=True
        )

    def weighed(self, calc: Calculus[V], event: Outcomes, floor: Any, x: V, at_t: Any, chance: V) -> V:
        """An event's density in x, with the switch-over and with `chance` for the spare's life."""
        return event.at(calc, floor, x, at_t, chance) * calc.constant(self._switch)

    def _sf(self, calc: Calculus[V], t: V) -> V:
        return self._joint(calc, ALIVE, calc.zero, t, False)

    def _pdf(self, calc: Calculus[V], t: V) -> V:
        return self._joint(calc, ALIVE, calc.zero, t, True)

    def _moment(self, calc: Calculus[V], order: int) -> V:
        if not calc.nests_tails:
            return super()._moment(calc, order)
        return self._bare._moment(calc, order) + self.added_moment(calc, order)

    def added_moment(self, calc: Calculus[V], order: int) -> V:
        """What the spare adds to a moment, as a formula."""

        # Integrating over the spare's running time first never divides by a difference of rates.
        def added(x: V) -> V:
            def running_for(d: V) -> V:
                at_t, lasts = self._population.marginals(calc, x + d), self._spare._lasts(calc, x, d)
                return self.weighed(calc, self.gain, None, x, at_t, lasts) * (x + d) ** (order - 1) * order

            return calc.tail(running_for)

        return calc.tail(added)

    def _joint(self, calc: Calculus[V], seen: Observation, tau: V, t: V, density: bool) -> V:
        if seen == ALIVE:
            tau, t = calc.zero, tau + t
        spare, marginals = self._spare, self._population.marginals
        floor_time = tau if seen.given == "all_working" else None

        def varied(time: V) -> V:
            return varying(time, calc.one) if density else time

        def result(value: V) -> V:
            return -slope(value) if density else value

        floor, at_end = marginals(calc, floor_time), marginals(calc, varied(tau + t))

        def spent(x: V, running: V) -> V:
            if seen.state is None:
                return self.weighed(calc, self._spent, None, x, at_end, None) * spare._waits(calc, x)
            return self.weighed(
                calc,
                self._spent,
                None,
                x,
                at_end,
                spare._seen(calc, x, running, seen.state, calc.zero, False),
            )

        def fitted_earlier(x: V, running: V) -> V:
            lasts = spare._seen(calc, x, running, seen.state, varied(t), False)
            saved = self.weighed(calc, self.gain, None, x, at_end, lasts)
            return result(saved + spent(x, running) if self._eager else saved)

        def fitted_later(y: V, running: V) -> V:
            lasts = spare._lasts(calc, tau + y, varied(running))
            return result(self.weighed(calc, self.gain, floor, tau + y, at_end, lasts))

        if seen.given == "on_spare":
            return calc.convolve(fitted_earlier, tau)
        total = calc.convolve(fitted_later, t)
        if self._eager and seen.given == "spare_unused":
            total = total - calc.convolve(lambda x, running: result(spent(x, running)), tau)
        if density and self._always_saves:
            return total
        if density:  # the failures at t itself that the spare makes good
            lasts = spare._lasts(calc, tau + t, calc.zero)
            total = total - self.weighed(calc, self.gain, floor, tau + t, marginals(calc, tau + t), lasts)
        return result(self._bare.up(calc, floor_time, varied(tau + t))) + total

    @property
    def _always_saves(self) -> bool:
        spare = self._spare
        return not self._eager and spare._is_cold and self._switch == 1 and spare.serves is None
