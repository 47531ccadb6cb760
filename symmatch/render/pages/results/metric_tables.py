"""A model, and its metrics as numbers."""

from collections.abc import Mapping

from sympy import Expr

from symmatch.models.accuracy import Accuracy
from symmatch.models.base import AnyModel, solver_of
from symmatch.models.kinds import kind_of
from symmatch.models.metric import Metric, Quantity, Scope
from symmatch.numbers.symbols.printing import to_text
from symmatch.render.notation.settings import current
from symmatch.render.pages.blocks import Block, Equations, Note
from symmatch.render.pages.decimals import (
    PLAIN,
    Rounding,
    as_decimal,
    in_prose,
)
from symmatch.render.pages.maths import label
from symmatch.render.pages.page import PageNames
from symmatch.render.pages.presenters.base import Presenter, presenter_of
from symmatch.render.pages.sentences import listed, paragraph, say
from symmatch.render.pages.tables import EACH, Column, column_of, grouped, side_table, with_decimals

Values = Mapping[Quantity, Expr]

_MOST_IN_FULL = 3_000  # Characters, in all, of the exact values that may follow the tables.


def describe_model(model: AnyModel, names: PageNames, with_rates: bool = True) -> list[Block]:
    """The model in a sentence or two, and its rates."""
    presenter = presenter_of(model, names)
    if not with_rates:
        return [paragraph(presenter.shape())]
    sentences = paragraph([*presenter.shape(), *presenter.rates_in_sentences()])
    return [sentences, *presenter.input_tables()]


def _metrics_in(values: Values, presenter: Presenter[AnyModel], scope: Scope) -> list[Metric]:
    """The metrics that a table for this scope shows: the probabilities first."""
    present = {quantity.metric for quantity in values}
    metrics = [m for m in presenter.kind.metrics if m in present and scope in m.scopes]
    return sorted(metrics, key=lambda metric: not metric.is_probability)


def _edge_grid(presenter: Presenter[AnyModel], values: Values, rounding: Rounding) -> Block:
    """A metric of all the edges, with a row for each server and a column for each class."""
    classes, servers = presenter.sides()
    cells = {quantity.labels: value for quantity, value in values.items()}
    by_server = [
        (label(k), [cells.get((i, k), "") for i in classes.labels]) for k in servers.labels
    ]
    columns = [Column(str(i), "") for i in classes.labels]
    rows = grouped(by_server, len(by_server))
    caption = Note(presenter.edges_caption)
    return with_decimals(servers.noun.capitalize(), columns, rows, caption, rounding)


def _edge_table(
    presenter: Presenter[AnyModel], metric: Metric, values: Values, rounding: Rounding
) -> Block:
    """A metric of the edges, or one sentence if it is a matching rate that they all share."""
    values = {quantity: value for quantity, value in values.items() if quantity.metric is metric}
    edge_count = len(presenter.description.edges)
    if presenter.has_grid_of_edges and len(values) == edge_count:
        return _edge_grid(presenter, values, rounding)
    by_edge = [(presenter.edge_name(q.labels), [value]) for q, value in values.items()]
    rows = grouped(by_edge, edge_count)
    first_name, first_value = rows[0]
    if first_name == EACH and metric.shared_by_all:
        return say(
            "Each $edge $verb $value.",
            edge=presenter.edge_noun,
            verb=metric.shared_by_all,
            value=in_prose(first_value, PLAIN.longest),
        )
    noun = presenter.edge_noun.capitalize()
    return with_decimals(noun, [column_of(metric)], rows, Note(presenter.edges_caption), rounding)


def accuracy_notes(accuracy: Accuracy, subject: str = "These values") -> list[Block]:
    """What a reader should know of values that are not exact."""
    if accuracy.is_exact:
        return []
    claim = Note(f"{subject} are numeric.")
    if accuracy.error is None:
        return [claim]
    error = as_decimal(str(accuracy.error))
    if accuracy.basis == "estimate":
        size = say("Their relative error is about $error, before any rounding.", error=error)
    else:
        size = say("Before rounding, cutting their series costs at most $error.", error=error)
    return [paragraph([claim, size])]


