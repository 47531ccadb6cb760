"""Rational functions on FLINT, with their denominators kept factored.

Every division in the recursion is by a slack, so a value is held as one polynomial times
powers of known irreducible factors. A sum then needs no gcd, only trial division by the
factors that both sides share.

Anything that is not a rational operation, such as ``sqrt(2)`` or ``exp(-x)``, becomes one more
variable. Arithmetic is blind to identities between those variables. That is safe as long as nothing
that is zero by such an identity is taken for a divisor, so `Functions.is_zero` sees them.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from functools import cache, cmp_to_key, reduce
from operator import mul
from typing import TypeAlias

from flint import fmpq, fmpq_mpoly, fmpq_mpoly_ctx
from flint.utils.flint_exceptions import DomainError
from sympy import Add, Expr, Mul, Rational, S, Symbol, default_sort_key

from symmatch.budget import Account, Done, Task
from symmatch.errors import FormTooLongError, InputError
from symmatch.numbers.base import Numbers, not_held
from symmatch.numbers.rationals import to_flint, to_sympy
from symmatch.numbers.symbols.expressions import is_symbol, parts, unknowns_in
from symmatch.numbers.symbols.precision import approximate
from symmatch.numbers.symbols.printing import to_text
from symmatch.numbers.symbols.signs import generic_point, is_zero, sign

_WAY_OUT = "Give rational numbers for more of the rates"
#: A unit is a term of the longest polynomial. Many of that length are kept at once.
TERMS = Task("The reduced formula", 38_000, _WAY_OUT, FormTooLongError)
#: A unit is one degree of a polynomial to factor, which FLINT does in one call of unknown length.
DEGREE = Task("The reduced formula", 15_000_000, _WAY_OUT, FormTooLongError)
#: A unit is the product of two short terms.
WORK = Task("Reducing the formula", 8, _WAY_OUT, FormTooLongError)

_CALL = 300  # What one call from Python costs, in products of terms.
_FACTORING = 200  # What factoring costs for each term, in the same unit.
_WRITING = 1_500  # What a term costs as a SymPy expression, in the same unit.
_FACTOR_UP_TO = 2_000  # A longer numerator is not worth factoring: nobody will read it.
_SYMPY_ORDER = cmp_to_key(Expr.compare)  # That of the arguments of a sum or a product.

Polynomial: TypeAlias = fmpq_mpoly


def _is_operation(expression: Expr) -> bool:
    return bool(
        expression.is_Add or expression.is_Mul or (expression.is_Pow and expression.exp.is_Integer)
    )


def variables_of(expressions: Iterable[Expr]) -> tuple[Expr, ...]:
    """The symbols and irrational parts of which the expressions are rational functions."""
    seen: set[Expr] = set()
    stack = list(expressions)
    while stack:
        part = stack.pop()
        if part not in seen:
            seen.add(part)
            stack.extend(part.args if _is_operation(part) else ())
    found = (part for part in seen if not part.is_Rational and not _is_operation(part))
    return tuple(sorted(found, key=default_sort_key))


class Function:
    """``polynomial`` times each of the field's factors to the power that ``powers`` gives it."""

    __slots__ = ("field", "polynomial", "powers")

    def __init__(self, field: Functions, polynomial: Polynomial, powers: dict[int, int]) -> None:
        self.field = field
        self.polynomial = polynomial
        self.powers = {} if polynomial.is_zero() else powers

    def __bool__(self) -> bool:
        return not self.polynomial.is_zero()

    def __neg__(self) -> Function:
        return Function(self.field, -self.polynomial, self.powers)

    def __sub__(self, other: Function) -> Function:
        return self + -other

    def __add__(self, other: Function) -> Function:
        if not self or not other:
            return self or other
        field = self.field
        left, right = self.polynomial, other.polynomial
        if not self.powers and not other.powers:
            field.charge(len(left) + len(right), left)
            return Function(field, left + right, {})
        powers, shared = {}, []
        for k in self.powers | other.powers:
            mine, theirs = self.powers.get(k, 0), other.powers.get(k, 0)
            for _ in range(mine - theirs):
                left = field.multiply(left, field.factors[k])
            for _ in range(theirs - mine):
                right = field.multiply(right, field.factors[k])
            if least := min(mine, theirs):
                powers[k] = least
            if mine == theirs < 0:
                shared.append(k)
        field.charge(len(left) + len(right) + 10 * len(powers), left)
        return Function(field, left + right, powers).cancelled(shared)

    def __mul__(self, other: Function) -> Function:
        self.field.account.spend(WORK, len(self.powers) + 5 * len(other.powers))
        powers = dict(self.powers)
        for k, power in other.powers.items():
            powers[k] = powers.get(k, 0) + power
            if not powers[k]:
                del powers[k]
        return Function(self.field, self.field.multiply(self.polynomial, other.polynomial), powers)

    def __truediv__(self, other: Function) -> Function:
        inverse = other**-1
        return (self * inverse).cancelled(inverse.powers)

    def __pow__(self, exponent: int) -> Function:
        if exponent < 0 and self.field.is_zero(self):
            raise ZeroDivisionError("division by a rational function that is zero")
        DEGREE.check(abs(exponent), self.field.account.budget, is_all=False)
        base = self.factored()
        powers = {k: power * exponent for k, power in base.powers.items() if exponent}
        constant = base.polynomial.leading_coefficient() ** exponent
        return Function(self.field, self.field.ring.constant(constant), powers)

    def cancelled(self, candidates: Iterable[int] | None = None) -> Function:
        """The same function, less the common factors among ``candidates`` (by default all)."""
        polynomial, powers = self.polynomial, dict(self.powers)
        for k in self.powers if candidates is None else candidates:
            factor = self.field.factors[k]
            while powers.get(k, 0) < 0 and not polynomial.is_constant():
                self.field.charge(len(polynomial) * min(len(factor), 10), polynomial)
                try:
                    polynomial = polynomial / factor
                except DomainError:
                    break
                powers[k] += 1
        return Function(self.field, polynomial, {k: power for k, power in powers.items() if power})

    def factored(self) -> Function:
        """The same function, with only a constant left outside the irreducible factors."""
        if self.polynomial.is_constant():
            return self
        rest = self.cancelled() if len(self.polynomial) > 20 else self
        return self.field.factor(rest.polynomial) * Function(
            self.field, self.field.ring.constant(1), rest.powers
        )

    def derivative(self, x: Symbol) -> Function:
        """Its derivative in x."""
        field = self.field
        for variable in field.variables:
            if variable != x and variable.has(x):
                raise not_held(variable, f"rational functions of {x}")
        if x not in field.variables:
            return field.zero
        k = field.variables.index(x)
        terms = [Function(field, self.polynomial.derivative(k), self.powers)]
        for place, power in self.powers.items():
            slope = field.lift(field.factors[place].derivative(k) * power)
            terms.append(self * slope * Function(field, field.one.polynomial, {place: -1}))
        return field.sum(terms)

    def at(self, point: Sequence[fmpq]) -> fmpq:
        """The value at rational values of the field's variables."""
        return reduce(mul, (p(*point) ** power for p, power in self.pieces()))

    def pieces(self) -> list[tuple[Polynomial, int]]:
        """The polynomials and exponents whose product this is."""
        return [(self.polynomial, 1), *((self.field.factors[k], n) for k, n in self.powers.items())]


