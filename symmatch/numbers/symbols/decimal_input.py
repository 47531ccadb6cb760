"""Whether a user has typed decimals, and which of them were rounded.

An exact number no longer shows that, but a page must know, and so must the verdict on stability.
"""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field

from sympy import Expr, Float, Rational

from symmatch.labels import Label

_MOST_DIGITS = 20  # Of a decimal that someone may have typed.
ROUNDED_DIGITS = 15  #: A decimal of so many significant digits is taken for a rounded number.


@dataclass
class Typed:
    """What is known of the numbers that have been read so far."""

    has_decimals: bool = False
    #: The numbers and formulas that were given with a rounded decimal in them.
    rounded: set[Expr] = field(default_factory=set)


_typed: ContextVar[Typed | None] = ContextVar("typed", default=None)


@contextmanager
def noting_decimals(has_decimals: bool = False, rounded: Iterable[Expr] = ()) -> Iterator[Typed]:
    """Around the reading of one model. A reading within another is a part of that one."""
    typed = _typed.get() or Typed()
    typed.has_decimals |= has_decimals
    typed.rounded.update(rounded)
    token = _typed.set(typed)
    try:
        yield typed
    finally:
        _typed.reset(token)


def note_a_decimal() -> None:
    """Say that a number which is not whole was given as a decimal or as a float."""
    typed = _typed.get()
    if typed is not None:
        typed.has_decimals = True


def note_rounded(values: Iterable[Expr]) -> None:
    """Say that these values hold a rounded decimal, or were worked out from one."""
    typed = _typed.get()
    if typed is not None:
        typed.rounded.update(values)


def rounded_so_far() -> set[Expr]:
    """The rounded values of the reading that is under way."""
    typed = _typed.get()
    return set() if typed is None else set(typed.rounded)


class DecimalRates(dict[Label, Expr]):
    """Exact rates that stood in a file as decimals."""

    def __init__(self, rates: Mapping[Label, Expr], rounded: Iterable[Expr] = ()) -> None:
        super().__init__(rates)
        self.rounded = rounded


def in_full(number: Expr) -> str | None:
    """All the digits of a fraction such as 17/100, or None if they do not end soon."""
    if not number.is_Rational or 10 ** (2 * _MOST_DIGITS) % number.q:
        return None
    places = next(k for k in range(2 * _MOST_DIGITS + 1) if 10**k % number.q == 0)
    scaled = abs(number.p) * 10**places // number.q
    if scaled >= 10**_MOST_DIGITS:
        return None
    digits = str(scaled).rjust(places + 1, "0")
    text = f"{digits[:-places]}.{digits[-places:]}" if places else digits
    return f"-{text}" if number < 0 else text


def in_decimal_form(formula: Expr) -> Expr:
    """A formula for printing alone, with 0.17 in place of 17/100. A power keeps its fraction."""
    if isinstance(formula, Rational):
        text = None if formula.is_Integer else in_full(formula)
        return formula if text is None else Float(text, _MOST_DIGITS + 1)
    if formula.is_Pow:
        return formula.func(in_decimal_form(formula.base), formula.exp, evaluate=False)
    if formula.is_Add or formula.is_Mul:
        return formula.func(*map(in_decimal_form, formula.args), evaluate=False)
    return formula
