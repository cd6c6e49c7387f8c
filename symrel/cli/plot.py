"""``symrel plot``."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

from symrel.cli.options import ModelOptions, Show, Source, assignments, option, with_options
from symrel.errors import InputError, warn

EXAMPLES = """\b
Examples:
  symrel plot model.toml --set lambda=2 -o survival.pdf
  symrel plot model.toml --show "mrl, mrl(t, given=spare_unused), mrl(t, given=all_working)" -o mrl.svg
  symrel plot model.toml --show "cost_rate(t, planned=1, failure=5)" -o cost.png
  symrel plot model.toml --show mean,bare.mean --against lambda --range 0.5:3 -o mttf.pdf
"""


@with_options
def command(
    source: Source,
    options: ModelOptions,
    output: Annotated[
        Path, option("--output", "-o", about="The figure's file: .pdf, .svg or .png.", metavar="FILE")
    ],
    show: Show = None,
    against: Annotated[
        str, option(about="The symbol on the horizontal axis; t by default.", metavar="NAME")
    ] = "t",
    limits: Annotated[
        str | None, option("--range", about="Its range; for t there is a default.", metavar="LOW:HIGH")
    ] = None,
    at: Annotated[
        str | None, option(about="The time t, when plotting against a parameter.", metavar="T")
    ] = None,
) -> None:
    """Plot quantities against time or a parameter.

    By default it shows survival with and without the spares.
    """
    from symrel.formats.quantities import read_quantities
    from symrel.output import plots
    from symrel.output.documents.files import write_file
    from symrel.syntax.expressions import symbol_name

    kind = output.suffix.lower().removeprefix(".")
    if kind not in plots.FORMATS:
        raise InputError(f"cannot write {output}: a figure's name ends in .pdf, .svg or .png")
    if limits is not None and limits.count(":") != 1:
        raise InputError(f"--range takes LOW:HIGH, not {limits!r}")
    if at is not None and against == "t":
        raise InputError("--at fixes the time, so it needs --against")
    model = options.model(source, show or [])
    for name in map(symbol_name, assignments(options.values or [], "--set")):
        if name == symbol_name(against) or (name == "t" and at is not None):
            warn(f"--set is not used for {name}, since --against or --at gives its values")
    model = model.given({} if at is None else {"t": at})
    quantities = read_quantities(
        show or plots.default_curves(model), model.symbols, timed=against == "t" or at is not None
    )
    ends = None if limits is None else limits.split(":")
    write_file(output, plots.picture(lambda ax: plots.draw(ax, model, quantities, against, ends), kind))
