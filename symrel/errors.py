"""The errors and the warning that users see."""

from __future__ import annotations

import difflib
import inspect
import sys
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from types import FrameType

#: Advice is written for Python. The command line sets this, to name its flags instead.
REWORDING: ContextVar[Callable[[str], str]] = ContextVar("rewording", default=str)


#: Laws that people ask for, with what to use instead.
NOT_LIFETIMES = dict.fromkeys(
    ("normal", "norm", "gaussian", "gauss"),
    "a normal variable can be negative, so it is no lifetime; use TruncatedNormal(mu=..., sigma=...)",
)


class SymrelError(Exception):
    """Base of every error that is meant for users. Its message names the cause."""

    def __init__(self, message: str = "") -> None:
        super().__init__(REWORDING.get()(message))


class InputError(SymrelError, ValueError):
    """The input does not describe a valid model or question."""


class ArgumentError(InputError, TypeError):
    """The arguments do not fit the class that they are given to."""


class SizeError(InputError):
    """Whole numbers that the sizes of a model cannot take together, such as k > n."""


class LimitError(SymrelError):
    """The input is past one of the limits in `symrel.limits`."""


class LongFormulaError(LimitError):
    """A formula was given up although it might be had."""


class UnsupportedError(SymrelError):
    """No method answers this question for this model. The message says what to use instead."""


class PrecisionError(SymrelError):
    """A number could not be computed to the digits asked."""


class FaultError(SymrelError):
    """A result cannot be right, whatever the model. The fault is symrel's."""


class SymrelWarning(UserWarning):
    """The model is accepted, but part of it is probably not what its author meant."""


_COLLECTED: ContextVar[list[str] | None] = ContextVar("collected", default=None)


@contextmanager
def quietly() -> Iterator[list[str]]:
    """Gather this thread's warnings in a list, instead of issuing them."""
    token = _COLLECTED.set(messages := list[str]())
    try:
        yield messages
    finally:
        _COLLECTED.reset(token)


def warn(message: str) -> None:
    """Issue a `SymrelWarning` that points at the nearest caller outside this package."""
    message = REWORDING.get()(message)
    if (collected := _COLLECTED.get()) is not None:
        collected.append(message)
        return
    level = 1
    frame: FrameType | None = inspect.currentframe()
    while frame is not None and frame.f_globals.get("__package__", "") in _own_packages():
        frame, level = frame.f_back, level + 1
    warnings.warn(message, SymrelWarning, stacklevel=level)


def _own_packages() -> set[str]:
    return {name for name in list(sys.modules) if name.partition(".")[0] == "symrel"}


def located(message: str, text: str, position: int) -> InputError:
    """An error that shows the line of `text` around `position`, with a caret under it."""
    position = min(position, len(text))
    start = text.rfind("\n", 0, position) + 1
    end = (text + "\n").index("\n", position)
    before, after = text[start:position], text[position:end]
    if len(before) > 50:
        before = "..." + before[-47:]
    if len(after) > 26:
        after = after[:23] + "..."
    shown = "".join(c if c.isprintable() else " " for c in before + after)
    return InputError(f"{message}\n  {shown}\n  {' ' * len(before)}^")


def unknown(kind: str, name: object, known: Iterable[str]) -> InputError:
    """An error for a word that is not among `known`, with the nearest one that is."""
    choices = list(known)
    by_case = {choice.lower(): choice for choice in choices}
    nearest = difflib.get_close_matches(str(name).lower(), by_case, n=1)
    if nearest:
        hint = f"did you mean '{by_case[nearest[0]]}'?"
    else:
        hint = f"choose from {listed(choices, 20)}" if choices else "there are none to choose from"
    return InputError(f"unknown {kind} {shortened(str(name))!r}; {hint}")


def listed(names: Iterable[object], most: int = 10) -> str:
    """Names joined by commas, cut after `most`."""
    words = [str(name) for name in names]
    rest = f" and {len(words) - most} more" if len(words) > most else ""
    return ", ".join(words[:most]) + rest


def shortened(text: str, most: int = 60) -> str:
    """`text`, cut to fit into a message."""
    return text if len(text) <= most else text[: most - 3] + "..."


@contextmanager
def within(place: object) -> Iterator[None]:
    """Say where in the input an error arose. None says nothing."""
    try:
        yield
    except SymrelError as error:
        raise (error if place is None else type(error)(f"{place}: {error}")) from None
