"""A model and its metrics: as tables of numbers, as closed forms, in a sweep or in a batch."""

import math
from collections.abc import Mapping, Sequence
from contextlib import suppress
from copy import deepcopy

from sympy import Expr, Float

from symmatch.analysis.closed_forms.closed_form import ClosedForm
from symmatch.analysis.metrics.batch import Batch
from symmatch.analysis.metrics.sweep import Sweep
from symmatch.analysis.metrics.table import Metrics, by_quantity
from symmatch.errors import BudgetError, SymmatchError
from symmatch.models.accuracy import Accuracy
from symmatch.models.base import AnyModel, solver_of
from symmatch.models.kinds import KINDS, kind_of
from symmatch.models.metric import Metric, Quantity, Scope
from symmatch.models.quantities import quantity_of
from symmatch.numbers.balls import right_digits
from symmatch.numbers.symbols.expressions import size
from symmatch.numbers.symbols.printing import to_text
from symmatch.render.notation.settings import current
from symmatch.render.pages.blocks import Block, Digits, Equations, Math, Note, PageTable
from symmatch.render.pages.decimals import PLAIN, NumberFormat, as_decimal, in_prose
from symmatch.render.pages.maths import as_math, label
from symmatch.render.pages.page import PageNames
from symmatch.render.pages.presenters.base import Presenter, presenter_of
from symmatch.render.pages.presenters.formulas import SHORT, Formulas, FormulaStyle, Group
from symmatch.render.pages.results import stability
from symmatch.render.pages.sentences import listed, paragraph, say
from symmatch.render.pages.tables import (
    EACH,
    ColumnSpec,
    column_of,
    grouped,
    number_table,
    side_table,
    with_decimals,
)

Values = Mapping[Quantity, Expr]

_MOST_IN_FULL = 3_000  # Characters, in all, of the exact values that may follow the tables.

_IN_FULL = FormulaStyle()
_PROSE = FormulaStyle(longest=700, is_prose=True)
# In one parameter a plot says more than a formula of several lines, which is mostly digits.
_PROSE_BESIDE_A_PLOT = FormulaStyle(longest=60, largest_number=999_999, is_prose=True)
_SCREEN = FormulaStyle(room=1_300)  # Some 100 to 150 lines of 80 characters.
_LENGTH_OF_A_LAW = 10  # What a row such as Little's law counts as, in symbols.

_MOST_SWEPT_ROWS = 11
_MOST_SWEPT_COLUMNS = 6
_DIGITS_OF_A_SWEEP = 12  # The recursion on floats may lose their last few.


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


def _edge_grid(presenter: Presenter[AnyModel], values: Values, rounding: NumberFormat) -> Block:
    """A metric of all the edges, with a row for each server and a column for each class."""
    classes, servers = presenter.sides()
    cells = {quantity.labels: value for quantity, value in values.items()}
    by_server = [
        (label(k), [cells.get((i, k), "") for i in classes.labels]) for k in servers.labels
    ]
    columns = [ColumnSpec(str(i), "") for i in classes.labels]
    rows = grouped(by_server, len(by_server))
    caption = Note(presenter.edges_caption)
    return with_decimals(servers.noun.capitalize(), columns, rows, caption, rounding)


def _edge_table(
    presenter: Presenter[AnyModel], metric: Metric, values: Values, rounding: NumberFormat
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
            value=in_prose(first_value),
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
    """The `accuracy_notes` of a table, in which metrics that fit the budget may be exact."""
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
    presenter: Presenter[AnyModel], values: Values, rounding: NumberFormat = PLAIN
) -> list[Block]:
    """A table for the classes, one for any servers, and one for the edges."""
    beside = presenter.description.shown_beside(list(values))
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
    """The exact values of each column that is rounded, without repeats among the classes."""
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
    """For a terminal: how to see the fractions that were rounded."""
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


def new_formulas(model: AnyModel, names: PageNames, style: FormulaStyle = _IN_FULL) -> Formulas:
    """An empty collection of formulas, of the class that suits the model."""
    return presenter_of(model, names).formulas(model, names, style)


def formula_table(model: AnyModel, wanted: Sequence[Quantity], names: PageNames) -> list[Block]:
    """Some metrics, in the slacks that `describe_stability` defines."""
    formulas = new_formulas(model, names)
    formulas.add_all(wanted)
    return formulas.as_table()


def formulas_in_prose(model: AnyModel, wanted: Sequence[Quantity], names: PageNames) -> Formulas:
    """Some metrics for a report, which leaves out a formula that is too long to read."""
    style = _PROSE_BESIDE_A_PLOT if len(model.parameters) == 1 else _PROSE
    formulas = new_formulas(model, names, style)
    formulas.add_all(wanted)
    return formulas


def where_to_find(left_out: Sequence[Group]) -> Note:
    """The sentences on the formulas that a report does not show."""
    meanings: dict[str, None] = {}
    for group in left_out:
        shows_overall = Scope.OVERALL in group.metric.scopes
        shows_overall = shows_overall and Group(group.metric, Scope.OVERALL) not in left_out
        meanings[column_of(group.metric).meaning + (" by class" if shows_overall else "")] = None
    return say(
        "Formulas that are too long to read are left out, for $metrics. The command symmatch "
        "analyze and the function closed_form give them in full.",
        metrics=listed(list(meanings)),
    )


