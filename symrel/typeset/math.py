"""Formulas in LaTeX, set as the reliability literature sets them."""

from __future__ import annotations

import itertools
import re
from typing import Any

import sympy
from sympy import Expr, S
from sympy.core.function import AppliedUndef
from sympy.printing.latex import LatexPrinter

from symrel.syntax.sums import REPEATED
from symrel.typeset.arrange import Tall, Verbatim, is_divisor, is_negative, ordered_terms, split, with_signs
from symrel.typeset.escape import math_name
from symrel.typeset.text import whole_number

_TALL = re.compile(r"\\frac|\\int|\\left|\\begin|\\sum|\\prod|\\binom")
_NAMES = {
    "log": r"\ln",
    "gamma": r"\Gamma",
    "uppergamma": r"\Gamma",
    "lowergamma": r"\gamma",
    "atan": r"\arctan",
    "Min": r"\min",
    "Max": r"\max",
}


class Barred(sympy.Function):  # type: ignore[misc]
    """1 - F(x) for an unspecified F, with F(x) as its argument."""


class Measure(sympy.Dummy):  # type: ignore[misc]
    """An integration variable that prints as its name, such as ``dF_{2:3}(x)``."""


def bracketed(text: str, marks: str = "()") -> str:
    """`text` in brackets that are as tall as it needs."""
    return rf"\left{marks[0]}{text}\right{marks[1]}" if _TALL.search(text) else f"{marks[0]}{text}{marks[1]}"


def joined(factors: list[str]) -> str:
    """A product, with a space or a dot only where one is needed."""
    text = ""
    for factor in factors:
        if text and factor[0].isdigit():
            text += r" \cdot "
        elif text and re.search(r"\\[A-Za-z]+$|_\w$", text) and factor[0].isalpha():
            text += " "
        elif text and (
            (text.endswith("}") and factor.startswith((r"\mathrm", r"\text")))
            or re.search(r"\\(mathrm|text)\{[^{}]*\}$", text)
        ):
            text += r"\,"
        text += factor
    return text


