"""Exact rational numbers, on FLINT."""

import math
from collections.abc import Sequence

from flint import fmpq, fmpz
from sympy import Expr, Rational

from symmatch.budget import Account, Task
from symmatch.errors import Work
from symmatch.numbers.base import Numbers, not_held

#: A unit is one operation. The methods below work out how many a step takes from its bits.
ARITHMETIC = Task(
    "Exact arithmetic",
    1,
    "Give the rates as whole numbers or short fractions, take a smaller model",
    work=Work.ARITHMETIC,
)
_CALL = 500  # What one step in Python costs, however short its numbers are.


def cost_of(bits: float) -> float:
    """The operations of one step on numbers of so many bits. A gcd takes more than linear time."""
    return _CALL + bits * (1 + math.sqrt(bits) / 100) / 2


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
    passes_for_count, passes_by_class = 3, 7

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
        cost = operations * cost_of(like.height_bits())
        self.counted += cost
        self.account.spend(ARITHMETIC, cost)

    def sum(self, values: Sequence[fmpq]) -> fmpq:
        """The charge also covers the products that made the terms."""
        total = Numbers.sum(self, values)
        if len(values) <= 16:  # A longer sum is charged by its halves.
            self.count(1.5 * len(values), total)
        else:
            self.count(16, total)
        return total