def formulas_on_screen(
    model: AnyModel, wanted: Sequence[Quantity], names: PageNames
) -> list[Block]:
    """Some metrics for the command, which shows what fits a screen or two and names the rest."""
    formulas = new_formulas(model, names, _SCREEN)
    formulas.add_all(wanted)
    blocks = formulas.as_table()
    if formulas.left_out:
        note = say(
            "Left out, as too long for the screen: $metrics. Ask for one by its name, as in "
            "--metric $name, or write them all to a file with -o.",
            metrics=listed([group.metric.describe(group.scope) for group in formulas.left_out]),
            name=formulas.left_out[-1].metric.name,
        )
        blocks.append(note)
    return blocks


def _length(blocks: list[Block]) -> int:
    total = 0
    for block in blocks:
        if isinstance(block, Equations):
            for _, right in block.rows:
                total += size(right) + 2 if isinstance(right, Expr) else _LENGTH_OF_A_LAW
    return total


def describe_closed_form(
    form: ClosedForm, names: PageNames, left: Math | None = None
) -> list[Block]:
    """The formula itself, or the mean times that it follows from if those are shorter."""
    quantity = quantity_of(form.model, form.key)

    def draft(names: PageNames, from_others: bool) -> list[Block]:
        formulas = new_formulas(form.model, names)
        if from_others:
            formulas.add_all([quantity])
        else:
            formulas.add_group([quantity])
        return formulas.as_one_display(names.quantity(quantity), left)

    is_shorter_from_others = False
    if new_formulas(form.model, names).may_follow_from_others(quantity):
        # The drafts use up names, so they take them from copies.
        directly = _length(draft(deepcopy(names), from_others=False))
        if directly > SHORT:
            with suppress(BudgetError):
                is_shorter_from_others = (
                    _length(draft(deepcopy(names), from_others=True)) < directly
                )
    return draft(names, is_shorter_from_others)


def bare_closed_form(form: ClosedForm, names: PageNames) -> list[Block]:
    """The formula, its definitions and its conditions, with no sentence."""
    rows: list[tuple[Math | None, Expr]] = [
        (names.quantity(quantity_of(form.model, form.key)), form.formula)
    ]
    rows += [(as_math(name), value) for name, value in form.definitions.items()]
    rows += [(None, condition) for condition in form.conditions]
    return [Equations(rows)]


def bare_metrics(metrics: Metrics, names: PageNames) -> list[Block]:
    values = by_quantity(metrics.model, metrics.values)
    if not metrics.model.parameters:
        return describe_numbers(metrics.model, values, metrics.accuracy, names)
    return [Equations([(names.quantity(quantity), value) for quantity, value in values.items()])]


def describe_metrics(metrics: Metrics, names: PageNames) -> list[Block]:
    model = metrics.model
    if not model.parameters or metrics.form != "auto":
        return bare_metrics(metrics, names)
    wanted = list(by_quantity(model, metrics.values))
    return stability.describe_stability(model, names) + formula_table(model, wanted, names)


def describe_sweep(sweep: Sweep, names: PageNames) -> list[Block]:
    """Its overall metrics, or else its first ones, at some of its points."""
    columns = by_quantity(sweep.model, sweep.columns)
    overall = [quantity for quantity in columns if quantity.is_overall]
    shown = (overall or list(columns))[:_MOST_SWEPT_COLUMNS]
    step = math.ceil((len(sweep.values) - 1) / (_MOST_SWEPT_ROWS - 1)) or 1
    known = max(1, right_digits(float(sweep.error or 0), _DIGITS_OF_A_SWEEP))
    rows = []
    for k in range(0, len(sweep.values), step):
        values = (columns[quantity][k] for quantity in shown)
        cells = [Digits() if x is None else PLAIN.shown(Float(str(x), known)) for x in values]
        rows.append([PLAIN.shown(sweep.values[k]), *cells])
    table = PageTable([as_math(sweep.parameter), *map(names.quantity, shown)], rows)
    gaps = [
        say("At $x = $at: $reason", x=as_math(sweep.parameter), at=as_math(at), reason=reason)
        for at, reason in list(sweep.refusals.items())[:3]
    ]
    if len(shown) == len(columns) and step == 1:
        return [table, *gaps]
    whole = say(
        "The whole sweep has $metrics numeric metrics at $points values of $x.",
        metrics=len(columns),
        points=len(sweep.values),
        x=as_math(sweep.parameter),
    )
    return [table, *gaps, whole]


def describe_batch(batch: Batch, names: PageNames) -> list[Block]:
    """A table of the values, and then why any model has none. Models count from 0, as in a list."""
    rows, refusals = [], []
    for position, result in enumerate(batch):
        if isinstance(result, SymmatchError):
            refusals.append(Note(f"Model {position} is refused. {result}"))
        else:
            names.learn([result])
            rows.append([str(position), result])
    metrics = (metric for kind in KINDS.values() for metric in kind.metrics)
    metric = next((metric for metric in metrics if metric.name == batch.metric), None)
    heading = batch.metric if metric is None else column_of(metric).heading
    return [number_table(["Model", heading], rows), *refusals]
