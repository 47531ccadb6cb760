"""How far a result can be from the truth."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from decimal import Decimal
from typing import Literal

from sympy import Expr, Float, S


@dataclass(frozen=True)
class Accuracy:
    """A result is "exact", or its ``error`` is a proven "bound", or that is an "estimate".

    The error is None where nothing but the rounding of floats is lost, and nobody has measured it.
    """

    basis: Literal["exact", "bound", "estimate"]
    error: Expr | None

    @property
    def is_exact(self) -> bool:
        """Whether the result holds no float."""
        return self.basis == "exact"


EXACT = Accuracy("exact", S.Zero)


def rounded_up(error: Expr) -> Expr:
    """An error to one significant digit, which is all that an estimate of it deserves."""
    mantissa, exponent = f"{Decimal(str(error)):.9e}".split("e")
    return Float(f"{math.ceil(float(mantissa))}e{exponent}", 2)


def least_accurate(accuracies: Iterable[Accuracy]) -> Accuracy:
    """What can be said of values of all these accuracies."""
    inexact = [accuracy for accuracy in accuracies if not accuracy.is_exact]
    if not inexact:
        return EXACT
    error = max(accuracy.error for accuracy in inexact if accuracy.error is not None)
    if any(accuracy.basis == "estimate" for accuracy in inexact):
        return Accuracy("estimate", error)
    return Accuracy("bound", error)
