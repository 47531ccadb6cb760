"""Tables of numbers: one row for each group of classes, servers or edges with equal values."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from sympy import Add, Expr

from symmatch.labels import Label
from symmatch.models.metric import Metric, Quantity, Scope
from symmatch.render.notation.settings import current
from symmatch.render.pages.blocks import Digits, Math, Note, PageTable, as_heading, heading_for
from symmatch.render.pages.decimals import PLAIN, NumberFormat, as_given, decimal, percent
from symmatch.render.pages.maths import joined, label, maths, words
from symmatch.render.pages.sentences import listed, paragraph, say
from symmatch.render.pages.user_notation import chosen_for, heading_of

_MOST_IN_ROW = 12
_LONGEST_TYPED = 8  # Characters of a decimal, without the zeros at its ends.
_LONGEST_FLOAT = 14  # A longer decimal was computed, and not typed.

#: The name of a row that stands for every class, server or edge.
EACH = "Each"


@dataclass(frozen=True)
class ColumnSpec:
    """A column's ``heading``, and its ``meaning`` in words for a caption."""

    heading: str | Math
    meaning: str
    is_input: bool = False  #: An input is shown as it was given, with no decimals beside it.
    is_derived: bool = False  #: whether it is an input that follows from those that were typed
    is_share: bool = False
    symbol: Math | None = None  #: the user's own, which a caption then explains


def column_of(metric: Metric) -> ColumnSpec:
    """The column that shows a metric. The user's own symbol heads it, unless their words do."""
    meaning = metric.meaning or f"the {metric.title.lower()}"
    chosen, own_words = chosen_for(metric), heading_of(metric)
    symbol = None if chosen is None else Math(chosen.text, chosen.latex)
    heading = as_heading(own_words) if own_words else symbol or metric.heading or metric.title
    return ColumnSpec(heading, meaning, is_share=metric.is_probability, symbol=symbol)


def caption_for(noun: str, columns: Sequence[ColumnSpec]) -> Note:
    """The sentence that says what the columns hold for each class, or each server."""
    meanings = [
        paragraph([column.meaning, column.symbol] if column.symbol else [column.meaning])
        for column in columns
    ]
    return say("For each $noun, $meanings.", noun=noun, meanings=listed(meanings))


@dataclass(frozen=True)
class Side:
    """The classes of a model, or its servers, with what is given for each. The rates come first."""

    noun: str
    scope: Scope
    labels: Sequence[Label]
    inputs: Mapping[ColumnSpec, Sequence[Any]]
    #: A sentence that makes a table needless, if the only inputs are symbols such as alpha_i.
    in_one_sentence: Note | None = None

    @property
    def rates(self) -> Sequence[Expr]:
        """The rate of each."""
        return next(iter(self.inputs.values()))


def _called_numeric(heading: str | Math) -> str | Math:
    if isinstance(heading, str):
        return f"{heading} (numeric)"
    return maths("$heading$remark", heading=heading, remark=words(" (numeric)"))


def number_table(
    header: list[Any], rows: Iterable[list[Any]], digits: int | None = None
) -> PageTable:
    """A table whose last column of values has decimals beside it, or in its place if it is long."""
    rows = list(rows)
    if any(PLAIN.shows_as_decimal(row[-1]) for row in rows):
        heading = header[-1]
        if any(row[-1].is_Float for row in rows):
            heading = _called_numeric(heading_for(heading))
        rows = [
            [*row[:-1], PLAIN.shown(row[-1], digits) if row[-1].is_number else row[-1]]
            for row in rows
        ]
        return PageTable([*header[:-1], heading], rows)
    decimals = [PLAIN.shown(row[-1], digits) if decimal(row[-1]) else Digits() for row in rows]
    if not any(decimals):
        return PageTable(header, rows)
    return PageTable([*header, "Decimal"], [[*row, text] for row, text in zip(rows, decimals)])


def rate_table(rates: Mapping[Label, Expr]) -> PageTable:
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


def _inputs(cells: Sequence[Any], are_derived: bool) -> list[Any]:
    """As they were typed, unless they are long. What follows from typed decimals is rounded too."""
    given = [as_given(cell) for cell in cells]
    if are_derived or any(isinstance(x, Digits) and len(x) > _LONGEST_FLOAT for x in given):
        are_rounded = any(PLAIN.shows_as_decimal(cell) for cell in cells)
    else:
        are_rounded = any(PLAIN.is_long(cell) for cell in given)
    if not are_rounded:
        return given
    shown = []
    for cell, as_typed in zip(cells, given):
        is_typed = isinstance(as_typed, Digits) and len(as_typed.strip("0.")) <= _LONGEST_TYPED
        shown.append(PLAIN.shown(cell) if _is_number(cell) and not is_typed else as_typed)
    return shown


def with_decimals(
    noun: str,
    columns: Sequence[ColumnSpec],
    rows: list[list[Any]],
    caption: Note,
    rounding: NumberFormat,
) -> PageTable:
    """Each column of results with its decimals after it, or in its place if it is long."""
    names, *cells_by_column = zip(*rows)
    header: list[str | Math] = [noun]
    shown: list[Sequence[Any]] = [names]
    for column, cells in zip(columns, cells_by_column):
        header.append(column.heading)
        if column.is_input:
            shown.append(_inputs(cells, column.is_derived or rounding.rounds_inputs))
            continue
        if column.is_share and rounding.in_percent:
            shown.append([Digits(percent(cell)) if _is_number(cell) else cell for cell in cells])
            continue
        decimals = [rounding.shown(cell) if _is_number(cell) else "" for cell in cells]
        if current().in_decimals or any(map(rounding.shows_as_decimal, cells)):
            shown.append([digits or cell for cell, digits in zip(cells, decimals)])
        elif any(decimals):
            header.append("")
            shown += [cells, decimals]
        else:
            shown.append(cells)
    table = PageTable(header, [list(row) for row in zip(*shown)], caption)
    if any(isinstance(cell, Digits) for row in table.for_reading().rows for cell in row):
        are_all_inputs = all(column.is_input for column in columns)
        table.caption = caption if are_all_inputs else paragraph([caption, "Decimals are rounded."])
    return table


def side_table(
    side: Side,
    metrics: Sequence[Metric] = (),
    values: Mapping[Quantity, Expr] | None = None,
    rounding: NumberFormat = PLAIN,
) -> PageTable:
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
    caption = caption_for(side.noun, columns)
    return with_decimals(side.noun.capitalize(), columns, rows, caption, rounding)
