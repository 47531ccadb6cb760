"""Rates that were given as rounded decimals, so near the boundary that their last digits decide.

They stand for numbers on either side of it, and most often for one that is on it, as 1/15 in Python
does for fifteen agents and a load of 1. So such a model counts as on the boundary, and unstable.
"""

import random
from collections.abc import Callable, Mapping, Sequence

from sympy import Expr, Rational

from symmatch.labels import braces
from symmatch.models.stability.conditions import Condition, Point, shown
from symmatch.numbers.symbols.decimal_input import ROUNDED_DIGITS
from symmatch.numbers.symbols.signs import sign

#: The factor on each rate that is changed.
Factors = Mapping[Expr, Rational]

_LAST_DIGIT = Rational(1, 10 ** (ROUNDED_DIGITS - 1))  # The largest relative error of rounding.
_STEPS = 10**8


def _large_moves(rates: Sequence[Expr]) -> list[Factors]:
    """Two opposite moves of all the rates, by about a million times their rounding errors.

    One of them crosses any facet of the stability region that rounding could reach, unless it runs
    along that facet, for which the chance is about one in a million.
    """
    generator = random.Random(0)  # Irregular, but the same in every run.
    steps = {rate: Rational(generator.randint(-_STEPS, _STEPS), _STEPS**2) for rate in rates}
    return [{rate: 1 + side * step for rate, step in steps.items()} for side in (1, -1)]


def decided_by_rounding(
    rates: Sequence[Expr], failing_with: Callable[[Factors], Condition | None]
) -> Condition | None:
    """A condition on which the rounding of these rates decides the verdict, if there is one."""
    failing = failing_with({})

    def turns_the_verdict(factors: Factors) -> bool:
        return (failing_with(factors) is None) != (failing is None)

    if not any(map(turns_the_verdict, _large_moves(rates))):  # This spares a test of each rate.
        return None
    error = len(rates) * _LAST_DIGIT  # Errors add up, so each rate in turn bears them all.
    for rate in rates:
        for factor in (1 + error, 1 - error):
            if turns_the_verdict({rate: factor}):
                return failing or failing_with({rate: factor})
    return None


def misses_by_rounding(condition: Condition, point: Point, rate_count: int) -> bool:
    """Whether its slack at this point is not 0, but within the rounding errors of so many rates."""
    share = condition.slack.xreplace(point) / condition.supply.xreplace(point)
    if not share.is_number or not share.is_real:
        return False
    return sign(share) != 0 and sign(rate_count * _LAST_DIGIT - abs(share)) == 1


def on_the_boundary(condition: Condition) -> str:
    """Why such a model counts as unstable, and what to do."""
    return (
        "Unstable: these rates are on the boundary of stability, as far as their rounded decimals "
        f"tell. Classes {braces(condition.classes)} arrive at rate {shown(condition.demand)}, and "
        "only the last digits decide whether they can leave any faster. Give fractions in place "
        'of floats, as in "1/15". If every digit is meant, write an exact form such as "1 - 1e-16".'
    )
