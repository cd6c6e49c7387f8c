"""Letters that LaTeX's base fonts lack. The source keeps them, and pdfLaTeX gets what it can set."""

from __future__ import annotations

import re

from symrel.errors import warn

#: The places of the Cyrillic letters in the AMS's font wncyr, which every LaTeX has.
_CYRILLIC = {
    **dict(zip("абцдефгхийклмнопчрстувщшыз", [*range(97, 106), 26, *range(107, 123)], strict=True)),
    **dict(zip("АБЦДЕФГХИЙКЛМНОПЧРСТУВЩШЫЗ", [*range(65, 74), 18, *range(75, 91)], strict=True)),
    **dict(zip("ЊЉЏЭІЄЂЋњљџэієђћЮЖ", range(18), strict=True)),
    **{"Ё": 19, "Ѕ": 22, "Я": 23, "ю": 24, "ж": 25, "ё": 27, "ѕ": 30, "я": 31},
    **{"Ј": 74, "ј": 106, "Ь": 94, "Ъ": 95, "ь": 126, "ъ": 127},
}
_BOTH = re.compile(r"\\ifdefined\\Umathchar (.*?)\\else.*?\\fi\{\}")


def in_both_engines(letters: str) -> str:
    """For XeLaTeX and LuaLaTeX the letters themselves, and for pdfLaTeX a way without any package."""
    if all(letter in _CYRILLIC for letter in letters):
        codes = "".join(rf"\char{_CYRILLIC[letter]}\kern0pt" for letter in letters)  # the font has ligatures
        plain = rf"{{\font\cyr=wncyr10 at 1em\cyr{codes}}}"
    else:
        plain = " " + "".join(f"{{[}}U+{ord(letter):04X}{{]}}" for letter in letters)
    return rf"\ifdefined\Umathchar {letters}\else{plain}\fi{{}}"


def as_unicode(latex: str) -> str:
    """The same LaTeX for whatever reads Unicode, as a browser does."""
    return _BOTH.sub(r"\1", latex)


def as_printed(latex: str) -> str:
    """Text that is as wide as what pdfLaTeX sets."""
    return _BOTH.sub(lambda found: found[1] if r"\cyr" in found[0] else "MMMMMM" * len(found[1]), latex)


def warn_of_missing_letters(latex: str) -> None:
    """Say so if pdfLaTeX will show numbers in the place of letters."""
    if missing := next((found[1] for found in _BOTH.finditer(latex) if r"\cyr" not in found[0]), None):
        warn(
            f"pdfLaTeX has no letters for {missing}; compile the .tex with XeLaTeX or LuaLaTeX and a font "
            f"for them"
        )
