"""What `symrel derive` has to say, as a document and as plain data."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import sympy

from symrel import limits
from symrel.algebra.balls import Digits, needs_numbers
from symrel.errors import FaultError, LimitError, LongFormulaError, SymrelError, UnsupportedError, warn
from symrel.lifetimes.lifetime import solver_for
from symrel.output.code.export import export
from symrel.output.code.languages import LANGUAGES
from symrel.output.describe import (
    assumptions,
    structure_inline,
)
from symrel.output.documents.document import (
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
from symrel.output.labels import label
from symrel.quantities.evaluation import Evaluation, Exact
from symrel.quantities.quantity import TIME, Quantity
from symrel.syntax import counts
from symrel.systems.system import System, laws_of
from symrel.typeset import math, text
from symrel.typeset.escape import for_terminal

#: The version of the JSON that the commands print. See docs/formats.md.
JSON_VERSION = 1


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
            "formula": None if formula is None else text.for_json(formula),
            "latex": None if formula is None else math.inline(formula),
            "value": None if self.number is None else as_number(self.number).text,
            "note": self.note,
        }


def derive(
    evaluation: Evaluation, quantity: Quantity, digits: int | None, *, required: bool, brief: bool = True
) -> Result:
    """The formula, and the number if every symbol has a value. Unless `required`, neither is no error.

    With `brief`, a model that has numbers does not wait for a very long formula.
    """
    name, formula, note = label(quantity.given(evaluation.model.resolved)), None, None
    missing, is_long = evaluation.missing(quantity), False
    try:
        with limits.briefly(brief and not (missing if required else missing - {TIME})):
            formula = evaluation.exact(quantity)
    except (UnsupportedError, LimitError) as error:
        note, is_long = str(error), isinstance(error, LongFormulaError)
        if required and missing:
            raise
    if isinstance(formula, tuple) or evaluation.model.system.distribution.makeup.unspecified:
        return Result(name, formula, None, note)
    if missing:
        if digits is not None and required and missing - {TIME}:
            warn(f"--digits has no effect while {needs_numbers(missing - {TIME})}")
        return Result(name, formula, None, note)
    try:
        number = evaluation.number(quantity, digits)
    except SymrelError as error:
        if isinstance(error, FaultError) or (required and (formula is None or digits is not None)):
            raise
        return Result(name, formula, None, str(error))
    if formula is not None and formula.has(sympy.Integral):
        return Result(name, None, number, "no closed form was found, so this number comes from quadrature")
    numeric_only = quantity.measure is not None and not quantity.measure.kind.has_formula
    if note is not None and not is_long:
        note = None if numeric_only else "there is no formula of use, so this is a number only"
    return Result(name, formula, number, note)


def conditions_of(system: System, found: Iterable[Result]) -> list[Any]:
    """What the formulas need of the parameters: no division by 0, and a valid copula."""
    formulas = [result.formula for result in found if isinstance(result.formula, sympy.Expr)]
    return solver_for(system).conditions(formulas) if system.distribution.makeup.symbols else []


def conditions_blocks(system: System, conditions: Sequence[Any]) -> list[Block]:
    """The conditions in a sentence."""
    unequal = [as_math(c) for c in conditions if isinstance(c, sympy.Ne)]
    ranges = counts.relations(system.distribution.makeup.sizes)
    region = [as_math(c) for c in conditions if not isinstance(c, sympy.Ne) and c not in ranges]
    rest = f" and {len(unequal) - 30} more" if len(unequal) > 30 else ""
    sentences: list[Inline] = [
        ["The sizes are whole numbers with ", separated(map(as_math, ranges)), "."]
    ] * bool(ranges)
    sentences += [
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
    laws = system.life if system.structure.family is None else {"each": laws_of(system)[0]}
    return {
        "structure": plain(structure_inline(system.structure)),
        "components": list(system.life) if system.structure.family is None else None,
        "life": {name: repr(law) for name, law in laws.items()},
        "spares": [repr(spare) for spare in system.spares],
        "policy": system.policy,
        "copula": None if system.copula is None else repr(system.copula),
        "repair": None if system.repair is None else repr(system.repair),
        "load": {str(j): text.formula(x) for j, x in system.load}
        if isinstance(system.load, tuple)
        else system.load,
        "shocks": list(map(repr, system.shocks)),
        "switch_life": None if system.switch_life is None else repr(system.switch_life),
        "assumptions": list(map(plain, assumptions(system))),
    }


def model_blocks(system: System) -> list[Block]:
    """The assumptions, under a heading."""
    return [Heading("Assumptions"), Items(assumptions(system))]


def program(system: System, found: Sequence[Result], conditions: Sequence[Any], language: str) -> str:
    """The results as assignments in another language, under their assumptions as comments."""
    comment, assign = LANGUAGES[language].comment, LANGUAGES[language].assignment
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
    names = LANGUAGES[language].identifiers(formulas)
    return (
        "\n".join(
            lines + [assign.format(names[key], export(value, language)) for key, value in formulas.items()]
        )
        + "\n"
    )
