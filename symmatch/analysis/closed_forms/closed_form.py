"""The shortest formula that the package can find for a metric."""

from dataclasses import dataclass
from typing import Any

from sympy import Expr, Symbol

from symmatch.analysis.closed_forms.candidates import search_of
from symmatch.analysis.closed_forms.shortening import abbreviated
from symmatch.display import Result
from symmatch.errors import InputError
from symmatch.models.base import AnyModel, solver_of
from symmatch.models.kinds import kind_of
from symmatch.models.metric import Key, Quantity, Scope
from symmatch.numbers.expressions import substitute


@dataclass(frozen=True, repr=False)
class ClosedForm(Result):
    """The metric ``key`` as a ``formula`` in the rates and in named quantities.

    Each of the ``definitions`` uses only earlier ones. The formula holds at the stable rates that
    meet its ``conditions``; at the others, its limit does.
    """

    model: AnyModel
    key: Key
    formula: Expr
    definitions: dict[Symbol, Expr]
    conditions: tuple[Expr, ...]

    def expanded(self) -> Expr:
        """The formula in the model's own symbols alone."""
        values: dict[Expr, Expr] = {}
        for name, definition in self.definitions.items():
            values[name] = substitute(definition, values)
        return substitute(self.formula, values)


def _quantity(model: AnyModel, name: str, i: Any) -> Quantity:
    metric = kind_of(model, "closed_form").metric(name)
    description = solver_of(model).description
    if Scope.EDGE in metric.scopes:
        if not isinstance(i, tuple | list) or len(i) != 2:
            what = metric.title.lower()
            raise InputError(f"A {what} is that of an edge, such as (1, 2), not of {i!r}.")
        return description.quantity(metric, *i)
    if i is None:
        return description.quantity(metric)
    return description.quantity(metric, i)


def closed_form(model: AnyModel, metric: str, i: Any = None) -> ClosedForm:
    """The shortest formula found for a metric: overall, of the class ``i``, or of the edge ``i``.

    >>> from symmatch import MatchingModel, graphs
    >>> form = closed_form(MatchingModel(graphs.paw()), "empty_probability")
    >>> form.formula
    Delta_14*Delta_24*Delta_3/(4*alpha_1*alpha_2*alpha_3)
    """
    quantity = _quantity(model, metric, i)
    search = search_of(model)
    best = search.best(quantity)
    (formula,), named = abbreviated([best.formula], search.description.names())
    slacks = search.definitions([best.formula, *best.conditions])
    return ClosedForm(model, quantity.key, formula, slacks | named, best.conditions)
