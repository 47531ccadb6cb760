"""A table as rows of cells in text, and the values that its cells hold."""

import re
from collections import Counter
from collections.abc import Container
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

from sympy import Expr, S

from symmatch.errors import InputError, mention, one_of, problem, truth, whole_number
from symmatch.numbers.parsing import to_expression

LAYOUTS = ("edges", "matrix", "adjacency")

_MISSING = {"", "-", "n/a", "na", "#n/a", "null", "none"}
_TRUTHS = {"true": S.One, "yes": S.One, "false": S.Zero, "no": S.Zero}
_NUMBER = re.compile(
    r"[-+−]?(?:[0-9]+(?:[.,][0-9]*)?|[.,][0-9]+)(?:[eE][-+]?[0-9]+)?(?:\s?%|/[0-9]+)?"
)
# Both marks, or one of them twice, leave no doubt which of them groups the thousands.
_GROUPED = re.compile(
    r"[-+]?[1-9][0-9]{0,2}([,.])[0-9]{3}(?:(?:\1[0-9]{3})+|(?:\1[0-9]{3})*(?!\1)[,.][0-9]+)"
)


class Row(NamedTuple):
    """The cells of one line, without the empty ones at its end."""

    line: int
    cells: list[str]

    def cell(self, place: int) -> str:
        """The cell at a place, which may be past the end."""
        return self.cells[place] if place < len(self.cells) else ""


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

    def __post_init__(self) -> None:
        whole_number(self.skip, "The number of lines to skip")
        for name in ("transposed", "header", "directed"):
            truth(getattr(self, name), name)
        for kind, value, choices in (
            ("layout", self.layout, LAYOUTS),
            ("third column", self.third_column, ("weight", "ignore")),
            ("decimal mark", self.decimal, ("point", "comma")),
            ("kind of labels", self.labels, ("ids", "names")),
        ):
            if value is not None:
                one_of(kind, value, choices)


def is_number(cell: str) -> bool:
    """Whether a cell is a plain number, a fraction or a percentage."""
    return bool(_NUMBER.fullmatch(cell) or _GROUPED.fullmatch(cell))


def is_entry(cell: str) -> bool:
    """Whether a cell could stand in a matrix: it is empty, a number or a truth value."""
    return not cell or is_number(cell) or cell.lower() in _TRUTHS


def as_flag(cell: str) -> bool | None:
    """What a cell says, if that is 0 or 1 in any spelling."""
    if re.fullmatch("[01]([.,]0+)?([eE][-+]?0+)?", cell):
        return cell[0] == "1"
    return bool(_TRUTHS[cell.lower()]) if cell.lower() in _TRUTHS else None


def _as_cell(value: object) -> str:
    if isinstance(value, float) and value.is_integer() and abs(value) < 1e15:
        return str(int(value))
    return "" if value is None else str(value).strip()


def to_row(line: int, values: Any) -> Row:
    """Values that a spreadsheet or a DataFrame holds, as a file would have them."""
    cells = [*map(_as_cell, values)]
    while cells and not cells[-1]:
        cells.pop()
    return Row(line, cells)


