"""The stability region as the image of positive weights, one for each of its extreme directions.

For a graph with a symbol for each rate, those weights are the flows on its edges. For any other
rates that are affine in the parameters, the directions are found from the region's inequalities.
"""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations

from flint import fmpz_mat
from sympy import Add, Expr, Poly, S, Symbol

from symmatch.budget import Task
from symmatch.models.description import Description
from symmatch.numbers.functions import variables_of
from symmatch.numbers.symbols.assumptions import declared_signs

#: A unit is one choice of walls, with the line in which they meet.
CORNERS = Task("Finding the corners of the region", 20_000, "Take fewer parameters")

Vector = tuple[int, ...]


@dataclass(frozen=True)
class Cone:
    """Each of the ``rays`` has a value for each of the ``parameters``, and then one for a scale.

    A point is a positive combination of the rays, divided by its scale unless all scales are 0.
    Those points are the inside of the region. Its ``closed_walls`` hold points that are stable too.
    """

    parameters: Sequence[Symbol]
    rays: Sequence[Vector]
    closed_walls: Sequence[Vector] = ()

    def point(self, weights: Sequence[Expr]) -> dict[Expr, Expr]:
        """The parameters at some weights, which may be symbols."""
        *sums, scale = (
            Add(*(c * weight for c, weight in zip(coordinates, weights)))
            for coordinates in zip(*self.rays)
        )
        return {x: total / (scale or S.One) for x, total in zip(self.parameters, sums)}

    def points_on_walls(self) -> Iterator[dict[Expr, Expr]]:
        """A point in the middle of each closed wall, and one on all of them."""
        if not self.closed_walls:
            return
        for walls in (*([wall] for wall in self.closed_walls), self.closed_walls):
            is_on = [all(_product(wall, ray) == 0 for wall in walls) for ray in self.rays]
            yield self.point([S(int(weight)) for weight in is_on])


def _product(wall: Vector, ray: Vector) -> int:
    return sum(a * c for a, c in zip(wall, ray))


def has_edge_flows(description: Description) -> bool:
    """Whether each rate is a symbol of its own, and stable rates are sums of positive flows."""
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
    """A formula's integer coefficients and then its constant, or None if it is not affine."""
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
    """The extreme rays of the cone where no wall is negative; None if it holds a whole line."""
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
            if all(_product(wall, ray) >= 0 for wall in walls):
                rays.add(ray)
    return sorted(rays)


def _walls(inequalities: Iterable[Expr], parameters: Sequence[Symbol]) -> set[Vector] | None:
    """The walls of the inequalities that hold a parameter, or None if one is not affine."""
    walls = set()
    for inequality in set(inequalities):
        if inequality.is_number:
            continue
        wall = _as_wall(inequality, parameters)
        if wall is None:
            return None
        walls.add(wall)
    return walls


def cone_of(description: Description) -> Cone | None:
    """The cone of a model with several parameters, if its region is a polyhedron with a corner."""
    if has_edge_flows(description):
        return _of_edges(description)
    parameters = description.parameters
    declared_positive, declared_not_negative = declared_signs(*parameters)
    slacks = [condition.slack for condition in description.binding_conditions]
    positive = [*slacks, *description.inputs, *declared_positive]
    not_negative = [*description.constraints, *declared_not_negative]
    open_walls, other_walls = _walls(positive, parameters), _walls(not_negative, parameters)
    if open_walls is None or other_walls is None:
        return None
    walls = sorted(open_walls | other_walls)
    if all(wall[-1] == 0 for wall in walls):
        directions = _extreme_rays([wall[:-1] for wall in walls], description.budget)
        rays = [(*direction, 0) for direction in directions or ()]
    else:
        positive_scale = (*[0] * len(parameters), 1)
        rays = _extreme_rays([*walls, positive_scale], description.budget) or []
    return Cone(parameters, rays, sorted(other_walls - open_walls)) if rays else None
