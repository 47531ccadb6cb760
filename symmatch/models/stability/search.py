"""Whether some values of the parameters are stable: a point that is, or a proof that none is.

The answer is complete for affine rates and for rational functions of one parameter. Elsewhere a
linear relaxation may give the proof, and a numeric search the values, which are then checked.
"""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from fractions import Fraction
from itertools import product

import sympy
from sympy import Dummy, Expr, Integer, Rational, S

from symmatch.errors import BudgetError, InputError, NotApplicableError
from symmatch.labels import braces, comma_list
from symmatch.models.description import Description
from symmatch.models.stability.conditions import Outcome, Point, Stable, Undecided, Unstable
from symmatch.models.stability.rounding import on_the_boundary
from symmatch.numbers.functions import Functions, variables_of
from symmatch.numbers.symbols.assumptions import DENSE, broken_assumptions
from symmatch.numbers.symbols.expressions import is_symbol, length, unknowns_in
from symmatch.numbers.symbols.precision import approximate
from symmatch.numbers.symbols.sign_charts import solve_signs
from symmatch.numbers.symbols.signs import linear_solution, sign

_MOST_TO_PRUNE = 60  # Each inequality costs one exact linear program.
_HIGHEST_DEGREE = 4  # Of what is multiplied out for a linear program.
_MOST_WHOLE_UNKNOWNS = 2  # For so many integer parameters, all small values are tried.
_SMALL_WHOLE_NUMBERS = range(25)


def _real_sign(value: Expr) -> int:
    if not value.is_Rational and not approximate(value).is_real:
        return -1
    return sign(value) or 0


def signs_at(expressions: Sequence[Expr], point: Point) -> set[int]:
    """The signs at a point. A value that is not a real number counts as negative."""
    return {_real_sign(expression.xreplace(point)) for expression in expressions}


def _respects_assumptions(point: Point) -> bool:
    """Whether the symbols allow these values, or values that are near enough to be as stable."""
    return broken_assumptions(point) <= DENSE


def _distinct_formulas(expressions: Sequence[Expr]) -> list[Expr]:
    """Each expression that is not a number, once."""
    return [e for e in dict.fromkeys(expressions) if not e.is_number]


def _of_low_degree(expressions: Sequence[Expr], budget: float) -> list[Expr]:
    """The expressions that are cheap to multiply out."""
    field = Functions(expressions, budget)

    def degree(expression: Expr) -> int:
        pieces = field.convert(expression).pieces()
        return sum(int(piece.total_degree()) * abs(power) for piece, power in pieces)

    return [e for e in expressions if degree(e) <= _HIGHEST_DEGREE]


def _linear_point(strict: Sequence[Expr], weak: Sequence[Expr], budget: float) -> Point | None:
    """A solution of the linear relaxation, if possible one at which ``weak`` are positive too."""
    strict, weak = _of_low_degree(strict, budget), _of_low_degree(weak, budget)
    inner = linear_solution([*strict, *weak], [], budget)
    if inner is not None:
        return inner
    return linear_solution(strict, weak, budget)


def _exact_points(
    strict: Sequence[Expr], weak: Sequence[Expr], budget: float
) -> list[Point] | None:
    """Points that may make ``strict`` positive and none of ``weak`` negative.

    None is a proof that no point does, while an empty list proves nothing.
    """
    if any(sign(e) in (-1, 0) for e in strict) or any(sign(e) == -1 for e in weak):
        return None
    strict, weak = _distinct_formulas(strict), _distinct_formulas(weak)
    variables = variables_of([*strict, *weak])
    field = Functions(variables, budget)
    if any(field.is_zero(field.convert(slack)) for slack in strict):
        return None
    if len(variables) == 1 and is_symbol(variables[0]):
        with suppress(BudgetError, NotApplicableError):
            region, samples = solve_signs(strict, weak, variables[0], budget)
            if region.is_empty:
                return None
            return [{variables[0]: sample} for sample in samples]
    try:
        point = _linear_point(strict, weak, budget)
    except BudgetError:
        return []
    if point is None:
        return None
    return [point]


def _small_whole_points(unknowns: Sequence[Expr]) -> Iterator[Point]:
    """Small values for the integer unknowns, if those are few, with 1 for all the others."""
    integers = [x for x in unknowns if x.is_integer]
    if not 0 < len(integers) <= _MOST_WHOLE_UNKNOWNS:
        return
    for values in product(map(Integer, _SMALL_WHOLE_NUMBERS), repeat=len(integers)):
        yield dict.fromkeys(unknowns, S.One) | dict(zip(integers, values))


