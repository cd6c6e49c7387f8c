"""`Spare`: a unit that waits until it is needed."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import sympy
from sympy import Expr, S

from symrel.algebra.calculus import Calculus, Dual, T, V
from symrel.algebra.numeric.calculus import BallCalculus
from symrel.distributions.observation import Observation, Question
from symrel.errors import InputError, UnsupportedError, quietly
from symrel.frozen import Frozen
from symrel.lifetimes.law import Law
from symrel.lifetimes.lifetime import Lifetime, require_lifetime
from symrel.structure.gates import component_name, natural_key
from symrel.syntax.parameters import Scalar, nonnegative, probability, warn_of_time
from symrel.threads import cached_property


class Spare(Frozen):
    """A spare with the law G of `life` once it is fitted. It is cold unless said otherwise.

    With ``dormant=H`` it can die while waiting, and fitted at time x it starts at the equivalent
    age G^-1(H(x)), as in Papageorgiou and Kokolakis, section 3. ``dormancy=a`` is short for
    H(x) = G(ax): 0 is cold and 1 is hot. A switch-over succeeds with probability `switch`; a failed
    one loses the spare and leaves the place empty. `serves` limits the spare to some places.

    >>> from symrel import Exponential
    >>> Spare(Exponential(rate=2), dormancy=0.25, switch=0.9)
    Spare(Exponential(rate=2), dormancy=1/4, switch=9/10)
    """

    life: Lifetime
    dormant: Lifetime | None
    dormancy: Expr | None
    switch: Expr
    serves: tuple[str, ...] | None

    def __init__(
        self,
        life: Lifetime,
        *,
        dormant: Lifetime | None = None,
        dormancy: Scalar | None = None,
        switch: Scalar = 1,
        serves: Iterable[str | int] | str | None = None,
    ) -> None:
        if dormant is not None and dormancy is not None:
            raise InputError("a spare takes dormant= or dormancy=, not both")
        self._set(life=require_lifetime(life, "the spare"))
        self._freeze(
            life,
            dormant=None if dormant is None else require_lifetime(dormant, "a dormant spare"),
            dormancy=None if dormancy is None else nonnegative(dormancy, "dormancy"),
            switch=probability(switch, "switch"),
            serves=None if serves is None else _places(serves),
        )
        warn_of_time([self.dormancy, self.switch])

    def __repr__(self) -> str:
        options = {**self._keywords, "serves": self.serves and list(self.serves)}
        shown = [f"{k}={v!r}" for k, v in options.items() if v is not None and (k, v) != ("switch", 1)]
        return f"Spare({', '.join([repr(self.life), *shown])})"

    def _with(self, **changes: Any) -> Spare:
        with quietly():
            return Spare(self.life, **{**self._keywords, **changes})

    @cached_property
    def _ageing(self) -> Expr | None:
        """The a in H(x) = G(ax), if the dormant law is the active one at another speed."""
        if self.dormant is None:
            return S.Zero if self.dormancy is None else self.dormancy
        (shape, scale), (dormant_shape, dormant_scale) = self.life._standard(), self.dormant._standard()
        return scale / dormant_scale if shape == dormant_shape else None

    @property
    def _is_cold(self) -> bool:
        return bool(self._ageing == 0)

    @cached_property
    def _is_memoryless(self) -> bool:
        return self.life._profile.rate is not None

    def _waits(self, calc: Calculus[V], x: V) -> V:
        """The chance of being alive at x while still waiting."""
        if self.dormant is not None:
            return self.dormant._survival(calc, x)
        return calc.one if self._is_cold else self.life._survival(calc, x * calc.constant(self._ageing))

    def _lost(self, calc: Calculus[V], x: V) -> V:
        """The chance of having died by x while waiting."""
        if self.dormant is not None:
            return self.dormant._failure(calc, x)
        return calc.zero if self._is_cold else self.life._failure(calc, x * calc.constant(self._ageing))

    def _lasts(self, calc: Calculus[V], x: V, running: V, *, density: bool = False) -> V:
        """The chance that, wanted at x, it is alive, is switched in and runs for so long.

        This is A(x, t) = p Gbar(t - x + G^-1(H(x))), or its density in t.
        """
        ask = self.life._density if density else self.life._survival
        if self.dormant is not None and self._is_memoryless:
            return calc.constant(self.switch) * self._waits(calc, x) * ask(calc, running)
        age = self._age(calc, x)
        # The law is asked even about a spare that is dead, so that quadrature hears of the same kinks.
        return calc.constant(S.Zero if age is None else self.switch) * ask(
            calc, running if age is None else running + age
        )

    def _adds(self, calc: Calculus[V], x: V) -> V:
        """The mean time for which it runs if it is wanted at x."""
        if self.dormant is not None and self._is_memoryless:
            left = self._waits(calc, x) * self.life._engine.get(calc, Question("moment", order=1))
        else:
            age = self._age(calc, x)
            left = self.life._engine.get(calc, Question("excess"), None, x if age is None else age)
            left = calc.zero if age is None else left
        return calc.zero if self.switch == 0 else calc.constant(self.switch) * left  # `left` may be infinite

    @cached_property
    def _flat_ageing(self) -> Expr:
        """Before H starts to rise, G^-1(H(x)) is open. The age then grows evenly to where G starts."""
        assert self.dormant is not None
        delay, dormant_delay = self.life._profile.start, self.dormant._profile.start
        if S.Zero in (delay, dormant_delay):
            return S.Zero
        if delay is None or dormant_delay is None:
            raise UnsupportedError(
                f"the equivalent age of {self!r} depends on when its laws start, which is not known; "
                "give dormancy="
            )
        return delay / dormant_delay

    def _seen(self, calc: Calculus[V], x: V, running: V, state: int | None, more: V, density: bool) -> V:
        """Like `_lasts`: it is in `state` after `running`, and runs on for `more`."""
        if state is not None and state > self.life._states:
            return calc.zero
        if state is None or self.life._states == 1:
            return self._lasts(calc, x, more + running, density=density)
        if (age := self._age(calc, x)) is None:
            return calc.zero
        question = Question("joint_pdf" if density else "joint", Observation(state=state))
        return calc.constant(self.switch) * self.life._engine.get(calc, question, more, running + age)

    @cached_property
    def _age_formula(self) -> Expr | None:
        if (
            not (isinstance(self.life, Law) and isinstance(self.dormant, Law))
            or not self.dormant._profile.is_smooth
        ):
            return None
        hazard = -sympy.log(self.dormant._formulas[0])
        return self.life._time_formula(
            hazard if self.dormant._is_unspecified else sympy.expand_log(hazard, force=True)
        )

    def _age(self, calc: Calculus[V], x: V) -> V | None:
        """The equivalent age G^-1(H(x)); None if the spare cannot have lived that long."""
        assert not isinstance(x, Dual)
        if self._ageing is not None:
            return x * calc.constant(self._ageing)
        if calc.is_zero(x):
            return calc.zero
        if self._age_formula is not None:
            return calc.formula(self._age_formula, x)
        refusal = UnsupportedError(
            f"the equivalent age of {self!r} has no formula; use numeric(), or give dormancy="
        )
        return calc.numerically(lambda numbers: self._numeric_age(numbers, x), refusal)

    def _numeric_age(self, calc: BallCalculus, x: Any) -> Any:
        if self._waits(calc, x).is_zero():
            return None
        if (
            self._flat_ageing != 0
            and self.dormant is not None
            and x < calc.constant(self.dormant._profile.start)
        ):
            return x * calc.constant(self._flat_ageing)
        return calc.function((self, "age"), lambda y: self._solved_age(calc, y))(x)

    def _solved_age(self, calc: BallCalculus, x: V) -> V:
        with calc.apart():
            return self._equivalent(calc, self._waits(calc, x), self._lost(calc, x))

    def _equivalent(self, calc: BallCalculus, waits: V, lost: V) -> V:
        """The age that the active law survives with the chance `waits`, which is 1 - `lost`."""
        if not lost > 0:
            return calc.constant(self.life._profile.start or S.Zero) + lost * calc.scales.longest
        formula = self.life._time_formula(T) if isinstance(self.life, Law) else None
        if formula is not None:
            return calc.formula(formula, -(-lost).log1p() if lost < 0.5 else -waits.log())
        if lost < 0.5:
            return calc.solve(lambda age: self.life._failure(calc, age) / lost - 1)
        return calc.solve(lambda age: waits.log() - self.life._survival(calc, age).max(waits * waits).log())


def _places(serves: Any) -> tuple[str, ...]:
    labels = list(serves) if isinstance(serves, Iterable) and not isinstance(serves, str) else [serves]
    if not labels:
        raise InputError("serves= is empty; leave it out for a spare that serves every place")
    # Text stays as it is until a structure says what it names: "1" can be a fault tree's event, or X1.
    names = (label if isinstance(label, str) else component_name(label) for label in labels)
    return tuple(sorted(set(names), key=natural_key))
