"""The operations in which every method is written once, for three kinds of result.

`ExactCalculus` computes with exponential polynomials, `SymbolicCalculus` with sympy expressions,
and `BallCalculus` with numbers that carry an error bound. Times and probabilities are both values
of the calculus, with the operators +, - and *.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any, TypeAlias

import sympy
from sympy import Expr

from symrel.threads import in_turn

Value: TypeAlias = Any
Function: TypeAlias = Callable[..., Value]


class Time(sympy.Dummy):  # type: ignore[misc]
    """A time variable of symrel's own, which cannot clash with a user's symbol."""


@in_turn
def new_time(name: str = "x") -> Expr:
    """A time variable that has not been used before."""
    return Time(name, positive=True)


#: The variables of stored formulas: the time asked about, and the time of an inspection.
T, TAU = new_time("t"), new_time("tau")


@dataclass(frozen=True)
class Dual:
    """A value with its derivative. Passing one as a time differentiates a method's integrand."""

    value: Value
    slope: Value

    def __add__(self, other: Value) -> Dual:
        if isinstance(other, Dual):
            return Dual(self.value + other.value, self.slope + other.slope)
        return Dual(self.value + other, self.slope)

    def __mul__(self, other: Value) -> Dual:
        if isinstance(other, Dual):
            return Dual(self.value * other.value, self.value * other.slope + self.slope * other.value)
        return Dual(self.value * other, self.slope * other)

    def __neg__(self) -> Dual:
        return self * -1

    def __sub__(self, other: Value) -> Value:
        return self + other * -1

    def __rsub__(self, other: Value) -> Value:
        return -self + other

    __radd__, __rmul__ = __add__, __mul__


def raised(value: Value, power: int) -> Value:
    """A positive whole power, by squaring. Arb's own power is nan for a ball around 0."""
    if power == 1:
        return value
    half = raised(value, power // 2)
    return half * half * value if power % 2 else half * half


def plain(value: Value) -> Value:
    """A value without the derivative that it may carry."""
    return value.value if isinstance(value, Dual) else value


def slope(value: Value) -> Value:
    """The derivative that a value carries; 0 if it carries none."""
    return value.slope if isinstance(value, Dual) else value * 0


@cache
def _partial(expr: Expr, variable: Expr) -> Expr:
    return expr.diff(variable)


class Polynomial:
    """A polynomial with whole coefficients, nested by variable for evaluation in any calculus."""

    def __init__(self, terms: Iterable[tuple[Sequence[int], int]]) -> None:
        self.terms = [(tuple(map(int, exponents)), int(number)) for exponents, number in terms]
        self._tree = self._nested(self.terms, 0) if self.terms else 0

    def _nested(self, terms: list[tuple[tuple[int, ...], int]], variable: int) -> Any:
        if variable == len(terms[0][0]):
            return terms[0][1]
        groups = defaultdict(list)
        for term in terms:
            groups[term[0][variable]].append(term)
        if groups.keys() == {0}:
            return self._nested(terms, variable + 1)
        return variable, [(power, self._nested(group, variable + 1)) for power, group in groups.items()]

    def at(self, calculus: Calculus, values: Sequence[Value]) -> Value:
        """The value for the given values of the variables."""
        powers: dict[tuple[int, int], Value] = {}

        def evaluate(tree: Any) -> Value:
            if isinstance(tree, int):
                return tree
            variable, branches = tree
            terms = []
            for power, rest in branches:
                if (variable, power) not in powers:
                    powers[variable, power] = raised(values[variable], power) if power else calculus.one
                terms.append(powers[variable, power] * evaluate(rest))
            return calculus.total(terms)

        return calculus.one * evaluate(self._tree)


class Calculus(ABC):
    """One kind of result."""

    zero: Value
    one: Value

    @abstractmethod
    def constant(self, expr: Expr) -> Value:
        """A parameter as a value."""

    @abstractmethod
    def _apply(self, expr: Expr, variables: tuple[Expr, ...], values: Sequence[Value]) -> Value: ...

    def formula(self, expr: Expr, *values: Value, variables: tuple[Expr, ...] = (T,)) -> Value:
        """A sympy formula at the given values of its variables."""
        if not any(isinstance(value, Dual) for value in values):
            return self._apply(expr, variables, values)
        at = list(map(plain, values))
        slopes = (
            self._apply(_partial(expr, variable), variables, at) * value.slope
            for variable, value in zip(variables, values, strict=True)
            if isinstance(value, Dual)
        )
        return Dual(self._apply(expr, variables, at), self.total(slopes))

    @abstractmethod
    def function(self, key: Hashable, definition: Function) -> Function:
        """`definition`, worked out once for all arguments. Equal keys must mean equal functions."""

    @abstractmethod
    def convolve(self, integrand: Function, length: Value) -> Value:
        """The integral of ``integrand(x, length - x)`` over x from 0 to `length`."""

    @abstractmethod
    def tail(self, survival: Function, order: int = 1) -> Value:
        """The integral of ``order * x**(order - 1) * survival(x)`` over all x > 0."""

    def over_all_times(self, integrand: Function, beside: Value) -> Value:
        """The integral over all x > 0 of a function that need not fall. It will be added to `beside`."""
        return self.tail(integrand)

    @abstractmethod
    def branch(self, x: Value, limit: Value, below: Function, otherwise: Function) -> Value:
        """``below()`` if x < limit, else ``otherwise()``."""

    def piece_by_piece(self, compute: Callable[[Sequence[Value]], Value], values: Sequence[Value]) -> Value:
        """``compute(values)``. Where values are given in pieces, it sees one piece of each at a time."""
        return compute(values)

    def total(self, values: Iterable[Value]) -> Value:
        """The sum of many values."""
        return sum(values, self.zero)

    def ratio(self, above: Value, below: Value) -> Value:
        """A quotient. It is a final result: no further arithmetic may be done with it."""
        return above / below

    def key(self, value: Value) -> Hashable:
        """Stands for a value in the key of a function that depends on it."""
        key: Hashable = value
        return key

    def is_zero(self, value: Value) -> bool:
        """Whether a value is known to be exactly 0."""
        return bool(value == 0)
