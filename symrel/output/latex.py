"""`latex`: anything that symrel computes, ready for a manuscript."""

from __future__ import annotations

from typing import Any

import sympy

from symrel.errors import InputError, shortened
from symrel.lifetimes.lifetime import Lifetime
from symrel.output.describe import assumptions, decomposition_blocks, structure_inline, structure_latex
from symrel.output.documents.document import Items, as_number
from symrel.output.documents.render_latex import latex_inline, to_latex
from symrel.output.documents.render_text import to_markdown
from symrel.structure.decomposition import Decomposition
from symrel.structure.structure import Structure
from symrel.syntax.parameters import exact
from symrel.typeset.arrange import Verbatim
from symrel.typeset.layout import ONE_COLUMN, TWO_COLUMNS, aligned
from symrel.typeset.width import points

_MOST_ROWS = 500
_MOST_ROWS_ON_SCREEN = 60


def text_width(columns: int, width: float | None) -> float:
    """The width in points that the options ask for."""
    if columns not in (1, 2):
        raise InputError(f"columns must be 1 or 2, not {columns!r}")
    if width is not None and not (isinstance(width, int | float) and width >= 150):
        raise InputError(f"width is in points, 150 or more, not {width!r}")
    return width or (ONE_COLUMN if columns == 1 else TWO_COLUMNS)


def _structure(structure: Structure, lhs: str | None, width: float) -> str:
    formula = structure_latex(structure, "\0") or rf"\text{{{latex_inline(structure_inline(structure))}}}"
    lines = [f"{lhs} &= " if lhs else "&"]
    for piece in formula.split("\0"):
        if lines[-1].endswith(", ") and points(lines[-1] + piece) > width - 45 - (
            points(lhs or "") if len(lines) > 1 else 0
        ):
            lines.append(r"&\qquad ")
        lines[-1] += piece + " "
    if len(lines) == 1:
        return lines[0].replace("&", "", 1).strip()
    return "\\begin{aligned}\n" + "\\\\\n".join(lines) + "\n\\end{aligned}"


def latex(value: Any, lhs: str | None = None, *, columns: int = 1, width: float | None = None) -> str:
    r"""LaTeX for a formula, a signature, a structure, a decomposition, a model or a report.

    The first three are for math mode. Terms are ordered by rate, and a long formula becomes an
    ``aligned`` environment that fits one of `columns`, or `width` points, with parts named where
    needed. `lhs` is your own LaTeX for the left side. The others are for text mode.

    >>> from symrel import Exponential, System
    >>> print(latex(System("2-out-of-3", Exponential(rate="lambda")).sf("t"), lhs=r"\bar F(t)"))
    \bar F(t) = 3e^{-2\lambda t} - 2e^{-3\lambda t}
    """
    room = text_width(columns, width)
    if isinstance(value, Structure):
        return _structure(value, lhs, room)
    if isinstance(value, Decomposition):
        return to_latex(decomposition_blocks(value, _MOST_ROWS, by_rows=True), room)
    if isinstance(value, Lifetime):
        return to_latex([Items(assumptions(value))], room)
    if hasattr(value, "latex_body"):
        return str(value.latex_body(room))
    if isinstance(value, list | tuple):
        return aligned(sympy.Tuple(*map(_formula, value)), lhs, room)
    return aligned(_formula(value), lhs, room)


def _formula(value: Any) -> Any:
    if isinstance(value, str | dict | set):
        raise InputError(
            f"latex takes a formula, a signature, a model or a report, not {shortened(repr(value))}"
        )
    if isinstance(value, sympy.Basic):
        return value
    if hasattr(value, "_mpf_"):
        return Verbatim(as_number(value).latex)
    return exact(value, "a formula")


def notebook_latex(value: Structure | Decomposition | Lifetime) -> str:
    """A value's LaTeX for a notebook."""
    return rf"$\displaystyle {_structure(value, 'T', 560)}$" if isinstance(value, Structure) else latex(value)


def notebook_markdown(value: Structure | Decomposition | Lifetime) -> str | None:
    """A value's Markdown for a notebook. A structure is a formula, and needs none."""
    if isinstance(value, Decomposition):
        return to_markdown(decomposition_blocks(value, _MOST_ROWS_ON_SCREEN, by_rows=False))
    return None if isinstance(value, Structure) else to_markdown([Items(assumptions(value))])
