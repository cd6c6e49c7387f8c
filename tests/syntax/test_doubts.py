"""Floats, and words that become symbols."""

import math
import random

import numpy as np
import pytest
import sympy

import symrel as sr
from symrel.formats.laws import read_law


def rate(value):
    return sr.Exponential(rate=value).rate


def test_a_float_is_its_short_decimal_or_its_simplest_fraction():
    assert sr.System("2-out-of-3", sr.Exponential(rate=1 / 8760)).mean() == 7300
    for n in range(1, 3000):
        assert rate(1 / n) == sympy.Rational(1, n) and rate(np.float64(n / 7)) == sympy.Rational(n, 7)
    assert rate(np.float32(1 / 3)) * 3 == 1 and rate(np.float32(0.1)) * 10 == 1
    assert sr.Exponential(rate=1).sf(1 / 3) == sympy.exp(-sympy.Rational(1, 3))
    assert rate(1e23) == 10**23 and rate(1e-300) == sympy.Rational(1, 10**300)
    rng = random.Random(1)
    for _ in range(300):
        text = f"0.{rng.randrange(10**14, 10**15)}"[: rng.randint(3, 17)]
        assert rate(float(text)) == sympy.Rational(text)
        value = math.exp(rng.uniform(-30, 30))
        assert rate(value).p / rate(value).q == value


@pytest.mark.parametrize("text", ["2 x 10^-6", "2x10^-6", "2 X 10^(-6)", "2 x 10⁻⁶", "2 x 10**-6"])
def test_x_before_a_power_of_ten(text):
    assert rate(text) == read_law(f"Exponential(rate={text})").rate == sympy.Rational(2, 10**6)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("500 FIT", r"is read as .*500\*FIT.*: 'FIT' is a symbol here, not a unit"),
        ("1e-6/h", "'h' is a symbol"),
        ("0.01 per hour", "'per' is a symbol"),
        ("1/years", "'years' is a symbol"),
        ("3 failures", "'failures' is a symbol"),
        ("2 e-6", "power of ten"),
        ("1d-6", "power of ten"),
        ("2*10-6", "is subtracted"),
        ("2 x 3", "product"),
        ("ln2", "needs brackets"),
        ("sqrt 2", "needs brackets"),
        ("1/e", "Euler"),
        ("2*t", "t is read as a constant.*Survival"),
    ],
)
def test_a_word_that_becomes_a_symbol_is_told(text, message):
    for read in (rate, lambda text: read_law(f"Exponential(rate={text})")):
        with pytest.warns(sr.SymrelWarning, match=message):
            read(text)


@pytest.mark.parametrize("text", ["2 lambda", "2d", "e", "3*h + s", "2 b_f", "rate", "2 x", "e^2", "1/d"])
def test_ordinary_symbols_draw_no_warning(text):
    assert rate(text).is_positive


@pytest.mark.parametrize(
    "build",
    [
        lambda: sr.Exponential(rate="2*t"),
        lambda: sr.System(
            "X1", sr.Exponential(rate=1), [sr.Spare(sr.Exponential(rate=1), switch="exp(-t/2)")]
        ),
        lambda: sr.Mixture(sr.Exponential(rate=1), sr.Exponential(rate=2), weights=["t", "1 - t"]),
        lambda: sr.System("parallel(2)", sr.Exponential(rate=1), copula=sr.FGM(theta="t")),
    ],
)
def test_t_cannot_be_a_parameter_and_the_time(build):
    with pytest.warns(sr.SymrelWarning, match="Survival"):
        life = build()
    assert {symbol.name for symbol in life.sf("s").free_symbols} == {"s", "t"}
    for question in (life.sf, life.mrl, life.hf):
        with pytest.raises(sr.SymrelError, match="cannot be the time as well"):
            question("t")


def test_the_time_of_an_inspection_may_be_t():
    assert str(sr.Weibull(shape=2, scale=1).residual("t").sf("t").simplify()) == "exp(-3*t**2)"
