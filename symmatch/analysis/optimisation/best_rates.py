"""Rates that minimise the mean matching time, or maximise the probability of an empty buffer."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction
from typing import TYPE_CHECKING, Any, ClassVar, Literal, NamedTuple

from flint import fmpq
from sympy import Expr, Float, Rational, S

from symmatch.analysis.optimisation.min_max_load import graph_model, nearest_fractions
from symmatch.analysis.stability.region import is_stable
from symmatch.arguments import one_of
from symmatch.budget import Meter, Task
from symmatch.data import DataTable, one_column
from symmatch.display import TableResult
from symmatch.errors import BudgetError, InputError, advised
from symmatch.labels import Label
from symmatch.models.accuracy import UseFloats
from symmatch.models.base import replace, with_arithmetic
from symmatch.models.matching.model import (
    MATCHING,
    MatchingModel,
    matching_solver,
    warn_of_unused_rates,
)
from symmatch.models.shared_metrics import EMPTY_PROBABILITY, MEAN_TIME
from symmatch.numbers.base import Numbers, V, WithValues
from symmatch.numbers.floats import Floats
from symmatch.numbers.rationals import Rationals, to_flint
from symmatch.numbers.series import series_over

if TYPE_CHECKING:
    from symmatch.analysis.optimisation.mesh_costs import MeshCosts

#: A unit is one term of the recursion at one trial point, with its slopes.
SEARCH = Task("The search for rates", 2_000, "Try minimize_max_load, use degree rates")
OBJECTIVES = (MEAN_TIME.name, EMPTY_PROBABILITY.name)

# The descent.
_LEAST_FLOW = 1e-9  # Keeps every trial point inside the stability region.
_LARGEST_FLOW = 1e3
_FEWEST_EVALUATIONS = 40  # A budget that cannot pay for these is refused at once.
_EVALUATIONS_FOR_AN_EDGE = 55  # What a search usually takes, unless it starts at its end.
_EVALUATIONS_ON_A_MESH = 200  # The same on a mesh, for all edges.
_STALLED_STEPS, _STALLED_GAIN = 40, 1e-4  # So little gain in so many steps changes no rough digit.
_MOST_RESCALINGS = 10
_MOST_NUDGES = 5
_REAL_GAIN = 1e-9  # In the logarithm of the cost. Less may be noise.

# Its result.
_LARGEST_DENOMINATOR = 500
_TINY_RATE = 1e-4  # A rate below this is taken to tend to 0.
_ZERO_RATE = 1e-7  # A rate below this is given as 0.
_DIGITS = 6
_ROUGH_DIGITS = 3  # Of an optimum that a descent on a mesh only approaches.

#: A NumPy array. NumPy itself is imported only when it is needed.
Array = Any
_NO_OTHER_QUANTITY = (
    "The search takes no other quantity, since it follows the slopes of the total weight alone. "
    "In one parameter, shape finds where any quantity is least."
)


@dataclass(frozen=True, repr=False)
class BestRates(TableResult):
    """Arrival rates at which a metric has a local optimum, and its value there.

    `optimize_rates` returns it.

    Attributes
    ----------
    objective : str
        The name of the metric.
    rates : dict
        The rate of each class. They sum to 1.
    value : sympy.Expr
        The metric at those rates.
    exact : bool
        Whether the rates are fractions at which the first-order conditions of an optimum were
        checked exactly. Otherwise they are floats.
    attained : bool
        It is False when a class and all its partners tend to rate 0, so that stable rates only
        approach the optimum.
    local : bool
        Always True, as a reminder that other rates may do better. `prove` may settle that.

    Examples
    --------
    >>> import symmatch as sm
    >>> best = sm.optimize_rates(sm.graphs.cycle(3), "empty_probability")
    >>> best.value, best.exact, best.attained
    (1/4, True, True)
    """

    objective: str
    rates: dict[Label, Expr]
    value: Expr
    exact: bool
    attained: bool = True
    local: Literal[True] = True

    def _tables_(self) -> dict[str, DataTable]:
        return {"class": one_column(["class"], "rate", self.rates)}


def _cost(model: MatchingModel, objective: str, numbers: Numbers[V], rates: list[V]) -> V:
    """What to minimise: L, which is the mean matching time at a total rate of 1, or Z.

    Z is 1 over the empty probability. Scaling all the rates changes neither L nor Z.
    """
    at_rates = WithValues(numbers, dict(zip(model.rates.values(), rates)))
    with matching_solver(model).state_in(at_rates) as state:
        weights = state.weights
        if objective == MEAN_TIME.name:
            return weights.count / weights.total
        return weights.total


def _is_attained(model: MatchingModel, rates: Array) -> bool:
    """Whether every class keeps a partner whose rate does not tend to 0."""
    tiny = {i for i, rate in zip(model.classes, rates) if rate < _TINY_RATE}
    return not any(tiny.issuperset(model.graph[i]) for i in model.classes)


class _Stop(NamedTuple):
    """Where a descent stops."""

    log_cost: float
    flows: Array


class _Optimum(NamedTuple):
    """Rates that sum to 1 and the objective's value at them, all as floats."""

    rates: Array
    value: float


