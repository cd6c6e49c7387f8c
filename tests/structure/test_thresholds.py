"""Thresholds, left sides, and words that look like a family."""

import itertools
import random

import pytest

import symrel as sr


@pytest.mark.parametrize(
    ("text", "same"),
    [
        ("X1+X2+X3>=2", "2-out-of-3"),
        (r"$\phi(x) = X_1 + X_2 + X_3 \geq 2$", "2-out-of-3"),
        ("X1 + X2 + X3 > 1", "2-out-of-3"),
        ("2 ≤ (X1 + X2 + X3)", "2-out-of-3"),
        ("X1 + ... + X6 >= 4", "4-out-of-6"),
        ("2*X1+3*X2+X3>=4", "X2 & (X1 | X3)"),
        ("2A + B + C >= 3", "A & (B | C)"),
        ("A + A + B + C >= 3", "A & (B | C)"),
        ("0.5*A + B/4 + 1/4*C >= 0.75", "A & (B | C)"),
        ("2*(A + B) + C >= 3", "atleast(2, A, B, C)"),
        ("D & (A + B + min(C, E) >= 2)", "D & atleast(2, A, B, C & E)"),
        ("pump-1 + pump-2 >= 1 and valve", "(pump-1 | pump-2) & valve"),
        (r"T^* = \min(X_1, X_2)", "series(2)"),
    ],
)
def test_thresholds_and_labels(text, same):
    structure = sr.Structure(text)
    assert structure == sr.Structure(same) == sr.Structure(str(structure))


@pytest.mark.filterwarnings("ignore:.*cannot affect")
@pytest.mark.parametrize("seed", range(25))
def test_weighted_thresholds_against_enumeration(seed):
    rng = random.Random(seed)
    weights = [rng.choice([0, 1, 2, 3, 7, 150, 320]) for _ in range(rng.randint(2, 7))] + [5]
    need = rng.randint(1, sum(weights))
    structure = sr.Structure(" + ".join(f"{w}*X{i}" for i, w in enumerate(weights, 1)) + f" >= {need}")
    for state in itertools.product((0, 1), repeat=len(weights)):
        works = sum(w * x for w, x in zip(weights, state, strict=True)) >= need
        assert structure.reliability(list(state)) == int(works)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("X1 + X2 + X3 = 2", "only a name"),
        ("X1 != X2", "only a name"),
        ("X1 & X2 = X3", "only a name"),
        ("min(X1, X2) = T", "only a name"),
        ("1 - T = X1 & X2", "only a name"),
        ("X1 + X2 <= 1", "larger side"),
        ("X1 + X2 >= k", "larger side"),
        ("X1 + X2 >= 3", "never be met"),
        ("X1 + X2 >= 0", "even when every component has failed"),
        ("X1 + X2 + 3 >= 2", "unclear"),
        ("X1 * X2 + X3 >= 1", "a weight is a number"),
        ("X1 + X2 - X3 >= 1", "unexpected '-'"),
        ("A & series(n-1)", "stands alone"),
        ("X_{k:n}", "whole numbers"),
    ],
)
def test_refusals(text, message):
    with pytest.raises(sr.SymrelError, match=message):
        sr.Structure(text)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("brige", "did you mean bridge?"),
        ("bridge & X6", "'bridge' is read as one component"),
        ("paralel", r"did you mean parallel\(2\)"),
        ("kofn", "did you mean k-out-of-n"),
        ("X1-X2", "one component's name"),
        ("X1+X2-X3>=1", "'X2-X3' is read as one"),
        ("3", r"series\(3\)"),
        ("parallel(pumps)", "not as a size"),
        ("X1 & (x1 | X2)", "two different components"),
        ("X3 = X1 & X2", "system's own name"),
        ("failure = A & B", "when the system works"),
    ],
)
def test_a_doubtful_reading_is_kept_and_told(text, message):
    with pytest.warns(sr.SymrelWarning, match=message):
        assert sr.Structure(text).components


def test_a_name_in_two_nested_systems():
    life = sr.Exponential(rate=1)
    first, second = (sr.System(f"{pump} & power", life) for pump in ("pumpA", "pumpB"))
    with pytest.warns(sr.SymrelWarning, match="power stands in more than one nested system"):
        assert sr.System("parallel(2)", [first, second]).mean() * 4 == 3
    with pytest.warns(sr.SymrelWarning, match="power stands"):
        sr.System("A | power", {"A": first, "power": life})
    assert sr.System("(pumpA | pumpB) & power", life).mean() * 3 == 2
    # Copies of one system, and the numbered components of families, are plainly separate.
    assert sr.System("parallel(2)", first).mean() * 4 == 3
    assert sr.System("A | B", [sr.System("series(2)", life), sr.System("series(3)", life)]).mean() * 30 == 19
