"""The idle agents of a department, in any number system.

A team has the weight phi(u), the product of 1 + mu u over its agents. The states that have reached
a stage by the idle time u weigh P(u) exp(-r u), where r is the rate of the stage's types of call
and P is a polynomial. A step by a team multiplies P by phi' of that team, and by phi of each other
team that it brings in. The integral beyond u of those products gives P at the target.
"""

from collections import defaultdict
from collections.abc import Sequence
from functools import cache, cached_property
from itertools import accumulate, groupby
from typing import Generic

from symmatch.numbers import polynomials
from symmatch.numbers.base import Numbers, V
from symmatch.solve.bits import Mask, first, members
from symmatch.solve.center.staffing import Team
from symmatch.solve.center.stages import Stages, StageStep


class _TeamWeights(Generic[V]):
    """phi, its slope, and what is left of it without one agent."""

    def __init__(self, team: Team, numbers: Numbers[V]) -> None:
        self._team = team
        self._numbers = numbers
        self._speeds = [numbers.convert(speed) for speed in team.speeds]
        self._by_speed = [
            polynomials.binomial(speed, count, numbers)
            for speed, count in zip(self._speeds, team.counts)
        ]
        #: For each speed, the product over those before it.
        self._before = list(accumulate(self._by_speed, self._times, initial=[numbers.one]))
        self.phi = self._before[-1]
        self.slope = [numbers.whole(n) * c for n, c in enumerate(self.phi)][1:]

    def _times(self, left: list[V], right: list[V]) -> list[V]:
        return polynomials.product(left, right, self._numbers)

    def without_one(self) -> list[list[V]]:
        """For each speed, phi without one agent of that speed."""
        found, after = [], [self._numbers.one]
        for s in reversed(range(len(self._speeds))):
            fewer = polynomials.binomial(self._speeds[s], self._team.counts[s] - 1, self._numbers)
            found.append(self._times(self._times(self._before[s], fewer), after))
            after = self._times(after, self._by_speed[s])
        return found[::-1]


class IdleAgents(Generic[V]):
    """The weights of the idle agents. Building it is the forward pass."""

    def __init__(
        self, stages: Stages, teams: Sequence[Team], numbers: Numbers[V], arrivals: Sequence[V]
    ) -> None:
        self._stages = stages
        self._numbers = numbers
        numbers.expect(stages.step_count * sum(sum(team.counts) for team in teams))
        self._teams = [_TeamWeights(team, numbers) for team in teams]
        self._rates = [numbers.sum([arrivals[i] for i in members(s)]) for s in stages.partners]
        self._phi = cache(self._new_phi)
        #: P, for each stage.
        self._reached = [[numbers.one]]
        into: list[list[StageStep]] = [[] for _ in range(len(stages))]
        for step in stages.steps():
            into[step.target].append(step)
        for steps, rate in zip(into[1:], self._rates[1:]):
            self._reached.append(
                self._beyond(polynomials.total([*map(self._term, steps)], numbers), rate)
            )

    def _times(self, left: Sequence[V], right: Sequence[V]) -> list[V]:
        return polynomials.product(left, right, self._numbers)

    def _new_phi(self, teams: Mask) -> list[V]:
        if not teams:
            return [self._numbers.one]
        k = first(teams)
        return self._times(self._teams[k].phi, self._phi(teams & ~(1 << k)))

    def _others(self, step: StageStep) -> list[V]:
        """The product of phi over the teams that a step brings in beside its own."""
        classes = self._stages.classes
        return self._phi(classes[step.target] & ~classes[step.source] & ~(1 << step.item))

    def _term(self, step: StageStep) -> list[V]:
        entering = self._times(self._teams[step.item].slope, self._others(step))
        return self._times(self._reached[step.source], entering)

    def _beyond(self, polynomial: Sequence[V], rate: V) -> list[V]:
        """The P whose P(u) exp(-rate u) is the integral beyond u of polynomial(v) exp(-rate v)."""
        numbers, found = self._numbers, [polynomial[-1] / rate]
        for n in range(len(polynomial) - 1, 0, -1):
            found.append(numbers.sum([polynomial[n - 1], numbers.whole(n) * found[-1]]) / rate)
        return found[::-1]

    def _before_beyond(self, adjoints: Sequence[V], rate: V) -> list[V]:
        """The derivatives of Z in the coefficients before `_beyond`, from those after it."""
        numbers, found = self._numbers, [adjoints[0] / rate]
        for n in range(1, len(adjoints)):
            found.append(numbers.sum([adjoints[n], numbers.whole(n) * found[-1]]) / rate)
        return found

    @cached_property
    def weights(self) -> list[V]:
        """For each stage, the weight of the states that end in it."""
        return [polynomial[0] for polynomial in self._reached]

    def _backward(self, beside: Sequence[V]) -> dict[tuple[int, int], list[list[V]]]:
        """By team and type: the derivative of Z in phi', at each step that reaches the type."""
        stages, numbers = self._stages, self._numbers
        onward = {x: [*steps] for x, steps in groupby(stages.steps(), lambda step: step.source)}
        adjoints: dict[int, list[V]] = {}
        by_link = defaultdict(list)
        for x in reversed(range(len(stages))):
            reached = self._reached[x]
            gains = [[beside[x], *[numbers.zero] * (len(reached) - 1)]]
            for step in onward.get(x, ()):
                slope = self._teams[step.item].slope
                size = len(reached) + len(slope) - 1
                of_both = polynomials.pulled_back(
                    adjoints[step.target], self._others(step), size, numbers
                )
                gains.append(polynomials.pulled_back(of_both, slope, len(reached), numbers))
                of_slope = polynomials.pulled_back(of_both, reached, len(slope), numbers)
                for i in members(stages.partners[step.target] & ~stages.partners[x]):
                    by_link[step.item, i].append(of_slope)
            if x:
                adjoints[x] = self._before_beyond(polynomials.total(gains, numbers), self._rates[x])
        return by_link

    def takes(self, beside: Sequence[V]) -> dict[tuple[int, int], list[V]]:
        """By team and type, for each speed: the states in which the type would take a given agent.

        Each weight is over that speed. ``beside`` has the weight of the waiting calls that can go
        with each stage.
        """
        numbers = self._numbers
        without_one = [team.without_one() for team in self._teams]
        takes = {}
        for (team, i), rows in self._backward(beside).items():
            adjoints = polynomials.total(rows, numbers)
            takes[team, i] = [
                numbers.sum([adjoint * c for adjoint, c in zip(adjoints, others)])
                for others in without_one[team]
            ]
        return takes
