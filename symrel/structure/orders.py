"""Stochastic orders between signatures, after Kochar, Mukerjee and Samaniego."""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from symrel.errors import InputError
from symrel.structure.structure import Structure
from symrel.syntax.parameters import probability


@dataclass(frozen=True)
class Ordering:
    """For each order: "<" if the first system is the worse, ">" if the better, "=", or None if neither."""

    stochastic: str | None
    hazard_rate: str | None
    likelihood_ratio: str | None


def _signature(value: Any) -> list[Fraction]:
    if isinstance(value, Structure | str) or not isinstance(value, Iterable):
        value = Structure(value).signature()
    entries = [probability(entry, "an entry of a signature") for entry in value]
    if not all(entry.is_Rational for entry in entries) or sum(entries) != 1:
        raise InputError("a signature is a list of fractions that add up to 1")
    return [Fraction(entry.p, entry.q) for entry in entries]


def _of_order(signature: list[Fraction], size: int) -> list[Fraction]:
    """The signature of the same system with irrelevant components added."""
    for n in range(len(signature), size):
        padded = [Fraction(0), *signature, Fraction(0)]
        signature = [(i * padded[i] + (n - i) * padded[i + 1]) / (n + 1) for i in range(n + 1)]
    return signature


def _direction(differences: Iterable[Fraction]) -> str | None:
    signs = {difference > 0 for difference in differences if difference}
    return None if len(signs) > 1 else "=" if not signs else "<" if signs.pop() else ">"


def _by_ratio(first: Sequence[Fraction], second: Sequence[Fraction]) -> str | None:
    """Whether second / first rises or falls, where 0/0 is skipped."""
    pairs = [pair for pair in zip(first, second, strict=True) if any(pair)]
    return _direction(a * d - b * c for (a, b), (c, d) in itertools.pairwise(pairs))


def compare_signatures(first: Any, second: Any) -> Ordering:
    """The stochastic, hazard-rate and likelihood-ratio order of two signatures or structures.

    An order between signatures holds between the systems' lives too, for any common law of
    independent components. A signature of lower order is first extended to the higher one.

    >>> compare_signatures("min(X1, max(X2, X3))", "2-out-of-3")
    Ordering(stochastic='<', hazard_rate='<', likelihood_ratio='<')
    """
    signatures = _signature(first), _signature(second)
    a, b = (_of_order(signature, max(map(len, signatures))) for signature in signatures)
    tail_a, tail_b = (list(itertools.accumulate(reversed(x)))[::-1] for x in (a, b))
    return Ordering(
        _direction(y - x for x, y in zip(tail_a, tail_b, strict=True)),
        _by_ratio(tail_a, tail_b),
        _by_ratio(a, b),
    )
