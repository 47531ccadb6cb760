"""A delimited text file as rows of cells, however it was saved."""

import csv
import re
from collections import Counter
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

from sympy import Expr

from symmatch.errors import InputError, whole_number
from symmatch.files.text import mention, problem, read_text
from symmatch.numbers.parsing import to_expression

LONGEST_LINE = 100_000

_MISSING = {"", "-", "n/a", "na", "#n/a", "null", "none"}
_QUOTED = re.compile(r'"[^"]*"')
_COMMENT = re.compile(r'("[^"]*")|\s#(?:\s.*)?$')
_ATTRIBUTES = re.compile(r"\{[^{}]*\}$")
_WORDS = re.compile(r""""([^"]*)"|'([^']*)'(?!\S)|(\S+)""")
_NUMBER = re.compile(
    r"[-+−]?(?:[0-9]+(?:[.,][0-9]*)?|[.,][0-9]+)(?:[eE][-+]?[0-9]+)?(?:\s?%|/[0-9]+)?"
)
_INVISIBLE = str.maketrans(
    {"\u200b": None, "\ufeff": None, "\u00a0": " ", "\u202f": " ", "“": '"', "”": '"'}
)


class Row(NamedTuple):
    """The cells of one line."""

    line: int
    cells: list[str]


@dataclass(frozen=True)
class Options:
    """What settles an ambiguous file. Each is an option of the command, and a keyword in Python."""

    layout: str | None = None  #: "edges" or "matrix"
    header: bool | None = None  #: whether the first row names the columns
    third_column: str | None = None  #: "weight" or "ignore"
    directed: bool = False
    skip: int = 0  #: lines to leave out at the top
    encoding: str | None = None
    decimal: str | None = None  #: "point" or "comma"


def is_number(cell: str) -> bool:
    """Whether a cell is a plain number, a fraction or a percentage."""
    return bool(_NUMBER.fullmatch(cell))


@dataclass
class Sheet:
    """The rows of a file that hold data, without its comments, empty rows or empty columns."""

    path: Path
    rows: list[Row]
    options: Options

    def error(self, row: Row, cause: object) -> InputError:
        """An error at a row."""
        return problem(self.path, row.line, cause)

    def drop_first(self, what: str) -> Row:
        """Set the first row aside, and say so unless the user asked for it."""
        row = self.rows.pop(0)
        if what != "a header" or not self.options.header:
            mention(self.path, row.line, f"read {' '.join(row.cells)[:60]!r} as {what}.")
        if not self.rows:
            raise self.error(row, f"there is nothing below {what}.")
        return row

    def keep_columns(self, places: list[int]) -> None:
        """Keep these columns, in this order, and name the others by the first row."""
        first = self.rows[0]
        if others := [name for k, name in enumerate(first.cells) if name and k not in places]:
            mention(self.path, first.line, f"left out the columns {', '.join(map(repr, others))}.")
        for row in self.rows:
            if len(row.cells) > len(first.cells) and row is not first:
                raise self.error(row, "this row has more cells than the header.")
        for row in self.rows:
            row.cells[:] = [row.cells[k] if k < len(row.cells) else "" for k in places]

    @cached_property
    def _has_decimal_commas(self) -> bool:
        return any("," in cell and is_number(cell) for row in self.rows for cell in row.cells)

    def value(self, row: Row, cell: str) -> Expr:
        """A number with either decimal mark, or a formula."""
        decimal = self.options.decimal
        if cell.casefold() in _MISSING:
            raise self.error(row, f"a value is missing: the cell holds {cell!r}.")
        grouped = re.fullmatch(r"[-+]?[1-9][0-9]{0,2}([,.])[0-9]{3}", cell)
        if grouped and decimal is None and (grouped[1] == "," or self._has_decimal_commas):
            cause = f"in {cell!r} the {grouped[1]!r} may mark decimals or thousands."
            raise self.error(row, f"{cause} Give --decimal comma or --decimal point.")
        group = {"point": "[, ']", "comma": "[. ']", None: "[ ']"}[decimal]
        if re.fullmatch(rf"[-+]?[1-9][0-9]{{0,2}}(?:{group}[0-9]{{3}})+(?:[.,][0-9]+)?", cell):
            cell = re.sub(group, "", cell)
        if decimal != "point":
            cell = re.sub(r"(?<![A-Za-z_]),(?=[0-9])", ".", cell) if "`" not in cell else cell
        try:
            return to_expression(cell)
        except InputError as error:
            raise self.error(row, error) from None


def _before(attributes: re.Match[str] | None, line: str) -> str:
    """The line without the attributes that networkx writes at its end."""
    return line[: attributes.start()].rstrip(" \t,;") if attributes else line


