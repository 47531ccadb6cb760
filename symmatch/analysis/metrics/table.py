"""The table of a model's metrics."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from itertools import groupby
from typing import Any, Generic

from sympy import Expr, Tuple

from symmatch.analysis.fields import accuracy_fields, quantity_fields
from symmatch.budget import Meter, T, Task
from symmatch.data import EDGE_ENDS, AsDecimal, DataTable, Fields
from symmatch.display import TableResult, printed
from symmatch.errors import BudgetError, UndefinedError
from symmatch.models.accuracy import EXACT, Accuracy
from symmatch.models.base import AnyModel, solver_of
from symmatch.models.forms import Form
from symmatch.models.kinds import require_model
from symmatch.models.metric import Key, Quantity, Scope
from symmatch.models.quantities import quantities, quantity_of
from symmatch.numbers.exponentials import doubtful_divisors
from symmatch.numbers.symbols.expressions import size
from symmatch.numbers.symbols.printing import to_text

#: A unit is a symbol or a number in any formula of a table, when it is written out.
WRITING = Task(
    "Writing out these formulas", 8_000, "Ask for fewer metrics, give numbers for more of the rates"
)

#: The index of the table of each scope, in the order of the tables.
_INDEXES = {
    Scope.CLASS: ["class"],
    Scope.SERVER: ["server"],
    Scope.EDGE: [*EDGE_ENDS],
    Scope.OVERALL: [""],
}


@dataclass(frozen=True, repr=False)
class Metrics(TableResult):
    """The table of a model's metrics.

    `metrics` returns it. It prints as a table, and ``to_frame()`` gives it as a pandas DataFrame.

    Attributes
    ----------
    model : model
        The model that the table is about.
    values : dict
        A plain SymPy expression for each key. A key is the name of a metric, then its class, server
        or edge if it has one, as in ``("mean_unmatched",)`` or ``("matching_rate", 1, 2)``.
    form : {"auto", "reduced", "nested"}
        The form that was asked for. Under "auto", the values display as closed forms.

    Examples
    --------
    >>> import symmatch as sm
    >>> table = sm.metrics(sm.MatchingModel(sm.graphs.paw(), "degree"))
    >>> table.values["mean_unmatched",], table.values["matching_rate", 1, 2]
    (9/4, 1/8)
    >>> table.accuracy.basis
    'exact'
    """

    model: AnyModel
    values: dict[Key, Expr]
    form: Form = field(default="auto", repr=False, compare=False)
    #: The metrics that were asked for and did not fit the budget, in words.
    _left_out: tuple[str, ...] = field(default=(), repr=False, compare=False)

    def __repr__(self) -> str:
        return printed(self) or super().__repr__()

    @property
    def accuracy(self) -> Accuracy:
        """The `Accuracy` of the values: whether they are exact, and if not, their error.

        Its ``basis`` is "exact", "bound" or "estimate". Its ``error`` is then 0, the proven bound
        of the model's ``truncation_error()``, or the figure of its ``error_estimate()``.
        """
        if not any(value.is_Float for value in self.values.values()):
            return EXACT
        return solver_of(self.model).accuracy

    def _fields_(self) -> Fields:
        fields = quantity_fields(by_quantity(self.model, self.values))
        fields |= accuracy_fields(self.accuracy)
        if solver_of(self.model).description.queue.deadline is not None:
            divisors = doubtful_divisors(Tuple(*self.values.values()))
            if divisors:
                fields["nonzero"] = divisors
        fields |= {"parameters": self.model.parameters, "model": self.model}
        if self._left_out:
            fields["left_out"] = self._left_out
        return fields

    def _tables_(self) -> dict[str, DataTable]:
        values = by_quantity(self.model, self.values)
        if not self.model.parameters:  # As the printed table does.
            for extra in solver_of(self.model).description.shown_beside([*values]):
                values[extra] = solver_of(self.model).value(extra)
        rows: dict[Scope, dict[Any, dict[str, Expr]]] = {}
        for quantity, value in values.items():
            key = "overall" if quantity.is_overall else quantity.subject
            rows.setdefault(quantity.scope, {}).setdefault(key, {})[quantity.metric.name] = value
        return {
            scope.value: DataTable(index, rows[scope].items())
            for scope, index in _INDEXES.items()
            if scope in rows
        }

    def _csv_rows_(self) -> list[Sequence[Any]]:
        rows: list[Sequence[Any]] = [["metric", *EDGE_ENDS, "value", "decimal"]]
        for (name, *labels), value in self.values.items():
            labels += [""] * (2 - len(labels))
            decimal = "" if self.model.parameters else AsDecimal(value)
            rows.append([name, *labels, to_text(value), decimal])
        return rows


def by_quantity(model: AnyModel, values: dict[Key, T]) -> dict[Quantity, T]:
    """What a result holds under its keys, under the quantities that those name."""
    return {quantity_of(model, key): value for key, value in values.items()}


def table_of(model: AnyModel, chosen: Iterable[Quantity], form: Form = "auto") -> Metrics:
    """The table of some single values."""
    solver = solver_of(model)
    return Metrics(model, {quantity.key: solver.value(quantity, form) for quantity in chosen}, form)


def metrics(
    model: AnyModel, names: Iterable[str] | str | None = None, *, form: Form = "auto"
) -> Metrics:
    """Compute the table of a model's metrics: overall, by class, by server and by edge.

    A metric is a figure of the steady state, and the model's method of the same name defines it.
    Those of a matching model include "empty_probability" (that no item waits),
    "waiting_probability" (that an arrival has to wait), "mean_unmatched" (the mean number of
    waiting items), "mean_matching_time" (the mean wait) and "matching_rate" (the matches on an edge
    in a unit of time).

    Parameters
    ----------
    model : model of any kind
        Its rates may be symbols, formulas or numbers.
    names : str or collection of str, optional
        The names or symbols of the metrics. By default, all that the model usually has.
    form : {"auto", "reduced", "nested"}, default "auto"
        How a formula is written: "reduced" is one fraction in lowest terms, "nested" is the
        recursion as it ran, and "auto" chooses a short form. The value is the same.

    Returns
    -------
    Metrics
        Its ``values``, by keys such as ``("mean_unmatched", 3)``, and their ``accuracy``.

    Raises
    ------
    InputError
        If a metric or the form is unknown.
    UnstableError
        If the model has no steady state.
    BudgetError
        If the work is past the model's budget.

    References
    ----------
    Comte (2021), Propositions 5 to 8. Each other kind of model names its own sources.

    Examples
    --------
    >>> import symmatch as sm
    >>> paw = sm.MatchingModel(sm.graphs.paw(), "degree")
    >>> sm.metrics(paw, "mean_unmatched").values["mean_unmatched", 4]
    5/8
    """
    require_model(model, "metrics")
    return table_of(model, quantities(model, names), form)


@dataclass(frozen=True)
class Fitting(Generic[T]):
    """The ``result`` for as many metrics as fit the budget, the others in words, and why."""

    result: T
    left_out: tuple[str, ...] = ()
    reason: str = ""


def _is_trivial(quantity: Quantity) -> bool:
    """Whether it may be known without solving the model, as the overall waiting probability is."""
    return quantity.is_overall and quantity.metric.worked_out is not None


def within_budget(
    wanted: Sequence[Quantity], attempt: Callable[[Sequence[Quantity]], T]
) -> Fitting[T]:
    """Do the work for all the quantities, or else leave out some groups of them.

    Those are past the budget, or not defined. If nothing of substance is left, it is refused.
    """
    try:
        return Fitting(attempt(wanted))
    except (BudgetError, UndefinedError) as error:
        refusal = error
    fitting: list[Quantity] = []
    left_out = []
    for (metric, scope), members in groupby(wanted, lambda q: (q.metric, q.scope)):
        group = list(members)
        try:
            attempt(group)
        except (BudgetError, UndefinedError):
            left_out.append(metric.describe(scope))
        else:
            fitting.extend(group)
    if not left_out or all(map(_is_trivial, fitting)):
        raise refusal
    return Fitting(attempt(fitting), tuple(left_out), str(refusal))


def fitting_table(model: AnyModel, wanted: Sequence[Quantity], form: Form) -> Fitting[Metrics]:
    """The table of as many values as fit the budget. Its data say which are left out."""
    solver = solver_of(model)

    def short_table(chosen: Sequence[Quantity]) -> Metrics:
        if model.parameters:
            meter = Meter(WRITING, model.budget)
            for quantity in chosen:
                meter.spend(size(solver.value(quantity, form)))
        return table_of(model, chosen, form)

    fitting = within_budget(wanted, short_table)
    return replace(fitting, result=replace(fitting.result, _left_out=fitting.left_out))
