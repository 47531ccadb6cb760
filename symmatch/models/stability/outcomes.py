"""The three answers to whether some values of the parameters are stable."""

from dataclasses import dataclass

from symmatch.errors import NotApplicableError, UnstableError
from symmatch.models.stability.conditions import Point


@dataclass(frozen=True)
class Stable:
    """Some are, and ``point`` was checked exactly. It is empty if there is no parameter."""

    point: Point


@dataclass(frozen=True)
class Unstable:
    """None are, by a proof."""

    reason: str = ""

    def refusal(self) -> UnstableError:
        return UnstableError(self.reason)


@dataclass(frozen=True)
class Undecided:
    """None were found, but none were ruled out."""

    reason: str = ""

    def refusal(self) -> NotApplicableError:
        return NotApplicableError(self.reason)


Outcome = Stable | Unstable | Undecided
