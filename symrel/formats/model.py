"""The model file: a system in TOML, with values for its symbols and the meaning of a table's columns."""

from __future__ import annotations

import re
import tomllib
from collections.abc import Iterable, Mapping
from decimal import Decimal
from typing import Any

from symrel import limits
from symrel.errors import InputError, LimitError, shortened, unknown, within
from symrel.formats.laws import read_component, read_copula, read_law, read_spare
from symrel.quantities.model import Model
from symrel.quantities.table import COSTS
from symrel.structure.structure import Structure
from symrel.syntax.expressions import symbol_name
from symrel.syntax.parameters import exact
from symrel.systems.spare import Spare
from symrel.systems.system import System

VERSION = 1
_KEYS = (
    "version",
    "title",
    "structure",
    "paths",
    "cuts",
    "network",
    "life",
    "policy",
    "copula",
    "spares",
    "values",
    "columns",
    "replacement",
)
_SPARE_KEYS = ("life", "dormant", "dormancy", "switch", "serves", "count")
_QUOTE_HINT = "put LaTeX between single quotes, because a backslash is an escape between double ones"
_EATEN_COMMAND = re.compile(r"\t(?:heta|au|ext|imes|frac)|[\b\f]|\r(?:ight|ho)|\n(?:u|eg)\b")


def check_keys(table: Any, known: tuple[str, ...], name: str) -> dict[str, Any]:
    """`table`, if it is a table with no unknown key."""
    if not isinstance(table, dict):
        raise InputError(f"{name} must be a table of keys and values, not {shortened(repr(table))}")
    for key in table:
        if known and key not in known:
            error = unknown("key", key, known)
            misplaced = key in _KEYS and known is not _KEYS
            raise (
                InputError(f"{key} must come before the first [section] of the file") if misplaced else error
            )
    return table


def parse_toml(text: str) -> dict[str, Any]:
    """TOML with exact decimals, and with advice for the usual slips."""
    try:
        data = tomllib.loads(text, parse_float=Decimal)
    except RecursionError:
        raise LimitError(f"too large: the limit is {limits.NESTING} levels of nesting") from None
    except ValueError as error:
        found = re.search(r"line (\d+)", str(error))
        line = text.split("\n")[int(found[1]) - 1] if found else text.rstrip().rpartition("\n")[2]
        hint = "text needs quotes around it, and a decimal takes a point"
        hint = _QUOTE_HINT if "\\" in line else "use straight quotes" if re.search("[“”‘’]", line) else hint
        raise InputError(f"not valid TOML: {error}\n  {shortened(line.strip(), 76)!r}\n({hint})") from None
    pending: list[Any] = [data]
    while pending:
        item = pending.pop()
        if isinstance(item, str) and _EATEN_COMMAND.search(item):
            raise InputError(f"{shortened(item)!r} has lost a backslash: {_QUOTE_HINT}")
        pending += (
            [*item, *item.values()] if isinstance(item, dict) else item if isinstance(item, list) else []
        )
    return data


def _laws(given: Any) -> Any:
    if isinstance(given, Mapping):
        return {name: _laws(law) for name, law in given.items()}
    if isinstance(given, list | tuple):
        return list(map(_laws, given))
    return read_component(given) if isinstance(given, str) else given


def _spares(entries: Any) -> list[Spare]:
    spares: list[Spare] = []
    for number, entry in enumerate(entries if isinstance(entries, list) else [entries], 1):
        if isinstance(entry, Spare):
            spares.append(entry)
            continue
        with within(f"spare {number}"):
            options = dict(
                check_keys({"life": entry} if isinstance(entry, str) else entry, _SPARE_KEYS, "a spare")
            )
            if "life" not in options:
                raise InputError('missing law: add life = "Exponential(rate=...)"')
            if "dormant" in options:
                options["dormant"] = read_law(options["dormant"])
            spares.append(read_spare(options.pop("life"), **options))
    return spares


def structure_from(data: Mapping[str, Any]) -> Structure:
    """The structure that a model's keys describe."""
    readers = {"structure": Structure, "paths": Structure.from_paths, "cuts": Structure.from_cuts}
    given = [key for key in readers if key in data]
    if len(given) != 1 or "network" in data:
        raise InputError(
            'give exactly one of structure = "...", paths = [[...]], cuts = [[...]] and [network]'
        )
    with within(given[0]):
        structure: Structure = readers[given[0]](data[given[0]])
    return structure


def model_from(data: Mapping[str, Any], structure: Structure) -> Model:
    """The model that the keys of a model file describe."""
    if "life" not in data:
        raise InputError('missing law: give the components one, such as life = "Exponential(rate=lambda)"')
    with within("life"):
        life = _laws(data["life"])
    with within("copula"):
        copula = read_copula(data["copula"]) if "copula" in data else None
    system = System(
        structure, life, _spares(data.get("spares", [])), data.get("policy", "system_failure"), copula
    )
    with within("[replacement]"):
        costs = check_keys(data.get("replacement", {}), COSTS, "replacement")
        costs = {
            name: exact(value, name, system.distribution.makeup.symbols) for name, value in costs.items()
        }
    columns = check_keys(data.get("columns", {}), (), "columns")
    if not all(isinstance(quantity, str) for quantity in columns.values()):
        raise InputError('each entry of [columns] is text, such as "E(T)" = "mean"')
    with within("[values]"):
        model = Model(system, {}, columns, costs, str(data.get("title", ""))).given(
            check_keys(data.get("values", {}), (), "values")
        )
        check_value_names(model, model.values)
    return model


def check_value_names(model: Model, names: Iterable[str], mentions: Iterable[str] = ()) -> None:
    """Refuse a value for a symbol that appears nowhere, which is likely a slip."""
    words = {
        word
        for text in [*model.columns.values(), *mentions]
        for word in re.findall(r"\w+", symbol_name(text))
    }
    for name in names:
        if name not in {*model.symbols, *words, "t"}:
            raise unknown("parameter", name, model.symbols)


def model_keys(text: str, changes: Mapping[str, Any] | None = None) -> dict[str, Any]:
    """The keys of a model file, all known, with `changes` in place of some."""
    keys = {**parse_toml(text), **(changes or {})}
    if keys.get("version", VERSION) != VERSION:
        raise InputError(
            f"this is a model file of version {keys['version']}; this symrel reads version {VERSION}"
        )
    return check_keys(keys, _KEYS, "a model")
