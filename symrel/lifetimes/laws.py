"""The named laws. Parameters are keywords, because libraries disagree on their order."""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterable
from typing import Any

import sympy
from sympy import Expr, Piecewise, S, erfc, exp, gamma, log, pi, sqrt

from symrel import limits
from symrel.algebra.calculus import T
from symrel.distributions.profile import Tail
from symrel.errors import InputError
from symrel.lifetimes.law import Law
from symrel.syntax.parameters import Scalar, nonnegative, positive, real, whole


def _rate(law: str, rate: Scalar | None, scale: Scalar | None) -> Expr:
    if (rate is None) == (scale is None):
        raise InputError(f"{law} needs exactly one of rate= and scale=")
    return positive(rate, "the rate") if scale is None else 1 / positive(scale, "the scale")


def _shape(shape: Scalar) -> Expr:
    value = positive(shape, "the shape")
    if value.is_number:
        limits.check(max(value, 1 / value), limits.PHASES, "for a shape and for its reciprocal")
    return value


def _power_at_zero(shape: Expr, rate: Expr) -> Expr:
    """The density at 0 of a law whose distribution function starts as (rate t)**shape."""
    return Piecewise((sympy.oo, shape < 1), (rate, sympy.Eq(shape, 1)), (0, True))


class Gamma(Law):
    """The law with density rate**shape t**(shape - 1) exp(-rate t) / Gamma(shape); scale is 1/rate.

    >>> Gamma(shape=2.5, rate=2).mean()
    5/4
    """

    shape: Expr
    rate: Expr

    def __init__(self, *, shape: Scalar, rate: Scalar | None = None, scale: Scalar | None = None) -> None:
        self._freeze(shape=_shape(shape), rate=_rate("Gamma", rate, scale))

    def _known(self) -> dict[str, Any]:
        return {
            "rate": self.rate if self.shape == 1 else None,
            "may_be_phase_type": bool(self.shape.is_Integer),
        }

    def _survival_formula(self) -> Expr:
        x = self.rate * T
        if self.shape.is_Integer:
            return sympy.Add(*(x**k / math.factorial(k) for k in range(int(self.shape)))) * exp(-x)
        if self._is_long_half:
            powers = (x ** (k + S.Half) / gamma(k + 1 + S.Half) for k in range(int(self.shape)))
            return erfc(sqrt(x)) + sympy.Add(*powers) * exp(-x)
        return sympy.uppergamma(self.shape, x) / gamma(self.shape)

    @property
    def _is_long_half(self) -> bool:
        """sympy writes the gamma functions of such a shape out, nested too deeply for itself."""
        return bool((2 * self.shape).is_Integer and self.shape > 10)

    def _failure_formula(self) -> Expr:
        if self.shape.is_Integer or self._is_long_half:
            return super()._failure_formula()
        return sympy.lowergamma(self.shape, self.rate * T) / gamma(self.shape)

    def _density_formula(self) -> Expr:
        return self.rate**self.shape * T ** (self.shape - 1) * exp(-self.rate * T) / gamma(self.shape)

    def _density_at_zero(self) -> Expr:
        return _power_at_zero(self.shape, self.rate)

    def _moment_formula(self, order: int) -> Expr:
        return sympy.Mul(*(self.shape + k for k in range(order))) / self.rate**order

    def _excess_formula(self) -> Expr:
        return (self.shape / self.rate - T) * self._formulas[0] + T * self._formulas[2] / self.rate

    def _time_formula(self, hazard: Expr) -> Expr | None:
        return hazard / self.rate if self.shape == 1 else None

    def _shape_and_scale(self) -> tuple[Hashable, Expr]:
        return ("gamma", self.shape), 1 / self.rate

    def _scipy(self) -> tuple[str, tuple[Expr, ...]]:
        return "gamma", (self.shape, S.Zero, 1 / self.rate)


class Erlang(Gamma):
    """The sum of `shape` exponential phases, each with the given rate.

    >>> Erlang(shape=3, rate="lambda").var()
    3/lambda**2
    """

    def __init__(self, *, shape: Scalar, rate: Scalar | None = None, scale: Scalar | None = None) -> None:
        phases = sympy.Integer(whole(shape, "the shape of an Erlang law", 1, limits.PHASES))
        self._freeze(shape=phases, rate=_rate("Erlang", rate, scale))