def _unit_range(unknown: Expr) -> tuple[int, int]:
    """The part of [-1, 1] that the unknown's declared sign allows."""
    low, high = -1, 1
    if unknown.is_nonnegative:
        low = 0
    if unknown.is_nonpositive:
        high = 0
    return low, high


def _roundings(unknowns: Sequence[Expr], values: Sequence[float]) -> Iterator[Point]:
    """Ever finer rational points near some floats."""
    for digits in range(16):
        point = {}
        for x, value in zip(unknowns, values):
            largest_denominator = 1 if x.is_integer else 10**digits
            point[x] = Rational(Fraction(value).limit_denominator(largest_denominator))
        yield point


def _numeric_points(margins: Sequence[Expr], unknowns: Sequence[Expr]) -> Iterator[Point]:
    """Ever finer roundings of a point at which floats find all the margins positive."""
    import numpy as np
    from scipy.optimize import differential_evolution

    dummies = {x: Dummy() for x in unknowns}
    formulas = [margin.xreplace(dummies) for margin in margins]
    bounds = np.array([_unit_range(x) for x in unknowns])

    def shortfall(y: np.ndarray) -> np.ndarray:
        """For each column of y, a score that is negative where all the margins are positive."""
        values = np.sinh(y)  # These span many magnitudes.
        for k, x in enumerate(unknowns):
            if x.is_integer:
                values[k] = np.round(values[k])
        rows = np.array(np.broadcast_arrays(*evaluate(*values)), float)
        # Summing the shortfalls leads in; inside, the least margin leads away from the edges.
        outside = np.nan_to_num(np.maximum(-rows, 0), nan=1e300, posinf=1e300).sum(axis=0)
        inside = -rows.min(axis=0) / (1 + rows.max(axis=0))
        return np.where(outside > 0, outside, inside)

    rounds = min(200, 300_000 // sum(map(length, formulas)) + 1)
    # A function that NumPy lacks fails in one of these ways, and leaves the question undecided.
    with suppress(NameError, NotImplementedError, TypeError, ValueError, RuntimeError):
        evaluate = sympy.lambdify(list(dummies.values()), formulas, ["scipy", "numpy"])
        for reach in (1, 4, 15, 100):
            with np.errstate(all="ignore"):
                best = differential_evolution(
                    shortfall,
                    bounds * reach,
                    maxiter=rounds,
                    tol=0,
                    seed=0,
                    polish=False,
                    vectorized=True,
                    updating="deferred",
                    callback=lambda y, convergence: shortfall(y[:, None])[0] < 0,
                )
            if best.fun < 1e-9:
                yield from _roundings(unknowns, np.sinh(best.x))


def decide(
    slacks: Sequence[Expr],
    rates: Sequence[Expr],
    budget: float,
    accepts: Callable[[Point], bool] = lambda _: True,
) -> Outcome:
    """Whether some point that the caller ``accepts`` has positive slacks and no negative rate."""
    exact_points = _exact_points(slacks, rates, budget)
    if exact_points is None:
        return Unstable()
    margins = _distinct_formulas([*slacks, *rates])
    unknowns = unknowns_in(margins)

    def candidates() -> Iterator[Point]:
        for point in exact_points:
            yield {x: point.get(x, S.One) for x in unknowns}
        yield from _small_whole_points(unknowns)
        yield from _numeric_points(margins, unknowns)

    for point in filter(_respects_assumptions, candidates()):
        with suppress(NotApplicableError):  # Too near the boundary to tell.
            is_inside = signs_at(slacks, point) <= {1} and -1 not in signs_at(rates, point)
            if is_inside and accepts(point):
                return Stable(point)
    return Undecided()


def conflict(slacks: Sequence[Expr], rates: Sequence[Expr], budget: float) -> list[int]:
    """The positions of a few slacks that, like all of them, cannot be positive together."""
    for k, slack in enumerate(slacks):
        if sign(slack) in (-1, 0):
            return [k]
    needed = list(range(len(slacks)))
    if len(slacks) >= _MOST_TO_PRUNE:
        return needed
    for k in range(len(slacks)):
        others = [other for other in needed if other != k]
        if others and _exact_points([slacks[n] for n in others], rates, budget) is None:
            needed = others
    return needed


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
    """It tries the model's guesses first, since a stable one spares listing the conditions."""
    rates = [rate for rate in model.not_negative if not rate.is_number]

    def is_stable(point: Point) -> bool:
        return model.violation(point) is None

    all_at_one = dict.fromkeys(unknowns_in(rates), S.One)
    for guess in model.guesses():
        point = all_at_one | guess
        with suppress(NotApplicableError):  # Too near the boundary to tell.
            if _respects_assumptions(point) and signs_at(rates, point) == {1} and is_stable(point):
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
