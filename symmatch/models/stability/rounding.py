"""Rates that are floats, and so near the boundary that their last digits settle the verdict."""

import math
from collections.abc import Sequence
from warnings import warn

from sympy import Expr, Rational

from symmatch.errors import ReadingWarning


def looks_rounded(rate: Expr) -> bool:
    """Whether a number is a decimal that takes all the digits of a float, as 1/12 does."""
    if not rate.is_Rational or rate == 0 or max(rate.p, rate.q).bit_length() > 1200:
        return False
    digits, rest = divmod(abs(rate.p) * 10 ** rate.q.bit_length(), rate.q)
    return not rest and 15 <= len(str(digits).rstrip("0")) <= 18


def nudged(rates: Sequence[Expr], side: int) -> list[Expr]:
    """The rates, each moved by a different amount of up to a hundred times its rounding error."""
    steps = (round(1000 * math.sin(k * k)) for k in range(1, len(rates) + 1))
    return [rate * (1 + Rational(side * step, 10**17)) for rate, step in zip(rates, steps)]


def warn_of_rounding() -> None:
    """Say that the verdict rests on the last digits."""
    warn(
        "Rounding decides whether these rates are stable: they are floats, each read as the "
        "decimal that it prints as, and the verdict turns on their last digits. Give them "
        'exactly, as in "1/12".',
        ReadingWarning,
        stacklevel=2,
    )
