"""Weighted thresholds, such as 2 A + B + C >= 3, in terms of ordinary gates."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Mapping
from fractions import Fraction

from symrel import limits
from symrel.errors import InputError
from symrel.structure.gates import Formula, Gate, all_of, any_of, bottom_up


def weighted_threshold(weights: Mapping[Formula, Fraction], least: Fraction, *, strictly: bool) -> Formula:
    """Works while the weights of the working inputs add up to `least` or more; with `strictly`, to more."""
    unit = math.lcm(*(weight.denominator for weight in weights.values()))
    need = math.floor(least * unit) + 1 if strictly else math.ceil(least * unit)
    if need <= 0:
        raise InputError("this threshold is met even when every component has failed")
    if need > unit * sum(weights.values()):
        raise InputError(f"this threshold can never be met: the weights add up to {sum(weights.values())}")
    groups: dict[int, list[Formula]] = defaultdict(list)
    for item, weight in weights.items():
        groups[int(weight * unit)].append(item)
    groups.pop(0, None)
    formula = _by_groups(sorted(groups.items(), key=lambda group: -group[0]), need)
    # An input that is too light to matter is still a component, and this way of working keeps it one.
    return formula if weights.keys() <= set(bottom_up(formula)) else Gate(1, (formula, all_of(weights)))


def _by_groups(groups: list[tuple[int, list[Formula]]], need: int) -> Formula:
    """Some number j of the heaviest inputs work, and the lighter ones make up what is then missing."""
    missing, left = [{need}], sum(weight * len(items) for weight, items in groups)
    for weight, items in groups:
        left -= weight * len(items)
        after = (before - j * weight for before in missing[-1] for j in range(len(items) + 1))
        missing.append({amount for amount in after if 0 < amount <= left})
        limits.check(sum(map(len, missing)), limits.FORMULA_TERMS, "partial sums of the weights")
    lighter: dict[int, Formula] = {}
    for (weight, items), amounts in zip(groups[::-1], missing[-2::-1], strict=True):
        formulas = {}
        for amount in amounts:
            enough = -(-amount // weight)
            ways = [_at_least(enough, items)] if enough <= len(items) else []
            for j in reversed(range(min(enough, len(items) + 1))):
                if (rest := lighter.get(amount - j * weight)) is not None:
                    ways.append(Gate(2, (_at_least(j, items), rest)) if j else rest)
            formulas[amount] = any_of(ways)
        lighter = formulas
    return lighter[need]


def _at_least(need: int, items: list[Formula]) -> Formula:
    return items[0] if len(items) == 1 else Gate(need, tuple(items))
