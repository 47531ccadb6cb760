"""A claim in one parameter, decided by the signs of a rational function between its roots.

The search isolates the roots with FLINT's ball arithmetic. The check counts them again by Sturm's
theorem, in fractions, and so uses none of that.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import sympy
from flint import fmpq, fmpq_poly
from sympy import Expr, Rational

from symmatch.analysis.proofs.claims import Claim
from symmatch.analysis.proofs.points import value_at
from symmatch.models.base import AnyModel
from symmatch.numbers.functions import Functions
from symmatch.numbers.rationals import to_flint, to_sympy
from symmatch.numbers.sign_charts import SignChart, ends_of, is_within, minimal_polynomial
from symmatch.numbers.signs import sign
from symmatch.numbers.univariate import Ratio, sign_of


@dataclass(frozen=True)
class Signs:
    """The certificate of a claim in one parameter.

    The ``difference`` of the claim's sides is in lowest terms. Between two of the ``samples`` there
    is just one number that is a root or a pole of it, or an end of the ``stable`` set, and there
    is none beyond them. The ``zeros`` and the ``poles`` are those that are stable.
    """

    difference: Expr
    stable: sympy.Set
    samples: tuple[Rational, ...]
    zeros: tuple[Expr, ...]
    poles: tuple[Expr, ...]


def _as_ratio(model: AnyModel, claim: Claim) -> Ratio:
    return Ratio.of(Functions(model.parameters, model.budget).convert(claim.difference))


def decide(model: AnyModel, claim: Claim, stable: sympy.Set) -> Signs | Expr:
    """The certificate of a claim whose difference is not 0, or a stable value that refutes it."""
    (x,) = model.parameters
    function = _as_ratio(model, claim)
    chart = SignChart([function.above, function.below], x, stable, model.budget)
    signs = [sign_of(function.at(sample)) for sample in chart.samples]
    for sample, is_stable, own in zip(chart.samples, chart.cell_is_inside, signs):
        if is_stable and not claim.sense.allows(own):
            return _near(claim, x, sample, function, stable)

    zeros, poles = [], []
    for k, root in enumerate(chart.roots):
        if not chart.root_is_inside[k]:
            continue
        is_zero, is_pole = root.is_root_of(function.above), root.is_root_of(function.below)
        if not is_pole and not claim.sense.allows(0 if is_zero else signs[k]):
            return chart.point(k)
        if is_zero:
            zeros.append(chart.point(k))
        if is_pole:
            poles.append(chart.point(k))
    difference = function.expression(x, chart.inner_sample)
    samples = tuple(map(to_sympy, chart.samples))
    return Signs(difference, stable, samples, tuple(zeros), tuple(poles))


def _near(claim: Claim, x: Expr, sample: fmpq, function: Ratio, stable: sympy.Set) -> Expr:
    """The sample, or a point of the same sign if the claim as it is written has no value there."""
    point, step = sample, fmpq(1, 2)
    while True:
        is_alike = function.below(point) != 0 and function.at(point) * function.at(sample) > 0
        has_value = is_alike and value_at(claim.difference, {x: to_sympy(point)}) is not None
        if has_value and is_within(to_sympy(point), stable):
            return to_sympy(point)
        point, step = sample + step, step / 2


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
    """Whether the samples of a certificate part all the roots, and the claim holds throughout."""
    function, ends = _as_ratio(model, claim), ends_of(stable)
    samples = [to_flint(sample) for sample in signs.samples]
    if function.is_zero or not samples:
        return False
    everything = function.above * function.below
    for end in ends:
        everything *= minimal_polynomial(end)
    everything //= everything.gcd(everything.derivative())
    if any(everything(sample) == 0 for sample in samples):
        return False
    if _roots_around(everything, samples) != [0, *[1] * (len(samples) - 1), 0]:
        return False

    zeros = _roots_around(function.above, samples)[1:]
    poles = _roots_around(function.below, samples)[1:]
    for k, sample in enumerate(samples):
        own = sign_of(function.at(sample))
        is_stable = is_within(signs.samples[k], stable)
        if is_stable and not claim.sense.allows(own):
            return False
        if k + 1 == len(samples) or poles[k]:
            continue
        root_is_stable = is_stable
        for end, end_is_stable in ends.items():
            if sign(end - signs.samples[k]) == sign(signs.samples[k + 1] - end) == 1:
                root_is_stable = end_is_stable
        if root_is_stable and not claim.sense.allows(0 if zeros[k] else own):
            return False
    return True