@dataclass(frozen=True)
class _Tolerances:
    """The tolerances of a descent. The gains are in the logarithm of the cost."""

    step: float  #: the gain of a step at which a run stops
    slope: float  #: the slope at which it stops too
    run: float  #: the gain of a run after which none follows
    nudge: float  #: the gain after a nudge that tells a saddle from a minimum


class _Descent:
    """Minimises the logarithm of the cost over edge flows, where the stability region is a box."""

    _tolerances: ClassVar[_Tolerances] = _Tolerances(
        step=1e-15, slope=1e-10, run=1e-12, nudge=_REAL_GAIN
    )

    def __init__(self, model: MatchingModel, objective: str) -> None:
        import numpy as np

        self._model = model
        self._objective = objective
        rows = []
        for i in model.classes:
            rows.append([edge.count(i) for edge in model.edges])
        #: The matrix that turns flows into rates.
        self._incidence = np.array(rows, float)
        self._meter = Meter(SEARCH, model.budget)
        self._terms = self._terms_of_one_step()
        SEARCH.check(_FEWEST_EVALUATIONS * self._terms, model.budget, is_all=False)

    def _terms_of_one_step(self) -> float:
        return matching_solver(self._model).size

    def _foresee(self, start: Array) -> None:
        """Refuse a descent that has far to go, if one of the usual length is past the budget."""
        _, slopes = self._log_cost_and_gradient(start)
        if abs(slopes).max() > self._tolerances.slope:
            SEARCH.check(self._usual_evaluations() * self._terms, self._model.budget, is_all=False)

    def _usual_evaluations(self) -> int:
        return _EVALUATIONS_FOR_AN_EDGE * len(self._model.edges)

    def optimum(self) -> _Optimum:
        """The local optimum that is reached from equal flows, which give the degree rates."""
        import numpy as np

        start = np.ones(len(self._model.edges))
        self._foresee(start)
        stop = self._descend(start)
        # On a symmetric graph the descent can stop on a saddle. A nudge tells it from a minimum.
        rng = np.random.default_rng(0)
        for _ in range(_MOST_NUDGES):
            nudged = self._descend(stop.flows * rng.uniform(0.97, 1.03, len(stop.flows)))
            gain = stop.log_cost - nudged.log_cost
            if gain >= _REAL_GAIN:
                stop = nudged
            if gain < self._tolerances.nudge:
                break
        rates = self._incidence @ stop.flows
        cost = float(np.exp(stop.log_cost))
        value = cost if self._objective == MEAN_TIME.name else 1 / cost
        return _Optimum(rates / rates.sum(), value)

    def _descend(self, start: Array) -> _Stop:
        """Minimise again and again, each time in units of the last flows, while that helps.

        Flows that end up orders of magnitude apart need units of their own.
        """
        import numpy as np

        stop = self._minimize(start, units=np.ones(len(start)))
        for _ in range(_MOST_RESCALINGS):
            previous = stop
            stop = self._minimize(previous.flows, units=previous.flows)
            if stop.log_cost > previous.log_cost - self._tolerances.run:
                break
        return stop

    def _minimize(self, start: Array, units: Array) -> _Stop:
        """One run of L-BFGS-B, which sees each flow as a multiple of its unit."""
        from scipy.optimize import minimize

        def in_units(multiples: Array) -> tuple[float, Array]:
            log_cost, gradient = self._log_cost_and_gradient(multiples * units)
            return log_cost, gradient * units

        result = minimize(
            in_units,
            start / units,
            jac=True,
            method="L-BFGS-B",
            bounds=[(_LEAST_FLOW / unit, _LARGEST_FLOW / unit) for unit in units],
            options={"ftol": self._tolerances.step, "gtol": self._tolerances.slope, "maxiter": 200},
        )
        return _Stop(result.fun, result.x * units)

    def _log_cost_and_gradient(self, flows: Array) -> tuple[float, Array]:
        """A tiny imaginary step in a rate gives the slope along it to machine precision."""
        import numpy as np

        self._meter.spend(self._terms)
        rates = self._incidence @ flows
        # Column k holds the rates with a step in the k-th, so one evaluation gives every slope.
        stepped = rates[:, None] + 1e-100j * np.eye(len(rates))
        costs: Array = _cost(self._model, self._objective, Floats(), list(stepped))
        slopes = costs.imag / costs.real * 1e100
        return np.log(costs[0].real), self._incidence.T @ slopes


