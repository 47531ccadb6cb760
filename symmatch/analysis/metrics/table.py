"""The table of a model's metrics."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from itertools import groupby
from typing import Generic

from sympy import Expr

from symmatch.budget import T
from symmatch.display import TableResult, as_table
from symmatch.errors import BudgetError, UndefinedError
from symmatch.models.accuracy import EXACT, Accuracy
from symmatch.models.base import AnyModel, solver_of
from symmatch.models.forms import Form
from symmatch.models.kinds import quantities, quantity_of, require_model
from symmatch.models.metric import Key, Quantity


@dataclass(frozen=True, repr=False)
class Metrics(TableResult):
    """A model's metrics, by keys such as ``("mean_unmatched",)`` or ``("matching_rate", 1, 2)``.

    The values are plain expressions. Unless a ``form`` was asked for, they display as closed forms.
    """

    model: AnyModel
    values: dict[Key, Expr]
    form: Form = field(default="auto", repr=False, compare=False)

    def __repr__(self) -> str:
        return as_table(self) or super().__repr__()

    @property
    def accuracy(self) -> Accuracy:
        """Whether the values are exact, and if not, how large their error can be."""
        if not any(value.is_Float for value in self.values.values()):
            return EXACT
        return solver_of(self.model).accuracy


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
    """The table of a model's metrics: overall, by class, by server and by edge.

    Parameters
    ----------
    model : a model of any kind
    names : str or collection of str, optional
        The metrics, by names such as "mean_unmatched". By default, all that the model usually has.
    form : {"auto", "reduced", "nested"}
        The form of the formulas.

    Examples
    --------
    >>> from symmatch import MatchingModel, graphs
    >>> metrics(MatchingModel(graphs.paw(), "degree"), "mean_unmatched").values["mean_unmatched", 4]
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
