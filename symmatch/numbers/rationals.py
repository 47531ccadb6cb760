"""Exact rational numbers, on FLINT."""

from collections.abc import Sequence

from flint import fmpq, fmpz
from sympy import Expr, Rational

from symmatch.budget import Account, Task
from symmatch.errors import Work
from symmatch.numbers.base import Numbers, not_held

#: Counted in operations on bits.
ARITHMETIC = Task(
    "Exact arithmetic",
    0.9,
    "Give the rates as whole numbers or short fractions, take a smaller model",
    work=Work.ARITHMETIC,
)
_CALL = 500  # What one call from Python costs, in operations on bits.


def to_flint(number: Rational) -> fmpq:
    """A SymPy rational as a FLINT one."""
    return fmpq(number.p, number.q)


def to_sympy(number: fmpq) -> Rational:
    """A FLINT rational as a SymPy one, without a second gcd."""
    return Rational.from_coprime_ints(int(number.p), int(number.q))


class Rationals(Numbers[fmpq]):
    """The number system of models whose rates are all rational."""

    zero = fmpq(0)
    one = fmpq(1)

    def __init__(self, budget: float = 1) -> None:
        self.account = Account(budget)

    def convert(self, expression: Expr) -> fmpq:
        if not expression.is_Rational:
            raise not_held(expression, "rational numbers")
        return to_flint(expression)

    def expression(self, value: fmpq) -> Expr:
        return to_sympy(value)

    def whole(self, number: int) -> fmpq:
        return fmpq(int(number))

    def count(self, operations: float, like: fmpq | fmpz) -> None:
        bits = like.height_bits()
        self.account.spend(ARITHMETIC, operations * (_CALL + bits * (1 + bits**0.5 / 100) / 2))

    def sum(self, values: Sequence[fmpq]) -> fmpq:
        total = Numbers.sum(self, values)
        bits = total.height_bits()  # A gcd takes more than linear time.
        self.account.spend(ARITHMETIC, bits * min(len(values), 16) * (1 + bits**0.5 / 100))
        return total
