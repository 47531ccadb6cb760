"""A call centre in which no caller abandons, in any number system."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from functools import cached_property, reduce
from operator import mul
from typing import Generic, cast

from sympy import Expr

from symmatch.budget import Done, Refusals, T, Task
from symmatch.errors import NotApplicableError
from symmatch.numbers.base import Numbers, V
from symmatch.numbers.rationals import Rationals, to_sympy
from symmatch.numbers.series import Series
from symmatch.solve.bits import Mask, has, mask_of, union
from symmatch.solve.center.forecast import foresee_pass
from symmatch.solve.center.idle_agents import IdleAgents
from symmatch.solve.center.staffing import CenterQueue, Staffing
from symmatch.solve.center.stages import BothSides, Stages, stage_partners
from symmatch.solve.center.waiting_calls import WaitingCalls
from symmatch.solve.graphs.by_clusters import ByClusters
from symmatch.solve.graphs.counts import Counts
from symmatch.solve.method import DirectWeights, Method, Totals, Weights
from symmatch.solve.queue import Queue

#: A unit is a coefficient of a polynomial at a step, in all the passes of a table of metrics. Long
#: rates cost more, which the number system counts.
COEFFICIENTS = Task("Exact work on this centre", 190_000, "Take fewer agents or types of call")
# A coefficient gets longer with each agent. With so many agents, it counts twice.
_AGENTS_THAT_DOUBLE = 1_000


def _compatible_sums(
    side: Stages, other: Stages, weights: Sequence[V], numbers: Numbers[V]
) -> list[V]:
    """For each stage of one side, the sum of the other side's ``weights`` that can go with it."""
    sums = list(weights)
    for steps in other.additions():
        for source, _, target in steps:
            sums[target] = numbers.sum([sums[target], sums[source]])
    return [sums[y] for y in side.opposites(other)]


@dataclass(frozen=True)
class _CallsOnly(Generic[V]):
    """`Totals`, from the waiting calls of each department."""

    departments: Sequence[WaitingCalls[V]]
    numbers: Numbers[V]

    @property
    def slacks(self) -> Sequence[V]:
        return [slack for calls in self.departments for slack in calls.slacks]

    @property
    def total(self) -> V:
        return reduce(mul, [calls.total for calls in self.departments], self.numbers.one)


class _Department(Generic[V]):
    """The weights of one department. Types go by their places in it."""

    def __init__(
        self,
        sides: BothSides,
        calls: WaitingCalls[V],
        idle: IdleAgents[V],
        numbers: Numbers[V],
        arrivals: Sequence[Expr],
    ) -> None:
        self._arrivals = arrivals
        self.calls = calls
        self._sides = sides
        self._idle = idle
        self._numbers = numbers
        self._calls_beside = _compatible_sums(sides.agents, sides.calls, calls.weights, numbers)
        self._done: Done = {}

    def finds_agent(self, i: int, found: bool) -> V:
        """The states in which a type-i call finds an idle agent, or those in which it does not."""
        stages = zip(self._sides.agents.partners, self._idle.weights, self._calls_beside)
        terms = [weight * calls for types, weight, calls in stages if has(types, i) == found]
        return self._numbers.sum(terms)

    def takes(self, team: int, speed: int, i: int) -> V:
        """An agent takes a waiting call, or a call takes that agent."""

        def backward() -> dict[tuple[int, int], list[V]]:
            foresee_pass(self._numbers, self._sides, self._arrivals, backward=True)
            return self._idle.takes(self._calls_beside)

        idle = self._numbers.account.once(self._done, "takes", backward)
        return self.calls.takes(team, i) + idle[team, i][speed]


