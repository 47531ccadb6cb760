"""The Markov chain of a small call centre, written from its rule alone."""

from collections import Counter

import numpy as np
from scipy.sparse import coo_array


class Chain:
    """A state is the waiting calls, oldest first, and the idle agents, longest idle first.

    Each agent has a name. A call that finds ``room`` calls waiting is lost, which must be rare.
    """

    def __init__(self, agents_of, rates, speeds, gammas, room):
        self.agents_of, self.rates, self.speeds, self.gammas = agents_of, rates, speeds, gammas
        self.room = room
        self.states = [((), ())]
        place, entries = {self.states[0]: 0}, []
        for n, state in enumerate(self.states):
            for rate, after, _ in self.moves(state):
                if after not in place:
                    place[after] = len(self.states)
                    self.states.append(after)
                entries += [(rate, place[after], n), (-rate, n, n)]
        rates, rows, columns = zip(*entries)
        balance = coo_array((rates, (rows, columns))).tocsr()
        # Uniformised steps, until the law no longer moves.
        steps = balance / (1.1 * -balance.diagonal().min())
        self.law = np.ones(len(self.states)) / len(self.states)
        change = steps @ self.law
        while np.abs(change).sum() > 1e-14:
            self.law += change
            change = steps @ self.law

    def moves(self, state):
        """Each rate, the state that follows, and the call and the agent that then meet."""
        calls, idle = state
        for i, rate in self.rates.items():
            k = next((k for k in idle if k in self.agents_of[i]), None)
            if k is not None:
                yield rate, (calls, tuple(other for other in idle if other != k)), (i, k)
            elif len(calls) < self.room:
                yield rate, ((*calls, i), idle), None
        for k, speed in self.speeds.items():
            n = next((n for n, i in enumerate(calls) if k in self.agents_of[i]), None)
            if n is not None:
                yield speed, (calls[:n] + calls[n + 1 :], idle), (calls[n], k)
            elif k not in idle:
                yield speed, (calls, (*idle, k)), None
        for n, i in enumerate(calls):
            if i in self.gammas:
                yield self.gammas[i], (calls[:n] + calls[n + 1 :], idle), None

    def mean(self, function):
        """The mean of a function of the calls and of the idle agents."""
        return sum(p * function(*state) for p, state in zip(self.law, self.states))

    def matching_rates(self):
        found = Counter()
        for p, state in zip(self.law, self.states):
            for rate, _, pair in self.moves(state):
                found[pair] += p * rate
        return found
