"""Formulas that fit exact values: a rational function, or a product with a rational ratio.

The ratio of (dn)! is a product of d linear factors, whose roots are the multiples of 1/d up to a
whole number. So the roots of a ratio tell which factorials the sequence holds. What is left of the
ratio is c R(n + 1)/R(n), which comes from a power c^n times a rational function R.
"""

import math
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from itertools import product

import sympy
from flint import fmpq, fmpq_poly, nmod, nmod_poly
from sympy import Expr, Mul, Rational, S, Symbol

from symmatch.numbers.rationals import to_sympy
from symmatch.numbers.univariate import Ratio, factors_of

_LARGEST_MULTIPLE = 12  # The d of (dn)!.
_FARTHEST_SHIFT = 12  # R has at most so many consecutive factors, such as n (n + 1) (n + 2).
_OFFSETS = (0, 1, -1, 2, -2)
_PRIME = 2**61 - 1
_ONE = fmpq_poly([1])

Points = Mapping[int, fmpq]


# A rational function.


def _through(points: Points) -> Iterator[Ratio]:
    """Candidates for every split of the degrees between the numerator and the denominator.

    Let P be the polynomial through the points, and M the product of the n - n_k. Each step of
    Euclid's algorithm on M and P gives a remainder R = T P modulo M, so that R/T has the values.
    """
    polynomial, vanishing = fmpq_poly([0]), fmpq_poly([1])
    for n, value in points.items():
        polynomial += vanishing * ((value - polynomial(n)) / vanishing(n))
        vanishing *= fmpq_poly([-n, 1])

    earlier, remainder = vanishing, polynomial
    earlier_factor, factor = fmpq_poly([0]), fmpq_poly([1])
    yield Ratio.reduced(remainder, factor)
    while not remainder.is_zero():
        quotient, rest = divmod(earlier, remainder)
        earlier, remainder = remainder, rest
        earlier_factor, factor = factor, earlier_factor - quotient * factor
        yield Ratio.reduced(remainder, factor)


def _has_values(function: Ratio, points: Points) -> bool:
    return all(function.below(n) != 0 and function.at(fmpq(n)) == y for n, y in points.items())


def _may_fit(points: Points, unknowns: int) -> bool:
    """Whether a function with so few unknowns has all the values modulo a prime.

    If none has, none has the values themselves. That is quick to learn, since no number grows.
    """
    if any(value.q % _PRIME == 0 for value in points.values()):
        return True
    remainder, earlier = nmod_poly([0], _PRIME), nmod_poly([1], _PRIME)
    for n, value in points.items():
        residue = nmod(value.p, _PRIME) / nmod(value.q, _PRIME)
        remainder += earlier * ((residue - remainder(n)) / earlier(n))
        earlier *= nmod_poly([-n, 1], _PRIME)
    # In Euclid's algorithm, the degrees of T and of the earlier remainder add up to len(points).
    while remainder.degree() + len(points) - earlier.degree() >= unknowns:
        if remainder.is_zero():
            return False
        earlier, remainder = remainder, earlier % remainder
    return True


def confirmed_fit(points: Points, held_out: int) -> Ratio | None:
    """A function that is fitted to all but the last ``held_out`` points, and is right at all."""
    fitted = dict(list(points.items())[:-held_out])
    if not fitted or not _may_fit(points, len(fitted)):
        return None
    for candidate in _through(fitted):
        if _has_values(candidate, points):
            return candidate
    return None


# A product with a rational ratio.


def _shifted(polynomial: fmpq_poly, shift: int) -> fmpq_poly:
    return fmpq_poly(polynomial(fmpq_poly([shift, 1])))


def _times(left: Ratio, right: Ratio, power: int = 1) -> Ratio:
    """The first function times a power of the second."""
    above, below = (right.above, right.below) if power > 0 else (right.below, right.above)
    return Ratio.reduced(left.above * above ** abs(power), left.below * below ** abs(power))


def _ratio_of_factorial(multiple: int, offset: int) -> Ratio:
    """That of (multiple * n + offset)! at n + 1, to the same at n."""
    factors = (fmpq_poly([offset + j, multiple]) for j in range(1, multiple + 1))
    return Ratio(math.prod(factors, start=_ONE), _ONE)


@dataclass(frozen=True)
class _Factor:
    """A ``power`` of (dn + a)!, or with a ``lower`` e of the binomial C(dn + a, en + b)."""

    power: int
    upper: int
    lower: int = 0
    offsets: tuple[int, int] = (0, 0)  #: a and b

    def ratio(self) -> Ratio:
        a, b = self.offsets
        ratio = _ratio_of_factorial(self.upper, a)
        if self.lower:
            ratio = _times(ratio, _ratio_of_factorial(self.lower, b), -1)
            ratio = _times(ratio, _ratio_of_factorial(self.upper - self.lower, a - b), -1)
        return ratio

    def expression(self, n: Symbol) -> Expr:
        a, b = self.offsets
        if self.lower:
            return sympy.binomial(self.upper * n + a, self.lower * n + b) ** self.power
        return sympy.factorial(self.upper * n + a) ** self.power

    def variants(self) -> Iterator["_Factor"]:
        """The same with other offsets, which differ from it by rational functions."""
        for offsets in product(_OFFSETS, _OFFSETS if self.lower else [0]):
            yield replace(self, offsets=offsets)


