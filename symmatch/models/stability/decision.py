"""Whether a model is stable at some values of its parameters, in words that say why not."""

from contextlib import suppress

from sympy import Expr, S

from symmatch.errors import InputError, NotApplicableError
from symmatch.labels import braces, comma_list
from symmatch.models.description import Description
from symmatch.models.stability.conditions import Point
from symmatch.models.stability.outcomes import Outcome, Stable, Undecided, Unstable
from symmatch.models.stability.rounding import on_the_boundary
from symmatch.models.stability.search import conflict, decide, respects_assumptions, signs_at
from symmatch.numbers.symbols.expressions import unknowns_in


def stability_of(model: Description) -> Outcome:
    """Whether the model is stable, for some values of its parameters if it has any."""
    if not model.parameters:
        return _at_numbers(model)
    outcome = _with_parameters(model)
    if isinstance(outcome, Stable):
        tie = model.rounding_decides(outcome.point)
        if tie is not None and tie.load.is_number:  # No other values would clear it.
            return Unstable(on_the_boundary(tie))
    return outcome


def _with_parameters(model: Description) -> Outcome:
    """A guess that works settles it without listing the conditions."""
    rates = [rate for rate in model.not_negative if not rate.is_number]

    def is_stable(point: Point) -> bool:
        return model.violation(point) is None

    all_at_one = dict.fromkeys(unknowns_in(rates), S.One)
    for guess in model.guesses():
        point = all_at_one | guess
        with suppress(NotApplicableError):  # Too near the boundary to tell.
            if respects_assumptions(point) and signs_at(rates, point) == {1} and is_stable(point):
                return Stable(point)

    slacks = [condition.slack for condition in model.binding_conditions]
    outcome = decide(slacks, rates, model.budget, is_stable)
    if isinstance(outcome, Stable):
        return outcome
    if isinstance(outcome, Undecided):
        return Undecided(
            f"Stability is undecided: no stable values of {comma_list(model.parameters)} were "
            "found, and a formula would mean nothing without any. See stability_region(model). "
            "Give numbers with model.subs, or write the rates as affine in symbols that carry no "
            "assumption."
        )
    return _never_stable(model, slacks, rates)


def _at_numbers(model: Description) -> Outcome:
    tie = model.rounding_decides({})
    if tie is not None:
        return Unstable(on_the_boundary(tie))
    failing = model.violation({})
    if failing is None:
        return Stable({})
    return Unstable(f"Unstable: {model.imbalance(failing)}")


def _never_stable(model: Description, slacks: list[Expr], rates: list[Expr]) -> Unstable:
    """Name the conditions that cannot hold together."""
    parameters = comma_list(model.parameters)
    if isinstance(decide([], rates, model.budget), Unstable):
        raise InputError(f"Some rate is negative for every value of {parameters}.")
    first, *others = (model.binding_conditions[k] for k in conflict(slacks, rates, model.budget))
    cause = model.imbalance(first)
    if others:
        sets = ", ".join(braces(condition.classes) for condition in others[:5])
        cause = f"whenever the partners of {sets} keep up, {cause}"
    return Unstable(f"Unstable for every value of {parameters}: {cause}")
