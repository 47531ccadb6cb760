"""A long odd cycle on a mesh, in about n log n steps where its parts would take n^3.

The sums x_k + x_(k+1) are independent exponentials at the edge flows, and x_k is half their
alternating sum. Let Y_k be that sum without the two edges of class k. Classes that lie near each
other share most of their Y, so it is built by halving the cycle again and again.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from symmatch.budget import Meter
from symmatch.numbers.logs import LOG_ZERO, Array, log_add
from symmatch.numbers.mesh import Mesh
from symmatch.solve.graphs.by_one_cycle import flows_around
from symmatch.solve.mesh.classes import MeshClass
from symmatch.solve.mesh.core import ARRAYS_PER_CLASS, TERMS_PER_INTEGRAL, Ages, Needs
from symmatch.solve.mesh.densities import Densities, plus_exponential


@dataclass(frozen=True)
class _Stretch:
    """Places on the cycle. Its variable is Y of the first, without the edges that touch any."""

    places: range
    parent: int  #: the stretch, of the round before, that it is a half of
    is_negated: bool  #: whether its variable holds the parent's with a minus sign
    added: list[int]  #: the edges that it holds and the parent does not


def _halves(stretches: Sequence[_Stretch], size: int) -> list[_Stretch]:
    """Each stretch in two, unless it is one place. Edge k joins the places k and k + 1."""

    def touching(places: range) -> set[int]:
        return {edge % size for edge in range(places.start - 1, places.stop)}

    halves = []
    for parent, stretch in enumerate(stretches):
        whole = stretch.places
        for half in (whole[: len(whole) // 2], whole[len(whole) // 2 :]):
            if half:
                is_negated = (half.start - whole.start) % 2 == 1
                added = sorted(touching(whole) - touching(half))
                halves.append(_Stretch(half, parent, is_negated, added))
    return halves


def _negated_where(laws: Densities, chosen: Array) -> Densities:
    chosen = chosen[:, None]
    return Densities(
        np.where(chosen, laws.below, laws.above), np.where(chosen, laws.above, laws.below)
    )


class Ring:
    """The plain ``classes`` of one cycle, which go round it in the ``order`` given."""

    def __init__(self, order: Sequence[int], classes: Sequence[MeshClass]) -> None:
        size = len(order)
        rates = [classes[i].arrivals for i in order]
        flows = flows_around([2 * rate for rate in rates])  # Twice the flows, which are halves.
        self._rates = np.array([classes[i].rate for i in order])
        #: The rate of half the sum on each edge.
        self._halved = np.array([flow / classes[0].unit for flow in flows])
        ratios = (math.log(2 * rate / flow) for rate, flow in zip(rates, flows))
        self._total = math.fsum(ratios) - math.log(2)
        self._place = np.argsort(order)

        before, after = np.roll(order, 1), np.roll(order, -1)
        self.arcs = np.concatenate([np.column_stack([order, others]) for others in (before, after)])
        steps = TERMS_PER_INTEGRAL * size * (3 + size.bit_length())
        self.needs = Needs(
            fastest=self._halved.max(), degree=size, terms=steps, floats=ARRAYS_PER_CLASS * size
        )

    def decay(self, ages: Array) -> Array:
        """At each age, a rate at which every density falls from there on."""
        return np.full(len(ages), min(self._halved.min(), self._rates.min()))

    def _without_own_edges(self, mesh: Mesh, meter: Meter) -> Densities:
        """Y, for each place."""
        size = len(self._rates)
        stretches = [_Stretch(range(size), parent=0, is_negated=False, added=[])]
        laws = Densities(*np.full((2, 1, len(mesh.ages)), LOG_ZERO))
        atoms = np.zeros(1)  # With no edge yet, the variable is 0.
        while len(stretches) < size:
            stretches = _halves(stretches, size)
            parents = np.array([stretch.parent for stretch in stretches])
            atoms = atoms[parents]
            laws = _negated_where(laws.rows(parents), np.array([s.is_negated for s in stretches]))
            for step in range(max(len(stretch.added) for stretch in stretches)):
                rows = np.array([k for k, s in enumerate(stretches) if step < len(s.added)])
                meter.spend(TERMS_PER_INTEGRAL * len(rows) * len(mesh.ages))
                edges = np.array([stretches[k].added[step] for k in rows])
                starts = np.array([stretches[k].places.start for k in rows])
                is_subtracted = (edges - starts) % size % 2 == 1
                turned = _negated_where(laws.rows(rows), is_subtracted)
                summed = plus_exponential(turned, self._halved[edges], mesh, atoms[rows])
                summed = _negated_where(summed, is_subtracted)
                laws.above[rows], laws.below[rows] = summed.above, summed.below
                atoms[rows] = LOG_ZERO
        return laws

    def solve(self, mesh: Mesh, meter: Meter, in_logarithms: bool, with_waits: bool) -> Ages:
        """The steady state, always in logarithms and with the waits.

        Let W be the lesser coordinate of a class's partners. It is that of the partner whose edge
        has the smaller sum, and -W is then Y plus half the sum on the other edge.
        """
        rest = self._without_own_edges(mesh, meter)
        ahead, behind = self._halved, np.roll(self._halved, 1)
        waits = partner_ages = np.full(rest.above.shape, LOG_ZERO)
        takes = []
        for side, smaller, other in ((1, behind, ahead), (-1, ahead, behind)):
            chance = np.log(smaller / 2 / self._rates)[:, None]
            least = plus_exponential(rest, other, mesh).negated()
            waits = log_add(waits, least.above + chance)
            partner_ages = log_add(partner_ages, least.below + chance)
            takes.append(mesh.integral(least.above + chance) - np.log(np.roll(self._rates, side)))
        oldest, _ = mesh.beyond(waits, self._rates)
        return Ages(
            total=self._total,
            oldest=oldest[self._place],
            takes=np.concatenate(takes),
            alone=np.zeros(0),
            waits=waits[self._place],
            partner_ages=partner_ages[self._place],
        )
