import pickle

import pytest
import sympy

import symrel as sr

EXAMPLE = sr.Structure.from_paths([[1, 2], [1, 3]])


@pytest.mark.parametrize(
    "text",
    [
        "min(X1, max(X2, X3))",
        "MIN(X1,Max[X2,X3]).",
        "X1 & (X2 | X3)",
        "X1 && (X2 || X3)",
        "X1 and (X2 OR X3)",
        "X1 & X2 | X1 & X3",
        "X₁ ∧ (X₂ ∨ X₃)",
        "atleast(2, X1, atleast(1, X2, X3))",
        r"$T = \min(X_1, \max\{X_2, X_{3}\})$",
        r"$$T=\min\left( X_{1},\,\max \left\{ X_{2},X_{3}\right\} \right) ,$$",
        r"\[ \phi(x) = X_1 \wedge \bigl(X_2 \vee X_3\bigr) \]",
        r"\operatorname{min}(X_1, \mathrm{max}(X_2, X_3))",
        "series(X1, parallel(X2, X3))",
        "min(1, max(2, 3))",
        "\ufeffmin(X1,\r\n\tmax(X2,\u00a0X3))\n",
    ],
)
def test_spellings_of_one_structure(text):
    structure = sr.Structure(text)
    x1, x2, x3 = sympy.symbols("X1:4")
    assert structure == EXAMPLE
    assert structure.components == ("X1", "X2", "X3")
    assert not sympy.satisfiable(sympy.Xor(structure.expr, x1 & (x2 | x3)))


@pytest.mark.parametrize(
    ("name", "written"),
    [
        ("series(3)", "X1 & X2 & X3"),
        ("Parallel( 2 )", "X1 | X2"),
        ("2oo3", "X1 & X2 | X1 & X3 | X2 & X3"),
        ("2-out-of-4:G", "atleast(2, X1, X2, X3, X4)"),
        ("2 out of 4:F", "atleast(3, X1, ..., X4)"),
        ("$2$–out–of–$3$", "X_{2:3}"),
        ("X_{1:3}", "series(3)"),
        ("bridge", "X1 & X4 | X2 & X5 | X1 & X3 & X5 | X2 & X3 & X4"),
        ("consecutive-3-out-of-5:F", "min(max(X1, X2, X3), max(X2, X3, X4), max(X3, X4, X5))"),
        ("consecutive-2-out-of-3:G", "X1 & X2 | X2 & X3"),
        ("circular-consecutive-2-out-of-4:F", "(X1 | X2) & (X2 | X3) & (X3 | X4) & (X4 | X1)"),
        ("circular-consecutive-2-out-of-4:G", "X1 & X2 | X2 & X3 | X3 & X4 | X4 & X1"),
        (r"\min(X_1, \max(X_2, X_3, \dots, X_6))", "X1 & (X2 | X3 | X4 | X5 | X6)"),
    ],
)
def test_families(name, written):
    assert sr.Structure(name) == sr.Structure(written)


def test_different_structures_differ():
    assert sr.Structure("min(X2, max(X1, X3))") != EXAMPLE


def test_any_names_in_natural_order():
    structure = sr.Structure('min(X10, X2, pump_A, valve-1, "R&D", E, lambda, Türe)')
    assert structure.components == ("E", "R&D", "Türe", "X2", "X10", "lambda", "pump_A", "valve-1")
    assert sr.Structure(str(structure)) == structure


def test_sympy_booleans_and_round_trips():
    x1, x2, x3 = sympy.symbols("X1:4")
    assert sr.Structure(x1 & (x2 | x3)) == sr.Structure(sympy.Min(x1, sympy.Max(x2, x3))) == EXAMPLE
    big = sr.Structure("50-out-of-100")
    assert sr.Structure(big.expr) == pickle.loads(pickle.dumps(big)) == big
    assert sr.Structure("2oo3").expr.subs({x1: True, x2: False}) == x3


@pytest.mark.parametrize(
    ("text", "cause", "column"),
    [
        ("min(X1, max(X2, X3)", "never closed", 3),
        ("min(X1, X2))", "closes nothing", 11),
        ("min(X1, X2]", "unbalanced", 10),
        ("X1 & ~X2", "not coherent", 5),
        ("X1 and not X2", "not coherent", 7),
        (r"\min(X_1, \bar X_2)", "not coherent", 10),
        ("atleast(4, A, B, C)", "k > n", 8),
        ("mni(X1, X2)", "did you mean 'min'", 0),
        ("min(X1,, X2)", "unexpected ','", 7),
        ("X1 X2", "unexpected 'X2'", 3),
        ("max(X1, X3, ..., X9)", "steps of one", 12),
        ("X1 &", "ends too early", 4),
    ],
)
def test_syntax_errors_have_a_caret(text, cause, column):
    with pytest.raises(sr.SymrelError, match=cause) as caught:
        sr.Structure(text)
    assert str(caught.value).splitlines()[-2:] == ["  " + text, "  " + " " * column + "^"]


@pytest.mark.parametrize(
    ("description", "cause"),
    [
        ("4-out-of-3", "k > n"),
        ("0-out-of-3", "at least 1"),
        ("series(0)", "at least one"),
        ("series(-2)", "at least one"),
        ("consecutive-2-out-of-5", ":F"),
        ("some-out-of-nine", "not a known family"),
        ("", "empty"),
        (~sympy.Symbol("A") | sympy.Symbol("B"), "not coherent"),
        (3, "text or a sympy Boolean"),
        ("__import__('os').getcwd()", "unexpected"),
    ],
)
def test_bad_structures(description, cause):
    with pytest.raises(sr.SymrelError, match=cause):
        sr.Structure(description)


@pytest.mark.parametrize(
    "text",
    [
        "series(1000000000)",
        "(" * 5000 + "X" + ")" * 5000,
        "X|" * 600_000 + "X",
        "2500-out-of-5000",
        "9" * 9000 + "oo3",
    ],
    ids=["components", "nesting", "length", "diagram", "digits"],
)
def test_limits(text):
    with pytest.raises(sr.SymrelError, match="the limit is"):
        sr.Structure(text)


def test_an_irrelevant_component_draws_a_warning_that_names_it():
    with pytest.warns(sr.SymrelWarning, match="X2 cannot affect") as caught:
        structure = sr.Structure("X1 | X1 & X2")
    assert caught[0].filename == __file__
    assert structure.signature() == (sympy.Rational(1, 2),) * 2
