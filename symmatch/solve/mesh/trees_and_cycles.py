"""Two shortcuts on a mesh that pass densities along edges: hanging trees, and a long odd cycle."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from symmatch.budget import Meter
from symmatch.numbers.logs import LOG_ZERO, Array, log_add, log_of
from symmatch.numbers.mesh import Mesh
from symmatch.solve.bits import Mask
from symmatch.solve.graphs.by_one_cycle import flows_around
from symmatch.solve.graphs.trees import induced
from symmatch.solve.mesh.classes import MeshClass
from symmatch.solve.mesh.graph import ARRAYS_PER_CLASS, TERMS_PER_INTEGRAL, Ages, Needs, Solvable

_TERMS_PER_EDGE = 3 * TERMS_PER_INTEGRAL  # Adding the variable of an edge takes three integrals.


@dataclass(frozen=True)
class _Densities:
    """Some real variables, one in each row: the logarithms of their densities at t and at -t."""

    above: Array
    below: Array

    def negated(self) -> "_Densities":
        """Those of minus the variables."""
        return _Densities(self.below, self.above)

    def rows(self, chosen: Array) -> "_Densities":
        """Those of some of them."""
        return _Densities(self.above[chosen], self.below[chosen])


def _plus_exponential(
    densities: _Densities, rates: Array, mesh: Mesh, atoms: Array | None = None
) -> _Densities:
    """Add to each variable an exponential of its own rate. Each may have an atom at 0."""
    below, at_zero = mesh.beyond(densities.below, rates)
    if atoms is not None:
        at_zero = log_add(at_zero, atoms)
    above = mesh.so_far(densities.above, rates, at_zero)
    scale = log_of(rates)[:, None]
    return _Densities(above + scale, below + scale)


class Folded:
    """The core at the folded rates beta, and around it the classes that have a ``parent``.

    It is the folding of `by_folding.py`, with functions on a mesh in place of sums of exponentials.
    """

    def __init__(
        self,
        neighbors: Sequence[Mask],
        classes: Sequence[MeshClass],
        parent: dict[int, int],
        solve_core: Callable[[Sequence[Mask], Sequence[MeshClass]], Solvable],
    ) -> None:
        self._parent = parent
        self._rates = np.array([c.rate for c in classes])
        folded = list(classes)
        for child, above in parent.items():
            rate = folded[above].arrivals - folded[child].arrivals
            folded[above] = replace(folded[above], arrivals=rate, service=rate)
        self._beta = np.array([c.rate for c in folded])
        #: The logarithms of beta/alpha, and of alpha - beta.
        self._kept = np.zeros(len(classes))
        self._given_up = np.full(len(classes), LOG_ZERO)
        self._has_child = np.zeros(len(classes), bool)
        for i in set(parent.values()):
            self._has_child[i] = True
            self._kept[i] = math.log(folded[i].arrivals / classes[i].arrivals)
            self._given_up[i] = log_of((classes[i].arrivals - folded[i].arrivals) / folded[i].unit)

        in_core = [i for i in range(len(classes)) if i not in parent]
        self._in_core = np.array(in_core)
        graph = induced(neighbors, in_core)
        self._core = solve_core(graph, [folded[i] for i in in_core])
        self._generations = self._by_depth()

        self._tree_edges = np.array(list(parent.items()))
        core_arcs = self._in_core[self._core.arcs]
        self.arcs = np.concatenate([core_arcs, self._tree_edges, self._tree_edges[:, ::-1]])
        core = self._core.needs
        self.needs = Needs(
            fastest=max(core.fastest, float(self._rates.max())),
            degree=core.degree + len(self._generations),
            terms=core.terms + TERMS_PER_INTEGRAL * len(classes),
            floats=core.floats + ARRAYS_PER_CLASS * len(classes),
        )

    def _by_depth(self) -> list[Array]:
        """The classes of the core that have a tree, then their children, and so on."""
        generations = [[i for i in self._in_core.tolist() if self._has_child[i]]]
        depth: dict[int, int] = {}
        for child, parent in reversed(self._parent.items()):
            depth[child] = depth.get(parent, 0) + 1
            if depth[child] == len(generations):
                generations.append([])
            generations[depth[child]].append(child)
        return [np.array(generation) for generation in generations]

    def decay(self, ages: Array) -> Array:
        """At each age, a rate at which every density falls from there on."""
        decays: Array = np.minimum(self._core.decay(ages), self._beta[self._has_child].min())
        return decays

    def solve(self, mesh: Mesh, meter: Meter, in_logarithms: bool, with_waits: bool) -> Ages:
        """The steady state of the whole graph. Its ``partner_ages`` are only those of the core."""
        core = self._core.solve(mesh, meter, in_logarithms, with_waits=True)
        shape = (len(self._rates), len(mesh.ages))
        oldest, waits = np.zeros(shape), np.zeros(shape)
        oldest[self._in_core], waits[self._in_core] = core.oldest, core.waits
        coordinates = _Densities(np.zeros(shape), np.zeros(shape))

        for depth, classes in enumerate(self._generations):
            meter.spend(TERMS_PER_INTEGRAL * len(classes) * len(mesh.ages))
            # x_i = -W + Exp(beta_i), where W is the least coordinate of a partner nearer the core.
            if depth == 0:
                places = np.searchsorted(self._in_core, classes)
                least = _Densities(core.waits, core.partner_ages).rows(places)
            else:
                least = coordinates.rows(np.array([self._parent[i] for i in classes]))
            kept = self._kept[classes, None]
            present, _ = mesh.beyond(least.above, self._beta[classes])
            oldest[classes] = present + kept
            waits[classes] = log_add(least.above, present + self._given_up[classes, None]) + kept
            is_parent = self._has_child[classes]
            if is_parent.any():
                parents = classes[is_parent]
                summed = _plus_exponential(
                    least.rows(is_parent).negated(), self._beta[parents], mesh
                )
                coordinates.above[parents], coordinates.below[parents] = (
                    summed.above,
                    summed.below,
                )

        # An edge of a tree matches at its child's beta. The sign of the parent's x says who takes.
        children, parents = self._tree_edges.T
        parent_takes = mesh.integral(coordinates.above[parents]) - log_of(self._rates[parents])
        child_takes = mesh.integral(oldest[parents])
        in_core = core.takes + self._kept[self.arcs[: len(core.takes)]].sum(axis=1)
        in_trees = [takes + self._kept[children] for takes in (parent_takes, child_takes)]
        return replace(
            core,
            total=core.total - math.fsum(self._kept),
            oldest=oldest,
            takes=np.concatenate([in_core, *in_trees]),
            waits=waits,
        )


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


def _negated_where(densities: _Densities, chosen: Array) -> _Densities:
    chosen = chosen[:, None]
    return _Densities(
        np.where(chosen, densities.below, densities.above),
        np.where(chosen, densities.above, densities.below),
    )


class Ring:
    """The plain ``classes`` of one cycle, which go round it in the ``order`` given.

    The sums x_k + x_(k+1) are independent exponentials at the edge flows, and x_k is half their
    alternating sum. Let Y_k be that sum without the two edges of class k. Classes that lie near
    each other share most of their Y, so it is built by halving the cycle again and again.
    """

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
        steps = _TERMS_PER_EDGE * size * (3 + size.bit_length())
        self.needs = Needs(
            fastest=self._halved.max(), degree=size, terms=steps, floats=ARRAYS_PER_CLASS * size
        )

    def decay(self, ages: Array) -> Array:
        """At each age, a rate at which every density falls from there on."""
        return np.full(len(ages), min(self._halved.min(), self._rates.min()))

    def _without_own_edges(self, mesh: Mesh, meter: Meter) -> _Densities:
        """Y, for each place."""
        size = len(self._rates)
        stretches = [_Stretch(range(size), parent=0, is_negated=False, added=[])]
        densities = _Densities(*np.full((2, 1, len(mesh.ages)), LOG_ZERO))
        atoms = np.zeros(1)  # With no edge yet, the variable is 0.
        while len(stretches) < size:
            stretches = _halves(stretches, size)
            parents = np.array([stretch.parent for stretch in stretches])
            atoms = atoms[parents]
            densities = _negated_where(
                densities.rows(parents), np.array([s.is_negated for s in stretches])
            )
            for step in range(max(len(stretch.added) for stretch in stretches)):
                rows = np.array([k for k, s in enumerate(stretches) if step < len(s.added)])
                meter.spend(_TERMS_PER_EDGE * len(rows) * len(mesh.ages))
                edges = np.array([stretches[k].added[step] for k in rows])
                starts = np.array([stretches[k].places.start for k in rows])
                is_subtracted = (edges - starts) % size % 2 == 1
                turned = _negated_where(densities.rows(rows), is_subtracted)
                summed = _plus_exponential(turned, self._halved[edges], mesh, atoms[rows])
                summed = _negated_where(summed, is_subtracted)
                densities.above[rows], densities.below[rows] = summed.above, summed.below
                atoms[rows] = LOG_ZERO
        return densities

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
            least = _plus_exponential(rest, other, mesh).negated()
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
