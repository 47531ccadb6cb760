"""The law of the wait under patience, capacities and loops."""

import pickle
import random
import warnings
from threading import Thread

import networkx as nx
import numpy as np
import pytest
import sympy
from scipy import integrate
from sympy import Rational, exp

import symmatch as sm
from tests.helpers import by_effort, only_in_full, paw, t
from tests.models import floats
from tests.models.floats import assert_right
from tests.patience.simulation import simulate
from tests.patience.test_exact import D, agree, random_model_with_a_deadline
from tests.patience.test_in_floats import DEADLINES, DRAWS

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
wait = sm.matching_time_distribution


def test_reference_tails_under_different_deadlines():
    model = paw([2, 2, 3, 4], patience=DEADLINES)
    tails = [f"{wait(model, i).survival('1/4'):.10f}" for i in model.classes]
    assert tails == ["0.6045188532", "0.3768254314", "0.0045108708", "0.9813442847"]


def test_one_edge_with_a_deadline_by_hand():
    """At equal rates, the signed age of the oldest item is uniform but for an atom."""
    model = sm.MatchingModel([(1, 2)], [1, 1], patience="deadline(D)")
    law, matched = wait(model, 1), wait(model, 1, matched=True)
    before = {D: 2, t: Rational(1, 2)}
    assert law.survival(t).subs(before) == ((1 + D - t) / (1 + 2 * D)).subs(before)
    assert law.survival(t).subs({D: 2, t: 2}) == law.survival(D) == 0
    assert law.atom_at_deadline() == model.abandonment_probability(1) == 1 / (1 + 2 * D)
    assert (matched.atom(), matched.atom_at_deadline()) == (Rational(1, 2), 0)
    at_two = wait(model.subs({"D": 2}), 1)
    assert [at_two.quantile(p) for p in ("2/5", "4/5", 0.9, 1)] == [0, 2, 2, 2]
    assert str(at_two.quantile("2/3", digits=40)) == "1." + "3" * 39
    assert str(wait(model.subs({"D": 2}).numeric(6), 1).quantile(0.9)) == "2.00000"


def assert_same_law(model, seed):
    rng = random.Random(seed)
    i, matched = rng.choice(model.classes), rng.random() < 0.5
    exact, near = wait(model, i, matched=matched), wait(model.numeric(8), i, matched=matched)
    try:
        mean = exact.mean()
    except sm.NotApplicableError:
        with pytest.raises(sm.NotApplicableError):
            near.mean()
        return
    if not matched:
        assert agree(mean, model.mean_matching_time(i))
    scale = Rational(str(near.mean() / (near.survival(0) or 1))) or 1
    for time in (0, scale / 3, 4 * scale):
        assert_right(near.survival(time), exact.survival(time), 6)
        assert_right(near.density(time + scale / 9), exact.density(time + scale / 9), 6)
    assert_right(near.moment(2), exact.moment(2), 8)
    assert_right(near.atom(), exact.atom(), 8)
    assert_right(near.atom_at_deadline(), exact.atom_at_deadline(), 8)
    assert_right(near.quantile(0.95) or sympy.Float(0), exact.quantile(0.95), 6)
    if not matched:
        transforms = [m.matching_time_transform(i, 2) for m in (model.numeric(8), model)]
        assert_right(*transforms, 8)


@pytest.mark.parametrize("seed", range(by_effort(quick=8, full=120)))
def test_a_wait_with_a_deadline_in_exact_numbers_and_on_a_mesh(seed):
    assert_same_law(random_model_with_a_deadline(seed), seed)


@pytest.mark.parametrize("seed", range(by_effort(quick=8, full=120)))
def test_a_wait_under_capacities_in_exact_numbers_and_on_a_mesh(seed):
    model = floats.random_extended_model(seed)
    capacity = dict.fromkeys(model.abandonment, 2) | (model.capacity or {})
    options = {"capacity": capacity or None, "abandonment": model.abandonment}
    assert_same_law(sm.MatchingModel(model.graph, model.rates, **options), seed)


GRAPH = nx.Graph([(1, 2), (1, 3), (2, 3), (3, 4), (2, 2)])
RATES = {1: 1.2, 2: 0.7, 3: 1.0, 4: 1.5}


@pytest.mark.parametrize(
    ("law", "capacity"),
    [
        ("deadline(3/2)", {1: 2}),
        ("exponential(1/2)", 3),
        ("weibull_min(0.5)", {4: 3}),
        *only_in_full(("uniform(loc=0.5, scale=2)", None), (None, 4)),
    ],
    ids=str,
)
def test_waits_against_a_simulation_of_the_rule(law, capacity):
    model = sm.MatchingModel(GRAPH, RATES, patience=law, capacity=capacity)
    draws = dict.fromkeys(GRAPH, DRAWS[law]) if law else {}
    record = simulate(GRAPH, RATES, draws, capacity, count=100_000)
    for i in GRAPH:
        for matched, seen in ((False, record.waits(i)), (True, np.array(record.matched_waits[i]))):
            ours = wait(model, i, matched=matched)
            for time in (0, 0.3, 1):
                assert float(ours.survival(time)) == pytest.approx((seen > time).mean(), abs=0.02)


@pytest.mark.parametrize(
    "law", ["weibull_min(0.5)", "uniform(scale=2)", "lomax(1.5)", "beta(1, 0.5)"]
)
def test_a_class_with_no_partner_waits_as_long_as_its_patience(law):
    model = sm.MatchingModel(nx.empty_graph(1), [3], patience=law).numeric(8)
    ours, theirs = wait(model, 0), model.patience[0].frozen
    for time in (1e-9, 0.3, 0.999):
        assert_right(ours.survival(time), theirs.sf(time), 8)
        assert_right(ours.density(time), theirs.pdf(time), 8)
    assert_right(ours.quantile(0.9), theirs.ppf(0.9), 7)
    assert_right(ours.mean(), theirs.mean(), 8)
    with pytest.raises(sm.NotApplicableError, match="no such item is ever matched"):
        wait(model, 0, matched=True).mean()


