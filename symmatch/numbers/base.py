"""What the recursion asks of a number system."""

from collections.abc import Sequence
from typing import Any

from sympy import Expr, Integer

#: A number of some system. It supports ``+``, ``-``, ``*`` and ``/`` with others of that system.
Value = Any


class Numbers:
    """A number system. SymPy expressions enter by `convert` and leave by `expression`."""

    zero: Value
    one: Value

    #: Whether a difference costs nothing. It costs floats accuracy, and nested formulas length.
    subtracts_well = True

    def convert(self, expression: Expr) -> Value:
        """The number that a SymPy expression stands for."""
        raise NotImplementedError

    def expression(self, value: Value) -> Expr:
        """The SymPy expression for a number."""
        raise NotImplementedError

    def whole(self, number: int) -> Value:
        """A whole number."""
        return self.convert(Integer(number))

    def sum(self, values: Sequence[Value]) -> Value:
        """The sum of the values. Long sums go by halves, which keeps exact operands small."""
        if len(values) > 16:
            half = len(values) // 2
            return self.sum(values[:half]) + self.sum(values[half:])
        return sum(values[1:], values[0]) if values else self.zero

    def expect(self, terms: int) -> None:
        """Refuse at once a plan of so many terms that it is sure to pass the budget."""

    def start(self, budget: float) -> None:
        """Begin a computation, with a fresh allowance of work."""
