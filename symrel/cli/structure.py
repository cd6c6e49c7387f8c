"""``symrel structure``."""

from __future__ import annotations

from typing import Annotated

from symrel.cli.options import Columns, Encoding, Format, FormatOption, Output, Source, option, structure_of
from symrel.cli.session import as_json, deliver, rendered

EXAMPLES = """\b
Examples:
  symrel structure "min(X1, max(X2, X3))"
  symrel structure "consecutive-3-out-of-5:F" --decomposition --format latex
  symrel structure "pump & atleast(2, A, B, C)" --format json
"""


def command(
    source: Source,
    decomposition: Annotated[bool, option("--decomposition", about="Add the standby decomposition.")] = False,
    rows: Annotated[int, option(about="At most so many rows of it; 1000 by default.", metavar="N")] = 1000,
    kind: FormatOption = Format.text,
    columns: Columns = 1,
    output: Output = None,
    encoding: Encoding = None,
) -> None:
    """Show a structure's minimal sets, signatures and standby decomposition."""
    from symrel import limits
    from symrel.algebra.parameters import whole
    from symrel.output.results import structure_blocks, structure_json

    structure = structure_of(source, encoding)
    most = whole(rows, "--rows", 1, limits.LISTED) if decomposition else 0
    if kind == Format.json:
        deliver(as_json(structure_json(structure, most)), output)
    else:
        deliver(
            rendered(structure_blocks(structure, most, by_rows=kind == Format.latex), kind, columns), output
        )
