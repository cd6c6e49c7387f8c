"""The table of methods. The choice among them, the advice in a refusal and the manual's table all read it."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass

from symrel.algebra.calculus import Result
from symrel.algebra.exact.exppoly import NotExpPolyError
from symrel.distributions.distribution import Distribution
from symrel.distributions.mixed import same_as
from symrel.distributions.observation import ALIVE, Observation
from symrel.distributions.source import AnySource
from symrel.errors import UnsupportedError
from symrel.methods import modules, two_units
from symrel.methods.bare import Bare
from symrel.methods.kernel import Kernel
from symrel.methods.markov.chain import Chain
from symrel.methods.outlasting import Outlasting
from symrel.methods.plan import Plan
from symrel.methods.succession import ColdSum, Succession

#: Gives the lifetime of a smaller system, for the methods that are built from some.
Solve = Callable[[Plan], Distribution]

CLOSED_FORM, INTEGRAL, NUMBER = Result
_MOST_SUMMED = 30  # cold spares in one place that are treated as a plain sum
_ALL = {CLOSED_FORM: "yes", INTEGRAL: "yes", NUMBER: "any digits"}
_NESTED = {**_ALL, INTEGRAL: "nested"}


@dataclass(frozen=True, eq=False)
class Method:
    """`models` says in words what `takes` decides. `gives` has a word for each kind of result it serves."""

    name: str
    models: str
    gives: Mapping[Result, str]
    takes: Callable[[Plan, Observation, Result], bool]
    build: Callable[[Plan, Solve], AnySource]
    for_several: bool = False  # whether a model with several spares can be changed to suit it


def _first_unit(plan: Plan, solve: Solve) -> Distribution:
    """What runs until the first spare is wanted."""
    return plan.laws[0] if len(plan.laws) == 1 else solve(plan.bare)


def _is_succession(plan: Plan) -> bool:
    return plan.has_one_place and (len(plan.laws) == 1 or len(plan.spares) > 1)


def _is_cold_sum(plan: Plan) -> bool:
    are_cold = len(plan.spares) <= _MOST_SUMMED and all(x.is_cold and x.switch == 1 for x in plan.spares)
    return are_cold and _is_succession(plan)


def _grid(plan: Plan, solve: Solve) -> AnySource:
    from symrel.methods.two_unit_grid import TwoUnitGrid  # it loads numpy

    return TwoUnitGrid(plan)


BARE = Method(
    "structure function", "no spares", _ALL,
    lambda plan, *_: not plan.spares,
    lambda plan, _: same_as(plan.laws[0]) if len(plan.laws) == 1 else Bare(plan),
)  # fmt: skip
OUTLASTING = Method(
    "outlasting", "one unit and a cold spare, given `spare_outlasts_t`", _ALL,
    lambda _, observed, __: observed.given == "spare_outlasts_t",
    lambda plan, _: Outlasting(plan),
)  # fmt: skip
COLD_SUM = Method(
    "sum", f"up to {_MOST_SUMMED} cold spares with perfect switches, where a succession applies", _NESTED,
    lambda plan, observed, _: observed == ALIVE and _is_cold_sum(plan),
    lambda plan, solve: ColdSum(_first_unit(plan, solve), plan.spares),
)  # fmt: skip
SUCCESSION = Method(
    "succession", "one unit, or a parallel system under `system_failure`", _NESTED,
    # Past two spares the chain finds a closed form more quickly, but it does not know a unit's states.
    lambda plan, observed, result: _is_succession(plan)
    and not (result is CLOSED_FORM and len(plan.spares) > 2 and observed.state is None),
    lambda plan, solve: Succession(_first_unit(plan, solve), plan.spares),
    for_several=True,
)  # fmt: skip
KERNEL = Method(
    "kernel", "one spare on any structure", _ALL,
    lambda plan, *_: len(plan.spares) == 1,
    lambda plan, _: Kernel(plan),
)  # fmt: skip
MODULES = Method(
    "modules", "spares that `serves` keeps apart", dict.fromkeys(Result, "as each module"),
    lambda plan, observed, result: (parts := modules.split(plan)) is not None
    and (result is not CLOSED_FORM or parts.can_show(observed)),
    lambda plan, solve: modules.Modules(plan, solve),
    for_several=True,
)  # fmt: skip
CHAIN = Method(
    "Markov chain", "phase-type laws, with spares that are cold, exponential or given by `dormancy=`",
    {CLOSED_FORM: "yes"},
    lambda plan, *_: all(part.profile.may_be_phase_type for part in plan.parts),
    lambda plan, _: Chain(plan),
    for_several=True,
)  # fmt: skip
TWO_UNITS = Method(
    "two units", "`parallel(2)` under `component_failure`", {INTEGRAL: "nested"},
    lambda plan, *_: two_units.applies(plan),
    lambda plan, _: two_units.TwoUnits(plan),
    for_several=True,
)  # fmt: skip
GRID = Method("two-unit grid", TWO_UNITS.models, {NUMBER: "about 10 digits"}, TWO_UNITS.takes, _grid)

#: In the order in which they are tried.
METHODS = (BARE, OUTLASTING, COLD_SUM, SUCCESSION, KERNEL, MODULES, CHAIN, TWO_UNITS, GRID)


def choose(plan: Plan, observed: Observation, result: Result) -> Method:
    """The first method that takes the model and gives this kind of result."""
    for method in METHODS:
        if result in method.gives and method.takes(plan, observed, result):
            return method
    if result is CLOSED_FORM:
        raise NotExpPolyError
    needs = "; or ".join(method.models.replace("`", "") for method in METHODS if method.for_several)
    raise UnsupportedError(
        f"several spares have formulas and numbers only for {needs}. For this model, use simulate()"
    )


def as_markdown() -> str:
    """The table for the manual."""
    rows = [["method", "takes", *(result.value for result in Result)]]
    rows += [[x.name, x.models, *(x.gives.get(result, "no") for result in Result)] for x in METHODS]
    header, *lines = (f"| {' | '.join(row)} |" for row in rows)
    return "\n".join([header, "|---" * len(rows[0]) + "|", *lines])
