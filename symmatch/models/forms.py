"""The form in which a formula comes back: the candidates, and the one measure of their size."""

import math
from collections.abc import Callable
from contextlib import suppress
from typing import Literal, get_args

from sympy import Expr

from symmatch.errors import FormTooLongError, one_of
from symmatch.numbers.expressions import size

Form = Literal["auto", "reduced", "nested"]

#: The reduced form, within a share of the budget; None if it is sure to be above a given size.
Reduce = Callable[[float, float], Expr | None]


def valid_form(form: Form) -> Form:
    """``form``, provided that it names one."""
    one_of("form", form, get_args(Form))
    return form


def shortest(reduced: Reduce, nested: Callable[[], Expr], variables: int) -> Expr:
    """The candidate with the fewest symbols and numbers. In one variable, lowest terms come first.

    Reducing can take exponentially long, so it gets an effort in step with what it has to beat.
    """
    if variables == 1:
        try:
            return reduced(1, math.inf)
        except FormTooLongError:
            with suppress(FormTooLongError):
                return nested()
            raise
    try:
        best = nested()
    except FormTooLongError:
        return reduced(1, math.inf)
    with suppress(FormTooLongError):
        rival = reduced(min(1, 0.01 + size(best) / 1e6), size(best))
        if rival is not None and size(rival) <= size(best):
            return rival
    return best
