"""Open-PSA's names: public, private to a container, or given by a path with dots."""

from __future__ import annotations

from collections import defaultdict
from typing import NamedTuple

from symrel.errors import warn
from symrel.formats.trees.elements import Element
from symrel.formats.trees.tree import Line, at_line

Scope = tuple[str, ...]


class Definition(NamedTuple):
    """An element, and the containers that it stands in."""

    element: Element
    scope: Scope
    is_private: bool

    @property
    def path(self) -> str:
        """Its full name."""
        return ".".join([*self.scope, self.element["name"]])


class Names:
    """One name space: that of the events, or that of the parameters."""

    def __init__(self) -> None:
        self.definitions: list[Definition] = []
        self._by_path, self._by_name = dict[str, Definition](), defaultdict[str, list[Definition]](list)

    def add(self, new: Definition) -> None:
        """Only private elements of different containers may share a name."""
        name = new.element["name"]
        for old in self._by_name[name]:
            if old.scope == new.scope or not (old.is_private or new.is_private):
                raise at_line(new.element.line, f"{name} is defined again, after line {old.element.line}")
        self.definitions.append(new)
        self._by_path[new.path] = new
        self._by_name[name].append(new)

    def shown(self, definition: Definition) -> str:
        """Its plain name, unless it is private and another has that name too."""
        name = definition.element["name"]
        return definition.path if definition.is_private and self._by_name[name][1:] else name

    def find(self, name: str, scope: Scope, line: Line | None = None) -> Definition | None:
        """What a name means within some containers. The innermost is looked at first."""
        for depth in range(len(scope), -1, -1):
            if found := self._by_path.get(".".join([*scope[:depth], name])):
                return found
        named = self._by_name.get(name, [])
        if public := [definition for definition in named if not definition.is_private]:
            return public[0]
        if len(named) == 1 and line is not None:
            warn(f"line {line}: {name} is private, and is taken to mean {named[0].path}")
        return named[0] if len(named) == 1 else None
