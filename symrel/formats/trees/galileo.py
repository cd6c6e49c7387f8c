"""Reads dynamic fault trees in the Galileo format: static gates, and spare gates over basic events.

A spare gate is a place. Its first input is the component there, and the others are spares that
serve it under the policy `component_failure`.
"""

from __future__ import annotations

import itertools
import re
from collections import defaultdict
from collections.abc import Iterator
from graphlib import CycleError, TopologicalSorter
from typing import Any, NamedTuple

import sympy
from sympy import Expr

from symrel.errors import InputError, listed, shortened, warn, within
from symrel.formats.trees.tree import Tree, Use, at_line, unsupported
from symrel.lifetimes.laws import Exponential
from symrel.structure.gates import names_in
from symrel.structure.structure import Structure
from symrel.syntax.expressions import symbol_name
from symrel.syntax.parameters import exact
from symrel.systems.spare import Spare

_TOKEN = re.compile(
    r'(//[^\n]*|/\*.*?\*/|\s+)|(["“”][^"“”\n]*["“”]|[;=]|(?:(?!//|/\*)[^\s;="“”])+)|(.)', re.DOTALL
)
_DORMANCY = {"csp": 0, "hsp": 1, "wsp": None, "spare": None}
_QUOTES = '"“”'


class _SpareGate(NamedTuple):
    kind: str
    primary: Use
    spares: list[Use]


def _statements(text: str) -> Iterator[list[Use]]:
    words: list[Use] = []
    line = 1
    for match in _TOKEN.finditer(text):
        if match[3]:
            raise at_line(line, "a quotation mark or a comment is never closed")
        if match[2] == ";":
            yield from [words] * bool(words)
            words = []
        elif match[2]:
            words.append(Use(match[2], line))
        line += match.group().count("\n")
    yield from [words] * bool(words)


def _unquoted(word: Use) -> Use:
    return word._replace(name=word.name.strip(_QUOTES))


