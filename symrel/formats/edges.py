"""Reads a network from a list of edges: one on each line, as two nodes, perhaps a name and a reliability."""

from __future__ import annotations

import csv
import re
import shlex
from typing import NamedTuple

from symrel.errors import InputError, shortened, warn

_HEADINGS = (
    ("source", "from", "tail", "u", "node1", "start", "src", "origin"),
    ("target", "to", "head", "v", "node2", "end", "dst", "dest", "destination"),
    ("name", "edge", "label", "id", "component"),
    ("reliability", "r", "p", "prob", "probability", "life", "law"),
    ("unreliability", "q", "failureprobability", "probabilityoffailure"),
)
_DECIMAL = re.compile(r"[0-9]*[.,][0-9]+(?:[eE][-+]?[0-9]+)?\s*%?|[0-9]+(?:\s*%|[eE]-[0-9]+)")


class Edge(NamedTuple):
    """One line. `life` is a law or a reliability, and `failure` the chance of failing, as they are typed."""

    tail: str
    head: str
    name: str = ""
    life: str = ""
    failure: str = ""


_REMARKS = re.compile(r"(?i)(remark|comment|note|description)s?")


def _cells(line: str, separator: str | None) -> list[str]:
    if separator is None:
        lexer = shlex.shlex(line, posix=True)
        lexer.whitespace_split, lexer.escape, lexer.quotes, lexer.commenters = True, "", '"', ""
        return [word for word in lexer if word != "{}"]  # networkx ends each line with its attributes
    cells = [cell.strip() for cell in next(csv.reader([line], delimiter=separator, skipinitialspace=True))]
    return cells[: max((index + 1 for index, cell in enumerate(cells) if cell), default=0)]


def _word(cell: str) -> str:
    return re.sub(r"[\s_]", "", cell.lower())


def _header(cells: list[str]) -> list[int | None] | None:
    """Where a header has each field of an `Edge`."""
    words = list(map(_word, cells))
    places = [next((index for index, word in enumerate(words) if word in known), None) for known in _HEADINGS]
    return None if None in places[:2] else places


def read_edges(text: str, terminals: tuple[str, str]) -> list[Edge]:
    """The edges in a text. Cells are parted by tabs, semicolons, commas or spaces, and # starts a comment."""
    lines = [
        (number, re.sub(r"(^|\s)#.*", "", line).strip(" ")) for number, line in enumerate(text.split("\n"), 1)
    ]
    lines = [
        (number, line) for number, line in lines if line.strip(" \t,;") and not re.match(r'"?sep=', line)
    ]
    separator = next(
        (mark for mark in "\t;," if sum(mark in line for _, line in lines) > len(lines) / 2), None
    )
    rows = []
    for number, line in lines:
        try:
            rows.append((number, _cells(line, separator)))
        except (ValueError, csv.Error):
            raise InputError(f"line {number}: a quotation mark is never closed") from None
    columns = None
    for index, (_, cells) in enumerate(rows[:5]):
        nodes = {cell for _, other in rows[index + 1 :] for cell in other} | set(terminals)
        # A line is a header only if its words are not nodes: "source target" can be an edge.
        if (found := _header(cells)) and not nodes & {cells[place or 0] for place in found[:2]}:
            remarks = {place for place, cell in enumerate(cells) if _REMARKS.fullmatch(cell)}
            if extra := [
                cell for place, cell in enumerate(cells) if place not in {*found, *remarks} and cell
            ]:
                raise InputError(
                    f"line {rows[index][0]}: the column {shortened(extra[0])!r} is not supported"
                )
            for number, skipped in rows[:index]:
                if len(skipped) > 1 and nodes & set(skipped[:2]):
                    warn(f"line {number}: this stands above the header, so it is not taken for an edge")
            if found[3] is not None and _word(cells[found[3]]) in ("p", "prob", "probability"):
                warn(f"line {rows[index][0]}: {cells[found[3]]!r} is read as the chance that an edge works")
            columns = found
            rows = [
                (number, ["" if place in remarks else cell for place, cell in enumerate(cells)])
                for number, cells in rows[index + 1 :]
            ]
            break
    if columns is None and len(rows) > 1 and _stands_apart(rows[0][1][:2], rows[1:], terminals):
        warn(
            f"line {rows[0][0]}: {shortened(' '.join(rows[0][1]))!r} joins no other edge, "
            "so it was taken for a header"
        )
        rows = rows[1:]
    columns = columns or _guessed_columns(rows)
    edges = [_edge(number, cells, columns) for number, cells in rows]
    numbers = [edge.name for edge in edges if edge.name.isdigit()]
    if len(set(numbers)) < len(numbers):
        raise InputError("the third cells repeat, so they are not names of edges; weights are not supported")
    if any(edge.life or edge.failure for edge in edges):
        for (number, _), edge in zip(rows, edges, strict=True):
            if bool(edge.life) == bool(edge.failure):
                raise InputError(f"line {number}: every edge needs one reliability, since some have one")
    return edges


def _guessed_columns(rows: list[tuple[int, list[str]]]) -> list[int | None]:
    """Without a header, a decimal in the last cell is a reliability, and another third cell a name."""
    for number, cells in rows:
        if len(cells) in (3, 4) and _DECIMAL.fullmatch(cells[-1]):
            warn(
                f"line {number}: the last cell of each line, such as {shortened(cells[-1])}, is read as the "
                "chance that the edge works; a header from,to,reliability says so"
            )
            return [0, 1, None, 2, None] if len(cells) == 3 else [0, 1, 2, 3, None]
    thirds = [cells[2] for _, cells in rows if len(cells) == 3 and cells[2].isdecimal()]
    if len(set(thirds)) == len(thirds) and any(len(x) > 9 or int(x) > len(rows) for x in thirds):
        warn("the third cells are read as the edges' names, not as weights; a header from,to,name says so")
    return [0, 1, 2, None, None]


def _stands_apart(nodes: list[str], rows: list[tuple[int, list[str]]], terminals: tuple[str, str]) -> bool:
    others = {cell for _, cells in rows for cell in cells[:2]} | set(terminals)
    return not any(node in others or node.isdigit() for node in nodes)


def _edge(number: int, cells: list[str], columns: list[int | None]) -> Edge:
    edge = Edge(*("" if place is None or place >= len(cells) else cells[place] for place in columns))
    if not (edge.tail and edge.head) or any(cell for place, cell in enumerate(cells) if place not in columns):
        raise InputError(
            f"line {number}: an edge is two nodes, and perhaps a name and a reliability, "
            f"not {shortened(' '.join(cells))!r}"
        )
    if _DECIMAL.fullmatch(edge.name) or edge.name.startswith("{"):
        raise InputError(
            f"line {number}: the third cell is the edge's name; weights such as "
            f"{shortened(edge.name)!r} are not supported"
        )
    life, failure = (x.replace(",", ".") if _DECIMAL.fullmatch(x) else x for x in (edge.life, edge.failure))
    return edge._replace(life=life, failure=failure)
