"""Writes a true table in a random layout and format, with one planted error.

The model is two parallel units and a cold spare with a switch, whose mean is 3/(2 lambda) + p/mu.
"""

import io
import itertools
import random
from typing import NamedTuple

import openpyxl

MODEL = """\
structure = "parallel(2)"
life = "Exponential(rate=lambda)"
[[spares]]
life = "Exponential(rate=mu)"
switch = "p"
[values]
p = 1
mu = 7
[columns]
"cost" = "4 / mean"
"""
VALUES = {"lambda": ["0.5", "1.25", "2", "3.5"], "mu": ["0.4", "1", "1.5"], "p": ["0.9", "0.6"]}
SPELLINGS = {"lambda": ["lambda", "λ", r"$\lambda$"], "mu": ["mu", "μ", r"$\mu$"], "p": ["p", "$p$"]}
QUANTITIES = {"mean": ["E(T)", "MTTF", "$E[T]$", "MTBF"], "cost": ["cost"]}
FORMATS = ("csv", "semicolons", "tabs", "markdown", "latex", "xlsx", "spaces")
SPAN = object()  # the cell to the left goes on


class Planted(NamedTuple):
    content: bytes
    wrong: str  # the printed value that is false
    count: int
    layout: str


def _value(point):
    mean = 1.5 / float(point["lambda"]) + float(point["p"]) / float(point["mu"])
    return mean if point["quantity"] == "mean" else 4 / mean


def _layout(rng, wrong_at):
    """Each input, and the quantity, goes to the title, the panels, the rows or the columns."""
    levels = {name: rng.sample(values, rng.randint(2, len(values))) for name, values in VALUES.items()}
    levels["quantity"] = rng.sample(list(QUANTITIES), rng.randint(1, 2))
    names = {name: rng.choice(options) for name, options in (SPELLINGS | QUANTITIES).items()}
    keys = rng.sample(list(levels), 4)
    places = {key: rng.choice(["rows", "rows", "columns", "columns", "panels", "title"]) for key in keys}
    places[keys[0]], places[keys[1]] = "rows", "columns"
    title, panels, rows, columns = (
        [k for k in keys if places[k] == x] for x in ("title", "panels", "rows", "columns")
    )
    levels |= {key: levels[key][:1] for key in title}
    style = {key: rng.choice(["setting", "named"]) for key in keys}

    def said(key, value):
        return names[value] if key == "quantity" else f"{names[key]} = {value}"

    def points(chosen):
        return [
            dict(zip(chosen, x, strict=True)) for x in itertools.product(*(levels[key] for key in chosen))
        ]

    header, across = [], points(columns)
    is_transposed = rows == ["quantity"]
    for depth, key in enumerate(columns):
        starts = [
            i == 0 or any(x[k] != across[i - 1][k] for k in columns[: depth + 1])
            for i, x in enumerate(across)
        ]
        is_bare = key != "quantity" and style[key] == "named" and (is_transposed or len(columns) == 1)
        texts = [x[key] if is_bare else said(key, x[key]) for x in across]
        cells = [text if start else SPAN for text, start in zip(texts, starts, strict=True)]
        if is_bare and not is_transposed:
            header.append([""] * len(rows) + [names[key]] + [SPAN] * (len(across) - 1))
        header.append([names[key] if is_bare and is_transposed else ""] * len(rows) + cells)
    stub = [names[key] if key != "quantity" and style[key] == "named" else "" for key in rows]
    if any(stub):
        header[-1][: len(rows)] = stub
    lines, cells, leaves_blanks = [(line, False) for line in header], [], rng.random() < 0.5
    for panel in points(panels):
        if panel:
            text = ", ".join(said(key, panel[key]) for key in sorted(panel, key="quantity".__ne__))
            lines.append(([text] + [SPAN] * (len(header[0]) - 1), False))
        above = {}
        for row in points(rows):
            line = []
            for depth, key in enumerate(rows):
                repeats = leaves_blanks and all(above.get(k) == row[k] for k in rows[: depth + 1])
                line.append("" if repeats else row[key] if stub[depth] else said(key, row[key]))
            for column in across:
                cells.append((len(lines), len(line)))
                line.append(f"{_value({key: levels[key][0] for key in title} | panel | row | column):.4f}")
            lines.append((line, True))
            above = row
    row, place = cells[wrong_at % len(cells)]
    lines[row][0][place] = wrong = f"{float(lines[row][0][place]) * 1.07:.4f}"
    subject = names[levels["quantity"][0]] if "quantity" in title else "Results"
    settings = " and ".join(said(key, levels[key][0]) for key in title if key != "quantity")
    caption = f"{subject} for {settings}" if settings else subject
    return caption, lines, wrong, len(cells), f"{places} {style}"


