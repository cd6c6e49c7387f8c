"""cdf(1) of dynamic fault trees, from the file to the number.

``python -m benchmarks.trees FILE...`` times Galileo files of your own.
"""

from __future__ import annotations

import random
import sys
import tempfile
from pathlib import Path
from typing import Any

from benchmarks.measure import Job, Work, measure


def _events(rng: random.Random, names: list[str], rate: float, dormancy: float = 0) -> list[str]:
    """Each tree has its own rates, so that a warm-up shares no result with what is timed."""
    rate *= rng.choice([0.75, 0.875, 1, 1.125])
    return [f"{name} lambda={rate:.6g} dorm={dormancy}" for name in names]


def computers(size: int, rng: random.Random) -> list[str]:
    """The shape of cm4: computers in parallel, with spare disks, shared power and two spare memories."""
    units = range(size)
    lines = ["top or bus all", "all and " + " ".join(f"c{i}" for i in units)]
    for i in units:
        memories = "s0 s1" if i < size / 2 else f"s{i % 2}"
        lines += [f"c{i} or disks{i} power{i} memory{i}", f"disks{i} wsp d{i} e{i}"]
        lines += [f"power{i} or p{i} supply{i // 2}", f"memory{i} wsp m{i} {memories}"]
    for letter, rate, dormancy in (("d", 4, 0), ("e", 4, 0.5), ("p", 0.1, 0), ("m", 0.02, 0)):
        lines += _events(rng, [f"{letter}{i}" for i in units], rate, dormancy)
    supplies = _events(rng, [f"supply{i}" for i in range(size // 2)], 0.5)
    return lines + supplies + _events(rng, ["s0", "s1"], 0.02, 0.5) + _events(rng, ["bus"], 0.001)


def modules(size: int, rng: random.Random) -> list[str]:
    """The shape of hecs: like subsystems in parallel, each a series of an event and three spare gates."""
    lines, units = ["top and " + " ".join(f"u{i}" for i in range(size))], range(size)
    for i in units:
        lines += [f"u{i} or a{i} x{i} y{i} z{i}", f"x{i} wsp b{i} c{i} d{i}"]
        lines += [f"y{i} wsp e{i} f{i}", f"z{i} wsp g{i} h{i} k{i}"]
    for letter, rate in zip(
        "abcdefghk", (0.02, 0.03, 0.03, 0.01, 2e-4, 1e-4, 0.04, 0.025, 0.015), strict=True
    ):
        lines += _events(rng, [f"{letter}{i}" for i in units], rate)
    return lines


def cascade(size: int, rng: random.Random) -> list[str]:
    """The shape of cps: two priority-and gates over three like and gates."""
    groups = {name: [f"{name}{i}" for i in range(size)] for name in "abc"}
    lines = ["top pand a rest", "rest pand b c", *(f"{x} and {' '.join(own)}" for x, own in groups.items())]
    return lines + _events(rng, [event for own in groups.values() for event in own], 1)


def _work(shape: str, size: int, solve: Any) -> Work:
    folder = tempfile.TemporaryDirectory()

    def written(lines: list[str], name: str) -> Path:
        path = Path(folder.name) / name
        path.write_text("".join(f"{line};\n" for line in ["toplevel top", *lines]))
        return path

    shapes = {"computers": computers, "modules": modules, "cascade": cascade}
    solve(written(computers(4, random.Random(0)), "other.dft"))
    path = written(shapes[shape](size, random.Random(1)), "tree.dft") if shape in shapes else Path(shape)
    return Work(lambda: (folder, solve(path))[1], lambda value: [value])


def ours(shape: str, size: int = 0) -> Work:
    import symrel as sr

    return _work(shape, size, lambda path: sr.load(path).numeric(12).cdf(1))


def storm(shape: str, size: int = 0, by_modules: bool = True) -> Work:
    import stormpy
    import stormpy.dft

    def solve(path: Path) -> Any:
        settings, tree = stormpy.dft.DftEnvironment(), stormpy.dft.load_dft_galileo_file(path)
        settings.analysis_environment.use_modularisation = by_modules
        asked = stormpy.parse_properties('Pmin=? [F<=1 "failed"]')
        return stormpy.dft.analyze_dft(stormpy.dft.prepare_for_analysis(tree), asked, environment=settings)[0]

    return _work(shape, size, solve)


if __name__ == "__main__":
    for file in sys.argv[1:]:
        jobs = [Job(name, f"trees.{name}", (file,)) for name in ("ours", "storm")]
        found = [x for x in measure(jobs, 3) if x is not None]
        print(file, *(f"{x.numbers[0]:.12g} in {x.seconds:.3f} s, {x.megabytes:.0f} MB;" for x in found))
