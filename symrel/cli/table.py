"""``symrel table``."""

from __future__ import annotations

from enum import StrEnum
from typing import Annotated

from symrel.cli.options import (
    FORMAT,
    Columns,
    Digits,
    ModelOptions,
    Output,
    Show,
    Source,
    assignments,
    checked_digits,
    option,
    with_options,
)
from symrel.cli.session import chosen_format, deliver
from symrel.errors import InputError, warn

EXAMPLES = """\b
Examples:
  symrel table model.toml --grid lambda=0.5,1,2 --grid t=0:2:0.5 --show sf,mrl --format latex
  symrel table model.toml --grid "structure=bridge,2-out-of-3" --show signature,mean --exact -o table.csv
"""


class TableFormat(StrEnum):
    """The formats of a table."""

    text = "text"
    latex = "latex"
    markdown = "markdown"
    csv = "csv"


@with_options
def command(
    source: Source,
    options: ModelOptions,
    grid: Annotated[
        list[str] | None,
        option(
            about="A symbol's values: a list, or start:stop:step. May be repeated.", metavar="NAME=VALUES"
        ),
    ] = None,
    at: Annotated[str | None, option(about="Short for --grid t=...", metavar="T,T")] = None,
    show: Show = None,
    digits: Digits = None,
    exact: Annotated[bool, option("--exact", about="Give exact values instead of 6 digits.")] = False,
    kind: Annotated[TableFormat | None, FORMAT] = None,
    columns: Columns = 1,
    output: Output = None,
) -> None:
    """Tabulate quantities over a grid of parameters.

    By default it shows the model's [columns], or else the MTTF.
    """
    from symrel.formats.model import check_value_names
    from symrel.formats.quantities import read_quantities, read_quantity
    from symrel.output.grids import GridTable, grid_values
    from symrel.output.latex import text_width
    from symrel.syntax.expressions import symbol_name

    kind = chosen_format(TableFormat, kind, output)
    if exact and digits is not None:
        raise InputError("give --exact or --digits, not both")
    model, width = options.model(source, show or []), text_width(columns, None)
    pairs = [entry.partition("=") for entry in [*(grid or []), *([f"t={at}"] if at else [])]]
    if not all(name.strip() and sign for name, sign, _ in pairs):
        raise InputError("--grid takes NAME=VALUES, such as lambda=0.5,1,2")
    values = {symbol_name(name): grid_values(symbol_name(name), text) for name, _, text in pairs}
    if len(values) < len(pairs):
        raise InputError("a symbol is given to --grid twice")
    check_value_names(model, values.keys() - {"structure"}, show or [])
    # What --set fixes becomes a column too, so that the table and the model file say everything.
    fixed = {
        name: model.resolved[name] for name in map(symbol_name, assignments(options.values or [], "--set"))
    }
    for name in fixed.keys() & values.keys():
        warn(f"--grid takes the place of --set for {name}")
    values = {name: [value] for name, value in fixed.items() if value.is_number} | values
    declared = {
        header: read_quantity(text, model.symbols)
        for header, text in model.columns.items()
        if text not in ("label", "structure")
    }
    quantities = {header: quantity for header, quantity in declared.items() if quantity.measures}
    if show or not quantities:
        quantities = {
            str(q): q
            for q in read_quantities(
                show or ["mean", *["sf"] * ("t" in values)], model.symbols, timed="t" in values
            )
        }
    table = GridTable(
        model,
        values,
        quantities,
        None if exact else checked_digits(6 if digits is None else digits),
    )
    deliver(table.render(kind, width), output)
