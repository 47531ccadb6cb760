"""A model and its numbers as tables: one row for each group of classes with equal values."""

from collections.abc import Iterable, Mapping, Sequence
from itertools import accumulate
from typing import Any, NamedTuple

from sympy import Add, Expr, Integer, Symbol

from symmatch.analysis.metrics.table import Key
from symmatch.models.matching import MatchingModel
from symmatch.numbers.expressions import length
from symmatch.numbers.printing import to_text
from symmatch.render.content import phrases
from symmatch.render.content.blocks import (
    Block,
    Digits,
    Equations,
    Math,
    Note,
    Table,
    as_decimal,
    as_math,
    decimal,
    edge_name,
    joined,
    listed,
    notation,
    rounded,
    sentence,
)

#: The heading of each metric's column, and its words in a caption.
_COLUMNS = {
    "waiting_probability": ("Waits", "the probability of waiting"),
    "loss_probability": ("Lost", "the probability of finding no room"),
    "abandonment_probability": ("Abandons", "the probability of abandoning"),
    "mean_unmatched": ("Unmatched", "the mean number of unmatched items"),
    "mean_matching_time": ("Mean time", "the mean matching time"),
}
_INPUTS = {
    "Rate": "the arrival rate",
    "Capacity": "the capacity",
    "Impatience": "the rate at which each waiting item abandons",
}
_MOST_NAMED = 40
_MOST_IN_ROW = 12


class Rounding(NamedTuple):
    """How a table shows its numbers."""

    digits: int = 6  #: of a decimal
    longest: int = 25  #: characters; a column with a longer value has decimals alone
    in_full: int = 3_000  #: characters, in all, of the exact values that may follow the tables
    rounds_floats: bool = False

    def shown(self, value: Expr) -> Digits:
        """A number as a decimal."""
        if value.is_Float:
            return Digits(rounded(value, self.digits) if self.rounds_floats else value or 0)
        return Digits(decimal(value, self.digits) or value)

    def is_long(self, value: Any) -> bool:
        """Whether it is an exact number that is to be rounded."""
        exact = isinstance(value, Expr) and value.is_number and not value.is_Float
        return exact and (length(value) > 50 or len(to_text(value)) > self.longest)


_PLAIN = Rounding()


def _grouped(rows: Iterable[tuple[Math, Sequence[Any]]], everyone: int) -> list[list[Any]]:
    groups: dict[tuple[Any, ...], list[Math]] = {}
    for name, values in rows:
        groups.setdefault(tuple(values), []).append(name)
    most = max(groups, key=lambda values: len(groups[values]), default=())
    count, is_whole = len(groups.get(most, ())), sum(map(len, groups.values())) == everyone
    last = []
    if is_whole and (count == everyone > 1 or count > _MOST_IN_ROW):
        last = [["Each" if count == everyone else f"The other {count}", *most]]
        del groups[most]
    return [[joined(names), *values] for values, names in groups.items()] + last


def _with_decimals(
    header: list[str], rows: list[list[Any]], caption: str, rounding: Rounding = _PLAIN
) -> Table:
    """Each column of results with its decimals after it, or in its place if it is too long."""
    titles: list[str] = []
    columns: list[list[Any]] = []
    for title, column in zip(header, zip(*rows)):
        numbers = [c if isinstance(c, Expr) and c.is_number else None for c in column]
        digits = ["" if c is None else rounding.shown(c) for c in numbers]
        is_long = (_PLAIN if title in _INPUTS else rounding).is_long
        if any(is_long(c) or getattr(c, "is_Float", False) for c in column):
            titles, columns = [*titles, title], [*columns, [d or c for c, d in zip(column, digits)]]
        elif any(digits) and title not in _INPUTS:
            titles, columns = [*titles, title, ""], [*columns, list(column), digits]
        else:
            titles, columns = [*titles, title], [*columns, list(column)]
    table = Table(titles, [[*row] for row in zip(*columns)])
    is_rounded = any(isinstance(c, Digits) for row in table.for_reading().rows for c in row)
    table.caption = Note(caption + " Decimals are rounded." * is_rounded)
    return table


def _inputs(model: MatchingModel) -> dict[str, list[Any]]:
    columns: dict[str, list[Any]] = {"Rate": [*model.rates.values()]}
    if isinstance(limits := model.capacity, dict):
        columns["Capacity"] = [Integer(limits[i]) if i in limits else "none" for i in model.classes]
    if gammas := model.abandonment:
        columns["Impatience"] = [gammas.get(i, Integer(0)) for i in model.classes]
    return columns


def input_table(model: MatchingModel) -> list[Block]:
    """The rates and what else is given by class; nothing if that is only alpha_i for class i."""
    columns = _inputs(model)
    if [*columns.values()] == [[Symbol(f"alpha_{i}") for i in model.classes]]:
        return []
    rows = _grouped(
        zip(map(phrases.label, model.classes), zip(*columns.values())), len(model.classes)
    )
    caption = f"By class: {' and '.join(_INPUTS[title] for title in columns)}."
    return [_with_decimals(["Class", *columns], rows, caption)]


