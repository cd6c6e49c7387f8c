"""What all copulas share: the value that users build, and the dependence that it gives a model."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any, Generic, NamedTuple

import sympy
from flint import arb

from symrel.algebra.balls import Ball
from symrel.algebra.calculus import Calculus, V, plain, slope, varies, varying
from symrel.algebra.numeric.arrays import Random, Times
from symrel.algebra.numeric.calculus import BallCalculus
from symrel.distributions.profile import Tail
from symrel.errors import InputError, UnsupportedError, shortened, warn
from symrel.frozen import Frozen
from symrel.syntax.parameters import warn_of_time


class Argument(NamedTuple, Generic[V]):
    """`count` of a copula's arguments that have this value. `place` is the position of one of them."""

    place: int
    value: V
    count: int = 1  # type: ignore[assignment]


class Dependence(ABC):
    """A copula C over `components` variables, and over one more, the spare's, if `with_spare`.

    Its arguments are survival probabilities if `survival`, and failure probabilities otherwise.
    """

    exchangeable = True
    is_polynomial = False  # then it is right on the edges of the cube as it stands
    clusters_early = True  # whether one very short life may make another likely
    has_full_support = False  # whether its density is known to be positive throughout the cube
    is_mild = False  # and whether one life being very long is known to leave the others all their freedom

    def __init__(self, components: int, with_spare: bool, survival: bool) -> None:
        self.components, self.with_spare, self.survival = components, with_spare, survival

    @property
    def dimension(self) -> int:
        """The number of variables."""
        return self.components + self.with_spare

    @abstractmethod
    def at(
        self, calc: Calculus[V], arguments: Sequence[Argument[V]], chosen: Argument[V] | None, spare: V | None
    ) -> V:
        """C, or its derivative in the `chosen` argument. Arguments left out, and a spare of None, are 1."""

    @abstractmethod
    def sample(self, rng: Random, size: int) -> Times:
        """Uniform variables with the distribution function C, one row for each."""

    def joint_tail(self, first: Tail, second: Tail) -> Tail:
        """The tail of two lives both being long. Under any copula, that is no likelier than one being so."""
        return Tail(sympy.Max(first.finite_below, second.finite_below), sympy.oo)

    def region(self) -> list[Any]:
        """The conditions on symbolic parameters under which C is a copula."""
        return []


class Copula(Frozen):
    """How the lifetimes in a model depend on each other.

    It is applied to their distribution functions, or with ``survival=True`` to their survival
    functions. It covers the components and the one cold spare; with ``includes_spare=False`` the
    spare is independent. Parameters that make no copula are refused unless ``check=False``.
    """

    survival: bool
    includes_spare: bool
    check: bool
    is_polynomial = False
    is_formal = False  # it is no copula, and was accepted under check=False

    def _freeze_with(
        self, *positional: Any, survival: Any, includes_spare: Any, check: Any, **own: Any
    ) -> None:
        options = {"survival": survival, "includes_spare": includes_spare, "check": check}
        for name, value in options.items():
            if not isinstance(value, bool):
                raise InputError(f"{name} must be True or False, not {shortened(repr(value))}")
        self._freeze(*positional, **own, **options)
        warn_of_time(self._leaves)

    def _shown(self) -> list[str]:
        return [f"{name}={value}" for name, value in self._keywords.items() if not isinstance(value, bool)]

    def __repr__(self) -> str:
        defaults = {"survival": False, "includes_spare": True, "check": True}
        changed = [f"{name}={not usual}" for name, usual in defaults.items() if self._keywords[name] != usual]
        return f"{type(self).__name__}({', '.join(self._shown() + changed)})"

    @abstractmethod
    def _over(self, components: int, *, spare: bool) -> Dependence:
        """The checked dependence among this many components, and a spare if there is one."""

    def _of_components(self, components: int) -> Copula | None:
        """The margin that is left when the spare is taken away."""
        return self

    def _refuse(self, cause: str) -> None:
        """Refuse parameters that make no copula, or warn if the user has asked for them."""
        if self.check:
            raise InputError(f"{self!r} is not a copula: {cause}. Pass check=False to use it anyway")
        self._set(is_formal=True)
        warn(f"{self!r} is not a copula: {cause}. The results are formal, not probabilities")


def require_copula(value: Any) -> Copula | None:
    """`value`, if it is a copula or None."""
    if value is not None and not isinstance(value, Copula):
        raise InputError(f"copula must be a copula such as Clayton(theta=2), not {shortened(repr(value))}")
    return value


def corner(values: Sequence[Any]) -> str:
    """A point of the unit cube, for a message."""
    return "u = (" + ", ".join(f"{float(value):.3g}" for value in values) + ")"


class OnEdgeError(UnsupportedError):
    """A density is wanted where a copula's argument leaves 0 or 1. Only a limit gives it."""


class CopulaFormula(Dependence):
    """A copula whose formula holds inside the cube. On its faces, the rules of every copula apply."""

    clusters_at_zero = True  # whether C(u, u)/u may stay above 0 as u falls to 0

    @abstractmethod
    def inside(self, calc: Calculus[V], arguments: Sequence[Argument[V]], chosen: Argument[V] | None) -> V:
        """The formula for `at`."""

    def at(
        self, calc: Calculus[V], arguments: Sequence[Argument[V]], chosen: Argument[V] | None, spare: V | None
    ) -> V:
        given = [*arguments, *([] if spare is None else [Argument(self.components, spare)])]
        others = [x for x in given if not _stays(calc, 1 - x.value)]
        if not others or any(_stays(calc, x.value) for x in others):
            return calc.zero if others else calc.one
        if chosen is None and len(others) == others[0].count == 1:  # the margins are uniform
            return others[0].value
        if zeros := sum(x.count for x in others if calc.is_zero(plain(x.value))):
            if zeros > 1 and not self.clusters_at_zero:
                return calc.zero
            raise OnEdgeError(_LIMIT)
        if calc.is_defined(value := self.inside(calc, others, chosen)):
            return value
        return calc.numerically(lambda numbers: _range_of(numbers, others, chosen), OnEdgeError(_LIMIT))


_LIMIT = "the copula is on an edge of its cube here, so the density is a limit; numeric() gives it"


def _stays(calc: Calculus[V], value: V) -> bool:
    """Whether a value is exactly 0, and does not change with time."""
    return calc.is_zero(plain(value)) and calc.is_zero(slope(value))


def _range_of(calc: BallCalculus, others: Sequence[Argument[Ball]], chosen: Argument[Ball] | None) -> Ball:
    """Next to an edge a formula may fail, but the range of a copula and of its slopes is known."""
    bound = arb(0, 1) if chosen else arb(0, min(plain(x.value).abs_upper() for x in others))
    slopes = [abs(slope(x.value)) * x.count for x in others if varies(x.value)]
    return varying(bound, arb(0, calc.total(slopes).abs_upper())) if slopes else bound
