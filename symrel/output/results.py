"""What `symrel derive` and `symrel structure` have to say, as a document and as plain data."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import sympy

from symrel.algebra.balls import Digits, needs_numbers
from symrel.algebra.numeric import evaluate
from symrel.errors import LimitError, SymrelError, UnsupportedError, warn
from symrel.formats.evaluation import Evaluation, Exact
from symrel.formats.quantities import TIME, Quantity
from symrel.output import math, text
from symrel.output.describe import (
    assumptions,
    decomposition_blocks,
    names_inline,
    sets_inline,
    structure_inline,
)
from symrel.output.document import (
    Block,
    Equation,
    Heading,
    Inline,
    Items,
    Math,
    Paragraph,
    as_math,
    as_number,
    plain,
    separated,
)
from symrel.output.escape import for_terminal
from symrel.output.export import export, identifiers
from symrel.output.labels import label
from symrel.structure.structure import Structure
from symrel.systems.system import System

#: The version of the JSON that the commands print. See docs/formats.md.
JSON_VERSION = 1
_MOST_SETS = 200


@dataclass(frozen=True)
class Result:
    """A quantity's formula and its number, as far as it has them. `note` says why one is missing."""

    label: Math
    formula: Exact | None
    number: Digits | None
    note: str | None = None

    def blocks(self) -> list[Block]:
        """The result, and the note if there is one."""
        shown = None if isinstance(self.formula, sympy.Integer | sympy.core.numbers.Infinity) else self.number
        blocks: list[Block] = (
            []
            if self.formula is None and self.number is None
            else [Equation(self.label, self.formula, shown)]
        )
        return blocks + ([Paragraph([self.label, f": {self.note}."])] if self.note else [])

    def to_json(self) -> dict[str, Any]:
        """The result as plain data. Every number is a string, so that no digit is lost."""
        formula = self.formula
        return {
            "formula": None
            if formula is None
            else list(map(text.formula, formula))
            if isinstance(formula, tuple)
            else text.formula(formula),
            "latex": None if formula is None else math.inline(formula),
            "value": None if self.number is None else as_number(self.number).text,
            "note": self.note,
        }


def derive(evaluation: Evaluation, quantity: Quantity, digits: int | None, *, required: bool) -> Result:
    """The formula, and the number if every symbol has a value. Unless `required`, neither is no error."""
    name, formula, note = label(quantity.given(evaluation.model.resolved)), None, None
    try:
        formula = evaluation.exact(quantity)
    except (UnsupportedError, LimitError) as error:
        note = str(error)
        if required and evaluation.missing(quantity):
            raise
    unspecified = any(part._is_unspecified for part in evaluation.model.system._parts)
    if isinstance(formula, tuple) or unspecified or (missing := evaluation.missing(quantity)):
        if (
            digits is not None
            and required
            and not isinstance(formula, tuple)
            and not unspecified
            and missing - {TIME}
        ):
            warn(f"--digits has no effect while {needs_numbers(missing - {TIME})}")
        return Result(name, formula, None, note)
    try:
        number = evaluation.number(quantity, digits)
    except SymrelError as error:
        if required and (formula is None or digits is not None):
            raise
        return Result(name, formula, None, str(error))
    if formula is not None and formula.has(sympy.Integral):
        return Result(name, None, number, "no closed form was found, so this number comes from quadrature")
    numeric_only = quantity.measure is not None and note is not None and note.endswith("only a number")
    return Result(
        name,
        formula,
        number,
        None if note is None or numeric_only else "there is no formula of use, so this is a number only",
    )


def top_event(structure: Structure, laws: Any) -> Result | None:
    """The probability of a fault tree's top event, if every basic event has a constant one."""
    if not isinstance(laws, dict) or not all(
        getattr(laws.get(name), "_is_timeless", False) for name in structure.components
    ):
        return None
    chance = System(structure, laws).cdf(1)
    return Result(Math("top event probability", r"P(\text{top event})"), chance, evaluate(chance, 15))


def has_time(result: Result) -> bool:
    """Whether a formula is a function of time, as the ones are that `conditions_of` is about."""
    return isinstance(result.formula, sympy.Expr) and result.formula.has(
        sympy.exp, sympy.log, sympy.Integral, TIME
    )


def conditions_of(system: System) -> list[Any]:
    """The conditions on the survival function, or none if it has no formula."""
    try:
        return system.conditions() if system._symbols else []
    except (UnsupportedError, LimitError):
        return []


def conditions_blocks(conditions: Sequence[Any]) -> list[Block]:
    """The conditions in a sentence."""
    unequal = [as_math(c) for c in conditions if isinstance(c, sympy.Ne)]
    region = [as_math(c) for c in conditions if not isinstance(c, sympy.Ne)]
    rest = f" and {len(unequal) - 30} more" if len(unequal) > 30 else ""
    sentences: list[Inline] = [
        [
            "These forms need ",
            separated(unequal[:30]),
            f"{rest}. Where one fails, set the values and derive again.",
        ]
    ] * bool(unequal)
    sentences += [["The copula is valid where ", separated(region), "."]] * bool(region)
    return list(map(Paragraph, sentences))