class _DescentOnMesh(_Descent):
    """The same for a graph whose clusters are too many."""

    _tolerances: ClassVar[_Tolerances] = _Tolerances(step=1e-12, slope=1e-8, run=1e-7, nudge=1e-3)

    def _descend(self, start: Array) -> _Stop:
        """Over the logarithms of the flows first, since on a large graph most tend to 0."""
        import numpy as np
        from scipy.optimize import minimize

        def in_logarithms(logs: Array) -> tuple[float, Array]:
            log_cost, gradient = self._log_cost_and_gradient(np.exp(logs))
            return log_cost, gradient * np.exp(logs)

        costs = []

        def stop_if_only_approaching(intermediate_result: Any) -> None:
            costs.append(intermediate_result.fun)
            if len(costs) > _STALLED_STEPS and costs[-_STALLED_STEPS] - costs[-1] < _STALLED_GAIN:
                rates = self._incidence @ np.exp(intermediate_result.x)
                if not _is_attained(self._model, rates / rates.sum()):
                    raise StopIteration

        result = minimize(
            in_logarithms,
            np.log(start),
            jac=True,
            method="L-BFGS-B",
            callback=stop_if_only_approaching,
            bounds=[(np.log(_LEAST_FLOW), np.log(_LARGEST_FLOW))] * len(start),
            options={"ftol": self._tolerances.step, "gtol": self._tolerances.slope, "maxcor": 50},
        )
        flows = np.exp(result.x)
        rates = self._incidence @ flows
        if not _is_attained(self._model, rates / rates.sum()):  # Then no descent ever ends.
            return _Stop(result.fun, flows)
        return super()._descend(flows / flows.max())

    def _usual_evaluations(self) -> int:
        return _EVALUATIONS_ON_A_MESH

    def _costs(self, flows: Array) -> "MeshCosts":
        """The rates are exact sums of the flows, so that they are stable."""
        from symmatch.analysis.optimisation.mesh_costs import MeshCosts

        exact = [Fraction(flow) for flow in flows]
        rates = [sum(int(n) * flow for n, flow in zip(row, exact) if n) for row in self._incidence]
        return MeshCosts(matching_solver(self._model).description.queue, [*map(Rational, rates)])

    def _terms_of_one_step(self) -> float:
        solutions = 3 if self._objective == MEAN_TIME.name else 1
        return solutions * self._costs([1.0] * len(self._model.edges)).effort

    def _log_cost_and_gradient(self, flows: Array) -> tuple[float, Array]:
        self._meter.spend(self._terms)
        costs = self._costs(flows)
        if self._objective == MEAN_TIME.name:
            log_cost, slopes = costs.log_mean_number()
        else:
            log_cost, slopes = costs.log_total()
        return log_cost, self._incidence.T @ slopes


def _slope(model: MatchingModel, objective: str, rates: Sequence[Expr], position: int) -> fmpq:
    """The exact derivative of the cost in the rate at one position."""
    series = series_over(Rationals(model.budget), 2)
    moving = []
    for k, rate in enumerate(rates):
        speed = fmpq(1) if k == position else fmpq(0)
        moving.append(series.of([to_flint(rate), speed]))
    _, slope = _cost(model, objective, series, moving).coefficients()
    return slope


def _is_stationary(model: MatchingModel, objective: str, rates: Sequence[Expr]) -> bool:
    """The first-order conditions: no slope along a positive rate, none downward from a zero one."""
    for position, rate in enumerate(rates):
        slope = _slope(model, objective, rates, position)
        if slope < 0 or (slope > 0 and rate != 0):
            return False
    return True


