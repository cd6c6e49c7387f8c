"""Rewrites the operators of a printed formula as calls: sums, products, integrals and factorials."""

from __future__ import annotations

from collections.abc import Callable, Collection, Sequence

from lark import Token

from symrel.syntax import tokens

SUM, PRODUCT, INTEGRAL = "∑", "∏", "∫"  # functions that no user's name can be
BINOMIALS = ("binom", "dbinom", "tbinom", "choose")
SPELLING = r"a sum is written \sum_{i=1}^{3} ... or Sum(..., (i, 1, 3)), and a product likewise"
_RISING = ("ATMOST", "LESS")


def atom_end(items: Sequence[Token], start: int) -> int:
    """The index after the token at `start`, or after the brackets that open there."""
    depth = 0
    for index in range(start, len(items)):
        depth += (items[index].type == "OPEN") - (items[index].type == "CLOSE")
        if depth <= 0:
            return index + 1
    return len(items)


def _bracketed(sign: Token, arguments: Sequence[Sequence[Token]]) -> list[Token]:
    commas = [item for argument in arguments for item in (sign.update("COMMA", ","), *argument)]
    return [sign.update("OPEN", "("), *commas[1:], sign.update("CLOSE", ")")]


def _call(sign: Token, name: str, arguments: Sequence[Sequence[Token]]) -> list[Token]:
    """The tokens of a call that stands where `sign` does."""
    return [sign.update("NAME", name), *_bracketed(sign, arguments)]


def with_fractions(items: list[Token]) -> list[Token]:
    r"""Each {a \over b} as \frac{a}{b}. A binomial takes its two arguments as a fraction does."""

    def infix() -> int | None:
        return next((i for i, x in enumerate(items) if x.type == "COMMAND" and x in ("over", "choose")), None)

    while (at := infix()) is not None:
        opens = [i for i in range(at) if items[i] == "{" and atom_end(items, i) > at]
        start, stop = (opens[-1] + 1, atom_end(items, opens[-1]) - 1) if opens else (0, len(items))
        sign = items[at]
        above, below = (_bracketed(sign, [side]) for side in (items[start:at], items[at + 1 : stop]))
        items[start:stop] = [sign.update("FRAC"), *above, *below]
    return [x.update("FRAC") if x.type == "COMMAND" and x in BINOMIALS else x for x in items]


def _parted(items: list[Token], kinds: Sequence[str]) -> list[list[Token]]:
    """The stretches between signs of these kinds, outside all brackets."""
    cuts = [index for index, item in tokens.outside_brackets(items) if item.type in kinds]
    return [items[start + 1 : stop] for start, stop in zip([-1, *cuts], [*cuts, len(items)], strict=True)]


def _range(below: list[Token], above: list[Token]) -> list[list[Token]] | None:
    r"""The index, its limits and the values that it skips, from ``i = 1, i \ne j`` or ``1 \le i < n``."""
    if below and below[0].type == "COMMAND" and below[0] == "substack":
        below = below[2:-1]
    # A line break under the sign leaves no token, so a clause also starts at a name before an unequal sign.
    starts = [i - 1 for i, item in tokens.outside_brackets(below) if item.type == "UNEQUAL" and i]
    main, *others = (below[a:b] for a, b in zip([0, *starts], [*starts, len(below)], strict=True))
    main, *others = (x[:-1] if x and x[-1].type == "COMMA" else x for x in (main, *others))
    if above and len(sides := _parted(main, ["EQUALS"])) == 2:
        variable, first, last = *sides, above
    elif not above and len(sides := _parted(main, _RISING)) == 3:
        first, variable, last = sides
        low, high = (item for _, item in tokens.outside_brackets(main) if item.type in _RISING)
        first += [low.update("PLUS", "+"), low.update("NUMBER", "1")] * (low.type == "LESS")
        last += [high.update("MINUS", "-"), high.update("NUMBER", "1")] * (high.type == "LESS")
    else:
        return None
    if len(variable) != 1 or variable[0].type != "NAME" or any(x[0] != variable[0] for x in others):
        return None
    return [variable, first, last, _bracketed(variable[0], [clause[2:] for clause in others])]


def _is_sum(item: Token) -> bool:
    return item.type == "COMMAND" and item in ("sum", "prod")


