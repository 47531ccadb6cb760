"""The rational function that passes through some points, and predicts some more."""

from collections.abc import Iterator, Mapping

from flint import fmpq, fmpq_poly

from symmatch.numbers.univariate import Ratio

Points = Mapping[int, fmpq]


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


def confirmed_fit(points: Points, held_out: int) -> Ratio | None:
    """A function that is fitted to all but the last ``held_out`` points, and is right at all."""
    fitted = dict(list(points.items())[:-held_out])
    if not fitted:
        return None
    for candidate in _through(fitted):
        if _has_values(candidate, points):
            return candidate
    return None
