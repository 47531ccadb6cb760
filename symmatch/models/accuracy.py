"""When a model is solved in floats, and how far a result can be from the truth."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from decimal import Decimal
from enum import Enum, auto
from typing import Literal

from sympy import Expr, Float, S

from symmatch.arguments import whole_number
from symmatch.errors import InputError

USUAL_DIGITS = 8
MOST_FLOAT_DIGITS = 12


class UseFloats(Enum):
    """When floats take the place of exact numbers."""

    NEVER = auto()
    #: Where the model has no exact answer. Sweeps and searches also where exact work does not fit.
    BY_DEFAULT = auto()
    WHERE_NEEDED = auto()  #: for any value whose exact work does not fit the budget
    ALWAYS = auto()


@dataclass(frozen=True)
class Arithmetic:
    """How a model is solved. With no ``digits``, its description says how many floats have."""

    floats: UseFloats = UseFloats.BY_DEFAULT
    digits: int | None = None


DEFAULT_ARITHMETIC = Arithmetic()


def valid_digits(precision: object) -> int:
    """``precision``, provided that floats can give so many digits."""
    digits = whole_number(precision, "The precision", 1)
    if digits > MOST_FLOAT_DIGITS:
        raise InputError(f"Floats give at most {MOST_FLOAT_DIGITS} digits, not {digits}.")
    return digits


@dataclass(frozen=True)
class Accuracy:
    """How far the values of a result can be from the truth.

    It is the ``accuracy`` of the results of `metrics`, `sweep` and `sensitivity`.

    Attributes
    ----------
    basis : {"exact", "bound", "estimate"}
        Whether the values are exact, or the error is a proven bound, or it is an estimate.
    error : sympy.Expr or None
        It is 0 for exact values, the bound of `MatchingModel.truncation_error`, or the relative
        error of `MatchingModel.error_estimate`. It is None for a sweep that has lost only the last
        digits of its floats.

    Examples
    --------
    >>> import symmatch as sm
    >>> model = sm.MatchingModel(sm.graphs.paw(), "degree")
    >>> sm.metrics(model).accuracy
    Accuracy(basis='exact', error=0)
    >>> sm.metrics(model.numeric(6)).accuracy
    Accuracy(basis='estimate', error=3.0e-7)
    """

    basis: Literal["exact", "bound", "estimate"]
    error: Expr | None

    @property
    def is_exact(self) -> bool:
        """Whether the values are exact, so that the result holds no float."""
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
