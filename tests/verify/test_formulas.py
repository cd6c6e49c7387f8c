from pathlib import Path

import pytest
import sympy

import symrel as sr
from symrel.verify.api import PAPERS

t, f, p = sympy.symbols("t b_f b_p", positive=True)
MODEL = PAPERS / "papageorgiou2009" / "model.toml"
EQUATION_14 = r"""$$F_4(t) = 1 - \frac{4(2b_f + b_p)}{b_f + 2b_p} e^{-tb_f}
+ \frac{(2b_f + b_p)(b_f + b_p)}{b_p^2} e^{-2tb_f}
- \frac{4b_f^2}{b_p^2} e^{-(2b_f + b_p)t} + \frac{b_f^2(2b_f + b_p)}{b_p^2(b_f + 2b_p)} e^{-(2b_f + 2b_p)t}.$$
(14)"""
LIFE = sr.Exponential(rate="lambda")


def test_equation_14(run):
    good = run("verify", "--formula", EQUATION_14, "--quantity", "cdf", "--model", MODEL, "-f", "json")
    assert (good.status, good.json["formulas"][0]["verdict"], good.json["formulas"][0]["proved"]) == (
        0,
        "agrees",
        True,
    )
    bad = sr.verify_formula(EQUATION_14.replace("4b_f^2", "3b_f^2"), MODEL, quantity="cdf")
    assert bad.verdict == "differs"
    assert bad.terms == ((sympy.exp(-t * (2 * f + p)), -3 * f**2 / p**2, -4 * f**2 / p**2),)
    assert "exp(-(2*b_f + b_p)*t)" in bad.detail


@pytest.mark.parametrize(
    "text",
    [
        r"1 - e^{-\lambda t}",
        "1 − exp(−λt)",
        "1 - exp(-lambda*t)",
        r"\[ F(t) &= e^{-t\lambda}\left( \mathrm{e}^{\lambda t} - 1 \right) \qquad (3) \]",
        r"\frac12 (2 - 2\exp\{-\lambda\,t\})",
        "(1 - exp(-2 lambda t)) / (1 + exp(-lambda t))",
    ],
)
def test_spellings_are_proved_equal(text):
    check = sr.verify_formula(text, LIFE.cdf(t))
    assert (check.verdict, check.proved) == ("agrees", True)


def test_symbols_without_assumptions_and_implicit_products():
    a, b = sympy.symbols("b_f b_p")
    assert sr.verify_formula("2b_fb_p(b_f+b_p)^2/b_f", 2 * (a + b) ** 2 * b).proved
    assert sr.verify_formula("2b_f(b_f+b_p)", 2 * a * (a - b)).verdict == "differs"


def test_a_tiny_error_in_a_coefficient_is_still_an_error():
    assert sr.verify_formula("1 - (1 + 10^(-60)) exp(-λt)", LIFE.cdf(t)).verdict == "differs"


def test_other_formulas_give_evidence_or_a_counterexample():
    truth = sr.System("parallel(2)", sr.Weibull(shape="k", scale="a")).sf(t)
    good, bad = (sr.verify_formula(f"1 - (1 - e^{{-(t/a)^k}})^{power}", truth) for power in (2, 3))
    assert (good.verdict, good.proved, "not proof" in good.detail) == ("agrees", False, True)
    at = {symbol: sympy.Rational(bad.counterexample["at"][symbol.name]) for symbol in truth.free_symbols}
    assert bad.verdict == "differs" and float(bad.counterexample["computed"]) == pytest.approx(
        float(truth.subs(at))
    )


def test_a_formula_against_a_model_with_only_an_integral():
    system = sr.System(
        "X1", sr.Weibull(shape=1.5, scale=1), [sr.Spare(sr.Weibull(shape=1.5, scale=1), dormancy=1)]
    )
    assert sr.verify_formula("(1 - e^{-t^{3/2}})^2", system, "cdf").verdict == "agrees"
    assert sr.verify_formula("(1 - e^{-t^{3/2}})^2 (1 + 10^{-9})", system, "cdf").verdict == "differs"


