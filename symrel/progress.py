"""Lets long work say how far it is. Nothing is shown unless the command line asks for it."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from contextvars import ContextVar
from typing import Protocol, TypeVar

R = TypeVar("R")


class Display(Protocol):
    """Shows the progress of one loop."""

    def track(self, items: Iterable[R], label: str, total: int | None) -> Iterator[R]:
        """The same items."""


DISPLAY: ContextVar[Display | None] = ContextVar("display", default=None)


def tracked(items: Iterable[R], label: str, total: int | None = None) -> Iterable[R]:
    """`items`, with the progress through them shown if there is a display."""
    display = DISPLAY.get()
    return items if display is None else display.track(items, label, total)
