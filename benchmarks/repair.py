"""Repairable systems as symrel solves them, and the same chains for other tools."""

from __future__ import annotations

import tempfile
from fractions import Fraction
from pathlib import Path
from typing import Any

from benchmarks.measure import Work
from benchmarks.points import POINT, at_point

_UNITS, _NEEDED, _CREWS = 3, 2, 2


def _failure(failed: int, spares: int) -> tuple[int, int]:
    """How many units run and how many wait, while so many have failed."""
    return min(_UNITS, _UNITS + spares - failed), max(0, spares - failed)


def standby(spares: int) -> Work:
    """The MTTF and the availability of 2-out-of-3 with warm spares and two crews."""
    import symrel as sr

    def run(count: int) -> list[Any]:
        life = sr.Exponential(rate="lambda")
        spare = sr.Spare(life, dormant=sr.Exponential(rate="nu"), count=count)
        repair = sr.Repair(sr.Exponential(rate="mu"), crews=_CREWS)
        system = sr.System(f"{_NEEDED}oo{_UNITS}", life, [spare], "component_failure", repair=repair)
        return [system.mean(), system.availability()]

    run(1)
    return Work(lambda: run(spares), lambda formulas: at_point(*formulas))


def domain_matrix(spares: int) -> Work:
    """Fraction-free elimination over the polynomial ring, which is sympy's quickest way here."""
    import sympy
    from sympy.polys.matrices import DomainMatrix

    ring = sympy.ZZ[sympy.symbols("lambda nu mu")]
    active, dormant, repair = ring.gens

    def solved(rows: list[list[Any]], right: list[int]) -> tuple[list[Any], Any]:
        size = len(rows)
        column = DomainMatrix([[ring(x)] for x in right], (size, 1), ring)
        above, below = DomainMatrix(rows, (size, size), ring).to_sparse().solve_den(column.to_sparse())
        return above.to_list_flat(), below

    def run(count: int) -> list[Any]:
        size, up = _UNITS + count + 1, _UNITS + count - _NEEDED + 1
        rates = [[ring.zero] * size for _ in range(size)]
        for i in range(size - 1):
            running, waiting = _failure(i, count)
            rates[i][i + 1], rates[i + 1][i] = (
                running * active + waiting * dormant,
                min(i + 1, _CREWS) * repair,
            )
        for i, row in enumerate(rates):
            row[i] = -sum(row)
        means, divisor = solved([row[:up] for row in rates[:up]], [-1] * up)
        balance = [list(column) for column in zip(*rates, strict=True)]
        shares, total = solved([[ring.one] * size, *balance[1:]], [1] + [0] * (size - 1))
        fractions = means[0].cancel(divisor), sum(shares[:up]).cancel(total)
        return [above.as_expr() / below.as_expr() for above, below in fractions]

    run(1)
    return Work(lambda: run(spares), lambda formulas: at_point(*formulas))


def storm(spares: int) -> Work:
    """Its parametric engine on a PRISM model. The availability is a ratio of two rewards over one cycle."""
    import stormpy

    folder, settings = tempfile.TemporaryDirectory(), stormpy.Environment()
    settings.solver().set_linear_equation_solver_type(stormpy.developer.EquationSolverType.ELIMINATION)

    def run(count: int) -> list[Any]:
        total, path = _UNITS + count, Path(folder.name) / "chain.sm"
        lines = ["ctmc", "const double lambda;", "const double nu;", "const double mu;", "module units"]
        lines += [f"f : [0..{total}] init 0;", "back : bool init false;"]
        for i in range(total):
            running, waiting = _failure(i, count)
            lines.append(f"[] f={i} & !back -> {running}*lambda + {waiting}*nu : (f'={i + 1});")
            lines.append(
                f"[] f={i + 1} -> {min(i + 1, _CREWS)}*mu : (f'={i}) & (back'={str(i == 0).lower()});"
            )
        lines += ["[] back -> 1 : true;", "endmodule", 'rewards "time" true : 1; endrewards']
        lines.append(f'rewards "up" f<={total - _NEEDED} : 1; endrewards')
        path.write_text("\n".join(lines))
        program = stormpy.parse_prism_program(str(path), prism_compatibility=True)
        cycle = stormpy.parse_properties('R{"up"}=? [F back]; R{"time"}=? [F back]', program)
        model = stormpy.build_model[stormpy.RationalFunction](program, cycle)
        up, time = (
            stormpy.model_checking(model, x, only_initial_states=True, environment=settings)[0] for x in cycle
        )
        path.write_text("\n".join(lines).replace(" & (back'=true)", ""))
        program = stormpy.parse_prism_program(str(path), prism_compatibility=True)
        failure = stormpy.parse_properties(f'R{{"time"}}=? [F f>{total - _NEEDED}]', program)
        model = stormpy.build_model[stormpy.RationalFunction](program, failure)
        return [
            stormpy.model_checking(model, failure[0], only_initial_states=True, environment=settings)[0],
            up / time,
        ]

    def number(formula: Any) -> Fraction:
        values = {
            x: stormpy.RationalFunctionCoefficient(str(POINT[x.name])) for x in formula.gather_variables()
        }
        return Fraction(str(formula.evaluate(values)))

    run(1)
    return Work(lambda: run(spares), lambda formulas: list(map(number, formulas)))


def large(units: int, runs: int = 0) -> Work:
    """Survival of unlike units in parallel, each with its own crew: 2**units states. Or its simulation."""
    import symrel as sr

    def run(size: int) -> list[Any]:
        laws = [sr.Exponential(rate=Fraction(20 + i, 10)) for i in range(size)]
        system = sr.System(f"parallel({size})", laws, repair=sr.Repair(sr.Exponential(rate="1/2")))
        return [(system.simulate(runs, seed=1) > 2).mean() if runs else system.numeric(10).sf(2)]

    run(7)
    return Work(lambda: run(units), list)
