"""Sums, products and binomials in formulas with sizes."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Collection, Iterator, Mapping
from typing import Any

import sympy
from sympy import Expr

from symrel import limits
from symrel.errors import InputError
from symrel.syntax.sizes import checked_call

#: The operators that bind an index.
REPEATED = (sympy.Sum, sympy.Product)


def index(name: str) -> Expr:
    """The index of a sum or a product."""
    return sympy.Symbol(name, integer=True)


def indices(taken: Collection[str]) -> Iterator[Expr]:
    """Indices whose names are not taken."""
    names = itertools.chain("ijlrq", (f"i_{number}" for number in itertools.count(1)))
    return (index(name) for name in names if name not in taken)


def substituted(expr: Any, values: Mapping[Expr, Expr]) -> Any:
    """`expr` with symbols replaced, and each sum or product written out whose limits are then numbers.

    As in papers, one whose upper limit is below its lower one is empty. A result past the limits is refused.

    >>> i, n = index("i"), index("n")
    >>> substituted(sympy.Sum(1 / i, (i, 2, n)), {n: sympy.Integer(3)})
    5/6
    """
    terms = itertools.count(1)

    def visit(node: Any, known: Mapping[Expr, Expr]) -> Any:
        if node in known or not node.args:
            return known.get(node, node)
        if isinstance(node, REPEATED):
            return repeated(node, known)
        if not node.has(*known, *REPEATED):
            return node
        if isinstance(node, sympy.Piecewise):
            return _chosen(node, lambda part: visit(part, known))
        if isinstance(node, sympy.Derivative | sympy.Subs):
            return node.xreplace(known)
        return checked_call(node, [visit(arg, known) for arg in node.args])

    def repeated(node: Expr, known: Mapping[Expr, Expr]) -> Expr:
        *inner, (variable, *ends) = node.limits
        term = node.func(node.function, *inner) if inner else node.function
        first, last = (visit(end, known) for end in ends)
        if not (first.is_Rational and last.is_Rational):
            others = {symbol: value for symbol, value in known.items() if symbol != variable}
            return node.func(visit(term, others), (variable, first, last))
        if not first.is_Integer:
            raise InputError(f"a sum or a product starts at {first}, which is not a whole number")
        items = []
        for number in range(int(first), int(sympy.floor(last)) + 1):
            limits.check(next(terms), limits.EXPANDED_TERMS, "terms in sums")
            items.append(visit(term, {**known, variable: sympy.Integer(number)}))
        return (sympy.Add if isinstance(node, sympy.Sum) else sympy.Mul)(*items)

    return visit(expr, values)


def _chosen(cases: Expr, put_in: Callable[[Any], Any]) -> Expr:
    """Only the cases that may hold are worked out, since another may divide by 0."""
    kept = []
    for value, condition in cases.args:
        if (test := put_in(condition)) is not sympy.false:
            kept.append((put_in(value), test))
        if test is sympy.true:
            break
    return sympy.Piecewise(*kept) if kept else sympy.nan
