"""Metrics against a parameter, as floats."""

import math
from collections.abc import Iterable, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from itertools import islice
from typing import Any

from sympy import Expr, Float, Rational, Symbol, ceiling

from symmatch.analysis.fields import estimate_fields, quantity_fields
from symmatch.analysis.heavy_traffic.boundary import only_parameter
from symmatch.analysis.metrics.at_points import solve_at_points
from symmatch.analysis.metrics.table import by_quantity
from symmatch.analysis.stability.region import stable_interval
from symmatch.arguments import whole_number
from symmatch.budget import Task
from symmatch.data import DataTable, Fields, column_name
from symmatch.display import TableResult
from symmatch.errors import InputError, PrecisionWarning, warn_the_caller
from symmatch.labels import comma_list
from symmatch.models.accuracy import Accuracy, rounded_up
from symmatch.models.base import AnyModel, solver_of
from symmatch.models.kinds import require_model
from symmatch.models.metric import Key, Quantity
from symmatch.models.quantities import quantities
from symmatch.numbers.symbols.decimal_input import noting_decimals
from symmatch.numbers.symbols.parsing import to_expression
from symmatch.numbers.symbols.precision import approximate

#: A unit is one point of a table with some tens of columns, besides solving the model there.
POINTS = Task("The sweep", 100_000, "Take fewer points")


