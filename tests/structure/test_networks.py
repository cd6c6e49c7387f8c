import pickle
import random
import warnings
from pathlib import Path

import networkx as nx
import pytest
import sympy

import symrel as sr
from tests import oracles

ONE = sr.Exponential(rate=1)
BRIDGE = [("s", "a"), ("s", "b"), ("a", "b"), ("a", "t"), ("b", "t")]


def grid(n):
    return sr.Structure.from_network(nx.grid_2d_graph(n, n), (0, 0), (n - 1, n - 1))


@pytest.mark.parametrize(
    ("n", "working", "mttf"),
    [(3, 1135, 11375587 / 13721400), (4, 3329245, 0.704053434111817), (5, 167176484530, 0.646949317698227)],
)
def test_grids(n, working, mttf):
    structure = grid(n)
    assert structure.reliability("1/2") * 2 ** len(structure.components) == working
    system = sr.System(structure, ONE, [sr.Spare(ONE)])
    assert float(system.mean()) == pytest.approx(mttf, rel=1e-14)
    assert oracles.agrees_with_sample(mttf, system.simulate(20_000, seed=n))
    assert structure.dual().signature() == structure.signature()[::-1]


@pytest.mark.parametrize("fails", ["edges", "nodes"])
@pytest.mark.parametrize("directed", [False, True])
def test_random_networks_against_a_search_in_every_state(fails, directed):
    rng, checked = random.Random(7), 0
    while checked < 40:
        nodes = range(rng.randint(3, 6) if fails == "edges" else rng.randint(4, 9))
        edges = [
            (rng.choice(nodes), rng.choice(nodes))
            for _ in range(rng.randint(3, 9 if fails == "edges" else 20))
        ]
        graph = (nx.MultiDiGraph if directed else nx.MultiGraph)(edges)
        if (
            not {0, 1} <= set(graph)
            or not nx.has_path(graph, 0, 1)
            or (fails == "nodes" and graph.has_edge(0, 1))
        ):
            continue
        parts = range(1, len(edges) + 1) if fails == "edges" else set(graph) - {0, 1}
        working = []
        for alive in oracles.subsets(parts):
            kept = [
                e
                for i, e in enumerate(edges, 1)
                if (i in alive if fails == "edges" else set(e) <= alive | {0, 1})
            ]
            working += [alive] * nx.has_path(type(graph)([*kept, (0, 0), (1, 1)]), 0, 1)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", sr.SymrelWarning)
            structure = sr.Structure.from_network(edges, 0, 1, fails, directed=directed)
            assert structure == sr.Structure.from_paths(working)
        assert oracles.agrees_with_sample(
            sr.System(structure, ONE).mean(), sr.System(structure, ONE).simulate(2000, seed=1)
        )
        checked += 1


def test_names_and_forms():
    bridge = sr.Structure.from_network(BRIDGE, "s", "t")
    assert bridge == sr.Structure("bridge") == sr.Structure(bridge.expr) == pickle.loads(pickle.dumps(bridge))
    assert sr.Structure.from_network({"up": (1, 2), "down": (2, 3)}, 1, 3).expr == sympy.And(
        *sympy.symbols("up down")
    )
    assert sr.Structure.from_network(nx.DiGraph(BRIDGE), "s", "t", fails="nodes") == sr.Structure("a | b")
    with pytest.warns(sr.SymrelWarning, match="X6 cannot affect"):
        sr.Structure.from_network([*BRIDGE, ("a", "dead end")], "s", "t")


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ((BRIDGE, "s", "z"), "target 'z' is not among"),
        ((BRIDGE, "s", "s"), "same node"),
        (([(1, 2), (3, 4)], 1, 4), "no path"),
        ((BRIDGE, "s", "a", "nodes"), "joined directly"),
        ((BRIDGE, "s", "t", "links"), "edges"),
        (([(1, 2, "a"), (2, 3, "a")], 1, 3), "two edges have the name a"),
        (([1, 2], 1, 2), "an edge is two nodes"),
    ],
)
def test_bad_networks(arguments, cause):
    with pytest.raises(sr.SymrelError, match=cause):
        sr.Structure.from_network(*arguments)


@pytest.mark.parametrize(
    "text",
    [
        "# a bridge\ns a\ns b {}\n\na b\na\tt\nb t  # last\n",
        "\ufeffBridge network\r\n\r\nFrom;To\r\ns;a\r\ns;b\r\na;b\r\n;\r\na;t\r\nb;t\r\n",
        'name,source,target\nX1,s,a\nX2, s, b\n3,a,b\nX4,"a",t\nX5,b,t\n',
    ],
)
def test_an_edge_list_on_the_command_line(run, text):
    Path("net.csv").write_text(text)
    laws = ("--life", "Exponential(rate=1)", "--spare", "Exponential(rate=1)")
    assert "mean = 13/10" in run("derive", "net.csv", "--source", "s", "--target", "t", *laws).out
    assert "two terminals" in run("structure", "net.csv").err


def test_a_network_in_a_model_file(tmp_path):
    (tmp_path / "net.txt").write_text("1 2\n2 3\n1 3\n")
    (tmp_path / "m.toml").write_text(
        'life = "Exponential(rate=1)"\n[network]\nfile = "net.txt"\nsource = 1\ntarget = 3\ndirected = true'
    )
    assert sr.load(tmp_path / "m.toml").structure == sr.Structure("X1 & X2 | X3")


def test_remarks_and_colour_codes_are_passed_over(run):
    Path("edges.csv").write_text("\x1b[32mfrom\x1b[0m,to,Remarks\n1,2,old\n2,3,old\n1,3")
    done = run("structure", "edges.csv", "--source", 1, "--target", 3, "-f", "json")
    assert done.json["signature"] == ["0", "2/3", "1/3"]


@pytest.mark.parametrize("header", ["src,dst", "Von,Nach"])
def test_a_header_is_never_an_edge(run, header):
    Path("edges.csv").write_text(f"{header}\n1,2\n2,3\n1,3")
    done = run("structure", "edges.csv", "--source", 1, "--target", 3, "-f", "json")
    assert done.json["signature"] == ["0", "2/3", "1/3"]
    assert ("taken for a header" in done.out) == (header == "Von,Nach")
