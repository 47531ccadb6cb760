"""The paper's heuristic of Section 5.1: the rates that minimise the largest load.

The load of an independent set I is alpha(I) / alpha(E(I)): its rate over that of its partners.
For a given bound on the loads the constraints are linear in the rates, so bisection over linear
programs finds the least bound. The floats are then rounded to fractions and checked exactly.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any, NamedTuple

import networkx as nx
from sympy import Expr, Float, Rational, S

from symmatch.budget import Task
from symmatch.data import DataTable, one_column
from symmatch.display import TableResult
from symmatch.labels import Label
from symmatch.models.matching.description import ABANDONMENT, CAPACITY, DIRECTED, LOOPS
from symmatch.models.matching.model import (
    MatchingModel,
    as_matching_model,
    matching_solver,
    warn_of_unused_rates,
)
from symmatch.solve.bits import Mask, has, members
from symmatch.solve.graphs.clusters import cluster_sets

#: A unit is one set of classes, which is a row in each of some forty linear programs.
SETS = Task("The linear program", 500_000, "Take a smaller graph, use degree rates")
_DIGITS = 8
_ZERO_RATE = 1e-8  # A float rate up to this is given as 0.
_SAME_LOAD = 1e-7  # Float loads this close count as equal.
# The optimum is always rational, and floats pin down one this simple.
_LARGEST_DENOMINATOR = 10_000
_LARGEST_IN_CERTIFICATE = 10**6  # The same for the rates and the weights that prove it.
_TOLERANCES = {"primal_feasibility_tolerance": 1e-10, "dual_feasibility_tolerance": 1e-10}
_MINIMISE, _MAXIMISE = 1, -1


@dataclass(frozen=True, repr=False)
class MinMaxLoad(TableResult):
    """Arrival rates whose largest load is the least possible, with a proof of that.

    `minimize_max_load` returns it. The load of a set I of classes is alpha(I)/alpha(E(I)): its rate
    over that of its partners E(I).

    Attributes
    ----------
    rates : dict
        The rate of each class. They sum to 1.
    value : sympy.Expr
        Their largest load.
    exact : bool
        Whether the rates and the value were checked in fractions. Otherwise they are floats of
        about eight digits.
    attained : bool
        It is False when the optimum leaves some class with no partner of positive rate. Stable
        rates then come as near to the value as you like, but do not reach it.
    certificate : dict or None
        If the result is exact, weights on some sets that prove that no rates do better: the
        weighted sum of ``alpha(I) - value * alpha(E(I))`` has no negative coefficient.

    Examples
    --------
    >>> import symmatch as sm
    >>> best = sm.minimize_max_load(sm.graphs.cycle(5))
    >>> best.value, best.exact, best.attained
    (2/3, True, True)
    """

    rates: dict[Label, Expr]
    value: Expr
    exact: bool
    attained: bool
    certificate: dict[frozenset[Label], Expr] | None

    def _tables_(self) -> dict[str, DataTable]:
        return {"class": one_column(["class"], "rate", self.rates)}


class _Cluster(NamedTuple):
    """An independent set I and its partners E(I), by the positions of their classes."""

    classes: Mask
    partners: Mask


class _Certificate(NamedTuple):
    """Exact rates that reach a bound on the loads, and weights that rule out a lower bound."""

    rates: list[Rational]
    weights: dict[_Cluster, Rational]


def graph_model(graph: Any, analysis: str, budget: float, *refused: str) -> MatchingModel:
    """The model of a graph whose rates are to be chosen; a model is returned as it is.

    The ``analysis`` is refused for a capacity, abandonment, arcs, and any ``refused`` extension.
    """
    model = as_matching_model(graph, analysis, budget)
    reason = "it assumes that every item is matched along an edge between two classes"
    matching_solver(model).description.refuse(
        analysis, reason, CAPACITY, ABANDONMENT, DIRECTED, *refused
    )
    return model


def nearest_fractions(values: Iterable[float], largest_denominator: int) -> list[Rational]:
    """For each float, the nearest fraction that is not negative and has a small denominator."""
    fractions = [Fraction(max(0.0, float(value))) for value in values]
    return [Rational(fraction.limit_denominator(largest_denominator)) for fraction in fractions]


def _rate_of(classes: Mask, rates: Sequence[Expr]) -> Expr:
    return sum(rates[i] for i in members(classes))


def _indicator_rows(sets: Iterable[Mask], class_count: int) -> Any:
    """A NumPy matrix with a row for each set, which is 1 at the set's classes and 0 elsewhere."""
    import numpy as np

    rows = []
    for classes in sets:
        rows.append([has(classes, i) for i in range(class_count)])
    return np.array(rows, dtype=float)