class Exponential(Gamma):
    """The law with P(T > t) = exp(-rate t). Its `mean`, which is its `scale`, is 1/rate.

    >>> Exponential(rate=0.1).sf("t")
    exp(-t/10)
    """

    shape = S.One

    def __init__(
        self, *, rate: Scalar | None = None, scale: Scalar | None = None, mean: Scalar | None = None
    ) -> None:
        if sum(value is not None for value in (rate, scale, mean)) != 1:
            raise InputError("Exponential needs exactly one of rate=, scale= and mean=")
        self._freeze(rate=_rate("Exponential", rate, scale if mean is None else positive(mean, "the mean")))

    @classmethod
    def fit(cls, lifetimes: Iterable[Scalar]) -> Exponential:
        """The maximum-likelihood law for complete lifetimes: their number over their sum is the rate.

        >>> Exponential.fit([2, 3.5, 4])
        Exponential(rate=6/19)
        """
        if isinstance(lifetimes, str) or not isinstance(lifetimes, Iterable):
            raise InputError("fit takes a list of lifetimes")
        values = [nonnegative(value, "a lifetime") for value in lifetimes]
        if not any(value != 0 for value in values):
            raise InputError("fit needs at least one positive lifetime")
        return cls(rate=len(values) / sympy.Add(*values))

    def _excess_formula(self) -> Expr:
        return self._formulas[0] / self.rate

    def _scipy(self) -> tuple[str, tuple[Expr, ...]]:
        return "expon", (S.Zero, 1 / self.rate)


class _ShapeAndScale(Law):
    shape: Expr
    scale: Expr

    def __init__(self, *, shape: Scalar, scale: Scalar) -> None:
        self._freeze(shape=_shape(shape), scale=positive(scale, "the scale"))

    def _shape_and_scale(self) -> tuple[Hashable, Expr]:
        return (type(self), self.shape), self.scale


class Weibull(_ShapeAndScale):
    """The law with P(T > t) = exp(-(t/scale)**shape).

    >>> Weibull(shape=2, scale=3).mean()
    3*sqrt(pi)/2
    """

    def _known(self) -> dict[str, Any]:
        return {"rate": 1 / self.scale, "may_be_phase_type": True} if self.shape == 1 else {}

    def _survival_formula(self) -> Expr:
        return exp(-((T / self.scale) ** self.shape))

    def _density_at_zero(self) -> Expr:
        return _power_at_zero(self.shape, 1 / self.scale)

    def _moment_formula(self, order: int) -> Expr:
        return self.scale**order * gamma(1 + order / self.shape)

    def _excess_formula(self) -> Expr:
        return self.scale / self.shape * sympy.uppergamma(1 / self.shape, (T / self.scale) ** self.shape)

    def _time_formula(self, hazard: Expr) -> Expr:
        return self.scale * hazard ** (1 / self.shape)

    def _scipy(self) -> tuple[str, tuple[Expr, ...]]:
        return "weibull_min", (self.shape, S.Zero, self.scale)


class Lomax(_ShapeAndScale):
    """Pareto's second law: P(T > t) = (1 + t/scale)**-shape. Moments exist below the order `shape`.

    >>> Lomax(shape=2, scale=3).mean(), Lomax(shape=2, scale=3).var()
    (3, oo)
    """

    def _survival_formula(self) -> Expr:
        return (1 + T / self.scale) ** -self.shape

    def _density_formula(self) -> Expr:
        return self.shape / self.scale * (1 + T / self.scale) ** (-self.shape - 1)

    def _moment_formula(self, order: int) -> Expr:
        return sympy.Mul(*(k * self.scale / (self.shape - k) for k in range(1, order + 1)))

    def _excess_formula(self) -> Expr:
        return (self.scale + T) * self._formulas[0] / (self.shape - 1)

    def _time_formula(self, hazard: Expr) -> Expr:
        return self.scale * (exp(hazard / self.shape) - 1)

    def _known(self) -> dict[str, Any]:
        return {"tail": Tail(self.shape, self.shape)}

    def _scipy(self) -> tuple[str, tuple[Expr, ...]]:
        return "lomax", (self.shape, S.Zero, self.scale)


