"""The values of the parameters at which a report tabulates a model, and why those."""

from collections.abc import Iterator
from contextlib import suppress

from sympy import Expr, Rational, floor

from symmatch.analysis.stability.region import is_stable, stable_interval
from symmatch.errors import NotApplicableError, SymmatchError
from symmatch.models.base import AnyModel, solver_of
from symmatch.numbers.rationals import to_flint, to_sympy
from symmatch.numbers.symbols.assumptions import is_allowed
from symmatch.numbers.symbols.sign_charts import simplest_between
from symmatch.render.notation.settings import current
from symmatch.render.pages.blocks import Note
from symmatch.render.pages.decimals import rounded
from symmatch.render.pages.presenters.base import Example, Presenter, presenter_of

_LEEWAY = Rational(1, 25)  # Of the interval, within which a rounder value is preferred.
_PLACES = {
    "1/2": "it lies at or near the middle of the stable interval",
    "3/4": "it lies well inside the stable interval, in whose middle all classes look alike",
    "1/4": "it lies well inside the stable interval, and the classes differ there",
}
_SIMPLE = Note("the model is stable there")


def _round(value: Expr, leeway: Expr) -> Expr:
    """A short number near another: a decimal for someone who types those, or else a fraction."""
    if current().in_decimals:
        decimals = (Rational(rounded(value, digits)) for digits in range(1, 15))
        return next((short for short in decimals if abs(short - value) < leeway), value)
    return to_sympy(simplest_between(to_flint(value - leeway), to_flint(value + leeway)))


def _within_interval(model: AnyModel) -> Iterator[Example]:
    """The middle and the quarters of the stable interval, if the model has one parameter."""
    if len(model.parameters) != 1:
        return
    (x,) = model.parameters
    interval = stable_interval(solver_of(model).description)
    if interval is None:
        return
    low = interval.inf if interval.inf.is_Rational else Rational(0)
    span = interval.sup - low if interval.sup.is_Rational else Rational(1)
    is_measured = interval.is_Interval and interval.inf.is_Rational and interval.sup.is_Rational
    if span <= 0:
        return
    for share, place in _PLACES.items():
        value = _round(low + span * Rational(share), span * _LEEWAY)
        yield Example({x: value}, Note(place) if is_measured else _SIMPLE)
        if x.is_integer:
            yield Example({x: floor(value)}, _SIMPLE)


def _candidates(presenter: Presenter[AnyModel]) -> Iterator[Example]:
    """Values for the parameters, the most natural first."""
    yield from presenter.natural_points()
    yield from _within_interval(presenter.model)
    stable = presenter.solver.stable_point()
    yield Example(stable, _SIMPLE)
    for parameter in presenter.model.parameters:
        for factor in (Rational(5, 4), Rational(19, 20)):
            moved = stable | {parameter: stable[parameter] * factor}
            yield Example(moved, Note("the model is stable there, and its classes differ"))


def choose_example(presenter: Presenter[AnyModel]) -> Example:
    """Stable values of the parameters, if possible not ones at which all classes look alike."""
    model = presenter.model
    stable = presenter.solver.stable_point()
    if set(stable) != set(model.parameters):
        raise NotApplicableError("The rates hold a function that has no value.")
    for example in _candidates(presenter):
        if not is_allowed(example.point):
            continue
        with suppress(SymmatchError):
            at_point = model.subs(example.point)
            if presenter_of(at_point, presenter.names).has_unlike_classes() and is_stable(at_point):
                return example
    return Example(stable, _SIMPLE)
