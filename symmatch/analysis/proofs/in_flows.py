"""Bounds on the whole stability region, proved by ordering the flows.

The rays of a `Cone` are called edges here, and their weights flows, as they are for a graph. In
flows, the region is the positive orthant. Split it by the order of the flows, and write them as
cumulative sums of non-negative increments: each piece is an orthant again. A polynomial with no
negative coefficient is non-negative there. Any other piece is split in the same way.

A short search for flows at which the claim fails comes first, since splitting may take long.
"""

import math
import random
from collections import defaultdict, deque
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from itertools import accumulate, permutations
from typing import TypeVar

import sympy
from flint import fmpq
from sympy import Expr

from symmatch.analysis.claims import Sense
from symmatch.analysis.proofs.cones import Cone
from symmatch.analysis.stability.edge_flows import errors_in_terms_of
from symmatch.budget import UNFORESEEN, Meter, Task
from symmatch.numbers.functions import Function, Functions, Polynomial
from symmatch.numbers.symbols.expressions import substitute
from symmatch.numbers.univariate import sign_of

#: A unit is a term of a piece. Only the splitting shows how many pieces there are.
SPLITTING = Task("The proof", UNFORESEEN * 350, "Try a weaker bound or a smaller graph")
_COST_OF_A_PIECE = 50  # In terms, beside its own.

# The search for a counterexample.
_STEP_FACTORS = (fmpq(100), fmpq(10), fmpq(2), fmpq(9, 8), fmpq(101, 100))
_STEPS_PER_FACTOR = 8
_RANDOM_STARTS = 40
_RANDOM_FLOWS = (1, 2, 3, 5, 10, 100)
_MOST_DIGITS = 12

#: The flow on each edge, by position.
Flows = list[fmpq]
#: The edges by position, from the smallest flow to the largest.
Ordering = tuple[int, ...]
#: A piece of the region: an ordering of the flows, then one of their increments, and so on.
Piece = tuple[Ordering, ...]

Increment = TypeVar("Increment", fmpq, Polynomial)


@dataclass(frozen=True)
class FailingFlows:
    """Positive flows at which a claim is false."""

    flows: Flows


# A claim as a polynomial in the flows.


def difference_in_flows(cone: Cone, difference: Expr, budget: float) -> Function:
    """The difference in a field whose variables are the flows, in the order of the rays."""
    # A field sorts its variables by name, so these are numbered with leading zeros.
    width = len(str(len(cone.rays)))
    variables = [sympy.Symbol(f"m{k:0{width}}") for k in range(len(cone.rays))]
    field = Functions(variables, budget)
    with errors_in_terms_of(difference, budget):
        return field.reduced(field.convert(substitute(difference, cone.point(variables))))


def _has_no_negative_term(polynomial: Polynomial) -> bool:
    return all(coefficient > 0 for coefficient in polynomial.coeffs())


def _sign_polynomial(function: Function, sense: Sense) -> Polynomial:
    """A polynomial with the function's sign: its factors, less the positive ones.

    Squares are left out too, unless their zeros would refute the claim.
    """
    polynomial = function.field.ring.constant(1)
    for factor, power in function.pieces():
        if _has_no_negative_term(factor) and not factor.is_zero():
            continue
        if power % 2 == 1:
            polynomial = function.field.multiply(polynomial, factor)
        elif power > 0 and sense is Sense.POSITIVE:
            polynomial = function.field.multiply(polynomial, factor**2)
    return polynomial


def _flows_from(increments: Sequence[Increment], ordering: Ordering) -> list[Increment]:
    """The flow on each edge, where the k-th smallest is the sum of the first k increments."""
    flow_on = dict(zip(ordering, accumulate(increments)))
    return [flow_on[edge] for edge in range(len(ordering))]


def _in_increments(polynomial: Polynomial, ordering: Ordering) -> Polynomial:
    """A polynomial in flows that have this ordering, rewritten in their increments."""
    increments = polynomial.context().gens()
    return polynomial.compose(*_flows_from(increments, ordering))


def _flows_at(increments: Flows, piece: Piece) -> Flows:
    """The flows at a point of a piece."""
    for ordering in reversed(piece):
        increments = _flows_from(increments, ordering)
    return increments


def _inner_corners(piece: Piece, edge_count: int) -> list[Flows]:
    """The points of a piece with just one increment that is not 0, where all flows are positive.

    Every point of the piece with positive flows has one of these increments.
    """
    corners = [[fmpq(int(k == j)) for k in range(edge_count)] for j in range(edge_count)]
    return [corner for corner in corners if all(flow > 0 for flow in _flows_at(corner, piece))]


def _is_settled(polynomial: Polynomial, piece: Piece, sense: Sense) -> bool:
    """Whether its coefficients alone show that a polynomial has the sign that is claimed."""
    if not _has_no_negative_term(polynomial):
        return False
    if sense is not Sense.POSITIVE:
        return True
    corners = _inner_corners(piece, polynomial.context().nvars())
    return not polynomial.is_zero() and all(polynomial(*corner) > 0 for corner in corners)


# Checking a certificate.


