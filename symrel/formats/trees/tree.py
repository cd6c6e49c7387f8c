"""What the readers of fault trees share: definitions by name, checked and turned into a structure."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from graphlib import CycleError, TopologicalSorter
from typing import Any, NamedTuple

from symrel import limits
from symrel.errors import InputError, listed, shortened, unknown, warn
from symrel.structure.gates import Formula, Gate, names_in
from symrel.structure.structure import Structure


class Use(NamedTuple):
    """A name where it is referred to."""

    name: str
    line: int


class Vote(NamedTuple):
    """A gate that fails when at least `need` of its inputs have."""

    need: int
    inputs: list[Use]
    line: int


def at_line(line: int, message: object) -> InputError:
    """An error about one line of the file."""
    return InputError(f"line {line}: {message}")


def unsupported(line: int, what: str, *, negation: bool = False) -> InputError:
    """The refusal of a feature."""
    return at_line(
        line, f"{what} is not supported" + (", since it makes the tree not coherent" if negation else "")
    )


class Tree:
    """The gates and basic events of one file. An event's law is None if the file gives it none."""

    def __init__(self) -> None:
        self.gates: dict[str, Vote] = {}
        self.events: dict[str, Any] = {}
        self.lines: dict[str, int] = {}

    def define(self, name: str, line: int) -> str:
        """Note where a name is defined. It must be new."""
        if not name.strip() or not name.isprintable():
            raise at_line(line, f"{shortened(name)!r} is not a usable name")
        if name in self.lines:
            raise at_line(line, f"{name} is defined again, after line {self.lines[name]}")
        self.lines[name] = line
        return name

    def add_gate(self, name: str, need: int, inputs: list[Use], line: int) -> None:
        """Add a gate whose name has been defined."""
        if not 1 <= need <= len(inputs):
            raise at_line(line, f"a gate cannot need {need} of its {len(inputs)} inputs")
        if 1 < need < len(inputs) and len({use.name for use in inputs}) < len(inputs):
            warn(f"line {line}: {name} lists an input more than once, and it gets a vote each time")
        self.gates[name] = Vote(need, inputs, line)

    def check_names(self, uses: Iterable[Use]) -> None:
        """Refuse a name that is never defined."""
        for name, line in uses:
            if name not in self.lines:
                raise at_line(line, f"undefined name: {unknown('event', name, self.lines)}")

    def only_top(self) -> str:
        """The one gate that no other uses."""
        used = {use.name for gate in self.gates.values() for use in gate.inputs}
        tops = [name for name in self.gates if name not in used]
        if len(tops) != 1:
            raise InputError(
                f"the file has {len(tops)} top gates ({listed(tops) or 'none'}); "
                "choose one with --top or top="
            )
        return tops[0]

    def formulas(self) -> dict[str, Formula]:
        """For each name, the formula for its not having failed."""
        self.check_names(use for gate in self.gates.values() for use in gate.inputs)
        try:
            order = list(
                TopologicalSorter(
                    {k: [use.name for use in gate.inputs] for k, gate in self.gates.items()}
                ).static_order()
            )
        except CycleError as error:
            cycle = error.args[1][::-1]
            raise at_line(
                self.gates[cycle[0]].line, f"the gates form a cycle: {shortened(' -> '.join(cycle), 200)}"
            ) from None
        formulas: dict[str, Formula] = {name: name for name in self.events}
        depths = dict.fromkeys(self.events, 0)
        for name in filter(self.gates.__contains__, order):
            need, inputs, _ = self.gates[name]
            parts = tuple(formulas[use.name] for use in inputs)
            formulas[name] = Gate(len(parts) - need + 1, parts) if len(parts) > 1 else parts[0]
            depths[name] = 1 + max(depths[use.name] for use in inputs)
            limits.check(depths[name], limits.NESTING, "levels of nesting")
        return formulas

    def structure(self, formulas: Mapping[str, Formula], top: str, apart: Iterable[str] = ()) -> Structure:
        """The structure under `top`. Events in `apart` are used in another way."""
        if top not in formulas:
            raise unknown("top event", top, self.gates)
        if idle := sorted(self.events.keys() - {*names_in(formulas[top]), *apart}):
            warn(f"the top event {top} does not depend on {listed(idle)}, so they are left out")
        return Structure(Gate(1, (formulas[top],)))

    def laws(self, structure: Structure) -> dict[str, Any]:
        """The laws that the file gives, as the `life` key of a model."""
        laws = {name: self.events[name] for name in structure.components if self.events[name] is not None}
        return {"life": laws} if laws else {}
