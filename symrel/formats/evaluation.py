"""The value of a quantity in a model, as a formula or as a number."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import cache
from typing import Any, TypeAlias

import sympy
from flint import arb
from sympy import Expr

from symrel import limits
from symrel.algebra.balls import BallArithmetic, Digits, from_mpf, needs_numbers, to_mpf, working_precision
from symrel.algebra.compiling import compile_formula
from symrel.algebra.numeric.calculus import evaluate
from symrel.errors import InputError, PrecisionError, UnsupportedError, warn
from symrel.formats.model import Model, with_values
from symrel.formats.quantities import OF_STRUCTURE, RECURSION, Measure, Quantity, Step
from symrel.lifetimes.fixed import FixedProbability
from symrel.lifetimes.lifetime import Lifetime
from symrel.lifetimes.numbers import Numeric
from symrel.structure.structure import Structure
from symrel.syntax.parameters import whole
from symrel.systems.replacement import AgeReplacement, age_replacement

Exact: TypeAlias = Expr | tuple[Expr, ...]
NUMERIC_ONLY = ("quantile", "optimum.age", "optimum.cost_rate")


class Evaluation:
    """Quantities in one model. What is derived or tabulated for one is kept for the next."""

    def __init__(self, model: Model) -> None:
        self.model = model
        self.lifetime = cache(self._lifetime)
        self._exact = cache(self._exact_measure)
        self._numbers = cache(
            lambda life, digits, direct: Numeric(life, life.numeric(digits).digits, direct=direct)
        )
        self._optimum = cache(lambda plan, digits: plan.optimum(digits))

    def _lifetime(self, path: tuple[Step, ...]) -> Lifetime:
        if not path:
            return self.model.system
        life, step = self.lifetime(path[:-1]), path[-1]
        if step.name == "recursion":
            return life
        return life.bare if step.name == "bare" else life.residual(*step.arguments, **dict(step.options))

    def plan(self, measure: Measure) -> AgeReplacement:
        """The replacement policy with the measure's own costs, or else the model's."""
        costs = {name: with_values(cost, self.model.resolved) for name, cost in self.model.costs.items()}
        costs |= dict(measure.call.options)
        if not {"planned", "failure"} <= costs.keys():
            raise InputError(
                "give the costs, as in optimum(planned=1, failure=5).age, or under [replacement]"
            )
        life = self.lifetime(measure.path)
        if not getattr(life, "spares", ()) and "on_spare" not in dict(measure.call.options):
            costs.pop("on_spare", None)
        return age_replacement(life, **costs)

    def _exact_measure(self, measure: Measure) -> Exact:
        name, arguments, options = measure.call
        if name == "reliability" and arguments[0].is_number and self.model.general.spares:
            warn(
                f"reliability({arguments[0]}) is that of the structure without spares, if each component "
                f"works with that probability; for the time {arguments[0]}, write sf({arguments[0]})"
            )
        if name in OF_STRUCTURE:
            return _of_structure(self.model.general.structure, name, arguments)
        if name in NUMERIC_ONLY:
            raise UnsupportedError(f"{name} has no formula, only a number")
        if name in RECURSION:
            return getattr(self.model.system.recursion(), name)(*arguments)
        if name == "cost_rate":
            return self.plan(measure).cost_rate(*arguments)
        return getattr(self.lifetime(measure.path), name)(*arguments, **dict(options))

    def exact(self, quantity: Quantity) -> Exact:
        """The quantity as a formula, in the symbols that have no value."""
        quantity = quantity.given(self.model.resolved)
        if quantity.measure is not None:
            return self._exact(quantity.measure)
        value = quantity.expr.xreplace(
            {symbol: self._exact(measure) for symbol, measure in quantity.measures}
        )
        if value.has(sympy.nan, sympy.zoo):
            raise InputError(f"{quantity.text} is undefined here")
        return value

    def _settled(self, quantity: Quantity) -> Quantity:
        """The quantity with the model's values. Where every probability is constant, any time will do."""
        timeless = all(isinstance(law, FixedProbability) for law in self.model.general.life.values())
        return quantity.given({"t": sympy.S.One} | self.model.resolved if timeless else self.model.resolved)

    def missing(self, quantity: Quantity) -> set[Expr]:
        """The symbols that need values before the quantity is a number."""
        quantity = self._settled(quantity)
        symbols = quantity.symbols
        for _, measure in quantity.measures:
            if measure.call.name not in OF_STRUCTURE:
                symbols |= set(self.lifetime(measure.path).distribution.makeup.symbols.values())
            if measure.needs_costs:
                plan = self.plan(measure)
                symbols |= sympy.Tuple(plan.planned, plan.failure, plan.on_spare or 0).free_symbols
        return symbols

    def _number(self, measure: Measure, digits: int | None, direct: bool) -> Digits:
        name, arguments, options = measure.call
        if name in OF_STRUCTURE or name in RECURSION:
            return evaluate(self._exact(measure), digits or 15)
        if name.startswith("optimum"):
            value: Digits = getattr(self._optimum(self.plan(measure), digits), name.partition(".")[2])
        elif name == "cost_rate":
            value = self.plan(measure).numeric_cost_rate(arguments[0], digits)
        else:
            value = getattr(self._numbers(self.lifetime(measure.path), digits, direct), name)(
                *arguments, **dict(options)
            )
        return value

    def number(self, quantity: Quantity, digits: int | None = None, *, direct: bool = False) -> Digits:
        """The quantity with `digits` right digits. With `direct`, no closed form of the system is used."""
        if missing := self.missing(quantity):
            raise needs_numbers(missing)
        quantity = self._settled(quantity)
        if quantity.measure is not None:
            return self._number(quantity.measure, digits, direct)
        wanted = digits or min(10, self.model.system.distribution.usual_digits - 2)
        for extra in (0, 3, 10, 30, 100):
            parts = {
                symbol: self._number(measure, wanted + extra, direct) for symbol, measure in quantity.measures
            }
            if (value := _combined(quantity.expr, parts, wanted)) is not None:
                return value
        raise PrecisionError(
            f"{quantity.text} could not be computed to {wanted} digits; it may be 0 or undefined"
        )


