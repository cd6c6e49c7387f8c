"""`Lifetime`: what every law, multi-state unit and system can be asked."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Callable, Hashable, Iterable, Mapping
from contextlib import suppress
from functools import cache
from typing import TYPE_CHECKING, Any, Self

import sympy
from sympy import Expr, S

from symrel import limits
from symrel.algebra.balls import needs_numbers
from symrel.algebra.calculus import Calculus, T, Time, V, new_time
from symrel.algebra.numeric.arrays import Random
from symrel.algebra.symbolic.asymptotics import limit
from symrel.algebra.symbolic.calculus import with_plain_variables
from symrel.algebra.symbolic.pieces import UndecidedError
from symrel.distributions.conditions import inequalities
from symrel.distributions.guard import AMOUNT, PROBABILITY, checked_formula, fault
from symrel.distributions.observation import ALIVE, CDF, PDF, SF, Observation, Question, impossible
from symrel.distributions.profile import LIGHT, Profile, Tail
from symrel.distributions.solver import Engine
from symrel.distributions.source import Source
from symrel.errors import InputError, SymrelError, UnsupportedError, quietly, shortened, unknown
from symrel.frozen import Frozen
from symrel.lifetimes.copula import Copula, OnEdgeError
from symrel.notebook import Typeset
from symrel.syntax.expressions import symbol_name
from symrel.syntax.parameters import Scalar, exact, is_named_t, whole
from symrel.syntax.sizes import checked, checked_substitution
from symrel.threads import cached_property

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

    from symrel.lifetimes.numbers import Numeric

    Times = NDArray[np.float64]
    Mask = NDArray[np.bool_]


_FIRST_ATTEMPTS = {
    **{"median": "numeric().median()", "quantile": "numeric().quantile(p)", "ppf": "numeric().quantile(p)"},
    **{"mttf": "mean()", "reliability": "sf(t)", "survival": "sf(t)", "hazard": "hf(t)", "variance": "var()"},
}
T_IS_TAKEN = (
    "t is a parameter of this model, so it cannot be the time as well; rename the parameter, "
    'or for a rate that changes with time, give the law as Survival("exp(-t^2)")'
)


class Lifetime(Frozen, Typeset):
    """The distribution of a time to failure T. It is immutable, and can be pickled.

    The methods return exact sympy expressions in the caller's symbols. A time, like a parameter,
    is a number, a sympy expression or text, and is 0 or more.
    """

    def sf(self, t: Scalar) -> Expr:
        """The survival function P(T > t).

        >>> from symrel import Erlang
        >>> Erlang(shape=2, rate="lambda").sf("t")
        (lambda*t + 1)*exp(-lambda*t)
        """
        return self._checked(self._at(SF, t), "sf", PROBABILITY)

    def cdf(self, t: Scalar) -> Expr:
        """The distribution function P(T <= t)."""
        return self._checked(self._at(CDF, t), "cdf", PROBABILITY)

    def pdf(self, t: Scalar) -> Expr:
        """The density, -d/dt P(T > t)."""
        return self._checked(self._at(PDF, t), "pdf", AMOUNT)

    def hf(self, t: Scalar) -> Expr:
        """The hazard rate, pdf(t) / sf(t).

        >>> from symrel import Erlang
        >>> Erlang(shape=2, rate=3).hf("t")
        9*t/(3*t + 1)
        """
        return self._checked(self._at(Question("hf"), t), "hf", AMOUNT)

    def mean(self) -> Expr:
        """The mean time to failure E(T), the integral of the survival function. It may be infinite.

        >>> from symrel import Exponential, System
        >>> System("2-out-of-3", Exponential(rate="lambda")).mean()
        5/(6*lambda)
        """
        return self.moment(1)

    def var(self) -> Expr:
        """The variance E(T**2) - E(T)**2. It is infinite if the second moment is."""
        return self._where_finite(
            2,
            lambda: self._engine.exact(Question("var")),
            lambda: self._moment_integral(2) - self._moment_integral(1) ** 2,
        )

    def moment(self, order: int) -> Expr:
        """The raw moment E(T**order), for a whole order."""
        order = whole(order, "the order of a moment", 0, limits.MOMENT)
        if order == 0:
            return S.One
        question = Question("moment", order=order)
        return self._where_finite(
            order, lambda: self._engine.exact(question), lambda: self._moment_integral(order)
        )

    def mrl(self, t: Scalar, *, given: str = "alive", state: int | None = None) -> Expr:
        """The mean residual life E(T - t | what is known at t). See `residual` for the options.

        These are Roy and Gupta's equations (5) to (7), and Karadayi and Iscioglu's (9), (17) and (28).

        >>> from symrel import Exponential, Spare, System
        >>> life = Exponential(rate="lambda")
        >>> System("2-out-of-3", life, spares=[Spare(life)]).mrl("t", given="all_working")
        4/(3*lambda)
        """
        return self.residual(t, given=given, state=state).mean()

    def residual(self, t: Scalar, *, given: str = "alive", state: int | None = None) -> Lifetime:
        """The life that remains after an inspection at t, itself a lifetime.

        `given` is what the inspection shows:

        - ``alive``: the system works.
        - ``spare_unused``: it works, and no spare has been fitted.
        - ``all_working``: no component has failed.
        - ``on_spare``: it works, and a spare has been fitted.
        - ``spare_outlasts_t``: the one main unit has failed, and the spare's own life exceeds t.

        `state` adds that the running unit is in exactly that state: the main unit, or under the
        last two the spare. At t = 0 an event without probability gives the limit.

        >>> from symrel import Exponential, Stages
        >>> Stages(Exponential(rate=2), Exponential(rate=5)).residual(1, state=1).sf("s")
        exp(-5*s)
        """
        from symrel.lifetimes.residual import Residual

        time, seen = self._time(t), self._observed(given, state)
        return (self._at_start(seen) if time == 0 else None) or Residual(self, time, *seen)

    def probability(self, t: Scalar, *, given: str = "alive", state: int | None = None) -> Expr:
        """The chance that an inspection at t shows `given` and `state`, as in `residual`."""
        chance = self._engine.exact(Question("chance", self._observed(given, state)), tau=self._time(t))
        return self._checked(chance, "a probability", PROBABILITY)

    def state_probabilities(self, t: Scalar) -> dict[int, Expr]:
        """The chance that the main unit is in each state at t. State 0 is failure.

        >>> from symrel import Exponential, Stages
        >>> Stages(Exponential(rate=1), Exponential(rate=2)).state_probabilities("t")
        {2: exp(-t), 1: exp(-t) - exp(-2*t), 0: 1 - 2*exp(-t) + exp(-2*t)}
        """
        unit = self._main_unit()
        states = range(unit._states, 0, -1)
        return {j: unit.probability(t, state=j if len(states) > 1 else None) for j in states} | {
            0: unit.cdf(t)
        }

    @property
    def bare(self) -> Lifetime:
        """The same lifetime without its spares."""
        return self

    def conditions(self) -> list[Any]:
        """Relations among the parameters that the formula for `sf` assumes.

        Each division by something that valid parameters can make 0 gives an inequality ``Ne``.
        Where one fails, `subs` derives the other form. A copula with symbolic
        parameters adds the region in which it is one.

        >>> from symrel import Exponential, Stages
        >>> Stages(Exponential(rate="lambda"), Exponential(rate="mu")).conditions()
        [Ne(mu, lambda)]
        """
        return self._conditions_for(self._engine.poles())

    def _conditions_for(self, poles: Iterable[Expr]) -> list[Any]:
        @cache
        def may_be_zero(symbols: frozenset[Expr]) -> bool:
            try:
                with quietly():
                    return not self._replaced(dict.fromkeys(symbols, S.Zero))._is_formal
            except SymrelError:
                return False

        region = dict.fromkeys(c for part in self._parts for c in part._constraints())
        signed = {s for part in self._parts for s in part._signed_symbols()}
        widths = {getattr(part, "high", S.One) - getattr(part, "low", S.Zero) for part in self._parts}
        unequal = inequalities(
            set(poles) - widths - {-width for width in widths},
            may_be_zero,
            [s for s in self._all_symbols if s.is_positive or s not in signed],
        )
        return [*(c for c in unequal if sympy.Gt(c.lhs, c.rhs) not in region and c not in region), *region]

    def _signed_symbols(self) -> set[Expr]:
        """The symbols that may be negative: a copula's, and the mean of a normal variable."""
        values = [getattr(self, "mu", S.Zero), *getattr(getattr(self, "copula", None), "_leaves", ())]
        return {symbol for value in values if isinstance(value, Expr) for symbol in value.free_symbols}

    def subs(self, values: Mapping[Any, Scalar]) -> Self:
        """The lifetime with parameters replaced, all at once. A key is a symbol or its name.

        Formulas are derived again, so they are right where rates coincide.

        >>> from symrel import Exponential, Stages
        >>> Stages(Exponential(rate="lambda"), Exponential(rate="mu")).subs({"mu": "lambda"}).sf("t")
        (lambda*t + 1)*exp(-lambda*t)
        """
        if not isinstance(values, Mapping):
            raise InputError('subs takes a dict, such as {"mu": 2}')
        replacements = {}
        for key, value in values.items():
            name = key.name if isinstance(key, sympy.Symbol) else str(key)
            symbol = self._symbols.get(name, self._symbols.get(symbol_name(name)))
            if symbol is None:
                raise unknown("parameter", name, self._symbols)
            replacements[symbol] = exact(value, name, self._symbols, signed=not symbol.is_positive)
        return self._replaced(replacements)

    def numeric(self, digits: int | None = None) -> Numeric:
        """The same methods, and `quantile`, giving mpmath numbers with `digits` right digits.

        If that many cannot be had, the method raises. The default is 15 digits, or 10 for a model
        that needs the recursion for two active units.

        >>> from symrel import Weibull
        >>> print(Weibull(shape=1.5, scale=1).numeric(digits=25).mean())
        0.9027452929509336112968587
        """
        from symrel.lifetimes.numbers import Numeric

        self._require_numbers()
        default = min(part._default_digits for part in self._parts)
        return Numeric(self, default if digits is None else whole(digits, "digits", 1, limits.DIGITS))

    def simulate(self, size: int, seed: int | None = None) -> Times:
        """A numpy array of `size` independent lifetimes, drawn by playing the model's rules.

        >>> from symrel import Exponential
        >>> Exponential(rate=2).simulate(1000, seed=1).shape
        (1000,)
        """
        import numpy as np

        self._require_numbers()
        self._require_time("simulation")
        count = whole(size, "the number of samples", 1, limits.SAMPLES)
        seed = None if seed is None else whole(seed, "the seed", 0, 2**128)
        lives = self._sample(np.random.default_rng(seed), count)
        if not lives.min() >= 0:
            raise fault("a simulated life", lives.min())
        return lives

    if not TYPE_CHECKING:

        def __getattr__(self, name: str) -> Any:
            hint = f"; use {_FIRST_ATTEMPTS[name]}" if name in _FIRST_ATTEMPTS else ""
            raise AttributeError(f"{type(self).__name__!r} object has no attribute {name!r}{hint}")

    # What follows is the contract with subclasses: see docs/architecture.md.

    _is_law = False  # its formulas are given, so they are used as they stand
    _is_unspecified = False  # it is only a name
    _is_timeless = False  # it is a constant probability
    _states = 1
    _default_digits = 15
    _is_small = True  # a closed form, if there is one, is cheaper than quadrature

    @abstractmethod
    def _source(self, calc: Calculus[V], seen: Observation) -> Source:
        """What computes this lifetime in `calc`."""

    @abstractmethod
    def _sample(self, rng: Random, size: int) -> Times:
        """Independent lifetimes."""

    def _inspect(self, rng: Random, size: int, seen: Observation, tau: float) -> tuple[Times, Mask]:
        """Independent lifetimes, and for each whether `seen` held at tau."""
        lives = self._sample(rng, size)
        return lives, lives > tau

    @abstractmethod
    def _derive_profile(self) -> Profile:
        """The profile, by this constructor's rule."""

    def _tail_given(self, seen: Observation, tau: Expr) -> Tail:
        """The tail of the life that remains after an inspection at tau."""
        return self._profile.tail

    def _ages_in(self, state: int) -> tuple[Expr | None, Expr | None]:
        """The least and the greatest age at which the unit can be in a state."""
        return S.Zero, self._profile.end

    def _inputs(self) -> Iterable[Lifetime]:
        """The lifetimes from which this one is built directly."""
        return ()

    def _standard(self) -> tuple[Hashable, Expr]:
        """A shape and a scale. Lifetimes of equal shape differ only in their unit of time."""
        rate = self._profile.rate
        return self._shape_and_scale() if rate is None else ("memoryless", 1 / rate)

    def _shape_and_scale(self) -> tuple[Hashable, Expr]:
        return self, S.One

    def _positive_parameters(self) -> Iterable[Expr]:
        return ()

    def _constraints(self) -> Iterable[Any]:
        return ()

    def _main_unit(self) -> Lifetime:
        return self

    def _narrowed(self, seen: Observation) -> Observation:
        """The simplest observation that means the same. An impossible one is an error."""
        if seen.of_spare:
            raise impossible(seen, "there is no spare")
        if seen.state is not None and seen.state > self._states:
            raise impossible(seen, f"the unit's best state is {self._states}")
        return Observation(state=seen.state if self._states > 1 else None)

    def _at_start(self, seen: Observation) -> Lifetime | None:
        """The limit of the residual life as the inspection time goes to 0, if it is plain."""
        return self if seen == ALIVE else None

    # And these serve the subclasses and the methods above.

    @cached_property
    def _engine(self) -> Engine:
        return Engine(self)

    @cached_property
    def _profile(self) -> Profile:
        return self._derive_profile()

    def _survival(self, calc: Calculus[V], t: V) -> V:
        return self._engine.get(calc, SF, t)

    def _failure(self, calc: Calculus[V], t: V) -> V:
        return self._engine.get(calc, CDF, t)

    def _density(self, calc: Calculus[V], t: V) -> V:
        return self._engine.get(calc, PDF, t)

    def _observed(self, given: str, state: int | None) -> Observation:
        self._require_time("an observation")
        return self._narrowed(Observation.of(given, state))

    @cached_property
    def _parts(self) -> tuple[Lifetime, ...]:
        return (self, *(leaf for leaf in self._leaves if isinstance(leaf, Lifetime)))

    @cached_property
    def _parameters(self) -> tuple[Expr, ...]:
        return tuple(leaf for leaf in self._leaves if isinstance(leaf, Expr) and not leaf.has(Time))

    @cached_property
    def _all_symbols(self) -> set[Expr]:
        found = set().union(*(leaf.free_symbols for leaf in self._leaves if isinstance(leaf, Expr)))
        return {symbol for symbol in found if not isinstance(symbol, Time)}

    @cached_property
    def _symbols(self) -> dict[str, Expr]:
        """The parameters' symbols by name."""
        return {symbol.name: symbol for symbol in sorted(self._all_symbols, key=_preference)}

    def _replaced(self, values: Mapping[Expr, Expr]) -> Self:
        if not values:
            return self
        return self._mapped(lambda x: checked(checked_substitution(x, values)) if isinstance(x, Expr) else x)

    def _unify_symbols(self) -> None:
        """Make text such as "mu" and a caller's Symbol("mu") one parameter: the caller's."""
        plain = (s for s in self._all_symbols if not isinstance(s, sympy.Dummy))
        if twins := {s: self._symbols[s.name] for s in plain if s != self._symbols[s.name]}:
            with quietly():
                unified = self._replaced(twins)
            vars(self).clear()
            self._set(**vars(unified))

    def _checked(self, formula: Expr, name: str, most: float) -> Expr:
        return checked_formula(formula, name, None if self._is_formal else most)

    def _require_numbers(self) -> None:
        if self._symbols:
            raise needs_numbers(self._symbols.values())
        for part in self._parts:
            if part._is_unspecified:
                raise UnsupportedError(f"{part} has no numbers; give a particular law in its place")

    def _require_time(self, what: str) -> None:
        if self._has_timeless:
            raise UnsupportedError(
                f"{what} needs laws, but the model has constant probabilities; give laws with --life or life="
            )

    @cached_property
    def _has_unspecified(self) -> bool:
        return any(part._is_unspecified for part in self._parts)

    @cached_property
    def _has_edges(self) -> bool:
        """Whether a copula's formula in it may fail where a probability is 0 or 1."""
        return any(isinstance(leaf, Copula) and not leaf.is_polynomial for leaf in self._leaves)

    def _is_on_edge(self, time: Expr) -> bool:
        """Whether a copula's argument may leave 0 or 1 at this time."""
        return self._has_edges and (time == 0 or time in (self._profile.kinks or ()))

    @cached_property
    def _is_formal(self) -> bool:
        """Whether it rests on parameters that make no copula, so that its results are no probabilities."""
        return any(isinstance(leaf, Copula) and leaf.is_formal for leaf in self._leaves)

    @cached_property
    def _has_timeless(self) -> bool:
        return any(part._is_timeless for part in self._parts)

    def _time(self, t: Any) -> Expr:
        time = exact(t, "the time", self._symbols)
        if time.is_extended_negative:
            raise InputError(f"the time must not be negative, but is {time}")
        if time.has(sympy.oo):
            raise InputError("the time must be finite")
        if any(map(is_named_t, time.free_symbols)) and self._has_constant_t:
            raise InputError(T_IS_TAKEN)
        return time

    @cached_property
    def _has_constant_t(self) -> bool:
        own = [x for x in self._own_arguments() if isinstance(x, Expr)] if "t" in self._symbols else []
        return any(is_named_t(symbol) for x in own for symbol in x.free_symbols) or any(
            part._has_constant_t for part in self._inputs()
        )

    def _own_arguments(self) -> Iterable[Any]:
        """The constants that belong to this lifetime, and not to one that it is built from."""
        inner = {leaf for part in self._parts[1:] for leaf in part._leaves}
        return [leaf for leaf in self._leaves if leaf not in inner]

    def _certain_survival(self, time: Expr) -> Expr | None:
        """1 before the life can end, and 0 once it must have."""
        if self._has_timeless or time == 0:
            return None if self._has_timeless else S.One
        start, end = self._profile.start, self._profile.end
        if start is not None and (time - start).is_nonpositive:
            return S.One
        return S.Zero if end is not None and (time - end).is_nonnegative else None

    def _at(self, question: Question, t: Scalar) -> Expr:
        if (
            question in (SF, CDF)
            and exact(t, "the time", self._symbols) is sympy.oo
            and not self._has_timeless
        ):
            return S.Zero if question == SF else S.One
        time = self._time(t)
        if question not in (SF, CDF):
            self._require_time("a density or a hazard rate")
        if question in (SF, CDF) and (survival := self._certain_survival(time)) is not None:
            return survival if question == SF else 1 - survival
        if question in (SF, CDF) or self._is_law:
            return self._engine.exact(question, time)
        singular = time == 0 and any(part.pdf(0).has(sympy.oo) for part in self._parts if part._is_law)
        if not (singular or (self._is_on_edge(time) and self._clusters_with_spare)):
            with suppress(OnEdgeError):
                return self._engine.exact(question, time)
        try:
            return limit(self._engine.exact(question, T), T, time)
        except UndecidedError:
            raise UnsupportedError(
                f"the density at {time} is a limit that has no formula here; numeric() gives it"
            ) from None

    @cached_property
    def _clusters_with_spare(self) -> bool:
        """Whether a spare may be likely to fail early when the components do.

        An integral over an ever shorter time then need not tend to 0.
        """
        return any(part._clusters_with_spare for part in self._inputs())

    def _where_finite(self, order: int, formula: Callable[[], Expr], integral: Callable[[], Expr]) -> Expr:
        """A quantity that is infinite unless the moment of this order exists.

        `formula` may use the parts' own formulas. Where one of them would be outside its range although
        the moment is not known to be infinite, the quantity is left as its defining `integral`.
        """
        self._require_time("a mean or a moment")
        tail = self._profile.tail
        finite, infinite = tail.finite(order), tail.infinite(order)
        if infinite is S.true:
            return sympy.oo
        value = formula()
        if not all(law._profile.tail == LIGHT for law in self._parts) and _is_unbounded(value):
            value = integral()
        self._checked(value, "a mean or a moment", AMOUNT)
        if tail.finite_below == tail.infinite_from:
            return sympy.Piecewise((value, finite), (sympy.oo, True))
        ranges = (law._profile.tail.finite(order) for law in self._parts if law._is_law)
        in_range = finite | sympy.And(*(condition for condition in ranges if condition.free_symbols))
        otherwise = value if in_range is S.true else integral()
        return sympy.Piecewise((sympy.oo, infinite), (value, in_range), (otherwise, True))

    def _moment_integral(self, order: int) -> Expr:
        x = new_time()
        return with_plain_variables(sympy.Integral(order * x ** (order - 1) * self.sf(x), (x, 0, sympy.oo)))


def _is_unbounded(expr: Expr) -> bool:
    """Whether infinity stands in a formula as a value, and not only as the limit of an integral."""
    if isinstance(expr, sympy.Integral):
        return _is_unbounded(expr.function)
    return expr in (sympy.oo, -sympy.oo, sympy.zoo, sympy.nan) or any(map(_is_unbounded, expr.args))


def _preference(symbol: Expr) -> tuple[str, bool, str]:
    """Of two symbols with one name, the one that text would make comes first and so gives way."""
    typed = symbol in (sympy.Symbol(symbol.name, positive=True), sympy.Symbol(symbol.name, real=True))
    return symbol.name, not typed, str(sorted(symbol.assumptions0.items()))


def require_lifetime(value: Any, role: str, *, timeless: bool = False) -> Lifetime:
    """`value`, if it is a lifetime."""
    if value is None:
        raise InputError(f"missing law for {role}")
    if not isinstance(value, Lifetime):
        raise InputError(f"{role} needs a law such as Exponential(rate=2), not {shortened(repr(value))}")
    if not timeless:
        value._require_time(role)
    return value
