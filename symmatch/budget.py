"""The budget: one currency for all work, and reports of progress.

Work is counted, not timed, so a call is answered or refused alike on every machine. The currency is
the operation, which takes about a nanosecond on one core. Each `Task` has a price in it.
"""

import math
from bisect import bisect
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from contextvars import ContextVar
from copy import copy
from dataclasses import dataclass, field
from itertools import accumulate
from typing import TypeVar, cast

from symmatch.arguments import positive_float
from symmatch.errors import BudgetError, Work

#: The operations that a budget of 1 allows: about fifteen seconds.
ALLOWANCE = 15e9
#: The price of a byte that is kept, so that a budget of 1 allows about 1 GB.
BYTE = 15
#: Work whose size shows only as it is done costs so many times its time, and so is refused soon.
UNFORESEEN = 4

_TRIAL = 0.02  # The share of the allowance after which the pace of a loop is taken as known.
_TREND = 4  # A rise in that pace is taken to last until so many times as much is done.
_BETWEEN_REPORTS = ALLOWANCE / 500
_LARGEST_ADVISED = 1000  # Budget. It stands for four hours, or for a terabyte.

#: Called now and then with the name of the work under way and the share of the budget spent.
progress: ContextVar[Callable[[str, float], None] | None] = ContextVar("progress", default=None)

T = TypeVar("T")


def _rounded_up(budget: float) -> float:
    """The next number that starts with 1, 2, 3 or 5, and has no other digit."""
    power = 10.0 ** math.floor(math.log10(budget))
    return next(digit * power for digit in (1, 2, 3, 5, 10) if digit * power >= budget)


def _as_options(budget: float) -> str:
    return f"(budget={budget:g} in Python, --budget {budget:g} on the command line)"


@dataclass(frozen=True, eq=False)
class Task:
    """One kind of work, with what to do instead if it is past the budget."""

    name: str
    price: float  #: of one unit of it, in operations: for its time or its memory, whichever is more
    way_out: str
    error: type[BudgetError] = BudgetError
    work: Work = Work.STRUCTURE

    def most(self, budget: float) -> float:
        """How many units of it a budget allows."""
        return ALLOWANCE * budget / self.price

    def check(self, amount: float, budget: float, is_all: bool = True) -> None:
        """Refuse so many units if they are past the budget. Unless it ``is_all``, more follow."""
        if amount > self.most(budget):
            raise self.refusal(min(amount, 1e100) * self.price, budget, is_all)

    def refusal(self, operations: float, budget: float, is_all: bool) -> BudgetError:
        """The error for so many operations, which names a budget that would do."""
        needed = max(operations / ALLOWANCE, budget)
        if needed > max(_LARGEST_ADVISED, 10 * budget):
            size, remedy = "far more work than any budget allows", ""
        elif is_all:
            size = f"about {max(1.1, float(f'{needed / budget:.2g}')):,g} times the work that "
            size += "the budget allows"
            remedy = f", or raise the budget {_as_options(_rounded_up(1.2 * needed))}"
        else:
            size = "more work than the budget allows"
            larger = _rounded_up(max(10 * budget, 3 * needed))
            remedy = f", or try a larger budget {_as_options(larger)}"
        refusal = self.error(f"{self.name} needs {size}. {self.way_out}{remedy}.")
        refusal.work = self.work
        return refusal


class _Overrun(Exception):
    """It stops `counted` work. It is no refusal, after which the work might try another way."""


@dataclass
class _Tally:
    most: float
    spent: float = 0


_tally: ContextVar[_Tally | None] = ContextVar("tally", default=None)


def counted(work: Callable[[], T], most: float) -> tuple[T | None, float]:
    """The result of some work, and about how many operations it took in all its models.

    It is stopped once that is over ``most``, and then its result is None.
    """
    tally = _Tally(most)
    token = _tally.set(tally)
    try:
        return work(), tally.spent
    except _Overrun:
        return None, tally.spent
    finally:
        _tally.reset(token)


