"""The stages of one side of a call centre. docs/mathematics.md has the proof.

One side is the waiting calls, whose partners are the teams. The other is the idle agents, whose
partners are the types of call. Go through the items of a side from the oldest to the newest. The
partners that could take one of those seen so far make a *stage*. A class *belongs* to a stage if
that has all its partners: further items of the class then change nothing. An item of any other
class makes a *step* to a larger stage.
"""

from array import array
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from symmatch.budget import Task
from symmatch.solve.bits import Mask
from symmatch.solve.center.staffing import Department

#: A unit is a class at a stage. Its price is the least that the passes which follow take for it.
STEPS = Task(
    "Going through the stages of this centre",
    6_000,
    "Merge types of call that nearly the same agents answer",
)


def stage_partners(partners_of_class: Sequence[Mask], budget: float) -> set[Mask]:
    """The partners of every stage. They take far less time to list than the steps."""
    found = {0}
    for mask in partners_of_class:
        found |= {stage | mask for stage in found}
        STEPS.check(len(found) * len(partners_of_class), budget, is_all=False)
    return found


class StageStep(NamedTuple):
    """The oldest item that does not belong to the stage ``source`` is of the class ``item``."""

    source: int
    item: int
    target: int


class Stages:
    """Every stage of one side, smallest first. The first has no partner, and no class."""

    def __init__(self, partners_of_class: Sequence[Mask], budget: float) -> None:
        self.partners_of_class = partners_of_class
        found = stage_partners(partners_of_class, budget)
        #: The partners of each stage.
        self.partners = sorted(found, key=lambda stage: (stage.bit_count(), stage))
        #: The classes that belong to each.
        self.classes: list[Mask] = []
        #: The three fields of each step, in the order of their sources.
        self.sources, self.step_classes, self.targets = array("i"), array("i"), array("i")
        place = {stage: x for x, stage in enumerate(self.partners)}
        for x, stage in enumerate(self.partners):
            belonging = 0
            for i, mask in enumerate(partners_of_class):
                if stage | mask == stage:
                    belonging |= 1 << i
                else:
                    self.sources.append(x)
                    self.step_classes.append(i)
                    self.targets.append(place[stage | mask])
            self.classes.append(belonging)

    def __len__(self) -> int:
        return len(self.partners)

    @property
    def step_count(self) -> int:
        """The number of steps."""
        return len(self.sources)

    def steps(self) -> Iterator[StageStep]:
        """Those into a stage come before those out of it."""
        return map(StageStep, self.sources, self.step_classes, self.targets)

    def additions(self) -> list[list[StageStep]]:
        """Rounds of steps. Adding each source to its target leaves the sum over all smaller stages.

        Round i has the steps by class i that bring in no class before i. So each smaller stage
        reaches a larger one along just one path.
        """
        rounds: list[list[StageStep]] = [[] for _ in self.partners_of_class]
        classes = self.classes
        for source, i, target in zip(self.sources, self.step_classes, self.targets):
            earlier = (1 << i) - 1
            if not (classes[source] ^ classes[target]) & earlier:
                rounds[i].append(StageStep(source, i, target))
        return rounds

    def opposites(self, other: "Stages") -> list[int]:
        """For each stage, the largest one of the other side that holds none of its partners."""
        place = {classes: y for y, classes in enumerate(other.classes)}
        everyone = other.classes[-1]
        return [place[everyone & ~partners] for partners in self.partners]


class BothSides:
    """The stages of a department's waiting calls, and those of its idle agents."""

    def __init__(self, department: Department, budget: float) -> None:
        self.department = department
        self.agents = Stages(department.skills, budget)
        self.calls = Stages(department.teams_of_type, budget)

    @property
    def size(self) -> int:
        """The number of steps."""
        return self.calls.step_count + self.agents.step_count
