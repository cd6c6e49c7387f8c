"""Checks every cell of a table against a model."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import sympy

from symrel.errors import InputError, SymrelError, listed, quietly, shortened, warn
from symrel.formats.tables.cells import Printed, decimal_mark, is_blank, is_value, read_cell
from symrel.formats.tables.grid import Field, Grid, Line, header_index, padded
from symrel.output.documents.document import as_number
from symrel.progress import tracked
from symrel.quantities.model import Model
from symrel.quantities.sweep import Sweep, Value
from symrel.structure.structure import Structure
from symrel.syntax.parameters import exact
from symrel.typeset import text
from symrel.verify.against_model import check_formula, read_formula
from symrel.verify.columns import Column, Columns
from symrel.verify.layouts import plain_grids
from symrel.verify.report import Cell, FormulaCheck
from symrel.verify.verdicts import VERDICTS, digits_needed, judge

_SHORT = 40  # characters of an exact value that is worth showing
_MOST_EXPLAINED = 200
_SETS = ("B",)  # inputs that are sets of components, where a dash is the empty set

Shown = Printed | tuple[Printed, ...]


@dataclass(frozen=True)
class _Row:
    number: int
    line: Line
    point: dict[str, Any]
    problem: str | None  # why the inputs cannot be used


class TableCheck:
    """The check of one table."""

    def __init__(self, grid: Grid, names: Columns, name: str, model: Model, decimal: str | None) -> None:
        self._grid, self._name, self._model = grid, name, model
        self._header = grid.lines[index := header_index(grid, names.is_known)[1]]
        self.columns = names.of([cell.text for cell in self._header.cells])
        lines = list(self._data(grid.lines[index + 1 :]))
        for place, column in enumerate(self.columns):
            if column.role == "unknown" and any(line.cells[place].text for line in lines):
                which = repr(column.header) if column.header else f"number {place + 1}, which has no header,"
                warn(
                    f"{name}: the column {which} is neither an input nor a quantity, so it was not "
                    f"checked; {names.advice(column.header)}"
                )
        used = [place for place, column in enumerate(self.columns) if column.role in ("input", "quantity")]
        typed = (
            (line.number, line.cells[i].text) for line in lines for i in used if line.cells[i].stored is None
        )
        self._mark = decimal or decimal_mark(typed, grid.separator)
        self._rows = [self._row(number, line) for number, line in enumerate(lines, 1)]
        inputs = [column.name for column in self.columns if column.role == "input"]
        inputs += [name for column in self.columns for name, _ in column.fixed]
        self._sweep = Sweep(model, list(dict.fromkeys(inputs)), len(lines))
        self._explained = 0

    def _data(self, lines: Sequence[Line]) -> Iterator[Line]:
        """The lines that hold data: not the empty ones, not notes, and not the header again."""
        header, width = [cell.text for cell in self._header.cells], len(self._header.cells)
        quantities = [place for place, column in enumerate(self.columns) if column.role == "quantity"]
        for line in lines:
            cells = [cell.text for cell in line.cells]
            filled = [cell for cell in cells if cell]
            if not filled or cells == header:
                continue
            values = [cells[place] for place in quantities if place < len(cells)]
            has_value = any(is_value(cell) or _has_symbols(cell, self._model.symbols) for cell in values)
            first = self.columns[min(cells.index(filled[0]), width - 1)]
            worded = (
                bool(re.search(r"[^\W\d]{2}", filled[0]))
                and not is_value(filled[0])
                and not is_blank(filled[0])
                and not (first.role == "quantity" and has_value)
            )
            fits = len(filled) == len([name for name in header if name]) > 1
            if first.role in ("label", "unknown") or first.name == "structure":
                prose = (
                    self._grid.positional
                    and not fits
                    and sum(map(is_value, filled)) < min(len(filled) / 2, width - 2)
                )
                note = worded and (not has_value or prose)
            else:
                note = worded and not (fits and has_value)
            if not note:
                yield padded(line, self._header, self._grid)
            elif sum(map(is_value, filled)) > self._grid.positional:
                warn(
                    f"{self._name}, line {line.number}: {shortened(' '.join(filled))!r} was taken for a note"
                )

    def _row(self, number: int, line: Line) -> _Row:
        point, problem = {}, None
        for column, cell in zip(self.columns, line.cells, strict=True):
            if column.role == "label" and cell.text.isascii() and cell.text.isdigit() and len(cell.text) < 9:
                number = int(cell.text)
            elif column.role == "input" and not cell.text and column.name in self._model.values:
                warn(f"{self._name}: where {column.header!r} is empty, the model's value is used")
            elif column.role == "input" and (not is_blank(cell.text) or column.name in (*_SETS, "structure")):
                try:
                    point[column.name] = self._input(column, cell)
                except SymrelError as error:
                    problem = f"{column.header}: {str(error).splitlines()[0]}"
        return _Row(number, line, point, problem)

    def _input(self, column: Column, cell: Field) -> Any:
        if column.name == "structure":
            return Structure(cell.text)
        if column.name in _SETS and column.name not in self._model.symbols:
            return sympy.Tuple(
                *(() if is_blank(cell.text) else (x.value for x in read_cell(cell.text, vector=True)))
            )
        if cell.stored is not None:
            return exact(cell.stored, column.name) / (100 if column.percent and "%" not in cell.text else 1)
        return self._shown(column, cell, vector=False).value  # type: ignore[union-attr]

    def _shown(self, column: Column, cell: Field, *, vector: bool) -> Shown:
        content = cell.text + "%" * (column.percent and "%" not in cell.text)
        shown = read_cell(content, self._mark if cell.stored is None else ".", vector=vector)
        counted = (
            column.quantity is not None
            and column.quantity.measure is not None
            and column.quantity.measure.kind.of == "structure"
        )
        return (
            shown._replace(unit=sympy.S.Zero)
            if isinstance(shown, Printed) and counted and shown.unit == 1
            else shown
        )

    def cells(self) -> Iterator[Cell]:
        """A verdict for each printed value."""
        for index in tracked(range(len(self._rows)), f"checking table {self._name}", len(self._rows)):
            for column, field in zip(self.columns, self._rows[index].line.cells, strict=True):
                if column.role == "quantity" and not is_blank(field.text):
                    yield self._cell(index, column, field)

    def _with_fixed(self, point: dict[str, Any], column: Column) -> dict[str, Any]:
        """The row's inputs, and those in the column's header."""
        return point | {name: read_cell(value, self._mark).value for name, value in column.fixed}  # type: ignore[union-attr]

    def _compared(self, shown: Shown, column: Column, point: dict[str, Any]) -> tuple[str, int | None, Any]:
        assert column.quantity is not None
        point = self._with_fixed(point, column)
        entries = [shown] if isinstance(shown, Printed) else list(shown)
        needed, printed = (
            max(map(digits_needed, entries), default=10),
            max((x.digits for x in entries), default=0),
        )
        value = self._sweep.value(column.quantity, point, needed, max(6, printed + 1))
        values = [value] if isinstance(value, Value) else list(value)
        if len(values) != len(entries):
            return "differs", 0, value
        results = [
            judge(x, y, probability=column.quantity.is_probability)
            for x, y in zip(entries, values, strict=True)
        ]
        digits = min((count for _, count in results if count is not None), default=None)
        return max((verdict for verdict, _ in results), key=VERDICTS.index, default="agrees"), digits, value

    def _cell(self, index: int, column: Column, field: Field) -> Cell:
        row = self._rows[index]
        cell = Cell(self._name, row.number, column.header, field.text, line=row.line.number)
        try:
            if row.problem is not None:
                raise InputError(row.problem)
            if (check := self._as_formula(column, field, row.point)) is not None:
                return replace(
                    cell,
                    verdict=check.verdict,
                    note=None if check.proved and check.verdict == "agrees" else check.detail,
                )
            shown = self._shown(column, field, vector=_is_vector(column))
            verdict, digits, value = self._compared(shown, column, row.point)
        except SymrelError as error:
            return replace(cell, note=str(error).splitlines()[0])
        if isinstance(value, Value):
            computed, formula = (
                as_number(value.number).text,
                None if value.exact is None else text.formula(value.exact),
            )
        else:
            computed = formula = text.formula(tuple(entry.exact for entry in value))
        note = self._explanation(index, column, shown, value) if verdict == "differs" else None
        short = formula if formula is not None and len(formula) <= _SHORT and formula != "oo" else None
        return replace(cell, computed=computed, exact=short, digits=digits, verdict=verdict, note=note)

    def _as_formula(self, column: Column, field: Field, point: dict[str, Any]) -> FormulaCheck | None:
        """The verdict on a cell that holds a formula in the model's symbols, such as 5/(6*lambda)."""
        assert column.quantity is not None
        symbols = {symbol.name: symbol for symbol in column.quantity.symbols} | self._model.symbols
        if _is_vector(column) or not _has_symbols(field.text, symbols):
            return None
        return check_formula(
            field.text.lstrip("'"),
            self._sweep.model_at(self._with_fixed(point, column)),
            column.quantity.text,
        )

    def _explanation(self, index: int, column: Column, shown: Shown, value: Any) -> str | None:
        """A slip that would give the printed value: another row's parameter, or another column."""
        if isinstance(value, Value) and value.exact is None and value.number == float("inf"):
            return "the true value is infinite"
        self._explained += 1
        if self._explained > _MOST_EXPLAINED or (isinstance(shown, Printed) and shown.digits == 1):
            return None  # one digit fits too many values
        row = self._rows[index]
        near = [
            self._rows[i] for i in (index - 1, index + 1, index - 2, index + 2) if 0 <= i < len(self._rows)
        ]
        near = [other for other in near if other.problem is None]
        options = [
            (
                column,
                {**row.point, c.name: other.point[c.name]},
                f"{c.header} = {cell.text}, as in row {other.number}",
            )
            for other in near
            for c, cell in zip(self.columns, other.line.cells, strict=True)
            if c.role == "input" and c.name in other.point and other.point[c.name] != row.point.get(c.name)
        ]
        options += [
            (c, row.point, f"the column {c.header!r}")
            for c in self.columns
            if c.quantity and _is_vector(c) == _is_vector(column)
        ]
        options += [(column, other.point, f"row {other.number}") for other in near]
        for other_column, point, words in options:
            with quietly(), suppress(SymrelError):  # these points are not the user's
                if self._compared(shown, other_column, point)[0] == "agrees":
                    return f"it is the right value for {words}"
        return None