def _factorials(ratio: Ratio) -> Counter[int]:
    """The power of (dn)! for each d, as far as the roots of the ratio call for such."""
    roots: Counter[Rational] = Counter()
    for polynomial, side in ((ratio.above, 1), (ratio.below, -1)):
        for factor, power in factors_of(polynomial):
            if factor.degree() == 1:
                roots[to_sympy(factor[0] / factor[1]) % 1] += side * power
    powers: Counter[int] = Counter()
    for multiple in range(_LARGEST_MULTIPLE, 0, -1):
        powers[multiple] = roots[Rational(1, multiple) % 1]
        for j in range(multiple):
            roots[Rational(j, multiple)] -= powers[multiple]
    return powers


def _as_binomials(powers: Counter[int]) -> list[_Factor]:
    """Those factorials, with a binomial for each that stands against two that add up to it."""
    factors: Counter[tuple[int, int]] = Counter()
    for upper in sorted(powers, reverse=True):
        side = 1 if powers[upper] > 0 else -1
        for lower in range(upper // 2, 0, -1):
            needed = Counter([lower, upper - lower])
            while powers[upper] and all(-side * powers[d] >= k for d, k in needed.items()):
                factors[upper, lower] += side
                powers[upper] -= side
                powers[lower] += side
                powers[upper - lower] += side
        factors[upper, 0] += powers[upper]
    return [_Factor(power, *sizes) for sizes, power in factors.items() if power]


def _telescoped(ratio: Ratio) -> tuple[fmpq, Ratio] | None:
    """The c and R for which a ratio is c R(n + 1)/R(n), if there are such."""
    found = Ratio(_ONE, _ONE)
    shifts = sorted(range(-_FARTHEST_SHIFT, _FARTHEST_SHIFT + 1), key=abs)
    for shift in shifts:
        # With q(n) below and q(n + shift) above, R holds the factors from one to the other.
        while (common := ratio.below.gcd(_shifted(ratio.above, -shift))).degree() > 0:
            ratio = _times(ratio, Ratio(common, _shifted(common, shift)))
            for step in range(min(shift, 0), max(shift, 0)):
                found = _times(found, Ratio(_shifted(common, step), _ONE), 1 if shift > 0 else -1)
    if ratio.degree > 0:
        return None
    return ratio.at(fmpq(0)), found


def _power(constant: Expr, base: Expr, n: Symbol) -> Expr:
    """A constant times base^n. A constant that is a small power of the base joins the exponent."""
    exponent: Expr = n
    for offset in _OFFSETS:
        if base != 1 and constant == base**offset:
            constant, exponent = S.One, n + offset
            break
    if base.p == 1:
        return constant * S(base.q) ** -exponent
    return constant * base**exponent


def _written(
    ratio: Ratio, factors: list[_Factor], values: Mapping[int, fmpq], n: Symbol
) -> tuple[int, Expr] | None:
    """The degree of R and the formula with these factors, if that has all the values."""
    for factor in factors:
        ratio = _times(ratio, factor.ratio(), -factor.power)
    parts = _telescoped(ratio)
    if parts is None:
        return None
    base, rational = parts
    last = max(values)
    if rational.above(last) == 0 or rational.below(last) == 0:
        return None
    _, rest = rational.expression(n, fmpq(last)).as_content_primitive()
    rest = Mul(rest, *(factor.expression(n) for factor in factors))
    constant = to_sympy(values[last] / base**last) / rest.subs(n, last)
    formula = _power(constant, to_sympy(base), n) * rest
    if any(formula.subs(n, k) != to_sympy(value) for k, value in values.items()):
        return None
    return rational.above.degree() + rational.below.degree(), formula


def with_ratio(ratio: Ratio, values: Mapping[int, fmpq], n: Symbol) -> Expr | None:
    """The sequence of these values, whose last is not 0, in which a(n + 1)/a(n) is the ratio.

    Each binomial gets the offsets that leave the least degree to R. What is no product of
    factorials is written as a product of the ratios, unless a value is 0.
    """
    factors = _as_binomials(_factorials(ratio))
    best = _written(ratio, factors, values, n)
    for k, factor in enumerate(factors):
        for variant in factor.variants():
            trial = [*factors[:k], variant, *factors[k + 1 :]]
            written = _written(ratio, trial, values, n)
            if written is not None and (best is None or written[0] < best[0]):
                best, factors = written, trial
    if best is not None:
        return best[1]
    if any(value == 0 for value in values.values()):
        return None
    first, j = min(values), Symbol("j", integer=True)
    ratios = sympy.Product(ratio.expression(j, fmpq(first)), (j, first, n - 1))
    return to_sympy(values[first]) * ratios