class MathPrinter(LatexPrinter):  # type: ignore[misc]
    """Sums by rate, each coefficient before its exponential, and nothing but amsmath."""

    def __init__(self) -> None:
        super().__init__()
        self._small = False  # within an exponent, where fractions and spaces are out of place
        self._cache: dict[tuple[Any, bool], str] = {}

    def text(self, expr: Any) -> str:
        """The LaTeX for `expr`."""
        if (expr, self._small) not in self._cache:
            self._cache[expr, self._small] = self._print(expr)
        return self._cache[expr, self._small]

    def _superscript(self, expr: Expr) -> str:
        text = self._compact(expr)
        return f"^{text}" if len(text) == 1 else f"^{{{text}}}"

    def _print_Symbol(self, expr: Expr, style: str = "plain") -> str:
        return str(expr.name) if isinstance(expr, Verbatim) else math_name(expr.name)

    _print_Dummy = _print_Symbol

    def _print_Integer(self, expr: Expr) -> str:
        return whole_number(expr.p)

    def _print_Rational(self, expr: Expr) -> str:
        return self._print_Mul(expr)

    def _print_Tuple(self, expr: Any) -> str:
        return bracketed(", ".join(map(self.text, expr)))

    _print_tuple = _print_Tuple

    def pieces(self, expr: Expr) -> list[str]:
        """The terms of a sum, each after the first with its sign."""
        return with_signs(
            ordered_terms(expr) if expr.is_Add else [expr], self.text, "" if self._small else " "
        )

    def _print_Add(self, expr: Expr, order: Any = None) -> str:
        return ("" if self._small else " ").join(self.pieces(expr))

    def factor(self, expr: Expr) -> str:
        """The LaTeX for `expr` as one of several factors."""
        text = self.text(expr)
        return (
            bracketed(text, "[]" if expr.has(Verbatim, Barred, AppliedUndef) else "()")
            if expr.is_Add
            else text
        )

    def factors(self, factors: list[Expr]) -> list[str]:
        """The same for each of them. A sum or a product is closed off where it would run on over the next."""
        return [
            bracketed(self.text(x), "[]")
            if following is not None
            and isinstance(x, REPEATED)
            and not type(x) is type(following) is sympy.Product
            else self.factor(x)
            for x, following in itertools.zip_longest(factors, factors[1:])
        ]

    def _product(self, factors: list[Expr]) -> str:
        return self.text(factors[0]) if len(factors) == 1 else joined(self.factors(factors)) or "1"

    def _print_Mul(self, expr: Expr) -> str:
        negative, above, below, after = split(expr)
        rest = self.factors(after)
        if not below:
            text = joined([*map(self.factor, above), *rest]) or "1"
        elif self._small:
            bottom = self.factor(below[0]) if len(below) == 1 else bracketed(self._product(below))
            text = f"{joined([*map(self.factor, above), *rest]) or '1'}/{bottom}"
        else:
            text = joined([rf"\frac{{{self._product(above)}}}{{{self._product(below)}}}", *rest])
        return "-" * negative + text

    def _print_Pow(self, expr: Expr) -> str:
        base, power = expr.args
        if is_divisor(power):
            return self._print_Mul(expr)
        if power is S.Half:
            return rf"\sqrt{{{self.text(base)}}}"
        text = self.text(base)
        plain = (
            base.is_Atom
            and not isinstance(base, Tall)
            and not (base.is_Rational and (base.q > 1 or base < 0))
        )
        if isinstance(base, AppliedUndef | Barred) and "^" not in text:
            return (
                text.replace("(", self._superscript(power) + "(", 1)
                if r"\left(" not in text
                else bracketed(text, "[]") + self._superscript(power)
            )
        return (text if plain and "^" not in text else bracketed(text)) + self._superscript(power)

    def _print_exp(self, expr: Expr, exp: Any = None) -> str:
        text = self._superscript(expr.args[0])
        return f"e{text}" if text.startswith("^{") else f"e^{{{text[1:]}}}"

    def _call(self, name: str, arguments: Any) -> str:
        return name + bracketed(", ".join(map(self.text, arguments)))

    def _print_Function(self, expr: Expr, exp: Any = None) -> str:
        name = type(expr).__name__
        if not isinstance(expr, AppliedUndef):
            return self._call(_NAMES.get(name, rf"\operatorname{{{name}}}"), expr.args)
        return self._call(math_name(name.removesuffix("_inv")) + "^{-1}" * name.endswith("_inv"), expr.args)

    _print_log = _print_gamma = _print_uppergamma = _print_lowergamma = _print_Min = _print_Max = (
        _print_Function
    )

    def _print_hyper(self, expr: Any, exp: Any = None) -> str:
        groups = (", ".join(map(self.text, group)) for group in (expr.ap, expr.bq, [expr.argument]))
        return f"{{}}_{len(expr.ap)}F_{len(expr.bq)}" + bracketed("; ".join(groups))

    def _print_Barred(self, expr: Expr) -> str:
        base, mark, rest = math_name(type(expr.args[0]).__name__).partition("_")
        return self._call(
            rf"\bar {base}{mark}{rest}" if len(base) == 1 else rf"\overline{{{base}}}{mark}{rest}",
            expr.args[0].args,
        )

    def _density(self, law: Expr, at: Expr) -> str:
        name = type(law).__name__
        return self._call(
            math_name(name[0].lower() + name[1:]) if name[0].isupper() else math_name(name) + "'", [at]
        )

    def _print_Derivative(self, expr: Expr) -> str:
        plain = isinstance(expr.expr, AppliedUndef) and expr.derivative_count == 1
        return self._density(expr.expr, expr.variables[0]) if plain else str(super()._print_Derivative(expr))

    def _print_Subs(self, expr: Expr) -> str:
        inner = expr.expr
        plain = (
            isinstance(inner, sympy.Derivative)
            and isinstance(inner.expr, AppliedUndef)
            and inner.derivative_count == 1
        )
        return self._density(inner.expr, expr.point[0]) if plain else str(super()._print_Subs(expr))

    def _print_Integral(self, expr: Expr) -> str:
        *inner, (x, *ends) = expr.limits
        integrand = sympy.Integral(expr.function, *inner) if inner else expr.function
        measure = x.name if isinstance(x, Measure) else f"d{self.text(x)}"
        for factor in sympy.Mul.make_args(integrand):
            if isinstance(factor, sympy.Derivative) and factor.variables == (x,) and factor.expr.args == (x,):
                integrand, measure = integrand / factor, f"d{self.text(factor.expr)}"
                break
        limits = (
            self._superscript(ends[0]).replace("^", "_", 1) + self._superscript(ends[1])
            if len(ends) == 2
            else ""
        )
        body = (
            ""
            if integrand == 1
            else bracketed(self.text(integrand), "[]")
            if integrand.is_Add or is_negative(integrand)
            else self.text(integrand)
        )
        return rf"\int{limits} {body}\,{measure}"

    def _print_Sum(self, expr: Expr) -> str:
        *inner, (index, first, last) = expr.limits
        term = expr.func(expr.function, *inner) if inner else expr.function
        sign = r"\sum" if isinstance(expr, sympy.Sum) else r"\prod"
        body = bracketed(self.text(term)) if term.is_Add or is_negative(term) else self.text(term)
        return f"{sign}_{{{self.text(index)}={self._compact(first)}}}{self._superscript(last)} {body}"

    _print_Product = _print_Sum

    def _compact(self, expr: Expr) -> str:
        before, self._small = self._small, True
        text, self._small = self.text(expr), before
        return text

    def _print_binomial(self, expr: Expr, exp: Any = None) -> str:
        return rf"\binom{{{self._compact(expr.args[0])}}}{{{self._compact(expr.args[1])}}}"

    def _print_factorial(self, expr: Expr, exp: Any = None) -> str:
        (value,) = expr.args
        return (self.text(value) if value.is_Atom else bracketed(self.text(value))) + "!"

    def _print_Piecewise(self, expr: Expr) -> str:
        rows = (
            rf"{self.text(value)}, & " + (r"\text{otherwise}" if test is S.true else self.text(test))
            for value, test in expr.args
        )
        return r"\begin{cases} " + r" \\ ".join(rows) + r" \end{cases}"


def with_bars(expr: Any) -> Any:
    """`expr` with each multiple of 1 - F(x) as one of F-bar."""
    if not isinstance(expr, sympy.Basic) or not expr.has(AppliedUndef):
        return expr

    def barred(total: Expr) -> Expr:
        integrals = sympy.Add(*(term for term in total.args if term.has(sympy.Integral)))
        number, rest = (total - integrals).as_coeff_Add()
        law = -rest / number if number else None
        return (
            number * Barred(law) + integrals
            if isinstance(law, AppliedUndef) and len(law.args) == 1
            else total
        )

    return expr.replace(lambda node: node.is_Add and node.args[0].is_Number, barred)


def inline(value: Any) -> str:
    """An expression, or a vector of them, on one line."""
    return MathPrinter().text(with_bars(value))
