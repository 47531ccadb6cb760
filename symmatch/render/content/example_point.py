"""The values of the parameters at which a report tabulates a model."""

from collections.abc import Iterator
from contextlib import suppress

from sympy import Rational

from symmatch.analysis.stability.region import is_stable, stable_interval
from symmatch.errors import NotApplicableError, SymmatchError
from symmatch.models.base import AnyModel, solver_of
from symmatch.models.stability.conditions import Point
from symmatch.render.presenters.base import Presenter, presenter_of


def _within_interval(model: AnyModel) -> Iterator[Point]:
    """The middle and the quarters of the stable interval, if the model has one parameter."""
    if len(model.parameters) != 1:
        return
    interval = stable_interval(solver_of(model).description)
    if interval is None:
        return
    low = interval.inf if interval.inf.is_Rational else 0
    span = interval.sup - low if interval.sup.is_Rational else 1
    for share in ("1/2", "3/4", "1/4"):
        yield {model.parameters[0]: low + span * Rational(share)}


def _candidates(presenter: Presenter[AnyModel]) -> Iterator[Point]:
    """Values for the parameters, the most natural first."""
    yield from presenter.natural_points()
    yield from _within_interval(presenter.model)
    stable = presenter.solver.stable_point()
    yield stable
    for parameter in presenter.model.parameters:
        for factor in (Rational(5, 4), Rational(19, 20)):
            yield stable | {parameter: stable[parameter] * factor}


def telling_point(presenter: Presenter[AnyModel]) -> Point:
    """Stable values of the parameters, if possible not ones at which all classes look alike."""
    model = presenter.model
    stable = presenter.solver.stable_point()
    if set(stable) != set(model.parameters):
        raise NotApplicableError("The rates hold a function that has no value.")
    for point in _candidates(presenter):
        with suppress(SymmatchError):
            example = model.subs(point)
            if presenter_of(example, presenter.names).is_telling() and is_stable(example):
                return point
    return stable
