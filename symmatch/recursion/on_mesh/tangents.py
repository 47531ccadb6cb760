"""The two passes on a mesh, each with its derivative in a mark z, which gives the slopes of a mean.

The mean is that of a sum over the classes present, of some c(u) of their oldest age. Marking each
term h with 1 + z c makes it the derivative of log Z in z. The passes give the slopes of log Z, so
their derivatives give the slopes of the mean.

Each f and G has a *ratio*: its derivative in z, over itself. An integral takes only positive
functions, so a constant is added to the ratio on the way in, and taken off on the way out.
"""

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from symmatch.budget import Meter
from symmatch.numbers.logs import Array, exp_in_place, log_of, log_sum
from symmatch.numbers.mesh import Mesh
from symmatch.recursion.on_mesh.passes import Passes
from symmatch.recursion.on_mesh.terms import Batch

_LARGEST_LOG = 200  # Of a ratio. Only where G is far too small to count can noise make it more.


@dataclass(frozen=True)
class Counted:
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


class Tangents(Passes):
    """Its `Terms` must keep apart whatever is `Counted` from whatever is not."""

    def _gains(self, batch: Batch, counted: Counted, items: Array, ratios: Array) -> Array:
        """The ratio of each term h: its own c, and the ratios of its factors."""
        gains: Array = batch.rests @ ratios[batch.factors]
        if counted.arc is None:
            return gains + items[batch.classes]
        (place,) = np.flatnonzero((self.terms.arcs == counted.arc).all(axis=1))
        is_the_arc = np.arange(batch.arcs.shape[1]) == self.terms.arc_orbit[place]
        gains += (batch.arcs @ is_the_arc.astype(float))[:, None]
        return gains

    def _forward_with_ratios(
        self, mesh: Mesh, meter: Meter, counted: Counted, items: Array
    ) -> _Forward:
        oldest = self._oldest(mesh) + log_of(self._rates)[:, None]
        f = np.zeros((self.terms.part_count, len(mesh.ages)))
        forward = _Forward(f, np.zeros_like(f), {}, {})
        for batch, lags in self._batches():
            meter.spend(2 * len(lags) * len(mesh.ages))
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

    def slopes(self, mesh: Mesh, meter: Meter, counted: Counted) -> MeshSlopes:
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
        shares, raised_shares = np.zeros_like(f), np.zeros_like(f)
        oldest, raised_oldest = np.zeros((2, len(orbit_sizes), len(ages)))
        partners, raised_partners = np.zeros((2, len(orbit_sizes)))
        for batch, lags in reversed(list(self._batches())):
            meter.spend(2 * len(lags) * len(ages))
            parts, growth = batch.parts, self._growth[batch.parts]
            # A share counts the part's own ratio, which is none of G's.
            raised = np.maximum(raised_shares[parts] - shares[parts] * forward.ratios[parts], 0)
            outside, _ = mesh.beyond(log_of(shares[parts]) - f[parts], growth)
            raised_outside, _ = mesh.beyond(
                log_of(np.maximum(raised, shares[parts])) - f[parts], growth
            )
            ratios = np.exp(np.minimum(raised_outside - outside, _LARGEST_LOG))
            for part, limit in forward.limits.items():
                if parts.start <= part < parts.stop:
                    outside[part - parts.start] = np.log(terms.whole.count(part)) - limit
                    ratios[part - parts.start] = offset - forward.means[part]

            logs = self._terms(batch, lags, f, per_unit, mesh)
            batch.by_part(logs)[:] += outside[:, None, :]
            densities = exp_in_place(logs)
            raised = self._gains(batch, counted, items, forward.ratios)
            batch.by_part(raised)[:] += ratios[:, None, :]
            raised *= densities
            for own, by_class, by_partner, by_factor in (
                (densities, oldest, partners, shares),
                (raised, raised_oldest, raised_partners, raised_shares),
            ):
                by_class += batch.oldest.T @ own
                own *= self._rates[batch.classes, None]
                by_partner += batch.partners.T @ np.einsum("ta,a->t", own, ages * mesh.weights)
                by_factor[batch.factors] += batch.rests.T @ own

        def slopes_from(densities: Array, partner_ages: Array) -> Array:
            joining = (densities[terms.orbit] * all_items) @ mesh.weights
            slopes: Array = np.array([joining, -partner_ages[terms.orbit]])
            slopes /= orbit_sizes[terms.orbit]
            return slopes

        of_log_total = slopes_from(oldest, partners)
        raised = slopes_from(raised_oldest, raised_partners)
        # A class that is counted also has more items at each age, if it joins faster.
        variances = np.array([c.variance(ages) for c in self.classes]) * is_counted
        raised[0] += (oldest[terms.orbit] * variances) @ mesh.weights / orbit_sizes[terms.orbit]
        return MeshSlopes(
            log_total=sum(forward.limits[part] for part in terms.whole),
            of_log_total=of_log_total,
            mean=sum(forward.means[part] for part in terms.whole),
            of_mean=raised - offset * of_log_total,
            sizes=np.abs(raised) + offset * np.abs(of_log_total),
        )