def test_an_infinite_moment_is_refused():
    model = sm.MatchingModel(nx.empty_graph(1), [3], patience="lomax(1.5)").numeric(6)
    with pytest.raises(sm.NotApplicableError, match="infinite"):
        wait(model, 0).moment(2)


def test_a_law_with_a_pole_integrates_to_the_metrics():
    model = paw([2, 2, 3, 4], patience="weibull_min(0.5)", capacity={1: 2}).numeric(8)
    law = wait(model, 4)
    mean, _ = integrate.quad(lambda x: 2 * x * float(law.survival(x * x)), 0, 5, epsabs=1e-8)
    assert mean == pytest.approx(float(model.mean_matching_time(4)), rel=1e-6)


def test_a_self_matching_class_waits_for_the_next_of_its_kind():
    model = sm.MatchingModel([(1, 1)], ["a"])
    assert wait(model, 1).survival(t) == exp(-t * sympy.Symbol("a")) / 2


def test_a_law_is_shown_plotted_and_pickled():
    model = paw([2, 2, 3, 1], patience="deadline(D)")
    source = sm.latex(wait(model, 4))
    assert r"0 \le t < D" in source and "P(T_{4} = D)" in source
    assert r"\mid \text{matched}" in sm.latex(wait(model, 4, matched=True))
    with pytest.raises(sm.InputError, match="give values to D"):
        sm.plot(wait(model, 4))
    law = wait(model.subs({"D": 1}), 4)
    assert pickle.loads(pickle.dumps(law)).mean() == law.mean()
    (curve,) = sm.plot(law).axes[0].lines
    drop = [tuple(point) for point in curve.get_xydata() if point[0] == 1]
    assert drop == [(1, pytest.approx(float(law.atom_at_deadline()), rel=1e-5)), (1, 0)]


def test_a_tail_that_vanishes_at_the_deadline_shows_no_false_digit():
    model = sm.MatchingModel([(1, 2)], [1, 2], patience=["deadline(1)", "deadline(2)"]).numeric(6)
    law = wait(model, 1, matched=True)
    gap = Rational(1, 10**7)
    assert float(law.survival(1 - gap)) == pytest.approx(law.density(1 - gap / 2) * gap, rel=1e-5)
    with pytest.raises(sm.NotApplicableError, match="no digit"):
        law.survival(1 - Rational(1, 10**17))


def test_the_ends_of_a_law():
    at_once = wait(sm.MatchingModel([(1, 2)], [1, 2], patience="deadline(0)"), 1)
    assert (at_once.atom(), at_once.atom_at_deadline(), at_once.mean()) == (1, 0, 0)
    bounded = wait(paw([2, 2, 3, 1], patience="uniform(loc=0.1, scale=0.2)"), 1)
    assert bounded.quantile(1) == Rational(3, 10) and bounded.survival(0.3).is_zero


def test_a_quantile_just_above_the_atom():
    law, tiny = wait(sm.MatchingModel([(1, 2)], [1, 1], patience="deadline(2)"), 1), 10**-200
    assert float(law.quantile(law.atom() + Rational(1, 10**200)) / tiny) == pytest.approx(5)


def test_a_law_says_when_it_counts_only_matched_items():
    model = paw("degree", capacity=2)
    assert repr(wait(model, 4)).endswith("label=4)")
    assert repr(wait(model, 4, matched=True)).endswith("label=4, matched=True)")


def test_an_exact_quantile_and_floats_take_turns_in_threads():
    model = paw([2, 2, 3, 1], patience="deadline(1)")
    exact, near = wait(model, 4), wait(model.numeric(), 4)
    jobs = [
        Thread(target=lambda: [exact.quantile(p / 100) for p in range(50, 60)], daemon=True),
        Thread(target=lambda: [near.survival(k / 200) for k in range(199)], daemon=True),
    ]
    for job in jobs:
        job.start()
    for job in jobs:
        job.join(timeout=60)
    assert not any(job.is_alive() for job in jobs)


def test_a_tail_has_no_more_digits_than_scipy_gives_to_the_law():
    """SciPy's log-logistic tail is 1 less a chance. With no partner, the wait is the patience."""
    law = wait(sm.MatchingModel(nx.empty_graph(1), [1], patience="fisk(8)"), 0)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", sm.PrecisionWarning)
        for time in (2, 5, 10, 17, 30):
            assert_right(law.survival(time), Rational(1, 1 + time**8), 2)


def test_a_median_at_a_far_deadline_needs_no_exact_tie():
    model = sm.MatchingModel([(1, 2)], [1, 2], patience="deadline(10**5)")
    assert wait(model, 2).quantile(0.5) == 10**5
    assert str(wait(model.numeric(6), 2).quantile(0.5)) == "100000."


@pytest.mark.parametrize("gap", ["1e-10", "1e-40", "1e-200"])
def test_a_quantile_just_short_of_the_deadline(gap):
    """On one edge at equal rates, a fifth of the items wait until the deadline, which is 2."""
    law = sm.matching_time_distribution(
        sm.MatchingModel([(1, 2)], [1, 1], patience="deadline(2)"), 1
    )
    assert law.survival(1) == sm.parse("2/5")
    assert str(law.quantile(f"4/5 - {gap}", digits=3)) == "2.00"