def _has_symbols(cell: str, symbols: dict[str, Any]) -> bool:
    try:
        return bool(re.search(r"[^\W\de]", cell)) and bool(
            read_formula(cell.lstrip("'"), symbols, []).free_symbols
        )
    except SymrelError:
        return False


def _is_vector(column: Column) -> bool:
    return bool(column.quantity and column.quantity.is_vector)


def check_grids(
    grids: Sequence[Grid], name: str, model: Model, decimal: str | None, *, needs_structure: bool = False
) -> list[Cell]:
    """The cells of every table in a file. A table without a known quantity is reported."""
    cells: list[Cell] = []
    readers = [(grid, Columns(model, grid.columns)) for grid in grids]
    tables = [(part, names) for grid, names in readers for part in plain_grids(grid, names, name)]
    sheets = Counter(grid.name for grid, _ in tables)
    for number, (grid, names) in enumerate(tables, 1):
        part = grid.name if grid.name and sheets[grid.name] == 1 else f"{grid.name} {number}".strip()
        title = name if len(tables) == 1 else f"{name}: {part}"
        if not header_index(grid, names.is_known)[0]:
            first = next(
                (line for line in grid.lines if sum(bool(cell.text) for cell in line.cells) > 1), None
            )
            found = (
                f"; line {first.number} has {listed(repr(shortened(cell.text, 20)) for cell in first.cells)}"
                if first
                else ""
            )
            warn(f"{title}: no header names a quantity or an input{found}")
            continue
        check = TableCheck(grid, names, title, model, decimal)
        if needs_structure and all(column.name != "structure" for column in check.columns):
            raise InputError(
                "no structure is given: the model needs one, or the table a column named structure"
            )
        cells += check.cells()
    return cells
