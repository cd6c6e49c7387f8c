"""The states and transitions of a system whose laws are exponential polynomials.

Nothing is repaired, so the chain is acyclic. It is lumped by symmetry: of interchangeable places,
and of identical spares that follow each other, only the number in each phase is kept.
"""

from __future__ import annotations

import itertools
import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cache
from typing import Any, NamedTuple, TypeAlias

from flint import fmpq

from symrel import limits
from symrel.algebra.exact.calculus import ExactCalculus
from symrel.algebra.exact.exppoly import NotExpPolyError
from symrel.algebra.exact.field import Coefficient
from symrel.distributions.distribution import Distribution
from symrel.methods.markov.phases import Mix, Phase, coxian, erlangs, survival_of
from symrel.methods.plan import Plan
from symrel.methods.standby import Standby
from symrel.structure.gates import Gate, bottom_up

#: How many live units are in each phase. The phase of a cold spare is drawn when it is fitted.
Census: TypeAlias = tuple[tuple[Phase, int], ...]
INTACT, DAMAGED, FITTED = range(3)
_COLD: Phase = ()
_WORTH_COLLAPSING = 256


class State(NamedTuple):
    """The live units. `history` stays `DAMAGED` unless an inspection needs it."""

    places: tuple[Census, ...]
    spares: tuple[Census, ...]
    history: int


class Tail(NamedTuple):
    """Once the spares are gone, the rest of the life is known, and is entered as a line of phases."""

    phase: Phase
    history: int


Node: TypeAlias = State | Tail
Moves: TypeAlias = Iterator[tuple[Coefficient, Node | None]]  # None is the system's failure


class _Group(NamedTuple):
    """Identical spares that follow each other in the list."""

    size: int
    waiting: Mix
    speed: Coefficient  # multiplies the rates while waiting
    fresh: Mix | None  # the phases on being fitted; None if it goes on from where it is
    switch: Coefficient
    serves: frozenset[int]


def check_size(states: int) -> None:
    """Refuse a chain with too many states."""
    advice = "simulate() works at any size, and one spare needs no chain"
    limits.check(states, limits.CHAIN_STATES, "states in a Markov chain", advice)


def _changed(census: Census, remove: Phase | None, add: Phase | None) -> Census:
    counts = dict(census)
    if remove is not None:
        counts[remove] -= 1
    if add is not None:
        counts[add] = counts.get(add, 0) + 1
    return tuple(sorted(item for item in counts.items() if item[1]))


def _replaced(items: tuple[Census, ...], index: int, census: Census) -> tuple[Census, ...]:
    return (*items[:index], census, *items[index + 1 :])


def _interchangeable(plan: Plan) -> list[list[str]]:
    """Places that feed the same gates, and are served by the same spares."""
    gates: dict[str, list[object]] = defaultdict(list)
    if plan.logic.threshold is None:
        if plan.logic.network is not None:
            return [[name] for name in plan.logic.components]
        for gate in bottom_up(plan.logic.formula):
            for name in gate.inputs if isinstance(gate, Gate) else ():
                if isinstance(name, str):
                    gates[name].append(gate)
    lists = list(dict.fromkeys(spare.serves for spare in plan.spares if spare.serves))
    classes = defaultdict(list)
    for name in plan.logic.components:
        classes[tuple(gates[name]), tuple(name in served for served in lists)].append(name)
    return list(classes.values())