def model_json(system: System) -> dict[str, Any]:
    """The model in the words of a model file, and its assumptions."""
    return {
        "structure": plain(structure_inline(system.structure)),
        "components": list(system.structure.components),
        "life": {name: repr(law) for name, law in system.life.items()},
        "spares": [repr(spare) for spare in system.spares],
        "policy": system.policy,
        "copula": None if system.copula is None else repr(system.copula),
        "assumptions": list(map(plain, assumptions(system))),
    }


def model_blocks(system: System) -> list[Block]:
    """The assumptions, under a heading."""
    return [Heading("Assumptions"), Items(assumptions(system))]


def program(system: System, found: Sequence[Result], conditions: Sequence[Any], language: str) -> str:
    """The results as assignments in another language, under their assumptions as comments."""
    comment, assign = {
        "mathematica": ("(* {} *)", "{} = {};"),
        "matlab": ("% {}", "{} = {};"),
        "r": ("# {}", "{} <- {}"),
    }[language]
    notes = [
        *map(plain, assumptions(system)),
        *(f"Needs {text.formula(condition)}." for condition in conditions),
    ]
    lines = [
        comment.format(" ".join(for_terminal(note).replace("*)", "* )").replace("(*", "( *").split()))
        for note in notes
    ]
    formulas = {f"result_{r.label.text}": r.formula for r in found if isinstance(r.formula, sympy.Expr)}
    if not formulas:
        raise UnsupportedError("none of these quantities has a formula to export")
    names = identifiers(formulas, language)
    return (
        "\n".join(
            lines + [assign.format(names[key], export(value, language)) for key, value in formulas.items()]
        )
        + "\n"
    )


def minimal_sets(structure: Structure, most: int = _MOST_SETS) -> list[Block]:
    """The minimal path and cut sets, or their numbers if they are many."""
    blocks: list[Block] = []
    for kind, count, sets in (
        ("path", structure.count_path_sets(), structure.path_sets),
        ("cut", structure.count_cut_sets(), structure.cut_sets),
    ):
        head = f"{count:,} minimal {kind} set{'s' * (count > 1)}"
        blocks.append(
            Paragraph(
                [f"{head}: ", sets_inline(sets(), structure)]
                if count <= most
                else f"{head}, too many to list."
            )
        )
    return blocks


def structure_values(structure: Structure) -> dict[str, tuple[str, Any]]:
    """The numbers that describe a structure, each by name with its notation."""
    return {
        "signature": (r"\mathbf{p}", structure.signature()),
        "minimal_signature": (r"\mathbf{a}", structure.minimal_signature()),
        "maximal_signature": (r"\mathbf{b}", structure.maximal_signature()),
        "reliability": ("R(p)", structure.reliability("p")),
        "k_phi": (r"k_\phi", sympy.Integer(structure.k_phi)),
        "z_phi": (r"z_\phi", sympy.Integer(structure.z_phi)),
    }


def structure_blocks(structure: Structure, rows: int, *, by_rows: bool) -> list[Block]:
    """A structure's sets and signatures, and `rows` rows of its standby decomposition."""
    blocks: list[Block] = [
        Paragraph(
            [
                "Structure: ",
                structure_inline(structure),
                ", with components ",
                names_inline(structure.components),
                ".",
            ]
        ),
        *minimal_sets(structure),
        *(
            Equation(Math(name, notation), value)
            for name, (notation, value) in structure_values(structure).items()
        ),
        Paragraph("Signatures assume independent, identically distributed, continuous lifetimes."),
    ]
    if rows:
        blocks += [
            Heading("Standby decomposition"),
            *decomposition_blocks(structure.standby_decomposition(), rows, by_rows=by_rows),
        ]
    return blocks


def _strings(value: Any) -> Any:
    return list(map(text.formula, value)) if isinstance(value, tuple) else text.formula(value)


def structure_json(structure: Structure, rows: int) -> dict[str, Any]:
    """The same as plain data."""
    data: dict[str, Any] = {
        "structure": plain(structure_inline(structure)),
        "components": list(structure.components),
    }
    data |= {
        name: int(value) if name.endswith("phi") else _strings(value)
        for name, (_, value) in structure_values(structure).items()
    }
    for kind, count, sets in (
        ("path", structure.count_path_sets(), structure.path_sets),
        ("cut", structure.count_cut_sets(), structure.cut_sets),
    ):
        data[f"{kind}_set_count"] = count
        data[f"{kind}_sets"] = (
            [[x for x in structure.components if x in members] for members in sets()]
            if count <= 50 * _MOST_SETS
            else None
        )
    if rows:
        decomposition = structure.standby_decomposition()
        data["decomposition_rows"] = decomposition.count()
        data["decomposition"] = [
            {
                **vars(row),
                "probability": _strings(row.probability),
                "replacement_probability": _strings(
                    decomposition.replacement_probability(row.s, row.replaced)
                ),
                "residual_signature": _strings(row.residual_signature),
            }
            for row in itertools.islice(decomposition, rows)
        ]
    return data