@dataclass(frozen=True, repr=False)
class Sweep(TableResult):
    """The values of metrics, as floats, at many values of one parameter.

    `sweep` returns it. `plot` and `tikz` draw it, and ``to_frame()`` gives it as a pandas
    DataFrame.

    Attributes
    ----------
    model : model
        The model, with its parameter.
    parameter : sympy.Symbol
        The parameter that varies.
    values : tuple of sympy.Expr
        Its exact values, which are the points of the sweep.
    columns : dict
        For each key, as in `Metrics`, a tuple with one float for each point. Every column holds
        None where the model is unstable, a rate is negative, the declaration of the parameter
        excludes the point, or the point was refused. A quantity with no value at a point holds None
        there, and the others keep theirs.
    refusals : dict
        The reason for each point that was refused, or at which some quantity has no value.
    error : sympy.Expr or None
        The largest estimated relative error at any point, or None if no more than the last digits
        of the floats were lost.

    Examples
    --------
    >>> import symmatch as sm
    >>> triangle = sm.MatchingModel(sm.graphs.cycle(3), ["2*rho", 1, 1])
    >>> swept = sm.sweep(triangle, 3, "empty_probability")
    >>> swept.values, swept.columns
    ((0, 1/2, 1), {('empty_probability',): (None, 0.25, None)})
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
        """The `Accuracy` of the columns, whose ``basis`` is always "estimate".

        Its ``error`` is the largest ``error_estimate()`` at any point that was solved in floats. It
        is None if the sweep has lost only the last digits of its floats.
        """
        return Accuracy("estimate", self.error)

    def _fields_(self) -> Fields:
        return {
            "parameter": self.parameter,
            "values": self.values,
            **quantity_fields(by_quantity(self.model, self.columns)),
            "exact": self.accuracy.is_exact,
            **estimate_fields(self.accuracy),
            "model": self.model,
        }

    def _tables_(self) -> dict[str, DataTable]:
        rows = [
            (float(point), {key: column[k] for key, column in self.columns.items()})
            for k, point in enumerate(self.values)
        ]
        return {"point": DataTable([self.parameter.name], rows)}

    def _csv_rows_(self) -> list[Sequence[Any]]:
        header = [self.parameter.name, *map(column_name, self.columns)]
        return [header, *zip(map(float, self.values), *self.columns.values())]


def evenly_spaced(start: Any, stop: Any, count: Any, budget: float = 1) -> list[Expr]:
    """``count`` exact points from ``start`` to ``stop``, both included."""
    POINTS.check(whole_number(count, "The number of points", 2), budget)
    start, stop = to_expression(start), to_expression(stop)
    return [start + (stop - start) * Rational(k, count - 1) for k in range(count)]


def _rounded_end(end: Expr) -> Expr:
    if end.is_Rational or end.is_infinite:
        return end
    return to_expression(float(approximate(end, 6)))


def _stable_span(model: AnyModel) -> tuple[Expr, Expr]:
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
        start, stop = _stable_span(model)
        points = evenly_spaced(start, stop, values, model.budget)
        if model.parameters[0].is_integer:
            return list(dict.fromkeys(map(ceiling, points)))
        return points
    one_too_many = math.ceil(POINTS.most(model.budget)) + 1  # An iterator may have no end.
    points = [to_expression(value) for value in islice(values, one_too_many)]
    POINTS.check(len(points), model.budget)
    if not points or not all(point.is_number and point.is_real for point in points):
        raise InputError("A sweep needs one or more real numbers as its values.")
    return points


def sweep_of(
    model: AnyModel, chosen: Sequence[Quantity], values: Any, executor: Executor | None
) -> Sweep:
    """The `sweep` of some quantities."""
    if len(model.parameters) > 1:
        raise InputError(
            f"A sweep varies one parameter, but the rates have {comma_list(model.parameters)}. "
            "Fix the others."
        )
    parameter = only_parameter(model, None)
    keys = [quantity.key for quantity in chosen]
    with noting_decimals() as typed:
        points = _points(model, values)
    solved = solve_at_points(model, keys, points, typed.rounded, executor)
    if any(row is not None and not row.is_in_range for row in solved.rows):
        warn_the_caller(
            "Some values of this sweep are below 1e-308 or above 1e308, so it holds 0 or inf in "
            "their place. The model at one point, from subs (--set), gives their digits.",
            PrecisionWarning,
        )
    if negligible := max((row.negligible for row in solved.rows if row is not None), default=0):
        warn_the_caller(
            "Floats cannot tell some values of this sweep from 0, so it holds 0 in their place. "
            f"Their size is below {rounded_up(Float(negligible))!s}.",
            PrecisionWarning,
        )
    columns = {}
    for k, key in enumerate(keys):
        columns[key] = tuple(None if row is None else row.values[k] for row in solved.rows)
    errors = [row.error for row in solved.rows if row is not None and row.error is not None]
    return Sweep(
        model, parameter, tuple(points), columns, solved.refusals, max(errors, default=None)
    )


def sweep(
    model: AnyModel,
    values: Iterable[Any] | int = 201,
    metrics: Iterable[str] | str | None = None,
    *,
    executor: Executor | None = None,
) -> Sweep:
    """Compute metrics, as floats, at many values of the model's only parameter.

    Where exact work does not fit the budget, each point is solved as ``model.numeric()`` solves it.
    A point that is unstable gives None, and no error. A `PrecisionWarning` says if some values are
    too small or too large for a float, or cannot be told from 0.

    A derivative comes from the exact formula where that is short, and otherwise from the values at
    nearby points. The ``accuracy`` counts the error of that, and whatever cancels in a formula.

    Parameters
    ----------
    model : model of any kind
        Its rates have exactly one parameter.
    values : int or iterable of numbers, default 201
        The points, or a number of points to spread evenly over the stable interval, ends included.
        If that interval has no end, they cover a stretch of it. For a parameter that is declared an
        integer they are whole numbers, and so may be fewer.
    metrics : str or collection of str, optional
        The names or symbols of metrics, or any quantities, such as "L_3", "L_1 - L_2" or
        "diff(L, rho)"; see `metrics`. By default, the usual metrics.
    executor : concurrent.futures.Executor, optional
        It shares out the points, to solve them in parallel. By default, all the work is done in
        this process.

    Returns
    -------
    Sweep
        The points as ``values``, the ``columns`` of results, any ``refusals``, and the
        ``accuracy``.

    Raises
    ------
    InputError
        If the model has no parameter or several, if a metric is unknown, or if the points are not
        real numbers. Also if a number of points is given but the stable interval is not known.
    UnstableError
        If a number of points is given but no value of the parameter is stable.
    BudgetError
        If the points are too many for the budget, or if every stable point is past it.

    References
    ----------
    Comte (2021), Section 6. It plots such curves for the models of `section_six`.

    Examples
    --------
    >>> import symmatch as sm
    >>> model = sm.MatchingModel(sm.graphs.cycle(3), {1: "2*rho", "*": 1})
    >>> sm.sweep(model, [0.5, 1]).columns["mean_unmatched",]
    (1.5, None)
    """
    require_model(model, "sweep")
    return sweep_of(model, quantities(model, metrics), values, executor)
