"""A matching model in floats, at a cost that does not depend on the digits of its rates."""

import math
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import cast

import numpy as np
from flint import arb
from sympy import Rational

from symmatch.errors import NotApplicableError
from symmatch.numbers.balls import Balls
from symmatch.numbers.base import Numbers, V
from symmatch.numbers.logs import LOG_ZERO, Array, is_zero, log_add, log_of, log_sums_by
from symmatch.numbers.mesh import Mesh
from symmatch.patience.curves import NEVER, Curve
from symmatch.solve.bits import Mask
from symmatch.solve.graphs.by_clusters import ByClusters
from symmatch.solve.graphs.by_counts import ByCounts
from symmatch.solve.graphs.trees import around, hanging_trees
from symmatch.solve.mesh.classes import MeshClass
from symmatch.solve.mesh.from_mesh import EPSILON, FromMesh, Means, MeshModel
from symmatch.solve.mesh.graph import Ages, MeshGraph, Solvable
from symmatch.solve.mesh.meshes import USUAL_LEVEL, Extent, Meshes
from symmatch.solve.mesh.passes import COST_OF_LOGARITHMS, MeshPasses
from symmatch.solve.mesh.terms import Terms, are_often_alike, terms_of
from symmatch.solve.mesh.trees_and_cycles import Folded, Ring
from symmatch.solve.mesh.waits import MeshLaw, log_tail
from symmatch.solve.method import Weights
from symmatch.solve.product_form import ProductForm
from symmatch.solve.queue import Queue

_SHORT_CYCLE = 9  # Classes. Up to so many, the parts are as quick as a `Ring`.
# Plain floats leave up to exp(-700) in each of millions of terms. Above this, that is no digit.
_LOG_NOISE = -620
_LARGEST_LOG_HAZARD = 100
_COST_OF_WAITS = 6  # Times that of the means: they take three meshes, and sums of logarithms.


def terms_for(neighbors: Sequence[Mask], traits: Sequence[Hashable], budget: float) -> Terms:
    """The terms of a graph in which only classes with the same ``traits`` may be exchanged."""
    colors: dict[Hashable, int] = {}
    coloring = tuple(colors.setdefault(own, len(colors)) for own in traits)
    if not are_often_alike(coloring):  # No parts will merge, so the terms serve any rates.
        coloring = tuple(range(len(traits)))
    return terms_of(tuple(neighbors), coloring, budget)


def _solver_on_mesh(
    neighbors: Sequence[Mask], classes: Sequence[MeshClass], budget: float
) -> Solvable:
    """The quickest way to solve a graph. Only the paper's plain model has shortcuts."""
    has_shortcuts = all(c.is_plain and c.arrivals == c.service for c in classes)
    if has_shortcuts:
        parent = hanging_trees(neighbors).parent
        if parent:
            return Folded(neighbors, classes, parent, partial(_solver_on_mesh, budget=budget))
        order = around(neighbors)
        if order is not None and len(order) > _SHORT_CYCLE:
            return Ring(order, classes)
    return MeshPasses(terms_for(neighbors, classes, budget), classes)


@dataclass(frozen=True)
class _OnOneMesh:
    """The steady state on a mesh that serves for the waits."""

    mesh: Mesh
    ages: Ages
    rounding: float


