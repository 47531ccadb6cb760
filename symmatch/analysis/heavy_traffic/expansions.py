"""Exact Laurent expansions of a formula in one parameter."""

from dataclasses import dataclass
from itertools import dropwhile
from typing import Any

from flint import fmpq, fmpq_poly
from sympy import Add, Dummy, Expr, I, Mul, S, Symbol

from symmatch.arguments import whole_number
from symmatch.budget import BYTE, Task, valid_budget
from symmatch.data import Fields, HasData, record_fields
from symmatch.display import Result
from symmatch.errors import InputError
from symmatch.models.stability.conditions import Point
from symmatch.numbers.functions import Function, Functions
from symmatch.numbers.laurent import laurent
from symmatch.numbers.rationals import Rationals, to_flint
from symmatch.numbers.series import series_over
from symmatch.numbers.symbols.expressions import symbols_in
from symmatch.numbers.symbols.parsing import to_expression, to_symbol
from symmatch.numbers.symbols.precision import without_final_zeros
from symmatch.numbers.symbols.printing import TextPrinter, to_text
from symmatch.numbers.univariate import Ratio

#: A unit is one bit of a coefficient. Printing it keeps about a byte.
LENGTH = Task("This expansion", BYTE, "Ask for fewer terms")
_BITS_OF_A_TERM = 2_000  # What a term of a polynomial costs in SymPy, however short its numbers.
_TRIAL_TERMS = 16


@dataclass(frozen=True, repr=False)
class Expansion(Result, HasData):
    """The leading terms of a formula, in powers of a quantity that tends to 0.

    It stands for the sum of ``coefficients[k] * small**(order + k)``, up to the next power of
    ``small``. With other symbols present, it holds wherever its coefficients are finite.
    `expansion` and the methods of `BoundaryLimit` return it.

    Attributes
    ----------
    small : sympy.Expr
        The positive quantity that tends to 0, such as 1 - rho.
    order : int
        The leading power. It is negative if the formula grows without bound.
    coefficients : tuple of sympy.Expr
        Those of the consecutive powers from ``order`` on. The first is not zero; the zero function
        has none.

    Examples
    --------
    >>> import symmatch as sm
    >>> series = sm.expansion("rho/(1 - rho)", "rho", terms=2)
    >>> series.small, series.order, series.coefficients, series.limit
    (1 - rho, -1, (1, -1), oo)
    """

    small: Expr
    order: int
    coefficients: tuple[Expr, ...]

    @property
    def terms(self) -> tuple[tuple[Expr, int], ...]:
        """The pairs of a coefficient and its power of ``small``, without those that are zero."""
        by_power = enumerate(self.coefficients, start=self.order)
        return tuple((coefficient, power) for power, coefficient in by_power if coefficient != 0)

    @property
    def expression(self) -> Expr:
        """The terms as a plain expression, which keeps its powers of ``small`` whole."""
        # Left to itself, SymPy would turn 3 + 2*(1 - rho) into 5 - 2*rho.
        terms = []
        would_merge = False
        for coefficient, power in self.terms:
            is_linear_in_a_sum = power == 1 and self.small.is_Add
            if is_linear_in_a_sum:
                would_merge = True
            if is_linear_in_a_sum and coefficient.is_Number and coefficient != 1:
                terms.append(Mul(coefficient, self.small, evaluate=False))
            else:
                terms.append(coefficient * self.small**power)
        if would_merge:
            return Add(*terms, evaluate=False)
        return Add(*terms)

    @property
    def limit(self) -> Expr:
        """The limit of the formula as ``small`` falls to 0, which may be infinite."""
        if not self.coefficients or self.order > 0:
            return S.Zero
        leading = self.coefficients[0]
        if self.order == 0:
            return leading
        return leading * S.Infinity

    def _fields_(self) -> Fields:
        return {"expression": self.expression, **record_fields(self)}

    def __str__(self) -> str:
        if not self.coefficients:
            return "0"
        # A symbol stands in for the small quantity, so that SymPy keeps it whole.
        stand_in = Dummy("SMALL")
        small = to_text(self.small)
        as_factor = small if self.small.is_Symbol else f"({small})"
        printer = TextPrinter({stand_in: as_factor})
        terms = []
        for coefficient, power in self.terms:
            term = printer.doprint(coefficient * stand_in**power)
            if power == 0 and coefficient.is_Add:
                term = f"({term})"
            if power == 0 and coefficient.is_Float:
                term = without_final_zeros(coefficient)
            terms.append(term)
        next_power = self.order + len(self.coefficients)
        if next_power == 1:
            terms.append(f"O({small})")
        else:
            terms.append(f"O({printer.doprint(stand_in**next_power)})")
        return " + ".join(terms).replace("+ -", "- ")