def _report(task: Task, share: float, spent: float, reported: float) -> float:
    """Report operations that fit the budget. It returns how many may pass until the next report."""
    if report := progress.get():
        report(task.name, share)
    tally = _tally.get()
    if tally is None:
        return _BETWEEN_REPORTS
    tally.spent += spent - reported
    if tally.spent > tally.most:
        raise _Overrun
    return min(_BETWEEN_REPORTS, spent / 8)


class Meter:
    """A running total of one task, which has the budget to itself."""

    def __init__(self, task: Task, budget: float) -> None:
        self.task = task
        self.budget = budget
        self.spent: float = 0
        self._reported: float = 0
        self._next_look: float = 0

    def spend(self, amount: float) -> None:
        """Count work that is about to be done, and refuse it if it is past the budget."""
        self.spent += amount
        if self.spent > self._next_look:
            self.task.check(self.spent, self.budget, is_all=False)
            most, price = self.task.most(self.budget), self.task.price
            gap = _report(self.task, self.spent / most, self.spent * price, self._reported * price)
            self._reported, self._next_look = self.spent, min(most, self.spent + gap / price)


@dataclass(eq=False)
class _Cost:
    """What a piece of work has cost, in operations, without the other pieces that it ``uses``."""

    spent: float = 0
    reported: float = 0
    foreseen: float = 0  #: what it is known to cost in the end, or at least
    task: Task | None = None  #: the one to name if it is refused
    sizes: dict[Task, float] = field(default_factory=dict)  #: the largest of what it has made
    uses: set["_Cost"] = field(default_factory=set)
    is_finished: bool = False

    @property
    def cost(self) -> float:
        return max(self.spent, self.foreseen)

    @property
    def is_free(self) -> bool:
        return not (self.cost or self.sizes or self.uses)


#: Work that is done once: its result, and what it cost.
Done = dict[Hashable, tuple[object, _Cost]]


def _extrapolated(sizes: Sequence[int], costs: Sequence[float], size: int) -> float:
    """The least that a loop is likely to cost at a size, from its running totals of both.

    If the second half so far cost more than the first, the cost grows like a power for a while.
    """
    done, cost = sizes[-1], costs[-1]
    half = bisect(sizes, done / 2) - 1
    if half < _TREND or not (sizes[half] and costs[half]):
        return cost * size / done
    power = math.log(cost / costs[half]) / math.log(done / sizes[half])
    power = 1 + 0.9 * min(max(power - 1, 0), 3)
    return cost * size / done * math.pow(min(size / done, _TREND), power - 1)


