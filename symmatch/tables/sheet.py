"""A table as rows of cells in text, and the values that its cells hold."""

import csv
import re
from collections import Counter
from collections.abc import Container, Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

from sympy import Expr, S

from symmatch.errors import InputError, as_bool, collection, mention, one_of, problem, whole_number
from symmatch.numbers.parsing import to_expression

LAYOUTS = ("edges", "matrix", "adjacency")

#: Labels that may head a row or a column of totals.
TOTAL_NAMES = ("all", "total", "sum")

#: What errors advise in place of --layout and --third-column, which a DataFrame does not take.
DATAFRAME_ADVICE = (
    "In Python, pass frame.to_numpy() for a matrix, or frame.values.tolist() for edges."
)

#: How errors say to ask for one-way matching.
DIRECTED_IN_A_FILE = "give --directed"
DIRECTED_IN_PYTHON = "pass a networkx DiGraph"

_MOST_TITLES = 10  # Lines above a table.

_MISSING = {"", "-", "n/a", "na", "#n/a", "null", "none"}
_TRUTHS = {"true": True, "yes": True, "false": False, "no": False}
_DATE = re.compile(r"[0-9]{4}-[0-9]{2}-[0-9]{2}( .*)?")
_ZERO_OR_ONE = re.compile("[01]([.,]0+)?([eE][-+]?0+)?")
_NUMBER = re.compile(
    r"[-+−]?(?:[0-9]+(?:[.,][0-9]*)?|[.,][0-9]+)(?:[eE][-+]?[0-9]+)?(?:\s?%|/[0-9]+)?"
)
# In 1,250.5 or 1.250.000, both marks or one of them twice leave no doubt which groups thousands.
_SURELY_GROUPED = re.compile(
    r"[-+]?[1-9][0-9]{0,2}(?P<mark>[,.])[0-9]{3}"
    r"(?:(?:(?P=mark)[0-9]{3})+|(?:(?P=mark)[0-9]{3})*(?!(?P=mark))[,.][0-9]+)"
)
# In 1,250 or 1.250, the mark may stand before decimals or group thousands.
_PERHAPS_GROUPED = re.compile(r"[-+]?[1-9][0-9]{0,2}(?P<mark>[,.])[0-9]{3}")
# What may group thousands, for each value of the option `decimal`.
_GROUP_MARKS = {"point": "[, ']", "comma": "[. ']", None: "[ ']"}
_DECIMAL_COMMA = re.compile(r"(?<![A-Za-z_]),(?=[0-9])")


class Row(NamedTuple):
    """The cells of one line, without the empty ones at its end."""

    line: int
    cells: list[str]

    def cell(self, place: int) -> str:
        """The cell at a place, counted from 0. Past the end of the row, it is empty."""
        if place < len(self.cells):
            return self.cells[place]
        return ""

    def excerpt(self) -> str:
        """The start of the row, to quote in a message."""
        return " ".join(self.cells)[:60]


@dataclass(frozen=True)
class Options:
    """What settles an ambiguous file. Each is an option of the command, and a keyword in Python."""

    layout: str | None = None  #: one of `LAYOUTS`
    header: bool | None = None  #: whether the first row names the columns
    third_column: str | None = None  #: "weight" or "ignore"
    directed: bool = False
    skip: int = 0  #: lines to leave out at the top
    encoding: str | None = None
    decimal: str | None = None  #: "point" or "comma"
    transposed: bool | None = None  #: whether a table of skills has the servers first
    sheet: str | None = None  #: of a workbook
    labels: str | None = None  #: "ids" or "names", where nodes have both
    columns: Sequence[str] | None = None  #: those to read in a table of skills
    marks: Sequence[str] | None = None  #: the cells that mean a skill

    def __post_init__(self) -> None:
        whole_number(self.skip, "The number of lines to skip")
        as_bool(self.transposed, "transposed")
        as_bool(self.header, "header")
        as_bool(self.directed, "directed")
        if self.layout is not None:
            one_of("layout", self.layout, LAYOUTS)
        if self.third_column is not None:
            one_of("third column", self.third_column, ("weight", "ignore"))
        if self.decimal is not None:
            one_of("decimal mark", self.decimal, ("point", "comma"))
        if self.labels is not None:
            one_of("kind of labels", self.labels, ("ids", "names"))
        for name in ("columns", "marks"):
            if getattr(self, name) is not None:
                object.__setattr__(self, name, _texts(getattr(self, name), name))


def _texts(given: object, what: str) -> tuple[str, ...]:
    """The items of a collection, or of a text with commas between them."""
    items = (
        next(csv.reader([" ".join(given.split())]))
        if isinstance(given, str)
        else collection(given, what)
    )
    if not items:
        raise InputError(f"Name some {what}, or leave that option out.")
    return tuple(map(as_cell, items))


