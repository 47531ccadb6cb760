"""A file's bytes, and its text."""

import codecs
import os
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import webencodings
from webencodings import Encoding

from symmatch.errors import InputError, problem

LARGEST_FILE = 10_000_000  # In bytes: about half a million edges.


class TextLine(NamedTuple):
    """A line of a text file."""

    number: int  #: counted from 1
    text: str


def content_lines(text: str, comment_marks: tuple[str, ...]) -> Iterator[TextLine]:
    """The lines without their margins, but for empty ones and those that begin as comments."""
    for number, line in enumerate(text.split("\n"), 1):
        line = line.strip()
        if line and not line.startswith(comment_marks):
            yield TextLine(number, line)


def to_path(path: object) -> Path:
    """The path that a user gave, provided that it can be the name of a file."""
    if not isinstance(path, str | os.PathLike) or "\0" in str(path):
        raise InputError(f"Expected the name of a file, not {path!r}.")
    return Path(path)


def read_bytes(path: Path) -> bytes:
    """The content of a file, provided that it is no larger than `LARGEST_FILE`."""
    try:
        with path.open("rb") as file:
            data = file.read(LARGEST_FILE + 1)
    except OSError as error:
        raise problem(path, None, f"cannot read it: {error.strerror}.") from None
    except ValueError as error:
        raise problem(path, None, f"cannot read it: {error}.") from None
    if len(data) > LARGEST_FILE:
        cause = f"it has over {LARGEST_FILE:,} bytes. Load it with networkx, and pass the graph."
        raise problem(path, None, cause)
    return data


def decoded(path: Path, data: bytes, encoding: str | None) -> str:
    """A file's text, with \\n for every line end.

    A byte-order mark of UTF-8 or UTF-16 gives the encoding. Otherwise it is ``encoding``, or UTF-8.
    """
    name = "UTF-8" if encoding is None else str(encoding)
    try:
        " ".encode(name)  # This fails unless it is an encoding of text.
    except (LookupError, ValueError):
        raise InputError(f"Unknown encoding {name!r}. Try utf-8, utf-16 or cp1252.") from None
    advice = "Name its encoding with --encoding, such as cp1252 or cp1251, or save it as UTF-8."
    try:
        text, _ = webencodings.decode(data, Encoding(name, codecs.lookup(name)), errors="strict")
    except UnicodeError as error:
        line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
        raise problem(path, line, f"this is not {name} text. {advice}") from None
    if "\0" in text:
        raise problem(path, None, f"this is not {name} text: it holds a zero byte. {advice}")
    return text.replace("\r\n", "\n").replace("\r", "\n")
