"""Limits that are checked before a library's parser sees a file."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple
from xml.parsers import expat

from symmatch.errors import InputError, problem

DEEPEST = 50
MOST_CLASSES = 1_000_000  # That a file may declare without listing them.

_STRING = r'"(?:[^"\\\n]|\\.)*"?'
_COMMENT = "#.*"
# How libraries give a line in their messages: "line 3", "Line 3", "line:3" or "at (3, 14)".
_LINE_IN_MESSAGE = re.compile(r"[Ll]ine:? ?(?P<alone>[0-9]{1,9})|at \((?P<in_pair>[0-9]{1,9}),")


class Bracket(NamedTuple):
    """An opening or a closing bracket in a text."""

    place: int
    depth: int  #: how many brackets are open just after it


def brackets_in(text: str, kinds: str = "[]{}") -> Iterator[Bracket]:
    """Each bracket of these ``kinds`` that stands outside quotes and comments."""
    depth = 0
    # Strings and comments are matched as wholes, so that the brackets in them are passed over.
    for token in re.finditer(f"{_STRING}|{_COMMENT}|[{re.escape(kinds)}]", text):
        if token[0] in ("[", "{"):
            depth += 1
            yield Bracket(token.start(), depth)
        elif token[0] in ("]", "}"):
            depth = max(0, depth - 1)
            yield Bracket(token.start(), depth)


def check_nesting(path: Path, text: str) -> None:
    """Refuse brackets nested so deep that a recursive parser would overflow."""
    for bracket in brackets_in(text):
        if bracket.depth > DEEPEST:
            line = text.count("\n", 0, bracket.place) + 1
            raise problem(path, line, f"brackets are nested more than {DEEPEST} deep.")


def check_xml(path: Path, content: str | bytes, kind: str) -> None:
    """Refuse XML that is nested too deep, or whose entities could expand without limit.

    ``content`` is the text of the file, or the bytes of one part of an archive. ``kind`` is what
    errors call the format.
    """
    parser = expat.ParserCreate()
    depth = 0

    def refusal(cause: str) -> InputError:
        if isinstance(content, str):
            return problem(path, parser.CurrentLineNumber, cause)
        return problem(path, None, cause)  # The line within a part is no line of the file.

    def enter_element(*_: object) -> None:
        nonlocal depth
        depth += 1
        if depth > DEEPEST:
            raise refusal(f"elements are nested more than {DEEPEST} deep.")

    def leave_element(_: object) -> None:
        nonlocal depth
        depth -= 1

    def declare_entity(*_: object) -> None:
        raise refusal("XML entities are not read, since they can expand without limit.")

    parser.StartElementHandler = enter_element
    parser.EndElementHandler = leave_element
    parser.EntityDeclHandler = declare_entity
    with reading(path, kind):
        parser.Parse(content, True)


def check_classes(path: Path, line: int | None, count: int) -> None:
    """Refuse a declared number of classes that would fill the memory."""
    if count > MOST_CLASSES:
        raise problem(path, line, f"it declares more than {MOST_CLASSES:,} classes.")


def not_valid(path: Path, line: int | None, kind: str, cause: object) -> InputError:
    """The error for a file that is malformed as the format ``kind``. A long cause is cut."""
    shortened = str(cause)[:200].rstrip(".")
    return problem(path, line, f"not valid {kind}: {shortened}.")


def _line_named_by(error: Exception) -> int | None:
    """The line that a library's error names. networkx, SciPy and pydot have no field for it."""
    match = _LINE_IN_MESSAGE.search(str(error))
    if match is None:
        return None
    return int(match["alone"] or match["in_pair"])


@contextmanager
def reading(path: Path, kind: str) -> Iterator[None]:
    """Whatever a parser of the format ``kind`` raises here becomes an error that names the file."""
    try:
        yield
    except InputError:
        raise
    except Exception as error:
        raise not_valid(path, _line_named_by(error), kind, error) from None
