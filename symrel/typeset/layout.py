"""Breaks a formula into lines that fit a width. What cannot be broken is split into named parts."""

from __future__ import annotations

import re
from collections import Counter, deque
from collections.abc import Iterable, Iterator
from typing import Any

import sympy
from sympy import Expr

from symrel.typeset.arrange import Verbatim, ordered_terms, split, with_signs
from symrel.typeset.escape import math_name
from symrel.typeset.math import Barred, MathPrinter, Measure, joined, with_bars
from symrel.typeset.order_statistics import in_order_statistics
from symrel.typeset.text import whole_number
from symrel.typeset.width import points

ONE_COLUMN, TWO_COLUMNS = 345.0, 229.0  # points: the text widths of LaTeX's article class
_MARGIN = 40.0  # an equation's number, and the indent of a continued line
_NAME = 42.0  # the widest name of a part, such as A_{12}(t, x)
_ARGUMENT = 11.0  # what each further time adds to it
_TIMES = ("t", "s", "m", "v", "x", "y", "z", "w")


class _Layout:
    def __init__(self, expr: Any, lhs: str, width: float, counts: Counter[str]) -> None:
        atoms = expr.atoms(sympy.Symbol, sympy.Function) if isinstance(expr, sympy.Basic) else ()
        times = {atom.name for atom in atoms if atom.is_Symbol and atom.name in _TIMES}
        name = _NAME + _ARGUMENT * max(0, len(times) - 2)
        sizes = {atom.name for atom in atoms if atom.is_Symbol and atom.is_integer}
        indices = sorted(sizes - {symbol.name for symbol in getattr(expr, "free_symbols", ())})
        self.variables = [*indices, *(time for time in _TIMES if time not in sizes)]
        self.printer = MathPrinter()
        self.long_label = points(lhs) > 0.3 * width
        self.room = max(60.0, width - _MARGIN - max(name, 0 if self.long_label else points(lhs)))
        self.pending: deque[tuple[str, Any]] = deque([(lhs, expr)])
        self.names: dict[Expr, Expr] = {}
        self.counts = counts
        self.taken = lhs + " ".join(
            atom.name if atom.is_Symbol else type(atom).__name__
            for atom in atoms
            if not isinstance(atom, Verbatim)
        )

    def width(self, expr: Any) -> float:
        return points(self.printer.text(expr))

    def rows(self) -> Iterator[tuple[str, list[str]]]:
        """Each definition as its left side and its lines: the formula's own, then those of its parts."""
        while self.pending:
            lhs, expr = self.pending.popleft()
            yield lhs, self.lines(expr)

    def lines(self, expr: Any) -> list[str]:
        if self.width(expr) <= self.room:
            return [self.printer.text(expr)]
        if isinstance(expr, tuple | sympy.Tuple):
            items = [self.printer.text(self.fitted(item)) for item in expr]
            return self.filled(
                [
                    r"\bigl(" * (i == 0) + item + ("," if i + 1 < len(items) else r"\bigr)")
                    for i, item in enumerate(items)
                ]
            )
        if expr.is_Integer:
            return self.filled(self.digits(expr))
        negative, above, below, after = split(expr) if expr.is_Mul else (False, [], [], [])
        if (
            len(above + after) > 1
            and not below
            and all(self.width(factor) < self.room - 40 for factor in above + after)
        ):
            first, *rest = self.filled(self.printer.factors(above + after), product=True)
            return ["-" * negative + first, *(rf"\times {line}" for line in rest)]
        terms = ordered_terms(expr) if expr.is_Add else [expr]
        return self.filled(with_signs(map(self.fitted, terms), self.printer.text))

    def filled(self, pieces: Iterable[str], product: bool = False) -> list[str]:
        lines: list[list[str]] = [[]]
        used = 0.0
        for piece in pieces:
            if lines[-1] and used + points(piece) > self.room - 13 * product:
                lines, used = [*lines, []], 0.0
            lines[-1].append(piece)
            used += points(piece)
        return [joined(line) if product else " ".join(line) for line in lines]

    def digits(self, number: Expr) -> list[str]:
        """A number that is wider than a line, as a sum over blocks of its digits."""
        text, size = whole_number(abs(number.p)), max(3, int((self.room - 65) / 5))
        pieces: list[str] = []
        for start in range(0, len(text), size):
            block, shift = text[start : start + size].lstrip("0"), max(0, len(text) - start - size)
            sign = "- " if number < 0 else "+ " if pieces else ""
            pieces += [sign + block + rf" \cdot 10^{{{shift}}}" * (shift > 0)] if block else []
        return pieces

    def named(self, expr: Expr, letters: str) -> Expr:
        """A name for `expr`, whose definition will follow."""
        if expr not in self.names:
            letter = next((x for x in letters + "UVWYZ" if x not in self.taken), r"\Phi")
            self.counts[letter] += 1
            number = self.counts[letter]
            name = letter if letters in ("NP", "DQ") and number == 1 else f"{letter}_{{{number}}}"
            within = " ".join(s.name for s in expr.atoms(Verbatim))
            free = {s.name for s in expr.free_symbols if not isinstance(s, Measure)}
            times = [x for x in self.variables if x in free or re.search(rf"[( ]{x}[,)]", within)]
            name += f"({', '.join(map(math_name, times))})" if times else ""
            self.names[expr] = Verbatim(name)
            self.pending.append((name, expr))
        return self.names[expr]

    def fitted(self, term: Expr) -> Expr:
        """`term` with its widest parts named until it fits on a line."""
        for _ in range(200):
            if self.width(term) <= self.room - 13 or (shorter := self.shortened(term)) == term:
                break
            term = shorter
        return term

    def shortened(self, term: Expr) -> Expr:
        if term.is_Add or term.is_Integer:
            return self.named(term, "AB")
        if isinstance(term, sympy.Integral | sympy.Sum | sympy.Product):
            inner = self.shortened(term.function)
            return term.func(
                self.named(inner, "IJ") if inner == term.function and not inner.is_Symbol else inner,
                *term.limits,
            )
        if isinstance(term, sympy.Piecewise):
            widest = max((value for value, _ in term.args), key=self.width)
            return term.func(
                *((self.named(v, "AB") if v == widest and not v.is_Symbol else v, c) for v, c in term.args),
                evaluate=False,
            )
        if term.is_Mul or term.is_Rational:
            return self.shortened_product(term)
        if isinstance(term, Barred | sympy.Derivative | sympy.Subs):
            return self.named(term, "AB") if self.width(term) > 2 * _NAME else term
        if (
            not term.args
            or not isinstance(widest := max(term.args, key=self.width), Expr)
            or widest.is_Symbol
        ):
            return term
        return term.func(*(self.named(arg, "AB") if arg == widest else arg for arg in term.args))

    def shortened_product(self, term: Expr) -> Expr:
        negative, above, below, after = split(term)
        sides = [above, below, after]
        sizes = [sum(map(self.width, side)) for side in sides]
        if below and not after and any(factor.has(sympy.exp, sympy.Integral, sympy.erf) for factor in below):
            top = above if sizes[0] < _NAME / 2 else [self.named(_product(above), "NP")]
            sides = [top, [self.named(_product(below), "DQ")], []]
        else:
            side = max(
                range(3),
                key=lambda index: (
                    sizes[index] if not (len(sides[index]) == 1 and sides[index][0].is_Symbol) else 0
                ),
            )
            widest = max(sides[side], key=self.width, default=None)
            if widest is None or (len(sides[side]) == 1 and widest.is_Symbol):
                return term
            if (
                self.width(widest) > max(0.45 * sizes[side], _NAME * (len(sides[side]) > 1))
                and not widest.is_Symbol
                and (shorter := self.shortened(widest)) != widest
            ):
                sides[side] = [shorter if factor is widest else factor for factor in sides[side]]
            else:
                densities = [
                    f for f in sides[side] if isinstance(f, sympy.Derivative) and len(sides[side]) > 2
                ][:1]
                sides[side] = [
                    self.named(_product([f for f in sides[side] if f not in densities]), "AB"),
                    *densities,
                ]
        factors = [*sides[0], *(sympy.Pow(factor, -1) for factor in sides[1]), *sides[2]]
        return _product([sympy.S.NegativeOne] * negative + factors)