class Account:
    """The work of one computation in a number system, summed over all its tasks.

    Work that several formulas share is done `once`, but each of them is charged for it. So whether
    a formula fits does not depend on which formulas came before it.
    """

    def __init__(self, budget: float = 1) -> None:
        self.budget = budget
        self.open()

    def open(self, share: float = 1) -> None:
        """Begin a computation, with this share of the budget."""
        self._share = share
        self._allowed = ALLOWANCE * self.budget * share
        self._piece = _Cost()  #: the one under way
        self._others: float = 0  #: the cost of all the other pieces so far
        self._charged: dict[_Cost, None] = {}  #: those that are finished, in order
        self._next_look: float = 0

    def spend(self, task: Task, amount: float) -> None:
        """Count work that is about to be done, and refuse it if it is past the budget."""
        piece = self._piece
        piece.spent += amount * task.price
        if piece.spent > self._next_look:
            if piece.spent >= piece.foreseen:
                piece.task = task
            self._check(self._others + piece.cost, task)
            share = (self._others + piece.spent) / self._allowed
            gap = _report(task, share, piece.spent, piece.reported)
            piece.reported = piece.spent
            self._next_look = min(self._allowed - self._others, piece.spent + gap)

    def foresee(self, task: Task, amount: float) -> None:
        """Refuse at once if the piece under way will take at least so much, and cannot fit."""
        piece, operations = self._piece, min(amount, 1e100) * task.price
        if operations > piece.cost:
            piece.foreseen, piece.task = operations, task
            self._check(self._others + operations, task)

    def require_room(self, task: Task, size: float) -> None:
        """Refuse one thing of a size that is past the budget. Sizes do not add up."""
        if size > self._piece.sizes.get(task, 0):
            self._piece.sizes[task] = size
            self._check_size(size, task)

    def _check_size(self, size: float, task: Task) -> None:
        """Later passes make nothing larger, so `first_of` does not lessen this room."""
        if size > task.most(self.budget * self._share):
            raise self._refusal(min(size, 1e100) * task.price, task)

    def _check(self, operations: float, task: Task) -> None:
        if operations > self._allowed:
            raise self._refusal(operations, task)

    def _refusal(self, operations: float, task: Task) -> BudgetError:
        refusal = task.refusal(operations, self.budget, is_all=False)
        refusal.share = self._share
        return refusal

    def paced(self, items: Iterable[T], sizes: Sequence[int]) -> Iterator[T]:
        """Yield the items, but refuse once the work so far, scaled to all sizes, cannot fit.

        Later items must cost no less for their size than earlier ones.
        """
        count, piece = sum(sizes), self._piece
        before, done, costs = piece.spent, list[int](), list[float]()
        for item, size in zip(items, accumulate(sizes)):
            yield item
            done.append(size)
            costs.append(piece.spent - before)
            if piece.task is not None and costs[-1] > _TRIAL * ALLOWANCE * self.budget:
                operations = before + _extrapolated(done, costs, count)
                self.foresee(piece.task, operations / piece.task.price)

    def _uncharged(self, piece: _Cost) -> list[_Cost]:
        """A piece and all that it uses, as far as they are not yet charged. They must fit."""
        found, waiting = dict[_Cost, None](), [piece]
        while waiting:
            if (other := waiting.pop()) not in found and other not in self._charged:
                found[other] = None
                waiting += other.uses
        for other in found:
            for task, size in other.sizes.items():
                self._check_size(size, task)
        dearest = max(found, key=lambda other: other.cost, default=piece)
        if found and dearest.task is not None:
            cost = self._others + self._piece.cost + sum(other.cost for other in found)
            self._check(cost, dearest.task)
        return list(found)

    def once(self, done: Done, key: Hashable, compute: Callable[[], T]) -> T:
        """A result that is kept in ``done``. It is refused whenever computing it would be."""
        if key not in done:
            return self._first_time(done, key, compute)
        result, piece = done[key]
        if not piece.is_finished:
            self._piece.uses.add(piece)
            self._uncharged(piece)  # Work that was refused is refused at once.
            self._piece.uses.remove(piece)
            return self._first_time(done, key, compute)
        if not piece.is_free:
            self._piece.uses.add(piece)
            for other in self._uncharged(piece):
                self._charged[other] = None
                self._others += other.cost
                self._next_look = 0
        return cast(T, result)

    def first_of(self, passes: float, done: Done, key: Hashable, compute: Callable[[], T]) -> T:
        """A result as from `once`, but refused as soon as so many times its cost cannot fit."""
        allowed = self._allowed
        self._allowed = min(allowed, self._others + self._piece.cost + allowed / passes)
        try:
            result = self.once(done, key, compute)
        finally:
            self._allowed, self._next_look = allowed, 0
        piece = done[key][1]
        if piece.task is not None:
            self._check(passes * piece.cost, piece.task)
        return result

    def _first_time(self, done: Done, key: Hashable, compute: Callable[[], T]) -> T:
        outer, others, charged = self._piece, self._others, len(self._charged)
        self._piece = piece = _Cost()
        self._others += outer.cost
        self._next_look = 0
        try:
            result = compute()
        except BaseException:
            # The caller may try another way, which is not charged for this one.
            done[key] = None, piece
            outer.uses.add(piece)
            self._others = others
            while len(self._charged) > charged:
                self._charged.popitem()
            raise
        finally:
            self._piece, self._next_look = outer, 0
        piece.uses = {other for other in piece.uses if other.is_finished}
        piece.is_finished = True
        done[key] = result, piece
        self._others += piece.cost - outer.cost
        if not piece.is_free:
            outer.uses.add(piece)
            self._charged[piece] = None
        return result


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