def _latex(caption, lines, rng):
    body = []
    for line, is_row in lines:
        cells = []
        for place, text in enumerate(line):
            width = 1 + len(list(itertools.takewhile(lambda x: x is SPAN, line[place + 1 :])))
            if text is not SPAN:
                dress = (
                    rng.choice(["{}", "{}", r"\textbf{{{}}}", r"\textcolor{{red}}{{{}}}"]) if text else "{}"
                )
                text = dress.format(text) + "$^{a}$" * (
                    is_row and place == len(line) - 1 and rng.random() < 0.2
                )
                cells.append(text if width == 1 else rf"\multicolumn{{{width}}}{{c}}{{{text}}}")
        body.append(" & ".join(cells) + r" \\" + rng.choice(["", r" \hline"]))
    table = [rf"\begin{{tabular}}{{*{{{len(lines[0][0])}}}{{c}}}}", *body, r"\end{tabular}"]
    parts = [rf"\caption{{{caption}}}", "\n".join(table)][:: rng.choice([1, -1])]
    return "\n".join([r"\begin{table}", *parts, r"\end{table}"]).encode()


def _workbook(caption, lines):
    book, buffer = openpyxl.Workbook(), io.BytesIO()
    book.active["A1"] = f"Table 1. {caption}"
    for row, (line, _) in enumerate(lines, 3):
        for column, text in enumerate(line, 1):
            if text is SPAN:
                continue
            cell = book.active.cell(row, column, float(text) if text[:1].isdigit() else text or None)
            cell.number_format = "0.0000" if len(text) >= 6 and text[:1].isdigit() else "General"
            if width := len(list(itertools.takewhile(lambda x: x is SPAN, line[column:]))):
                book.active.merge_cells(
                    start_row=row, end_row=row, start_column=column, end_column=column + width
                )
    book.save(buffer)
    return buffer.getvalue()


def planted(seed):
    rng = random.Random(seed)
    caption, lines, wrong, count, layout = _layout(rng, rng.randrange(1000))
    kind = FORMATS[seed % len(FORMATS)]
    if kind in ("latex", "xlsx"):
        content = _latex(caption, lines, rng) if kind == "latex" else _workbook(caption, lines)
        return Planted(content, wrong, count, f"{kind} {layout}")
    rows = [["" if text is SPAN else text for text in line] for line, _ in lines]
    if kind == "markdown":
        texts = [f"| {' | '.join(row)} |" for row in rows]
        texts.insert(1, "|---" * len(rows[0]) + "|")
    elif kind == "spaces":
        texts = [" ".join(filter(None, row)) for row in rows]
    else:
        separator = {"csv": ",", "semicolons": ";", "tabs": "\t"}[kind]
        texts = [separator.join(f'"{x}"' if separator in x else x for x in row) for row in rows]
    if kind in ("tabs", "spaces") and rng.random() < 0.5 and lines[-2][1]:
        texts[-1:-1] = ["(continued on next page)", "12", "Table 1 (continued)"]
    text = "\n".join([f"Table 1: {caption}", "", *texts])
    if kind == "semicolons":
        text, wrong = text.replace(".", ","), wrong.replace(".", ",")
    return Planted(text.encode(), wrong, count, f"{kind} {layout}")