def _product(factors: list[Expr]) -> Expr:
    """A product in which a number is not multiplied into a bracket."""
    number = sympy.Mul(*(factor for factor in factors if factor.is_Rational))
    rest = sympy.Mul(
        *(
            factor.doit(deep=False) if factor.is_Pow else factor
            for factor in factors
            if not factor.is_Rational
        )
    )
    return sympy.Mul(number, rest, evaluate=False) if rest.is_Add and number != 1 else number * rest


def aligned_rows(
    value: Any, lhs: str | None, width: float, relation: str = "=", used: Counter[str] | None = None
) -> list[str]:
    """The rows of an alignment, with ``&``. If one row is enough, it has none.

    `used` counts the parts named with each letter, so that no name recurs in a document.
    """
    counts = Counter[str]() if used is None else used
    layout = _Layout(with_bars(in_order_statistics(value)), lhs or "", width, counts)
    definitions = layout.rows()
    _, lines = next(definitions)
    parts = list(definitions)
    head = f"{lhs} {relation} " if lhs else ""
    if (
        len(lines) == 1
        and not parts
        and (not layout.long_label or points(head + lines[0]) <= width - _MARGIN)
    ):
        return [head + lines[0]]
    if lhs and layout.long_label:
        rows = [f"&{lhs}", f"&{relation} {lines[0]}"]
    else:
        rows = [f"{lhs} &{relation} {lines[0]}" if lhs else f"&{lines[0]}"]
    rows += [rf"&\quad {{}}{line}" for line in lines[1:]]
    for name, (first, *rest) in parts:
        rows[-1] += ","
        rows += [f"{name} &= {first}", *(rf"&\quad {{}}{line}" for line in rest)]
    return rows


def aligned(value: Any, lhs: str | None, width: float) -> str:
    """The formula for math mode: one line, or an ``aligned`` environment."""
    return as_one(aligned_rows(value, lhs, width))


def as_one(rows: list[str]) -> str:
    """The rows of an alignment as one formula."""
    return rows[0] if len(rows) == 1 else "\\begin{aligned}\n" + " \\\\\n".join(rows) + "\n\\end{aligned}"
