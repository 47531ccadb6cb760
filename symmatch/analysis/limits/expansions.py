"""Exact Laurent expansions of a formula in one parameter."""

from dataclasses import dataclass
from typing import Any

from sympy import Add, Dummy, Expr, I, Mul, S, Symbol

from symmatch.budget import Limit, valid_budget
from symmatch.display import Result
from symmatch.errors import InputError, whole_number
from symmatch.models.stability.conditions import Point
from symmatch.numbers.expressions import symbols_in
from symmatch.numbers.functions import Function, Functions
from symmatch.numbers.laurent import laurent
from symmatch.numbers.parsing import to_expression, to_symbol
from symmatch.numbers.printing import TextPrinter, to_text

TERMS = Limit("This expansion", 1_000, "terms", "Ask for fewer")


@dataclass(frozen=True, repr=False)
class Expansion(Result):
    """The sum of ``coefficients[k] * small**(order + k)``, up to the next power of ``small``.

    The first coefficient is not zero; the zero function has none. With other symbols present,
    the expansion holds wherever its coefficients are finite.
    """

    small: Expr
    order: int
    coefficients: tuple[Expr, ...]

    @property
    def terms(self) -> tuple[tuple[Expr, int], ...]:
        """Each coefficient that is not zero, with its power of ``small``."""
        return tuple((c, n) for n, c in enumerate(self.coefficients, self.order) if c != 0)

    @property
    def expression(self) -> Expr:
        """The terms as a plain expression, which keeps its powers of ``small`` whole."""
        terms = [
            Mul(c, self.small, evaluate=False)
            if n == 1 and c != 1 and c.is_Rational and self.small.is_Add
            else c * self.small**n
            for c, n in self.terms
        ]
        return (
            Add(*terms, evaluate=False)
            if any(n == 1 for _, n in self.terms) and self.small.is_Add
            else Add(*terms)
        )

    @property
    def limit(self) -> Expr:
        """The limit as ``small`` falls to 0."""
        if not self.coefficients or self.order > 0:
            return S.Zero
        return self.coefficients[0] * (S.Infinity if self.order else 1)

    def __str__(self) -> str:
        if not self.coefficients:
            return "0"
        small, inner = Dummy("SMALL"), to_text(self.small)
        text = TextPrinter({small: inner if self.small.is_Symbol else f"({inner})"}).doprint
        terms = (
            f"({text(c)})" if n == 0 and c.is_Add else text(c * small**n) for c, n in self.terms
        )
        power = self.order + len(self.coefficients)
        remainder = inner if power == 1 else text(small**power)
        return f"{' + '.join(terms)} + O({remainder})".replace("+ -", "- ")


@dataclass(frozen=True)
class Approach:
    """``x`` tends to ``at``, from below if ``side`` is -1 and from above if it is 1."""

    x: Symbol
    at: Expr
    side: int

    @property
    def small(self) -> Expr:
        """The positive quantity that tends to 0."""
        return 1 / self.x if self.at == S.Infinity else self.side * (self.x - self.at)

    @property
    def variables(self) -> tuple[Expr, ...]:
        """What a field must hold for an expansion."""
        return (self.x,) if self.at == S.Infinity else (self.x, self.at)

    def series(self, value: Function, terms: int) -> tuple[int, list[Function]]:
        """The least power of `small` in a value, and the coefficients from there."""
        terms, field = whole_number(terms, "The number of terms", 1), value.field
        TERMS.check(terms, field.account.budget)
        if self.at == S.Infinity:
            return laurent(value, self.x, None, terms)
        order, found = laurent(value, self.x, field.convert(self.at), terms)
        return order, [-c if self.side < 0 and n % 2 else c for n, c in enumerate(found, order)]

    def expand(self, value: Function, terms: int) -> Expansion:
        """The same, for users."""
        order, coefficients = self.series(value, terms)
        return Expansion(self.small, order, tuple(map(value.field.expression, coefficients)))

    def expand_formula(
        self, formula: Expr, terms: int, budget: float, point: Point | None = None
    ) -> Expansion:
        """The expansion of a user's formula. Factors come out positive at ``point``."""
        field = Functions([formula, *self.variables], budget, point)
        try:
            return self.expand(field.convert(formula), terms)
        except ZeroDivisionError:
            raise InputError("The formula divides by zero.") from None


def to_point(at: Any, x: Symbol, symbols: tuple[Symbol, ...]) -> Expr:
    """The point that ``x`` tends to: an expression without ``x``, or infinity."""
    if isinstance(at, str | float | Expr) and at in (S.Infinity, "oo", "inf"):
        return S.Infinity
    point = to_expression(at, {symbol.name: symbol for symbol in (*symbols, x)})
    if point.has(I):
        raise InputError(f"The point of expansion must be real, unlike {to_text(point)}.")
    if point.has(x):
        raise InputError(f"The point of expansion cannot depend on {x}.")
    return point


def expansion(expr: Any, rho: Any, at: Any = 1, terms: int = 1, *, budget: float = 1) -> Expansion:
    """``terms`` consecutive powers of ``at - rho``, from the leading one; of ``rho`` itself at 0.

    >>> print(expansion("1/(rho*(1 - rho))", "rho", terms=3))
    1/(1 - rho) + 1 + (1 - rho) + O((1 - rho)**2)
    """
    formula = to_expression(expr)
    symbols = symbols_in([formula])
    x = to_symbol(rho, symbols)
    if symbols and x not in symbols and isinstance(rho, str):
        raise InputError(f"The formula has no symbol {x}; it has {', '.join(map(str, symbols))}.")
    point = to_point(at, x, symbols)
    approach = Approach(x, point, 1 if point == 0 else -1)
    return approach.expand_formula(formula, terms, valid_budget(budget))


def asymptotics(expr: Any, rho: Any, at: Any = 1, terms: int = 1, *, budget: float = 1) -> Expr:
    """The leading terms of `expansion`, as a plain expression."""
    return expansion(expr, rho, at, terms, budget=budget).expression
