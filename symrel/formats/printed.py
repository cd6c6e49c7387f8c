"""Reads a formula as a paper prints it: LaTeX or plain text, with implicit products.

Since the symbols of the model are known, ``tb_f`` can be told to be t times b_f. For an unspecified
law F it also reads F(x), its bar, its density f(x), P(X_{s:n} > t), and integrals against dx, dF(x)
and dF_{s:n}(x).
"""

from __future__ import annotations

import itertools
import math
import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import Any

import sympy
from lark import Token
from sympy import Expr

from symrel import limits
from symrel.algebra.calculus import new_time
from symrel.errors import listed, located
from symrel.syntax import tokens
from symrel.syntax.doubts import with_times_signs
from symrel.syntax.expressions import FUNCTIONS, Node, Reader, symbol_name
from symrel.syntax.sizes import checked

_RANK = re.compile(r"(.+)_([0-9]{1,4}):([0-9]{1,4})")
_INTEGRAL, _SUM, _ORDER, _BAR = "∫", "∑", "P(>)", "‾"  # functions that no user's name can be


class FormulaReader(Reader):
    """`laws` names the unspecified laws; the first is the components' own."""

    def __init__(self, text: str, symbols: Mapping[str, Expr], laws: Collection[str] = ()) -> None:
        super().__init__(text, symbols)
        self.laws, self.summands = list(laws), 0
        self.densities = {law[0].lower() + law[1:]: law for law in laws if law[0].isupper()}

    def scan(self) -> list[Token]:
        items = [
            item for item in with_times_signs(tokens.scan(self.text), self.symbols) if item.type != "AND"
        ]
        if mixed := re.search(
            r"(?<![\w.^_}])\d+\s*\\[dt]?frac\s*(?:\{\d+\}\s*\{\d+\}|\d\d)\s*\$*$", self.text
        ):
            raise located(
                "ambiguous: write a mixed number as a sum, and a product with *", self.text, mixed.start()
            )
        items = _with_fractions(items)
        items = self._with_sums(items)
        items = [
            item.update("FRAC") if item.type == "COMMAND" and item == "binom" else item for item in items
        ]
        if any(item.type == "INTEGRAL" for item in items):
            bound = re.findall(
                r"\bd\}?\s*(?:[A-Z](?:_\{?[\w:]+\}?)?\s*\(\s*([a-z])\s*\)|([a-z])\b)",
                re.sub(r"\\[,;! ]|\)", r"\g<0> ", self.text),
            )
            self.symbols = {a or b: sympy.Symbol(a or b, positive=True) for a, b in bound} | self.symbols
        items = list(self._split(items))
        self._check_exponents(items)
        return self._with_integrals(list(self._marked_up(items)))

    def _check_exponents(self, items: list[Token]) -> None:
        """A paste from a PDF turns e^{-2t} into e−2t, which would be read as a difference."""
        raised = any(a == "e" and b.type == "CARET" for a, b in itertools.pairwise(items))
        for index, item in enumerate(items[:-1] if not raised and "e" not in self.symbols else ()):
            is_euler = item == "e" and items[index + 1].type == "MINUS"
            rest = items[index + 1 + is_euler :]
            term = itertools.takewhile(lambda x: x.type not in ("PLUS", "MINUS", "CLOSE"), rest)
            joined = item.type == "NUMBER" and "e−" in item and item.end_pos == rest[0].start_pos
            if (is_euler or joined) and any(x in self.symbols for x in term):
                raise self.error(
                    item, "the paste seems to have lost its exponents; write e^{...} or exp(...)"
                )

    def _with_sums(self, items: list[Token]) -> list[Token]:
        """Each sum as a call with the arguments: index, first value, last value, summand."""
        for start in reversed(
            [i for i, item in enumerate(items) if item.type == "COMMAND" and item == "sum"]
        ):
            sign, low = items[start], _atom_end(items, start + 2)
            kinds = [item.type for item in items[start + 1 : start + 5] + items[low : low + 1]]
            if kinds != ["UNDERSCORE", "OPEN", "NAME", "EQUALS", "CARET"]:
                raise self.error(sign, r"a sum is written \sum_{i=1}^{3} ...")
            stop = high = _atom_end(items, low + 1)
            while stop < len(items) and items[stop].type not in ("PLUS", "MINUS", "CLOSE", "COMMA"):
                stop = _atom_end(items, stop)
            index = items[start + 3]
            self.symbols.setdefault(symbol_name(index), sympy.nan)  # it has a value only within its sum
            parts = [index], items[start + 5 : low - 1], items[low + 1 : high], items[high:stop]
            items[start:stop] = _call(sign, _SUM, parts)
        return items

    def _split(self, items: list[Token]) -> Iterator[Token]:
        """Names that run together, taken apart; and the digits after a fraction command too."""
        words = [
            *self.symbols,
            *self.laws,
            *self.densities,
            *FUNCTIONS,
            "Erf",
            "Erfc",
            "Exp",
            "Gamma",
            "pi",
            "e",
            "d",
            "P",
        ]
        spellings = {word.replace("_", ""): word for word in words} | {word: word for word in words}
        for before, item in zip([None, *items], items, strict=False):
            start = item.start_pos or 0
            if (
                item.type == "NUMBER"
                and before is not None
                and before.type == "FRAC"
                and len(item) == 2
                and item.isdigit()
            ):
                yield from (tokens.token("NUMBER", digit, start + i) for i, digit in enumerate(item))
            elif item.type != "NAME" or item == _SUM:
                yield item
            elif rank := _RANK.fullmatch(item):
                yield from (
                    tokens.token("NAME", part, start)
                    for part in (["d", item[1:]] if rank[1][1:] in self.laws else [item])
                )
            elif (parts := _spelled(symbol_name(item), spellings)) is None:
                raise self.error(
                    item, f"unknown symbol '{item}'; the formula can use {listed(self.symbols) or 'none'}"
                )
            else:
                yield from (tokens.token("NAME", part, start, item.end_pos) for part in parts)

    def _marked_up(self, items: list[Token]) -> Iterator[Token]:
        """Bars and P(X_{s:n} > t) as calls."""
        index = 0
        while index < len(items):
            item, ahead = items[index], items[index + 1 : index + 4]
            kinds = [following.type for following in ahead]
            if item.type == "BAR" and (kinds[:1] == ["NAME"] or kinds == ["OPEN", "NAME", "CLOSE"]):
                yield tokens.token("NAME", _BAR + ahead[kinds.index("NAME")], item.start_pos or 0)
                index += 2 if kinds[0] == "NAME" else 4
            elif item == "P" and kinds == ["OPEN", "NAME", "GREATER"] and _RANK.fullmatch(ahead[1]):
                yield from (tokens.token("NAME", _ORDER + ahead[1], item.start_pos or 0), ahead[0])
                index += 4
            else:
                yield item
                index += 1

    def _with_integrals(self, items: list[Token]) -> list[Token]:
        """Each integral as a call with the arguments: lower limit, upper limit, integrand, measure."""
        for start in reversed([index for index, item in enumerate(items) if item.type == "INTEGRAL"]):
            sign = items[start]
            low = _atom_end(items, start + 2)
            high = _atom_end(items, low + 1)
            end = next(
                (i for i in range(high, len(items) - 1) if items[i] == "d" and items[i + 1].type == "NAME"),
                None,
            )
            if end is None or items[start + 1].type != "UNDERSCORE" or items[low].type != "CARET":
                raise self.error(sign, r"an integral is written \int_0^t ... dx, dF(x) or dF_{s:n}(x)")
            stop = end + 2 if items[end + 1] in self.symbols else _atom_end(items, end + 2)
            body = items[high:end] or [tokens.token("NUMBER", "1", sign.start_pos or 0)]
            parts = items[start + 2 : low], items[low + 1 : high], body, items[end + 1 : stop]
            items[start:stop] = _call(sign, _INTEGRAL, parts)
        return items

    def _law(self, name: str) -> str | None:
        rank = _RANK.fullmatch(name)
        plain = rank[1] if rank else name.removeprefix(_BAR)
        return plain if plain in self.laws else self.densities.get(name)

    def is_function(self, name: str) -> bool:
        special = name in (_INTEGRAL, _SUM) or name.startswith(_ORDER) or self._law(name) is not None
        return name not in self.symbols and (special or name.lower() in FUNCTIONS)

    def marked(self, items: list[Token]) -> Iterator[Token]:
        """F^2(s) is the square of F(s), so the power moves behind the argument."""
        for index, item in enumerate(items[:-1]):
            if item.type == "NAME" and self._law(item) and items[index + 1].type == "CARET":
                power = _atom_end(items, index + 2)
                end = _atom_end(items, power)
                items[index + 1 : end] = items[power:end] + items[index + 1 : power]
        return super().marked(items)

    def on_name(self, node: Node, word: Token) -> Expr:
        if self.symbols.get(word) is sympy.nan:
            raise self.error(word, f"the index {word} stands outside its sum")
        if word not in self.symbols and word not in ("e", "pi"):
            raise self.error(
                word,
                f"'{word.removeprefix(_BAR)}' is neither a symbol of the model nor followed by an argument",
            )
        return sympy.E if word == "e" and word not in self.symbols else super().on_name(node, word)

    def _count(self, node: Node) -> int:
        if not (value := self.scalar(node)).is_Integer or not 0 <= value <= limits.POWER:
            raise self.error(node, f"expected a whole number from 0 to {limits.POWER:,} here")
        return int(value)

    def on_fraction(self, node: Node, command: Token, above: Node, below: Node) -> Expr:
        if command == "binom":
            return sympy.binomial(self._count(above), self._count(below))
        return super().on_fraction(node, command, above, below)

    def _sum(self, word: Token, arguments: Sequence[Any]) -> Expr:
        if len(arguments) != 4 or arguments[0].data != "name":
            raise self.error(word, r"a sum is written \sum_{i=1}^{3} ...")
        index, first, last, summand = arguments
        outer, terms = self.symbols, []
        for value in range(self._count(first), self._count(last) + 1):
            self.summands += 1
            limits.check(self.summands, limits.EXPANDED_TERMS, "terms in sums")
            self.symbols = outer | {str(index.children[0]): sympy.Integer(value)}
            terms.append(checked(self.scalar(summand)))
        self.symbols = outer
        return sympy.Add(*terms)

    def on_call(self, node: Node, word: Token, argument: Node) -> Expr:
        if word == _SUM:
            return self._sum(word, self.arguments(node))
        law = self.laws[0] if word.startswith(_ORDER) and self.laws else self._law(word)
        if word != _INTEGRAL and law is None:
            return super().on_call(node, word, argument)
        values = list(map(self.scalar, self.arguments(node)))
        if word == _INTEGRAL:
            if len(values) != 4:
                raise self.error(word, "an integrand has no commas")
            low, high, integrand, measure = values
            if len(measure.free_symbols) != 1:
                raise self.error(word, "the measure of an integral needs one variable")
            (x,) = measure.free_symbols
            return sympy.Integral(integrand * measure.diff(x), (x, low, high))
        if len(values) != 1:
            raise self.error(word, f"{law} takes one argument")
        x = new_time()
        failure = sympy.Function(law)(x)
        if rank := _RANK.fullmatch(word):
            s, n = int(rank[2]), int(rank[3])
            limits.check(n, limits.PHASES, "components in an order statistic")
            failure = sympy.Add(
                *(math.comb(n, j) * failure**j * (1 - failure) ** (n - j) for j in range(s, n + 1))
            )
        value = (
            failure.diff(x)
            if word in self.densities
            else 1 - failure
            if word.startswith((_BAR, _ORDER))
            else failure
        )
        return value.subs(x, values[0])


