"""Compiles a sympy formula to a function over another kind of number, without generating code."""

from __future__ import annotations

import operator
from collections.abc import Callable, Sequence
from functools import reduce
from typing import Any, Protocol

import sympy
from sympy import Expr

Operation = Callable[..., Any]


class Arithmetic(Protocol):
    """What a kind of number must supply, beside the operators + and *."""

    def constant(self, expr: Expr) -> Any:
        """The value of an expression that has none of the variables."""

    def operation(self, expr: Expr, variables: Sequence[Expr]) -> tuple[Operation, Sequence[Expr]]:
        """How to compute `expr`: a function, and the expressions that it is applied to."""


def compile_formula(expr: Expr, variables: Sequence[Expr], arithmetic: Arithmetic) -> Operation:
    """A function of the variables' values. A repeated subexpression is computed once."""
    slots = {variable: index for index, variable in enumerate(variables)}
    initial: list[Any] = [None] * len(variables)
    steps: list[tuple[int, Operation, list[int]]] = []

    def visit(node: Expr) -> int:
        if node not in slots:
            value = None
            if not node.has(*variables):
                value = arithmetic.constant(node)
            else:
                function, operands = arithmetic.operation(node, variables)
                sources = [visit(operand) for operand in operands]
                steps.append((len(initial), function, sources))
            slots[node] = len(initial)
            initial.append(value)
        return slots[node]

    result = visit(expr)

    def evaluate(*arguments: Any) -> Any:
        values = [*arguments, *initial[len(arguments) :]]
        for target, function, sources in steps:
            values[target] = function(*[values[source] for source in sources])
        return values[result]

    return evaluate


def sum_or_product(expr: Expr, variables: Sequence[Expr]) -> tuple[Operation, Sequence[Expr]]:
    """The operation for an `Add` or `Mul`, with its constant operands joined into one."""
    varying = [arg for arg in expr.args if arg.has(*variables)]
    fixed = [arg for arg in expr.args if not arg.has(*variables)]
    operands = [expr.func(*fixed), *varying] if fixed else varying
    binary = operator.add if expr.is_Add else operator.mul
    return binary if len(operands) == 2 else lambda *values: reduce(binary, values), operands


def near_zero_form(expr: Expr) -> tuple[str, Expr] | None:
    """Spots 1 - exp(z), 1 - (1 + y)**q and log(1 + y), which lose digits near 0 as they stand.

    The result is ("one_minus_exp", z) or ("log1p", y).
    """
    if isinstance(expr, sympy.log) and expr.args[0].as_coeff_Add()[0] == 1:
        return "log1p", expr.args[0] - 1
    if expr.is_Add and len(expr.args) == 2 and expr.as_coeff_Add()[0] == 1:
        power = 1 - expr
        if isinstance(power, sympy.exp):
            return "one_minus_exp", power.args[0]
        if power.is_Pow and power.base.as_coeff_Add()[0] == 1 and power.base.is_positive:
            return "one_minus_exp", power.exp * sympy.log(power.base)
    return None


def branches(expr: Expr) -> tuple[list[Expr], list[Expr]]:
    """A `Piecewise` as values and tests: value i applies if test i is the first one above zero."""
    values, tests = [], []
    for value, condition in expr.args:
        values.append(value)
        if condition is not sympy.true:
            tests.append(_test(condition))
    return values + [sympy.nan] * (len(values) == len(tests)), tests


def _test(condition: Any) -> Expr:
    if isinstance(condition, sympy.And | sympy.Or):
        join = sympy.Min if isinstance(condition, sympy.And) else sympy.Max
        return join(*map(_test, condition.args), evaluate=False)
    return condition.gts - condition.lts
