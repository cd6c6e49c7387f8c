"""All coherent systems of a small order."""

from __future__ import annotations

import itertools

from symrel.structure.structure import Structure
from symrel.syntax.parameters import whole

_LARGEST = 5


def coherent_systems(order: int) -> list[Structure]:
    """One structure for each coherent system with `order` components, up to their numbering.

    They are sorted by signature, from series to parallel. The largest order is 5.

    >>> [str(structure) for structure in coherent_systems(2)], len(coherent_systems(4))
    (['min(X1, X2)', 'max(X1, X2)'], 20)
    """
    n = whole(order, "the order of a catalogue", 1, _LARGEST)
    # A truth table has a bit for each set of working components. In a monotone one, the half
    # without the last component lies within the half with it.
    tables = [0, 1]
    for size in range(n):
        tables = [low | high << 2**size for high in tables for low in tables if low & high == low]
    renumberings = [
        [sum(1 << new for old, new in enumerate(permutation) if state >> old & 1) for state in range(2**n)]
        for permutation in itertools.permutations(range(n))
    ]
    seen, found = set(), []
    for table in tables:
        if table not in seen:
            working = [state for state in range(2**n) if table >> state & 1]
            seen |= {sum(1 << renumbering[state] for state in working) for renumbering in renumberings}
            minimal = [a for a in working if not any(b != a and a & b == b for b in working)]
            paths = [[i + 1 for i in range(n) if state >> i & 1] for state in minimal]
            if len({number for path in paths for number in path}) == n:
                found.append(Structure.from_paths(sorted(paths, key=lambda path: (len(path), path))))
    return sorted(found, key=lambda structure: [-entry for entry in structure.signature()])
