"""Rewrites a formula as an author would before setting it. Every step is an identity."""

from __future__ import annotations

import itertools
from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import sympy
from sympy import Expr, S
from sympy.core.function import AppliedUndef

from symrel.typeset import style

_MOST_OPERATIONS = 1_500  # in a formula that is factored
_MOST_UNITS = 200  # whose equal Weibull exponents add up in one term


class Barred(sympy.Function):  # type: ignore[misc]
    """1 - F(x) for an unspecified F, with F(x) as its argument."""


class Scaled(sympy.Function):  # type: ignore[misc]
    """A time over its scale, as in (t/eta)**beta. It is shown as its argument, and keeps that together."""

    is_positive = True


def with_bars(expr: Any) -> Any:
    """`expr` with each multiple of 1 - F(x) as one of F-bar."""
    if not isinstance(expr, sympy.Basic) or not expr.has(AppliedUndef):
        return expr

    def barred(total: Expr) -> Expr:
        integrals = sympy.Add(*(term for term in total.args if term.has(sympy.Integral)))
        number, rest = (total - integrals).as_coeff_Add()
        law = -rest / number if number else None
        is_law = isinstance(law, AppliedUndef) and len(law.args) == 1
        return number * Barred(law) + integrals if is_law else total

    return expr.replace(lambda node: node.is_Add and node.args[0].is_Number, barred)


def _with_scale(term: Expr) -> Expr:
    """A term of an exponent as a whole multiple of (time/scale)**shape, if it is one."""
    powers = [factor for factor in sympy.Mul.make_args(term) if factor.is_Pow]
    for (shape, scale), power in itertools.product(style.current().shapes_and_scales, powers):
        if power.exp == shape and scale != 1 and power.base.free_symbols - scale.free_symbols:
            count = sympy.powsimp(sympy.expand_power_base(term / power * scale**shape))
            if count.is_Integer and abs(count) <= _MOST_UNITS:
                return (
                    count * Scaled(sympy.Mul(power.base, 1 / scale, evaluate=not power.base.is_Add)) ** shape
                )
    for shape in {power.exp for power in powers if not power.exp.is_number}:
        alike = [power for power in powers if power.exp in (shape, -shape)]
        if len(alike) > 1 and not shape.could_extract_minus_sign() and all(x.base.is_positive for x in alike):
            base = sympy.Mul(*(power.base ** (power.exp / shape) for power in alike))
            return term / sympy.Mul(*alike) * Scaled(base) ** shape
    return term


def _with_scales(expr: Expr) -> Expr:
    """eta**-beta t**beta becomes (t/eta)**beta, and the scale leaves (2 eta**-beta)**(-1/beta)."""

    def is_root(node: Any) -> bool:
        return bool(node.is_Pow and node.base.is_Mul and node.base.is_positive) and any(
            x.is_Pow and not x.exp.is_number and (x.exp * node.exp).is_number for x in node.base.args
        )

    def joined(node: Expr) -> Expr:
        return sympy.Add(*map(_with_scale, sympy.Add.make_args(node)))

    expr = expr.replace(is_root, lambda node: sympy.Mul(*(x**node.exp for x in node.base.args)))
    expr = expr.replace(sympy.exp, lambda exponent: sympy.exp(joined(exponent)))
    return expr.replace(sympy.uppergamma, lambda a, x: sympy.uppergamma(a, joined(x), evaluate=False))


def _raised_gamma(term: Expr) -> Expr:
    """a Gamma(a) is Gamma(1 + a), as a moment is always written."""
    for factor in sympy.Mul.make_args(term):
        if isinstance(factor, sympy.gamma) and not factor.args[0].is_number:
            shorter = term / factor / factor.args[0]
            if (
                len(shorter.as_coeff_Mul()[1].as_ordered_factors()) < len(term.as_coeff_Mul()[1].args) - 1
                or shorter.is_number
            ):
                return shorter * sympy.gamma(1 + factor.args[0])
    return term


def _with_gammas_outside(total: Expr) -> Expr:
    """The terms that have the same gamma function stand in one bracket, behind all that they share."""
    groups = defaultdict(list)
    for term in map(_raised_gamma, sympy.Add.make_args(total)):
        groups[frozenset(x for x in sympy.Mul.make_args(term) if isinstance(x, sympy.gamma))].append(term)
    terms = groups.pop(frozenset(), [])
    for group in groups.values():
        shared = set.intersection(*(set(sympy.Mul.make_args(term)) for term in group))
        outside = sympy.Mul(*(factor for factor in shared if not factor.is_Rational))
        terms.append(outside * sympy.Add(*(term / outside for term in group)))
    return sympy.Add(*terms)


def _briefest(polynomial: sympy.Poly, laws: Sequence[Expr]) -> Expr:
    """A polynomial in some laws, with F or F-bar for each, whichever gives fewer terms."""
    shown = list(laws)
    for index, variable in enumerate(polynomial.gens):
        barred = sympy.Poly(polynomial.as_expr().xreplace({variable: 1 - variable}), *polynomial.gens)
        if len(barred.terms()) < len(polynomial.terms()):
            polynomial, shown[index] = barred, Barred(laws[index])
    return polynomial.as_expr(*shown)


