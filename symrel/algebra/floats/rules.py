"""Quadrature rules on arrays, in a ladder of levels. No two levels share their nodes or their range."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.polynomial import legendre

Array: TypeAlias = Any
_PANEL = 14  # Gauss nodes on each panel of a rule for ordered times


class NoFloatsError(Exception):
    """Floating point cannot give this value, so balls must."""


class Rule(NamedTuple):
    """Nodes x in (0, 1), with 1 - x and their weights."""

    x: Array
    rest: Array
    weights: Array


@dataclass(frozen=True)
class Level:
    """One rung of the ladder, for a result of `digits` digits. Rung 0 is the first that may give them."""

    digits: int
    rung: int
    gauss: bool = False  # whether short stretches between kinks are taken to be analytic up to their ends
    noise: float = 0.0  # see `NoisyArithmetic`

    @property
    def step(self) -> float:
        """The step of a double-exponential rule."""
        return 1 / ((1.2 + 0.5 * self.digits) * 1.35**self.rung)

    @property
    def order(self) -> int:
        """The nodes of a Gauss rule."""
        return round((1.5 + 0.55 * self.digits) * 1.35**self.rung)

    @property
    def depth(self) -> float:
        """How far a rule goes towards an end, as a logarithm. A singular density has weight out there."""
        return min(600.0, (2 * self.digits + 6) * math.log(10) * 1.3**self.rung)

    @property
    def tolerance(self) -> float:
        """What an interpolant or a cut-off tail may lose."""
        return max(2e-14, 10.0 ** -(self.digits + 1.5 + 0.5 * self.rung))


def _tanh_sinh(u: Array, weights: Array) -> Rule:
    odds = np.exp(np.pi * np.sinh(u))
    x, rest = odds / (1 + odds), 1 / (1 + odds)
    return Rule(x, rest, weights * np.pi * np.cosh(u) * x * rest)


@lru_cache(maxsize=256)
def double_exponential(step: float, depth: int) -> Rule:
    """The trapezoid rule after a change of variable that crushes both ends."""
    count = math.ceil(math.asinh(depth / math.pi) / step - 0.5)
    return _tanh_sinh(np.arange(-count, count + 1) * step, step)


@lru_cache(maxsize=64)
def gauss(order: int) -> tuple[Rule, Array]:
    """Gauss's rule, and the share of node y's weight that lies before node x, as a matrix [y, x]."""
    nodes, weights = legendre.leggauss(order)
    basis = np.linalg.inv(legendre.legvander(nodes, order - 1))
    shares = legendre.legval(nodes, legendre.legint(basis, lbnd=-1)) / weights[:, None]
    return Rule((1 + nodes) / 2, (1 - nodes) / 2, weights / 2), shares


@lru_cache(maxsize=64)
def ordered(step: float, depth: int) -> tuple[Rule, Array]:
    """Gauss panels after the same change of variable, with their matrix of shares."""
    reach = math.asinh(depth / math.pi)
    panel, shares = gauss(_PANEL)
    # Panels are narrowest in the middle, where most of the weight is.
    even = np.linspace(-1, 1, math.ceil(reach / step / 5) + 1)
    ends = reach * (0.6 * even + 0.4 * even**3)
    widths = np.diff(ends)[:, None]
    rule = _tanh_sinh((ends[:-1, None] + widths * panel.x).ravel(), (widths * panel.weights).ravel())
    return rule, in_blocks(shares, len(widths))


def in_blocks(shares: Array, count: int) -> Array:
    """The matrix of shares for `count` stretches in a row, each with these shares of its own."""
    return np.kron(np.eye(count), shares) + np.kron(np.triu(np.ones((count, count)), 1), np.ones_like(shares))
