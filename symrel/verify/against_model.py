"""Checks a printed formula against a quantity of a model."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from sympy import Expr

from symrel.algebra.balls import Digits
from symrel.errors import InputError, LimitError, UnsupportedError
from symrel.formats.printed import FormulaReader
from symrel.formats.quantities import read_quantity
from symrel.quantities.evaluation import Evaluation
from symrel.quantities.model import Model, with_values
from symrel.syntax.expressions import symbol_name
from symrel.syntax.parameters import exact
from symrel.verify import formulas
from symrel.verify.report import FormulaCheck


def read_formula(formula: Any, symbols: dict[str, Expr], laws: list[str]) -> Expr:
    """A formula, as text or from sympy, in the given symbols."""
    if not isinstance(formula, str):
        expr = exact(formula, "the formula")
        return expr.xreplace(
            {symbol: symbols[symbol.name] for symbol in expr.free_symbols if symbol.name in symbols}
        )
    return FormulaReader(
        formula, {symbol_name(name): symbol for name, symbol in symbols.items()}, laws
    ).read()


def check_formula(formula: Any, model: Model, name: str) -> FormulaCheck:
    """The verdict on a formula for the quantity `name` of a model."""
    evaluation, quantity = Evaluation(model), read_quantity(name, model.symbols)
    if not quantity.measures:
        raise InputError(f"{name!r} is no quantity; try sf, cdf, mean or mrl")
    laws = list(model.general.distribution.makeup.unspecified)
    printed = read_formula(formula, {s.name: s for s in quantity.symbols} | model.symbols, laws)
    printed = with_values(printed, model.resolved)
    try:
        truth = evaluation.exact(quantity)
    except (UnsupportedError, LimitError):
        truth = None
    if isinstance(truth, tuple):
        raise InputError(f"{name} is a vector; check it in a table")

    def number(point: dict[Expr, Expr], digits: int) -> Digits:
        particular = Evaluation(model.given({symbol.name: value for symbol, value in point.items()}))
        return particular.number(
            quantity, digits if particular.model.system.distribution.usual_digits > 10 else 9
        )

    check = formulas.compare(printed, truth, printed.free_symbols | evaluation.missing(quantity), number)
    return formulas.allowing_rounding(replace(check, quantity=name, printed=str(formula)))
