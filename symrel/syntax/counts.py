"""Sizes, such as k, n or a count of spares: whole numbers that may still be symbols."""

from __future__ import annotations

import itertools
from collections.abc import Collection, Iterable, Iterator, Mapping
from typing import Any, NamedTuple

import sympy
from sympy import Expr

from symrel import limits
from symrel.errors import InputError, SizeError, UnsupportedError, listed, shortened
from symrel.syntax.parameters import exact, is_named_t, whole


class Bound(NamedTuple):
    """`size` is a whole number, and at least `least`. One of them holds a symbol."""

    size: Expr
    least: Expr

    def relation(self, holds: bool = True) -> Any:
        """The bound, or its opposite, as a paper states it: ``n >= 2`` for n - 2 >= 0, and ``k <= n``."""
        margin = sympy.expand(self.size - self.least).as_numer_denom()[0]
        shift, terms = margin.as_coeff_add()
        smaller = -sympy.Add(*(term for term in terms if term.could_extract_minus_sign()))
        if smaller == 0 and terms:
            return (sympy.Ge if holds else sympy.Lt)(margin - shift, -shift, evaluate=False)
        sides = (smaller, margin + smaller) if terms else (self.least, self.size)
        return (sympy.Le if holds else sympy.Gt)(*sides, evaluate=False)


def size_symbol(name: str) -> Expr:
    """The symbol that a name in a size stands for."""
    return sympy.Symbol(name, integer=True, nonnegative=True)


def with_size_symbols(value: Any, name: str, known: Mapping[str, Expr]) -> Expr:
    """A user's value, in whose text each name that is not `known` is a size."""
    result = exact(value, name, known)
    new = (x for x in result.free_symbols if isinstance(value, str) and x.name not in known)
    return result.xreplace({symbol: size_symbol(symbol.name) for symbol in new})


def size(value: Any, name: str, least: int, most: int) -> Expr:
    """A whole number from `least` up to the limit `most`, or an expression such as ``n - 2`` for one."""
    result = with_size_symbols(value, name, {})
    if not result.free_symbols:
        return sympy.Integer(whole(result, name, least, most))
    if any(map(is_named_t, result.free_symbols)):
        raise InputError(f"t is the time, so it cannot stand in {name}")
    as_whole = result.xreplace({symbol: sympy.Dummy(integer=True) for symbol in result.free_symbols})
    is_rational = all(x.is_Rational for x in result.atoms(sympy.Number, sympy.NumberSymbol)) and all(
        power.exp.is_Integer for power in result.atoms(sympy.Pow)
    )
    if not (is_rational and result.is_polynomial()) or as_whole.is_integer is False:
        raise InputError(
            f"{name} must be a whole number, or an expression for one such as n - 2, "
            f"not {shortened(str(result))}"
        )
    return result


def bounds(*pairs: tuple[Expr, Any]) -> tuple[Bound, ...]:
    """The bounds among pairs of a size and its least value that still hold a symbol."""
    found = (Bound(value, sympy.S(least)) for value, least in pairs)
    return tuple(bound for bound in found if sympy.Tuple(*bound).free_symbols)


def symbols_in(found: Iterable[Bound]) -> list[Expr]:
    """The symbols of some sizes, by name."""
    return sorted({symbol for bound in found for part in bound for symbol in part.free_symbols}, key=str)


def relations(found: Collection[Bound]) -> list[Any]:
    """The range of the sizes."""
    halves = (bound.size for bound in found if bound.size.as_numer_denom()[1] != 1)
    wholes = [sympy.Eq(sympy.floor(value), value, evaluate=False) for value in halves]
    margins = {bound: bound.size - bound.least for bound in found}
    ranges = [
        bound.relation() for bound, margin in margins.items() if margin.is_Symbol or not margin.is_nonnegative
    ]
    return list(dict.fromkeys(ranges + wholes))


def check_values(found: Collection[Bound], values: Mapping[Expr, Expr]) -> None:
    """Refuse values that some sizes cannot take. The error names the symbols, which `subs` would remove."""
    given = {symbol: values[symbol] for symbol in symbols_in(found) if symbol in values}
    for symbol, value in given.items():
        if value.is_number and not value.is_Integer:
            raise InputError(f"the size {symbol.name} must be a whole number, not {value}")
    for bound in (*found, *(Bound(symbol, sympy.S.Zero) for symbol in given)):
        value, least = (part.xreplace(given) for part in bound)
        is_short, is_broken = (value - least).is_negative, value.is_number and not value.is_Integer
        if is_short or is_broken:
            where = listed(f"{x.name} = {given[x]}" for x in symbols_in([bound]) if x in given)
            cause = f"{bound.relation(holds=False)}" if is_short else f"{bound.size} is not whole"
            needed = f", but the model needs {bound.relation()}" if is_short else ""
            raise SizeError(f"{cause} for {where}{needed}")


def valid_sizes(found: Collection[Bound], up_to: int) -> Iterator[dict[Expr, Expr]]:
    """Each valid combination of values from 0 to `up_to`, the smallest first."""
    symbols = symbols_in(found)
    limits.check((up_to + 1) ** len(symbols), limits.LISTED, "combinations of sizes", "try smaller ones")
    combinations = itertools.product(range(up_to + 1), repeat=len(symbols))
    for numbers in sorted(combinations, key=lambda x: (max(x, default=0), sum(x))):
        values = dict(zip(symbols, map(sympy.Integer, numbers), strict=True))
        ends = ([part.xreplace(values) for part in bound] for bound in found)
        if all(value.is_Integer and value >= least for value, least in ends):
            yield values


def least_valid(found: Collection[Bound]) -> int:
    """The least size up to which there is a valid combination."""
    for up_to in (2**power for power in range(14)):
        if (up_to + 1) ** len(symbols_in(found)) > 20_000:
            break
        if (values := next(valid_sizes(found, up_to), None)) is not None:
            return int(max(values.values(), default=0))
    raise InputError(f"no valid sizes were found for {listed(relations(found))}")


def largest_number(found: Collection[Bound]) -> int:
    """The largest number that stands in some bounds."""
    return max((int(max(abs(x.p), x.q)) for x in sympy.Tuple(*found).atoms(sympy.Rational)), default=0)


def check_possible(found: Collection[Bound]) -> None:
    """Refuse bounds that no sizes meet, where trying them all is quick."""
    up_to = 3 * largest_number(found) + 3
    if found and (up_to + 1) ** len(symbols_in(found)) < 5_000 and not any(valid_sizes(found, up_to)):
        raise SizeError(f"no sizes are valid, since the model needs {listed(relations(found))}")


def example(found: Collection[Bound]) -> dict[Expr, Expr]:
    """Small valid sizes, away from the edges of their range where there are such."""
    candidates = list(valid_sizes(found, least_valid(found) + 3))
    inner = (x for x in candidates if all((size - least).xreplace(x) > 0 for size, least in found))
    return next((x for x in inner if min(x.values()) > 1), candidates[-1])


def needs_sizes(found: Iterable[Bound], cause: str) -> UnsupportedError:
    """The error for a question that has an answer only at particular sizes."""
    names = listed(symbol.name for symbol in symbols_in(found))
    return UnsupportedError(f"{cause}; set the sizes ({names}) with subs(), --set or [values]")
