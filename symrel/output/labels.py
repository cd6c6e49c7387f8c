"""The notation for each quantity: the usual one, such as E(T) for the mean, or an author's own."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import replace

import sympy

from symrel.errors import InputError, SymrelError, shortened, within
from symrel.formats.quantities import read_quantity
from symrel.lifetimes.laws import Weibull
from symrel.output.documents.document import Inline, Math, as_decimal, in_turn
from symrel.quantities.model import Model
from symrel.quantities.quantity import TIME, Measure, Quantity, Step
from symrel.typeset import math, style
from symrel.typeset.arrange import Verbatim
from symrel.typeset.escape import for_latex, math_notation
from symrel.typeset.text import short_decimal

_PLAIN_LIFE = re.compile(r"\(T(?![_^A-Z])")
_TIME = re.compile(r"(?<![A-Za-z\\])t(?![A-Za-z^])(?=[^()]*\)$)")


def _notation_in(model: Model) -> dict[str, str]:
    """Headers of [columns] that are mathematics count too, unless they take T for the life without spares."""
    found: dict[str, str] = {}
    for header, meaning in model.columns.items():
        with suppress(SymrelError):
            if (latex := math_notation(header)) and (
                quantity := read_quantity(meaning, model.symbols)
            ).measures:
                found.setdefault(str(quantity), latex)
    if any("bare." in meaning and _PLAIN_LIFE.search(latex) for meaning, latex in found.items()):
        found = {}
    for meaning, written in model.notation.items():
        with within(f"the notation for {shortened(meaning)}"):
            if not (quantity := read_quantity(meaning, model.symbols)).measures:
                raise InputError("that is no quantity; write it as in sf=R(t)")
            if (latex := math_notation(written)) is None:
                raise InputError(
                    f"{shortened(written)!r} is not made of single letters, acronyms, bars, indices and "
                    f"brackets"
                )
        found[str(quantity)] = latex
    return found


def style_of(model: Model) -> style.Style:
    """How a model's documents are set."""
    life = model.system.distribution
    numbers = [x for value in life.makeup.constants for x in value.atoms(sympy.Rational) if x.q > 1]
    has_decimals = any(map(short_decimal, numbers)) if model.has_decimals is None else model.has_decimals
    weibulls = (part.key for part in life.family if isinstance(part.key, Weibull))
    are_phases = all(part.profile.may_be_phase_type for part in life.parts)
    thetas = () if are_phases or not life.makeup.ties else sympy.Tuple(*life.makeup.signed).free_symbols
    shapes_and_scales = tuple((law.shape, law.scale) for law in weibulls)
    return style.Style(has_decimals, shapes_and_scales, tuple(thetas), _notation_in(model))


def _own(measure: Measure, notation: Mapping[str, str], inside: str) -> str | None:
    """The author's notation for it at the time t, or for the same with the spares, adapted."""
    call = measure.call
    general = replace(measure, call=call._replace(arguments=(TIME,))) if call.arguments else measure
    if len(call.arguments) > 1 or (call.arguments and measure.kind.arguments != "t"):
        return None
    latex = notation.get(str(general))
    if (
        latex is None
        and measure.path == (Step("bare"),)
        and (spared := notation.get(str(replace(general, path=()))))
    ):
        indexed = re.fullmatch(r"([^_(]+)_\{([^{}]*)\}(.*)", spared)
        plain = re.fullmatch(r"([^_(]+?)(\^.*|\([^T]*)?", spared)
        latex = (
            "{}_{{{},0}}{}".format(*indexed.groups())
            if indexed
            else plain and f"{plain[1]}_{{0}}{plain[2] or ''}"
        )
    if latex is None or not call.arguments or call.arguments == (TIME,):
        return latex
    return _TIME.sub(lambda _: inside, latex) if _TIME.search(latex) else f"{latex}({inside})"


def _known(step: Step) -> list[str]:
    return [(str(x) if key == "given" else f"{key} {x}").replace("_", " ") for key, x in step.options]


def _notation(measure: Measure) -> str:
    name, arguments, _ = measure.call
    inside, known = ", ".join(as_decimal(argument).latex for argument in arguments), _known(measure.call)
    if own := style.current().notation.get(str(measure)) or _own(measure, style.current().notation, inside):
        return own
    notation, ages = measure.kind.notation, [step for step in measure.path if step.name == "residual"]
    if notation is None or ages[1:] or (ages and "T@" not in notation):
        return rf"\text{{{for_latex(str(measure).replace('_', ' '))}}}"
    index = "_0" * any(step.name == "bare" for step in measure.path)
    if name == "probability":
        notation, known = rf"P@(\text{{{for_latex(', '.join(known) or 'alive')} at }}#)", []
    conditions = [rf"\text{{{for_latex(', '.join(known))}}}"] * bool(known and arguments)
    for step in ages:
        age = as_decimal(step.arguments[0]).latex
        notation = (
            notation.replace("T@^", f"(T@ - {age})^")
            if "T@^" in notation
            else notation.replace("T@", f"T@ - {age}")
        )
        conditions.append(rf"\text{{{for_latex(', '.join(_known(step)) or 'alive')} at }}{age}")
    if conditions:
        notation = rf"{notation.removesuffix(')')} \mid {', '.join(conditions)})"
    return notation.replace("@", index).replace("#", inside).removesuffix("()")


def label(quantity: Quantity) -> Math:
    """The quantity as it is typed, and as a paper would write it."""
    notations = {symbol: Verbatim(_notation(measure)) for symbol, measure in quantity.measures}
    own = style.current().notation.get(str(quantity))
    return Math(str(quantity), own or math.inline(quantity.expr.xreplace(notations)))


def in_words(measure: Measure) -> str:
    """What a measure is, such as "mean time to failure without spares"."""
    words = measure.kind.meaning or measure.kind.axis or measure.call.name.replace("_", " ")
    words = "long-run " + words if measure.kind.has_long_run and not measure.call.arguments else words
    return words + " without spares" * any(step.name == "bare" for step in measure.path)


def legend(quantities: Iterable[Quantity], *, has_spares: bool) -> list[Inline]:
    """A sentence that names each symbol on the left of some results."""
    plain = (m for quantity in quantities for _, m in quantity.measures if not m.path)
    measures: dict[str, Measure] = {}
    for measure in sorted(plain, key=lambda x: bool(x.call.options)):
        measures.setdefault(in_words(measure), measure)
    meanings: list[Inline] = [[Math("T", "T"), " is the system's life"]]
    meanings += [[Math(str(x), _notation(x)), f" the {words}"] for words, x in measures.items()]
    bare = {words: replace(x, path=(Step("bare"),)) for words, x in measures.items() if has_spares}
    own = {words: x for words, x in bare.items() if str(x) in style.current().notation}
    meanings += [[Math(str(x), _notation(x)), f" the {words} without spares"] for words, x in own.items()]
    index = " The index 0 marks the same system without its spares." * (len(own) < len(bare))
    return [in_turn(meanings), ".", index]
