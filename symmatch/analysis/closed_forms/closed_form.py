"""The shortest formula that the package can find for a metric."""

from dataclasses import dataclass
from typing import Any

from sympy import Expr, Symbol

from symmatch.analysis.closed_forms.candidates import search_of
from symmatch.analysis.closed_forms.shortening import abbreviated
from symmatch.display import Result
from symmatch.models.base import AnyModel
from symmatch.models.kinds import named_quantity
from symmatch.models.metric import Key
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


def closed_form(model: AnyModel, metric: str, i: Any = None) -> ClosedForm:
    """The shortest formula found for a metric: overall, of the class ``i``, or of the edge ``i``.

    >>> from symmatch import MatchingModel, graphs
    >>> form = closed_form(MatchingModel(graphs.paw()), "empty_probability")
    >>> form.formula
    Delta_14*Delta_24*Delta_3/(4*alpha_1*alpha_2*alpha_3)
    """
    quantity = named_quantity(model, metric, i, "closed_form")
    search = search_of(model)
    best = search.best(quantity)
    (formula,), named = abbreviated([best.formula], search.description.names())
    slacks = search.definitions([best.formula, *best.conditions])
    return ClosedForm(model, quantity.key, formula, slacks | named, best.conditions)
