"""The helpers that exported Python needs. They are copied into it, and never imported."""

import decimal
import math
import random
from collections.abc import Callable, Sequence
from contextvars import ContextVar
from decimal import Decimal
from fractions import Fraction
from typing import Any

import numpy as np


def _evaluate(formula: Callable, arguments: Sequence, movable: Sequence[int] = ()) -> Any:
    """A formula at each point of some arrays, by the fastest arithmetic that is good enough."""
    arrays = np.broadcast_arrays(*map(_real_array, arguments))
    columns = [array.ravel() for array in arrays]
    values = np.full(arrays[0].size, np.nan)
    is_finite = np.all([np.isfinite(column.astype(float)) for column in columns], axis=0)
    with np.errstate(all="ignore"):
        for kind in (np.float64, np.longdouble):  # On many machines, the second has more digits.
            pending = np.flatnonzero(is_finite & np.isnan(values))
            for start in range(0, len(pending), 8192):  # Short arrays stay in the cache.
                chosen = pending[start : start + 8192]
                values[chosen] = _run(formula, [x[chosen] for x in columns], _Floats(kind))
        for index in np.flatnonzero(is_finite & np.isnan(values)):
            point = [Fraction(str(column[index])) for column in columns]  # So 0.1 is 1/10.
            values[index] = _in_decimals(formula, point, (50, 400))
            if np.isnan(values[index]):
                values[index] = _limit(formula, point, movable)
    return values.reshape(arrays[0].shape) if arrays[0].ndim else float(values[0])


def _real_array(argument: Any) -> np.ndarray:
    array = np.asarray(argument)
    if array.dtype.kind not in "iufO":
        raise TypeError(f"Expected real numbers, not {array.dtype}.")
    return array.astype(float) if array.dtype.kind == "f" else array


def _run(formula: Callable, point: Sequence, arithmetic: Any) -> Any:
    """The value as a float, or NaN unless its error is under 1e-9 of it or too small for floats."""
    _ARITHMETIC.set(arithmetic)
    result = _ball(formula(*map(arithmetic.given, point)))
    value = np.asarray(result.value, dtype=float)
    underflows = np.asarray(abs(result.value) + result.error, dtype=float) == 0
    is_accurate = np.isfinite(value) & (result.error * 10**9 <= abs(result.value))
    return np.where(underflows, 0.0, np.where(is_accurate, value, np.nan))


def _in_decimals(formula: Callable, point: Sequence, precisions: Sequence[int]) -> float:
    for digits in precisions:
        context = decimal.Context(digits, Emin=decimal.MIN_EMIN, Emax=decimal.MAX_EMAX, traps=[])
        with decimal.localcontext(context):
            value = float(_run(formula, point, _Decimals()))
        if not math.isnan(value):
            return value
    return math.nan


def _limit(formula: Callable, point: Sequence, movable: Sequence[int]) -> float:
    """The limit where a formula divides by 0, as at a tie between rates, or NaN if it has none.

    The movable arguments come ever closer, each time along another line and from both its ends,
    until the values agree. The steps are far smaller than any argument or its inverse.
    """
    sizes = [0, *(math.log10(abs(x.numerator)) - math.log10(x.denominator) for x in point if x)]
    spread = math.ceil(max(sizes) - min(sizes))
    lines, previous = random.Random(0), math.nan
    for places in (20, 40, 80, 160, 320, 640):
        above, below = list(point), list(point)
        for k in movable:
            step = Fraction(lines.randrange(1, 10**15), 10 ** (15 + places + 2 * spread))
            above[k] = point[k] * (1 + step) or step  # A rate of 0 can only grow.
            below[k] = point[k] * (1 - step) or step
        value, other = (_in_decimals(formula, near, (200, 800, 3200)) for near in (above, below))
        if math.isnan(value) or abs(value) > 10**9 * abs(previous):
            break
        if all(math.isclose(value, x, rel_tol=3e-9) for x in (other, previous)):
            return value
        previous = value
    return math.nan