def _with_fractions(items: list[Token]) -> list[Token]:
    """Each {a \\over b} as \\frac{a}{b}."""
    while (
        at := next((i for i, x in enumerate(items) if x.type == "COMMAND" and x == "over"), None)
    ) is not None:
        opens = [i for i in range(at) if items[i] == "{" and _atom_end(items, i) > at]
        start, stop = (opens[-1] + 1, _atom_end(items, opens[-1]) - 1) if opens else (0, len(items))
        sign = items[at]
        left, right = sign.update("OPEN", "{"), sign.update("CLOSE", "}")
        items[start:stop] = [
            sign.update("FRAC"),
            left,
            *items[start:at],
            right,
            left,
            *items[at + 1 : stop],
            right,
        ]
    return items


def _call(sign: Token, name: str, arguments: Sequence[Sequence[Token]]) -> list[Token]:
    """The tokens of a call that stands where `sign` does."""
    items = [sign.update("NAME", name), sign.update("OPEN", "(")]
    for argument in arguments:
        items += [*argument, sign.update("COMMA", ",")]
    return [*items[:-1], sign.update("CLOSE", ")")]


def _spelled(name: str, spellings: Mapping[str, str]) -> list[str] | None:
    """The fewest known words that spell `name`."""
    best: dict[int, list[str]] = {0: []}
    for start in range(min(len(name), 200)):
        for spelling, word in spellings.items() if start in best else ():
            end = start + len(spelling)
            if name.startswith(spelling, start) and (
                end not in best or len(best[end]) > len(best[start]) + 1
            ):
                best[end] = [*best[start], word]
    return best.get(len(name))


def _atom_end(items: list[Token], start: int) -> int:
    """The index after the token at `start`, or after the brackets that open there."""
    depth = 0
    for index in range(start, len(items)):
        depth += (items[index].type == "OPEN") - (items[index].type == "CLOSE")
        if depth <= 0:
            return index + 1
    return len(items)
