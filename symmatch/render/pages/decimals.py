"""Numbers as decimals that show only digits that are right, alone and within equations.

A formula in parameters stays exact, since rounding its numbers may move a pole.
"""

import math
from collections.abc import Collection
from dataclasses import dataclass, replace
from typing import Any

from sympy import Add, Expr, Float, Rational, exp, oo

from symmatch.analysis.heavy_traffic.expansions import Expansion
from symmatch.numbers.symbols.decimal_input import in_decimal_form, in_full
from symmatch.numbers.symbols.expressions import length, parts
from symmatch.numbers.symbols.precision import approximate, known_digits, to_decimal
from symmatch.numbers.symbols.printing import to_text
from symmatch.render.notation.formulas import decimal_latex
from symmatch.render.notation.settings import current
from symmatch.render.pages.blocks import Block, Digits, Equations, Math, Note, Rounded, is_monomial
from symmatch.render.pages.maths import as_math
from symmatch.render.pages.sentences import Piece, say

_LEAST_SHARE = 1e-5
_LONGEST_WHOLE = 12
_INFINITE = (oo, -oo)
_PAGE_DIGITS = 4
MOST_SHOWN_DIGITS = 30
DIGITS_IN_DATA = 6  # Of a decimal that stands beside an exact value in CSV.
_ROOM_FOR_A_ROOT = 11  # Characters that an irrational number may have beyond a fraction's.


def digits_or(usual: int = _PAGE_DIGITS) -> int:
    """The significant digits that the user has asked for, or else the usual ones."""
    settings = current()
    return settings.digits or (DIGITS_IN_DATA if settings.keeps_fractions else usual)


def _with_all_digits(value: Expr, digits: int) -> tuple[str, str]:
    """The mantissa, and any exponent with its e. A number near 1 keeps what tells it from 1."""
    close = value if value.has(Float) else approximate(value, digits + 40)  # It may be long.
    gap = abs(approximate(close, 40) - 1)
    if 1e-30 < gap < 0.01:
        digits = max(digits, 1 - math.floor(math.log10(gap)))
    mantissa, mark, exponent = to_decimal(close, digits).partition("e")
    return mantissa.rstrip("."), mark + exponent


def rounded(value: Expr, digits: int | None = None) -> str:
    """A number to some significant digits, by default those of the page, less any final zeros."""
    mantissa, exponent = _with_all_digits(value, digits or digits_or())
    if "." in mantissa:
        mantissa = mantissa.rstrip("0").rstrip(".")
    return mantissa + exponent


def _in_a_column(value: Expr, digits: int) -> str:
    """As `rounded`, but a decimal keeps its final zeros unless it is exact."""
    if value.is_Integer and abs(value) < 10**_LONGEST_WHOLE:
        return str(value)
    if not value.has(exp):  # SymPy takes long to see that a sum of exponentials is not 0.
        short = rounded(value, digits)
        if value.is_zero or (value.is_Rational and Rational(short) == value):
            return short
    return "".join(_with_all_digits(value, digits))


def digits_to_tell_apart(numbers: Collection[Expr]) -> int:
    """The fewest digits, from those of the page on, with which some numbers look different."""
    for digits in range(digits_or(), MOST_SHOWN_DIGITS):
        if len({rounded(number, digits) for number in numbers}) == len(numbers):
            return digits
    return MOST_SHOWN_DIGITS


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
    close = float(to_decimal(share, 15))
    from_an_end = min(close, 1 - close)
    known = min(15, known_digits(share))
    wanted = max(0, digits_or(3) - 2)
    if close > 0.5 and from_an_end < 10.0 ** (1 - known) / 2 and known < 6:
        return f">{100 - 10.0 ** (3 - known):.{max(0, known - 3)}f}%"  # Its digits say no more.
    if from_an_end < _LEAST_SHARE:
        return "<0.001%" if close < 0.5 else ">99.999%"
    decimals = max(0, min(wanted, known - 2), -2 - math.floor(math.log10(from_an_end)))
    if close > 0.5:
        decimals = min(decimals, max(0, known - 2))
    return f"{100 * close:.{decimals}f}%"


def as_decimal(text: str) -> Math:
    """A rounded number as mathematics."""
    return Math(text, decimal_latex(text))


def about(value: Expr, digits: int | None = None) -> Note:
    """The words "about 0.672"."""
    return say("about $x", x=as_decimal(rounded(value, digits)))


@dataclass(frozen=True)
class NumberFormat:
    """Which numbers are shown only as decimals, and with how many digits."""

    usual_digits: int = _PAGE_DIGITS
    longest: int = 7  #: characters of a fraction that stays; with 0, no number does
    rounds_inputs: bool = False  #: for rates that were computed from values of the parameters
    in_percent: bool = False  #: whether probabilities are shown so

    def shown(self, value: Expr, digits: int | None = None) -> Digits:
        """A number as a decimal, for a table."""
        if value in _INFINITE or (value.is_Float and current().keeps_fractions):
            return Digits(value)
        return Digits(_in_a_column(value, digits or digits_or(self.usual_digits)))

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

    def shows_as_decimal(self, value: Any) -> bool:
        """Whether it is a result that is shown only as a decimal."""
        if not isinstance(value, Expr) or not value.is_number or value in _INFINITE:
            return False
        is_wanted = current().in_decimals and not value.is_Integer
        return bool(value.is_Float) or is_wanted or self.is_long(value)


