"""Cuts a formula into pieces between which a line may break, also within brackets and integrals."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple

import sympy
from sympy import Expr, S
from sympy.core.function import AppliedUndef

from symrel.typeset.arrange import is_divisor, is_negative, ordered_terms
from symrel.typeset.math import MathPrinter, is_tall, joined
from symrel.typeset.text import whole_number
from symrel.typeset.tidy import Barred, Scaled
from symrel.typeset.width import points

TERM, FACTOR = "term", "factor"
_SIGN, _BRACKET = 13.0, 7.0  # points


class Piece(NamedTuple):
    """A `TERM` starts with its sign, if it needs one. A `FACTOR` gets a times sign if it starts a line."""

    kind: str
    text: str
    starts_line: bool = False


def _around(before: str, pieces: Sequence[Piece], after: str = "") -> list[Piece]:
    result = list(pieces)
    result[0] = result[0]._replace(text=before + result[0].text)
    result[-1] = result[-1]._replace(text=result[-1].text + after)
    return result


def _as(kind: str, pieces: Sequence[Piece], starts_line: bool = False) -> list[Piece]:
    return [Piece(kind, pieces[0].text, starts_line), *pieces[1:]]


def filled(pieces: Iterable[Piece], first_room: float, room: float) -> list[str]:
    """As few lines as will hold the pieces. The first line is empty if the first piece does not fit it."""
    lines = [""]
    for kind, text, starts_line in pieces:
        longer = joined([lines[-1], text]) if kind == FACTOR else f"{lines[-1]} {text}".lstrip()
        is_first = lines == [""]
        if points(longer) > (room if lines[1:] else first_room) or (starts_line and not is_first):
            if is_first and first_room >= room:
                lines[-1] = longer
                continue
            lines.append(rf"\times {text}" if kind == FACTOR and not is_first else text)
        else:
            lines[-1] = longer
    return lines


class Breaker:
    """`name` gives a name for a part that cannot be broken, and a letter to choose it from."""

    def __init__(self, name: Callable[[Expr, str], Expr]) -> None:
        self._name, self._printer = name, MathPrinter()

    def _width(self, expr: Any) -> float:
        return points(self._printer.text(expr))

    def pieces(self, expr: Any, room: float, depth: int = 0) -> list[Piece]:
        """`expr` in pieces of at most `room` points, as far as that can be done."""
        if self._width(expr) <= room:
            return [Piece(TERM, self._printer.text(expr))]
        if isinstance(expr, tuple | sympy.Tuple):
            return self._bracketed(self._listed(expr, room, depth), "()")
        if expr.is_Integer:
            return _digits(expr, room)
        if expr.is_Add:
            return self._sum(ordered_terms(expr), room, depth)
        if expr.is_Mul or expr.is_Rational or (expr.is_Pow and is_divisor(expr.exp)):
            return self._product(expr, room, depth)
        if isinstance(expr, sympy.Integral | sympy.Sum | sympy.Product):
            sign, body, end = self._printer.operator_parts(expr)
            for margin in (points(end), points(sign + end)):
                inner = self._factor(body, room - margin, depth, is_closed=is_negative(body))
                if points(sign + inner[0].text) <= room:
                    return _around(f"{sign} ", inner, end)
            return _around("", [Piece(TERM, sign), *_as(TERM, inner)], end)
        if isinstance(expr, sympy.exp):
            inner = self.pieces(expr.args[0], room - 30, depth + 1)
            return _around(r"\exp", self._bracketed(inner, (r"\{", r"\}")))
        if expr.is_Pow and self._width(expr.base) > room / 2:
            power = self._printer.superscript(expr.exp)
            return _around("", self._factor(expr.base, room - points(power), depth, is_closed=True), power)
        if isinstance(expr, sympy.Piecewise):
            return self._cases(expr, room)
        if isinstance(expr, Scaled):
            return self.pieces(expr.args[0], room, depth)
        if (call := self._printer.call_parts(expr)) is not None:
            return _around(
                call[0], self._bracketed(self._listed(call[1], room - points(call[0]), depth), "()")
            )
        return [Piece(TERM, self._printer.text(expr))]

    def _listed(self, items: Sequence[Any], room: float, depth: int) -> list[Piece]:
        parts = (self.pieces(item, room - 2 * _BRACKET, depth + 1) for item in items)
        return [x for i, part in enumerate(parts, 1) for x in _around("", part, "," * (i < len(items)))]

    @staticmethod
    def _bracketed(pieces: Sequence[Piece], marks: Sequence[str]) -> list[Piece]:
        size = "Big" if any(is_tall(piece.text) for piece in pieces) else "big"
        return _around(rf"\{size}l{marks[0]}", pieces, rf"\{size}r{marks[1]}")

    def _sum(self, terms: Sequence[Expr], room: float, depth: int) -> list[Piece]:
        """A term that is broken has its lines to itself."""
        result: list[Piece] = []
        was_broken = False
        for term in terms:
            parts = self.pieces(term, room - _SIGN, depth)
            if result:
                text = parts[0].text
                signed = f"- {text[1:]}" if is_negative(term) and text.startswith("-") else f"+ {text}"
                parts[0] = Piece(TERM, signed, was_broken or len(parts) > 1)
            result, was_broken = result + parts, len(parts) > 1
        return result

    def _factor(self, expr: Expr, room: float, depth: int, *, is_closed: bool = False) -> list[Piece]:
        """One factor, in brackets if it is a sum or if it must be `is_closed`."""
        if not (is_closed or expr.is_Add or (expr.is_Integer and self._width(expr) > room)):
            return self.pieces(expr, room, depth)
        if points(text := self._printer.enclosed(expr)) <= room:
            return [Piece(TERM, text)]
        inner = self.pieces(expr, room - _BRACKET, depth + 1)
        return self._bracketed(inner, ("[]", (r"\{", r"\}"), "()")[depth % 3])

    def _product(self, term: Expr, room: float, depth: int) -> list[Piece]:
        negative, above, below, after = self._printer.split(term)
        room -= _SIGN
        is_quotient = any(x.has(sympy.exp, sympy.Integral, sympy.erf, AppliedUndef, Barred) for x in below)
        if is_quotient and sum(map(self._width, below)) > 0.9 * room:
            top, bottom = _multiplied([*above, *after]), self._name(_multiplied(below), "DQ")
            top = top if self._width(top) < room / 2 else self._name(top, "NP")
            return [Piece(TERM, "-" * negative + self._printer.fraction([top], [bottom]))]
        fractions, above = self._fractions(above, below, room)
        factors = [[Piece(TERM, text)] for text in fractions]
        rest = [*above, *after]
        for place, factor in enumerate(rest, 1):
            runs_on = isinstance(factor, sympy.Sum | sympy.Product) and place < len(rest)
            factors.append(self._factor(factor, room, depth, is_closed=runs_on))
        return _around("-" * negative, _as(TERM, [x for parts in factors for x in _as(FACTOR, parts)]))

    def _fractions(self, above: list[Expr], below: list[Expr], room: float) -> tuple[list[str], list[Expr]]:
        """The divisors in as few fractions as fit, and what no numerator has room for."""

        def fits(factors: list[Expr]) -> bool:
            return points(self._printer.fraction(factors, [S.One])) <= room

        bottoms: list[list[Expr]] = []
        for factor in below:
            base, power = factor.as_base_exp() if factor.is_Pow and factor.exp.is_Integer else (factor, 1)
            factor = factor if fits([factor]) else self._name(base, "DQ") ** power
            if bottoms and fits([*bottoms[-1], factor]):
                bottoms[-1].append(factor)
            else:
                bottoms.append([factor])
        tops, left = [list[Expr]() for _ in bottoms], list[Expr]()
        for factor in above:
            next((top for top in tops if fits([*top, factor])), left).append(factor)
        return list(map(self._printer.fraction, tops, bottoms)), left

    def _cases(self, expr: Expr, room: float) -> list[Piece]:
        cases = list(expr.args)
        for place in sorted(range(len(cases)), key=lambda i: -self._width(cases[i].expr)):
            value, condition = cases[place]
            if self._width(expr) > room and self._width(value) > room / 5:
                cases[place] = self._name(value, "AB"), condition
                expr = sympy.Piecewise(*cases, evaluate=False)
        return [Piece(TERM, self._printer.text(expr))]


def _multiplied(factors: list[Expr]) -> Expr:
    """A product in which a number is not multiplied into a bracket."""
    number = sympy.Mul(*(factor for factor in factors if factor.is_Rational))
    rest = sympy.Mul(*(x.doit(deep=False) if x.is_Pow else x for x in factors if not x.is_Rational))
    return sympy.Mul(number, rest, evaluate=False) if rest.is_Add and number != 1 else number * rest


def _digits(number: Expr, room: float) -> list[Piece]:
    """A number that is wider than a line, as a sum over blocks of its digits."""
    text, size = whole_number(abs(number.p)), max(3, int((room - 65) / 5))
    pieces: list[Piece] = []
    for start in range(0, len(text), size):
        block, shift = text[start : start + size].lstrip("0"), max(0, len(text) - start - size)
        sign = "- " if number < 0 else "+ " if pieces else ""
        pieces += [Piece(TERM, sign + block + rf" \cdot 10^{{{shift}}}" * (shift > 0))] if block else []
    return pieces
