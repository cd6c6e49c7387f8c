"""How heavy the tail of a system's life is, which decides whether its moments are finite.

To last very long, a system needs a minimal path in which every place has one very long-lived unit,
its own or a spare. Tail indices add along a path, and the cheapest path decides. Only ways of
lasting that are certainly possible are counted, so a moment that is called infinite is so. Where
a way is in doubt it is left out, and the integral for the moment then converges or is refused.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING

import sympy
from sympy import Expr, S, oo

from symrel.lifetimes.observation import Observation
from symrel.structure.structure import Structure
from symrel.systems.spare import Spare

if TYPE_CHECKING:
    from symrel.systems.system import System

Options = set[tuple[Expr, tuple[int, ...]]]  # a path's index, and the spares of each kind that it uses
Join = Callable[[Expr, Expr], Expr]
_MOST_OPTIONS = 500


def _cheapest(
    structure: Structure,
    own: Mapping[str, Expr],
    spares: Sequence[Spare],
    join: Join,
    *,
    must_use: bool = False,
) -> Expr:
    heavy = Counter((s.life._tail_index(), s.serves) for s in spares if s.life._tail_index() is not oo)
    if not heavy and (must_use or all(index is oo for index in own.values())):
        return oo
    sets = structure._minimal_paths._sets

    def combine(level: int, without: Options, including: Options) -> Options:
        name, options = sets.order[level], set(without)
        for cost, used in including:
            ways = [(own[name], used)]
            for kind, ((index, serves), count) in enumerate(heavy.items()):
                if used[kind] < count and name in (serves or [name]):
                    ways.append((index, (*used[:kind], used[kind] + 1, *used[kind + 1 :])))
            options |= {
                (index if cost == 0 else join(cost, index), now) for index, now in ways if index is not oo
            }
        kept = [a for a in options if a[0] is not oo]
        kept = [
            a for a in kept if not any(a != b and a[1] == b[1] and (a[0] - b[0]).is_nonnegative for b in kept)
        ]
        return set(kept[:_MOST_OPTIONS])

    options = sets.fold(set(), {(S.Zero, (0,) * len(heavy))}, combine)
    return sympy.Min(oo, *(cost for cost, used in options if any(used) or not must_use))


def tail_index(system: System, seen: Observation) -> Expr:
    """The a with P(T > t | seen) near t**-a. It is infinite for a light tail, or where it cannot be told."""
    own = {name: law._tail_index() for name, law in system.life.items()}
    join: Join = system._dependence.joint_tail if system._dependence else sympy.Add
    spares = [spare for spare in system.spares if spare.switch != 0]
    # With bounded lives a spare may never get its turn, and under tail dependence its turn has a price.
    if system._has_pieces:
        spares = [spare for spare in spares if len(own) == 1 and spare._is_cold]
    if join(S.One, S.One) != 2:
        spares = spares if len(own) == 1 else []
    if len(own) == 1:
        state, lives = Observation(state=seen.state), [spare.life for spare in spares]
        if not seen.of_spare:
            return sympy.Min(
                system._main_unit()._tail_index_given(state), *(life._tail_index() for life in lives)
            )
        if seen.state is not None and spares[:1] == list(system.spares[:1]):
            return sympy.Min(lives[0]._tail_index_given(state), *(life._tail_index() for life in lives[1:]))
        return sympy.Min(oo, *(life._tail_index() for life in lives if seen.state is None))
    if not seen.of_spare:
        return _cheapest(system.structure, own, spares, join)
    if seen.state is not None or system._has_pieces or join(S.One, S.One) != 2:
        return oo
    if system.policy == "system_failure":
        return _cheapest(system.structure, own, spares[:1], join, must_use=True)
    first = spares[0]
    replaced = ({**own, name: first.life._tail_index()} for name in first.serves or own)
    return sympy.Min(*(_cheapest(system.structure, laws, spares[1:], join) for laws in replaced))
