import csv
import io
from pathlib import Path

import openpyxl
import pytest

import symrel as sr

MODEL = """\
structure = "parallel(2)"
life = "Exponential(rate=lambda_1)"
[[spares]]
life = "Exponential(rate=mu)"
[columns]
"Mean life" = "mean"
"cost" = "3 / bare.mean"
"""
# The mean is 3/(2 lambda_1) + 1/mu.
CLEAN = """\
lambda_1,mu,Mean life,cost,sf(2)
0.5,0.5,5.000,1.00,0.871
1.5,3,1.334,-,0.172
0.001,0.25,1.504e3,0.002,
2,1,1.25,4.0,0.32
"""
VERDICTS = ["agrees"] * 3 + ["close", "differs", "agrees", "agrees", "differs", "agrees", "agrees"]
ROWS = [line.split(",") for line in CLEAN.splitlines()]
FILLED = [[cell or "-" for cell in row] for row in ROWS]


@pytest.fixture
def check(tmp_path):
    def verified(content, model=MODEL, **options):
        (tmp_path / "model.toml").write_text(model)
        (tmp_path / "table").write_bytes(content.encode() if isinstance(content, str) else content)
        return sr.verify_table(tmp_path / "table", tmp_path / "model.toml", **options)

    return verified


def joined(separator, rows=ROWS, start="", end=""):
    return "".join(f"{start}{separator.join(row)}{end}\n" for row in rows)


def workbook(rows=ROWS, formats=True):
    book, buffer = openpyxl.Workbook(), io.BytesIO()
    book.active["B1"] = "Table 3"
    for i, row in enumerate(rows, 3):
        for j, text in enumerate(row, 2):
            number = text[:1].isdigit()
            cell = book.active.cell(i, j, float(text) if number else text)
            if number and formats:
                places = len(text.partition("e")[0].partition(".")[2])
                cell.number_format = ("0." + "0" * places).rstrip(".") + "E+00" * ("e" in text)
    book.save(buffer)
    return buffer.getvalue()


LATEX = r"""
\begin{table}[ht] \caption{Means, 5\% of them wrong} % a & comment \\
\begin{tabular}{@{}ll*{3}{r}@{}} \toprule
 & & \multicolumn{3}{c}{Results} \\ \cmidrule(lr){3-5}
$\lambda_{1}$ & $\mu$ & \textbf{Mean life} & cost & sf(2) \\ \midrule
$0.5$ & $\frac{1}{2}$ & $\mathbf{5.000}$ & 1.00 & 87.1\% \\[2pt]
1.5 & 3 & 1.334$^*$ & -- & .172 \\
$10^{-3}$ & 0.25 & $1.504 \times 10^{3}$ & 0.002 & \\ \hline
2 & 1 & 1.25 & 4.0 & 0.32 \\ \bottomrule
\multicolumn{5}{l}{Note: rates per hour} \\
\end{tabular} \end{table}
"""
SAME = {
    "clean": CLEAN,
    "bom and crlf": CLEAN.replace("\n", "\r\n").encode("utf-8-sig"),
    "utf-16": joined("\t").encode("utf-16"),
    "cp1252": CLEAN.replace("mu", "µ").replace("e3", " × 10³").replace("-", "–").encode("cp1252"),
    "cp1253": CLEAN.replace("lambda_", "λ").encode("cp1253"),
    "decimal commas": joined(";").replace(".", ","),
    "quoted commas": joined('","', start='"', end='"').replace(".", ","),
    "sep line": "sep=;\n" + joined(";"),
    "title, gaps and notes": "Table 3. Mean life, by rate\n\n"
    + CLEAN.replace("\n1.5", "\n,,,,\n\n1.5")
    + "\nSource: the authors, 2020\n",
    "spaces and case": joined(" , ", start=" ", end=" ,").upper(),
    "unicode": CLEAN.replace("lambda_1", "λ₁").replace("mu", "μ").replace("0.001", "1e−3"),
    "markdown": "# Results\n\n"
    + joined(" | ", ROWS[:1], "| ", " |")
    + "|:--|--|--:|-|-|\n"
    + joined(" | ", ROWS[1:], "| ", " |").replace("1.25", "**1.25**"),
    "latex": LATEX,
    "pdf": "Table 3: Results for two rates\n"
    + joined(" ", FILLED).replace("e3", " × 103")
    + "Note: rates are per hour.\n",
    "aligned": joined("    ", FILLED),
    "one cell a line": joined("\n", FILLED),
    "xlsx": workbook(),
}


@pytest.mark.parametrize("name", SAME)
def test_a_table_as_people_save_it(check, name):
    report = check(SAME[name])
    assert [cell.verdict for cell in report.cells] == VERDICTS
    assert [cell.exact for cell in report.cells if "life" in cell.column.lower()] == [
        "5",
        "4/3",
        "1504",
        "7/4",
    ]
    assert all("cp125" in warning or "note" in warning for warning in report.warnings)


