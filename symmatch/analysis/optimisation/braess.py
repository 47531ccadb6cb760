"""Braess's paradox: an edge can raise the mean number of unmatched items."""

import dataclasses
from collections.abc import Iterable
from concurrent.futures import Executor
from dataclasses import dataclass
from functools import partial
from itertools import combinations, permutations
from typing import Literal

import sympy
from sympy import Expr

from symmatch.analysis.metrics.batch import run_all
from symmatch.analysis.stability.region import less_unstable_zeros
from symmatch.budget import Limit
from symmatch.display import Result
from symmatch.errors import (
    BudgetError,
    InputError,
    NotApplicableError,
    SymmatchError,
    UnstableError,
    collection,
)
from symmatch.labels import Edge
from symmatch.models.base import replace
from symmatch.models.compatibility import Compatibility
from symmatch.models.matching import MatchingModel, matching_solver
from symmatch.models.solver import Solver
from symmatch.models.stability.outcomes import Stable
from symmatch.models.stability.search import decide
from symmatch.models.steady_state import SteadyState
from symmatch.numbers.base import V
from symmatch.numbers.regions import where_signs
from symmatch.numbers.signs import sign

PAIRS = Limit("Trying every pair of classes", 1_000, "models", "Name the edges to try (--edges)")


@dataclass(frozen=True, repr=False)
class EdgeEffect(Result):
    """What adding or removing one edge does to L.

    ``change`` is L after less L before, or None with the ``refusal`` of the changed model.
    ``hurts`` says whether L is larger with the edge than without: a bool for numbers, and for one
    parameter the exact set of its values at which that is so and both models are stable.
    Where that set cannot be found, ``hurts`` is None and ``refusal`` says why.
    """

    edge: Edge
    action: Literal["add", "remove"]
    change: Expr | None
    hurts: bool | sympy.Set | None = None
    refusal: str = ""
    directed: bool = False


def _gain(other: Solver[Compatibility], state: SteadyState[V]) -> V:
    """The other model's L, less this one's."""
    with other.state_in(state.numbers) as other_state:
        theirs = other_state.mean_number()
    return theirs - state.mean_number()


def _effect(model: MatchingModel, edge: Edge) -> EdgeEffect:
    graph, solver = model.graph.copy(), matching_solver(model)
    present = graph.has_edge(*edge)
    action: Literal["add", "remove"] = "remove" if present else "add"
    (graph.remove_edge if present else graph.add_edge)(*edge)
    try:
        other = matching_solver(replace(model, graph=graph))
        other.description.require_exact("An exact change in L")
        other.stable_point()
        if not model.parameters:
            change = solver.evaluate(("edge", edge), partial(_gain, other), "reduced")
            return EdgeEffect(edge, action, change, sign(change) == (-1 if present else 1))
        rates = solver.description.inputs
        slacks = [c.slack for one in (solver, other) for c in one.description.conditions]
        if other.description.violation(solver.stable_point()) and not isinstance(
            decide(slacks, rates, model.budget), Stable
        ):
            raise UnstableError("No values are known to be stable both with the edge and without.")
        with solver.functions() as (field, state):
            gain = _gain(other, state)
            effect = EdgeEffect(edge, action, field.expression(gain))
            if len(model.parameters) > 1:
                return effect
            try:
                strict = [-gain if present else gain, *map(field.convert, slacks)]
                hurts = where_signs(strict, [*map(field.convert, rates)], model.parameters[0])[0]
            except (NotApplicableError, BudgetError) as refusal:
                reason = f"The values at which the edge hurts are not given. {refusal}"
                return dataclasses.replace(effect, refusal=reason)
        for one in (solver, other):
            hurts = less_unstable_zeros(one.description, hurts)
        return dataclasses.replace(effect, hurts=hurts)
    except SymmatchError as refusal:
        return EdgeEffect(edge, action, None, refusal=str(refusal))


def edge_effects(
    model: MatchingModel, edges: Iterable[Edge] | None = None, *, executor: Executor | None = None
) -> dict[Edge, EdgeEffect]:
    """The exact change in L from adding each absent edge, or removing each present one.

    >>> from symmatch import MatchingModel, graphs
    >>> edge_effects(MatchingModel(graphs.paw(), "degree"))[1, 4].change
    -5/12
    """
    description = matching_solver(model, "edge_effects").description
    description.require_exact("An exact change in L")
    if edges is None:
        PAIRS.check(len(model.classes) * (len(model.classes) - 1) / 2, model.budget)
        pairs = (permutations if model.graph.is_directed() else combinations)(model.classes, 2)
        edges = [*pairs, *((i, j) for i, j in model.edges if i == j)]
    chosen = [
        tuple(model.classes[k] for k in description.index.sequence(edge))
        for edge in collection(edges, "edges")
    ]
    if any(len(edge) != 2 for edge in chosen):
        raise InputError("An edge is a pair of classes.")
    model.mean_unmatched(form="reduced")  # If this is refused, so is everything.
    work = partial(_effect, model)
    effects = run_all(work, [(i, j) for i, j in chosen], executor)
    found = (effect for effect in effects if isinstance(effect, EdgeEffect))
    return {e.edge: dataclasses.replace(e, directed=model.graph.is_directed()) for e in found}
