"""Puts the place in the input in front of an error."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager

from symrel.errors import SymrelError


@contextmanager
def within(place: object) -> Iterator[None]:
    """Say where in the input an error arose. None says nothing."""
    try:
        yield
    except SymrelError as error:
        raise (error if place is None else type(error)(f"{place}: {error}")) from None
