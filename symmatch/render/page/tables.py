"""Tables of numbers: one row for each group of classes, servers or edges with equal values."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from sympy import Add, Expr, Rational

from symmatch.labels import Label
from symmatch.models.metric import Metric, Quantity, Scope
from symmatch.render.page.blocks import Digits, Math, Note, Table
from symmatch.render.page.decimals import PLAIN, Rounding, decimal, percent
from symmatch.render.page.maths import joined, label
from symmatch.render.page.sentences import listed, say

_MOST_IN_ROW = 12
_LONGEST_INPUT = 10  # Digits of a rate that is shown as a decimal beside floats.

#: The name of a row that stands for every class, server or edge.
EACH = "Each"


@dataclass(frozen=True)
class Column:
    """A column's ``heading``, and its ``meaning`` in words for a caption."""

    heading: str
    meaning: str
    is_input: bool = False  #: An input is shown as it was given, with no decimals beside it.
    is_share: bool = False


def column_of(metric: Metric) -> Column:
    """The column that shows a metric."""
    meaning = metric.meaning or f"the {metric.title.lower()}"
    return Column(metric.heading or metric.title, meaning, is_share=metric.is_probability)


@dataclass(frozen=True)
class Side:
    """The classes of a model, or its servers, with what is given for each. The rates come first."""

    noun: str
    scope: Scope
    labels: Sequence[Label]
    inputs: Mapping[Column, Sequence[Any]]
    #: A sentence that makes a table needless, if the only inputs are our own symbols for rates.
    in_one_sentence: Note | None = None

    @property
    def rates(self) -> Sequence[Expr]:
        """The rate of each."""
        return next(iter(self.inputs.values()))


def number_table(header: list[str], rows: Iterable[list[Any]]) -> Table:
    """A table whose last column of values gains a column of decimals, or says it is numeric."""
    rows = list(rows)
    if any(row[-1].is_Float for row in rows):
        return Table([*header[:-1], f"{header[-1]} (numeric)"], rows)
    decimals = [decimal(row[-1]) for row in rows]
    if not any(decimals):
        return Table(header, rows)
    return Table([*header, "Decimal"], [[*row, Digits(text)] for row, text in zip(rows, decimals)])


def rate_table(rates: Mapping[Label, Expr]) -> Table:
    """The rate of each class."""
    return number_table(["Class", "Rate"], ([str(i), rate] for i, rate in rates.items()))


def grouped(rows: Iterable[tuple[Math, Sequence[Any]]], everyone: int) -> list[list[Any]]:
    """Named rows, with equal ones merged. If they name ``everyone``, a large group comes last."""
    groups: dict[tuple[Any, ...], list[Math]] = {}
    for name, values in rows:
        groups.setdefault(tuple(values), []).append(name)
    last_row = []
    if groups and sum(map(len, groups.values())) == everyone:
        commonest = max(groups, key=lambda values: len(groups[values]))
        count = len(groups[commonest])
        if count == everyone > 1:
            return [[EACH, *commonest]]
        if count > _MOST_IN_ROW:
            last_row = [[f"The other {count}", *commonest]]
            del groups[commonest]
    return [[joined(names), *values] for values, names in groups.items()] + last_row


def _is_number(cell: Any) -> bool:
    return isinstance(cell, Expr) and cell.is_number


def _are_short_decimals(cells: Sequence[Any]) -> bool:
    """Whether they are fractions such as 237/100, which a few decimals give in full."""
    if not all(isinstance(cell, Rational) for cell in cells) or all(cell.q == 1 for cell in cells):
        return False
    return all(Rational(decimal(cell, _LONGEST_INPUT)) == cell for cell in cells)


def with_decimals(
    noun: str, columns: Sequence[Column], rows: list[list[Any]], caption: str, rounding: Rounding
) -> Table:
    """Each column of results with its decimals after it, or in its place if it is too long."""
    names, *cells_by_column = zip(*rows)
    header = [noun]
    shown: list[Sequence[Any]] = [names]
    has_floats = any(getattr(cell, "is_Float", False) for row in rows for cell in row)
    for column, cells in zip(columns, cells_by_column):
        decimals = [rounding.shown(cell) if _is_number(cell) else "" for cell in cells]
        is_long = PLAIN.is_long if column.is_input else rounding.is_long
        header.append(column.heading)
        if column.is_share and rounding.in_percent:
            shown.append([Digits(percent(cell)) if _is_number(cell) else cell for cell in cells])
        elif any(is_long(cell) or getattr(cell, "is_Float", False) for cell in cells):
            shown.append([digits or cell for cell, digits in zip(cells, decimals)])
        elif has_floats and column.is_input and _are_short_decimals(cells):
            shown.append([Digits(decimal(cell, _LONGEST_INPUT)) for cell in cells])
        elif any(decimals) and not column.is_input:
            header.append("")
            shown += [cells, decimals]
        else:
            shown.append(cells)
    table = Table(header, [list(row) for row in zip(*shown)])
    if any(isinstance(cell, Digits) for row in table.for_reading().rows for cell in row):
        caption += " Decimals are rounded."
    table.caption = Note(caption)
    return table


def side_table(
    side: Side,
    metrics: Sequence[Metric] = (),
    values: Mapping[Quantity, Expr] | None = None,
    rounding: Rounding = PLAIN,
) -> Table:
    """The inputs of one side, then its ``metrics``, and a last row for their overall values."""
    cells = {(q.metric, q.labels): value for q, value in (values or {}).items()}
    named_rows = []
    for i, inputs in zip(side.labels, zip(*side.inputs.values())):
        results = [cells.get((metric, (i,)), "") for metric in metrics]
        if not metrics or any(result != "" for result in results):
            named_rows.append((label(i), [*inputs, *results]))
    rows = grouped(named_rows, len(side.labels))

    overall = [cells.get((metric, ()), "") for metric in metrics]
    if any(value != "" for value in overall):
        name = "All classes" if "All" in side.labels else "All"
        other_inputs = [""] * (len(side.inputs) - 1)
        rows.append([name, Add(*side.rates), *other_inputs, *overall])

    columns = [*side.inputs, *map(column_of, metrics)]
    meanings = listed([column.meaning for column in columns])
    caption = say("For each $noun, $meanings.", noun=side.noun, meanings=meanings)
    return with_decimals(side.noun.capitalize(), columns, rows, caption.text, rounding)
