"""The check of a rate, or of any other quantity that cannot be negative."""

from collections.abc import Mapping

import sympy
from sympy import Expr, Symbol

from symmatch.errors import InputError
from symmatch.numbers.symbols.parsing import to_expression
from symmatch.numbers.symbols.printing import to_text
from symmatch.numbers.symbols.signs import sign


def to_rate(value: object, what: str, symbols: Mapping[str, Symbol] | None = None) -> Expr:
    """An exact rate that is finite, real and not known to be negative."""
    try:
        rate = to_expression(value, symbols)
    except InputError as error:
        raise InputError(f"{what} is not valid. {error}") from None
    if not rate.is_Rational and (rate.has(sympy.I) or (rate.is_number and not rate.is_real)):
        raise InputError(f"{what} is {to_text(rate)}, which is not a real number.")
    known_sign = sign(rate)
    if known_sign == -1:
        raise InputError(f"{what} is {to_text(rate)}, but it cannot be negative.")
    if known_sign == 0:  # Such as log(6) - log(2) - log(3).
        return sympy.S.Zero
    return rate
