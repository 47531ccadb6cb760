"""A call centre in floats, with any patience. The cost hardly depends on the number of agents.

The *offered wait* of a type is the time that one of its callers would wait who never abandons. Its
density comes from the links of the waiting calls, and the real wait is the shorter of that time
and the caller's patience.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Generic, NoReturn

import numpy as np

from symmatch.errors import NotApplicableError
from symmatch.numbers.base import Numbers, V
from symmatch.numbers.lattice import WholeRates
from symmatch.numbers.logs import LOG_ZERO, Array, log_add, log_of, log_sum
from symmatch.numbers.mesh import Mesh
from symmatch.patience.curves import Curve, curve_of
from symmatch.solve.bits import Mask, members
from symmatch.solve.center.mesh_side import Forward, MeshSide, SideClass, TeamClass
from symmatch.solve.center.staffing import CenterQueue, Department, Staffing, Team
from symmatch.solve.center.stages import BothSides
from symmatch.solve.graphs.counts import Counts
from symmatch.solve.mesh.from_mesh import EPSILON, FromMesh, Means, MeshModel
from symmatch.solve.mesh.meshes import WORK, Extent, Meshes, first_level
from symmatch.solve.mesh.waits import MeshLaw, log_tail
from symmatch.solve.method import Wait
from symmatch.solve.queue import Queue

_WORK = replace(
    WORK,
    way_out="Ask for fewer digits (numeric, --precision), merge types of call that nearly the same "
    "agents answer",
)


@dataclass(frozen=True)
class _Calls:
    """The waiting calls of a department on one mesh. Each array holds logarithms."""

    mesh: Mesh
    weights: Array  #: of each stage
    total: float  #: Z, over the weight of the state with no waiting call and no idle agent
    links: Sequence[Array]  #: as `MeshSide.links` gives them
    offered: Array  #: the density of the offered wait of each type
    rounding: float


def _team_class(team: Team, rates: WholeRates) -> TeamClass:
    speeds = [rates.whole[speed] for speed in team.speeds]
    rate = sum(speed * count for speed, count in zip(speeds, team.counts))
    in_floats = tuple(speed / rates.unit for speed in speeds)
    return TeamClass(rate, 0, rates.unit, speeds=in_floats, counts=tuple(team.counts))


class _MeshDepartment:
    """The two sides of one department. Each has meshes of its own."""

    def __init__(
        self, department: Department, types: Sequence[SideClass], rates: WholeRates, budget: float
    ) -> None:
        sides = BothSides(department, budget)
        self._types = types
        self._teams = [_team_class(team, rates) for team in department.teams]
        self.calls = MeshSide(sides.calls, types, [c.arrivals for c in self._teams], budget)
        self.agents = MeshSide(sides.agents, self._teams, [c.arrivals for c in types], budget)
        self._opposite_agents = np.array(sides.calls.opposites(sides.agents))
        self._opposite_calls = np.array(sides.agents.opposites(sides.calls))
        self._idle_weights: dict[int, Array] = {}
        self._for_waits: dict[Extent, _Calls] = {}

    def _idle(self, level: int) -> Forward:
        forward = self.agents.forward(self.agents.meshes.mesh(level))
        self._idle_weights[level] = forward.weights
        return forward

    def _calls_on(self, mesh: Mesh, idle_weights: Array) -> _Calls:
        forward = self.calls.forward(mesh)
        beside = self.agents.up_to(idle_weights)[self._opposite_agents]
        total = float(log_sum(forward.weights + beside))
        links = self.calls.links(forward, beside - total)
        team_rates = log_of([c.rate for c in self._teams])
        offered = [
            log_sum(rows + team_rates[[*members(teams)], None], axis=0)
            for rows, teams in zip(links, self.calls.stages.partners_of_class)
        ]
        cancelled = self.calls.cancelled(forward, links) + abs(total)
        # As for a graph, the factors are margins from trials against exact values.
        rounding = EPSILON * (20 + 2 * cancelled)
        return _Calls(mesh, forward.weights, total, links, np.array(offered), rounding)

    def calls_for_waits(self, extent: Extent, idle_level: int) -> _Calls:
        """The waiting calls, on a mesh that serves for the laws of their waits."""
        if extent not in self._for_waits:
            if idle_level not in self._idle_weights:
                self._idle(idle_level)
            mesh = self.calls.meshes.mesh(*extent)
            self._for_waits[extent] = self._calls_on(mesh, self._idle_weights[idle_level])
        return self._for_waits[extent]

    def _takes(self, calls: _Calls, idle: Forward, links: Sequence[Array]) -> Array:
        """An agent takes a waiting call, or a call takes that agent: by team, type and speed."""
        takes = {}
        for k, (team, rows) in enumerate(zip(self._teams, links)):
            one_agent = -team.log_each(idle.mesh.ages)
            for i, row in zip(members(self.agents.stages.partners_of_class[k]), rows):
                takes[k, i] = idle.mesh.integral(row + one_agent)
        for i, (own, rows) in enumerate(zip(self._types, calls.links)):
            answered = calls.mesh.integral(rows + own.patience.log_survival(calls.mesh.ages))
            for k, weight in zip(members(self.calls.stages.partners_of_class[i]), answered):
                takes[k, i] = log_add(takes[k, i], weight)
        return np.concatenate(list(takes.values()))

    def solved_at(self, level: int) -> Means:
        """Both passes on both sides. Each mean is a sum of positive terms.

        The rows are the department's own types, and Z is one over the chance that none waits.
        """
        idle = self._idle(level)
        calls = self._calls_on(self.calls.meshes.mesh(level), idle.weights)
        beside = self.calls.up_to(calls.weights)[self._opposite_calls] - calls.total
        links = self.agents.links(idle, beside)
        mesh, curves = calls.mesh, [c.patience for c in self._types]
        mean_waits = log_of([curve.exposure(mesh.ages) for curve in curves])
        gone = np.array([curve.log_gone(mesh.ages) for curve in curves])
        finds_agent = np.where(self.agents.has_partner.T, idle.weights + beside, LOG_ZERO)
        return Means(
            total=np.array([calls.total - float(log_sum(idle.weights))]),
            sojourn=mesh.integral(calls.offered + mean_waits),
            joins=mesh.integral(calls.offered),
            lost=np.full(len(curves), LOG_ZERO),
            abandons=mesh.integral(calls.offered + gone),
            at_once=log_sum(finds_agent),
            takes=self._takes(calls, idle, links),
            rounding=calls.rounding + 2 * EPSILON * self.agents.cancelled(idle, links),
        )


class CenterOnMesh(MeshModel):
    """Its rows are the types of call, and Z is one over the chance that no call waits."""

    def __init__(self, queue: Queue) -> None:
        super().__init__()
        self._budget = queue.budget
        self.staffing = staffing = Staffing(queue)
        teams = [team for department in staffing.departments for team in department.teams]
        rates = WholeRates([*queue.arrivals, *(speed for team in teams for speed in team.speeds)])
        self.unit_rate = rates.largest
        curves = {law: curve_of(law, rates.largest) for law in set(queue.laws)}
        self._types = [
            SideClass(rates.whole[rate], 0, rates.unit, curves[law])
            for rate, law in zip(queue.arrivals, queue.laws)
        ]
        self._departments = [
            _MeshDepartment(own, [self._types[i] for i in own.types], rates, queue.budget)
            for own in staffing.departments
        ]
        self._sides = [side for own in self._departments for side in (own.calls, own.agents)]
        self.cost = sum(side.needs.terms for side in self._sides)
        events = [side.meshes.total_rate * side.meshes.latest_break for side in self._sides]
        self.events_before_last_break = max(events, default=0)

        #: The place in `Means.takes` of each type with the first speed of each of its teams.
        self._first_arcs: dict[tuple[int, int], int] = {}
        arc_count = 0
        for department in staffing.departments:
            for k, team in enumerate(department.teams):
                for place in members(team.skills):
                    self._first_arcs[department.types[place], k] = arc_count
                    arc_count += len(team.speeds)

    def row(self, i: int) -> int:
        return i

    def arc(self, j: int, i: int) -> int | None:
        link = self.staffing.link(j, i)
        if link is None:
            return None
        group, _ = link
        return self._first_arcs[i, group.team] + group.speed_place

    def patience(self, row: int) -> Curve:
        return self._types[row].patience

    def meshes_of(self, row: int) -> Meshes:
        return self._departments[self.staffing.type_places[row].department].calls.meshes

    def require_fit(self) -> None:
        """That was checked when it was built."""

    def require_time(self, levels: Sequence[int], with_waits: bool = False) -> None:
        """Refuse if all the sides at all these levels are past the budget together."""
        total = sum(side.meshes.work(levels) for side in self._sides)
        if with_waits:  # They take three finer meshes, on one side.
            total += 3 * sum(own.calls.meshes.work(levels) for own in self._departments) // 2
        _WORK.check(total, self._budget)

    def solved_at(self, level: int) -> Means:
        """A type that is in no department never waits."""
        sojourn, joins, lost, abandons = np.full((4, len(self._types)), LOG_ZERO)
        at_once, takes = np.zeros(len(self._types)), np.zeros(0)
        total, rounding = np.zeros(1), EPSILON
        for department, on_mesh in zip(self.staffing.departments, self._departments):
            with np.errstate(all="ignore"):  # A mesh that is far too coarse may give anything.
                solved = on_mesh.solved_at(level)
            types = list(department.types)
            sojourn[types], joins[types] = solved.sojourn, solved.joins
            abandons[types], at_once[types] = solved.abandons, solved.at_once
            takes = np.append(takes, solved.takes)
            total += solved.total
            rounding += solved.rounding
        return Means(total, sojourn, joins, lost, abandons, at_once, takes, rounding)

    def law(self, row: int, matched: bool, extent: Extent) -> MeshLaw:
        place = self.staffing.type_places[row]
        # A law takes meshes two levels finer than the means, for its values between their points.
        # Of the idle agents it reads only integrals, for which the levels of the means will do.
        idle_level = max(extent.level - 2, min(self._means, default=0))
        calls = self._departments[place.department].calls_for_waits(extent, idle_level)
        mesh, offered, patience = calls.mesh, calls.offered[place.type], self.patience(row)
        staying = patience.log_survival(mesh.ages)
        waiting = None if matched else staying + log_tail(offered, mesh)
        return MeshLaw(mesh, patience, offered + staying, waiting, calls.rounding)


class _NoWait(Generic[V]):
    """The `Wait` of a type that always finds an idle agent."""

    def __init__(self, numbers: Numbers[V]) -> None:
        self._numbers = numbers

    def survival(self, t: V) -> V:
        return self._numbers.zero

    def up_to(self, t: V) -> V:
        return self._numbers.one

    def density(self, t: V) -> V:
        return self._numbers.zero

    def moment(self, n: int) -> V:
        return self._numbers.whole(int(n == 0))

    def transform(self, u: V) -> V:
        return self._numbers.one


def _refuse() -> NoReturn:
    raise NotApplicableError(
        "With patience, a call centre gives its metrics and the laws of its waits, but no law of "
        "the calls that wait."
    )


class ByStagesOnMesh(FromMesh):
    """The metrics and the waits. The law of the state is left to exact numbers."""

    takes_counts_every_match = True

    def model_of(self, queue: Queue) -> CenterOnMesh:
        assert isinstance(queue, CenterQueue)
        model = CenterOnMesh(queue)
        first = first_level(self._digits)
        model.require_time([first, first + 1], with_waits=queue.target_wait is not None)
        return model

    def wait(self, numbers: Numbers[V], i: int, matched: bool = False) -> Wait[V]:
        assert isinstance(self._model, CenterOnMesh)
        if i not in self._model.staffing.type_places:
            return _NoWait(numbers)
        return super().wait(numbers, i, matched)

    def marked_total(self, numbers: Numbers[V], marks: Sequence[V]) -> V:
        _refuse()

    def set_weight(self, numbers: Numbers[V], present: Mask) -> V:
        if present:
            _refuse()
        return numbers.one  # On a mesh, that is the weight of no waiting call.

    def count_weight(self, numbers: Numbers[V], counts: Counts) -> V:
        _refuse()

    def state_weight(self, numbers: Numbers[V], state: Sequence[int]) -> V:
        _refuse()
