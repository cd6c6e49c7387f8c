"""Opens a file of tables, whatever its kind. The content decides, not the name."""

from __future__ import annotations

from symrel import limits
from symrel.errors import InputError
from symrel.formats.decoding import decoded
from symrel.formats.tables.grid import Grid, Known
from symrel.formats.tables.plain import split_text
from symrel.formats.tables.spreadsheet import spreadsheet_grids
from symrel.formats.tables.tabular import is_latex, latex_grids

_OTHER = {
    b"\xd0\xcf\x11\xe0": "an old or encrypted Excel file; save it as xlsx or CSV",
    b"%PDF": "a PDF; paste the table into a text file",
}


def grids_in(data: bytes, name: str, known: Known, encoding: str | None = None) -> list[Grid]:
    """The tables in a file's content."""
    for mark, kind in _OTHER.items():
        if data.startswith(mark):
            raise InputError(f"this is {kind}")
    if data.startswith(b"PK\x03\x04"):
        return spreadsheet_grids(data)
    text = decoded(data, name, encoding)
    limits.check(text.count("\n"), limits.LISTED, "lines in a table")
    return latex_grids(text) if is_latex(text) else [split_text(text, known)]
