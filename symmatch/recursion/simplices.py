"""The total weight Z as a sum over a triangulation of the cone that the edges span.

Z is the product of the rates times the sum, over simplices, of 1 / (2^c times the product of the
simplex's edge flows); see docs/mathematics.md. A graph with few cycles has few simplices, however
many independent sets it has. The terms have poles inside the stability region that cancel only in
the total, so the sum is taken over rational functions and never leaves this module in pieces.
"""

from collections.abc import Sequence

from flint import fmpq, fmpq_mat

from symmatch.numbers.functions import Function, Functions
from symmatch.recursion.bits import members
from symmatch.recursion.clusters import Structure

_MOST_ENTRIES = 400_000  # In all the simplex tables together: about half a second.
_MOST_CLASSES = 150  # One simplex has the square of this many terms.


def _incidence(size: int, edges: Sequence[tuple[int, int]]) -> fmpq_mat:
    return fmpq_mat([[int(i in edge) for edge in edges] for i in range(size)])


def _triangulation(size: int, edges: Sequence[tuple[int, int]], most: int) -> list[fmpq_mat] | None:
    """The incidence matrices of the simplices, each next to an earlier one; None if over ``most``.

    Lift edge number e to height 16^e. The simplices are the lower faces, that is, the bases with
    positive reduced costs, and a dual simplex pivot leads from each one to its neighbours.
    """
    incidence = _incidence(size, edges)
    heights = [16**e for e in range(len(edges))]
    echelon = incidence.rref()[0].tolist()
    bases = [tuple(next(e for e, entry in enumerate(row) if entry) for row in echelon)]
    matrices = []
    for basis in bases:
        if len(bases) > most:
            return None
        matrices.append(_incidence(size, [edges[e] for e in basis]))
        table = matrices[-1].solve(incidence)
        lifted = (fmpq_mat([[heights[e] for e in basis]]) * table).entries()
        for leaving, row in zip(basis, table.tolist()):
            ratios = [((lifted[e] - heights[e]) / x, e) for e, x in enumerate(row) if x < 0]
            neighbor = ratios and tuple(sorted({*basis, min(ratios)[1]} - {leaving}))
            if neighbor and neighbor not in bases:
                bases.append(neighbor)
    return matrices


def total_by_simplices(
    structure: Structure, field: Functions, rates: Sequence[Function], budget: float
) -> Function | None:
    """Z for a matching model without loops, or None where the recursion is the better way."""
    size = len(structure.groups)
    edges = [(g, h) for g in range(size) for h in members(structure.conflicts[g]) if g < h]
    # Each independent cycle about doubles the simplices, while edges thin out the clusters.
    if len(edges) - size > max(1, size // 2) or size > _MOST_CLASSES * budget:
        return None
    simplices = _triangulation(size, edges, int(_MOST_ENTRIES * budget) // (size * len(edges)))
    if simplices is None:
        return None
    merged = [field.sum([rates[i] for i in group]) for group in structure.groups]

    def times(number: fmpq, value: Function) -> Function:
        return field.lift(field.ring.constant(number)) * value

    total = field.zero
    for matrix in simplices:
        term = times(1 / abs(matrix.det()), field.one)
        for row in matrix.inv().tolist():
            flow = field.sum([times(entry, rate) for entry, rate in zip(row, merged) if entry])
            if not flow or field.is_zero(flow):
                return None  # The rates lie on a wall between two simplices.
            term = term / flow
        total = total + term
    for rate in merged:
        total = total * rate.factored()
    return total
