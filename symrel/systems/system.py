"""`System`: a structure, its components' laws, its spares, and the rule for fitting them."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from numbers import Number
from types import MappingProxyType
from typing import Any

import sympy
from sympy import Expr

from symrel import limits
from symrel.distributions.makeup import constants_in
from symrel.distributions.observation import Observation
from symrel.errors import InputError, UnsupportedError, listed, quietly, shortened, unknown, warn
from symrel.frozen import arguments_of, changed
from symrel.lifetimes.copula import Copula, require_copula
from symrel.lifetimes.fixed import with_reliability
from symrel.lifetimes.lifetime import Lifetime, Residual, require_lifetime
from symrel.methods.assembly import Assembly
from symrel.methods.plan import Plan
from symrel.progress import tracked
from symrel.structure.families import numbered
from symrel.structure.structure import Structure
from symrel.systems import importance
from symrel.systems.recursion import Recursion
from symrel.systems.spare import Spare
from symrel.threads import cached_property

POLICIES = ("system_failure", "component_failure")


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
        if copula is not None and (
            len(self.spares) > 1 or not all(spare.standby.is_cold for spare in self.spares)
        ):
            raise UnsupportedError("a copula can be used with one cold spare or none")
        self._unify_symbols()
        if self.spares or copula is not None:
            self.distribution.makeup.require_time("a spare or a copula")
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

    @cached_property
    def life(self) -> Mapping[str, Lifetime]:
        """Each component's law, by name."""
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
            copula = self.copula.margin(len(self.life)) if self.copula else None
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
        if not isinstance(spare, Spare) and (spare is not None or len(self.spares) != 1):
            raise InputError("spare_gains needs a system with one spare, or a Spare of its own")
        if self.bare.distribution.profile.tail.infinite(1) is sympy.true:
            raise InputError("the MTTF is infinite without the spare, so a gain has no meaning")
        gains = {}
        for name in tracked(self.structure.components, "trying each place", len(self.life)):
            placed = changed(self, spares=[changed(spare or self.spares[0], serves=[name])])
            gains[name] = importance.spare_gain(placed, name, digits)
        return gains

    def barlow_proschan_importance(self, *, digits: int | None = None) -> dict[str, Any]:
        """For each component, the chance that its failure is the fatal one, under this system's laws.

        >>> from symrel import Exponential
        >>> System("series(2)", [Exponential(rate="a"), Exponential(rate="b")]).barlow_proschan_importance()
        {'X1': a/(a + b), 'X2': b/(a + b)}
        """
        if self.spares:
            raise InputError("Barlow-Proschan importance is for a system without spares; use .bare")
        self.distribution.makeup.require_time("Barlow-Proschan importance")
        names = tracked(self.structure.components, "importance", len(self.life))
        return {name: importance.barlow_proschan(self, name, digits) for name in names}

    def _main_unit(self) -> Lifetime:
        main_unit = self.distribution.main_unit
        return next(law for law in self.life.values() if law.distribution is main_unit)

    @cached_property
    def distribution(self) -> Assembly:
        laws = tuple(law.distribution for law in self.life.values())
        spares = tuple(spare.standby for spare in self.spares)
        dependence = self.copula.dependence(len(laws), spare=bool(spares)) if self.copula else None
        plan = Plan(self.structure.logic, laws, spares, self.policy == "component_failure", dependence)
        return Assembly(plan, self, constants_in(self.copula) if self.copula else ())

    def _at_start(self, observed: Observation) -> Lifetime | None:
        state = observed.state
        if not observed.of_spare and (state is None or state == self.distribution.main_unit.states):
            return self
        if len(self.life) > 1 or self.copula is not None:
            return None
        (unit,), spares = self.life.values(), self.spares
        if observed.of_spare:  # the first spare has only just been fitted
            unit, best, spares = spares[0].life, spares[0].life.distribution.states, spares[1:]
            # A later spare may reach a worse state as quickly as the first.
            if self.spares[0].switch == 0 or (state or 1) > best or (state not in (None, best) and spares):
                return None
        start = unit.residual(0, state=state)
        return (
            None
            if isinstance(start, Residual) and start is not unit
            else System(self.structure, start, spares, self.policy)
        )


def with_laws(system: System, change: Callable[[str, Lifetime], Lifetime]) -> System:
    """The system with each law changed, given the letter for its role: F, G, or H while dormant."""
    laws = [change("F", law) for law in system.life.values()]
    spares = []
    for spare in system.spares:
        life, options = change("G", spare.life), arguments_of(spare)[1]
        dormant = spare.dormant and change("H", spare.dormant)
        spares.append(Spare(life, **{**options, "dormant": dormant}))
    with quietly():
        return System(system.structure, laws, spares, system.policy, system.copula)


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
            spare = changed(spare, serves=None if everywhere else places)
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
