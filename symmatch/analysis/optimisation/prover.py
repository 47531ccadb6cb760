"""Bounds on the whole stability region, proved by ordering the edge flows.

In edge flows the region is the positive orthant. Split it by the order of the flows, and write
them as cumulative sums of non-negative increments: each piece is an orthant again. A polynomial
with no negative coefficient is non-negative there. Any other piece is split in the same way.
"""

import math
import random
from collections import defaultdict, deque
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from itertools import accumulate, permutations
from typing import Literal, TypeVar

import sympy
from flint import fmpq
from sympy import Expr

from symmatch.analysis.stability.edge_flows import (
    errors_in_terms_of,
    flow_symbols,
    rates_in_flows,
)
from symmatch.budget import Limit, Meter
from symmatch.display import Result
from symmatch.errors import BudgetError, InputError
from symmatch.labels import Label
from symmatch.models.matching import MatchingModel, matching_solver
from symmatch.numbers.expressions import substitute
from symmatch.numbers.functions import Function, Functions, Polynomial, variables_of
from symmatch.numbers.parsing import to_expression
from symmatch.numbers.rationals import to_sympy

SPLITTING = Limit("The proof", 10_000_000, "terms", "Try a weaker bound or a smaller graph")

# The search for a counterexample.
_STEP_FACTORS = (fmpq(100), fmpq(10), fmpq(2), fmpq(9, 8), fmpq(101, 100))
_STEPS_PER_FACTOR = 8
_RANDOM_STARTS = 40
_RANDOM_FLOWS = (1, 2, 3, 5, 10, 100)
_MOST_DIGITS = 12

#: The edges by position, from the smallest flow to the largest.
Ordering = tuple[int, ...]
#: A piece of the region: an ordering of the flows, then one of their increments, and so on.
Piece = tuple[Ordering, ...]
#: The flow on each edge, by position.
Flows = list[fmpq]

Increment = TypeVar("Increment", fmpq, Polynomial)


@dataclass(frozen=True, repr=False)
class Proof(Result):
    """The answer to a claim. A proof has ``pieces``; a refutation has stable ``rates``."""

    status: Literal["proved", "refuted", "undecided"]
    model: MatchingModel
    claim: Expr
    pieces: tuple[Piece, ...] = ()
    rates: dict[Label, Expr] | None = None
    reason: str = ""

    def check(self) -> bool:
        """Check the certificate again, from the claim and without any search."""
        difference = _difference(self.model, self.claim)
        if self.status == "refuted" and self.rates:
            return _is_refutation(self.model, difference, self.rates)
        if self.status == "proved":
            return _is_proof(self.model, difference, self.pieces)
        return False


@dataclass(frozen=True)
class _Counterexample:
    """Positive flows at which a claim is false."""

    flows: Flows


# A claim as a polynomial in the flows.


def _difference(model: MatchingModel, claim: Expr) -> Expr:
    """The claim's larger side less its smaller side: the claim is that this is never negative."""
    if not isinstance(claim, sympy.GreaterThan | sympy.LessThan):
        raise InputError(
            "A claim is a relation with >= or <=, such as model.mean_unmatched() >= Rational(3, 2)."
        )
    rates = rates_in_flows(model)
    difference = to_expression(claim.gts) - to_expression(claim.lts)
    for variable in variables_of([difference]):
        if variable not in rates:
            raise InputError(
                f"The claim must be a rational function of the rates, but holds {variable}."
            )
    return difference


def _in_flows(model: MatchingModel, difference: Expr) -> Function:
    """The difference in a field whose variables are the flows, in the order of the edges."""
    edge_count = len(model.edges)
    # A field sorts its variables by name, so these are numbered with leading zeros.
    width = len(str(edge_count))
    variables = [sympy.Symbol(f"m{k:0{width}}") for k in range(edge_count)]
    renamed = dict(zip(flow_symbols(model).values(), variables))
    rates = {rate: flows.xreplace(renamed) for rate, flows in rates_in_flows(model).items()}
    field = Functions(variables, model.budget)
    with errors_in_terms_of(difference, model.budget):
        return field.reduced(field.convert(substitute(difference, rates)))


def _has_no_negative_term(polynomial: Polynomial) -> bool:
    return all(coefficient > 0 for coefficient in polynomial.coeffs())


def _sign_polynomial(function: Function) -> Polynomial:
    """A polynomial with the function's sign: its factors, less squares and positive ones."""
    polynomial = function.field.ring.constant(1)
    for factor, power in function.pieces():
        if power % 2 == 0:
            continue
        is_positive = _has_no_negative_term(factor) and not factor.is_zero()
        if not is_positive:
            polynomial = function.field.multiply(polynomial, factor)
    return polynomial


