"""Quantities at many points of a model's parameters: derived once, and then only evaluated."""

from __future__ import annotations

import operator
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import replace
from functools import cache, lru_cache
from typing import Any, NamedTuple

import sympy
from flint import ctx, fmpq
from sympy import Expr

from symrel.algebra.balls import BallArithmetic, Digits, to_mpf
from symrel.algebra.formulas import Operation, compile_formula, sum_or_product
from symrel.algebra.numeric import evaluate
from symrel.errors import SymrelError, UnsupportedError
from symrel.formats.evaluation import Evaluation
from symrel.formats.model import Model
from symrel.formats.quantities import OF_STRUCTURE, VECTORS, Quantity
from symrel.structure.structure import Structure
from symrel.systems.system import System

#: Values by name. A `Structure` under "structure" takes the place of the model's.
Point = Mapping[str, Any]
_SHORT = 12  # operations in a formula whose exact value is worth giving although it is no fraction


class Value(NamedTuple):
    """A computed value: its digits, and its exact form if that is known."""

    number: Digits
    exact: Expr | None = None

    @property
    def is_rational(self) -> bool:
        """Whether it is known exactly as a fraction."""
        return self.exact is not None and bool(self.exact.is_Rational)


class _Fractions:
    """Exact arithmetic, for a formula that is a rational function."""

    def constant(self, expr: Expr) -> fmpq:
        if not expr.is_Rational:
            raise UnsupportedError("not rational")
        return fmpq(expr.p, expr.q)

    def operation(self, expr: Expr, variables: Sequence[Expr]) -> tuple[Operation, Sequence[Expr]]:
        if expr.is_Add or expr.is_Mul:
            return sum_or_product(expr, variables)
        if not (expr.is_Pow and expr.exp.is_Integer):
            raise UnsupportedError("not rational")
        return lambda base: operator.pow(base, int(expr.exp)), [expr.base]


class _Formula:
    """A closed form, ready for many points. It gives None where it has no value, as for equal rates."""

    def __init__(self, expr: Expr) -> None:
        self._expr, self._symbols = expr, tuple(expr.free_symbols)
        self._short = sympy.count_ops(expr) <= _SHORT
        self._balls = cache(lambda precision: compile_formula(expr, self._symbols, BallArithmetic()))
        try:
            self._fractions: Callable[..., Any] | None = compile_formula(expr, self._symbols, _Fractions())
        except UnsupportedError:
            self._fractions = None

    def at(self, point: Point, digits: int) -> Value | None:
        values = [point.get(symbol.name) for symbol in self._symbols]
        if not all(isinstance(value, sympy.Rational) for value in values):
            return None
        if self._fractions is not None:
            try:
                result = self._fractions(*map(_Fractions().constant, values))
            except ZeroDivisionError:
                return None
            return _exactly(sympy.Rational(int(result.p), int(result.q)), digits)
        with ctx.workprec(precision := 4 * digits + 250):
            ball = self._balls(precision)(*map(BallArithmetic().constant, values))
            if not ball.is_finite() or ball.rel_accuracy_bits() < 3.33 * digits + 4 or ball.is_exact():
                return None
            number = to_mpf(ball, digits)
        return Value(
            number,
            self._expr.xreplace(dict(zip(self._symbols, values, strict=True))) if self._short else None,
        )


def _exactly(expr: Expr, digits: int) -> Value:
    return Value(evaluate(expr, digits), expr)


class Sweep:
    """Evaluates quantities in a model whose `inputs` change from point to point."""

    def __init__(self, model: Model, inputs: Collection[str], points: int) -> None:
        self._model = replace(model, values={k: v for k, v in model.values.items() if k not in inputs})
        self._derives = points > 1
        self._general = lru_cache(maxsize=64)(self._general_for)
        self._formula = lru_cache(maxsize=1024)(self._formula_for)
        self._particular = lru_cache(maxsize=16)(self._particular_for)

    def _general_for(self, structure: Structure | None) -> Evaluation:
        if structure is None:
            return Evaluation(self._model)
        old = self._model.general
        laws = set(old.life.values())
        system = System(
            structure, laws.pop() if len(laws) == 1 else old.life, old.spares, old.policy, old.copula
        )
        return Evaluation(replace(self._model, general=system))

    def _formula_for(self, structure: Structure | None, quantity: Quantity) -> _Formula | None:
        general = self._general(structure)
        if (
            not self._derives
            or not general.model.system._is_small
            or any(m.call.name in OF_STRUCTURE for _, m in quantity.measures)
        ):
            return None
        try:
            expr = general.exact(quantity)
        except SymrelError:
            return None
        return (
            None
            if isinstance(expr, tuple) or expr.has(sympy.Integral, sympy.core.function.AppliedUndef)
            else _Formula(expr)
        )

    def _particular_for(self, structure: Structure | None, values: tuple[tuple[str, Any], ...]) -> Evaluation:
        model = self._general(structure).model
        evaluation = Evaluation(replace(model, values={**model.values, **dict(values)}))
        evaluation.model.system  # noqa: B018  (a formula would take a negative rate without complaint)
        return evaluation

    def value(self, quantity: Quantity, point: Point, digits: int) -> Value | tuple[Value, ...]:
        """The quantity at a point. The model is derived again only where the general formula fails."""
        structure = point.get("structure")
        evaluation = self._particular(
            structure, tuple(item for item in point.items() if item[0] in self._model.symbols)
        )
        formula = self._formula(structure, quantity)
        if formula is not None and (found := formula.at(point, digits)) is not None:
            return found
        quantity = quantity.given({k: v for k, v in point.items() if k != "structure"})
        if quantity.measure is not None and quantity.measure.call.name in VECTORS:
            return tuple(_exactly(entry, digits) for entry in evaluation.exact(quantity))
        if not evaluation.missing(quantity) and evaluation.model.system._is_small:
            try:
                exact = evaluation.exact(quantity)
                if isinstance(exact, Expr) and not exact.has(sympy.Integral):
                    return _exactly(exact, digits)
            except SymrelError:
                pass  # the number may still be had, and otherwise its error says more
        return Value(
            evaluation.number(
                quantity, min(digits, 10) if evaluation.model.system._default_digits == 10 else digits
            )
        )
