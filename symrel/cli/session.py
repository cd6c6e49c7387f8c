"""What every command does with the terminal: messages, warnings and output."""

from __future__ import annotations

import json
import sys
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Any

from symrel.cli.display import clear

if TYPE_CHECKING:
    from symrel.output.document import Block

#: The warnings of the running command, for JSON output.
WARNINGS: list[str] = []


def say(message: str) -> None:
    """Print a message to standard error, without any control character of a user's."""
    print("".join(c if c.isprintable() or c == "\n" else "?" for c in message), file=sys.stderr)


def show_warning() -> Callable[..., None]:
    """A `warnings.showwarning` that prints each message once, and nothing else."""
    WARNINGS.clear()

    def show(message: Warning | str, *details: Any, **more: Any) -> None:
        if str(message) not in WARNINGS:
            WARNINGS.append(str(message))
            say(f"warning: {message}")

    return show


def deliver(content: str, output: Path | None) -> None:
    """Print the result, or write it to a file."""
    clear()
    if output is None:
        sys.stdout.write(content)
        sys.stdout.flush()
    else:
        from symrel.output.files import write_file

        write_file(output, content)


def as_json(data: dict[str, Any]) -> str:
    """A command's data, with the format's version and the warnings."""
    from symrel.output.results import JSON_VERSION

    return (
        json.dumps(
            {"version": JSON_VERSION, **data, "warnings": [*data.get("warnings", []), *WARNINGS]}, indent=2
        )
        + "\n"
    )


def rendered(blocks: Iterable[Block], kind: str, columns: int = 1) -> str:
    """A document as text, LaTeX or Markdown."""
    from symrel.output.render_text import to_markdown, to_text

    if kind != "latex":
        return to_text(blocks) if kind == "text" else to_markdown(blocks)
    from symrel.output.latex import text_width
    from symrel.output.render_latex import to_latex

    return to_latex(blocks, text_width(columns, None))