def _factored(polynomial: sympy.Poly, laws: Sequence[Expr]) -> Expr:
    number, factors = polynomial.factor_list()
    parts = []
    for factor, power in factors:
        brief = _briefest(factor, laws)
        is_turned = brief.as_coeff_Add()[0] < 0 or (not brief.is_Add and brief.could_extract_minus_sign())
        number, brief = (number * (-1) ** power, -brief) if is_turned else (number, brief)
        parts.append(brief**power)
    rest = sympy.Mul(*parts)
    return sympy.Mul(number, rest, evaluate=False) if rest.is_Add and number != 1 else number * rest


def _by_parameter(expr: Expr, parameters: Sequence[Expr]) -> Expr:
    """A polynomial in unspecified laws that is linear in the parameters, with one term for each."""
    densities, rest = list[Expr](), list[Expr]()
    for factor in sympy.Mul.make_args(expr):
        is_kept = isinstance(factor, sympy.Derivative | sympy.Subs | sympy.Integral | sympy.exp)
        (densities if is_kept else rest).append(factor)
    body = sympy.Mul(*rest)
    laws = sorted(body.atoms(AppliedUndef), key=sympy.default_sort_key)
    variables = [sympy.Dummy() for _ in laws]
    plain = body.xreplace(dict(zip(laws, variables, strict=True)))
    if not laws or not body.has(*parameters) or plain.free_symbols - {*variables, *parameters}:
        return expr
    if not plain.is_polynomial(*variables, *parameters) or body.has(sympy.Derivative, sympy.Integral):
        return expr
    terms = sympy.Poly(plain, *parameters).terms()
    polynomials = [sympy.Poly(part, *variables, domain="QQ") for _, part in terms]
    shared = polynomials[0]
    for polynomial in polynomials:
        shared = shared.gcd(polynomial)
    size = polynomials[-1].quo(shared)  # the term that is free of parameters becomes 1, if it can
    shared *= size.LC() if size.is_ground else 1
    inside = (
        sympy.Mul(*(x**k for x, k in zip(parameters, powers, strict=True)), _factored(part.quo(shared), laws))
        for (powers, _), part in zip(terms, polynomials, strict=True)
    )
    return sympy.Mul(_factored(shared, laws), sympy.Add(*inside), *densities)


def _grouped(expr: Expr, parameters: Sequence[Expr]) -> Expr:
    """The same for each integrand, and for what stands beside the integrals."""
    if isinstance(expr, sympy.Integral):
        integrand = _grouped(expr.function, parameters)
        factors = [x for x in sympy.Mul.make_args(integrand) if not x.has(*expr.variables)]
        return sympy.Mul(*factors) * sympy.Integral(integrand / sympy.Mul(*factors), *expr.limits)
    if not expr.has(*parameters):
        return expr
    if expr.is_Add and expr.has(sympy.Integral):
        beside = sympy.Add(*(term for term in expr.args if not term.has(sympy.Integral)))
        parts = [beside, *(term for term in expr.args if term.has(sympy.Integral))]
        return sympy.Add(*(_grouped(part, parameters) for part in parts))
    if (expr.is_Mul or expr.is_Pow) and (
        expr.has(sympy.Integral) or expr.as_numer_denom()[1].has(AppliedUndef)
    ):
        return expr.func(*(_grouped(part, parameters) for part in expr.args))
    return _by_parameter(expr, parameters)


def _collected(expr: Expr, parameters: Sequence[Expr]) -> Expr:
    """A closed form with one bracket for each parameter, if it is linear in them."""
    slopes = [expr.diff(parameter) for parameter in parameters]
    if any(slope.has(*parameters) for slope in slopes):
        return expr
    brackets = (x * sympy.expand_mul(slope) for x, slope in zip(parameters, slopes, strict=True))
    return sympy.Add(expr.xreplace(dict.fromkeys(parameters, S.Zero)), *brackets)


def tidied(expr: Any) -> Any:
    """A formula in the form in which it is set."""
    if not isinstance(expr, Expr) or expr.is_Atom:
        return expr
    named = (symbol for symbol in expr.free_symbols if symbol.name.startswith("theta"))
    parameters = sorted(expr.free_symbols.intersection(style.current().grouped_by), key=str)
    if expr.has(AppliedUndef):
        parameters = parameters or sorted(named, key=str)
        is_modest = parameters and sympy.count_ops(expr) < _MOST_OPERATIONS
        return with_bars(_grouped(expr, parameters) if is_modest else expr)
    if (
        parameters
        and not expr.has(sympy.Integral, sympy.Piecewise)
        and sympy.count_ops(expr) < _MOST_OPERATIONS
    ):
        expr = _collected(expr, parameters)
    if style.current().shapes_and_scales or any(not x.exp.is_number for x in expr.atoms(sympy.Pow)):
        expr = expr if expr.has(sympy.Sum, sympy.Product) else _with_scales(expr)
    return _with_gammas_outside(expr) if expr.has(sympy.gamma) else expr
