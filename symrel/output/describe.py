"""Structures, laws and models in words, so that every result can state its assumptions."""

from __future__ import annotations

import itertools
from collections import defaultdict
from collections.abc import Iterable
from typing import Any

import sympy

from symrel import limits
from symrel.errors import LimitError, listed
from symrel.frozen import Frozen, arguments_of
from symrel.lifetimes.copula import Copula
from symrel.lifetimes.custom import Generic, Survival, as_written
from symrel.lifetimes.custom_copula import CustomCopula
from symrel.lifetimes.lifetime import Lifetime, Residual
from symrel.methods.assembly import Assembly
from symrel.methods.trees.tree import SPARE
from symrel.output.documents.document import (
    Block,
    Inline,
    Math,
    Paragraph,
    Table,
    as_math,
    as_name,
    separated,
)
from symrel.structure.decomposition import Decomposition
from symrel.structure.families import Family
from symrel.structure.gates import fold
from symrel.structure.structure import Structure
from symrel.systems.fault_tree import FaultTree
from symrel.systems.markov import Markov
from symrel.systems.repair import Repair
from symrel.systems.spare import Spare
from symrel.systems.system import System, is_single, laws_of, tree_of
from symrel.typeset.escape import math_name

_LONGEST = 600  # characters of a structure's formula that are still worth printing
_MOST_ARROWS = 20
_GATES = {
    "spare": "a spare gate takes its next spare that is free and has not failed, and fails if there is none",
    "pand": "a priority-and fails if all its inputs do, from left to right or together",
    "pand<": "an exclusive priority-and fails if all its inputs do, strictly from left to right",
    "por": "a priority-or fails if its first input does, no later than any other",
    "por<": "an exclusive priority-or fails if its first input does, strictly before any other",
    "fdep": "a dependency fails its events just after its trigger, with its chance if it has one",
    "seq": "a sequence keeps each input from failing before the one to its left",
    "mutex": "a mutual exclusion lets at most one of its inputs fail",
}
_POLICIES = {
    "system_failure": "the next live spare replaces the component whose failure would bring the system "
    "down; earlier failures are left alone.",
    "component_failure": "the next live spare replaces any component as soon as it fails.",
}


def structure_latex(structure: Structure, gap: str = " ") -> str | None:
    """The system's life in min and max of its components' lives; None if that is very long."""
    if structure.family is not None or (
        structure.logic.network is not None and len(structure.components) > 12
    ):
        return None

    def gate(need: int, inputs: list[str]) -> str:
        limits.check(sum(map(len, inputs)), 4 * _LONGEST, "characters")
        if len(inputs) == 1:
            return inputs[0]
        head = (
            r"\min("
            if need == len(inputs)
            else r"\max("
            if need == 1
            else rf"\operatorname{{atleast}}({need},{gap}"
        )
        return f"{head}{(',' + gap).join(inputs)})"

    try:
        return fold(structure.logic.formula, math_name, gate)
    except LimitError:
        return None


def _family_inline(family: Family) -> Inline:
    if family.k is None:
        return [f"{family.kind}(", as_math(family.n), ")"]
    k, n = (as_math(size) if size.is_Atom else ["(", as_math(size), ")"] for size in (family.k, family.n))
    return [family.kind and f"{family.kind}-", k, "-out-of-", n, family.mode and f":{family.mode}"]


def structure_inline(structure: Structure) -> Inline:
    """The structure by its name, by its formula, or by its size."""
    if structure.family is not None:
        return _family_inline(structure.family)
    formula = structure_latex(structure)
    name = structure.logic.name
    if name is not None:
        return name
    return (
        f"a structure of {len(structure.components)} components"
        if formula is None
        else Math(str(structure), formula)
    )


