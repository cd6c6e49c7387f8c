"""Structures that have a name, such as ``bridge`` or ``consecutive-3-out-of-5:F``."""

from __future__ import annotations

import re

from symrel import limits
from symrel.errors import InputError
from symrel.structure.gates import Formula, Gate, all_of, any_of, check_threshold

_K_OF_N = re.compile(
    r"(?P<kind>(?:circular-?|linear-?)?consecutive-?)?"
    r"(?P<k>[0-9]+)-?(?:out-?of|oo|of)-?(?P<n>[0-9]+)(?:-?:-?(?P<mode>\w*))?"
)
_BRIDGE_CUTS = ((1, 2), (1, 3, 5), (2, 3, 4), (4, 5))


def numbered(count: int) -> tuple[str, ...]:
    """The names X1 to Xn."""
    limits.check(count, limits.COMPONENTS, "components")
    return tuple(f"X{i}" for i in range(1, count + 1))


def count(digits: str) -> int:
    """A count from text, without converting a number that is far past every limit."""
    limits.check(10 ** min(len(digits.lstrip("0")) - 1, 9), limits.COMPONENTS, "components")
    return int(digits)


def family(text: str) -> Formula | None:
    """The structure that `text` names, or None if it is not such a name."""
    name = re.sub(r"[\s_–—−‐‑-]+", "-", text.replace("$", "").strip().lower())
    if name == "bridge":
        return all_of(any_of(f"X{i}" for i in cut) for cut in _BRIDGE_CUTS)
    if simple := re.fullmatch(r"(series|parallel)-?\(-?([0-9]+)-?\)", name):
        if re.search(r"-\s*[0-9]", text):
            raise InputError("a structure needs at least one component")
        return (all_of if simple[1] == "series" else any_of)(numbered(count(simple[2])))
    match = _K_OF_N.fullmatch(name)
    if match is None:
        return None
    names, k, mode = numbered(count(match["n"])), count(match["k"]), match["mode"]
    check_threshold(k, len(names))
    if mode not in ("f", "g") and (match["kind"] or mode is not None):
        raise InputError("end the name with :F (k failures stop the system) or :G (k working ones suffice)")
    if not match["kind"]:
        return Gate(len(names) - k + 1 if mode == "f" else k, names)
    starts = len(names) if match["kind"].startswith("circular") and k < len(names) else len(names) - k + 1
    limits.check(starts * k, limits.TEXT_LENGTH, "mentions of components")
    windows = ((names + names)[start : start + k] for start in range(starts))
    return all_of(map(any_of, windows)) if mode == "f" else any_of(map(all_of, windows))
