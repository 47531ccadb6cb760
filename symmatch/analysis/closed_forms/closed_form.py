"""The shortest formula that the package can find for a metric."""

from dataclasses import dataclass
from typing import Any

from sympy import Expr, Symbol

from symmatch.analysis.closed_forms.candidates import search_of
from symmatch.analysis.closed_forms.composed import best_of
from symmatch.analysis.closed_forms.shortening import abbreviated
from symmatch.display import Result
from symmatch.models.base import AnyModel
from symmatch.models.metric import Key
from symmatch.models.quantities import named_quantity
from symmatch.numbers.symbols.names import written_out


@dataclass(frozen=True, repr=False)
class ClosedForm(Result):
    """A short formula for a metric, in the rates and in named quantities.

    `closed_form` returns it. Most of the names stand for slacks. The slack of a set of classes is
    the rate of their partners less their own rate, and Delta_14 is that of the set {1, 4}.

    Attributes
    ----------
    model : model
        The model that the formula is about.
    key : tuple
        The name of the metric, then its class, server or edge if it has one, as in
        ``("mean_unmatched", 3)``.
    formula : sympy.Expr
        The metric. The names in it are symbols that know what they stand for, so SymPy's ``diff``
        and ``subs`` in a rate see through them.
    definitions : dict
        The expression that each name stands for. Each uses only earlier names.
    conditions : tuple of relations
        The formula holds at the stable rates that meet these. At the others, its limit does.

    Examples
    --------
    >>> import symmatch as sm
    >>> form = sm.closed_form(sm.MatchingModel(sm.graphs.paw()), "matching_rate", (1, 2))
    >>> form.formula, form.conditions
    (Delta_3/2, ())
    >>> form.definitions
    {Delta_3: alpha_1 + alpha_2 - alpha_3 + alpha_4}
    """

    model: AnyModel
    key: Key
    formula: Expr
    definitions: dict[Symbol, Expr]
    conditions: tuple[Expr, ...]

    def expanded(self) -> Expr:
        """Write the formula in the model's own symbols alone.

        Returns
        -------
        sympy.Expr
            The formula, with every name replaced by its definition. It holds under the same
            ``conditions``.

        Examples
        --------
        >>> import symmatch as sm
        >>> paw = sm.MatchingModel(sm.graphs.paw())
        >>> sm.closed_form(paw, "matching_rate", (1, 2)).expanded()
        alpha_1/2 + alpha_2/2 - alpha_3/2 + alpha_4/2
        """
        return written_out(self.formula)


def closed_form(model: AnyModel, metric: str, i: Any = None) -> ClosedForm:
    """Find a formula for a metric that is short enough to read.

    It weighs several formulas for the same value, and returns the shortest in print. Most are
    written in slacks. The slack of a set of classes is the rate of their partners (the classes that
    they can be matched with) less their own rate. Delta_14 is the slack of the set {1, 4}; where
    the sets are large, the slacks are numbered instead.

    Parameters
    ----------
    model : model of any kind
        Its rates may be symbols, formulas or numbers.
    metric : str
        The name or symbol of a metric, such as "empty_probability" or "L"; see `metrics`.
    i : label or pair of labels, optional
        The class, the server or the edge. By default, the overall value.

    Returns
    -------
    ClosedForm
        Its ``formula``, the ``definitions`` of the names in it, and the ``conditions`` under which
        it holds. Its method ``expanded()`` gives the formula in the rates alone.

    Raises
    ------
    InputError
        If the model has no such metric, class, server or edge.
    UnstableError
        If the model has no steady state.
    BudgetError
        If no formula fits the model's budget.

    References
    ----------
    Comte (2021), Propositions 5 to 8.

    The formulas in slacks are the package's own. The sections "Matching rates and a sum of positive
    terms" and "Matching times from the facets" of the manual's page on mathematics prove them.

    Examples
    --------
    >>> import symmatch as sm
    >>> form = sm.closed_form(sm.MatchingModel(sm.graphs.paw()), "empty_probability")
    >>> form.formula
    Delta_14*Delta_24*Delta_3/(4*alpha_1*alpha_2*alpha_3)
    >>> list(form.definitions.items())[0]
    (Delta_3, alpha_1 + alpha_2 - alpha_3 + alpha_4)
    """
    quantity = named_quantity(model, metric, i, "closed_form")
    search = search_of(model)
    best = best_of(search, quantity)
    (formula,), named = abbreviated([best.formula], search.description.names())
    slacks = search.definitions([best.formula, *best.conditions])
    return ClosedForm(model, quantity.key, formula, slacks | named, best.conditions)
