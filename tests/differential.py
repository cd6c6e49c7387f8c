"""Draws models that mix every feature, and compares formula, number, simulation and a respelled twin.

``python -m tests.differential 0 1000`` runs the seeds from 0 up to 1000, gives each answer a few seconds,
prints what disagrees, and ends with the counts.
"""

import math
import random
import signal
import sys
import warnings
from collections import Counter
from contextlib import contextmanager

import sympy

import symrel as sr
from tests import oracles
from tests.laws import E, L, U, W

RUNS, DIGITS = 40_000, 6
STRUCTURES = {"X1": 1, "series(2)": 2, "parallel(2)": 2, "2oo3": 3, "min(X1, max(X2, X3))": 3}


class Draw:
    """Each method gives a lifetime twice: plainly, and written in another way."""

    def __init__(self, seed):
        self.rng = random.Random(seed)
        self.pick = lambda *options: self.rng.choice(options)

    def law(self):
        pick, x = self.pick, self.pick(0.5, 0.8, 1.5, 2)
        kind = pick(
            *["exponential"] * 4, "erlang", "weibull", "bounded", "delayed", "heavy", "heavy", "kinked"
        )
        if kind == "exponential":
            twins = (
                sr.Survival(f"exp(-{x}*t)"),
                sr.System("series(2)", E(x / 2)),
                W(1, 1 / x),
                E(x).residual(1),
            )
            return E(x), pick(*twins)
        if kind == "erlang":
            return sr.Erlang(shape=2, rate=x), pick(
                sr.Survival(f"(1+{x}*t)*exp(-{x}*t)"), sr.System("X1", E(x), [sr.Spare(E(x))])
            )
        if kind == "weibull":
            shape = pick(0.7, 2)
            return W(shape, x), sr.Survival(f"exp(-(t/{x})^{shape})")
        if kind == "heavy":
            shape = pick(0.5, 1, 1.5, 5)
            return L(shape, x), pick(
                sr.Survival(f"({x}/({x}+t))^{shape}"), sr.System("series(2)", L(shape / 2, x))
            )
        if kind == "kinked":
            return sr.Survival(f"exp(-max(t, 2*t-{x}))"), sr.Survival(f"min(exp(-t), exp({x}-2*t))")
        low = 0 if kind == "bounded" else pick(0.5, 1)
        halves = sr.Mixture(U(low, low + x / 2), U(low + x / 2, low + x), weights=[0.5, 0.5])
        return U(low, low + x), pick(sr.Survival(f"max(0, min(1, ({low}+{x}-t)/{x}))"), halves)

    def unit(self):
        kind = self.pick(*["law"] * 7, "mixture", "stages", "system")
        if kind == "law":
            return self.law()
        (a, twin), (b, _) = self.law(), self.law()
        if kind == "mixture":
            return sr.Mixture(a, b, weights=[0.3, 0.7]), sr.Mixture(b, twin, weights=[0.7, 0.3])
        if kind == "stages":
            return sr.Stages(a, b), sr.Stages(sr.Mixture(a, weights=[1]), b)
        structure = self.pick("series(2)", "parallel(2)")
        return sr.System(structure, [a, b]), sr.System(structure, [b, twin])

    def spare(self, size, may_be_warm):
        options = {
            "switch": self.pick(1, 1, 1, 0.8, 0),
            "serves": self.pick(None, None, [self.rng.randint(1, size)]),
        }
        lives, kind = self.unit(), self.pick("cold", "cold", "dormancy", "dormant") if may_be_warm else "cold"
        if kind == "dormant":
            return [sr.Spare(x, dormant=y, **options) for x, y in zip(lives, self.law(), strict=True)]
        dormancy = self.pick(0.5, 1) if kind == "dormancy" else None
        return [sr.Spare(life, dormancy=dormancy, **options) for life in lives]

    def copula(self):
        kind, theta = self.pick(
            (sr.FGM, 0.7),
            (sr.FGM, -0.5),
            (sr.Clayton, 2),
            (sr.Gumbel, 1.5),
            (sr.Frank, 3),
            (sr.AliMikhailHaq, 0.5),
        )
        return kind(theta=theta, survival=self.pick(False, True), includes_spare=self.pick(False, True))

    def system(self):
        structure = self.pick(*STRUCTURES)
        size = STRUCTURES[structure]
        copula = self.copula() if size > 1 and self.rng.random() < 0.25 else None
        units = [self.unit() for _ in range(size)] if self.rng.random() < 0.6 else [self.unit()] * size
        count = self.pick(0, 1) if copula else self.pick(0, 1, 1, 1, 2)
        spares = [self.spare(size, copula is None) for _ in range(count)]
        policy = self.pick("system_failure", "component_failure")
        return [
            sr.System(structure, [unit[i] for unit in units], [spare[i] for spare in spares], policy, copula)
            for i in (0, 1)
        ]


class OutOfTime(BaseException):
    pass


