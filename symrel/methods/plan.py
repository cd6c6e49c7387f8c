"""`Plan`: the plain description of a system that every method takes."""

from __future__ import annotations

from dataclasses import dataclass, replace

from symrel.distributions.dependence import Dependence
from symrel.distributions.distribution import Distribution
from symrel.methods.standby import Standby
from symrel.structure.logic import Logic
from symrel.threads import cached_property


@dataclass(frozen=True)
class Plan:
    """The laws follow the order of the components, and the spares the order of their use."""

    logic: Logic
    laws: tuple[Distribution, ...]
    spares: tuple[Standby, ...] = ()
    at_each_failure: bool = False  # the policy component_failure; otherwise spares wait for the system's
    dependence: Dependence | None = None

    @cached_property
    def law_of(self) -> dict[str, Distribution]:
        """Each component's law, by name."""
        return dict(zip(self.logic.components, self.laws, strict=True))

    @cached_property
    def parts(self) -> tuple[Distribution, ...]:
        """Its distinct laws: the components', the spares', and those of spares that wait."""
        dormant = (spare.dormant for spare in self.spares if spare.dormant is not None)
        return tuple(dict.fromkeys([*self.laws, *(spare.life for spare in self.spares), *dormant]))

    @property
    def bare(self) -> Plan:
        """The same without spares."""
        return replace(self, spares=())

    @property
    def has_one_place(self) -> bool:
        """Whether all spares go to one place, as in a parallel system whose spares wait for its failure."""
        waits = (
            self.logic.is_parallel and not self.at_each_failure and all(x.serves is None for x in self.spares)
        )
        return self.dependence is None and (len(self.laws) == 1 or waits)

    @cached_property
    def open_places(self) -> list[frozenset[str]]:
        """For each spare, the places that may ask for it.

        A cold spare whose switch never works ends the system's life at each place that it serves, unless the
        system can go on with that place empty and lose the spare there.
        """
        is_final = not self.at_each_failure or len(self.laws) == 1
        remaining, places = frozenset(self.logic.components), []
        for spare in self.spares:
            places.append(remaining if spare.serves is None else remaining & spare.serves)
            if is_final and spare.switch == 0 and spare.is_cold:
                remaining -= places[-1]
        return places

    @cached_property
    def essential(self) -> Plan:
        """The same lifetime without the spares that can neither be fitted nor take another one's turn."""
        spares = [spare for spare, places in zip(self.spares, self.open_places, strict=True) if places]
        while spares and spares[-1].switch == 0:
            spares.pop()
        return self if len(spares) == len(self.spares) else replace(self, spares=tuple(spares))
