"""Running text in LaTeX."""

from __future__ import annotations

import re

from symrel.output.documents.document import Inline, flattened
from symrel.typeset.escape import for_latex
from symrel.typeset.scripts import as_printed
from symrel.typeset.width import points


def latex_inline(content: Inline) -> str:
    """A long formula or word may break at its commas and signs."""

    def breakable(piece: str, after: str) -> str:
        is_long = len(piece) > 40 and r"\ifdefined" not in piece
        return re.sub(after, r"\g<0>\\allowbreak{}", piece) if is_long else piece

    return "".join(
        breakable(for_latex(piece), r"(?<!\\)(?:[/=(](?=\S)|,(?=[^\s\d]))|[0-9]{8}(?=[0-9]{4})")
        if isinstance(piece, str)
        else "$" + re.sub(", ", r", \\allowbreak{}" if len(piece.latex) > 40 else ", ", piece.latex) + "$"
        for piece in flattened(content, typeset=True)
    )


def text_points(content: Inline) -> float:
    """How wide it is. This errs on the wide side."""

    def of_text(text: str) -> float:
        letters = text if text.isascii() else re.sub(r"\\[a-zA-Z]+|[{}]", "", as_printed(for_latex(text)))
        letters = max(letters, text, key=len)
        return sum(
            7.6 if c.isupper() or c in "mw+=<>&%" else 3.9 if c in " .,:;()[]iltfr" else 5.3 for c in letters
        )

    pieces = flattened(content, typeset=True)
    return sum(of_text(piece) if isinstance(piece, str) else points(piece.latex) for piece in pieces)
