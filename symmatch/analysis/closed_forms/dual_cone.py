"""Z and the matching rates, as sums of positive terms that divide by facet slacks only.

Z is the product of the rates times an integral over the cone whose rays are the facets' normals. A
simplex of rays contributes its volume over the product of their slacks. The same integral over
the face x_i + x_j = 0 is Z times the matching rate of that edge; see docs/mathematics.md.

A face or a simplex is the set of the positions of its rays.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice

from flint import fmpz_mat
from sympy import Expr, Mul, S

from symmatch.errors import BudgetError
from symmatch.models.description import Description
from symmatch.solve.bits import Mask, first, has, mask_of, members
from symmatch.solve.graphs.clusters import facet_classes

_MOST_SIMPLICES = 100
_MOST_CLASSES = 120


@dataclass(frozen=True)
class _Ray:
    """The normal of a facet of the stability region: a stability condition, or alpha_i > 0."""

    vector: list[int]
    divisor: Expr = S.One  #: one over the slack, for a stability condition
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
        rays.append(_Ray(vector, divisor=1 / condition.slack))
    return rays


def _face(rays: Sequence[_Ray], ends: Sequence[int]) -> Mask:
    """The rays with x_i + x_j = 0 for the two ends of an edge. With no ends, all the rays."""
    return mask_of(k for k, ray in enumerate(rays) if sum(ray.vector[i] for i in ends) == 0)


def _is_inside_one(face: Mask, others: Sequence[Mask]) -> bool:
    return any(face & other == face for other in others)


def _facets(face: Mask, walls: Sequence[Mask]) -> list[Mask]:
    """The largest faces inside a face. Each is where that face meets one of the ``walls``."""
    smaller = dict.fromkeys(face & wall for wall in walls)
    smaller.pop(face, None)
    # From the largest down, a face that is inside another is inside a facet that is known already.
    facets: list[Mask] = []
    for candidate in sorted(smaller, key=int.bit_count, reverse=True):
        if not _is_inside_one(candidate, facets):
            facets.append(candidate)
    return [candidate for candidate in smaller if candidate in facets]


def _term(rates: Sequence[Expr], simplex: Sequence[_Ray], off_face: list[list[int]]) -> Expr:
    """A simplex's volume, times the product of the rates, over the slacks of its rays.

    The vectors ``off_face`` complete the rays to a basis, if the simplex lies in a face.
    """
    volume = abs(int(fmpz_mat([ray.vector for ray in simplex] + off_face).det()))
    # The slack of the facet alpha_i > 0 is that rate, which cancels.
    cancelled = {ray.positive_class for ray in simplex}
    factors = [rate for i, rate in enumerate(rates) if i not in cancelled]
    divisors = [ray.divisor for ray in simplex]
    return Mul(volume, *factors, *divisors)


class DualCone:
    """The cone of one model. It remembers the faces that it cuts, which the edges share."""

    def __init__(self, model: Description) -> None:
        self._rates = model.rates
        self._rays = _rays(model)
        #: The rays on each bounding hyperplane.
        self._walls = [_face(self._rays, model.index.sequence(ends)) for ends in model.graph.edges]
        self._opposite_facets: dict[Mask, list[Mask]] = {}

    @staticmethod
    def is_within_reach(model: Description) -> bool:
        """Whether the classes and facets are few enough for there to be a sum to print."""
        class_count = len(model.classes)
        if class_count > _MOST_CLASSES:
            return False
        try:
            return len(model.conditions) <= class_count + _MOST_SIMPLICES
        except BudgetError:
            return False

    def terms(self, edge: Sequence[int] = ()) -> list[Expr]:
        """The terms of Z, or of Z times an edge's matching rate; none if they are too many.

        The ``edge`` is given by the positions of its two classes.
        """
        class_count = len(self._rates)
        off_face = []
        if edge:
            off_face.append(_unit_vector(edge[0], class_count))
        cuts = self._simplices(_face(self._rays, edge), class_count - len(off_face))
        simplices = list(islice(cuts, _MOST_SIMPLICES + 1))
        if len(simplices) > _MOST_SIMPLICES:
            return []
        terms = []
        for simplex in simplices:
            term = _term(self._rates, [self._rays[k] for k in members(simplex)], off_face)
            if term != 0:
                terms.append(term)
        return terms

    def _simplices(self, cone: Mask, dimension: int) -> Iterator[Mask]:
        """Cut a cone: join its first ray to the simplices of each facet that lacks that ray."""
        # Each entry is the rays that are joined so far, and the face that remains to be cut.
        waiting = [(0, cone)]
        while waiting:
            joined, face = waiting.pop()
            if (joined | face).bit_count() == dimension:
                yield joined | face
                continue
            for facet in self._facets_opposite_first_ray(face):
                waiting.append((joined | mask_of([first(face)]), facet))

    def _facets_opposite_first_ray(self, face: Mask) -> list[Mask]:
        if face not in self._opposite_facets:
            facets = _facets(face, self._walls)
            self._opposite_facets[face] = [facet for facet in facets if not has(facet, first(face))]
        return self._opposite_facets[face]
