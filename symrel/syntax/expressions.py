"""Reads arithmetic from text into sympy, by walking a parse tree. Nothing is evaluated as code."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Mapping
from typing import Any

import sympy
from lark import Token, Tree
from sympy import Expr

from symrel import limits
from symrel.errors import InputError, shortened, unknown, warn
from symrel.syntax import tokens
from symrel.syntax.doubts import doubts, with_times_signs
from symrel.syntax.sizes import checked, checked_power, decimal

GRAMMAR = """
start: sum
?sum: product ((PLUS | MINUS) product)*
?product: signed ((STAR | SLASH) signed | power)*
?signed: power | (PLUS | MINUS) signed -> sign
?power: member | member CARET signed
?member: atom | member DOT (name | call)
?atom: NUMBER -> number | STRING -> string | INFINITY -> infinity | name | group | call
     | FRAC atom atom -> fraction
name: NAME
call: FUNCTION atom
group: OPEN (item (COMMA item)* COMMA?)? CLOSE
?item: sum | NAME EQUALS sum -> keyword | sum COLON sum -> pair
"""

Node = Tree[Token]


def _of_order(function: Callable[..., Expr]) -> Callable[..., Expr]:
    """sympy expands gamma functions of a whole number at once, so the number must be modest."""

    def guarded(order: Expr, *rest: Expr) -> Expr:
        if order.is_Rational:
            limits.check(abs(order), limits.PHASES, "for the order of a gamma function")
        return function(order, *rest)

    return guarded


FUNCTIONS: dict[str, tuple[Callable[..., Expr], tuple[int, ...]]] = {
    "exp": (lambda x: checked_power(sympy.E, x), (1,)),
    "log": (sympy.log, (1,)),
    "ln": (sympy.log, (1,)),
    "sqrt": (sympy.sqrt, (1,)),
    "erf": (sympy.erf, (1,)),
    "erfc": (sympy.erfc, (1,)),
    "erfi": (sympy.erfi, (1,)),
    "atan": (sympy.atan, (1,)),
    "arctan": (sympy.atan, (1,)),
    "sinh": (sympy.sinh, (1,)),
    "cosh": (sympy.cosh, (1,)),
    "gamma": (_of_order(sympy.gamma), (1,)),
    "uppergamma": (_of_order(sympy.uppergamma), (2,)),
    "lowergamma": (_of_order(sympy.lowergamma), (2,)),
    "min": (sympy.Min, (2, 3, 4)),
    "max": (sympy.Max, (2, 3, 4)),
}


_ROUNDINGS = {r"\lfloor": sympy.floor, "⌊": sympy.floor, r"\lceil": sympy.ceiling, "⌈": sympy.ceiling}


def symbol_name(name: str) -> str:
    r"""The one spelling of a symbol's name: ``λ₁`` and ``$\lambda_{1}$`` both give ``lambda_1``."""
    return "".join(tokens.GREEK.get(letter, letter) for letter in tokens.plain_name(name.replace("$", "")))