class Functions(Numbers[Function]):
    """The field of rational functions that holds ``expressions``.

    Factors leave the field with the sign that makes them positive at ``point``, if one is given.
    """

    passes_for_count = 3

    def __init__(
        self,
        expressions: Iterable[Expr],
        budget: float = 1,
        point: Mapping[Symbol, Expr] | None = None,
    ) -> None:
        self.variables = variables_of(expressions)
        self.ring = fmpq_mpoly_ctx.get(("x", max(1, len(self.variables))), "deglex")
        self.factors: list[Polynomial] = []
        self._positions: dict[str, int] = {}
        self._factorings: dict[str, Function] = {}
        self._printed: dict[int, tuple[fmpq, Expr]] = {}
        self._width = 1 + len(self.variables) / 10
        self.account = Account(budget)
        self.zero = self.lift(self.ring.constant(0))
        self.one = self.lift(self.ring.constant(1))
        self._known = self._as_first_factors()
        self._converted: Done = {}
        self._point = [_value_at(v, point or {}) or fmpq(0) for v in self.variables] or [fmpq(0)]
        self._is_plain = all(map(is_symbol, self.variables))
        self._samples = [] if self._is_plain else _samples(self.variables, point or {})

    def _as_first_factors(self) -> dict[Expr, Function]:
        """Each variable as a factor. Each is as wide as all of them, so they are charged first."""
        self.account.spend(WORK, len(self.variables) * (_CALL + _FACTORING * self._width))
        known = {}
        for variable, name, generator in zip(self.variables, self.ring.names(), self.ring.gens()):
            self._positions[name] = len(self.factors)
            known[variable] = Function(self, self.one.polynomial, {len(self.factors): 1})
            self.factors.append(generator)
        return known

    def lift(self, polynomial: Polynomial) -> Function:
        """A polynomial as a rational function."""
        return Function(self, polynomial, {})

    def expect(self, terms: int) -> None:
        self.account.foresee(WORK, 4 * _CALL * terms)

    def charge(self, products: int, like: Polynomial) -> None:
        """Count one call. A product costs more with longer coefficients and more variables."""
        height = like.leading_coefficient().height_bits()
        if products > 1000:  # Inner coefficients outgrow the leading one as the degree rises.
            height += 10 * int(like.total_degree())
        self.account.spend(WORK, _CALL + (products + 10) * (self._width + height / 100))

    def multiply(self, left: Polynomial, right: Polynomial) -> Polynomial:
        """A product, sized up first because FLINT cannot be interrupted."""
        products = len(left) * len(right)
        self.charge(products, left)
        if products > 10_000:
            degree, count = left.total_degree() + right.total_degree(), len(self.variables)
            possible = min(products, math.comb(int(degree) + count, count))
            self.account.require_room(TERMS, max(possible / 30, len(left), len(right)))
        return left * right

    def factor(self, polynomial: Polynomial) -> Function:
        """A polynomial as a constant times irreducible factors."""
        self.charge(_FACTORING * len(polynomial), polynomial)
        key = polynomial.str()
        if key not in self._factorings:
            degree = int(polynomial.total_degree())
            DEGREE.check(degree, max(self.account.budget, 0.1), is_all=False)
            if degree == 1:  # FLINT takes a millisecond even for these.
                constant = _content(polynomial) * (
                    1 if polynomial.leading_coefficient() > 0 else -1
                )
                factors = [(polynomial / constant, 1)]
            else:
                constant, factors = polynomial.factor()
            powers = {self._position(factor): int(power) for factor, power in factors}
            self._factorings[key] = Function(self, self.ring.constant(constant), powers)
        return self._factorings[key]

    def _position(self, factor: Polynomial) -> int:
        """The place of an irreducible factor among the `factors`."""
        key = factor.str()
        if key not in self._positions:
            # In this order, an interruption cannot leave a place that another factor then takes.
            self.factors.append(factor)
            self._positions[key] = len(self.factors) - 1
        return self._positions[key]

    def convert(self, expression: Expr) -> Function:
        return self.account.once(self._converted, expression, lambda: self._convert(expression))

    def _convert(self, expression: Expr) -> Function:
        known = dict(self._known)
        for part in parts([expression], skip=self._known):
            if not part.is_Rational and not _is_operation(part):
                raise not_held(part, "rational functions of its own variables")
            arguments = [known[argument] for argument in part.args]
            if part.is_Rational:
                known[part] = self.lift(self.ring.constant(to_flint(part)))
            elif part.is_Add:
                known[part] = self.sum(arguments)
            elif part.is_Mul:
                known[part] = reduce(mul, arguments)
            else:
                try:
                    known[part] = arguments[0] ** int(part.exp)
                except ZeroDivisionError:
                    raise InputError(
                        f"The formula divides by zero: {to_text(part.base)} simplifies to 0."
                    ) from None
        return known[expression]

    def reduced(self, value: Function) -> Function:
        """``value`` in lowest terms, its numerator factored if that is short."""
        value = value.cancelled()
        polynomial = value.polynomial
        short = len(polynomial) <= _FACTOR_UP_TO and polynomial.total_degree() <= 200
        return value.factored() if short else value

    def expression(self, value: Function) -> Expr:
        if self.is_zero(value):
            return S.Zero
        value = self.reduced(value)
        surds = all(v.is_number and (v**2).is_Rational for v in self.variables)
        if surds and len(self.variables) <= 3 and value.powers:
            return self._surd(value)
        constant, rest = self._primitive(value.polynomial)
        factors = [rest]
        for k, power in value.powers.items():
            if k not in self._printed:
                self._printed[k] = self._primitive(self.factors[k])
            content, factor = self._printed[k]
            constant *= content**power
            factors.append(factor**power)
        return Mul(to_sympy(constant), *factors)

    def simplified(self, expression: Expr) -> Expr:
        """A SymPy expression in lowest terms."""
        return self.expression(self.convert(expression))

    def is_zero(self, value: Function) -> bool:
        """Whether ``value`` is zero, counting identities between irrational variables."""
        if not value or self._is_plain:
            return not value
        return any(power > 0 and self._vanishes(piece) for piece, power in value.pieces())

    def _vanishes(self, polynomial: Polynomial) -> bool:
        if polynomial.is_constant():
            return False
        if self._samples:  # Two evaluations that agree are a value, and not noise around zero.
            rough, fine = (polynomial(*sample) for sample in self._samples)
            if abs(rough - fine) * 10**6 < abs(fine):
                return False
        factors = (self.factors[k] for k in self.factor(polynomial).powers)
        return any(is_zero(self._expanded(factor)) for factor in sorted(factors, key=len))

    def sign(self, value: Function) -> int | None:
        """-1, 0 or 1, or None if ``value`` depends on a symbol."""
        if self.is_zero(value):
            return 0
        symbolic = [k for k, variable in enumerate(self.variables) if not variable.is_number]
        if any(piece.degrees()[k] for piece, _ in value.cancelled().pieces() for k in symbolic):
            return None
        return sign(self.expression(value))

    def _surd(self, value: Function) -> Expr:
        """A number made of square roots is shortest with its factors multiplied out."""
        sides = [self.ring.constant(1), self.ring.constant(1)]
        for polynomial, power in value.pieces():
            for _ in range(abs(power)):
                sides[power < 0] = self.multiply(sides[power < 0], polynomial)
        (top, above), (bottom, below) = (self._expanded(p).as_content_primitive() for p in sides)
        if below.is_negative:
            above, below = -above, -below
        return Mul(top / bottom, above, 1 / below)

    def _primitive(self, polynomial: Polynomial) -> tuple[fmpq, Expr]:
        """A constant, and a polynomial with coprime whole coefficients, positive at the point."""
        if polynomial.is_constant():
            return polynomial.leading_coefficient(), S.One
        content = _content(polynomial)
        if (polynomial(*self._point) or polynomial.coeffs()[-1]) < 0:
            content = -content
        return content, self._expanded(polynomial / content)

    def _expanded(self, polynomial: Polynomial) -> Expr:
        self.account.spend(WORK, _WRITING * len(polynomial) * self._width)
        power = cache(lambda k, n: self.variables[k] ** int(n))
        terms = [
            (to_sympy(coefficient), [power(k, n) for k, n in enumerate(exponents) if n])
            for exponents, coefficient in polynomial.terms()
        ]
        if self._is_plain:
            return _sum_of_monomials(terms)
        return Add(*(Mul(coefficient, *powers) for coefficient, powers in terms))


