"""Numbers as decimals that show only digits that are right."""

import math
from dataclasses import dataclass
from typing import Any

from mpmath.libmp import prec_to_dps
from sympy import Expr, Float, exp

from symmatch.numbers.expressions import length
from symmatch.numbers.precision import approximate
from symmatch.numbers.printing import to_text
from symmatch.render.page.blocks import Digits, Math
from symmatch.render.page.maths import as_math, maths

_LONGEST_WITH_EXPONENTIALS = 400  # Characters.
_LEAST_SHARE = 1e-5


def _digits_known(value: Expr, most: int) -> int:
    return min([most, *(prec_to_dps(part._prec) for part in value.atoms(Float))])  # noqa: SLF001


def to_digits(value: Expr, digits: int) -> Expr:
    """A number as a float of so many digits, or of fewer if a float in it has no more."""
    return approximate(value, _digits_known(value, digits))


def rounded(value: Expr, digits: int) -> str:
    """A number to some significant digits. One near 1, like a load, keeps what tells it from 1."""
    close = approximate(value, 40)
    if value.has(exp) and not value.has(Float):  # It may be long, so it is evaluated only once.
        value = close
    gap = abs(close - 1)
    if 1e-30 < gap < 0.01:
        digits = max(digits, 1 - math.floor(math.log10(gap)))
    mantissa, mark, exponent = str(to_digits(value, digits)).partition("e")
    if "." in mantissa:
        mantissa = mantissa.rstrip("0").rstrip(".")
    return mantissa + mark + exponent


def decimal(value: Expr, digits: int = 6) -> str:
    """An exact number as a decimal, whatever its size; nothing for a float or a formula."""
    if value.is_Float:
        return ""
    # SymPy takes many seconds to see that a long sum of exponentials is finite.
    is_finite = value.is_number if value.has(exp) else not value.free_symbols and value.is_finite
    if not is_finite:
        return ""
    return rounded(value, digits)


def percent(share: Expr) -> str:
    """A share such as "64.9%". Near 0 or 1 it has more decimals, so as not to pass for either."""
    if share.is_zero or share == 1:
        return f"{100 * int(share)}%"
    close = float(str(to_digits(share, 15)))
    from_an_end = min(close, 1 - close)
    known = _digits_known(share, 15)
    if close > 0.5 and known < 6:  # Too few digits to tell how near 1 it is.
        return f"{100 * close:.{min(1, max(0, known - 2))}f}%"
    if from_an_end < _LEAST_SHARE:
        return "<0.001%" if close < 0.5 else ">99.999%"
    decimals = max(0, min(1, known - 2), -2 - math.floor(math.log10(from_an_end)))
    return f"{100 * close:.{decimals}f}%"


def is_unreadable(value: Expr) -> bool:
    """Whether it is a number with so many exponentials that a page gives only its decimal."""
    return bool(value.has(exp)) and len(to_text(value)) > _LONGEST_WITH_EXPONENTIALS


def as_decimal(text: str) -> Math:
    """A rounded number as mathematics."""
    mantissa, _, exponent = text.lower().partition("e")
    if not exponent:
        return Math(text, mantissa)
    return Math(text, rf"{mantissa} \cdot 10^{{{int(exponent)}}}")


def in_prose(value: Expr, longest: int = 7) -> Math:
    """A value for running text: as it is if that takes few characters, or else rounded."""
    text = to_text(value)
    if value.is_Rational and len(text) <= longest:
        return Math(text, text)
    if value.is_number and (len(text) > longest or value.is_Float):
        return maths("about $x", r"\text{about }$x", x=as_decimal(rounded(value, 4)))
    return as_math(value)


@dataclass(frozen=True)
class Rounding:
    """How a table shows its numbers."""

    digits: int = 6  #: of a decimal
    longest: int = 25  #: characters; a column with a longer value has decimals alone
    in_full: int = 3_000  #: characters, in all, of the exact values that may follow the tables
    rounds_floats: bool = False
    in_percent: bool = False  #: whether probabilities are shown so

    def shown(self, value: Expr) -> Digits:
        """A number as a decimal."""
        if not value.is_Float:
            return Digits(decimal(value, self.digits) or value)
        if self.rounds_floats:
            return Digits(rounded(value, self.digits))
        if value.is_zero:
            return Digits(0)
        return Digits(value)

    def is_long(self, value: Any) -> bool:
        """Whether it is an exact number that is to be rounded."""
        if not isinstance(value, Expr) or not value.is_number or value.is_Float:
            return False
        return length(value) > 50 or len(to_text(value)) > self.longest


PLAIN = Rounding()
