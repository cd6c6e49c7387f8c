"""Archimedean copulas: C(u) = psi(phi(u_1) + ... + phi(u_d)), where psi is the inverse of phi."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Sequence
from typing import Any

import sympy
from sympy import Expr, S, exp, log

from symrel import limits
from symrel.algebra.calculus import Calculus, T, V, new_time
from symrel.algebra.numeric.arrays import Random, Times, on_arrays
from symrel.distributions.profile import Tail
from symrel.errors import InputError, UnsupportedError
from symrel.lifetimes.copula import Argument, Copula, CopulaFormula, Dependence, corner
from symrel.lifetimes.custom_copula import least_density
from symrel.lifetimes.fgm import FGMDependence
from symrel.syntax.parameters import Scalar, real
from symrel.threads import cached_property

_MOST_NEGATIVE = 8  # variables with a negative parameter, whose check takes that many derivatives


class _Archimedean(Copula):
    theta: Expr
    _independent_at = 0

    def __init__(
        self, *, theta: Scalar, survival: bool = False, includes_spare: bool = True, check: bool = True
    ) -> None:
        self._freeze_with(
            theta=real(theta, "theta"), survival=survival, includes_spare=includes_spare, check=check
        )
        self._over(2, spare=False)

    @abstractmethod
    def _generator(self) -> tuple[Expr, Expr]:
        """phi(T) and psi(T)."""

    @abstractmethod
    def _region(self, dimension: int) -> list[Any]:
        """The range of theta in which this is a copula."""

    @abstractmethod
    def _frailty(self, rng: Random, size: int, theta: float) -> Times:
        """Variables whose Laplace transform is psi, for positive dependence."""

    def _over(self, components: int, *, spare: bool) -> Dependence:
        if self.theta == self._independent_at:
            return FGMDependence(components, {}, {}, self.survival)
        dependence = _ArchimedeanDependence(self, components, spare and self.includes_spare)
        if self.theta.is_number and self.theta < self._independent_at:
            limits.check(dependence.dimension, _MOST_NEGATIVE, "variables with negative dependence")
        if not self.theta.is_number or all(self._region(max(2, dependence.dimension))):
            return dependence
        theta = sympy.Symbol("theta", real=True, negative=bool(self.theta < 0) or None)
        allowed = " and ".join(map(str, type(self)(theta=theta)._region(dependence.dimension)))
        density, point = least_density(dependence.density(), dependence.variables)
        found = f"its least density is about {density:.3g}, at {corner(point)}; " if density < 0 else ""
        self._refuse(f"{found}in {dependence.dimension} dimensions it needs {allowed}")
        return dependence


class _ArchimedeanDependence(CopulaFormula):
    def __init__(self, family: _Archimedean, components: int, with_spare: bool) -> None:
        super().__init__(components, with_spare, family.survival)
        self.family = family
        self.phi, self.psi = family._generator()
        self.slopes = self.phi.diff(T), self.psi.diff(T)
        self.has_full_support = not (isinstance(family, Clayton) and family.theta.is_negative)
        self.clusters_at_zero = isinstance(family, Clayton) and self.has_full_support
        self.clusters_early = isinstance(family, Gumbel) if self.survival else self.clusters_at_zero
        clusters = isinstance(family, Gumbel) or (isinstance(family, Clayton) and self.survival)
        self.is_mild = self.has_full_support and not (clusters or self._is_on_border())

    def _is_on_border(self) -> bool:
        """At the least theta that a family allows, its density vanishes at a corner."""
        theta = self.family.theta
        if not (theta.is_number and theta < 0):
            return False
        general = type(self.family)(theta=sympy.Symbol("theta", negative=True))
        return any(
            theta in bound.args for bound in general._region(max(2, self.dimension)) if bound is not S.true
        )

    def inside(self, calc: Calculus[V], arguments: Sequence[Argument[V]], chosen: Argument[V] | None) -> V:
        every = [*arguments, *filter(None, [chosen])]
        total = calc.total(calc.formula(self.phi, x.value) * x.count for x in every)
        if chosen is None:
            return calc.formula(self.psi, total)
        return calc.formula(self.slopes[1], total) * calc.formula(self.slopes[0], chosen.value)

    def joint_tail(self, first: Tail, second: Tail) -> Tail:
        theta, pairs = self.family.theta, zip(first, second, strict=True)
        if self.is_mild:
            return first.both(second)
        if (theta - self.family._independent_at).is_negative:  # long lives are then no likelier together
            return Tail(first.both(second).finite_below, sympy.oo)
        if isinstance(self.family, Clayton if self.survival else Gumbel):  # long lives come together
            return Tail(*(sympy.Max(a, b) for a, b in pairs))
        if isinstance(self.family, Gumbel):
            return Tail(
                *(sympy.oo if sympy.oo in (a, b) else (a**theta + b**theta) ** (1 / theta) for a, b in pairs)
            )
        return super().joint_tail(first, second)

    def region(self) -> list[Any]:
        if self.family.theta.is_number:
            return []
        relations = [*self.family._region(self.dimension), sympy.Ne(self.family.theta, 0)]
        return [relation for relation in relations if relation is not S.true]

    @cached_property
    def variables(self) -> list[Expr]:
        return [new_time("u") for _ in range(self.dimension)]

    def density(self) -> Expr:
        total = sympy.Add(*(self.phi.xreplace({T: u}) for u in self.variables))
        slopes = sympy.Mul(*(self.slopes[0].xreplace({T: u}) for u in self.variables))
        return self.psi.diff(T, self.dimension).xreplace({T: total}) * slopes

    def sample(self, rng: Random, size: int) -> Times:
        import numpy as np

        family, theta = self.family, float(self.family.theta)
        if not all(family._region(max(2, self.dimension))):
            raise UnsupportedError(f"{family!r} is no copula, so there is nothing to simulate")
        if theta > family._independent_at:  # Marshall and Olkin: independent, given a shared frailty
            with np.errstate(all="ignore"):
                ratios = rng.exponential(size=(self.dimension, size)) / family._frailty(rng, size, theta)
            if not np.all(np.isfinite(ratios) & (ratios > 0)):
                raise UnsupportedError(f"{family!r} is too strong a dependence to simulate in floating point")
            uniforms: Times = on_arrays(self.psi, (T,))(ratios)
            return uniforms
        phi, rows = on_arrays(self.phi, (T,)), [rng.random(size)]
        for k in range(1, self.dimension):  # invert each conditional distribution by bisection
            slope, total = on_arrays(self.psi.diff(T, k), (T,)), phi(np.array(rows)).sum(axis=0)
            target, low, step = rng.random(size) * np.abs(slope(total)), np.zeros(size), 0.5
            for _ in range(45):
                low, step = low + step * (np.abs(slope(total + phi(low + step))) < target), step / 2
            rows.append(low + step)
        return np.array(rows)


def _least_negative(dimension: int) -> Expr:
    """The root nearest 0 of the Eulerian polynomial, beyond which a polylogarithm changes its sign."""
    if dimension == 2:
        return -S.One
    x = sympy.Symbol("x")
    polynomial = sympy.Poly(1, x)
    for n in range(1, dimension):
        polynomial = polynomial * (1 + n * x) + polynomial.diff(x) * (x * (1 - x))
    return max(polynomial.real_roots())


class Clayton(_Archimedean):
    """C(u) = (sum of u_i**-theta - d + 1)**(-1/theta), for theta > -1/(d - 1). Early failures cluster.

    >>> Clayton(theta=2, survival=True)
    Clayton(theta=2, survival=True)
    """

    def _generator(self) -> tuple[Expr, Expr]:
        if self.theta.is_negative:
            return 1 - T**-self.theta, sympy.Piecewise(((1 - T) ** (-1 / self.theta), T < 1), (0, True))
        return T**-self.theta - 1, (1 + T) ** (-1 / self.theta)

    def _region(self, dimension: int) -> list[Any]:
        # At the bound itself the copula has no density, which the methods need.
        if not self.theta.is_number and not self.theta.is_negative:
            return [self.theta > 0]  # negative values have another formula
        return [self.theta > sympy.Rational(-1, dimension - 1)]

    def _frailty(self, rng: Random, size: int, theta: float) -> Times:
        return rng.gamma(1 / theta, size=size)


class Gumbel(_Archimedean):
    """C(u) = exp(-(sum of (-log u_i)**theta)**(1/theta)), for theta >= 1. Late failures cluster."""

    _independent_at = 1

    def _generator(self) -> tuple[Expr, Expr]:
        if self.theta.is_positive is False:
            raise InputError(f"Gumbel needs theta >= 1, not {self.theta}")
        return (-log(T)) ** self.theta, exp(-(T ** (1 / self.theta)))

    def _region(self, dimension: int) -> list[Any]:
        return [self.theta >= 1]

    def _frailty(self, rng: Random, size: int, theta: float) -> Times:
        import numpy as np

        a, angle = 1 / theta, rng.uniform(0, np.pi, size)  # Kanter's form of a positive stable law
        ratio = np.sin((1 - a) * angle) / rng.exponential(size=size)
        frailty: Times = np.sin(a * angle) / np.sin(angle) ** theta * ratio ** (theta - 1)
        return frailty


class Frank(_Archimedean):
    """phi(u) = -log((1 - exp(-theta u)) / (1 - exp(-theta))). Any theta serves two variables."""

    def _generator(self) -> tuple[Expr, Expr]:
        whole = 1 - exp(-self.theta)
        return -log((1 - exp(-self.theta * T)) / whole), -log(1 - exp(-T) + exp(-self.theta - T)) / self.theta

    def _region(self, dimension: int) -> list[Any]:
        if dimension == 2 or self.theta.is_positive:
            return []
        return [self.theta >= -log(1 - _least_negative(dimension - 1))]

    def _frailty(self, rng: Random, size: int, theta: float) -> Times:
        import numpy as np

        # The logarithmic law, as a geometric one whose parameter is random.
        log_failure = np.log1p(-np.exp(-theta * (1 - rng.random(size))))
        frailty: Times = np.floor(1 + np.log(rng.random(size)) / log_failure)
        return frailty


class AliMikhailHaq(_Archimedean):
    """phi(u) = log((1 - theta (1 - u)) / u), for theta < 1; from -1 for two variables."""

    def _generator(self) -> tuple[Expr, Expr]:
        if (self.theta - 1).is_nonnegative:
            raise InputError(
                f"AliMikhailHaq needs theta < 1, not {self.theta}; its limit at 1 is Clayton(theta=1)"
            )
        return log((1 - self.theta + self.theta * T) / T), (1 - self.theta) / (exp(T) - self.theta)

    def _region(self, dimension: int) -> list[Any]:
        least = [] if self.theta.is_positive else [self.theta >= _least_negative(dimension)]
        return [*least, self.theta < 1]

    def _frailty(self, rng: Random, size: int, theta: float) -> Times:
        return rng.geometric(1 - theta, size=size).astype(float)
