"""Reads dynamic fault trees in the Galileo format. docs/fault-trees.md says what each gate means."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import Any, NamedTuple

import sympy
from sympy import Expr, S

from symrel.errors import InputError, listed, shortened, unknown, warn, within
from symrel.formats.trees.galileo_events import Event, read_event, value_of
from symrel.formats.trees.places import as_spares
from symrel.formats.trees.tree import Tree, Use, at_line, unsupported
from symrel.lifetimes.fixed import FailsAtStart
from symrel.lifetimes.laws import Erlang
from symrel.methods.trees import tree as dynamic
from symrel.methods.trees.tree import EVENT, FDEP, MUTEX, SEQ, SPARE, VOTE, Element
from symrel.structure.gates import Gate
from symrel.structure.structure import Structure
from symrel.syntax.expressions import symbol_name
from symrel.syntax.parameters import probability
from symrel.systems.fault_tree import GateRow, as_tree

_TOKEN = re.compile(
    r'(//[^\n]*|/\*.*?\*/|\s+)|(["“”][^"“”\n]*["“”]|[;=]|(?:pand|por)<=|(?:(?!//|/\*)[^\s;="“”])+)|(.)',
    re.DOTALL,
)
_DORMANCY = {"csp": 0, "hsp": 1, "wsp": None, "spare": None}
_KINDS = {
    **dict.fromkeys(_DORMANCY, SPARE),
    **{"and": VOTE, "or": VOTE, "fdep": FDEP, "pdep": FDEP, "seq": SEQ, "mutex": MUTEX},
    **{gate + ending: gate for gate in ("pand", "por") for ending in ("", "<=", "-incl", "-inc")},
    **{gate + ending: f"{gate}<" for gate in ("pand", "por") for ending in ("<", "-excl", "-ex")},
}
_RULES = (FDEP, SEQ, MUTEX)
_QUOTES = '"“”'


class _Written(NamedTuple):
    """A gate, a dependency or a restriction. `value` is a vote's need or a dependency's chance."""

    word: str
    kind: str
    inputs: list[Use]
    value: Any = None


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
        self.written, self.events = dict[str, _Written](), dict[str, Event]()
        statements = list(_statements(text))
        declared = [words[1:] for words in statements if words[0].name.lower() == "param"]
        names = (symbol_name(_unquoted(word).name) for words in declared for word in words)
        self.symbols = {name: sympy.Symbol(name, positive=True) for name in names}
        known: dict[tuple[str, ...], Event] = {}  # large trees have few kinds of event
        for first, *rest in statements:
            if first.name.lower() in ("toplevel", "param"):
                if len(rest) != 1:
                    raise at_line(first.line, f"{first.name} takes one name, and then a semicolon")
                self.top += [_unquoted(rest[0])] * (first.name.lower() == "toplevel")
                continue
            if not rest:
                raise at_line(first.line, f"nothing is said about {shortened(first.name)}")
            name = self.tree.define(_unquoted(first).name, first.line)
            if len(rest) > 1 and rest[1].name == "=" and rest[0].name.lower() not in _KINDS:
                said = tuple(word.name for word in rest)
                self.events[name] = known[said] = known.get(said) or read_event(name, rest, self.symbols)
                self.tree.events[name] = self.events[name].law
            else:
                self.written[name] = self._gate(name, rest[0], rest[1:])

    def _gate(self, name: str, first: Use, words: list[Use]) -> _Written:
        word, line, value = first.name.lower(), first.line, None
        vote = re.fullmatch(r"([0-9]{1,9})of([0-9]{1,9})|vot([0-9]{1,9})", word)
        if word not in _KINDS and vote is None:
            what = f"the {shortened(first.name)} {'inspection' if 'insp' in word else 'gate'} {name}"
            raise unsupported(line, what, negation=word in ("not", "xor", "nand", "nor"))
        if word == "pdep":
            if len(words) < 2 or words[0].name != "=":
                raise at_line(line, f"{name} needs its chance, as in pdep=0.5")
            chance, words = value_of(first, words[1].name, self.symbols), words[2:]
            with within(f"line {line}"):
                value = probability(chance, f"the chance of {name}")
        if any(item.name == "=" for item in words):
            raise at_line(line, f"{name} has a stray =; is a semicolon missing?")
        if vote and vote[2] and int(vote[2]) != len(words):
            raise at_line(line, f"{name} is {word}, but has {len(words)} inputs")
        value = int(vote[1] or vote[3]) if vote else S.One if word == "fdep" else value
        return _Written(word, _KINDS.get(word, VOTE), list(map(_unquoted, words)), value)

    def _is_rule(self, name: str) -> bool:
        return name in self.written and self.written[name].kind in _RULES

    def _gate_inputs(self, name: str, inputs: list[Use]) -> list[Use]:
        """Files hang dependencies and restrictions under some gate only to keep the tree in one piece."""
        for item, line in inputs:
            if self._is_rule(item) and self.written[item].kind == SEQ:
                warn(f"line {line}: as in Storm, the seq {item} orders its inputs, and is no input of {name}")
        return [use for use in inputs if not self._is_rule(use.name)]

    def _check_rule(self, name: str, rule: _Written) -> None:
        if len(rule.inputs) < 2:
            raise at_line(self.tree.lines[name], f"the {rule.word} {name} needs two inputs or more")
        for place, (item, line) in enumerate(rule.inputs):
            if self._is_rule(item) or (rule.kind == FDEP and place and item not in self.events):
                role = (
                    "depends on a trigger is a basic event"
                    if place and rule.kind == FDEP
                    else "it takes can fail"
                )
                raise at_line(line, f"the {rule.word} {name} cannot take {item}: what {role}")

    def rows(self, top: str) -> list[GateRow]:
        """The gates, checked."""
        if top not in self.tree.lines:
            raise unknown("top event", top, self.tree.lines)
        if self._is_rule(top):
            rule, line = self.written[top], self.tree.lines[top]
            if rule.kind != SEQ:
                raise at_line(line, f"the {rule.word} {top} cannot fail, so it is no top event")
            warn(
                f"line {line}: the seq {top} is the top event, so it is taken to fail when all its inputs "
                f"have"
            )
            self.written[self.tree.define(f"{top} (order)", line)] = rule
            self.written[top] = _Written("and", VOTE, rule.inputs)
        rows: list[GateRow] = []
        for name, gate in self.written.items():
            self.tree.check_names(gate.inputs)
            inputs, value = gate.inputs, gate.value
            if gate.kind in _RULES:
                self._check_rule(name, gate)
            else:
                inputs = self._gate_inputs(name, inputs)
                value = len(inputs) if gate.word == "and" else 1 if value is None else value
                self.tree.add_gate(name, value, inputs, self.tree.lines[name])
            rows.append((name, gate.kind, tuple(use.name for use in inputs), value))
        self.tree.ordered()
        return rows

    def dormancy(self, tree: dynamic.Tree, name: str) -> Expr:
        """A stated dorm holds. Otherwise the kinds of the gates that can call on the event decide."""
        line, given = self.tree.lines[name], self.events[name].dormancy
        heads = tree[name].woken_by
        gates = [gate for gate in tree.wakers(name) if not set(heads).isdisjoint(tree[gate].inputs[1:])]
        gates = gates or [gate for inner in tree.wakers(name) for gate in tree.wakers(inner)]
        implied = {_DORMANCY[self.written[gate].word] for gate in gates}
        if not gates or isinstance(self.events[name].law, FailsAtStart):
            return S.One if given is None else given
        if given is None and 0 in implied and len(implied) > 1:
            raise at_line(line, f"{name} is shared by gates that disagree on its dormancy: {listed(gates)}")
        dormancy = given if given is not None else S.Zero if implied == {0} else S.One
        if given is None and None in implied:
            warn(f"line {line}: the warm spare {name} has no dorm=, so it is taken as 1, which is hot")
        for gate in gates:
            if _DORMANCY[word := self.written[gate].word] not in (None, dormancy):
                warn(f"line {line}: {name} is under the {word} gate {gate}, but its own dorm={given} is used")
        if isinstance(self.events[name].law, Erlang) and dormancy != 1:
            warn(f"line {line}: dorm slows every phase of {name}, where Storm slows only the last")
        return dormancy

    def check_primaries(self, tree: dynamic.Tree) -> None:
        """One unit cannot start in two places."""
        gates: dict[str, str] = {}
        for gate in tree.named(SPARE):
            primary = tree[gate].inputs[0]
            if gates.setdefault(primary, gate) != gate:
                raise at_line(
                    self.tree.lines[gate], f"{primary} is the primary of both {gates[primary]} and {gate}"
                )


def _repair(reader: _Reader, tree: dynamic.Tree) -> dict[str, Any]:
    """Each event has a crew of its own."""
    laws = {name: reader.events[name].repair for name in tree.named(EVENT)}
    if not (repaired := [name for name, law in laws.items() if law is not None]):
        return {}
    if others := [name for name, element in tree.elements.items() if element.kind not in (EVENT, VOTE)]:
        gate = f"the {reader.written[others[0]].word} gate {others[0]}"
        raise unsupported(
            reader.tree.lines[repaired[0]], f"the attribute repair of {repaired[0]}, beside {gate},"
        )
    return {"repair": {"law": {name: law or "never" for name, law in laws.items()}}}


def read_galileo(text: str, top: str | None) -> tuple[dict[str, Any], Structure]:
    """The tree as the keys of a model, and its structure. That of a dynamic tree only names its events."""
    reader = _Reader(text)
    if len(reader.top) > 1:
        raise at_line(reader.top[1].line, "toplevel is given again")
    if not reader.top and top is None:
        raise InputError('the file has no line such as toplevel "System";')
    reader.tree.check_names(reader.top)
    top = top or reader.top[0].name
    rows = reader.rows(top)
    whole = as_tree(rows, dict.fromkeys(reader.events, Element(EVENT)), top)
    tree, laws = whole.bearing_on(top), reader.tree.events
    reader.check_primaries(tree)
    events = [name for name in reader.events if name in tree.elements]
    dormancy, repair = {name: reader.dormancy(tree, name) for name in events}, _repair(reader, tree)
    places = [name for name, gate in reader.written.items() if gate.kind == SPARE and name in tree.elements]
    if (spares := as_spares(tree, top, places, laws, dormancy)) is None:
        reader.tree.warn_of_idle(top, events)
        every = tuple((name, dormancy.get(name, S.One), laws[name]) for name in reader.events)
        keys = {"tree": (top, tuple(rows), every), "life": {name: laws[name] for name in events}}
        return keys, Structure(Gate(1, tuple(events)))
    for name in places:
        reader.tree.gates[name] = reader.tree.gates[name]._replace(inputs=reader.tree.gates[name].inputs[:1])
    structure = reader.tree.structure(reader.tree.formulas(), top, spares)
    standby = {"spares": list(spares.values()), "policy": "component_failure"} if spares else {}
    return reader.tree.laws(structure) | standby | repair, structure