@pytest.mark.parametrize(
    ("quantity", "printed", "verdict", "digits"),
    [
        ("5/8", "0.63", "agrees", 2),
        ("5/8", "0.62", "agrees", 2),
        ("2/3", "0.66", "close", 1),
        ("2/3", "0.669", "close", 2),
        ("2/3", "0.671", "differs", 2),
        ("2/3", "2/3", "agrees", None),
        ("2/3", "3/4", "differs", 0),
        ("2/3", "66.7 %", "agrees", 3),
        ("-2/3", "−0.67", "agrees", 2),
        ("6123.6", r"$6.124 \times 10^3$", "agrees", 4),
        ("6123.6", "6 123.6", "agrees", 5),
        ("pi/4", r"\frac{\pi}{4}", "agrees", None),
        ("2/3", "0." + "6" * 40 + "7", "agrees", 41),
        ("2/3", "∞", "differs", 0),
        ("2/3", "0.67(0.5)", "unchecked", None),
        ("2/3", "see text", "unchecked", None),
    ],
)
def test_the_verdict_respects_the_printed_precision(check, quantity, printed, verdict, digits):
    model = f'structure = "X1"\nlife = "Exponential(rate=1)"\n[columns]\nq = "{quantity} * mean"'
    (cell,) = check(f"t\tq\n1\t{printed}\n", model).cells
    assert (cell.verdict, cell.digits) == (verdict, digits)


def test_a_probability_near_one_is_judged_by_its_complement(check):
    report = check(
        "sf(0.001),exp(-0.001) * mean\n0.9981,0.9981\n", 'structure = "X1"\nlife = "Exponential(rate=1)"'
    )
    assert [cell.verdict for cell in report.cells] == ["differs", "close"]


def test_structures_and_signatures_need_no_model(tmp_path):
    (tmp_path / "t.csv").write_text(
        "structure,signature\nmin(X1, max(X2, X3)),(1/3, 2/3, 0)\n2oo3,(0, 0.5, 0.5)\nbridge,(0.0, "
        "0.2, 0.6, 0.2, 0)\nX1 & X2,(1)\n"
    )
    assert [cell.verdict for cell in sr.verify_table(tmp_path / "t.csv").cells] == [
        "agrees",
        "differs",
        "agrees",
        "differs",
    ]


def test_in_a_spreadsheet_the_format_is_the_precision(check):
    book, buffer = openpyxl.Workbook(), io.BytesIO()
    for row in (["lambda_1", "mu", "mean", "mean", "mean"], [1.5, 3, 1.3, 1.3, "=4/3"]):
        book.active.append(row)
    book.active["A2"].number_format, book.active["D2"].number_format = "0", "0.000"
    book.save(buffer)
    assert [(c.printed[:5], c.verdict) for c in check(buffer.getvalue()).cells] == [
        ("1.3", "agrees"),
        ("1.300", "differs"),
        ("(a fo", "unchecked"),
    ]


def test_simple_causes_are_named(check):
    report = check("lambda_1,mu,mean,bare.mean\n1,2,2.00,1.50\n3,4,1.00,0.500\n5,8,0.300,0.300\n")
    assert [cell.note for cell in report.cells if cell.verdict == "differs"] == [
        "it is the right value for mu = 2, as in row 1",
        "it is the right value for the column 'bare.mean'",
    ]


def test_it_derives_once_and_again_only_where_rates_coincide(check, monkeypatch):
    derived, original = [], sr.System.sf
    monkeypatch.setattr(sr.System, "sf", lambda self, t: derived.append(self) or original(self, t))
    report = check("lambda_1,mu,sf(1)\n" + "".join(f"1,{k / 4},0.9\n" for k in range(1, 40)))
    assert report.summary["unchecked"] == 0
    assert [str(system.spares[0].life.rate) for system in derived] == ["mu", "1", "2"]


def test_what_cannot_be_checked_says_why(check):
    report = check("lambda_1,mu,mean,meen,extra\n-1,1,2,1,1\n1,-,2,1,1\n1,x,2,1,1\n1,1,2.5,1,1\n")
    assert report.summary["unchecked"] == 11 and "11 unchecked" in repr(report).splitlines()[0]
    assert [cell.note for cell in report.cells if cell.column == "mean"] == [
        "the rate must be positive, not -1",
        "no value is given for mu; use subs(), --set or [values]",
        "mu: 'x' is not a number",
        None,
    ]
    assert (
        "'meen'" in report.warnings[0]
        and "did you mean 'mean'" in report.warnings[0]
        and "'extra'" in report.warnings[1]
    )


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("lambda_1,mu,mean\n1,1,2.5\n0,5,1,4,0\n", "line 3 has 5 cells.*decimal commas"),
        ("lambda_1 mu mean cost\n1 1 2.5 2\n1 1 2\n", "line 3 has 3 cells"),
        ("lambda_1\tmu\tmean\n1\t1\t2,500\n", "line 2: it is unclear"),
        ("lambda_1;mu;mean\n0,001;1;1.501\n", "line 2: it is unclear"),
        ('lambda_1,mu,mean\n1,1,"2.5\n1,2,2\n', "line 2: a quotation mark"),
        ("lambda_1,λ₁,mean\n1,1,2\n", "two columns"),
        (b"PK\x03\x04broken", "not a readable xlsx"),
        (b"%PDF-1.4", "paste the table"),
        (r"\begin{tabular}{ll} mu & mean \\", "has no"),
    ],
)
def test_an_ambiguous_file_is_refused_with_its_line(check, content, cause):
    with pytest.raises(sr.SymrelError, match=cause):
        check(content)


