"""Limits that are checked before a library's parser sees a file."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from xml.parsers import expat

from symmatch.errors import InputError, problem

DEEPEST = 50
MOST_CLASSES = 1_000_000  # That a file may declare without listing them.


def bracket_depths(text: str, brackets: str = "[]{}") -> Iterator[tuple[int, int]]:
    """The place of each bracket outside quotes and comments, and the depth after it."""
    depth = 0
    for found in re.finditer(rf'"(?:[^"\\\n]|\\.)*"?|#.*|[{re.escape(brackets)}]', text):
        depth = max(0, depth + (found[0] in "[{") - (found[0] in "]}"))
        yield found.start(), depth


def check_nesting(path: Path, text: str) -> None:
    """Refuse brackets nested so deep that a recursive parser would overflow."""
    for place, _ in (entry for entry in bracket_depths(text) if entry[1] > DEEPEST):
        line = text.count("\n", 0, place) + 1
        raise problem(path, line, f"brackets are nested more than {DEEPEST} deep.")


def check_xml(path: Path, content: str | bytes, kind: str) -> None:
    """Refuse XML that is nested too deep, or whose entities could expand without limit."""
    parser, depth = expat.ParserCreate(), 0

    def refuse(cause: str) -> InputError:
        return problem(path, parser.CurrentLineNumber if isinstance(content, str) else None, cause)

    def enter(*_: object) -> None:
        nonlocal depth
        if (depth := depth + 1) > DEEPEST:
            raise refuse(f"elements are nested more than {DEEPEST} deep.")

    def leave(_: object) -> None:
        nonlocal depth
        depth -= 1

    def declare(*_: object) -> None:
        raise refuse("XML entities are not read, since they can expand without limit.")

    parser.StartElementHandler, parser.EndElementHandler = enter, leave
    parser.EntityDeclHandler = declare
    with reading(path, kind):
        parser.Parse(content, True)


def check_classes(path: Path, line: int | None, count: int) -> None:
    """Refuse a declared number of classes that would fill the memory."""
    if count > MOST_CLASSES:
        raise problem(path, line, f"it declares more than {MOST_CLASSES:,} classes.")


@contextmanager
def reading(path: Path, kind: str) -> Iterator[None]:
    """Whatever a parser raises on malformed input becomes an error that names the file."""
    try:
        yield
    except InputError:
        raise
    except Exception as error:
        where = re.search(r"[Ll]ine:? ?([0-9]{1,9})|at \(([0-9]{1,9}),", str(error))
        line = int(where[1] or where[2]) if where else None
        raise problem(path, line, f"not valid {kind}: {str(error)[:200].rstrip('.')}.") from None