def is_proof(function: Function, sense: Sense, pieces: Sequence[Piece]) -> bool:
    """Whether the pieces cover the region, and the coefficients settle the claim on each."""
    if sense is Sense.ZERO or not _covers(pieces, len(function.field.variables)):
        return False
    polynomial = _sign_polynomial(function, sense)
    for piece in pieces:
        rewritten = polynomial
        for ordering in piece:
            rewritten = _in_increments(rewritten, ordering)
        if not _is_settled(rewritten, piece, sense):
            return False
    return True


def _covers(pieces: Sequence[Piece], edge_count: int) -> bool:
    """Whether each split that the pieces make has all of its orderings."""
    if not pieces:
        return False
    splits: dict[Piece, set[Ordering]] = defaultdict(set)
    for piece in pieces:
        for depth, ordering in enumerate(piece):
            if sorted(ordering) != list(range(edge_count)):
                return False
            splits[piece[:depth]].add(ordering)
    return all(len(orderings) == math.factorial(edge_count) for orderings in splits.values())


# Searching for a counterexample.


def _height(function: Function, flows: Flows) -> float:
    """What the search minimises: the function's value, but -1 wherever that is negative."""
    try:
        value = function.at(flows)
        if value < 0:
            return -1.0
        return float(value)
    except (ZeroDivisionError, OverflowError):
        return math.inf


def _moves(flows: Flows, factor: fmpq) -> list[Flows]:
    """Each way to multiply or divide one of the flows by a factor."""
    moves = []
    for edge, flow in enumerate(flows):
        for changed in (flow * factor, flow / factor):
            moved = list(flows)
            moved[edge] = changed
            moves.append(moved)
    return moves


def _descend(function: Function, flows: Flows) -> Flows:
    """Where a greedy descent from these flows ends. It takes large steps first."""
    height = partial(_height, function)
    for factor in _STEP_FACTORS:
        for _ in range(_STEPS_PER_FACTOR):
            lowest = min([flows, *_moves(flows, factor)], key=height)
            if lowest is flows:
                break
            flows = lowest
    return flows


def _rounded(function: Function, flows: Flows) -> Flows:
    """Small whole numbers in about the same ratios, if the function stays negative at some."""
    for digits in range(_MOST_DIGITS):
        scale = 10**digits / max(flows)
        whole = [fmpq((flow * scale).ceil()) for flow in flows]
        if _height(function, whole) < 0:
            return whole
    return flows


def _negative_point(function: Function) -> Flows | None:
    """Flows at which a function is negative: a descent from equal flows, then from random ones."""
    edge_count = len(function.field.variables)
    rng = random.Random(0)
    drawn = []
    for _ in range(_RANDOM_STARTS):
        drawn.append([fmpq(rng.choice(_RANDOM_FLOWS)) for _ in range(edge_count)])
    equal = [fmpq(1)] * edge_count
    lowest_drawn = min(drawn, key=partial(_height, function))
    for start in (equal, lowest_drawn):
        flows = _descend(function, start)
        if _height(function, flows) < 0:
            return _rounded(function, flows)
    return None


# Splitting the region.


def _fails(function: Function, sense: Sense, flows: Flows) -> bool:
    try:
        return not sense.allows(sign_of(function.at(flows)))
    except ZeroDivisionError:
        return False


def _split(function: Function, sense: Sense, budget: float) -> list[Piece] | FailingFlows:
    """Pieces on which the coefficients settle a claim, or flows at which it fails."""
    polynomial = _sign_polynomial(function, sense)
    edge_count = len(function.field.variables)
    meter = Meter(SPLITTING, budget)
    degree = max(0, int(polynomial.total_degree()))
    is_homogeneous = len({sum(powers) for powers in polynomial.monoms()}) <= 1
    free_powers = edge_count - 1 if is_homogeneous else edge_count
    most_terms = math.comb(degree + free_powers, free_powers)
    orderings = math.factorial(min(edge_count, 20))

    pieces: list[Piece] = []
    waiting: deque[tuple[Piece, Polynomial]] = deque([((), polynomial)])
    while waiting:
        piece, polynomial = waiting.popleft()
        if _is_settled(polynomial, piece, sense):
            pieces.append(piece)
            continue
        trials = [[fmpq(1)] * edge_count]
        if sense is Sense.POSITIVE:
            trials += _inner_corners(piece, edge_count)
        for increments in trials:
            flows = _flows_at(increments, piece)
            if polynomial(*increments) <= 0 and _fails(function, sense, flows):
                return FailingFlows(flows)
        # Near an irrational zero the pieces nest without end, and their coefficients grow.
        meter.spend((_COST_OF_A_PIECE * (1 + len(piece) ** 2) + most_terms) * orderings)
        for ordering in permutations(range(edge_count)):
            waiting.append(((*piece, ordering), _in_increments(polynomial, ordering)))
    return pieces


def decide(function: Function, sense: Sense, budget: float) -> list[Piece] | FailingFlows:
    """The pieces that prove an inequality, or flows at which it fails."""
    flows = _negative_point(function)
    return _split(function, sense, budget) if flows is None else FailingFlows(flows)
