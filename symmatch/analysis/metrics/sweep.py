"""Metrics against a parameter, as floats."""

import math
from collections.abc import Iterable
from concurrent.futures import Executor
from dataclasses import dataclass
from itertools import islice
from typing import Any

from sympy import Expr, Rational, Symbol

from symmatch.analysis.limits.boundary import only_parameter
from symmatch.analysis.metrics.at_points import solve_at_points
from symmatch.analysis.stability.region import stable_interval
from symmatch.budget import Limit
from symmatch.display import TableResult
from symmatch.errors import InputError, PrecisionWarning, warn_the_caller, whole_number
from symmatch.labels import comma_list
from symmatch.models.accuracy import Accuracy
from symmatch.models.base import AnyModel, solver_of
from symmatch.models.kinds import quantities, require_model
from symmatch.models.metric import Key
from symmatch.numbers.parsing import to_expression
from symmatch.numbers.precision import approximate

POINTS = Limit("The sweep", 100_000, "points", "Take fewer")


@dataclass(frozen=True, repr=False)
class Sweep(TableResult):
    """Numeric values of metrics at the exact ``values`` of a parameter.

    ``columns`` has a key for each metric, as `Metrics` does. Where the model is unstable, or a rate
    is negative, every column holds None. So it does at a point in ``refusals``, which says why.
    """

    model: AnyModel
    parameter: Symbol
    values: tuple[Expr, ...]
    columns: dict[Key, tuple[float | None, ...]]
    refusals: dict[Expr, str]
    #: The largest `error_estimate` at any point; None if no more than rounding was lost.
    error: Expr | None = None

    @property
    def accuracy(self) -> Accuracy:
        """The values are floats. Their error has a figure where a model was solved in floats."""
        return Accuracy("estimate", self.error)


def evenly_spaced(start: Any, stop: Any, count: Any, budget: float = 1) -> list[Expr]:
    """``count`` exact points from ``start`` to ``stop``, both included."""
    POINTS.check(whole_number(count, "The number of points", 2), budget)
    start, stop = to_expression(start), to_expression(stop)
    return [start + (stop - start) * Rational(k, count - 1) for k in range(count)]


def _rounded_end(end: Expr) -> Expr:
    if end.is_Rational or end.is_infinite:
        return end
    return to_expression(float(approximate(end, 6)))


def stable_span(model: AnyModel) -> tuple[Expr, Expr]:
    """Rational ends for a plot: those of the stable interval, or a stretch of it if it has none."""
    interval = stable_interval(solver_of(model).description)
    if interval is None:
        raise InputError(
            "The stable interval of these rates is not known. Give the values to sweep."
        )
    solver_of(model).stable_point()
    start, stop = _rounded_end(interval.inf), _rounded_end(interval.sup)
    if start.is_infinite:
        start = Rational(0) if stop > 0 else stop - 1
    if stop.is_infinite:
        stop = start + max(2, abs(start))
    return start, stop


def _points(model: AnyModel, values: Any) -> list[Expr]:
    """The values that the user gave, or so many over the stable interval."""
    if isinstance(values, str) or not isinstance(values, Iterable):
        start, stop = stable_span(model)
        return evenly_spaced(start, stop, values, model.budget)
    one_too_many = math.ceil(POINTS.size * model.budget) + 1  # An iterator may have no end.
    points = [to_expression(value) for value in islice(values, one_too_many)]
    POINTS.check(len(points), model.budget)
    if not points or not all(point.is_number and point.is_real for point in points):
        raise InputError("A sweep needs one or more real numbers as its values.")
    return points


def sweep(
    model: AnyModel,
    values: Iterable[Any] | int = 201,
    metrics: Iterable[str] | str | None = None,
    *,
    executor: Executor | None = None,
) -> Sweep:
    """Metrics, by default all, at values of the model's only parameter.

    ``values`` are the points, or a number of points to spread over the stable interval. Where
    exact work does not fit the budget, each point is solved as `numeric` solves it.

    >>> from symmatch import MatchingModel, graphs
    >>> model = MatchingModel(graphs.cycle(3), {1: "2*rho", "*": 1})
    >>> sweep(model, [0.5, 1]).columns["mean_unmatched",]
    (1.5, None)
    """
    require_model(model, "sweep")
    if len(model.parameters) > 1:
        raise InputError(
            f"A sweep varies one parameter, but the rates have {comma_list(model.parameters)}. "
            "Fix the others."
        )
    parameter = only_parameter(model, None)
    keys = [quantity.key for quantity in quantities(model, metrics)]
    points = _points(model, values)
    solved = solve_at_points(model, keys, points, executor)
    if any(row is not None and not row.is_in_range for row in solved.rows):
        warn_the_caller(
            "Some values of this sweep are below 1e-308 or above 1e308, so it holds 0 or inf in "
            "their place. The model at one point, from subs (--set), gives their digits.",
            PrecisionWarning,
        )
    columns = {}
    for k, key in enumerate(keys):
        columns[key] = tuple(None if row is None else row.values[k] for row in solved.rows)
    errors = [row.error for row in solved.rows if row is not None and row.error is not None]
    return Sweep(
        model, parameter, tuple(points), columns, solved.refusals, max(errors, default=None)
    )