class _Program:
    """The constraints alpha(I) <= bound * alpha(E(I)) of one connected graph."""

    def __init__(self, model: MatchingModel) -> None:
        self.neighbors = matching_solver(model).description.sets.neighbors
        # Of the clusters with the same partners, the largest has the largest load. It comes last.
        largest: dict[Mask, Mask] = {}
        for classes, partners in cluster_sets(self.neighbors, model.budget):
            largest[partners] = classes
        self._clusters = [_Cluster(classes, partners) for partners, classes in largest.items()]
        SETS.check(len(self._clusters), model.budget)
        class_count = len(self.neighbors)
        self._demand = _indicator_rows(largest.values(), class_count)
        self._supply = _indicator_rows(largest.keys(), class_count)
        self._adjacency = _indicator_rows(self.neighbors, class_count)

    def least_bound(self) -> float:
        """The least bound on the loads that some rates meet, by bisection."""
        low, high = 0.0, 1.0
        while high - low > 1e-10:
            middle = (low + high) / 2
            if self._least_excess(middle).fun > 1e-12:
                low = middle
            else:
                high = middle
        return high

    def rates_within(self, bound: float) -> Any:
        """Among the rates that meet a bound, those that best supply the least supplied class."""
        import numpy as np

        rows = np.vstack([self._demand - bound * self._supply, -self._adjacency])
        column = [0] * len(self._clusters) + [1] * len(self._adjacency)
        solution = self._solve(rows, column, _MAXIMISE)
        if not solution.success:
            solution = self._least_excess(bound)
        return solution.x[:-1]

    def is_within(self, rates: Sequence[Expr], bound: Expr) -> bool:
        """Whether no load is above the bound at these rates."""
        return all(
            _rate_of(cluster.classes, rates) <= bound * _rate_of(cluster.partners, rates)
            for cluster in self._clusters
        )

    def certify(self, bound: Rational) -> _Certificate | None:
        """The exact proof that a bound is the least, if rounding the floats gives one."""
        rates = nearest_fractions(self.rates_within(float(bound)), _LARGEST_IN_CERTIFICATE)
        if sum(rates) != 1 or not self.is_within(rates, bound):
            return None
        dual_values = -self._least_excess(float(bound)).ineqlin.marginals
        rounded = nearest_fractions(dual_values, _LARGEST_IN_CERTIFICATE)
        weights = {cluster: weight for cluster, weight in zip(self._clusters, rounded) if weight}
        if not weights or not self._rules_out_less(weights, bound):
            return None
        return _Certificate(rates, weights)

    def _rules_out_less(self, weights: dict[_Cluster, Rational], bound: Rational) -> bool:
        """Whether the weighted sum of alpha(I) - bound * alpha(E(I)) has no negative term."""
        coefficients = [S.Zero] * len(self.neighbors)
        for cluster, weight in weights.items():
            for i in members(cluster.classes):
                coefficients[i] += weight
            for i in members(cluster.partners):
                coefficients[i] -= weight * bound
        return all(coefficient >= 0 for coefficient in coefficients)

    def _least_excess(self, bound: float) -> Any:
        """Minimise the largest alpha(I) - bound * alpha(E(I)): positive if the bound is too low."""
        rows = self._demand - bound * self._supply
        return self._solve(rows, [-1] * len(self._clusters), _MINIMISE)

    def _solve(self, rows: Any, column: list[int], sense: int) -> Any:
        """Optimise a number x subject to rows @ alpha + column * x <= 0, where alpha sums to 1.

        The unknowns of SciPy's result are the rates alpha, and then x.
        """
        import numpy as np
        from scipy.optimize import linprog

        class_count = len(self.neighbors)
        return linprog(
            [0] * class_count + [sense],
            A_ub=np.column_stack([rows, column]),
            b_ub=np.zeros(len(rows)),
            A_eq=[[1] * class_count + [0]],
            b_eq=[1],
            bounds=[(0, None)] * class_count + [(None, None)],
            method="highs-ds",
            options=_TOLERANCES,
        )


def _has_positive_rate(classes: Mask, rates: Sequence[Expr]) -> bool:
    return any(rates[i] for i in members(classes))