class OnMesh(MeshModel):
    """The steady state of a queue on a graph. Each row is a group of twins."""

    def __init__(self, queue: Queue) -> None:
        super().__init__()
        graph = MeshGraph(queue)
        self.group_of, self.classes, self.unit_rate = graph.group_of, graph.classes, graph.unit_rate
        self._graph = _solver_on_mesh(graph.neighbors, self.classes, queue.budget)
        self.meshes = Meshes(self._graph, self.classes, queue.budget)
        self.cost = self._graph.needs.terms
        self.events_before_last_break = self.meshes.total_rate * self.meshes.latest_break
        self._arc_of = {(i, j): k for k, (i, j) in enumerate(self._graph.arcs.tolist())}
        self._log_rates = log_of([c.rate for c in self.classes])
        self._for_waits: dict[Extent, _OnOneMesh] = {}

    def row(self, i: int) -> int:
        return self.group_of[i]

    def arc(self, j: int, i: int) -> int | None:
        return self._arc_of.get((self.group_of[i], self.group_of[j]))

    def patience(self, row: int) -> Curve:
        return self.classes[row].patience

    def meshes_of(self, row: int) -> Meshes:
        return self.meshes

    def require_fit(self) -> None:
        self.meshes.mesh(USUAL_LEVEL)

    def require_time(self, levels: Sequence[int]) -> None:
        self.meshes.require_time(levels)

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
            rounding=self._rounding(ages.total, sojourn),
        )

    def solved_at(self, level: int) -> Means:
        mesh = self.meshes.mesh(level)
        in_floats = self._in_plain_floats(mesh)
        if in_floats is not None:
            return in_floats
        mesh = self.meshes.mesh(level, cost=COST_OF_LOGARITHMS)
        return self.means_of(self.ages(mesh, with_waits=False), mesh)

    def _in_plain_floats(self, mesh: Mesh) -> Means | None:
        """Those serve for the backward pass, unless some mean is near their noise.

        The hazard rate of a law from SciPy magnifies that noise. Where the law ends, it is vast.
        """
        from_scipy = {c.patience for c in self.classes if len(c.patience.pieces)}
        with np.errstate(all="ignore"):
            hazard = np.max([0, *(curve.log_hazard(mesh).max() for curve in from_scipy)])
        if not hazard < _LARGEST_LOG_HAZARD:
            return None
        means = self.means_of(self.ages(mesh, in_logarithms=False, with_waits=False), mesh)
        smallest_rate = self._log_rates[~is_zero(self._log_rates)].min(initial=0)
        noise = _LOG_NOISE + 3 * math.log1p(mesh.ages[-1]) - smallest_rate + hazard
        logs = np.concatenate(means.arrays())
        return None if (logs[~is_zero(logs)] < noise).any() else means

    def _rounding(self, log_total: float, sojourn: Array) -> float:
        """It grows with the logarithms that cancel on the way. Those of plain classes are exact.

        The factors here and in `estimate_at` are margins from trials against exact values.
        """
        is_inexact = np.array([not c.is_plain for c in self.classes])
        items = np.exp(np.minimum(self._log_rates + sojourn, 100))[is_inexact].sum()
        return float(EPSILON * (20 + 2 * abs(log_total) + 2 * items))

    def law(self, row: int, matched: bool, extent: Extent) -> MeshLaw:
        if extent not in self._for_waits:
            mesh = self.meshes.mesh(*extent, cost=_COST_OF_WAITS)
            ages = self.ages(mesh)
            self._for_waits[extent] = _OnOneMesh(mesh, ages, self.means_of(ages, mesh).rounding)
        on, own = self._for_waits[extent], self.classes[row]
        mesh, waiting = on.mesh, None
        if not matched and own.patience is not NEVER:
            # So many items have each age: the oldest of the class, or one that came after it.
            oldest = on.ages.oldest[row]
            older = log_tail(oldest + own.younger(mesh.ages), mesh)
            waiting = log_add(oldest, own.patience.log_survival(mesh.ages) + older)
        return MeshLaw(mesh, own.patience, on.ages.waits[row], waiting, on.rounding)


class ByMesh(FromMesh, ProductForm):
    """A graph on a mesh. The law of the state is left to a plan."""

    def model_of(self, queue: Queue) -> OnMesh:
        return OnMesh(queue)

    @cached_property
    def _by_plan(self) -> ProductForm:
        for method in (ByClusters, ByCounts):
            if method.solves(self.queue):
                return method(self.queue)
        raise NotApplicableError(
            "With this patience, floats give only the metrics, the laws of the waits, and "
            "generating functions at numbers from 0 to 1."
        )

    def weights(self, numbers: Numbers[V], arrivals: Sequence[V] | None = None) -> Weights[V]:
        is_in_floats = isinstance(numbers, Balls)
        if arrivals is not None or not is_in_floats:
            return self._by_plan.weights(numbers, arrivals)
        return super().weights(numbers)

    def marked_total(self, numbers: Numbers[V], marks: Sequence[V]) -> V:
        """The marks scale the arrival rates, which a mesh needs to be positive or zero."""
        balls = cast(Sequence[arb], marks)
        if not isinstance(numbers, Balls) or not all(z >= 0 for z in balls):
            return self._by_plan.marked_total(numbers, marks)
        arrivals = []
        for rate, z in zip(self.queue.arrivals, balls):
            mantissa, exponent = map(int, z.mid().man_exp())
            arrivals.append(rate * mantissa * Rational(2) ** exponent)
        marked = replace(self.queue, arrivals=arrivals)
        return cast(V, self._weights_of(marked, OnMesh(marked), numbers).total)

    def set_weights(
        self, numbers: Numbers[V], present: Mask, arrivals: Sequence[V] | None = None
    ) -> Weights[V] | None:
        return self._by_plan.set_weights(numbers, present, arrivals)
