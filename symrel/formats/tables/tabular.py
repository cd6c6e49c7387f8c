"""Reads the ``tabular`` and ``longtable`` environments of a LaTeX file."""

from __future__ import annotations

import re

from symrel import limits
from symrel.errors import InputError
from symrel.formats.tables.grid import Grid, Line

_GROUP = r"\{(?:[^{}]|\{(?:[^{}]|\{[^{}]*\})*\})*\}"
_BEGIN = re.compile(
    rf"\\begin\{{(?:(?:tabular[*xy]|tabulary)\}}\s*{_GROUP}|(?:tabular|longtable|array|tblr)\}})\s*(?:\[\w*\]\s*)?{_GROUP}"
)
_END = re.compile(r"\\end\{(?:tabular[*xy]?|tabulary|longtable|array|tblr)\}")
_ROW_END = re.compile(r"(?:\\\\\*?|\\tabularnewline)(?:\[[\d.\s-]*(?:pt|ex|em|mm|cm)\])?")
_RULES = re.compile(
    rf"\\(?:(?:top|mid|bottom)rule|hline|addlinespace|end(?:first)?head|end(?:last)?foot)(?![a-z])(?:\[[^\]]*\])?"
    rf"|\\(?:cmidrule(?:\([^)]*\))?|cline|noalign|rowcolor|cellcolor|label|caption|phantom|tnote|footnote)(?:\[[^\]]*\])?{_GROUP}"
    r"|\\(?:bfseries|itshape|bf|it|rm|boldmath|centering|small|footnotesize)(?![a-z])|\\allowbreak(?:\{\})?"
)
_STYLE = re.compile(
    rf"\\(?:textbf|mathbf|boldsymbol|bm|emph|textit|texttt|underline|num|tablenum|ensuremath)\s*({_GROUP})"
)
_SPAN = re.compile(rf"\\multi(column|row)\s*\{{(\d{{1,4}})\}}\s*(?:{_GROUP}|\*)\s*({_GROUP})")
_MEANING = re.compile(r"^% symrel: (.+) := (.+)$", re.MULTILINE)


def is_latex(text: str) -> bool:
    """Whether a text is a LaTeX table, or the rows of one."""
    return bool(_BEGIN.search(text)) or len(re.findall(r"&.*\\\\", text)) > 1


def meaning_comment(header: str, quantity: str) -> str:
    """The comment that tells `latex_grids` what the column under `header` holds."""
    return f"% symrel: {header} := {' '.join(quantity.split())}"


def _cleaned(cell: str) -> str:
    cell = _RULES.sub("", cell)
    for _ in range(3):
        cell = _STYLE.sub(lambda match: match[1][1:-1], cell)
    cell = re.sub(r"\\([%&#_])|\{([\[\]*])\}", r"\1\2", cell.replace("~", " ")).strip()
    return " ".join((cell[1:-1] if re.fullmatch(_GROUP, cell) else cell).split())


def _lines(body: str, first: int) -> list[Line]:
    lines, repeats = [], dict[int, tuple[int, str]]()
    for row in _ROW_END.split(body):
        content = _RULES.sub(lambda match: re.sub(r"[^\n]", " ", match.group()), row)
        number = first + content[: len(content) - len(content.lstrip())].count("\n")
        first += row.count("\n")
        cells: list[str] = []
        for cell in re.split(r"(?<!\\)&", content):
            span = _SPAN.search(cell)
            text = _cleaned(span[3] if span else cell)
            left, above = repeats.get(len(cells), (0, ""))
            repeats[len(cells)] = (int(span[2]) - 1, text) if span and span[1] == "row" else (left - 1, above)
            cells.append(above if left > 0 and not text else text)
            cells += [""] * (int(span[2]) - 1 if span and span[1] == "column" else 0)
        lines.append(Line.of(number, cells))
    return lines


def latex_grids(text: str) -> list[Grid]:
    """Every table in a LaTeX text. Comments written by `symrel table` say what its columns hold."""
    limits.check(max(map(len, text.split("\n"))), limits.TEXT_LENGTH, "characters on a line")
    columns = {_cleaned(header): quantity.strip() for header, quantity in _MEANING.findall(text)}
    text = re.sub(r"(?<!\\)((?:\\\\)*)%.*", r"\1", text)
    grids = []
    for begin in _BEGIN.finditer(text):
        first = text.count("\n", 0, begin.end()) + 1
        if (end := _END.search(text, begin.end())) is None:
            raise InputError(f"line {first}: this table has no \\end")
        grids.append(Grid(_lines(text[begin.end() : end.start()], first), separator="&", columns=columns))
    return grids or [Grid(_lines(text, 1), separator="&", columns=columns)]
