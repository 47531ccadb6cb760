"""Theorem 4: the values of the parameters at which a model is stable."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass

import sympy
from sympy import Expr, Ge, Gt, Le, Lt, S, Symbol

from symmatch.display import Result
from symmatch.errors import BudgetError, NotApplicableError, truth
from symmatch.labels import Label
from symmatch.models.base import Model, solver_of
from symmatch.models.compatibility import Compatibility
from symmatch.models.description import Description
from symmatch.models.stability.outcomes import Unstable
from symmatch.numbers.expressions import symbols_in
from symmatch.numbers.functions import Functions
from symmatch.numbers.regions import solve_signs
from symmatch.numbers.signs import linear_solution, sign
from symmatch.recursion.facets import facet_classes, independent_sets

_MOST_TO_PRUNE = 60  # Each inequality costs one exact linear program.


@dataclass(frozen=True, repr=False)
class StabilityRegion(Result):
    """Where a model is stable.

    ``inequalities`` are in the model's parameters; none means always, and False means never.
    ``sets`` are the independent sets behind them, and ``positive_classes`` the classes whose rate
    being positive is a facet. The model is stable exactly where the inequalities hold if they are
    ``complete``. If not, they leave out the points with a rate of 0, which may be stable too.
    ``interval`` is the exact stable set, if the rates are rational or affine in one parameter.
    """

    inequalities: tuple[Expr, ...]
    sets: tuple[frozenset[Label], ...]
    positive_classes: tuple[Label, ...]
    parameters: tuple[Symbol, ...]
    interval: sympy.Set | None = None
    complete: bool = True


def _relation(slack: Expr, strict: bool) -> Expr:
    """``slack > 0`` or ``slack >= 0``, with its negative terms moved to the other side."""
    terms = slack.args if slack.is_Add else ()
    demand = -sympy.Add(*(term for term in terms if term.could_extract_minus_sign()))
    if demand == 0:
        return (Gt if strict else Ge)(slack, 0, evaluate=False)
    return (Lt if strict else Le)(demand, slack + demand, evaluate=False)


def positivity(strict: Sequence[Expr], weak: Sequence[Expr], budget: float) -> tuple[Expr, ...]:
    """Relations that make ``strict`` positive and none of ``weak`` negative.

    Those that the others are seen to imply are left out.
    """
    field = Functions([*strict, *weak], budget)
    real = {x: sympy.Dummy(real=True) for x in symbols_in([*strict, *weak]) if not x.is_real}
    kept: dict[Expr, bool] = {}
    for k, slack in enumerate([*strict, *weak]):
        slack, is_strict = field.simplified(slack), k < len(strict)
        known_sign = sign(slack.xreplace(real))
        if known_sign == -1 or (known_sign == 0 and is_strict):
            return (S.false,)
        if known_sign is None:
            kept.setdefault(slack.as_content_primitive()[1], is_strict)

    def feasible(system: dict[Expr, bool]) -> bool:
        sides = ([e for e in system if system[e] == is_strict] for is_strict in (True, False))
        return linear_solution(next(sides), next(sides), budget) is not None

    with suppress(BudgetError):  # The list is then still correct, only longer.
        if 0 < len(kept) <= _MOST_TO_PRUNE:
            if not feasible(kept):
                return (S.false,)
            for slack in [*kept][::-1]:
                others = {other: kept[other] for other in kept if other != slack}
                if -slack not in others and not feasible(others | {-slack: not kept[slack]}):
                    kept = others
    return tuple(_relation(slack, is_strict) for slack, is_strict in kept.items())


def less_unstable_zeros(model: Description, values: sympy.Set) -> sympy.Set:
    """Values of the only parameter, less those that are unstable because some rate is 0 there."""
    if model.conditions_cover_zeros:
        return values
    (x,) = model.parameters
    for rate in dict.fromkeys(rate for rate in model.inputs if not rate.is_number):
        zeros = solve_signs([], [-rate, *model.inputs], x, model.budget)[0]
        for zero in zeros if isinstance(zeros, sympy.FiniteSet) else ():
            if model.violation({x: zero}):
                values -= sympy.FiniteSet(zero)
    return values


def _interval(model: Description) -> sympy.Set | None:
    """The stable values of the only parameter, if the rates are rational or affine in it."""
    if len(model.parameters) != 1:
        return None
    try:
        slacks = [condition.slack for condition in model.conditions]
        values = solve_signs(slacks, model.inputs, model.parameters[0], model.budget)[0]
        return less_unstable_zeros(model, values)
    except NotApplicableError:
        return None


def _bounds(interval: sympy.Set, x: Symbol) -> tuple[Expr, ...]:
    if not isinstance(interval, sympy.Interval):
        return (interval.as_relational(x),)
    bounds = [
        (Gt if interval.left_open else Ge)(x, interval.start, evaluate=False),
        (Lt if interval.right_open else Le)(x, interval.end, evaluate=False),
    ]
    return tuple(bound for bound in bounds if bound.rhs.is_finite)


def stability_region(model: Model[Description], *, full: bool = False) -> StabilityRegion:
    """The stability region: its facets, or with ``full`` one inequality for each independent set.

    >>> from symmatch import MatchingModel, graphs
    >>> stability_region(MatchingModel(graphs.cycle(9), {1: "2*rho", "*": 1})).interval
    Interval.open(0, 1)
    """
    description = solver_of(model, "stability_region").description
    conditions, positive, full = description.conditions, list(model.classes), truth(full, "full")
    rates, is_free = [*dict.fromkeys(description.inputs)], False
    if isinstance(description, Compatibility):
        graph, is_free = description.sets, description.has_free_rates
        neighbors = graph.masks(graph.relaxed)
        positive = [] if full else [model.classes[k] for k in facet_classes(neighbors)]
        rates = [*(rate for i, rate in model.rates.items() if i in positive), *description.gammas]
        if full:
            listed = graph.conditions_of(independent_sets(neighbors, model.budget), model.rates)
            conditions = [*dict.fromkeys([*listed, *graph.starved(model.rates)])]
    interval, complete = _interval(description), description.conditions_cover_zeros
    rates = [rate for rate in dict.fromkeys(rates) if not rate.is_number]
    if full or is_free:
        inequalities = (
            *(Lt(c.demand, c.supply, evaluate=False) for c in conditions),
            *((Ge if complete else Gt)(rate, 0, evaluate=False) for rate in rates),
        )
    elif interval is not None:
        inequalities, complete = _bounds(interval, model.parameters[0]), True
    else:
        strict, weak = ([], rates) if complete else (rates, [])
        inequalities = positivity([*(c.slack for c in conditions), *strict], weak, model.budget)
    sets = tuple(frozenset(condition.classes) for condition in conditions)
    complete = complete or not model.parameters
    return StabilityRegion(
        inequalities, sets, tuple(positive), model.parameters, interval, complete
    )


def is_stable(model: Model[Description]) -> bool:
    """Whether the model has a steady state. It is an error if that depends on a parameter.

    With parameters, True holds wherever the rates that depend on them are positive.
    """
    solver = solver_of(model, "is_stable")
    if isinstance(solver.stability, Unstable):
        return False
    solver.stable_point()
    if model.parameters and any(sign(c.slack) != 1 for c in solver.description.conditions):
        raise NotApplicableError(
            f"Stability depends on {', '.join(map(str, model.parameters))}. "
            "Give values with model.subs, or ask for stability_region(model)."
        )
    return True
