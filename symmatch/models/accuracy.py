"""How far a result can be from the truth."""

from dataclasses import dataclass
from typing import Literal

from sympy import Expr, S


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
