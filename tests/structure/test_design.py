import itertools
import math
import random
from collections import Counter
from fractions import Fraction

import pytest
from scipy import integrate, stats

import symrel as sr
from tests import oracles

E = sr.Exponential


@pytest.mark.parametrize("seed", range(10))
def test_importance_against_enumeration(seed):
    n = 3 + seed % 4
    paths, p = oracles.random_paths(random.Random(seed), n), [Fraction(i, i + 2) for i in range(1, n + 1)]
    structure, fatal = (
        sr.Structure.from_paths(paths),
        Counter(c for _, c, _ in oracles.fatal_failures(paths, n)),
    )
    for c in range(1, n + 1):
        others = set(range(1, n + 1)) - {c}
        critical = [
            x
            for x in oracles.subsets(others)
            if oracles.works(paths, x | {c}) and not oracles.works(paths, x)
        ]
        assert structure.structural_importance()[f"X{c}"] == Fraction(len(critical), 2 ** (n - 1))
        assert structure.barlow_proschan_importance()[f"X{c}"] == Fraction(fatal[c], math.factorial(n))
        expected = sum(math.prod(p[i - 1] if i in x else 1 - p[i - 1] for i in others) for x in critical)
        assert structure.birnbaum_importance(p)[f"X{c}"] == expected
        symbolic = structure.birnbaum_importance([f"p{i}" for i in range(n)])[f"X{c}"]
        assert oracles.value(symbolic, **{f"p{i}": x for i, x in enumerate(p)}) == pytest.approx(
            float(expected)
        )


@pytest.mark.parametrize("policy", ["system_failure", "component_failure"])
def test_spare_gains_against_a_chain(policy):
    paths, rates = [{1, 4}, {2, 5}, {1, 3, 5}, {2, 3, 4}], [1, 2, 3, 4, 5]
    system = sr.System("bridge", [E(rate=r) for r in rates], [sr.Spare(E(rate=2), dormancy=0.5)], policy)
    for c, gain in enumerate(system.spare_gains().values(), 1):
        assert (
            gain
            == oracles.Chain(paths, rates, [(2, 1, 1, [c])], policy).mean()
            - oracles.Chain(paths, rates).mean()
        )
    assert float(system.spare_gains(digits=10)["X5"]) == pytest.approx(float(gain), rel=1e-10)


def test_barlow_proschan_with_different_laws():
    laws = [stats.weibull_min(1.5), stats.expon(scale=2), stats.expon(scale=2)]
    system = sr.System("min(X1, max(X2, X3))", [sr.Weibull(shape=1.5, scale=1), E(scale=2), E(scale=2)])
    found = system.barlow_proschan_importance(digits=9)
    assert float(found["X1"]) == pytest.approx(
        integrate.quad(lambda x: laws[0].pdf(x) * (1 - laws[1].cdf(x) ** 2), 0, 30)[0]
    )
    assert float(sum(found.values())) == pytest.approx(1)


def test_the_catalogue():
    for n in range(2, 6):
        expected = Counter(oracles.signature(paths, n) for paths in oracles.coherent_systems(n))
        assert (
            Counter(tuple(Fraction(x.p, x.q) for x in s.signature()) for s in sr.coherent_systems(n))
            == expected
        )
    with pytest.raises(sr.SymrelError, match="the limit is 5"):
        sr.coherent_systems(6)


def test_orders_against_their_definitions():
    def below(a, b):
        return all(a[i] * b[j] >= a[j] * b[i] for i, j in itertools.combinations(range(4), 2))

    outcomes = set()
    for a, b in itertools.product([s.signature() for s in sr.coherent_systems(4)], repeat=2):
        x, y = ([sum(s[i:]) for i in range(4)] for s in (a, b))
        found = tuple(sign in ("<", "=") for sign in vars(sr.compare_signatures(a, b)).values())
        assert found == (all(u <= v for u, v in zip(x, y, strict=True)), below(x, y), below(a, b))
        outcomes.add(found)
    assert len(outcomes) == 4
    assert vars(sr.compare_signatures("X1", ["1/3", "1/3", "1/3"])) == dict.fromkeys(
        ["stochastic", "hazard_rate", "likelihood_ratio"], "="
    )
    assert sr.compare_signatures("bridge", "series(2)").stochastic == ">"


def test_the_commands(run):
    laws = ("--life", "Exponential(rate=1)", "--spare", "Exponential(rate=1)", "--at", "log(2)")
    data = run("importance", "min(X1, max(X2, X3))", *laws, "-f", "json").json
    assert [data[kind]["X1"] for kind in ("structural", "barlow_proschan", "birnbaum", "spare_gain")] == [
        "3/4",
        "2/3",
        "3/4",
        "7/18",
    ]
    assert "X3         1/8" in run("importance", "bridge").out
    assert len(run("catalogue", 3, "-f", "json").json["systems"]) == 5
    assert "likelihood ratio  worse" in run("structure", "series(3)", "--compare", "2oo3").out
