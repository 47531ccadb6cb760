"""The paper's heuristic of Section 5.1: the rates that minimise the largest load."""

from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

import networkx as nx
from sympy import Expr, Float, Rational, S

from symmatch.analysis.optimisation.unused_rates import warn_of_unused_rates
from symmatch.budget import Limit
from symmatch.display import Result
from symmatch.labels import Label
from symmatch.models.compatibility import ABANDONMENT, CAPACITY, DIRECTED, LOOPS
from symmatch.models.matching import MatchingModel, matching_solver
from symmatch.recursion.bits import Mask, has, members
from symmatch.recursion.facets import cluster_sets

SETS = Limit("The linear program", 6_000, "sets", "Take a smaller graph, use degree rates")
_DIGITS = 8
# The optimum is always rational, and floats pin down one this simple.
_LARGEST_DENOMINATOR = 10_000
_TOLERANCES = {"primal_feasibility_tolerance": 1e-10, "dual_feasibility_tolerance": 1e-10}


@dataclass(frozen=True, repr=False)
class MinMaxLoad(Result):
    """Rates that sum to 1, and their largest load, which is the least possible.

    If ``exact``, both were checked in rationals, and ``certificate`` proves the bound: with its
    weights on sets, the weighted sum of alpha(I) - value * alpha(E(I)) has no negative
    coefficient. Otherwise they are floats of about eight digits.

    ``attained`` is False when the optimum leaves some class with no partner of positive rate.
    Stable rates then come as near to the value as you like, but do not reach it.
    """

    rates: dict[Label, Expr]
    value: Expr
    exact: bool
    attained: bool
    certificate: dict[frozenset[Label], Expr] | None


def graph_model(graph: Any, analysis: str, budget: float, *refused: str) -> MatchingModel:
    """A model of a graph, or of a model's graph, whose rates are to be chosen."""
    model = graph if isinstance(graph, MatchingModel) else MatchingModel(graph, budget=budget)
    reason = "it is defined for the open model, in which every item is matched along an edge"
    matching_solver(model).description.refuse(
        analysis, reason, CAPACITY, ABANDONMENT, DIRECTED, *refused
    )
    return model


def nearby(values: Any, largest: int) -> list[Rational]:
    """The nearest fractions with denominators up to ``largest``."""
    return [Rational(Fraction(max(0.0, float(x))).limit_denominator(largest)) for x in values]


def _rate_of(classes: Mask, rates: list[Expr]) -> Expr:
    return sum(rates[i] for i in members(classes))


class _Program:
    """The constraints alpha(I) <= t alpha(E(I)) of one connected graph."""

    def __init__(self, model: MatchingModel) -> None:
        import numpy as np

        self.neighbors = matching_solver(model).description.sets.neighbors
        # Of the clusters with the same partners, the largest has the largest load.
        self.sets: list[tuple[Mask, Mask]] = [
            (chosen, partners)
            for partners, chosen in {
                p: c for c, p in cluster_sets(self.neighbors, model.budget)
            }.items()
        ]
        SETS.check(len(self.sets), model.budget)
        span = range(len(self.neighbors))
        self.demand, self.supply, self.adjacency = (
            np.array([[has(mask, i) for i in span] for mask in masks], dtype=float)
            for masks in (*zip(*self.sets), self.neighbors)
        )

    def _solve(self, rows: Any, column: Any, sense: int) -> Any:
        """Optimise x subject to rows @ alpha + column * x <= 0, over rates that sum to 1."""
        import numpy as np
        from scipy.optimize import linprog

        size = rows.shape[1]
        return linprog(
            [0] * size + [sense],
            A_ub=np.column_stack([rows, column]),
            b_ub=np.zeros(len(rows)),
            A_eq=[[1] * size + [0]],
            b_eq=[1],
            bounds=[(0, None)] * size + [(None, None)],
            method="highs-ds",
            options=_TOLERANCES,
        )

    def excess(self, t: float) -> Any:
        """Minimise the largest alpha(I) - t alpha(E(I)). It is positive if t is too small."""
        return self._solve(self.demand - t * self.supply, [-1] * len(self.sets), 1)

    def rates(self, t: float) -> Any:
        """Among the rates with no load above t, those that best supply the least supplied class."""
        import numpy as np

        rows = np.vstack([self.demand - t * self.supply, -self.adjacency])
        result = self._solve(rows, [0] * len(self.sets) + [1] * len(self.adjacency), -1)
        return (result if result.success else self.excess(t)).x[:-1]

    def certify(self, t: Rational) -> tuple[list[Rational], dict[Mask, Rational]] | None:
        """Exact rates with no load above t, and exact weights that rule out any less."""
        rates = nearby(self.rates(float(t)), 10**6)
        marginals = nearby(-self.excess(float(t)).ineqlin.marginals, 10**6)
        used = [(y, chosen, partners) for y, (chosen, partners) in zip(marginals, self.sets) if y]
        within = all(_rate_of(c, rates) <= t * _rate_of(p, rates) for c, p in self.sets)
        reached = sum(rates) == 1 and within
        least = bool(used) and all(
            sum(y * (int(has(c, i)) - t * int(has(p, i))) for y, c, p in used) >= 0
            for i in range(len(rates))
        )
        return (rates, {chosen: y for y, chosen, _ in used}) if reached and least else None