def index_names(items: list[Token], text: str) -> list[str]:
    """The names that may be the indices of sums and products."""
    names = []
    for place, item in enumerate(items):
        if [x.type for x in items[place : place + 4]] == ["COMMA", "OPEN", "NAME", "COMMA"]:
            names.append(str(items[place + 2]))
        elif _is_sum(item):
            names.append(str(_limits(items, place, text)[0][0][0]))
    return names


def _limits(items: list[Token], start: int, text: str) -> tuple[list[list[Token]], int]:
    """The range under and over the sign at `start`, and where its term begins."""
    stop, scripts = start + 1, {"UNDERSCORE": list[Token](), "CARET": list[Token]()}
    while stop + 1 < len(items) and scripts.get(items[stop].type) == []:
        end = atom_end(items, stop + 1)
        scripts[items[stop].type], stop = items[stop + 1 : end], end
    if (parts := _range(scripts["UNDERSCORE"][1:-1], scripts["CARET"])) is None:
        raise tokens.at(items[start], SPELLING, text)
    return parts, stop


def _is_measure(items: list[Token], place: int) -> bool:
    return items[place] == "d" and place + 1 < len(items) and items[place + 1].type == "NAME"


def _sum(items: list[Token], start: int, in_integral: bool, text: str) -> tuple[list[Token], int]:
    """The term runs to the next plus or minus sign, or to the end of the integrand that it stands in."""
    sign, (parts, first) = items[start], _limits(items, start, text)
    stop = first + (first < len(items) and items[first].type == "MINUS")
    while stop < len(items) and items[stop].type not in ("PLUS", "MINUS", "CLOSE", "COMMA"):
        if in_integral and _is_measure(items, stop):
            break
        stop = atom_end(items, stop)
    return _call(sign, SUM if sign == "sum" else PRODUCT, [*parts, items[first:stop]]), stop


def _integral(items: list[Token], start: int, symbols: Collection[str], text: str) -> tuple[list[Token], int]:
    sign, low = items[start], atom_end(items, start + 2)
    high = atom_end(items, low + 1)
    end = next((place for place in range(high, len(items)) if _is_measure(items, place)), None)
    if end is None or items[start + 1].type != "UNDERSCORE" or items[low].type != "CARET":
        raise tokens.at(sign, r"an integral is written \int_0^t ... dx, dF(x) or dF_{s:n}(x)", text)
    stop = end + 2 if items[end + 1] in symbols else atom_end(items, end + 2)
    body = items[high:end] or [sign.update("NUMBER", "1")]
    return _call(
        sign, INTEGRAL, [items[start + 2 : low], items[low + 1 : high], body, items[end + 1 : stop]]
    ), stop


def with_sums_and_integrals(items: list[Token], symbols: Collection[str], text: str) -> list[Token]:
    """Each as a call, from the innermost outwards.

    A sum or a product has the arguments: index, first value, last value, skipped values, term. An integral
    has: lower limit, upper limit, integrand, measure.
    """
    for start in reversed(range(len(items))):
        if items[start].type == "INTEGRAL":
            made, stop = _integral(items, start, symbols, text)
        elif _is_sum(items[start]):
            made, stop = _sum(items, start, any(x.type == "INTEGRAL" for x in items[:start]), text)
        else:
            continue
        items[start:stop] = made
    return items


def with_factorials(items: list[Token], is_function: Callable[[str], bool], text: str) -> list[Token]:
    """Each n! or (n - k)! as a call."""
    result: list[Token] = []
    for before, item in zip([None, *items], items, strict=False):
        if item.type != "NOT" or item != "!":
            result.append(item)
            continue
        if before is None or before.type not in ("NAME", "NUMBER", "CLOSE"):
            raise tokens.at(item, "a factorial follows a number, a symbol or brackets", text)
        start = len(result) - 1
        if before.type == "CLOSE":
            start = max(
                i for i, x in enumerate(result) if x.type == "OPEN" and atom_end(result, i) == len(result)
            )
            start -= start > 0 and result[start - 1].type == "NAME" and is_function(result[start - 1])
        result[start:] = _bracketed(item, [_call(item, "factorial", [result[start:]])])
    return result
