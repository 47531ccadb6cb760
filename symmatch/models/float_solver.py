"""A model's formulas in floats, with only the digits that are right."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from itertools import count

from flint import arb
from sympy import Expr

from symmatch.errors import (
    BudgetError,
    FloatRangeError,
    NotApplicableError,
    PrecisionWarning,
    SymmatchError,
    UndefinedError,
    warn_the_caller,
)
from symmatch.models.accuracy import Accuracy, rounded_up
from symmatch.models.steady_state import Formula, SteadyState
from symmatch.numbers.balls import (
    ATTEMPTS,
    Balls,
    as_ball,
    relative_error,
    right_digits,
    rounding_error,
    to_float,
)
from symmatch.solve.choice import ROUND_EXACT_VALUE, Way
from symmatch.solve.method import FloatMethod, Method

#: The exact value of a formula.
Exactly = Callable[[], Expr]

_FEWEST_DIGITS = 3  # A method that gives no more gives way to the next, however slow that is.


@dataclass(frozen=True)
class _Value:
    """A formula's value, and the way that gave it."""

    ball: arb
    method: Way | None


class FloatSolver:
    """Tries one method after another. It caches its work, so hold the model's lock to use it."""

    def __init__(self, methods: Callable[[], Iterator[Way]], digits: int, budget: float):
        self.digits = digits
        self._budget = budget
        self._all_methods = methods
        self._unbuilt = methods()
        self._built: list[Way] = []
        self._states: dict[tuple[Method, int], SteadyState[arb]] = {}
        self._fewest_announced = digits

    def _methods(self) -> Iterator[Way]:
        """Each is built once."""
        for k in count():
            if k == len(self._built):
                try:
                    self._built.append(next(self._unbuilt))
                except StopIteration:
                    return
                except BaseException:  # An interruption has ended the generator.
                    self._unbuilt, self._built = self._all_methods(), []
                    raise
            yield self._built[k]

    def effort(self) -> float | None:
        """That of a method that only floats have; None if its size is past the budget."""
        with suppress(SymmatchError):
            for method in self._methods():
                if isinstance(method, FloatMethod):
                    method.require_fit()
                    return method.effort_in_floats()
        return None

    def _by(self, method: Method, formula: Formula) -> arb:
        """The value at the first refinement with enough digits, or where refining stops."""
        best = arb.nan()
        for refinement in range(ATTEMPTS):
            if (method, refinement) not in self._states:
                self._states[method, refinement] = SteadyState(
                    method, Balls(self._budget, refinement)
                )
            state = self._states[method, refinement]
            assert isinstance(state.numbers, Balls)
            state.numbers.account.open()
            try:
                with state.numbers.precision():
                    ball = formula(state)
            except BudgetError:
                if refinement == 0:
                    raise
                break
            if relative_error(best) < 2 * relative_error(ball):
                break
            best = ball
            if self._digits_of(best) == self.digits:
                break
        return best

    def _solve(self, formula: Formula, exactly: Exactly | None) -> _Value:
        """Take the ways in their order, until one gives a few digits.

        If none gives any, the value may be 0, which only exact numbers show. But where floats were
        past the budget, exact numbers would only take long to be refused too.
        """
        refusals: list[SymmatchError] = []
        best = _Value(arb.nan(), None)
        for method in self._methods():
            try:
                if isinstance(method, Method):
                    value = _Value(self._by(method, formula), method)
                elif exactly is not None:
                    value = _Value(as_ball(exactly()), method)
                else:
                    continue
            except UndefinedError:
                raise
            except (BudgetError, NotApplicableError) as refusal:
                refusals.append(refusal)
                continue
            if relative_error(value.ball) < relative_error(best.ball):
                best = value
            if self._digits_of(best.ball) >= min(self.digits, _FEWEST_DIGITS):
                break
        if self._digits_of(best.ball):
            return best
        for error in refusals:
            if isinstance(error, BudgetError | FloatRangeError):
                raise error
        if exactly is not None:
            return _Value(as_ball(exactly()), ROUND_EXACT_VALUE)
        if refusals:
            raise refusals[0]
        raise NotApplicableError(
            "Floats give no digit of this value. It may be infinite or beyond their range, or too "
            "much may cancel in it."
        )

    def _digits_of(self, ball: arb) -> int:
        return right_digits(relative_error(ball), self.digits)

    def ball(self, formula: Formula, exactly: Exactly | None) -> arb:
        """A formula's value, with its error."""
        return self._solve(formula, exactly).ball

    def rounded(self, ball: arb, most_digits: int) -> Expr:
        """A value with the digits that are right. It warns if they are fewer than any before."""
        digits = self._digits_of(ball)
        if digits < min(most_digits, self._fewest_announced):
            self._fewest_announced = digits
            warn_the_caller(
                f"Floats give only {digits} of the {self.digits} digits for some values of this "
                "model. Each value shows those that are right.",
                PrecisionWarning,
            )
        return to_float(ball, min(digits, most_digits))

    def accuracy(self, exactly: Exactly | None) -> Accuracy:
        """That of the metrics, given the way to the exact empty probability."""
        empty = self._solve(SteadyState.empty_probability, exactly)
        error = relative_error(empty.ball)
        if isinstance(empty.method, FloatMethod):
            error = max(error, empty.method.error_estimate())
        rounding = rounding_error(max(1, right_digits(error, self.digits)))
        return Accuracy("estimate", rounded_up(error + rounding))
