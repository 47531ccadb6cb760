"""What lists of edges and lists of skills share: a first row that may be a header, and labels."""

import re
import unicodedata
from collections.abc import Collection

from symmatch.errors import mention, problem, quoted
from symmatch.io.tables.cells import is_blank, is_error, is_mark, is_number, numbering
from symmatch.io.tables.headings import Role, role_of
from symmatch.io.tables.table import Table
from symmatch.io.tables.tidying import cells_in, with_header

_DEFAULT_NAME = re.compile("(V|X|Var)?[0-9]+")
# A label with none of these signs or words raises no doubt, which spares most labels the rest.
_MAY_BE_DOUBTFUL = re.compile(r"[^\w.]|total|^(n[a-z]{1,3}|sum|overall|average)$")
_JOIN = re.compile(r" ?(?:[,/+&]| and ) ?")
_NEEDLESS_ZEROS = re.compile(r"^0+(?=[0-9])|(?<=[0-9])[.,]0+$")  # As in 01 and 1.0.


def are_default_names(names: list[str]) -> bool:
    """Whether these are what pandas (0, 1, ...) or R (V1, V2, ...) calls columns with no names."""
    numbers = numbering(len(names))
    in_r = ([prefix + number for number in numbers] for prefix in ("V", "X", "Var"))
    return names == numbering(len(names), start=0) or names in in_r


def _counts_classes_and_edges(table: Table, labels_below: set[str]) -> bool:
    """Whether the first row gives the numbers of the classes and of the edges below it."""
    first, *rest = table.rows
    if len(rest) < 3 or first.cells[-1] != str(len(rest)):
        return False
    # Of two whole numbers in text, the longer is the larger.
    highest_label = max(labels_below, key=lambda label: (len(label), label))
    return first.cells[0] in (str(len(labels_below)), highest_label)


def _has_header(table: Table, other_options: str) -> bool:
    first, *rest = table.rows
    names = first.cells[:2]
    if len(names) < 2 or not rest:
        return False
    below = cells_in(rest, stop=2)
    are_new = below.isdisjoint(names)
    third = first.cell(2)
    if not is_mark(third) and all(row.cell(2) and is_mark(row.cell(2)) for row in rest):
        return are_new or role_of(third) is Role.WEIGHT
    if are_new and are_default_names(first.cells) and not any(map(_DEFAULT_NAME.fullmatch, below)):
        return True
    if all(map(is_number, names)):
        if not _counts_classes_and_edges(table, below):
            return False
        doubt, other_options = "an edge, or the numbers of classes and of edges?", ""
    elif (
        not is_number(names[0])
        and names[0] not in below
        and all(map(is_number, [names[1], *below]))
    ):
        doubt = "a pair, or a title? No other label is a word."
    elif not are_new:
        return False
    elif not any(map(is_number, names)) and all(map(is_number, below)):
        return True
    else:
        doubt = "a pair, or a header? Its labels occur nowhere else."
    advice = f"To leave it out, give --header. To keep it, give --no-header.{other_options}"
    raise table.error(f"is {first.excerpt()!r} {doubt} {advice}")


def with_any_header(table: Table, other_options: str = "") -> Table:
    """A list of pairs with its header, if it has one. It is an error if nothing tells.

    Headings that we do not know are a header if they are words above numbers.
    """
    if table.head is not None or table.options.header is False:
        return table
    if table.options.header or table.options.columns:
        return with_header(table)
    if not _has_header(table, other_options):
        return table
    mention(table.source, table.rows[0].line, f"read {table.rows[0].excerpt()!r} as a header.")
    return with_header(table)


def _is_made_of_others(label: str, labels: Collection[str]) -> bool:
    """Whether a label is one such as "a, b" or "2 3", beside the labels a and 2."""
    pieces, words = _JOIN.split(label), label.split()
    if len(pieces) > 1 and all(pieces) and any(piece in labels for piece in pieces):
        return True
    return len(words) > 1 and all(word in labels or word.isdecimal() for word in words)


def _doubt_about(table: Table, label: str, labels: Collection[str]) -> str | None:
    if is_blank(label) or is_error(label):
        return "or a missing value"
    if _is_made_of_others(label, labels):
        return "or a list of them"
    if label.count("(") != label.count(")"):
        return "or a part of a cell that holds the delimiter"
    if table.delimiter and re.search(r"[;|\t]" if table.delimiter != " " else "[;|,]", label):
        return "or several cells with another delimiter than the other rows have"
    return "or a total" if role_of(label) is Role.TOTAL else None


def require_sure_labels(table: Table, labels: Collection[str]) -> None:
    """Refuse a label that looks like a slip, and two that are as alike as Ann and ann."""
    if table.options.labels == "exact":
        return
    advice = table.advice(
        "Mend the file or, if every label is meant as it stands, give --labels exact.",
        "Mend it or, if every label is meant as it stands, give a list of edges or a mapping.",
    )
    by_spelling: dict[str, str] = {}
    for label in labels:
        spelling = unicodedata.normalize("NFKC", label).casefold().removesuffix(".")
        doubt = _MAY_BE_DOUBTFUL.search(spelling) and _doubt_about(table, label, labels)
        if doubt:
            raise problem(table.source, None, f"is {quoted(label)} a label, {doubt}? {advice}")
        if label[0] == "0" or label[-1] == "0":
            spelling = _NEEDLESS_ZEROS.sub("", spelling)
        twin = by_spelling.setdefault(spelling, label)
        if twin != label:
            cause = f"are {quoted(twin)} and {quoted(label)} one label, or two?"
            raise problem(table.source, None, f"{cause} {advice}")