class _StageWeights(DirectWeights[V]):
    """`Weights` in which the classes are the types of call, and the servers are the groups.

    As in a matching model, `joins`, `at_once`, `idle` and `lost` are about an arrival, so their j
    is a type of call. Only in `takes` is it a group.
    """

    def __init__(
        self,
        staffing: Staffing,
        departments: Sequence[_Department[V]],
        numbers: Numbers[V],
        arrivals: Sequence[V],
    ) -> None:
        self._staffing = staffing
        self._departments = departments
        self._numbers = numbers
        self._arrivals = arrivals
        totals = _CallsOnly([department.calls for department in departments], numbers)
        self.slacks, self.total = totals.slacks, totals.total

    def _of_type(self, i: int, weight: Callable[[_Department[V], int], V], never_waiting: V) -> V:
        """A weight within the department of type i, with the other departments put back."""
        place = self._staffing.type_places.get(i)
        if place is None:
            return never_waiting
        department = self._departments[place.department]
        return weight(department, place.type) * (self.total / department.calls.total)

    @property
    def count(self) -> V:
        return self._numbers.sum([rate * self.sojourn(i) for i, rate in enumerate(self._arrivals)])

    def sojourn(self, i: int) -> V:
        return self._of_type(
            i, lambda department, place: department.calls.sojourn(place), self._numbers.zero
        )

    def takes(self, j: int, i: int) -> V:
        link, zero = self._staffing.link(j, i), self._numbers.zero
        if link is None:
            return zero
        group, _ = link
        return self._of_type(
            i,
            lambda department, place: department.takes(group.team, group.speed_place, place),
            zero,
        )

    def joins(self, j: int) -> V:
        return self._of_type(
            j, lambda department, place: department.finds_agent(place, False), self._numbers.zero
        )

    def at_once(self, j: int) -> V:
        return self._of_type(
            j, lambda department, place: department.finds_agent(place, True), self.total
        )

    def idle(self, j: int) -> V:
        return self.joins(j)

    def lost(self, j: int) -> V:
        return self._numbers.zero


