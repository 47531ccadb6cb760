"""Calls near the budget or past it. The cases are as those of `cases.py`."""

import compileall
import random
import subprocess
import sys
import tempfile
from fractions import Fraction
from pathlib import Path

import networkx as nx

import symmatch as sm
from benchmarks import cases, centres, graphs


def command(*arguments, is_refused=False):
    compileall.compile_dir(Path(sm.__file__).parent, quiet=1)  # As pip does when it installs.
    script = Path(sys.executable).with_name("symmatch")

    def work():
        done = subprocess.run([script, *arguments], capture_output=True, text=True)
        assert ("budget" in done.stderr) if is_refused else done.returncode == 0, done.stderr
        assert bool(done.returncode) == is_refused

    return work


def refused_command(*arguments):
    return command(*arguments, is_refused=True)


def _pool(servers):
    rng = random.Random(1)
    skills = {i: rng.sample(range(servers), 3) for i in range(3 * servers)}
    arrivals = [Fraction(rng.randint(10**5, 3 * 10**5), 10**6) for _ in skills]
    service = [Fraction(rng.randint(10**6, 2 * 10**6), 10**6) for _ in range(servers)]
    return sm.ServerPool(skills, arrivals, service)


_PAST_EXACT_WORK = {
    "ladder": lambda: sm.MatchingModel(*graphs.numbered(graphs.ladder(100)), abandonment=1),
    "kings": lambda: sm.MatchingModel(*graphs.numbered(graphs.kings(6)), abandonment=1),
    "random": lambda: sm.MatchingModel(*cases.measured("random")),
    "deadline": lambda: sm.MatchingModel(*cases.measured("karate"), patience="deadline(1)"),
    "pool": lambda: _pool(16),
}


def turning_to_floats(name, *options):
    folder = tempfile.TemporaryDirectory()
    path = Path(folder.name, "model.json")
    sm.write_model(_PAST_EXACT_WORK[name](), path)
    analyze = command("analyze", path, *options)

    def work():
        with folder:
            analyze()

    return work


def redundancy(servers, copies, rate, mean_time=None):
    def work():
        found = sm.ServerPool(sm.skills.redundancy(servers, copies), rate, 1).mean_sojourn_time()
        assert mean_time is None or abs(found - mean_time) < 1e-10

    return work


def sixteen_types():
    arguments = centres.centre(600, types=16, groups=30)
    return lambda: sm.metrics(centres.model(arguments).numeric(6))


_PAST_THE_BUDGET = {
    "Tutte": lambda: sm.MatchingModel(nx.tutte_graph(), "degree").mean_number(),
    "ring": lambda: sm.ServerPool(sm.skills.ring(30_000, 3), "1/2", 1).mean_number(),
    "centre": lambda: sm.metrics(
        sm.CallCenter({"a": range(55), "b": range(40, 85)}, [8, 6], target_wait=1)
    ),
}


def refusal(name):
    def work():
        try:
            _PAST_THE_BUDGET[name]()
        except sm.BudgetError:
            return
        raise AssertionError("This work should be past the budget.")

    return work