def _sum_of_monomials(terms: Sequence[tuple[Expr, list[Expr]]]) -> Expr:
    """The sum of terms that are each a number and some powers of different symbols.

    It is what SymPy would build, in a third of the time, since no two factors or terms combine.
    """
    distinct = {factor for coefficient, powers in terms for factor in (coefficient, *powers)}
    rank = {factor: k for k, factor in enumerate(sorted(distinct, key=_SYMPY_ORDER))}
    products = []
    for coefficient, powers in terms:
        leading = [] if coefficient is S.One else [coefficient]
        products.append(leading + sorted(powers, key=rank.__getitem__))
    # SymPy's comparison is slow, and this leaves it next to nothing to move.
    products.sort(key=lambda factors: (len(factors), [rank[factor] for factor in factors]))
    summands = [Mul(*factors, evaluate=False) for factors in products]
    return Add(*sorted(summands, key=_SYMPY_ORDER), evaluate=False)


def _content(polynomial: Polynomial) -> fmpq:
    """The positive number that leaves coprime whole coefficients."""
    coefficients = polynomial.coeffs()
    return fmpq(
        math.gcd(*(int(c.p) for c in coefficients)), math.lcm(*(int(c.q) for c in coefficients))
    )


def _value_at(variable: Expr, point: Mapping[Expr, Expr], digits: int = 30) -> fmpq | None:
    """The variable at the point, where other symbols count as 0. None if that is not real."""
    value = variable.xreplace({x: point.get(x, S.Zero) for x in unknowns_in([variable])})
    value = value if value.is_Rational else approximate(value, digits)
    return to_flint(Rational(value)) if value.is_Rational or value.is_Float else None


def _samples(variables: Sequence[Expr], point: Mapping[Expr, Expr]) -> list[list[fmpq]]:
    """The variables at a generic point near ``point``, to few digits and to many, if real."""
    near = {x: point.get(x, 0) + gap / 100 for x, gap in generic_point(variables).items()}
    found = [[_value_at(variable, near, digits) for variable in variables] for digits in (18, 36)]
    return [] if None in found[0] + found[1] else [[x or fmpq(0) for x in row] for row in found]
