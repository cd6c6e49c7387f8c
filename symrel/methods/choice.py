"""Chooses the method for a system."""

from __future__ import annotations

from typing import TYPE_CHECKING

from sympy import S

from symrel.algebra.calculus import Calculus, V
from symrel.algebra.exact.calculus import ExactCalculus
from symrel.algebra.exact.exppoly import NotExpPolyError
from symrel.distributions.observation import ALIVE, Observation
from symrel.distributions.source import Source
from symrel.errors import UnsupportedError
from symrel.lifetimes.lifetime import Lifetime
from symrel.lifetimes.mixture import WeightedSum
from symrel.lifetimes.stages import in_sequence
from symrel.methods import modules
from symrel.methods.bare import Bare
from symrel.methods.kernel import Kernel
from symrel.methods.markov.chain import Chain
from symrel.methods.outcomes import Population
from symrel.methods.outlasting import Outlasting
from symrel.methods.succession import Succession
from symrel.methods.two_units import TwoUnits
from symrel.threads import cached_property

if TYPE_CHECKING:
    from symrel.systems.system import System

_MOST_SUMMED = 30  # cold spares in one place that are treated as a plain sum


class Methods:
    """The methods that apply to one system, each built when first needed. None where one does not."""

    def __init__(self, system: System) -> None:
        self._system, self._spares = system, system.spares
        self._eager = system.policy == "component_failure"
        self._size = len(system.structure.components)

    def choose(self, calc: Calculus[V], seen: Observation) -> Source:
        """The method for questions about `seen` in `calc`."""
        exact = isinstance(calc, ExactCalculus)
        if not self._spares:
            return self.bare
        if seen.given == "spare_outlasts_t":
            return Outlasting(
                self._system._main_unit(), self._spares[0], self.kernel if self._system.copula else None
            )
        if seen == ALIVE and self.plain_sum:
            return self.plain_sum
        if self.succession and not (exact and len(self._spares) > 2 and seen.state is None):
            return self.succession
        if self.kernel:
            return self.kernel
        if self.modules and (self.modules.can_show(seen) or not exact):
            return self.modules
        if exact:
            if not self._system._profile.may_be_phase_type:
                raise NotExpPolyError
            return self.chain
        if self.two_units:
            return self.two_units
        raise UnsupportedError(
            "several spares on this structure have formulas and numbers only for phase-type laws, "
            "with exponential spares or dormancy=; use simulate()"
        )

    @cached_property
    def population(self) -> Population:
        system = self._system
        places = {name: index for index, name in enumerate(system.structure.components)}
        order = system.structure.logic.diagram.order
        return Population.of(
            [system.life[name] for name in order], [places[name] for name in order], system._dependence
        )

    @cached_property
    def bare(self) -> Source:
        if self._size == 1:
            return WeightedSum([(S.One, self._system._main_unit())])
        return Bare(self._system.structure, self.population)

    @cached_property
    def _one_place(self) -> bool:
        """In a parallel system, spares that wait for its failure all go to the last place."""
        system = self._system
        parallel = system.structure.logic.counts[1] == self._size and all(
            spare.serves is None for spare in self._spares
        )
        return system.copula is None and (self._size == 1 or (parallel and not self._eager))

    @cached_property
    def plain_sum(self) -> Source | None:
        if (
            not (self._one_place and all(s._is_cold and s.switch == 1 for s in self._spares))
            or len(self._spares) > _MOST_SUMMED
        ):
            return None
        if self._size > 1 and len(self._spares) == 1:
            return None
        return _Sum(in_sequence([self._first, *(spare.life for spare in self._spares)]), self.succession)

    @property
    def _first(self) -> Lifetime:
        return self._system._main_unit() if self._size == 1 else self._system.bare

    @cached_property
    def succession(self) -> Succession | None:
        applies = self._one_place and (self._size == 1 or len(self._spares) > 1)
        return Succession(self._first, self._spares) if applies else None

    @cached_property
    def kernel(self) -> Kernel | None:
        if len(self._spares) != 1:
            return None
        return Kernel(self._system.structure, self.population, self._spares[0], eager=self._eager)

    @cached_property
    def modules(self) -> modules.Modules | None:
        return modules.split(self._system)

    @cached_property
    def chain(self) -> Chain:
        return Chain(self._system)

    @cached_property
    def two_units(self) -> TwoUnits | None:
        system = self._system
        applies = self._eager and system.structure.logic.counts == [0, 2, 1] and system.copula is None
        if not applies or any(spare.serves is not None for spare in self._spares):
            return None
        first, second = system.life.values()
        return TwoUnits(first, second, self._spares)


class _Sum(WeightedSum):
    """A sum of independent lifetimes, whose residual mean the succession gives more cheaply."""

    def __init__(self, total: Lifetime, succession: Succession | None) -> None:
        super().__init__([(S.One, total)])
        self._succession = succession

    def _excess(self, calc: Calculus[V], seen: Observation, tau: V) -> V:
        assert self._succession is not None
        return self._succession._excess(calc, seen, tau)
