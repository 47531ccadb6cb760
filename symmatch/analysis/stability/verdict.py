"""Theorem 4 at given rates: the verdict with its certificate, and the loads."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any

from sympy import Expr, Rational, S, Symbol

from symmatch.analysis.stability.heaviest import heaviest
from symmatch.arguments import as_bool
from symmatch.budget import Task
from symmatch.data import EDGE_ENDS, DataTable, Fields, one_column, record_fields
from symmatch.display import TableDict, TableResult
from symmatch.errors import BudgetError, InputError, NotApplicableError, advised
from symmatch.labels import Edge, Label, comma_list
from symmatch.models.base import AnyModel, solver_of
from symmatch.models.matching.description import DIRECTED
from symmatch.models.matching.model import MatchingModel, matching_solver
from symmatch.models.stability.conditions import Condition
from symmatch.models.stability.rounding import on_the_boundary
from symmatch.numbers.functions import Functions
from symmatch.numbers.symbols.expressions import symbols_in
from symmatch.numbers.symbols.precision import approximate
from symmatch.numbers.symbols.signs import by_size
from symmatch.solve.graphs.clusters import cluster_sets, independent_sets

#: A unit is a set, with its load as a decimal.
SETS = Task("Listing the loads", 150_000, "Ask for the load of one set with model.load")


@dataclass(frozen=True, repr=False)
class Verdict(TableResult):
    """Whether given rates are stable, with a certificate that can be checked by hand.

    `stability_verdict` returns it.

    Attributes
    ----------
    stable : bool
        Whether the model has a steady state.
    flows : dict or None
        If it is stable, a positive flow on each edge between classes of positive rate. At each
        class the flows add up to its rate less its surplus, and a loop counts twice.
    surplus : dict or None
        The part of a class's rate that a capacity or abandonment removes. In a pool, it is the rate
        that a server has to spare.
    violated : Condition or None
        If it is unstable, some ``classes`` whose rate ``demand`` is at least the rate ``supply`` of
        their ``partners``, or short of it only by the rounding of decimals.
    two_sided : bool
        Whether the flows go from classes to servers.
    remark : str
        Whatever else the kind of model needs said. It may be empty.

    Examples
    --------
    >>> import symmatch as sm
    >>> verdict = sm.stability_verdict(sm.MatchingModel(sm.graphs.cycle(3), [3, 4, 5]))
    >>> verdict.stable, verdict.flows
    (True, {(1, 2): 1, (1, 3): 2, (2, 3): 3})
    """

    stable: bool
    flows: dict[Edge, Expr] | None = None
    surplus: dict[Label, Expr] | None = None
    violated: Condition | None = None
    two_sided: bool = field(default=False, repr=False)
    remark: str = field(default="", repr=False)

    def _fields_(self) -> Fields:
        fields = record_fields(self)
        del fields["two_sided"]
        if not self.remark:
            del fields["remark"]
        return fields

    def _tables_(self) -> dict[str, DataTable]:
        if self.flows is None:
            raise NotApplicableError(
                "This verdict has no flows, and so no table. Print it instead."
            )
        return {"edge": one_column(EDGE_ENDS, "flow", self.flows)}


def _require_no(symbols: Sequence[Symbol], analysis: str) -> None:
    if symbols:
        raise InputError(f"{analysis} needs numbers: give values to {comma_list(symbols)}.")


def require_numbers(model: MatchingModel, analysis: str) -> None:
    """Refuse a model with a symbol in its arrival rates."""
    _require_no(symbols_in(matching_solver(model, analysis).description.rates), analysis)


def stability_verdict(model: AnyModel) -> Verdict:
    """Decide exactly whether given rates are stable, and give the reason.

    Stable means that the numbers of waiting items have a steady state. The reason for a yes is a
    positive flow on the edges that carries the rate of every class. The reason for a no is a set of
    classes that arrive at least as fast as all their partners. One maximum flow finds either, in
    polynomial time, so large graphs are within reach.

    Parameters
    ----------
    model : model of any kind
        Its rates are numbers. An abandonment rate may hold a parameter, and then counts as
        positive.

    Returns
    -------
    Verdict
        Whether the model is ``stable``. If so it has the ``flows`` and any ``surplus``, and if not,
        the ``violated`` condition. A ``remark`` may say more.

    Raises
    ------
    InputError
        If the argument is not a model, or its rates still have parameters.
    BudgetError
        If the flow takes more work than the model's budget allows.

    References
    ----------
    Comte (2021), Theorem 4 and Lemma 12. The section "Stability as a flow" of the manual's page on
    mathematics proves that one flow decides.

    Examples
    --------
    >>> import symmatch as sm
    >>> verdict = sm.stability_verdict(sm.MatchingModel(sm.graphs.paw(), [1, 1, 5, 1]))
    >>> verdict.stable, verdict.violated
    (False, Condition(classes=(3,), partners=(1, 2, 4), demand=5, supply=3))
    """
    description = solver_of(model, "The verdict").description
    _require_no(description.unknowns_of_verdict, "The verdict")
    certificate = description.certificate()
    tie = description.rounding_decides({})
    if tie is not None:
        certificate = replace(
            certificate, violated=tie, flows=None, surplus=None, remark=on_the_boundary(tie)
        )
    return Verdict(
        stable=certificate.violated is None,
        flows=certificate.flows,
        surplus=certificate.surplus,
        violated=certificate.violated,
        two_sided=certificate.flows_go_to_servers,
        remark=certificate.remark,
    )


class Loads(TableDict[frozenset[Label], Expr]):
    """A dictionary from sets of classes to their loads.

    `loads` and `bottlenecks` return it. Each key is a frozenset, and its load is its rate over that
    of its partners. It prints as a table, and ``to_frame()`` gives it as a pandas DataFrame.

    Attributes
    ----------
    model : MatchingModel
        The model that the loads are about.

    Examples
    --------
    >>> import symmatch as sm
    >>> found = sm.loads(sm.MatchingModel(sm.graphs.paw(), "degree"))
    >>> found[frozenset({1, 4})]
    3/5
    """

    def __init__(self, loads: Any = (), model: MatchingModel | None = None) -> None:
        super().__init__(loads)
        self.model = model

    def _fields_(self) -> Fields:
        return {"loads": dict(self)}

    def _tables_(self) -> dict[str, DataTable]:
        return {"set": one_column(["classes"], "load", self)}


def loads(model: MatchingModel, *, full: bool = True) -> Loads:
    """Compute the load of each independent set that a stability condition applies to.

    An independent set is a set of classes of which no two can be matched together, and its partners
    are the classes that can be matched with one of its members. Its load is its rate over that of
    its partners. The model is stable when every load is below 1. Classes that cannot pile up, as
    under a capacity, are left out.

    Parameters
    ----------
    model : MatchingModel
        Its rates may be symbols, formulas or numbers, and need not be stable.
    full : bool, default True
        Whether to list all those sets, or only the clusters, among which the largest load always
        is. A cluster is an independent set that does not split into two parts with no partner in
        common.

    Returns
    -------
    Loads
        A mapping from each set, as a frozenset, to its load. That is infinite if only the partners
        have rate 0, and the set is left out if it has rate 0 too.

    Raises
    ------
    InputError
        If the model is of another kind.
    NotApplicableError
        If the graph has one-way arcs.
    BudgetError
        If the sets are too many for the model's budget.

    References
    ----------
    Comte (2021), Section 5.

    Examples
    --------
    >>> import symmatch as sm
    >>> dict(sm.loads(sm.MatchingModel(sm.graphs.cycle(3), [3, 4, 5])))
    {frozenset({1}): 1/3, frozenset({2}): 1/2, frozenset({3}): 5/7}
    """
    budget = matching_solver(model, "loads").description.budget
    return loads_within(model, as_bool(full, "full"), budget)


def loads_within(model: MatchingModel, full: bool, budget: float) -> Loads:
    """The `loads`, if listing their sets fits this budget."""
    description = matching_solver(model).description
    description.refuse("The load", "no stability condition applies", DIRECTED)
    graph = description.sets
    list_sets = independent_sets if full else cluster_sets
    sets = list_sets(graph.masks(graph.relaxed), budget)
    SETS.check(len(sets), budget)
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
    """Find the sets of classes whose load is the largest, and so nearest to instability.

    An independent set is a set of classes of which no two can be matched together, and its partners
    are the classes that can be matched with one of its members. Its load is its rate over that of
    its partners, and must be below 1 in a stable model. Only clusters are listed. A cluster is an
    independent set that does not split into two parts with no partner in common.

    Parameters
    ----------
    model : MatchingModel
        Its arrival rates are numbers, and need not be stable.
    ties : bool, default True
        Whether to give all the clusters of the largest load. Otherwise it gives only one, also on
        large graphs whose clusters are too many to list.

    Returns
    -------
    Loads
        A mapping from each such set, as a frozenset, to that load. It is empty if no class can pile
        up.

    Raises
    ------
    InputError
        If the model is of another kind, or its arrival rates still have parameters.
    NotApplicableError
        If the graph has one-way arcs.
    BudgetError
        If the work is past the model's budget. The error says whether ``ties=False`` may help.

    References
    ----------
    Comte (2021), Section 5. The search for one bottleneck is the package's own; see the section
    "Large graphs" of the manual's page on mathematics.

    Examples
    --------
    >>> import symmatch as sm
    >>> dict(sm.bottlenecks(sm.MatchingModel(sm.graphs.cycle(3), [3, 4, 5])))
    {frozenset({3}): 5/7}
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
