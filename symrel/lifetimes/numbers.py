"""`Numeric`: a lifetime's quantities as numbers whose digits are right."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from typing import TYPE_CHECKING, Any

import sympy
from flint import arb
from sympy import Expr, S

from symrel import limits
from symrel.algebra.balls import Ball, Digits, needs_numbers, to_mpf
from symrel.algebra.numeric import roots
from symrel.algebra.numeric.calculus import BallCalculus, Evaluator, evaluate
from symrel.distributions.guard import AMOUNT, PROBABILITY, checked_number
from symrel.distributions.observation import CDF, PDF, SF, Question
from symrel.errors import InputError, UnsupportedError, warn
from symrel.syntax.parameters import Scalar, exact, probability, whole

if TYPE_CHECKING:
    from symrel.lifetimes.lifetime import Lifetime


def is_infinite(life: Lifetime, order: int) -> bool:
    """Whether a moment is certainly infinite. If that cannot be told either way, a warning says so."""
    tail = life._profile.tail
    if not (tail.infinite(order) or tail.finite(order)):
        warn(
            f"the tail of this model is not known well enough to prove its moment of order {order} finite; "
            "a number for it rests on the convergence of the quadrature alone"
        )
    return bool(tail.infinite(order))


class Numeric:
    """The methods of a `Lifetime`, giving mpmath numbers with `digits` right significant digits.

    Every number is computed with an error bound, and again at higher precision until the bound
    allows the digits. If that fails, the method raises. mpmath's global precision is not touched.
    """

    def __init__(self, life: Lifetime, digits: int, *, direct: bool = False) -> None:
        self._life, self.digits, self._direct = life, digits, direct
        self._evaluator = Evaluator(digits, life._profile.scales)

    def __repr__(self) -> str:
        return f"{self._life!r}.numeric(digits={self.digits})"

    def __reduce__(self) -> tuple[Any, ...]:
        return Numeric, (self._life, self.digits)

    def _number(self, task: Callable[[BallCalculus], Ball], evaluator: Evaluator | None = None) -> Digits:
        def prepared(calc: BallCalculus) -> Ball:
            calc.direct = self._life._engine if self._direct else None
            return task(calc)

        return (evaluator or self._evaluator).number(prepared)

    def _checked(self, number: Digits, name: str, most: float) -> Digits:
        return checked_number(number, name, None if self._life._is_formal else most)

    def _time(self, t: Scalar) -> Expr:
        time = self._life._time(t)
        if time.free_symbols:
            raise needs_numbers(time.free_symbols)
        return time

    def _at(self, question: Question, t: Scalar) -> Digits:
        life = self._life
        if question not in (SF, CDF):
            life._require_time("a density or a hazard rate")
        if exact(t, "the time") is sympy.oo or (
            life._certain_survival(time := self._time(t)) is not None and question in (SF, CDF)
        ):
            return evaluate(life._at(question, t), self.digits)
        if question in (SF, CDF) or not (time == 0 or life._is_on_edge(time)):
            return self._number(lambda calc: life._engine.get(calc, question, calc.constant(time)))
        if (life._is_small and life._engine.closed(PDF) is not None) or life._has_edges:
            with suppress(UnsupportedError):
                if not (value := life._at(question, time)).has(sympy.Integral):
                    return evaluate(value, self.digits)
        if time != 0 and life._clusters_with_spare:
            raise UnsupportedError(
                f"the density at {time} is a limit that has no method here; ask for a later time"
            )

        def from_the_right(calc: BallCalculus) -> Ball:
            return calc.limit_at_zero(lambda x: life._engine.get(calc, question, calc.constant(time) + x))

        # A time just after another takes several times the bits to write down.
        return self._number(
            from_the_right, Evaluator(self.digits, life._profile.scales, 1 if time == 0 else 6)
        )

    def sf(self, t: Scalar) -> Digits:
        """P(T > t)."""
        return self._checked(self._at(SF, t), "sf", PROBABILITY)

    def cdf(self, t: Scalar) -> Digits:
        """P(T <= t), with all its digits even when it is tiny."""
        return self._checked(self._at(CDF, t), "cdf", PROBABILITY)

    def pdf(self, t: Scalar) -> Digits:
        """The density."""
        return self._checked(self._at(PDF, t), "pdf", AMOUNT)

    def hf(self, t: Scalar) -> Digits:
        """The hazard rate."""
        return self._checked(self._at(Question("hf"), t), "hf", AMOUNT)

    def _if_finite(self, order: int, question: Question) -> Digits:
        self._life._require_time("a mean or a moment")
        if is_infinite(self._life, order):
            return to_mpf(arb("inf"), self.digits)
        return self._checked(
            self._number(lambda calc: self._life._engine.get(calc, question)), "a mean or a moment", AMOUNT
        )

    def mean(self) -> Digits:
        """E(T). It may be infinite."""
        return self.moment(1)

    def var(self) -> Digits:
        """The variance. It may be infinite."""
        return self._if_finite(2, Question("var"))

    def moment(self, order: int) -> Digits:
        """E(T**order). It may be infinite."""
        order = whole(order, "the order of a moment", 0, limits.MOMENT)
        return (
            self._if_finite(order, Question("moment", order=order)) if order else evaluate(S.One, self.digits)
        )

    def residual(self, t: Scalar, *, given: str = "alive", state: int | None = None) -> Numeric:
        """The life that remains after an inspection at t. See `Lifetime.residual`."""
        return Numeric(self._life.residual(self._time(t), given=given, state=state), self.digits)

    def mrl(self, t: Scalar, *, given: str = "alive", state: int | None = None) -> Digits:
        """The mean residual life. See `Lifetime.residual` for the options."""
        residual = self.residual(t, given=given, state=state)
        if self._time(t) == 0:
            return Numeric(residual._life, self.digits, direct=self._direct).mean()
        if is_infinite(residual._life, 1):
            return to_mpf(arb("inf"), self.digits)
        return self._checked(
            self._inspected(Question("mrl", self._life._observed(given, state)), t), "mrl", AMOUNT
        )

    def probability(self, t: Scalar, *, given: str = "alive", state: int | None = None) -> Digits:
        """The chance that an inspection at t shows `given` and `state`."""
        seen = self._life._observed(given, state)
        if self._time(t) == 0:
            certain = not seen.of_spare and seen.state in (
                None,
                self._life._main_unit()._states if seen.state else 0,
            )
            return evaluate(S.One if certain else S.Zero, self.digits)
        return self._checked(self._inspected(Question("chance", seen), t), "a probability", PROBABILITY)

    def _inspected(self, question: Question, t: Scalar) -> Digits:
        time = self._time(t)
        return self._number(lambda calc: self._life._engine.get(calc, question, None, calc.constant(time)))

    def state_probabilities(self, t: Scalar) -> dict[int, Digits]:
        """The chance that the main unit is in each state at t. State 0 is failure."""
        unit = Numeric(self._life._main_unit(), self.digits)
        states = range(unit._life._states, 0, -1)
        return {j: unit.probability(t, state=j if len(states) > 1 else None) for j in states} | {
            0: unit.cdf(t)
        }

    def quantile(self, p: Scalar) -> Digits:
        """The time t with P(T <= t) = p, for p strictly between 0 and 1.

        >>> from symrel import Exponential
        >>> print(Exponential(rate=2).numeric(digits=20).quantile(0.5))
        0.34657359027997265471
        """
        chance, life = probability(p, "the probability of a quantile"), self._life
        life._require_time("a quantile")
        if chance.free_symbols or chance in (0, 1):
            raise InputError(f"a quantile needs a probability strictly between 0 and 1, not {chance}")

        def solved(calc: BallCalculus) -> Ball:
            def rising(t: Ball) -> Ball:
                if chance < S.Half:
                    return life._failure(calc, t) - calc.constant(chance)
                return calc.constant(1 - chance) - life._survival(calc, t)

            return roots.solve(rising, calc.scales.longest, calc.bits)

        return self._checked(self._number(solved), "a quantile", AMOUNT)

    def median(self) -> Digits:
        """The time that is survived with probability 1/2."""
        return self.quantile(S.Half)

    @property
    def bare(self) -> Numeric:
        """The same for the lifetime without its spares."""
        return Numeric(self._life.bare, self.digits, direct=self._direct)
