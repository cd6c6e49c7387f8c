"""The same jobs as other tools do them. Each first runs on a smaller model, as symrel's do."""

from __future__ import annotations

import tempfile
from fractions import Fraction
from math import comb
from pathlib import Path
from typing import Any

from benchmarks.measure import Work
from benchmarks.points import POINT, at_point, grid


def _storm(tree: list[str]) -> Work:
    import stormpy
    import stormpy.dft

    folder = tempfile.TemporaryDirectory()

    def solve(statements: list[str]) -> Any:
        path = Path(folder.name) / "tree.dft"
        path.write_text("".join(f"{line};\n" for line in ["param x", 'toplevel "top"', *statements]))
        dft = stormpy.dft.prepare_for_analysis(
            stormpy.dft.load_dft_galileo_file[stormpy.RationalFunction](path)
        )
        return stormpy.dft.analyze_dft(dft, stormpy.parse_properties('T=? [F "failed"]'))[0]

    def numbers(mean: Any) -> list[Any]:
        rate = stormpy.RationalFunctionCoefficient(str(POINT["lambda"]))
        return [Fraction(str(mean.evaluate(dict.fromkeys(mean.gather_variables(), rate))))]

    solve(['"top" and "a" "b"', '"a" lambda=x dorm=0', '"b" lambda=x dorm=0'])
    return Work(lambda: solve(tree), numbers)


def storm_consecutive(size: int) -> Work:
    top = '"top" or ' + " ".join(f'"g{i}"' for i in range(size - 1))
    pairs = [f'"g{i}" and "c{i}" "c{i + 1}"' for i in range(size - 1)]
    return _storm([top, *pairs, *(f'"c{i}" lambda=x dorm=0' for i in range(size))])


def storm_shared_spares() -> Work:
    spares = " ".join(f'"s{i}"' for i in range(5))
    gates = [f'"g{i}" wsp "c{i}" {spares}' for i in range(3)]
    events = [f'"{name}" lambda=x dorm=0.3' for name in ("c0", "c1", "c2", "s0", "s1", "s2", "s3", "s4")]
    return _storm(['"top" or "g0" "g1" "g2"', *gates, *events])


def fiabilipym_consecutive(size: int) -> Work:
    """In the block diagram a path visits the working components, and never skips two in a row."""
    import sympy
    from fiabilipym import Component, System

    rate, time = sympy.symbols("lambda t", positive=True)

    def solve(count: int) -> Any:
        parts = [Component(f"C{count}_{i}", rate) for i in range(count)]
        system = System()
        system["E"] = parts[:2]
        for i, part in enumerate(parts):
            system[part] = parts[i + 1 : i + 3] + ["S"] * (i >= count - 2)
        return system.reliability(time)

    solve(2)
    return Work(lambda: solve(size), at_point)


def graphillion_signature(side: int) -> Work:
    """The working states are the supergraphs of the paths, counted by their size."""
    from graphillion import GraphSet

    def solve(size: int) -> list[Fraction]:
        edges = grid(size)
        GraphSet.set_universe(edges)
        working = GraphSet({}).supergraphs(GraphSet.paths(0, size**2 - 1))
        n = len(edges)
        alive = [Fraction(working.graph_size(k).len(), comb(n, k)) for k in range(n, -1, -1)]
        return [alive[i] - alive[i + 1] for i in range(n)]

    solve(2)
    return Work(lambda: solve(side), list)


def repyability_worn(time: int, runs: int) -> Work:
    """Its group needs two live units, so a last one that never fails makes the pair parallel."""
    import numpy as np
    import surpyval
    from repyability import StandbyModel

    def solve(count: int) -> list[float]:
        units = [surpyval.Weibull.from_params([scale, 2]) for scale in (1, 1, 1, 1, 1e9)]
        np.random.seed(1)
        return [(StandbyModel(units, k=2, dormancy_factor=1 / 3).random(count) > time).mean()]

    solve(10)
    return Work(lambda: solve(runs), list)


def quad_bridge(quantity: str) -> Work:
    """The Weibull bridge with one cold spare, by nested `quad` on the kernel as one would write it out."""
    from math import exp, inf, sqrt

    from scipy.integrate import quad

    tolerance = {"epsabs": 0, "epsrel": 1e-10 if quantity == "mean" else 1e-6}

    def sf(t: float) -> float:
        v = exp(-(t**1.5))

        def fitted_at(x: float) -> float:
            u = exp(-(x**1.5))
            early, late = 1 - u, u - v
            # The middle edge is critical if a diagonal pair has failed. An outer one is if its neighbour at
            # the terminal has, or the middle edge and the opposite one have.
            middle = 2 * early**2 * v**2
            outer = early * (v + (1 - v) * v * v) + early**2 * v * (late + v)
            return 1.5 * sqrt(x) * u * exp(-((t - x) ** 1.5)) * (middle + 4 * outer)

        return 2 * v**2 + 2 * v**3 - 5 * v**4 + 2 * v**5 + quad(fitted_at, 0, t, **tolerance)[0]

    def mrl(t: float) -> float:
        return quad(sf, t, inf, **tolerance)[0] / sf(t)

    return Work(lambda: [mrl(0)] if quantity == "mean" else [mrl(3 * i / 99) for i in range(100)], list)
