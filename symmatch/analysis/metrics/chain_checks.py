"""Checks of the recursion against the matching rule itself."""

import math
from dataclasses import dataclass
from functools import cache, partial
from operator import methodcaller

from sympy import Expr

from symmatch.analysis.metrics.table import Key, metric_formula, metric_keys, metric_value
from symmatch.budget import Limit, Meter
from symmatch.display import Result
from symmatch.errors import NotApplicableError, UnstableError, whole_number
from symmatch.labels import Label, braces
from symmatch.models.compatibility import DIRECTED
from symmatch.models.matching import MatchingModel, SolvedByChain, matching_solver
from symmatch.models.steady_state import Formula, SteadyState
from symmatch.numbers.base import V
from symmatch.numbers.functions import Function, Functions
from symmatch.recursion.methods.chain import Chain, State

STATES = Limit("Checking partial balance", 20_000, "states", "Check shorter states")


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
    if unbounded := description.sets.unbounded:
        raise NotApplicableError(
            f"The Markov chain is infinite, as classes {braces(unbounded)} can pile up. "
            "Set a capacity."
        )
    return SolvedByChain(**description.arguments())


def check_against_chain(model: MatchingModel) -> ChainCheck:
    """Solve the Markov chain exactly, and compare it with the recursion.

    >>> from symmatch import MatchingModel, graphs
    >>> check_against_chain(MatchingModel(graphs.paw(), [2, 2, 3, 1], capacity=3)).agrees
    True
    """
    chain, solver = solve_chain(model), matching_solver(model)
    description = solver.description
    description.refuse("Comparing with the recursion", "only the chain solves it", DIRECTED)
    keys, method = metric_keys(model), Chain(description.queue)
    if 0 in (description.total_capacity, *description.limits):  # That leaves no mean time.
        keys = [key for key in keys if key[0] != "mean_matching_time"]
    formulas = {key: metric_formula(model, key) for key in keys}
    formulas["waiting_probability",] = methodcaller("joining_probability", None)
    for state in method.states:
        labels = tuple(model.classes[k] for k in state)
        formulas["state_probability", labels] = methodcaller("state_probability", state)

    def gap(formula: Formula, ours: SteadyState[V]) -> V:
        theirs = ours.once("chain", lambda: SteadyState(method, ours.numbers))
        return formula(ours) - formula(theirs)

    differences = {
        key: (metric_value(model, key, "reduced"), metric_value(chain, key, "reduced"))
        for key, formula in formulas.items()
        if solver.evaluate(("gap", key), partial(gap, formula), "reduced") != 0
    }
    return ChainCheck(len(method.states), len(formulas), differences)


def check_partial_balance(model: MatchingModel, length: int = 3) -> BalanceCheck:
    """Check, in the model's own symbols, that the product form balances the matching rule.

    It needs neither stability nor a capacity. On a directed model it shows where balance fails.
    """
    length = whole_number(length, "The length of the states")
    description = matching_solver(model, "check_partial_balance").description
    chain = Chain(description.queue)
    longer = chain.reachable(Meter(STATES, model.budget), length + 1)
    feasible, states = set(longer), [state for state in longer if len(state) <= length]
    field = Functions(description.inputs, model.budget)
    rates = [field.convert(rate) for rate in description.rates]

    def labels(state: State) -> tuple[Label, ...]:
        return tuple(model.classes[k] for k in state)

    @cache
    def factor(prefix: State) -> Function:
        return rates[prefix[-1]] / field.convert(description.departure_rate(labels(prefix)))

    def weight(state: State) -> Function:
        """Theorem 3."""
        return math.prod((factor(state[: n + 1]) for n in range(len(state))), start=field.one)

    def leaving(state: State, place: int) -> Function:
        """The rate at which the matching rule removes the item at one place."""
        found = [rate for j, rate in enumerate(rates) if chain.taken(state, j) == place]
        return field.sum(found + [field.convert(g) for g in description.gammas[state[place] :][:1]])

    if starved := description.sets.starved(model.rates):
        raise UnstableError(f"Unstable: {description.imbalance(starved[0])}")
    gaps: dict[tuple[State, int | None], Function] = {}
    for state in states:
        if state:
            outflow = weight(state) * field.sum([leaving(state, p) for p in range(len(state))])
            gaps[state, None] = outflow - weight(state[:-1]) * rates[state[-1]]
        for i, rate in enumerate(rates):
            sources = [((*state[:p], i, *state[p:]), p) for p in range(len(state) + 1)]
            inflow = [
                weight(source) * leaving(source, p) for source, p in sources if source in feasible
            ]
            joins = chain.taken(state, i) is None and chain.has_room(state, i)
            if joins or inflow:
                gaps[state, i] = (weight(state) * rate if joins else field.zero) - field.sum(inflow)
    failures = tuple(
        (labels(state), None if i is None else model.classes[i])
        for (state, i), gap in gaps.items()
        if not field.is_zero(gap)
    )
    return BalanceCheck(len(states), len(gaps), failures)
