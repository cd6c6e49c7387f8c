"""Figures that stay legible in greyscale: each curve has its own dashes."""

from __future__ import annotations

import io
import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from sympy import Expr, Rational

from symrel.algebra.balls import needs_numbers
from symrel.errors import InputError, SymrelError, listed, unknown
from symrel.formats.quantities import read_quantities
from symrel.formats.sources import as_model
from symrel.frozen import arguments_of
from symrel.output.documents.document import Math, as_name
from symrel.output.labels import label
from symrel.progress import tracked
from symrel.quantities.evaluation import Evaluation
from symrel.quantities.model import Model
from symrel.quantities.quantity import Quantity
from symrel.quantities.sweep import Sweep, Value
from symrel.quantities.table import QUANTITIES
from symrel.syntax import counts
from symrel.syntax.expressions import symbol_name
from symrel.syntax.parameters import real
from symrel.systems.replacement import AgeReplacement

if TYPE_CHECKING:
    from matplotlib.axes import Axes

FORMATS = ("pdf", "svg", "png")
_DASHES = ("-", "--", "-.", ":", (0, (7, 1.5, 1, 1.5, 1, 1.5)), (0, (9, 4)))
_COLOURS = ("#000000", "#1f5fa8", "#b3471d", "#2a7a3b", "#6b4c9a", "#666666")
_POINTS, _COSTLY_POINTS = 160, 40
_SIZES = 8  # how far past its least value a size is plotted by default


def math_text(name: Math) -> str:
    """A label in matplotlib's mathtext, or as plain text if that cannot set it."""
    from matplotlib.mathtext import MathTextParser

    formula = "$" + name.latex.replace(r"\le ", r"\leq ").replace(r"\mid", r"\,|\,") + "$"
    try:
        MathTextParser("path").parse(formula)
    except ValueError:
        return name.text.replace("$", r"\$")
    return formula


def _legend(quantity: Quantity, model: Model, compared: bool) -> str:
    measure = quantity.measure
    words = "" if not compared or measure is None else ", without spares" if measure.path else ", with spares"
    return math_text(label(quantity)) + (words.removesuffix("s") if len(model.general.spares) == 1 else words)


def horizon(model: Model, *, in_service: bool = False) -> Expr:
    """A round time by which nearly all systems have failed that ever do; or the availability has settled."""
    numbers = model.system.numeric(3)
    if in_service:
        final, end = (
            float(numbers.unavailability()),
            float(model.system.distribution.profile.scales().shortest),
        )
        for _ in range(200):
            if all(
                abs(numbers.unavailability(f"{k * end:.2e}") - final) <= 0.01 * (final or 1) for k in (1, 2)
            ):
                break
            end *= 1.5
        return Rational(f"{1.5 * end:.1e}")
    ever = Rational(str(numbers.cdf("oo")))
    if ever == 0:
        raise InputError("this system never fails, so give the range of times to plot")
    end = min(float(numbers.quantile(ever * 99 / 100)), 8 * float(numbers.quantile(ever / 2)))
    return Rational(f"{end:.1e}")


def _whole_values(bounds: Sequence[counts.Bound], low: Expr, high: Expr) -> list[Expr]:
    """The valid values of the one size in a range."""
    values = (value for sizes in counts.valid_sizes(bounds, int(high)) for value in sizes.values())
    if not (within := [value for value in values if value >= low]):
        raise InputError(
            f"no whole number from {low} to {high} is a valid size; the model needs "
            f"{listed(counts.relations(bounds))}"
        )
    return within


def _curve(sweep: Sweep, quantity: Quantity, name: str, grid: Sequence[Expr]) -> list[float]:
    values, failure = [], None
    for x in tracked(grid, f"plotting {quantity.text}", len(grid)):
        try:
            value = sweep.value(quantity, {name: x}, 5)
        except SymrelError as error:
            value, failure = None, error
        values.append(float(value.number) if isinstance(value, Value) else math.nan)
    # An end of the range may be undefined, such as a rate of 0. A gap within it is an error.
    if failure is not None and any(map(math.isnan, values[1:-1])):
        raise failure
    return [value if math.isfinite(value) else math.nan for value in values]