def _combined(expr: Expr, parts: Mapping[Expr, Digits], digits: int) -> Digits | None:
    """Arithmetic on numbers of known accuracy; None if too many digits cancel."""
    expr = expr.xreplace({symbol: sympy.oo for symbol, part in parts.items() if part == float("inf")})
    with working_precision(4 * digits + 500):
        variables = tuple(expr.free_symbols)
        function: Callable[..., Any] = compile_formula(expr, variables, BallArithmetic())
        value = function(*(from_mpf(parts[symbol]) for symbol in variables))
        known = value.is_zero() or value == arb("inf") or value.rel_accuracy_bits() > 3.33 * digits + 1
        return to_mpf(value, digits) if known else None


def _of_structure(structure: Structure, name: str, arguments: tuple[Any, ...]) -> Exact:
    if name in ("k_phi", "z_phi"):
        return sympy.Integer(getattr(structure, name))
    if name not in ("replacement_probability", "remaining", "residual_signature"):
        return getattr(structure, name)(*arguments)
    if unknown := sympy.Tuple(*arguments).free_symbols:
        raise needs_numbers(unknown)

    def component(number: Expr) -> str:
        """Papers number components from 1, in their natural order."""
        if (index := whole(number, "a component's number", 1, limits.COMPONENTS)) > len(structure.components):
            raise InputError(f"there is no component number {index}")
        return structure.components[index - 1]

    decomposition = structure.standby_decomposition()
    if name == "replacement_probability":
        return decomposition.replacement_probability(
            whole(arguments[0], "s", 1, limits.COMPONENTS), component(arguments[1])
        )
    failed = arguments[1] if isinstance(arguments[1], sympy.Tuple) else (arguments[1],)
    row = decomposition.row(component(arguments[0]), map(component, failed))
    if name == "remaining":
        return tuple(sympy.Integer(structure.components.index(other) + 1) for other in row.remaining)
    return row.residual_signature
