"""Staffing a centre with patience: `staff`, and a plain greedy search with swaps."""

import importlib
import random
from fractions import Fraction
from itertools import permutations
from math import ceil

import symmatch as sm

TYPES, GROUPS = 6, 9
LEVEL = Fraction(4, 5)


def centre(seed):
    """The skills, rates and speeds of a centre that needs about 90 agents, and its costs."""
    rng = random.Random(seed)
    skill_sets = {(i,) for i in range(TYPES)}
    while len(skill_sets) < GROUPS:
        skill_sets.add(tuple(sorted(rng.sample(range(TYPES), rng.randint(2, 4)))))
    skills = dict(enumerate(sorted(skill_sets, key=lambda own: (len(own), own))))
    groups_of = {i: [k for k in skills if i in skills[k]] for i in range(TYPES)}
    arrivals = {i: Fraction(rng.randint(2_000_000, 6_000_000), 10**6) for i in groups_of}
    speeds = {k: Fraction(rng.randint(260_000, 320_000), 10**6) for k in skills}
    costs = {k: rng.randint(17, 20) + len(skills[k]) for k in skills}
    return (groups_of, arrivals, speeds), costs


def _model(arguments, agents=None):
    return sm.CallCenter(*arguments, agents, "exponential(1/2)", target_wait="1/3")


def greedy(arguments, costs):
    """Add the agent who helps most for the money. Then drop or swap agents while that saves."""
    groups_of, arrivals, speeds = arguments
    known = {}

    def shortfall(agents):
        if agents not in known:
            model = _model(arguments, agents).numeric(3)
            levels = [float(model.service_level(i=i)) for i in groups_of]
            known[agents] = sum(max(0, float(LEVEL) - level) for level in levels)
        return known[agents]

    def changed(agents, more=None, fewer=None):
        return tuple(n + (k == more) - (k == fewer) for k, n in enumerate(agents))

    def cost(agents):
        return sum(n * costs[k] for k, n in enumerate(agents))

    # Each type starts with the specialists that its calls would keep busy.
    agents = tuple(ceil(arrivals[k] / speeds[k]) if k < TYPES else 0 for k in costs)
    while shortfall(agents):
        gains = {k: (shortfall(agents) - shortfall(changed(agents, k))) / costs[k] for k in costs}
        agents = changed(agents, max(gains, key=gains.get))
    while True:
        nearby = [changed(agents, fewer=k) for k in costs]
        nearby += [changed(agents, j, k) for j, k in permutations(costs, 2) if costs[j] < costs[k]]
        possible = [
            other
            for other in sorted(nearby, key=cost)
            if min(other) >= 0 and all(any(other[k] for k in own) for own in groups_of.values())
        ]
        better = next((other for other in possible if not shortfall(other)), None)
        if better is None:
            return cost(agents)
        agents = better


def _load_the_solver():
    importlib.import_module("symmatch.solve.center.by_stages_on_mesh")


def by_staff(seed):
    arguments, costs = centre(seed)
    _load_the_solver()

    def work():
        plan = sm.staff(_model(arguments), f"service_level >= {LEVEL}", costs)

        def check():
            assert all(plan.model.service_level(i=i) >= LEVEL for i in range(TYPES))
            assert plan.cost <= greedy(arguments, costs), "The greedy search is cheaper."

        return check

    return work


def by_greedy_search(seed):
    arguments, costs = centre(seed)
    _load_the_solver()
    return lambda: greedy(arguments, costs)
