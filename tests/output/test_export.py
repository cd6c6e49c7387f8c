"""Exported formulas give the model's own numbers, in numpy, in Octave and in R."""

import os
import re
import shutil
import subprocess
import warnings

import numpy as np
import pytest
import sympy
from sympy.parsing.mathematica import parse_mathematica

import symrel as sr
from symrel import Spare, System
from tests.laws import E, L, U, W

VOTING = System("25-out-of-50", E(1))
HEAVY = System("X1", L(2), [Spare(E(1))])
KUMMER = System("X1", sr.Gamma(shape=2.5, rate=1), [Spare(E(2))])
CASES = {
    "50 components": (VOTING, "sf", [0, 1e-3, 0.1, 0.7, 5, 20]),
    "tiny probabilities": (VOTING, "cdf", [0, 1e-9, 1e-3, 0.1, 3]),
    "a hazard": (VOTING, "hf", [0.01, 0.5, 100]),
    "with a spare": (System("bridge", E(1e-6), [Spare(E(2e-6))]), "cdf", [1e-3, 1, 1e6]),
    "far tail": (HEAVY, "sf", [0, 1, 1000, 1e6]),
    "kummer": (KUMMER, "sf", [0, 1, 300]),
    "weibull": (System("5-out-of-20", W(1.5, 3)), "cdf", [1e-4, 1, 9]),
    "lognormal": (sr.LogNormal(mu=0, sigma=0.5), "pdf", [0, 0.01, 1, 100]),
    "uniform": (System("2oo3", U(0.1, 0.7)), "pdf", [0, 0.1, 0.1000001, 0.3, 0.7, 2]),
    "gamma": (sr.Gamma(shape=150.5, rate=1), "mrl", [1, 150, 900]),
}


@pytest.mark.parametrize(("life", "method", "times"), CASES.values(), ids=CASES)
def test_a_numpy_function_has_ten_digits(life, method, times):
    function, numbers = sr.export(getattr(life, method)("t"), "numpy"), life.numeric(13)
    expected = [float(getattr(numbers, method)(time)) for time in times]
    assert function(np.array(times)) == pytest.approx(expected, rel=1e-10, abs=0)
    assert function(times[-1]) == pytest.approx(expected[-1], rel=1e-10, abs=0)


def test_nearly_equal_rates_and_points_without_a_value():
    system = System("X1", E("a"), [Spare(E("b")), Spare(E("c"))])
    function = sr.export(system.sf("t"), "numpy")
    rates = np.array([1 + 1e-13, 1 + 1e-9, 1.001])
    expected = [float(system.subs({"a": 1, "b": b, "c": 1 - 1e-12}).numeric().sf(2)) for b in rates]
    assert function(2, 1, rates, 1 - 1e-12) == pytest.approx(expected, rel=1e-10)
    assert function(np.inf, 1, 2, 3) == 0 == sr.export(sr.Erlang(shape=3, rate=1).sf("t"), "numpy")(np.inf)
    assert sr.export(L("a").mean(), "numpy")([0.5, 1, 3]).tolist() == [np.inf, np.inf, 0.5]
    for point, cause in [
        ((2, 1, 1, 3), "rates coincide"),
        ((-1, 1, 2, 3), "negative"),
        ((np.nan, 1, 2, 3), "nan"),
        ((1,), "takes t, a, b, c"),
    ]:
        with pytest.raises(sr.SymrelError, match=cause):
            function(*point)


#: Formulas whose text is right at all times, and those that say where it is not.
STABLE = {
    "voting": VOTING.sf("t"),
    "voting fails": VOTING.cdf("t"),
    "weibull": System("5-out-of-20", W(1.5, "a")).cdf("t"),
    "unlike": System("2oo3", [E("a"), E(1), E(2)]).cdf("t"),
    "one unit": E("a").cdf("t"),
    "lomax": L("a").cdf("t"),
    "at a time": VOTING.cdf(0.1),
    "gamma": sr.Gamma(shape="a", rate=1).cdf("t"),
    "gamma survives": sr.Gamma(shape=0.3, rate="a").sf("t"),
    "lognormal": sr.LogNormal(mu=0, sigma=2).sf("t"),
    "uniform": U(0.05, 2).sf("t"),
    "root in pieces": sr.Survival("sqrt(max(0, 1 - t))").pdf("t"),
    "erf": System("X1", W(2), [Spare(E(0.7))]).sf("t"),
    "max": sr.Survival("min(1/(1+t), exp(1-t)/2)").sf("t"),
}
WARNED = {
    "only for a large scale": System("X1", W(2, "a"), [Spare(E(1))]).sf("t"),
    "difference of rates": System("X1", E("a"), [Spare(E("a^2"))]).sf("t"),
    "exponential integral": HEAVY.sf("t"),
    "spare": System("2oo3", E(1), [Spare(E(1))] * 3).cdf("t"),
    "an infinite case": L("3*a").mean() * E(1).sf("t"),
}
TIMES = [1e-6, 0.1, 0.9, 4]


