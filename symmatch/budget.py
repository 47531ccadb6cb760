"""Limits on work, and reports of progress.

Work is counted, not timed, so a call is answered or refused alike on every machine.
A model's ``budget`` multiplies every limit.
"""

import math
from collections.abc import Callable
from contextvars import ContextVar
from dataclasses import dataclass
from numbers import Real

from symmatch.errors import BudgetError, InputError

#: Called now and then with the name of the work under way and the share of its limit spent.
progress: ContextVar[Callable[[str, float], None] | None] = ContextVar("progress", default=None)


@dataclass(frozen=True)
class Limit:
    """How much of one kind of work a budget of 1 allows, and what to do instead."""

    task: str
    size: int
    unit: str
    way_out: str
    error: type[BudgetError] = BudgetError

    def check(self, amount: float, budget: float = 1) -> None:
        """Refuse if ``amount`` is past the limit."""
        if amount > self.size * budget:
            raise self.error(
                f"{self.task} needs more than {self.size * budget:,.0f} {self.unit}. "
                f"{self.way_out}, or raise the budget, which multiplies this limit "
                f"(budget={10 * budget:g} in Python, --budget {10 * budget:g} on the command line)."
            )


class Meter:
    """A running total of work against one limit."""

    def __init__(self, limit: Limit, budget: float) -> None:
        self.limit = limit
        self.budget = budget
        self.spent: float = 0
        self._next_look: float = 0

    def spend(self, amount: float) -> None:
        """Count work that is about to be done, and refuse it if it is past the limit."""
        self.spent += amount
        if self.spent > self._next_look:
            self.limit.check(self.spent, self.budget)
            allowed = self.limit.size * self.budget
            self._next_look = min(allowed, self.spent + self.limit.size / 500)
            if report := progress.get():
                report(self.limit.task, self.spent / allowed)


def valid_budget(budget: float) -> float:
    """``budget``, provided that it is a positive number."""
    if not isinstance(budget, Real) or not 0 < float(budget) < math.inf:
        raise InputError(f"The budget must be a positive number, not {budget!r}.")
    return float(budget)
