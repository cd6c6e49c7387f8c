"""Reads static fault trees in the Open-PSA Model Exchange Format."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any
from xml.parsers import expat

import sympy
from sympy import Expr, S

from symrel import limits
from symrel.errors import InputError, shortened, unknown, warn, within
from symrel.formats.trees.tree import Tree, Use, at_line, unsupported
from symrel.lifetimes.fixed import FixedProbability
from symrel.lifetimes.laws import Exponential
from symrel.structure.structure import Structure
from symrel.syntax.sizes import checked, checked_power, decimal

_REFERENCES = ("gate", "basic-event", "event")
_NEGATIONS = ("not", "xor", "nand", "nor", "iff", "imply", "cardinality")
#: Each unit of time or of rate: its size in hours or per hour, and its power of time.
_HOURS = {
    "hours": (S.One, 1),
    "years": (S(8760), 1),
    "hours-1": (S.One, -1),
    "years-1": (S.One / 8760, -1),
    "fit": (S.One / 10**9, -1),
}
_PLAIN = ("float", "int", "bool", "demands")
_ATTRIBUTES = {
    "opsa-mef": ("name", "version"),
    **dict.fromkeys(("define-fault-tree", "gate", "basic-event"), ("name",)),
    **dict.fromkeys(("define-gate", "define-basic-event"), ("name", "role")),
    **dict.fromkeys(("model-data", "and", "or", "exponential", "label", "add", "sub", "mul", "div"), ()),
    **dict.fromkeys(("float", "int"), ("value",)),
    "define-parameter": ("name", "role", "unit"),
    "parameter": ("name", "unit"),
    "event": ("name", "type"),
    "atleast": ("min",),
    "system-mission-time": ("unit",),
}


@dataclass
class _Element:
    tag: str
    attributes: dict[str, str]
    line: int
    children: list[_Element] = field(default_factory=list)

    def __getitem__(self, name: str) -> str:
        if name not in self.attributes:
            raise at_line(self.line, f"<{self.tag}> needs the attribute {name}")
        return self.attributes[name].strip()

    def descendants(self) -> Iterator[_Element]:
        for child in self.children:
            yield child
            yield from child.descendants()

    def only_child(self) -> _Element:
        if len(self.children) != 1:
            raise at_line(self.line, f"<{self.tag}> must hold exactly one element, not {len(self.children)}")
        return self.children[0]


def _parsed(text: str) -> _Element:
    """The document, in which every element and attribute is one that is understood."""
    parser, stack = expat.ParserCreate("utf-8"), [_Element("", {}, 0)]
    skipped = text[: len(text) - len(text.lstrip())].count("\n")

    def line() -> int:
        return parser.CurrentLineNumber + skipped

    def start(tag: str, attributes: dict[str, str]) -> None:
        if len(stack) == 1 and tag != "opsa-mef":
            raise at_line(line(), f"an Open-PSA file starts with <opsa-mef>, not <{shortened(tag)}>")
        if tag not in _ATTRIBUTES:
            raise unsupported(line(), f"<{shortened(tag)}>", negation=tag in _NEGATIONS)
        if odd := [
            name
            for name in attributes
            if name not in _ATTRIBUTES[tag] and not name.startswith(("xmlns", "xsi:"))
        ]:
            raise unsupported(line(), f"the attribute {shortened(odd[0])} of <{tag}>")
        if attributes.get("unit", "float") not in (*_HOURS, *_PLAIN):
            raise at_line(line(), unknown("unit", attributes["unit"], [*_HOURS, *_PLAIN]))
        limits.check(len(stack), limits.NESTING, "levels of nesting")
        stack.append(_Element(tag, attributes, line()))
        stack[-2].children += [stack[-1]] * (tag != "label")

    def characters(data: str) -> None:
        if data.strip() and stack[-1].tag != "label":
            raise at_line(line(), f"unexpected text {shortened(data.strip())!r} in <{stack[-1].tag}>")

    def entity(name: str, *details: Any) -> None:
        raise at_line(line(), f"the XML entity {shortened(name)} is not expanded; write its content out")

    parser.StartElementHandler, parser.EndElementHandler = start, lambda tag: stack.pop()
    parser.CharacterDataHandler, parser.EntityDeclHandler, parser.SkippedEntityHandler = (
        characters,
        entity,
        entity,
    )
    try:
        parser.Parse(text.lstrip().encode(), True)
    except expat.ExpatError as error:
        raise at_line(error.lineno + skipped, f"not valid XML: {expat.ErrorString(error.code)}") from None
    return stack[0].children[0]


def _time_unit(root: _Element) -> str:
    """The unit of the model's times: the mission time's, or else hours unless all is in years."""
    stated = [(x.tag, x["unit"]) for x in root.descendants() if x.attributes.get("unit") in _HOURS]
    units, mission = (
        {unit for _, unit in stated},
        {unit for tag, unit in stated if tag == "system-mission-time"},
    )
    if len(mission) > 1 or mission - {"hours", "years"}:
        raise InputError(f"the mission time is in hours or in years, not in {' and '.join(sorted(mission))}")
    in_years = {unit for unit in units if unit.startswith("years")}
    unit = next(iter(mission), "years" if units and units == in_years else "hours")
    if in_years:
        warn(f"times are in {unit}" + ("" if units == in_years else ", and a year is taken as 8,760 hours"))
    return unit


class _Reader:
    def __init__(self, root: _Element) -> None:
        self.tree, self.parameters, self.values = (
            Tree(),
            dict[str, _Element](),
            dict[tuple[str, str | None], Expr | None](),
        )
        self.time_unit = _time_unit(root)
        self.typed: list[tuple[Use, str]] = []
        if stray := [x for x in root.children if x.tag not in ("define-fault-tree", "model-data")]:
            raise at_line(stray[0].line, f"<{stray[0].tag}> belongs in <define-fault-tree> or <model-data>")
        definitions = [item for container in root.children for item in container.children]
        for item in definitions:
            if item.tag == "define-parameter" and self.parameters.setdefault(item["name"], item) is not item:
                raise at_line(item.line, f"the parameter {item['name']} is defined again")
        for item in definitions:
            if item.tag == "define-gate":
                self.gate(self.tree.define(item["name"], item.line), item.only_child())
            elif item.tag == "define-basic-event":
                self.tree.events[self.tree.define(item["name"], item.line)] = (
                    self.law(item.only_child()) if item.children else None
                )
            elif item.tag != "define-parameter":
                raise at_line(item.line, f"<{item.tag}> is not a definition")
        for use, kind in self.typed:
            if use.name in self.tree.lines and kind not in (
                "event",
                "gate" if use.name in self.tree.gates else "basic-event",
            ):
                raise at_line(use.line, f"{use.name} is not a {kind}")

    def gate(self, name: str, formula: _Element) -> None:
        if formula.tag not in ("and", "or", "atleast", *_REFERENCES):
            raise at_line(formula.line, f"<{formula.tag}> is not a gate")
        inputs = []
        for child in [formula] if formula.tag in _REFERENCES else formula.children:
            if child.tag in _REFERENCES and not child.children:
                inputs.append(Use(child["name"], child.line))
                self.typed.append((inputs[-1], child.attributes.get("type", child.tag)))
            elif child is formula:
                raise at_line(child.line, f"<{child.tag}> must be empty")
            else:
                inputs.append(
                    Use(self.tree.define(f"{name} (part {len(self.tree.lines)})", child.line), child.line)
                )
                self.gate(inputs[-1].name, child)
        need = len(inputs) if formula.tag == "and" else 1
        if formula.tag == "atleast":
            if not re.fullmatch("[0-9]{1,9}", formula["min"]):
                raise at_line(formula.line, f"min must be a whole number, not {shortened(formula['min'])!r}")
            need = int(formula["min"])
        self.tree.add_gate(name, need, inputs, formula.line)

    def law(self, element: _Element) -> Any:
        if element.tag == "exponential" and len(element.children) != 2:
            raise at_line(element.line, "<exponential> takes a rate and a time")
        if element.tag == "exponential" and element.children[1].tag == "system-mission-time":
            rate = self.of_kind(element.children[0], -1)
            with within(f"line {element.line}"):
                return Exponential(rate=rate)
        chance = self.of_kind(element, 0)
        with within(f"line {element.line}"):
            return FixedProbability(failure=chance)

    def of_kind(self, element: _Element, power: int, depth: int = 0, unit: str | None = None) -> Expr:
        """A number that stands as a rate, a probability or a time: with this power of time."""
        value = self.number(element, depth, unit)
        for stated in (element, self.parameters[element["name"]]) if element.tag == "parameter" else ():
            if (own := stated.attributes.get("unit")) in _HOURS and _HOURS[own][1] != power:
                kind = ("a rate", "a probability", "a time")[power + 1]
                warn(f"line {element.line}: {element['name']} is in {own}, but is used as {kind}")
        return value

    def parameter(self, use: _Element, depth: int, unit: str | None) -> Expr:
        """A parameter in the model's unit of time; or as it stands, within one that has a `unit`."""
        name = use["name"]
        if name not in self.parameters:
            raise at_line(use.line, f"undefined name: the parameter {shortened(name)}")
        definition = self.parameters[name]
        stated = [x["unit"] for x in (definition, use) if x.attributes.get("unit") in _HOURS]
        if len(set(stated)) > 1:
            raise at_line(use.line, f"{name} is defined in {stated[0]}, but used in {stated[1]}")
        own = next(iter(stated), None)
        if own and unit and _HOURS[own][0] ** _HOURS[own][1] != _HOURS[unit][0] ** _HOURS[unit][1]:
            warn(f"line {use.line}: {name} is in {own}, and enters a parameter in {unit} unconverted")
        if (key := (name, unit or own)) not in self.values:
            self.values[key] = None
            self.values[key] = self.number(definition.only_child(), depth + 1, unit or own)
        if (value := self.values[key]) is None:
            raise at_line(use.line, f"the parameter {name} is defined in a cycle")
        if unit or not own:
            return value
        size, power = _HOURS[own]
        return value * size / _HOURS[self.time_unit][0] ** power

    def number(self, element: _Element, depth: int = 0, unit: str | None = None) -> Expr:
        tag, line = element.tag, element.line
        limits.check(depth, limits.NESTING, "levels of nesting")
        if tag in ("float", "int"):
            found = re.fullmatch(
                r"([-+]?)((?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)", element["value"]
            )
            if found is None:
                raise at_line(
                    line, f"{shortened(element['value'])!r} is not a number; a decimal takes a point"
                )
            return decimal(found[2]) * (-1 if found[1] == "-" else 1)
        if tag == "parameter":
            return self.parameter(element, depth, unit)
        if tag not in ("add", "sub", "mul", "div", "exponential") or len(element.children) < 2:
            raise unsupported(line, f"<{tag}> in this place")
        if tag == "exponential":
            rate = self.of_kind(element.children[0], -1, depth + 1, unit)
            times = (self.of_kind(child, 1, depth + 1, unit) for child in element.children[1:])
            return 1 - checked_power(sympy.E, -rate * sympy.Mul(*times))
        first, *rest = (self.number(child, depth + 1, unit) for child in element.children)
        if tag in ("add", "sub"):
            return checked(first + sympy.Add(*rest) * (1 if tag == "add" else -1))
        return checked(first * sympy.Mul(*rest) ** (1 if tag == "mul" else -1))


def read_open_psa(text: str, top: str | None) -> tuple[dict[str, Any], Structure]:
    """The tree as the keys of a model, and its structure."""
    tree = _Reader(_parsed(text)).tree
    formulas = tree.formulas()
    if not tree.gates:
        raise InputError("the file defines no gate")
    structure = tree.structure(formulas, top or tree.only_top())
    return tree.laws(structure), structure
