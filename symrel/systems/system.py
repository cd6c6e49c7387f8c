"""`System`: a structure, its components' laws, its spares, and the rule for fitting them."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from numbers import Number
from types import MappingProxyType
from typing import Any

from sympy import Expr

from symrel import limits
from symrel.algebra.calculus import Calculus, V
from symrel.algebra.numeric.arrays import Mask, Random, Times
from symrel.distributions.observation import ALIVE, SF, Observation, impossible
from symrel.distributions.profile import Profile, Tail
from symrel.distributions.source import Source
from symrel.errors import InputError, UnsupportedError, listed, quietly, shortened, unknown, warn
from symrel.lifetimes.copula import Copula, Dependence, require_copula
from symrel.lifetimes.fixed import with_reliability
from symrel.lifetimes.lifetime import Lifetime, require_lifetime
from symrel.methods.choice import Methods
from symrel.methods.support import profile_of
from symrel.methods.tails import open_places, tail_of
from symrel.structure.families import numbered
from symrel.structure.structure import Structure
from symrel.systems import importance
from symrel.systems.recursion import Recursion
from symrel.systems.spare import Spare
from symrel.threads import cached_property

POLICIES = ("system_failure", "component_failure")
_SMALL = 8  # components up to which a closed form is always the quickest way to a number


class System(Lifetime):
    """The life of a system in which nothing is repaired.

    `life` is one law for all components, a list in the order of ``structure.components``, or a dict
    by name; a number in the place of a law is a fixed reliability. `spares` are used in their order.
    Under ``policy="system_failure"`` the next live spare replaces the component whose failure would
    bring the system down, as in Franko, Ozkut and Kan; under ``"component_failure"`` it replaces any
    component at once, as in Papageorgiou and Kokolakis. Lifetimes are independent unless a `copula`
    ties them.

    >>> from symrel import Exponential
    >>> life, spare = Exponential(rate="lambda"), Spare(Exponential(rate="mu"))
    >>> System("min(X1, max(X2, X3))", life, spares=[spare]).mean()
    (11*lambda**2 + 9*lambda*mu + 2*mu**2)/(3*lambda*(lambda + mu)*(2*lambda + mu))
    """

    structure: Structure
    spares: tuple[Spare, ...]
    policy: str
    copula: Copula | None
    _dependence: Dependence | None

    def __init__(
        self,
        structure: Any,
        life: Lifetime | float | Sequence[Lifetime | float] | Mapping[Any, Lifetime | float] | None = None,
        spares: Iterable[Spare] | Spare = (),
        policy: str = "system_failure",
        copula: Copula | None = None,
    ) -> None:
        structure = structure if isinstance(structure, Structure) else Structure(structure)
        if life is None:
            raise InputError("missing law for the components, such as Exponential(rate=lambda)")
        laws = tuple(
            with_reliability(law)
            if isinstance(law, Number | Expr)
            else require_lifetime(law, name, timeless=True)
            for name, law in structure.logic.spread(life, "law").items()
        )
        if policy not in POLICIES:
            raise unknown("policy", policy, POLICIES)
        self._set(structure=structure)
        self._freeze(
            structure, laws, spares=_checked(spares, structure), policy=policy, copula=require_copula(copula)
        )
        if copula is not None and (len(self.spares) > 1 or not all(spare._is_cold for spare in self.spares)):
            raise UnsupportedError("a copula can be used with one cold spare or none")
        self._set(_dependence=copula._over(len(laws), spare=bool(self.spares)) if copula else None)
        self._unify_symbols()
        if self.spares or copula is not None:
            self._require_time("a spare or a copula")
        self._warn_of_shared_names()

    def _warn_of_shared_names(self) -> None:
        """Nested systems are independent, so one name in two of them stands for two units."""
        nested = [set(_typed_names(law)) for law in dict.fromkeys(self.life.values())]
        own = {name for name, law in self.life.items() if not isinstance(law, System)}
        groups = [*dict.fromkeys(map(frozenset, nested)), {x for x in own if not re.fullmatch(r"X\d+", x)}]
        counts = Counter(name for names in groups for name in names)
        if shared := sorted(name for name, count in counts.items() if count > 1):
            warn(
                f"{listed(shared)} stands in more than one nested system, and counts as a separate unit in "
                "each; for one shared unit, write a single structure"
            )

    @property
    def life(self) -> Mapping[str, Lifetime]:
        """Each component's law, by name."""
        return self._life

    @cached_property
    def _life(self) -> Mapping[str, Lifetime]:
        return MappingProxyType(dict(zip(self.structure.components, self._positional[1], strict=True)))

    def __repr__(self) -> str:
        laws = list(self.life.values())
        words = [repr(str(self.structure)), repr(laws[0] if len(set(laws)) == 1 else dict(self.life))]
        if self.spares:
            words += [f"spares={list(self.spares)}", f"policy={self.policy!r}"]
        return f"System({', '.join(words + [f'copula={self.copula!r}'] * bool(self.copula))})"

    @cached_property
    def bare(self) -> System:
        """The same system without its spares."""
        if not self.spares:
            return self
        with quietly():
            copula = self.copula._of_components(len(self.life)) if self.copula else None
            return System(self.structure, self.life, policy=self.policy, copula=copula)

    def recursion(self) -> Recursion:
        """Theorem 1 of Papageorgiou and Kokolakis step by step: ``F(i, t)``, ``K(i, s, m)``, ``L(i, m, v)``.

        >>> from symrel import Exponential
        >>> life = Exponential(rate="b")
        >>> System("parallel(2)", life, [Spare(life)], "component_failure").recursion().K(2, "s", "m")
        2*exp(-b*m - b*s) + 1 - exp(-2*b*s) - 2*exp(-b*m)
        """
        return Recursion(self)

    def spare_gains(self, spare: Spare | None = None, *, digits: int | None = None) -> dict[str, Any]:
        """For each component, what the MTTF gains if one spare serves that place alone.

        The spare is the system's own unless one is given. With `digits` the gains are numbers.

        >>> from symrel import Exponential
        >>> System("min(X1, max(X2, X3))", Exponential(rate=1), [Spare(Exponential(rate=1))]).spare_gains()
        {'X1': 7/18, 'X2': 1/12, 'X3': 1/12}
        """
        return importance.spare_gains(self, spare, digits)

    def barlow_proschan_importance(self, *, digits: int | None = None) -> dict[str, Any]:
        """For each component, the chance that its failure is the fatal one, under this system's laws.

        >>> from symrel import Exponential
        >>> System("series(2)", [Exponential(rate="a"), Exponential(rate="b")]).barlow_proschan_importance()
        {'X1': a/(a + b), 'X2': b/(a + b)}
        """
        return importance.barlow_proschan(self, digits)

    def _with_laws(self, change: Callable[[str, Lifetime], Lifetime]) -> System:
        """The system with each law changed, given the letter for its role: F, G, or H while dormant."""
        laws = [change("F", law) for law in self.life.values()]
        spares = [
            Spare(change("G", s.life), **{**s._keywords, "dormant": s.dormant and change("H", s.dormant)})
            for s in self.spares
        ]
        with quietly():
            return System(self.structure, laws, spares, self.policy, self.copula)

    @cached_property
    def _essential(self) -> System:
        """The same lifetime without the spares that can neither be fitted nor take another one's turn."""
        spares = [spare for spare, places in zip(self.spares, open_places(self), strict=True) if places]
        while spares and spares[-1].switch == 0:
            spares.pop()
        if len(spares) == len(self.spares):
            return self
        with quietly():
            return System(self.structure, self.life, spares, self.policy) if spares else self.bare

    @cached_property
    def _methods(self) -> Methods:
        return Methods(self._essential)

    def _source(self, calc: Calculus[V], seen: Observation) -> Source:
        return self._methods.choose(calc, seen)

    def _inputs(self) -> Iterable[Lifetime]:
        dormant = (spare.dormant for spare in self.spares if spare.dormant is not None)
        return dict.fromkeys([*self.life.values(), *(spare.life for spare in self.spares), *dormant])

    @cached_property
    def _clusters_with_spare(self) -> bool:
        tie = self._dependence
        own = tie is not None and tie.with_spare and tie.clusters_early
        return own or any(part._clusters_with_spare for part in self._inputs())

    def _constraints(self) -> Iterable[Any]:
        return self._dependence.region() if self._dependence else ()

    @cached_property
    def _is_small(self) -> bool:  # type: ignore[override]
        laws = set(self.life.values())
        plain = len(laws) == 1 and all(law._profile.rate is not None for law in laws) and self.copula is None
        return len(self.life) <= _SMALL or plain or (len(self.spares) > 1 and not self._methods.modules)

    @cached_property
    def _default_digits(self) -> int:  # type: ignore[override]
        on_grid = len(self.spares) > 1 and self._methods.two_units and self._engine.closed(SF) is None
        return 10 if on_grid else 15

    def _derive_profile(self) -> Profile:
        return profile_of(self._essential)

    def _tail_given(self, seen: Observation, tau: Expr) -> Tail:
        return tail_of(self._essential, seen, tau)

    def _main_unit(self) -> Lifetime:
        if len(self.life) > 1:
            raise InputError("states belong to one running unit, and this system has several components")
        return next(iter(self.life.values()))

    def _narrowed(self, seen: Observation) -> Observation:
        given, state = seen
        single = len(self.life) == 1
        usable = [spare for spare in self._essential.spares if spare.switch != 0]
        if seen.of_spare and not usable:
            raise impossible(seen, "no spare can be fitted")
        if given == "spare_outlasts_t" and not (single and len(self.spares) == 1 and self.spares[0]._is_cold):
            raise InputError(
                "spare_outlasts_t is defined for one main unit with one cold spare; try on_spare"
            )
        if state is not None:
            if seen.of_spare and not single and len(self.spares) > 1:
                raise InputError("with several places and several spares, state= does not name one unit")
            best = max(s.life._states for s in usable) if seen.of_spare else self._main_unit()._states
            if state > best:
                raise impossible(seen, f"the best state of that unit is {best}")
            if best > 1 and self._dependence and (self._dependence.with_spare or not seen.of_spare):
                raise UnsupportedError("a copula ties whole lives, so state= cannot be used with it")
            given = given if seen.of_spare else "spare_unused"
            state = (
                state
                if best > 1 or (seen.of_spare and self.policy == "component_failure" and not single)
                else None
            )
        if given == "spare_unused" and self.policy == "component_failure" and usable:
            first = self.spares[0]
            given = "all_working" if first._is_cold and first.switch == 1 and first.serves is None else given
        if given == "all_working" and single:
            given = "spare_unused"
        return Observation("alive" if given == "spare_unused" and not usable else given, state)

    def _at_start(self, seen: Observation) -> Lifetime | None:
        if not seen.of_spare and (seen.state is None or seen.state == self._main_unit()._states):
            return self
        if len(self.life) > 1 or self.copula is not None:
            return None
        if not seen.of_spare:
            unit, spares = self._main_unit()._at_start(Observation(state=seen.state)), self.spares
        elif self.spares[0].switch != 0 and (seen.state or 1) <= self.spares[0].life._states:
            life = self.spares[0].life
            if seen.state not in (None, life._states) and len(self.spares) > 1:
                return None  # a later spare may reach that state as quickly as the first
            unit, spares = life._at_start(life._narrowed(Observation(state=seen.state))), self.spares[1:]
        else:
            return None
        return unit and System(self.structure, unit, spares, self.policy)

    def _sample(self, rng: Random, size: int) -> Times:
        return self._inspect(rng, size, ALIVE, 0.0)[0]

    def _inspect(self, rng: Random, size: int, seen: Observation, tau: float) -> tuple[Times, Mask]:
        from symrel.methods.simulation import simulate

        return simulate(self, rng, size, seen, tau)


def _checked(spares: Any, structure: Structure) -> tuple[Spare, ...]:
    """The spares, with their places spelled as the structure does; all places is the same as no limit."""
    given = list(spares) if isinstance(spares, Iterable) and not isinstance(spares, str) else [spares]
    limits.check(len(given), limits.SPARES, "spares")
    result = []
    for spare in given:
        if not isinstance(spare, Spare):
            raise InputError(f"spares must be a list of Spare(...), not of {shortened(repr(spare))}")
        if spare.serves is not None:
            places = {structure.logic.component(label) for label in spare.serves}
            everywhere = len(places) == len(structure.components)
            spare = spare._with(serves=None if everywhere else places)
        result.append(spare)
    return tuple(result)


def _typed_names(life: Lifetime) -> Iterable[str]:
    """The components that a user has named within a system. Those of a family such as series(3) are not."""
    if isinstance(life, System):
        if life.structure.components != numbered(len(life.life)) or (
            life.structure.logic.name is None and len(life.life) > 1
        ):
            yield from life.structure.components
        for law in dict.fromkeys(life.life.values()):
            yield from _typed_names(law)
