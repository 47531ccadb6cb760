"""Plans over numbers of items, for queues in which the set of classes present is not enough."""

import math
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from symmatch.budget import Meter, Task
from symmatch.solve.bits import Mask, first, has
from symmatch.solve.recursion import Plan, Step

#: A unit is one term of a plan on a few classes: writing it, and all the passes over it.
COUNTS = Task(
    "The recursion over numbers of items",
    25_000,
    "Take a smaller model, lower any capacity or precision",
)

Counts = tuple[int, ...]


def one_more(counts: Counts, i: int, items: int = 1) -> Counts:
    """The counts with another class-i item."""
    return (*counts[:i], counts[i] + items, *counts[i + 1 :])


def plan_cost(steps: float, terms: float, classes: int) -> float:
    """That of a plan, in units of `COUNTS`. Each step tries every class, and keeps its count."""
    return terms + (steps + terms / 5) * classes / 25


def count_plan(
    servers: Sequence[Mask],
    repeating: Mask,
    admits: Callable[[Counts, Mask, int], bool],
    budget: float,
    tallies: Sequence[int] = (),
) -> Plan:
    """The plan with one step for each set and vector of counts, whose total is the sum of them all.

    ``admits(counts, present, i)`` says whether a class-i item may join. A class in ``repeating``
    is only counted as absent (0) or present (1), as in the recursion over sets. With ``tallies``,
    the items of class i are counted at the place ``tallies[i]``, which other classes may share.
    """
    size = len(servers)
    tallies = tallies or range(size)
    meter = Meter(COUNTS, budget)
    empty = Step(0, 0, -1, -1, [])
    steps: list[Step] = []
    vectors: list[Counts] = []
    place: dict[tuple[Mask, Counts], int] = {}
    source = -1
    while source < len(steps):
        step, counts = (steps[source], vectors[source]) if source >= 0 else (empty, (0,) * size)
        repeated, before = step.present & repeating, (source,) if source >= 0 else ()
        joining = [i for i in range(size) if admits(counts, step.present, i)]
        joining = [i for i in joining if not has(repeated, i)] if repeated else joining
        meter.spend(plan_cost(1, len(joining), size))
        for i in joining:
            present, larger = step.present | 1 << i, one_more(counts, tallies[i])
            k = place.setdefault((present, larger), len(steps))
            if k == len(steps):
                steps.append(Step(present, step.servers | servers[i], source, i, []))
                vectors.append(larger)
            steps[k].terms.append((i, before))
        source += 1
    total = [(), *((k,) for k in range(len(steps)))]
    return Plan([(i,) for i in range(size)], repeating, steps, [total], counts=vectors)


def restricted(plan: Plan, keep: Callable[[Counts], bool]) -> Plan:
    """The same steps, with a total over only the counts that ``keep`` accepts."""
    total = [()] if keep((0,) * len(plan.groups)) else []
    kept = [*total, *((k,) for k, counts in enumerate(plan.counts) if keep(counts))]
    return Plan(plan.groups, plan.repeating, plan.steps, [kept], counts=plan.counts)


class _Sets(NamedTuple):
    """Sets of classes that have equally many steps, and can be extended in the same ways."""

    free: Mask  #: the later classes that may join them
    size: int
    pooled: int  #: how many of their classes share the room
    tallies: Mask  #: the places at which those are counted


def plan_sizes(
    conflicts: Sequence[Mask],
    among: Mask,
    most: Sequence[int | None],
    tallies: Sequence[int],
    room: int,
) -> Iterator[tuple[int, int]]:
    """Numbers of steps and of terms that add up to about those of a `count_plan`.

    Class i has up to ``most[i]`` counts of its own. If that is None, it is among the classes that
    hold ``room`` items together. Sets are counted many at a time, so a large sum shows early.
    """
    waiting: list[Counter[_Sets]] = [Counter() for _ in conflicts]

    def wait(sets: _Sets, number: int) -> None:
        if sets.free and number:
            waiting[first(sets.free)][sets] += number

    wait(_Sets(among, 0, 0, 0), 1)
    for i, own in enumerate(most):
        while waiting[i]:
            (free, size, pooled, used), number = waiting[i].popitem()
            free ^= 1 << i
            wait(_Sets(free, size, pooled, used), number)
            if own is not None:
                number *= own
            elif pooled < room:
                pooled, used = pooled + 1, used | 1 << tallies[i]
            else:
                continue
            wait(_Sets(free & ~conflicts[i], size + 1, pooled, used), number)
            places = used.bit_count()
            steps = number * math.comb(room - pooled + places, places)
            # Where classes share a count, the newest item may be the first of its class or not.
            yield steps, steps * (size + 1 + min(pooled, 2 * (pooled - places)))