PLAIN = NumberFormat()


def as_rounded(value: Expr) -> Math:
    """A number as a decimal. That is `Rounded`, unless the decimal is exact."""
    text = PLAIN.shown(value)
    shown = as_decimal(str(text))
    if value.is_Rational and Rational(text) == value:
        return shown
    return Rounded(shown.text, shown.latex)


def in_prose(value: Expr, longest: int = PLAIN.longest) -> Piece:
    """A value for running text: as it is if that takes few characters, or else rounded."""
    if NumberFormat(longest=longest).shows_as_decimal(value):
        is_rounded = isinstance(as_rounded(value), Rounded)
        return about(value) if is_rounded else as_decimal(rounded(value))
    if value.is_Rational:
        return Math(to_text(value), to_text(value))
    return as_math(value)


def as_given(value: Any) -> Any:
    """An input for a table. If decimals were typed, it has them, with all their digits."""
    if not current().in_decimals or not isinstance(value, Expr):
        return value
    if not value.is_number:
        return in_decimal_form(value)
    typed = in_full(value)
    return value if typed is None else Digits(typed)


def given_in_prose(value: Expr) -> Math:
    """An input for running text, where a fraction has a slash."""
    given = as_given(value)
    if isinstance(given, Digits) or given.is_Rational:
        return Math(str(given), str(given))
    return as_math(given)


def _coefficient(number: Expr, digits: int | None = None) -> Expr:
    """A number within a formula, as a float that prints as its decimal."""
    if not PLAIN.shows_as_decimal(number):
        return number
    return Float(rounded(number, digits), 3 * MOST_SHOWN_DIGITS)


def rounded_expansion(expansion: Expansion) -> Expansion:
    """With decimals for the coefficients that are numbers, if the user has typed decimals."""
    if not current().in_decimals:
        return expansion
    return replace(expansion, coefficients=tuple(map(_coefficient, expansion.coefficients)))


def _is_a_tail(formula: Expr) -> bool:
    """Whether it is a function of a time alone, with exponentials."""
    names = [symbol.name for symbol in formula.free_symbols]
    is_of_one_time = len(names) == 1 and names[0] not in current().parameters
    return is_of_one_time and any(not power.is_number for power in formula.atoms(exp))


def _rounded_tail(tail: Expr) -> Expr:
    """Large terms cancel, so each keeps as many more digits as the largest coefficient has."""
    (t,) = tail.free_symbols
    terms = [term.as_independent(t, as_Add=False) for term in Add.make_args(tail)]
    if any(part.is_Add for _, rest in terms for part in parts([rest]) if part.has(t)):
        return tail
    largest = max(abs(approximate(coefficient)) for coefficient, _ in terms)
    digits = digits_or() + (math.ceil(math.log10(largest)) if largest > 1 else 0)
    if digits > MOST_SHOWN_DIGITS:
        return tail
    shown = []
    for coefficient, rest in terms:
        powers = {x: exp(_coefficient(x.args[0] / t, digits) * t) for x in rest.atoms(exp)}
        shown.append(_coefficient(coefficient, digits) * rest.xreplace(powers))
    return Add(*shown)


def _is_typed_sum(formula: Expr) -> bool:
    """Whether it is a polynomial, such as a slack, that decimals give exactly."""
    terms = Add.make_args(formula)
    numbers = (term.as_coeff_Mul()[0] for term in terms)
    return all(map(is_monomial, terms)) and all(in_full(number) for number in numbers)


def _shown(value: Any, is_alone: bool) -> Any:
    """A right-hand side. One with no left-hand side stays exact, unless digits were asked for."""
    settings = current()
    if is_alone and settings.digits is None:
        if isinstance(value, Float):
            return Rounded(str(value), decimal_latex(str(value)))
        return value
    if PLAIN.shows_as_decimal(value):
        return as_rounded(value)
    if isinstance(value, Expansion):
        return rounded_expansion(value)
    if not settings.in_decimals or not isinstance(value, Expr) or value.is_number:
        return value
    if _is_a_tail(value):
        return _rounded_tail(value)
    return in_decimal_form(value) if _is_typed_sum(value) else value


def _has_changed_value(exact: Any, shown: Any) -> bool:
    if isinstance(exact, Expansion):
        return bool(shown != exact)
    return (
        isinstance(exact, Expr) and isinstance(shown, Expr) and _is_a_tail(exact) and shown != exact
    )


def with_numbers_rounded(block: Block) -> Block:
    """The block, with decimals in its equations wherever the page shows numbers so."""
    if not isinstance(block, Equations) or block.is_in_full:
        return block
    rows: list[tuple[Math | None, Any]] = []
    inexact = set()
    for left, value in block.rows:
        shown = _shown(value, is_alone=left is None)
        if isinstance(shown, Rounded) or _has_changed_value(value, shown):
            inexact.add(len(rows))
        rows.append((left, shown))
    return replace(block, rows=rows, rounded_rows=frozenset(inexact))