def _foreseen_bits(first: list[Function], terms: int) -> float:
    """The length of so many coefficients, whose digits grow in proportion to their place."""
    longest = 0.0
    for coefficient in first:
        numbers = coefficient.polynomial.coeffs()
        digits = sum(number.p.bit_length() + number.q.bit_length() for number in numbers)
        growth = min(terms, 1e100) / (2 * len(first))
        longest = max(longest, _BITS_OF_A_TERM * max(1, len(numbers)) + digits * growth)
    return longest * min(terms, 1e100)


@dataclass(frozen=True)
class Approach:
    """``x`` tends to ``at``, from below if ``side`` is -1 and from above if it is 1."""

    x: Symbol
    at: Expr
    side: int

    @property
    def small(self) -> Expr:
        """The positive quantity that tends to 0."""
        if self.at == S.Infinity:
            return 1 / self.x
        return self.side * (self.x - self.at)

    @property
    def variables(self) -> tuple[Expr, ...]:
        """What a field must hold for an expansion."""
        if self.at == S.Infinity:
            return (self.x,)
        return (self.x, self.at)

    def series(self, value: Function, terms: int) -> tuple[int, list[Function]]:
        """The least power of `small` in a value, and ``terms`` coefficients from that power on."""
        terms = whole_number(terms, "The number of terms", 1)
        field = value.field
        if terms > _TRIAL_TERMS:
            order, first = self.series(value, _TRIAL_TERMS)
            LENGTH.check(_foreseen_bits(first, terms), field.account.budget, is_all=False)
            if first and field.variables == (self.x,):
                numbers = self._in_rationals(Ratio.of(value), terms, field.account.budget)
                return order, [field.lift(field.ring.constant(number)) for number in numbers]
        if self.at == S.Infinity:
            return laurent(value, self.x, None, terms)
        order, in_powers_of_gap = laurent(value, self.x, field.convert(self.at), terms)
        # Those are powers of x - at. From below, small is at - x, so the odd ones change sign.
        coefficients = []
        for power, coefficient in enumerate(in_powers_of_gap, start=order):
            if self.side < 0 and power % 2 == 1:
                coefficient = -coefficient
            coefficients.append(coefficient)
        return order, coefficients

    def _in_rationals(self, ratio: Ratio, terms: int, budget: float) -> list[fmpq]:
        """The coefficients where there is no other symbol. FLINT finds them all at once."""
        series, sides = series_over(Rationals(budget), terms), []
        for polynomial in (ratio.above, ratio.below):
            if self.at == S.Infinity:
                coefficients = polynomial.coeffs()[::-1]
            else:
                coefficients = polynomial(fmpq_poly([to_flint(self.at), self.side])).coeffs()
            sides.append(series.of([*dropwhile(lambda number: number == 0, coefficients)]))
        return (sides[0] / sides[1]).coefficients()

    def expand(self, value: Function, terms: int) -> Expansion:
        """The `series` of a value, with SymPy expressions for its coefficients."""
        order, coefficients = self.series(value, terms)
        return Expansion(self.small, order, tuple(map(value.field.expression, coefficients)))

    def expand_formula(
        self, formula: Expr, terms: int, budget: float, point: Point | None = None
    ) -> Expansion:
        """The expansion of a user's formula. Factors come out positive at ``point``."""
        field = Functions([formula, *self.variables], budget, point)
        return self.expand(field.convert(formula), terms)