def test_the_missing_factor_of_frankos_example_4():
    paper = (PAPERS / "franko2015" / "paper.toml").read_text()
    printed = paper.split('name = "Example 4"')[2].split("'''")[1]
    truth = sr.System("min(X1, max(X2, X3), max(X3, X4))", sr.Generic("F"), [sr.Spare(sr.Generic("G"))]).sf(t)
    assert sr.verify_formula(printed, truth).verdict == "differs"
    assert sr.verify_formula(printed.replace("+ (\\frac{F(t)", "+ 2 (\\frac{F(t)"), truth).proved


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (r"1 - e^{-\mu t}", "unknown symbol 'mu'"),
        (r"1 - e^{-\lambda t", "never closed"),
        (r"\coprod t", "unknown LaTeX"),
        ("1 - e^-2t", "ambiguous"),
        (r"\int t", "integral is written"),
    ],
)
def test_bad_formulas(text, cause):
    with pytest.raises(sr.SymrelError, match=cause):
        sr.verify_formula(text, LIFE.cdf(t))


def test_values_from_the_command_line_apply_to_the_formula_too(run):
    Path("m.toml").write_text('structure = "series(2)"\nlife = "Exponential(rate=a)"')
    assert (
        run("verify", "--formula", "1/(2a)", "--quantity", "mean", "-m", "m.toml", "--set", "a=3").status == 0
    )
    assert run("verify", "--formula", "1/a", "--quantity", "mean", "-m", "m.toml").status == 1


@pytest.mark.parametrize(
    ("printed", "verdict"),
    [
        (r"\sum_{i=2}^3\binom{3}{i}e^{-i\lambda t}(1-e^{-\lambda t})^{3-i}", "agrees"),
        (r"\sum_{i=1}^3\binom{3}{i}e^{-i\lambda t}(1-e^{-\lambda t})^{3-i}", "differs"),
        (
            r"1 - \sum_{i=0}^{1} \sum_{j=0}^{3-i} \binom{3}{i}\binom{3-i}{j}(-1)^j e^{-(i+j)\lambda t}",
            "agrees",
        ),
        (r"3{\rm e}^{-2\lambda t} - 2e^{-3\lambda t}, \quad t \ge 0, \lambda > 0.", "agrees"),
        (r"3e^{-2\lambda t} - 2.0e^{-3\lambda t} for t > 0", "agrees"),
        (r"3e^{-2\lambda t} - 2.1e^{-3\lambda t}", "differs"),
    ],
)
def test_sums_and_closing_conditions(printed, verdict):
    assert sr.verify_formula(printed, sr.System("2oo3", LIFE).sf(t)).verdict == verdict


@pytest.mark.parametrize(
    ("printed", "verdict"),
    [
        ("1.667e^{-2t} - 0.667e^{-5t}", "close"),
        ("1.67 exp(-2t) - .7 exp(-5t)", "close"),
        ("1.667e^{-2t} - 0.660e^{-5t}", "differs"),
        ("1.667e^{-2t} + 0.667e^{-5t}", "differs"),
        ("1.667e^{-2t}", "differs"),
    ],
)
def test_rounded_coefficients(printed, verdict):
    assert (
        sr.verify_formula(printed, sr.Stages(*(sr.Exponential(rate=r) for r in (2, 5))).sf(t)).verdict
        == verdict
    )


@pytest.mark.parametrize(
    ("printed", "cause"),
    [
        (r"(b_f + b_p)/b_f b_p", "ambiguous"),
        (r"1/(b_f + 1)(b_p + 1)", "ambiguous"),
        (r"\sum_{i=1}^{2} b_f + i", "outside its sum"),
        (r"\sum_{i=1}^{b_f} i", "whole number"),
        (r"\sum_i b_f", "a sum is written"),
        (r"\sum", "a sum is written"),
        (r"\sum_{i=1}^{999}\sum_{j=1}^{999} ij", "too large"),
        (r"b_f, \quad b_p", "unexpected"),
    ],
)
def test_formulas_that_could_be_misread_are_refused(printed, cause):
    with pytest.raises(sr.SymrelError, match=cause):
        sr.verify_formula(printed, f + p)


COLD = sr.System("min(X1, max(X2, X3))", LIFE, [sr.Spare(LIFE)])
SURVIVAL = r"4\lambda t e^{-2\lambda t}+(1-\lambda t)e^{-3\lambda t}"
LOMAX, UNIFORM = sr.Lomax(shape="a", scale="b"), sr.Uniform(low=3, high=10)
STAGES = sr.Stages(sr.Exponential(rate="a"), sr.Exponential(rate="b"))
UNEQUAL = r"\frac{b e^{-at}-a e^{-bt}}{b-a}"


