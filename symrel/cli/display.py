"""Progress bars on a terminal. They appear only once the work has taken a moment."""

from __future__ import annotations

import sys
import threading
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any, TypeVar

from symrel.progress import DISPLAY

R = TypeVar("R")
_PATIENCE = 0.8  # seconds without a bar
_REFRESH = 0.1


class _Bars:
    """The work only counts; a second thread draws, so counting stays cheap."""

    def __init__(self) -> None:
        self._loops: list[list[Any]] = []  # label, total and count of each running loop
        self._done = threading.Event()
        self._thread = threading.Thread(target=self._draw, daemon=True)
        self._thread.start()

    def track(self, items: Iterable[R], label: str, total: int | None) -> Iterator[R]:
        loop: list[Any] = [label, total, 0]
        self._loops.append(loop)
        try:
            for item in items:
                yield item
                loop[2] += 1
        finally:
            self._loops[:] = [other for other in self._loops if other is not loop]

    def _draw(self) -> None:
        if self._done.wait(_PATIENCE):
            return
        from rich import progress
        from rich.console import Console

        label = progress.TextColumn("{task.description}", markup=False)
        columns = (label, progress.BarColumn(), progress.TaskProgressColumn(), progress.TimeElapsedColumn())
        with progress.Progress(
            *columns, console=Console(stderr=True), transient=True, auto_refresh=False, redirect_stdout=False
        ) as bars:
            task = bars.add_task("working", total=None)
            while not self._done.wait(_REFRESH):
                text, total, count = next(iter(self._loops), ("working", None, 0))
                bars.tasks[0].total = total
                bars.update(task, description=text, completed=count, refresh=True)

    def close(self) -> None:
        self._done.set()
        self._thread.join()


def clear() -> None:
    """Take the bar off the screen, before a result is printed."""
    if isinstance(bars := DISPLAY.get(), _Bars):
        bars.close()


@contextmanager
def showing_progress() -> Iterator[None]:
    """Show progress while the block runs, if standard error is a terminal."""
    token = DISPLAY.set(_Bars() if sys.stderr.isatty() else None)
    try:
        yield
    finally:
        clear()
        DISPLAY.reset(token)
