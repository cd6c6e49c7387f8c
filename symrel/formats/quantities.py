"""Quantities: expressions over a model's methods, such as ``3 / bare.mean`` or ``mrl(1, state=2)``."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import sympy
from lark import Token
from sympy import Expr

from symrel.distributions.makeup import T_IS_TAKEN
from symrel.distributions.observation import Observation
from symrel.errors import InputError, listed, unknown, warn
from symrel.formats.model import COSTS, with_values
from symrel.syntax.expressions import FUNCTIONS, Node, Reader, symbol_name
from symrel.syntax.sizes import checked

TIME = sympy.Symbol("t", positive=True)
_SEEN = ("given", "state")


class Signature(NamedTuple):
    """A method's positional parameters and its keywords."""

    positional: tuple[str, ...] = ()
    keywords: tuple[str, ...] = ()


OF_LIFETIME = {
    **dict.fromkeys(("sf", "cdf", "pdf", "hf"), Signature(("t",))),
    **dict.fromkeys(("mean", "var"), Signature()),
    **dict.fromkeys(("mrl", "probability"), Signature(("t",), _SEEN)),
    "moment": Signature(("order",)),
    "quantile": Signature(("p",)),
    "median": Signature(),
    "cost_rate": Signature(("t",), COSTS),
    "F": Signature(("i", "t")),
    "K": Signature(("i", "s", "m")),
    "L": Signature(("i", "m", "v")),
    "optimum.age": Signature((), COSTS),
    "optimum.cost_rate": Signature((), COSTS),
}
OF_STRUCTURE = {
    **dict.fromkeys(("signature", "minimal_signature", "maximal_signature", "k_phi", "z_phi"), Signature()),
    "reliability": Signature(("p",)),
    "replacement_probability": Signature(("s", "c")),
    "remaining": Signature(("c", "B")),
    "residual_signature": Signature(("c", "B")),
}
RECURSION = ("F", "K", "L")  # these follow "recursion."
VECTORS = ("signature", "minimal_signature", "maximal_signature", "remaining", "residual_signature")
_METHODS = (
    OF_LIFETIME | OF_STRUCTURE | {"residual": Signature(("t",), _SEEN), "optimum": Signature((), COSTS)}
)
_ALIASES = {"mttf": "mean", "survival": "sf", "hazard": "hf", "density": "pdf", "variance": "var"}
_ALIASES |= {"unreliability": "cdf"}


class Step(NamedTuple):
    """One call. `options` has the keywords: text for `given`, expressions for the rest."""

    name: str
    arguments: tuple[Expr, ...] = ()
    options: tuple[tuple[str, Any], ...] = ()

    def __str__(self) -> str:
        words = [*map(str, self.arguments), *(f"{key}={value}" for key, value in self.options)]
        head, _, tail = self.name.partition(".")
        return head + (f"({', '.join(words)})" if words else "") + (f".{tail}" if tail else "")

    def given(self, values: Mapping[str, Expr]) -> Step:
        """The call with symbols replaced."""
        options = tuple((k, with_values(v, values) if isinstance(v, Expr) else v) for k, v in self.options)
        return Step(self.name, tuple(with_values(x, values) for x in self.arguments), options)


@dataclass(frozen=True)
class Measure:
    """One method of the model, perhaps of its bare system or of a residual life: the `path` to it."""

    path: tuple[Step, ...]
    call: Step

    @property
    def needs_costs(self) -> bool:
        """Whether it is about age replacement."""
        return self.call.name.startswith(("optimum", "cost_rate"))

    def __str__(self) -> str:
        return ".".join(map(str, (*self.path, self.call)))

    def given(self, values: Mapping[str, Expr]) -> Measure:
        """The measure with symbols in its arguments replaced."""
        return Measure(tuple(step.given(values) for step in self.path), self.call.given(values))

    @property
    def symbols(self) -> set[Expr]:
        """The symbols in its arguments."""
        items = (
            x for step in (*self.path, self.call) for x in (*step.arguments, *dict(step.options).values())
        )
        return set().union(*(item.free_symbols for item in items if isinstance(item, Expr)))


