"""The forms in which a formula can be written, and the choice of the shortest."""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Literal, cast, get_args

from sympy import Expr

from symmatch.arguments import one_of
from symmatch.errors import BudgetError, FormTooLongError
from symmatch.numbers.symbols.expressions import size

Form = Literal["auto", "reduced", "nested"]

#: It takes a share of the budget and a size. It gives a reduced form, or None if that is longer.
Reduce = Callable[[float, float], Expr | None]


def valid_form(form: str) -> Form:
    """``form``, provided that it names one."""
    return cast(Form, one_of("form", form, get_args(Form)))


def shortest(reduced: Sequence[Reduce], nested: Callable[[], Expr], variables: int) -> Expr:
    """The candidate with the fewest symbols and numbers. In one variable, lowest terms come first.

    ``reduced`` is the one fraction, and then perhaps the sum of the classes' fractions.
    Reducing can take exponentially long, so it gets an effort in step with what it has to beat.
    """
    one_fraction = reduced[0]
    if variables == 1:
        try:
            return one_fraction(1, math.inf)
        except FormTooLongError:
            with suppress(BudgetError):
                return nested()
            raise
    try:
        best = nested()
    except BudgetError:
        return one_fraction(1, math.inf)
    least = size(best)
    share = min(1 / len(reduced), 0.01 + least / 1e6)  # All the trials fit one budget.
    for candidate in reversed(reduced):  # The earlier wins a tie.
        with suppress(FormTooLongError):
            rival = candidate(share, least)
            if rival is not None and size(rival) <= least:
                best, least = rival, size(rival)
    return best
