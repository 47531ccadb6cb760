"""Polynomials as lists of coefficients, lowest first, in any number system. Nothing subtracts."""

from collections.abc import Sequence
from typing import cast

from flint import fmpq, fmpz, fmpz_poly

from symmatch.numbers.base import Numbers, V
from symmatch.numbers.rationals import Rationals


def _over_one_denominator(coefficients: Sequence[fmpq]) -> tuple[fmpz_poly, fmpz]:
    denominator = fmpz(1)
    for c in coefficients:
        if denominator % c.q:
            denominator = denominator.lcm(c.q)
    return fmpz_poly([c.p * (denominator // c.q) for c in coefficients]), denominator


def _rational_product(
    left: Sequence[fmpq], right: Sequence[fmpq], start: int, stop: int, numbers: Rationals
) -> list[fmpq]:
    for factor in (left, right):
        # A factor is brought to one denominator, so its longest coefficient sets the cost.
        numbers.count(2 * (len(left) + len(right) - 1), max(factor, key=fmpq.height_bits))
    (first, below_first), (second, below_second) = map(_over_one_denominator, (left, right))
    product, denominator = first * second, below_first * below_second
    return [fmpq(product[n], denominator) for n in range(start, stop)]


def _product_between(
    left: Sequence[V], right: Sequence[V], start: int, stop: int, numbers: Numbers[V]
) -> list[V]:
    """The coefficients of a product, from the power ``start`` to the one before ``stop``."""
    if isinstance(numbers, Rationals) and min(len(left), len(right), stop - start) > 2:
        factors = cast(list[fmpq], left), cast(list[fmpq], right)
        return cast(list[V], _rational_product(*factors, start, stop, numbers))
    coefficients = []
    for n in range(start, stop):
        powers = range(max(0, n + 1 - len(right)), min(n + 1, len(left)))
        coefficients.append(numbers.sum([left[m] * right[n - m] for m in powers]))
    return coefficients


def product(left: Sequence[V], right: Sequence[V], numbers: Numbers[V]) -> list[V]:
    """The product of two polynomials."""
    return _product_between(left, right, 0, len(left) + len(right) - 1, numbers)


def pulled_back(
    worths: Sequence[V], factor: Sequence[V], size: int, numbers: Numbers[V]
) -> list[V]:
    """What each of ``size`` coefficients is worth before a product with ``factor``.

    ``worths`` say what each coefficient of the product is worth.
    """
    start = len(factor) - 1
    return _product_between(worths, factor[::-1], start, start + size, numbers)


def total(polynomials: Sequence[Sequence[V]], numbers: Numbers[V]) -> list[V]:
    """The sum of some polynomials."""
    size = max(map(len, polynomials))
    return [numbers.sum([p[n] for p in polynomials if n < len(p)]) for n in range(size)]


def binomial(slope: V, exponent: int, numbers: Numbers[V]) -> list[V]:
    """The polynomial (1 + slope u) ** exponent."""
    coefficients = [numbers.one]
    for k in range(exponent):
        ratio = numbers.whole(exponent - k) / numbers.whole(k + 1)
        numbers.count(2, coefficients[-1])
        coefficients.append(coefficients[-1] * slope * ratio)
    return coefficients
