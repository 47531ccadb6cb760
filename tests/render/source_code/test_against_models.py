"""Exported formulas at random stable points, against the model that has those numbers as rates."""

import functools
import math
import random
from collections.abc import Callable
from contextlib import suppress
from typing import NamedTuple

import numpy as np
import pytest
import sympy

import symmatch as sm
from tests.helpers import SYMBOLIC, by_effort, paw, t, triangle
from tests.render.source_code.running import (
    arguments_of,
    call_at,
    eight_digits,
    in_octave,
    in_python,
    unless_nan,
    value_of,
)

POINTS = by_effort(quick=10, full=150)
k = sympy.Symbol("k")


class Case(NamedTuple):
    build: Callable
    #: The formula or the number, from a model and the values of t and k.
    ask: Callable
    #: What is exported, if it is not that formula.
    written: Callable | None = None


CASES = {
    "deadline": Case(
        lambda: triangle(None, patience="deadline(D)"), lambda m, t, k: m.mean_unmatched()
    ),
    "wait_with_deadline": Case(
        lambda: sm.MatchingModel([(1, 2)], patience="deadline(D)"),
        lambda m, t, k: sm.matching_time_distribution(m, 1).survival(t),
    ),
    "slacks_with_conditions": Case(
        lambda: sm.MatchingModel(sm.graphs.cycle(5)),
        lambda m, t, k: m.mean_matching_time(1),
        lambda m: sm.closed_form(m, "mean_matching_time", 1),
    ),
    "derivation": Case(
        lambda: SYMBOLIC["paw"], lambda m, t, k: m.mean_unmatched(), lambda m: sm.derivation(m)
    ),
    "wait": Case(
        lambda: SYMBOLIC["paw"], lambda m, t, k: sm.matching_time_distribution(m, 4).survival(t)
    ),
    "counts": Case(lambda: triangle(None), lambda m, t, k: sm.unmatched_distribution(m).pmf(k)),
    "capacity": Case(lambda: paw(capacity=3), lambda m, t, k: m.loss_probability()),
    "pool": Case(
        lambda: sm.ServerPool(sm.skills.n_model()), lambda m, t, k: m.mean_sojourn_time(1)
    ),
    "centre": Case(
        lambda: sm.CallCenter({"c": ["a"]}, "lam", "mu", 5),
        lambda m, t, k: m.waiting_probability(),
    ),
}


def random_point(symbols, rng):
    """Small whole numbers, which often tie, in some unit of time, and with one of them nudged."""
    unit = rng.choice([0, 0, -1, 3, 9, 40, -40])
    point = {}
    for x in symbols:
        is_time = x.name in ("t", "D")
        point[x] = float(f"{rng.randint(1, 4)}e{-unit if is_time else unit}")
    nudged = rng.choice(symbols)
    point[nudged] *= 1 + rng.choice([0, 1, -1]) * 10.0 ** -rng.choice([1, 3, 6, 9, 12, 15])
    return point | {k: float(rng.choice([0, 1, 2, 30]))}


@functools.cache
def trial(name):
    """What to export, some stable points, and the exact value at each."""
    case, rng = CASES[name], random.Random(name)
    model = case.build()
    formula = case.ask(model, t, k)
    symbols = arguments_of(formula)
    points, values = [], []
    while len(points) < POINTS:
        point = random_point([*model.parameters, t], rng)
        exact = {x: sympy.Rational(repr(value)) for x, value in point.items()}
        with suppress(sm.UnstableError):
            in_numbers = model.subs({x: exact[x] for x in model.parameters})
            value = case.ask(in_numbers, exact[t], exact[k])
            values.append(value_of(value))
            points.append([point[x] for x in symbols])
    return case.written(model) if case.written else formula, points, values


@pytest.mark.parametrize("name", CASES)
def test_python_is_right(name):
    formula, points, values = trial(name)
    assert in_python(formula)(*np.array(points).T) == eight_digits(values)


def test_matlab_is_right_or_gives_no_number(tmp_path):
    formulas = {name: trial(name)[0] for name in CASES}
    calls = [call_at(name, trial(name)[1]) for name in CASES]
    for name, found in zip(CASES, in_octave(tmp_path, formulas, calls), strict=True):
        values = trial(name)[2]
        assert unless_nan(found, values) == eight_digits(values), name
        assert sum(map(math.isnan, found)) <= 0.7 * POINTS, name  # Most points here are hard ones.
