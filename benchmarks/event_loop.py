"""A call centre under FCFS-ALIS, one event at a time. It shares nothing with the package."""

import heapq
import math
import random
from collections import Counter, defaultdict, deque
from dataclasses import dataclass, field


@dataclass
class Record:
    """What became of the calls of each type, and how long each group worked."""

    duration: float = 0
    answered_waits: dict = field(default_factory=lambda: defaultdict(list))
    abandoned_waits: dict = field(default_factory=lambda: defaultdict(list))
    answered_by: Counter = field(default_factory=Counter)
    busy_time: Counter = field(default_factory=Counter)

    def waits(self, i):
        """The waits of all the calls of a type."""
        return self.answered_waits[i] + self.abandoned_waits[i]


def simulate(groups_of, arrival_rates, speeds, agents, patience, calls, seed=0):
    """The arguments are mappings. ``patience[i](rng)`` draws the patience of a type-i caller."""
    rng, record = random.Random(seed), Record()
    types_of = {k: [i for i in groups_of if k in groups_of[i]] for k in agents}
    waiting = {i: deque() for i in groups_of}  # When each call came, and when it would hang up.
    idle_since = {k: deque([0.0] * agents[k]) for k in agents}
    finishing = []

    def answer(i, k, came, now):
        handling = rng.expovariate(speeds[k])
        heapq.heappush(finishing, (now + handling, k))
        record.answered_waits[i].append(now - came)
        record.answered_by[i, k] += 1
        record.busy_time[k] += handling

    def finish(k, now):
        oldest = None
        for i in types_of[k]:
            queue = waiting[i]
            while queue and queue[0][1] < now:
                came, hung_up = queue.popleft()
                record.abandoned_waits[i].append(hung_up - came)
            if queue and (oldest is None or queue[0] < waiting[oldest][0]):
                oldest = i
        if oldest is None:
            idle_since[k].append(now)
        else:
            answer(oldest, k, waiting[oldest].popleft()[0], now)

    def arrive(i, now):
        longest_idle = None
        for k in groups_of[i]:
            if idle_since[k] and (
                longest_idle is None or idle_since[k][0] < idle_since[longest_idle][0]
            ):
                longest_idle = k
        if longest_idle is not None:
            idle_since[longest_idle].popleft()
            answer(i, longest_idle, now, now)
        else:
            waiting[i].append((now, now + patience[i](rng) if i in patience else math.inf))

    now, total = 0.0, sum(arrival_rates.values())
    for i in rng.choices(list(arrival_rates), list(arrival_rates.values()), k=calls):
        now += rng.expovariate(total)
        while finishing and finishing[0][0] < now:
            time, k = heapq.heappop(finishing)
            finish(k, time)
        arrive(i, now)
    record.duration = now
    return record