def law_inline(value: Any) -> Inline:
    """A law, a spare or a copula as it is typed, with its parameters as mathematics."""
    if isinstance(value, Generic):
        return as_name(arguments_of(value)[0][0])
    if isinstance(value, Markov):
        return _diagram_inline(value)
    if isinstance(value, Survival):
        formula, time = as_written(value)
        return [
            "the law with survival function ",
            as_math(formula),
            [" at the time ", as_math(time)] * (time.name != "t"),
        ]
    if isinstance(value, Copula) and not isinstance(value, CustomCopula):
        given = (
            (key, item)
            for key, item in arguments_of(value)[1].items()
            if item not in (None, ()) and not isinstance(item, bool)
        )
        return [
            f"{type(value).__name__}(",
            *separated([f"{key}=", _by_size(item)] for key, item in given),
            ")",
        ]
    if isinstance(value, Frozen) and (
        not isinstance(value, Lifetime | Spare) or isinstance(value, System | Residual)
    ):
        return repr(value)
    if isinstance(value, Frozen):
        words = [law_inline(item) for item in arguments_of(value)[0]]
        words += [
            [f"{key}=", law_inline(item)] for key, item in arguments_of(value)[1].items() if item is not None
        ]
        return [f"{type(value).__name__}(", *separated(words), ")"]
    if isinstance(value, tuple):
        return ["[", *separated(map(law_inline, value)), "]"]
    return as_math(value) if isinstance(value, sympy.Basic) else str(value)


def _diagram_inline(diagram: Markov) -> Inline:
    arrows = separated(
        [f"{a} to {b} at ", as_math(rate)] for (a, b), rate in diagram.transitions[:_MOST_ARROWS]
    )
    more = f", and {len(diagram.transitions) - _MOST_ARROWS:,} more" * (
        len(diagram.transitions) > _MOST_ARROWS
    )
    ends = f"a Markov chain that starts in {diagram.start} and fails in {listed(diagram.failed)}"
    return [ends, "; it goes from ", arrows, more]


def _repair_items(system: System, repair: Repair) -> list[Inline]:
    times: Inline = ["A repair time is ", law_inline(repair.law), "."]
    if isinstance(repair.law, tuple):
        by_law = defaultdict(list)
        for name, law in repair.law:
            by_law[law].append(name)
        each = (
            [names_inline(names), ", ", law_inline(law) if law else "never repaired"]
            for law, names in by_law.items()
        )
        times = [
            "Repair times: ",
            separated(itertools.islice(each, 30), "; "),
            "; and more" * (len(by_law) > 30),
            ".",
        ]
    served: Inline = (
        "at once"
        if repair.crews is None
        else [
            "by ",
            "one crew" if repair.crews == 1 else [as_math(repair.crews), " crews"],
            ", first come first served",
        ]
    )
    returns = (
        "takes the first empty place, or else joins the end of the waiting spares"
        if system.spares
        else "returns to its own place"
    )
    while_down = "nothing ages or fails" if repair.halt else "units go on failing"
    return [
        times,
        ["Every unit that fails is repaired ", served, f", comes back as new, and {returns}."],
        f"While the system is down, {while_down}. Its life ends at its first failure.",
    ]


def _rule_items(system: System) -> list[Inline]:
    """Sentences on the switch, the load, the shocks and the repair."""
    items: list[Inline] = []
    if system.switch_life is not None:
        never = ", and it is never repaired" * bool(system.repair)
        items.append([
            "One switch serves all spares. Its life is ", law_inline(system.switch_life),
            f", from time 0{never}. Once it has failed, no spare can be fitted.",
        ])  # fmt: skip
    if isinstance(system.load, str):
        items.append(
            "The load is shared equally: a running unit's speed of ageing is the number of places over the "
            "number of units that work."
        )
    elif system.load:
        factors = separated([as_math(x), f" while {j} work{'s' * (j == 1)}"] for j, x in system.load)
        items.append(["Under the load, a running unit's speed of ageing is ", factors, ", and otherwise 1."])
    for shock in system.shocks:
        places = ["in ", names_inline(shock.hits)] if shock.hits else "in all places"
        items.append(
            [
                "A shock recurs at the rate ",
                as_math(shock.rate),
                ", and fails the running units ",
                places,
                " at once.",
            ]
        )
    if system.shocks and system.spares:
        until = "" if system.policy == "component_failure" else ", until the system works"
        items.append(f"After a shock, spares go to the places of those units in natural order{until}.")
    return items + (_repair_items(system, system.repair) if system.repair else [])


