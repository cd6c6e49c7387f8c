"""The elements of an Open-PSA model, from its files. Labels and attributes are only remarks."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any
from xml.parsers import expat

from symrel import limits
from symrel.errors import shortened, within
from symrel.formats.decoding import decoded, read_bytes
from symrel.formats.trees.tree import Line, at_line, unsupported

_REMARKS = ("label", "attributes")
_MOST_FILES = 1_000
_ATTRIBUTES = {
    "opsa-mef": ("name", "version"),
    **dict.fromkeys(("define-fault-tree", "gate", "basic-event", "house-event"), ("name",)),
    **dict.fromkeys(
        ("define-gate", "define-basic-event", "define-house-event", "define-component"), ("name", "role")
    ),
    **dict.fromkeys(("float", "int", "bool", "constant"), ("value",)),
    "define-parameter": ("name", "role", "unit"),
    "define-CCF-group": ("name", "role", "model"),
    "parameter": ("name", "unit"),
    "event": ("name", "type"),
    "atleast": ("min",),
    "cardinality": ("min", "max"),
    "factor": ("level",),
    "system-mission-time": ("unit",),
    **dict.fromkeys(("and", "or", "model-data"), ()),
}


@dataclass(eq=False)
class Element:
    """An XML element, and where it stands."""

    tag: str
    attributes: dict[str, str]
    line: Line
    children: list[Element] = field(default_factory=list)

    def __getitem__(self, name: str) -> str:
        if name not in self.attributes:
            raise at_line(self.line, f"<{self.tag}> needs the attribute {name}")
        return self.attributes[name].strip()

    def descendants(self) -> Iterator[Element]:
        """All the elements within it."""
        for child in self.children:
            yield child
            yield from child.descendants()

    def only_child(self) -> Element:
        """The one element that it must hold."""
        if len(self.children) != 1:
            raise at_line(self.line, f"<{self.tag}> must hold exactly one element, not {len(self.children)}")
        return self.children[0]

    def truth(self) -> bool:
        """The value of a Boolean constant."""
        if self["value"].lower() not in ("true", "false", "1", "0"):
            raise at_line(self.line, f"a constant is true or false, not {shortened(self['value'])!r}")
        return self["value"].lower() in ("true", "1")


def text_of(path: Path, encoding: str | None) -> str:
    """A file's text, in the encoding that is given, or else the one that an XML declaration names."""
    data = read_bytes(path)
    declared = re.match(rb"\s*<\?xml[^>]*encoding=[\"'](?!utf-?(?:8|16))([\w-]+)", data, re.IGNORECASE)
    return decoded(data, str(path), encoding or (declared[1].decode() if declared else None))


def _parsed(text: str, name: str | None) -> Element:
    parser, stack = expat.ParserCreate("utf-8"), [Element("", {}, 0)]
    skipped = text[: len(text) - len(text.lstrip())].count("\n")

    def line(number: int | None = None) -> Line:
        number = (number or parser.CurrentLineNumber) + skipped
        return number if name is None else f"{number} of {name}"

    def start(tag: str, attributes: dict[str, str]) -> None:
        if len(stack) == 1 and tag != "opsa-mef" and name is None:
            raise at_line(line(), f"an Open-PSA file starts with <opsa-mef>, not <{shortened(tag)}>")
        known = (*_ATTRIBUTES.get(tag, attributes), "xml:base")
        if odd := [key for key in attributes if key not in known and not key.startswith(("xmlns", "xsi:"))]:
            raise unsupported(line(), f"the attribute {shortened(odd[0])} of <{tag}>")
        limits.check(len(stack), limits.NESTING, "levels of nesting")
        stack.append(Element(shortened(tag), attributes, line()))
        stack[-2].children += [stack[-1]] * (tag not in _REMARKS)

    def characters(data: str) -> None:
        if data.strip() and stack[-1].tag != "label":
            raise at_line(line(), f"unexpected text {shortened(data.strip())!r} in <{stack[-1].tag}>")

    def entity(word: str, *details: Any) -> None:
        advice = 'write its content out, or use <include file="..."/>'
        raise at_line(line(), f"the XML entity {shortened(word)} is not expanded; {advice}")

    parser.StartElementHandler, parser.EndElementHandler = start, lambda tag: stack.pop()
    parser.CharacterDataHandler = characters
    parser.EntityDeclHandler = parser.SkippedEntityHandler = entity
    try:
        parser.Parse(text.lstrip().encode(), True)
    except expat.ExpatError as error:
        raise at_line(line(error.lineno), f"not valid XML: {expat.ErrorString(error.code)}") from None
    if not stack[0].children:
        raise at_line(line(), "the file holds only a remark")
    return stack[0].children[0]


def read_elements(text: str, path: Path, others: Sequence[Path], encoding: str | None) -> Element:
    """One model from a file, those that it includes, and some `others`. A file is read once."""
    seen = {path.resolve()}

    def content(file: Path, within_files: tuple[Path, ...]) -> list[Element]:
        if file.resolve() in seen:
            return []
        seen.add(file.resolve())
        limits.check(len(seen), _MOST_FILES, "files in a model")
        limits.check(len(within_files), limits.NESTING // 10, "files that include each other")
        root = _parsed(text_of(file, encoding), file.name)
        holder = root if root.tag == "opsa-mef" else Element("opsa-mef", {}, root.line, [root])
        return filled(holder, (*within_files, file)).children

    def filled(element: Element, files: tuple[Path, ...]) -> Element:
        children = []
        for child in element.children:
            if child.tag.rpartition(":")[2] != "include":
                children.append(filled(child, files))
                continue
            if odd := child.attributes.keys() - {"file", "href", "xmlns:xi"}:
                raise unsupported(child.line, f"the attribute {shortened(min(odd))} of <{child.tag}>")
            name = child["href" if "href" in child.attributes else "file"]
            with within(f"line {child.line}"):
                children += content(files[-1].parent / name.replace("\\", "/"), files)
        element.children = children
        return element

    root = filled(_parsed(text, None), (path,))
    for other in others:
        root.children += content(other, ())
    return root
