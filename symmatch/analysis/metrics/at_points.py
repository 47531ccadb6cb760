"""The metrics of a model at many values of its parameter, in the quickest way that fits."""

import math
import sys
from collections.abc import Sequence
from collections.abc import Set as AbstractSet
from concurrent.futures import Executor
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial

from flint import arb
from sympy import Expr, Float, Interval, S

from symmatch.analysis.metrics.many import run_all, run_within_budget
from symmatch.analysis.metrics.point_values import PointValues
from symmatch.analysis.stability.region import is_stable, stable_interval
from symmatch.budget import Task
from symmatch.errors import (
    BudgetError,
    InputError,
    NotApplicableError,
    SymmatchError,
    UndefinedError,
    UnstableError,
    advised,
)
from symmatch.models.accuracy import USUAL_DIGITS, Arithmetic, UseFloats, rounded_up
from symmatch.models.base import AnyModel, solver_of, with_arithmetic
from symmatch.models.composite import divisors_in
from symmatch.models.matching.description import LOOPS
from symmatch.models.metric import Key, Quantity, Written
from symmatch.models.quantities import quantity_of
from symmatch.models.stability.conditions import Unstable
from symmatch.models.stability.search import signs_at
from symmatch.models.steady_state import Formula
from symmatch.numbers.balls import relative_error, right_digits, to_float
from symmatch.numbers.floats import AtPoints
from symmatch.numbers.functions import variables_of
from symmatch.numbers.rationals import to_flint, to_sympy
from symmatch.numbers.symbols.assumptions import is_allowed
from symmatch.numbers.symbols.decimal_input import noting_decimals
from symmatch.numbers.symbols.precision import approximate
from symmatch.solve.graphs.by_marginals import ByMarginals

#: A unit is one operation, at any of the points.
EVERY_POINT = Task("Solving this model at every point", 1, "Take fewer points")
_TERMS_AT_ONCE = 2_000_000
_MOST_TERMS = 1_000_000  # Of the clusters. With more, exact numbers are quicker than floats.
_FEW_PEELINGS = 20  # With more terms, a deadline's formula at every point takes too long.
_ALL_DIGITS = 17  # Of a machine float.
_NEAR = 1e-6  # As a share. Rounding moves no point so far from an end of the stable interval.


@dataclass(frozen=True)
class Values:
    """The metrics at one point, and their estimated ``error`` if it was solved in floats."""

    values: tuple[float | None, ...]
    error: Expr | None = None
    is_in_range: bool = True  #: whether ordinary floats can hold them all
    negligible: float = 0  #: a bound on those that floats cannot tell from 0, and that show as 0
    refusal: str = ""  #: why some of them are None


#: None where the model is not stable.
Row = Values | None


@dataclass(frozen=True)
class Rows:
    """One row for each point, and the reason wherever a point was refused."""

    rows: list[Row]
    refusals: dict[Expr, str]


# The functions that other processes may run take keys, which pickle, in place of formulas.


def _formulas(model: AnyModel, keys: Sequence[Key]) -> list[Formula]:
    return [quantity_of(model, key).formula() for key in keys]


def _as_float(value: Expr) -> float:
    """A SymPy float's binary digits go on beyond those that are right, so it is read as printed."""
    if value.is_Rational:
        with suppress(OverflowError):
            return float(value.p / value.q)
    return float(str(value)) if value.is_Float else float(approximate(value, 20))


def _as_floats(values: Sequence[Expr | None], error: Expr | None) -> Values:
    floats: list[float | None] = []
    is_in_range = True
    for value in values:
        if value is None:
            floats.append(None)
            continue
        number = _as_float(value)
        if math.isinf(number):
            is_in_range = False
        elif abs(number) < sys.float_info.min and not value.is_zero:
            number, is_in_range = 0.0, False
        floats.append(number)
    return Values(tuple(floats), error, is_in_range)


def _is_formula(quantity: Quantity) -> bool:
    """Whether it is made of other quantities, and so may cancel, or hold the parameter."""
    return isinstance(quantity.metric.definition, Written) or quantity.has_derivative


def _rounded(ball: arb, most_digits: int) -> tuple[Expr, Expr | None]:
    """A value with its right digits, and its relative error unless a machine float hides that."""
    error = relative_error(ball)
    digits = right_digits(error, _ALL_DIGITS)
    if digits == _ALL_DIGITS:
        return to_float(ball, digits), None
    digits = min(digits, most_digits)
    return to_float(ball, digits), rounded_up(Float(error + 5 * 10.0**-digits))


