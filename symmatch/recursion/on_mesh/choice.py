"""The quickest way to solve a graph on a mesh."""

from collections.abc import Hashable, Sequence
from functools import partial

from symmatch.recursion.bits import Mask
from symmatch.recursion.on_mesh.classes import MeshClass
from symmatch.recursion.on_mesh.core import Solvable
from symmatch.recursion.on_mesh.folded import Folded
from symmatch.recursion.on_mesh.passes import Passes
from symmatch.recursion.on_mesh.ring import Ring
from symmatch.recursion.on_mesh.terms import Terms, are_often_alike, terms_of
from symmatch.recursion.trees import around, hanging_trees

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