class Reader:
    """Turns one text into a sympy expression. Subclasses give names and calls other meanings.

    A name in `symbols` stands for that expression; any other becomes a new symbol, positive unless
    `signed` is set.
    """

    grammar = GRAMMAR

    def __init__(self, text: str, symbols: Mapping[str, Expr] | None = None, *, signed: bool = False) -> None:
        self.text, self.symbols, self.signed = text, dict(symbols or {}), signed
        self._tokens: list[Token] = []
        self._new_names: set[str] = set()  # the words that have become new symbols

    def read(self) -> Expr:
        """The whole text as a scalar."""
        value = checked(self.scalar(self.tree()))
        self.warn_of_doubts(value)
        return value

    def warn_of_doubts(self, value: object) -> None:
        """Say how the text was read, if a word of it may have been meant in another way."""
        if found := list(dict.fromkeys(doubts(self.text, self._tokens, self._new_names))):
            warn(f"{shortened(self.text.strip())!r} is read as {shortened(str(value))}: {'; '.join(found)}")

    def tree(self) -> Node:
        """The parse tree of the whole text."""
        self._tokens = list(self.marked(self.scan()))
        start = tokens.parse(self.grammar, self._tokens, self.text)
        return self.subtrees(start)[0]

    def scan(self) -> list[Token]:
        """The tokens, before calls are told from names."""
        return list(with_times_signs(tokens.scan(self.text), self.symbols))

    def is_function(self, name: str) -> bool:
        """Whether `name` before a bracket is a call. If not, it is a factor."""
        return True

    def marked(self, items: list[Token]) -> Iterator[Token]:
        """Tokens with the names of called functions marked as such."""
        for item, following in zip(items, [*items[1:], None], strict=True):
            opens = following is not None and following.type == "OPEN"
            if item.type == "COMMAND" and item not in FUNCTIONS:
                raise self.error(item, f"unknown LaTeX command '\\{item}'")
            if item.type == "COMMAND" and item == "sqrt" and following == "[":
                raise self.error(item, "write an n-th root as a power, such as x^(1/3)")
            called = item.type == "COMMAND" or (item.type == "NAME" and opens and self.is_function(item))
            yield item.update(type="FUNCTION") if called else item

    def error(self, where: Token | Node, message: str) -> InputError:
        """An error with a caret under `where`."""
        return tokens.at(where, message, self.text)

    @staticmethod
    def subtrees(node: Node) -> list[Node]:
        """The children of `node` that are not punctuation."""
        return [child for child in node.children if isinstance(child, Tree)]

    def arguments(self, call: Node) -> list[Node]:
        """The arguments of a call."""
        (argument,) = self.subtrees(call)
        is_list = argument.data == "group" and argument.children[0] not in _ROUNDINGS
        return self.subtrees(argument) if is_list else [argument]

    def scalar(self, node: Node) -> Expr:
        """The value of a subtree."""
        handler = getattr(self, f"on_{node.data}", None)
        if handler is None:
            raise self.error(node, "expected a number or a formula here")
        return handler(node, *node.children)

    def on_number(self, node: Node, digits: Token) -> Expr:
        return decimal(digits)

    def on_infinity(self, node: Node, sign: Token) -> Expr:
        return sympy.oo

    def on_string(self, node: Node, content: Token) -> Expr:
        return Reader(str(content), self.symbols, signed=self.signed).read()

    def on_name(self, node: Node, word: Token) -> Expr:
        name = symbol_name(word)
        if name in self.symbols:
            return self.symbols[name]
        if name.lower() == "nan":
            raise self.error(word, "'nan' is not a number")
        if name.lower() in ("inf", "infinity") or name == "oo":
            return sympy.oo
        if name == "pi":
            return sympy.pi
        self._new_names.add(str(word))
        return sympy.Symbol(name, real=True) if self.signed else sympy.Symbol(name, positive=True)

    def on_group(self, node: Node, *children: Any) -> Expr:
        items = self.subtrees(node)
        if len(items) != 1:
            raise self.error(node, "expected one value in these brackets; a decimal takes a point")
        value = self.scalar(items[0])
        return _ROUNDINGS[children[0]](value) if children[0] in _ROUNDINGS else value

    def on_sign(self, node: Node, sign: Token, operand: Node) -> Expr:
        return -self.scalar(operand) if sign.type == "MINUS" else self.scalar(operand)

    def on_sum(self, node: Node, first: Node, *rest: Any) -> Expr:
        terms = [self.on_sign(node, sign, term) for sign, term in zip(rest[::2], rest[1::2], strict=True)]
        _check_digits([term.as_coeff_Mul()[0].as_numer_denom()[1] for term in terms])
        return sympy.Add(self.scalar(first), *terms)

    def on_product(self, node: Node, *children: Any) -> Expr:
        return sympy.Mul(*self.factors(node))

    def factors(self, node: Node) -> list[Expr]:
        """The factors of a product in their order. A divisor is given as its reciprocal."""
        factors: list[Expr] = []
        children: tuple[Any, ...] = tuple(node.children) if node.data == "product" else (node,)
        for index, child in enumerate(children):
            before = children[index - 1] if index else None
            if isinstance(child, Token):
                continue
            if isinstance(before, Tree):
                self._check_juxtaposition(children[:index], child)
            value = self.scalar(child)
            divides = isinstance(before, Token) and before.type == "SLASH"
            factors.append(self._inverse(child, value) if divides else value)
        _check_digits([factor.as_coeff_Mul()[0] for factor in factors])
        return factors

    def _check_juxtaposition(self, earlier: tuple[Any, ...], factor: Node) -> None:
        before = earlier[-1]
        if before.data == "number" and factor.data == "number":
            raise self.error(factor, "two numbers in a row; an operator is missing")
        divisor = len(earlier) > 1 and isinstance(earlier[-2], Token) and earlier[-2].type == "SLASH"
        last = before.children[-1]
        # Papers mean a/(bc) by a/bc. Only "3/2 x" and "a/b exp(x)" are sure to end the divisor early.
        base: Any = factor.children[0] if factor.data == "power" else factor
        function = base.data == "call" or (base.data == "name" and base.children[0] == "e")
        if divisor and not (self.text[last.end_pos].isspace() if before.data == "number" else function):
            raise self.error(factor, "ambiguous: use brackets to show whether this factor divides")
        if before.data == "power" and isinstance(last, Tree) and last.data == "sign":
            raise self.error(factor, "ambiguous: use brackets to show where the exponent ends")

    def _inverse(self, where: Node, value: Expr) -> Expr:
        if value.is_zero:
            raise self.error(where, "division by zero")
        return 1 / value

    def on_fraction(self, node: Node, command: Token, above: Node, below: Node) -> Expr:
        return self.scalar(above) * self._inverse(below, self.scalar(below))

    def on_power(self, node: Node, base: Node, caret: Token, exponent: Node) -> Expr:
        euler = base.data == "name" and base.children[0] == "e" and "e" not in self.symbols
        return checked_power(sympy.E if euler else self.scalar(base), self.scalar(exponent))

    def on_call(self, node: Node, word: Token, argument: Node) -> Expr:
        name = symbol_name(word).lower()
        if name not in FUNCTIONS:
            raise self.error(word, f"{unknown('function', word, FUNCTIONS)} (a product needs a *)")
        function, counts = FUNCTIONS[name]
        values = [checked(self.scalar(item)) for item in self.arguments(node)]
        if len(values) not in counts:
            raise self.error(word, f"{name} takes {counts[0]} argument{'s' * (counts[0] > 1)}")
        return function(*values)


def _check_digits(numbers: list[Expr]) -> None:
    """Refuse before multiplying numbers whose product is far past the limit."""
    digits = sum(math.log10(max(abs(n.p), n.q)) for n in numbers if n.is_Rational)
    limits.check(digits / 100, limits.NUMBER_DIGITS, "digits in a number")
