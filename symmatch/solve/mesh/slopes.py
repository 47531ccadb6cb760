"""Derivatives in every rate, from the two passes with a mark z, on two meshes that must agree.

The mean is that of a sum over the classes present, of some c(u) of their oldest age. Marking each
term h with 1 + z c makes it the derivative of log Z in z. The passes give the slopes of log Z, so
their derivatives give the slopes of the mean.

Each f and G has a *ratio*: its derivative in z, over itself. An integral takes only positive
functions, so a constant is added to the ratio on the way in, and taken off on the way out.
"""

from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np
from flint import arb

from symmatch.budget import Meter
from symmatch.numbers.balls import Balls, from_logarithm
from symmatch.numbers.logs import Array, exp_in_place, log_of, log_sum
from symmatch.numbers.mesh import Mesh
from symmatch.solve.mesh.by_mesh import terms_for
from symmatch.solve.mesh.from_mesh import EPSILON
from symmatch.solve.mesh.graph import MeshGraph, twins
from symmatch.solve.mesh.meshes import FINENESS, Meshes
from symmatch.solve.mesh.passes import MeshPasses, work_of
from symmatch.solve.mesh.terms import TermBatch
from symmatch.solve.queue import Queue
from symmatch.solve.slope_weights import Sloped

_LARGEST_LOG = 200  # Of a ratio. Only where G is far too small to count can noise make it more.
_MORE_DIGITS = 2  # A slope is a difference, in which about so many cancel.
_MOMENT = 2  # A slope of a mean weighs the ages like their second moment.
_COST = 2  # Times that of the means.


@dataclass(frozen=True)
class MeanOf:
    """What c counts: the items of some ``classes``, or else that an ``arc`` (i, j) would take."""

    classes: Collection[int] = ()
    arc: tuple[int, int] | None = None


@dataclass(frozen=True)
class MeshSlopes:
    """Each array has a column for each class: a row for its joining, and one for its taking."""

    log_total: float
    of_log_total: Array
    mean: float
    of_mean: Array
    sizes: Array  #: of the terms that add up to the slopes of the mean, whose errors go by these


@dataclass(frozen=True)
class _Forward:
    f: Array
    ratios: Array
    limits: dict[int, float]  #: log Z, for each part of the whole graph
    means: dict[int, float]  #: likewise


@dataclass(frozen=True)
class _BackwardSums:
    """What a backward pass adds up: by orbit, and the ``shares`` by part."""

    oldest: Array
    partner_ages: Array
    shares: Array

    @staticmethod
    def empty(orbits: int, f: Array) -> "_BackwardSums":
        return _BackwardSums(np.zeros((orbits, f.shape[1])), np.zeros(orbits), np.zeros_like(f))


