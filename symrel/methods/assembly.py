"""A system as a `Distribution`, so that it can be solved, inspected, or be a part of another."""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable
from functools import cache

from sympy import Expr

from symrel.algebra.calculus import Calculus, Result, V
from symrel.algebra.numeric.arrays import Mask, Random, Times
from symrel.distributions.distribution import Distribution
from symrel.distributions.makeup import Makeup
from symrel.distributions.observation import ALIVE, Observation, impossible
from symrel.distributions.profile import Profile, Tail
from symrel.distributions.source import AnySource
from symrel.errors import InputError, UnsupportedError
from symrel.methods import choice, modules
from symrel.methods.plan import Plan
from symrel.methods.support import profile_of
from symrel.methods.tails import tail_of
from symrel.threads import cached_property

_SMALL = 8  # components up to which a closed form is always the quickest way to a number
_FEWER_DIGITS = 10  # for several spares without a closed form


class Assembly(Distribution):
    """The life of the system that `plan` describes. `tied_by` has the parameters of its copula."""

    def __init__(self, plan: Plan, key: Hashable = None, tied_by: tuple[Expr, ...] = ()) -> None:
        own = (value for spare in dict.fromkeys(plan.spares) for value in (spare.dormancy, spare.switch))
        ties = () if plan.dependence is None else (plan.dependence,)
        super().__init__(key or plan, plan.parts, Makeup((*own, *tied_by), signed=tied_by, ties=ties))
        self.plan = plan
        self._built: Callable[[choice.Method], AnySource] = cache(
            lambda method: method.build(plan.essential, Assembly)
        )
        self._chosen = cache(lambda result, observed: choice.choose(plan.essential, observed, result))

    def _source(self, result: Result, observed: Observation) -> AnySource:
        return self._built(self._chosen(result, observed))

    @cached_property
    def profile(self) -> Profile:
        return profile_of(self.plan.essential)

    def chance(self, calc: Calculus[V], observed: Observation, tau: V) -> V:
        if observed == Observation("all_working") and self.is_nested:  # no spare matters to it
            return math.prod((law.sf(calc, tau) for law in self.plan.laws), start=calc.one)
        return super().chance(calc, observed, tau)

    def tail_given(self, observed: Observation, tau: Expr) -> Tail:
        return tail_of(self.plan.essential, observed, tau)

    @cached_property
    def is_small(self) -> bool:
        plan = self.plan
        is_plain = (
            len(set(plan.laws)) == 1 and plan.laws[0].profile.rate is not None and plan.dependence is None
        )
        return (
            len(plan.laws) <= _SMALL
            or is_plain
            or (len(plan.spares) > 1 and not modules.split(plan.essential))
        )

    @cached_property
    def usual_digits(self) -> int:
        return (
            _FEWER_DIGITS if self.is_nested and not self.profile.may_be_phase_type else super().usual_digits
        )

    @cached_property
    def is_nested(self) -> bool:
        plan = self.plan.essential
        return (
            len(plan.spares) > 1 and not plan.has_one_place and not modules.split(plan)
        ) or super().is_nested

    @property
    def main_unit(self) -> Distribution:
        if len(self.plan.laws) > 1:
            raise InputError("states belong to one running unit, and this system has several components")
        return self.plan.laws[0]

    def narrowed(self, observed: Observation) -> Observation:
        plan, (given, state) = self.plan, observed
        is_single = len(plan.laws) == 1
        usable = [spare for spare in plan.essential.spares if spare.switch != 0]
        if observed.of_spare and not usable:
            raise impossible(observed, "no spare can be fitted")
        if given == "spare_outlasts_t" and not (
            is_single and len(plan.spares) == 1 and plan.spares[0].is_cold
        ):
            raise InputError(
                "spare_outlasts_t is defined for one main unit with one cold spare; try on_spare"
            )
        if state is not None:
            best = self._best_state(observed, [spare.life for spare in usable])
            # A fitted spare may have failed while the system goes on, so there its only state says something.
            tells = best > 1 or (observed.of_spare and plan.at_each_failure and not is_single)
            given, state = given if observed.of_spare else "spare_unused", state if tells else None
        if given == "spare_unused" and plan.at_each_failure and usable:
            first = plan.spares[0]  # if it is sure to be fitted at the first failure, there has been none
            given = "all_working" if first.is_cold and first.switch == 1 and first.serves is None else given
        if given == "all_working" and is_single:
            given = "spare_unused"
        return Observation("alive" if given == "spare_unused" and not usable else given, state)

    def _best_state(self, observed: Observation, spares: list[Distribution]) -> int:
        """The number of states of the unit whose state is observed."""
        plan, tie = self.plan, self.plan.dependence
        if observed.of_spare and len(plan.laws) > 1 and len(plan.spares) > 1:
            raise InputError("with several places and several spares, state= does not name one unit")
        best = max(life.states for life in spares) if observed.of_spare else self.main_unit.states
        if (observed.state or 0) > best:
            raise impossible(observed, f"the best state of that unit is {best}")
        if best > 1 and tie is not None and (tie.with_spare or not observed.of_spare):
            raise UnsupportedError("a copula ties whole lives, so state= cannot be used with it")
        return best

    def sample(self, rng: Random, size: int) -> Times:
        return self.inspect(rng, size, ALIVE, 0.0)[0]

    def inspect(self, rng: Random, size: int, observed: Observation, tau: float) -> tuple[Times, Mask]:
        from symrel.methods.simulation import simulate  # it loads numpy

        return simulate(self.plan, rng, size, observed, tau)


def plan_of(life: Distribution) -> Plan:
    """The plan of a lifetime that is known to be a system."""
    assert isinstance(life, Assembly)
    return life.plan
