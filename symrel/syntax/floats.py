"""The exact number that a Python or numpy float stands for."""

from __future__ import annotations

import math
from decimal import Decimal
from fractions import Fraction
from typing import Any


def intended(value: Any) -> Fraction:
    """The short decimal that a finite float prints as, or else the simplest fraction that rounds to it.

    >>> str(intended(0.1)), str(intended(1 / 8760)), str(intended(0.123456789012345))
    ('1/10', '1/8760', '24691357802469/200000000000000')
    """
    printed = Decimal(str(value)).normalize()
    digits = len(printed.as_tuple().digits)
    bits = {2: 11, 4: 24}.get(getattr(value, "itemsize", 8), 53)
    sure = int((bits - 1) * math.log10(2))  # a decimal with so many digits prints as it was typed
    if digits <= 0.8 * sure or value == int(value):
        return Fraction(printed)
    size = abs(Fraction(float(value)))
    mantissa, exponent = math.frexp(size)
    half = Fraction(2) ** (exponent - bits - 1)  # of the gap to the next float; below a power of 2 it halves
    fraction = _simplest(size - (half / 2 if mantissa == 0.5 else half), size + half)
    # One quotient in ten prints with `sure` digits by chance. Then its fraction is much the shorter.
    if digits <= sure and len(f"{fraction.numerator}{fraction.denominator}") > 0.7 * digits:
        return Fraction(printed)
    return fraction if value > 0 else -fraction


def _simplest(low: Fraction, high: Fraction) -> Fraction:
    """The fraction with the least denominator between two positive ones, by continued fractions."""
    whole = math.floor(low)
    if math.ceil(low) <= high:
        return Fraction(math.ceil(low))
    return whole + 1 / _simplest(1 / (high - whole), 1 / (low - whole))