def _delimiter(lines: list[str], labels: int) -> str | None:
    """The first of tab, semicolon, bar and comma that most lines hold; None for spaces."""
    sample = [_QUOTED.sub("q", _before(_ATTRIBUTES.search(line), line)) for line in lines[:200]]
    sample = [line.strip(" ") if line.count("\t") > 1 else line.strip() or line for line in sample]
    for mark in "\t;|,":
        holding = [line for line in sample if mark in (line.strip() if mark == "\t" else line)]
        if 2 * len(holding) >= len(sample) and holding:
            if mark == "\t" and all(re.search(r"[;,]\s*\t|\t\s*[;,]", line) for line in holding):
                continue  # The tabs only pad another delimiter.
            # In "1 2 0,5" and "a 0,5" the comma marks decimals, and spaces part the cells.
            # That takes a word more than the labels: "Group 1,2" is an edge.
            spaced = all(
                len(line.split()) > labels
                and re.fullmatch(r"[^,]*[^,\s](?:\s+(?:[0-9]+,[0-9]+\s?%?|[^,\s]+))+\s*", line)
                for line in holding
            )
            return (
                None
                if mark == ","
                and spaced
                and all(re.search(r"\s[0-9]+,[0-9]", line) for line in holding)
                else mark
            )
    return None


def _cells(line: str, delimiter: str | None) -> list[str]:
    attributes = _ATTRIBUTES.search(line.rstrip()) if line.rstrip().endswith("}") else None
    if attributes and not re.match(r"\{\s*(\}|['\"])", attributes[0]):
        attributes = None
    line = _before(attributes, line)
    if delimiter is None:
        cells = ["".join(groups) for groups in _WORDS.findall(re.sub(r"(?<=[0-9]) %", "%", line))]
    else:
        line = re.sub(rf'" +(?={re.escape(delimiter)}|$)', '"', line)
        cells = next(
            csv.reader([line], delimiter=delimiter, skipinitialspace=True, strict=True), []
        )
    cells = [cell.strip() for cell in cells]
    cells = [cell[1:-1] if re.fullmatch("'[^']+'", cell) else cell for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return [*cells, attributes[0]] if attributes else cells


def read_sheet(path: Path, options: Options, labels: int) -> Sheet:
    """The rows of a file, in which a value follows this many ``labels``.

    A line that starts with # or % is a comment.
    """
    lines = []
    declared = None
    skip = whole_number(options.skip, "The number of lines to skip")
    for number, line in enumerate(
        read_text(path, options.encoding).translate(_INVISIBLE).split("\n"), 1
    ):
        if len(line) > LONGEST_LINE:
            raise problem(path, number, f"it is longer than {LONGEST_LINE:,} characters.")
        line = re.sub(" {2,}", " ", line)
        start = line.lstrip(' \t"')
        if number == 1 and (hint := re.fullmatch(r'"?sep=(.)"?[,;]*', line)):
            declared = hint[1]
        elif number > skip and start[:1] in ("#", "%") and not line.lstrip().startswith('"'):
            if re.fullmatch(r"[#%][^\s#%]+[\s,;]+\S+", start):
                mention(
                    path,
                    number,
                    f'read {start[:40]!r} as a comment. For a label, put it in "quotes".',
                )
        elif number > skip and line.strip(' \t,;|"'):
            lines.append((number, _COMMENT.sub(lambda found: found[1] or "", line)))
    lone = options.decimal == "comma" and all(is_number(line.strip()) for _, line in lines[1:])
    delimiter = declared or (
        ";" if lone and lines[1:] else _delimiter([line for _, line in lines], labels)
    )
    rows = []
    for number, line in lines:
        try:
            rows.append(Row(number, _cells(line, delimiter)))
        except csv.Error as error:
            raise problem(path, number, f"its quotation marks do not pair up ({error}).") from None
    rows = [row for row in rows if row.cells]
    if not rows:
        raise problem(path, None, "it holds no data.")
    margin = min(next(k for k, cell in enumerate(row.cells) if cell) for row in rows)
    sheet = Sheet(path, [Row(row.line, row.cells[margin:]) for row in rows], options)
    _drop_titles(sheet, delimiter)
    return sheet


def _drop_titles(sheet: Sheet, delimiter: str | None) -> None:
    """Set aside lines of words above the table, which have no place in its columns."""
    usual = Counter(len(row.cells) for row in sheet.rows[::-1]).most_common(1)[0][0]
    for _ in range(10):
        first, *rest = sheet.rows
        words = len(first.cells)
        lone = words == 1 < usual and not is_number(first.cells[0])
        sentence = (
            delimiter is None and words > usual + 1 and not any(map(is_number, first.cells[2:3]))
        )
        if not rest or not (lone or sentence):
            return
        elsewhere = {cell for row in rest for cell in row.cells}
        if not elsewhere.isdisjoint(first.cells[: 1 if lone else 2]):
            return
        sheet.drop_first("a title")