@pytest.mark.parametrize(
    ("life", "quantity", "printed", "verdict"),
    [
        (COLD, "mean", r"\lambda E(T) = \frac{11}{9\lambda}", "differs"),
        (COLD, "mean", r"\lambda E(T) = \frac{11}{9}", "agrees"),
        (COLD, "mean", r"λ·MTTF = 11/9 \approx 1.222", "agrees"),
        (COLD, "mean", r"λE[T] = 11/9 \approx 1.322", "differs"),
        (COLD, "mean", r"E(T) = {11 \over 9\lambda} \qquad (3.2)", "agrees"),
        (COLD, "mean", r"E(T) = \frac{2}{3\lambda} + \frac{4}{9\lambda} = \frac{11}{9\lambda}", "differs"),
        (COLD, "bare.mean", r"\frac{1}{E(T)} = 3\lambda/2", "agrees"),
        (COLD, "sf", "R(t) = 4λt exp(−2λt) + (1 − λt) exp(−3λt) (5)", "agrees"),
        (
            COLD,
            "sf",
            r"4\lambda t e^{-2\lambda t} + e^{-3\lambda t} - \\ - \lambda t e^{-3\lambda t}",
            "agrees",
        ),
        (COLD, "sf", f"R(t) = P(T > t) = {SURVIVAL}", "agrees"),
        (COLD, "sf", f"1 - F(t) = {SURVIVAL}", "agrees"),
        (COLD, "sf", f"1 - R(t) = {SURVIVAL}", "differs"),
        (COLD, "sf", r"R(1) = 4\lambda e^{-2\lambda} + (1 - \lambda)e^{-3\lambda}", "agrees"),
        (COLD, "mean", r"M.T.T.F. = 11/(9\lambda)", "agrees"),
        (STAGES, "mean", r"1/a + 1/b,\ a, b > 0", "agrees"),
        (STAGES, "mean", r"2/a \quad (a = b)", "agrees"),
        (LOMAX, "mean", "b/(a-1)", "agrees"),
        (LOMAX, "mean", "b/(a+1)", "differs"),
        (sr.Exponential(rate="-log(0.9)"), "sf", "0.9^t", "agrees"),
        (UNIFORM, "sf", "max(0,min(1,(10-t)/7))^2", "differs"),
        (UNIFORM, "sf", r"\frac{10-t}{7}, \quad 3 \le t \le 10", "agrees"),
        (
            UNIFORM,
            "sf",
            r"\begin{cases}1, & t<3\\ \frac{10-t}{7} & t \le 10\\ 0 & \text{else}\end{cases}",
            "agrees",
        ),
        (
            UNIFORM,
            "sf",
            r"\begin{cases}1 & t<3\\ \frac{10-t}{7} & t \le 9.9\\ 0 & t>9.9\end{cases}",
            "differs",
        ),
        (STAGES, "sf", rf"\begin{{cases}}{UNEQUAL} & a \ne b\\ (1+at)e^{{-at}} & a=b\end{{cases}}", "agrees"),
        (
            STAGES,
            "sf",
            rf"\begin{{cases}}{UNEQUAL} & a \ne b\\ (1+2at)e^{{-at}} & a=b\end{{cases}}",
            "differs",
        ),
    ],
)
def test_equations_as_papers_print_them(life, quantity, printed, verdict):
    assert sr.verify_formula(printed, life, quantity).verdict == verdict


@pytest.mark.parametrize(
    ("printed", "cause"),
    [
        ("R(t) = 4λte−2λt + (1 − λt)e−3λt", "lost its exponents"),
        (f"F(t) = {SURVIVAL}", "means cdf"),
        (r"1\frac{2}{9}", "mixed number"),
        (f"2G(t) = {SURVIVAL}", "neither a name"),
        (f"R^2(t) = {SURVIVAL}", "neither a name"),
        (rf"\lambda = {SURVIVAL}", "a symbol of the model"),
    ],
)
def test_equations_that_are_queried(printed, cause):
    with pytest.raises(sr.SymrelError, match=cause):
        sr.verify_formula(printed, COLD, "sf")


def test_what_is_passed_over_is_reported():
    with pytest.warns(sr.SymrelWarning, match="taken for a name of sf"):
        assert sr.verify_formula(f"G_n(t) = {SURVIVAL}", COLD, "sf").proved
    with pytest.warns(sr.SymrelWarning, match="is not checked"):
        assert sr.verify_formula(r"E(T) = \int_0^\infty R(t)dt = 11/(9\lambda)", COLD, "mean").proved
    with pytest.warns(sr.SymrelWarning, match="taken for a name of hf"):
        assert sr.verify_formula(r"\lambda(t) = \lambda", LIFE, "hf").proved
    assert "where a > 1" in sr.verify_formula("b/(a-1)", LOMAX, "mean").detail
