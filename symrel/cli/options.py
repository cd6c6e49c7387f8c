"""The options that describe a model, shared by the commands, and the model that they give."""

from __future__ import annotations

import functools
import inspect
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from symrel.errors import InputError

if TYPE_CHECKING:
    from symrel.formats.model import Model
    from symrel.structure.structure import Structure


class Format(StrEnum):
    """The formats of a document."""

    text = "text"
    latex = "latex"
    markdown = "markdown"
    json = "json"


def option(*names: str, about: str, metavar: str | None = None) -> Any:
    """A command's option."""
    return typer.Option(*names, help=about, metavar=metavar, show_default=False)


Source = Annotated[
    str, typer.Argument(metavar="MODEL", help="A structure in quotes, or a file.", show_default=False)
]
FormatOption = Annotated[Format, option("--format", "-f", about="The output's format; text by default.")]
Output = Annotated[Path | None, option("--output", "-o", about="Write to this file.", metavar="FILE")]
Show = Annotated[list[str] | None, option(about="The quantities, such as sf,mean.", metavar="Q,Q")]
Digits = Annotated[int | None, option(about="Right significant digits in numbers.", metavar="N")]
Columns = Annotated[int, option(about="Fit LaTeX to a page of 1 or 2 columns.", metavar="N")]
Values = Annotated[
    list[str] | None, option("--set", about="A symbol's value. May be repeated.", metavar="NAME=VALUE")
]
Encoding = Annotated[str | None, option(about="The encoding of files that are not UTF-8.", metavar="NAME")]


@dataclass(frozen=True)
class ModelOptions:
    """What the command line says about the model. It takes the place of what a file says."""

    life: Annotated[
        list[str] | None,
        option(about="The components' law, or NAME=LAW for one. May be repeated.", metavar="LAW"),
    ] = None
    spare: Annotated[
        list[str] | None, option(about="A spare's law, or Spare(...). May be repeated.", metavar="LAW")
    ] = None
    count: Annotated[int | None, option(about="So many of each --spare.", metavar="N")] = None
    dormant: Annotated[str | None, option(about="The law of each --spare while it waits.", metavar="LAW")] = (
        None
    )
    dormancy: Annotated[
        str | None, option(about="How fast each --spare ages: 0 is cold, 1 hot.", metavar="A")
    ] = None
    switch: Annotated[str | None, option(about="The chance that a switch-over succeeds.", metavar="P")] = None
    serves: Annotated[str | None, option(about="The places that each --spare can take.", metavar="A,B")] = (
        None
    )
    policy: Annotated[
        str | None, option(about="system_failure (default) or component_failure.", metavar="NAME")
    ] = None
    copula: Annotated[str | None, option(about="A copula, such as 'Clayton(theta=2)'.", metavar="COPULA")] = (
        None
    )
    values: Values = None
    encoding: Encoding = None

    def model(self, source: str, mentions: Iterable[str] = ()) -> Model:
        """The model for a structure or a file, with these options. `mentions` may use further symbols."""
        from symrel.formats.model import check_value_names, model_from, read_keys, within

        keys, structure = (
            read_keys(Path(source), self.encoding) if is_file(source) else ({}, structure_of(source))
        )
        with within(source if keys else None):
            model = model_from(keys | self._keys(keys, structure), structure)
        values = assignments(self.values or [], "--set")
        changed = model.given(values)
        check_value_names(changed, changed.values.keys() - model.values.keys(), mentions)
        return changed

    def _keys(self, keys: dict[str, Any], structure: Structure) -> dict[str, Any]:
        given: dict[str, Any] = {
            name: value for name in ("policy", "copula") if (value := getattr(self, name)) is not None
        }
        if self.life:
            given["life"] = _laws(self.life, keys.get("life"), structure)
        shared = {
            name: value
            for name in ("count", "dormant", "dormancy", "switch", "serves")
            if (value := getattr(self, name)) is not None
        }
        if shared and not self.spare:
            raise InputError(f"--{next(iter(shared))} describes a spare, so it needs --spare")
        if self.serves is not None:
            shared["serves"] = [name.strip() for name in self.serves.split(",")]
        return given | ({"spares": [{"life": law, **shared} for law in self.spare]} if self.spare else {})


def _laws(entries: list[str], earlier: Any, structure: Structure) -> Any:
    named = [entry.split("=", 1) for entry in entries if "=" in entry.partition("(")[0]]
    plain = [entry for entry in entries if "=" not in entry.partition("(")[0]]
    if not named:
        return plain[0] if len(plain) == 1 else plain
    if len(plain) > 1:
        raise InputError("beside --life NAME=LAW, only one --life can stand for the other components")
    rest = plain[0] if plain else earlier
    return (structure._spread(rest, "law") if rest else {}) | {
        structure._component(name.strip()): law for name, law in named
    }


def assignments(entries: list[str], flag: str) -> dict[str, str]:
    """The names and values in options such as ``--set a=1,b=2``."""
    from symrel.formats.quantities import split_list

    pairs = [item.partition("=") for entry in entries for item in split_list(entry)]
    for name, sign, value in pairs:
        if not (name.strip() and sign and value.strip()):
            raise InputError(f"{flag} takes NAME=VALUE, not {name + sign + value!r}")
    return {name.strip(): value.strip() for name, _, value in pairs}


def is_file(source: str) -> bool:
    """Whether an argument means a file. One that ends like a file's name does, even if it is missing."""
    if len(source) > 1000 or "\0" in source:
        return False
    if source.lower().endswith((".toml", ".xml", ".dft", ".csv", ".tsv", ".txt", ".edges", ".json")):
        return True
    try:
        return any(sign in source for sign in "./\\") and Path(source).exists()
    except OSError:
        return False


def structure_of(source: str, encoding: str | None = None) -> Structure:
    """The structure that an argument gives, directly or in a file."""
    from symrel.formats.model import read_keys
    from symrel.structure.structure import Structure

    return read_keys(Path(source), encoding)[1] if is_file(source) else Structure(source)


def with_model_options(command: Callable[..., None]) -> Callable[..., None]:
    """Gives a command every field of `ModelOptions` as an option, in place of its `options` parameter."""
    own = inspect.signature(command, eval_str=True).parameters
    shared = inspect.signature(ModelOptions, eval_str=True).parameters
    hints = inspect.get_annotations(ModelOptions, eval_str=True)

    @functools.wraps(command)
    def wrapper(**arguments: Any) -> None:
        options = ModelOptions(**{name: arguments.pop(name) for name in shared})
        if arguments["output"] is not None:
            from symrel.output.files import check_writable

            check_writable(arguments["output"])
        command(options=options, **arguments)

    parameters = [
        p
        for name, own_p in own.items()
        for p in (
            [x.replace(annotation=hints[x.name]) for x in shared.values()] if name == "options" else [own_p]
        )
    ]
    wrapper.__signature__ = inspect.Signature([p.replace(kind=p.KEYWORD_ONLY) for p in parameters])  # type: ignore[attr-defined]
    wrapper.__annotations__ = {p.name: p.annotation for p in parameters}
    return wrapper
