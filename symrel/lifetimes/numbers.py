"""`Numeric`: a lifetime's quantities as numbers whose digits are right."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from typing import Any, Protocol

import sympy
from flint import arb
from sympy import Expr, S

from symrel import limits
from symrel.algebra.balls import Ball, Digits, needs_numbers, to_mpf
from symrel.algebra.numeric.calculus import BallCalculus, Evaluator, evaluate
from symrel.distributions.distribution import Distribution
from symrel.distributions.guard import AMOUNT, PROBABILITY, checked_number
from symrel.distributions.observation import CDF, HF, PDF, SF, Question
from symrel.distributions.solver import certain_value, is_on_edge
from symrel.errors import InputError, UnsupportedError, warn
from symrel.syntax.parameters import Scalar, probability, whole


class _Lifetime(Protocol):
    """What `Numeric` uses of the `Lifetime` that made it."""

    @property
    def distribution(self) -> Distribution: ...
    @property
    def bare(self) -> _Lifetime: ...
    def pdf(self, t: Scalar) -> Expr: ...
    def hf(self, t: Scalar) -> Expr: ...
    def residual(self, t: Scalar, *, given: str, state: int | None) -> _Lifetime: ...


def is_infinite(life: Distribution, order: int) -> bool:
    """Whether a moment is certainly infinite. If that cannot be told either way, a warning says so."""
    tail = life.profile.tail
    if not (tail.infinite(order) or tail.finite(order)):
        warn(
            f"the tail of this model is not known well enough to prove its moment of order {order} finite; "
            "a number for it rests on the convergence of the quadrature alone"
        )
    return bool(tail.infinite(order))


def numeric_time(life: Distribution, t: Scalar) -> Expr:
    """A user's time, which must be a number."""
    time = life.makeup.time(t)
    if time.free_symbols:
        raise needs_numbers(time.free_symbols)
    return time