@contextmanager
def limited(seconds):
    def stop(*_):
        raise OutOfTime

    if seconds:
        signal.signal(signal.SIGALRM, stop)
        signal.setitimer(signal.ITIMER_REAL, seconds, 0.1)
    try:
        yield
    finally:
        if seconds:
            signal.setitimer(signal.ITIMER_REAL, 0)


def attempt(task, seconds):
    """A value, or a word that says why there is none. A fault and a foreign error are not caught."""
    try:
        with limited(seconds), warnings.catch_warnings():
            warnings.simplefilter("ignore", sr.SymrelWarning)
            return task()
    except OutOfTime:
        return "out of time"
    except sr.SymrelError as error:
        if "a fault in symrel" in str(error):
            raise
        return "impossible" if "impossible observation" in str(error) else "refused"


def value_of(formula):
    """By sympy and mpmath alone, which are not asked about nested or infinite integrals, or kinks."""
    for integral in formula.atoms(sympy.Integral):
        if (
            integral.limits[0][2] == sympy.oo
            or len(integral.limits) > 1
            or integral.function.has(sympy.Integral, sympy.Piecewise)
        ):
            return "an integral"
    return oracles.value(formula)


def answers(seed, seconds=0):
    """The model, and for each question what each method says."""
    draw = Draw(seed)
    life, twin = draw.system()
    t = draw.pick(0.3, 0.5, 1, 1.3, 2.2)
    seen = {"given": draw.pick("alive", "spare_unused", "all_working", "on_spare")}
    seen |= {"state": draw.pick(1, 2)} if len(life.life) == 1 and draw.rng.random() < 0.4 else {}
    questions = {
        f"sf({t})": (lambda x: x.sf(t), 0, lambda: life.simulate(RUNS, seed) > t),
        f"pdf({t})": (lambda x: x.pdf(t), 0, None),
        "mean": (lambda x: x.mean(), 1, lambda: life.simulate(RUNS, seed)),
        f"mrl({t}, {seen})": (
            lambda x: x.mrl(t, **seen),
            1,
            lambda: life.residual(t, **seen).simulate(RUNS // 4, seed),
        ),
    }
    if draw.rng.random() < 0.3:
        questions["var"] = (lambda x: x.var(), 2, lambda: life.simulate(RUNS, seed))
    table = {}
    for name, (ask, order, sample) in questions.items():
        tasks = {
            "formula": lambda ask=ask: value_of(ask(life)),
            "number": lambda ask=ask: float(ask(life.numeric(DIGITS))),
            "twin": lambda ask=ask: float(ask(twin.numeric(DIGITS))),
            "simulation": sample and (lambda sample=sample, order=order: summary(sample(), order)),
            "slope": None if sample else lambda: slope(life, t),
        }
        table[name] = found = {}
        for method, task in tasks.items():
            if task and not (method in ("twin", "slope") and found["number"] == "out of time"):
                found[method] = attempt(task, seconds)
    return life, table


def slope(life, t):
    """The fall of the survival function just after t."""
    numbers, step = life.numeric(15), sympy.Rational(1, 10**8)
    return float((numbers.sf(t) - numbers.sf(sympy.Rational(str(t)) + step)) * 10**8)


def summary(sample, order):
    """An estimate, its standard error, and whether a few runs weigh too much for that to mean anything."""
    terms = (sample - sample.mean()) ** 2 if order == 2 else sample * 1.0
    squares = (terms - terms.mean()) ** 2
    return (
        terms.mean(),
        (terms.std() + 1e-2 * (order == 0)) / math.sqrt(len(terms)),
        order > 0 and squares.max() > 0.01 * squares.sum(),
    )


def verdict(found):
    """Whether the methods that gave a value agree; None if fewer than two did."""
    values = [x for x in found.values() if isinstance(x, float)]
    tests = [math.isclose(values[0], x, rel_tol=2e-4, abs_tol=1e-6) for x in values[1:]]
    if "impossible" in found.values():
        tests += [False] * len(values)
    if values and isinstance(found.get("simulation"), tuple):
        estimate, error, is_wild = found["simulation"]
        if not is_wild:
            tests.append(abs(values[0] - estimate) <= 5 * error + 1e-5 * abs(estimate))
    return all(tests) if tests else None


def main(first, last):
    counts = Counter()
    E(1).simulate(1)  # scipy is imported before any time limit can interrupt that
    for seed in range(first, last):
        try:
            life, table = answers(seed, seconds=1)
        except Exception as error:
            print(f"seed {seed}: {error!r}", flush=True)
            counts["models with an error"] += 1
            continue
        for name, found in table.items():
            counts[{True: "agree", False: "disagree", None: "not compared"}[verdict(found)]] += 1
            counts.update(f"{method}: {x}" for method, x in found.items() if isinstance(x, str))
            if verdict(found) is False:
                print(f"seed {seed}: {name} of {life!r}: {found}", flush=True)
    print(dict(sorted(counts.items())))


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
