"""The law of a time in floats: its values at given times, and its quantiles."""

from collections.abc import Callable
from typing import Any, Protocol, TypeAlias

from flint import arb
from sympy import Expr

from symmatch.errors import NotApplicableError
from symmatch.models.steady_state import SteadyState
from symmatch.solve.method import Wait

_HALVINGS = 60  # Of an interval that spans a factor of 2. Past them a float does not change.
_MOST_DOUBLINGS = 400

#: A formula that only floats can work out.
FloatFormula: TypeAlias = Callable[[SteadyState[Any]], Any]


def _wait(state: SteadyState[arb], i: int) -> Wait[arb]:
    wait = state.wait(i)
    if wait is None:
        raise NotApplicableError("This method has no law of times in floats.")
    return wait


def survival(i: int, t: Expr) -> FloatFormula:
    """P(T_i > t)."""
    return lambda state: _wait(state, i).survival(state.numbers.convert(t))


def density(i: int, t: Expr) -> FloatFormula:
    """The density of T_i at t."""
    return lambda state: _wait(state, i).density(state.numbers.convert(t))


def quantile(i: int, p: Expr) -> FloatFormula:
    """The least t with P(T_i <= t) >= p, for 0 < p < 1."""
    return lambda state: falls_to(_wait(state, i), state.numbers.convert(1 - p), state.mean_time(i))


class Falling(Protocol):
    """The tail of a time, and minus its slope."""

    def survival(self, t: arb) -> arb: ...
    def density(self, t: arb) -> arb: ...


def falls_to(wait: Falling, chance: arb, mean: arb, halvings: int = _HALVINGS) -> arb:
    """Where the tail falls to a chance, by bisection. Its error is the tail's, over the density."""
    at_zero = wait.survival(arb(0))
    if at_zero <= chance:
        return arb(0)
    if not at_zero > chance:  # Floats cannot tell.
        return arb.nan()

    def is_above(t: arb) -> bool:
        return bool(wait.survival(t).mid() > chance.mid())

    high = (mean / at_zero).mid()
    for _ in range(_MOST_DOUBLINGS):
        if is_above(high):
            high *= 2
        elif not is_above(high / 2):
            high /= 2
        else:
            break
    low = high / 2
    for _ in range(halvings):
        middle = ((low + high) / 2).mid()
        if is_above(middle):
            low = middle
        else:
            high = middle
    error = (wait.survival(high) - chance).abs_upper() / wait.density(high)
    return arb(high, error.abs_upper())