def notes_on(values: Values, accuracy: Accuracy) -> list[Block]:
    """The same for a table, in which the metrics that fit the budget may have stayed exact."""
    has_float: dict[str, bool] = {}
    for quantity, value in values.items():
        name = quantity.metric.describe(quantity.scope)
        if quantity.is_overall and not _is_in_no_table(quantity):
            name = f"overall {name}"
        has_float[name] = has_float.get(name, False) or value.is_Float
    exact = [f"the {name}" for name in has_float if not has_float[name]]
    if not exact:
        return accuracy_notes(accuracy)
    return accuracy_notes(accuracy, f"Except for {listed(exact).text}, these values")


def metric_tables(
    presenter: Presenter[AnyModel], values: Values, rounding: Rounding = PLAIN
) -> list[Block]:
    """A table for the classes, one for any servers, and one for the edges."""
    beside = presenter.shown_beside(list(values))
    values = {**values, **{quantity: presenter.solver.value(quantity) for quantity in beside}}
    blocks: list[Block] = []
    for side in presenter.sides():
        metrics = _metrics_in(values, presenter, side.scope)
        if metrics:
            blocks.append(side_table(side, metrics, values, rounding))
    for metric in _metrics_in(values, presenter, Scope.EDGE):
        blocks.append(_edge_table(presenter, metric, values, rounding))
    return blocks


def _is_in_no_table(quantity: Quantity) -> bool:
    return quantity.metric.scopes == (Scope.OVERALL,)


def _rounded_exact_values(values: Values) -> dict[Quantity, Expr]:
    """The exact values of each column that gives way, without repeats among the classes."""
    exact = {quantity: value for quantity, value in values.items() if not value.is_Float}
    rounded = {
        quantity.metric for quantity, value in exact.items() if PLAIN.shows_as_decimal(value)
    }
    distinct = {}
    seen = set()
    for quantity, value in exact.items():
        cell = (quantity.metric, quantity.is_overall, value)
        if quantity.metric in rounded and cell not in seen:
            seen.add(cell)
            distinct[quantity] = value
    return distinct


def _fit_in(values: Values, characters: float) -> bool:
    for value in values.values():
        characters -= len(to_text(value))
        if characters < 0:
            return False
    return True


def _equations(values: Values, names: PageNames, is_in_full: bool = False) -> Equations:
    rows = [(names.quantity(quantity), value) for quantity, value in values.items()]
    return Equations([*rows], is_in_full=is_in_full)


def exact_values(model: AnyModel, values: Values, names: PageNames) -> list[Block]:
    """In full, the values that their tables round; only L, if they would fill pages."""
    rounded = _rounded_exact_values(values)
    if not rounded:
        return []
    if _fit_in(rounded, _MOST_IN_FULL):
        lead = Note("The values that are rounded above are exactly")
        return [lead, _equations(rounded, names, is_in_full=True)]
    apology = Note("The exact values behind the decimals are long. JSON and CSV give them in full.")
    mean = solver_of(model).description.quantity(kind_of(model).mean_number)
    if mean not in values or not _fit_in({mean: values[mean]}, _MOST_IN_FULL / 4):
        return [apology]
    equation = _equations({mean: values[mean]}, names, is_in_full=True)
    return [Note("The mean number present is"), equation, apology]


def hint_of_exact_values(values: Values) -> list[Block]:
    """For a terminal: how to see the fractions that have given way."""
    if current().in_decimals or not _rounded_exact_values(values):
        return []
    return [Note("Long exact values are rounded. --exact, JSON and CSV give them.")]


def lone_values(values: Values) -> dict[Quantity, Expr]:
    """The values that have no column in a table, since they are only ever overall."""
    return {quantity: value for quantity, value in values.items() if _is_in_no_table(quantity)}


def describe_numbers(
    model: AnyModel, values: Values, accuracy: Accuracy, names: PageNames
) -> list[Block]:
    """The metrics of a model with no parameter."""
    presenter = presenter_of(model, names)
    lone = lone_values(values)
    blocks: list[Block] = [_equations(lone, names)] if lone else []
    return [*blocks, *metric_tables(presenter, values), *notes_on(values, accuracy)]