def _connected_optimum(model: MatchingModel) -> MinMaxLoad:
    """The optimum of a connected graph: exact if it can be certified, and else in floats."""
    program = _Program(model)
    bound = program.least_bound()
    (value,) = nearest_fractions([bound], _LARGEST_DENOMINATOR)
    certificate = program.certify(value)
    if certificate is None:
        value = Float(bound, _DIGITS)
        floats = program.rates_within(bound)
        rates = [Float(rate, _DIGITS) if rate > _ZERO_RATE else S.Zero for rate in floats]
        weights = None
    else:
        rates = certificate.rates
        weights = {}
        for cluster, weight in certificate.weights.items():
            weights[frozenset(model.classes[i] for i in members(cluster.classes))] = weight
    return MinMaxLoad(
        dict(zip(model.classes, rates)),
        value,
        exact=certificate is not None,
        attained=all(_has_positive_rate(partners, rates) for partners in program.neighbors),
        certificate=weights,
    )


def _has_room(optimum: MinMaxLoad, worst: MinMaxLoad) -> bool:
    """Whether a component's least load is surely below that of the worst component."""
    if optimum.exact and worst.exact:
        return bool(optimum.value < worst.value)
    return bool(optimum.value < worst.value - _SAME_LOAD)


def _made_stable(model: MatchingModel, optimum: MinMaxLoad, bound: Expr) -> MinMaxLoad:
    """An optimum that is not attained, moved to stable rates that meet a larger ``bound``.

    A class of rate 0 gets epsilon to the power of its distance from the classes of positive rate.
    """
    positive = {i for i, rate in optimum.rates.items() if rate}
    distance = nx.multi_source_dijkstra_path_length(model.graph, positive, weight=lambda *_: 1)
    program = _Program(model)
    epsilon = S.Half
    while True:
        rates = [optimum.rates[i] or epsilon ** distance[i] for i in model.classes]
        if program.is_within(rates, bound):
            break
        epsilon /= 2
    total = sum(rates)
    shares = {i: rate / total for i, rate in zip(model.classes, rates)}
    return replace(optimum, rates=shares, attained=True)


def minimize_max_load(graph: Any, *, budget: float = 1) -> MinMaxLoad:
    """Find the arrival rates that make the largest load as small as possible.

    An independent set is a set of classes of which no two can be matched together, and its partners
    are the classes that can be matched with one of its members. Its load is its rate over that of
    its partners, and a model is stable when every load is below 1. Keeping the loads low is a
    heuristic for short waits. The optimum is found by bisection over linear programs, then rounded
    to fractions and checked exactly.

    Parameters
    ----------
    graph : graph or MatchingModel
        The compatibility graph, in any form that `MatchingModel` takes. A model may stand for both
        the graph and the budget. If it was given rates, a `ReadingWarning` says that they are
        ignored.
    budget : float, default 1
        The factor on the work that a call may take.

    Returns
    -------
    MinMaxLoad
        The ``rates``, which sum to 1, and their largest load as ``value``. It says whether they are
        ``exact`` and whether stable rates have ``attained`` the value, and holds a ``certificate``.

    Raises
    ------
    InputError
        If the graph is not valid.
    UnstableError
        If no rates make the graph stable, as when it has a bipartite component.
    NotApplicableError
        If the graph has loops or one-way arcs, or a model is given that has a capacity or
        abandonment.
    BudgetError
        If the work is past the budget.

    References
    ----------
    Comte (2021), Section 5.1.

    On a connected graph the value is 1/(chi - 1), where chi is the fractional chromatic number. The
    section "The least maximum load" of the manual's page on mathematics proves this.

    Examples
    --------
    >>> import symmatch as sm
    >>> best = sm.minimize_max_load(sm.graphs.paw())
    >>> best.rates, best.value
    ({1: 1/3, 2: 1/3, 3: 1/3, 4: 0}, 1/2)
    """
    model = graph_model(graph, "The min-max-load problem", budget, LOOPS)
    warn_of_unused_rates(model, "minimize_max_load")
    components = [
        MatchingModel(model.graph.subgraph(classes), budget=model.budget)
        for classes in nx.connected_components(model.graph)
    ]
    optima = [_connected_optimum(component) for component in components]
    worst = max(optima, key=lambda optimum: optimum.value)
    for k, optimum in enumerate(optima):
        if not optimum.attained and _has_room(optimum, worst):
            optima[k] = _made_stable(components[k], optimum, worst.value)

    # Each component gets an equal share of the total rate.
    rates: dict[Label, Expr] = {}
    for optimum in optima:
        rates.update(optimum.rates)
    exact = all(optimum.exact for optimum in optima)
    return MinMaxLoad(
        {i: rates[i] / len(optima) for i in model.classes},
        worst.value,
        exact=exact,
        attained=all(optimum.attained for optimum in optima),
        certificate=worst.certificate if exact else None,
    )
