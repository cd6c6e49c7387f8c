"""The base of symrel's immutable values."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property
from typing import Any, NoReturn, Self


class Frozen:
    """A value that is defined by its constructor's arguments.

    A subclass passes the checked arguments to `_freeze`. Equality, hashing, `repr` and pickling
    follow from them, so caches never take part.
    """

    _positional: tuple[Any, ...]
    _keywords: dict[str, Any]

    def _freeze(self, *positional: Any, **keywords: Any) -> None:
        self._set(_positional=positional, _keywords=keywords, **keywords)

    def _set(self, **attributes: Any) -> None:
        vars(self).update(attributes)

    def __setattr__(self, name: str, value: object) -> NoReturn:
        raise AttributeError(f"{type(self).__name__} is immutable")

    def __delattr__(self, name: str) -> NoReturn:
        raise AttributeError(f"{type(self).__name__} is immutable")

    def _identity(self) -> tuple[Any, ...]:
        return (type(self), self._positional, tuple(self._keywords.items()))

    @cached_property
    def _hash(self) -> int:
        return hash(self._identity())

    def __hash__(self) -> int:
        return self._hash

    def __eq__(self, other: object) -> bool:
        if self is other:
            return True
        return (
            isinstance(other, Frozen) and hash(self) == hash(other) and self._identity() == other._identity()
        )

    def __reduce__(self) -> tuple[Any, ...]:
        return _rebuild, (type(self), self._positional, self._keywords)

    def __repr__(self) -> str:
        words = [repr(value) for value in self._positional]
        words += [f"{name}={value!r}" for name, value in self._keywords.items() if value is not None]
        return f"{type(self).__name__}({', '.join(words)})"

    def _mapped(self, change: Callable[[Any], Any]) -> Self:
        """The value built again from its arguments, with `change` applied to each innermost one."""

        def visit(value: Any) -> Any:
            if isinstance(value, Frozen):
                if value not in rebuilt:
                    rebuilt[value] = value._mapped(change)
                return rebuilt[value]
            return tuple(map(visit, value)) if isinstance(value, tuple) else change(value)

        rebuilt: dict[Frozen, Frozen] = {}
        positional = visit(self._positional)
        keywords = {name: visit(value) for name, value in self._keywords.items()}
        if positional == self._positional and keywords == self._keywords:
            return self
        return type(self)(*positional, **keywords)

    @cached_property
    def _leaves(self) -> tuple[Any, ...]:
        """The distinct innermost arguments, and every `Frozen` on the way to them."""
        found: dict[Any, None] = {}

        def visit(value: Any) -> None:
            if isinstance(value, tuple):
                for item in value:
                    visit(item)
            elif value not in found:
                found[value] = None
                if isinstance(value, Frozen):
                    found.update(dict.fromkeys(value._leaves))

        visit((self._positional, tuple(self._keywords.values())))
        return tuple(found)


def _rebuild(kind: Callable[..., Frozen], positional: tuple[Any, ...], keywords: dict[str, Any]) -> Frozen:
    return kind(*positional, **keywords)