class _MarkedPasses(MeshPasses):
    """Its `Terms` must keep apart whatever a `MeanOf` counts from all the rest."""

    def _gains(self, batch: TermBatch, counted: MeanOf, items: Array, ratios: Array) -> Array:
        """The ratio of each term h: its own c, and the ratios of its factors."""
        gains: Array = batch.rests @ ratios[batch.factors]
        if counted.arc is None:
            return gains + items[batch.classes]
        (place,) = np.flatnonzero((self.terms.arcs == counted.arc).all(axis=1))
        is_the_arc = np.arange(batch.arcs.shape[1]) == self.terms.arc_orbit[place]
        gains += (batch.arcs @ is_the_arc.astype(float))[:, None]
        return gains

    def _forward_with_ratios(
        self, mesh: Mesh, meter: Meter, counted: MeanOf, items: Array
    ) -> _Forward:
        oldest = self._oldest(mesh) + log_of(self._rates)[:, None]
        f = np.zeros((self.terms.part_count, len(mesh.ages)))
        forward = _Forward(f, np.zeros_like(f), {}, {})
        for batch, lags in self._batches():
            meter.spend(_COST * work_of(batch, mesh))
            parts = batch.parts
            logs = batch.by_part(self._terms(batch, lags, f, oldest, mesh))
            h = log_sum(logs, axis=1)
            shares = exp_in_place(logs - h[:, None, :])
            gains = batch.by_part(self._gains(batch, counted, items, forward.ratios))
            gain = np.einsum("pta,pta->pa", shares, gains)
            starts = np.zeros(len(h))
            f[parts] = mesh.so_far(h, self._growth[parts], starts)
            raised = mesh.so_far(h + np.log1p(gain), self._growth[parts], starts)
            forward.ratios[parts] = np.maximum(np.expm1(raised - f[parts]), 0)
            for part in set(self.terms.whole).intersection(range(parts.start, parts.stop)):
                row = part - parts.start
                limit = float(np.logaddexp(0, mesh.integral(h[row])))
                forward.limits[part] = limit
                forward.means[part] = float(np.exp(h[row] - limit) * gain[row] @ mesh.weights)
        return forward

    def _collect(self, batch: TermBatch, mesh: Mesh, per_unit: Array, sums: _BackwardSums) -> None:
        """Add the densities of a batch's terms, for a unit of their rates. It overwrites them."""
        sums.oldest[:] += batch.oldest.T @ per_unit
        densities = np.multiply(per_unit, self._rates[batch.classes, None], out=per_unit)
        ages = np.einsum("ta,a->t", densities, mesh.ages * mesh.weights)
        sums.partner_ages[:] += self.terms.partners(batch).T @ ages
        sums.shares[batch.factors] += batch.rests.T @ densities

    def slopes(self, mesh: Mesh, meter: Meter, counted: MeanOf) -> MeshSlopes:
        """The slopes of log Z, and of a mean, in the units of the classes' rates."""
        terms, ages = self.terms, mesh.ages
        all_items = np.exp([c.items(ages) for c in self.classes])
        is_counted = np.isin(np.arange(len(self.classes)), list(counted.classes))[:, None]
        items = all_items * is_counted
        forward = self._forward_with_ratios(mesh, meter, counted, items)
        f, per_unit = forward.f, self._oldest(mesh)
        # No ratio of a G is below minus the mean, since that is what dividing by Z takes off.
        offset = 1 + 2 * max(forward.means.values())

        orbit_sizes = np.bincount(terms.orbit)
        # In the raised sums, each term is multiplied by its ratio plus that offset.
        plain, raised = (
            _BackwardSums.empty(len(orbit_sizes), f),
            _BackwardSums.empty(len(orbit_sizes), f),
        )
        shares, raised_shares = plain.shares, raised.shares
        for batch, lags in reversed(list(self._batches())):
            meter.spend(_COST * work_of(batch, mesh))
            parts, growth = batch.parts, self._growth[batch.parts]
            # A share counts the part's own ratio, which is none of G's.
            inner = shares[parts] * forward.ratios[parts]
            raised_by_others = np.maximum(raised_shares[parts] - inner, shares[parts])
            outside, _ = mesh.beyond(log_of(shares[parts]) - f[parts], growth)
            raised_outside, _ = mesh.beyond(log_of(raised_by_others) - f[parts], growth)
            ratios = np.exp(np.minimum(raised_outside - outside, _LARGEST_LOG))
            for part, limit in forward.limits.items():
                if parts.start <= part < parts.stop:
                    outside[part - parts.start] = np.log(terms.whole.count(part)) - limit
                    ratios[part - parts.start] = offset - forward.means[part]

            logs = self._terms(batch, lags, f, per_unit, mesh)
            batch.by_part(logs)[:] += outside[:, None, :]
            densities = exp_in_place(logs)
            raised_densities = self._gains(batch, counted, items, forward.ratios)
            batch.by_part(raised_densities)[:] += ratios[:, None, :]
            raised_densities *= densities
            self._collect(batch, mesh, densities, plain)
            self._collect(batch, mesh, raised_densities, raised)

        def slopes_from(sums: _BackwardSums) -> Array:
            joining = (sums.oldest[terms.orbit] * all_items) @ mesh.weights
            slopes: Array = np.array([joining, -sums.partner_ages[terms.orbit]])
            slopes /= orbit_sizes[terms.orbit]
            return slopes

        of_log_total, raised_slopes = slopes_from(plain), slopes_from(raised)
        # A class that is counted also has more items at each age, if it joins faster.
        variances = np.array([c.variance(ages) for c in self.classes]) * is_counted
        more_items = (plain.oldest[terms.orbit] * variances) @ mesh.weights
        raised_slopes[0] += more_items / orbit_sizes[terms.orbit]
        return MeshSlopes(
            log_total=sum(forward.limits[part] for part in terms.whole),
            of_log_total=of_log_total,
            mean=sum(forward.means[part] for part in terms.whole),
            of_mean=raised_slopes - offset * of_log_total,
            sizes=np.abs(raised_slopes) + offset * np.abs(of_log_total),
        )


