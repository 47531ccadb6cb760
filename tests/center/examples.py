"""Centres that several test files use."""

import random
from fractions import Fraction

import symmatch as sm

GROUPS = {"a": ["X", "Z"], "b": ["X", "Y"], "c": ["Y", "Z"]}
SPEEDS = ["1/3", "1/4", "1/5"]
AGENTS = [12, 20, 5]
LAWS = ["exponential(1/2)", "deadline(1)", "erlang(2, 1)"]
N_MODEL = {1: [2], 2: [1, 2]}
W_MODEL = {1: [1], 2: [1, 2], 3: [2]}


def three(rates=(4, 3, 2), **options):
    return sm.CallCenter(GROUPS, rates, SPEEDS, AGENTS, **options)


def impatient(**options):
    return three((4, 4, 3), patience=LAWS, **options)


def erlang(rate, speed, agents, patience=None, **options):
    return sm.CallCenter({"a": ["X"]}, rate, speed, agents, patience, **options)


def random_center(seed, most_agents=6, **options):
    """A stable centre at rates of six digits. Some groups have the same skills."""
    rng = random.Random(seed)
    types, groups = range(rng.randint(1, 4)), range(rng.randint(1, 5))
    skills = {i: rng.sample(groups, rng.randint(1, len(groups))) for i in types}
    working = sorted({k for own in skills.values() for k in own})
    speeds = {k: Fraction(rng.randint(10**5, 10**6), 10**6) for k in working}
    agents = {k: rng.randint(1, most_agents) for k in working}
    load = rng.choice([Fraction(1, 100), Fraction(7, 10), Fraction(9999, 10000)])
    rates = dict.fromkeys(types, 0)
    for k in working:
        shares = {i: rng.randint(1, 9) for i in types if k in skills[i]}
        for i, share in shares.items():
            rates[i] += load * agents[k] * speeds[k] * share / sum(shares.values())
    return sm.CallCenter(skills, rates, speeds, agents, **options)
