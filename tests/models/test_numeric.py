"""Models in floats: every digit that they show is right."""

import pickle
import random
import re
import sys
from concurrent.futures import ThreadPoolExecutor

import flint
import mpmath
import networkx as nx
import pytest
import sympy
from sympy import Rational

import symmatch as sm
from tests.helpers import by_effort, only_in_full, paw
from tests.models import floats
from tests.models.floats import assert_right, measured

KARATE = nx.karate_club_graph()


def assert_as_printed(value, text):
    """The value agrees with a reference in all of the reference's digits."""
    digits = floats.digits_shown(text)
    assert floats.digits_shown(value) >= digits
    assert abs(value / sympy.Float(text, 20) - 1) < 6 * 10.0**-digits
    if floats.digits_shown(value) == digits:
        assert str(value) == text


@pytest.mark.parametrize(
    ("graph", "empty", "mean"),
    [
        (KARATE, "0.0101200456636", "5.70729442379"),
        (nx.wheel_graph(60), "0.000228956249967", "14.3450349150"),
        *only_in_full(
            (nx.gnp_random_graph(40, 0.3, seed=1), "0.0563979", "2.627314"),
            (nx.les_miserables_graph(), "0.000552314", "8.82825"),
            (nx.random_geometric_graph(50, 0.3, seed=1), "0.0146948", "3.730143"),
        ),
    ],
    ids=lambda case: len(case) if isinstance(case, nx.Graph) else "",
)
def test_reference_values_at_measured_rates(graph, empty, mean):
    rates = "degree" if "Valjean" in graph else measured(graph)
    model = sm.MatchingModel(graph, rates).numeric(floats.digits_shown(mean))
    assert_as_printed(model.empty_probability(), empty)
    assert_as_printed(model.mean_unmatched(), mean)


def test_reference_values_by_class_and_by_edge():
    model = sm.MatchingModel(KARATE, measured(KARATE)).numeric(12)
    assert (model.rates[0], model.rates[33]) == (Rational("23.16408"), Rational("24.742204"))
    assert str(model.mean_unmatched(0)) == "0.0497358328193"
    assert str(model.mean_unmatched(33)) == "0.0584127882753"
    assert str(model.matching_rate(0, 1)) == "1.29714437780"


@pytest.mark.parametrize(
    ("graph", "options", "empty", "mean"),
    [
        (sm.graphs.paw(), {"abandonment": "1/10"}, "0.0479165444339", "4.66351448174"),
        (sm.graphs.paw(), {"abandonment": "1/100"}, "0.00583065693773", "15.6039146970"),
        (nx.cycle_graph(9), {"abandonment": 1}, "0.0687551212362", "2.50636036978"),
        (nx.cycle_graph(9), {"abandonment": "1/100"}, "0.00458297186501", "8.86270471602"),
        (nx.cycle_graph(9), {"capacity": {"*": 20}}, "0.00390672255745", "9.83958223298"),
        (KARATE, {"abandonment": "1/10"}, "2.23580188703e-18", "83.2914324184"),
    ],
)
def test_reference_values_with_abandonment_or_capacities(graph, options, empty, mean):
    model = sm.MatchingModel(graph, [1] * len(graph), **options).numeric(12)
    assert (str(model.empty_probability()), str(model.mean_unmatched())) == (empty, mean)
    if graph is KARATE:
        assert str(model.abandonment_probability()) == "0.244974801230"


def test_values_far_below_the_range_of_floats_against_a_birth_and_death_chain():
    model = sm.MatchingModel([(1, 2)], [1, 2], abandonment="1e-4").numeric(9)
    with mpmath.workdps(30):
        sides = []
        for own, other in ((1, 2), (2, 1)):
            weight, total, count = mpmath.mpf(1), 0, 0
            for n in range(1, 12_000):
                weight *= own / (other + mpmath.mpf(n) / 10**4)
                total, count = total + weight, count + n * weight
            sides.append((total, count))
        (rare, rare_count), (common, _) = sides
        total = 1 + rare + common
        assert total > mpmath.mpf("1e1000")
        assert_right(model.empty_probability(), sympy.Float(1 / total, 30), 9)
        assert_right(model.mean_unmatched(1), sympy.Float(rare_count / total, 30), 9)
        assert_right(model.waiting_probability(1), sympy.Float((1 + rare) / total, 30), 9)


