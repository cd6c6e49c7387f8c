"""The time at which a rising function is 0, for each element of an array at once."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from symrel.algebra.floats.rules import Array


class _End(NamedTuple):
    """One end of a bracket: the logarithm of its time, and the function's value there."""

    at: Array
    value: Array

    def unless(self, condition: Array, other: _End) -> _End:
        return _End(np.where(condition, other.at, self.at), np.where(condition, other.value, self.value))


def crossing(rising: Callable[[Array], Array], guess: Array) -> Array:
    """It is nan where no change of sign is found."""

    def tried(at: Array) -> _End:
        return _End(at, rising(np.exp(at)))

    value = rising(guess)
    low = high = _End(np.full(np.shape(value), np.log(guess)), value)
    for step in (0.7 * 1.6**k for k in range(14)):  # move the bracket until it holds the root
        is_late, is_early = low.value > 0, high.value < 0
        if not np.any(is_late | is_early):
            break
        trial = tried(np.where(is_late, low.at - step, high.at + step))
        low, high = (
            low.unless(is_late, trial).unless(is_early, high),
            high.unless(is_late, low).unless(is_early, trial),
        )
    is_lost = ~((low.value <= 0) & (high.value >= 0))
    for turn in range(200):
        width, rounding = high.at - low.at, 4e-16 * np.maximum(1, np.abs(low.at))
        if np.all(is_lost | (width <= 2.5 * rounding)):
            break
        # In turn: the secant; the secant pushed inwards, so that the far end moves too; and a halving.
        share = np.nan_to_num(low.value / (low.value - high.value), nan=0.5) if turn % 3 < 2 else 0.5
        if turn % 3 == 1:
            share = share + 4 * (0.5 - share) * np.minimum(width, 1) * np.minimum(share, 1 - share)
        least = np.minimum(0.5, rounding / width)
        trial = tried(low.at + width * np.clip(share, least, 1 - least))
        low, high = low.unless(trial.value < 0, trial), high.unless(~(trial.value < 0), trial)
    return np.where(is_lost, np.nan, np.exp((low.at + high.at) / 2))
