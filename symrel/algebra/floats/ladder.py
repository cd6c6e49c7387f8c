"""Gets a number in floating point, by running its task at finer and finer levels until two agree.

The two runs share no nodes and no panels, and their whole difference is taken for the error of the finer one.
Rounding can be the same in both. So two coarse runs, with rounding errors made a billion times as large and
pushed in opposite directions, measure what it may add.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from symrel import limits
from symrel.algebra.calculus import Forms
from symrel.algebra.floats.calculus import ArrayCalculus, Task, check_work
from symrel.algebra.floats.rules import Array, Level, NoFloatsError
from symrel.algebra.numeric.quadrature import Scales
from symrel.errors import LimitError, UnsupportedError
from symrel.threads import in_turn

_RUNGS = 7
_NOISE, _ROUNDING = 1e-7, 2.0**-53
_FEWEST_DIGITS = 6  # coarser rules might agree by chance


class Estimate(NamedTuple):
    """Values with their relative errors, which are infinite where floating point failed.

    `points` counts the values of integrands in the last run. `refusal` is a limit that stopped it.
    """

    values: Array
    errors: Array
    points: int = 0
    refusal: LimitError | None = None

    def has(self, digits: int) -> Array:
        """Whether each value has so many right digits."""
        return self.errors <= _allowed(digits)


def _allowed(digits: int) -> float:
    return 0.3 * 10.0 ** -max(digits, _FEWEST_DIGITS)


class Floats:
    """The numbers of one lifetime, to about `digits` digits. They share their curves."""

    def __init__(self, digits: int, scales: Scales, life: Forms) -> None:
        self._digits, self._scales, self._life = max(digits, _FEWEST_DIGITS), scales, life
        self._calculus: ArrayCalculus | None = None
        self._has_underflowed = False

    def _note_underflow(self, *details: object) -> None:
        self._has_underflowed = True

    @in_turn
    def estimate(self, task: Task, times: Any) -> Estimate:
        """The task at a time, or at a flat array of them."""
        times = np.asarray(times, dtype=float)
        found = Estimate(np.full(times.shape, np.nan), np.full(times.shape, np.inf))
        try:
            with np.errstate(all="ignore", under="call", call=self._note_underflow):
                calc = self._calculus = self._calculus or ArrayCalculus(self._scales, self._life)
                calc.work, calc.share, calc.deepest = 0, self._digits, 0
                sample = times[:1] if times.ndim else times[()]
                if calc.needs_integrals(task, sample):
                    found = found._replace(points=1)
                    self._climb(calc, task, times, found)
                    return found._replace(points=calc.points)
        except LimitError as error:
            return found._replace(points=limits.EVALUATIONS, refusal=error)
        except (NoFloatsError, UnsupportedError):
            pass
        return found

    def _climb(self, calc: ArrayCalculus, task: Task, times: Array, found: Estimate) -> None:
        """Fill in `found`. Between kinks Gauss's rule is tried first, as it needs a third of the nodes."""
        coarse = (Level(3, 0, calc.may_suit_gauss, noise) for noise in (_NOISE, -_NOISE))
        up, down = (calc.run(task, (times * (1 + level.noise))[()], level) for level in coarse)
        rounding, is_open = np.abs(up - down) * (_ROUNDING / _NOISE), np.ones(times.shape, dtype=bool)
        # A finer level has more nodes in every integral, and two such levels are the least that will do.
        growth = (Level(3, 0).step / Level(self._digits, 0).step) ** (calc.deepest - times.ndim)
        check_work(calc.work * growth)
        calc.share = 1
        for gauss in (True, False) if calc.may_suit_gauss else (False,):
            before, best, stalls = None, np.full(times.shape, np.inf), 0
            for rung in range(_RUNGS):
                spent, values = calc.work, np.full(times.shape, np.nan)
                values[is_open] = calc.run(
                    task, times[is_open] if times.ndim else times[()], Level(self._digits, rung, gauss)
                )
                if before is not None:
                    change = np.abs(before - values)
                    errors = np.where(np.abs(values) > 1e-250, (change + rounding) / np.abs(values), np.inf)
                    errors = np.nan_to_num(errors, nan=np.inf, posinf=np.inf)
                    if gauss and not self._has_underflowed:  # before a life can end, or after it must have
                        errors = np.where((values == 0) & (change + rounding == 0), 0, errors)
                    # Gauss's rule gains little at each rung where a density is singular.
                    stalls = (
                        0
                        if np.any(is_open & (errors < best / (30 if gauss else 3)))
                        else stalls + (3 if gauss else 1)
                    )
                    best = errors
                    np.copyto(found.values, values, where=is_open)
                    np.copyto(found.errors, errors, where=is_open)
                    # Where rounding is the cause, a finer rule does not help.
                    is_open &= ~found.has(self._digits) & (change > rounding)
                    if not is_open.any():
                        return
                    if stalls >= 3:
                        break
                before = values
                check_work(calc.work + 1.5 * (calc.work - spent))
