"""Quantiles of a time, by bisection in ball arithmetic for exact laws and for floats."""

import math
from dataclasses import dataclass
from itertools import count, islice
from typing import Protocol

from flint import arb
from sympy import Dummy, Expr, S, exp

from symmatch.budget import Meter, Task
from symmatch.errors import NotApplicableError
from symmatch.numbers.balls import ATTEMPTS, Balls, to_float
from symmatch.numbers.symbols.expressions import parts

#: A unit is one operation on bits, in the values of the tail.
QUANTILE = Task("This quantile", 1, "Ask for fewer digits")
#: The time, in the formulas of an `ExactLaw`.
T = Dummy("t")

_HALVINGS = 60  # Of an interval that spans a factor of 2. Past them a float does not change.
_DOUBLINGS = 400
_SPARE_BITS = 10
_EXACT_ATTEMPTS = 5  # Each has four times the bits of the one before.


class LawInBalls(Protocol):
    """The tail of a time and its density, at numbers."""

    def survival(self, t: arb) -> arb: ...
    def density(self, t: arb) -> arb: ...


def bisect(
    law: LawInBalls, chance: arb, scale: arb, halvings: int = _HALVINGS, doublings: int = _DOUBLINGS
) -> arb:
    """The time at which the tail falls to ``chance``, or NaN if the balls are too wide to tell.

    The search starts from ``scale``, a guess of the mean. The error of the result is that of the
    tail, over the density.
    """
    at_zero = law.survival(arb(0))
    if at_zero <= chance:
        return arb(0)
    if not at_zero > chance:
        return arb.nan()

    def is_above(t: arb) -> bool:
        return bool(law.survival(t).mid() > chance.mid())

    high = (scale / at_zero).mid()
    for _ in range(doublings):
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
    return _with_error(law, chance, high)


def _with_error(law: LawInBalls, chance: arb, t: arb) -> arb:
    error = (law.survival(t) - chance).abs_upper() / law.density(t)
    return arb(t, error.abs_upper())


def _by_newton(law: LawInBalls, chance: arb, rough: arb, steps: int) -> arb:
    """The same time from a rough one. Each step doubles its digits, if the law is smooth there."""
    t = rough.mid()
    for _ in range(steps):
        t = (t + (law.survival(t) - chance) / law.density(t)).mid()
    return _with_error(law, chance, t) if t > 0 else arb.nan()


@dataclass(frozen=True)
class ExactLaw:
    """A law with no parameter. Its tail and its density are formulas in `T`, up to ``longest``."""

    survival: Expr
    density: Expr
    atom: Expr
    longest: Expr = S.Infinity
    atom_at_deadline: Expr = S.Zero


class _ExactLawInBalls:
    def __init__(self, law: ExactLaw, numbers: Balls) -> None:
        self._survival = numbers.at(law.survival, T)
        self.density = numbers.at(law.density, T)
        self._longest = arb.pos_inf() if law.longest.is_infinite else numbers.convert(law.longest)

    def survival(self, t: arb) -> arb:
        return arb(0) if t >= self._longest else self._survival(t)


def _is_clearly_positive(number: Expr) -> bool:
    """Whether some 2,400 digits show it. A long deadline comes too near to a tie for `sign`."""
    for refinement in range(ATTEMPTS):
        numbers = Balls(refinement=refinement)
        with numbers.precision():
            ball = numbers.at(number, T)(numbers.zero)
            if ball > 0 or ball <= 0:
                return bool(ball > 0)
    return False


def _cost_of_a_value(law: ExactLaw, bits: int) -> float:
    """Each part of the formula is a call from Python, and then a product or an exponential."""
    return sum(
        2_000 + bits**1.6 / (20 if isinstance(part, exp) else 400) for part in parts([law.survival])
    )


def exact_quantile(law: ExactLaw, p: Expr, digits: int, budget: float) -> Expr:
    """The quantile for 0 < p < 1, with more and more bits until all its digits are right."""
    if not _is_clearly_positive(p - law.atom):
        return S.Zero
    if law.longest.is_finite and not _is_clearly_positive(1 - p - law.atom_at_deadline):
        return law.longest
    bits = math.ceil(digits * math.log2(10)) + _SPARE_BITS
    halvings = bits + _SPARE_BITS
    steps = (bits // _HALVINGS).bit_length() + 1
    meter = Meter(QUANTILE, budget)
    precisions = (Balls(refinement=refinement) for refinement in count())
    for numbers in islice((each for each in precisions if each.bits > bits), _EXACT_ATTEMPTS):
        cost = _cost_of_a_value(law, numbers.bits)
        meter.spend((_HALVINGS + 2 * steps) * cost)
        with numbers.precision():
            in_balls, chance = _ExactLawInBalls(law, numbers), numbers.convert(1 - p)
            rough = bisect(in_balls, chance, numbers.one, _HALVINGS, numbers.bits)
            if not rough.mid() > 0:
                continue
            ball = _by_newton(in_balls, chance, rough, steps)
            if not ball.rel_accuracy_bits() >= bits:
                meter.spend(halvings * cost)
                ball = bisect(in_balls, chance, numbers.one, halvings, numbers.bits)
            if ball.rel_accuracy_bits() >= bits:
                return to_float(ball, digits)
        halvings = 4 * numbers.bits  # The quantile may lie just short of a deadline's jump.
    raise NotApplicableError("Too much cancels in this quantile. Ask model.numeric() for it.")
