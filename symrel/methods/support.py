"""The profile of a system, from those of its components and spares."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from functools import cache

import sympy
from sympy import Expr, S, oo

from symrel.distributions.observation import ALIVE
from symrel.distributions.profile import LIGHT, UNKNOWN, Profile, joined, of_sum, shifted
from symrel.methods.plan import Plan
from symrel.methods.tails import tail_of
from symrel.structure.logic import Logic


def profile_of(plan: Plan) -> Profile:
    """Where the system's life starts and ends, its kinks and its tail, and whether it is memoryless."""
    parts = joined(part.profile for part in plan.parts)
    if plan.needs_chain:
        is_light = parts.tail == LIGHT
        kinks = parts.kinks if parts.is_smooth else None
        return replace(parts, kinks=kinks, tail=LIGHT if is_light else UNKNOWN)
    own = {name: law.profile for name, law in plan.law_of.items()}
    if not parts.is_unrestricted:
        parts = _with_support(parts, plan, own)
    for spare in plan.spares if not parts.is_smooth else ():
        # A warm spare reaches a kink of its law at a time that depends on when it was fitted.
        moves = not (spare.is_cold or spare.life.profile.is_smooth)
        parts = replace(parts, kinks=None if moves else shifted(parts.kinks, spare.life.profile.kinks))
    if plan.dependence is not None and not plan.dependence.has_full_support:
        parts = parts.without_support()
    return replace(parts, tail=tail_of(plan, ALIVE, S.Zero), rate=_rate(plan, own))


def _rate(plan: Plan, own: Mapping[str, Profile]) -> Expr | None:
    """Independent memoryless components in series are memoryless together."""
    diagram = plan.logic.diagram
    if plan.spares or plan.dependence is not None or any(diagram.low[2:]):
        return None
    rates = [own[diagram.order[level]].rate for level in diagram.level[2:]]
    return None if None in rates else sympy.Add(*rates)


def _with_support(parts: Profile, plan: Plan, own: Mapping[str, Profile]) -> Profile:
    start = _life_if(plan.logic, {name: profile.start for name, profile in own.items()})
    end = _life_if(plan.logic, {name: profile.end for name, profile in own.items()})
    bare = replace(parts, start=start, end=end, gapless=all(profile.gapless for profile in own.values()))
    if not plan.spares:
        return bare
    spares = [spare.life.profile for spare in plan.spares]
    if (
        len(own) == 1
        and plan.switch_life is None
        and all(spare.is_cold and spare.switch == 1 for spare in plan.spares)
    ):
        total = of_sum([bare, *spares])
        return replace(parts, start=total.start, end=total.end, gapless=total.gapless)
    at_once = all(profile.start == 0 for profile in [*own.values(), *spares])
    return replace(parts, start=S.Zero if at_once else None, end=oo if end is oo else None)


def _life_if(logic: Logic, lives: Mapping[str, Expr | None]) -> Expr | None:
    """The life of the structure if its components have these lives."""
    if None in lives.values():
        return None
    order = logic.diagram.order
    step = cache(lambda life, without, including: sympy.Max(without, sympy.Min(life, including)))
    return logic.diagram.fold(S.Zero, oo, lambda level, low, high: step(lives[order[level]], low, high))
