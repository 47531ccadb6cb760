"""The value of any quantity at one value of the parameter, with its error.

A formula is worked out from the values of its terms, so whatever cancels in it shows in the error.
A derivative comes from the exact formula where that is short, and otherwise from differences.
"""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from functools import partial
from typing import TypeAlias

import sympy
from flint import arb
from sympy import Expr, Rational, S

from symmatch.analysis.metrics.many import overhead
from symmatch.budget import Meter, Task
from symmatch.errors import (
    BudgetError,
    FloatRangeError,
    InputError,
    NotApplicableError,
    UndefinedError,
    UnstableError,
)
from symmatch.models.accuracy import MOST_FLOAT_DIGITS, USUAL_DIGITS
from symmatch.models.base import AnyModel, replace, solver_of, with_arithmetic
from symmatch.models.composite import in_balls, require_finite, sign_of_ball
from symmatch.models.metric import Derived, Quantity, Written
from symmatch.numbers.balls import Balls, as_ball, relative_error
from symmatch.numbers.symbols.assumptions import require_continuous
from symmatch.numbers.symbols.expressions import length, substitute
from symmatch.numbers.symbols.precision import approximate
from symmatch.numbers.symbols.signs import sign

#: A unit is one operation that no other task counts.
DERIVATIVE = Task("Differentiating at a point", 1, "Take a smaller model")

_FOR_EACH_SYMBOL = 30_000  # Operations, to evaluate an exact formula.
_FEW_DIGITS = 1e-6  # As a relative error.
_SHARE_OF_A_FORMULA = 0.04  # Of the budget. Differences are quicker than a formula that takes more.
_LONGEST_FORMULA = 1_000  # Symbols and operations.
_MOST_HALVINGS = 60
_MOST_STEPS = 4  # Sizes of the step that are tried, each an eighth of the one before.

#: An exact number, or a float with its error.
Value: TypeAlias = Expr | arb


def _as_ball(value: Value) -> arb:
    return value if isinstance(value, arb) else as_ball(value)


def _combined(formula: Expr, values: Mapping[Expr, Value]) -> Value:
    """A short formula of some values. Exact ones go in first, so that a tie gives exactly 0."""
    exact = {x: value for x, value in values.items() if not isinstance(value, arb)}
    rest = formula.xreplace(exact)
    if rest.is_Rational:
        return rest
    if rest.has(S.NaN, S.ComplexInfinity, S.ImaginaryUnit):
        raise UndefinedError("it divides by 0, or takes a root or a logarithm of 0 or less")
    return in_balls(formula, {x: _as_ball(value) for x, value in values.items()})


def _exact_derivative(model: AnyModel, quantity: Quantity, derived: Derived) -> Expr | None:
    """Its formula in the parameter, if the model has one that is short and quick to find."""
    with suppress(BudgetError, NotApplicableError):
        trial = with_arithmetic(replace(model, budget=_SHARE_OF_A_FORMULA * model.budget))
        solver = solver_of(trial)
        if length(solver.value(derived.of)) * derived.order**2 <= _LONGEST_FORMULA:
            formula = solver.value(quantity)
            if not formula.has(sympy.Derivative, sympy.Piecewise, sympy.sign):
                return formula
    return None