def _by_size(value: Any) -> Inline:
    if not isinstance(value, tuple):
        return as_math(value)
    return ["{", *separated([f"{size}: ", as_math(theta)] for size, theta in value), "}"]


def names_inline(names: Iterable[str], most: int = 12) -> Inline:
    """Names with commas, cut short if there are many."""
    items = list(names)
    rest = [f" and {len(items) - most} more"] if len(items) > most else []
    return [*separated(map(as_name, items[:most])), *rest]


def _spare_inline(spare: Spare, count: int, number: int, total: int) -> Inline:
    kind = "cold" if spare.standby.is_cold else "hot" if spare.standby.ageing == 1 else "warm"
    which = (
        ""
        if count == total or total == 0
        else f" (number {number})"
        if count == 1
        else f" (numbers {number} to {number + count - 1})"
    )
    many = count * spare.count
    words: list[Inline] = [
        "One" if many == 1 else str(many) if many.is_Integer else as_math(many),
        f" {kind} spare{'s' * (many != 1)}{which}: ",
        law_inline(spare.life),
    ]
    if spare.dormant is not None:
        words += [" when running and ", law_inline(spare.dormant), " when waiting"]
    elif not spare.standby.is_cold:
        words += [", ageing ", as_math(spare.dormancy), " times as fast when waiting"]
    if spare.standby.fresh:
        words.append("; if it is alive when fitted, it starts as new")
    if spare.switch != 1:
        words += ["; a switch-over succeeds with probability ", as_math(spare.switch)]
    if spare.serves is not None:
        words += ["; only for ", names_inline(spare.serves)]
    return [*words, "."]


def _tree_items(tree: FaultTree) -> list[Inline]:
    """The gates and the events that bear on the top event."""
    elements, kinds = tree.distribution.tree.elements, defaultdict[str, list[str]](list)
    for name, kind, _, _ in tree.gates:
        kinds[kind] += [name] * (name in elements)
    items: list[Inline] = [
        ["A dynamic fault tree with the top event ", as_name(tree.top), ", under Storm's rules."]
    ]
    items += [[names_inline(kinds[kind]), f": {words}."] for kind, words in _GATES.items() if kinds[kind]]
    by_law = defaultdict(list)
    for name, law, dormancy in tree.events:
        if name in elements:
            is_spare = bool(elements[name].woken_by) and any(
                head in elements[gate].inputs[1:] or elements[gate].woken_by
                for head in elements[name].woken_by
                for gate in tree.distribution.tree.users(head, SPARE)
            )
            by_law[law, dormancy if is_spare else None].append(name)
    for (law, dormancy), names in itertools.islice(by_law.items(), 30):
        dormant = [", with the dormancy factor ", as_math(dormancy)] if dormancy is not None else ""
        items.append([names_inline(names), ": ", law_inline(law), dormant, "."])
    items += [f"The other events have {len(by_law) - 30} further laws."] * (len(by_law) > 30)
    return [*items, "Apart from these rules, events are independent, and nothing is repaired."]