def to_point(at: Any, x: Symbol, symbols: tuple[Symbol, ...]) -> Expr:
    """The point ``at`` that ``x`` tends to, checked: an expression without ``x``, or infinity.

    In a text, the name of one of the ``symbols`` means that symbol.
    """
    if isinstance(at, str | float | Expr) and at in (S.Infinity, "oo", "inf"):
        return S.Infinity
    point = to_expression(at, {symbol.name: symbol for symbol in (*symbols, x)})
    if point.has(I):
        raise InputError(f"The point of expansion must be real, unlike {to_text(point)}.")
    if point.has(x):
        raise InputError(f"The point of expansion cannot depend on {x}.")
    return point


def expansion(expr: Any, rho: Any, at: Any = 1, terms: int = 1, *, budget: float = 1) -> Expansion:
    """Expand a formula exactly in powers of the distance from a parameter to a point.

    This is a Laurent expansion: its powers may be negative, and then say how fast the formula
    grows. They are powers of ``at - rho``, so that rho comes from below. At 0 they are powers of
    rho itself, and at infinity of 1/rho.

    Parameters
    ----------
    expr : sympy.Expr or str
        The formula. It is a rational function of the parameter, and may hold other symbols.
    rho : sympy.Symbol or str
        The parameter, or its name.
    at : number, str or sympy.Expr, default 1
        The point that the parameter tends to. Write "oo" for infinity.
    terms : int, default 1
        How many consecutive powers to give, from the leading one on.
    budget : float, default 1
        The factor on the work that a call may take.

    Returns
    -------
    Expansion
        The ``small`` quantity, the leading power ``order`` and the ``coefficients``. It also has
        the terms as an ``expression``, and their ``limit``.

    Raises
    ------
    InputError
        If the formula cannot be read or has no symbol of that name, if the point is not real or
        holds the parameter, or if ``terms`` is not a whole number from 1.
    NotApplicableError
        If the formula is not a rational function of the parameter.
    BudgetError
        If the work is past the budget.

    References
    ----------
    Comte (2021), Section 5.2. It studies the limits that such expansions refine.

    Examples
    --------
    >>> import symmatch as sm
    >>> print(sm.expansion("1/(rho*(1 - rho))", "rho", terms=3))
    1/(1 - rho) + 1 + (1 - rho) + O((1 - rho)**2)
    """
    formula = to_expression(expr)
    symbols = symbols_in([formula])
    x = to_symbol(rho, symbols)
    if symbols and x not in symbols and isinstance(rho, str):
        raise InputError(f"The formula has no symbol {x}; it has {', '.join(map(str, symbols))}.")
    point = to_point(at, x, symbols)
    side = 1 if point == 0 else -1
    return Approach(x, point, side).expand_formula(formula, terms, valid_budget(budget))


def asymptotics(expr: Any, rho: Any, at: Any = 1, terms: int = 1, *, budget: float = 1) -> Expr:
    """Give the leading terms of a formula near a point, as a plain expression.

    It is the ``expression`` of the result of `expansion`, which takes the same arguments. The terms
    are powers of ``at - rho``; at 0 of rho itself, and at infinity of 1/rho.

    Parameters
    ----------
    expr : sympy.Expr or str
        The formula. It is a rational function of the parameter, and may hold other symbols.
    rho : sympy.Symbol or str
        The parameter, or its name.
    at : number, str or sympy.Expr, default 1
        The point that the parameter tends to. Write "oo" for infinity.
    terms : int, default 1
        How many consecutive powers to give, from the leading one on.
    budget : float, default 1
        The factor on the work that a call may take.

    Returns
    -------
    sympy.Expr
        The sum of those terms, with no remainder.

    Raises
    ------
    InputError
        If the formula cannot be read or has no symbol of that name, if the point is not real or
        holds the parameter, or if ``terms`` is not a whole number from 1.
    NotApplicableError
        If the formula is not a rational function of the parameter.
    BudgetError
        If the work is past the budget.

    References
    ----------
    Comte (2021), Section 5.2. It studies the limits that such expansions refine.

    Examples
    --------
    >>> import symmatch as sm
    >>> sm.asymptotics("1/(rho*(1 - rho))", "rho")
    1/(1 - rho)
    """
    return expansion(expr, rho, at, terms, budget=budget).expression
