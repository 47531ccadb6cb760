"""The matching rule itself, one arrival at a time. It shares nothing with the package."""

from collections import Counter, defaultdict
from dataclasses import dataclass, field

import numpy as np


@dataclass
class Record:
    """What became of the arrivals of each class."""

    duration: float = 0
    arrivals: Counter = field(default_factory=Counter)
    found_empty: int = 0
    lost: Counter = field(default_factory=Counter)
    matches: Counter = field(default_factory=Counter)
    matched_waits: dict = field(default_factory=lambda: defaultdict(list))
    abandoned_waits: dict = field(default_factory=lambda: defaultdict(list))

    def waits(self, i):
        return np.array(self.matched_waits[i] + self.abandoned_waits[i])


def simulate(graph, rates, draws, capacity, count, seed=0):
    """``draws[i](rng, n)`` gives n patiences of class i. ``capacity`` is a total or a mapping."""
    rng = np.random.default_rng(seed)
    classes, total = list(rates), sum(rates.values())
    times = np.cumsum(rng.exponential(1 / total, count)).tolist()
    kinds = rng.choice(len(classes), count, p=[rate / total for rate in rates.values()]).tolist()
    patience = {i: draw(rng, count).tolist() for i, draw in draws.items()}
    record, waiting = Record(duration=times[-1]), []
    for n, (now, kind) in enumerate(zip(times, kinds)):
        j = classes[kind]
        for item in [item for item in waiting if item[1] + item[2] < now]:
            waiting.remove(item)
            record.abandoned_waits[item[0]].append(item[2])
        record.arrivals[j] += 1
        record.found_empty += not waiting
        partner = next((item for item in waiting if graph.has_edge(item[0], j)), None)
        if isinstance(capacity, dict):
            is_full = sum(item[0] == j for item in waiting) >= capacity.get(j, np.inf)
        else:
            is_full = capacity is not None and len(waiting) >= capacity
        if partner is not None:
            waiting.remove(partner)
            record.matches[frozenset([partner[0], j])] += 1
            record.matched_waits[partner[0]].append(now - partner[1])
            record.matched_waits[j].append(0.0)
        elif is_full:
            record.lost[j] += 1
        else:
            waiting.append((j, now, patience[j][n] if j in patience else np.inf))
    return record
