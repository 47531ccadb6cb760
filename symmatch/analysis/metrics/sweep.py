"""Metrics against a parameter, as floats."""

import math
from collections.abc import Iterable, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from functools import partial
from itertools import islice
from typing import Any

from flint import fmpq
from sympy import Expr, Rational, Symbol

from symmatch.analysis.limits.boundary import only_parameter
from symmatch.analysis.metrics.batch import run_all
from symmatch.analysis.metrics.table import Key, metric_keys, metric_value, require_matching
from symmatch.analysis.stability.region import stability_region
from symmatch.budget import Limit
from symmatch.display import Displayed
from symmatch.errors import InputError, SymmatchError, UnstableError, whole_number
from symmatch.models.definition import LOOPS
from symmatch.models.forms import Form, Formula
from symmatch.models.matching import MatchingModel
from symmatch.numbers.floats import Floats
from symmatch.numbers.functions import Functions, variables_of
from symmatch.numbers.parsing import to_expression
from symmatch.numbers.rationals import to_flint
from symmatch.recursion.solution import Solution, departure_rates, slacks_of

POINTS = Limit("The sweep", 100_000, "points", "Take fewer")
_VALUES_AT_ONCE = 500_000

#: The metrics at one point, or None where the model is not stable.
Row = tuple[float, ...] | None


@dataclass(frozen=True)
class Sweep(Displayed):
    """Numeric values of metrics at the exact ``values`` of a parameter.

    ``columns`` has a key for each metric, as `Metrics` does. Where the model is unstable, or a rate
    is negative, every column holds None. So it does at a point in ``refusals``, which says why.
    """

    model: MatchingModel
    parameter: Symbol
    values: tuple[Expr, ...]
    columns: dict[Key, tuple[float | None, ...]]
    refusals: dict[Expr, str]


class _AtPoints(MatchingModel):
    """The open model at many points at once, in arrays of floats.

    Slacks are exact until they are rounded, and the recursion then only adds, multiplies and
    divides positive numbers. So no digit cancels, however near the boundary a point is.
    """

    def place(self, points: Sequence[Expr]) -> Any:
        """Take these points, once. Returns whether the model is stable at each."""
        import numpy as np

        field, plan = Functions(self._rates, self.budget), self._product_form.plan
        exact = {}
        for rate in dict.fromkeys(self._rates):
            function = field.convert(rate).cancelled()
            exact[rate] = np.array([_value(function, point) for point in points], dtype=object)
        rates = [exact[rate] for rate in self._rates]
        numbers: Any = Floats()
        numbers.zero = np.full(len(points), fmpq(0), dtype=object)
        departures = departure_rates(plan, numbers, rates)
        slacks = slacks_of(plan, numbers, rates, departures)
        stable = np.all(
            [rate >= 0 for rate in exact.values()] + [slack > 0 for slack in slacks], axis=0
        )
        self._numbers = Floats({rate: _floats(values) for rate, values in exact.items()})
        arrivals = [self._numbers.convert(rate) for rate in self._rates]
        rounded = [[_floats(values) for values in rows] for rows in (departures, slacks)]
        self._solutions = {self._numbers: Solution(plan, self._numbers, arrivals, *rounded)}
        return stable

    def _compute(
        self, name: str, formula: Formula, form: Form, extra: Sequence[Expr], short: int
    ) -> Any:
        return formula(self._numbers)


def _value(function: Any, point: Expr) -> fmpq:
    try:
        return function.at([to_flint(point)])
    except ZeroDivisionError:
        return fmpq(-1)  # A pole is no rate, just as a negative number is none.


def _floats(values: Any) -> Any:
    import numpy as np

    return np.array([int(x.p) / int(x.q) for x in values])


def _exactly(model: MatchingModel, keys: Sequence[Key], point: Expr) -> Row:
    try:
        at_point = model.subs({model.parameters[0]: point})
        return tuple(float(metric_value(at_point, key)) for key in keys)
    except (InputError, UnstableError):
        return None


def _rows(model: MatchingModel, keys: Sequence[Key], points: Sequence[Expr]) -> list[Row]:
    import numpy as np

    if not _is_plain(model, points):
        return [_exactly(model, keys, point) for point in points]
    arrays = _AtPoints(**model._arguments())
    arrays._product_form = model._product_form  # One plan serves every chunk of points.
    try:
        with np.errstate(all="ignore"):
            stable = arrays.place(points)
            table = np.array([metric_value(arrays, key) + np.zeros(len(points)) for key in keys]).T
            in_range = np.isfinite(table).all(axis=1) & np.isfinite(arrays._total(arrays._numbers))
    except OverflowError:
        return [_exactly(model, keys, point) for point in points]
    return [
        None if not ok else tuple(row) if finite else _exactly(model, keys, point)
        for point, row, ok, finite in zip(points, table.tolist(), stable, in_range)
    ]


def _is_plain(model: MatchingModel, points: Sequence[Expr]) -> bool:
    """Whether the model is open, and all its rates at these points are rational."""
    rational = variables_of(model._inputs) == model.parameters and all(
        p.is_Rational for p in points
    )
    return rational and set(model._extensions) <= {LOOPS}


def evenly_spaced(start: Any, stop: Any, count: int, budget: float = 1) -> list[Expr]:
    """``count`` exact points from ``start`` to ``stop``, both included."""
    POINTS.check(whole_number(count, "The number of points", 2), budget)
    start, stop = to_expression(start), to_expression(stop)
    return [start + (stop - start) * Rational(k, count - 1) for k in range(count)]


def stable_span(model: MatchingModel) -> tuple[Expr, Expr]:
    """Rational ends for a plot: those of the stable interval, or a stretch of it if it has none."""
    interval = stability_region(model).interval
    if interval is None:
        raise InputError(
            "The stable interval of these rates is not known. Give the values to sweep."
        )
    model._require_stable()
    start, stop = (
        end if end.is_Rational or end.is_infinite else to_expression(float(end.evalf(6)))
        for end in (interval.inf, interval.sup)
    )
    if start.is_infinite:
        start = Rational(0) if stop > 0 else stop - 1
    return start, start + max(2, abs(start)) if stop.is_infinite else stop


def sweep(
    model: MatchingModel,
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
    if len(require_matching(model, "sweep").parameters) > 1:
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
    size = 1
    if _is_plain(model, points):
        size = max(1, _VALUES_AT_ONCE // len(model._product_form.plan.steps))
        size = min(size, math.ceil(len(points) / 8)) if executor else size
    chunks = [points[k : k + size] for k in range(0, len(points), size)]
    rows: list[Row] = []
    refusals = {}
    results = run_all(partial(_rows, model, keys), chunks, executor)
    if all(isinstance(result, SymmatchError) for result in results):
        raise results[0]  # type: ignore[misc]
    for chunk, result in zip(chunks, results):
        if isinstance(result, SymmatchError):
            refusals.update(dict.fromkeys(chunk, str(result)))
        rows += [None] * len(chunk) if isinstance(result, SymmatchError) else result
    columns = {key: tuple(row and row[k] for row in rows) for k, key in enumerate(keys)}
    return Sweep(model, parameter, tuple(points), columns, refusals)  # type: ignore[arg-type]
