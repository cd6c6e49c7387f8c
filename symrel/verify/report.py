"""The outcome of a verification, and its formats."""

from __future__ import annotations

import csv
import io
import itertools
from collections import Counter
from dataclasses import asdict, dataclass
from typing import Any, NamedTuple

from sympy import Expr

from symrel.output.documents.document import Block, Heading, Inline, Items, Paragraph, Table
from symrel.output.documents.render_latex import to_latex
from symrel.output.documents.render_text import to_markdown, to_text
from symrel.typeset import text
from symrel.typeset.escape import for_spreadsheet
from symrel.verify.verdicts import VERDICTS

_ON_ONE_SCREEN = 60


@dataclass(frozen=True)
class Cell:
    """One printed value. `digits` counts its right digits, and is None if it is exactly right.

    `note` says why it is unchecked, or which slip would explain it.
    """

    table: str
    row: int
    column: str
    printed: str
    computed: str = ""
    verdict: str = "unchecked"
    exact: str | None = None
    digits: int | None = None
    note: str | None = None
    line: int = 0
    paper: str | None = None


class Mismatch(NamedTuple):
    """A term whose coefficient is printed wrongly."""

    term: Expr
    printed: Expr
    correct: Expr

    def __str__(self) -> str:
        name = "the constant term" if self.term == 1 else f"the coefficient of {text.formula(self.term)}"
        return f"{name} is printed as {text.formula(self.printed)}, but is {text.formula(self.correct)}"


@dataclass(frozen=True)
class FormulaCheck:
    """The verdict on a formula. Unless it is `proved`, an agreement is evidence from numbers."""

    verdict: str
    detail: str
    proved: bool = False
    terms: tuple[Mismatch, ...] = ()
    counterexample: dict[str, Any] | None = None
    name: str = "formula"
    quantity: str | None = None
    printed: str = ""
    paper: str | None = None

    def __str__(self) -> str:
        return f"{self.verdict}: {self.detail}"

    def to_json(self) -> dict[str, Any]:
        """The check as plain data."""
        terms = [dict(zip(item._fields, map(text.formula, item), strict=True)) for item in self.terms]
        return {**vars(self), "terms": terms}


def _counted(verdicts: Counter[str], noun: str) -> str:
    total = verdicts.total()
    words = {
        "agrees": ("agrees", "agree"),
        "close": ("is close", "are close"),
        "differs": ("differs", "differ"),
    }
    parts = [
        f"{verdicts[v]:,} {words.get(v, (v, v))[verdicts[v] != 1]}"
        for v in VERDICTS
        if verdicts[v] or v == "differs"
    ]
    return f"{total:,} {noun}{'s' * (total != 1)}: {', '.join(parts)}."


@dataclass(frozen=True, repr=False)
class Verification:
    """Every cell and formula that was checked, and the warnings on the way."""

    cells: tuple[Cell, ...] = ()
    formulas: tuple[FormulaCheck, ...] = ()
    warnings: tuple[str, ...] = ()

    def __add__(self, other: Verification) -> Verification:
        return Verification(
            self.cells + other.cells, self.formulas + other.formulas, self.warnings + other.warnings
        )

    @property
    def summary(self) -> dict[str, int]:
        """How many cells and formulas have each verdict."""
        counts = Counter(
            [cell.verdict for cell in self.cells] + [formula.verdict for formula in self.formulas]
        )
        return {verdict: counts[verdict] for verdict in VERDICTS}

    @property
    def verdict(self) -> str:
        """The worst verdict among what was checked, or ``unchecked`` if nothing was."""
        return next(
            (verdict for verdict in ("differs", "close", "agrees") if self.summary[verdict]), "unchecked"
        )

    def summary_line(self) -> str:
        counts = [
            (Counter(c.verdict for c in self.cells), "cell"),
            (Counter(f.verdict for f in self.formulas), "formula"),
        ]
        sentences = [_counted(*item) for item in counts if item[0]] + ["Nothing was checked."] * (
            self.verdict == "unchecked"
        )
        return " ".join(sentences)

    def blocks(self, *, everything: bool = True) -> list[Block]:
        blocks: list[Block] = [Paragraph(self.summary_line())]
        blocks += [Heading("Warnings"), Items(self.warnings)] if self.warnings else []
        shown = [
            cell
            for cell in self.cells
            if everything or len(self.cells) <= _ON_ONE_SCREEN or cell.verdict != "agrees"
        ]
        for (paper, table), group in itertools.groupby(shown, lambda cell: (cell.paper, cell.table)):
            cells = list(group)
            rows: list[list[Inline]] = [
                [
                    str(c.row),
                    c.column,
                    c.printed,
                    c.computed,
                    c.exact if c.exact and c.exact != c.computed else "",
                    _digits(c),
                    c.verdict,
                ]
                for c in cells
            ]
            blocks.append(
                Heading(table if paper is None else f"{paper}, {'Table ' * table.isdigit()}{table}")
            )
            blocks.append(
                Table(["row", "column", "printed", "computed", "exact", "right digits", "verdict"], rows)
            )
            notes = [f"Row {cell.row}, {cell.column}: {cell.note}." for cell in cells if cell.note]
            blocks += [Items(notes)] if notes else []
        if len(shown) < len(self.cells):
            blocks.append(
                Paragraph(
                    f"The {len(self.cells) - len(shown):,} cells that agree are not listed; --all lists them."
                )
            )
        if self.formulas:
            names = (", ".join(filter(None, (formula.paper, formula.name))) for formula in self.formulas)
            blocks += [
                Heading("Formulas"),
                Items([f"{name} {formula}." for name, formula in zip(names, self.formulas, strict=True)]),
            ]
        return blocks

    def to_json(self) -> dict[str, Any]:
        """The report as plain data, with its summary first."""
        cells, formulas = list(map(asdict, self.cells)), [formula.to_json() for formula in self.formulas]
        return {
            "summary": self.summary,
            "cells": cells,
            "formulas": formulas,
            "warnings": list(self.warnings),
        }

    def to_csv(self) -> str:
        """One line for each cell and formula. No field can be taken for a spreadsheet formula."""
        fields = (
            "paper",
            "table",
            "row",
            "column",
            "printed",
            "computed",
            "exact",
            "digits",
            "verdict",
            "note",
        )
        formulas = (
            {**vars(f), "table": f.name, "column": f.quantity, "note": f.detail} for f in self.formulas
        )
        buffer = io.StringIO()
        writer = csv.writer(buffer, lineterminator="\n")
        writer.writerow(fields)
        for record in (*map(vars, self.cells), *formulas):
            writer.writerow(
                "" if record.get(name) is None else for_spreadsheet(str(record[name])) for name in fields
            )
        return buffer.getvalue()

    def __repr__(self) -> str:
        return to_text(self.blocks(everything=False)).rstrip()

    def latex_body(self, width: float) -> str:
        return to_latex(self.blocks(), width)

    def _repr_markdown_(self) -> str:
        return to_markdown(self.blocks(everything=False))


def _digits(cell: Cell) -> str:
    return "" if cell.verdict == "unchecked" else "all" if cell.digits is None else str(cell.digits)
