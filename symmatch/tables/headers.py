"""What the first row of a list of edges says: whether it is a header, and of which columns."""

import re

from symmatch.errors import mention
from symmatch.tables.sheet import Sheet, is_entry, is_number

WEIGHT_NAMES = ("weight", "weights", "w")

_SOURCES = "source|from|src"
_TARGETS = "target|to|dst|dest|destination"
_ENDS = re.compile(
    rf"{_SOURCES}|{_TARGETS}|head|tail|left|right|first|second|start|end"
    r"|partner|neighbou?r|(node|class|vertex|item|type)([ _-]?[a-z0-9])?",
    re.IGNORECASE,
)


def are_default_names(names: list[str]) -> bool:
    """Whether these are what pandas or R calls columns that have no names."""
    spellings = (("", 0), ("V", 1), ("X", 1), ("Var", 1))
    return any(names == [f"{s}{k + n}" for k in range(len(names))] for s, n in spellings)


def named_ends(sheet: Sheet) -> list[int] | None:
    """The places of the two ends of an edge, if a header names them."""
    names = [cell.lower() for cell in sheet.rows[0].cells]
    ends = [k for k, name in enumerate(names) if re.fullmatch(f"{_SOURCES}|{_TARGETS}", name)]
    ends = ends if len(ends) == 2 else [k for k, name in enumerate(names) if _ENDS.fullmatch(name)]
    if len(ends) != 2 or sheet.options.header is False:
        return None
    if any(map(_ENDS.fullmatch, {row.cell(k) for row in sheet.rows[1:] for k in ends})):
        return None  # They are labels, such as "class 1".
    return sorted(ends, key=lambda k: bool(re.fullmatch(_TARGETS, names[k])))


def _mention_a_doubt(sheet: Sheet, elsewhere: set[str]) -> None:
    """A first row of numbers is an edge, but pandas's header and a line of counts look the same."""
    first, *rest = sheet.rows
    is_default = are_default_names(first.cells) and not (sheet.spaced and "0" in elsewhere)
    classes = {str(len(elsewhere)), *(max(elsewhere, key=lambda x: (len(x), x)),)}
    if is_default or (
        first.cells[0] in classes and first.cells[-1] == str(len(rest)) and len(rest) > 2
    ):
        kind = "a header" if is_default else "a count of the classes and edges"
        mention(
            sheet.source,
            first.line,
            f"read {' '.join(first.cells)!r} as an edge, but it may be {kind}. "
            "To leave it out, give --header. To keep it with no note, give --no-header.",
        )


def has_header(sheet: Sheet) -> bool:
    """Whether the first row is no edge. It is an error if nothing tells."""
    if sheet.options.header is not None:
        return sheet.options.header
    first, *rest = sheet.rows
    names, elsewhere = first.cells[:2], {cell for row in rest for cell in row.cells[:2]}
    if len(names) < 2 or not rest:
        return False
    is_new, are_numbers = elsewhere.isdisjoint(names), all(map(is_number, elsewhere))
    heads_values = not is_entry(first.cell(2)) and all(
        r.cell(2) and is_entry(r.cell(2)) for r in rest
    )
    if heads_values and (is_new or first.cell(2).lower() in WEIGHT_NAMES):
        return True
    if (
        is_new
        and are_default_names(first.cells)
        and not any(re.fullmatch("(V|X|Var)?[0-9]+", x) for x in elsewhere)
    ):
        return True
    if all(map(is_number, names)):
        _mention_a_doubt(sheet, elsewhere)
        return False
    if not is_new:
        return False
    if are_numbers and not any(map(is_number, names)):
        return True
    if all(map(_ENDS.fullmatch, names)) and not any(map(_ENDS.fullmatch, elsewhere)):
        return True
    cause = f"is {' '.join(first.cells)[:60]!r} a header or an edge? Its labels occur nowhere else."
    raise sheet.error(
        first, f"{cause} Give --header or --no-header, or --skip {first.line} for a title."
    )
