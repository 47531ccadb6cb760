"""What the methods that rest on the product form of Theorem 3 share."""

from collections.abc import Sequence
from functools import cached_property

from symmatch.errors import NotApplicableError
from symmatch.numbers.base import Numbers, V
from symmatch.solve.bits import Mask, members
from symmatch.solve.graphs.counts import Counts, count_plan, restricted
from symmatch.solve.method import Method, Weights
from symmatch.solve.recursion import Plan, Solution


class ProductForm(Method):
    """A method that writes a `plan` from the queue's shape, and then runs it at any rates."""

    @cached_property
    def plan(self) -> Plan:
        """The plan for the total weight."""
        raise NotImplementedError

    def set_plan(self, present: Mask) -> Plan:
        """The plan for the weight of one feasible set."""
        raise NotImplementedError

    def run(self, plan: Plan, numbers: Numbers[V], arrivals: Sequence[V]) -> Weights[V]:
        """The weights of a plan."""
        raise NotImplementedError

    @property
    def size(self) -> int:
        return self.plan.size

    def arrivals(self, numbers: Numbers[V]) -> list[V]:
        """The queue's own arrival rates."""
        return [numbers.convert(rate) for rate in self.queue.arrivals]

    def weights(self, numbers: Numbers[V], arrivals: Sequence[V] | None = None) -> Weights[V]:
        return self.run(self.plan, numbers, arrivals or self.arrivals(numbers))

    def marked_total(self, numbers: Numbers[V], marks: Sequence[V]) -> V:
        """Proposition 9: a weight is a monomial in the arrival rates, so the marks scale those."""
        marked = [a * z for a, z in zip(self.arrivals(numbers), marks)]
        return self.changed(numbers, marked, [*map(id, marks)]).total

    def set_weights(
        self, numbers: Numbers[V], present: Mask, arrivals: Sequence[V] | None = None
    ) -> Weights[V] | None:
        if not self.queue.path(list(members(present))):
            return None
        return self.run(self.set_plan(present), numbers, arrivals or self.arrivals(numbers))

    def _last_weight(self, numbers: Numbers[V], plan: Plan, counts: Counts) -> V:
        if self.queue.patience:
            raise NotApplicableError(
                "The probability of a state is known only under exponential patience, or in exact "
                "numbers under one deadline for all."
            )
        plan = restricted(plan, lambda other: other == counts)
        departures = self.queue.departures(plan, numbers)
        return Solution(plan, numbers, self.arrivals(numbers), departures).total

    def count_weight(self, numbers: Numbers[V], counts: Counts) -> V:
        queue = self.queue

        def admits(smaller: Counts, present: Mask, i: int) -> bool:
            return smaller[i] < counts[i] and queue.admits(smaller, present, i)

        plan = count_plan(queue.servers, 0, admits, queue.budget)
        return self._last_weight(numbers, plan, counts)

    def state_weight(self, numbers: Numbers[V], state: Sequence[int]) -> V:
        """Theorem 3: the recursion with the items in one order only."""
        queue = self.queue
        path = queue.path(state)
        if path is None:
            return numbers.zero
        next_item = dict(zip(path, state))
        plan = count_plan(queue.servers, 0, lambda x, _, i: next_item.get(x) == i, queue.budget)
        return self._last_weight(numbers, plan, path[-1])
