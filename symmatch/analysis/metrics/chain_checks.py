"""Checks of the recursion against the matching rule itself."""

import math
from dataclasses import dataclass
from functools import partial
from operator import methodcaller

from sympy import Expr

from symmatch.arguments import whole_number
from symmatch.budget import Meter, Task
from symmatch.data import Fields, HasData, record_fields
from symmatch.display import Result
from symmatch.errors import NotApplicableError, UnstableError
from symmatch.labels import Label, braces
from symmatch.models.base import solver_of, with_arithmetic
from symmatch.models.matching.description import DIRECTED, PATIENCE, Compatibility
from symmatch.models.matching.model import MatchingModel, SolvedByChain, matching_solver
from symmatch.models.metric import Key
from symmatch.models.quantities import quantities
from symmatch.models.shared_metrics import MEAN_TIME
from symmatch.models.steady_state import Formula, SteadyState
from symmatch.numbers.base import V
from symmatch.numbers.functions import Function, Functions
from symmatch.solve.graphs.chain import Chain, State

#: A unit is one state, with its equations.
STATES = Task("Checking partial balance", 150_000, "Check shorter states")

_KNOWS_NO_AGES = "its states do not hold the ages of the items"


@dataclass(frozen=True, repr=False)
class ChainCheck(Result, HasData):
    """The formulas against the Markov chain, on every metric and every state's probability.

    `check_against_chain` returns it. Its property ``agrees`` gives the verdict.

    Attributes
    ----------
    states : int
        The number of states of the chain.
    compared : int
        The number of values that were compared.
    differences : dict
        The recursion's value and the chain's, wherever they differ, by keys such as
        ``("mean_unmatched", 3)``.

    Examples
    --------
    >>> import symmatch as sm
    >>> check = sm.check_against_chain(sm.MatchingModel(sm.graphs.cycle(3), [1, 1, 1], capacity=2))
    >>> check.states, check.differences
    (7, {})
    """

    states: int
    compared: int
    differences: dict[Key, tuple[Expr, Expr]]

    @property
    def agrees(self) -> bool:
        """Whether the recursion and the Markov chain give the same values everywhere."""
        return not self.differences

    def _fields_(self) -> Fields:
        return {"agrees": self.agrees, **record_fields(self)}


@dataclass(frozen=True, repr=False)
class BalanceCheck(Result):
    """The outcome of checking the partial balance equations on all states up to some length.

    `check_partial_balance` returns it, and explains the equations. Its property ``holds`` gives the
    verdict.

    Attributes
    ----------
    states : int
        The number of states that were checked.
    equations : int
        The number of equations that were checked.
    failures : tuple of (state, label or None)
        The equations that fail. Each is a state, oldest item first, with None for its equation of
        departures, or with a class for its equation of that class's arrivals.

    Examples
    --------
    >>> import symmatch as sm
    >>> check = sm.check_partial_balance(sm.MatchingModel(sm.graphs.cycle(3)), 2)
    >>> check.states, check.equations, check.failures
    (7, 15, ())
    """

    states: int
    equations: int
    failures: tuple[tuple[tuple[Label, ...], Label | None], ...]

    @property
    def holds(self) -> bool:
        """Whether every equation that was checked holds."""
        return not self.failures


def solve_chain(model: MatchingModel) -> MatchingModel:
    """Give the same model, with every metric taken from its Markov chain.

    A state of the chain is the list of the classes of the waiting items, oldest first. Its balance
    equations are built from the matching rule and solved directly, with no use of the product form.
    So the chain must be finite, as it is under a capacity.

    Parameters
    ----------
    model : MatchingModel
        A model in which no class can pile up without bound.

    Returns
    -------
    MatchingModel
        A model with the same graph and rates, whose metrics come from the chain.

    Raises
    ------
    InputError
        If the model is of another kind.
    NotApplicableError
        If the chain is infinite, or a law of patience is not exponential.

    References
    ----------
    Comte (2021), Section 2.2.

    Examples
    --------
    >>> import symmatch as sm
    >>> model = sm.MatchingModel(sm.graphs.cycle(3), [1, 1, 1], capacity=2)
    >>> sm.solve_chain(model).empty_probability(), model.empty_probability()
    (4/13, 4/13)
    """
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

    The recursion is what usually gives a model's metrics. The chain of `solve_chain` rests only on
    the matching rule, so it is an independent check. The model's metrics and the probability of
    every state are compared exactly, also in symbols.

    Parameters
    ----------
    model : MatchingModel
        A model in which no class can pile up without bound, as under a capacity.

    Returns
    -------
    ChainCheck
        Whether the chain ``agrees``, and any ``differences``.

    Raises
    ------
    InputError
        If the model is of another kind.
    NotApplicableError
        If the chain is infinite, a law of patience is not exponential, or the graph has one-way
        arcs.
    BudgetError
        If the work is past the model's budget.

    References
    ----------
    Comte (2021), Section 2.2 for the chain and Theorem 3 for its product form.

    Examples
    --------
    >>> import symmatch as sm
    >>> model = sm.MatchingModel(sm.graphs.paw(), [2, 2, 3, 1], capacity=3)
    >>> sm.check_against_chain(model).agrees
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
        """The product form of Theorem 3: a state's probability over that of the empty one."""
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

    A state lists the classes of the waiting items, oldest first, and the product form gives it a
    weight with one factor for each item. Partial balance is two kinds of equation in each state.
    The flow out by departures equals the flow in by an arrival. And for each class, the flow out by
    an arrival that waits equals the flow in by a departure of that class.

    The check needs neither stability nor a capacity. On a directed model it shows where balance
    fails.

    Parameters
    ----------
    model : MatchingModel
        The model, whose rates may be symbols.
    length : int, default 3
        The largest number of items in a state that is checked.

    Returns
    -------
    BalanceCheck
        Whether every equation ``holds``, and any ``failures``.

    Raises
    ------
    InputError
        If the model is of another kind, or the length is not a whole number from 0.
    UnstableError
        If some class arrives but its items can never leave, since its partners have rate 0.
    NotApplicableError
        If a law of patience is not exponential.
    BudgetError
        If the states are too many for the model's budget.

    References
    ----------
    Comte (2021), Theorem 3 and its proof.

    Examples
    --------
    >>> import symmatch as sm
    >>> sm.check_partial_balance(sm.MatchingModel(sm.graphs.paw())).holds
    True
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
