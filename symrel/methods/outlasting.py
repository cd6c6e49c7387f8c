"""Karadayi and Iscioglu's Theorem 3: the main unit's life Z is over, and the spare's own life X exceeds tau.

The event is {Z <= tau, X > tau}, which is not the same as running on the spare at tau. What remains
is Z + (X - tau), and its survival function has two pieces, which meet at tau.
"""

from __future__ import annotations

from symrel.algebra.calculus import Calculus, V, slope, varying
from symrel.distributions.observation import Observation, Question
from symrel.distributions.source import Source
from symrel.lifetimes.lifetime import Lifetime
from symrel.methods.kernel import Kernel
from symrel.systems.spare import Spare


class Outlasting(Source):
    """The observation `spare_outlasts_t`. With a kernel, Z and X are tied by its copula."""

    def __init__(self, main: Lifetime, spare: Spare, tied: Kernel | None) -> None:
        self._main, self._spare, self._tied = main, spare if tied is None else spare._with(switch=1), tied

    def _sf(self, calc: Calculus[V], t: V) -> V:
        raise AssertionError("only the observation is computed here")

    _pdf = _sf

    def _both(self, calc: Calculus[V], seen: Observation, z: V, tau: V, more: V) -> V:
        """The density of Z at z, with X in the observed state at tau and lasting `more` longer."""
        lasts = self._spare._seen(calc, calc.zero, tau, seen.state, more, False)
        if self._tied is None:
            return lasts * self._main._density(calc, z)
        return self._tied.weighed(calc, self._tied.gain, None, z, [calc.one], lasts)

    def _joint(self, calc: Calculus[V], seen: Observation, tau: V, t: V, density: bool) -> V:
        def needs(z: V, more: V) -> V:
            if density:
                return -slope(self._both(calc, seen, z, tau, varying(more, calc.one)))
            return self._both(calc, seen, z, tau, more)

        def early() -> V:
            if density:
                return calc.convolve(needs, t)
            enough = calc.convolve(lambda y, _: self._both(calc, seen, t + y, tau, calc.zero), tau - t)
            return calc.convolve(needs, t) + enough

        return calc.branch(
            t, tau, early, lambda: calc.convolve(lambda z, rest: needs(z, t - tau + rest), tau)
        )

    def _chance(self, calc: Calculus[V], seen: Observation, tau: V) -> V:
        if self._tied is not None:
            return calc.convolve(lambda z, _: self._both(calc, seen, z, tau, calc.zero), tau)
        return self._main._failure(calc, tau) * self._spare._seen(
            calc, calc.zero, tau, seen.state, calc.zero, False
        )

    def _excess(self, calc: Calculus[V], seen: Observation, tau: V) -> V:
        past = calc.convolve(lambda z, _: z * self._both(calc, seen, z, tau, calc.zero), tau)
        if self._tied is not None:
            return past + calc.tail(
                lambda y: calc.convolve(lambda z, _: self._both(calc, seen, z, tau, y), tau)
            )
        life = self._spare.life
        own = life._engine.get(
            calc, Question("excess", life._narrowed(Observation(state=seen.state))), None, tau
        )
        return past + self._main._failure(calc, tau) * own * calc.constant(self._spare.switch)
