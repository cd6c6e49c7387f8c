"""The papers' integrals, handed to `sympy.integrate`."""

from __future__ import annotations

from typing import Any

from sympy import diff, exp, expand, integrate, oo, symbols

from benchmarks.measure import Work
from benchmarks.points import at_point

t, s, m, x, z, b_f, b_p, rate = symbols("t s m x z b_f b_p lambda", positive=True)


def _integral(integrand: Any, *limits: Any) -> Any:
    for limit in limits:
        integrand = integrate(expand(integrand), limit)  # expanded, because it is much slower otherwise
    return integrand


def _warm_up() -> None:
    _integral(x * exp(-3 * z * x), (x, 0, 1))


def two_units(units: int) -> Work:
    """Papageorgiou and Kokolakis's Theorem 1, carried as the density of K and ended by equation (9)."""

    def fails_by(fitted: Any, time: Any) -> Any:
        return 1 - exp(-b_f * (time - fitted) - b_p * fitted)

    def run() -> Any:
        density = 2 * b_f**2 * exp(-b_f * (s + m))
        for _ in range(units - 3):
            sooner = density.subs(s, x) * diff(fails_by(x, s), s)
            later = density.subs({s: x, m: s}, simultaneous=True) * diff(fails_by(x, m), m)
            density = fails_by(s, s) * density + _integral(sooner + later, (x, 0, s))
        return _integral(density * fails_by(s, t), (m, s, t), (s, 0, t))

    _warm_up()
    return Work(run, at_point)


def fgm_gain() -> Work:
    """Roy and Gupta's equation (35), and its integral over time."""
    t11, t21, t12, t22, t31 = symbols("theta_11 theta_21 theta_12 theta_22 theta_31", real=True)

    def run() -> list[Any]:
        now, then, spare = (1 - exp(-rate * age) for age in (t, z, t - z))
        bracket = (
            1
            - (t11 - t22 * spare) * (now * (1 - then) + (now - 1 + then) * (1 - 2 * then))
            + t12 * (now - 2 + 3 * then) * spare
            - (t21 - t31 * spare) * (1 - 2 * then) * now * (1 - then)
        )
        gain = _integral(6 * (1 - now) * bracket * then * (1 - spare) * diff(then, z), (z, 0, t))
        return [gain, _integral(gain, (t, 0, oo))]

    _warm_up()
    return Work(run, lambda formulas: at_point(*formulas))
