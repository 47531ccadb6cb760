"""Rates that are floats, and so near the boundary that their last digits settle the verdict."""

import math
from collections.abc import Sequence

from sympy import Expr, Rational

from symmatch.errors import ReadingWarning, warn_the_caller

_MOST_BITS = 1200  # No float has a longer numerator or denominator.


def looks_rounded(rate: Expr) -> bool:
    """Whether a number is a decimal that takes all the digits of a float, as 1/12 does."""
    if not rate.is_Rational or rate == 0:
        return False
    if max(rate.p, rate.q).bit_length() > _MOST_BITS:
        return False
    most_places = rate.q.bit_length()  # A decimal has no more places than its denominator has bits.
    digits, remainder = divmod(abs(rate.p) * 10**most_places, rate.q)
    is_decimal = remainder == 0
    return is_decimal and 15 <= len(str(digits).rstrip("0")) <= 18


def nudged(rates: Sequence[Expr], side: int) -> list[Expr]:
    """The rates, each moved by a different amount of up to a hundred times its rounding error.

    The ``side`` is 1 or -1, and the two give opposite moves.
    """
    moved = []
    for k, rate in enumerate(rates, 1):
        step = round(1000 * math.sin(k * k))  # Irregular, but the same in every run.
        moved.append(rate * (1 + Rational(side * step, 10**17)))
    return moved


def warn_of_rounding() -> None:
    """Say that the verdict rests on the last digits."""
    warn_the_caller(
        "Rounding decides whether these rates are stable: they have as many digits as floats, and "
        "the verdict turns on the last ones. A float is read as the decimal that it prints as. If "
        'they stand for fractions, give those, as in "1/12".',
        ReadingWarning,
    )
