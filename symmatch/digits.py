"""Whole numbers of any length. Python itself refuses to print one of over 4,300 digits."""

import sys
from collections.abc import Iterable
from warnings import warn

from flint import fmpz
from sympy import Expr, Interval, Rational
from sympy.printing.str import StrPrinter

from symmatch.errors import LongNumberWarning


def digits(number: int) -> str:
    """A whole number in full."""
    return str(fmpz(number))


def is_unprintable(number: Rational) -> bool:
    """Whether Python refuses to print, or to read, the numerator or the denominator."""
    most = sys.get_int_max_str_digits()
    return bool(most) and max(abs(number.p), number.q).bit_length() > most * 3.32


def warn_if_unprintable(parts: Iterable[Expr]) -> bool:
    """Name the ways to print a result, if `print` would fail on one of its parts. True if so."""
    if not any(part.is_Rational and is_unprintable(part) for part in parts):
        return False
    warn(
        f"This exact result holds a number of over {sys.get_int_max_str_digits():,} digits, "
        "which print() and str() refuse. Use its .evalf(), or sm.latex, or call "
        "sys.set_int_max_str_digits(0) first. Rates with fewer digits give a shorter result.",
        LongNumberWarning,
        stacklevel=2,
    )
    return True


class FullDigits(StrPrinter):
    """SymPy's text, with numbers of any length."""

    def _print_Rational(self, number: Rational) -> str:
        return digits(number.p) + (f"/{digits(number.q)}" if number.q != 1 else "")

    _print_Integer = _print_Rational

    def _print_Interval(self, interval: Interval) -> str:
        # SymPy's own method would print the ends without us.
        shape = Interval(0, 1, interval.left_open, interval.right_open)
        ends = (interval.start, interval.end)
        if not any(is_unprintable(number) for end in ends for number in end.atoms(Rational)):
            return str(interval)
        return str(shape).replace("0, 1", ", ".join(map(self._print, ends)))
