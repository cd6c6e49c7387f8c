"""Design questions as tables: which component matters, where a spare helps, which system is better."""

from __future__ import annotations

from functools import partial
from typing import Any

from sympy import Expr

from symrel import limits
from symrel.algebra.numeric.calculus import BallCalculus, constant_number, evaluate
from symrel.errors import LongFormulaError, UnsupportedError, warn
from symrel.lifetimes.fixed import FixedProbability
from symrel.output.describe import structure_inline
from symrel.output.documents.document import (
    Block,
    Inline,
    Items,
    OnlyTypeset,
    Paragraph,
    Table,
    as_math,
    as_name,
    as_number,
)
from symrel.structure.measures import criticalities
from symrel.structure.orders import Ordering
from symrel.structure.structure import Structure
from symrel.systems.system import System, rules_of
from symrel.typeset import text

_SHORT = 16  # characters up to which an exact value is easier to read than its digits
_MOST_LAWS = 10
Columns = dict[str, dict[str, Any]]


def _barlow_proschan(system: System, digits: int | None) -> dict[str, Any]:
    """A model that has numbers does not wait for very long formulas."""
    if digits is None and not system.distribution.makeup.symbols:
        try:
            with limits.briefly():
                return system.barlow_proschan_importance()
        except LongFormulaError:
            digits = 6
    return system.barlow_proschan_importance(digits=digits)


def _birnbaum(structure: Structure, chances: dict[str, Expr], digits: int | None) -> dict[str, Any]:
    """Many unlike numbers make formulas that are too long to read or to evaluate, so those give digits."""
    values = set(chances.values())
    if len(values) <= _MOST_LAWS or all(x.is_Rational for x in values) or any(x.free_symbols for x in values):
        return structure.birnbaum_importance(chances)
    logic = structure.logic
    in_order = [chances[name] for name in sorted(chances, key=logic.levels.__getitem__)]

    def critical(calc: BallCalculus, level: int) -> Any:
        return criticalities(logic.diagram, list(map(calc.constant, in_order)), calc.one)[level]

    return {x: constant_number(partial(critical, level=logic.levels[x]), digits or 6) for x in chances}


def _units_interact(system: System) -> bool:
    is_repaired = any(law.distribution.is_repaired for law in system.life.values())
    return bool(is_repaired or rules_of(system))


def importance_columns(structure: Structure, system: System | None, at: Any, digits: int | None) -> Columns:
    """Each measure that the model allows, by component."""
    columns = {
        "structural": structure.structural_importance(),
        "barlow_proschan": structure.barlow_proschan_importance(),
    }
    laws = dict(system.life) if system and system.copula is None else {}
    fixed = [isinstance(law, FixedProbability) for law in laws.values()]
    if system is not None and len(set(laws.values())) > 1 and not any(fixed):
        try:
            columns["barlow_proschan"] = _barlow_proschan(system.bare, digits)
        except UnsupportedError as error:
            del columns["barlow_proschan"]
            warn(f"a column is left out: {error}")
    if system is not None and at is not None and _units_interact(system):
        warn("a column is left out: Birnbaum importance has no method with repair, load or shocks")
    elif laws and (at is not None or all(fixed)):
        columns["birnbaum"] = _birnbaum(structure, {x: law.sf(at or 0) for x, law in laws.items()}, digits)
    if system is not None and len(system.spares) == 1:
        columns["spare_gain"] = system.spare_gains(digits=digits)
    return columns


def _cells(column: dict[str, Any], digits: int | None) -> dict[str, Inline]:
    """A column's numbers are all exact or all decimal, so that they can be ranked by eye."""
    numbers = [x for x in column.values() if not (isinstance(x, Expr) and x.free_symbols)]
    short = digits is None and all(isinstance(x, Expr) and len(text.formula(x)) <= _SHORT for x in numbers)

    def cell(value: Any) -> Inline:
        if not isinstance(value, Expr):
            return as_number(value)
        return as_math(value) if short or value.free_symbols else as_number(evaluate(value, digits or 6))

    return {name: cell(value) for name, value in column.items()}


def importance_blocks(columns: Columns, digits: int | None) -> list[Block]:
    """The measures in a table, and what they mean."""
    meanings = {
        "structural": "the share of the other components' states in which it is critical",
        "barlow_proschan": "the chance that its failure stops the system without spares, for "
        "independent lives that are alike unless laws are given",
        "birnbaum": "the chance that it is critical, at the given probabilities or time",
        "spare_gain": "what the MTTF gains if the spare serves this place alone",
    }
    cells = [_cells(column, digits) for column in columns.values()]
    rows = [[as_name(name), *(column[name] for column in cells)] for name in columns["structural"]]
    words = {
        "barlow_proschan": "Barlow–Proschan",
        "birnbaum": "Birnbaum",
        "spare_gain": "gain from the spare",
    }
    header = [OnlyTypeset(words.get(name, name), name) for name in columns]
    notes: list[Inline] = [
        [shown, f": {meanings[name]}."] for shown, name in zip(header, columns, strict=True)
    ]
    return [Table(["component", *header], rows), Items(notes)]


def importance_json(columns: Columns) -> dict[str, Any]:
    """The measures as plain data, exact where they are."""
    return {
        kind: {
            name: text.formula(x) if isinstance(x, Expr) else as_number(x).text for name, x in column.items()
        }
        for kind, column in columns.items()
    }


def ordering_blocks(first: Structure, second: Structure, ordering: Ordering) -> list[Block]:
    """How the first structure compares with the second."""
    words = {"<": "worse", ">": "better", "=": "equal", None: "not comparable"}
    rows = [[name.replace("_", " "), words[sign]] for name, sign in vars(ordering).items()]
    return [
        Paragraph([structure_inline(first), " compared with ", structure_inline(second), ":"]),
        Table(["order", "the first is"], rows),
    ]


def catalogue_blocks(structures: list[Structure]) -> list[Block]:
    """The structures with their signatures."""
    return [
        Table(
            ["row", "structure", "signature"],
            [[str(i), structure_inline(s), as_math(s.signature())] for i, s in enumerate(structures, 1)],
        )
    ]