def assumptions(life: Lifetime) -> list[Inline]:
    """What the results for a lifetime rest on, as sentences."""
    if not isinstance(life, System):
        return [["Law: ", law_inline(life), "."]]
    if tree := tree_of(life):
        return _tree_items(tree)
    by_law = defaultdict(list)
    is_family = life.structure.family is not None
    for name, law in {"": laws_of(life)[0]}.items() if is_family else life.life.items():
        by_law[law].append(name)
    items: list[Inline] = [["Structure: ", structure_inline(life.structure), "."]]
    if len(by_law) == 1:
        items.append(
            ["The unit: " if is_single(life) else "Each component: ", law_inline(next(iter(by_law))), "."]
        )
    else:
        items += [
            [names_inline(names), ": ", law_inline(law), "."]
            for law, names in itertools.islice(by_law.items(), 30)
        ]
        items += [f"The other components have {len(by_law) - 30} further laws."] * (len(by_law) > 30)
    number, numbered = 1, len(life.spares) * all(spare.count == 1 for spare in life.spares)
    for spare, run in itertools.groupby(life.spares):
        items.append(_spare_inline(spare, count := len(list(run)), number, numbered))
        number += count
    items.append(f"Policy {life.policy}: {_POLICIES[life.policy]}" if life.spares else "There are no spares.")
    items += _rule_items(life)
    if life.copula is None:
        apart = "Apart from these rules, all times are" if _rule_items(life) else "Lifetimes are"
        is_repaired = life.repair or any(
            part.has_cycles or part.is_repaired for part in life.distribution.parts
        )
        if not (is_single(life) and life.distribution.is_chain and not _rule_items(life) and not life.spares):
            items.append(f"{apart} independent{'' if is_repaired else ', and nothing is repaired'}.")
    else:
        ties = life.distribution.makeup.ties
        with_spare = (
            ties[0].with_spare if isinstance(life.distribution, Assembly) else life.copula.includes_spare
        )
        tied = "the components and the spare" if with_spare and life.spares else "the components"
        functions = "survival" if life.copula.survival else "distribution"
        items.append(
            [
                f"The {functions} functions of {tied} are tied by ",
                law_inline(life.copula),
                ". Nothing is repaired.",
            ]
        )
    return items


def sets_inline(sets: Iterable[frozenset[str]], structure: Structure) -> Inline:
    """Minimal sets in braces."""
    ordered = ([name for name in structure.components if name in members] for members in sets)
    return separated(Math(f"{{{', '.join(x)}}}", rf"\{{{', '.join(map(math_name, x))}\}}") for x in ordered)


def decomposition_blocks(decomposition: Decomposition, most: int, *, by_rows: bool) -> list[Block]:
    """The decomposition, cut after `most` rows. With `by_rows` it has Franko's layout: a table for each s."""
    numbered = all(name == f"X{i}" for i, name in enumerate(decomposition.components, 1))

    def names(items: tuple[str, ...], marks: str = "()") -> Inline:
        latex = ", ".join(name[1:] if numbered else math_name(name) for name in items)
        return (
            Math(f"{marks[:1]}{', '.join(items)}{marks[1:]}", f"{marks[:1]}{latex}{marks[1:]}")
            if items
            else "-"
        )

    rows = list(itertools.islice(decomposition, most))
    blocks: list[Block] = []
    for s, group in itertools.groupby(rows, lambda row: row.s) if by_rows else [(None, iter(rows))]:
        cells = [
            [
                *([] if by_rows else [str(row.s)]),
                names((row.replaced,), ""),
                names(row.failed),
                names(row.remaining),
                as_math(decomposition.replacement_probability(row.s, row.replaced)),
                as_math(row.probability),
                as_math(row.residual_signature),
            ]
            for row in group
        ]
        i = "s" if s is None else s
        header: list[Inline] = [
            [Math(f"s = {s}", f"s = {s}"), ", ", Math("c", "c")] if by_rows else Math("c", "c"),
            Math("failed B", rf"\mathbf{{B}}_{{{i},c}}"),
            Math("remaining R", rf"\mathbf{{R}}_{{{i},c}}"),
            Math("P(V_s = c)", f"P(V_{{{i}}} = c)"),
            Math("P(c, B)", r"P(c, \mathbf{B})"),
            Math("residual signature", rf"\bar p^{{\,c,\mathbf{{B}}_{{{i},c}}}}"),
        ]
        blocks.append(Table(header if by_rows else [Math("s", "s"), *header], cells, by_rows))
    if decomposition.count() > len(rows):
        blocks.append(Paragraph(f"These are the first {len(rows):,} of {decomposition.count():,} rows."))
    return blocks
