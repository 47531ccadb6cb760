"""Rates that minimise the mean matching time, or maximise the probability of an empty buffer."""

from dataclasses import dataclass
from typing import Any, Literal

from flint import fmpq
from sympy import Expr, Float, S

from symmatch.analysis.optimisation.min_max_load import graph_model, nearby
from symmatch.analysis.optimisation.unused_rates import warn_of_unused_rates
from symmatch.analysis.stability.region import is_stable
from symmatch.budget import Limit, Meter
from symmatch.display import Result
from symmatch.errors import one_of
from symmatch.labels import Label
from symmatch.models.base import replace
from symmatch.models.matching import MatchingModel, matching_solver
from symmatch.numbers.base import Numbers, V, WithValues
from symmatch.numbers.floats import Floats
from symmatch.numbers.rationals import Rationals, to_flint
from symmatch.numbers.series import series_over

SEARCH = Limit(
    "The search for rates", 20_000_000, "terms", "Try minimize_max_load, use degree rates"
)
OBJECTIVES = ("mean_matching_time", "empty_probability")
_LEAST_FLOW = 1e-9  # Keeps every trial point inside the stability region.
_DIGITS = 6


@dataclass(frozen=True, repr=False)
class BestRates(Result):
    """Rates that sum to 1, at which ``objective`` has a local optimum, and its value there.

    The optimum is ``local``: `prove` can settle whether it is global. If ``exact``, the rates are
    rationals at which the first-order conditions were checked exactly. Otherwise they are floats.
    ``attained`` is False when a class and all its partners tend to rate 0, so that stable rates
    only approach the optimum.
    """

    objective: str
    rates: dict[Label, Expr]
    value: Expr
    exact: bool
    attained: bool = True
    local: Literal[True] = True


def _cost(model: MatchingModel, objective: str, numbers: Numbers[V], rates: list[V]) -> V:
    """L, which is the mean matching time at a total rate of 1, or Z. Scaling changes neither."""
    at_rates = WithValues(numbers, dict(zip(model.rates.values(), rates)))
    state = matching_solver(model).state_in(at_rates)
    weights = state.weights
    return weights.count / weights.total if objective == OBJECTIVES[0] else weights.total


def _descend(model: MatchingModel, objective: str) -> tuple[Any, float]:
    """Minimise the cost over edge flows, where the region is a box, from equal flows."""
    import numpy as np
    from scipy.optimize import minimize

    size = len(model.classes)
    incidence = np.array([[edge.count(i) for edge in model.edges] for i in model.classes], float)
    meter = Meter(SEARCH, model.budget)
    terms = matching_solver(model).method.size
    SEARCH.check(40 * terms, model.budget)

    def log_cost(flows: Any) -> tuple[float, Any]:
        # A complex step in every rate at once gives the gradient to machine precision.
        meter.spend(terms)
        rates = (incidence @ flows)[:, None] + 1e-100j * np.eye(size)
        cost: Any = _cost(model, objective, Floats(), list(rates))
        return np.log(cost[0].real), incidence.T @ (cost.imag / cost.real * 1e100)

    def run(start: Any, unit: Any) -> Any:
        def scaled(x: Any) -> tuple[float, Any]:
            cost, gradient = log_cost(x * unit)
            return cost, gradient * unit

        bounds = [(_LEAST_FLOW / u, 1e3 / u) for u in unit]
        options = {"ftol": 1e-15, "gtol": 1e-10, "maxiter": 200}
        found = minimize(
            scaled, start / unit, jac=True, method="L-BFGS-B", bounds=bounds, options=options
        )
        return found.fun, found.x * unit

    def descend(start: Any) -> tuple[float, Any]:
        # Flows that end up orders of magnitude apart need units of their own.
        cost, flows = run(start, np.ones(len(start)))
        for _ in range(10):
            before, (cost, flows) = cost, run(flows, flows)
            if cost > before - 1e-12:
                break
        return cost, flows

    cost, flows = descend(np.ones(len(model.edges)))
    # On a symmetric graph the descent can stop on a saddle. A nudge tells it from a minimum.
    rng = np.random.default_rng(0)
    for _ in range(5):
        nudged = descend(flows * rng.uniform(0.97, 1.03, len(flows)))
        if nudged[0] > cost - 1e-9:
            break
        cost, flows = nudged
    rates = incidence @ flows
    return rates / rates.sum(), float(np.exp(cost))


def _is_stationary(model: MatchingModel, objective: str, point: list[Expr]) -> bool:
    """The first-order conditions: no slope along a positive rate, none downward from a zero one."""
    for k, own in enumerate(point):
        series = series_over(Rationals(model.budget), 2)
        rates = [series.of([to_flint(rate), fmpq(int(i == k))]) for i, rate in enumerate(point)]
        slope = _cost(model, objective, series, rates).coefficients()[1]
        if slope < 0 or (slope > 0 and own != 0):
            return False
    return True


def optimize_rates(
    graph: Any, objective: str = "mean_matching_time", *, budget: float = 1
) -> BestRates:
    """A local optimum of "mean_matching_time" or "empty_probability", from the degree rates.

    >>> from symmatch import graphs
    >>> best = optimize_rates(graphs.paw())
    >>> best.rates, best.value
    ({1: 1/3, 2: 1/3, 3: 1/3, 4: 0}, 3/2)
    """
    one_of("objective", objective, OBJECTIVES)
    given = graph_model(graph, "Optimising the rates", budget)
    warn_of_unused_rates(given, "optimize_rates")
    model = replace(given, rates=None)
    rates, cost = _descend(model, objective)
    value = cost if objective == OBJECTIVES[0] else 1 / cost
    rounded = nearby(rates, 500)
    if sum(rounded) == 1 and max(abs(a - b) for a, b in zip(rounded, rates)) < 1e-5:
        candidate = replace(model, rates=rounded)
        if is_stable(candidate) and _is_stationary(model, objective, rounded):
            exact = getattr(candidate, objective)()
            if abs(exact - value) < 1e-6 * value:
                return BestRates(objective, candidate.rates, exact, True)
    # A rate on the boundary prints as 0, unless its partners vanish too and their ratio matters.
    tiny = {i for i, rate in zip(model.classes, rates) if rate < 1e-4}
    attained = not any(tiny.issuperset(model.graph[i]) for i in model.classes)
    floats = [S.Zero if attained and x < 1e-7 else Float(x, _DIGITS) for x in rates]
    return BestRates(
        objective, dict(zip(model.classes, floats)), Float(value, _DIGITS), False, attained
    )
