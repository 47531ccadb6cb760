"""Plans over numbers of items, for queues in which the set of classes present is not enough."""

from collections.abc import Callable, Sequence

from symmatch.budget import Meter, Task
from symmatch.solve.bits import Mask, has
from symmatch.solve.recursion import Plan, Step

#: Counted in terms.
COUNTS = Task(
    "The recursion over numbers of items",
    25_000,
    "Take a smaller model, lower any capacity or precision",
)

Counts = tuple[int, ...]


def one_more(counts: Counts, i: int, items: int = 1) -> Counts:
    """The counts with another class-i item."""
    return (*counts[:i], counts[i] + items, *counts[i + 1 :])


def count_plan(
    servers: Sequence[Mask],
    repeating: Mask,
    admits: Callable[[Counts, Mask, int], bool],
    budget: float,
) -> Plan:
    """The plan with one step for each vector of counts, whose total is the sum of them all.

    ``admits(counts, present, i)`` says whether a class-i item may join. A class in ``repeating``
    is only counted as absent (0) or present (1), as in the recursion over sets.
    """
    size = len(servers)
    meter = Meter(COUNTS, budget)
    empty = Step(0, 0, -1, -1, [])
    steps: list[Step] = []
    vectors: list[Counts] = []
    place: dict[Counts, int] = {}
    source = -1
    while source < len(steps):
        step, counts = (steps[source], vectors[source]) if source >= 0 else (empty, (0,) * size)
        meter.spend(size / 10)
        for i in range(size):
            if has(step.present & repeating, i) or not admits(counts, step.present, i):
                continue
            meter.spend(1 + size / 20)
            larger = one_more(counts, i)
            if larger not in place:
                place[larger] = len(steps)
                steps.append(Step(step.present | 1 << i, step.servers | servers[i], source, i, []))
                vectors.append(larger)
            steps[place[larger]].terms.append((i, (source,) if source >= 0 else ()))
        source += 1
    total = [(), *((k,) for k in range(len(steps)))]
    return Plan([(i,) for i in range(size)], repeating, steps, [total], counts=vectors)


def restricted(plan: Plan, keep: Callable[[Counts], bool]) -> Plan:
    """The same steps, with a total over only the counts that ``keep`` accepts."""
    total = [()] if keep((0,) * len(plan.groups)) else []
    kept = [*total, *((k,) for k, counts in enumerate(plan.counts) if keep(counts))]
    return Plan(plan.groups, plan.repeating, plan.steps, [kept], counts=plan.counts)
