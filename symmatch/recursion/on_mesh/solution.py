"""A matching model solved on finer and finer meshes, until two of them agree."""

import math
import sys
from collections.abc import Hashable
from dataclasses import dataclass, fields

import numpy as np

from symmatch.errors import BudgetError
from symmatch.numbers.logs import LOG_ZERO, Array, is_zero, log_add, log_of, log_sums_by
from symmatch.numbers.mesh import Mesh
from symmatch.numbers.whole_rates import WholeRates
from symmatch.patience.curves import NEVER, curve_of
from symmatch.recursion.bits import has, mask_of, members
from symmatch.recursion.on_mesh.choice import solver_on_mesh
from symmatch.recursion.on_mesh.classes import MeshClass
from symmatch.recursion.on_mesh.core import Ages
from symmatch.recursion.on_mesh.meshes import FINENESS, Meshes
from symmatch.recursion.queue import Queue

_EPSILON = sys.float_info.epsilon
# Plain floats leave up to exp(-700) in each of millions of terms. Above this, that is no digit.
_LOG_NOISE = -620
# SciPy gives some laws to only a few digits. Below this, finer meshes that do no better say so.
_NOISE_OF_A_LAW = 1e-6


@dataclass(frozen=True)
class Means:
    """The logarithms of all that the metrics need, or their errors. Most are by group of twins."""

    total: Array  #: Z, alone
    sojourn: Array  #: the mean stay of an arrival
    joins: Array  #: the chance that an arrival waits
    lost: Array  #: that it finds no partner and no room
    abandons: Array  #: that it waits and then abandons
    at_once: Array  #: that it is matched on arrival
    takes: Array  #: by arc, as in `Ages`

    def arrays(self) -> list[Array]:
        """The fields, in their order."""
        return [getattr(self, field.name) for field in fields(self)]


@dataclass(frozen=True)
class Estimate:
    """The means on the finer of two meshes, with their relative errors."""

    means: Means
    errors: Means
    #: The largest error that is not one of rounding, which a finer mesh would reduce.
    disagreement: float
    level: int  #: of the finer mesh


def _twins(queue: Queue) -> list[list[int]]:
    """Groups of classes that act as one: they have no bound, and the same partners and patience."""
    groups: dict[Hashable, list[int]] = {}
    for i, partners in enumerate(queue.conflicts):
        groups.setdefault((partners, queue.laws[i]) if has(queue.unbounded, i) else i, []).append(i)
    return list(groups.values())


