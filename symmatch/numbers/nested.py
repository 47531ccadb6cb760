"""SymPy expressions as a number system: the nested form, never expanded."""

from __future__ import annotations

from collections.abc import Sequence

from sympy import Add, Expr, S

from symmatch.budget import UNFORESEEN, Account, Task
from symmatch.errors import FormTooLongError
from symmatch.numbers.base import Numbers
from symmatch.numbers.symbols.expressions import arguments_of

_WAY_OUT = "Give rational numbers for more of the rates"
#: A unit is a symbol or an operation of the formula written out, as it is when it is printed.
LENGTH = Task("The nested formula", 5_000, _WAY_OUT, FormTooLongError)
#: A unit is a term of a sum. Only the finished sums show whether the formula is too long.
BUILDING = Task("Building the nested formula", UNFORESEEN * 60_000, _WAY_OUT, FormTooLongError)

# SymPy prints, substitutes and pickles by recursion, several calls to a level.
_DEEPEST = 90


class Nested:
    """An expression. SymPy never sees a product with zero, which it can study for ever."""

    __slots__ = ("expression",)

    def __init__(self, expression: Expr) -> None:
        self.expression = expression

    def __bool__(self) -> bool:
        return self.expression is not S.Zero

    def __neg__(self) -> Nested:
        return Nested(-self.expression)

    def __add__(self, other: Nested) -> Nested:
        return Nested(self.expression + other.expression)

    def __sub__(self, other: Nested) -> Nested:
        return Nested(self.expression - other.expression)

    def __mul__(self, other: Nested) -> Nested:
        return Nested(self.expression * other.expression if self and other else S.Zero)

    def __truediv__(self, other: Nested) -> Nested:
        if not other:
            raise ZeroDivisionError("division by a formula that is zero")
        return Nested(self.expression / other.expression) if self else self


class Expressions(Numbers[Nested]):
    """The number system that takes any rates and simplifies nothing."""

    zero = Nested(S.Zero)
    one = Nested(S.One)
    subtracts_well = False

    def __init__(self, budget: float = 1) -> None:
        # By identity: comparing two equal formulas walks them as trees, not as shared parts.
        # Each entry holds its formula, so that no other can take its id.
        self._shapes: dict[int, tuple[Expr, tuple[int, int]]] = {}
        self.account = Account(budget)

    def expect(self, terms: int) -> None:
        self.account.foresee(BUILDING, terms)

    def convert(self, expression: Expr) -> Nested:
        return Nested(expression)

    def expression(self, value: Nested) -> Expr:
        size, depth = self._shape(value.expression)
        self.account.require_room(LENGTH, size)
        if depth > _DEEPEST:
            raise FormTooLongError(
                f"The nested formula is over {_DEEPEST} levels deep. {_WAY_OUT}."
            )
        return value.expression

    def sum(self, values: Sequence[Nested]) -> Nested:
        terms = [value.expression for value in values]
        # SymPy merges a sum among the terms into the new one, and sorts all their terms anew.
        merged = sum(len(term.args) for term in terms if term.is_Add)
        self.account.spend(BUILDING, sum(0.1 if term.is_Atom else 1 for term in terms) + merged / 2)
        return Nested(self.expression(Nested(Add(*terms))))

    def _shape(self, value: Expr) -> tuple[int, int]:
        """Length and depth. Every sum is measured as it is made, so this recurses little."""
        if id(value) not in self._shapes:
            shapes = [self._shape(argument) for argument in arguments_of(value)]
            size = 1 + sum(size for size, _ in shapes)
            depth = 1 + max((depth for _, depth in shapes), default=0)
            self._shapes[id(value)] = value, (size, depth)
        return self._shapes[id(value)][1]
