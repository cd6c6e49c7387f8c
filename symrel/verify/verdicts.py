"""Compares a printed value with the true one, at the precision with which it was printed."""

from __future__ import annotations

from fractions import Fraction

import mpmath
import sympy
from sympy import Expr

from symrel.algebra.balls import Digits
from symrel.algebra.numeric.calculus import evaluate
from symrel.formats.tables.cells import Printed
from symrel.quantities.sweep import Value

VERDICTS = ("agrees", "close", "differs", "unchecked")
_CLOSE = Fraction(1, 200)
_EXACT_DIGITS = 30  # to which a printed constant such as pi/4 is compared


def digits_needed(printed: Printed) -> int:
    """How many digits of the true value settle the verdict."""
    return max(10, printed.digits + 4) if printed.unit or printed.value is sympy.oo else _EXACT_DIGITS


def _fraction(value: Expr | Digits) -> Fraction:
    if isinstance(value, Expr):
        return (
            Fraction(value.p, value.q) if value.is_Rational else _fraction(evaluate(value, _EXACT_DIGITS + 5))
        )
    # A value far below anything printable only has to stay on its side of 0.
    return int(value.man) * int(mpmath.sign(value)) * Fraction(2) ** max(min(int(value.exp), 20_000), -20_000)


def judge(printed: Printed, truth: Value, *, probability: bool) -> tuple[str, int | None]:
    """The verdict, and how many leading digits are right; None if the printed value is exactly right."""
    infinite = printed.value is sympy.oo, bool(mpmath.isinf(truth.number))
    if any(infinite) or printed.value is -sympy.oo:
        return ("agrees", None) if all(infinite) else ("differs", 0)
    true = _fraction(truth.exact if truth.is_rational else truth.number)
    shown, unit = _fraction(printed.value), _fraction(printed.unit)
    doubt = (
        0
        if truth.is_rational and printed.value.is_Rational
        else abs(true) / 10 ** min(truth.number.digits, _EXACT_DIGITS)
    )
    error = abs(shown - true)
    if error <= unit / 2 + doubt:
        return "agrees", printed.digits if unit else None
    if error <= _fraction(printed.uncertainty):
        return "agrees", _right_digits(error, abs(true), printed.digits)
    truncates = shown * true >= 0 and 0 <= abs(true) - abs(shown) < unit
    near = error <= _CLOSE * (min(true, 1 - true) if probability else abs(true))
    return "close" if truncates or near else "differs", _right_digits(
        error, abs(true), printed.digits or _EXACT_DIGITS
    )


def units_off(printed: Printed, truth: Value) -> int | None:
    """By how many units of its last digit a value misses the true one. None if it claims to be exact."""
    if not printed.unit:
        return None
    true = _fraction(truth.exact if truth.is_rational else truth.number)
    return round(abs(_fraction(printed.value) - true) / _fraction(printed.unit))


def _right_digits(error: Fraction, size: Fraction, most: int) -> int:
    """The most significant digits to which the printed value is a correct rounding."""
    if size == 0:
        return 0
    leading = Fraction(10) ** int(mpmath.floor(mpmath.log10(mpmath.mpf(size.numerator) / size.denominator)))
    return next((count for count in range(most) if error > leading / 10**count / 2), most)