class _Reader:
    def __init__(self, text: str) -> None:
        self.tree, self.top = Tree(), list[Use]()
        self.places: dict[str, _SpareGate] = {}
        self.dormancy: dict[str, Expr] = {}
        statements = list(_statements(text))
        declared = [words[1:] for words in statements if words[0].name.lower() == "param"]
        names = (symbol_name(_unquoted(word).name) for words in declared for word in words)
        self.symbols = {name: sympy.Symbol(name, positive=True) for name in names}
        for first, *rest in statements:
            if first.name.lower() in ("toplevel", "param"):
                if len(rest) != 1:
                    raise at_line(first.line, f"{first.name} takes one name, and then a semicolon")
                self.top += [_unquoted(rest[0])] * (first.name.lower() == "toplevel")
            elif not rest:
                raise at_line(first.line, f"nothing is said about {shortened(first.name)}")
            elif len(rest) > 1 and rest[1].name == "=" and rest[0].name.lower() not in ("pdep", "fdep"):
                self.event(self.tree.define(_unquoted(first).name, first.line), rest)
            else:
                self.gate(
                    self.tree.define(_unquoted(first).name, first.line),
                    rest[0],
                    list(map(_unquoted, rest[1:])),
                )

    def event(self, name: str, words: list[Use]) -> None:
        starts = [index - 1 for index, word in enumerate(words) if word.name == "="]
        values: dict[str, Expr] = {}
        for start, end in itertools.pairwise([*starts, len(words)]):
            (key, line), value = words[start], " ".join(word.name for word in words[start + 2 : end])
            if key.lower() not in ("lambda", "dorm"):
                raise unsupported(line, f"the attribute {shortened(key)} of {name}")
            if key.lower() in values or re.search(r"[\w)]\s+[\w(\"]|.\s\"", value):
                raise at_line(
                    line, f"{name} has a stray word or a repeated attribute; is a semicolon missing?"
                )
            with within(f"line {line}"):
                values[key.lower()] = exact(value, key, self.symbols)
            if free := sorted(
                {symbol.name for symbol in values[key.lower()].free_symbols} - set(self.symbols)
            ):
                raise at_line(line, f"undefined name: {free[0]}; declare it with 'param {free[0]};'")
        with within(f"line {words[0].line}"):
            if "lambda" not in values:
                raise InputError(f"{name} needs lambda=")
            self.tree.events[name] = Exponential(rate=values["lambda"])
            if "dorm" in values:
                self.dormancy[name] = Spare(self.tree.events[name], dormancy=values["dorm"]).dormancy

    def gate(self, name: str, word: Use, inputs: list[Use]) -> None:
        kind, line = word.name.lower(), word.line
        vote = re.fullmatch(r"([0-9]{1,9})of([0-9]{1,9})|vot([0-9]{1,9})", kind)
        if kind not in ("and", "or", *_DORMANCY) and vote is None:
            raise unsupported(
                line,
                f"the {shortened(word.name)} gate {name}",
                negation=kind in ("not", "xor", "nand", "nor"),
            )
        if vote and vote[2] and int(vote[2]) != len(inputs):
            raise at_line(line, f"{name} is {kind}, but has {len(inputs)} inputs")
        if kind in _DORMANCY and inputs:
            self.places[name] = _SpareGate(kind, inputs[0], inputs[1:])
            inputs = inputs[:1]
        self.tree.add_gate(
            name, int(vote[1] or vote[3]) if vote else len(inputs) if kind == "and" else 1, inputs, line
        )

    def check_places(self) -> None:
        """A primary belongs to its gate alone, and a spare to spare gates alone."""
        users = defaultdict(list)
        for name, gate in self.tree.gates.items():
            for use in gate.inputs:
                users[use.name].append(name)
        for name, (_, primary, spares) in self.places.items():
            self.tree.check_names(spares)
            for use in (primary, *spares):
                if use.name in self.tree.gates:
                    raise unsupported(use.line, f"the gate {use.name} nested under the spare gate {name}")
                others = (
                    users[use.name]
                    if use is not primary
                    else [user for user in users[use.name] if user != name]
                )
                if others or sum(use.name == other.name for other in spares) > 1:
                    raise unsupported(
                        use.line,
                        f"using {use.name} under the spare gate {name} and again under "
                        f"{(others or [name])[0]}",
                    )

    def spare(self, name: str, gates: list[str]) -> Spare:
        line, given, law = self.tree.lines[name], self.dormancy.get(name), self.tree.events[name]
        implied = {_DORMANCY[self.places[gate].kind] for gate in gates}
        if given is None and 0 in implied and len(implied) > 1:
            raise at_line(line, f"{name} is shared by gates that disagree on its dormancy: {listed(gates)}")
        dormancy = given if given is not None else 0 if implied == {0} else 1
        if given is None and None in implied:
            warn(f"line {line}: the warm spare {name} has no dorm=, so it is taken as 1, which is hot")
        for gate in gates:
            if _DORMANCY[kind := self.places[gate].kind] not in (None, dormancy):
                warn(f"line {line}: {name} is under the {kind} gate {gate}, but its own dorm={given} is used")
        return Spare(
            law,
            dormancy=dormancy,
            serves=[self.places[gate].primary.name for gate in gates],
        )

    def spares(self, components: set[str]) -> dict[str, Spare]:
        """The spares in one order that agrees with the order in every gate."""
        gates = defaultdict(list)
        for name, place in self.places.items():
            for use in place.spares:
                gates[use.name].append(name)
        used = {name for name, place in self.places.items() if place.primary.name in components}
        for name, sharing in gates.items():
            if set(sharing) & used and (outside := [gate for gate in sharing if gate not in used]):
                raise unsupported(
                    self.tree.lines[outside[0]],
                    f"{outside[0]}, which shares {name} but is not under the top event,",
                )
        spares = {name: self.spare(name, sharing) for name, sharing in gates.items() if sharing[0] in used}
        rank = {name: index for index, name in enumerate(spares)}
        order = TopologicalSorter({name: set[str]() for name in spares})
        for place in (self.places[name] for name in self.places if name in used):
            # Among identical spares, the order in which a gate lists them makes no difference.
            runs = itertools.groupby((use.name for use in place.spares), spares.__getitem__)
            for before, after in itertools.pairwise(
                name for _, run in runs for name in sorted(run, key=rank.__getitem__)
            ):
                order.add(after, before)
        try:
            return {name: spares[name] for name in order.static_order()}
        except CycleError as error:
            names = error.args[1][1:]
            raise unsupported(
                self.tree.lines[gates[names[0]][-1]],
                f"taking the shared spares {listed(names)} in different orders",
            ) from None


def read_galileo(text: str, top: str | None) -> tuple[dict[str, Any], Structure]:
    """The tree as the keys of a model, and its structure."""
    reader = _Reader(text)
    if len(reader.top) > 1:
        raise at_line(reader.top[1].line, "toplevel is given again")
    if not reader.top and top is None:
        raise InputError('the file has no line such as toplevel "System";')
    reader.tree.check_names(reader.top)
    formulas, top = reader.tree.formulas(), top or reader.top[0].name
    reader.check_places()
    spares = reader.spares(set(names_in(formulas[top])) if top in formulas else set())
    structure = reader.tree.structure(formulas, top, spares)
    standby = {"spares": list(spares.values()), "policy": "component_failure"} if spares else {}
    return reader.tree.laws(structure) | standby, structure
