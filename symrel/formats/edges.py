"""Reads a network from a list of edges: one on each line, as two nodes and perhaps a name."""

from __future__ import annotations

import csv
import re
import shlex

from symrel.errors import InputError, shortened, warn

_HEADINGS = (
    ("source", "from", "tail", "u", "node1", "start", "src", "origin"),
    ("target", "to", "head", "v", "node2", "end", "dst", "dest", "destination"),
    ("name", "edge", "label", "id", "component"),
)
_REMARKS = re.compile(r"(?i)(remark|comment|note|description)s?")


def _cells(line: str, separator: str | None) -> list[str]:
    if separator is None:
        lexer = shlex.shlex(line, posix=True)
        lexer.whitespace_split, lexer.escape, lexer.quotes, lexer.commenters = True, "", '"', ""
        return [word for word in lexer if word != "{}"]  # networkx ends each line with its attributes
    cells = [cell.strip() for cell in next(csv.reader([line], delimiter=separator, skipinitialspace=True))]
    return cells[: max((index + 1 for index, cell in enumerate(cells) if cell), default=0)]


def _header(cells: list[str]) -> list[int] | None:
    """Where a header has the tail, the head and the name."""
    words = [re.sub(r"[\s_]", "", cell.lower()) for cell in cells]
    places = [next((index for index, word in enumerate(words) if word in known), None) for known in _HEADINGS]
    return None if None in places[:2] else [place for place in places if place is not None]


def read_edges(text: str, terminals: tuple[str, str]) -> list[tuple[str, ...]]:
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
        if (found := _header(cells)) and not nodes & {cells[place] for place in found[:2]}:
            remarks = {place for place, cell in enumerate(cells) if _REMARKS.fullmatch(cell)}
            if extra := [
                cell for place, cell in enumerate(cells) if place not in {*found, *remarks} and cell
            ]:
                raise InputError(
                    f"line {rows[index][0]}: the column {shortened(extra[0])!r} is not supported"
                )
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
    edges = [_edge(number, cells, columns) for number, cells in rows]
    numbers = [edge[2] for edge in edges if len(edge) > 2 and edge[2].isdigit()]
    if len(set(numbers)) < len(numbers):
        raise InputError("the third cells repeat, so they are not names of edges; weights are not supported")
    return edges


def _stands_apart(nodes: list[str], rows: list[tuple[int, list[str]]], terminals: tuple[str, str]) -> bool:
    others = {cell for _, cells in rows for cell in cells[:2]} | set(terminals)
    return not any(node in others or node.isdigit() for node in nodes)


def _edge(number: int, cells: list[str], columns: list[int] | None) -> tuple[str, ...]:
    places = columns or list(range(min(len(cells), 3)))
    edge = tuple(cells[place] if place < len(cells) else "" for place in places)
    if len(edge) < 2 or not all(edge[:2]) or any(cells[max(places) + 1 :]):
        raise InputError(
            f"line {number}: an edge is two nodes and perhaps a name, not {shortened(' '.join(cells))!r}"
        )
    if len(edge) > 2 and re.fullmatch(r"[0-9]*[.,][0-9]+|\{.*", edge[2]):
        raise InputError(
            f"line {number}: the third cell is the edge's name; weights such as "
            f"{shortened(edge[2])!r} are not supported"
        )
    return tuple(filter(None, edge))