def is_number(cell: str) -> bool:
    """Whether a cell is a plain number, a fraction or a percentage."""
    return bool(_NUMBER.fullmatch(cell) or _SURELY_GROUPED.fullmatch(cell))


def is_truth_word(cell: str) -> bool:
    """Whether a cell is true, false, yes or no, in capitals or not."""
    return cell.lower() in _TRUTHS


def is_entry(cell: str) -> bool:
    """Whether a cell could stand in a matrix: it is empty, a number or a truth value."""
    return not cell or is_number(cell) or is_truth_word(cell)


def as_flag(cell: str) -> bool | None:
    """True for a cell such as 1, 1.0 or yes, False for one such as 0 or no, and else None."""
    if _ZERO_OR_ONE.fullmatch(cell):
        return cell.startswith("1")
    return _TRUTHS.get(cell.lower())


def says_no(cell: str) -> bool:
    """Whether a cell is 0, false or no, in any spelling. An empty cell is not."""
    return as_flag(cell) is False


def are_distinct(cells: list[str]) -> bool:
    """Whether no cell is repeated."""
    return len(set(cells)) == len(cells)


def numbering(count: int, start: int = 1) -> list[str]:
    """The cells that number ``count`` rows or columns.

    >>> numbering(3)
    ['1', '2', '3']
    """
    return [str(number) for number in range(start, start + count)]


def first_column(rows: list[Row]) -> list[str]:
    """The first cell of each row."""
    return [row.cells[0] for row in rows]


def cells_in(rows: list[Row], start: int = 0, stop: int | None = None) -> set[str]:
    """The cells of these rows, in the columns from ``start`` to just before ``stop``."""
    cells: set[str] = set()
    for row in rows:
        cells.update(row.cells[start:stop])
    return cells


def as_cell(value: object) -> str:
    """A value as text. Spreadsheets hold whole numbers as floats, so 2.0 is written 2."""
    if value is None:
        return ""
    if isinstance(value, float) and value.is_integer() and abs(value) < 1e15:
        return str(int(value))
    return str(value).strip()


def to_row(line: int, values: Iterable[object]) -> Row:
    """Values that a spreadsheet or a DataFrame holds, as a file would have them."""
    cells = [as_cell(value) for value in values]
    while cells and not cells[-1]:
        cells.pop()
    return Row(line, cells)


def _indent(row: Row) -> int:
    """The number of empty cells at the start of a row."""
    for place, cell in enumerate(row.cells):
        if cell:
            return place
    return len(row.cells)


