import pytest

import symrel as sr
from symrel.formats.laws import read_copula, read_law

E = sr.Exponential
MODEL = """\
# Pumpe für Kühlwasser
structure = "2-out-of-3"
life = "Exponential(rate=λ)"
policy = "component_failure"

[[spares]]
life = "Exponential(rate=mu)"
dormant = "Exponential(rate=nu)"
switch = 0.9
serves = ["X1", 2]
count = 2

[values]
nu = 0.1
mu = "2*lambda"

[columns]
"E(T)" = "mean"
"""
SPARE = sr.Spare(E(rate="2*lambda"), dormant=E(rate="1/10"), switch="9/10", serves=[1, 2])
EXPECTED = sr.System("2oo3", E(rate="lambda"), [SPARE] * 2, "component_failure")


def load(tmp_path, content):
    path = tmp_path / "model.toml"
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return sr.load(path)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_encodings_and_line_ends(tmp_path, encoding, line_end):
    assert load(tmp_path, MODEL.replace("\n", line_end).encode(encoding)) == EXPECTED


@pytest.mark.parametrize(
    ("text", "page"), [(MODEL.replace("λ", "lambda"), "cp1252"), (MODEL.replace("ü", "u"), "cp1253")]
)
def test_windows_code_pages_are_read_with_a_warning(tmp_path, text, page):
    with pytest.warns(sr.SymrelWarning, match=page):
        assert load(tmp_path, text.encode(page)) == EXPECTED


def test_laws_by_name_and_cut_sets(tmp_path):
    system = load(
        tmp_path,
        'cuts = [["pump"], [1, 2]]\n[life]\npump = "Erlang(shape=2, rate=3)"\n'
        'X1 = "Exponential(rate=1)"\nX_2 = "exponential(Rate=2)"',
    )
    assert system == sr.System("pump & (X1 | X2)", [E(rate=1), E(rate=2), sr.Erlang(shape=2, rate=3)])


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("policy", "polcy", "unknown key 'polcy'; did you mean 'policy'"),
        ("switch", "swich", "spare 1: unknown key 'swich'; did you mean 'switch'"),
        ("nu = 0.1", "nuu = 0.1", "did you mean 'nu'"),
        ("nu = 0.1", "nu = -0.1", "rate must be positive"),
        ("nu = 0.1", "nu = 0,1", "line 14"),
        ("nu = 0.1", 'nu = "2*nu"', "circle"),
        ('life = "Exponential(rate=λ)"', "", "missing law"),
        ("rate=λ", r"rate=\lambda", "single quotes"),
        ("rate=nu", r"rate=\nu", "single quotes"),
        ("rate=λ", "2", "name this parameter"),
        ("rate=λ", "rat=2", "did you mean 'rate'"),
        ("Exponential(rate=λ)", "Exponental(rate=2)", "did you mean 'Exponential'"),
        ("Exponential(rate=λ)", "Weibull(shape=2)", "scale"),
        ("count = 2", 'count = 2\ncopula = "Clayton(theta=1)"', "before the first"),
        ("count = 2", "count = 99999999", "the limit is"),
        ("# Pumpe", "version = 2\n#", "version 2"),
    ],
)
def test_bad_files(tmp_path, old, new, cause):
    with pytest.raises(sr.SymrelError, match=cause) as caught:
        load(tmp_path, MODEL.replace(old, new, 1))
    assert "model.toml" in str(caught.value)


@pytest.mark.parametrize(
    "value",
    [
        sr.Mixture(
            E(rate="a"),
            sr.Stages(E(rate=1), sr.Gamma(shape=0.5, rate=2), copula=sr.FGM(theta="c")),
            weights=["p", "1 - p"],
        ),
        sr.System(
            'A & ("R&D" | C)',
            {"A": E(rate=1), "R&D": E(rate=2), "C": sr.Generic("F")},
            [sr.Spare(E(rate=1), serves=["A"], dormancy=1)],
        ),
        sr.Survival("exp(-t^2/a)"),
        sr.LogNormal(mu="m", sigma="s"),
        sr.FGM(components={2: "a"}, with_spare={1: -0.1}, survival=True),
        sr.CustomCopula("u1*u2*(1 + a*(1 - u1)*(1 - u2))"),
    ],
    ids=lambda value: type(value).__name__,
)
def test_what_is_printed_can_be_read_back(value):
    assert (read_law if isinstance(value, sr.Lifetime) else read_copula)(repr(value)) == value