class _FromNormal(Law):
    mu: Expr
    sigma: Expr

    def __init__(self, *, mu: Scalar, sigma: Scalar) -> None:
        self._freeze(mu=real(mu, "mu"), sigma=positive(sigma, "sigma"))

    def _above(self, x: Expr) -> Expr:
        """The chance that the normal variable exceeds x."""
        return erfc((x - self.mu) / (sqrt(2) * self.sigma)) / 2

    def _bell(self, x: Expr) -> Expr:
        return exp(-((x - self.mu) ** 2) / (2 * self.sigma**2)) / (sqrt(2 * pi) * self.sigma)


class LogNormal(_FromNormal):
    """The law of exp(N), where N is normal with mean `mu` and standard deviation `sigma`.

    >>> LogNormal(mu=1, sigma=2).mean()
    exp(3)
    """

    def _survival_formula(self) -> Expr:
        return self._above(log(T))

    def _density_formula(self) -> Expr:
        return self._bell(log(T)) / T

    def _density_at_zero(self) -> Expr:
        return S.Zero

    def _moment_formula(self, order: int) -> Expr:
        return exp(order * self.mu + (order * self.sigma) ** 2 / 2)

    def _excess_formula(self) -> Expr:
        return self._moment_formula(1) * self._above(log(T) - self.sigma**2) - T * self._formulas[0]

    def _shape_and_scale(self) -> tuple[Hashable, Expr]:
        return (LogNormal, self.sigma), exp(self.mu)

    def _scipy(self) -> tuple[str, tuple[Expr, ...]]:
        return "lognorm", (self.sigma, S.Zero, exp(self.mu))


class TruncatedNormal(_FromNormal):
    """The law of a normal variable with mean `mu` and deviation `sigma`, given that it is positive.

    >>> TruncatedNormal(mu=0, sigma=1).mean()
    sqrt(2)/sqrt(pi)
    """

    def _survival_formula(self) -> Expr:
        return self._above(T) / self._above(S.Zero)

    def _density_formula(self) -> Expr:
        return self._bell(T) / self._above(S.Zero)

    def _moment_formula(self, order: int) -> Expr:
        moments = [S.One, self.mu + self.sigma**2 * self._bell(S.Zero) / self._above(S.Zero)]
        for k in range(1, order):
            moments.append(self.mu * moments[-1] + k * self.sigma**2 * moments[-2])
        return moments[order]

    def _excess_formula(self) -> Expr:
        return self.sigma**2 * self._formulas[2] + (self.mu - T) * self._formulas[0]

    def _shape_and_scale(self) -> tuple[Hashable, Expr]:
        return (TruncatedNormal, self.mu / self.sigma), self.sigma

    def _scipy(self) -> tuple[str, tuple[Expr, ...]]:
        return "truncnorm", (-self.mu / self.sigma, sympy.oo, self.mu, self.sigma)


class Uniform(Law):
    """The law whose density is constant between `low` and `high`.

    >>> Uniform(low=1, high=4).sf(2)
    2/3
    """

    low: Expr
    high: Expr

    def __init__(self, *, low: Scalar, high: Scalar) -> None:
        self._freeze(low=nonnegative(low, "low"), high=positive(high, "high"))
        if (self.high - self.low).is_positive is False:
            raise InputError(f"high must exceed low, but they are {self.high} and {self.low}")

    def _known(self) -> dict[str, Any]:
        return {"start": self.low, "end": self.high, "kinks": frozenset({self.low, self.high}) - {S.Zero}}

    def _three_pieces(self, before: Expr, within: Expr) -> Expr:
        return Piecewise((before, T < self.low), (within, T < self.high), (0, True))  # noqa: SIM300

    def _survival_formula(self) -> Expr:
        return self._three_pieces(S.One, (self.high - T) / (self.high - self.low))

    def _density_formula(self) -> Expr:
        return self._three_pieces(S.Zero, 1 / (self.high - self.low))

    def _moment_formula(self, order: int) -> Expr:
        return sympy.Add(*(self.low**k * self.high ** (order - k) for k in range(order + 1))) / (order + 1)

    def _excess_formula(self) -> Expr:
        return self._three_pieces(
            self._moment_formula(1) - T, (self.high - T) ** 2 / (2 * (self.high - self.low))
        )

    def _time_formula(self, hazard: Expr) -> Expr:
        return self.high - (self.high - self.low) * exp(-hazard)

    def _shape_and_scale(self) -> tuple[Hashable, Expr]:
        return (Uniform, self.low / self.high), self.high

    def _scipy(self) -> tuple[str, tuple[Expr, ...]]:
        return "uniform", (self.low, self.high - self.low)
