"""When a model is solved in floats, and to how many digits."""

from dataclasses import dataclass
from enum import Enum, auto

from symmatch.errors import InputError, whole_number

USUAL_DIGITS = 8
MOST_DIGITS = 12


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
    if digits > MOST_DIGITS:
        raise InputError(f"Floats give at most {MOST_DIGITS} digits, not {digits}.")
    return digits
