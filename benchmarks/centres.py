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


def _centre(size):
    """The arguments of a centre of ``size`` agents, at rates of six digits and a load near 1."""
    rng = random.Random(1)
    skill_sets = {(i,) for i in range(TYPES)}
    while len(skill_sets) < GROUPS:
        skill_sets.add(tuple(sorted(rng.sample(range(TYPES), rng.randint(2, 4)))))
    skills = dict(enumerate(sorted(skill_sets)))
    groups_of = {i: [k for k in skills if i in skills[k]] for i in range(TYPES)}
    speeds = {k: Fraction(rng.randint(200_000, 400_000), 10**6) for k in skills}
    agents = dict.fromkeys(skills, size // GROUPS)
    arrivals = {}
    for i, groups in groups_of.items():
        even_share = sum(agents[k] * speeds[k] / len(skills[k]) for k in groups)
        arrivals[i] = Fraction(f"{float(even_share) * rng.uniform(0.9, 1.05):.6g}")
    return groups_of, arrivals, speeds, agents


def _model(arguments):
    patience = sm.patience.exponential(Fraction(1, MEAN_PATIENCE))
    return sm.CallCenter(*arguments, patience, target_wait=TARGET_WAIT)


def _largest_error(mean_waits, arguments):
    model = _model(arguments)
    return max(abs(wait / float(model.mean_waiting_time(i)) - 1) for i, wait in mean_waits.items())


def solved(size):
    arguments = _centre(size)
    importlib.import_module("symmatch.solve.center.by_stages_on_mesh")

    def work():
        values = sm.metrics(_model(arguments).numeric(6)).values
        found = {i: float(values["mean_waiting_time", i]) for i in range(TYPES)}
        return lambda: _largest_error(found, arguments)

    return work


def simulated(size):
    arguments = groups_of, arrivals, speeds, agents = _centre(size)
    arrivals = {i: float(rate) for i, rate in arrivals.items()}
    speeds = {k: float(rate) for k, rate in speeds.items()}
    patience = dict.fromkeys(groups_of, lambda rng: rng.expovariate(1 / MEAN_PATIENCE))

    def work():
        record = event_loop.simulate(groups_of, arrivals, speeds, agents, patience, 10**6)
        found = {i: statistics.fmean(record.waits(i)) for i in groups_of}
        return lambda: _largest_error(found, arguments)

    return work
