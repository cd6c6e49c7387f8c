"""Compares a printed formula with the true one: by proof where a normal form exists, else by numbers."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import Any

import sympy
from sympy import Expr, Rational, S
from sympy.core.function import AppliedUndef

from symrel.algebra.balls import Digits
from symrel.algebra.calculus import new_time
from symrel.algebra.exact.calculus import ExactCalculus, Workspace
from symrel.algebra.exact.exppoly import ExpPoly, NotExpPolyError, by_monomial
from symrel.algebra.numeric.calculus import evaluate
from symrel.errors import SymrelError
from symrel.limits import EXPANDED_TERMS
from symrel.output.documents.document import as_number
from symrel.syntax.sizes import expanded_terms
from symrel.typeset import text
from symrel.verify.report import FormulaCheck, Mismatch

Point = dict[Expr, Expr]
_TIMES = ("t", "s", "m", "v", "x", "tau", "d")
_AT = tuple(map(Rational, ("0.37", "1.3", "2.9", "0.011", "11", "0.00013", "1700", "0.73")))
_DIGITS, _DIGITS_WITH_INTEGRALS = 30, 15
_FEWEST_POINTS = 3


def _normal_forms(calc: ExactCalculus, exprs: Sequence[Expr], times: Sequence[Expr]) -> list[ExpPoly]:
    variables = tuple(times) or (new_time(),)
    return [
        calc.formula(expr, *map(calc.ring.time, range(len(variables))), variables=variables) for expr in exprs
    ]


def _mismatches(printed: Expr, truth: Expr, times: Sequence[Expr]) -> list[Mismatch] | None:
    """The terms whose coefficients differ, if both are exponential polynomials or quotients of them."""

    def compare(calc: ExactCalculus, sides: Sequence[Expr]) -> list[Mismatch]:
        field, (ours, theirs), found = calc.field, _normal_forms(calc, sides, times), []
        for exponent, difference in (ours - theirs).terms.items():
            for monomial, part in by_monomial(difference).items():
                if field.factored(part):  # over one denominator, where only 0 looks like 0
                    term = ExpPoly(calc.ring, {exponent: field.one}).to_sympy(times) * sympy.Mul(
                        *map(pow, times, monomial)
                    )
                    pair = (
                        by_monomial(side.terms.get(exponent, field.zero)).get(monomial, field.zero)
                        for side in (ours, theirs)
                    )
                    found.append(Mismatch(term, *map(field.to_sympy, pair)))
        return found

    workspace = Workspace((printed.free_symbols | truth.free_symbols) - set(times))
    try:
        return workspace.run(lambda calc: compare(calc, (printed, truth)))  # type: ignore[no-any-return]
    except NotExpPolyError:
        (a, b), (c, d) = printed.as_numer_denom(), truth.as_numer_denom()
    try:
        return None if workspace.run(lambda calc: compare(calc, (a * d, c * b))) else []
    except NotExpPolyError:
        return None


def _generic_difference(difference: Expr) -> Expr | None:
    """For unspecified laws: the difference as a rational function of their values, under one integral."""
    x, inside, outside, ends = sympy.Symbol("x", positive=True), S.Zero, S.Zero, set()
    integrals = {integral: sympy.Dummy() for integral in difference.atoms(sympy.Integral)}
    flat = difference.xreplace(integrals)
    for integral, marker in integrals.items():
        weight = flat.diff(marker)
        if (
            len(integral.limits) > 1
            or integral.function.has(sympy.Integral)
            or weight.has(*integrals.values())
            or x in difference.free_symbols
        ):
            return None
        inside += weight * integral.function.subs(integral.variables[0], x)
        ends.add(integral.limits[0][1:])
    outside = flat.xreplace(dict.fromkeys(integrals.values(), S.Zero))
    if len(ends) > 1:
        return None
    names = {
        atom: sympy.Dummy() for atom in (inside + outside).atoms(AppliedUndef, sympy.Derivative, sympy.Subs)
    }
    back = {dummy: atom for atom, dummy in names.items()}
    inside, outside = (
        sympy.factor(sympy.cancel(part.xreplace(names))).xreplace(back) for part in (inside, outside)
    )
    return outside + (sympy.Integral(inside, (x, *ends.pop())) if inside != 0 else 0)


def _with_example_laws(exprs: Sequence[Expr]) -> tuple[list[Expr], dict[str, str]]:
    """The expressions with a different Weibull law for each unspecified one."""
    z, names = (
        sympy.Symbol("x", positive=True),
        {type(atom).__name__.removesuffix("_inv") for e in exprs for atom in e.atoms(AppliedUndef)},
    )
    laws = {}
    for scale, name in enumerate(sorted(names), 1):
        law, inverse = 1 - sympy.exp(-((z / scale) ** 2)), scale * sympy.sqrt(-sympy.log(1 - z))
        exprs = [
            e.replace(sympy.Function(name), sympy.Lambda(z, law)).replace(
                sympy.Function(f"{name}_inv"), sympy.Lambda(z, inverse)
            )
            for e in exprs
        ]
        laws[f"{name}(x)"] = text.formula(law)
    slopes = sympy.Derivative | sympy.Subs
    return [e.replace(lambda node: isinstance(node, slopes), lambda node: node.doit()) for e in exprs], laws


def _points(symbols: set[Expr], times: Sequence[Expr]) -> Iterator[Point]:
    """Values for the symbols: all different, with the times at several scales."""
    for round_, time in enumerate(_AT if symbols else _AT[:1]):
        point = {}
        for index, symbol in enumerate(sorted(symbols, key=str)):
            value = Rational(23 + (37 * index + 29 * round_ + 11 * index * round_) % 73, 100)
            signed = symbol.is_positive is None and symbol.is_real
            point[symbol] = (
                time * (1 + times.index(symbol) * value)
                if symbol in times
                else value / 10
                if signed
                else value * (1, 1, 5)[round_ % 3]
            )
        yield point


def compare(
    printed: Expr,
    truth: Expr | None,
    symbols: set[Expr],
    number: Callable[[Point, int], Digits] | None = None,
) -> FormulaCheck:
    """The verdict on a formula. `number` gives the true value at a point where `truth` cannot."""
    times = sorted((s for s in symbols if s.name in _TIMES), key=lambda s: _TIMES.index(s.name))
    times = (
        times
        if "t" not in map(str, times) or truth is None
        else [s for s in times if s.name == "t" or _is_time(s, truth, times[0])]
    )
    if printed.has(S.NaN, S.ComplexInfinity):
        return FormulaCheck("differs", "the formula is undefined for these values")
    terms, remark = [], ""
    if truth is not None and printed == truth:
        return FormulaCheck("agrees", "proved: both are the same expression", proved=True)
    if truth is not None and expanded_terms(printed) <= EXPANDED_TERMS and not truth.has(sympy.oo):
        generic = (printed - truth).has(AppliedUndef)
        difference = _generic_difference(printed - truth) if generic else None
        found = (
            None if generic or printed.has(sympy.Integral, sympy.oo) else _mismatches(printed, truth, times)
        )
        if difference == 0 or found == []:
            return FormulaCheck("agrees", "proved: both have the same normal form", proved=True)
        terms = found or []
        remark = "" if difference is None else f"printed minus true is {text.formula(difference)}; "
    check = _by_numbers(printed, truth, symbols, times, number)
    # Constants such as exp(1) and exp(2) can hide an equality from the normal form, so numbers must confirm.
    if terms and (check.verdict == "differs" or all(_is_plain(m.printed - m.correct) for m in terms)):
        named = "; ".join(map(str, terms[:4])) + (
            f"; and {len(terms) - 4} more terms" if len(terms) > 4 else ""
        )
        return replace(check, verdict="differs", detail=named, proved=True, terms=tuple(terms))
    return replace(check, detail=remark + check.detail) if check.verdict == "differs" else check


def allowing_rounding(check: FormulaCheck) -> FormulaCheck:
    """A formula is close if it is wrong only in decimal coefficients that are the true ones rounded."""
    decimals = re.findall(r"(?<![\d.])\d{0,50}\.(\d{1,50})(?!\d|[eE][-+]?\d)", check.printed)

    def rounded(term: Mismatch) -> bool:
        shown, ratio = abs(term.printed.as_coeff_Mul()[0]), term.correct / (term.printed or S.NaN)
        return bool(ratio.is_number and ratio.is_finite) and any(
            shown % 1 == Rational(f"0.{digits}")
            and shown * abs(ratio - 1) <= Rational(5, 10 ** (len(digits) + 1))
            for digits in decimals
        )

    if check.terms and all(map(rounded, check.terms)):
        return replace(check, verdict="close", detail=f"it is right but for rounding: {check.detail}")
    return check


def _is_time(symbol: Expr, truth: Expr, t: Expr) -> bool:
    """Beside t, a symbol that multiplies it in an exponent is a rate."""
    return not any(power.args[0].diff(t).has(symbol) for power in truth.atoms(sympy.exp))


def _is_plain(expr: Expr) -> bool:
    return not expr.atoms(sympy.Function, sympy.NumberSymbol) and all(
        power.exp.is_Integer for power in expr.atoms(sympy.Pow)
    )


def _by_numbers(
    printed: Expr, truth: Expr | None, symbols: set[Expr], times: Sequence[Expr], number: Any
) -> FormulaCheck:
    sides, laws = _with_example_laws([printed] if truth is None else [printed, truth])
    by_model = truth is None or (number is not None and truth.has(sympy.Integral) and not laws)
    digits = (
        _DIGITS_WITH_INTEGRALS if by_model or any(side.has(sympy.Integral) for side in sides) else _DIGITS
    )
    agreed, failure = 0, "no point suits it"
    for point in _points(symbols, times):
        try:
            true = number(point, digits) if by_model else evaluate(sides[1].xreplace(point), digits)
            ours = evaluate(sides[0].xreplace(point), digits)
        except SymrelError as error:
            failure = str(error)
            continue
        digits = min(digits, true.digits)
        if ours != true and not abs(ours - true) * 10 ** (digits - 1) <= abs(true) < float("inf"):
            where = {**laws, **{symbol.name: text.formula(value) for symbol, value in point.items()}}
            values = {"printed": as_number(ours).text, "computed": as_number(true).text}
            at = ", ".join(f"{name} = {value}" for name, value in where.items())
            detail = (
                f"{f'at {at} ' if at else ''}it gives {values['printed']}, but the true "
                f"value is {values['computed']}"
            )
            return FormulaCheck("differs", detail, counterexample={"at": where, **values})
        agreed += 1
    if agreed < (_FEWEST_POINTS if symbols else 1):
        return FormulaCheck("unchecked", f"it could not be evaluated at enough points: {failure}")
    return FormulaCheck(
        "agrees",
        f"equal to {digits - 1} digits at {agreed} point{'s' * (agreed > 1)}; this is evidence, not proof",
    )
