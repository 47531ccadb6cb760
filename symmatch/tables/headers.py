"""What the first row of a list of edges says: whether it is a header, and of which columns."""

import re

from symmatch.errors import mention
from symmatch.tables.sheet import Sheet, cells_in, is_entry, is_number, numbering

WEIGHT_NAMES = ("weight", "weights", "w")

_SOURCES = "source|from|src"
_TARGETS = "target|to|dst|dest|destination"
_SOURCE_OR_TARGET = re.compile(f"{_SOURCES}|{_TARGETS}")
_TARGET = re.compile(_TARGETS)
# Any name that a header may give to one end of an edge.
_END = re.compile(
    rf"{_SOURCES}|{_TARGETS}|head|tail|left|right|first|second|start|end"
    r"|partner|neighbou?r|(node|class|vertex|item|type)([ _-]?[a-z0-9])?",
    re.IGNORECASE,
)
_DEFAULT_NAME = re.compile("(V|X|Var)?[0-9]+")


def are_default_names(names: list[str]) -> bool:
    """Whether these are what pandas (0, 1, ...) or R (V1, V2, ...) calls columns with no names."""
    if names == numbering(len(names), start=0):
        return True
    for prefix in ("V", "X", "Var"):
        if names == [prefix + number for number in numbering(len(names))]:
            return True
    return False


def _places_of(pattern: re.Pattern[str], names: list[str]) -> list[int]:
    """The places of the names that match a pattern."""
    return [place for place, name in enumerate(names) if pattern.fullmatch(name)]


def named_ends(sheet: Sheet) -> list[int] | None:
    """The places of the two ends of an edge, source first, if a header names them."""
    if sheet.options.header is False:
        return None
    names = [cell.lower() for cell in sheet.rows[0].cells]
    ends = _places_of(_SOURCE_OR_TARGET, names)
    if len(ends) != 2:
        ends = _places_of(_END, names)
    if len(ends) != 2:
        return None
    for place in ends:
        below = {row.cell(place) for row in sheet.rows[1:]}
        if any(_END.fullmatch(cell) for cell in below):
            return None  # They are labels, such as "class 1".
    left, right = ends
    if _TARGET.fullmatch(names[left]) and not _TARGET.fullmatch(names[right]):
        return [right, left]
    return [left, right]


def _may_be_counts(sheet: Sheet, labels_below: set[str]) -> bool:
    """Whether the first row could give the numbers of the classes and of the edges below it."""
    first, *rest = sheet.rows
    # Of two whole numbers in text, the longer is the larger.
    highest_label = max(labels_below, key=lambda label: (len(label), label))
    counts_classes = first.cells[0] in (str(len(labels_below)), highest_label)
    counts_edges = first.cells[-1] == str(len(rest))
    return counts_classes and counts_edges and len(rest) > 2


def _mention_a_doubt(sheet: Sheet, labels_below: set[str]) -> None:
    """A first row of numbers is an edge, but pandas's header and a line of counts look the same."""
    first = sheet.rows[0]
    # With spaces between the cells and a class 0 below, "0 1" is an edge like any other.
    is_usual_edge = sheet.spaced and "0" in labels_below
    if are_default_names(first.cells) and not is_usual_edge:
        other_reading = "a header"
    elif _may_be_counts(sheet, labels_below):
        other_reading = "a count of the classes and edges"
    else:
        return
    mention(
        sheet.source,
        first.line,
        f"read {' '.join(first.cells)!r} as an edge, but it may be {other_reading}. "
        "To leave it out, give --header. To keep it with no note, give --no-header.",
    )


def _word_heads_values(sheet: Sheet) -> bool:
    """Whether the third column has a word at its top, and a value in each row below."""
    first, *rest = sheet.rows
    if is_entry(first.cell(2)):
        return False
    return all(row.cell(2) and is_entry(row.cell(2)) for row in rest)


def has_header(sheet: Sheet) -> bool:
    """Whether the first row of a list of edges is a header. It is an error if nothing tells."""
    if sheet.options.header is not None:
        return sheet.options.header
    first, *rest = sheet.rows
    names = first.cells[:2]
    if len(names) < 2 or not rest:
        return False
    labels_below = cells_in(rest, stop=2)
    names_are_new = labels_below.isdisjoint(names)

    if _word_heads_values(sheet) and (names_are_new or first.cell(2).lower() in WEIGHT_NAMES):
        return True
    if names_are_new and are_default_names(first.cells):
        labels_look_alike = any(map(_DEFAULT_NAME.fullmatch, labels_below))
        if not labels_look_alike:
            return True
    if all(map(is_number, names)):
        _mention_a_doubt(sheet, labels_below)
        return False
    if not names_are_new:
        return False
    words_head_numbers = not any(map(is_number, names)) and all(map(is_number, labels_below))
    if words_head_numbers:
        return True
    if all(map(_END.fullmatch, names)) and not any(map(_END.fullmatch, labels_below)):
        return True

    cause = f"is {first.excerpt()!r} a header or an edge? Its labels occur nowhere else."
    advice = f"Give --header or --no-header, or --skip {first.line} for a title."
    raise sheet.error(first, f"{cause} {advice}")
