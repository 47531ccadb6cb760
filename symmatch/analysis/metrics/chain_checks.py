"""Checks of the recursion against the matching rule itself."""

import math
from dataclasses import dataclass
from functools import partial
from operator import methodcaller

from sympy import Expr

from symmatch.budget import Limit, Meter
from symmatch.display import Result
from symmatch.errors import NotApplicableError, UnstableError, whole_number
from symmatch.labels import Label, braces
from symmatch.models.base import solver_of, with_arithmetic
from symmatch.models.compatibility import DIRECTED, PATIENCE, Compatibility
from symmatch.models.kinds import quantities
from symmatch.models.matching import MatchingModel, SolvedByChain, matching_solver
from symmatch.models.metric import Key
from symmatch.models.shared_metrics import MEAN_TIME
from symmatch.models.steady_state import Formula, SteadyState
from symmatch.numbers.base import V
from symmatch.numbers.functions import Function, Functions
from symmatch.recursion.methods.chain import Chain, State

STATES = Limit("Checking partial balance", 20_000, "states", "Check shorter states")

_KNOWS_NO_AGES = "its states do not hold the ages of the items"


@dataclass(frozen=True, repr=False)
class ChainCheck(Result):
    """The recursion against the Markov chain, on every metric and every state's probability.

    ``differences`` holds the recursion's value and the chain's, wherever they differ.
    """

    states: int
    compared: int
    differences: dict[Key, tuple[Expr, Expr]]

    @property
    def agrees(self) -> bool:
        """Whether nothing differs."""
        return not self.differences


@dataclass(frozen=True, repr=False)
class BalanceCheck(Result):
    """The partial balance equations of Theorem 3, on all states up to some length.

    A failure is a state with None for the first equation, or with the class for the second.
    """

    states: int
    equations: int
    failures: tuple[tuple[tuple[Label, ...], Label | None], ...]

    @property
    def holds(self) -> bool:
        """Whether every equation holds."""
        return not self.failures


def solve_chain(model: MatchingModel) -> MatchingModel:
    """The same model, with every metric taken from its Markov chain, which must be finite."""
    description = matching_solver(model, "solve_chain").description
    description.refuse("The Markov chain", _KNOWS_NO_AGES, PATIENCE)
    if unbounded := description.sets.unbounded:
        raise NotApplicableError(
            f"The Markov chain is infinite, as classes {braces(unbounded)} can pile up. "
            "Set a capacity."
        )
    return with_arithmetic(SolvedByChain(**description.arguments()), solver_of(model).arithmetic)


def check_against_chain(model: MatchingModel) -> ChainCheck:
    """Solve the Markov chain exactly, and compare it with the recursion.

    >>> from symmatch import MatchingModel, graphs
    >>> check_against_chain(MatchingModel(graphs.paw(), [2, 2, 3, 1], capacity=3)).agrees
    True
    """
    matching_solver(model, "check_against_chain")
    model = with_arithmetic(model)
    chain_solver = matching_solver(solve_chain(model))
    solver = matching_solver(model)
    description = solver.description
    description.refuse("Comparing with the recursion", "only the chain solves it", DIRECTED)
    method = Chain(description.queue)
    admits_nothing = 0 in (description.total_capacity, *description.limits)
    formulas: dict[Key, Formula] = {}
    for quantity in quantities(model):
        if not (admits_nothing and quantity.metric is MEAN_TIME):
            formulas[quantity.key] = quantity.formula("reduced")
    for state in method.states:
        labels = tuple(model.classes[k] for k in state)
        formulas["state_probability", labels] = methodcaller("state_probability", state)

    def gap(formula: Formula, ours: SteadyState[V]) -> V:
        theirs = ours.once("chain", lambda: SteadyState(method, ours.numbers))
        return formula(ours) - formula(theirs)

    differences = {}
    for key, formula in formulas.items():
        if solver.evaluate(("gap", key), partial(gap, formula), "reduced") != 0:
            by_recursion = solver.evaluate(key, formula, "reduced")
            differences[key] = by_recursion, chain_solver.evaluate(key, formula, "reduced")
    return ChainCheck(len(method.states), len(formulas), differences)


class _Balance:
    """The two sides of Theorem 3's equations, from the product form and the matching rule."""

    def __init__(self, description: Compatibility, longest: int) -> None:
        self.description = description
        self.chain = Chain(description.queue)
        #: The feasible states, up to one item longer than those that are checked.
        self.reachable = self.chain.reachable(Meter(STATES, description.budget), longest + 1)
        self._feasible = set(self.reachable)
        self.field = Functions(description.inputs, description.budget)
        self.rates = [self.field.convert(rate) for rate in description.rates]
        self._factors: dict[State, Function] = {}

    def labels(self, state: State) -> tuple[Label, ...]:
        return tuple(self.description.classes[k] for k in state)

    def _factor(self, prefix: State) -> Function:
        if prefix not in self._factors:
            departure = self.field.convert(self.description.departure_rate(self.labels(prefix)))
            self._factors[prefix] = self.rates[prefix[-1]] / departure
        return self._factors[prefix]

    def _weight(self, state: State) -> Function:
        """Theorem 3."""
        factors = (self._factor(state[: n + 1]) for n in range(len(state)))
        return math.prod(factors, start=self.field.one)

    def _leaving(self, state: State, place: int) -> Function:
        """The rate at which the item at one place is matched or abandons."""
        rates = [rate for j, rate in enumerate(self.rates) if self.chain.taken(state, j) == place]
        if self.description.gammas:
            rates.append(self.field.convert(self.description.gammas[state[place]]))
        return self.field.sum(rates)

    def departure_gap(self, state: State) -> Function:
        """The flow out of a state by departures, less the flow into it by an arrival."""
        departures = self.field.sum([self._leaving(state, place) for place in range(len(state))])
        inflow = self._weight(state[:-1]) * self.rates[state[-1]]
        return self._weight(state) * departures - inflow

    def arrival_gap(self, state: State, i: int) -> Function | None:
        """The flow out by a class-i arrival less that in by its departure; None if both are 0."""
        inflows = []
        for place in range(len(state) + 1):
            source = (*state[:place], i, *state[place:])
            if source in self._feasible:
                inflows.append(self._weight(source) * self._leaving(source, place))
        joins = self.chain.taken(state, i) is None and self.chain.has_room(state, i)
        if joins:
            return self._weight(state) * self.rates[i] - self.field.sum(inflows)
        if inflows:
            return self.field.sum(inflows)
        return None


def check_partial_balance(model: MatchingModel, length: int = 3) -> BalanceCheck:
    """Check, in the model's own symbols, that the product form balances the matching rule.

    It needs neither stability nor a capacity. On a directed model it shows where balance fails.
    """
    length = whole_number(length, "The length of the states")
    description = matching_solver(model, "check_partial_balance").description
    description.refuse("Partial balance", _KNOWS_NO_AGES, PATIENCE)
    balance = _Balance(description, length)
    starved = description.sets.starved(model.rates)
    if starved:
        raise UnstableError(f"Unstable: {description.imbalance(starved[0])}")
    states = [state for state in balance.reachable if len(state) <= length]
    gaps: dict[tuple[tuple[Label, ...], Label | None], Function] = {}
    for state in states:
        if state:
            gaps[balance.labels(state), None] = balance.departure_gap(state)
        for i, label in enumerate(model.classes):
            gap = balance.arrival_gap(state, i)
            if gap is not None:
                gaps[balance.labels(state), label] = gap
    failures = tuple(equation for equation, gap in gaps.items() if not balance.field.is_zero(gap))
    return BalanceCheck(len(states), len(gaps), failures)
