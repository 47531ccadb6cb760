"""Metrics against a parameter, as floats."""

import math
from collections.abc import Iterable, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from functools import partial
from itertools import islice
from typing import Any

from sympy import Expr, Rational, Symbol

from symmatch.analysis.limits.boundary import only_parameter
from symmatch.analysis.metrics.batch import run_all
from symmatch.analysis.metrics.table import Key, metric_formula, metric_keys
from symmatch.analysis.stability.region import stability_region
from symmatch.budget import Limit
from symmatch.display import Result
from symmatch.errors import BudgetError, InputError, SymmatchError, UnstableError, whole_number
from symmatch.models.compatibility import LOOPS
from symmatch.models.kinds import AnyModel, metric_solver, two_sided
from symmatch.numbers.floats import AtPoints
from symmatch.numbers.functions import variables_of
from symmatch.numbers.parsing import to_expression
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


def _exactly(model: AnyModel, keys: Sequence[Key], point: Expr) -> Row:
    try:
        solver = metric_solver(model.subs({model.parameters[0]: point}))
        return tuple(solver.approximate(metric_formula(model, key)) for key in keys)
    except (InputError, UnstableError):
        return None


def _each_exactly(model: AnyModel, keys: Sequence[Key], points: Sequence[Expr]) -> list[Row]:
    return [_exactly(model, keys, point) for point in points]


def _effort_without_clusters(model: AnyModel) -> float | None:
    """The work of solving the model, if floats cannot serve: they need a graph's clusters."""
    with metric_solver(model).method() as method:
        if two_sided(model):
            return method.size
        if isinstance(method, ByLaws) and not method.structure.fits(_MOST_TERMS * model.budget):
            return method.effort(math.inf)
    return None


def _from_formulas(
    model: AnyModel, keys: Sequence[Key], points: Sequence[Expr]
) -> dict[Key, tuple[float | None, ...]]:
    """Each metric as one exact formula, which holds at every stable point."""
    solver, (x,) = metric_solver(model), model.parameters

    def is_stable(point: Expr) -> bool:
        rates = (rate.xreplace({x: point}) for rate in {*solver.description.inputs})
        valid = all(rate.is_Rational and rate >= 0 for rate in rates)
        return valid and solver.description.violation({x: point}) is None

    with solver.functions(share=0.2) as (_, state):
        formulas = {key: metric_formula(model, key)(state).cancelled() for key in keys}
        exact = [[to_flint(point)] if is_stable(point) else None for point in points]
        return {
            key: tuple(None if p is None else float(f.at(p)) for p in exact)
            for key, f in formulas.items()
        }


def _in_floats(model: AnyModel, keys: Sequence[Key], points: Sequence[Expr]) -> list[Row]:
    import numpy as np

    numbers = AtPoints(model.parameters[0], points, model.budget)
    with metric_solver(model).state_in(numbers) as state, np.errstate(all="raise"):
        signs = [r.values >= 0 for r in state.rates] + [s.values > 0 for s in state.weights.slacks]
        numbers.kept &= np.all(signs, axis=0)
        table = np.array([metric_formula(model, key)(state).floats for key in keys]).T
    return [tuple(row) if kept else None for row, kept in zip(table.tolist(), numbers.kept)]


def _rows(model: AnyModel, keys: Sequence[Key], points: Sequence[Expr]) -> list[Row]:
    if not _is_plain(model, points):
        return _each_exactly(model, keys, points)
    try:
        return _in_floats(model, keys, points)
    except ArithmeticError:  # At some point, a value is too large or too small for a float.
        if len(points) == 1:
            return [_exactly(model, keys, points[0])]
        half = len(points) // 2
        return _rows(model, keys, points[:half]) + _rows(model, keys, points[half:])


def _is_plain(model: AnyModel, points: Sequence[Expr]) -> bool:
    """Whether the model is open, and all its rates at these points are rational."""
    description = metric_solver(model).description
    rational = variables_of(description.inputs) == model.parameters
    return rational and all(p.is_Rational for p in points) and {*description.extensions} <= {LOOPS}


def evenly_spaced(start: Any, stop: Any, count: int, budget: float = 1) -> list[Expr]:
    """``count`` exact points from ``start`` to ``stop``, both included."""
    POINTS.check(whole_number(count, "The number of points", 2), budget)
    start, stop = to_expression(start), to_expression(stop)
    return [start + (stop - start) * Rational(k, count - 1) for k in range(count)]


def stable_span(model: AnyModel) -> tuple[Expr, Expr]:
    """Rational ends for a plot: those of the stable interval, or a stretch of it if it has none."""
    interval = stability_region(model).interval
    if interval is None:
        raise InputError(
            "The stable interval of these rates is not known. Give the values to sweep."
        )
    metric_solver(model).stable_point()
    start, stop = (
        end if end.is_Rational or end.is_infinite else to_expression(float(end.evalf(6)))
        for end in (interval.inf, interval.sup)
    )
    if start.is_infinite:
        start = Rational(0) if stop > 0 else stop - 1
    return start, start + max(2, abs(start)) if stop.is_infinite else stop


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
    metric_solver(model, "sweep")
    if len(model.parameters) > 1:
        names = ", ".join(map(str, model.parameters))
        raise InputError(
            f"A sweep varies one parameter, but the rates have {names}. Fix the others."
        )
    parameter, keys = only_parameter(model, None), metric_keys(model, metrics)
    if isinstance(values, str) or not isinstance(values, Iterable):
        values = evenly_spaced(*stable_span(model), values, model.budget)  # type: ignore[arg-type]
    points = [
        to_expression(value) for value in islice(values, math.ceil(POINTS.size * model.budget) + 1)
    ]
    POINTS.check(len(points), model.budget)
    if not points or not all(point.is_number and point.is_real for point in points):
        raise InputError("A sweep needs one or more real numbers as its values.")
    size, rows_of, is_plain = 1, _rows, _is_plain(model, points)
    if is_plain and (effort := _effort_without_clusters(model)):
        try:
            return Sweep(model, parameter, tuple(points), _from_formulas(model, keys, points), {})
        except BudgetError:
            EXACT_POINTS.check(effort * len(points), model.budget)
            rows_of = _each_exactly
    elif is_plain:
        size = max(1, _TERMS_AT_ONCE // metric_solver(model).size)
        size = min(size, math.ceil(len(points) / 8)) if executor is not None else size
    chunks = [points[k : k + size] for k in range(0, len(points), size)]
    rows: list[Row] = []
    refusals = {}
    results = run_all(partial(rows_of, model, keys), chunks, executor)
    if all(isinstance(result, SymmatchError) for result in results):
        raise results[0]  # type: ignore[misc]
    for chunk, result in zip(chunks, results):
        if isinstance(result, SymmatchError):
            refusals.update(dict.fromkeys(chunk, str(result)))
        rows += [None] * len(chunk) if isinstance(result, SymmatchError) else result
    columns = {key: tuple(row and row[k] for row in rows) for k, key in enumerate(keys)}
    return Sweep(model, parameter, tuple(points), columns, refusals)  # type: ignore[arg-type]
