"""The usual notation for each quantity, such as E(T) for the mean."""

from __future__ import annotations

from symrel.output.documents.document import Math, as_decimal
from symrel.quantities.quantity import Measure, Quantity
from symrel.typeset import math
from symrel.typeset.arrange import Verbatim
from symrel.typeset.escape import for_latex


def _notation(measure: Measure) -> str:
    _, arguments, options = measure.call
    if (
        (notation := measure.kind.notation) is None
        or any(step.name != "bare" for step in measure.path)
        or (options and not arguments)
    ):
        return rf"\text{{{for_latex(str(measure))}}}"
    known = [(str(value) if key == "given" else f"{key} {value}").replace("_", " ") for key, value in options]
    inside = "".join(as_decimal(argument).latex for argument in arguments) + (
        rf" \mid \text{{{for_latex(', '.join(known))}}}" if known else ""
    )
    return notation.replace("@", "_0" if measure.path else "").replace("#", inside).removesuffix("()")


def label(quantity: Quantity) -> Math:
    """The quantity as it is typed, and as a paper would write it."""
    notations = {symbol: Verbatim(_notation(measure)) for symbol, measure in quantity.measures}
    return Math(str(quantity), math.inline(quantity.expr.xreplace(notations)))
