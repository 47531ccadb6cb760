"""Rates that are shares of a total with parameters, as those of a normalised model are.

Where all the parts are negative their shares are positive, although such values of the parameters
give no model. So each part is written over the absolute value of the total. That is how arguments,
pickles and files hold these rates. A model takes them apart again, into rational shares and the
constraint that the total is not negative.
"""

from collections.abc import Sequence

import sympy
from sympy import Add, Expr, Mul, S

from symmatch.numbers.functions import Functions
from symmatch.numbers.symbols.expressions import symbols_in
from symmatch.numbers.symbols.signs import sign


def _constraint(total: Expr, shares: Sequence[Expr]) -> Expr:
    """What must be positive beside the shares, in their own symbols; 1 if nothing must."""
    if total.is_number:
        return S.One
    own = set(symbols_in(shares))
    cancelled = Mul(*(f for f in Mul.make_args(total) if not own.issuperset(symbols_in([f]))))
    side = sign(cancelled)
    if side is None:  # A symbol that has left the shares can give the total either sign.
        return S.One
    total = side * total / cancelled
    if sign(total) == 1 or any(sign(share * total) == 1 for share in shares):
        return S.One
    return total


def with_sign_of(total: Expr, shares: Sequence[Expr]) -> list[Expr]:
    """Rates that equal the shares where the total is positive, and their opposites elsewhere."""
    total = _constraint(total, shares)
    if total == 1:
        return list(shares)
    return [share * total / sympy.sqrt(total**2) for share in shares]


def _is_over_absolute_value(factor: Expr) -> bool:
    """SymPy writes the root of a square as Abs if it knows that the symbols are real."""
    base, power = factor.as_base_exp()
    return bool(power == -S.Half or isinstance(base, sympy.Abs))


def shares_and_total(rates: Sequence[Expr], budget: float) -> tuple[list[Expr], Expr]:
    """The reverse of `with_sign_of`. Any other rates stay as they are, with the total 1."""
    first = next((rate for rate in rates if rate != 0), S.Zero)
    scale = Mul(*filter(_is_over_absolute_value, Mul.make_args(first)))
    if scale.is_number:
        return list(rates), S.One
    parts = [rate / scale for rate in rates]
    field = Functions([*parts, scale**2], budget)
    total = field.convert(Add(*parts))
    if not field.is_zero(total * total * field.convert(scale**2) - field.one):
        return list(rates), S.One
    shares = [field.expression(field.convert(part) / total) for part in parts]
    return shares, _constraint(field.expression(total), shares)
