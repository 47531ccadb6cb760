"""Theorem 4 at given rates: the verdict with its certificate, and the loads."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

from sympy import Expr, Rational, S, Symbol

from symmatch.analysis.stability.heaviest import heaviest
from symmatch.budget import Limit
from symmatch.display import TableDict, TableResult
from symmatch.errors import BudgetError, InputError, advised, as_bool
from symmatch.labels import Edge, Label, comma_list
from symmatch.models.base import AnyModel, solver_of
from symmatch.models.compatibility import DIRECTED
from symmatch.models.matching import MatchingModel, matching_solver
from symmatch.models.stability.conditions import Condition
from symmatch.numbers.expressions import symbols_in
from symmatch.numbers.functions import Functions
from symmatch.numbers.precision import approximate
from symmatch.numbers.signs import by_size
from symmatch.recursion.facets import cluster_sets, independent_sets

SETS = Limit("Listing the loads", 100_000, "sets", "Ask for the load of one set with model.load")


@dataclass(frozen=True, repr=False)
class Verdict(TableResult):
    """Whether given rates are stable, with a certificate.

    If so, ``flows`` is positive on each edge between classes of positive rate and adds up, at each
    class, to its rate (a loop counts twice), less the ``surplus`` that a capacity or abandonment
    removes. If not, ``violated`` has ``classes``, ``partners``, ``demand`` and ``supply``.
    In a ``two_sided`` model, flows go from classes to servers, and a pool's have a surplus.
    A ``remark`` says whatever else the kind of model needs said.
    """

    stable: bool
    flows: dict[Edge, Expr] | None = None
    surplus: dict[Label, Expr] | None = None
    violated: Condition | None = None
    two_sided: bool = field(default=False, repr=False)
    remark: str = field(default="", repr=False)


def _require_no(symbols: Sequence[Symbol], analysis: str) -> None:
    if symbols:
        raise InputError(f"{analysis} needs numbers: give values to {comma_list(symbols)}.")


def require_numbers(model: MatchingModel, analysis: str) -> None:
    """Refuse a model with a symbol in its arrival rates."""
    _require_no(symbols_in(matching_solver(model, analysis).description.rates), analysis)


def stability_verdict(model: AnyModel) -> Verdict:
    """The exact verdict on numeric rates, with its certificate, in polynomial time.

    An abandonment rate that holds a parameter counts as positive.
    """
    description = solver_of(model, "The verdict").description
    _require_no(description.unknowns_of_verdict, "The verdict")
    description.check_rounding(description.inputs)
    certificate = description.certificate()
    return Verdict(
        stable=certificate.violated is None,
        flows=certificate.flows,
        surplus=certificate.surplus,
        violated=certificate.violated,
        two_sided=certificate.flows_go_to_servers,
        remark=certificate.remark,
    )


class Loads(TableDict[frozenset[Label], Expr]):
    """The load of each of some sets of classes of a ``model``."""

    def __init__(self, loads: Any = (), model: MatchingModel | None = None) -> None:
        super().__init__(loads)
        self.model = model


def loads(model: MatchingModel, *, full: bool = True) -> Loads:
    """The load of each independent set that a stability condition applies to (Section 5).

    Without ``full``, only the clusters, among which the largest load always is.
    """
    description = matching_solver(model, "loads").description
    description.refuse("The load", "no stability condition applies", DIRECTED)
    graph = description.sets
    list_sets = independent_sets if as_bool(full, "full") else cluster_sets
    sets = list_sets(graph.masks(graph.relaxed), model.budget)
    SETS.check(len(sets), model.budget)
    field = Functions(description.rates, model.budget)

    def load(condition: Condition) -> Expr:
        if condition.supply == 0:
            return S.Infinity
        if condition.load.is_Rational or not condition.load.is_number:
            return condition.load
        return field.expression(field.convert(condition.demand) / field.convert(condition.supply))

    found = {
        frozenset(condition.classes): load(condition)
        for condition in graph.conditions_of(sets, model.rates)
        if condition.supply != 0 or condition.demand != 0
    }
    return Loads(found, model)


def _one_bottleneck(model: MatchingModel) -> Loads:
    description = matching_solver(model).description
    close = [r if r.is_Rational else Rational(approximate(r, 100)) for r in description.rates]
    scale = math.lcm(*(rate.q for rate in close))
    rates = [rate.p * scale // rate.q for rate in close]
    classes = description.labels(heaviest(description.sets.neighbors, rates, model.budget))
    return Loads({frozenset(classes): model.load(classes)}, model)


def bottlenecks(model: MatchingModel, *, ties: bool = True) -> Loads:
    """The clusters whose load is the largest, with that load.

    Without ``ties`` it gives only one of them, also on graphs whose clusters are too many to list.
    """
    require_numbers(model, "Finding the bottlenecks")
    description = matching_solver(model).description
    is_plain = not description.extensions and not description.sets.starved(model.rates)
    if not as_bool(ties, "ties") and is_plain:
        with suppress(BudgetError):
            return _one_bottleneck(model)
    try:
        of_clusters = loads(model, full=False)
    except BudgetError as refusal:
        if ties and is_plain:
            raise advised(refusal, "With ties=False, one bottleneck may be within reach.") from None
        raise
    largest = by_size(max(of_clusters.values(), key=by_size, default=S.Zero))
    tied = [(classes, load) for classes, load in of_clusters.items() if by_size(load) == largest]
    return Loads(tied if ties else tied[:1], model)
