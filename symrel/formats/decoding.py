"""The one place where a user's file becomes text, whatever saved it."""

from __future__ import annotations

import codecs
import os
import re
import unicodedata
from pathlib import Path

from symrel import limits
from symrel.errors import InputError, warn

PathLike = str | os.PathLike[str]

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# Bytes that are the usual parameters in the Greek code page, standing apart from any Latin word.
_LONE_GREEK = re.compile(rb"(?<![A-Za-z\xc0-\xff])[\xe1\xe2\xe8\xeb\xec\xed\xf3\xd8](?![A-Za-z\xc0-\xff])")
_LAMBDA_OR_MU = re.compile(rb"(?<![A-Za-z\xc0-\xff])[\xeb\xec\xed](?![A-Za-z\xc0-\xff])")


def read_bytes(path: PathLike) -> bytes:
    """A file's content, or a plain error."""
    try:
        with Path(path).open("rb") as file:
            data = file.read(limits.FILE_BYTES + 1)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot read {path}: {getattr(error, 'strerror', None) or error}") from None
    limits.check(len(data), limits.FILE_BYTES, "bytes in a file")
    return data


def read_text(path: PathLike, encoding: str | None = None) -> str:
    """A file's text, with plain line ends and plain spaces."""
    return decoded(read_bytes(path), str(path), encoding)


def decoded(data: bytes, name: str, encoding: str | None = None) -> str:
    """The text in `data`. Without a mark or `encoding` it is UTF-8, UTF-16 or a Windows code page."""
    chosen = next((codec for mark, codec in _MARKS if data.startswith(mark)), encoding) or _detected(
        data, name
    )
    try:
        text = data.decode(chosen)
    except LookupError:
        raise InputError(f"unknown encoding {chosen!r}") from None
    except UnicodeError as error:
        line = data[: getattr(error, "start", 0)].count(b"\n") + 1
        raise InputError(f"{name}, line {line}: this is not {chosen} text; save the file as UTF-8") from None
    text = re.sub("[\ufeff\u200b]|\x1b\\[[0-9;]*m", "", text)  # the last are a terminal's colour codes
    text = text.replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a\0")
    if "\0" in text:
        raise InputError(f"{name} is not a text file")
    return unicodedata.normalize("NFC", re.sub("[\u00a0\u2007\u2009\u202f]", " ", text))


def _detected(data: bytes, name: str) -> str:
    even, odd = data[:2000:2].count(0), data[1:2000:2].count(0)
    if max(even, odd) > len(data[:2000]) / 5:
        return "utf-16-be" if even > odd else "utf-16-le"
    try:
        data.decode("utf-8")
    except UnicodeDecodeError as error:
        greek = _LAMBDA_OR_MU.search(data) or len(_LONE_GREEK.findall(data)) > 2
        page, line = "cp1253" if greek else "cp1252", data[: error.start].count(b"\n") + 1
        if b"\0" not in data:
            warn(
                f"{name}, line {line}: not UTF-8, so it is read as Windows {page}; --encoding overrides that"
            )
        return page if b"\0" not in data else "latin-1"
    return "utf-8"
