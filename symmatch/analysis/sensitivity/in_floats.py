"""The slopes of a metric in floats, with only the digits that are right."""

from collections.abc import Callable, Hashable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass

from flint import arb
from sympy import Expr, Float, Matrix, Rational

from symmatch.analysis.sensitivity.by_tape import Differentiator, orbits_for
from symmatch.analysis.sensitivity.chain_rule import needs_chain_rule
from symmatch.analysis.stability.region import is_stable
from symmatch.budget import Meter, Task
from symmatch.errors import BudgetError, NotApplicableError, PrecisionWarning, warn_the_caller
from symmatch.models.accuracy import MOST_FLOAT_DIGITS, Accuracy, rounded_up
from symmatch.models.base import AnyModel, replace, solver_of
from symmatch.models.composite import written_quantity
from symmatch.models.metric import Quantity, Written
from symmatch.numbers.balls import (
    Balls,
    as_ball,
    relative_error,
    right_digits,
    rounding_error,
    to_float,
)
from symmatch.numbers.symbols.precision import approximate

#: A unit is one term of one solution in floats.
SOLUTIONS = Task(
    "Differentiating one rate at a time",
    700,
    "Take a model with fewer classes or servers, or sweep the one rate that matters",
)
# What building a model and solving it costs at the least, in terms: in all, and for each rate.
_LEAST_EFFORT = 3_000
_EFFORT_OF_A_RATE = 700
_EFFORT_OF_A_LAW = 3_000  # Of patience, if it is not exponential.
_STEPS_IN_REACH = 256
_MOST_HALVINGS = 60
_BOTH_SIDES = (1, -1, 2, -2, 3, -3)
_ONE_SIDE = (0, 1, 2, 3, 4, 5, 6)


def _weights(places: Sequence[int]) -> list[Rational]:
    """Those of the values at these places in the slope at 0 of the polynomial through them."""
    powers = Matrix([[place**k for place in places] for k in range(len(places))])
    return list(powers.inv()[:, 1])


class _Direction:
    """The rates at some ``places`` move together."""

    def __init__(self, model: AnyModel, quantity: Quantity, places: Sequence[int]) -> None:
        self._model = model
        self._quantity = quantity
        self._places = set(places)
        self._description = solver_of(model).description
        self._rate = self._description.given_rates[places[0]]

    def _moved(self, change: Expr) -> AnyModel:
        rates = list(self._description.given_rates)
        for k in self._places:
            rates[k] += change
        return replace(self._model, **self._description.arguments_with(rates))

    def _reach(self, sides: Sequence[int]) -> Expr:
        """A distance within which the model stays stable, and so its metrics stay smooth."""
        scale = self._rate if self._rate != 0 else max(self._description.given_rates)
        reach = Rational(str(approximate(scale, 2))) / 2
        for _ in range(_MOST_HALVINGS):
            if all(is_stable(self._moved(side * reach)) for side in sides):
                return reach
            reach /= 2
        raise NotApplicableError("The model is too near to being unstable for slopes in floats.")

    def _value(self, change: Expr) -> arb:
        return ball_of(self._moved(change).numeric(MOST_FLOAT_DIGITS), self._quantity)

    def _slope_with(self, step: Expr, places: Sequence[int], numbers: Balls) -> tuple[arb, bool]:
        """The slope, whose error counts what two points fewer would change.

        Also whether a smaller step would help, because that change is the larger part of it.
        """
        values = [self._value(place * step) for place in places]
        with numbers.precision():
            slopes = []
            for used in (places, places[:-2]):
                terms = [numbers.convert(w / step) * v for w, v in zip(_weights(used), values)]
                slopes.append(numbers.sum(terms) / len(self._places))
            fine, rough = slopes
            change = abs(fine.mid() - rough.mid())
            return fine + change * arb(0, 1), bool(change > 10 * fine.rad())

    def slope(self, digits: int) -> arb:
        """The slope in each of the rates."""
        numbers = Balls()
        places = _BOTH_SIDES if self._rate != 0 else _ONE_SIDE
        step = self._reach((1, -1) if self._rate != 0 else (1,)) / _STEPS_IN_REACH
        for _ in range(3):
            slope, may_improve = self._slope_with(step, places, numbers)
            if not may_improve or relative_error(slope) < 10**-digits / 2:
                break
            step /= 8
        return slope


def by_differences(model: AnyModel, quantity: Quantity, digits: int) -> list[arb]:
    """The slope in each rate, from the metric at nearby rates. Symmetric rates move together."""
    solver = solver_of(model)
    orbits = orbits_for(solver.description, quantity)
    places: dict[Hashable, list[int]] = {}
    for k, orbit in enumerate(orbits):
        places.setdefault(orbit, []).append(k)
    least = _LEAST_EFFORT + _EFFORT_OF_A_RATE * len(orbits)
    least += _EFFORT_OF_A_LAW * len(solver.description.queue.patience)
    effort = len(_BOTH_SIDES) * (least + (solver.effort_in_floats or 0))
    SOLUTIONS.check(effort * len(places), model.budget)
    meter = Meter(SOLUTIONS, model.budget)
    slopes = {}
    for orbit, moving in places.items():
        meter.spend(effort)
        slopes[orbit] = _Direction(model, quantity, moving).slope(digits)
    return [slopes[orbit] for orbit in orbits]


