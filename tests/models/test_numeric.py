"""Models in floats: every digit that they show is right."""

import pickle
import random
import re
import sys
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction

import flint
import mpmath
import networkx as nx
import pytest
import sympy
from sympy import Rational

import symmatch as sm
from symmatch.models.base import solver_of
from symmatch.models.steady_state import SteadyState
from tests.helpers import by_effort, only_in_full, paw
from tests.models import floats
from tests.models.floats import assert_right, assert_same_table, forced, measured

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


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("seed", range(by_effort(quick=7, full=150)))
@pytest.mark.parametrize(
    "random_model",
    [
        floats.random_open_model,
        floats.random_extended_model,
        floats.random_pool,
        floats.random_bipartite_model,
    ],
)
def test_every_digit_is_right_against_the_exact_methods(random_model, seed):
    model = random_model(seed)
    digits = random.Random(seed).choice([2, 4, 6, 8, 10, 12])
    assert_same_table(forced(model, digits), model, digits)
    assert_same_table(model.numeric(14 - digits), model, 14 - digits)


def with_a_tree(graph):
    graph = nx.Graph(graph)
    size = len(graph)
    graph.add_edges_from([(0, size), (size, size + 1), (size, size + 2), (3, size + 3)])
    return graph


@pytest.mark.parametrize(
    ("graph", "rates", "options"),
    [
        (nx.cycle_graph(13), measured, {}),
        (nx.cycle_graph(21), "degree", {}),
        (with_a_tree(nx.cycle_graph(11)), measured, {}),
        (nx.petersen_graph(), "degree", {}),
        (with_a_tree(nx.wheel_graph(12)), "degree", {}),
        (nx.disjoint_union_all([nx.cycle_graph(5)] * 3), "degree", {}),
        (nx.complete_multipartite_graph(3, 4, 5), measured, {}),
        *only_in_full((nx.complete_graph(66), measured, {})),
        (nx.disjoint_union_all([nx.complete_graph(3)] * 22), measured, {}),
        (nx.cycle_graph(6), "uniform", {"capacity": {"*": 2}}),
        (nx.path_graph(2), [3, 2], {"capacity": {"*": 70}}),
        (nx.Graph([(0, 0), (1, 1), (2, 2), (0, 1), (1, 2), (0, 2)]), "uniform", {}),
    ],
    ids=lambda case: str(case) if isinstance(case, nx.Graph) else "",
)
def test_cycles_trees_twins_and_symmetries_on_a_mesh(graph, rates, options):
    model = sm.MatchingModel(graph, rates(graph) if callable(rates) else rates, **options)
    assert_same_table(forced(model, 11), model, 11)


@pytest.mark.parametrize("gap", ["1e-6", "1e-30"])
def test_a_load_near_one(gap):
    graph = nx.wheel_graph(8)
    rates = measured(graph)
    rates[0] = sum(rates[i] for i in range(1, 8)) * (1 - Fraction(gap))
    model = sm.MatchingModel(graph, rates)
    assert model.load([0]) == 1 - Rational(gap)
    assert_same_table(forced(model, 12), model, 12)
    pool = sm.ServerPool({"a": [1, 2], "b": [2, 3]}, [3 * (1 - Rational(gap)) / 2] * 2, 1)
    assert_same_table(forced(pool, 12), pool, 12)


def test_irrational_rates_with_a_hidden_tie():
    model = paw(["log(2) + log(3)", "log(6)", "sqrt(7)", "exp(-1/4)"])
    assert_same_table(forced(model, 12), model, 12)
    assert_same_table(model.numeric(12), model, 12)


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


def slowing(state):
    return min(len(state), 2) * Rational("1.234567")


@pytest.mark.parametrize(
    "model",
    [
        paw(["0.17", "0.16", "0.31", "0.12"], capacity=4),
        paw(["sqrt(2)", 2, 3, 1], capacity=3, abandonment={1: 0.5}),
        sm.MatchingModel(nx.DiGraph([(1, 2), (2, 3), (3, 1)]), [0.3, 0.4, 0.5], capacity=3),
        sm.solve_chain(paw("degree", capacity=2)),
        sm.OrderIndependentQueue({1: 0.731234, 2: 0}, slowing, lambda c: len(c) < 4),
        sm.ServerPool(sm.skills.ring(30, 3), "0.912345", 1),
    ],
    ids=repr,
)
def test_every_kind_of_model(model):
    assert_same_table(model.numeric(10), model, 10)


@pytest.mark.parametrize("near", [lambda model: model.numeric(9), lambda model: forced(model, 9)])
@pytest.mark.parametrize("options", [{}, {"capacity": {1: 2}}])
def test_the_law_of_the_state(near, options):
    exact = paw(["0.251703", "0.248216", "0.374981", "0.1251"], **options)
    for ask in (
        lambda model: model.set_probability([1, 4]),
        lambda model: model.state_probability([4, 1, 1]),
        lambda model: model.count_probability({1: 2, 4: 1}),
        lambda model: model.generating_function({1: "1/3", 4: 0}),
        lambda model: model.generating_function(-0.5),
        lambda model: model.mean_unmatched(1, given=[1, 4]),
        lambda model: sm.unmatched_distribution(model).tail(3),
        lambda model: sm.unmatched_distribution(model, 1).variance(),
        lambda model: sm.covariance(model, 1, 3),
    ):
        assert_right(ask(near(exact)), ask(exact), 9)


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
        sm.BipartiteModel(sm.skills.line(7, 2), "degree", "degree", budget=0.001),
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
    large = sm.MatchingModel(nx.cycle_graph(9), [1] * 9, abandonment=1, budget=0.05)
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


def crowded_pool(gap):
    """Thirteen servers with no structure, which together have this share of their rate to spare."""
    skills = floats.random_skills(random.Random(1), 13, 40)
    service = {}
    for servers in skills.values():
        for k in servers:
            service[k] = service.get(k, 0) + Rational(1, len(servers))
    return sm.ServerPool(skills, 1 - gap, service)


def test_a_slack_below_the_resolution_of_the_rates_gives_no_false_digit():
    size = 1234573296 * 10**137
    assert str(crowded_pool(Rational(10**30, size)).numeric(10).mean_number()) == "1.234573296e+116"
    with pytest.raises(sm.NotApplicableError, match="too near the boundary"):
        solver_of(forced(crowded_pool(Rational(1, size)), 10)).ball(SteadyState.mean_number)


def test_the_median_of_a_crowded_pool_needs_no_far_tail():
    law = sm.sojourn_time_distribution(forced(crowded_pool(Rational(1, 1000)), 6), 0)
    assert abs(law.survival(law.quantile(0.5)) - 0.5) < 1e-5
    assert law.mean() == law.model.mean_sojourn_time(0)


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