class _Floats:
    """Arithmetic on arrays of floats."""

    nan = np.nan

    def __init__(self, kind: Any) -> None:
        self.kind = kind
        self.tiny = np.finfo(kind).tiny
        self.epsilon = max(np.finfo(kind).eps, kind(2.0**-63))

    def rounding(self, value: Any) -> Any:
        return abs(value) * self.epsilon + self.tiny

    def given(self, numbers: np.ndarray) -> "_Ball":
        floats = numbers.astype(float)
        is_exact = (floats == numbers) & (floats == np.floor(floats)) & (abs(floats) < 2**53)
        if self.kind is np.float64 or numbers.dtype.kind == "O":
            value, error = floats.astype(self.kind), np.spacing(abs(floats)).astype(self.kind)
        else:
            value = numbers.astype(str).astype(self.kind)  # So 0.1 has all the digits of 1/10.
            error = self.rounding(value)
        return _Ball(value, np.where(is_exact, 0, error))

    def constant(self, number: Any) -> "_Ball":
        if number.denominator == 1 and abs(number) < 2**53:
            return _Ball(self.kind(int(number)), self.kind(0))
        shift = number.numerator.bit_length() - number.denominator.bit_length()
        mantissa = number / Fraction(2) ** shift
        rest = mantissa - Fraction(float(mantissa))
        value = np.ldexp(self.kind(float(mantissa)) + self.kind(float(rest)), shift)
        return _Ball(value, self.rounding(value))


class _Decimals:
    """Arithmetic on single numbers, with the digits of the current decimal context."""

    nan = Decimal("NaN")
    tiny = Decimal(f"1e{decimal.MIN_EMIN}")

    def rounding(self, value: Decimal) -> Decimal:
        if not value.is_finite():
            return self.nan
        digits = decimal.getcontext().prec
        if len(value.as_tuple().digits) < digits and value.adjusted() > decimal.MIN_EMIN:
            return Decimal(0)  # A number that was rounded has all the digits.
        return abs(value).scaleb(1 - digits) + self.tiny

    def constant(self, number: Any) -> "_Ball":
        value = Decimal(number.numerator) / Decimal(number.denominator)
        return _Ball(value, self.rounding(value))

    given = constant


_ARITHMETIC: ContextVar = ContextVar("arithmetic")


