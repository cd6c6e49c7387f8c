"""Reads a structure from text, as people type it or as a paper's LaTeX has it."""

from __future__ import annotations

import re
from collections.abc import Iterator

from lark import Token, Tree

from symrel import limits
from symrel.algebra import tokens
from symrel.errors import InputError, unknown
from symrel.structure import families
from symrel.structure.gates import NOT_COHERENT, Formula, Gate, all_of, any_of, component_name

_GRAMMAR = """
start: either
?either: both (OR both)*
?both: atom (AND atom)*
?atom: (NAME | NUMBER | STRING) -> component | DOTS -> dots
     | OPEN either CLOSE -> group
     | (NAME | COMMAND) OPEN either (COMMA either)* CLOSE -> call
"""
_WORDS = {"and": "AND", "or": "OR", "not": "NOT", "xor": "NOT"}
_GATES = {"min": all_of, "series": all_of, "max": any_of, "parallel": any_of}
_FAMILIES = ("bridge", "2-out-of-3", "consecutive-2-out-of-5:F", "series(3)")


def parse_structure(text: str) -> Formula:
    """The formula that `text` describes."""
    limits.check(len(text), limits.TEXT_LENGTH, "characters of text")
    named = families.family(text)
    if named is not None:
        return named
    if re.search(r"out[\s-]*of[\s-]*[0-9n]|^\s*(circular-)?consecutive-", text, re.I) and "(" not in text:
        raise InputError(f"not a known family of structures; they are written like {', '.join(_FAMILIES)}")
    items = list(_words(tokens.without_label(tokens.scan(text)), text))
    return _Builder(text).build(_subtrees(tokens.parse(_GRAMMAR, items, text))[0])


def _words(items: list[Token], text: str) -> Iterator[Token]:
    """Tokens with operator words marked, and with ``pump-1`` as one name."""
    index = 0
    while index < len(items):
        item = items[index]
        index += 1
        while item.type == "NAME" and _hyphenated(item, items[index : index + 2]):
            item = tokens.token(
                "NAME", f"{item}-{items[index + 1]}", item.start_pos or 0, items[index + 1].end_pos
            )
            index += 2
        kind = _WORDS.get(item.lower(), item.type) if item.type == "NAME" else item.type
        if kind in ("NOT", "BAR") or (kind == "MINUS" and (index == 1 or items[index - 2].type != "NAME")):
            raise tokens.at(item, NOT_COHERENT, text)
        if kind in ("PLUS", "STAR"):
            raise tokens.at(item, "write a series as min or &, and a parallel as max or |", text)
        if kind == "COMMAND" and item not in _GATES:
            raise tokens.at(item, f"unknown LaTeX command '\\{item}'", text)
        yield item.update(type=kind)


def _hyphenated(name: Token, following: list[Token]) -> bool:
    if len(following) < 2 or following[0].type != "MINUS" or following[1].type not in ("NAME", "NUMBER"):
        return False
    return name.end_pos == following[0].start_pos and following[0].end_pos == following[1].start_pos


def _subtrees(node: Tree[Token]) -> list[Tree[Token]]:
    return [child for child in node.children if isinstance(child, Tree)]


class _Builder:
    def __init__(self, text: str) -> None:
        self.text = text

    def build(self, node: Tree[Token]) -> Formula:
        first = node.children[0]
        if node.data == "dots":
            raise tokens.at(node, "dots must stand between two numbered names, as in X1, ..., X5", self.text)
        if node.data == "component":
            assert isinstance(first, Token)
            return self.component(first)
        if node.data == "call":
            assert isinstance(first, Token)
            return self.call(first, _subtrees(node))
        return (any_of if node.data == "either" else all_of)(self.inputs(_subtrees(node)))

    def component(self, word: Token) -> Formula:
        if word.type == "NUMBER" and not word.isdigit():
            raise tokens.at(word, "a component is a name or a whole number", self.text)
        if word.type == "NAME" and (order := re.fullmatch(r"(\w+)_([0-9]+):([0-9]+)", word)):
            rank, names = families.count(order[2]), families.numbered(families.count(order[3]))
            if not 1 <= rank <= len(names):
                raise tokens.at(word, f"there is no failure number {rank} among {len(names)}", self.text)
            return Gate(len(names) - rank + 1, tuple(component_name(f"{order[1]}_{n[1:]}") for n in names))
        return component_name(str(word))

    def call(self, word: Token, arguments: list[Tree[Token]]) -> Formula:
        name = word.lower().replace("_", "")
        if name in _GATES:
            if name in ("series", "parallel") and len(arguments) == 1 and self.number(arguments[0]):
                raise tokens.at(
                    word, f"{name}(n) stands alone; inside a formula, name its components", self.text
                )
            return _GATES[name](self.inputs(arguments))
        if name != "atleast":
            raise tokens.at(word, str(unknown("function", word, [*_GATES, "atleast"])), self.text)
        need = self.number(arguments[0])
        if need is None:
            raise tokens.at(
                arguments[0], "atleast starts with a whole number: atleast(2, A, B, C)", self.text
            )
        inputs = tuple(self.inputs(arguments[1:]))
        try:
            return Gate(families.count(need), inputs)
        except InputError as error:
            raise tokens.at(arguments[0], str(error), self.text) from None

    @staticmethod
    def number(node: Tree[Token]) -> str | None:
        word = node.children[0]
        is_whole = (
            node.data == "component" and isinstance(word, Token) and word.type == "NUMBER" and word.isdigit()
        )
        return str(word) if is_whole else None

    def inputs(self, nodes: list[Tree[Token]]) -> list[Formula]:
        built: list[Formula] = []
        for index, node in enumerate(nodes):
            if node.data == "dots" and built and index + 1 < len(nodes):
                built += self.between(built, self.build(nodes[index + 1]), node)
            else:
                built.append(self.build(node))
        return built

    def between(self, earlier: list[Formula], last: Formula, dots: Tree[Token]) -> list[str]:
        """The names that dots stand for."""
        ends = [
            re.fullmatch(r"(.*?)([1-9][0-9]*|0)", x) if isinstance(x, str) else None
            for x in (earlier[-1], last)
        ]
        if not (ends[0] and ends[1] and ends[0][1] == ends[1][1]):
            raise tokens.at(dots, "dots must stand between two numbered names, as in X1, ..., X5", self.text)
        stem, low, high = ends[0][1], families.count(ends[0][2]), families.count(ends[1][2])
        if high <= low or (
            len(earlier) > 1 and earlier[-2] in [f"{stem}{low - step}" for step in (2, 3, 4, 5)]
        ):
            raise tokens.at(dots, "dots count upwards in steps of one; write these components out", self.text)
        return [f"{stem}{i}" for i in range(low + 1, high)]