def test_exit_statuses(run):
    Path("m.toml").write_text(MODEL)
    for content, status in [
        ("mu,mean\n1,2.5\n", 0),
        ("mu,mean\n1,3.5\n", 1),
        ("a,b\n1,2\n", 2),
        ("mu,mean\n", 2),
        ("mu,mean\n0,1\n", 2),
        ("", 2),
    ]:
        Path("t.csv").write_text(content)
        assert run("verify", "t.csv", "--model", "m.toml", "--set", "lambda_1=1").status == status
    assert "did you mean 'franko2015'" in run("verify", "franko").err


def test_a_users_text_stays_text_in_every_format(run):
    header = r"=cmd|<b>[red]\input{x}$_%" + "\x1b[2J"
    escaped = header.replace("\\", "\\\\").replace("\x1b", "\\u001b")
    Path("m.toml").write_text(f'{MODEL}"{escaped}" = "mean"')
    Path("t.tsv").write_text(f"lambda_1\tmu\t{header}\n1\t1\t@SUM(A1)\n1\t1\t2.5\n")
    out = {
        kind: run("verify", "t.tsv", "-m", "m.toml", "-f", kind).out
        for kind in ("text", "csv", "markdown", "latex")
    }
    assert all("\x1b" not in text and "agrees" in text for text in out.values())
    assert out["text"].startswith("2 cells: 1 agrees") and "[red]" in out["text"]
    assert not any(
        field.startswith(("=", "@")) for row in csv.reader(out["csv"].splitlines()) for field in row
    )
    assert "<b>" not in out["markdown"] and r"\input" not in out["latex"] and r"\$\_\%" in out["latex"]


@pytest.mark.parametrize(
    ("value", "pattern", "printed"),
    [
        (9e-5, "[>=0.01]0.000;0.00E+00", "9.00e-5"),
        (0.5, "[>=0.01]0.000;0.00E+00", "0.500"),
        (-0.25, "0.0;[Red]-0.000", "-0.250"),
        (1504.2, '0.0,"k"', "15e2"),
    ],
)
def test_the_section_of_a_format_that_applies_and_hidden_sheets(check, value, pattern, printed):
    book, buffer = openpyxl.Workbook(), io.BytesIO()
    for sheet in (book.active, book.create_sheet("draft")):
        sheet.append(["lambda_1", "mu", "mean"])
        sheet.append([1, 1, value])
        sheet["C2"].number_format = pattern
    book["draft"].sheet_state = "hidden"
    book.save(buffer)
    report = check(buffer.getvalue())
    assert [cell.printed for cell in report.cells] == [printed] and "draft" in report.warnings[0]


def test_a_data_frame(tmp_path):
    pandas = pytest.importorskip("pandas")
    (tmp_path / "m.toml").write_text(MODEL)
    frame = pandas.DataFrame(
        {"lambda_1": [1, 1, 0.7, 0.7], "mu": [1, 3, 1, 3], "mean": [2.5, 11 / 6, 3.9, None]}
    )
    for table in (frame, frame.set_index("mu"), frame.pivot(index="lambda_1", columns="mu")):
        cells = sr.verify_table(table, tmp_path / "m.toml").cells
        assert sorted(cell.verdict for cell in cells) == ["agrees", "agrees", "differs"]


def test_strict_and_the_report(run):
    Path("m.toml").write_text(MODEL)
    for cells, status in [("1.8333,", 0), ("1.8334,", 0), ("1.8383,", 3), ("1.8333,7", 3), ("1.9,7", 1)]:
        Path("t.csv").write_text(f"lambda_1,mu,mean,other\n1,3,{cells}\n")
        assert run("verify", "t.csv", "-m", "m.toml", "--strict").status == status
        assert run("verify", "t.csv", "-m", "m.toml").status == status % 3
    Path("t.csv").write_text("lambda_1,mu,mean\n1,1,2.50\n1,3,1.8334\n1,3,1.8383\n2,3,1.9\n")
    short, full = (run("verify", "t.csv", "-m", "m.toml", *more).out for more in ([], ["--all"]))
    assert short.index("1.9 ") < short.index("1.8383") and "1.8334" not in short and "2.50" not in short
    assert ["4", "2", "3", "mean", "1.9"] in [line.split()[:5] for line in short.splitlines()]
    assert "1.8334" in full and "2.50" in full
    assert "--model" in run("verify", "t.csv").err
