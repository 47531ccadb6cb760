"""The stability region as the image of positive weights, one for each of its extreme directions.

For a graph with a symbol for each rate, those weights are the flows on its edges. For any other
rates that are affine in the parameters, the directions are found from the region's inequalities.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import combinations

from flint import fmpz_mat
from sympy import Add, Expr, Poly, S, Symbol, fraction, together

from symmatch.analysis.claims import Claim, Sense
from symmatch.budget import Task
from symmatch.models.description import Description
from symmatch.numbers.functions import variables_of
from symmatch.numbers.symbols.assumptions import declared_signs
from symmatch.numbers.symbols.expressions import length

#: A unit is one choice of walls, with the line in which they meet.
CORNERS = Task("Finding the corners of the region", 20_000, "Take fewer parameters")

_LONGEST_WALL = 300  # Symbols and operations. A longer assumption is taken not to be linear.

Vector = tuple[int, ...]


@dataclass(frozen=True)
class Cone:
    """Each of the ``rays`` has a value for each of the ``parameters``, and then one for a scale.

    A point is a positive combination of the rays, divided by its scale unless all scales are 0.
    Those points are the inside of the region. Its ``closed_walls`` hold points of the region too,
    and its ``open_walls`` hold none.
    """

    parameters: Sequence[Symbol]
    rays: Sequence[Vector]
    closed_walls: Sequence[Vector] = ()
    open_walls: Sequence[Vector] = ()

    def point(self, weights: Sequence[Expr]) -> dict[Expr, Expr]:
        """The parameters at some weights, which may be symbols."""
        *sums, scale = (
            Add(*(c * weight for c, weight in zip(coordinates, weights)))
            for coordinates in zip(*self.rays)
        )
        return {x: total / (scale or S.One) for x, total in zip(self.parameters, sums)}

    @property
    def is_empty(self) -> bool:
        """Whether all its rays lie on one open wall, so that it has no point."""
        on_all = (all(_product(wall, ray) == 0 for ray in self.rays) for wall in self.open_walls)
        return not self.rays or any(on_all)

    def faces(self) -> list["Cone"]:
        """The parts of the region that lie on its closed walls, and are not inside it."""
        found = [self]
        for cone in found:  # It grows, by the faces of each face.
            for wall in self.closed_walls:
                face = replace(cone, rays=[ray for ray in cone.rays if _product(wall, ray) == 0])
                if not face.is_empty and all(face.rays != list(x.rays) for x in found):
                    found.append(face)
        return found[1:]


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


def wall_of(description: Description, assumption: Claim) -> Vector | None:
    """The wall of an assumption that is linear, perhaps over a divisor that is a sum of rates."""
    if length(assumption.difference) > _LONGEST_WALL:
        return None
    above, below = fraction(together(assumption.difference))
    rates = [x for x in description.parameters if x in description.inputs]
    if not below.is_polynomial(*description.parameters) or not below.free_symbols <= set(rates):
        return None
    if not all(c > 0 for c in Poly(below, *description.parameters).coeffs()):
        return None
    return _as_wall(above, description.parameters)


def cone_of(description: Description, linear: Sequence[Claim] = ()) -> Cone | None:
    """The cone of a model with several parameters, if its region is a polyhedron with a corner.

    It is cut by some assumptions, each of which has a `wall_of` its own.
    """
    if has_edge_flows(description) and not linear:
        return _of_edges(description)
    parameters = description.parameters
    declared_positive, declared_not_negative = declared_signs(*parameters)
    slacks = [condition.slack for condition in description.binding_conditions]
    positive = [*slacks, *description.inputs, *declared_positive]
    not_negative = [*description.constraints, *declared_not_negative]
    open_walls, other_walls = _walls(positive, parameters), _walls(not_negative, parameters)
    if open_walls is None or other_walls is None:
        return None
    for assumption in linear:
        wall = wall_of(description, assumption)
        assert wall is not None
        (open_walls if assumption.sense is Sense.POSITIVE else other_walls).add(wall)
        if assumption.sense is Sense.ZERO:
            other_walls.add(tuple(-c for c in wall))
    walls = sorted(open_walls | other_walls)
    if all(wall[-1] == 0 for wall in walls):
        directions = _extreme_rays([wall[:-1] for wall in walls], description.budget)
        rays = None if directions is None else [(*direction, 0) for direction in directions]
    else:
        positive_scale = (*[0] * len(parameters), 1)
        open_walls.add(positive_scale)
        rays = _extreme_rays([*walls, positive_scale], description.budget)
    if rays is None or not (rays or linear):
        return None
    return Cone(parameters, rays, sorted(other_walls - open_walls), sorted(open_walls))