@dataclass(frozen=True)
class Quantity:
    """Arithmetic in which some symbols stand for measures."""

    text: str
    expr: Expr
    measures: tuple[tuple[Expr, Measure], ...]

    @property
    def measure(self) -> Measure | None:
        """The one measure, if the quantity is nothing more."""
        return dict(self.measures).get(self.expr)

    @property
    def symbols(self) -> set[Expr]:
        """The symbols other than the model's own that need values."""
        own = self.expr.free_symbols - dict(self.measures).keys()
        return set(own.union(*(measure.symbols for _, measure in self.measures)))

    @property
    def is_probability(self) -> bool:
        """Whether its values are probabilities."""
        names = (
            "sf",
            "cdf",
            "probability",
            "reliability",
            "replacement_probability",
            "signature",
            "residual_signature",
        )
        single = self.measure or dict(self.measures).get(1 - self.expr)
        return single is not None and single.call.name in names

    def given(self, values: Mapping[str, Expr]) -> Quantity:
        """The quantity with symbols replaced."""
        measures = tuple((symbol, measure.given(values)) for symbol, measure in self.measures)
        return replace(self, expr=with_values(self.expr, values), measures=measures)

    def __str__(self) -> str:
        return str(
            self.expr.xreplace({symbol: sympy.Symbol(str(measure)) for symbol, measure in self.measures})
        )


class _QuantityReader(Reader):
    def __init__(
        self, text: str, symbols: Mapping[str, Expr], defaults: Mapping[str, Any], timed: bool
    ) -> None:
        super().__init__(text, {"t": TIME, **symbols})
        self.timed = timed
        self.defaults, self.found = defaults, dict[Measure, Expr]()
        self._constant_t = symbols.get("t")

    def method(self, word: Any) -> str | None:
        name = symbol_name(str(word))
        if name in self.symbols or not isinstance(word, Token):
            return None
        name = _ALIASES.get(name.lower(), name.lower())
        return name if name in _METHODS or name in ("bare", "recursion") else None

    def on_name(self, node: Node, word: Token) -> Expr:
        return self.measure([node]) if self.method(word) else super().on_name(node, word)

    def on_call(self, node: Node, word: Token, argument: Node) -> Expr:
        if self.method(word):
            return self.measure([node])
        if symbol_name(word).lower() not in FUNCTIONS:
            raise self.error(word, str(unknown("quantity", word, _METHODS)))
        return super().on_call(node, word, argument)

    def on_member(self, node: Node, *children: Any) -> Expr:
        nodes = self.subtrees(node)
        while nodes[0].data == "member":
            nodes[:1] = self.subtrees(nodes[0])
        return self.measure(nodes)

    def measure(self, nodes: list[Node]) -> Expr:
        last = nodes[-1]
        field = str(last.children[0]).lower()
        if len(nodes) > 1 and self.method(nodes[-2].children[0]) == "optimum":
            if field not in ("age", "cost_rate") or last.data != "name":
                raise self.error(last, "an optimum has .age and .cost_rate")
            *path, call = map(self.step, nodes[:-1])
            call = call._replace(name=f"optimum.{field}")
        else:
            *path, call = map(self.step, nodes)
        if call.name not in OF_LIFETIME | OF_STRUCTURE:
            following = ".age or .cost_rate" if call.name == "optimum" else "a method, such as .mean"
            raise self.error(last, f"{call.name} must be followed by {following}")
        if wrong := [step.name for step in path if step.name not in ("bare", "residual", "recursion")]:
            raise self.error(last, f"nothing can follow {wrong[0]}")
        if (call.name in RECURSION) != any(step.name == "recursion" for step in path[-1:]):
            raise self.error(last, "recursion. is followed by F(i, t), K(i, s, m) or L(i, m, v)")
        return self.found.setdefault(Measure(tuple(path), call), sympy.Dummy(f"measure {len(self.found)}"))

    def step(self, node: Node) -> Step:
        word = node.children[0]
        name = self.method(word) if node.data in ("name", "call") else None
        name = str(word) if node.data == "call" and word in RECURSION else name
        if name is None:
            raise self.error(node, str(unknown("quantity", word, [*_METHODS, "bare"])))
        signature = _METHODS.get(name, Signature())
        values: dict[str, Any] = {}
        for index, item in enumerate(self.arguments(node) if node.data == "call" else []):
            key = (
                str(item.children[0])
                if item.data == "keyword"
                else "".join(signature.positional[index : index + 1])
            )
            if key not in signature.positional + signature.keywords or key in values:
                takes = ", ".join([*signature.positional, *(f"{keyword}=" for keyword in signature.keywords)])
                raise self.error(item, f"{name} takes {takes or 'no arguments'}")
            value = self.subtrees(item)[0] if item.data == "keyword" else item
            values[key] = (
                Observation.of(str(value.children[0]), None).given
                if key == "given"
                else checked(self.scalar(value))
            )
        if name == "mrl" and not values.keys() & set(_SEEN):
            values |= self.defaults
        if name == "reliability" and self._is_at_a_time(values.get("p")):
            name, signature, values = "sf", _METHODS["sf"], {"t": values.get("p", self.symbols["t"])}
        if name == "median":
            return Step("quantile", (sympy.S.Half,))
        arguments = {
            key: values.get(key, self.symbols.get(key, sympy.Symbol(key, positive=True)))
            for key in signature.positional
        }
        if "t" in arguments and self._constant_t in arguments["t"].free_symbols:
            raise InputError(T_IS_TAKEN)
        options = tuple((key, values[key]) for key in signature.keywords if key in values)
        return Step(name, tuple(arguments.values()), options)

    def _is_at_a_time(self, argument: Expr | None) -> bool:
        """Whether `reliability` means survival, and not the structure's polynomial at a probability."""
        if argument is None:
            return self.timed
        if argument.is_number and argument > 1:
            raise InputError(
                f"reliability(p) takes a probability; for the time {argument}, write sf({argument})"
            )
        return bool(argument.as_coeff_Mul()[1] == self.symbols["t"])


