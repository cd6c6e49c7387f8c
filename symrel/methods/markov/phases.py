"""Any exponential-polynomial law as a mixture of lines of exponential phases."""

from __future__ import annotations

import math
from typing import TypeAlias

from symrel.algebra.exact.calculus import ExactCalculus
from symrel.algebra.exact.exppoly import FLAT, ExpPoly, by_monomial
from symrel.algebra.exact.field import Coefficient

#: The numbers of the rates that a unit has still to pass, the present one last.
Phase: TypeAlias = tuple[int, ...]
Mix: TypeAlias = list[tuple[Coefficient, Phase]]


def coxian(calc: ExactCalculus, survival: ExpPoly) -> Mix:
    """The law with this survival function in time variable 0, as weighted lines.

    Applying 1 + D/r to a survival function removes one phase of rate r, and the value at 0 is then
    the chance of getting past that phase. The weights may be negative, which linear equations do not
    mind, and they never divide by a difference of rates.
    """
    rates = sorted(
        exponent[0] for exponent, value in survival.terms.items() for _ in range(value.degree(0) + 1)
    )
    field, reached = calc.field, [calc.field.one]
    for rate in rates[:-1]:
        survival = survival + survival.diff(0) * calc.ring.constant(calc.ring.reciprocal(rate))
        reached.append(field.without_false_poles(survival.at_zero(0).terms.get(FLAT, field.zero)))
    weights = (here - further for here, further in zip(reached, [*reached[1:], field.zero], strict=True))
    return [
        (weight, tuple(rates[:length]))
        for length, weight in enumerate(weights, 1)
        if not field.is_zero(weight)
    ]


def erlangs(calc: ExactCalculus, survival: ExpPoly) -> Mix:
    """The same as Erlang laws, term by term: quicker for a law with very many rates."""
    mix = []
    for (rate, *_), value in survival.terms.items():
        for (power, *_), part in by_monomial(value).items():
            weight = math.prod([calc.ring.reciprocal(rate)] * power, start=part.scaled(math.factorial(power)))
            mix += [(weight, (rate,) * (power + 1)), *([(-weight, (rate,) * power)] if power else [])]
    return mix


def survival_of(calc: ExactCalculus, phase: Phase) -> ExpPoly:
    """The survival function of a unit that starts in `phase`, in time variable 0."""
    ring = calc.ring

    def present(x: ExpPoly) -> ExpPoly:
        return (-x * ring.constant(ring.rates[phase[-1]])).exp()

    if len(phase) == 1:
        return present(calc.times[0])
    rest, rate = survival_of(calc, phase[:-1]), ring.constant(ring.rates[phase[-1]])
    later = calc.convolve(lambda x, left: rate * present(x) * rest.substituted({0: left}), calc.times[0])
    return present(calc.times[0]) + later
