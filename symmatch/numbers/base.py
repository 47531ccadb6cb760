"""What the recursion asks of a number system."""

from collections.abc import Mapping, Sequence
from typing import Generic, Protocol, Self, TypeVar, cast

from flint import fmpz
from sympy import Expr, Integer

from symmatch.budget import Account
from symmatch.errors import NotApplicableError


class Number(Protocol):
    """A value of some number system. It combines only with values of the same system."""

    def __neg__(self) -> Self: ...
    def __add__(self, other: Self, /) -> Self: ...
    def __sub__(self, other: Self, /) -> Self: ...
    def __mul__(self, other: Self, /) -> Self: ...
    def __truediv__(self, other: Self, /) -> Self: ...


V = TypeVar("V", bound=Number)


def not_held(expression: Expr, holds: str) -> NotApplicableError:
    """The error of a number system that is given what it cannot represent."""
    return NotApplicableError(f"This computation holds only {holds}, but it met {expression}.")


class Numbers(Generic[V]):
    """A number system. SymPy expressions enter by `convert` and leave by `expression`.

    What has left never comes back in: SymPy rewrites it, as sqrt(2) sqrt(3) to sqrt(6).
    """

    zero: V
    one: V
    account: Account

    #: Whether a difference costs nothing. It costs floats accuracy, and nested formulas length.
    subtracts_well = True
    #: Whether nothing is rounded. A value then gets longer as more rates go into it.
    is_exact = True
    #: The least that L, and the metrics by class, cost in forward passes of a recursion.
    passes_for_count, passes_by_class = 1, 1
    #: The operations on rational numbers so far. They tell what a later pass will cost.
    counted: float = 0

    def convert(self, expression: Expr) -> V:
        """The number that a SymPy expression stands for. It is an error if there is none."""
        raise NotImplementedError

    def expression(self, value: V) -> Expr:
        """The SymPy expression for a number."""
        raise NotImplementedError

    def whole(self, number: int) -> V:
        """A whole number."""
        return self.convert(Integer(number))

    def sum(self, values: Sequence[V]) -> V:
        """The sum of the values. Long sums go by halves, which keeps exact operands small."""
        if len(values) > 16:
            half = len(values) // 2
            return self.sum(values[:half]) + self.sum(values[half:])
        return sum(values[1:], values[0]) if values else self.zero

    def power(self, value: V, exponent: int) -> V:
        """A whole power, in an exact number system."""
        return cast(V, value**exponent)  # type: ignore[operator]

    def is_zero(self, value: V) -> bool:
        """Whether the value is exactly zero."""
        return not value

    def agree(self, left: V, right: V) -> bool:
        """Whether two values are equal, as far as this system can tell."""
        return self.is_zero(left - right)

    def count(self, operations: float, like: V | fmpz) -> None:
        """Charge the budget for work on numbers of this size, unless they count their own."""

    def expect(self, terms: int) -> None:
        """Refuse at once a plan of so many terms that it is sure to pass the budget."""


class WithValues(Numbers[V]):
    """Another number system, in which some symbols stand for given values."""

    def __init__(self, base: Numbers[V], values: Mapping[Expr, V]) -> None:
        self._base, self._values = base, values
        self.zero, self.one, self.account = base.zero, base.one, base.account
        self.subtracts_well = base.subtracts_well
        self.is_exact = base.is_exact

    def convert(self, expression: Expr) -> V:
        known = expression in self._values
        return self._values[expression] if known else self._base.convert(expression)
