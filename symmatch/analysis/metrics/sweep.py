"""Metrics against a parameter, as floats."""

import math
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from functools import partial
from itertools import islice
from typing import Any

from sympy import Expr, Rational, Symbol

from symmatch.analysis.limits.boundary import only_parameter
from symmatch.analysis.metrics.batch import run_all
from symmatch.analysis.stability.region import stability_region
from symmatch.budget import Limit
from symmatch.display import Result
from symmatch.errors import BudgetError, InputError, SymmatchError, UnstableError, whole_number
from symmatch.labels import comma_list
from symmatch.models.accuracy import Accuracy
from symmatch.models.base import AnyModel, solver_of
from symmatch.models.compatibility import LOOPS
from symmatch.models.kinds import quantities, quantity_of, require_model
from symmatch.models.metric import Key
from symmatch.models.steady_state import Formula
from symmatch.numbers.floats import AtPoints
from symmatch.numbers.functions import variables_of
from symmatch.numbers.parsing import to_expression
from symmatch.numbers.precision import approximate
from symmatch.numbers.rationals import to_flint
from symmatch.recursion.methods.by_laws import ByLaws

POINTS = Limit("The sweep", 100_000, "points", "Take fewer")
EXACT_POINTS = Limit("Solving this model at every point", 400_000_000, "terms", "Take fewer points")
_TERMS_AT_ONCE = 2_000_000
_MOST_TERMS = 1_000_000  # Of the clusters. With more, exact numbers are quicker than floats.

#: The metrics at one point, or None where the model is not stable.
Row = tuple[float, ...] | None


@dataclass(frozen=True, repr=False)
class Sweep(Result):
    """Numeric values of metrics at the exact ``values`` of a parameter.

    ``columns`` has a key for each metric, as `Metrics` does. Where the model is unstable, or a rate
    is negative, every column holds None. So it does at a point in ``refusals``, which says why.
    """

    model: AnyModel
    parameter: Symbol
    values: tuple[Expr, ...]
    columns: dict[Key, tuple[float | None, ...]]
    refusals: dict[Expr, str]

    @property
    def accuracy(self) -> Accuracy:
        """The values are floats, with no figure for their error."""
        return Accuracy("estimate", None)


# The functions that other processes may run take keys, which pickle, in place of formulas.


def _formulas(model: AnyModel, keys: Sequence[Key]) -> list[Formula]:
    return [quantity_of(model, key).formula() for key in keys]


def _exactly(model: AnyModel, keys: Sequence[Key], points: Sequence[Expr]) -> list[Row]:
    """Solve the model anew at each point."""
    formulas = _formulas(model, keys)
    rows: list[Row] = []
    for point in points:
        try:
            solver = solver_of(model.subs({model.parameters[0]: point}))
            rows.append(tuple(solver.approximate(formula) for formula in formulas))
        except (InputError, UnstableError):
            rows.append(None)
    return rows


def _from_formulas(model: AnyModel, keys: Sequence[Key], points: Sequence[Expr]) -> list[Row]:
    """Find each metric as one exact formula, which holds at every stable point."""
    solver = solver_of(model)
    description = solver.description
    rows: list[Row] = []
    with solver.functions(share=0.2) as (_, state):
        functions = [formula(state).cancelled() for formula in _formulas(model, keys)]
        for point in points:
            values = {model.parameters[0]: point}
            if description.is_valid_at(values) and description.violation(values) is None:
                rows.append(tuple(float(function.at([to_flint(point)])) for function in functions))
            else:
                rows.append(None)
    return rows


def _all_at_once(model: AnyModel, keys: Sequence[Key], points: Sequence[Expr]) -> list[Row]:
    import numpy as np

    numbers = AtPoints(model.parameters[0], points, model.budget)
    with solver_of(model).state_in(numbers) as state, np.errstate(all="raise"):
        rates_are_valid = [rate.values >= 0 for rate in state.rates]
        slacks_are_positive = [slack.values > 0 for slack in state.weights.slacks]
        numbers.kept &= np.all(rates_are_valid + slacks_are_positive, axis=0)
        table = np.array([formula(state).floats for formula in _formulas(model, keys)]).T
    return [tuple(row) if kept else None for row, kept in zip(table.tolist(), numbers.kept)]


def _in_floats(model: AnyModel, keys: Sequence[Key], points: Sequence[Expr]) -> list[Row]:
    """Run the recursion once on arrays of floats, and solve exactly only where those overflow."""
    try:
        return _all_at_once(model, keys, points)
    except ArithmeticError:
        if len(points) == 1:
            return _exactly(model, keys, points)
        half = len(points) // 2
        return _in_floats(model, keys, points[:half]) + _in_floats(model, keys, points[half:])


def _is_plain(model: AnyModel, points: Sequence[Expr]) -> bool:
    """Whether all rates at these points are rational, and no extension but loops is present."""
    description = solver_of(model).description
    rates_are_rational = variables_of(description.inputs) == model.parameters
    points_are_rational = all(point.is_Rational for point in points)
    return rates_are_rational and points_are_rational and set(description.extensions) <= {LOOPS}


def _effort_without_clusters(model: AnyModel) -> float | None:
    """The work of solving the model, if floats cannot serve: they need a graph's clusters."""
    with solver_of(model).method() as method:
        if not method.queue.is_matching:
            return method.size
        if isinstance(method, ByLaws) and not method.structure.fits(_MOST_TERMS * model.budget):
            return method.effort(math.inf)
    return None


@dataclass(frozen=True)
class _Rows:
    """One row for each point, and the reason wherever a point was refused."""

    rows: list[Row]
    refusals: dict[Expr, str]


def _in_chunks(
    solve: Callable[[Sequence[Expr]], list[Row]],
    points: Sequence[Expr],
    size: int,
    executor: Executor | None,
) -> _Rows:
    """Solve ``size`` points at a time. If every chunk is refused, so is the sweep."""
    chunks = [points[k : k + size] for k in range(0, len(points), size)]
    results = run_all(solve, chunks, executor)
    errors = [result for result in results if isinstance(result, SymmatchError)]
    if len(errors) == len(results):
        raise errors[0]
    rows: list[Row] = []
    refusals = {}
    for chunk, result in zip(chunks, results):
        if isinstance(result, SymmatchError):
            refusals.update(dict.fromkeys(chunk, str(result)))
            rows.extend([None] * len(chunk))
        else:
            rows.extend(result)
    return _Rows(rows, refusals)


def _solve(
    model: AnyModel, keys: Sequence[Key], points: Sequence[Expr], executor: Executor | None
) -> _Rows:
    """The rows, in the quickest way that suits the model."""
    one_by_one = partial(_exactly, model, keys)
    if not _is_plain(model, points):
        return _in_chunks(one_by_one, points, 1, executor)
    effort = _effort_without_clusters(model)
    if effort:
        try:
            return _Rows(_from_formulas(model, keys, points), {})
        except BudgetError:
            EXACT_POINTS.check(effort * len(points), model.budget)
            return _in_chunks(one_by_one, points, 1, executor)
    size = max(1, _TERMS_AT_ONCE // solver_of(model).size)
    if executor is not None:
        size = min(size, math.ceil(len(points) / 8))
    return _in_chunks(partial(_in_floats, model, keys), points, size, executor)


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
    interval = stability_region(model).interval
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

    ``values`` are the points, or a number of points to spread over the stable interval.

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
    solved = _solve(model, keys, points, executor)
    columns = {}
    for k, key in enumerate(keys):
        columns[key] = tuple(None if row is None else row[k] for row in solved.rows)
    return Sweep(model, parameter, tuple(points), columns, solved.refusals)
