"""Theorem 4: the values of the parameters at which a model is stable."""

from collections.abc import Sequence
from dataclasses import dataclass

import sympy
from sympy import Expr, Gt, Lt, S, Symbol

from symmatch.display import Displayed
from symmatch.errors import BudgetError, InputError, NotApplicableError, UnstableError
from symmatch.labels import Label
from symmatch.models.base import Model
from symmatch.models.matching import MatchingModel
from symmatch.numbers.expressions import symbols_in
from symmatch.numbers.functions import Functions
from symmatch.numbers.regions import solve_signs
from symmatch.numbers.signs import linear_solution, sign
from symmatch.recursion.facets import facet_classes, independent_sets

_MOST_TO_PRUNE = 60  # Each inequality costs one exact linear program.


@dataclass(frozen=True)
class StabilityRegion(Displayed):
    """Where a model is stable.

    ``inequalities`` are in the model's parameters; none means always, and False means never.
    ``sets`` are the independent sets behind them, and ``positive_classes`` the classes whose rate
    being positive is a facet. A model stays stable on such a facet, where the rate is zero.
    ``interval`` is the exact stable set, if the rates are rational or affine in one parameter.
    """

    inequalities: tuple[Expr, ...]
    sets: tuple[frozenset[Label], ...]
    positive_classes: tuple[Label, ...]
    parameters: tuple[Symbol, ...]
    interval: sympy.Set | None = None


def has_free_rates(model: MatchingModel) -> bool:
    """Whether each rate is a symbol of its own."""
    return len({rate for rate in model._rates if rate.is_Symbol}) == len(model.classes)


def _relation(slack: Expr) -> Expr:
    """``slack > 0``, with its negative terms moved to the other side."""
    terms = slack.args if slack.is_Add else ()
    demand = -sympy.Add(*(term for term in terms if term.could_extract_minus_sign()))
    return (
        Lt(demand, slack + demand, evaluate=False) if demand != 0 else Gt(slack, 0, evaluate=False)
    )


def positivity(slacks: Sequence[Expr], budget: float) -> tuple[Expr, ...]:
    """Relations that make all the slacks positive, less those that the others are seen to imply."""
    field = Functions(slacks, budget)
    real = {x: sympy.Dummy(real=True) for x in symbols_in(slacks) if not x.is_real}
    kept: list[Expr] = []
    for slack in slacks:
        slack = field.simplified(slack)
        known_sign = sign(slack.xreplace(real))
        if known_sign in (-1, 0):
            return (S.false,)
        slack = slack.as_content_primitive()[1]
        if known_sign is None and slack not in kept:
            kept.append(slack)
    known = [symbol for symbol in symbols_in(kept) if symbol.is_positive]
    try:
        if len(kept) <= _MOST_TO_PRUNE:
            if linear_solution([*kept, *known], [], budget) is None:
                return (S.false,)
            for slack in kept[::-1]:
                others = [other for other in kept if other != slack]
                if linear_solution([*others, *known], [-slack], budget) is None:
                    kept = others
    except BudgetError:
        pass  # The list is still correct, only longer.
    return tuple(map(_relation, kept))


def _interval(model: Model) -> sympy.Set | None:
    """The stable values of the only parameter, if the rates are rational or affine in it."""
    if len(model.parameters) != 1:
        return None
    try:
        slacks = [condition.slack for condition in model._conditions]
        return solve_signs(slacks, model._inputs, model.parameters[0], model.budget)[0]
    except NotApplicableError:
        return None


def _bounds(interval: sympy.Set, x: Symbol) -> tuple[Expr, ...]:
    if not isinstance(interval, sympy.Interval):
        return (interval.as_relational(x),)
    bounds = [
        (Gt if interval.left_open else sympy.Ge)(x, interval.start, evaluate=False),
        (Lt if interval.right_open else sympy.Le)(x, interval.end, evaluate=False),
    ]
    return tuple(bound for bound in bounds if bound.rhs.is_finite)


def stability_region(model: Model, *, full: bool = False) -> StabilityRegion:
    """The stability region: its facets, or with ``full`` one inequality for each independent set.

    >>> from symmatch import MatchingModel, graphs
    >>> stability_region(MatchingModel(graphs.cycle(9), {1: "2*rho", "*": 1})).interval
    Interval.open(0, 1)
    """
    if not isinstance(model, Model):
        raise InputError(f"stability_region takes a model, not {type(model).__name__}.")
    conditions, positive = model._conditions, list(model.classes)
    if isinstance(model, MatchingModel):
        graph = model._compatibility
        neighbors = graph.masks(graph.relaxed)
        positive = [] if full else [model.classes[k] for k in facet_classes(neighbors)]
        if full:
            conditions = graph.conditions_of(independent_sets(neighbors, model.budget), model.rates)
    interval = _interval(model)
    rates = [rate for i, rate in model.rates.items() if i in positive and not rate.is_number]
    if full or (isinstance(model, MatchingModel) and has_free_rates(model)):
        inequalities = (
            *(Lt(c.demand, c.supply, evaluate=False) for c in conditions),
            *(Gt(rate, 0, evaluate=False) for rate in rates),
        )
    elif interval is not None:
        inequalities = _bounds(interval, model.parameters[0])
    else:
        inequalities = positivity([*(c.slack for c in conditions), *rates], model.budget)
    sets = tuple(frozenset(condition.classes) for condition in conditions)
    return StabilityRegion(inequalities, sets, tuple(positive), model.parameters, interval)


def is_stable(model: Model) -> bool:
    """Whether the model has a steady state. It is an error if that depends on a parameter."""
    if not isinstance(model, Model):
        raise InputError(f"is_stable takes a model, not {type(model).__name__}.")
    try:
        model._require_stable()
    except UnstableError:
        return False
    if model.parameters and any(sign(condition.slack) != 1 for condition in model._conditions):
        raise NotApplicableError(
            f"Stability depends on {', '.join(map(str, model.parameters))}. "
            "Give values with model.subs, or ask for stability_region(model)."
        )
    return True
