"""One side of a call centre on a mesh: its classes, and the two passes over its stages.

Each class i has a weight phi_i(u), that of its items if none is older than u. Its *rise* is the
derivative of log phi_i.

For a stage x, let E_x(u) be the product of phi over its classes, times exp(-r u) for the rate r of
its partners. The items older than u that reach x weigh E_x(u) q_x(u), and

    q_x(u) = the integral beyond u of E_x(v) / E_x(u) times the sum of q_y(v) rise_i(v),

over the steps from y by i into x. Going back, p_x(u) / E_x(u) is the probability of all the newer
items and of the other side, for each unit of that weight. A step has the density q_y rise_i p_x.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby

import numpy as np

from symmatch.numbers.logs import LOG_ZERO, Array, exp_in_place, is_zero, log_add, log_of, log_sum
from symmatch.numbers.mesh import Mesh
from symmatch.solve.bits import Mask, members
from symmatch.solve.center.stages import Stages
from symmatch.solve.mesh.classes import MeshClass
from symmatch.solve.mesh.graph import TERMS_PER_INTEGRAL, Needs
from symmatch.solve.mesh.meshes import Meshes
from symmatch.solve.mesh.parts import as_bytes

_BATCH = 200  # Stages. The arrays of so many stay in the processor's cache.
_STEPS_AT_ONCE = 500  # So do those of so many steps.
_TINY = 1e-280  # Beside a larger sum, the terms that `exp_in_place` rounds up do not show.


@dataclass(frozen=True)
class SideClass(MeshClass):
    """Waiting calls: log phi is the arrival rate times H."""

    def log_phi(self, ages: Array) -> Array:
        """log phi. For callers who never abandon it is 0, since `exact_growth` holds it all."""
        if self.is_plain:
            return np.zeros(len(ages))
        return self.rate * self.patience.exposure(ages)

    def log_rise(self, ages: Array) -> Array:
        """The logarithm of the rise."""
        logs: Array = log_of(self.rate) + self.patience.log_survival(ages)
        return logs

    def slope(self, ages: Array) -> Array:
        """The derivative of `log_phi`."""
        if self.is_plain:
            return np.zeros(len(ages))
        slopes: Array = np.exp(self.log_rise(ages))
        return slopes


@dataclass(frozen=True)
class TeamClass(SideClass):
    """Idle agents: phi is the product of 1 + mu u. They arrive at the sum of their ``speeds``."""

    speeds: tuple[float, ...] = ()
    counts: tuple[int, ...] = ()  #: of the agents of each speed

    @property
    def is_plain(self) -> bool:
        return False

    def log_each(self, ages: Array) -> Array:
        """The logarithm of 1 + mu u, in a row for each speed."""
        logs: Array = np.log1p(np.outer(self.speeds, ages))
        return logs

    def _rises(self, ages: Array) -> Array:
        speeds = np.array(self.speeds)[:, None]
        rises: Array = speeds / (1 + speeds * ages)
        return rises

    def _over_agents(self, by_speed: Array) -> Array:
        sums: Array = np.array(self.counts, float) @ by_speed
        return sums

    def log_phi(self, ages: Array) -> Array:
        return self._over_agents(self.log_each(ages))

    def log_rise(self, ages: Array) -> Array:
        return log_of(self._over_agents(self._rises(ages)))

    def curvature(self, ages: Array, fastest: float) -> Array:
        return self._over_agents(self._rises(ages) ** 2)


def _as_rows(masks: Sequence[Mask], width: int) -> Array:
    """For each set, a row that says which positions it holds."""
    rows = as_bytes(masks, (width + 7) // 8)
    return np.unpackbits(rows, axis=1, count=width, bitorder="little") > 0


def _sums(rows: Array, values: Sequence[int]) -> Array:
    """For each row, the exact sum of the values that it holds."""
    kind = np.int64 if sum(values) < 2**62 else object
    sums: Array = rows.astype(kind) @ np.array(values, kind)
    return sums


def _log_sums(
    owners: Array,
    values: Array,
    others: Array,
    rises: Array,
    items: Array,
    batch: "slice[int, int, None]",
) -> Array:
    """For each stage of a batch, the sum over its steps of a value times a rise, as logarithms.

    The steps come in the order of their ``owners``, and lead from or to the ``others``. Stages
    with equally many steps make one block, which NumPy sums far faster than ragged rows.
    """
    bounds = np.searchsorted(owners, np.arange(batch.start, batch.stop + 1))
    counts = np.diff(bounds)
    sums = np.full((len(counts), values.shape[1]), LOG_ZERO)
    for count in np.unique(counts[counts > 0]):
        stages = np.flatnonzero(counts == count)
        steps = bounds[stages] + np.arange(count)[:, None]
        terms = values.take(others[steps], axis=0)
        terms += rises.take(items[steps], axis=0)
        largest = terms.max(axis=0)
        terms -= largest
        sums[stages] = largest + np.log(exp_in_place(terms).sum(axis=0))
    return sums


def _log_sums_where(chosen: Array, logs: Array) -> Array:
    """For each row of marks, the logarithm of the sum of the rows that it marks.

    One product of matrices serves them all, but for sums that are tiny beside the largest term.
    """
    largest = logs.max(axis=0)
    sums = chosen.astype(float) @ exp_in_place(logs - largest)
    found: Array = log_of(sums) + largest
    for row in np.flatnonzero(((sums > 0) & (sums < _TINY)).any(axis=1)):
        found[row] = log_sum(logs[chosen[row]], 0)
    found[~chosen.any(axis=1)] = LOG_ZERO
    return found


@dataclass(frozen=True)
class Forward:
    """The forward pass on one mesh, as logarithms."""

    mesh: Mesh
    log_phis: Array  #: `SideClass.log_phi`, by class
    rises: Array  #: by class
    reached: Array  #: q, by stage
    weights: Array  #: of the states that end in each stage


class MeshSide:
    """One side of a department, whose partners take its items at whole ``partner_rates``."""

    def __init__(
        self,
        stages: Stages,
        classes: Sequence[SideClass],
        partner_rates: Sequence[int],
        budget: float,
    ) -> None:
        self.stages = stages
        self.classes = classes
        unit = classes[0].unit
        #: Whether each stage has each partner.
        self.has_partner = _as_rows(stages.partners, len(partner_rates))
        holds = _as_rows(stages.classes, len(classes))
        self._holds = holds.astype(float)
        # A slack near 0 loses no digit, since this difference is exact.
        lags = _sums(self.has_partner, partner_rates) - _sums(
            holds, [c.exact_growth for c in classes]
        )
        self._lags: Array = (lags / unit).astype(float)
        self._sources: Array = np.array(stages.sources)
        self._items: Array = np.array(stages.step_classes)
        self._targets: Array = np.array(stages.targets)
        self._by_target: Array = np.argsort(self._targets, kind="stable")
        # As in `Stages.additions`: the steps whose own class is the first that they bring in.
        first_new = (holds[self._sources] ^ holds[self._targets]).argmax(axis=1)
        self._is_addition: Array = first_new == self._items

        # The partners have no item here, but a mesh must follow their rate past any deadline.
        partners = MeshClass(arrivals=0, service=sum(partner_rates), unit=unit)
        of_classes = max(c.rate + c.patience.pace for c in classes)
        self.needs = Needs(
            fastest=max(partners.service / unit, sum(c.rate for c in classes), of_classes),
            degree=min(len(classes), len(partner_rates)),
            terms=2 * len(self._items) + TERMS_PER_INTEGRAL * len(stages),
            floats=3 * len(stages) + 3 * min(_BATCH * len(classes), len(self._items)),
        )
        self.meshes = Meshes(self, [*classes, partners], budget)

    def decay(self, ages: Array) -> Array:
        """At each age, a rate at which E of every stage but the empty one falls from there on."""
        slopes = self._holds[1:] @ np.array([c.slope(ages) for c in self.classes])
        decays: Array = (self._lags[1:, None] - slopes).min(axis=0)
        return decays

    def _batches(self) -> Iterator["slice[int, int, None]"]:
        """All the stages but the empty one. No step leads from a batch into itself."""
        start = 1
        for _, alike in groupby(self.stages.partners[1:], int.bit_count):
            stop = start + len(list(alike))
            for low in range(start, stop, _BATCH):
                yield slice(low, min(stop, low + _BATCH))
            start = stop

    def forward(self, mesh: Mesh) -> Forward:
        """q, and the weight of each stage."""
        meter, points = self.meshes.meter(), len(mesh.ages)
        log_phis = np.array([c.log_phi(mesh.ages) for c in self.classes])
        rises = np.array([c.log_rise(mesh.ages) for c in self.classes])
        reached, weights = np.zeros((len(self.stages), points)), np.zeros(len(self.stages))
        sources, items, targets = (
            field[self._by_target] for field in (self._sources, self._items, self._targets)
        )
        for batch in self._batches():
            steps = slice(*np.searchsorted(targets, [batch.start, batch.stop]))
            meter.spend((steps.stop - steps.start) * points)
            sums = _log_sums(targets[steps], reached, sources[steps], rises, items[steps], batch)
            log_phi = self._holds[batch] @ log_phis
            beyond, weights[batch] = mesh.beyond(sums + log_phi, self._lags[batch])
            reached[batch] = beyond - log_phi
        return Forward(mesh, log_phis, rises, reached, weights)

    def up_to(self, weights: Array) -> Array:
        """For each stage, the sum of some weights over it and all the stages within it."""
        sums = weights.copy()
        for i in range(len(self.classes)):
            steps = self._is_addition & (self._items == i)
            np.logaddexp.at(sums, self._targets[steps], sums[self._sources[steps]])
        return sums

    def _backward(self, forward: Forward, beside: Array) -> Array:
        """p. ``beside`` has the weight of the other side that can go with each stage, over Z."""
        mesh = forward.mesh
        meter, points = self.meshes.meter(), len(mesh.ages)
        onward = np.full((len(self.stages), points), LOG_ZERO)
        for batch in reversed(list(self._batches())):
            steps = slice(*np.searchsorted(self._sources, [batch.start, batch.stop]))
            meter.spend((steps.stop - steps.start) * points)
            owners, targets, items = self._sources[steps], self._targets[steps], self._items[steps]
            sums = _log_sums(owners, onward, targets, forward.rises, items, batch)
            log_phi = self._holds[batch] @ forward.log_phis
            onward[batch] = log_phi + mesh.so_far(sums - log_phi, self._lags[batch], beside[batch])
        return onward

    def links(self, forward: Forward, beside: Array) -> list[Array]:
        """For each class, a row for each of its partners, as logarithms.

        It is the density of the age of the oldest item that the partner can take, where that item
        is of this class, over the rise of the class.
        """
        onward = self._backward(forward, beside)
        by_class = []
        for i, partners in enumerate(self.stages.partners_of_class):
            steps = self._items == i
            sources, targets = self._sources[steps], self._targets[steps]
            is_new = ~self.has_partner[sources][:, [*members(partners)]]
            rows = np.full((is_new.shape[1], onward.shape[1]), LOG_ZERO)
            for low in range(0, len(sources), _STEPS_AT_ONCE):
                some = slice(low, low + _STEPS_AT_ONCE)
                densities = forward.reached.take(sources[some], axis=0)
                densities += onward.take(targets[some], axis=0)
                rows = log_add(rows, _log_sums_where(is_new[some].T, densities))
            by_class.append(rows)
        return by_class

    def cancelled(self, forward: Forward, links: Sequence[Array]) -> float:
        """The size of the logarithms that cancel, at the latest age at which a link has a peak."""
        densities = np.concatenate(links) + np.log(forward.mesh.weights)
        peak = np.where(is_zero(densities.max(axis=1)), 0, densities.argmax(axis=1)).max()
        return float(forward.log_phis[:, peak].sum())
