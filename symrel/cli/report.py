"""``symrel report``."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

from symrel.cli.options import ModelOptions, Source, option, with_options
from symrel.cli.session import deliver

EXAMPLES = """\b
Examples:
  symrel report model.toml -o report.tex
  symrel report bridge --life "Exponential(rate=lambda)" --spare "Exponential(rate=mu)" -o report.pdf
"""


@with_options
def command(
    source: Source,
    options: ModelOptions,
    output: Annotated[
        Path | None, option("--output", "-o", about="The file: .tex, .md or .pdf.", metavar="FILE")
    ] = None,
) -> None:
    """Write a worked derivation that a reader can follow and check."""
    from symrel.output.derivation import Report

    report = Report(options.model(source))
    if output is None:
        deliver(f"{report!r}\n", None)
    else:
        report.save(output)
