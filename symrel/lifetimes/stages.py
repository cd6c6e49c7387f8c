"""`Stages`: a unit that degrades through several working states before it fails."""

from __future__ import annotations

import itertools
import math
from collections import defaultdict
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import replace
from typing import Any

import sympy
from sympy import Expr

from symrel import limits
from symrel.algebra.calculus import Calculus, V, raised
from symrel.algebra.numeric.arrays import Mask, Random, Times
from symrel.distributions.observation import ALIVE, Observation, Question
from symrel.distributions.profile import Profile, Tail, heaviest, of_sum
from symrel.distributions.sampling import joint_sample
from symrel.distributions.source import Source
from symrel.errors import UnsupportedError
from symrel.lifetimes.copula import Copula, Dependence, require_copula
from symrel.lifetimes.fgm import FGMDependence
from symrel.lifetimes.laws import Gamma
from symrel.lifetimes.lifetime import Lifetime
from symrel.lifetimes.mixture import WeightedSum, common_standard, lifetimes_in
from symrel.threads import cached_property

_MOST_DEPENDENT = 8


class Stages(Lifetime, Source):
    """A unit that spends a sojourn in each state in turn; its life is their sum.

    With m laws, the first is the sojourn in state m and the last that in state 1; state 0 is
    failure. The sojourns are independent, or tied by an `FGM` copula. Karadayi and Iscioglu's
    three-state unit is ``Stages(T2, T1)``.

    >>> from symrel import Exponential
    >>> Stages(Exponential(rate=0.5), Exponential(rate=0.8)).mean()
    13/4
    """

    copula: Copula | None
    _dependence: Dependence | None

    def __init__(self, *sojourns: Lifetime | Sequence[Lifetime], copula: Copula | None = None) -> None:
        laws = lifetimes_in(sojourns, "Stages")
        self._freeze(*laws, copula=require_copula(copula))
        self._set(_states=len(laws), _dependence=copula and copula._over(len(laws), spare=False))
        if copula is not None:
            if not isinstance(self._dependence, FGMDependence):
                raise UnsupportedError("the sojourns of Stages can be tied by an FGM copula only")
            limits.check(len(laws), _MOST_DEPENDENT, "dependent sojourns")
        self._unify_symbols()

    def _inputs(self) -> tuple[Lifetime, ...]:
        return self._positional

    def _derive_profile(self) -> Profile:
        return of_sum([law._profile for law in self._positional])

    def _constraints(self) -> Iterable[Any]:
        return self._dependence.region() if self._dependence else ()

    def _shape_and_scale(self) -> tuple[Hashable, Expr]:
        return common_standard((Stages, self.copula), self._positional)

    def _source(self, calc: Calculus[V], seen: Observation) -> Source:
        if self._dependence is not None:
            return self._independent_terms
        return (
            self
            if seen.state is not None or len(self._summands) > 1
            else WeightedSum([(sympy.S.One, self._summands[0])])
        )

    @cached_property
    def _independent_terms(self) -> WeightedSum:
        """FGM sojourns as a signed mixture of independent ones.

        The density's factor f (1 - 2F) is the density of the shorter of two such lives, minus f.
        """
        assert isinstance(self._dependence, FGMDependence)
        m, theta = self._states, self._dependence.among
        terms = []
        for shorter in itertools.product((False, True), repeat=m):
            j = sum(shorter)
            weight = sympy.Add(
                *(theta.get(k, 0) * math.comb(m - j, k - j) * (-1) ** (k - j) for k in range(j, m + 1))
            )
            laws = [
                _ShorterOfTwo(law) if flag else law
                for law, flag in zip(self._positional, shorter, strict=True)
            ]
            terms.append((weight + int(j == 0), Stages(*laws)))
        return WeightedSum(terms)

    @cached_property
    def _summands(self) -> list[Lifetime]:
        """The sojourns, with gamma laws of one rate joined into one."""
        shapes: dict[Expr, list[Gamma]] = defaultdict(list)
        for law in self._positional:
            if isinstance(law, Gamma):
                shapes[law.rate].append(law)
        joined: list[Lifetime] = []
        for rate, laws in shapes.items():
            shape = sympy.Add(*(law.shape for law in laws))
            too_many = shape.is_number and shape > limits.PHASES
            joined += laws if len(laws) == 1 or too_many else [Gamma(shape=shape, rate=rate)]
        return joined + [law for law in self._positional if not isinstance(law, Gamma)]

    @cached_property
    def _halves(self) -> tuple[Lifetime, Lifetime]:
        middle = len(self._summands) // 2
        return in_sequence(self._summands[:middle]), in_sequence(self._summands[middle:])

    def _sf(self, calc: Calculus[V], t: V) -> V:
        first, second = self._halves
        later = calc.convolve(lambda x, rest: first._density(calc, x) * second._survival(calc, rest), t)
        return first._survival(calc, t) + later

    def _cdf(self, calc: Calculus[V], t: V) -> V:
        first, second = self._halves
        return calc.convolve(lambda x, rest: first._density(calc, x) * second._failure(calc, rest), t)

    def _pdf(self, calc: Calculus[V], t: V) -> V:
        first, second = self._halves
        return calc.convolve(lambda x, rest: first._density(calc, x) * second._density(calc, rest), t)

    def _moment(self, calc: Calculus[V], order: int) -> V:
        first, second = (
            [calc.one, *(half._engine.get(calc, Question("moment", order=k)) for k in range(1, order + 1))]
            for half in self._halves
        )
        return calc.total(first[k] * second[order - k] * math.comb(order, k) for k in range(order + 1))

    @cached_property
    def _around(self) -> dict[int, tuple[Lifetime | None, Lifetime, Lifetime | None]]:
        """For each state, the time before it, in it, and after it."""
        laws = self._positional
        return {
            len(laws) - i: (
                in_sequence(laws[:i]) if i else None,
                law,
                in_sequence(laws[i + 1 :]) if laws[i + 1 :] else None,
            )
            for i, law in enumerate(laws)
        }

    def _in_state(self, calc: Calculus[V], state: int, tau: V, question: Question, t: V) -> V:
        """A quantity of the present sojourn at its own age, averaged over when it began."""
        before, present, _ = self._around[state]
        if before is None:
            return present._engine.get(calc, question, t, tau)
        return calc.convolve(
            lambda x, age: before._density(calc, x) * present._engine.get(calc, question, t, age), tau
        )

    def _joint(self, calc: Calculus[V], seen: Observation, tau: V, t: V, density: bool) -> V:
        """Karadayi and Iscioglu's Theorems 1 and 2, for any state of any number."""
        if (state := seen.state) is None:
            return super()._joint(calc, seen, tau, t, density)
        after = self._around[state][2]

        def leaves(y: V) -> V:
            return self._in_state(calc, state, tau, Question("joint_pdf"), y)

        if after is None and density:
            return leaves(t)
        stays = calc.zero if density else self._in_state(calc, state, tau, Question("joint"), t)
        if after is None:
            return stays
        rest_of_life = after._density if density else after._survival
        return stays + calc.convolve(lambda y, rest: leaves(y) * rest_of_life(calc, rest), t)

    def _excess(self, calc: Calculus[V], seen: Observation, tau: V) -> V:
        if seen.state is None:
            return super()._excess(calc, seen, tau)
        present, after = (
            self._in_state(calc, seen.state, tau, Question("excess"), None),
            self._around[seen.state][2],
        )
        if after is None:
            return present
        return present + self._chance(calc, seen, tau) * after._engine.get(calc, Question("moment", order=1))

    def _tail_given(self, seen: Observation, tau: Expr) -> Tail:
        """A sojourn that is over no longer lends its tail."""
        return heaviest(law._profile.tail for law in self._positional[-(seen.state or 0) :])

    def _ages_in(self, state: int) -> tuple[Expr | None, Expr | None]:
        *before, present = (law._profile for law in self._positional[: self._states - state + 1])
        return of_sum(before).start if before else sympy.S.Zero, of_sum([*before, present]).end

    def _at_start(self, seen: Observation) -> Lifetime | None:
        if seen == ALIVE or seen.state == self._states:
            return self
        assert seen.state is not None
        return Stages(*self._positional[-seen.state :]) if self.copula is None else None

    def _ends(self, rng: Random, size: int) -> Times:
        """The times at which each sojourn ends, one row for each."""
        return joint_sample(self._positional, self._dependence, rng, size).cumsum(axis=0)

    def _sample(self, rng: Random, size: int) -> Times:
        lives: Times = self._ends(rng, size)[-1]
        return lives

    def _inspect(self, rng: Random, size: int, seen: Observation, tau: float) -> tuple[Times, Mask]:
        ends = self._ends(rng, size)
        return ends[-1], ends[-1] > tau if seen.state is None else (ends > tau).sum(axis=0) == seen.state


def in_sequence(laws: Sequence[Lifetime]) -> Lifetime:
    """The sum of independent lifetimes."""
    return laws[0] if len(laws) == 1 else Stages(*laws)


class _ShorterOfTwo(Lifetime, Source):
    """The minimum of two independent copies of a lifetime."""

    def __init__(self, life: Lifetime) -> None:
        self._freeze(life)

    def _inputs(self) -> tuple[Lifetime, ...]:
        return self._positional

    def _derive_profile(self) -> Profile:
        one: Profile = self._positional[0]._profile
        return replace(one, tail=one.tail.both(one.tail), rate=None if one.rate is None else 2 * one.rate)

    def _source(self, calc: Calculus[V], seen: Observation) -> Source:
        return self

    def _sf(self, calc: Calculus[V], t: V) -> V:
        return raised(self._positional[0]._survival(calc, t), 2)

    def _pdf(self, calc: Calculus[V], t: V) -> V:
        return self._positional[0]._survival(calc, t) * self._positional[0]._density(calc, t) * 2

    def _sample(self, rng: Random, size: int) -> Times:
        lives: Times = joint_sample(self._positional * 2, None, rng, size).min(axis=0)
        return lives
