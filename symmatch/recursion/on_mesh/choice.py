"""The quickest way to solve a graph on a mesh."""

from collections.abc import Sequence
from functools import partial

from symmatch.recursion.bits import Mask
from symmatch.recursion.on_mesh.classes import MeshClass
from symmatch.recursion.on_mesh.core import Solvable
from symmatch.recursion.on_mesh.folded import Folded
from symmatch.recursion.on_mesh.passes import Passes
from symmatch.recursion.on_mesh.ring import Ring
from symmatch.recursion.on_mesh.terms import are_often_alike, terms_of
from symmatch.recursion.trees import around, hanging_trees

_SHORT_CYCLE = 9  # Classes. Up to so many, the parts are as quick as a `Ring`.


def _by_parts(neighbors: Sequence[Mask], classes: Sequence[MeshClass], budget: float) -> Solvable:
    colors: dict[MeshClass, int] = {}
    coloring = tuple(colors.setdefault(c, len(colors)) for c in classes)
    if not are_often_alike(coloring):  # No parts will merge, so the terms serve any rates.
        coloring = tuple(range(len(classes)))
    return Passes(terms_of(tuple(neighbors), coloring, budget), classes)


def solver_on_mesh(
    neighbors: Sequence[Mask], classes: Sequence[MeshClass], budget: float, may_fold: bool
) -> Solvable:
    """The quickest way to solve a graph. Only the paper's plain model has shortcuts."""
    has_shortcuts = all(c.is_plain and c.arrivals == c.service for c in classes)
    if has_shortcuts and may_fold:
        parent = hanging_trees(neighbors).parent
        if parent:
            return Folded(
                neighbors, classes, parent, partial(solver_on_mesh, budget=budget, may_fold=True)
            )
        order = around(neighbors)
        if order is not None and len(order) > _SHORT_CYCLE:
            return Ring(order, classes)
    return _by_parts(neighbors, classes, budget)
