import math
import random
from collections import Counter, defaultdict
from fractions import Fraction

import pytest
import sympy

import symrel as sr
from tests import oracles


def names(numbers):
    return frozenset(f"X{i}" for i in numbers)


def test_the_catalogue_has_207_systems():
    assert [len(oracles.coherent_systems(n)) for n in (2, 3, 4, 5)] == [2, 5, 20, 180]


def check_sets_and_signatures(paths, n):
    structure, everyone = sr.Structure.from_paths(paths), frozenset(range(1, n + 1))
    cuts = [c for c in oracles.subsets(everyone) if not oracles.works(paths, everyone - c)]
    cuts = [c for c in cuts if not any(other < c for other in cuts)]
    assert set(structure.path_sets()) == set(map(names, paths))
    assert set(structure.cut_sets()) == set(map(names, cuts)) == set(structure.dual().path_sets())
    assert structure == sr.Structure.from_cuts(cuts)
    assert structure.count_cut_sets() == len(cuts)
    assert (structure.k_phi, structure.z_phi) == (min(map(len, cuts)), n - min(map(len, paths)))
    assert structure.signature() == oracles.signature(paths, n)

    working = [alive for alive in oracles.subsets(everyone) if oracles.works(paths, alive)]
    p, own = Fraction(2, 7), [Fraction(i, i + 3) for i in everyone]
    expected = sum(p ** len(alive) * (1 - p) ** (n - len(alive)) for alive in working)
    assert structure.reliability("p").subs(sympy.Symbol("p", positive=True), p) == expected
    assert sum(a * p**j for j, a in enumerate(structure.minimal_signature(), 1)) == expected
    assert sum(b * (1 - (1 - p) ** j) for j, b in enumerate(structure.maximal_signature(), 1)) == expected
    assert structure.reliability(own) == sum(
        math.prod(q if i in alive else 1 - q for i, q in enumerate(own, 1)) for alive in working
    )
    odd, even = (frozenset(i for i in everyone if i % 2 == r) for r in (1, 0))
    counts = Counter((len(alive & odd), len(alive & even)) for alive in working)
    assert structure.survival_signature({"odd": odd, "even": even}) == {
        (i, j): Fraction(counts[i, j], math.comb(len(odd), i) * math.comb(len(even), j))
        for i in range(len(odd) + 1)
        for j in range(len(even) + 1)
    }


def check_decomposition(paths, n):
    orders, by_s = defaultdict(list), Counter()
    for s, c, order in oracles.fatal_failures(paths, n):
        orders[s, c, tuple(sorted(order[: s - 1]))].append(order[s:])
        by_s[s] += 1
    decomposition = sr.Structure.from_paths(paths).standby_decomposition()
    rows = list(decomposition)
    assert len(rows) == decomposition.count() == len(orders)
    for row, (s, c, failed) in zip(rows, sorted(orders), strict=True):
        later = orders[s, c, failed]
        fatal = Counter(
            next((k for k in range(n - s) if not oracles.works(paths, frozenset({c, *rest[k + 1 :]}))), n - s)
            for rest in later
        )
        assert (row.s, row.replaced, set(row.failed), set(row.remaining)) == (
            s,
            f"X{c}",
            names(failed),
            names(later[0]),
        )
        assert row.probability == Fraction(len(later), by_s[s])
        assert row.residual_signature == tuple(Fraction(fatal[k], len(later)) for k in range(n - s + 1))
        same = sum(len(value) for key, value in orders.items() if key[:2] == (s, c))
        assert decomposition.replacement_probability(s, row.replaced) == Fraction(same, by_s[s])


@pytest.mark.parametrize("n", [2, 3, 4, 5])
def test_every_coherent_system(n):
    for paths in oracles.coherent_systems(n):
        check_sets_and_signatures(paths, n)
        check_decomposition(paths, n)


@pytest.mark.parametrize("seed", range(8))
def test_random_larger_systems(seed):
    n = 6 + seed % 2
    paths = oracles.random_paths(random.Random(seed), n)
    check_sets_and_signatures(paths, n)
    check_decomposition(paths, n)


def test_the_decomposition_is_lazy():
    decomposition = sr.Structure("50-out-of-100").standby_decomposition()
    row = next(iter(decomposition))
    assert (row.s, len(row.failed), row.residual_signature[0]) == (51, 50, 1)
    assert decomposition.count() == 100 * math.comb(99, 50)


def test_the_order_comes_from_the_formula_and_not_from_the_names():
    rng, labels = random.Random(1), list(range(1, 201))
    rng.shuffle(labels)
    cuts = [labels[i : i + 3] for i in range(198)]
    rng.shuffle(cuts)
    assert sr.Structure.from_cuts(cuts).signature() == sr.Structure("consecutive-3-out-of-200:F").signature()


def test_too_many_sets_are_refused_but_counted():
    structure = sr.Structure("50-out-of-100")
    assert structure.count_path_sets() == math.comb(100, 50)
    with pytest.raises(sr.SymrelError, match="count_path_sets"):
        structure.path_sets()
