"""Double-exponential quadrature in ball arithmetic.

The rule is the trapezoid rule after a change of variable that crushes the ends, so singular
densities and very different time scales cost little. The step is halved until two results agree,
and their whole difference is added to the radius: it is far larger than the remaining error.
"""

from __future__ import annotations

import itertools
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache

from flint import arb, ctx

from symrel.algebra.balls import Ball, widened
from symrel.errors import PrecisionError

#: A node as (x, 1 - x, weight) for a finite range, or (x, None, weight) for a half-line.
Node = tuple[Ball, Ball, Ball]
_MOST_HALVINGS = 50
_FARTHEST = {"finite": 20, "algebraic": 20, "light": 2000}  # in steps of 1/2


@dataclass(frozen=True)
class Scales:
    """The shortest and the longest typical time in a model, and whether a tail is heavy."""

    shortest: Ball
    longest: Ball
    algebraic: bool = False


@lru_cache(maxsize=200_000)
def _node(rule: str, index: int, level: int, precision: int) -> Node:
    u = arb(index) / (2 << level)
    if rule == "light":
        fall = (-u).exp()
        x = (u - fall).exp()
        return x, None, x * (1 + fall)
    sinh, cosh = u.sinh_cosh()
    if rule == "algebraic":
        x = sinh.exp()
        return x, None, x * cosh
    odds = (arb.pi() * sinh).exp()
    x, rest = odds / (1 + odds), 1 / (1 + odds)
    return x, rest, arb.pi() * cosh * x * rest


def _trapezoid(
    f: Callable[[Ball, Ball], Ball],
    rule: str,
    bits: int,
    reach: Callable[[Node], bool],
    floor: Ball,
    levels: int,
) -> tuple[Ball, Ball, bool]:
    """The integral, its error, and whether that is within 2**-bits of it or below `floor`.

    Nodes are taken outwards until their terms are negligible and `reach` holds for them.
    """
    precision = ctx.prec

    def term(index: int, level: int) -> Ball:
        x, rest, weight = _node(rule, index, level, precision)
        value = f(x, rest)
        if not value.is_finite():
            raise PrecisionError("an integrand could not be evaluated; try simulate()")
        return value * weight

    tolerance = arb(2) ** -bits
    terms = {0: term(0, 0)}
    size = terms[0].abs_upper()
    for direction in (-1, 1):
        for index in itertools.count(direction, direction):
            if abs(index) > _FARTHEST[rule]:
                raise PrecisionError("an integral converges too slowly, or not at all")
            terms[index] = term(index, 0)
            size = size.max(terms[index].abs_upper())
            far = reach(_node(rule, index, 0, precision))
            if far and terms[index].abs_upper() <= (size * tolerance / 256).max(floor / 4):
                break
    total = sum(terms.values(), arb(0)) / 2
    for level in range(1, levels + 1):
        # A coarse level can miss a peak, so the range is trimmed by the terms seen so far.
        step = 1 << level
        terms = {2 * index: value for index, value in terms.items()}
        small = abs(total.mid()) * tolerance / 256
        large = [index for index, value in terms.items() if not value.abs_upper() < small] or list(terms)
        low, high = max(min(large) - 2, min(terms)), min(max(large) + 2, max(terms))
        fresh = {index: term(index, level) for index in range(low + 1, high, 2)}
        terms = {index: value for index, value in terms.items() if low <= index <= high} | fresh
        before, total = total, sum(terms.values(), arb(0)) / (2 * step)
        error = abs(total.mid() - before.mid()) + small
        if (level > 1 or abs(total.mid()) < floor) and error <= (abs(total.mid()) * tolerance).max(floor).max(
            4 * total.rad()
        ):
            return total, error, True
    return total, error, False


def finite(f: Callable[[Ball, Ball], Ball], length: Ball, bits: int, finest: Ball, floor: Ball) -> Ball:
    """The integral of f(x, length - x) from 0 to `length`. An error below `floor` does not matter.

    No feature of f is narrower than `finest`.
    """
    levels = max(6, bits.bit_length())

    def part(start: Ball, width: Ball, after: Ball, floor: Ball, depth: int) -> Ball:
        edge = (finest / width / 1000).min(arb(2) ** -60)
        total, error, done = _trapezoid(
            lambda x, rest: f(start + width * x, after + width * rest) * width,
            "finite",
            bits,
            lambda node: bool(node[0] < edge or node[1] < edge),
            floor,
            levels,
        )
        if done:
            return widened(total, error)
        if depth == _MOST_HALVINGS:
            raise PrecisionError("an integral did not converge; try fewer digits, or simulate()")
        half, floor = width / 2, floor.max(abs(total.mid()) * arb(2) ** (-bits - 4))
        return part(start, half, after + half, floor, depth + 1) + part(
            start + half, half, after, floor, depth + 1
        )

    return part(arb(0), length, arb(0), floor, 0)


def half_line(f: Callable[[Ball], Ball], scale: Ball, bits: int, scales: Scales, floor: Ball) -> Ball:
    """The integral of f over all x > 0. It falls off near `scale`, or at another of `scales`."""
    near, far = (scales.shortest / scale / 1000).min(arb(2) ** -30), (scales.longest / scale).max(arb(2))
    total, error, done = _trapezoid(
        lambda x, _: f(scale * x) * scale,
        "algebraic" if scales.algebraic else "light",
        bits,
        lambda node: bool(node[0] < near or node[0] > far),
        floor,
        max(7, bits.bit_length() + 1),
    )
    if not done:
        raise PrecisionError("an integral over all times did not converge; try fewer digits, or simulate()")
    return widened(total, error)
