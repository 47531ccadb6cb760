"""The order in which staffings are tried, and the proof that none is cheaper than the best."""

import math
from collections.abc import Callable

import numpy as np

from symmatch.analysis.optimisation.staffing.bounds import FlowBounds
from symmatch.analysis.optimisation.staffing.forecast import chances, moves
from symmatch.analysis.optimisation.staffing.trials import Agents, Trials
from symmatch.budget import UNFORESEEN
from symmatch.errors import BudgetError
from symmatch.models.center.description import MOST_AGENTS
from symmatch.numbers.logs import Array

_SHARE = 0.9  # Of the budget. The rest is for a trial that is dearer than the one before.
_MOST_GROWTH = 4  # Of a first guess, if more agents are not known to help.
_WORTH_A_TRIAL = 0.002  # The saving to be expected, in agents of the cheapest group.
_MISSES_PER_GROUP = 4
_NEAREST = 80  # So many of the solved staffings make a forecast.


def _close_in(holds: Callable[[int], bool], guess: int, most: int) -> None:
    """Try sizes around a guess, down to the least that holds, as if all larger ones did too."""
    low, high, step = 0, min(guess, most), math.isqrt(guess) // 2 + 1
    while not holds(high):
        if high == most:
            return
        low, high, step = high, min(high + step, most), 2 * step
    while high - low > 1:
        size = max(high - step, (low + high) // 2)
        if holds(size):
            high, step = size, 2 * step
        else:
            low = size


def _as_agents(row: Array) -> Agents:
    return tuple(map(int, row))


class StaffingSearch:
    """A search for the cheapest staffing, which ends up as the ``best`` of its ``trials``."""

    def __init__(self, trials: Trials, bounds: FlowBounds) -> None:
        self._trials = trials
        self._bounds = bounds
        loads = bounds.loads()
        with_reserve = loads + np.sqrt(loads) / 2
        self._shares = with_reserve / with_reserve.sum()
        self._guess = math.ceil(with_reserve.sum())

    def run(self, given: Agents) -> bool:
        """Search, and say whether every staffing that would improve on the best is ruled out."""
        try:
            return self._run(given)
        except BudgetError:
            if self._trials.best is None:
                raise
            return False

    def _run(self, given: Agents) -> bool:
        """With one group and a margin that is monotone, bisection is a proof."""
        trials = self._trials
        trends = {target.trend for target in trials.targets}
        has_one_group = self._bounds.is_useful.sum() == 1
        most = MOST_AGENTS - len(given)
        if has_one_group and trends == {1}:
            _close_in(self._holds_at_size, self._guess, most)
            return trials.best is not None and self._has_no_cheaper_tie()
        if has_one_group and trends == {-1}:
            _close_in(self._is_stable_at_size, self._guess, most)
            keeps_up = any(trial.scores for trial in trials.done.values())
            return keeps_up and self._has_no_cheaper_tie()
        if trends != {1}:
            most = min(most, _MOST_GROWTH * (self._guess + len(given)))
        _close_in(self._holds_at_size, self._guess, most)
        if self._allows(given) and trials.would_improve(given):
            trials.holds(given)
        self._improve()
        if trials.best is None:
            self._try_the_cheapest()
        return trials.best is not None and self._try_all_cheaper() and self._has_no_cheaper_tie()

    def _has_no_cheaper_tie(self) -> bool:
        ties = [agents for agents, trial in self._trials.done.items() if trial.holds is None]
        return not any(map(self._trials.would_improve, ties))

    def _allows(self, agents: Agents) -> bool:
        return bool(self._bounds.allow(np.array([agents]))[0])

    def _may_go_on(self) -> bool:
        """A search that has found nothing may end in a refusal, and so ends sooner."""
        return self._trials.left(1 / UNFORESEEN if self._trials.best is None else _SHARE) >= 1

    # Along one line, on which the groups keep their shares.

    def _of_size(self, size: int) -> Agents:
        return _as_agents(np.ceil(size * self._shares))

    def _holds_at_size(self, size: int) -> bool:
        agents = self._of_size(size)
        return self._allows(agents) and bool(self._trials.holds(agents))

    def _is_stable_at_size(self, size: int) -> bool:
        agents = self._of_size(size)
        if not self._allows(agents):
            return False
        self._trials.holds(agents)
        return bool(self._trials.done[agents].scores)

    # Among the neighbours of the best.

    def _improve(self) -> None:
        trials, misses = self._trials, 0
        while misses < _MISSES_PER_GROUP * (len(self._shares) + 1) and self._may_go_on():
            best, agents = trials.best, self._most_promising()
            if agents is None:
                return
            trials.holds(agents)
            misses = misses + 1 if trials.best == best else 0

    def _most_promising(self) -> Agents | None:
        """The untried staffing, near the best or the nearest miss, that should save the most."""
        trials, costs = self._trials, self._bounds.costs
        scored = {agents: trial.scores for agents, trial in trials.done.items() if trial.scores}
        if not scored:
            return None
        solved, scores = np.array(list(scored)), np.array(list(scored.values()))
        ceiling = np.inf if trials.best is None else costs @ trials.best * (1 - 1e-12)
        nearest_miss = solved[np.where(solved @ costs < ceiling, scores.min(1), -np.inf).argmax()]
        origin = nearest_miss if trials.best is None else np.array(trials.best)
        length = 2 * math.sqrt(origin.sum() / len(origin)) + 1

        steps = moves(len(origin))
        strides = {1, round(length / 4) or 1}
        candidates = np.vstack([nearest_miss + steps, *(origin + n * steps for n in strides)])
        candidates = candidates[(candidates @ costs < ceiling) & (candidates >= 0).all(axis=1)]
        candidates = candidates[self._bounds.allow(candidates)]
        near = np.argsort(np.abs(solved - origin).sum(axis=1), kind="stable")[:_NEAREST]
        gains = chances(
            (solved[near] - origin) / length, scores[near], (candidates - origin) / length
        )
        if trials.best is not None:
            gains *= (ceiling - candidates @ costs) / costs.min()
        for place in np.argsort(-gains, kind="stable"):
            agents = _as_agents(candidates[place])
            if gains[place] < _WORTH_A_TRIAL:
                break
            if agents not in trials.done and sum(agents) <= MOST_AGENTS:
                return agents
        return None

    # In the order of their costs.

    def _try_the_cheapest(self) -> None:
        """Go on until one holds, for a claim that gives the forecast nothing to follow."""
        trials, least = self._trials, self._bounds.costs.min()
        cost = least
        while cost < MOST_AGENTS * least and (rows := self._bounds.up_to(cost)) is not None:
            for agents in map(_as_agents, rows):
                if not self._may_go_on() or trials.holds(agents):
                    return
            cost = max(cost + least, 1.05 * cost)

    def _try_all_cheaper(self) -> bool:
        """Whether the budget allows that. If it does not, none is tried."""
        trials = self._trials
        assert trials.best is not None
        rows = self._bounds.up_to(float(self._bounds.costs @ trials.best))
        if rows is None:
            return False
        untried = [agents for agents in map(_as_agents, rows) if agents not in trials.done]
        cheaper = list(filter(trials.would_improve, untried))
        if cheaper and len(cheaper) > trials.left(_SHARE):
            return False
        for agents in filter(trials.would_improve, cheaper):
            if not self._may_go_on():
                return False
            trials.holds(agents)
        return True
