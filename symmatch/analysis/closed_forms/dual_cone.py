"""Z and the matching rates, as sums of positive terms that divide by facet slacks only.

Z is the product of the rates times an integral over the cone whose rays are the facets' normals. A
simplex of rays contributes its volume over the product of their slacks. The same integral over
the face x_i + x_j = 0 is Z times the matching rate of that edge; see docs/mathematics.md.

A face or a simplex is the set of the positions of its rays.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import islice

from flint import fmpz_mat
from sympy import Expr, Mul

from symmatch.models.description import Description
from symmatch.models.stability.conditions import Condition
from symmatch.recursion.bits import Mask, first, has, mask_of, members
from symmatch.recursion.facets import facet_classes

_MOST_SIMPLICES = 100
_MOST_CLASSES = 120


@dataclass(frozen=True)
class _Ray:
    """The normal of a facet of the stability region: a stability condition, or alpha_i > 0."""

    vector: list[int]
    condition: Condition | None = None
    positive_class: int | None = None  #: the position i, for the facet alpha_i > 0


def _unit_vector(position: int, length: int) -> list[int]:
    vector = [0] * length
    vector[position] = 1
    return vector


def _rays(model: Description) -> list[_Ray]:
    """The rays of the cone. The product of a ray's vector with the rates is its facet's slack."""
    class_count = len(model.classes)
    rays = []
    for i in facet_classes(model.queue.conflicts):
        rays.append(_Ray(_unit_vector(i, class_count), positive_class=i))
    for condition in model.conditions:
        vector = [0] * class_count
        for i, label in enumerate(model.classes):
            if label in condition.partners:
                vector[i] += 1
            if label in condition.classes:
                vector[i] -= 1
        rays.append(_Ray(vector, condition=condition))
    return rays


def _face(rays: Sequence[_Ray], ends: Sequence[int]) -> Mask:
    """The rays with x_i + x_j = 0 for the two ends of an edge. With no ends, all the rays."""
    return mask_of(k for k, ray in enumerate(rays) if sum(ray.vector[i] for i in ends) == 0)


def _facets(face: Mask, walls: Sequence[Mask]) -> list[Mask]:
    """The largest faces inside a face. Each is where that face meets one of the ``walls``."""
    smaller = dict.fromkeys(face & wall for wall in walls)
    smaller.pop(face, None)
    facets = []
    for candidate in smaller:
        is_inside_another = any(
            other != candidate and candidate & other == candidate for other in smaller
        )
        if not is_inside_another:
            facets.append(candidate)
    return facets


def _simplices(cone: Mask, dimension: int, walls: Sequence[Mask]) -> Iterator[Mask]:
    """Cut a cone into simplices: join its first ray to the simplices of each facet that lacks it.

    ``walls`` are the sets of rays on each bounding hyperplane of the whole cone.
    """

    @cache
    def facets_opposite_first_ray(face: Mask) -> list[Mask]:
        return [facet for facet in _facets(face, walls) if not has(facet, first(face))]

    # Each entry is the rays that are joined so far, and the face that remains to be cut.
    waiting = [(0, cone)]
    while waiting:
        joined, face = waiting.pop()
        if (joined | face).bit_count() == dimension:
            yield joined | face
            continue
        for facet in facets_opposite_first_ray(face):
            waiting.append((joined | mask_of([first(face)]), facet))


def _term(rates: Sequence[Expr], simplex: Sequence[_Ray], off_face: list[list[int]]) -> Expr:
    """A simplex's volume, times the product of the rates, over the slacks of its rays.

    The vectors ``off_face`` complete the rays to a basis, if the simplex lies in a face.
    """
    volume = abs(int(fmpz_mat([ray.vector for ray in simplex] + off_face).det()))
    # The slack of the facet alpha_i > 0 is that rate, which cancels.
    cancelled = {ray.positive_class for ray in simplex}
    factors = [rate for i, rate in enumerate(rates) if i not in cancelled]
    divisors = [1 / ray.condition.slack for ray in simplex if ray.condition is not None]
    return Mul(volume, *factors, *divisors)


def dual_terms(model: Description, edge: Sequence[int] = ()) -> list[Expr]:
    """The terms of Z, or of Z times an edge's matching rate; none if they are too many to print.

    The ``edge`` is given by the positions of its two classes.
    """
    class_count = len(model.classes)
    facet_count = len(model.conditions)
    if class_count > _MOST_CLASSES or facet_count > class_count + _MOST_SIMPLICES:
        return []
    rays = _rays(model)
    walls = [_face(rays, model.index.sequence(ends)) for ends in model.graph.edges]
    off_face = []
    if edge:
        off_face.append(_unit_vector(edge[0], class_count))
    dimension = class_count - len(off_face)
    simplices = list(islice(_simplices(_face(rays, edge), dimension, walls), _MOST_SIMPLICES + 1))
    if len(simplices) > _MOST_SIMPLICES:
        return []
    terms = []
    for simplex in simplices:
        term = _term(model.rates, [rays[k] for k in members(simplex)], off_face)
        if term != 0:
            terms.append(term)
    return terms
