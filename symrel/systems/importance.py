"""Design questions about a system: where a spare helps most, and whose failure ends it."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import sympy

from symrel.algebra.calculus import Calculus, V
from symrel.algebra.numeric.calculus import BallCalculus, Evaluator
from symrel.distributions.guard import AMOUNT, PROBABILITY, checked_number
from symrel.distributions.observation import Question
from symrel.errors import InputError, quietly
from symrel.lifetimes.numbers import is_infinite
from symrel.methods.outcomes import Outcomes
from symrel.progress import tracked
from symrel.structure import circuit
from symrel.systems.spare import Spare

if TYPE_CHECKING:
    from symrel.systems.system import System

_MEAN = Question("moment", order=1)


def _answer(system: System, task: Any, digits: int | None, name: str, most: float) -> Any:
    """``task(system, calc)`` as a formula, or with `digits` as a number. It lies between 0 and `most`."""
    if digits is None:
        formula = system._engine.derive(lambda life, calc, *_: task(life, calc), sympy.S.Zero)
        return system._checked(formula, name, most)
    evaluator = Evaluator(system.numeric(digits).digits, system._profile.scales)
    return checked_number(
        evaluator.number(lambda calc: task(system, calc)), name, None if system._is_formal else most
    )


def spare_gains(system: System, spare: Spare | None, digits: int | None) -> dict[str, Any]:
    """See `System.spare_gains`."""
    if not isinstance(spare, Spare) and (spare is not None or len(system.spares) != 1):
        raise InputError("spare_gains needs a system with one spare, or a Spare of its own")
    moved, idle = spare or system.spares[0], set(system.structure.logic.diagram.irrelevant())
    if system.bare._profile.tail.infinite(1) is sympy.true:
        raise InputError("the MTTF is infinite without the spare, so a gain has no meaning")

    def gain(life: System, calc: Calculus[V]) -> V:
        return (
            life._engine.get(calc, _MEAN) - life.bare._engine.get(calc, _MEAN)
            if isinstance(calc, BallCalculus)
            else added(life, calc)
        )

    def added(life: System, calc: Calculus[V]) -> V:
        assert life._methods.kernel is not None
        return life._methods.kernel.added_moment(calc, 1)

    gains = {}
    for name in tracked(system.structure.components, "trying each place", len(system.life)):
        with quietly():
            placed = type(system)(
                system.structure, system.life, [moved._with(serves=[name])], system.policy, system.copula
            )
        tail = placed._profile.tail
        if name in idle or moved.switch == 0:
            gains[name] = sympy.S.Zero
        elif tail.infinite(1) is sympy.true or (
            digits is not None and not placed._symbols and is_infinite(placed, 1)
        ):
            gains[name] = sympy.oo
        elif digits is None and tail.infinite(1).free_symbols:
            gains[name] = sympy.Piecewise(
                (_answer(placed, gain, None, "a gain", AMOUNT), ~tail.infinite(1)), (sympy.oo, True)
            )
        else:
            gains[name] = _answer(placed, gain, digits, "a gain", AMOUNT)
    return gains


def barlow_proschan(system: System, digits: int | None) -> dict[str, Any]:
    """See `System.barlow_proschan_importance`."""
    if system.spares:
        raise InputError("Barlow-Proschan importance is for a system without spares; use .bare")
    system._require_time("Barlow-Proschan importance")
    diagram, result = system.structure.logic.diagram, {}
    for name in tracked(system.structure.components, "importance", len(system.life)):
        walk = circuit.critical(diagram, {system.structure.logic.levels[name]})

        def fatal(life: System, calc: Calculus[V], walk: circuit.Circuit = walk) -> V:
            population = life._methods.population
            event = Outcomes(population, lambda: walk, chosen=True)
            share = calc.one * calc.constant(sympy.Rational(1, 10 * len(life.life)))
            return calc.over_all_times(
                lambda x: event.at(calc, None, x, population.marginals(calc, x)), share
            )

        result[name] = _answer(system, fatal, digits, "an importance", PROBABILITY)
    return result
