"""Tables of quantities over a grid of parameters. `symrel verify` reads every format back."""

from __future__ import annotations

import csv
import io
import itertools
import math
from collections.abc import Mapping, Sequence
from typing import Any

import sympy
from sympy import Expr

from symrel import limits
from symrel.algebra.balls import rounded
from symrel.errors import InputError, SizeError, UnsupportedError, within
from symrel.formats.quantities import split_list, split_numbers
from symrel.formats.tables.tabular import meaning_comment
from symrel.output.describe import structure_inline
from symrel.output.documents.document import (
    Inline,
    Math,
    Table,
    as_decimal,
    as_math,
    as_name,
    as_number,
    plain,
)
from symrel.output.documents.render_latex import latex_inline, latex_tables
from symrel.output.documents.render_text import to_markdown, to_text
from symrel.output.labels import label
from symrel.progress import tracked
from symrel.quantities.model import Model
from symrel.quantities.quantity import Quantity
from symrel.quantities.sweep import Sweep, Value
from symrel.structure.structure import Structure
from symrel.syntax.parameters import real
from symrel.typeset.escape import for_spreadsheet

_GUARD_DIGITS = 5  # so that the last digit shown is rounded the right way


def grid_values(name: str, text: str) -> list[Any]:
    """The values in a list such as ``0.5, 1, 2``, whose items may be ranges ``start:stop:step``."""
    if name == "structure":
        return list(map(Structure, split_list(text)))
    values: list[Expr] = []
    for item in split_numbers(text):
        ends = [real(part, name) for part in item.split(":")]
        if len(ends) > 3 or any(end.free_symbols for end in ends):
            raise InputError(f"the values of {name} are numbers or ranges start:stop:step, not {item!r}")
        start, stop, step = ends[0], ends[min(1, len(ends) - 1)], ends[2] if len(ends) == 3 else 1
        if step == 0 or (stop - start) / step < 0:
            raise InputError(f"the range {item!r} never reaches its end")
        limits.check(len(values) + (stop - start) / step, limits.LISTED, "rows in a table")
        values += [start + i * step for i in range(int((stop - start) / step) + 1)]
    if not values:
        raise InputError(f"{name} is given no values")
    return values


def _input(value: Any) -> Inline:
    return structure_inline(value) if isinstance(value, Structure) else as_decimal(value)


class GridTable:
    """One row for each combination of the values in `grid`. Without `digits` the cells are exact.

    They are blank where the sizes do not go together, as for k > n.
    """

    def __init__(
        self,
        model: Model,
        grid: Mapping[str, Sequence[Any]],
        columns: Mapping[str, Quantity],
        digits: int | None,
    ) -> None:
        size = math.prod(map(len, grid.values()))
        limits.check(size, limits.LISTED, "rows in a table")
        self._names, self._columns, self._digits = list(grid), columns, digits
        self._sweep, self._rows = Sweep(model, list(grid), size), list[list[Inline]]()
        invalid: list[SizeError] = []
        for values in tracked(itertools.product(*grid.values()), "computing the table", size):
            point = dict(zip(grid, values, strict=True))
            with within(", ".join(f"{name} = {value}" for name, value in point.items()) or None):
                try:
                    cells: list[Inline] = [self._cell(quantity, point) for quantity in columns.values()]
                except SizeError as error:
                    invalid.append(error)
                    cells = [""] * len(columns)
                self._rows.append([*map(_input, values), *cells])
        if len(invalid) == size:
            raise InputError(f"no combination in the grid is valid: {invalid[0]}")

    def _cell(self, quantity: Quantity, point: dict[str, Any]) -> Math:
        if self._digits is None:
            exact = self._sweep.exact(quantity, point)
            if isinstance(exact, Expr) and exact.has(sympy.Integral):
                raise UnsupportedError(f"{quantity.text} has no closed form; leave out --exact")
            return as_math(exact)
        value = self._sweep.value(quantity, point, self._digits + _GUARD_DIGITS, self._digits)
        return (
            as_number(rounded(value.number, self._digits))
            if isinstance(value, Value)
            else as_math(tuple(x.exact for x in value))
        )

    def render(self, kind: str, width: float) -> str:
        """The table as "text", "csv", "markdown" or "latex"."""
        names = [*self._names, *self._columns]
        if kind == "csv":
            buffer = io.StringIO()
            rows: list[Any] = [names, *self._rows]
            csv.writer(buffer, lineterminator="\n").writerows(
                [for_spreadsheet(plain(cell)) for cell in row] for row in rows
            )
            return buffer.getvalue()
        if kind != "latex":
            rows = (
                self._rows if self._digits is None else [[plain(cell) for cell in row] for row in self._rows]
            )
            return (to_text if kind == "text" else to_markdown)([Table(names, rows)])
        labels = list(map(label, self._columns.values()))
        header = [*(name if name == "structure" else as_name(name) for name in self._names), *labels]
        comments = [
            meaning_comment(latex_inline(x), q.text)
            for x, q in zip(labels, self._columns.values(), strict=True)
        ]
        return "\n".join(comments) + "\n" + "\n\n".join(latex_tables(Table(header, self._rows), width)) + "\n"