class Rules:
    """Where a system starts, and where it can go from each state."""

    def __init__(self, plan: Plan, calc: ExactCalculus, *, inspected: bool) -> None:
        self._calc, self._field, self._plan, self._inspected = calc, calc.field, plan, inspected
        self._at_each_failure = plan.at_each_failure
        self._classes = _interchangeable(plan)
        self._mix = cache(self._phases_of)
        self._groups = [self._group(spare, len(list(run))) for spare, run in itertools.groupby(plan.spares)]
        self._works = cache(self._works_with)
        self.sf = cache(lambda phase: survival_of(calc, phase))
        self._collapses = (
            self._at_each_failure and math.prod(len(names) + 1 for names in self._classes) > _WORTH_COLLAPSING
        )
        if (
            not self._at_each_failure
        ):  # every working state of the structure is reached, and few are lumped into one
            lumped = math.prod(math.comb(len(names), len(names) // 2) for names in self._classes)
            waiting = math.prod(
                group.size for group in self._groups if group.speed
            )  # any number may have died
            check_size(sum(plan.logic.counts) * waiting // lumped)

    def _phases_of(self, life: Distribution) -> Mix:
        return coxian(self._calc, life.sf(self._calc, self._calc.times[0]))

    def _group(self, spare: Standby, size: int) -> _Group:
        one, active = self._field.one, self._mix(spare.life)
        if spare.is_cold:
            waiting, speed, fresh = [(one, _COLD)], self._field.zero, active
        elif spare.dormant is not None and spare.starts_as_new:
            waiting, speed, fresh = self._mix(spare.dormant), one, active
        elif spare.ageing is not None:
            waiting, speed, fresh = active, self._field.constant(spare.ageing), None
        else:
            raise NotExpPolyError
        served = frozenset(i for i, names in enumerate(self._classes) if names[0] in (spare.serves or names))
        return _Group(size, waiting, speed, fresh, self._field.constant(spare.switch), served)

    def _censuses(self, mixes: Sequence[Mix]) -> list[tuple[Coefficient, Census]]:
        """The chance of each census among independent units."""
        chances: dict[Census, Coefficient] = {(): self._field.one}
        for mix in mixes:
            terms = defaultdict(list)
            for (census, chance), (weight, phase) in itertools.product(chances.items(), mix):
                terms[_changed(census, None, phase)].append(chance * weight)
            check_size(len(terms))
            chances = {census: self._field.total(parts) for census, parts in terms.items()}
        return [(chance, census) for census, chance in chances.items()]

    def start(self) -> Moves:
        """The initial states, with their chances."""
        laws = self._plan.law_of
        parts = [self._censuses([self._mix(laws[name]) for name in names]) for names in self._classes]
        parts += [self._censuses([group.waiting] * group.size) for group in self._groups]
        check_size(math.prod(map(len, parts)))
        for choice in itertools.product(*parts):
            chances, censuses = zip(*choice, strict=True)
            split = len(self._classes)
            state = State(censuses[:split], censuses[split:], INTACT if self._inspected else DAMAGED)
            yield math.prod(chances, start=self._field.one), state

    def moves(self, node: Node) -> Moves:
        """The transitions out of a state, with their rates."""
        rates = self._calc.ring.rates
        if isinstance(node, Tail):
            yield rates[node.phase[-1]], Tail(node.phase[:-1], node.history) if node.phase[:-1] else None
            return
        for index, census in enumerate(node.places):
            for phase, count in census:
                rate = rates[phase[-1]].scaled(count)
                after = node._replace(
                    places=_replaced(node.places, index, _changed(census, phase, phase[:-1] or None))
                )
                for chance, target in (
                    [(self._field.one, after)] if phase[:-1] else self._failure(after, index)
                ):
                    yield from self._entering(rate * chance, target)
        for index, (census, group) in enumerate(zip(node.spares, self._groups, strict=True)):
            for phase, count in census if group.speed else ():
                spares = _replaced(node.spares, index, _changed(census, phase, phase[:-1] or None))
                yield from self._entering(
                    (rates[phase[-1]] * group.speed).scaled(count), node._replace(spares=spares)
                )

    def _failure(self, state: State, place: int) -> Moves:
        """What follows when a unit in the class `place` has just failed."""
        one = self._field.one
        state = state._replace(history=max(state.history, DAMAGED))
        up = self._works(tuple(sum(count for _, count in census) for census in state.places))
        index = next(
            (i for i, group in enumerate(self._groups) if state.spares[i] and place in group.serves), None
        )
        if index is None or (up and not self._at_each_failure):
            yield one, state if up else None
            return
        group, waiting = self._groups[index], state.spares[index]
        for phase, count in waiting:  # identical spares are exchangeable, so the next is any of them
            share = one.scaled(fmpq(count, sum(number for _, number in waiting)))
            used = state._replace(spares=_replaced(state.spares, index, _changed(waiting, phase, None)))
            yield share * (one - group.switch), used if up else None
            for weight, entered in group.fresh or [(one, phase)]:
                places = _replaced(used.places, place, _changed(used.places[place], None, entered))
                yield (
                    share * group.switch * weight,
                    State(places, used.spares, FITTED if self._inspected else DAMAGED),
                )

    def _works_with(self, live: tuple[int, ...]) -> bool:
        levels = self._plan.logic.levels
        failed = {
            levels[name] for names, count in zip(self._classes, live, strict=True) for name in names[count:]
        }
        return self._plan.logic.diagram.works(failed)

    def _entering(self, rate: Coefficient, target: Node | None) -> Moves:
        if not rate:
            return
        if not (
            self._collapses
            and isinstance(target, State)
            and target.history != INTACT
            and not any(target.spares)
        ):
            yield rate, target
            return
        calc, logic = self._calc, self._plan.logic
        alive: dict[str, Any] = dict.fromkeys(logic.components, calc.zero)
        for names, census in zip(self._classes, target.places, strict=True):
            phases = (phase for phase, count in census for _ in range(count))
            alive.update(zip(names, map(self.sf, phases), strict=False))
        weights = [(1 - alive[name], None, alive[name]) for name in logic.diagram.order]
        for weight, phase in erlangs(calc, logic.up.total(weights, calc.one)):
            yield rate * weight, Tail(phase, target.history)
