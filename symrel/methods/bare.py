"""A system without spares: its survival is the structure's reliability at the components' own."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

from symrel.algebra.calculus import Calculus, V, slope, varying
from symrel.distributions.observation import Observation
from symrel.distributions.source import Source
from symrel.methods.outcomes import Outcomes, Population
from symrel.structure import circuit
from symrel.structure.circuit import ALIVE, EARLY
from symrel.structure.diagram import DOWN
from symrel.structure.structure import Structure


class Bare(Source):
    """Components that may depend on each other, and nothing else."""

    def __init__(self, structure: Structure, population: Population) -> None:
        self._population = population
        self._up = Outcomes(
            population, lambda: structure.logic.up, chosen=False, shortcut=_by_counts(structure, up=True)
        )
        self._down = Outcomes(
            population,
            lambda: circuit.ends_in(structure.logic.diagram, DOWN),
            chosen=False,
            shortcut=_by_counts(structure, up=False),
        )

    def up(self, calc: Calculus[V], floor: V, t: V) -> V:
        """P(the structure works at t, and every component at `floor`, unless that is None)."""
        marginals = self._population.marginals
        return self._up.at(calc, marginals(calc, floor), t, marginals(calc, t))

    def _sf(self, calc: Calculus[V], t: V) -> V:
        return self.up(calc, None, t)

    def _cdf(self, calc: Calculus[V], t: V) -> V:
        return self._down.at(calc, None, t, self._population.marginals(calc, t))

    def _pdf(self, calc: Calculus[V], t: V) -> V:
        return -slope(self.up(calc, None, varying(t, calc.one)))

    def _joint(self, calc: Calculus[V], seen: Observation, tau: V, t: V, density: bool) -> V:
        floor = tau if seen.given == "all_working" else None
        return (
            -slope(self.up(calc, floor, varying(tau + t, calc.one)))
            if density
            else self.up(calc, floor, tau + t)
        )


def _by_counts(structure: Structure, *, up: bool) -> Callable[[Sequence[Any]], Any]:
    """For identical components only the number of working ones matters."""

    def polynomial(weight: Sequence[Any]) -> Any:
        total, power, n, states = weight[ALIVE] * 0, weight[ALIVE] ** 0, len(structure.components), 1
        for working, count in enumerate(structure.logic.counts):  # Horner's rule in the failed ones' weight
            total = total * weight[EARLY] + power * (count if up else states - count)
            power, states = power * weight[ALIVE], states * (n - working) // (working + 1)
        return total

    return polynomial
