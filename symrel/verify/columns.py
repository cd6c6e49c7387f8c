"""What each column of a table is: an input, a quantity, a label, or unknown."""

from __future__ import annotations

import difflib
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache
from typing import Literal

from symrel.errors import InputError, SymrelError, quietly, within
from symrel.formats.quantities import method_names, read_quantity
from symrel.formats.tables.cells import is_value
from symrel.quantities.model import Model
from symrel.quantities.quantity import Quantity
from symrel.syntax.expressions import symbol_name

_LABELS = ("row", "no", "no.", "#", "case", "label")
_TIME = r"(?:s|sec|second|min|minute|h|hr|hour|d|day|week|month|y|yr|year|cycle|km|time(?: unit)?)s?"
_MONEY = r"(?:[$€£]|EUR|USD|GBP)"
# Only what cannot change a column's meaning counts as its unit, so "MTTF (no spare)" is not the MTTF.
_UNITS = rf"%|-|exact|{_MONEY}|(?:in |per |(?:1|{_MONEY}|failures)? ?/ ?)?{_TIME}(?:⁻¹|\$?\^\{{?-1\}}?\$?)?"
_UNIT = re.compile(rf"(.+?)(?:\s*\(({_UNITS})\)|\s*\[({_UNITS})\]|[ ,]+(%))", re.IGNORECASE)
_SETTING = re.compile(r"\s*([^\s=,;]+)\s*=\s*([^\s=;]*[^\s=;,])(?:\s*(?:[,;]|and\b)|\s|$)")


@dataclass(frozen=True)
class Column:
    """`name` is an input's symbol. With `percent`, the header says that the numbers are percentages.

    `fixed` has the inputs that the header itself gives, as in ``MTTF, mu = 2``.
    """

    header: str
    role: Literal["input", "quantity", "label", "unknown"]
    name: str = ""
    quantity: Quantity | None = None
    percent: bool = False
    fixed: tuple[tuple[str, str], ...] = ()


def is_unit(text: str) -> bool:
    """Whether a cell holds only a unit that changes no value, as in a line under the header."""
    return "%" not in text and bool(re.fullmatch(rf"[(\[]?(?:{_UNITS})[)\]]?", text))


def _spellings(header: str) -> list[str]:
    """A header's keys, from strict to loose."""
    strict = re.sub(
        r"\s+", "", symbol_name(re.sub(r"\\[,;! ()]|\\(?:left|right)(?![a-z])", "", header.replace("µ", "μ")))
    )
    return [strict, strict.replace("_", ""), strict.replace("_", "").casefold()]


def _lookup(header: str, names: Iterable[str]) -> str | None:
    """The one name that a header spells, at the strictest level at which any does."""
    table = {name: _spellings(name) for name in names}
    if header in table:
        return header
    for level, key in enumerate(_spellings(header)):
        if found := [name for name, keys in table.items() if keys[level] == key]:
            return found[0] if len(found) == 1 else None
    return None


class Columns:
    """Reads headers for one model."""

    def __init__(self, model: Model, more: Mapping[str, str] | None = None) -> None:
        self._symbols = model.symbols
        self._declared: dict[str, Column] = {}
        for header, meaning in {**(more or {}), **model.columns}.items():
            with within(f"[columns] {header!r}"):
                self._declared[header] = self._meant(header, meaning)
        quantities = (column.quantity for column in self._declared.values() if column.quantity)
        self._inputs = {*self._symbols, *model.values, "t", "structure", *_inputs_of(quantities)}
        self._column = cache(self._read)

    def _meant(self, header: str, meaning: str) -> Column:
        if meaning.strip() in ("label", "structure"):
            return (
                Column(header, "label")
                if meaning.strip() == "label"
                else Column(header, "input", "structure")
            )
        quantity = read_quantity(meaning, self._symbols)
        if not quantity.measures and quantity.expr.is_Symbol:
            return Column(header, "input", quantity.expr.name)
        return Column(header, "quantity", quantity=quantity)

    def _read(self, header: str) -> Column:
        if header.startswith("'"):  # how a CSV keeps a spreadsheet from taking text for a formula
            return self._column(header[1:])
        if not header or len(header) > 300:
            return Column(header, "unknown")
        if (declared := _lookup(header, self._declared)) is not None:
            return replace(self._declared[declared], header=header)
        if (name := _lookup(header, self._inputs)) is not None:
            return Column(header, "input", name)
        if header.casefold() in _LABELS:
            return Column(header, "label")
        for text in dict.fromkeys((header, header.lower())):
            try:
                with quietly():  # the header may be any words
                    quantity = read_quantity(text, self._symbols)
            except SymrelError:
                continue
            named = {symbol.name for symbol in quantity.symbols}
            if (quantity.measures or (named and named <= self._inputs)) and not (
                re.search(r"[\w)]\s+\w", text) and named - self._inputs
            ):
                return Column(header, "quantity", quantity=quantity)
        if (unit := _UNIT.fullmatch(header)) and (inner := self._column(unit[1])).role != "unknown":
            return replace(inner, header=header, percent="%" in unit.groups()[1:])
        for mark in re.finditer(r"[,(]", header):
            rest = header[mark.end() :].removesuffix(")" if mark.group() == "(" else "")
            if (fixed := self.settings(rest)) and self.is_quantity(name := header[: mark.start()].strip()):
                return replace(self._column(name), header=header, fixed=tuple(fixed.items()))
        return Column(header, "unknown")

    def settings(self, text: str) -> dict[str, str]:
        """The inputs and their values, if the text holds only ones such as ``mu = 2``."""
        text, found, place = re.sub(r"\$|\\[,;! ]|\\q?quad", " ", text).strip(), {}, 0
        while place < len(text) <= 300:
            match = _SETTING.match(text, place)
            if match is None or not (name := self.input_name(match[1])) or not is_value(match[2]):
                return {}
            found[name], place = match[2], match.end()
        return found

    def input_name(self, header: str) -> str | None:
        """The input that a header names."""
        return self._column(header).name or None

    def is_quantity(self, header: str) -> bool:
        """Whether a header names something that is computed from the model."""
        quantity = self._column(header).quantity if self.is_known(header) else None
        return bool(quantity and quantity.measures)

    def is_known(self, header: str) -> bool:
        """Whether a header names an input or a quantity."""
        return bool(re.search(r"[^\W\d]", header)) and self._column(header).role in ("input", "quantity")

    def of(self, headers: Sequence[str]) -> list[Column]:
        """The columns under a header. A symbol that only one of its quantities uses is an input too."""
        columns = list(map(self._column, headers))
        wanted = _inputs_of(column.quantity for column in columns if column.quantity)
        columns = [
            Column(c.header, "input", name)
            if c.role == "unknown" and (name := _lookup(c.header, wanted))
            else c
            for c in columns
        ]
        names = [column.name for column in columns if column.role == "input"]
        if repeated := next((name for name in names if names.count(name) > 1), None):
            raise InputError(f"two columns give the input {repeated}")
        return columns

    def advice(self, header: str) -> str:
        """What to do about a column that is not known."""
        if self.settings(header):
            return f"name the quantity in the line above it, or write 'MTTF ({header})'"
        nearest = difflib.get_close_matches(
            header.lower(), [*self._declared, *self._inputs, *method_names()], n=1
        )
        return (
            f"did you mean '{nearest[0]}'?"
            if nearest
            else 'say what it holds under [columns], or mark it "label"'
        )


def _inputs_of(quantities: Iterable[Quantity]) -> set[str]:
    return {symbol.name for quantity in quantities for symbol in quantity.symbols}