class Numeric:
    """The methods of a `Lifetime`, giving mpmath numbers with `digits` right significant digits.

    Every number is computed with an error bound, and again at higher precision until the bound
    allows the digits. If that fails, the method raises. mpmath's global precision is not touched.
    """

    def __init__(self, life: _Lifetime, digits: int, *, direct: bool = False) -> None:
        """With `direct`, no closed form of the whole lifetime is used, so that one can be checked."""
        self._life, self._distribution, self.digits, self._direct = life, life.distribution, digits, direct
        self._evaluator = Evaluator(digits, lambda: life.distribution.profile.scales())

    def __repr__(self) -> str:
        return f"{self._life!r}.numeric(digits={self.digits})"

    def __reduce__(self) -> tuple[Any, ...]:
        return Numeric, (self._life, self.digits)

    def _number(
        self, task: Callable[[BallCalculus], Ball], name: str, most: float, evaluator: Evaluator | None = None
    ) -> Digits:
        def prepared(calc: BallCalculus) -> Ball:
            calc.direct = self._distribution if self._direct else None
            return task(calc)

        number = (evaluator or self._evaluator).number(prepared)
        return checked_number(number, name, None if self._distribution.makeup.is_formal else most)

    def _probability(self, life: Distribution, question: Question, t: Scalar) -> Digits:
        if (value := certain_value(life, question, t)) is not None:
            return evaluate(value, self.digits)
        time = numeric_time(life, t)
        return self._number(
            lambda calc: life.value(calc, question, calc.constant(time)), question.kind, PROBABILITY
        )

    def sf(self, t: Scalar) -> Digits:
        """P(T > t)."""
        return self._probability(self._distribution, SF, t)

    def cdf(self, t: Scalar) -> Digits:
        """P(T <= t), with all its digits even when it is tiny."""
        return self._probability(self._distribution, CDF, t)

    def _density(self, question: Question, t: Scalar) -> Digits:
        life, makeup = self._distribution, self._distribution.makeup
        makeup.require_time("a density or a hazard rate")
        time = numeric_time(life, t)
        if not (time == 0 or is_on_edge(life, time)):
            return self._number(
                lambda calc: life.value(calc, question, calc.constant(time)), question.kind, AMOUNT
            )
        if (life.is_small and life.closed(PDF) is not None) or makeup.has_edges:
            with suppress(UnsupportedError):
                if not (value := (self._life.pdf if question == PDF else self._life.hf)(time)).has(
                    sympy.Integral
                ):
                    return evaluate(value, self.digits)
        if time != 0 and makeup.fails_early_with_spare:
            raise UnsupportedError(
                f"the density at {time} is a limit that has no method here; ask for a later time"
            )

        def from_the_right(calc: BallCalculus) -> Ball:
            return calc.limit_at_zero(lambda x: life.value(calc, question, calc.constant(time) + x))

        # A time just after another takes several times the bits to write down.
        evaluator = Evaluator(self.digits, life.profile.scales, 1 if time == 0 else 6)
        return self._number(from_the_right, question.kind, AMOUNT, evaluator)

    def pdf(self, t: Scalar) -> Digits:
        """The density."""
        return self._density(PDF, t)

    def hf(self, t: Scalar) -> Digits:
        """The hazard rate."""
        return self._density(HF, t)

    def _moment(self, order: int, question: Question) -> Digits:
        self._distribution.makeup.require_time("a mean or a moment")
        if is_infinite(self._distribution, order):
            return to_mpf(arb("inf"), self.digits)
        return self._number(
            lambda calc: self._distribution.value(calc, question), "a mean or a moment", AMOUNT
        )

    def mean(self) -> Digits:
        """E(T). It may be infinite."""
        return self.moment(1)

    def var(self) -> Digits:
        """The variance. It may be infinite."""
        return self._moment(2, Question("var"))

    def moment(self, order: int) -> Digits:
        """E(T**order). It may be infinite."""
        order = whole(order, "the order of a moment", 0, limits.MOMENT)
        return self._moment(order, Question("moment", order=order)) if order else evaluate(S.One, self.digits)

    def residual(self, t: Scalar, *, given: str = "alive", state: int | None = None) -> Numeric:
        """The life that remains after an inspection at t. See `Lifetime.residual`."""
        return Numeric(
            self._life.residual(numeric_time(self._distribution, t), given=given, state=state), self.digits
        )

    def mrl(self, t: Scalar, *, given: str = "alive", state: int | None = None) -> Digits:
        """The mean residual life. See `Lifetime.residual` for the options."""
        life, time = self._distribution, numeric_time(self._distribution, t)
        residual = self._life.residual(time, given=given, state=state)
        if time == 0:
            return Numeric(residual, self.digits, direct=self._direct).mean()
        if is_infinite(residual.distribution, 1):
            return to_mpf(arb("inf"), self.digits)
        question = Question("mrl", life.observation(given, state))
        return self._number(lambda calc: life.value(calc, question, None, calc.constant(time)), "mrl", AMOUNT)

    def _chance(self, life: Distribution, t: Scalar, given: str, state: int | None) -> Digits:
        observed, time = life.observation(given, state), numeric_time(life, t)
        if time == 0:
            is_new = not observed.of_spare and (
                observed.state is None or observed.state == life.main_unit.states
            )
            return evaluate(S(int(is_new)), self.digits)
        return self._number(
            lambda calc: life.chance(calc, observed, calc.constant(time)), "a probability", PROBABILITY
        )

    def probability(self, t: Scalar, *, given: str = "alive", state: int | None = None) -> Digits:
        """The chance that an inspection at t shows `given` and `state`."""
        return self._chance(self._distribution, t, given, state)

    def state_probabilities(self, t: Scalar) -> dict[int, Digits]:
        """The chance that the main unit is in each state at t. State 0 is failure."""
        unit = self._distribution.main_unit
        working = {
            j: self._chance(unit, t, "alive", j if unit.states > 1 else None)
            for j in range(unit.states, 0, -1)
        }
        return working | {0: self._probability(unit, CDF, t)}

    def quantile(self, p: Scalar) -> Digits:
        """The time t with P(T <= t) = p, for p strictly between 0 and 1.

        >>> from symrel import Exponential
        >>> print(Exponential(rate=2).numeric(digits=20).quantile(0.5))
        0.34657359027997265471
        """
        chance, life = probability(p, "the probability of a quantile"), self._distribution
        life.makeup.require_time("a quantile")
        if chance.free_symbols or chance in (0, 1):
            raise InputError(f"a quantile needs a probability strictly between 0 and 1, not {chance}")
        return self._number(lambda calc: life.quantile(calc, chance), "a quantile", AMOUNT)

    def median(self) -> Digits:
        """The time that is survived with probability 1/2."""
        return self.quantile(S.Half)

    @property
    def bare(self) -> Numeric:
        """The same for the lifetime without its spares."""
        return Numeric(self._life.bare, self.digits, direct=self._direct)