def read_quantity(
    text: str, symbols: Mapping[str, Expr], *, timed: bool = False, **defaults: Any
) -> Quantity:
    """The quantity that `text` describes. An argument that is left out is the symbol of its name.

    `defaults` are the `given` and `state` of an ``mrl`` that has neither. With `timed`, times are given
    beside the text, so a bare ``reliability`` is survival.
    """
    reader = _QuantityReader(
        text, symbols, {key: value for key, value in defaults.items() if value is not None}, timed
    )
    expr = reader.read()
    quantity = Quantity(
        text.strip(), expr, tuple((symbol, measure) for measure, symbol in reader.found.items())
    )
    if quantity.measure is None and any(measure.call.name in VECTORS for measure in reader.found):
        raise reader.error(reader.tree(), "a vector such as a signature cannot be used in arithmetic")
    return quantity


def read_quantities(texts: Iterable[str], symbols: Mapping[str, Expr], **defaults: Any) -> list[Quantity]:
    """The quantities in some lists with commas. Each must use a method of the model."""
    quantities = [read_quantity(item, symbols, **defaults) for text in texts for item in split_list(text)]
    if not quantities:
        raise InputError("name at least one quantity, such as sf or mean")
    if idle := [quantity.text for quantity in quantities if not quantity.measures]:
        raise unknown("quantity", idle[0], method_names())
    return quantities


def split_list(text: str) -> list[str]:
    """The items of a list with commas, where commas within brackets do not count."""
    items, depth = [""], 0
    for character in text:
        depth += (character in "([{") - (character in ")]}")
        if character == "," and depth == 0:
            items.append("")
        else:
            items[-1] += character
    return [item.strip() for item in items if item.strip()]


def split_numbers(text: str) -> list[str]:
    """The items of a list of numbers. A comma that may belong to a number draws a warning."""
    items = split_list(text)
    if re.search(r"(?<![\d.])[1-9]\d{0,2},\d{3}(?!\d)|\d,0\d", text):
        warn(
            f"{text!r} is read as the {len(items)} values {listed(items)}; write a number without commas, "
            "and a list with a space after each comma"
        )
    return items


def method_names() -> list[str]:
    """The words with which a quantity can start."""
    return [*_METHODS, *_ALIASES, "bare"]
