"""The quickest way to solve a graph on a mesh."""

from collections.abc import Hashable, Sequence
from functools import partial

from symmatch.solve.bits import Mask
from symmatch.solve.graphs.trees import around, hanging_trees
from symmatch.solve.mesh.classes import MeshClass
from symmatch.solve.mesh.core import Solvable
from symmatch.solve.mesh.folded import Folded
from symmatch.solve.mesh.passes import Passes
from symmatch.solve.mesh.ring import Ring
from symmatch.solve.mesh.terms import Terms, are_often_alike, terms_of

_SHORT_CYCLE = 9  # Classes. Up to so many, the parts are as quick as a `Ring`.


def terms_for(neighbors: Sequence[Mask], traits: Sequence[Hashable], budget: float) -> Terms:
    """The terms of a graph in which only classes with the same ``traits`` may be exchanged."""
    colors: dict[Hashable, int] = {}
    coloring = tuple(colors.setdefault(own, len(colors)) for own in traits)
    if not are_often_alike(coloring):  # No parts will merge, so the terms serve any rates.
        coloring = tuple(range(len(traits)))
    return terms_of(tuple(neighbors), coloring, budget)


def solver_on_mesh(
    neighbors: Sequence[Mask], classes: Sequence[MeshClass], budget: float
) -> Solvable:
    """The quickest way to solve a graph. Only the paper's plain model has shortcuts."""
    has_shortcuts = all(c.is_plain and c.arrivals == c.service for c in classes)
    if has_shortcuts:
        parent = hanging_trees(neighbors).parent
        if parent:
            return Folded(neighbors, classes, parent, partial(solver_on_mesh, budget=budget))
        order = around(neighbors)
        if order is not None and len(order) > _SHORT_CYCLE:
            return Ring(order, classes)
    return Passes(terms_for(neighbors, classes, budget), classes)