@dataclass
class Sheet:
    """The rows that hold data, without any comments, empty rows or empty columns at the left.

    Readers change a sheet as they go: they take away its titles and its header, for example.
    """

    source: object  #: what errors call it
    rows: list[Row]
    options: Options
    spaced: bool = False  #: whether spaces part the cells, so that a cell may be only a word
    point_in_doubt: bool = False  #: whether it may come from where 1.250 means 1250
    is_dataframe: bool = False  #: if so, its user has no way to give options
    has_index: bool = False  #: whether its first column is the index of a DataFrame
    #: The line and the place of each cell that got its value from a merged range.
    copied: set[tuple[int, int]] = field(default_factory=set)

    def __post_init__(self) -> None:
        self.rows = [row for row in self.rows if row.cells]
        if not self.rows:
            raise problem(self.source, None, "it holds no data.")
        #: The number of empty columns that were taken away at the left.
        self.margin = min(_indent(row) for row in self.rows)
        if self.margin > 0:
            self.rows = [Row(row.line, row.cells[self.margin :]) for row in self.rows]

    # Errors and notes.

    def error(self, row: Row, cause: object) -> InputError:
        """An error that names the source and the line of a row."""
        return problem(self.source, row.line, cause)

    def advice_on_layout(self, for_a_file: str) -> str:
        """A sentence that offers --layout or --third-column, or its like for a DataFrame."""
        if self.is_dataframe:
            return DATAFRAME_ADVICE
        return for_a_file

    def way_to_directed(self) -> str:
        """The words that tell this sheet's user how to ask for one-way matching."""
        if self.is_dataframe:
            return DIRECTED_IN_PYTHON
        return DIRECTED_IN_A_FILE

    # Titles and headers.

    def assume_header(self) -> None:
        """Take the first row for a header from now on, unless the user said that it is none."""
        if self.options.header is None:
            self.options = replace(self.options, header=True)

    def drop_titles(self) -> None:
        """Set aside lines of words above the table, which have no place in its columns."""
        if self.options.layout == "adjacency":  # Its rows have any length.
            return
        # Counted from the bottom, so that a tie goes to the table and not to its titles.
        widths = Counter(len(row.cells) for row in reversed(self.rows))
        usual_width, _ = widths.most_common(1)[0]
        for _ in range(_MOST_TITLES):
            if not self._begins_with_title(usual_width):
                return
            self.drop_title()

    def drop_title(self) -> None:
        """Take away the first row, with a note."""
        self._drop_first("a title", with_note=True)

    def _begins_with_title(self, usual_width: int) -> bool:
        """Whether the first row is too short or too long, and begins with words of its own."""
        first, *rest = self.rows
        if not rest:
            return False
        width = len(first.cells)
        is_lone_cell = width == 1 and usual_width > 1 and not is_number(first.cells[0])
        is_sentence = self.spaced and width > usual_width + 1 and not is_number(first.cell(2))
        if not (is_lone_cell or is_sentence):
            return False
        return cells_in(rest).isdisjoint(first.cells[:2])

    def drop_header(self) -> Row:
        """Take away the first row and return it, with a note unless it is known as a header."""
        return self._drop_first("a header", with_note=not self.options.header)

    def _drop_first(self, role: str, with_note: bool) -> Row:
        """Take away the first row, which messages call ``role``. Some row must remain."""
        row = self.rows.pop(0)
        if with_note:
            mention(self.source, row.line, f"read {row.excerpt()!r} as {role}.")
        if not self.rows:
            raise self.error(row, f"there is nothing below {role}.")
        return row

    # Columns.

    def require_within(self, head: Row) -> None:
        """Refuse a row that is longer than the header."""
        for row in self.rows:
            if len(row.cells) > len(head.cells):
                raise self.error(row, "this row has more cells than the header.")

    def use_columns(self, head: Row, places: Container[int | None]) -> None:
        """Say which named columns are not at ``places``, and refuse cells under no name."""
        left_out = [name for place, name in enumerate(head.cells) if name and place not in places]
        if left_out:
            listed = ", ".join(map(repr, left_out))
            mention(self.source, head.line, f"left out the columns {listed}.")
        self.require_within(head)

    def keep_columns(self, places: list[int]) -> None:
        """Keep only these columns, in this order. A note names the others by the first row."""
        self.use_columns(self.rows[0], places)
        for row in self.rows:
            row.cells[:] = [row.cell(place) for place in places]
        self.copied = {(line, places.index(k)) for line, k in self.copied if k in places}

    # Values.

    def entry(self, row: Row, cell: str) -> Expr:
        """The value of a cell, or 1 or 0 for a truth value. Errors name the line of ``row``."""
        truth_value = _TRUTHS.get(cell.lower())
        if truth_value is None:
            return self.value(row, cell)
        return S.One if truth_value else S.Zero

    def value(self, row: Row, cell: str) -> Expr:
        """A number with either decimal mark, or a formula. Errors name the line of ``row``."""
        if cell.casefold() in _MISSING:
            raise self.error(row, f"a value is missing: the cell holds {cell!r}.")
        if _DATE.fullmatch(cell):
            cause = f"{cell!r} is a date. A spreadsheet may have made it of a fraction."
            raise self.error(row, cause)
        if self.options.decimal is None:
            self._check_decimal_mark(row, cell)
        try:
            return to_expression(_with_decimal_points(cell, self.options.decimal))
        except InputError as error:
            raise self.error(row, error) from None

    def _check_decimal_mark(self, row: Row, cell: str) -> None:
        """Refuse a number such as 1,250, which has two readings. For 1.250, a note may do."""
        ambiguous = _PERHAPS_GROUPED.fullmatch(cell)
        if not ambiguous:
            return
        mark = ambiguous["mark"]
        if mark == "," or self._has_decimal_commas:
            cause = f"in {cell!r} the {mark!r} may mark decimals or thousands."
            raise self.error(row, f"{cause} Give --decimal comma or --decimal point.")
        if self.point_in_doubt:
            self.point_in_doubt = False  # One note serves for the whole table.
            advice = "If points group thousands here, give --decimal comma."
            mention(self.source, row.line, f"read {cell!r} as {float(cell):g}. {advice}")

    @cached_property
    def _has_decimal_commas(self) -> bool:
        return any("," in cell and is_number(cell) for cell in cells_in(self.rows))


def _with_decimal_points(cell: str, decimal: str | None) -> str:
    """A number or a formula with points before its decimals, and its thousands not grouped.

    ``decimal`` is the mark that the user named, if any.

    >>> _with_decimal_points("1.250,5", None), _with_decimal_points("1,250", "point")
    ('1250.5', '1250')
    """
    grouped = _SURELY_GROUPED.fullmatch(cell)
    if grouped:
        return cell.replace(grouped["mark"], "").replace(",", ".")
    group_mark = _GROUP_MARKS[decimal]
    if re.fullmatch(rf"[-+]?[1-9][0-9]{{0,2}}(?:{group_mark}[0-9]{{3}})+(?:[.,][0-9]+)?", cell):
        cell = re.sub(group_mark, "", cell)
    has_quoted_name = "`" in cell  # Such a name may hold commas.
    if decimal == "point" or has_quoted_name:
        return cell
    return _DECIMAL_COMMA.sub(".", cell)
