"""The contract between a lifetime and the calculi: the few quantities from which all others follow."""

from __future__ import annotations

from abc import ABC, abstractmethod

from symrel.algebra.calculus import Calculus, V
from symrel.distributions.observation import Observation


class Source(ABC):
    """Computes a distribution in any `Calculus`. Laws, stages and the methods for systems are sources.

    `_sf` and `_pdf` are required. The rest have defaults, to be replaced where there is a shorter
    way or where an inspection can show more than survival.
    """

    @abstractmethod
    def _sf(self, calc: Calculus[V], t: V) -> V:
        """P(T > t)."""

    @abstractmethod
    def _pdf(self, calc: Calculus[V], t: V) -> V:
        """The density at t."""

    def _cdf(self, calc: Calculus[V], t: V) -> V:
        """P(T <= t)."""
        return 1 - self._sf(calc, t)

    def _moment(self, calc: Calculus[V], order: int) -> V:
        """E(T**order)."""
        return calc.tail(lambda t: self._sf(calc, t), order)

    def _joint(self, calc: Calculus[V], seen: Observation, tau: V, t: V, density: bool) -> V:
        """P(T > tau + t and `seen` at tau), or its density in t."""
        return self._pdf(calc, tau + t) if density else self._sf(calc, tau + t)

    def _chance(self, calc: Calculus[V], seen: Observation, tau: V) -> V:
        """P(`seen` at tau)."""
        return self._joint(calc, seen, tau, calc.zero, False)

    def _excess(self, calc: Calculus[V], seen: Observation, tau: V) -> V:
        """E(T - tau; `seen` at tau)."""
        return calc.tail(lambda t: self._joint(calc, seen, tau, t, False))
