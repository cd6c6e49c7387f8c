"""`verify_table` and `verify_formula`, and the papers, which go through the same code."""

from __future__ import annotations

import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

import sympy
from sympy import Expr
from sympy.core.function import AppliedUndef

from symrel.errors import InputError, quietly, unknown, within
from symrel.formats.decoding import PathLike, read_bytes, read_text
from symrel.formats.model import check_keys, model_from, model_keys, parse_toml, structure_from
from symrel.formats.sources import as_model, read_keys
from symrel.formats.tables.reader import grids_in
from symrel.lifetimes.custom import Generic
from symrel.lifetimes.lifetime import Lifetime
from symrel.quantities.model import Model
from symrel.structure.structure import Structure
from symrel.syntax.parameters import exact
from symrel.systems.system import System
from symrel.verify import formulas
from symrel.verify.against_model import check_formula, read_formula
from symrel.verify.columns import Columns
from symrel.verify.report import FormulaCheck, Verification
from symrel.verify.table_check import check_grids

PAPERS = Path(__file__).with_name("papers")
_MARKS = {"point": ".", "comma": ",", ".": ".", ",": ",", None: None}
_MOST_WARNINGS = 30
_PAPER_KEYS = {"tables": ("name", "file", "model"), "formulas": ("name", "model", "quantity", "printed")}


@contextmanager
def _collecting() -> Iterator[list[str]]:
    """Gathers symrel's warnings, each once, into a list that is complete when the block ends."""
    messages: list[str] = []
    with quietly() as caught:
        yield messages
    distinct = list(dict.fromkeys(caught))
    messages += distinct[:_MOST_WARNINGS] + [f"{len(distinct) - _MOST_WARNINGS} more warnings"] * (
        len(distinct) > _MOST_WARNINGS
    )


def _model(source: Any, encoding: str | None) -> tuple[Model, bool]:
    """The model, and whether its structure is only a stand-in for those in a table."""
    stand_in = Structure("parallel(5)")
    if source is None:
        return Model(System(stand_in, Generic("F"))), True
    if not isinstance(source, str | os.PathLike):
        return as_model(source), False
    keys, structure = read_keys(Path(source), encoding, fallback=stand_in)
    with within(source):
        return model_from(keys, structure), structure is stand_in


def check_table(
    path: Path, name: str, source: Any, values: dict[str, Any], decimal: str | None, encoding: str | None
) -> Verification:
    """The verification of the tables in one file, reported under `name`."""
    if decimal not in _MARKS:
        raise unknown("decimal mark", decimal, ["point", "comma"])
    with _collecting() as messages:
        (model, stand_in), data = _model(source, encoding), read_bytes(path)
        model = model.given(values)
        names = Columns(model)

        def known(header: str) -> bool:
            return names.is_known(header) or len(names.settings(header)) == 1

        with within(path):
            cells = check_grids(
                grids_in(data, path.name, known, encoding),
                name,
                model,
                _MARKS[decimal],
                needs_structure=stand_in,
            )
    return Verification(tuple(cells), (), tuple(messages))


def verify_table(
    table: PathLike,
    model: PathLike | Lifetime | None = None,
    *,
    decimal: str | None = None,
    encoding: str | None = None,
) -> Verification:
    """Check every value in a table against a model file or a `System`.

    The table is CSV, TSV, xlsx, Markdown, LaTeX or text pasted from a PDF. A column named after a
    symbol, ``t`` or ``structure`` is an input. One that is a quantity, such as ``sf(2)``, or that
    the model's [columns] explain, is checked. The result has `cells`, `warnings`, a `summary` and
    an overall `verdict`. `decimal` is "point" or "comma", for a table that leaves it unclear.
    """
    return check_table(Path(table), Path(table).name, model, {}, decimal, encoding)


def verify_formula(
    formula: str | Expr, truth: Expr | PathLike | Lifetime, quantity: str | None = None
) -> FormulaCheck:
    r"""Check a formula, in LaTeX or plain text, against an expression, or against a model's `quantity`.

    Exponential polynomials are compared by their normal form, which is a proof, and a mismatch
    names the terms. Other formulas are compared at several points, which is only evidence.

    >>> from symrel import Erlang
    >>> print(verify_formula(r"1 - (1 + 2\lambda t)e^{-\lambda t}", Erlang(shape=2, rate="lambda").cdf("t")))
    differs: the coefficient of t*exp(-lambda*t) is printed as -2*lambda, but is -lambda
    """
    if quantity is not None:
        return check_formula(formula, _model(truth, None)[0], quantity)
    if isinstance(truth, Lifetime | str | Path):
        raise InputError(
            'to check against a model, say which quantity the formula is for, as in quantity="cdf"'
        )
    true = truth if isinstance(truth, Expr) else exact(truth, "the true value")
    by_use = sorted(true.atoms(AppliedUndef), key=lambda atom: (-true.count(atom.func), str(atom)))
    laws = list(dict.fromkeys(type(atom).__name__ for atom in by_use))
    printed = read_formula(
        formula, {"t": sympy.Symbol("t", positive=True)} | {s.name: s for s in true.free_symbols}, laws
    )
    check = formulas.compare(printed, true, printed.free_symbols | true.free_symbols)
    return formulas.allowing_rounding(replace(check, printed=str(formula)))


def paper_names() -> list[str]:
    """The papers that ship with symrel."""
    return sorted(path.parent.name for path in PAPERS.glob("*/paper.toml"))


def paper_model(folder: Path, entry: dict[str, Any]) -> Model:
    """The model for an entry of a paper: its file, with the keys that the entry changes."""
    path = folder / entry["model"]
    text = read_text(path)
    with within(path):
        keys = model_keys(text, entry.get("change", {}))
        return model_from(keys, structure_from(keys)).given(entry.get("set", {}))


def _paper_index(path: Path) -> dict[str, Any]:
    text = read_text(path)
    with within(path):
        index = check_keys(parse_toml(text), tuple(_PAPER_KEYS), "a paper")
        for section, entries in index.items():
            required, optional = _PAPER_KEYS[section], ("change", "set")
            for item in entries if isinstance(entries, list) else [None]:
                entry = check_keys(item, (*required, *optional), f"each [[{section}]]")
                if missing := [key for key in required if not isinstance(entry.get(key), str)]:
                    raise InputError(f'each [[{section}]] needs {missing[0]} = "..."')
                for key in optional:
                    check_keys(entry.get(key, {}), (), key)
    return index


def verify_paper(folder: Path) -> Verification:
    """Check the tables and formulas that a folder's paper.toml lists."""
    index, result = _paper_index(folder / "paper.toml"), Verification()
    with _collecting() as messages:
        for entry in index.get("tables", []):
            result += check_table(
                folder / entry["file"], entry["name"], paper_model(folder, entry), {}, None, None
            )
        for entry in index.get("formulas", []):
            check = check_formula(entry["printed"], paper_model(folder, entry), entry["quantity"])
            result += Verification(formulas=(replace(check, name=entry["name"], paper=folder.name),))
    notes = tuple(f"{folder.name}: {message}" for message in dict.fromkeys([*result.warnings, *messages]))
    return Verification(
        tuple(replace(cell, paper=folder.name) for cell in result.cells), result.formulas, notes
    )
