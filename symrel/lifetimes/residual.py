"""The life that remains after an inspection."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import sympy
from sympy import Expr

from symrel.algebra.calculus import Calculus, T, V
from symrel.algebra.exact.calculus import ExactCalculus
from symrel.algebra.exact.exppoly import NotExpPolyError
from symrel.algebra.numeric.arrays import Random, Times
from symrel.distributions.guard import AMOUNT
from symrel.distributions.observation import ALIVE, Kind, Observation, Question, impossible
from symrel.distributions.profile import Profile, joined, of_remainder
from symrel.distributions.solver import NO_CHANCE
from symrel.distributions.source import Source
from symrel.errors import UnsupportedError
from symrel.lifetimes.lifetime import Lifetime
from symrel.lifetimes.mixture import WeightedSum
from symrel.syntax.parameters import Scalar, exact
from symrel.threads import cached_property

_RAREST = 1e-4  # simulation keeps the runs that show the observation, so it must not be rarer


class Residual(Lifetime, Source):
    """T - t given an observation E at t: P(T - t > s | E) = P(T > t + s, E) / P(E).

    `Lifetime.residual` makes these.
    """

    _life: Lifetime
    _tau: Expr
    _seen: Observation

    def __init__(self, life: Lifetime, t: Expr, given: str, state: int | None) -> None:
        self._freeze(life, life._time(t), given, state)
        self._set(_life=life, _tau=t, _seen=Observation(given, state), _is_small=life._is_small)
        self._unify_symbols()
        if t != 0 and not life._profile.is_smooth and self._is_impossible():
            raise impossible(self._seen, f"{NO_CHANCE} at t = {t}")

    def _is_impossible(self) -> bool:
        """With bounded or delayed lives, what an inspection can show depends on its time."""
        life, end = self._life, self._life._profile.end
        if end is not None and (self._seen == ALIVE or (end - self._tau).is_nonpositive):
            return bool((end - self._tau).is_nonpositive) and self._seen.given != "spare_outlasts_t"
        if self._symbols or life._has_unspecified:
            return False
        try:
            return bool(life.numeric(3).probability(self._tau, **self._seen._asdict()) == 0)
        except UnsupportedError:  # it can still be simulated
            return False

    def __repr__(self) -> str:
        state = "" if self._seen.state is None else f", state={self._seen.state}"
        return f"{self._life!r}.residual({self._tau}, given={self._seen.given!r}{state})"

    def _inputs(self) -> Iterable[Lifetime]:
        return [self._life]

    def _own_arguments(self) -> Iterable[Any]:
        return ()  # the inspection's time is a time, so it may be called t

    def _positive_parameters(self) -> Iterable[Expr]:
        return [self._tau]

    def _source(self, calc: Calculus[V], seen: Observation) -> Source:
        start = self._life._at_start(self._seen) if self._tau == 0 else None
        return self if start is None else WeightedSum([(sympy.S.One, start)])

    @cached_property
    def _closed_forms(self) -> dict[Kind, Expr | None]:
        return {}

    def _closed_form(self, kind: Kind) -> Expr | None:
        """The survival function in `T`, or the mean, where the parent has exponential polynomials."""
        if kind not in self._closed_forms:
            closed = self._life._engine.closed(Question(kind, self._seen), at_start=self._tau == 0)
            self._closed_forms[kind] = None if closed is None else closed.to_sympy((T, self._tau))
        return self._closed_forms[kind]

    def _conditional(self, calc: Calculus[V], kind: Kind, t: V = None) -> V:
        get = self._life._engine.get

        def given_at(tau: V) -> V:
            def of_event() -> V:
                return get(calc, Question("chance", self._seen), None, tau)

            chance = calc.once((self, calc.key(tau)), of_event)
            if calc.is_zero(chance):
                raise impossible(self._seen, NO_CHANCE)
            return calc.ratio(lambda: get(calc, Question(kind, self._seen), t, tau), chance)

        return given_at(calc.constant(self._tau)) if self._tau != 0 else calc.limit_at_zero(given_at)

    def _sf(self, calc: Calculus[V], t: V) -> V:
        if not isinstance(calc, ExactCalculus):
            return self._conditional(calc, "joint", t)
        if (formula := self._closed_form("residual_sf")) is None:
            raise NotExpPolyError
        return calc.formula(formula, t)

    def _pdf(self, calc: Calculus[V], t: V) -> V:
        return self._conditional(calc, "joint_pdf", t)

    def _moment(self, calc: Calculus[V], order: int) -> V:
        if order > 1:
            return super()._moment(calc, order)
        if not isinstance(calc, ExactCalculus):
            return self._conditional(calc, "excess")
        if (formula := self._closed_form("mrl")) is None:
            raise NotExpPolyError
        return calc.constant(formula)

    def _at(self, question: Question, t: Scalar) -> Expr:
        """Where there is a closed form, it is kept as one quotient."""
        formula = self._closed_form("residual_sf")
        if formula is None or exact(t, "the time") in (0, sympy.oo):
            return super()._at(question, t)
        if question.kind in ("pdf", "hf"):
            above, below = formula.as_independent(T, as_Add=False)[::-1]
            formula = -above.diff(T) * below if question.kind == "pdf" else -above.diff(T) / above
        return (1 - formula if question.kind == "cdf" else formula).xreplace({T: self._time(t)})

    def mean(self) -> Expr:
        """The mean residual life."""
        if self._tau == 0:
            formula = self._closed_form("mrl")
            return super().mean() if formula is None else self._checked(formula, "mrl", AMOUNT)
        return self._where_finite(
            1,
            lambda: self._life._engine.exact(Question("mrl", self._seen), tau=self._tau),
            lambda: self._moment_integral(1),
        )

    def _derive_profile(self) -> Profile:
        life, tau = self._life, self._tau
        if tau == 0 and (start := life._at_start(self._seen)) is not None:
            return start._profile
        if self._seen == ALIVE:
            return of_remainder(life._profile, tau)
        parts = joined(part._profile for part in life._parts)
        outlasts = self._seen.given == "spare_outlasts_t"
        kinks = None if not parts.is_smooth else frozenset({tau} if outlasts else ())
        return replace(parts, kinks=kinks, tail=life._tail_given(self._seen, tau))

    def _sample(self, rng: Random, size: int) -> Times:
        import numpy as np

        tau, kept, drawn = float(self._tau), [np.empty(0)], 0
        while (found := sum(map(len, kept))) < size:
            if tau == 0 or (drawn >= 10**6 and found < drawn * _RAREST):
                raise UnsupportedError(
                    f"the observation ({self._seen}) is too rare to simulate; use numeric()"
                )
            batch = min(10**6, max(1000, 2 * drawn, size))
            lives, shown = self._life._inspect(rng, batch, self._seen, tau)
            kept.append(lives[shown] - tau)
            drawn += batch
        return np.concatenate(kept)[:size]
