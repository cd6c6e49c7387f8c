"""The profile of a system, from those of its components and spares."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from functools import cache
from typing import TYPE_CHECKING

import sympy
from sympy import Expr, S, oo

from symrel.distributions.observation import ALIVE
from symrel.distributions.profile import Profile, joined, of_sum, shifted
from symrel.methods.tails import tail_of
from symrel.structure.structure import Structure

if TYPE_CHECKING:
    from symrel.systems.system import System


def profile_of(system: System) -> Profile:
    """Where the system's life starts and ends, its kinks and its tail, and whether it is memoryless."""
    parts = joined(part._profile for part in system._inputs())
    own = {name: law._profile for name, law in system.life.items()}
    if not parts.is_unrestricted:
        parts = _with_support(parts, system, own)
    for spare in system.spares if not parts.is_smooth else ():
        # A warm spare reaches a kink of its law at a time that depends on when it was fitted.
        moves = not (spare._is_cold or spare.life._profile.is_smooth)
        parts = replace(parts, kinks=None if moves else shifted(parts.kinks, spare.life._profile.kinks))
    if system._dependence is not None and not system._dependence.has_full_support:
        parts = parts.without_support()
    return replace(parts, tail=tail_of(system, ALIVE, S.Zero), rate=_rate(system, own))


def _rate(system: System, own: Mapping[str, Profile]) -> Expr | None:
    """Independent memoryless components in series are memoryless together."""
    diagram = system.structure.logic.diagram
    if system.spares or system.copula is not None or any(diagram.low[2:]):
        return None
    rates = [own[diagram.order[level]].rate for level in diagram.level[2:]]
    return None if None in rates else sympy.Add(*rates)


def _with_support(parts: Profile, system: System, own: Mapping[str, Profile]) -> Profile:
    start = _life_if(system.structure, {name: profile.start for name, profile in own.items()})
    end = _life_if(system.structure, {name: profile.end for name, profile in own.items()})
    bare = replace(parts, start=start, end=end, gapless=all(profile.gapless for profile in own.values()))
    if not system.spares:
        return bare
    spares = [spare.life._profile for spare in system.spares]
    if len(own) == 1 and all(spare._is_cold and spare.switch == 1 for spare in system.spares):
        total = of_sum([bare, *spares])
        return replace(parts, start=total.start, end=total.end, gapless=total.gapless)
    at_once = all(profile.start == 0 for profile in [*own.values(), *spares])
    return replace(parts, start=S.Zero if at_once else None, end=oo if end is oo else None)


def _life_if(structure: Structure, lives: Mapping[str, Expr | None]) -> Expr | None:
    """The life of the structure if its components have these lives."""
    if None in lives.values():
        return None
    order = structure.logic.diagram.order
    step = cache(lambda life, without, including: sympy.Max(without, sympy.Min(life, including)))
    return structure.logic.diagram.fold(
        S.Zero, oo, lambda level, low, high: step(lives[order[level]], low, high)
    )
