"""Whether a user has typed decimals. An exact number no longer shows that, but a page must know."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass

from sympy import Expr, Float, Rational

from symmatch.labels import Label

_MOST_DIGITS = 20  # Of a decimal that someone may have typed.


@dataclass
class Typed:
    """What is known of the numbers that have been read so far."""

    has_decimals: bool = False


_typed: ContextVar[Typed | None] = ContextVar("typed", default=None)


@contextmanager
def noting_decimals(has_decimals: bool = False) -> Iterator[Typed]:
    """Around the reading of one model. A reading within another is a part of that one."""
    typed = _typed.get() or Typed()
    typed.has_decimals |= has_decimals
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


class DecimalRates(dict[Label, Expr]):
    """Exact rates that stood in a file as decimals."""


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
