"""Limits on work, and reports of progress.

Work is counted, not timed, so a call is answered or refused alike on every machine.
A model's ``budget`` multiplies every limit.
"""

from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from contextvars import ContextVar
from copy import copy
from dataclasses import dataclass
from itertools import accumulate
from typing import TypeVar, cast

from symmatch.arguments import positive_float
from symmatch.errors import BudgetError, Work

#: Called now and then with the name of the work under way and the share of its limit spent.
progress: ContextVar[Callable[[str, float], None] | None] = ContextVar("progress", default=None)

T = TypeVar("T")

#: Work that is done once: its result, and the most of each limit that any part of it needed.
Done = dict[Hashable, tuple[object, dict["Limit", float]]]

_UNFINISHED = object()
_TRIAL = 0.03  # The share of a limit after which the pace of a loop is taken as known.


@dataclass(frozen=True, eq=False)
class Limit:
    """How much of one kind of work a budget of 1 allows, and what to do instead."""

    task: str
    size: int
    unit: str
    way_out: str
    error: type[BudgetError] = BudgetError
    work: Work = Work.STRUCTURE

    def check(self, amount: float, budget: float = 1, share: float = 1) -> None:
        """Refuse if ``amount`` is past the limit, or past the ``share`` of it that a trial has."""
        allowed = self.size * (budget * share)
        if amount <= allowed:
            return
        more = f"{10 * budget:g}"
        refusal = self.error(
            f"{self.task} needs more than {allowed:,.0f} {self.unit}. "
            f"{self.way_out}, or raise the budget, which multiplies this limit "
            f"(budget={more} in Python, --budget {more} on the command line)."
        )
        refusal.share = share
        refusal.work = self.work
        raise refusal


class Meter:
    """A running total of work against one limit."""

    def __init__(self, limit: Limit, budget: float, share: float = 1) -> None:
        self.limit = limit
        self.budget = budget
        self.share = share
        self.spent: float = 0
        self._next_look: float = 0

    def spend(self, amount: float) -> None:
        """Count work that is about to be done, and refuse it if it is past the limit."""
        self.spent += amount
        if self.spent > self._next_look:
            self.limit.check(self.spent, self.budget, self.share)
            allowed = self.limit.size * (self.budget * self.share)
            self._next_look = min(allowed, self.spent + self.limit.size / 500)
            if report := progress.get():
                report(self.limit.task, self.spent / allowed)


class Account:
    """The work of a number system, against each limit that it meets.

    Work that several formulas share is done `once`, and has the whole allowance to itself. So
    whether a formula fits does not depend on which formulas came before it.
    """

    def __init__(self, budget: float = 1) -> None:
        self.budget = budget
        self.open()

    def open(self, share: float = 1) -> None:
        """Begin a computation, with this share of the budget."""
        self._share = share
        self._meters: dict[Limit, Meter] = {}
        self._needs: dict[Limit, float] = {}

    def spend(self, limit: Limit, amount: float) -> None:
        """Count work that is about to be done, and refuse it if it is past the limit."""
        if limit not in self._meters:
            self._meters[limit] = Meter(limit, self.budget, self._share)
        self._meters[limit].spend(amount)

    def require(self, limit: Limit, amount: float) -> None:
        """Refuse at once if so much would be past the limit."""
        self._needs[limit] = max(amount, self._needs.get(limit, 0))
        limit.check(amount, self.budget, self._share)

    def paced(self, items: Iterable[T], sizes: Sequence[int]) -> Iterator[T]:
        """Yield the items, but refuse once the work so far, scaled to all sizes, is past a limit.

        Later items must cost no less for their size than earlier ones.
        """
        count = sum(sizes)
        for item, done in zip(items, accumulate(sizes)):
            yield item
            for limit, meter in self._meters.items():
                if meter.spent > _TRIAL * limit.size * self.budget:
                    self.require(limit, meter.spent * count / done)

    def once(self, done: Done, key: Hashable, compute: Callable[[], T]) -> T:
        """A result that is kept in ``done``. It is refused whenever computing it would be."""
        result, needs = done.get(key, (_UNFINISHED, {}))
        for limit, amount in needs.items():
            self.require(limit, amount)
        if result is _UNFINISHED:
            meters, outer = self._meters, self._needs
            self._meters, self._needs = {}, {}
            try:
                result = compute()
            finally:
                needs = self._needs
                for limit, meter in self._meters.items():
                    needs[limit] = max(meter.spent, needs.get(limit, 0))
                done[key] = result, needs
                self._meters = meters
                self._needs = outer | {k: max(n, outer.get(k, 0)) for k, n in needs.items()}
        return cast(T, result)


def valid_budget(budget: float) -> float:
    """``budget``, provided that it is a positive number."""
    return positive_float(budget, "The budget")


class Refusals:
    """Refusals that took long to find, kept so that the same work is refused at once next time."""

    def __init__(self) -> None:
        self._known: dict[Hashable, BudgetError] = {}

    def attempt(self, key: Hashable, work: Callable[[], T]) -> T:
        """The result of some work, unless work under this key has been refused before."""
        if key not in self._known:
            try:
                return work()
            except BudgetError as refusal:
                self._known[key] = copy(refusal)  # A copy has no traceback to hold on to arrays.
        raise copy(self._known[key])
