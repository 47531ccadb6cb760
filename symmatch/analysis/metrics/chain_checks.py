"""Checks of the recursion against the matching rule itself."""

import math
from dataclasses import dataclass
from functools import cache, cached_property

from sympy import Expr

from symmatch.analysis.metrics.table import Key, metric_keys, metric_value, require_matching
from symmatch.budget import Limit, Meter
from symmatch.display import Displayed
from symmatch.errors import NotApplicableError, whole_number
from symmatch.labels import Label, braces
from symmatch.models.chain import Chain, State
from symmatch.models.definition import DIRECTED
from symmatch.models.matching import MatchingModel
from symmatch.numbers.functions import Function, Functions

STATES = Limit("Checking partial balance", 20_000, "states", "Check shorter states")


@dataclass(frozen=True)
class ChainCheck(Displayed):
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


@dataclass(frozen=True)
class BalanceCheck(Displayed):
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


class _ByChain(MatchingModel):
    @cached_property
    def _solver(self) -> Chain:
        return self._chain


def solve_chain(model: MatchingModel) -> MatchingModel:
    """The same model, with every metric taken from its Markov chain, which must be finite."""
    if unbounded := require_matching(model, "solve_chain")._compatibility.unbounded:
        raise NotApplicableError(
            f"The Markov chain is infinite, as classes {braces(unbounded)} can pile up. "
            "Set a capacity."
        )
    return _ByChain(**model._arguments())


def check_against_chain(model: MatchingModel) -> ChainCheck:
    """Solve the Markov chain exactly, and compare it with the recursion.

    >>> from symmatch import MatchingModel, graphs
    >>> check_against_chain(MatchingModel(graphs.paw(), [2, 2, 3, 1], capacity=3)).agrees
    True
    """
    chain = solve_chain(model)
    model._refuse("Comparing with the recursion", "only the chain solves it", DIRECTED)
    states = [tuple(model.classes[k] for k in state) for state in chain._chain.states]
    keys = [*metric_keys(model), *(("state_probability", state) for state in states)]
    if 0 in (model._capacity, *model._limits):  # Nobody may be admitted, which leaves no mean time.
        keys = [key for key in keys if key[0] != "mean_matching_time"]
    differences = {}
    for key in keys:
        ours, theirs = (metric_value(m, key, "reduced") for m in (model, chain))
        if ours != theirs:
            field = model._evaluator.field()
            if not field.is_zero(field.convert(ours - theirs)):
                differences[key] = (ours, theirs)
    return ChainCheck(len(states), len(keys), differences)


def check_partial_balance(model: MatchingModel, length: int = 3) -> BalanceCheck:
    """Check, in the model's own symbols, that the product form balances the matching rule.

    It needs neither stability nor a capacity. On a directed model it shows where balance fails.
    """
    length = whole_number(length, "The length of the states")
    chain = require_matching(model, "check_partial_balance")._chain
    longer = chain.reachable(Meter(STATES, model.budget), length + 1)
    feasible, states = set(longer), [state for state in longer if len(state) <= length]
    field = Functions(model._inputs, model.budget)
    rates = [field.convert(rate) for rate in model._rates]

    def labels(state: State) -> tuple[Label, ...]:
        return tuple(model.classes[k] for k in state)

    @cache
    def factor(prefix: State) -> Function:
        return rates[prefix[-1]] / field.convert(model._departure_rate(labels(prefix)))

    def weight(state: State) -> Function:
        """Theorem 3."""
        return math.prod((factor(state[: n + 1]) for n in range(len(state))), start=field.one)

    def leaving(state: State, place: int) -> Function:
        """The rate at which the matching rule removes the item at one place."""
        found = [rate for j, rate in enumerate(rates) if chain.taken(state, j) == place]
        return field.sum(found + [field.convert(g) for g in model._gammas[state[place] :][:1]])

    if starved := model._compatibility.starved(model.rates):
        raise model._unstable(starved[0])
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
