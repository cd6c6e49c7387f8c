"""For two parallel units and a cold spare the mean is 3/(2 lambda) + 1/mu."""

import pytest

import symrel as sr

MODEL = """\
structure = "parallel(2)"
life = "Exponential(rate=lambda)"
[[spares]]
life = "Exponential(rate=mu)"
[values]
mu = 1
[columns]
"E(T)" = "mean"
"""


def tabular(*rows):
    return "\\begin{tabular}{cccccc}\n" + "".join(row + "\\\\\n" for row in rows) + "\\end{tabular}"


@pytest.fixture
def check(tmp_path):
    def verified(content):
        (tmp_path / "model.toml").write_text(MODEL)
        (tmp_path / "table").write_text(content, encoding="utf-8")
        return sr.verify_table(tmp_path / "table", tmp_path / "model.toml")

    return verified


TABLES = {
    "stacked": "lambda,mu,MTTF\n1,2,2.0\n\nmu,lambda,MTTF\n2,0.5,3.5\nlambda,mu,sf(1)\n1,2,2.0",
    "stacked, the wider one last": "lambda,MTTF\n1.5,2.0\nlambda,mu,MTTF,var\n0.5,2,3.5,2.0",
    "panels": "lambda,MTTF\nmu = 2,\n1,2.0\n0.5,3.5\n(b) μ = 4\n1,2.0",
    "a panel above the header": "mu = 2\nlambda;MTTF\n1;2,0\n0,5;3,5\nmu = 0,5\n1;2,0",
    "pasted panels": "λ MTTF\nμ = 2\n1 2.0\n0.5 3.5\nμ = 4\n1 2.0",
    "panels in LaTeX": tabular(
        r"$\lambda$ & MTTF",
        r"\multicolumn{2}{c}{$\mu=2$}",
        "1 & 2.0",
        "0.5 & 3.5",
        r"\multicolumn{2}{c}{$\mu = 4$}",
        "1 & 2.0",
    ),
    "two-way": tabular(
        r"& \multicolumn{2}{c}{MTTF}", r"$\lambda$ & $\mu=2$ & $\mu=4$", "1 & 2.0 & -", "0.5 & 3.5 & 2.0"
    ),
    "inputs in headers": "lambda,MTTF (mu = 2),E(T) (mu=4)\n1,2.0,\n0.5,3.5,2.0",
    "side by side": "λ\tμ\tMTTF\tλ\tμ\tMTTF\n1\t2\t2.0\t1\t4\t2.0\n0.5\t2\t3.5",
    "two-way under a title": "MTTF\nlambda,mu=2,mu=4\n1,2.0,\n0.5,3.5,2.0",
    "units and a legend": "lambda,mu,MTTF\n(1/h),1/h,[h]\n1,2,2.0\n0.5,2,3.5\n1,4,2.0\nMTTF,mean life",
    "units": "lambda (1/h),mu [h⁻¹],MTTF (hours)\n1,2,2.0\n0.5,2,3.5\n1,4,2.0",
}


@pytest.mark.parametrize("layout", TABLES)
def test_each_layout_has_two_right_values_and_a_wrong_one(check, layout):
    result = check(TABLES[layout])
    assert [cell.verdict for cell in result.cells] == ["agrees", "agrees", "differs"]
    assert [float(cell.computed) for cell in result.cells[:2]] == [2, 3.5]
    assert result.warnings == ()


@pytest.mark.parametrize(
    ("table", "words"),
    [
        ("lambda,MTTF,MTTF (no spare)\n1,2.5,2.5", "'MTTF (no spare)' is neither"),
        ("lambda,MTTF,MTTF (10^3 h)\n1,2.5,2.5", "'MTTF (10^3 h)' is neither"),
        ("lambda,MTTF\nwith a spare of mu = 2 or so\n1,2.5", "gives no input a value"),
        ("lambda,mu,MTTF\n1,,2.5", "the model's value is used"),
    ],
)
def test_what_could_change_a_meaning_is_reported(check, table, words):
    result = check(table)
    assert len(result.cells) == 1 and words in result.warnings[0]


def test_a_latex_table_keeps_its_meanings_beside_the_models(run, tmp_path):
    (tmp_path / "model.toml").write_text(MODEL.replace('"mean"', '"bare.mean"'))
    run("table", "model.toml", "--grid", "lambda=1,2", "--show", "mean", "-o", "table.tex")
    assert run("verify", "table.tex", "-m", "model.toml", "-f", "json").json["summary"]["agrees"] == 2
