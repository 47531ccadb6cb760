"""The staffings that the flow of answered calls rules out, with no need to solve them.

The groups that can answer some types must be able to finish all the calls of those types that the
claim, or stability, needs answered.
"""

from collections.abc import Sequence

import numpy as np

from symmatch.analysis.optimisation.staffing.targets import Target, types_of
from symmatch.models.base import AnyModel, solver_of
from symmatch.models.center import metrics
from symmatch.models.metric import Scope
from symmatch.numbers.logs import Array
from symmatch.patience.laws import exponential_rate
from symmatch.solve.bits import has

_ROUNDING = 1e-9  # A bound gives way by this share, so that floats never rule out too much.
_TYPES_FOR_ALL_SETS = 8
_MOST_CELLS = 2_000_000  # Of the staffings that are listed at once, times the bounds.


def _share_that_may_leave(target: Target, center: AnyModel) -> tuple[list[int], float]:
    """Some types, and the largest share of their calls that can hang up where a target is met."""
    threshold = target.threshold
    if threshold is None or threshold.term.scope in (Scope.SERVER, Scope.EDGE):
        return [], 1
    name, types = threshold.term.metric.name, types_of(threshold.term, center)
    if threshold.is_floor:
        return types, float(1 - threshold.level) if name == metrics.SERVICE_LEVEL.name else 1
    if name in (metrics.ABANDONMENT_PROBABILITY.name, metrics.WAITING_PROBABILITY.name):
        return types, float(threshold.level)
    laws = [solver_of(center).description.queue.laws[i] for i in types]
    rates = [exponential_rate(law) for law in laws if law is not None]
    if name == metrics.MEAN_WAIT.name and None not in rates:
        return types, float(threshold.level) * max((float(r or 0) for r in rates), default=0)
    return [], 1


def _highest_occupancies(targets: Sequence[Target], groups: int) -> Array:
    """The largest share of their time that the targets let the agents of each group work."""
    shares = np.ones(groups)
    for cap in (target.threshold for target in targets):
        if cap and cap.term.metric.name == metrics.OCCUPANCY.name and not cap.is_floor:
            (k,) = cap.term.positions
            shares[k] = min(shares[k], float(cap.level))
    return shares


def _sets_of_types(skills: Array) -> Array:
    """A row for each set. Of many types, only each alone, those of each group, and all."""
    count = len(skills)
    if count <= _TYPES_FOR_ALL_SETS:
        return np.array([[has(mask, i) for i in range(count)] for mask in range(1, 2**count)])
    return np.vstack([np.eye(count, dtype=bool), skills.T, np.ones(count, bool)])


class FlowBounds:
    """Linear bounds on the agents. The ``center`` has one agent in each group."""

    def __init__(self, center: AnyModel, targets: Sequence[Target], costs: Sequence[float]) -> None:
        queue = solver_of(center).description.queue
        self.costs = np.array(costs)
        self._calls = np.array([float(rate) for rate in queue.arrivals])
        self._speeds = np.array([float(rate) for rate in queue.service])
        skills = np.array([[has(mask, k) for k in range(len(costs))] for mask in queue.servers])
        self._skills = skills & (self._speeds > 0)
        #: Whether each group can finish any call. The others get no agent.
        self.is_useful = self._skills.any(axis=0)

        sets = _sets_of_types(self._skills)
        is_patient = [law is None or law.never_runs_out_at({}) for law in queue.laws]
        may_leave = np.where(is_patient, 0, self._calls)
        of_sets = sets @ may_leave
        for types, share in (_share_that_may_leave(target, center) for target in targets):
            most = max(share, 0) * self._calls[types].sum()
            may_leave[types] = np.minimum(may_leave[types], most)
            others = np.delete(sets * may_leave, types, axis=1).sum(axis=1)
            of_sets = np.minimum(of_sets, others + most)
        demands = sets @ self._calls * (1 - _ROUNDING) - np.minimum(of_sets, sets @ may_leave)

        # Each type needs an agent, and so does a group whose occupancy a claim names.
        terms = [
            term
            for target in targets
            for term in target.margin.basic_terms
            if term.scope is not Scope.SERVER or term.positions[0] != target.group
        ]
        occupied = [term.positions[0] for term in terms if term.scope is Scope.SERVER]
        self._named = occupied + [term.positions[1] for term in terms if term.scope is Scope.EDGE]
        staffed = np.vstack([self._skills, np.eye(len(costs))[occupied]])
        paces = self._speeds * _highest_occupancies(targets, len(costs))
        self._supplies = np.vstack([(sets @ self._skills) * paces, staffed])
        self._demands = np.append(demands, np.ones(len(staffed)))

    def allow(self, staffings: Array) -> Array:
        """For each row of agents by group, whether no bound rules it out."""
        suffices = (staffings @ self._supplies.T >= self._demands).all(axis=1)
        is_possible = (staffings >= 0).all(axis=1) & ~staffings[:, ~self.is_useful].any(axis=1)
        allowed: Array = suffices & is_possible
        return allowed

    def loads(self) -> Array:
        """The busy agents of each group, if each type goes where a call costs least.

        A group that the claim names has one more, so that a search starts with some of its agents.
        """
        per_call = self.costs / np.where(self.is_useful, self._speeds, 1)
        loads = np.zeros(len(self.costs))
        for groups, calls in zip(self._skills, self._calls):
            k = np.where(groups, per_call, np.inf).argmin()
            loads[k] += max(calls / self._speeds[k], _ROUNDING)
        loads[self._named] += self.is_useful[self._named]
        return loads

    def _least_further_cost(self, beginnings: Array) -> Array:
        """For the agents of the first groups, a lower bound on what the other groups must cost."""
        known = beginnings.shape[1]
        lacking = np.maximum(self._demands - beginnings @ self._supplies[:, :known].T, 0)
        for_money = (self._supplies[:, known:] / self.costs[known:]).max(axis=1, initial=0)
        with np.errstate(divide="ignore", invalid="ignore"):
            least: Array = np.where(lacking > 0, lacking / for_money, 0).max(axis=1)
        return least

    def up_to(self, cost: float) -> Array | None:
        """All that they allow up to a cost, cheapest first. None if those are too many to list."""
        cost *= 1 + _ROUNDING
        rows = np.zeros((1, 0), int)
        for k, price in enumerate(self.costs):
            choices = np.floor((cost - rows @ self.costs[:k]) / price) * self.is_useful[k] + 1
            if choices.sum() * len(self._demands) > _MOST_CELLS:
                return None
            counts = choices.astype(int)
            agents = np.arange(counts.sum()) - np.repeat(np.cumsum(counts) - counts, counts)
            rows = np.column_stack([np.repeat(rows, counts, axis=0), agents])
            rows = rows[rows @ self.costs[: k + 1] + self._least_further_cost(rows) <= cost]
        return rows[np.argsort(rows @ self.costs, kind="stable")]
