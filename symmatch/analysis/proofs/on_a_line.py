"""A claim in one parameter, decided by the signs of a rational function between its roots.

The search isolates the roots by Descartes' rule of signs. The check counts them again by Sturm's
theorem, in fractions, and so uses none of that.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import sympy
from flint import fmpq, fmpq_poly
from sympy import Expr, Integer, Rational

from symmatch.analysis.claims import Claim
from symmatch.analysis.proofs.points import divisors_of
from symmatch.models.base import AnyModel
from symmatch.numbers.functions import Functions
from symmatch.numbers.rationals import to_flint, to_sympy
from symmatch.numbers.symbols.sign_charts import SignChart, ends_of, is_within, minimal_polynomial
from symmatch.numbers.symbols.signs import sign
from symmatch.numbers.univariate import Ratio, sign_of


@dataclass(frozen=True)
class Signs:
    """The certificate of a claim in one parameter.

    The ``difference`` of the claim's sides is in lowest terms. Between two of the ``samples`` there
    is just one number that is a root of it, a root of a divisor in the claim, or an end of the
    ``stable`` set, and there is none beyond them. Among the stable values, the difference is 0 at
    the ``zeros``, and the claim has no value at the ``gaps``.
    """

    difference: Expr
    stable: sympy.Set
    samples: tuple[Rational, ...]
    zeros: tuple[Expr, ...]
    gaps: tuple[Expr, ...]


@dataclass(frozen=True)
class FailingValue:
    """A stable ``value`` at which a claim is false, and others to try if its symbol excludes it."""

    value: Expr
    others: tuple[Rational, ...]


def _other_values(chart: SignChart) -> tuple[Rational, ...]:
    """A fraction in each cell, and the whole numbers at its ends, both even and odd."""
    wholes = {int(root.low.floor()) + step for root in chart.roots for step in range(-2, 4)}
    return (*map(Integer, sorted(wholes, key=abs)), *map(to_sympy, chart.samples))


def _as_ratio(model: AnyModel, claim: Claim) -> Ratio:
    return Ratio.of(Functions(model.parameters, model.budget).convert(claim.difference))


def decide(model: AnyModel, claim: Claim, stable: sympy.Set) -> Signs | FailingValue:
    """The certificate of a claim whose difference is not 0, or a stable value that refutes it."""
    (x,) = model.parameters
    function, divisors = _as_ratio(model, claim), divisors_of(claim, x)
    chart = SignChart([function.above, function.below, divisors], x, stable, model.budget)
    signs = [sign_of(function.at(sample)) for sample in chart.samples]
    for sample, is_stable, cell_sign in zip(chart.samples, chart.cell_is_inside, signs):
        if is_stable and not claim.sense.allows(cell_sign):
            return FailingValue(to_sympy(sample), _other_values(chart))

    zeros, gaps = [], []
    for k, root in enumerate(chart.roots):
        if not chart.root_is_inside[k]:
            continue
        if root.is_root_of(divisors):
            gaps.append(chart.point(k))
            continue
        is_zero = root.is_root_of(function.above)
        if not claim.sense.allows(0 if is_zero else signs[k]):
            return FailingValue(chart.point(k), _other_values(chart))
        if is_zero:
            zeros.append(chart.point(k))
    difference = function.expression(x, chart.inner_sample)
    samples = tuple(map(to_sympy, chart.samples))
    return Signs(difference, stable, samples, tuple(zeros), tuple(gaps))


# The check.


def _sturm_sequence(polynomial: fmpq_poly) -> list[fmpq_poly]:
    sequence = [polynomial, polynomial.derivative()]
    while not sequence[-1].is_zero():
        remainder = sequence[-2] % sequence[-1]
        sequence.append(-fmpq_poly(remainder.numer()) / (remainder.numer().content() or 1))
    return sequence[:-1]


def _changes(numbers: Sequence[fmpq]) -> int:
    signs = [sign_of(number) for number in numbers if number != 0]
    return sum(left != right for left, right in pairwise(signs))


def _roots_around(polynomial: fmpq_poly, samples: Sequence[fmpq]) -> list[int]:
    """How many different real roots lie before the samples, between each two, and after them."""
    sequence = _sturm_sequence(polynomial)
    far_right = [p.leading_coefficient() for p in sequence]
    far_left = [p.leading_coefficient() * (-1) ** p.degree() for p in sequence]
    at_samples = [[p(sample) for p in sequence] for sample in samples]
    changes = [_changes(values) for values in (far_left, *at_samples, far_right)]
    return [before - after for before, after in pairwise(changes)]


def is_certificate(model: AnyModel, claim: Claim, stable: sympy.Set, signs: Signs) -> bool:
    """Whether a certificate's samples separate all the roots, and the claim holds throughout."""
    function, ends = _as_ratio(model, claim), ends_of(stable)
    samples = [to_flint(sample) for sample in signs.samples]
    if function.is_zero or not samples:
        return False
    divisors = divisors_of(claim, model.parameters[0])
    everything = function.above * function.below * divisors
    for end in ends:
        everything *= minimal_polynomial(end)
    everything //= everything.gcd(everything.derivative())
    if any(everything(sample) == 0 for sample in samples):
        return False
    if _roots_around(everything, samples) != [0, *[1] * (len(samples) - 1), 0]:
        return False

    zeros = _roots_around(function.above, samples)[1:]
    gaps = _roots_around(divisors, samples)[1:]
    zero_places, gap_places = [], []
    for k, sample in enumerate(samples):
        cell_sign = sign_of(function.at(sample))
        is_stable = is_within(signs.samples[k], stable)
        if is_stable and not claim.sense.allows(cell_sign):
            return False
        if k + 1 == len(samples):
            break
        root_is_stable = is_stable
        for end, end_is_stable in ends.items():
            if _place_of(end, signs.samples) == k:
                root_is_stable = end_is_stable
        if not root_is_stable:
            continue
        if gaps[k]:
            gap_places.append(k)
        elif not claim.sense.allows(0 if zeros[k] else cell_sign):
            return False
        elif zeros[k]:
            zero_places.append(k)
    return (
        signs.stable == stable
        and _as_ratio(model, replace(claim, difference=claim.difference - signs.difference)).is_zero
        and _are_roots(signs.zeros, function.above, zero_places, signs.samples)
        and _are_roots(signs.gaps, divisors, gap_places, signs.samples)
    )


def _place_of(number: Expr, samples: Sequence[Rational]) -> int:
    """The position of the last sample before a number."""
    return sum(sign(number - sample) == 1 for sample in samples) - 1


def _are_roots(
    numbers: Sequence[Expr], polynomial: fmpq_poly, places: list[int], samples: Sequence[Rational]
) -> bool:
    """Whether these numbers are the roots of a polynomial that follow the samples at the places."""
    are_roots = all((polynomial % minimal_polynomial(number)).is_zero() for number in numbers)
    return are_roots and [_place_of(number, samples) for number in numbers] == places
