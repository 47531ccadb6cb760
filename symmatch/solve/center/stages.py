"""A call centre's teams and departments, and the stages of each side (docs/mathematics.md).

One side is the waiting calls, whose partners are the teams. The other is the idle agents, whose
partners are the types of call. Go through the items of a side from the oldest to the newest. The
partners that could take one of those seen so far make a *stage*. A class *belongs* to a stage if
that has all its partners: further items of the class then change nothing. An item of any other
class makes a *step* to a larger stage.
"""

from array import array
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from sympy import Add, Expr

from symmatch.budget import Limit
from symmatch.numbers.symbols.signs import sign
from symmatch.solve.bits import Mask, components, has, mask_of, members, transposed, union
from symmatch.solve.queue import Queue


@dataclass(frozen=True, eq=False, kw_only=True)
class CenterQueue(Queue):
    """A queue whose classes are types of call, and whose servers are groups of agents."""

    agents: Sequence[int]  #: how many share the ``service`` rate of each group
    target_wait: Expr | None  #: the time for which tables give the service level


@dataclass(frozen=True)
class Team:
    """All the agents who have the same skills."""

    skills: Mask  #: types of call, by their places in the department
    speeds: Sequence[Expr]  #: the different service rates
    counts: Sequence[int]  #: how many agents have each

    @property
    def rate(self) -> Expr:
        """The calls that they finish in a unit of time while all of them are busy."""
        return Add(*(count * speed for count, speed in zip(self.counts, self.speeds)))


@dataclass(frozen=True)
class Department:
    """Types of call and teams that their skills connect. It is independent of all others."""

    types: Sequence[int]  #: their positions in the queue
    teams: Sequence[Team]

    @property
    def skills(self) -> list[Mask]:
        """The types that each team answers."""
        return [team.skills for team in self.teams]

    @property
    def teams_of_type(self) -> list[Mask]:
        """The teams that answer each type."""
        return transposed(self.skills)


class TypePlace(NamedTuple):
    """Where a type of call is: its department, and its place among the types there."""

    department: int
    type: int


class GroupPlace(NamedTuple):
    """Where a group's agents are: their department, their team, and their place in its speeds."""

    department: int
    team: int
    speed_place: int


class Staffing:
    """The departments of a centre.

    Groups that finish no call are left out. So are those whose calls never arrive: they are idle
    for ever, and the types that they answer, which are left out too, would never wait.
    """

    def __init__(self, queue: Queue) -> None:
        assert isinstance(queue, CenterQueue)
        self._queue = queue
        types = range(len(queue.arrivals))
        arriving = mask_of(i for i in types if sign(queue.arrivals[i]) != 0)
        all_skills = enumerate(transposed(queue.servers))
        working = {k: skills for k, skills in all_skills if sign(queue.service[k]) != 0}
        never_waiting = 0
        for skills in working.values():
            if not skills & arriving:
                never_waiting |= skills
        #: The groups that have each set of skills.
        self._groups: dict[Mask, list[int]] = {}
        for k, skills in working.items():
            if skills & arriving:
                self._groups.setdefault(skills & ~never_waiting, []).append(k)

        self.departments: list[Department] = []
        self.type_places: dict[int, TypePlace] = {}
        self.group_places: dict[int, GroupPlace] = {}
        skill_sets = list(self._groups)
        sharing_agents = [union(skill_sets, holders) for holders in transposed(skill_sets)]
        for connected in components(mask_of(types) & ~never_waiting, sharing_agents):
            self._add_department(connected)

    def _add_department(self, connected: Mask) -> None:
        queue, number = self._queue, len(self.departments)
        types = list(members(connected))
        for place, i in enumerate(types):
            self.type_places[i] = TypePlace(number, place)
        teams: list[Team] = []
        for skills, groups in self._groups.items():
            if not skills & connected:
                continue
            counts: Counter[Expr] = Counter()
            places: dict[Expr, int] = {}
            for k in groups:
                speed = queue.service[k] / queue.agents[k]
                counts[speed] += queue.agents[k]
                place = places.setdefault(speed, len(places))
                self.group_places[k] = GroupPlace(number, len(teams), place)
            own = mask_of(place for place, i in enumerate(types) if has(skills, i))
            teams.append(Team(own, list(counts), list(counts.values())))
        self.departments.append(Department(types, teams))

    def link(self, k: int, i: int) -> tuple[GroupPlace, TypePlace] | None:
        """The places of group k and of type i, if that group ever answers that type."""
        if not has(self._queue.servers[i], k):
            return None
        if k not in self.group_places or i not in self.type_places:
            return None
        return self.group_places[k], self.type_places[i]


STEPS = Limit(
    "Listing the stages of this centre",
    4_000_000,
    "steps",
    "Merge types of call that nearly the same agents answer",
)


class StageStep(NamedTuple):
    """The oldest item that does not belong to the stage ``source`` is of the class ``item``."""

    source: int
    item: int
    target: int


class Stages:
    """Every stage of one side, smallest first. The first has no partner, and no class."""

    def __init__(self, partners_of_class: Sequence[Mask], budget: float) -> None:
        self.partners_of_class = partners_of_class
        found = {0}
        for mask in partners_of_class:
            found |= {stage | mask for stage in found}
            STEPS.check(len(found) * len(partners_of_class), budget)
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
