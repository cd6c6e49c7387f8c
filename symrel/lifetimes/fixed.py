"""A component or a basic event with a constant probability, which has no lifetime to speak of."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from sympy import Expr

from symrel.algebra.balls import Ball
from symrel.algebra.calculus import Calculus, V
from symrel.distributions.profile import UNKNOWN
from symrel.errors import InputError
from symrel.lifetimes.law import Law
from symrel.syntax.parameters import Scalar, probability, real


class FixedProbability(Law):
    """A component that is down with probability `failure`, at every time.

    A system with one answers `sf` and `cdf`. Anything else needs a law in its place.
    """

    failure: Expr
    _is_timeless = True

    def __init__(self, *, failure: Scalar) -> None:
        self._freeze(failure=probability(failure, "a basic event's probability"))

    @property
    def _octiles(self) -> list[Ball]:
        return []

    def _own_arguments(self) -> Iterable[Any]:
        return ()  # a probability may be given as a formula in the time

    def _positive_parameters(self) -> Iterable[Expr]:
        return ()

    def _known(self) -> dict[str, Any]:
        return {"start": None, "end": None, "gapless": False, "tail": UNKNOWN, "may_be_phase_type": True}

    def _survival_formula(self) -> Expr:
        return 1 - self.failure

    def _sf(self, calc: Calculus[V], t: V) -> V:
        return calc.constant(1 - self.failure)

    def _cdf(self, calc: Calculus[V], t: V) -> V:
        return calc.constant(self.failure)


def with_reliability(value: Scalar) -> FixedProbability:
    """The component that a plain number stands for: it works with that probability."""
    chance = real(value, "a reliability")
    if not (chance.is_number and 0 <= chance <= 1):
        raise InputError(
            f"a number in the place of a law is a reliability, so it lies between 0 and 1, not {chance}; "
            f"for a mean life, write Exponential(mean={chance})"
        )
    return FixedProbability(failure=1 - chance)