class MeshGradients:
    """One mean of one queue, on any mesh. No tree is folded: a slope needs every class's terms."""

    def __init__(
        self, queue: Queue, classes: Collection[int] = (), arc: tuple[int, int] | None = None
    ) -> None:
        graph = MeshGraph(queue)
        group_of = graph.group_of
        self.unit_rate = graph.unit_rate
        self._columns = [group_of[i] for i in range(len(queue.arrivals))]
        ends = None if arc is None else (group_of[arc[0]], group_of[arc[1]])
        self._counted = MeanOf({group_of[i] for i in classes}, ends)
        traits = [
            (own, g in self._counted.classes, *(g == end for end in ends or ()))
            for g, own in enumerate(graph.classes)
        ]
        self._passes = _MarkedPasses(
            terms_for(graph.neighbors, traits, queue.budget), graph.classes
        )
        self._meshes = Meshes(self._passes, graph.classes, queue.budget)
        #: The work at one point of a mesh, in terms.
        self.cost = _COST * self._passes.needs.terms

    def at_level(self, level: int) -> MeshSlopes:
        """The slopes in the queue's own rates, with a column for each of its classes."""
        mesh = self._meshes.mesh(level, _MOMENT, cost=_COST)
        with np.errstate(all="ignore"):  # A mesh that is far too coarse may give anything.
            found = self._passes.slopes(mesh, self._meshes.meter(), self._counted)

        def by_class(slopes: Array) -> Array:
            return slopes[:, self._columns] / float(self.unit_rate)

        of_total, of_mean, sizes = map(by_class, (found.of_log_total, found.of_mean, found.sizes))
        return MeshSlopes(found.log_total, of_total, found.mean, of_mean, sizes)


def _balls(fine: Array, coarse: Array, sizes: Array, rounding: float) -> list[list[arb]]:
    """Two meshes may agree on one value by chance, so each gets the largest relative gap."""
    gaps = np.abs(fine - coarse) / np.where(sizes > 0, sizes, 1)
    errors = sizes * (rounding + gaps.max())
    return [[arb(float(x), float(e)) for x, e in zip(*rows)] for rows in zip(fine, errors)]


class SlopesOnMesh:
    """A `SlopeSource` in `Balls`. Each of their refinements takes finer meshes."""

    def __init__(self, numbers: Balls, digits: int) -> None:
        wanted = min(digits + _MORE_DIGITS, FINENESS[4].digits)
        enough = next(k for k, fineness in enumerate(FINENESS) if fineness.digits >= wanted)
        self._level = 1 + enough + 2 * numbers.refinement
        self._totals: dict[Queue, Sloped[arb]] = {}

    def _mean(self, queue: Queue, gradients: MeshGradients) -> Sloped[arb]:
        """The same passes give Z, which is kept."""
        coarse, fine = (gradients.at_level(level) for level in (self._level - 1, self._level))
        rounding = EPSILON * (40 + 4 * abs(fine.log_total) + 4 * fine.mean)
        total = from_logarithm(fine.log_total, rounding + abs(fine.log_total - coarse.log_total))
        sizes = np.abs(fine.of_log_total)
        joining, taking = _balls(fine.of_log_total, coarse.of_log_total, sizes, rounding)
        self._totals.setdefault(queue, Sloped(total, joining, taking))

        mean = arb(fine.mean, abs(fine.mean - coarse.mean) + rounding * (1 + fine.mean))
        joining, taking = _balls(fine.of_mean, coarse.of_mean, fine.sizes, rounding)
        return Sloped(mean, joining, taking)

    def total(self, queue: Queue) -> Sloped[arb]:
        if queue not in self._totals:
            self._mean(queue, MeshGradients(queue))
        return self._totals[queue]

    def items(self, queue: Queue, classes: Collection[int]) -> Sloped[arb]:
        return self._mean(queue, MeshGradients(queue, classes))

    def taken(self, queue: Queue, j: int, i: int) -> Sloped[arb]:
        return self._mean(queue, MeshGradients(queue, arc=(i, j)))

    def alike(self, queue: Queue, i: int) -> Sequence[int]:
        return next(group for group in twins(queue) if i in group)
