"""A call centre with patience, solved and simulated. The cases are as those of `cases.py`."""

import importlib
import random
import statistics
from fractions import Fraction

import symmatch as sm
from benchmarks import event_loop

TYPES, GROUPS = 8, 20
MEAN_PATIENCE = 2
TARGET_WAIT = Fraction(1, 3)


def centre(size, types=TYPES, groups=GROUPS):
    """The arguments of a centre of ``size`` agents, at rates of six digits and a load near 1."""
    rng = random.Random(1)
    skill_sets = {(i,) for i in range(types)}
    while len(skill_sets) < groups:
        skill_sets.add(tuple(sorted(rng.sample(range(types), rng.randint(2, 4)))))
    skills = dict(enumerate(sorted(skill_sets)))
    groups_of = {i: [k for k in skills if i in skills[k]] for i in range(types)}
    speeds = {k: Fraction(rng.randint(200_000, 400_000), 10**6) for k in skills}
    agents = dict.fromkeys(skills, size // groups)
    arrivals = {}
    for i, own in groups_of.items():
        even_share = sum(agents[k] * speeds[k] / len(skills[k]) for k in own)
        arrivals[i] = Fraction(f"{float(even_share) * rng.uniform(0.9, 1.05):.6g}")
    return groups_of, arrivals, speeds, agents


def model(arguments):
    patience = sm.patience.exponential(Fraction(1, MEAN_PATIENCE))
    return sm.CallCenter(*arguments, patience, target_wait=TARGET_WAIT)


def _largest_error(mean_waits, arguments):
    solved = model(arguments)
    return max(abs(wait / float(solved.mean_waiting_time(i)) - 1) for i, wait in mean_waits.items())


def solved(size):
    arguments = centre(size)
    importlib.import_module("symmatch.solve.center.by_stages_on_mesh")

    def work():
        values = sm.metrics(model(arguments).numeric(6)).values
        found = {i: float(values["mean_waiting_time", i]) for i in range(TYPES)}
        return lambda: _largest_error(found, arguments)

    return work


def simulated(size):
    arguments = groups_of, arrivals, speeds, agents = centre(size)
    arrivals = {i: float(rate) for i, rate in arrivals.items()}
    speeds = {k: float(rate) for k, rate in speeds.items()}
    patience = dict.fromkeys(groups_of, lambda rng: rng.expovariate(1 / MEAN_PATIENCE))

    def work():
        record = event_loop.simulate(groups_of, arrivals, speeds, agents, patience, 10**6)
        found = {i: statistics.fmean(record.waits(i)) for i in groups_of}
        return lambda: _largest_error(found, arguments)

    return work
