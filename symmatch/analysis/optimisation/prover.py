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
from itertools import accumulate, permutations
from typing import Literal

import sympy
from flint import fmpq
from sympy import Expr

from symmatch.analysis.stability.edge_flows import flow_symbols, rates_in_flows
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

#: The edges by position, from the smallest flow to the largest.
Ordering = tuple[int, ...]
#: A piece of the region: an ordering of the flows, then one of their increments, and so on.
Piece = tuple[Ordering, ...]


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
            values = {self.model.rates[i]: rate for i, rate in self.rates.items()}
            stable = matching_solver(self.model).description.violation(values) is None
            return stable and substitute(difference, values).is_negative is True
        if self.status != "proved" or not _covers(self.pieces, len(self.model.edges)):
            return False
        polynomial = _sign_polynomial(_in_flows(self.model, difference))
        for piece in self.pieces:
            rewritten = polynomial
            for ordering in piece:
                rewritten = _in_increments(rewritten, ordering)
            if not _evident(rewritten):
                return False
        return True


def _difference(model: MatchingModel, claim: Expr) -> Expr:
    if not isinstance(claim, sympy.GreaterThan | sympy.LessThan):
        raise InputError(
            "A claim is a relation with >= or <=, such as model.mean_unmatched() >= Rational(3, 2)."
        )
    rates = rates_in_flows(model)
    difference = to_expression(claim.gts) - to_expression(claim.lts)
    if others := [v for v in variables_of([difference]) if v not in rates]:
        raise InputError(
            f"The claim must be a rational function of the rates, but holds {others[0]}."
        )
    return difference


def _in_flows(model: MatchingModel, difference: Expr) -> Function:
    """The difference in a field whose variables are the flows, in the order of the edges."""
    size = len(model.edges)
    places = [sympy.Symbol(f"m{k:0{len(str(size))}}") for k in range(size)]
    renamed = dict(zip(flow_symbols(model).values(), places))
    rates = {rate: flows.xreplace(renamed) for rate, flows in rates_in_flows(model).items()}
    field = Functions(places, model.budget)
    return field.reduced(field.convert(substitute(difference, rates)))


def _evident(polynomial: Polynomial) -> bool:
    return all(coefficient > 0 for coefficient in polynomial.coeffs())


def _sign_polynomial(value: Function) -> Polynomial:
    """A polynomial with the function's sign: its factors, less squares and positive ones."""
    polynomial = value.field.ring.constant(1)
    for factor, power in value.pieces():
        if power % 2 and (not _evident(factor) or factor.is_zero()):
            polynomial = value.field.multiply(polynomial, factor)
    return polynomial


def _in_increments(polynomial: Polynomial, ordering: Ordering) -> Polynomial:
    sums = dict(zip(ordering, accumulate(polynomial.context().gens())))
    return polynomial.compose(*(sums[k] for k in range(len(ordering))))


def _covers(pieces: Sequence[Piece], size: int) -> bool:
    """Whether each split that the pieces make has all of its orderings."""
    splits: dict[Piece, set[Ordering]] = defaultdict(set)
    for piece in pieces:
        for depth, ordering in enumerate(piece):
            if sorted(ordering) != list(range(size)):
                return False
            splits[piece[:depth]].add(ordering)
    return bool(pieces) and all(len(found) == math.factorial(size) for found in splits.values())


def _search(value: Function, size: int) -> list[fmpq] | None:
    """Flows at which a function is negative: a descent from equal flows, then from random ones."""

    def height(flows: list[fmpq]) -> fmpq | float:
        try:
            return float(result) if (result := value.at(flows)) >= 0 else -1.0
        except (ZeroDivisionError, OverflowError):
            return math.inf

    def rounded(flows: list[fmpq]) -> list[fmpq]:
        """The same flows as small whole numbers, as far as they stay a counterexample."""
        sizes = (10**digits / max(flows) for digits in range(12))
        wholes = ([fmpq((flow * size).ceil()) for flow in flows] for size in sizes)
        return next((whole for whole in wholes if height(whole) < 0), flows)

    def descend(best: list[fmpq]) -> list[fmpq]:
        for step in (fmpq(100), fmpq(10), fmpq(2), fmpq(9, 8), fmpq(101, 100)):
            for _ in range(8):
                moves = [
                    [*best[:k], best[k] * f, *best[k + 1 :]]
                    for k in range(size)
                    for f in (step, 1 / step)
                ]
                move = min([best, *moves], key=height)
                if move is best:
                    break
                best = move
        return best

    rng = random.Random(0)
    drawn = [[fmpq(rng.choice((1, 2, 3, 5, 10, 100))) for _ in range(size)] for _ in range(40)]
    ends = map(descend, ([fmpq(1)] * size, min(drawn, key=height)))
    return next((rounded(flows) for flows in ends if height(flows) < 0), None)


def _split(value: Function, size: int, budget: float) -> list[Piece] | list[fmpq]:
    """Pieces on which a function is evidently non-negative, or flows at which it is negative."""
    polynomial = _sign_polynomial(value)
    meter = Meter(SPLITTING, budget)
    cost = 50 + math.comb(max(0, int(polynomial.total_degree())) + size - 1, size - 1)
    pieces: list[Piece] = []
    waiting: deque[tuple[Piece, Polynomial]] = deque([((), polynomial)])
    while waiting:
        piece, polynomial = waiting.popleft()
        if _evident(polynomial):
            pieces.append(piece)
            continue
        flows = [fmpq(1)] * size
        if polynomial(*flows) < 0:
            for ordering in reversed(piece):
                sums = dict(zip(ordering, accumulate(flows)))
                flows = [sums[k] for k in range(size)]
            if all(factor(*flows) for factor, _ in value.pieces()):
                return flows
        meter.spend(cost * math.factorial(min(size, 20)))
        waiting += (((*piece, o), _in_increments(polynomial, o)) for o in permutations(range(size)))
    return pieces


def prove(model: MatchingModel, claim: Expr) -> Proof:
    """Prove or refute a bound, such as ``L >= 3/2``, at all the stable rates where it is defined.

    The model has one symbol for each rate. Past the model's budget, the answer is "undecided".
    """
    difference, edges = _difference(model, claim), model.edges
    try:
        value = _in_flows(model, difference)
        found = _search(value, len(edges)) or _split(value, len(edges), model.budget)
    except BudgetError as refusal:
        return Proof("undecided", model, claim, reason=str(refusal))
    if isinstance(found[0], tuple):
        return Proof("proved", model, claim, pieces=tuple(found))
    flows = dict(zip(flow_symbols(model).values(), map(to_sympy, found)))
    rates = {
        i: rate.xreplace(flows) for i, rate in zip(model.classes, rates_in_flows(model).values())
    }
    return Proof("refuted", model, claim, rates=rates)
