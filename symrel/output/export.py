"""Formulas for other programs, through sympy's printers."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from typing import Any

import sympy
from sympy import Expr
from sympy.core.function import AppliedUndef

from symrel.algebra.expressions import symbol_name
from symrel.algebra.parameters import exact
from symrel.errors import InputError, UnsupportedError, listed, unknown

LANGUAGES = ("numpy", "mathematica", "matlab", "r")
_RESERVED = {
    "mathematica": r"[CDEIKNO]|[A-Z][a-z]+[A-Za-z]*",
    "matlab": r"end|if|else|for|while|case|function|return|break|pi|exp|log|sqrt|erfc?|gamma|min|max|inf|Inf",
    "r": r"if|else|for|in|next|while|repeat|function|break|pi|TRUE|FALSE|NULL|NA|Inf|NaN",
}
_IN_R = {
    "erf": lambda x: f"(2*pnorm(sqrt(2)*({x})) - 1)",
    "erfc": lambda x: f"(2*pnorm(-sqrt(2)*({x})))",
    "uppergamma": lambda a, x: f"(gamma({a})*pgamma({x}, {a}, lower.tail=FALSE))",
    "lowergamma": lambda a, x: f"(gamma({a})*pgamma({x}, {a}))",
}


def identifiers(names: Iterable[str], language: str) -> dict[str, str]:
    """A distinct legal name for each: ``b_f`` is ``bf`` in Mathematica, where the bar makes a pattern."""
    result: dict[str, str] = {}
    for name in sorted(names):
        word = re.sub(r"[^A-Za-z0-9_]+", "_", symbol_name(name)).strip("_")
        word = word.replace("_", "") if language == "mathematica" else word
        word = word if word[:1].isalpha() and not re.fullmatch(_RESERVED[language], word) else f"x{word}"
        while word in result.values():
            word += "x"
        result[name] = word
    return result


def _function(expr: Expr, arguments: Sequence[Any] | None) -> Any:
    by_name = {symbol.name: symbol for symbol in expr.free_symbols}
    names = (
        sorted(by_name, key=lambda name: (name != "t", name))
        if arguments is None
        else list(map(str, arguments))
    )
    if missing := by_name.keys() - set(names):
        raise InputError(f"the arguments lack {listed(sorted(missing))}")
    # Every symbol becomes a dummy, so no name of a user's gets into the generated code.
    dummies = {name: sympy.Dummy() for name in names}
    plain = expr.xreplace({symbol: dummies[name] for name, symbol in by_name.items()})
    wide = {n: sympy.Float(n, 17) for n in plain.atoms(sympy.Rational) if max(abs(n.p), n.q) >= 2**53}
    function = sympy.lambdify(
        list(dummies.values()), plain.xreplace(wide), ["scipy", "numpy"], cse=True, docstring_limit=0
    )

    def on_arrays(*values: Any) -> Any:
        import numpy as np

        arrays = np.broadcast_arrays(*(np.asarray(value, dtype=float) for value in values))
        return function(*arrays) + np.zeros(arrays[0].shape if arrays else ())

    on_arrays.__doc__ = f"A function of ({', '.join(names)})."
    return on_arrays


def export(formula: Any, language: str, arguments: Sequence[Any] | None = None) -> Any:
    """A formula as a "numpy" function, or as text for "mathematica", "matlab" or "r".

    The function takes `arguments` in their order; by default t and then the other symbols by name.
    It computes in floating point, so unlike `numeric` it can lose digits where rates nearly coincide.

    >>> from symrel import Exponential
    >>> export(Exponential(rate="b_f").sf("t"), "mathematica")
    'Exp[-bf*t]'
    """
    language = str(language).lower()
    if language not in LANGUAGES:
        raise unknown("language", language, LANGUAGES)
    expr = formula if isinstance(formula, Expr) else exact(formula, "the formula")
    if expr.has(AppliedUndef) or (expr.has(sympy.Integral) and language != "mathematica"):
        raise UnsupportedError("only a closed form can be exported; numeric() evaluates the others")
    if language == "numpy":
        return _function(expr, arguments)
    symbols = expr.atoms(sympy.Symbol)
    names = identifiers({symbol.name for symbol in symbols}, language)
    expr = expr.xreplace(
        {symbol: sympy.Symbol(names[symbol.name], **symbol.assumptions0) for symbol in symbols}
    )
    try:
        if language == "r":
            return str(
                sympy.rcode(
                    expr,
                    user_functions={name: [(lambda *_: True, text)] for name, text in _IN_R.items()},
                    strict=True,
                )
            )
        return str((sympy.octave_code if language == "matlab" else sympy.mathematica_code)(expr, strict=True))
    except NotImplementedError:
        raise UnsupportedError(f"the formula has a function that {language} lacks") from None