class ByStages(Method):
    """The exact method for a call centre in which no caller abandons.

    Its items are the waiting calls. They weigh as in a pool, times the idle agents beside them.
    The weight 1 is that of the state with no waiting call and no idle agent.
    """

    takes_counts_every_match = True

    def __init__(self, queue: Queue) -> None:
        super().__init__(queue)
        self._staffing = Staffing(queue)
        self._rationals = Rationals(queue.budget)
        self._refusals = Refusals()
        self._done: Done = {}

    @staticmethod
    def solves(queue: Queue) -> bool:
        return isinstance(queue, CenterQueue) and not queue.abandons

    def _checked_sides(self) -> list[BothSides]:
        queue = self.queue
        if not self.solves(queue):
            raise NotApplicableError("With patience, a call centre has no exact answer.")
        all_sides, coefficients = [], 0.0
        for department in self._staffing.departments:
            agents = sum(sum(team.counts) for team in department.teams)
            steps_at_least = len(stage_partners(department.skills, queue.budget)) - 1
            COEFFICIENTS.check(steps_at_least * agents, queue.budget, is_all=False)
            sides = BothSides(department, queue.budget)
            by_speed = sum(len(team.speeds) * sum(team.counts) for team in department.teams)
            length = 1 + agents / _AGENTS_THAT_DOUBLE
            coefficients += sides.calls.step_count
            coefficients += (sides.agents.step_count * agents + by_speed) * length
            COEFFICIENTS.check(coefficients, queue.budget, is_all=False)
            all_sides.append(sides)
        return all_sides

    @cached_property
    def _sides(self) -> list[BothSides]:
        return self._refusals.attempt(BothSides, self._checked_sides)

    @property
    def size(self) -> int:
        return sum(sides.size for sides in self._sides)

    def _once(self, numbers: Numbers[V], key: Hashable, compute: Callable[[], T]) -> T:
        return numbers.account.once(self._done, (numbers, key), compute)

    def _rates(self, numbers: Numbers[V]) -> list[V]:
        return [numbers.convert(rate) for rate in self.queue.arrivals]

    def _idle(self, numbers: Numbers[V], sides: BothSides) -> IdleAgents[V]:
        def forward() -> IdleAgents[V]:
            department = sides.department
            foresee_pass(numbers, sides, self.queue.arrivals)
            rates = [numbers.convert(self.queue.arrivals[i]) for i in department.types]
            return IdleAgents(sides.agents, department.teams, numbers, rates)

        return self._once(numbers, ("idle", sides), forward)

    def _agents_beside(self, numbers: Numbers[V], sides: BothSides) -> list[V]:
        """For each stage of the calls, the weight of the idle agents that can go with it.

        No transform changes it, so it is worked out in the simplest numbers that hold it.
        """
        if isinstance(numbers, Series):
            return [cast(V, numbers.of([c])) for c in self._agents_beside(numbers.base, sides)]
        is_rational = isinstance(numbers, Rationals)
        if self.queue.has_rational_rates and not is_rational:
            self._rationals.account.open()
            weights = self._agents_beside(self._rationals, sides)
            return [numbers.convert(to_sympy(weight)) for weight in weights]

        def compute() -> list[V]:
            return _compatible_sums(
                sides.calls, sides.agents, self._idle(numbers, sides).weights, numbers
            )

        # Rationals are the same numbers whichever account they were charged to.
        key = Rationals if is_rational else numbers
        return numbers.account.once(self._done, (key, "beside", sides), compute)

    def _calls(
        self, numbers: Numbers[V], sides: BothSides, arrivals: Sequence[V]
    ) -> WaitingCalls[V]:
        department = sides.department
        return WaitingCalls(
            sides.calls,
            numbers,
            arrivals=[arrivals[i] for i in department.types],
            service=[numbers.convert(team.rate) for team in department.teams],
            agents_beside=self._agents_beside(numbers, sides),
        )

    def changed(
        self, numbers: Numbers[V], arrivals: Sequence[V], changes: Sequence[Hashable]
    ) -> Totals[V]:
        return _CallsOnly([self._calls(numbers, sides, arrivals) for sides in self._sides], numbers)

    def total(self, numbers: Numbers[V]) -> V:
        return self.changed(numbers, self._rates(numbers), ()).total

    def marked_total(self, numbers: Numbers[V], marks: Sequence[V]) -> V:
        marked = [rate * z for rate, z in zip(self._rates(numbers), marks)]
        return self.changed(numbers, marked, ()).total

    def weights(self, numbers: Numbers[V], arrivals: Sequence[V] | None = None) -> Weights[V]:
        assert arrivals is None  # Only `changed` is asked about other rates.
        rates = self._rates(numbers)
        departments = [
            _Department(
                sides,
                self._calls(numbers, sides, rates),
                self._idle(numbers, sides),
                numbers,
                self.queue.arrivals,
            )
            for sides in self._sides
        ]
        return _StageWeights(self._staffing, departments, numbers, rates)

    # The law of the state.

    @cached_property
    def _pool(self) -> ByClusters:
        return ByClusters(self.queue)

    def _agents_with(self, numbers: Numbers[V], present: Mask) -> V:
        """The weight of the idle agents that can go with waiting calls of these types."""
        weight = numbers.one
        for sides in self._sides:
            types = mask_of(k for k, i in enumerate(sides.department.types) if has(present, i))
            stage = sides.calls.partners.index(union(sides.calls.partners_of_class, types))
            weight = weight * self._agents_beside(numbers, sides)[stage]
        return weight

    def set_weight(self, numbers: Numbers[V], present: Mask) -> V:
        in_pool = self._pool.set_weight(numbers, present)
        return in_pool * self._agents_with(numbers, present)

    def count_weight(self, numbers: Numbers[V], counts: Counts) -> V:
        present = mask_of(i for i, count in enumerate(counts) if count)
        return self._pool.count_weight(numbers, counts) * self._agents_with(numbers, present)

    def state_weight(self, numbers: Numbers[V], state: Sequence[int]) -> V:
        return self._pool.state_weight(numbers, state) * self._agents_with(numbers, mask_of(state))