def test_fewer_digits_are_announced():
    model = sm.MatchingModel([(1, 2)], [1, 2], abandonment="1e-6").numeric(12)
    with pytest.warns(sm.PrecisionWarning, match="of the 12 digits"):
        mean = model.mean_unmatched()
    assert_right(mean, 10**6, 6)
    assert floats.digits_shown(mean) < 12 and model.error_estimate() > 1e-12


def test_a_value_prints_as_the_exact_one_rounds():
    for k in range(200):
        load = Rational(99994999, 10**8) + Rational(k - 100, 10**10) - Rational(k % 7, 10)
        near = sm.ServerPool({"a": [1]}, 1 - load, 1).numeric(4).empty_probability()
        assert Rational(str(near)) == Rational(round(load * 10**4), 10**4)


def test_a_difference_that_is_exactly_zero():
    apart = sm.MatchingModel(nx.disjoint_union(nx.cycle_graph(3), nx.cycle_graph(3)), "degree")
    assert sm.covariance(apart.numeric(), 0, 3).is_zero


def test_a_numeric_model_is_a_value_of_its_own():
    exact = paw([2, 2, 3, "x"])
    near = exact.numeric(5)
    assert near.is_numeric and not exact.is_numeric and near.precision == 5
    assert near != exact and near == exact.numeric(5) != exact.numeric(6)
    at_one = pickle.loads(pickle.dumps(near)).subs({"x": 1}).normalized()
    assert str(at_one.mean_unmatched()) == "2.2500" and exact.error_estimate() == 0
    with pytest.raises(sm.NotApplicableError, match="no formula in x"):
        near.mean_unmatched()
    with pytest.raises(sm.NotApplicableError, match="no formula in z"):
        at_one.generating_function("z")
    with pytest.raises(sm.NotApplicableError, match="error_estimate"):
        at_one.truncation_error()


@pytest.mark.parametrize("precision", [0, 13, 2.5, "8", None])
def test_a_bad_precision(precision):
    with pytest.raises(sm.InputError, match="precision|at most 12 digits"):
        paw("degree").numeric(precision)


def test_stability_is_still_exact():
    with pytest.raises(sm.UnstableError):
        paw([1, 1, 1, 1]).numeric().mean_unmatched()
    assert paw([1, 1, 1, 1 - Rational(1, 10**40)]).numeric().mean_unmatched() > 10**39


def test_a_file_holds_the_model_and_a_check_stays_exact(tmp_path):
    exact = paw("degree", capacity=2)
    sm.write_model(exact.numeric(), tmp_path / "model.toml")
    assert sm.read_model(tmp_path / "model.toml") == exact
    assert sm.check_against_chain(exact.numeric()).agrees


def test_a_refusal_names_floats_only_where_they_would_work():
    with pytest.raises(sm.BudgetError, match=r"numeric\(\)"):
        sm.MatchingModel(KARATE, measured(KARATE)).mean_unmatched()
    for model in (
        sm.MatchingModel(nx.tutte_graph(), "degree", budget=0.01),
        sm.BipartiteModel(sm.skills.line(7, 2), "degree", "degree", budget=0.0005),
    ):
        with pytest.raises(sm.BudgetError) as refusal:
            model.mean_unmatched()
        assert "numeric" not in str(refusal.value)
        with pytest.raises(sm.BudgetError, match="budget"):
            model.numeric().mean_unmatched()