@dataclass
class Sheet:
    """The rows that hold data, without any comments, empty rows or empty columns."""

    source: object  #: what errors call it
    rows: list[Row]
    options: Options
    spaced: bool = False  #: whether spaces part the cells, so that a cell may be only a word
    point_in_doubt: bool = False  #: whether it may come from where 1.250 means 1250

    def __post_init__(self) -> None:
        rows = [row for row in self.rows if row.cells]
        if not rows:
            raise problem(self.source, None, "it holds no data.")
        margin = min(next(k for k, cell in enumerate(row.cells) if cell) for row in rows)
        self.rows = [Row(row.line, row.cells[margin:]) for row in rows] if margin else rows

    def with_header(self) -> Options:
        """The options, now that the first row is known to be a header."""
        return replace(self.options, header=True) if self.options.header is None else self.options

    def drop_titles(self) -> None:
        """Set aside lines of words above the table, which have no place in its columns."""
        if self.options.layout == "adjacency":  # Its rows have any length.
            return
        usual = Counter(len(row.cells) for row in self.rows[::-1]).most_common(1)[0][0]
        for _ in range(10):
            first, *rest = self.rows
            lone = len(first.cells) == 1 < usual and not is_number(first.cells[0])
            sentence = self.spaced and len(first.cells) > usual + 1 and not is_number(first.cell(2))
            if not rest or not (lone or sentence):
                return
            elsewhere = {cell for row in rest for cell in row.cells}
            if not elsewhere.isdisjoint(first.cells[: 1 if lone else 2]):
                return
            self.drop_first("a title")

    def error(self, row: Row, cause: object) -> InputError:
        """An error at a row."""
        return problem(self.source, row.line, cause)

    def drop_first(self, what: str) -> Row:
        """Set the first row aside, and say so unless the user asked for it."""
        row = self.rows.pop(0)
        if what != "a header" or not self.options.header:
            mention(self.source, row.line, f"read {' '.join(row.cells)[:60]!r} as {what}.")
        if not self.rows:
            raise self.error(row, f"there is nothing below {what}.")
        return row

    def require_within(self, head: Row) -> None:
        """Refuse a row that is longer than the header."""
        for row in self.rows:
            if len(row.cells) > len(head.cells):
                raise self.error(row, "this row has more cells than the header.")

    def use_columns(self, head: Row, places: Container[int | None]) -> None:
        """Say which named columns are left out, and refuse cells that stand under no name."""
        if others := [name for k, name in enumerate(head.cells) if name and k not in places]:
            mention(self.source, head.line, f"left out the columns {', '.join(map(repr, others))}.")
        self.require_within(head)

    def keep_columns(self, places: list[int]) -> None:
        """Keep these columns, in this order, and name the others by the first row."""
        self.use_columns(self.rows[0], places)
        for row in self.rows:
            row.cells[:] = [*map(row.cell, places)]

    @cached_property
    def _has_decimal_commas(self) -> bool:
        return any("," in cell and is_number(cell) for row in self.rows for cell in row.cells)

    def entry(self, row: Row, cell: str) -> Expr:
        """A value, or 1 or 0 for a truth value."""
        return _TRUTHS[cell.lower()] if cell.lower() in _TRUTHS else self.value(row, cell)

    def value(self, row: Row, cell: str) -> Expr:
        """A number with either decimal mark, or a formula."""
        decimal = self.options.decimal
        if cell.casefold() in _MISSING:
            raise self.error(row, f"a value is missing: the cell holds {cell!r}.")
        if re.fullmatch(r"[0-9]{4}-[0-9]{2}-[0-9]{2}( .*)?", cell):
            raise self.error(
                row, f"{cell!r} is a date. A spreadsheet may have made it of a fraction."
            )
        if grouped := _GROUPED.fullmatch(cell):
            cell = cell.replace(grouped[1], "").replace(",", ".")
            decimal = "point"
        grouped = re.fullmatch(r"[-+]?[1-9][0-9]{0,2}([,.])[0-9]{3}", cell)
        if grouped and decimal is None and (grouped[1] == "," or self._has_decimal_commas):
            cause = f"in {cell!r} the {grouped[1]!r} may mark decimals or thousands."
            raise self.error(row, f"{cause} Give --decimal comma or --decimal point.")
        if grouped and decimal is None and self.point_in_doubt:
            self.point_in_doubt = False  # One note serves for the whole table.
            advice = "If points group thousands here, give --decimal comma."
            mention(self.source, row.line, f"read {cell!r} as {float(cell):g}. {advice}")
        group = {"point": "[, ']", "comma": "[. ']", None: "[ ']"}[decimal]
        if re.fullmatch(rf"[-+]?[1-9][0-9]{{0,2}}(?:{group}[0-9]{{3}})+(?:[.,][0-9]+)?", cell):
            cell = re.sub(group, "", cell)
        if decimal != "point":
            cell = re.sub(r"(?<![A-Za-z_]),(?=[0-9])", ".", cell) if "`" not in cell else cell
        try:
            return to_expression(cell)
        except InputError as error:
            raise self.error(row, error) from None
