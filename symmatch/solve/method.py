"""What every method gives. A weight is a probability over that of the empty state."""

from collections.abc import Callable, Collection, Hashable, Sequence
from typing import Generic, Protocol, TypeVar, runtime_checkable

from sympy import Expr, S

from symmatch.numbers.base import Number, Numbers, V
from symmatch.solve.bits import Mask
from symmatch.solve.graphs.counts import Counts
from symmatch.solve.graphs.marginals import Marginals
from symmatch.solve.queue import Queue

V_co = TypeVar("V_co", bound=Number, covariant=True)


class Totals(Protocol[V_co]):
    """The sum over all states."""

    @property
    def slacks(self) -> Sequence[V_co]:
        """The numbers that are all positive exactly when the sums over states converge."""

    @property
    def total(self) -> V_co:
        """Z, the weight of all states."""


class Weights(Totals[V_co], Protocol[V_co]):
    """The sums over states from which every metric follows. Classes go by position."""

    @property
    def count(self) -> V_co:
        """L Z."""

    def sojourn(self, i: int) -> V_co:
        """L_i Z / lambda_i, which stays meaningful when lambda_i is zero."""

    def takes(self, j: int, i: int) -> V_co:
        """The weight of the states in which server j would take a class-i item, over lambda_i."""

    def idle(self, j: int) -> V_co:
        """The weight of the states in which server j has nothing to take."""

    def lost(self, j: int) -> V_co:
        """The weight of the states in which a class-j arrival finds no partner and no room."""


class DirectWeights(Generic[V]):
    """Weights that come with two more, since a difference would cost digits or length."""

    def joins(self, j: int) -> V:
        """The weight of the states in which a class-j arrival waits."""
        raise NotImplementedError

    def at_once(self, j: int) -> V:
        """The weight of the states in which a class-j arrival finds a partner."""
        raise NotImplementedError


class WeightsByAge(Generic[V]):
    """Weights from the ages of the items, which know who abandons under any law of patience."""

    def abandons(self, j: int) -> V:
        """Z times the chance that a class-j arrival waits and then abandons."""
        raise NotImplementedError


class Wait(Protocol[V]):
    """The law of one class's matching time T, at given numbers, before any deadline.

    Each value is a mean over all the class's arrivals. Those that the law leaves out, because they
    are lost or because they abandon, count as 0.
    """

    def survival(self, t: V) -> V:
        """P(T > t)."""

    def density(self, t: V) -> V:
        """Minus the slope of that."""

    def moment(self, n: int) -> V:
        """E[T^n]."""

    def transform(self, u: V) -> V:
        """E[exp(-u T)]."""


@runtime_checkable
class RisingWait(Wait[V], Protocol[V]):
    """A wait in floats that also gives the other side of its tail, with all its digits."""

    def up_to(self, t: V) -> V:
        """P(T <= t)."""


class Method:
    """One way to solve a queue. It keeps what depends on the queue's shape alone.

    Where ``arrivals`` are given, they take the place of the queue's own arrival rates, and the
    rates at which items leave stay as they are.
    """

    #: For a method that cuts an infinite series, its error.
    error_bound: Expr = S.Zero
    #: Whether `Weights.takes` counts the matches on arrival, besides those of items that waited.
    takes_counts_every_match = False

    def __init__(self, queue: Queue) -> None:
        self.queue = queue

    @staticmethod
    def solves(queue: Queue) -> bool:
        """Whether the method is right for this queue, however slow."""
        raise NotImplementedError

    @property
    def size(self) -> int:
        """The number of terms that it adds up."""
        raise NotImplementedError

    def own_numbers(self, base: Callable[[], Numbers[Number]]) -> Numbers[Number] | None:
        """The one number system that it runs in, if any. ``base`` gives that of the rates."""
        return None

    def weights(self, numbers: Numbers[V], arrivals: Sequence[V] | None = None) -> Weights[V]:
        """The weights of all states."""
        raise NotImplementedError

    def changed(
        self, numbers: Numbers[V], arrivals: Sequence[V], changes: Sequence[Hashable]
    ) -> Totals[V]:
        """Z at other arrival rates. Those with equal ``changes`` were changed in the same way."""
        return self.weights(numbers, arrivals)

    def total(self, numbers: Numbers[V]) -> V | None:
        """Z, if there is a quicker way to it than `weights`."""
        return None

    def marginals(self, numbers: Numbers[V]) -> Marginals[V] | None:
        """The metrics and the laws of the times, if there is a quicker way to them too."""
        return None

    def wait(self, numbers: Numbers[V], i: int, matched: bool = False) -> Wait[V] | None:
        """The law of the time of class i, or of its ``matched`` items, if it has a way to it."""
        return None

    def marked_total(self, numbers: Numbers[V], marks: Sequence[V]) -> V:
        """The weight of all states, each class-i item multiplying its state's by ``marks[i]``."""
        raise NotImplementedError

    def taylor(
        self, numbers: Numbers[V], chosen: Collection[int], at: int, size: int
    ) -> list[V] | None:
        """The series of `marked_total` in one mark on some classes, if it has its own way to it."""
        return None

    def set_weights(
        self, numbers: Numbers[V], present: Mask, arrivals: Sequence[V] | None = None
    ) -> Weights[V] | None:
        """The weights of the states that hold exactly these classes, or None if there is none."""
        raise NotImplementedError

    def set_weight(self, numbers: Numbers[V], present: Mask) -> V:
        """The total of those weights."""
        weights = self.set_weights(numbers, present)
        return weights.total if weights else numbers.zero

    def count_weight(self, numbers: Numbers[V], counts: Counts) -> V:
        """The weight of the states with these numbers of items."""
        raise NotImplementedError

    def state_weight(self, numbers: Numbers[V], state: Sequence[int]) -> V:
        """The weight of one state, given from its oldest item to its newest."""
        raise NotImplementedError


class FloatMethod(Method):
    """A method that works in machine floats, and gives its weights only in `Balls`."""

    def require_fit(self) -> None:
        """Refuse the queue if its size alone is past the budget."""
        raise NotImplementedError

    def effort_in_floats(self) -> float:
        """About how many terms of a plan take as long as it does."""
        raise NotImplementedError

    def error_estimate(self) -> float:
        """The largest relative error of a metric."""
        raise NotImplementedError
