"""`Mixture`: a unit that has one of several laws, by chance."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Sequence
from typing import Any

import sympy
from sympy import Expr

from symrel import limits
from symrel.algebra.calculus import Calculus, V
from symrel.algebra.numeric.arrays import Random, Times
from symrel.distributions.observation import CDF, PDF, SF, Observation, Question
from symrel.distributions.profile import Profile, of_mixture
from symrel.distributions.source import Source
from symrel.errors import InputError
from symrel.lifetimes.lifetime import Lifetime, require_lifetime
from symrel.syntax.parameters import Scalar, probability, warn_of_time


class WeightedSum(Source):
    """A linear combination of lifetimes. The weights may be negative, as an FGM copula's are."""

    def __init__(self, terms: Iterable[tuple[Expr, Lifetime]]) -> None:
        self.terms = [(weight, life) for weight, life in terms if weight != 0]

    def _sum(self, calc: Calculus[V], question: Question, t: V = None, tau: V = None) -> V:
        return calc.total(
            calc.constant(w) * life._engine.get(calc, question, t, tau) for w, life in self.terms
        )

    def _sf(self, calc: Calculus[V], t: V) -> V:
        return self._sum(calc, SF, t)

    def _cdf(self, calc: Calculus[V], t: V) -> V:
        return self._sum(calc, CDF, t)

    def _pdf(self, calc: Calculus[V], t: V) -> V:
        return self._sum(calc, PDF, t)

    def _moment(self, calc: Calculus[V], order: int) -> V:
        return self._sum(calc, Question("moment", order=order))

    def _joint(self, calc: Calculus[V], seen: Observation, tau: V, t: V, density: bool) -> V:
        return self._sum(calc, Question("joint_pdf" if density else "joint", seen), t, tau)

    def _excess(self, calc: Calculus[V], seen: Observation, tau: V) -> V:
        return self._sum(calc, Question("excess", seen), None, tau)


def lifetimes_in(arguments: Sequence[Any], owner: str) -> tuple[Lifetime, ...]:
    """The laws given one by one, or as one list."""
    given = arguments[0] if len(arguments) == 1 and isinstance(arguments[0], list | tuple) else arguments
    if not given:
        raise InputError(f"{owner} needs at least one law")
    limits.check(len(given), limits.PHASES, f"laws in {owner}")
    return tuple(require_lifetime(law, f"each part of {owner}") for law in given)


def common_standard(kind: Hashable, laws: Sequence[Lifetime]) -> tuple[Hashable, Expr]:
    """The shape and scale of a lifetime that is built from these laws."""
    standards = [law._standard() for law in laws]
    scale = standards[0][1]
    return (kind, tuple((shape, own / scale) for shape, own in standards)), scale


class Mixture(Lifetime):
    """P(T > t) is the sum of weight_i P(T_i > t). The weights must add up to 1.

    >>> from symrel import Exponential
    >>> Mixture(Exponential(rate=1), Exponential(rate=3), weights=["p", "1 - p"]).mean()
    2*p/3 + 1/3
    """

    weights: tuple[Expr, ...]

    def __init__(self, *laws: Lifetime | Sequence[Lifetime], weights: Sequence[Scalar]) -> None:
        parts = lifetimes_in(laws, "Mixture")
        if (
            isinstance(weights, str)
            or not isinstance(weights, Iterable)
            or len(weights := list(weights)) != len(parts)
        ):
            raise InputError(f"Mixture needs a list of {len(parts)} weights, one for each law")
        self._freeze(*parts, weights=tuple(probability(weight, "a weight") for weight in weights))
        warn_of_time(self.weights)
        self._unify_symbols()
        if (total := sympy.cancel(sympy.Add(*self.weights))) != 1:
            raise InputError(f"the weights must add up to 1, not {total}")

    def _inputs(self) -> list[Lifetime]:
        return [law for law, weight in zip(self._positional, self.weights, strict=True) if weight != 0]

    def _derive_profile(self) -> Profile:
        return of_mixture([law._profile for law in self._inputs()])

    def _source(self, calc: Calculus[V], seen: Observation) -> Source:
        return WeightedSum(zip(self.weights, self._positional, strict=True))

    def _shape_and_scale(self) -> tuple[Hashable, Expr]:
        return common_standard(self.weights, self._positional)

    def _sample(self, rng: Random, size: int) -> Times:
        import numpy as np

        chosen = rng.choice(len(self.weights), size=size, p=[float(weight) for weight in self.weights])
        lives = np.empty(size)
        for index, law in enumerate(self._positional):
            if count := int((chosen == index).sum()):
                lives[chosen == index] = law._sample(rng, count)
        return lives
