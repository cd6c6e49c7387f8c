"""Turns the ways in which papers arrange a table into plain ones: one header, and one row per case."""

from __future__ import annotations

import itertools
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

from symrel.errors import shortened, warn
from symrel.formats.tables.cells import is_value
from symrel.formats.tables.grid import HEADER_WITHIN, Field, Grid, Line, header_index
from symrel.verify.columns import Columns, is_unit

_PANEL = re.compile(r"(?i)^(?:\(?[a-z]{1,3}\)|(?:case|panel)\s*\w*\s*[:.]?)\s*")


def plain_grids(grid: Grid, names: Columns, title: str) -> Iterator[Grid]:
    """The plain tables in a grid. A line such as ``mu = 2`` gives that input to the rows below it."""
    settings: dict[str, str] = {}
    for block in _stacked(_with_spans(grid.lines, names), names):
        part = replace(grid, lines=block)
        count, index = header_index(part, names.is_known)
        if not count:
            yield part
            continue
        for line in block[:index]:
            settings |= _settings(line, names)
        rows: list[tuple[Line, dict[str, str]]] = []
        for line in block[index + 1 :]:
            if found := _settings(line, names):
                settings = settings | found
            elif not all(map(is_unit, _filled(line))):
                rows.append((line, settings))
        _report_unapplied([line for line, _ in rows], names, title)
        for start, stop in _side_by_side(block[index], names):
            yield replace(grid, lines=_with_settings(block[index], rows, slice(start, stop), names, grid))


def _filled(line: Line) -> list[str]:
    return [cell.text for cell in line.cells if cell.text]


def _settings(line: Line, names: Columns) -> dict[str, str]:
    return names.settings(_PANEL.sub("", " ".join(_filled(line))))


def _with_spans(lines: Sequence[Line], names: Columns) -> list[Line]:
    """A quantity above headers such as ``mu = 1`` and ``mu = 2`` becomes part of each."""
    result = list(lines)
    for index, (above, line) in enumerate(itertools.pairwise(lines[:HEADER_WITHIN]), 1):
        if not any(names.settings(cell.text) for cell in line.cells) or _settings(line, names):
            continue
        span, cells = "", []
        for upper, cell in itertools.zip_longest(above.cells, line.cells, fillvalue=Field("")):
            span = upper.text or span
            merged = names.is_quantity(span) and names.settings(cell.text)
            cells.append(Field(f"{span}, {cell.text}") if merged else cell if cell.text else upper)
        if any(names.is_quantity(cell.text) for cell in cells):
            result[index - 1 : index + 1] = Line(above.number, []), Line(line.number, cells)
    return result


def _stacked(lines: Sequence[Line], names: Columns) -> Iterator[list[Line]]:
    """The lines, parted wherever another header follows some data."""
    block: list[Line] = []
    header: list[str] = []
    has_data = False
    # What follows the last number is a legend, such as "MTTF, mean time to failure".
    last = next((line for line in reversed(lines) if any(map(is_value, _filled(line)))), Line(0, []))
    for line in lines:
        filled = _filled(line)
        if any(map(is_value, filled)):
            has_data = bool(header)
        elif any(map(names.is_quantity, filled)) and len(filled) >= min(len(header), 2):
            if has_data and filled != header and line.number <= last.number:
                yield block
                block, has_data = [], False
            header = filled
        block.append(line)
    yield block


def _report_unapplied(lines: Sequence[Line], names: Columns, title: str) -> None:
    """Warn of a note between the rows that gives an input a value."""
    last = max((i for i, line in enumerate(lines) if len(_filled(line)) > 1), default=0)
    for line in lines[:last]:
        words = " ".join(_filled(line))
        if any(map(names.is_known, re.findall(r"([^\s=,;(]+)\s*=", words))):
            warn(
                f"{title}, line {line.number}: {shortened(words)!r} gives no input a value; "
                "for that, the line must hold only name = value"
            )


def _side_by_side(header: Line, names: Columns) -> Iterator[tuple[int | None, int | None]]:
    """The ranges of columns, if the same inputs start again further right."""
    inputs = [names.input_name(cell.text) for cell in header.cells]
    first = next(filter(None, inputs), None)
    starts = [place for place, name in enumerate(inputs) if name and name == first]
    parts = [inputs[a:b] for a, b in itertools.pairwise([*starts, len(inputs)])]
    alike = len({frozenset(filter(None, part)) for part in parts}) == 1 and all(None in p for p in parts)
    return itertools.pairwise([None, *(starts[1:] if alike else []), None])


def _with_settings(
    header: Line, rows: Sequence[tuple[Line, dict[str, str]]], part: slice, names: Columns, grid: Grid
) -> list[Line]:
    """One part of a table, with a column on its right for each input that only its panels give."""
    own = {names.input_name(cell.text) for cell in header.cells[part]}
    extra = list(dict.fromkeys(name for _, settings in rows for name in settings if name not in own))
    width = len(header.cells[part])
    lines = [Line(header.number, [*header.cells[part], *map(Field, extra)])]
    for line, settings in rows:
        cells = list(line.cells[part])
        if extra and any(is_value(cell.text) for cell in cells):
            missing = 0 if grid.positional else width - len(cells)  # where spaces part cells, none may be
            cells[width:width] = [Field("")] * missing + [Field(settings.get(name, "")) for name in extra]
        lines.append(Line(line.number, cells))
    return lines
