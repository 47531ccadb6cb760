"""A queue on a graph as a mesh takes it: with twins merged, and a largest rate of 1."""

from collections.abc import Hashable

from symmatch.numbers.whole_rates import WholeRates
from symmatch.patience.curves import curve_of
from symmatch.solve.bits import Mask, has, mask_of, members
from symmatch.solve.mesh.classes import MeshClass
from symmatch.solve.queue import Queue


def twins(queue: Queue) -> list[list[int]]:
    """Groups of classes that act as one: they have no bound, and the same partners and patience."""
    groups: dict[Hashable, list[int]] = {}
    for i, partners in enumerate(queue.conflicts):
        groups.setdefault((partners, queue.laws[i]) if has(queue.unbounded, i) else i, []).append(i)
    return list(groups.values())


class MeshGraph:
    """Each of its `classes` is a group of the queue's `twins`."""

    def __init__(self, queue: Queue) -> None:
        groups = twins(queue)
        self.group_of = {i: g for g, group in enumerate(groups) for i in group}
        rates = WholeRates([*queue.arrivals, *queue.service])
        #: The rate that counts as 1.
        self.unit_rate = rates.largest
        curves = {law: curve_of(law, rates.largest) for law in set(queue.laws)}
        self.classes: list[MeshClass] = []
        self.neighbors: list[Mask] = []
        for group in groups:
            i = group[0]
            self.neighbors.append(mask_of(self.group_of[j] for j in members(queue.conflicts[i])))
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
