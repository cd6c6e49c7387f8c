"""Exact reliability formulas for systems with spare components."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

__version__ = "0.1.0"

# Names are imported on first use, so that `symrel --help` does not wait for sympy.
_HOMES = {
    "errors": ["SymrelError", "SymrelWarning"],
    "structure.structure": ["Structure"],
    "lifetimes.lifetime": ["Lifetime"],
    "lifetimes.laws": ["Exponential", "Erlang", "Gamma", "Weibull", "Lomax", "LogNormal", "TruncatedNormal", "Uniform"],
    "lifetimes.custom": ["Survival", "Generic"],
    "lifetimes.mixture": ["Mixture"],
    "lifetimes.stages": ["Stages"],
    "lifetimes.fgm": ["FGM"],
    "lifetimes.archimedean": ["Clayton", "Gumbel", "Frank", "AliMikhailHaq"],
    "lifetimes.custom_copula": ["CustomCopula"],
    "systems.spare": ["Spare"],
    "systems.replacement": ["age_replacement"],
    "systems.system": ["System"],
}
_HOME_OF = {name: home for home, names in _HOMES.items() for name in names}

def __getattr__(name: str) -> Any:
    if name not in _HOME_OF:
        raise AttributeError(f"module 'symrel' has no attribute {name!r}")
    value = globals()[name] = getattr(import_module(f"symrel.{_HOME_OF[name]}"), name)
    return value
