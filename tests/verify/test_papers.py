"""The four papers. reference.csv has values found by enumeration, explicit chains and direct quadrature."""

import csv
from collections import Counter
from pathlib import Path

import pytest

from symrel.verify import api

REFERENCE = list(csv.DictReader(Path(__file__).with_name("reference.csv").read_text().splitlines()))
WRONG_FORMULAS = {"franko2015": ["Example 4"]}


def test_the_reference_is_complete():
    assert Counter(row["verdict"] for row in REFERENCE) == {"agrees": 257, "close": 32, "differs": 11}
    assert api.paper_names() == ["franko2015", "karadayi2023", "papageorgiou2009", "roy-gupta"]


@pytest.mark.parametrize("paper", api.paper_names())
def test_every_printed_value_gets_its_verdict(run, paper):
    outcome = run("verify", paper, "--format", "json")
    report, expected = outcome.json, [row for row in REFERENCE if row["paper"] == paper]
    listed = {(row["table"], row["quantity"]) for row in expected}
    cells = [cell for cell in report["cells"] if (cell["table"], cell["column"]) in listed]
    for cell, row in zip(cells, expected, strict=True):
        assert (cell["table"], str(cell["row"]), cell["column"]) == (
            row["table"],
            row["row"],
            row["quantity"],
        )
        assert (cell["printed"], cell["verdict"]) == (row["printed"], row["verdict"])
        assert float(cell["computed"]) == pytest.approx(float(row["reference"]), rel=1e-8)

    others = [
        (c["table"], c["row"], c["computed"])
        for c in report["cells"]
        if c not in cells and c["verdict"] != "agrees"
    ]
    assert others == ([("Example 3", row, "(0, 1, 0)") for row in (2, 7)] if paper == "franko2015" else [])
    wrong = {
        formula["name"]: formula["verdict"]
        for formula in report["formulas"]
        if formula["verdict"] != "agrees"
    }
    assert wrong == dict.fromkeys(WRONG_FORMULAS.get(paper, []), "differs")
    assert ["not a copula" in warning for warning in report["warnings"]] == [True] * (
        2 if paper == "roy-gupta" else 0
    )
    assert outcome.status == (paper != "papageorgiou2009")
    if paper == "karadayi2023":
        assert {cell["note"] for cell in cells if cell["printed"] == "1.015"} == {
            "it is the right value for lambda = 1.2, as in row 4"
        }


@pytest.mark.parametrize(
    ("index", "status", "words"),
    [
        ('[[tables]]\nname = "1"\nfile = "t.csv"\nmodel = "m.toml"', 1, "1 differs"),
        ('[[tables]]\nname = "1"\nfile = "t.csv"\nmodel = "m.toml"\nset.b = 4', 0, "1 agrees"),
        ('[[tables]]\nname = "1"\nmodel = "m.toml"', 2, "needs file"),
        ('[[table]]\nname = "1"', 2, "tables"),
        ("tables = 3", 2, "each [[tables]]"),
        ('[[tables]]\nname = "1"\nfile = "t.csv"\nmodel = "m.toml"\nchange.lfe = 1', 2, "life"),
    ],
)
def test_a_users_own_paper(run, tmp_path, index, status, words):
    (tmp_path / "paper.toml").write_text(index)
    (tmp_path / "m.toml").write_text('structure = "X1"\nlife = "Exponential(rate=b)"\n[values]\nb = 2')
    (tmp_path / "t.csv").write_text("t,mean\n1,0.25")
    done = run("verify", tmp_path)
    assert done.status == status and words in done.out + done.err


def test_all_adds_up_the_papers(run, monkeypatch):
    assert api.paper_names() == ["franko2015", "karadayi2023", "papageorgiou2009", "roy-gupta"]
    monkeypatch.setattr(api, "paper_names", lambda: ["franko2015", "karadayi2023"])
    done = run("verify", "all", "--format", "json")
    assert {cell["paper"] for cell in done.json["cells"]} == {"franko2015", "karadayi2023"}
    assert (done.status, done.json["summary"]["differs"]) == (1, 3 + 10)