class OnMesh:
    """The steady state of a queue on a graph, in units of time in which its largest rate is 1."""

    def __init__(self, queue: Queue, may_fold: bool = True) -> None:
        groups = _twins(queue)
        self.group_of = {i: g for g, group in enumerate(groups) for i in group}
        rates = WholeRates([*queue.arrivals, *queue.service])
        #: The rate that counts as 1.
        self.unit_rate = rates.largest
        curves = {law: curve_of(law, rates.largest) for law in set(queue.laws)}
        self.classes: list[MeshClass] = []
        neighbors = []
        for group in groups:
            i = group[0]
            neighbors.append(mask_of(self.group_of[j] for j in members(queue.conflicts[i])))
            self.classes.append(
                MeshClass(
                    arrivals=sum(rates.whole[queue.arrivals[j]] for j in group),
                    service=sum(rates.whole[queue.service[j]] for j in group),
                    unit=rates.unit,
                    patience=curves[queue.laws[i]],
                    capacity=queue.limits[i] if queue.limits else None,
                    has_loop=has(queue.conflicts[i], i),
                )
            )
        self._graph = solver_on_mesh(neighbors, self.classes, queue.budget, may_fold)
        self.meshes = Meshes(self._graph, self.classes, queue.budget)
        #: The place in `Means.takes` of a group with a partner that takes its items.
        self.arc_of = {(i, j): k for k, (i, j) in enumerate(self._graph.arcs.tolist())}
        #: The work at one point of a mesh, in terms.
        self.cost = self._graph.needs.terms
        self._log_rates = log_of([c.rate for c in self.classes])
        self._means: dict[int, Means] = {}

    def ages(self, mesh: Mesh, in_logarithms: bool = True, with_waits: bool = True) -> Ages:
        """The densities on one mesh."""
        with np.errstate(all="ignore"):  # A mesh that is far too coarse may give anything.
            return self._graph.solve(mesh, self.meshes.meter(), in_logarithms, with_waits)

    def means_of(self, ages: Ages, mesh: Mesh) -> Means:
        """Each is a sum of positive terms, so that a small one keeps its digits."""
        classes, count = self.classes, len(self.classes)
        items = {c: c.items(mesh.ages) for c in set(classes)}
        sojourn = mesh.integral(ages.oldest + np.array([items[c] for c in classes]))
        abandoning = {c: c.abandoning(mesh) for c in set(classes) if c.patience is not NEVER}
        lost, abandons = np.full(count, LOG_ZERO), np.full(count, LOG_ZERO)
        never_waits = np.array([c.most == 0 for c in classes])
        for g, c in enumerate(classes):
            if c.capacity == 0:
                lost[g] = ages.alone[g]
            elif c.most == 0:  # Its deadline is 0.
                abandons[g] = ages.alone[g]
            elif c in abandoning:
                abandons[g] = mesh.integral(ages.oldest[g] + abandoning[c])
            if c.loses_items:
                lost[g] = self._log_rates[g] + mesh.integral(ages.oldest[g] + c.full(mesh.ages))
        taken, taker = self._graph.arcs.T
        sojourn[never_waits] = LOG_ZERO
        takes = np.where(never_waits[taken], LOG_ZERO, ages.takes)

        service = log_of([c.service / c.unit for c in classes])
        matched_later = log_sums_by(taken, takes + service[taker], count)
        return Means(
            total=np.array([ages.total]),
            sojourn=sojourn,
            joins=log_add(matched_later, abandons),
            lost=lost,
            abandons=abandons,
            at_once=log_sums_by(taker, takes + self._log_rates[taken], count),
            takes=takes,
        )

    def _means_at(self, level: int) -> Means:
        if level not in self._means:
            mesh = self.meshes.mesh(level)
            in_floats = self._in_plain_floats(mesh)
            self._means[level] = in_floats or self.means_of(self.ages(mesh, with_waits=False), mesh)
        return self._means[level]

    def _in_plain_floats(self, mesh: Mesh) -> Means | None:
        """Those serve for the backward pass, unless some mean is near their noise.

        Where a law from SciPy ends, its hazard rate is vast, and would magnify that noise.
        """
        if any(len(c.patience.pieces) for c in self.classes):
            return None
        means = self.means_of(self.ages(mesh, in_logarithms=False, with_waits=False), mesh)
        smallest_rate = self._log_rates[~is_zero(self._log_rates)].min(initial=0)
        noise = _LOG_NOISE + 3 * math.log1p(mesh.ages[-1]) - smallest_rate
        logs = np.concatenate(means.arrays())
        return None if (logs[~is_zero(logs)] < noise).any() else means

    def rounding(self, means: Means) -> float:
        """The relative error from rounding, in a value whose own logarithm is small.

        It grows with the logarithms that cancel on the way. Those of plain classes are exact.
        The factors here and in `estimate_at` are margins from trials against exact values.
        """
        is_inexact = np.array([not c.is_plain for c in self.classes])
        items = np.exp(np.minimum(self._log_rates + means.sojourn, 100))[is_inexact].sum()
        return float(_EPSILON * (20 + 2 * abs(means.total[0]) + 2 * items))

    def estimate_at(self, level: int) -> Estimate:
        """The means at one level, against those at the level before and the balance of flows."""
        fine, coarse = self._means_at(level), self._means_at(level - 1)
        rounding = self.rounding(fine)
        with np.errstate(all="ignore"):
            every_arrival = np.exp(fine.joins) + np.exp(fine.lost) + np.exp(fine.at_once)
        excesses = [np.abs(every_arrival - 1) - rounding]
        floors, gaps = [], []
        for ours, theirs in zip(fine.arrays(), coarse.arrays()):
            is_nothing = is_zero(ours) & is_zero(theirs)
            floors.append(np.where(is_nothing, 0, rounding + 2 * _EPSILON * np.abs(ours)))
            gaps.append(np.where(is_nothing, 0, np.abs(ours - theirs)))
            excesses.append(gaps[-1] - floors[-1])
        # Two meshes may agree on one value by chance, so each value answers for the worst.
        worst = float(np.nan_to_num(np.concatenate(excesses), nan=np.inf).max(initial=0))
        errors = Means(*(floor + np.maximum(gap, worst) for floor, gap in zip(floors, gaps)))
        # A deadline is rounded alike on all meshes, and the chance to reach it is steep in it.
        errors.abandons[:] += _EPSILON * self.meshes.total_rate * self.meshes.latest_break
        return Estimate(fine, errors, worst, level)

    def estimate(self, digits: int, more: int = 0) -> Estimate:
        """The first estimate that has so many digits, or the best within the budget.

        With ``more``, it is so many levels finer than that.
        """
        tolerance = 10.0**-digits / 10
        level = 1 + next(k for k, fineness in enumerate(FINENESS) if fineness.digits > digits)
        best = self.estimate_at(level)
        while level + 1 < len(FINENESS):
            if best.disagreement <= max(tolerance, 4 * self.rounding(best.means)):
                if more == 0:
                    break
                more -= 1
            elif best.disagreement < _NOISE_OF_A_LAW and level >= best.level + 2:
                break
            level += 1
            try:
                finer = self.estimate_at(level)
            except BudgetError:
                if best.disagreement > 0.01:
                    raise
                break
            if finer.disagreement <= best.disagreement:
                best = finer
        return best