def edge_list(model: MatchingModel) -> list[str | Math]:
    """The words "the edges 1-2, 1-3 and 2-3"."""
    directed, edges = model.graph.is_directed(), model.edges
    names = [edge_name(edge, directed) for edge in edges[:_MOST_NAMED]]
    if len(edges) > _MOST_NAMED:
        return ["the edges ", joined(names), f" and {len(edges) - _MOST_NAMED} more"]
    noun = ("arc" if directed else "edge") + "s" * (len(edges) > 1)
    return [f"the {noun} ", *listed(names)] if edges else ["no edge"]


def describe_model(model: MatchingModel, with_rates: bool = True) -> list[Block]:
    """The graph and the capacity in a sentence, and the rates."""
    size = f"{len(model.classes)} class{'es' * (len(model.classes) > 1)}"
    pieces = [f"Matching model with {size} and ", *edge_list(model), "."]
    if isinstance(model.capacity, int):
        pieces.append(f" At most {model.capacity} item{'s' * (model.capacity != 1)} can wait.")
    table = input_table(model) if with_rates else []
    if with_rates and not table:
        pieces += [" Class ", phrases.INDEX, " arrives at rate ", phrases.RATE, "."]
    return [sentence(*pieces), *table]


def metric_tables(
    model: MatchingModel, values: Mapping[Key, Expr], rounding: Rounding = _PLAIN
) -> list[Block]:
    """The table of the classes, and that of the edges."""
    blocks: list[Block] = []
    if names := [name for name in _COLUMNS if any(key[0] == name for key in values)]:
        inputs = _inputs(model)
        by_class = (
            (phrases.label(i), [*own, *(values.get((name, i), "") for name in names)])
            for i, own in zip(model.classes, zip(*inputs.values()))
            if any((name, i) in values for name in names)
        )
        rows = _grouped(by_class, len(model.classes))
        if any((name,) in values for name in names):
            totals = [Add(*inputs["Rate"]), *[""] * (len(inputs) - 1)]
            everyone = "All" + " classes" * ("All" in model.classes)
            rows.append([everyone, *totals, *(values.get((name,), "") for name in names)])
        header = ["Class", *inputs, *(_COLUMNS[name][0] for name in names)]
        *words, last = [
            *(_INPUTS[title] for title in inputs),
            *(_COLUMNS[name][1] for name in names),
        ]
        caption = f"Per class: {', '.join(words)} and {last}."
        blocks.append(_with_decimals(header, rows, caption, rounding))
    if flows := {key[1:]: value for key, value in values.items() if key[0] == "matching_rate"}:
        directed = model.graph.is_directed()
        by_edge = ((edge_name(edge, directed), [value]) for edge, value in flows.items())
        rows, noun = _grouped(by_edge, len(model.edges)), "Arc" if directed else "Edge"
        if rows[0][0] == "Each" and not rounding.is_long(rate := rows[0][1]):
            shown = Math(*[str(rate)] * 2) if rate.is_Rational else as_math(rate)
            blocks.append(sentence(f"Each {noun.lower()} matches at the rate ", shown, "."))
        else:
            caption = "The matches in a unit of time."
            blocks.append(_with_decimals([noun, "Matching rate"], rows, caption, rounding))
    if model.is_numeric:
        error = as_decimal(str(model.truncation_error()))
        note = "These values are numeric. Before rounding, cutting their series costs at most "
        blocks.append(sentence(note, error, "."))
    return blocks


def exact_values(values: Mapping[Key, Expr], rounding: Rounding = _PLAIN) -> list[Block]:
    """In full, the values that their tables round; only L, if they would fill pages."""
    inexact = {(key[0], len(key) == 3) for key, value in values.items() if rounding.is_long(value)}
    exact = {
        (key[0], len(key) == 1, value): key
        for key, value in [*values.items()][::-1]
        if (key[0], len(key) == 3) in inexact and key[0] != "empty_probability"
    }
    shown = {*exact.values()}
    full = [(notation(key), values[key]) for key in values if key in shown]
    if all(n <= rounding.in_full for n in accumulate(len(to_text(value)) for _, value in full)):
        lead = Note("The values that are rounded above are exactly")
        return [lead, Equations([*full])] if full else []
    rest = Note("The exact values behind the decimals are long. JSON and CSV give them in full.")
    mean = values.get(key := ("mean_unmatched",))
    if mean is None or len(to_text(mean)) > rounding.in_full / 4:
        return [rest]
    return [Note("The mean number of unmatched items is"), Equations([(notation(key), mean)]), rest]


def describe_numbers(model: MatchingModel, values: Mapping[Key, Expr]) -> list[Block]:
    """The metrics of a model with no parameter."""
    empty = [(notation(key), v) for key, v in values.items() if key[0] == "empty_probability"]
    return [
        *[Equations([*empty])] * len(empty),
        *metric_tables(model, values),
        *exact_values(values),
    ]
