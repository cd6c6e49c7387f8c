"""The probability of a circuit's event, for components with given laws and dependence."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import Any, Literal, NamedTuple

from flint import fmpz_mpoly_ctx

from symrel import limits
from symrel.algebra.calculus import Calculus, Polynomial, V
from symrel.lifetimes.copula import Argument, Dependence
from symrel.lifetimes.lifetime import Lifetime
from symrel.structure.circuit import Circuit
from symrel.threads import cached_property

#: The variables of a polynomial, four for each type of component. Under "cases" they are the
#: chances of the circuit's cases. Otherwise they are the survival or the failure probabilities at
#: the floor, at x and at t, and the density at x.
Basis = Literal["cases", "survival", "failure"]
_MOST_TYPES = 2  # with more, independent components are weighed on the circuit itself


class Population(NamedTuple):
    """The components in the order of the diagram, as types. One of a type stands for all."""

    types: tuple[int, ...]
    laws: tuple[Lifetime, ...]
    places: tuple[int, ...]  # for each type, the position of one of its components, for the copula
    dependence: Dependence | None

    @classmethod
    def of(cls, laws: Sequence[Lifetime], places: Sequence[int], dependence: Dependence | None) -> Population:
        """Components with these laws, at these positions in the natural order."""
        apart = dependence is not None and not dependence.exchangeable
        first: dict[Any, tuple[int, Lifetime, int]] = {}
        pairs = zip(laws, places, strict=True)
        types = [
            first.setdefault(place if apart else law, (len(first), law, place))[0] for law, place in pairs
        ]
        return cls(
            tuple(types), tuple(x[1] for x in first.values()), tuple(x[2] for x in first.values()), dependence
        )

    def marginals(self, calc: Calculus[V], t: V) -> list[V] | None:
        """What `Outcomes.at` needs to know about the time t, for each type. None stays None."""
        if t is None:
            return None
        failure = self.dependence is not None and not self.dependence.survival
        return [law._failure(calc, t) if failure else law._survival(calc, t) for law in self.laws]


class Outcomes:
    """An event in which components fail by x, between x and t, at x if chosen, or after t.

    With a floor, it also requires that every component is alive at that time. For identical
    components, `shortcut` may give the polynomial from the weights of the four cases.
    """

    def __init__(
        self,
        population: Population,
        circuit: Callable[[], Circuit],
        *,
        chosen: bool,
        shortcut: Callable[[Sequence[Any]], Any] | None = None,
    ) -> None:
        self._population, self._make_circuit, self._chosen = population, circuit, chosen
        self._shortcut = shortcut if len(population.laws) == 1 else None
        self._polynomials: dict[tuple[Basis, bool], Polynomial] = {}

    @cached_property
    def _circuit(self) -> Circuit:
        return self._make_circuit()

    def polynomial(self, basis: Basis, floored: bool = False) -> Polynomial:
        """The event's probability as a polynomial with whole coefficients."""
        if (basis, floored) not in self._polynomials:
            types, count = self._population.types, len(self._population.laws)
            size = math.prod(
                math.comb(types.count(i) + 1 + self._chosen, 1 + self._chosen) for i in range(count)
            )
            if count > _MOST_TYPES:
                limits.check(size / 100, limits.FORMULA_TERMS, "terms in a formula", "use simulate()")
            ring = fmpz_mpoly_ctx.get(("w", 4 * count), "lex")
            one, weights = ring.constant(1), []
            for floor, at_x, at_t, density in zip(*[iter(ring.gens())] * 4, strict=True):
                at_x = at_x if self._chosen or basis == "cases" else at_t
                if basis == "cases":
                    weights.append((floor, at_x, at_t, density))
                elif basis == "survival":
                    weights.append(((floor if floored else one) - at_x, at_x - at_t, at_t, density))
                else:
                    weights.append((at_x - floor if floored else at_x, at_t - at_x, one - at_t, density))
            total = (
                self._shortcut(weights[0])
                if self._shortcut
                else self._circuit.total([weights[i] for i in types], one)
            )
            self._polynomials[basis, floored] = Polynomial(total.terms())
        return self._polynomials[basis, floored]

    def at(self, calc: Calculus[V], floor: list[V] | None, x: V, at_t: Any, spare: V = None) -> V:
        """The probability, or the density in x if a component is chosen.

        `floor` and `at_t` are `Population.marginals`. `spare` is the chance that the spare does its
        part; under a copula that covers it, it must be a value of the spare's survival function.
        """
        laws = self._population.laws
        at_x: Any = self._population.marginals(calc, x) if self._chosen else at_t
        densities = [law._density(calc, x) if self._chosen else calc.zero for law in laws]
        columns = list(zip(floor or [calc.one] * len(laws), at_x, at_t, densities, strict=True))

        def weighed(values: Sequence[V]) -> V:
            own = None if spare is None else values[-1]
            rows = list(zip(*[iter(values)] * 4, strict=False))
            if not (self._chosen and len(laws) == 1):
                return self._weighed(calc, rows, floor is not None, x, own)
            *chances, density = rows[0]  # the one density stands outside, as in the papers
            if dependence is not None and calc.is_zero(density):
                return calc.zero
            return self._weighed(calc, [(*chances, calc.one)], floor is not None, x, own) * density

        values = [value for column in columns for value in column] + ([] if spare is None else [spare])
        dependence = self._population.dependence
        # A bounded or delayed law puts a copula on an edge of its cube for whole pieces of time.
        return (
            weighed(values)
            if dependence is None or dependence.is_polynomial
            else calc.piece_by_piece(weighed, values)
        )

    def _weighed(self, calc: Calculus[V], columns: list[Any], floored: bool, x: V, spare: V) -> V:
        laws, dependence = self._population.laws, self._population.dependence
        if dependence is not None:
            return self._dependent(calc, dependence, columns, floored, spare)
        if calc.multiplies_out and len(laws) <= _MOST_TYPES:
            total = self.polynomial("survival", floored).at(calc, [v for row in columns for v in row])
        else:
            weights = [
                (start - u if floored else law._failure(calc, x), u - v, v, density)
                for law, (start, u, v, density) in zip(laws, columns, strict=True)
            ]
            if len(laws) <= _MOST_TYPES:
                total = self.polynomial("cases").at(calc, [v for row in weights for v in row])
            else:
                total = self._circuit.total([weights[i] for i in self._population.types], calc.one)
        return total if spare is None else total * spare

    def _dependent(
        self, calc: Calculus[V], copula: Dependence, columns: list[Any], floored: bool, spare: V
    ) -> V:
        """Each monomial is the probability of an orthant, which is a value of the copula."""
        tied = spare is not None and copula.with_spare
        terms = []
        for exponents, number in self.polynomial("survival" if copula.survival else "failure", floored).terms:
            arguments, chosen, factor = [], None, calc.one * number
            for index, (place, column) in enumerate(zip(self._population.places, columns, strict=True)):
                *counts, is_chosen = exponents[4 * index : 4 * index + 4]
                arguments += [
                    Argument(place, value, n) for value, n in zip(column, counts, strict=False) if n
                ]
                if is_chosen:
                    chosen, factor = Argument(place, column[1]), factor * column[3]
            if calc.is_zero(factor):  # this component cannot fail at x
                continue
            value = copula.at(calc, arguments, chosen, spare if tied and copula.survival else None)
            if tied and not copula.survival:
                value = value - copula.at(calc, arguments, chosen, 1 - spare)
            terms.append(factor * value)
        return calc.total(terms) if tied or spare is None else calc.total(terms) * spare