def _row_at(model: AnyModel, keys: Sequence[Key], point: Expr) -> Values:
    at = PointValues(model, point)
    solver = solver_of(at.fixed)
    values, errors, negligible = [], [], 0.0
    refusals = []
    for key in keys:
        quantity = quantity_of(model, key)
        try:
            if not _is_formula(quantity):
                values.append(solver.value(quantity_of(at.fixed, key)))
            elif right_digits(relative_error(ball := at.ball(quantity)), 1):
                value, error = _rounded(ball, solver.arithmetic.digits or _ALL_DIGITS)
                values.append(value)
                errors += [] if error is None else [error]
            else:
                values.append(S.Zero)
                negligible = max(negligible, float(ball.abs_upper()), sys.float_info.min)
        except NotApplicableError as refusal:
            refusals.append(str(refusal))
            is_of_one = isinstance(refusal, UndefinedError) or _is_formula(quantity)
            if not is_of_one or len(refusals) == len(keys):
                raise
            values.append(None)
    if solver.has_estimates:
        errors.append(at.fixed.error_estimate())
    row = _as_floats(values, max(errors, default=None))
    return replace(row, negligible=negligible, refusal=" ".join(dict.fromkeys(refusals)))


def _one_by_one(model: AnyModel, keys: Sequence[Key], points: Sequence[Expr]) -> list[Row]:
    """Solve the model anew at each point."""
    rows: list[Row] = []
    for point in points:
        try:
            rows.append(_row_at(model, keys, point))
        except (InputError, UnstableError):
            rows.append(None)
    return rows


def _from_formulas(model: AnyModel, keys: Sequence[Key], points: Sequence[Expr]) -> Rows:
    """Find each quantity as one exact formula, which holds at every stable point but its poles."""
    solver = solver_of(model)
    description = solver.description
    rows: list[Row] = [None] * len(points)
    refusals = {}
    with solver.functions(share=0.2) as (_, state):
        functions = [formula(state).cancelled() for formula in _formulas(model, keys)]
        divisors = [y for key in keys for y in divisors_in(quantity_of(model, key))]
        # Each fails where a divisor is 0, which the lowest terms may have cancelled.
        checks = [(state.numbers.one / y.formula()(state)).cancelled() for y in divisors]
        for k, point in enumerate(points):
            values = {model.parameters[0]: point}
            if description.is_valid_at(values) and description.violation(values) is None:
                try:
                    exact = [to_sympy(y.at([to_flint(point)])) for y in functions + checks]
                    rows[k] = _as_floats(exact[: len(keys)], None)
                except ZeroDivisionError:
                    try:
                        rows[k] = _row_at(model, keys, point)
                    except UndefinedError as refusal:
                        refusals[point] = str(refusal)
    return Rows(rows, refusals)


def _all_at_once(model: AnyModel, keys: Sequence[Key], points: Sequence[Expr]) -> list[Row]:
    import numpy as np

    numbers = AtPoints(model.parameters[0], points, model.budget)
    with solver_of(model).state_in(numbers) as state, np.errstate(all="raise"):
        rates_are_valid = [rate.values >= 0 for rate in state.rates]
        slacks_are_positive = [slack.values > 0 for slack in state.weights.slacks]
        numbers.kept &= np.all(rates_are_valid + slacks_are_positive, axis=0)
        table = np.array([formula(state).floats for formula in _formulas(model, keys)]).T
    return [Values(tuple(row)) if kept else None for row, kept in zip(table.tolist(), numbers.kept)]


def _in_arrays(model: AnyModel, keys: Sequence[Key], points: Sequence[Expr]) -> list[Row]:
    """Run the recursion once on arrays of floats, and solve exactly only where those overflow."""
    try:
        return _all_at_once(model, keys, points)
    except ArithmeticError:
        if len(points) == 1:
            return _one_by_one(model, keys, points)
        half = len(points) // 2
        return _in_arrays(model, keys, points[:half]) + _in_arrays(model, keys, points[half:])


def _is_plain(model: AnyModel, points: Sequence[Expr]) -> bool:
    """Whether all rates at these points are rational, and no extension but loops is present."""
    description = solver_of(model).description
    rates_are_rational = variables_of(description.inputs) == model.parameters
    points_are_rational = all(point.is_Rational for point in points)
    return rates_are_rational and points_are_rational and set(description.extensions) <= {LOOPS}


def _arrays_can_serve(model: AnyModel) -> bool:
    """Whether the model is a graph whose clusters are few enough to run on arrays of floats."""
    with solver_of(model).method() as method:
        if not method.queue.is_matching:
            return False
        return not isinstance(method, ByMarginals) or method.structure.fits(
            _MOST_TERMS * model.budget
        )


def _joined(chunks: Sequence[Sequence[Expr]], results: Sequence[list[Row] | SymmatchError]) -> Rows:
    """The rows of some chunks of points. If every stable point is refused, so is the sweep."""
    errors = [result for result in results if isinstance(result, SymmatchError)]
    rows: list[Row] = []
    refusals = {}
    for chunk, result in zip(chunks, results):
        if isinstance(result, SymmatchError):
            refusals.update(dict.fromkeys(chunk, str(result)))
            rows.extend([None] * len(chunk))
        else:
            rows.extend(result)
    if errors and not any(rows):
        raise errors[0]
    return Rows(rows, refusals)


