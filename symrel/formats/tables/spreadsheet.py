"""Reads xlsx. A cell's number format is its printed precision."""

from __future__ import annotations

import datetime
import io
import re
import warnings
import zipfile
from bisect import bisect_left, bisect_right
from decimal import ROUND_HALF_UP, Context, Decimal
from operator import eq, ge, gt, le, lt, ne
from typing import Any

from symrel import limits
from symrel.errors import InputError, SymrelError, listed, warn
from symrel.formats.tables.grid import Field, Grid, Line

_GENERAL_DIGITS = 10  # the most that a spreadsheet shows without a format
_HOLDS = {"<": lt, "<=": le, ">": gt, ">=": ge, "=": eq, "<>": ne}


def _section(pattern: str, value: float) -> str:
    """The part of a format that applies: by its conditions, or else for positive, negative and zero."""
    sections = pattern.split(";")[:3]
    defaults = [[], [(">=", "0")], [(">", "0"), ("<", "0")]][len(sections) - 1]
    for section, default in zip(sections, [*defaults, None], strict=True):
        stated = re.search(r"\[(<=|>=|<>|<|>|=) *([-+]?[0-9]*\.?[0-9]+(?:[eE][-+]?[0-9]+)?)\]", section)
        condition = stated.groups() if stated else default
        if condition is None or _HOLDS[condition[0]](value, float(condition[1])):
            return re.sub(r"\[[^\]]*\]", "", section)
    return "General"


def _shown(value: float, pattern: str) -> str:
    """A number as its format shows it, without thousands separators, units or colours."""
    pattern = _section(re.sub(r'"[^"]*"|\[(?![<>=])[^\]]*\]|[\\_*].', "", pattern), value)
    number, percent = Decimal(repr(value)), "%" if "%" in pattern else ""
    number *= 100 if percent else 1
    digits = re.search(r"[0#][0#,]*(?:\.([0#?]*))?|\.([0#]+)", pattern)
    if digits is None or "/" in pattern:
        return str(value) if isinstance(value, int) else str(Context(_GENERAL_DIGITS).create_decimal(number))
    places = len(digits[1] or digits[2] or "")
    if re.search("[eE][-+]", pattern):
        return f"{Context(places + 1, ROUND_HALF_UP).create_decimal(number):.{places}e}{percent}"
    if thousands := re.search(r"[0#](,+)(?![0#,])", pattern):  # each closing comma hides three digits
        places -= 3 * len(thousands[1])
        if places < 0:
            return f"{number.scaleb(places).quantize(Decimal(1), ROUND_HALF_UP, Context(400)):f}e{-places}"
    return f"{number.quantize(Decimal(10) ** -places, ROUND_HALF_UP, Context(400)):f}{percent}"


def _field(cell: Any, source: Any) -> Field:
    value = cell.value
    if value is None:
        return Field("(a formula whose value was not saved)" if source.data_type == "f" else "")
    if isinstance(value, datetime.date | datetime.time | datetime.timedelta):
        return Field(f"(the date {str(value)[:10]}: format fractions as text)")
    if isinstance(value, int | float) and not isinstance(value, bool):
        return Field(_shown(value, cell.number_format or "General"), repr(value))
    return Field(str(value).replace("\u00a0", " ").strip())


def spreadsheet_grids(data: bytes) -> list[Grid]:
    """The visible sheets of a workbook."""
    import openpyxl

    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            limits.check(
                sum(item.file_size for item in archive.infolist()) / 5, limits.FILE_BYTES, "bytes in a file"
            )
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which do not matter here
            values, sources = (
                openpyxl.load_workbook(io.BytesIO(data), data_only=flag) for flag in (True, False)
            )
    except SymrelError:
        raise
    except Exception as error:  # a damaged workbook fails in many ways
        raise InputError(f"this is not a readable xlsx workbook ({error}); save it as xlsx or CSV") from None
    shown = [sheet for sheet in values.worksheets if sheet.sheet_state == "visible"]
    if hidden := [sheet.title for sheet in values.worksheets if sheet not in shown]:
        warn(f"hidden sheets are passed over: {listed(hidden)}")
    return [_grid(sheet, sources[sheet.title]) for sheet in shown]


def _grid(sheet: Any, source: Any) -> Grid:
    # Only the cells that exist are visited: one stray cell can make the used range enormous.
    fields = {
        place: field
        for place, cell in sheet._cells.items()  # noqa: SLF001  (openpyxl has no public way)
        if (field := _field(cell, source.cell(*place))).text
    }
    rows, columns = (sorted({place[axis] for place in fields}) for axis in (0, 1))
    limits.check(len(rows) * len(columns), limits.LISTED, "cells in a table")
    for merged in sheet.merged_cells.ranges:  # a value holds for each cell that it spans
        if (top := fields.get((merged.min_row, merged.min_col))) is not None:
            for row in rows[bisect_left(rows, merged.min_row) : bisect_right(rows, merged.max_row)]:
                for column in columns[
                    bisect_left(columns, merged.min_col) : bisect_right(columns, merged.max_col)
                ]:
                    fields[row, column] = top._replace(continues=column > merged.min_col)
    return Grid(
        [Line(row, [fields.get((row, column), Field("")) for column in columns]) for row in rows],
        sheet.title,
        caption=sheet.title if "=" in sheet.title else "",
    )
