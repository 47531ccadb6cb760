"""The waiting calls of a department in which no caller abandons, in any number system.

The weight C of a stage follows Proposition 5 of Comte (2021): it is the sum, over the steps into
it, of C at their source times the rate of their type, divided by the stage's slack.
"""

from collections.abc import Sequence
from functools import cached_property
from typing import Generic

from symmatch.numbers.base import Numbers, V
from symmatch.solve.bits import has, members
from symmatch.solve.center.stages import Stages


class WaitingCalls(Generic[V]):
    """``agents_beside`` has, for each stage, the weight of the idle agents that go with it."""

    def __init__(
        self,
        stages: Stages,
        numbers: Numbers[V],
        arrivals: Sequence[V],
        service: Sequence[V],
        agents_beside: Sequence[V],
    ) -> None:
        self._stages = stages
        self._numbers = numbers
        self._arrivals = arrivals
        self._agents_beside = agents_beside
        numbers.expect(stages.step_count)
        self._slacks = [
            numbers.sum([service[j] for j in members(teams)])
            - numbers.sum([arrivals[i] for i in members(types)])
            for types, teams in zip(stages.classes, stages.partners)
        ]

    @property
    def slacks(self) -> Sequence[V]:
        """Those of all the stages but the empty one."""
        return self._slacks[1:]

    @cached_property
    def weights(self) -> list[V]:
        """C, for each stage."""
        stages, numbers = self._stages, self._numbers
        into: list[list[tuple[int, int]]] = [[] for _ in range(len(stages))]
        for source, i, target in stages.steps():
            into[target].append((source, i))
        weights = [numbers.one]
        for steps, slack in zip(into[1:], self.slacks):
            weights.append(numbers.sum([weights[y] * self._arrivals[i] for y, i in steps]) / slack)
        return weights

    @cached_property
    def total(self) -> V:
        """Z."""
        return self._numbers.sum([c * k for c, k in zip(self.weights, self._agents_beside)])

    @cached_property
    def _adjoints(self) -> list[V]:
        """For each stage, what Z gains from a unit of weight that steps into it."""
        stages, numbers = self._stages, self._numbers
        onward: list[list[tuple[int, int]]] = [[] for _ in range(len(stages))]
        for source, i, target in stages.steps():
            onward[source].append((i, target))
        adjoints = [numbers.zero] * len(stages)
        for x in range(len(stages) - 1, 0, -1):
            later = [self._arrivals[i] * adjoints[z] for i, z in onward[x]]
            adjoints[x] = numbers.sum([self._agents_beside[x], *later]) / self._slacks[x]
        return adjoints

    def _steps_by(self, i: int, team: int | None = None) -> list[V]:
        """The weight of each step by type i over its rate; with a team, of those that reach it."""
        partners, weights, adjoints = self._stages.partners, self.weights, self._adjoints
        return [
            weights[source] * adjoints[target]
            for source, item, target in self._stages.steps()
            if item == i and (team is None or not has(partners[source], team))
        ]

    def sojourn(self, i: int) -> V:
        """The slope of Z in the rate of type i, which is its mean wait times Z."""
        within = zip(self._stages.classes, self.weights, self._adjoints)
        as_member = [c * adjoint for types, c, adjoint in within if has(types, i)]
        return self._numbers.sum([*self._steps_by(i), *as_member])

    def takes(self, team: int, i: int) -> V:
        """The weight of the states in which a team would next take a type-i call, over its rate."""
        return self._numbers.sum(self._steps_by(i, team))
