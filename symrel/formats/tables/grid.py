"""Rows of cells, and the search for the header and the data among them."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from symrel.errors import InputError

#: Whether a header names an input or a quantity.
Known = Callable[[str], bool]
HEADER_WITHIN = 100  # rows


class Field(NamedTuple):
    """A cell's text. A spreadsheet also has the `stored` number, of which the text shows a part."""

    text: str
    stored: str | None = None


class Line(NamedTuple):
    """The cells on one line of a file."""

    number: int
    cells: Sequence[Field]

    @classmethod
    def of(cls, number: int, texts: Sequence[str]) -> Line:
        """A line of plain texts."""
        return cls(number, [Field(text.strip()) for text in texts])


@dataclass(frozen=True)
class Grid:
    """One table as it was split. With `positional`, only spaces part the cells, so none may be missing."""

    lines: Sequence[Line]
    name: str = ""
    separator: str = ""
    positional: bool = False
    columns: Mapping[str, str] = field(default_factory=dict)  # meanings that the file itself gives


def header_index(grid: Grid, known: Known) -> tuple[int, int]:
    """How many known names the likeliest header has, and its place among the lines."""
    scores = [
        (
            sum(bool(cell.text) and (cell.text in grid.columns or known(cell.text)) for cell in line.cells),
            len(line.cells) > 1,
            -index,
        )
        for index, line in enumerate(grid.lines[:HEADER_WITHIN])
    ]
    count, _, index = max(scores, default=(0, False, 0))
    return count, -index


def fit(grid: Grid, known: Known) -> tuple[int, int]:
    """How well a way of splitting suits a text: the names found, then the rows that match the header."""
    count, index = header_index(grid, known)
    if not count:
        return 0, 0
    width = len(grid.lines[index].cells)
    return count, sum(len(line.cells) == width for line in grid.lines[index:])


def padded(line: Line, header: Line, grid: Grid) -> Line:
    """A data line with exactly the header's number of cells."""
    cells, width = list(line.cells), len(header.cells)
    while len(cells) > width and not cells[-1].text:
        cells.pop()
    if len(cells) > width or (len(cells) < width and grid.positional):
        advice = (
            "separate the cells with tabs, and write - for no value"
            if grid.positional
            else "check its separators"
        )
        if grid.separator == "," and len(cells) > width:
            advice = "with decimal commas, separate the cells with semicolons"
        raise InputError(
            f"line {line.number} has {len(cells)} cells, but the header on line "
            f"{header.number} has {width}; {advice}"
        )
    return Line(line.number, cells + [Field("")] * (width - len(cells)))