def test_abandonment_keeps_its_bound_and_else_turns_to_floats():
    small = paw([1, 1, 1, 1], abandonment=2)
    assert sm.metrics(small).accuracy.basis == "bound"
    assert small.truncation_error() < small.error_estimate() < 1e-15
    large = sm.MatchingModel(nx.cycle_graph(9), [1] * 9, abandonment=1, budget=0.015)
    assert str(large.mean_unmatched()) == "2.50636036978" and large.is_numeric
    assert sm.metrics(large).accuracy.basis == "estimate" and 0 < large.error_estimate() < 1e-12
    with pytest.raises(sm.BudgetError):
        large.set_probability([0])


def test_a_pool_of_many_servers_against_its_own_balance():
    rng = random.Random(1)
    count = by_effort(quick=16, full=22)
    skills = {i: rng.sample(range(count), 3) for i in range(3 * count)}
    pool = sm.ServerPool(skills, [rng.randint(10**5, 3 * 10**5) / 10**6 for _ in skills], 1.234567)
    near = pool.numeric(12)
    busy = sum(near.occupancy(k) * rate for k, rate in pool.service_rates.items())
    assert abs(busy / sum(pool.rates.values()) - 1) < 1e-11


def test_threads_share_a_numeric_model_and_leave_flint_as_it_was():
    graph = nx.wheel_graph(16)
    keys = list(sm.metrics(sm.MatchingModel(graph, "degree")).values)

    def models():
        return [sm.MatchingModel(graph, measured(graph)).numeric(digits) for digits in (5, 12)]

    def values(task):
        model, seed = task
        order = random.Random(seed).sample(keys, len(keys))
        return {key: getattr(model, key[0])(*key[1:]) for key in order}

    expected = [values((model, 0)) for model in models()]
    before, interval = flint.ctx.prec, sys.getswitchinterval()
    sys.setswitchinterval(1e-6)
    try:
        with ThreadPoolExecutor(6) as pool:
            found = list(pool.map(values, zip(models() * 3, range(6))))
    finally:
        sys.setswitchinterval(interval)
    assert found == expected * 3 and flint.ctx.prec == before


def test_long_work_reports_its_progress():
    tasks = []
    token = sm.budget.progress.set(lambda task, share: tasks.append(task))
    try:
        sm.MatchingModel(KARATE, measured(KARATE)).numeric().mean_unmatched()
    finally:
        sm.budget.progress.reset(token)
    assert "Solving this model on a mesh" in tasks


def test_a_warning_of_fewer_digits_names_the_line_of_the_user():
    model = sm.MatchingModel([(1, 2)], [1, 2], abandonment="1/1000000").numeric(12)
    with pytest.warns(sm.PrecisionWarning) as warnings:
        model.empty_probability()
    assert warnings[0].filename == __file__


def test_a_sweep_says_when_a_value_leaves_the_range_of_floats():
    model = sm.MatchingModel([(1, 2)], [1, "r"], abandonment="1e-4").numeric()
    with pytest.warns(sm.PrecisionWarning, match="below 1e-308"):
        data = sm.sweep(model, [1, "1.435", 2], "empty_probability")
    first, *others = data.columns["empty_probability",]
    assert first > 0 and others == [0, 0]


def test_an_exported_float_stays_a_decimal():
    value = sm.MatchingModel(nx.cycle_graph(3), [1, 1, 1.234567]).numeric().empty_probability()
    for language in ("python", "mathematica", "matlab"):
        assert re.search(r" 0\.23624458\b", sm.export(value, language))
    tiny = sm.MatchingModel([(1, 2)], [1, 2], abandonment="1e-4").numeric().empty_probability()
    assert sm.export(tiny, "mathematica").endswith("9.0374114*^-1336")
    for language in ("python", "matlab"):
        with pytest.raises(sm.InputError, match="outside the range of floats"):
            sm.export(tiny, language)


def test_refusals_of_a_numeric_model_name_their_cause():
    with pytest.raises(sm.NotApplicableError, match="factor of 1e100"):
        sm.MatchingModel([(1, 2)], [1, 2], abandonment=["1e-101", 1]).numeric().mean_unmatched()
    with pytest.raises(sm.InputError, match=r"infinite at this z\.$"):
        paw("degree").numeric().generating_function(2)
    assert paw("degree").numeric().to_queue().is_numeric
