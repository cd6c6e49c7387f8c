"""Each entry of the table of integrals against mpmath's quadrature."""

import mpmath
import pytest
import sympy
from sympy import Rational as R
from sympy import erf, erfc, exp, log, oo, sqrt, uppergamma

from symrel.algebra.calculus import new_time
from symrel.algebra.symbolic.integrals import definite

x, t = new_time(), new_time("t")
a, b = sympy.symbols("a b", positive=True)
AT = {a: R(7, 5), b: R(3, 4), t: R(11, 8)}
RAMP = sympy.Piecewise((1, x < R(1, 2)), (2 - 2 * x, x < 1), (0, True))

DECAYING = [
    x**3 * exp(-a * x),
    x**a * exp(-b * x ** R(3, 2)),
    exp(-((x / a) ** b)),
    x**3 * exp(-a * x**2 + b * x),
    (1 + x / a) ** -3 / (b + 2 * x) ** 2 * x,
    x * (1 + x / a) ** R(-7, 2),
    exp(-a * x) / (1 + x) ** 2,
    exp(-a * x) * sqrt(1 + x),
    erfc(b * x) * x**2,
    erf(b * x + 1) * exp(-a * x),
    erf(b * x) * x**2 * exp(-a * x**2),
    erfc(b * x) * exp(-a * x**2),
    uppergamma(R(4, 3), b * x) * exp(-a * x),
    log(1 + x) / (2 + x) ** 3,
    RAMP * exp(-a * x),
    RAMP.subs(x, x / 2) * sympy.Max(0, 1 - x / 3),
]
FINITE = [
    x**2 * exp(a * x**2 - x),
    x**3 / (1 + x) ** 2,
    (1 + x) ** -2 * (2 + t - x) ** -3,
    exp(-a * x) * (1 + t - x) ** -2,
    exp(-a * x) * (t - x) ** R(1, 3),
    x ** R(1, 3) * (t - x) ** R(-1, 4) * exp(b * x),
    x ** R(1, 3) * exp((a - b) * x),
    uppergamma(R(4, 3), b * (t - x)) * exp(-a * x),
    RAMP * RAMP.subs(x, t - x),
]


@pytest.mark.parametrize(
    ("integrand", "upper"), [(f, oo) for f in DECAYING] + [(f, t) for f in DECAYING + FINITE], ids=str
)
def test_a_closed_form_is_found_and_right(integrand, upper):
    if upper is t and integrand.has(exp(-a * x**2)):
        assert definite(integrand, x, upper) is None  # Owen's T function
        return
    end = upper.subs(AT)
    cuts = sorted({0, R(3, 8), R(1, 2), R(7, 8), 1, 2, end})
    expected = mpmath.quad(
        sympy.lambdify(x, integrand.subs(AT), "mpmath"), [mpmath.mpf(float(c)) for c in cuts if c <= end]
    )
    assert float(definite(integrand, x, upper).subs(AT)) == pytest.approx(float(expected), rel=1e-10)


@pytest.mark.parametrize(
    "integrand", [exp(-(x ** R(3, 2)) - x), 1 / (1 + x), exp(x), x**x, (1 + x + exp(-x) + sqrt(x)) ** 300]
)
def test_what_is_not_in_the_table_is_left(integrand):
    assert definite(integrand, x, oo) is None