class PointValues:
    """The quantities of a model at a value ``at`` of its one parameter, if it has one.

    They are exact or in floats, as the model's own values are. At a point that gives no model, or
    no stable one, building this raises `InputError` or `UnstableError`.
    """

    def __init__(self, model: AnyModel, at: Expr | None = None) -> None:
        self._model = model
        self._point = {} if at is None else {model.parameters[0]: at}
        #: The model at that point.
        self.fixed = model.subs(self._point) if self._point else model
        self._solver = solver_of(self.fixed)
        self._solver.stable_point()
        self._values: dict[Quantity, Value] = {}

    def ball(self, quantity: Quantity) -> arb:
        """A value with its error. It may hold 0, and is exactly 0 only if the value is."""
        return require_finite(self.ball_or_nan(quantity))

    def ball_or_nan(self, quantity: Quantity) -> arb:
        """The same, but not finite where floats cannot tell whether there is a value."""
        return _as_ball(self._value(quantity))

    def _value(self, quantity: Quantity) -> Value:
        if quantity not in self._values:
            definition = quantity.metric.definition
            try:
                if isinstance(definition, Written):
                    terms = {x: self._value(term) for x, term in definition.terms.items()}
                    value = _combined(definition.formula, terms | self._point)
                elif isinstance(definition, Derived):
                    value = self._derivative(quantity, definition)
                else:
                    value = self._of_metric(quantity)
            except UndefinedError as refusal:
                raise refusal.of(quantity.describe()) from None
            self._values[quantity] = value
        return self._values[quantity]

    def _of_metric(self, quantity: Quantity) -> Value:
        if self._solver.is_numeric:
            try:
                return self._solver.ball(quantity.formula())
            except (UndefinedError, FloatRangeError):
                raise
            except NotApplicableError:
                pass  # Floats give no digit of a value that is 0, but exact numbers may show it.
        value = self._solver.value(quantity)
        return as_ball(value) if value.is_Float else value

    # Derivatives.

    def _derivative(self, quantity: Quantity, derived: Derived) -> Value:
        self.ball(derived.of)  # What has no value here has no slope.
        memory = solver_of(self._model).description.memory
        find = partial(_exact_derivative, self._model, quantity, derived)
        formula = memory.keep(("derivative", quantity.key), find)
        if formula is not None:
            Meter(DERIVATIVE, self._model.budget).spend(_FOR_EACH_SYMBOL * length(formula))
            value = substitute(formula, self._point)
            if not value.has(S.NaN, S.ComplexInfinity):  # A formula may be 0/0 where rates tie.
                return value
        require_continuous(derived.parameter, "A derivative with no formula")
        return self._by_differences(derived)

    def _moved(self, change: Expr) -> "PointValues":
        if change == 0:
            return self
        (at,) = self._point.values()
        return PointValues(self._model, at + change)

    def _is_stable(self, change: Expr) -> bool:
        try:
            self._moved(change)
        except (InputError, UnstableError):
            return False
        return True

    def _difference(self, derived: Derived, places: Sequence[Expr]) -> tuple[arb, bool]:
        """The derivative of the polynomial through the values at these distances.

        Its error counts what one or two points fewer would change. The second result says whether a
        smaller step would help, because that change is the larger part of the error.
        """
        Meter(DERIVATIVE, self._model.budget).spend((len(places) - 1) * overhead(self._model))
        values = [self._moved(place).ball(derived.of) for place in places]
        weights = sympy.finite_diff_weights(derived.order, places, 0)[derived.order]
        numbers = Balls()
        with numbers.precision():
            *rough, fine = (
                numbers.sum([numbers.convert(S(w)) * value for w, value in zip(row, values)])
                for row in weights[-3:]
            )
            change = max(abs(fine.mid() - other.mid()).mid() for other in rough)
            return fine + change * arb(0, 1), bool(change > 10 * fine.rad())

    def _by_differences(self, derived: Derived) -> arb:
        """Steps keep to the scale of the point. Near 0, longer ones away from it may do better."""
        (at,) = self._point.values()
        reach = abs(Rational(str(approximate(at, 2)))) / 2 or S.Half
        sides = [side for side in (1, -1) if self._is_stable(side * reach / 2**_MOST_HALVINGS)]
        if not sides:
            raise UndefinedError("the model is stable at no value nearby")
        slope = self._within(derived, reach, sides)
        if reach < S.Half and len(sides) == 2 and relative_error(slope) > _FEW_DIGITS:
            other = self._within(derived, S.Half, [1 if at > 0 else -1])
            if other.overlaps(slope) and other.rad() < slope.rad():
                return other
        return slope

    def _within(self, derived: Derived, reach: Expr, sides: Sequence[int]) -> arb:
        """The derivative from points on these sides, well within the stable values."""
        for _ in range(_MOST_HALVINGS):
            if all(self._is_stable(side * reach) for side in sides):
                break
            reach /= 2
        count = 6 + derived.order
        multiples = [0, *(side * k for k in range(1, count) for side in sides)][:count]
        step = reach / max(2 * count, 4 ** (5 - min(derived.order, 5)))
        digits = self._solver.arithmetic.digits or USUAL_DIGITS
        slopes = []
        for _ in range(_MOST_STEPS):
            slope, may_improve = self._difference(derived, [k * step for k in multiples])
            slopes.append(slope)
            if not may_improve or relative_error(slope) < 10**-digits / 2:
                break
            step /= 8
        # Where two steps disagree, the larger was too coarse for its own estimate.
        agreeing = [slope for slope in slopes if slope.overlaps(slopes[-1])]
        return min(agreeing, key=lambda slope: slope.rad())


def in_floats(
    model: AnyModel, at: Expr | None, quantities: Sequence[Quantity], settles_ties: bool = True
) -> list[arb]:
    """Some values, with all the digits that floats have.

    If it ``settles_ties``, exact numbers give them where floats cannot tell a sign.
    """
    values = PointValues(model.numeric(MOST_FLOAT_DIGITS), at)
    balls = [values.ball_or_nan(quantity) for quantity in quantities]
    has_exact_values = not solver_of(values.fixed).description.is_numeric
    if settles_ties and has_exact_values and None in map(sign_of_ball, balls):
        with suppress(BudgetError):
            exact = PointValues(with_arithmetic(model), at)
            return [exact.ball_or_nan(quantity) for quantity in quantities]
    return balls


def exact_ball(model: AnyModel, quantity: Quantity) -> arb:
    """A value of a model with no parameter, from exact numbers: it is exactly 0 at any tie.

    Unlike `in_floats`, this sees ties between irrational numbers, which is too slow for many
    points. The result is not finite if exact numbers cannot decide.
    """
    try:
        value = solver_of(with_arithmetic(model)).value(quantity)
        return arb(0) if sign(value) == 0 else as_ball(value)
    except UndefinedError:
        raise
    except (BudgetError, NotApplicableError):
        return arb.nan()
