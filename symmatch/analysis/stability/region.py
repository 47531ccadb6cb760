"""Theorem 4: the values of the parameters at which a model is stable."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass

import sympy
from sympy import Expr, Ge, Gt, Le, Lt, S, Symbol

from symmatch.arguments import as_bool
from symmatch.data import HasData
from symmatch.display import Result
from symmatch.errors import BudgetError, NotApplicableError
from symmatch.labels import Label, comma_list
from symmatch.models.base import Model, solver_of
from symmatch.models.description import Description
from symmatch.models.stability.conditions import Unstable
from symmatch.numbers.functions import Functions
from symmatch.numbers.symbols.expressions import symbols_in
from symmatch.numbers.symbols.sign_charts import solve_signs
from symmatch.numbers.symbols.signs import linear_solution, sign

_MOST_TO_PRUNE = 60  # Each inequality costs one exact linear program.


@dataclass(frozen=True, repr=False)
class StabilityRegion(Result, HasData):
    """The values of its parameters at which a model is stable.

    `stability_region` returns it.

    Attributes
    ----------
    inequalities : tuple of relations
        The conditions on the parameters. An empty tuple means always stable, and one that holds
        False means never.
    sets : tuple of frozenset
        The sets of classes behind the conditions. Each must arrive more slowly than its partners.
    positive_classes : tuple of labels
        The classes whose rate being positive is a facet: a wall of the region that the others do
        not imply.
    parameters : tuple of sympy.Symbol
        The model's parameters.
    interval : sympy.Set or None
        The exact stable set, if the rates are affine in one parameter, or rational functions of it,
        perhaps piece by piece.
    complete : bool
        Whether the model is stable exactly where the inequalities hold. If not, they leave out the
        points with a rate of 0, which may be stable too.

    Examples
    --------
    >>> import symmatch as sm
    >>> region = sm.stability_region(sm.MatchingModel(sm.graphs.cycle(3), ["x", 2, 3]))
    >>> region.inequalities, region.interval
    ((x > 1, x < 5), Interval.open(1, 5))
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
        above = Gt if strict else Ge
        return above(slack, 0, evaluate=False)
    below = Lt if strict else Le
    return below(demand, slack + demand, evaluate=False)


#: Expressions that must be positive, marked True, or only not negative, marked False.
System = dict[Expr, bool]


def _is_feasible(system: System, budget: float) -> bool:
    strict = [slack for slack, is_strict in system.items() if is_strict]
    weak = [slack for slack, is_strict in system.items() if not is_strict]
    return linear_solution(strict, weak, budget) is not None


def _is_implied(slack: Expr, system: System, budget: float) -> bool:
    """Whether the rest of the system leaves no way for this inequality to fail."""
    failing = {other: is_strict for other, is_strict in system.items() if other != slack}
    if -slack in failing:
        return False
    failing[-slack] = not system[slack]
    return not _is_feasible(failing, budget)


def positivity(strict: Sequence[Expr], weak: Sequence[Expr], budget: float) -> tuple[Expr, ...]:
    """Relations that make ``strict`` positive and none of ``weak`` negative.

    Those that the others are seen to imply are left out.
    """
    everything = [*strict, *weak]
    field = Functions(everything, budget)
    real = {x: sympy.Dummy(real=True) for x in symbols_in(everything) if not x.is_real}
    system: System = {}
    for k, expression in enumerate(everything):
        slack = field.simplified(expression)
        is_strict = k < len(strict)
        known_sign = sign(slack.xreplace(real))
        if known_sign == -1 or (known_sign == 0 and is_strict):
            return (S.false,)
        if known_sign is None:
            _, primitive = slack.as_content_primitive()
            system.setdefault(primitive, is_strict)

    if 0 < len(system) <= _MOST_TO_PRUNE:
        with suppress(BudgetError):  # The list is then still correct, only longer.
            if not _is_feasible(system, budget):
                return (S.false,)
            share = budget / len(system)
            for slack in reversed(list(system)):
                if _is_implied(slack, system, share):
                    del system[slack]
    return tuple(_relation(slack, is_strict) for slack, is_strict in system.items())


def less_unstable_zeros(model: Description, values: sympy.Set) -> sympy.Set:
    """Values of the only parameter, less those that are unstable because some rate is 0 there.

    A parameter that is declared not to be 0 loses that value too.
    """
    (x,) = model.parameters
    if x.is_zero is False:
        values -= sympy.FiniteSet(0)
    if model.conditions_cover_zeros:
        return values
    for rate in dict.fromkeys(rate for rate in model.inputs if not rate.is_number):
        zeros = solve_signs([], [-rate, *model.inputs], x, model.budget)[0]
        for zero in zeros if isinstance(zeros, sympy.FiniteSet) else ():
            has_no_rates = any(r.xreplace({x: zero}).is_infinite for r in model.given_rates)
            if has_no_rates or model.violation({x: zero}):
                values -= sympy.FiniteSet(zero)
    return values


