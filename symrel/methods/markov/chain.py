"""Any number of spares on any structure, for exponential-polynomial laws: an acyclic Markov chain.

Moments come from a backward recursion. Functions of time come from residues of the Laplace
transform, which obeys the same recursion. A residue is a sum over paths of products of rates over
differences of rates, so coefficients come out factored and divide by nothing that is not needed.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import cache

from flint import fmpq

from symrel.algebra.exact.calculus import ExactCalculus
from symrel.algebra.exact.exppoly import ExpPoly, Ring
from symrel.algebra.exact.field import Coefficient
from symrel.distributions.observation import ALIVE, Observation
from symrel.distributions.source import Source
from symrel.errors import UnsupportedError
from symrel.methods.markov.states import DAMAGED, FITTED, INTACT, Node, Rules, check_size
from symrel.methods.plan import Plan
from symrel.progress import tracked

Edges = list[list[tuple[Coefficient, int]]]
_HISTORIES = {"all_working": {INTACT}, "spare_unused": {INTACT, DAMAGED}, "on_spare": {FITTED}}


class Graph:
    """The chain, numbered so that every transition leads to a lower number."""

    def __init__(self, rules: Rules, ring: Ring) -> None:
        field = ring.field
        starts = list(rules.start())
        numbers: dict[Node, int] = {}
        pending: dict[Node, dict[Node | None, list[Coefficient]]] = {}
        self.edges: Edges = []
        self.rates: list[int] = []  # the number of each state's total rate
        self.killing: list[Coefficient] = []
        discovered: set[Node | None] = set()
        stack = [node for _, node in starts if node is not None]
        while stack:
            node = stack[-1]
            if node not in numbers and node not in pending:
                pending[node] = defaultdict(list)
                for rate, target in rules.moves(node):
                    pending[node][target].append(rate)
                discovered.update(pending[node])
                check_size(len(discovered))
                stack += [target for target in pending[node] if target is not None and target not in numbers]
            elif (moves := pending.pop(stack.pop(), None)) is not None:
                rates = {target: field.total(parts) for target, parts in moves.items()}
                numbers[node] = len(numbers)
                self.rates.append(ring.rate_number(field.total(rates.values())))
                self.killing.append(rates.get(None, field.zero))
                self.edges.append(
                    [(rate, numbers[to]) for to, rate in rates.items() if to is not None and rate]
                )
        self.histories = [node.history for node in numbers]
        self.start = {numbers[node]: chance for chance, node in starts if node is not None}


def invert(
    ring: Ring, rates: Sequence[int], edges: Edges, sources: Sequence[Coefficient], wanted: Iterable[int]
) -> list[ExpPoly]:
    """The functions of time variable 0 with transforms X_i = (source_i + sum of q X_j) / (s + rate_i).

    Around each pole s = -r, X_i is a Laurent series. Only the terms that reach a wanted function's
    principal part are computed.
    """
    field, targets = ring.field, list(wanted)
    terms: dict[int, list[tuple[tuple[int, ...], Coefficient]]] = {i: [] for i in targets}
    for pole in tracked(set(rates), "solving the chain", len(set(rates))):
        # The order of the pole, before and after dividing by s + rate_i.
        inner, order = list[int](), list[int]()
        for rate, links in zip(rates, edges, strict=True):
            inner.append(max((order[j] for _, j in links), default=0))
            order.append(inner[-1] + (rate == pole))
        needed = [order[i] if i in terms else 0 for i in range(len(rates))]
        for i in reversed(range(len(rates))):
            for _, j in edges[i] if needed[i] else ():
                needed[j] = max(needed[j], needed[i] - inner[i] + order[j])
        opposite, series = ring.rate_number(-ring.rates[pole]), list[list[Coefficient]]()
        for i, links in enumerate(edges):
            row: list[Coefficient] = []
            for k in range(needed[i]):
                parts = [q * series[j][at] for q, j in links if (at := k - inner[i] + order[j]) >= 0]
                parts += [sources[i]] * (k == inner[i])
                if rates[i] == pole:
                    row.append(field.total(parts))
                else:
                    row.append(
                        field.total(parts + [-last for last in row[-1:]])
                        * ring.reciprocal(ring.add_rates(rates[i], opposite))
                    )
            series.append(row)
        for i in targets:
            for power in range(order[i]):
                monomial = field.gens[0] ** power * fmpq(1, math.factorial(power))
                terms[i].append(ring.term(series[i][order[i] - 1 - power].scaled(monomial), pole, 0))
    return [ring.collect(terms[i]) for i in targets]


class Chain(Source[ExactCalculus, ExpPoly]):
    """The method for many spares. It computes in the exact calculus only."""

    def __init__(self, plan: Plan) -> None:
        self._graph = cache(lambda calc, inspected: Graph(Rules(plan, calc, inspected=inspected), calc.ring))
        self._occupancy = cache(self._occupancy_of)

    @staticmethod
    def _survivals(calc: ExactCalculus, graph: Graph, states: Iterable[int]) -> list[ExpPoly]:
        return [
            -density.antiderivative(0)
            for density in invert(calc.ring, graph.rates, graph.edges, graph.killing, states)
        ]

    def sf(self, calc: ExactCalculus, t: ExpPoly) -> ExpPoly:
        graph = self._graph(calc, False)
        survivals = zip(graph.start.values(), self._survivals(calc, graph, graph.start), strict=True)
        return calc.total(
            calc.ring.constant(chance) * survival for chance, survival in survivals
        ).substituted({0: t})

    @staticmethod
    def _moments(calc: ExactCalculus, graph: Graph, order: int) -> list[Coefficient]:
        """From each state, m_k = (k m_{k-1} + sum of q m_k of the next state) / its rate."""
        moments = [calc.field.one] * len(graph.rates)
        for k in range(1, order + 1):
            for i, (rate, links) in enumerate(zip(graph.rates, graph.edges, strict=True)):
                total = calc.field.total([moments[i].scaled(k), *(q * moments[j] for q, j in links)])
                moments[i] = total * calc.ring.reciprocal(rate)
        return moments

    def moment(self, calc: ExactCalculus, order: int) -> ExpPoly:
        graph = self._graph(calc, False)
        moments = self._moments(calc, graph, order)
        total = calc.field.total(chance * moments[i] for i, chance in graph.start.items())
        return calc.ring.constant(calc.field.without_false_poles(total))

    def _occupancy_of(self, calc: ExactCalculus, observed: Observation) -> dict[int, ExpPoly]:
        """The chance of each state that shows `observed`, from the same recursion run forwards."""
        if observed.state is not None:
            raise UnsupportedError("with several places and several spares, state= does not name one unit")
        graph = self._graph(calc, True)
        last = len(graph.rates) - 1
        inward: Edges = [[] for _ in graph.rates]
        for i, links in enumerate(graph.edges):
            for rate, j in links:
                inward[last - j].append((rate, last - i))
        sources = [graph.start.get(i, calc.field.zero) for i in range(last, -1, -1)]
        states = [i for i, history in enumerate(graph.histories) if history in _HISTORIES[observed.given]]
        chances = invert(calc.ring, graph.rates[::-1], inward, sources, (last - i for i in states))
        return dict(zip(states, chances, strict=True))

    def joint(
        self, calc: ExactCalculus, observed: Observation, tau: ExpPoly, t: ExpPoly, density: bool
    ) -> ExpPoly:
        if observed == ALIVE:
            return self.sf(calc, tau + t)
        chances = self._occupancy(calc, observed)
        survivals = zip(
            chances.values(), self._survivals(calc, self._graph(calc, True), chances), strict=True
        )
        return calc.total(p.substituted({0: tau}) * survival.substituted({0: t}) for p, survival in survivals)

    def chance(self, calc: ExactCalculus, observed: Observation, tau: ExpPoly) -> ExpPoly:
        return calc.total(self._occupancy(calc, observed).values()).substituted({0: tau})

    def excess(self, calc: ExactCalculus, observed: Observation, tau: ExpPoly) -> ExpPoly:
        means = self._moments(calc, self._graph(calc, True), 1)
        total = calc.total(
            p * calc.ring.constant(means[i]) for i, p in self._occupancy(calc, observed).items()
        )
        return total.substituted({0: tau})