class _Ball:
    """A value with a bound on its error. The bound is NaN or infinite if nothing is known."""

    def __init__(self, value: Any, error: Any) -> None:
        self.value = value
        self.error = error
        self._powers: dict[int, _Ball] = {}

    def __neg__(self) -> "_Ball":
        return _Ball(-self.value, self.error)

    def __add__(self, other: Any) -> "_Ball":
        other = _ball(other)
        return _rounded(self.value + other.value, self.error + other.error)

    def __sub__(self, other: Any) -> "_Ball":
        return self + -other

    def __rsub__(self, other: Any) -> "_Ball":
        return -self + other

    def __mul__(self, other: Any) -> "_Ball":
        other = _ball(other)
        error = abs(self.value) * other.error + (abs(other.value) + other.error) * self.error
        return _rounded(self.value * other.value, error)

    def __truediv__(self, other: Any) -> "_Ball":
        other = _ball(other)
        least = _if_positive(abs(other.value) - other.error)
        value = self.value / other.value
        return _rounded(value, self.error / least + abs(value) * (other.error / least))

    def __rtruediv__(self, other: Any) -> "_Ball":
        return _ball(other) / self

    def __pow__(self, n: int) -> "_Ball":
        if n == 1:
            return self
        if n not in self._powers:
            self._powers[n] = self ** (n // 2) * self ** (n - n // 2)
        return self._powers[n]

    __radd__ = __add__
    __rmul__ = __mul__


def _ball(x: Any) -> _Ball:
    return x if isinstance(x, _Ball) else _ARITHMETIC.get().constant(x)


def _rounded(value: Any, error: Any) -> _Ball:
    return _Ball(value, error + _ARITHMETIC.get().rounding(value))


def _if_positive(x: Any) -> Any:
    return np.where(x > 0, x, _ARITHMETIC.get().nan)[()]


def ratio(numerator: int, denominator: int) -> _Ball:
    return _ball(Fraction(numerator, denominator))


def about(digits: str) -> _Ball:
    """An irrational number, of which 50 digits are given."""
    number = _ball(Fraction(digits))
    return _Ball(number.value, number.error + abs((number / 10**48).value))


def exp(x: Any) -> _Ball:
    x = _ball(x)
    value = np.exp(x.value)
    steepest = np.exp(x.value + 2 * x.error)
    return _Ball(value, steepest * x.error + 4 * _ARITHMETIC.get().rounding(value))


def log(x: Any) -> _Ball:
    x = _ball(x)
    value = x.value.ln() if isinstance(x.value, Decimal) else np.log(x.value)
    least = _if_positive(x.value - x.error)
    return _Ball(value, x.error / least + 4 * _ARITHMETIC.get().rounding(value))


def power(x: Any, y: Any) -> _Ball:
    """x to the power y. A negative x needs a whole y."""
    x, y = _ball(x), _ball(y)
    size = exp(y * log(_Ball(abs(x.value), x.error)))
    remainder = _Ball(abs(y.value) % 2, y.error)
    return cases(
        (size, less(0, x)),
        (1, equal(y, 0)),
        (0, all_of(equal(x, 0), less(0, y))),
        (size, equal(remainder, 0)),
        (-size, equal(remainder, 1)),
    )


def sqrt(x: Any) -> _Ball:
    return power(x, ratio(1, 2))


def factorial(x: Any) -> _Ball:
    """That of a whole number. Only decimals can tell that a number is one."""
    x = _ball(x)
    if not _is_whole(x) or x.value < 0:
        return cases()
    if x.value <= 1000:
        return _ball(math.factorial(int(x.value)))
    two_pi = about("6.2831853071795864769252867665590057683943387987502")
    stirling = x * log(x) - x + log(two_pi * x) / 2 + 1 / (12 * x) - 1 / (360 * x**3)
    return exp(_Ball(stirling.value, stirling.error + 1 / (1000 * x.value**5)))


def binomial(n: Any, k: Any) -> _Ball:
    n, k = _ball(n), _ball(k)
    if _is_whole(n) and _is_whole(k) and n.value >= 0 and not 0 <= k.value <= n.value:
        return _ball(0)
    return factorial(n) / (factorial(k) * factorial(n - k))


def _is_whole(x: _Ball) -> bool:
    return isinstance(x.value, Decimal) and x.error == 0 and x.value % 1 == 0


def cases(*choices: tuple[Any, Any]) -> _Ball:
    """The first value whose condition holds. A condition is 1, 0, or 1/2 if it is in doubt."""
    value = error = nan = _ARITHMETIC.get().nan
    for choice, holds in reversed(choices):
        choice = _ball(choice)
        value = np.where(holds == 1, choice.value, np.where(holds == 0, value, nan))[()]
        error = np.where(holds == 1, choice.error, np.where(holds == 0, error, nan))[()]
    return _Ball(value, error)


def _compare(x: Any, y: Any, relation: Callable) -> Any:
    x, y = _ball(x), _ball(y)
    error = x.error + y.error
    is_certain = (error == 0) | (abs(x.value - y.value) > 2 * error)
    return np.where(is_certain, relation(x.value, y.value), 0.5)


def less(x: Any, y: Any) -> Any:
    return _compare(x, y, np.less)


def at_most(x: Any, y: Any) -> Any:
    return 1 - less(y, x)


def equal(x: Any, y: Any) -> Any:
    return _compare(x, y, np.equal)


def unequal(x: Any, y: Any) -> Any:
    return 1 - equal(x, y)


def all_of(*conditions: Any) -> Any:
    return np.min(np.broadcast_arrays(*conditions), axis=0)


def any_of(*conditions: Any) -> Any:
    return np.max(np.broadcast_arrays(*conditions), axis=0)
