"""Theorem 4: the stability region, the verdict on given rates, and the loads."""

from collections.abc import Sequence
from dataclasses import dataclass

import sympy
from sympy import Expr, Gt, Lt, S, Symbol

from symmatch.analysis.metrics import require_matching
from symmatch.budget import Limit
from symmatch.display import Displayed
from symmatch.errors import BudgetError, InputError, NotApplicableError, UnstableError
from symmatch.labels import Edge, Label
from symmatch.models.base import Model
from symmatch.models.conditions import Condition
from symmatch.models.definition import DIRECTED
from symmatch.models.flows import positive_flow
from symmatch.models.matching import MatchingModel
from symmatch.numbers.expressions import symbols_in
from symmatch.numbers.functions import Functions
from symmatch.numbers.regions import solve_signs
from symmatch.numbers.signs import linear_solution, sign
from symmatch.recursion.facets import cluster_sets, facet_classes, independent_sets

SETS = Limit("Listing the loads", 100_000, "sets", "Ask for the load of one set with model.load")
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


@dataclass(frozen=True)
class Verdict(Displayed):
    """Whether given rates are stable, with a certificate.

    If so, ``flows`` is positive on each edge between classes of positive rate and adds up, at each
    class, to its rate (a loop counts twice), less the ``surplus`` that a capacity or abandonment
    removes. If not, ``violated`` has ``classes``, ``partners``, ``demand`` and ``supply``.
    """

    stable: bool
    flows: dict[Edge, Expr] | None = None
    surplus: dict[Label, Expr] | None = None
    violated: Condition | None = None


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


def require_numbers(model: MatchingModel, analysis: str) -> None:
    """Refuse a model with a symbol in its arrival rates."""
    if symbols := symbols_in(require_matching(model, analysis)._rates):
        raise InputError(
            f"{analysis} needs numbers: give values to {', '.join(map(str, symbols))}."
        )


def stability_verdict(model: MatchingModel) -> Verdict:
    """The exact verdict on numeric rates, with its certificate, in polynomial time."""
    require_numbers(model, "The verdict")
    graph, rates = model._compatibility, model.rates
    flows = None if graph.starved(rates) else positive_flow(graph.relaxed, rates)
    if flows is None:
        return Verdict(False, violated=graph.violation(rates))
    if model.graph.is_directed():
        return Verdict(True)  # Its Markov chain is finite.
    surplus = {i: 2 * flows[i, i] for i in graph.exempt if not model.graph.has_edge(i, i)}
    return Verdict(True, {edge: flows[edge] for edge in model.edges}, surplus)


def loads(model: MatchingModel, *, full: bool = True) -> dict[frozenset[Label], Expr]:
    """The load of each independent set that a stability condition applies to (Section 5).

    Without ``full``, only the clusters, among which the largest load always is.
    """
    require_matching(model, "loads")._refuse("The load", "no stability condition applies", DIRECTED)
    graph = model._compatibility
    sets = (independent_sets if full else cluster_sets)(graph.masks(graph.relaxed), model.budget)
    SETS.check(len(sets), model.budget)
    return {
        frozenset(c.classes): c.load if c.supply != 0 else S.Infinity
        for c in graph.conditions_of(sets, model.rates)
        if c.supply != 0 or c.demand != 0
    }


def bottlenecks(model: MatchingModel) -> dict[frozenset[Label], Expr]:
    """The clusters whose load is the largest, with that load."""
    require_numbers(model, "Finding the bottlenecks")
    found = loads(model, full=False)
    largest = max(found.values(), default=None)
    return {classes: load for classes, load in found.items() if load == largest}