def evaluated(language, texts, times, tmp_path):
    """The values of each text at the times, with a = 0.7."""
    program = {"matlab": "octave-cli", "r": "Rscript"}[language]
    if shutil.which(program) is None:
        assert not os.environ.get("CI"), f"CI must install {program}"
        pytest.skip(f"{program} is not installed")
    start, line = {
        "matlab": (f"t = {times}; a = 0.7;", "printf('%.17g ', ({}) + 0*t); disp('');"),
        "r": (f"t <- c{tuple(times)}; a <- 0.7", "cat(sprintf('%.17g', ({}) + 0*t), '\\n')"),
    }[language]
    (tmp_path / "program.m").write_text("\n".join([start, *map(line.format, texts)]) + "\n")
    done = subprocess.run([program, "program.m"], cwd=tmp_path, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr
    return [list(map(float, row.split())) for row in done.stdout.splitlines()]


def truth(formula, times):
    return sr.export(formula, "numpy", ["t", "a"])(np.array(times), 0.7)


@pytest.mark.parametrize("language", ["matlab", "r"])
def test_stable_texts_run_and_keep_their_digits(language, tmp_path):
    found = evaluated(language, [sr.export(x, language) for x in STABLE.values()], TIMES, tmp_path)
    for (name, formula), values in zip(STABLE.items(), found, strict=True):
        assert values == pytest.approx(truth(formula, TIMES), rel=1e-10, abs=0), name


@pytest.mark.parametrize("language", ["matlab", "r"])
def test_other_texts_warn_and_are_right_at_moderate_times(language, tmp_path):
    formulas = [x for name, x in WARNED.items() if language == "matlab" or "integral" not in name]
    texts = []
    for formula in formulas:
        with pytest.warns(sr.SymrelWarning, match="cancellation"):
            texts.append(sr.export(formula, language))
    if language == "matlab":
        formulas.append(sympy.erfi(E(1).sf("t")))
        texts.append(sr.export(formulas[-1], language))
    for formula, values in zip(formulas, evaluated(language, texts, [0.9, 2], tmp_path), strict=True):
        assert values == pytest.approx(truth(formula, [0.9, 2]), rel=1e-9)


def test_a_function_that_a_language_lacks_is_refused():
    for formula, language in [(KUMMER.sf("t"), "matlab"), (KUMMER.sf("t"), "r"), (HEAVY.sf("t"), "r")]:
        with pytest.raises(sr.SymrelError, match="lacks"):
            sr.export(formula, language)


def test_mathematica_gets_only_functions_of_its_own():
    known = (
        "Exp Log Tanh Gamma GammaRegularized Erf Erfc Erfi ExpIntegralEi HypergeometricPFQ Piecewise Min Max"
    )
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        texts = [sr.export(x, "mathematica") for x in [*STABLE.values(), *WARNED.values(), KUMMER.sf("t")]]
    assert {name for text in texts for name in re.findall(r"(\w+)\[", text)} <= set(known.split())
    assert not any(re.search(r"\w\(|\*\*|\de[-+]\d", text) for text in texts)
    assert sr.export(STABLE["gamma"], "mathematica") == "GammaRegularized[a, 0, t]"
    assert sr.export(U(0, 1).pdf("t"), "mathematica") == "Piecewise[{{1, t < 1}, {0, True}}]"
    stable = parse_mathematica(sr.export(VOTING.sf("t"), "mathematica"))
    assert sympy.lambdify(list(stable.free_symbols), stable)(0.1) == pytest.approx(
        truth(VOTING.sf("t"), 0.1), rel=1e-12
    )


@pytest.mark.parametrize("language", ["matlab", "r"])
def test_a_large_shape_does_not_overflow(language, tmp_path):
    formula = sr.Gamma(shape="300*a", rate=1).sf("t")
    (found,) = evaluated(language, [sr.export(formula, language)], [190, 230], tmp_path)
    assert found == pytest.approx(truth(formula, [190, 230]), rel=1e-10)


def test_a_symbol_that_gets_another_name_is_reported():
    with pytest.warns(sr.SymrelWarning, match="gamma is called xgamma"):
        assert sr.export(E("gamma").sf("t"), "matlab") == "exp(-xgamma.*t)"