def _as_rationals(model: MatchingModel, objective: str, optimum: _Optimum) -> BestRates | None:
    """The optimum in exact numbers, if simple fractions next to it pass the exact checks."""
    fractions = nearest_fractions(optimum.rates, _LARGEST_DENOMINATOR)
    distance = max(abs(fraction - rate) for fraction, rate in zip(fractions, optimum.rates))
    if sum(fractions) != 1 or distance >= 1e-5:
        return None
    candidate = replace(model, rates=fractions)
    if not is_stable(candidate) or not _is_stationary(model, objective, fractions):
        return None
    value = getattr(candidate, objective)()
    if abs(value - optimum.value) >= 1e-6 * optimum.value:
        return None
    return BestRates(objective, candidate.rates, value, exact=True)


def _as_floats(
    model: MatchingModel, objective: str, optimum: _Optimum, digits: int = _DIGITS
) -> BestRates:
    """The optimum in floats.

    A rate on the boundary is given as 0, unless partners vanish together and their ratio matters.
    """
    attained = _is_attained(model, optimum.rates)
    rates = {}
    for i, rate in zip(model.classes, optimum.rates):
        if attained and rate < _ZERO_RATE:
            rates[i] = S.Zero
        else:
            rates[i] = Float(rate, digits)
    value = Float(optimum.value, digits)
    return BestRates(objective, rates, value, exact=False, attained=attained)


def optimize_rates(
    graph: Any, objective: str = "mean_matching_time", *, budget: float = 1
) -> BestRates:
    """Find the arrival rates that make the mean wait least, or an empty buffer likeliest.

    The rates sum to 1. A numerical descent starts from rates in proportion to the degrees of the
    classes, and stays among the stable ones. What it finds is a local optimum. If simple fractions
    next to it pass an exact check, the result is exact.

    Parameters
    ----------
    graph : graph or MatchingModel
        The compatibility graph, in any form that `MatchingModel` takes. A model may stand for both
        the graph and the budget. If it was given rates, a `ReadingWarning` says that they are
        ignored.
    objective : {"mean_matching_time", "empty_probability"}, default "mean_matching_time"
        What to optimise. The first, the mean time that an item waits for its match, is minimised.
        The second, the probability that no item waits, is maximised.
    budget : float, default 1
        The factor on the work that a call may take.

    Returns
    -------
    BestRates
        The ``rates`` and the ``value`` there, whether they are ``exact``, and whether stable rates
        have ``attained`` the optimum, which is ``local``.

    Raises
    ------
    InputError
        If the graph is not valid, or the objective is unknown.
    UnstableError
        If no rates make the graph stable, as when it has a bipartite component.
    NotApplicableError
        If a model is given that has a capacity, abandonment or one-way arcs.
    BudgetError
        If the work is past the budget.

    References
    ----------
    Comte (2021), Section 5.1. It discusses the choice of rates, and its Lemma 12 gives the starting
    point. The descent is the package's own.

    Examples
    --------
    >>> import symmatch as sm
    >>> best = sm.optimize_rates(sm.graphs.paw())
    >>> best.rates, best.value
    ({1: 1/3, 2: 1/3, 3: 1/3, 4: 0}, 3/2)
    """
    with suppress(InputError):  # The next line lists only the metrics that are objectives.
        objective = MATCHING.metric(objective).name
    try:
        one_of("objective", objective, OBJECTIVES)
    except InputError as refusal:
        raise advised(refusal, _NO_OTHER_QUANTITY) from None
    given = graph_model(graph, "Optimising the rates", budget)
    warn_of_unused_rates(given, "optimize_rates")
    floats = matching_solver(given).arithmetic.floats
    model = replace(with_arithmetic(given), rates=None)
    try:
        optimum = _Descent(model, objective).optimum()
    except BudgetError:
        if floats is UseFloats.NEVER:
            raise
        optimum = _DescentOnMesh(model, objective).optimum()
        digits = _DIGITS if _is_attained(model, optimum.rates) else _ROUGH_DIGITS
        return _as_floats(model, objective, optimum, digits)
    if floats is not UseFloats.ALWAYS:
        exact = _as_rationals(model, objective, optimum)
        if exact is not None:
            return exact
    return _as_floats(model, objective, optimum)