def _flows_from(increments: Sequence[Increment], ordering: Ordering) -> list[Increment]:
    """The flow on each edge, where the k-th smallest is the sum of the first k increments."""
    flow_on = dict(zip(ordering, accumulate(increments)))
    return [flow_on[edge] for edge in range(len(ordering))]


def _in_increments(polynomial: Polynomial, ordering: Ordering) -> Polynomial:
    """A polynomial in flows that have this ordering, rewritten in their increments."""
    increments = polynomial.context().gens()
    return polynomial.compose(*_flows_from(increments, ordering))


# Checking a certificate.


def _is_refutation(model: MatchingModel, difference: Expr, rates: dict[Label, Expr]) -> bool:
    """Whether the rates are stable and make the difference negative."""
    values = {model.rates[i]: rate for i, rate in rates.items()}
    stable = matching_solver(model).description.violation(values) is None
    return stable and substitute(difference, values).is_negative is True


def _is_proof(model: MatchingModel, difference: Expr, pieces: Sequence[Piece]) -> bool:
    """Whether the pieces cover the region, and the difference has no negative term on any."""
    if not _covers(pieces, len(model.edges)):
        return False
    polynomial = _sign_polynomial(_in_flows(model, difference))
    for piece in pieces:
        rewritten = polynomial
        for ordering in piece:
            rewritten = _in_increments(rewritten, ordering)
        if not _has_no_negative_term(rewritten):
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


def _search(function: Function, edge_count: int) -> _Counterexample | None:
    """Flows at which a function is negative: a descent from equal flows, then from random ones."""
    rng = random.Random(0)
    drawn = []
    for _ in range(_RANDOM_STARTS):
        drawn.append([fmpq(rng.choice(_RANDOM_FLOWS)) for _ in range(edge_count)])
    equal = [fmpq(1)] * edge_count
    lowest_drawn = min(drawn, key=partial(_height, function))
    for start in (equal, lowest_drawn):
        flows = _descend(function, start)
        if _height(function, flows) < 0:
            return _Counterexample(_rounded(function, flows))
    return None


# Splitting the region.


def _split(function: Function, edge_count: int, budget: float) -> list[Piece] | _Counterexample:
    """Pieces on which a function has no negative term, or flows at which it is negative."""
    polynomial = _sign_polynomial(function)
    meter = Meter(SPLITTING, budget)
    degree = max(0, int(polynomial.total_degree()))
    most_terms = math.comb(degree + edge_count - 1, edge_count - 1)
    cost_of_a_split = (50 + most_terms) * math.factorial(min(edge_count, 20))
    ones = [fmpq(1)] * edge_count

    pieces: list[Piece] = []
    waiting: deque[tuple[Piece, Polynomial]] = deque([((), polynomial)])
    while waiting:
        piece, polynomial = waiting.popleft()
        if _has_no_negative_term(polynomial):
            pieces.append(piece)
            continue
        if polynomial(*ones) < 0:
            flows = ones
            for ordering in reversed(piece):
                flows = _flows_from(flows, ordering)
            # The sign polynomial leaves out the squares, and one of them may be 0 here.
            if all(factor(*flows) != 0 for factor, _ in function.pieces()):
                return _Counterexample(flows)
        meter.spend(cost_of_a_split)
        for ordering in permutations(range(edge_count)):
            waiting.append(((*piece, ordering), _in_increments(polynomial, ordering)))
    return pieces


def _rates_at(model: MatchingModel, flows: Flows) -> dict[Label, Expr]:
    """The rate of each class, as the sum of the flows on its edges."""
    values = dict(zip(flow_symbols(model).values(), map(to_sympy, flows)))
    sums = rates_in_flows(model).values()
    return {i: total.xreplace(values) for i, total in zip(model.classes, sums)}


def prove(model: MatchingModel, claim: Expr) -> Proof:
    """Prove or refute a bound, such as ``L >= 3/2``, at all the stable rates where it is defined.

    The ``model`` has one symbol for each rate. The ``claim`` is a relation with >= or <= between
    rational functions of those symbols. Past the model's budget, the answer is "undecided".

    >>> from symmatch import MatchingModel, graphs
    >>> triangle = MatchingModel(graphs.cycle(3))
    >>> prove(triangle, 4 * triangle.empty_probability() <= 1).status
    'proved'
    """
    difference = _difference(model, claim)
    edge_count = len(model.edges)
    try:
        function = _in_flows(model, difference)
        outcome = _search(function, edge_count) or _split(function, edge_count, model.budget)
    except BudgetError as refusal:
        return Proof("undecided", model, claim, reason=str(refusal))
    if isinstance(outcome, _Counterexample):
        return Proof("refuted", model, claim, rates=_rates_at(model, outcome.flows))
    return Proof("proved", model, claim, pieces=tuple(outcome))
