"""A graph whose hanging trees are folded into its core, and whose laws go back down them.

It is the folding of `by_folding.py`, with functions on a mesh in place of sums of exponentials.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from symmatch.budget import Meter
from symmatch.numbers.logs import LOG_ZERO, Array, log_add, log_of
from symmatch.numbers.mesh import Mesh
from symmatch.solve.bits import Mask
from symmatch.solve.graphs.trees import induced
from symmatch.solve.mesh.classes import MeshClass
from symmatch.solve.mesh.core import (
    ARRAYS_PER_CLASS,
    TERMS_PER_INTEGRAL,
    Ages,
    Needs,
    Solvable,
)
from symmatch.solve.mesh.densities import Densities, plus_exponential


class Folded:
    """The core at the folded rates beta, and around it the classes that have a ``parent``."""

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
        coordinates = Densities(np.zeros(shape), np.zeros(shape))

        for depth, classes in enumerate(self._generations):
            meter.spend(TERMS_PER_INTEGRAL * len(classes) * len(mesh.ages))
            # x_i = -W + Exp(beta_i), where W is the least coordinate of a partner nearer the core.
            if depth == 0:
                places = np.searchsorted(self._in_core, classes)
                least = Densities(core.waits, core.partner_ages).rows(places)
            else:
                least = coordinates.rows(np.array([self._parent[i] for i in classes]))
            kept = self._kept[classes, None]
            present, _ = mesh.beyond(least.above, self._beta[classes])
            oldest[classes] = present + kept
            waits[classes] = log_add(least.above, present + self._given_up[classes, None]) + kept
            is_parent = self._has_child[classes]
            if is_parent.any():
                parents = classes[is_parent]
                laws = plus_exponential(least.rows(is_parent).negated(), self._beta[parents], mesh)
                coordinates.above[parents], coordinates.below[parents] = laws.above, laws.below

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