_ATTEMPTS = 2  # The second has more bits, and finer meshes.
_FEWEST_DIGITS = 3  # With fewer in the largest slope, the next way is tried.


@dataclass(frozen=True)
class RoundedValues:
    """Values with their right digits. One that has none shows as 0, and is below ``negligible``."""

    values: list[Expr]
    accuracy: Accuracy
    negligible: Expr


def _spread(slopes: Sequence[arb]) -> float:
    """The largest error, as a share of the largest slope."""
    if not all(slope.is_finite() for slope in slopes):
        return float("inf")
    largest = max(abs(slope.mid()) for slope in slopes)
    radius = max(slope.rad() for slope in slopes)
    return 0.0 if radius == 0 else float((radius / largest).mid()) if largest else 1.0


def _has_all_digits(slopes: Sequence[arb], digits: int) -> bool:
    """A slope that may be 0 has no digit to gain, once its error is as small as the others'."""
    sure = [slope for slope in slopes if not slope.contains(0)]
    has_digits = all(right_digits(relative_error(slope), digits) == digits for slope in sure)
    return has_digits and (not sure or _spread(slopes) < 10.0**-digits)


def _refined(way: Callable[[Balls], list[arb]], budget: float, digits: int) -> list[arb]:
    best: list[arb] = []
    for refinement in range(_ATTEMPTS):
        numbers = Balls(budget, refinement)
        try:
            with numbers.precision():
                slopes = way(numbers)
        except BudgetError:
            if best:
                break
            raise
        if not best or _spread(slopes) < _spread(best):
            best = slopes
        if _has_all_digits(best, digits):
            break
    return best


def _ways(
    model: AnyModel, quantity: Quantity, digits: int
) -> Iterator[Callable[[Balls], list[arb]]]:
    description = solver_of(model).description
    differentiator = Differentiator(model, quantity)
    needs_counts = differentiator.needs_counts
    if (description.method_suits_floats or needs_counts) and differentiator.has_short_plan:
        yield differentiator.by_plan
    if description.queue.splits_by_age and not needs_counts:
        from symmatch.solve.mesh.slopes import SlopesOnMesh

        yield lambda numbers: differentiator.by_peeling(SlopesOnMesh(numbers, digits), numbers)


def _by_backward_pass(model: AnyModel, quantity: Quantity, digits: int) -> list[arb] | None:
    """All the slopes at once, if some way fits the budget and has digits."""
    for way in _ways(model, quantity, digits):
        with suppress(BudgetError, NotApplicableError), solver_of(model).memory.lock():
            slopes = _refined(way, model.budget, digits)
            may_all_be_zero = all(slope.is_finite() and slope.contains(0) for slope in slopes)
            if may_all_be_zero or _spread(slopes) < 10.0**-_FEWEST_DIGITS:
                return slopes
    return None


def ball_of(model: AnyModel, quantity: Quantity) -> arb:
    """Its value with its error. Where floats give none, as of a 0, exact numbers may."""
    solver = solver_of(model)
    try:
        return solver.ball(quantity.formula())
    except NotApplicableError:
        value = solver.value(quantity)
        return arb(0) if value.is_zero else as_ball(value)


def _by_chain_rule(model: AnyModel, quantity: Quantity, digits: int) -> list[arb]:
    written, numbers = quantity.metric.definition, Balls()
    assert isinstance(written, Written)
    totals = [numbers.zero] * len(solver_of(model).description.given_rates)
    for x, term in written.terms.items():
        outer = written_quantity(quantity.metric.name, written.formula.diff(x), written.terms)
        factor, slopes = ball_of(model, outer), slopes_in_floats(model, term, digits)
        with numbers.precision():
            totals = [total + factor * slope for total, slope in zip(totals, slopes)]
    return totals


def slopes_in_floats(model: AnyModel, quantity: Quantity, digits: int) -> list[arb]:
    """The slope in each rate: by a backward pass, or else one rate at a time."""
    if needs_chain_rule(quantity):
        return _by_chain_rule(model, quantity, digits)
    slopes = _by_backward_pass(model, quantity, digits)
    return by_differences(model, quantity, digits) if slopes is None else slopes


def rounded(balls: Sequence[arb], digits: int) -> RoundedValues:
    """Some balls as floats."""
    if not all(ball.is_finite() for ball in balls):
        raise NotApplicableError("Floats give no digit of these slopes.")
    values, errors, bounds = [], [0.0], [Float(0)]
    for ball in balls:
        own_digits = right_digits(relative_error(ball), digits)
        if own_digits == 0:
            values.append(Float(0, digits))
            bounds.append(to_float(ball.abs_upper(), 3))
        else:
            values.append(to_float(ball, own_digits))
            errors.append(relative_error(ball))
    fewest = right_digits(max(errors), digits)
    accuracy = Accuracy("estimate", rounded_up(max(errors) + rounding_error(fewest)))
    return RoundedValues(values, accuracy, rounded_up(max(bounds)) if max(bounds) else Float(0))


def warn_of_few_digits(balls: Sequence[arb], digits: int) -> None:
    """Say so if some slope has fewer digits than were asked for."""
    counts = [right_digits(relative_error(ball), digits) for ball in balls]
    fewest = min(filter(None, counts), default=digits)
    if fewest < digits:
        warn_the_caller(
            f"Floats give only {fewest} of the {digits} digits for some of these slopes. Each "
            "shows those that are right.",
            PrecisionWarning,
        )
