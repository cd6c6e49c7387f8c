"""How heavy the tail of a system's life is, which decides whether its moments are finite.

To last very long, a system needs a minimal path in which every place has one very long-lived unit,
its own or a spare. Tail indices add along a path, and the cheapest path decides.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from typing import TYPE_CHECKING

import sympy
from sympy import Expr, S, oo

from symrel.systems.spare import Spare

if TYPE_CHECKING:
    from symrel.systems.system import System

Options = set[tuple[Expr, tuple[int, ...]]]  # a path's index, and the spares of each kind that it uses
_MOST_OPTIONS = 500


def tail_index(system: System, spares: Sequence[Spare]) -> Expr:
    """The a with P(T > t) near t**-a. It is infinite for a light tail, or where it cannot be told."""
    own = [system.life[name]._tail_index() for name in system.structure._diagram.order]
    heavy = Counter((s.life._tail_index(), s.serves) for s in spares if s.life._tail_index() is not oo)
    if not heavy and all(index is oo for index in own):
        return oo

    def combine(level: int, low: Options, high: Options) -> Options:
        name, options = system.structure._diagram.order[level], set(low)
        for cost, used in high:
            if own[level] is not oo:
                options.add((cost + own[level], used))
            for kind, ((index, serves), count) in enumerate(heavy.items()):
                if (
                    used[kind] < count
                    and name in (serves or [name])
                    and not (index - own[level]).is_nonnegative
                ):
                    options.add((cost + index, (*used[:kind], used[kind] + 1, *used[kind + 1 :])))
        kept = [
            a
            for a in options
            if not any(a != b and a[1] == b[1] and (a[0] - b[0]).is_nonnegative for b in options)
        ]
        return set(kept[:_MOST_OPTIONS])

    options = system.structure._diagram.fold(set(), {(S.Zero, (0,) * len(heavy))}, combine)
    return sympy.Min(oo, *(cost for cost, _ in options))
