"""One running unit, followed by any number of spares, for any laws.

Let w_i be the density of the time at which the place asks for spare i; w_1 is the main unit's
density. A spare that has died while waiting passes the request on at once, so

    w_{i+1}(t) = H_i(t) w_i(t) + p_i * integral of w_i(x) g_i(t - x + G_i^-1(H_i(x))) dx.
"""

from __future__ import annotations

import itertools
from collections.abc import Callable, Hashable, Mapping, Sequence

from symrel.algebra.calculus import Calculus, V
from symrel.distributions.observation import ALIVE, Observation, Question
from symrel.distributions.source import Source
from symrel.lifetimes.lifetime import Lifetime
from symrel.systems.spare import Spare
from symrel.threads import cached_property


class Succession(Source):
    """The method for one place. `first` is the lifetime until the first spare is wanted."""

    def __init__(self, first: Lifetime, spares: Sequence[Spare]) -> None:
        self._first, self._spares = first, tuple(spares)

    def _requests(
        self, calc: Calculus[V], key: Hashable, start: V, sources: Mapping[int, Callable[..., V]]
    ) -> list[Callable[..., V] | None]:
        """The w_i as functions of the time since `start`. `sources` add to them from outside."""

        def following(index: int, earlier: Callable[..., V] | None) -> Callable[..., V]:
            spare = self._spares[index]

            def density(y: V) -> V:
                total = sources[index + 1](y) if index + 1 in sources else calc.zero
                if earlier is None:
                    return total
                if not spare._is_cold:
                    total = total + spare._lost(calc, start + y) * earlier(y)
                return total + calc.convolve(
                    lambda x, r: earlier(x) * spare._lasts(calc, start + x, r, density=True), y
                )

            return calc.function((self, key, index + 1), density)

        requests = [calc.function((self, key, 0), sources[0]) if 0 in sources else None]
        for index in range(len(self._spares)):
            requests.append(following(index, requests[-1]))
        return requests

    def _carried(
        self, calc: Calculus[V], requests: list[Callable[..., V] | None], start: V, t: V, density: bool
    ) -> V:
        """The chance that a spare fitted after `start` runs at start + t, or the density of the end."""
        pairs = [(w, spare) for w, spare in zip(requests, self._spares, strict=False) if w is not None]
        if density:
            lost = (
                w(t) * s._waits(calc, start + t) * calc.constant(1 - s.switch)
                for w, s in pairs
                if s.switch != 1
            )
            assert requests[-1] is not None
            return calc.total(lost) + requests[-1](t)
        return calc.total(
            calc.convolve(lambda x, rest, w=w, spare=spare: w(x) * spare._lasts(calc, start + x, rest), t)
            for w, spare in pairs
        )

    def _from_new(self, calc: Calculus[V]) -> list[Callable[..., V] | None]:
        return self._requests(calc, None, calc.zero, {0: lambda x: self._first._density(calc, x)})

    def _sf(self, calc: Calculus[V], t: V) -> V:
        return self._first._survival(calc, t) + self._carried(calc, self._from_new(calc), calc.zero, t, False)

    def _pdf(self, calc: Calculus[V], t: V) -> V:
        return self._carried(calc, self._from_new(calc), calc.zero, t, True)

    def unfitted(self, calc: Calculus[V], tau: V) -> V:
        """The chance that no spare has been fitted by tau, whether or not the place still works."""

        def fitted_at(x: V, rest: V) -> V:
            chance = calc.zero
            for spare in reversed(self._spares):
                chance = spare._lasts(calc, x, calc.zero) + spare._lost(calc, x) * chance
            return self._first._density(calc, x) * chance

        return 1 - calc.convolve(fitted_at, tau)

    def _of_first(self, seen: Observation) -> Observation:
        return self._first._narrowed(seen._replace(given="alive") if seen.given == "spare_unused" else seen)

    def _joint(self, calc: Calculus[V], seen: Observation, tau: V, t: V, density: bool) -> V:
        if seen == ALIVE:
            return super()._joint(calc, seen, tau, t, density)

        def of_spare(index: int, w: Callable[..., V] | None, y: V, ends: bool) -> V:
            assert w is not None
            return calc.convolve(
                lambda x, r: w(x) * self._spares[index]._seen(calc, x, r, seen.state, y, ends), tau
            )

        def of_first(y: V, ends: bool) -> V:
            return self._first._engine.get(
                calc, Question("joint_pdf" if ends else "joint", self._of_first(seen)), y, tau
            )

        sources: dict[int, Callable[..., V]] = {0: lambda y: of_first(y, True)}
        if seen.of_spare:
            earlier = list(enumerate(self._from_new(calc)[:-1]))
            sources = {i + 1: lambda y, i=i, w=w: of_spare(i, w, y, True) for i, w in earlier}
        later = self._carried(
            calc, self._requests(calc, (seen, calc.key(tau)), tau, sources), tau, t, density
        )
        if density:
            return later
        return later + (
            calc.total(of_spare(i, w, t, False) for i, w in earlier) if seen.of_spare else of_first(t, False)
        )

    def _chance(self, calc: Calculus[V], seen: Observation, tau: V) -> V:
        if seen == ALIVE or seen.of_spare:
            return super()._chance(calc, seen, tau)
        return self._first._engine.get(calc, Question("chance", self._of_first(seen)), None, tau)

    @cached_property
    def _all_cold(self) -> bool:
        return all(spare._is_cold for spare in self._spares)

    def _cold_mean(self, calc: Calculus[V], start: int) -> V:
        """The mean time for which the cold spares from `start` on keep the place going."""
        total = calc.zero
        for spare in reversed(list(itertools.takewhile(lambda x: x.switch != 0, self._spares[start:]))):
            total = calc.constant(spare.switch) * (
                spare.life._engine.get(calc, Question("moment", order=1)) + total
            )
        return total

    def _moment(self, calc: Calculus[V], order: int) -> V:
        if order > 1:
            return super()._moment(calc, order)
        own = self._first._engine.get(calc, Question("moment", order=1))
        if self._all_cold:
            return own + self._cold_mean(calc, 0)
        pairs = [
            (w, spare) for w, spare in zip(self._from_new(calc), self._spares, strict=False) if w is not None
        ]

        def added(x: V) -> V:
            # A spare that is not wanted at x adds nothing, even if its own mean is infinite.
            parts = [(w(x), spare._adds(calc, x)) for w, spare in pairs]
            return calc.total(wanted * life for wanted, life in parts if wanted != 0)

        return own + calc.over_all_times(added, own)

    def _excess(self, calc: Calculus[V], seen: Observation, tau: V) -> V:
        if not self._all_cold:
            return super()._excess(calc, seen, tau)
        if seen == ALIVE:
            return sum(self._excess(calc, Observation(given), tau) for given in ("spare_unused", "on_spare"))
        if not seen.of_spare:
            own = self._first._engine.get(calc, Question("excess", self._of_first(seen)), None, tau)
            return own + self._chance(calc, seen, tau) * self._cold_mean(calc, 0)

        def of_spare(index: int, w: Callable[..., V], spare: Spare) -> V:
            state, after = (
                Observation(state=seen.state if spare.life._states > 1 else None),
                self._cold_mean(calc, index + 1),
            )

            def left(age: V) -> V:
                excess, chance = (
                    spare.life._engine.get(calc, Question(k, state), None, age) for k in ("excess", "chance")
                )
                return excess + chance * after

            return calc.constant(spare.switch) * calc.convolve(lambda x, age: w(x) * left(age), tau)

        return calc.total(
            of_spare(index, w, spare)
            for index, (w, spare) in enumerate(zip(self._from_new(calc), self._spares, strict=False))
            if w is not None and (seen.state or 1) <= spare.life._states
        )
