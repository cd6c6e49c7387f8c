"""The papers' tables, pasted as their texts have them. The texts are not part of the project."""

from collections import Counter
from pathlib import Path

import pytest

import symrel as sr
from symrel.verify.api import PAPERS
from tests.verify.test_papers import REFERENCE

TEXTS = Path(__file__).parents[3] / "shared" / "papers"
EXPONENTIAL = "Exponential(rate=2)"


@pytest.mark.skipif(not TEXTS.exists(), reason="the papers' texts are not at hand")
@pytest.mark.parametrize(
    ("paper", "table", "first", "last", "old", "new"),
    [
        ("franko2015", "1", 339, 349, "[columns]", '[columns]\np = "label"'),
        ("karadayi2023", "1", 313, 326, "", ""),
        ("karadayi2023", "2", 328, 341, "", ""),
        # The paper heads this table's m(t) as m_2(t).
        (
            "karadayi2023",
            "3",
            343,
            356,
            "[columns]",
            '[columns]\n"m_2(t)" = "mrl(t, given=spare_outlasts_t)"',
        ),
        ("karadayi2023", "4", 414, 423, "", ""),
        ("karadayi2023", "6", 474, 493, "", ""),
        ("roy-gupta", "1", 321, 330, "", ""),
        ("roy-gupta", "2", 332, 338, EXPONENTIAL, "Lomax(shape=2, scale=1)"),
        ("roy-gupta", "3", 340, 346, EXPONENTIAL, "Weibull(shape=2, scale=1)"),
    ],
)
def test_a_pasted_table_gets_the_reference_verdicts(tmp_path, paper, table, first, last, old, new):
    lines = (TEXTS / f"{paper}.txt").read_text(encoding="utf-8").split("\n")[first - 1 : last]
    (tmp_path / "table.txt").write_text("\n".join(lines), encoding="utf-8")
    (tmp_path / "model.toml").write_text((PAPERS / paper / "model.toml").read_text().replace(old, new))
    cells = sr.verify_table(tmp_path / "table.txt", tmp_path / "model.toml").cells
    expected = [row for row in REFERENCE if (row["paper"], row["table"]) == (paper, table)]
    found = Counter((cell.printed, cell.verdict) for cell in cells)
    assert found == Counter((row["printed"], row["verdict"]) for row in expected)