def stable_interval(model: Description) -> sympy.Set | None:
    """The stable values of the only parameter, if the rates are rational or affine in it."""
    if len(model.parameters) != 1:
        return None
    try:
        slacks = [condition.slack for condition in model.binding_conditions]
        values = solve_signs(slacks, model.not_negative, model.parameters[0], model.budget)[0]
        return less_unstable_zeros(model, values)
    except NotApplicableError:
        return None


def _bounds(interval: sympy.Set, x: Symbol) -> tuple[Expr, ...]:
    if not isinstance(interval, sympy.Interval):
        return (interval.as_relational(x),)
    above = Gt if interval.left_open else Ge
    below = Lt if interval.right_open else Le
    bounds = [above(x, interval.start, evaluate=False), below(x, interval.end, evaluate=False)]
    return tuple(bound for bound in bounds if bound.rhs.is_finite)


def stability_region(model: Model[Description], *, full: bool = False) -> StabilityRegion:
    """Find the inequalities on the parameters under which a model is stable.

    Stable means that the numbers of waiting items have a steady state. An independent set is a set
    of classes of which no two can be matched together, and its partners are the classes that can be
    matched with one of its members. A matching model is stable when each such set arrives more
    slowly than its partners. Most of those inequalities follow from a few, which are the facets of
    the region. In a model with servers, the partners of a set of classes are their servers.

    Parameters
    ----------
    model : model of any kind
        Its rates may be symbols, formulas or numbers.
    full : bool, default False
        Whether to give one inequality for each independent set, and not only the facets.

    Returns
    -------
    StabilityRegion
        The ``inequalities``, the ``sets`` and the ``positive_classes`` behind them, and whether
        they are ``complete`` at rates of 0. For one parameter, it has the stable ``interval``.

    Raises
    ------
    InputError
        If the argument is not a model.
    BudgetError
        If the sets are too many for the model's budget.

    References
    ----------
    Comte (2021), Theorem 4.

    The description of the facets is the package's own. The section "Stability as a flow" of the
    manual's page on mathematics proves it.

    Examples
    --------
    >>> import symmatch as sm
    >>> sm.stability_region(sm.MatchingModel(sm.graphs.cycle(3), ["a", "b", "c"])).inequalities
    (a < b + c, b < a + c, c < a + b)
    >>> sm.stability_region(sm.MatchingModel(sm.graphs.cycle(9), {1: "2*rho", "*": 1})).interval
    Interval.open(0, 1)
    """
    solver = solver_of(model, "stability_region")
    description = solver.description
    bounds = description.bounds(as_bool(full, "full"))
    slacks = [condition.slack for condition in bounds.conditions]
    rates = [rate for rate in dict.fromkeys(bounds.rates) if not rate.is_number]
    interval = stable_interval(description)
    complete = description.conditions_cover_zeros
    if full or bounds.are_minimal:
        above = Ge if complete else Gt
        inequalities = (
            *(Lt(c.demand, c.supply, evaluate=False) for c in bounds.conditions),
            *(above(rate, 0, evaluate=False) for rate in rates),
        )
    elif description.rounded and isinstance(solver.stability, Unstable):
        inequalities = (sympy.false,)  # The conditions take each decimal for exact.
        interval = None if interval is None else sympy.EmptySet
    elif interval is not None:
        inequalities = _bounds(interval, model.parameters[0])
        complete = True
    elif complete:
        inequalities = positivity(slacks, rates, model.budget)
    else:
        inequalities = positivity([*slacks, *rates], [], model.budget)
    return StabilityRegion(
        inequalities=inequalities,
        sets=tuple(frozenset(condition.classes) for condition in bounds.conditions),
        positive_classes=tuple(bounds.positive_classes),
        parameters=model.parameters,
        interval=interval,
        complete=complete or not model.parameters,
    )


def is_stable(model: Model[Description]) -> bool:
    """Say whether a model has a steady state, so that its waiting items do not pile up for ever.

    A matching model is stable when every set of classes, of which no two can be matched together,
    arrives more slowly than the classes that it can be matched with. `stability_verdict` also gives
    the reason for the answer.

    Parameters
    ----------
    model : model of any kind
        Its rates may hold parameters, if the answer does not depend on them.

    Returns
    -------
    bool
        Whether it is stable. With parameters, True holds wherever the rates that depend on them are
        positive.

    Raises
    ------
    InputError
        If the argument is not a model.
    NotApplicableError
        If the answer depends on a parameter. `stability_region` then says how.

    References
    ----------
    Comte (2021), Theorem 4.

    Examples
    --------
    >>> import symmatch as sm
    >>> sm.is_stable(sm.MatchingModel(sm.graphs.cycle(3), [3, 4, 5]))
    True
    >>> sm.is_stable(sm.MatchingModel(sm.graphs.cycle(3), [3, 4, 7]))
    False
    """
    solver = solver_of(model, "is_stable")
    if isinstance(solver.stability, Unstable):
        return False
    solver.stable_point()
    if model.parameters and any(sign(c.slack) != 1 for c in solver.description.binding_conditions):
        raise NotApplicableError(
            f"Stability depends on {comma_list(model.parameters)}. "
            "Give values with model.subs, or ask for stability_region(model)."
        )
    return True
