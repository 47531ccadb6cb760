"""The stability region as the image of positive weights, one for each of its extreme directions.

For a graph with a symbol for each rate, those weights are the flows on its edges. For any other
rates that are affine in the parameters, the directions are found from the region's inequalities.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations

from flint import fmpz_mat
from sympy import Add, Expr, Poly, S, Symbol

from symmatch.budget import Limit
from symmatch.models.description import Description
from symmatch.numbers.functions import variables_of

CORNERS = Limit(
    "Finding the corners of the region", 100_000, "choices of walls", "Take fewer parameters"
)

Vector = tuple[int, ...]


@dataclass(frozen=True)
class Cone:
    """Each of the ``rays`` has a value for each of the ``parameters``, and then one for a scale.

    A point is a positive combination of the rays, divided by its scale unless all scales are 0.
    """

    parameters: Sequence[Symbol]
    rays: Sequence[Vector]

    def point(self, weights: Sequence[Expr]) -> dict[Expr, Expr]:
        """The parameters at some weights, which may be symbols."""
        *sums, scale = (
            Add(*(c * weight for c, weight in zip(coordinates, weights)))
            for coordinates in zip(*self.rays)
        )
        return {x: total / (scale or S.One) for x, total in zip(self.parameters, sums)}


def has_edge_flows(description: Description) -> bool:
    """Whether its stable rates are the sums of positive flows, and each is a symbol of its own."""
    return (
        description.queue.is_matching
        and description.has_free_rates
        and not (
            description.queue.directed
            or description.queue.by_counts
            or description.queue.loses_items
        )
    )


def _of_edges(description: Description) -> Cone:
    rays = []
    for ends in description.edges:
        rays.append((*(ends.count(i) for i in description.classes), 0))
    return Cone(description.rates, rays)


def _as_wall(inequality: Expr, parameters: Sequence[Symbol]) -> Vector | None:
    """Its whole coefficients and then its constant term, or None if it is not affine."""
    is_rational = set(variables_of([inequality])) <= set(parameters)
    if not is_rational or not inequality.is_polynomial(*parameters):
        return None
    polynomial = Poly(inequality, *parameters)
    if polynomial.total_degree() > 1:
        return None
    row = [polynomial.coeff_monomial(x) for x in (*parameters, S.One)]
    unit = math.lcm(*(c.q for c in row))
    return _primitive([int(c * unit) for c in row])


def _primitive(vector: Sequence[int]) -> Vector:
    divisor = math.gcd(*vector) or 1
    return tuple(c // divisor for c in vector)


def _extreme_rays(walls: list[Vector], budget: float) -> list[Vector] | None:
    """Those of the cone in which no wall is negative, or None if it holds a whole line."""
    size = len(walls[0])
    if fmpz_mat([list(wall) for wall in walls]).rank() < size:
        return None
    CORNERS.check(math.comb(len(walls), size - 1), budget)
    rays = set()
    for chosen in combinations(walls, size - 1):
        basis, nullity = fmpz_mat([list(wall) for wall in chosen]).nullspace()
        if nullity != 1:
            continue
        direction = _primitive([int(basis[k, 0]) for k in range(size)])
        for ray in (direction, tuple(-c for c in direction)):
            if all(sum(a * c for a, c in zip(wall, ray)) >= 0 for wall in walls):
                rays.add(ray)
    return sorted(rays)


def cone_of(description: Description) -> Cone | None:
    """The cone of a model with several parameters, if its region is a polyhedron with a corner."""
    if has_edge_flows(description):
        return _of_edges(description)
    parameters = description.parameters
    declared = [y for x in parameters for y in (x, -x) if y.is_nonnegative]
    slacks = [condition.slack for condition in description.binding_conditions]
    walls = []
    for inequality in {*slacks, *description.inputs, *description.constraints, *declared}:
        wall = None if inequality.is_number else _as_wall(inequality, parameters)
        if wall is not None:
            walls.append(wall)
        elif not inequality.is_number:
            return None
    walls = sorted(set(walls))
    if all(wall[-1] == 0 for wall in walls):
        rays = _extreme_rays([wall[:-1] for wall in walls], description.budget)
        return Cone(parameters, [(*ray, 0) for ray in rays]) if rays else None
    positive_scale = (*[0] * len(parameters), 1)
    rays = _extreme_rays([*walls, positive_scale], description.budget)
    return Cone(parameters, rays) if rays else None
