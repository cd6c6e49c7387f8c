"""Documents in LaTeX. They need only amsmath, amssymb, booktabs, longtable and graphicx."""

from __future__ import annotations

import itertools
import re
from collections import Counter
from collections.abc import Callable, Iterable, Sequence

from symrel.output.documents.document import (
    Block,
    Equation,
    Figure,
    Heading,
    Inline,
    Items,
    Paragraph,
    Table,
    flattened,
)
from symrel.output.documents.render_text import equation_rows
from symrel.typeset.escape import for_latex
from symrel.typeset.layout import ONE_COLUMN
from symrel.typeset.width import points

PREAMBLE = r"""\documentclass{article}
\usepackage{amsmath,amssymb,booktabs,longtable,graphicx}
\allowdisplaybreaks
"""
_LONG = 35  # rows from which a table may break across pages
_GAP = 12.0  # points between columns


def latex_inline(content: Inline) -> str:
    """Running text in LaTeX. A long formula or word may break at its commas and signs."""

    def breakable(piece: str, after: str) -> str:
        return re.sub(after, r"\g<0>\\allowbreak{}", piece) if len(piece) > 40 else piece

    return "".join(
        breakable(for_latex(piece), r"(?<!\\)(?:[/=(](?=\S)|,(?=[^\s\d]))|[0-9]{8}(?=[0-9]{4})")
        if isinstance(piece, str)
        else f"${breakable(piece.latex, ', ')}$"
        for piece in flattened(content)
    )


def _width(cell: Inline) -> float:
    def of_text(text: str) -> float:
        return sum(
            7.6 if c.isupper() or c in "mw+=<>" else 3.9 if c in " .,:;()[]iltfr" else 5.3 for c in text
        )

    return sum(of_text(piece) if isinstance(piece, str) else points(piece.latex) for piece in flattened(cell))


def _tabular(
    rows: Sequence[Sequence[Inline]], columns: str, *, may_break: bool, size: float | None = None
) -> str:
    # Fractions in one row must not touch those in the next.
    cells = [" & ".join(map(latex_inline, row)) for row in rows]
    head, *body = (line + (r" \\[3pt]" if r"\frac" in line else r" \\") for line in cells)
    if may_break and size is None and len(rows) > _LONG:
        lines = [
            rf"\begin{{longtable}}{{{columns}}}",
            r"\toprule",
            head,
            r"\midrule",
            r"\endhead",
            r"\bottomrule",
            r"\endfoot",
        ]
        return "\n".join([*lines, *body, r"\end{longtable}"])
    table = "\n".join(
        [
            rf"\begin{{tabular}}{{{columns}}}",
            r"\toprule",
            head,
            r"\midrule",
            *body,
            r"\bottomrule",
            r"\end{tabular}",
        ]
    )
    return table if size is None else f"\\resizebox{{{size:.0f}pt}}{{!}}{{%\n{table}}}"


def latex_tables(table: Table, width: float = ONE_COLUMN) -> list[str]:
    """A table in booktabs style, as one or more tabulars that each fit the width."""
    rows = [table.header, *table.rows]
    if table.by_rows:
        groups: list[list[Sequence[Inline]]] = [[table.header]]
        for column in table.rows:
            if len(groups[-1]) > 1 and sum(max(map(_width, c)) + _GAP for c in [*groups[-1], column]) > width:
                groups.append([table.header])
            groups[-1].append(column)
        sizes = [sum(max(map(_width, column)) + _GAP for column in group) for group in groups]
        return [
            _tabular(
                list(zip(*group, strict=True)),
                "l" + "c" * (len(group) - 1),
                may_break=False,
                size=width - 2 if size > width else None,
            )
            for group, size in zip(groups, sizes, strict=True)
        ]
    widths = [max(map(_width, column)) for column in zip(*rows, strict=True)]
    room = width - _GAP * len(widths) - 2
    if sum(widths) <= room:
        return [_tabular(rows, "l" * len(widths), may_break=True)]
    # Columns of prose can wrap. If that is not enough, each page of the table is scaled.
    wraps = [
        all(
            isinstance(p, str) and max(map(len, p.split()), default=0) < 16
            for cell in column
            for p in flattened(cell)
        )
        and size > 90
        for column, size in zip(zip(*rows, strict=True), widths, strict=True)
    ]
    share = (room - sum(size for size, wrap in zip(widths, wraps, strict=True) if not wrap)) / max(
        1, sum(wraps)
    )
    columns = "".join(f"p{{{max(share, 90):.0f}pt}}" if wrap else "l" for wrap in wraps)
    if any(wraps) and share >= 90:
        return [_tabular(rows, columns, may_break=True)]
    pages = itertools.zip_longest(*[iter(table.rows)] * _LONG) if table.rows else [()]
    return [
        _tabular([table.header, *filter(None, page)], columns, may_break=False, size=width - 2)
        for page in pages
    ]


def to_latex(
    blocks: Iterable[Block], width: float = ONE_COLUMN, image: Callable[[Figure], str] | None = None
) -> str:
    """The document's body. `image` gives the name of a figure's file."""
    parts = []
    used = Counter[str]()
    for block in blocks:
        match block:
            case Heading(content):
                parts.append(rf"\subsection*{{{latex_inline(content)}}}")
            case Paragraph(content):
                parts.append(rf"{{\raggedright {latex_inline(content)}\par}}")
            case Items(items):
                lines = (rf"\item {latex_inline(item)}" for item in items)
                parts.append(
                    "\n".join(
                        [r"\begin{itemize}\raggedright\setlength{\itemsep}{0pt}", *lines, r"\end{itemize}"]
                    )
                )
            case Equation():
                rows = equation_rows(block, width, used)
                kind = "equation*" if len(rows) == 1 else "align*"
                equation = f"\\begin{{{kind}}}\n" + " \\\\\n".join(rows) + f"\n\\end{{{kind}}}"
                # A blank line before a display would set an empty line above it.
                parts.append(
                    f"{parts.pop()}\n{equation}"
                    if parts and parts[-1].endswith("*}") and "section" not in parts[-1]
                    else equation
                )
            case Table():
                parts += [
                    x if "{longtable}" in x else f"\\begin{{center}}\n{x}\n\\end{{center}}"
                    for x in latex_tables(block, width)
                ]
            case Figure(_, caption) if image is not None:
                picture = rf"\includegraphics[width=0.85\linewidth]{{{image(block)}}}"
                parts.append(
                    f"\\begin{{center}}\n{picture}\\\\*\n{{\\small {for_latex(caption)}}}\n\\end{{center}}"
                )
    return "\n\n".join(parts) + "\n"


def standalone(body: str, title: str) -> str:
    """A whole file that LaTeX can compile."""
    heading = rf"\section*{{\raggedright {for_latex(title)}}}"
    return f"{PREAMBLE}\\begin{{document}}\n{heading}\n\n{body}\n\\end{{document}}\n"
