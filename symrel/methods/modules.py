"""Splits a system into parts that share no component and no spare, and so are independent."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

from sympy import S

from symrel.algebra.calculus import Calculus, V, slope, varying
from symrel.distributions.observation import ALIVE, Observation, Question
from symrel.errors import UnsupportedError, quietly
from symrel.lifetimes.lifetime import Lifetime
from symrel.lifetimes.mixture import WeightedSum
from symrel.methods.succession import Succession
from symrel.structure.gates import Formula, Gate, names_in
from symrel.structure.logic import Logic
from symrel.structure.structure import Structure

if TYPE_CHECKING:
    from symrel.systems.system import System


def _flattened(gate: Gate) -> Iterator[Formula]:
    """A series' or a parallel's inputs, looking through inner gates of the same kind."""
    for item in gate.inputs:
        if isinstance(item, Gate) and (item.need, gate.need) in (
            (1, 1),
            (len(item.inputs), len(gate.inputs)),
        ):
            yield from _flattened(item)
        else:
            yield item


def _linked(sets: list[set[str]]) -> list[set[str]]:
    """The unions of the sets that overlap."""
    groups: list[set[str]] = []
    for members in sets:
        merged = members.union(*(group for group in groups if group & members))
        groups = [group for group in groups if not group & members] + [merged]
    return groups


def split(system: System) -> Modules | None:
    """The system as a structure of independent subsystems that hold all its spares, if it is one."""
    if any(spare.serves is None for spare in system.spares):
        return None
    formula, eager = system.structure.logic.formula, system.policy == "component_failure"
    while isinstance(formula, Gate) and len(formula.inputs) == 1:
        (formula,) = formula.inputs
    if isinstance(formula, str):
        return None
    served = [set(spare.serves or ()) for spare in system.spares]

    def subsystem(part: Formula) -> System:
        names = set(names_in(part))
        spares = [spare for spare, places in zip(system.spares, served, strict=True) if places <= names]
        laws = {name: system.life[name] for name in names}
        with quietly():
            return type(system)(_derived(part), laws, spares=spares, policy=system.policy)

    if eager and all(len(places) == 1 for places in served):
        return Modules(system, system.structure, {name: subsystem(name) for name in set().union(*served)})
    in_series = formula.need == len(formula.inputs)
    if not (in_series or eager):  # a spare waits for the whole system to fail, so a part cannot decide
        return None
    inputs = list(_flattened(formula)) if in_series or formula.need == 1 else list(formula.inputs)
    names = [set(names_in(item)) for item in inputs]
    groups = _linked(names + served)
    parts = [tuple(item for item, own in zip(inputs, names, strict=True) if own <= group) for group in groups]
    if len(groups) == 1 or (1 < formula.need < len(formula.inputs) and len(groups) < len(inputs)):
        return None
    members = {
        min(g): subsystem(Gate(len(part) if in_series else 1, part))
        for g, part in zip(groups, parts, strict=True)
    }
    outer = Gate(len(members) if in_series else formula.need, tuple(members))
    return Modules(system, _derived(outer), members)


class Modules(WeightedSum):
    """A structure without spares, some of whose components are systems with spares."""

    def __init__(self, system: System, structure: Structure, members: dict[str, System]) -> None:
        self._structure, self._members = structure, members
        self._laws: dict[str, Lifetime] = {
            name: members.get(name) or system.life[name] for name in structure.components
        }
        with quietly():
            self.outer = type(system)(structure, self._laws)
        super().__init__([(S.One, self.outer)])

    def can_show(self, seen: Observation) -> bool:
        """Whether the chance of `seen` is a function of the parts' own chances."""
        in_series = self._structure.logic.counts[-2] == 0
        single = all(len(member.structure.components) == 1 for member in self._members.values())
        return seen.state is None and (in_series or single or seen.given in ("alive", "all_working"))

    def _joint(self, calc: Calculus[V], seen: Observation, tau: V, t: V, density: bool) -> V:
        if not self.can_show(seen):
            raise UnsupportedError(
                f"there is no method for {seen} in this model; residual(...).simulate() works"
            )
        if seen == ALIVE:
            return super()._joint(calc, seen, tau, t, density)
        if seen.given == "on_spare":
            alive, unused = (
                self._joint(calc, Observation(given), tau, t, density) for given in ("alive", "spare_unused")
            )
            return alive - unused
        weights = []
        for name in self._structure.logic.diagram.order:
            law, member = self._laws[name], self._members.get(name)
            own = member._narrowed(seen) if member else ALIVE
            alive = law._engine.get(calc, Question("joint", own), varying(t, calc.one) if density else t, tau)
            if seen.given == "all_working":
                shown = law._engine.get(calc, Question("chance", own), None, tau)
            elif member and len(member.structure.components) == 1:
                shown = Succession(member._main_unit(), member.spares).unfitted(calc, tau)
            else:
                shown = calc.one
            weights.append((shown - alive, None, alive))
        total = self._structure.logic.up.total(weights, calc.one)
        return -slope(total) if density else total

    def _excess(self, calc: Calculus[V], seen: Observation, tau: V) -> V:
        return calc.tail(lambda t: self._joint(calc, seen, tau, t, False))


def _derived(formula: Formula) -> Structure:
    with quietly():
        return Structure(Logic(formula))
