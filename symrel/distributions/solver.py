"""Answers questions about one lifetime: picks the calculus, and keeps what has been derived."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from typing import TYPE_CHECKING, Any

import sympy
from sympy import Expr, S

from symrel.algebra.calculus import TAU, Calculus, Dual, T, V
from symrel.algebra.exact.calculus import Quotient, Workspace
from symrel.algebra.exact.exppoly import ExpPoly, NotExpPolyError
from symrel.algebra.symbolic.calculus import SymbolicCalculus, substituted, with_plain_variables
from symrel.distributions.conditions import divisors
from symrel.distributions.observation import ALIVE, PDF, SF, Question, impossible
from symrel.errors import UnsupportedError, quietly
from symrel.threads import cached_property, in_turn

if TYPE_CHECKING:
    from symrel.lifetimes.lifetime import Lifetime

_DENSITY_OF = {"sf": "pdf", "joint": "joint_pdf"}
Task = Callable[[Any, Calculus[V], V, V], V]
NO_CHANCE = "its probability is 0"


class Engine:
    """The derivations for one lifetime."""

    def __init__(self, life: Lifetime) -> None:
        self.life = life
        self._closed: dict[tuple[Question, bool], ExpPoly | Quotient | None] = {}
        self._formulas: dict[Question, Expr | None] = {}

    def get(self, calc: Calculus[V], question: Question, t: V = None, tau: V = None) -> V:
        """A quantity as a value of `calc`. This is how one lifetime uses another."""
        life, (kind, seen, _) = self.life, question
        if isinstance(t, Dual):
            density = self.get(calc, question._replace(kind=_DENSITY_OF.get(kind, "pdf")), t.value, tau)  # type: ignore[arg-type]
            return Dual(
                self.get(calc, question, t.value, tau), density * (t.slope if kind == "cdf" else -t.slope)
            )
        if seen == ALIVE and kind in ("joint", "joint_pdf", "chance"):
            return self.get(calc, PDF if kind == "joint_pdf" else SF, tau if kind == "chance" else tau + t)
        if kind in ("hf", "var", "mrl", "residual_sf"):
            return self._compound(calc, question, t, tau)
        if life._is_law:
            return self._from_source(calc, question, t, tau)
        if kind in _DENSITY_OF.values():
            survival = question._replace(kind="sf" if kind == "pdf" else "joint")
            return calc.density(
                lambda x: self.get(calc, survival, x, tau), lambda x: self._derived(calc, question, x, tau), t
            )
        if kind == "cdf":
            return calc.complement(
                lambda x: self.get(calc, SF, x), lambda x: self._derived(calc, question, x, tau), t
            )
        return self._derived(calc, question, t, tau)

    def _derived(self, calc: Calculus[V], question: Question, t: Any, tau: Any) -> V:
        life, (kind, _, order) = self.life, question
        if (formula := calc.formula_of(self, question)) is not None:
            times = (calc.zero if time is None else time for time in (t, tau))
            return calc.formula(formula, *times, variables=(T, TAU))
        if kind in ("sf", "cdf", "pdf"):
            return calc.function((life, kind), lambda x: self._from_source(calc, question, x, None))(t)
        if kind == "moment":
            return calc.once((life, order), lambda: self._from_source(calc, question, t, tau))
        return self._from_source(calc, question, t, tau)

    def _from_source(self, calc: Calculus[V], question: Question, t: V, tau: V) -> V:
        source, (kind, seen, order) = self.life._source(calc, question.seen), question
        if kind in ("sf", "cdf", "pdf"):
            return getattr(source, f"_{kind}")(calc, t)
        if kind == "moment":
            return source._moment(calc, order)
        if kind == "chance":
            return source._chance(calc, seen, tau)
        if kind == "excess":
            if seen == ALIVE and not self.life._is_law and calc.is_cheap(self, SF):
                return calc.tail(lambda x: self.get(calc, SF, tau + x))
            return source._excess(calc, seen, tau)
        return source._joint(calc, seen, tau, t, kind == "joint_pdf")

    def _compound(self, calc: Calculus[V], question: Question, t: V, tau: V) -> V:
        if question.kind == "var":
            first, second = (self.get(calc, Question("moment", order=order)) for order in (1, 2))
            return second - first * first
        if question.kind == "hf":
            seen, above, below = ALIVE, PDF, self.get(calc, SF, t)
        else:
            seen, above = (
                question.seen,
                question._replace(kind="excess" if question.kind == "mrl" else "joint"),
            )
            below = self.get(calc, question._replace(kind="chance"), None, tau)
        if calc.is_zero(below):
            raise impossible(seen, NO_CHANCE)
        return calc.ratio(lambda: self.get(calc, above, t, tau), below)

    @cached_property
    def _workspace(self) -> Workspace:
        return Workspace(self.life._parameters)

    @in_turn
    def closed(self, question: Question, at_start: bool = False) -> ExpPoly | Quotient | None:
        """The quantity as an exponential polynomial or a quotient of two, if it is one.

        With `at_start` it is the limit as the inspection time goes to 0.
        """
        if (question, at_start) not in self._closed:
            result = None
            if at_start:
                result = self.closed(question)
                result = result.limit_at_zero(1) if isinstance(result, Quotient) else result
            elif self.life._profile.may_be_phase_type:
                try:
                    result = self._workspace.run(lambda calc: self.get(calc, question, *calc.times))
                except NotExpPolyError:
                    result = None
            self._closed[question, at_start] = result
        return self._closed[question, at_start]

    @property
    def is_small(self) -> bool:
        return self.life._is_small

    def closed_form(self, question: Question) -> Expr | None:
        if question not in self._formulas:
            closed = self.closed(question)
            self._formulas[question] = None if closed is None else closed.to_sympy((T, TAU))
        return self._formulas[question]

    def form_in_pieces(self, question: Question) -> Expr | None:
        """Nested quadrature is slow across kinks, and the pieces can often be integrated exactly."""
        if question not in self._pieced:
            self._pieced[question] = None
            if question.seen == ALIVE and not (self.life._has_edges or self.life._profile.is_smooth):
                try:
                    formula = self.get(SymbolicCalculus(), question, T, TAU)
                    self._pieced[question] = None if formula.has(sympy.Integral) else formula
                except UnsupportedError:
                    pass
        return self._pieced[question]

    @cached_property
    def _pieced(self) -> dict[Question, Expr | None]:
        return {}

    @in_turn
    def exact(self, question: Question, t: Expr = S.Zero, tau: Expr = S.Zero) -> Expr:
        """A quantity at the caller's times, in the caller's symbols."""
        closed = self.closed(question, at_start=tau == 0)
        if closed is not None:
            return closed.to_sympy((t, tau))
        return self._symbolically(lambda life, calc, x, y: life._engine.get(calc, question, x, y), t, tau)

    @in_turn
    def derive(self, task: Task, t: Expr, tau: Expr = S.Zero) -> Expr:
        """The same for a computation of the caller's own, ``task(life, calc, t, tau)``."""
        if self.life._profile.may_be_phase_type:
            with suppress(NotExpPolyError):
                return self._workspace.run(lambda calc: task(self.life, calc, *calc.times)).to_sympy((t, tau))
        return self._symbolically(task, t, tau)

    def _symbolically(self, task: Task, t: Expr, tau: Expr) -> Expr:
        twin, originals = self._positive_twin
        times = [time if time.is_number else variable for time, variable in ((t, T), (tau, TAU))]
        result = task(twin, twin._engine._symbolic, *times)
        return with_plain_variables(substituted(result, {T: t, TAU: tau, **originals}))

    @cached_property
    def _symbolic(self) -> SymbolicCalculus:
        return SymbolicCalculus()

    @cached_property
    def _positive_twin(self) -> tuple[Lifetime, dict[Expr, Expr]]:
        """The lifetime with symbols that must be positive declared so, and the way back."""
        twins: dict[Expr, Expr] = {}
        for parameter in (p for part in self.life._parts for p in part._positive_parameters()):
            if len(parameter.free_symbols) == 1:
                (symbol,) = parameter.free_symbols
                twin = sympy.Dummy(symbol.name, positive=True)
                if symbol.is_positive is None and parameter.xreplace({symbol: -twin}).is_negative:
                    twins.setdefault(symbol, twin)
        originals = {twin: symbol for symbol, twin in twins.items()}
        for part in self.life._parts:  # a range's upper end is its lower end plus something positive
            low, high = getattr(part, "low", S.Zero), getattr(part, "high", S.Zero)
            if (
                high.is_Symbol
                and low != 0
                and not low.has(high)
                and all(not s.has(high) for s in originals.values() if not s.is_Symbol)
            ):
                width = sympy.Dummy("width", positive=True)
                twins[high], originals[width] = low.xreplace(twins) + width, high - low
        with quietly():
            return self.life._replaced(twins), originals

    @in_turn
    def poles(self) -> set[Expr]:
        """The expressions in the parameters by which the survival function divides."""
        closed = self.closed(SF)
        if isinstance(closed, ExpPoly):
            return closed.poles()
        return divisors(self.exact(SF, T), self.life._all_symbols)
