"""The shortest formula that the package can find for a metric."""

from dataclasses import dataclass
from typing import Any

from sympy import Expr, Symbol

from symmatch.analysis.closed_forms.candidates import search_of
from symmatch.analysis.closed_forms.shortening import abbreviated
from symmatch.analysis.metrics.table import TITLES, Key
from symmatch.display import Result
from symmatch.errors import InputError, one_of
from symmatch.models.kinds import AnyModel, metric_solver, two_sided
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


def _key(model: AnyModel, metric: str, i: Any) -> Key:
    index, own = metric_solver(model, "closed_form").description.index, two_sided(model)
    metric = own.named(metric) if own else one_of("metric", metric, TITLES)
    others = own.servers if own else index
    if metric.startswith("server_"):
        return metric, others.labels[others(i)]
    if metric != "matching_rate":
        if metric == "empty_probability" and i is not None:
            raise InputError("The empty probability has no class.")
        return (metric,) if i is None else (metric, model.classes[index(i)])
    if not isinstance(i, tuple | list) or len(i) != 2:
        raise InputError(f"A matching rate is that of an edge, such as (1, 2), not of {i!r}.")
    return metric, model.classes[index(i[0])], others.labels[others(i[1])]


def closed_form(model: AnyModel, metric: str, i: Any = None) -> ClosedForm:
    """The shortest formula found for a metric: overall, of the class ``i``, or of the edge ``i``.

    >>> from symmatch import MatchingModel, graphs
    >>> form = closed_form(MatchingModel(graphs.paw()), "empty_probability")
    >>> form.formula
    Delta_14*Delta_24*Delta_3/(4*alpha_1*alpha_2*alpha_3)
    """
    key, search = _key(model, metric, i), search_of(model)
    best = search.best(key)
    (formula,), named = abbreviated([best.formula])
    slacks = search.definitions([best.formula, *best.conditions])
    return ClosedForm(model, key, formula, slacks | named, best.conditions)
