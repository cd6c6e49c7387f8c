"""A tree whose only dynamic gates are spare gates over events is a `System` with spares.

A spare gate is then a place. Its first input is the component there, and the others serve it under the
policy `component_failure`.
"""

from __future__ import annotations

import itertools
from collections.abc import Mapping
from graphlib import CycleError, TopologicalSorter

from sympy import Expr

from symrel.lifetimes.fixed import FailsAtStart
from symrel.lifetimes.lifetime import Lifetime
from symrel.methods.trees.tree import EVENT, GATES, SPARE, VOTE, Tree
from symrel.systems.spare import Spare


def _has_places(tree: Tree, top: str, laws: Mapping[str, Lifetime]) -> bool:
    """Whether a primary belongs to its gate alone, and a spare to spare gates alone."""
    gates = [tree[name].inputs for name in tree.named(SPARE)]
    if len(tree.named(EVENT, VOTE, SPARE)) < len(tree.elements) or len(tree.below(top)) < len(tree.elements):
        return False
    heads = {name for inputs in gates for name in inputs}
    return (
        all(tree[name].kind == EVENT and not tree.users(name, VOTE) for name in heads)
        and all(len(tree.users(x[0], *GATES)) == 1 and len(set(x)) == len(x) for x in gates)
        and all(tree[name].woken_by == (name,) * (name in heads) for name in tree.named(EVENT, SPARE))
        and not (gates and any(isinstance(laws[name], FailsAtStart) for name in tree.named(EVENT)))
    )


def as_spares(
    tree: Tree, top: str, written: list[str], laws: Mapping[str, Lifetime], dormancy: Mapping[str, Expr]
) -> dict[str, Spare] | None:
    """The spares, in one order that agrees with that in every gate; None if the tree is no such system.

    `written` has the spare gates in the order of the file.
    """
    if not _has_places(tree, top, laws):
        return None
    spares = {
        name: Spare(
            laws[name], dormancy=dormancy[name], serves=[tree[x].inputs[0] for x in tree.users(name, SPARE)]
        )
        for name in dict.fromkeys(name for gate in written for name in tree[gate].inputs[1:])
    }
    rank = {name: index for index, name in enumerate(spares)}
    order = TopologicalSorter({name: set[str]() for name in spares})
    for gate in written:
        # Among identical spares, the order in which a gate lists them makes no difference.
        runs = itertools.groupby(tree[gate].inputs[1:], spares.__getitem__)
        for before, after in itertools.pairwise(
            x for _, run in runs for x in sorted(run, key=rank.__getitem__)
        ):
            order.add(after, before)
    try:
        return {name: spares[name] for name in order.static_order()}
    except CycleError:
        return None