def _connected(model: MatchingModel) -> MinMaxLoad:
    program = _Program(model)
    low, high = 0.0, 1.0
    while high - low > 1e-10:
        middle = (low + high) / 2
        low, high = (middle, high) if program.excess(middle).fun > 1e-12 else (low, middle)
    (value,) = nearby([high], _LARGEST_DENOMINATOR)
    certificate = None
    if found := program.certify(value):
        rates = found[0]
        certificate = {
            frozenset(model.classes[k] for k in members(mask)): y for mask, y in found[1].items()
        }
    else:
        value = Float(high, _DIGITS)
        rates = [Float(x, _DIGITS) if x > 1e-8 else S.Zero for x in program.rates(high)]
    attained = all(any(rates[j] for j in members(mask)) for mask in program.neighbors)
    return MinMaxLoad(dict(zip(model.classes, rates)), value, bool(found), attained, certificate)


def _supplied(model: MatchingModel, best: MinMaxLoad, bound: Expr) -> MinMaxLoad:
    """Stable rates with no load above a ``bound`` that exceeds the optimum.

    A class of rate 0 gets epsilon to the power of its distance from the classes of positive rate.
    """
    sources = {i for i, rate in best.rates.items() if rate}
    distance = nx.multi_source_dijkstra_path_length(model.graph, sources, weight=lambda *_: 1)
    sets, epsilon = _Program(model).sets, S.One
    while True:
        epsilon /= 2
        rates = [best.rates[i] or epsilon ** distance[i] for i in model.classes]
        if all(_rate_of(c, rates) <= bound * _rate_of(p, rates) for c, p in sets):
            shares = {i: rate / sum(rates) for i, rate in zip(model.classes, rates)}
            return replace(best, rates=shares, attained=True)


def minimize_max_load(graph: Any, *, budget: float = 1) -> MinMaxLoad:
    """The rates that minimise the largest load, by bisection over linear programs.

    >>> from symmatch import graphs
    >>> best = minimize_max_load(graphs.paw())
    >>> best.rates, best.value
    ({1: 1/3, 2: 1/3, 3: 1/3, 4: 0}, 1/2)
    """
    model = graph_model(graph, "The min-max-load problem", budget, LOOPS)
    warn_of_unused_rates(model, "minimize_max_load")
    components = [
        MatchingModel(model.graph.subgraph(classes), budget=model.budget)
        for classes in nx.connected_components(model.graph)
    ]
    parts = [*map(_connected, components)]
    worst = max(parts, key=lambda part: part.value)
    for k, part in enumerate(parts):  # A component that is not the worst has room to spare.
        if not part.attained and part.value < worst.value - (
            0 if part.exact and worst.exact else 1e-7
        ):
            parts[k] = _supplied(components[k], part, worst.value)
    shares = {i: rate / len(parts) for part in parts for i, rate in part.rates.items()}
    exact = all(part.exact for part in parts)
    return MinMaxLoad(
        {i: shares[i] for i in model.classes},
        worst.value,
        exact,
        all(part.attained for part in parts),
        worst.certificate if exact else None,
    )
