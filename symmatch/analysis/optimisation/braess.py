"""Braess's paradox: an edge can raise the mean number of unmatched items."""

from collections.abc import Iterable
from concurrent.futures import Executor
from dataclasses import dataclass
from functools import partial
from itertools import combinations, permutations
from typing import Literal

import sympy
from sympy import Expr

from symmatch.analysis.metrics.batch import run_all
from symmatch.analysis.metrics.table import require_matching
from symmatch.budget import Limit
from symmatch.display import Displayed
from symmatch.errors import InputError, SymmatchError
from symmatch.labels import Edge
from symmatch.models.matching import MatchingModel
from symmatch.numbers.functions import Functions, variables_of
from symmatch.numbers.regions import solve_signs
from symmatch.numbers.signs import sign

PAIRS = Limit("Trying every pair of classes", 500, "models", "Name the edges to try")


@dataclass(frozen=True)
class EdgeEffect(Displayed):
    """What adding or removing one edge does to L.

    ``change`` is L after less L before, or None with the ``refusal`` of the changed model.
    ``hurts`` says whether L is larger with the edge than without: a bool for numbers, and for one
    parameter the exact set of its values at which that is so and both models are stable.
    """

    edge: Edge
    action: Literal["add", "remove"]
    change: Expr | None
    hurts: bool | sympy.Set | None = None
    refusal: str = ""


def _effect(model: MatchingModel, before: Expr, edge: Edge) -> EdgeEffect:
    graph = model.graph.copy()
    present = graph.has_edge(*edge)
    action: Literal["add", "remove"] = "remove" if present else "add"
    (graph.remove_edge if present else graph.add_edge)(*edge)
    try:
        other = model._replace(graph=graph)
        change = other.mean_unmatched(form="reduced") - before
        if not change.is_Rational:
            change = Functions([change], model.budget, model._stable_point).simplified(change)
        harm, hurts = -change if present else change, None
        if not model.parameters:
            hurts = sign(harm) == 1
        elif len(model.parameters) == 1 and variables_of(model._inputs) == model.parameters:
            slacks = [c.slack for c in (*model._conditions, *other._conditions)]
            (x,) = model.parameters
            hurts = solve_signs([harm, *slacks], model._inputs, x, model.budget)[0]
    except SymmatchError as refusal:
        return EdgeEffect(edge, action, None, refusal=str(refusal))
    return EdgeEffect(edge, action, change, hurts)


def edge_effects(
    model: MatchingModel, edges: Iterable[Edge] | None = None, *, executor: Executor | None = None
) -> dict[Edge, EdgeEffect]:
    """The exact change in L from adding each absent edge, or removing each present one.

    >>> from symmatch import MatchingModel, graphs
    >>> edge_effects(MatchingModel(graphs.paw(), "degree"))[1, 4].change
    -5/12
    """
    require_matching(model, "edge_effects")._require_exact("An exact change in L")
    if edges is None:
        PAIRS.check(len(model.classes) * (len(model.classes) - 1) / 2, model.budget)
        pairs = (permutations if model.graph.is_directed() else combinations)(model.classes, 2)
        edges = [*pairs, *((i, j) for i, j in model.edges if i == j)]
    chosen = [tuple(model.classes[k] for k in model._index.sequence(edge)) for edge in edges]
    if any(len(edge) != 2 for edge in chosen):
        raise InputError("An edge is a pair of classes.")
    work = partial(_effect, model, model.mean_unmatched(form="reduced"))
    effects = run_all(work, [(i, j) for i, j in chosen], executor)
    return {effect.edge: effect for effect in effects if isinstance(effect, EdgeEffect)}
