"""Finds words in a formula that become symbols, although their author may have meant something else."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterator, Sequence

from lark import Token

from symrel.syntax.tokens import GREEK

_UNITS = re.compile(
    r"(?i)fits?|fpmh|ppm|percent|per|hrs?|yrs?|secs?|mins?|km|"
    r"(second|minute|hour|day|week|month|year|cycle|demand|mile|thousand|million|billion)s?"
)
_FUNCTION = re.compile(r"(?i)(exp|log|ln|sqrt|erfc?|sinh?|cosh?|tanh?|atan)[0-9]*")


def with_times_signs(items: Sequence[Token], known: Collection[str]) -> Iterator[Token]:
    """The tokens, with the x of ``2 x 10^-6`` and of ``2x10^-6`` as a sign unless x is a known symbol."""
    for index, item in enumerate(items):
        after_number = index > 0 and items[index - 1].type == "NUMBER"
        following = "".join(map(str, items[index : index + 3])).replace("**", "^")
        if not (after_number and re.match(r"[xX]10\^", following)) or item in known:
            yield item
            continue
        yield item.update("STAR", "*")
        if len(item) > 1:
            yield item.update("NUMBER", "10")


def doubts(text: str, items: Sequence[Token], new_names: Collection[str]) -> Iterator[str]:
    """A sentence on each doubtful word among the `new_names`, and on an exponent that a paste has lost."""
    for before, item, after in zip([None, *items], items, [*items[1:], None], strict=False):
        if item.type != "NAME" or item not in new_names:
            continue
        after_number = before is not None and before.type == "NUMBER"
        spaced = after_number and text[(item.start_pos or 1) - 1].isspace()
        signed = after is not None and after.type in ("PLUS", "MINUS")
        word = item.isalpha() and len(item) > 2 and item not in (*GREEK.values(), "lam", "rate", "scale")
        alone = _ends_a_lone_number(text, item)
        if (
            _UNITS.fullmatch(item)
            or (spaced and (word or item in list("hdsykKM")))
            or (alone and item == "h")
        ):
            yield f"'{item}' is a symbol here, not a unit; give plain numbers, all in one unit of time"
        elif _FUNCTION.fullmatch(item):
            yield f"'{item}' is a symbol here; a function needs brackets, as in sqrt(2)"
        elif after_number and signed and re.match(r"[eEdD]\s*[-+−]\s*[0-9]", text[item.start_pos :]):
            yield f"'{item}' is a symbol here; write a power of ten without spaces, as in 2e-6"
        elif after_number and re.match(r"[xX]\s*[0-9]", text[item.start_pos :]):
            yield f"'{item}' is a symbol here; write a product with *"
        elif item == "e" and after != "^" and (alone or re.search(r"\be\^|(log|ln)\s*\(", text)):
            yield "'e' without an exponent is a symbol; write Euler's number as exp(1)"
    if re.search(r"[0-9]\s*[*×·]\s*10[-−–][0-9]", text):
        yield "the number after 10 is subtracted; write a power of ten as in 2e-6"


def _ends_a_lone_number(text: str, word: Token) -> bool:
    """Whether a whole value is a number and this word, as in ``10h`` or ``1e-6/h``."""
    number = re.search(r"(^|=)\s*[0-9.]+([eE][-+]?[0-9]+)?\s*/?\s*$", text[: word.start_pos][-80:])
    return bool(number and re.match(r"\s*($|[,)])", text[word.end_pos :]))
