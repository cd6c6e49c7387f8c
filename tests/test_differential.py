"""A quick run of the differential test, on seeds whose models are solved within a second or two."""

import pytest

from tests import differential

SEEDS = [1, 2, 4, 7, 8, 9, 14, 17, 22, 24, 25, 31, 32, 34, 35, 36, 39, 42, 43, 49, 52, 55, 56, 57, 60, 62, 63]


@pytest.mark.parametrize("seed", SEEDS)
def test_formula_number_simulation_and_twin_agree(seed):
    life, table = differential.answers(seed)
    verdicts = [differential.verdict(found) for found in table.values()]
    assert False not in verdicts and verdicts.count(True) >= 3, (life, table)


def test_the_comparison_notices_each_kind_of_disagreement():
    assert differential.verdict({"formula": 1.0, "number": 1.0, "simulation": (1.001, 0.001, False)})
    assert differential.verdict({"formula": 1.0, "twin": 1.001}) is False
    assert differential.verdict({"number": 1.0, "simulation": (1.01, 0.001, False)}) is False
    assert differential.verdict({"formula": float("inf"), "number": 3.0}) is False
    assert differential.verdict({"formula": "impossible", "number": 3.0}) is False
