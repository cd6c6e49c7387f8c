"""How heavy the tail of a system's life is, which decides whether its moments are finite.

To last very long, a system must come to a state in which every place of some path holds a very long-lived
unit, its own or a spare. Tail indices add along a path, and the cheapest path decides. If units can fail in
any order, every spare can come to every place that it serves. Otherwise `histories` finds which states can
be reached. A state in doubt counts against calling a moment finite, and never for calling it infinite.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from functools import cache
from typing import TYPE_CHECKING

from sympy import Expr, oo

from symrel.distributions.observation import ALIVE, Observation
from symrel.distributions.profile import LIGHT, UNKNOWN, Tail, heaviest
from symrel.methods.histories import Histories
from symrel.structure.diagram import Diagram

if TYPE_CHECKING:
    from symrel.systems.system import System

Join = Callable[[Tail, Tail], Tail]
#: For the numbers of spares of each kind that a path uses, its tail; None while it has no place.
Paths = dict[tuple[int, ...], Tail | None]

_MOST_ASSIGNMENTS = 500
_MOST_STATES = 4_000


def open_places(system: System) -> list[frozenset[str]]:
    """For each spare, the places that may ask for it.

    A cold spare whose switch never works ends the system's life at each place that it serves, unless the
    system can go on with that place empty and lose the spare there.
    """
    is_final = system.policy == "system_failure" or len(system.life) == 1
    everywhere, places = frozenset(system.life), []
    remaining = everywhere
    for spare in system.spares:
        places.append(remaining if spare.serves is None else remaining & set(spare.serves))
        if is_final and spare.switch == 0 and spare._is_cold:
            remaining -= places[-1]
    return places


def _cheapest(
    diagram: Diagram, own: Mapping[str, Tail], spares: Mapping[tuple[Tail, frozenset[str]], int], join: Join
) -> Tail:
    """The heaviest tail of a path, if so many spares with each tail can take any of their places."""

    def combine(level: int, without: Paths, including: Paths) -> Paths:
        name, paths = diagram.order[level], dict(without)
        for used, rest in including.items():
            ways = [(used, own[name])]
            for kind, ((tail, places), count) in enumerate(spares.items()):
                if used[kind] < count and name in places:
                    ways.append(((*used[:kind], used[kind] + 1, *used[kind + 1 :]), tail))
            for now, tail in ways:
                if tail != LIGHT:
                    paths[now] = (tail if rest is None else join(rest, tail)).either(paths.get(now) or LIGHT)
        return paths

    ends: tuple[Paths, Paths] = {}, {(0,) * len(spares): None}
    return heaviest(filter(None, diagram.fold(*ends, combine).values()))


def tail_of(system: System, seen: Observation, tau: Expr) -> Tail:
    """The tail of the system's life, given that an inspection at tau shows `seen`."""
    if all(part._profile.tail == LIGHT for part in system._inputs()):
        return LIGHT
    if seen.given == "spare_outlasts_t":
        return system.spares[0].life._tail_given(Observation(state=seen.state), tau)
    diagram, tie = system.structure.logic.diagram, system._dependence
    join = cache(Tail.both if tie is None else tie.joint_tail)
    own = {name: law._profile.tail for name, law in system.life.items()}
    pairs = zip(system.spares, open_places(system), strict=True)
    spares = Counter((spare.life._profile.tail, places) for spare, places in pairs if spare.switch != 0)
    spares = Counter({kind: min(count, len(kind[1])) for kind, count in spares.items() if kind[0] != LIGHT})
    counted = math.prod(count + 1 for count in spares.values()) <= _MOST_ASSIGNMENTS
    if counted:
        bound = _cheapest(diagram, own, spares, join)
    else:  # as if there were enough of each
        best = {x: heaviest([own[x], *(tail for tail, places in spares if x in places)]) for x in own}
        bound = _cheapest(diagram, best, {}, join)
    if bound in (LIGHT, UNKNOWN):
        return bound
    if seen == ALIVE and (not spares or (counted and _allows_any_order(system))):
        return bound
    certain = _certain(system, seen, _cheapest(diagram, own, {}, join))
    if tie is not None and not tie.is_mild:
        return Tail(bound.finite_below, certain)
    cost = cache(lambda tails: _cheapest(diagram, dict(zip(own, tails, strict=True)), {}, join))
    return _explored(Histories(system, seen, tau), cost, Tail(bound.finite_below, certain))


def _allows_any_order(system: System) -> bool:
    """Whether every unit can fail at once, and no spare can bar the way to another."""
    barring = system.policy == "component_failure" and any(spare.switch == 0 for spare in system.spares)
    mild = system._dependence is None or system._dependence.is_mild
    return mild and not barring and all(part._profile.start == 0 for part in system._inputs())


def _certain(system: System, seen: Observation, bare: Tail) -> Expr:
    """An index from which moments are infinite, whatever the order of the failures."""
    # The system outlasts its bare self. And in a parallel system, the first cold spare is always wanted.
    tails = [bare] if seen.state is None and not seen.of_spare else []
    is_parallel = system.structure.logic.counts[1] == len(system.life)
    for spare in system.spares[:1] if is_parallel and not (seen.of_spare and seen.state) else ():
        if spare._is_cold and spare.switch != 0 and spare.serves is None:
            tails.append(spare.life._profile.tail)
    is_independent = system._dependence is None or system._dependence.is_mild
    return heaviest(tails if is_independent or seen == ALIVE else []).infinite_from


def _explored(histories: Histories, cost: Callable[[Sequence[Tail]], Tail], known: Tail) -> Tail:
    """The heaviest tail of a state that can be reached. `known` holds if there are too many states."""
    found = Tail(oo, known.infinite_from)
    for count, (tails, is_certain) in enumerate(histories):
        if tails is not None:
            tail = cost(tails)
            found = found.either(tail if is_certain else Tail(tail.finite_below, oo))
        if count > _MOST_STATES or found.infinite_from == known.finite_below:
            return Tail(known.finite_below, found.infinite_from)
    return found