def _all_together(
    model: AnyModel, keys: Sequence[Key], points: Sequence[Expr], executor: Executor | None
) -> Rows:
    """The rows of a plain model, from one run on arrays or from one exact formula."""
    may_cancel = any(_is_formula(quantity_of(model, key)) for key in keys)
    if may_cancel or not _arrays_can_serve(model):
        return _from_formulas(model, keys, points)
    size = max(1, _TERMS_AT_ONCE // solver_of(model).size)
    if executor is not None:
        size = min(size, math.ceil(len(points) / 8))
    chunks = [points[k : k + size] for k in range(0, len(points), size)]
    return _joined(chunks, run_all(partial(_in_arrays, model, keys), chunks, executor))


def _is_for_floats(model: AnyModel) -> bool:
    """Whether floats are asked for, or known to be far quicker at each point."""
    solver = solver_of(model)
    if solver.arithmetic.floats is UseFloats.ALWAYS:
        return True
    has_exact_deadline = solver.description.queue.deadline is not None and not model.is_numeric
    return has_exact_deadline and solver.size > _FEW_PEELINGS


def _point_by_point(
    model: AnyModel, keys: Sequence[Key], points: Sequence[Expr], executor: Executor | None
) -> Rows:
    chunks = [[point] for point in points]
    solve = partial(_one_by_one, model, keys)
    return _joined(chunks, run_within_budget(solve, chunks, executor, EVERY_POINT, model))


def _solved(
    model: AnyModel, keys: Sequence[Key], points: Sequence[Expr], executor: Executor | None
) -> Rows:
    if _is_plain(model, points) and not model.is_numeric:
        with suppress(BudgetError, NotApplicableError):  # A formula may hold a root.
            return _all_together(model, keys, points, executor)
    given = solver_of(model).arithmetic
    if given.floats is UseFloats.NEVER:
        try:
            return _point_by_point(model, keys, points, executor)
        except BudgetError as refusal:
            raise advised(refusal, "Without --exact, floats stand in.") from None
    digits = given.digits or USUAL_DIGITS
    if not _is_for_floats(model):
        where_needed = with_arithmetic(model, Arithmetic(UseFloats.WHERE_NEEDED, digits))
        with suppress(BudgetError):
            return _point_by_point(where_needed, keys, points, executor)
    return _point_by_point(model.numeric(digits), keys, points, executor)


def _is_excluded(model: AnyModel, value: Expr) -> bool:
    """Whether the parameter cannot take this value, whatever the rates are there."""
    point = {model.parameters[0]: value}
    constraints = solver_of(model).description.constraints
    return not is_allowed(point) or -1 in signs_at(constraints, point)


def _unstable_by_rounding(
    model: AnyModel, points: Sequence[Expr], rounded: AbstractSet[Expr]
) -> set[Expr]:
    """Unstable points, among them all that only rounded decimals keep off the boundary."""
    description = solver_of(model).description
    suspects = [point for point in points if description.rounded or point in rounded]
    if not suspects:
        return set()
    if isinstance(solver_of(model).stability, Unstable):
        return set(points)
    interval = None
    with suppress(BudgetError):
        interval = stable_interval(description)
    if isinstance(interval, Interval):  # This spares a verdict at each point.
        ends = [_as_float(end) for end in interval.boundary]
        suspects = [
            point
            for point in suspects
            if any(math.isclose(_as_float(point), end, rel_tol=_NEAR) for end in ends)
        ]
    unstable = set()
    for point in suspects:
        with suppress(SymmatchError), noting_decimals(rounded=rounded & {point}):
            if not is_stable(model.subs({model.parameters[0]: point})):
                unstable.add(point)
    return unstable


def solve_at_points(
    model: AnyModel,
    keys: Sequence[Key],
    points: Sequence[Expr],
    rounded: AbstractSet[Expr],
    executor: Executor | None,
) -> Rows:
    """The values under these keys at each point. Some points may have been given ``rounded``."""
    allowed = [point for point in points if not _is_excluded(model, point)]
    unstable = _unstable_by_rounding(model, allowed, rounded)
    kept = [point for point in allowed if point not in unstable]
    solved = _solved(model, keys, kept, executor) if kept else Rows([], {})
    row_at = dict(zip(kept, solved.rows))
    reasons = solved.refusals | {at: row.refusal for at, row in row_at.items() if row}
    refusals = {point: reasons[point] for point in kept if reasons.get(point)}
    return Rows([row_at.get(point) for point in points], refusals)
