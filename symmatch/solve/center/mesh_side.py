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

from symmatch.numbers.logs import LOG_ZERO, Array, is_zero, log_of, log_sum, log_sums_by
from symmatch.numbers.mesh import Mesh
from symmatch.solve.bits import Mask, members
from symmatch.solve.center.stages import Stages, StageStep
from symmatch.solve.mesh.classes import MeshClass
from symmatch.solve.mesh.graph import TERMS_PER_INTEGRAL, Needs
from symmatch.solve.mesh.meshes import Meshes

_BATCH = 200  # Stages. The arrays of so many stay in the processor's cache.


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
    size = (width + 7) // 8
    data = np.frombuffer(b"".join(mask.to_bytes(size, "little") for mask in masks), np.uint8)
    return np.unpackbits(data.reshape(-1, size), axis=1, count=width, bitorder="little") > 0


def _as_table(steps: Sequence[StageStep]) -> Array:
    """A row for each step."""
    return np.array(steps, int).reshape(-1, len(StageStep._fields))


def _sums(rows: Array, values: Sequence[int]) -> Array:
    """For each row, the exact sum of the values that it holds."""
    kind = np.int64 if sum(values) < 2**62 else object
    sums: Array = rows.astype(kind) @ np.array(values, kind)
    return sums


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
        self._additions = [_as_table(steps) for steps in stages.additions()]

        # The partners have no item here, but a mesh must follow their rate past any deadline.
        partners = MeshClass(arrivals=0, service=sum(partner_rates), unit=unit)
        of_classes = max(c.rate + c.patience.pace for c in classes)
        self.needs = Needs(
            fastest=max(partners.service / unit, sum(c.rate for c in classes), of_classes),
            degree=min(len(classes), len(partner_rates)),
            terms=4 * len(self._items) + TERMS_PER_INTEGRAL * len(stages),
            floats=5 * len(stages) + 3 * min(_BATCH * len(classes), len(self._items)),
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
        in_order = self._targets[self._by_target]
        for batch in self._batches():
            low, high = np.searchsorted(in_order, [batch.start, batch.stop])
            steps = self._by_target[low:high]
            meter.spend(len(steps) * points)
            terms = reached[self._sources[steps]] + rises[self._items[steps]]
            sums = log_sums_by(self._targets[steps] - batch.start, terms, batch.stop - batch.start)
            log_phi = self._holds[batch] @ log_phis
            beyond, weights[batch] = mesh.beyond(sums + log_phi, self._lags[batch])
            reached[batch] = beyond - log_phi
        return Forward(mesh, log_phis, rises, reached, weights)

    def up_to(self, weights: Array) -> Array:
        """For each stage, the sum of some weights over it and all the stages within it."""
        sums = weights.copy()
        for steps in self._additions:
            sources, _, targets = steps.T
            np.logaddexp.at(sums, targets, sums[sources])
        return sums

    def _backward(self, forward: Forward, beside: Array) -> Array:
        """p. ``beside`` has the weight of the other side that can go with each stage, over Z."""
        mesh = forward.mesh
        meter, points = self.meshes.meter(), len(mesh.ages)
        onward = np.full((len(self.stages), points), LOG_ZERO)
        for batch in reversed(list(self._batches())):
            steps = slice(*np.searchsorted(self._sources, [batch.start, batch.stop]))
            meter.spend((steps.stop - steps.start) * points)
            terms = onward[self._targets[steps]] + forward.rises[self._items[steps]]
            sums = log_sums_by(self._sources[steps] - batch.start, terms, batch.stop - batch.start)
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
            sources = self._sources[steps]
            densities = forward.reached[sources] + onward[self._targets[steps]]
            is_new = ~self.has_partner[sources]
            by_class.append(
                np.array([log_sum(densities[is_new[:, j]], 0) for j in members(partners)])
            )
        return by_class

    def cancelled(self, forward: Forward, links: Sequence[Array]) -> float:
        """The size of the logarithms that cancel, at the latest age at which a link has a peak."""
        densities = np.concatenate(links) + np.log(forward.mesh.weights)
        peak = np.where(is_zero(densities.max(axis=1)), 0, densities.argmax(axis=1)).max()
        return float(forward.log_phis[:, peak].sum())
