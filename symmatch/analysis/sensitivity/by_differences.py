"""Derivatives in floats, one rate at a time, for whatever has no backward pass that gives them."""

from collections.abc import Hashable, Sequence

from flint import arb
from sympy import Expr, Matrix, Rational

from symmatch.analysis.sensitivity.by_tape import orbits_for
from symmatch.analysis.stability.region import is_stable
from symmatch.budget import Limit, Meter
from symmatch.errors import NotApplicableError
from symmatch.models.accuracy import MOST_DIGITS
from symmatch.models.base import AnyModel, replace, solver_of
from symmatch.models.metric import Quantity
from symmatch.numbers.balls import Balls, relative_error
from symmatch.numbers.symbols.precision import approximate

SOLUTIONS = Limit(
    "Differentiating one rate at a time",
    100_000_000,
    "terms",
    "Take a model with fewer classes or servers, or sweep the one rate that matters",
)
# What building a model and solving it costs at the least, in terms: in all, and for each rate.
_LEAST_EFFORT = 20_000
_EFFORT_OF_A_RATE = 5_000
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
        solver = solver_of(self._moved(change).numeric(MOST_DIGITS))
        return solver.ball(self._quantity.formula())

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
    effort = len(_BOTH_SIDES) * (least + (solver.effort_in_floats or 0))
    SOLUTIONS.check(effort * len(places), model.budget)
    meter = Meter(SOLUTIONS, model.budget)
    slopes = {}
    for orbit, moving in places.items():
        meter.spend(effort)
        slopes[orbit] = _Direction(model, quantity, moving).slope(digits)
    return [slopes[orbit] for orbit in orbits]