def draw(
    ax: Axes, model: Model, quantities: Sequence[Quantity], against: str, limits: Sequence[Any] | None
) -> Axes:
    """The quantities against the symbol `against`, on `ax`."""
    name = symbol_name(against)
    known = {*model.symbols, *(symbol.name for quantity in quantities for symbol in quantity.symbols)}
    if name not in known:
        raise (
            InputError("nothing here depends on the time; say what to plot against")
            if name == "t"
            else unknown("parameter", name, known)
        )
    if any(quantity.is_vector for quantity in quantities):
        raise InputError("a vector such as a signature cannot be plotted")
    model = replace(model, values={key: value for key, value in model.values.items() if key != name})
    if missing := {
        s for quantity in quantities for s in Evaluation(model).missing(quantity) if s.name != name
    }:
        raise needs_numbers(missing)
    bounds = model.system.distribution.makeup.sizes
    if limits is None and bounds:
        limits = 0, counts.least_valid(bounds) + _SIZES
    if limits is None and name != "t":
        raise InputError(f"give the range of {name} to plot")
    in_service = all(m.call.name.endswith("availability") for q in quantities for _, m in q.measures)
    low, high = (
        real(end, "an end of the range") for end in limits or (0, horizon(model, in_service=in_service))
    )
    if not (high - low).is_positive or (high - low).free_symbols:
        raise InputError(f"the range must rise between two numbers, not run from {low} to {high}")
    sizes = _whole_values(bounds, low, high) if bounds else []

    sweep = Sweep(model, [name], _POINTS)
    compared = (
        len(
            {
                bool(q.measure.path)
                for q in quantities
                if q.measure and all(s.name == "bare" for s in q.measure.path)
            }
        )
        > 1
    )
    for index, quantity in enumerate(quantities, len(ax.lines)):
        count = _POINTS if not sizes and sweep.has_formula(quantity) else _COSTLY_POINTS
        grid = sizes or [low + (high - low) * Rational(i, count) for i in range(count + 1)]
        values = _curve(sweep, quantity, name, grid)
        style: dict[str, Any] = {
            "linestyle": _DASHES[index % len(_DASHES)],
            "color": _COLOURS[index % len(_COLOURS)],
        }
        style |= (
            {"marker": "os^"[index // len(_DASHES) % 3], "markevery": 0.1, "markersize": 4}
            if index >= len(_DASHES)
            else {}
        )
        if sizes:  # nothing lies between two sizes, so the line only guides the eye
            style |= {"marker": "os^Dv<"[index % 6], "markevery": 1, "markersize": 5}
        ax.plot(
            list(map(float, grid)),
            values,
            linewidth=0.7 if sizes else 1.5,
            label=_legend(quantity.given(model.resolved), model, compared),
            **style,
        )
        if name == "t" and quantity.measure is not None and quantity.measure.call.name == "cost_rate":
            _mark_optimum(
                ax,
                Evaluation(model).plan(quantity.given(model.resolved).measures[0][1]),
                float(high),
                style["color"],
            )

    kinds = {quantity.measure.call.name if quantity.measure else "" for quantity in quantities}
    ax.set_xlabel(
        ("replacement age $t$" if kinds == {"cost_rate"} else "time $t$")
        if name == "t"
        else math_text(as_name(name))
    )
    only = math_text(label(quantities[0].given(model.resolved))) if len(quantities) == 1 else "value"
    shared = QUANTITIES.get(kinds.pop()) if len(kinds) == 1 else None
    ax.set_ylabel(shared.axis if shared and shared.axis else only)
    if sizes:
        ax.locator_params(axis="x", integer=True)
    else:
        ax.set_xlim(float(low), float(high))
    if all(quantity.is_probability for quantity in quantities) and name == "t":
        ax.set_ylim(0, 1.02)
    ax.grid(color="0.9", linewidth=0.6)
    ax.legend(frameon=False, handlelength=3.2)
    return ax


def _mark_optimum(ax: Axes, plan: AgeReplacement, end: float, colour: str) -> None:
    best = plan.optimum(5)
    age, rate = float(best.age), float(best.cost_rate)
    if age <= end:
        ax.scatter(
            [age], [rate], color=colour, zorder=3, label=f"optimum: $t^*$ = {age:.4g}, $C(t^*)$ = {rate:.4g}"
        )
    else:
        words = "waiting is cheapest" if math.isinf(age) else f"optimum at $t^*$ = {age:.4g}"
        ax.hlines(
            rate, 0, end, color=colour, linewidth=0.8, linestyle=":", label=f"{words}: $C$ = {rate:.4g}"
        )
    if rate > 0:  # the cost rate soars near 0, which would flatten the rest
        ax.set_ylim(0.8 * rate, max(2 * rate, 1.15 * float(plan.numeric_cost_rate(end, 4))))


def plot(
    model: Any,
    quantities: str | Sequence[str] | None = None,
    *,
    against: Any = "t",
    limits: Sequence[Any] | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw quantities of a lifetime or a model file on matplotlib axes, and return the axes.

    By default it is survival with and without the spares; for an `age_replacement`, the cost rate
    with its optimum. Quantities are written as on the command line, such as ``"hf"`` or
    ``"mrl(t, given=all_working)"``. `against` is the time or any parameter, between `limits`.
    """
    if isinstance(model, AgeReplacement):
        costs = {name: cost for name, cost in arguments_of(model)[1].items() if cost is not None}
        model, quantities = replace(as_model(model.life), costs=costs), quantities or "cost_rate"
    model = as_model(model)
    if limits is not None and (isinstance(limits, str) or len(limits) != 2):
        raise InputError("limits are two numbers, such as (0, 5)")
    asked = read_quantities(
        [quantities] if isinstance(quantities, str) else quantities or default_curves(model),
        model.symbols,
        timed=against == "t",
    )
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.subplots(figsize=(5.2, 3.3), layout="constrained")[1]
    return draw(ax, model, asked, str(against), limits)


def default_curves(model: Model) -> list[str]:
    """Survival, and the same without the spares if there are any."""
    return ["sf", "bare.sf"] if model.general.spares else ["sf"]


def picture(drawing: Callable[[Axes], object], kind: str, dpi: int = 200) -> bytes:
    """A drawing as the content of a PDF, SVG or PNG file. The same drawing gives the same bytes."""
    import matplotlib
    from matplotlib.figure import Figure

    style: Any = {
        "font.family": "STIXGeneral",
        "mathtext.fontset": "stix",
        "font.size": 11,
        "pdf.fonttype": 42,
        "svg.hashsalt": "symrel",
    }
    with matplotlib.rc_context(style):
        figure, buffer = Figure(figsize=(5.2, 3.3), layout="constrained"), io.BytesIO()
        drawing(figure.subplots())
        undated = {"pdf": {"CreationDate": None}, "svg": {"Date": None}}.get(kind, {})
        figure.savefig(
            buffer,
            format=kind,
            dpi=dpi,
            bbox_inches=None if figure.axes[0].axison else "tight",
            metadata={**undated, "Software" if kind == "png" else "Creator": "symrel"},
        )
    return buffer.getvalue()
