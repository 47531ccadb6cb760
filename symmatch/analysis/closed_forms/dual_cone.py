"""Z and the matching rates, as sums of positive terms that divide by facet slacks only.

Z is the product of the rates times an integral over the cone whose rays are the facets' normals. A
simplex of rays contributes its volume over the product of their slacks. The same integral over
the face x_i + x_j = 0 is Z times the matching rate of that edge; see docs/mathematics.md.
"""

from collections.abc import Iterator, Sequence
from functools import cache
from itertools import islice

from flint import fmpz_mat
from sympy import Expr, Mul

from symmatch.models.compatibility import Compatibility
from symmatch.recursion.bits import Mask, first, has, mask_of, members
from symmatch.recursion.facets import facet_classes

_MOST_SIMPLICES = 100
_MOST_CLASSES = 120


def _simplices(rays: Mask, dimension: int, walls: Sequence[Mask]) -> Iterator[Mask]:
    """Join the first ray to the simplices of each facet that lacks it.

    ``walls`` are the sets of rays on each bounding hyperplane of the whole cone.
    """

    @cache
    def opposite(face: Mask) -> list[Mask]:
        faces = dict.fromkeys(face & wall for wall in walls if face & wall != face)
        facets = (f for f in faces if not any(f != g and f & g == f for g in faces))
        return [facet for facet in facets if not has(facet, first(face))]

    waiting = [(0, rays)]
    while waiting:
        chosen, face = waiting.pop()
        if (chosen | face).bit_count() == dimension:
            yield chosen | face
        else:
            waiting += ((chosen | 1 << first(face), facet) for facet in opposite(face))


def dual_terms(model: Compatibility, edge: Sequence[int] = ()) -> list[Expr]:
    """The terms of Z, or of Z times an edge's matching rate; none if they are too many to print."""
    count, facets = len(model.classes), model.conditions
    if count > _MOST_CLASSES or len(facets) > count + _MOST_SIMPLICES:
        return []
    own = facet_classes(model.sets.neighbors)
    rays = [[int(i == k) for i in range(count)] for k in own]
    rays += [[(i in c.partners) - (i in c.classes) for i in model.classes] for c in facets]
    edges = (model.index.sequence(edge) for edge in model.graph.edges)

    def face(ends: Sequence[int]) -> Mask:
        return mask_of(k for k, ray in enumerate(rays) if not sum(ray[i] for i in ends))

    across = [[int(i == k) for i in range(count)] for k in edge[:1]]  # A unit step off the face.
    simplices = _simplices(face(edge), count - len(across), [*map(face, edges)])
    found = [*islice(simplices, _MOST_SIMPLICES + 1)]
    terms = []
    for simplex in ([*members(mask)] for mask in found if len(found) <= _MOST_SIMPLICES):
        cancelled = {own[k] for k in simplex if k < len(own)}
        terms.append(
            Mul(
                abs(int(fmpz_mat([rays[k] for k in simplex] + across).det())),
                *(rate for i, rate in enumerate(model.rates) if i not in cancelled),
                *(1 / facets[k - len(own)].slack for k in simplex if k >= len(own)),
            )
        )
    return [term for term in terms if term != 0]
