"""A call centre's groups as teams, and its types of call as departments that share no agent."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from sympy import Add, Expr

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
            own = mask_of(self.type_places[i].type for i in members(skills))
            teams.append(Team(own, list(counts), list(counts.values())))
        self.departments.append(Department(types, teams))

    def link(self, k: int, i: int) -> tuple[GroupPlace, TypePlace] | None:
        """The places of group k and of type i, if that group ever answers that type."""
        if not has(self._queue.servers[i], k):
            return None
        if k not in self.group_places or i not in self.type_places:
            return None
        return self.group_places[k], self.type_places[i]
