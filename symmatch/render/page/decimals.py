"""Numbers as decimals that show only digits that are right."""

import math
from dataclasses import dataclass, replace
from typing import Any

from mpmath.libmp import prec_to_dps
from sympy import Expr, Float, Rational, exp, oo

from symmatch.numbers.expressions import length
from symmatch.numbers.precision import approximate
from symmatch.numbers.printing import to_text
from symmatch.numbers.typed import in_full, with_decimals
from symmatch.render.notation.choices import current
from symmatch.render.page.blocks import Block, Digits, Equations, Math, Rounded
from symmatch.render.page.maths import as_math
from symmatch.render.page.sentences import Piece, say

_LEAST_SHARE = 1e-5
_LONGEST_WHOLE = 12
_INFINITE = (oo, -oo)
USUAL_DIGITS = 4
DIGITS_IN_DATA = 6  # Of a decimal that stands beside an exact value in CSV.
_ROOM_FOR_A_ROOT = 11  # Characters that an irrational number may have beyond a fraction's.


def digits_or(usual: int = USUAL_DIGITS) -> int:
    """The significant digits that the user has asked for, or else the usual ones."""
    choices = current()
    return choices.digits or (DIGITS_IN_DATA if choices.keeps_fractions else usual)


def _digits_known(value: Expr, most: int) -> int:
    return min([most, *(prec_to_dps(part._prec) for part in value.atoms(Float))])  # noqa: SLF001


def to_digits(value: Expr, digits: int) -> Expr:
    """A number as a float of so many digits, or of fewer if a float in it has no more."""
    return approximate(value, _digits_known(value, digits))


def _with_all_digits(value: Expr, digits: int) -> tuple[str, str]:
    """The mantissa, and any exponent with its e. A number near 1 keeps what tells it from 1."""
    close = approximate(value, 40)
    if value.has(exp) and not value.has(Float):  # It may be long, so it is evaluated only once.
        value = close
    gap = abs(close - 1)
    if 1e-30 < gap < 0.01:
        digits = max(digits, 1 - math.floor(math.log10(gap)))
    mantissa, mark, exponent = str(to_digits(value, digits)).partition("e")
    return mantissa.rstrip("."), mark + exponent


def rounded(value: Expr, digits: int | None = None) -> str:
    """A number to some significant digits, by default those of the page, less any final zeros."""
    mantissa, exponent = _with_all_digits(value, digits or digits_or())
    if "." in mantissa:
        mantissa = mantissa.rstrip("0").rstrip(".")
    return mantissa + exponent


def _in_a_column(value: Expr, digits: int) -> str:
    """The same, but only a decimal that is the whole of its value drops its final zeros."""
    short = rounded(value, digits)
    if value.is_Integer and abs(value) < 10**_LONGEST_WHOLE:
        return str(value)
    if value.is_zero or (value.is_Rational and Rational(short) == value):
        return short
    return "".join(_with_all_digits(value, digits))


def decimal(value: Expr, digits: int | None = None) -> str:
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
    wanted = max(0, digits_or(3) - 2)
    if close > 0.5 and known < 6:  # Too few digits to tell how near 1 it is.
        return f"{100 * close:.{min(wanted, max(0, known - 2))}f}%"
    if from_an_end < _LEAST_SHARE:
        return "<0.001%" if close < 0.5 else ">99.999%"
    decimals = max(0, min(wanted, known - 2), -2 - math.floor(math.log10(from_an_end)))
    return f"{100 * close:.{decimals}f}%"


def as_decimal(text: str) -> Math:
    """A rounded number as mathematics."""
    mantissa, _, exponent = text.lower().partition("e")
    if not exponent:
        return Math(text, mantissa)
    return Math(text, rf"{mantissa} \cdot 10^{{{int(exponent)}}}")


@dataclass(frozen=True)
class Rounding:
    """Which numbers give way to their decimals, and how those are shown."""

    usual_digits: int = USUAL_DIGITS
    longest: int = 7  #: characters of a fraction that stays
    rounds_inputs: bool = False  #: whether they follow from a point, and so were not typed
    in_percent: bool = False  #: whether probabilities are shown so

    def shown(self, value: Expr) -> Digits:
        """A number as a decimal, for a table."""
        if value in _INFINITE or (value.is_Float and current().keeps_fractions):
            return Digits(value)
        return Digits(_in_a_column(value, digits_or(self.usual_digits)))

    def is_long(self, value: Any) -> bool:
        """Whether it is a number that takes too much room as it is."""
        if not isinstance(value, Expr) or not value.is_number or current().keeps_fractions:
            return False
        longest = self.longest
        if longest and not value.is_Rational:
            longest += _ROOM_FOR_A_ROOT
        elif longest and value.is_Integer:
            longest = max(longest, _LONGEST_WHOLE)
        return length(value) > 50 or len(to_text(value).lstrip("-")) > longest

    def gives_way(self, value: Any) -> bool:
        """Whether it is a result that is shown only as a decimal."""
        if not isinstance(value, Expr) or not value.is_number or value in _INFINITE:
            return False
        is_wanted = current().in_decimals and not value.is_Integer
        return bool(value.is_Float) or is_wanted or self.is_long(value)


PLAIN = Rounding()


def as_rounded(value: Expr) -> Math:
    """A number as a decimal. That is `Rounded`, unless it is the whole of the value."""
    text = PLAIN.shown(value)
    shown = as_decimal(str(text))
    if value.is_Rational and Rational(text) == value:
        return shown
    return Rounded(shown.text, shown.latex)


def with_numbers_rounded(block: Block) -> Block:
    """A block in which the equations give decimals for the numbers that give way to them.

    A number with no left-hand side is a formula that the user has asked for, and stays exact
    unless they have asked for digits too.
    """
    if not isinstance(block, Equations) or block.is_in_full:
        return block
    rows = []
    for left, value in block.rows:
        may_round = left is not None or current().digits is not None
        rows.append((left, as_rounded(value) if may_round and PLAIN.gives_way(value) else value))
    return replace(block, rows=rows)


def in_prose(value: Expr, longest: int = 7) -> Piece:
    """A value for running text: as it is if that takes few characters, or else rounded."""
    if Rounding(longest=longest).gives_way(value):
        number = as_decimal(rounded(value))
        if isinstance(as_rounded(value), Rounded):
            return say("about $x", x=number)
        return number
    if value.is_Rational:
        return Math(to_text(value), to_text(value))
    return as_math(value)


def as_given(value: Any) -> Any:
    """An input for a table. If decimals were typed, it has them, with all their digits."""
    if not current().in_decimals or not isinstance(value, Expr):
        return value
    if not value.is_number:
        return with_decimals(value)
    typed = in_full(value)
    return value if typed is None else Digits(typed)


def given_in_prose(value: Expr) -> Math:
    """An input for running text, where a fraction has a slash."""
    given = as_given(value)
    if isinstance(given, Digits) or given.is_Rational:
        return Math(str(given), str(given))
    return as_math(given)
