"""Theorem 4 at given rates: the verdict with its certificate, and the loads."""

import math
from contextlib import suppress
from dataclasses import dataclass, field

from sympy import Add, Expr, Rational, S

from symmatch.analysis.stability.heaviest import heaviest
from symmatch.budget import Limit
from symmatch.display import Result
from symmatch.errors import BudgetError, InputError, truth
from symmatch.labels import Edge, Label
from symmatch.models.base import AnyModel, solver_of
from symmatch.models.compatibility import DIRECTED
from symmatch.models.kinds import kind_of
from symmatch.models.matching import MatchingModel, matching_solver
from symmatch.models.pool import Pool
from symmatch.models.stability.conditions import Condition
from symmatch.models.stability.flows import positive_flow
from symmatch.models.two_sided import TwoSided
from symmatch.numbers.expressions import symbols_in
from symmatch.numbers.functions import Functions
from symmatch.numbers.signs import by_size
from symmatch.recursion.facets import cluster_sets, independent_sets

SETS = Limit("Listing the loads", 100_000, "sets", "Ask for the load of one set with model.load")


@dataclass(frozen=True, repr=False)
class Verdict(Result):
    """Whether given rates are stable, with a certificate.

    If so, ``flows`` is positive on each edge between classes of positive rate and adds up, at each
    class, to its rate (a loop counts twice), less the ``surplus`` that a capacity or abandonment
    removes. If not, ``violated`` has ``classes``, ``partners``, ``demand`` and ``supply``.
    In a ``two_sided`` model, flows go from classes to servers, and a pool's have a surplus.
    """

    stable: bool
    flows: dict[Edge, Expr] | None = None
    surplus: dict[Label, Expr] | None = None
    violated: Condition | None = None
    two_sided: bool = field(default=False, repr=False)


def require_numbers(model: MatchingModel, analysis: str) -> None:
    """Refuse a model with a symbol in its arrival rates."""
    if symbols := symbols_in(matching_solver(model, analysis).description.rates):
        raise InputError(
            f"{analysis} needs numbers: give values to {', '.join(map(str, symbols))}."
        )


def _two_sided_verdict(model: TwoSided) -> Verdict:
    if names := ", ".join(map(str, model.parameters)):
        raise InputError(f"The verdict needs numbers: give values to {names}.")
    model.check_rounding(model.inputs)
    if (flows := model.flows()) is None:
        return Verdict(False, violated=model.violation({}), two_sided=True)
    spare = {k: [rate] for k, rate in zip(model.servers.labels, model.service)}
    for (_, k), flow in flows.items():
        spare[k].append(-flow)
    surplus = {k: Add(*terms) for k, terms in spare.items() if isinstance(model, Pool)}
    return Verdict(True, flows, surplus, two_sided=True)


def stability_verdict(model: AnyModel) -> Verdict:
    """The exact verdict on numeric rates, with its certificate, in polynomial time.

    An abandonment rate that holds a parameter counts as positive.
    """
    if not isinstance(model, MatchingModel):
        kind_of(model, "The verdict")
        return _two_sided_verdict(solver_of(model).description)
    require_numbers(model, "The verdict")
    description = matching_solver(model).description
    description.check_rounding(description.inputs)
    graph, rates = description.sets, model.rates
    flows = None if graph.starved(rates) else positive_flow(graph.relaxed, rates)
    if flows is None:
        return Verdict(False, violated=graph.violation(rates))
    if model.graph.is_directed():
        return Verdict(True)  # Its Markov chain is finite.
    surplus = {i: 2 * flows[i, i] for i in graph.exempt if not model.graph.has_edge(i, i)}
    return Verdict(True, {edge: flows[edge] for edge in model.edges}, surplus)


def loads(model: MatchingModel, *, full: bool = True) -> dict[frozenset[Label], Expr]:
    """The load of each independent set that a stability condition applies to (Section 5).

    Without ``full``, only the clusters, among which the largest load always is.
    """
    description = matching_solver(model, "loads").description
    description.refuse("The load", "no stability condition applies", DIRECTED)
    graph = description.sets
    sets = (independent_sets if truth(full, "full") else cluster_sets)(
        graph.masks(graph.relaxed), model.budget
    )
    SETS.check(len(sets), model.budget)
    functions = Functions(description.rates, model.budget)

    def load(c: Condition) -> Expr:
        if c.load.is_Rational or not c.load.is_number:
            return c.load
        return functions.expression(functions.convert(c.demand) / functions.convert(c.supply))

    return {
        frozenset(c.classes): load(c) if c.supply != 0 else S.Infinity
        for c in graph.conditions_of(sets, model.rates)
        if c.supply != 0 or c.demand != 0
    }


def _one_bottleneck(model: MatchingModel) -> dict[frozenset[Label], Expr]:
    description = matching_solver(model).description
    close = [r if r.is_Rational else Rational(r.evalf(100)) for r in description.rates]
    scale = math.lcm(*(rate.q for rate in close))
    rates = [rate.p * scale // rate.q for rate in close]
    classes = description.labels(heaviest(description.sets.neighbors, rates, model.budget))
    return {frozenset(classes): model.load(classes)}


def bottlenecks(model: MatchingModel, *, ties: bool = True) -> dict[frozenset[Label], Expr]:
    """The clusters whose load is the largest, with that load.

    Without ``ties`` it gives only one of them, also on graphs whose clusters are too many to list.
    """
    require_numbers(model, "Finding the bottlenecks")
    description = matching_solver(model).description
    is_plain = not description.extensions and not description.sets.starved(model.rates)
    if not truth(ties, "ties") and is_plain:
        with suppress(BudgetError):
            return _one_bottleneck(model)
    try:
        found = loads(model, full=False)
    except BudgetError as refusal:
        way_out = " With ties=False, one bottleneck may be within reach." * (ties and is_plain)
        raise BudgetError(f"{refusal}{way_out}") from None
    largest = by_size(max(found.values(), key=by_size, default=S.Zero))
    tied = [(classes, load) for classes, load in found.items() if by_size(load) == largest]
    return dict(tied if ties else tied[:1])
