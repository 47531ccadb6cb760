"""A graph as a mesh takes it, and what any way to solve it there needs and gives."""

from collections.abc import Hashable
from dataclasses import dataclass
from typing import Protocol

from symmatch.budget import Meter
from symmatch.numbers.lattice import WholeRates
from symmatch.numbers.logs import Array
from symmatch.numbers.mesh import Mesh
from symmatch.patience.curves import curve_of
from symmatch.solve.bits import Mask, has, mask_of, members
from symmatch.solve.mesh.classes import MeshClass
from symmatch.solve.queue import Queue

TERMS_PER_INTEGRAL = 20  # One running integral takes as long as so many terms.
ARRAYS_PER_CLASS = 20  # About how many are held at once.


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


@dataclass(frozen=True)
class Ages:
    """The steady state on one mesh, as logarithms. Each array has a row for each class or arc."""

    total: float  #: Z
    #: The density of the age of a class's oldest item, over its arrival rate.
    oldest: Array
    #: The chance that an arc's partner would take an item of its class, over that class's rate.
    takes: Array
    #: The chance that neither the class nor a partner is present, if some class has no room at all.
    #: Otherwise it means nothing.
    alone: Array
    #: The density of the wait of an item that is matched by a later arrival, if it was asked for.
    waits: Array
    #: The density of the age of the oldest item that the class can take, likewise. Where trees
    #: are folded, it has rows only for the classes that remain.
    partner_ages: Array


@dataclass(frozen=True)
class Needs:
    """What a mesh must cover, and what each of its points costs."""

    fastest: float  #: the largest rate of any exponential
    degree: int  #: a bound on the power of the age that can multiply an exponential
    terms: int  #: that are worked out at each point
    floats: int  #: that are held at once for each point


class NeedsMesh(Protocol):
    """A recursion at given rates, for which a mesh can be laid."""

    needs: Needs

    def decay(self, ages: Array) -> Array:
        """At each age, a rate at which every density falls from there on."""


class Solvable(NeedsMesh, Protocol):
    """A graph at given rates, with a way to solve it on a mesh."""

    #: The pairs of a class and a partner that takes its items.
    arcs: Array

    def solve(self, mesh: Mesh, meter: Meter, in_logarithms: bool, with_waits: bool) -> Ages:
        """The steady state. Unless it is ``in_logarithms``, each term may err by exp(-700)."""
