"""The usual notation for each quantity, such as E(T) for the mean."""

from __future__ import annotations

from symrel.formats.quantities import Measure, Quantity
from symrel.output.documents.document import Math, as_decimal
from symrel.typeset import math
from symrel.typeset.arrange import Verbatim
from symrel.typeset.escape import for_latex

#: T is the life and # the time. The system without its spares has the index 0.
NOTATION = {
    "sf": r"P(T@ > #)",
    "cdf": r"P(T@ \le #)",
    "pdf": "f@(#)",
    "hf": "h@(#)",
    "mean": "E(T@)",
    "var": r"\operatorname{Var}(T@)",
    "moment": "E(T@^{#})",
    "mrl": "m@(#)",
    "quantile": "Q@(#)",
    "cost_rate": "C@(#)",
    "optimum.age": "t@^*",
    "optimum.cost_rate": "C@(t^*)",
    "signature": r"\mathbf{p}",
    "minimal_signature": r"\mathbf{a}",
    "maximal_signature": r"\mathbf{b}",
    "k_phi": r"k_\phi",
    "z_phi": r"z_\phi",
    "reliability": "R(#)",
}


def _notation(measure: Measure) -> str:
    name, arguments, options = measure.call
    if (
        name not in NOTATION
        or any(step.name != "bare" for step in measure.path)
        or (options and name not in ("mrl", "cost_rate"))
    ):
        return rf"\text{{{for_latex(str(measure))}}}"
    known = [(str(value) if key == "given" else f"{key} {value}").replace("_", " ") for key, value in options]
    inside = "".join(as_decimal(argument).latex for argument in arguments) + (
        rf" \mid \text{{{for_latex(', '.join(known))}}}" if known else ""
    )
    return NOTATION[name].replace("@", "_0" if measure.path else "").replace("#", inside)


def label(quantity: Quantity) -> Math:
    """The quantity as it is typed, and as a paper would write it."""
    notations = {symbol: Verbatim(_notation(measure)) for symbol, measure in quantity.measures}
    return Math(str(quantity), math.inline(quantity.expr.xreplace(notations)))
