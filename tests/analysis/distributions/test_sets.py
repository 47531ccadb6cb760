"""Laws and methods of a set of classes, against mixtures built by hand and against the chain."""

import itertools
import pickle

import pytest
import sympy
from sympy import Rational

import symmatch as sm
from tests.helpers import paw, same, t, triangle

SKILLS = {"a": [1], "b": [1, 2], "c": [2]}
LOOPED = [(1, 2), (2, 3), (3, 3)]
DEADLINES = {1: "deadline(1/3)", 2: "deadline(1)", 3: "deadline(1)"}
MODELS = {
    "tied poles": lambda: paw("degree"),
    "irrational": lambda: paw([2, "sqrt(5)", 3, 1]),
    "floats": lambda: paw([0.251703, 0.248216, 0.374981, 0.1251]).numeric(),
    "a rate of 0": lambda: paw([2, 2, 3, 0]),
    "a loop": lambda: sm.MatchingModel(LOOPED, [1, 2, 3]),
    "a loop in floats": lambda: sm.MatchingModel(LOOPED, [1, 2, 3]).numeric(),
    "capacities": lambda: triangle([1, 2, 3], capacity=[0, 1, 2]),
    "abandonment": lambda: triangle([1, 2, 3], capacity=2, abandonment=[1, 0, 2]),
    "a deadline": lambda: triangle([1, 2, 4], patience="deadline(1)"),
    "deadlines": lambda: triangle([1, 2, 4], patience=DEADLINES),
    "a deadline of 0": lambda: triangle([1, 2, 2], patience={1: "deadline(0)", 2: "erlang(2, 1)"}),
    "pool": lambda: sm.ServerPool(SKILLS, [1, 2, 1], [3, 2]),
    "centre": lambda: sm.CallCenter(SKILLS, [1, 2, 1], [3, 2]),
    "patient centre": lambda: sm.CallCenter(SKILLS, [1, 2, 1], 2, patience={"a": "deadline(1)"}),
}


def close(value):
    return pytest.approx(float(value), rel=1e-6, abs=1e-12)


def law_of(model, i, matched=False):
    if isinstance(model, sm.ServerPool):
        return sm.sojourn_time_distribution(model, i)
    return sm.matching_time_distribution(model, i, matched=matched)


def counted_rate(model, i, matched):
    share = 1
    if isinstance(model, sm.MatchingModel):
        share -= model.loss_probability(i)
    if matched and not isinstance(model, sm.ServerPool):
        share -= model.abandonment_probability(i)
    return float(model.rates[i] * share)


@pytest.mark.parametrize("name", MODELS)
def test_the_law_of_a_set_is_the_mixture_of_those_of_its_classes(name):
    model = MODELS[name]()
    ends = {model.classes[0], model.classes[-1]}
    for classes, matched in [(None, False), (ends, False), (None, True)]:
        law = law_of(model, classes, matched)
        rates = {i: counted_rate(model, i, matched) for i in classes or model.classes}
        parts = [(x / sum(rates.values()), law_of(model, i, matched)) for i, x in rates.items()]
        for value in [
            lambda law: law.atom(),
            lambda law: law.atom_at_deadline(),
            lambda law: law.survival("1/3"),
            lambda law: law.density("1/2"),
            lambda law: law.moment(2),
        ]:
            assert float(value(law)) == close(sum(x * float(value(part)) for x, part in parts))
        if not matched:
            assert float(law.mean()) == close(model.mean_time(classes))
    p = 1 - law.survival("1/5")
    assert float(law.quantile(float(p), digits=7)) == pytest.approx(0.2, rel=1e-5)
    assert pickle.loads(pickle.dumps(law)) == law


@pytest.mark.parametrize("name", ["tied poles", "floats", "a loop", "capacities", "deadlines"])
def test_the_transform_of_a_set(name):
    model = MODELS[name]()
    rates = {i: counted_rate(model, i, False) for i in model.classes}
    by_hand = sum(x * float(model.matching_time_transform(i, 2)) for i, x in rates.items())
    assert float(model.matching_time_transform(None, 2)) == close(by_hand / sum(rates.values()))


def test_a_transform_is_infinite_where_that_of_one_class_is():
    model = triangle([3, 2, 2])
    assert model.matching_time_transform({2, 3}, -2) == model.matching_time_transform(2, -2)
    with pytest.raises(sm.InputError, match="infinite"):
        model.matching_time_transform({1, 2}, -2)


@pytest.mark.parametrize("patience", [None, "deadline(D)"])
def test_a_law_in_symbols(patience):
    model = paw(["a", "b", 3, 1], patience=patience)
    values = dict(zip(model.parameters, [2, Rational(5, 2), 3]))
    formula = sm.matching_time_distribution(model, {1, 4}).survival(t)
    expected = sm.matching_time_distribution(model.subs(values), {1, 4}).survival(1)
    assert float(formula.subs({**values, t: 1})) == close(expected)


def test_a_mixture_needs_no_condition_on_its_total_rate():
    assert sm.matching_time_distribution(triangle(None)).conditions == ()


def test_each_deadline_has_its_atom():
    model = MODELS["deadlines"]()
    law = sm.matching_time_distribution(model)
    jump = model.abandonment_probability(1) / 7
    above = 1 - law.survival("1/3")
    assert float(law.quantile(above - jump / 2)) == close(Rational(1, 3))
    assert law.quantile(above - 2 * jump) < 0.333 < 0.334 < law.quantile(above + jump)
    assert float(law.quantile(0.999)) == float(law.longest) == 1
    assert r"P(T = \frac{1}{3})" in sm.latex(law)
    assert "P(T = 1)" in sm.latex(law)


def test_items_that_the_law_leaves_out_do_not_lengthen_it():
    patience = {1: "deadline(1)", 2: "deadline(1)", 3: "deadline(5)", 4: "deadline(7)"}
    model = sm.MatchingModel([(1, 2), (3, 4)], [1, 1, 1, 0], patience=patience)
    assert sm.matching_time_distribution(model).longest == 5
    assert sm.matching_time_distribution(model, matched=True).longest == 1


def test_classes_that_never_arrive_have_no_mixture():
    pool = sm.ServerPool(SKILLS, [0, 1, 0], [3, 2])
    assert law_of(pool, None).survival(t) == law_of(pool, "b").survival(t)
    with pytest.raises(sm.NotApplicableError, match="none of them arrives"):
        law_of(pool, {"a", "c"})


def test_a_page_names_the_set():
    model = paw("degree")
    assert r"T_{\{1,4\}} > t" in sm.latex(sm.matching_time_distribution(model, [4, 1]))
    assert "P(T > t)" in sm.latex(sm.matching_time_distribution(model))
    assert r"X_{\{1,4\}}" in sm.latex(sm.unmatched_distribution(model, {1, 4}))
    assert sm.matching_time_distribution(model, {"4"}).label == 4


def test_numbers_of_sets_against_the_chain():
    model = paw([1, 2, 3, 4], capacity=2)
    chain = sm.solve_chain(model)
    states = [word for n in range(3) for word in itertools.product(model.classes, repeat=n)]
    chances = {state: chain.state_probability(state) for state in states}

    def mean(*sets):
        return sum(
            chance * sympy.prod(sum(i in classes for i in state) for classes in sets)
            for state, chance in chances.items()
        )

    for a, b in [({1, 4}, {2, 4}), ({1, 4}, {4}), ({1, 2}, {3, 4}), ({1, 4}, {1, 4})]:
        assert sm.covariance(model, a, b) == mean(a, b) - mean(a) * mean(b)
    law = sm.unmatched_distribution(model, {1, 4})
    assert law.moment(3) == mean({1, 4}, {1, 4}, {1, 4})
    assert law.generating_function(2) == sum(law.pmf(n) * 2**n for n in range(3))
    assert model.mean_unmatched({1, 2, 4}, given={1, 4}) == 2
    by_edge = [chain.matching_rate(*edge) for edge in [(1, 2), (1, 3), (2, 3)]]
    assert model.matching_rate({1, 2}, {1, 2, 3}) == sum(by_edge)


def test_matching_rates_between_sets():
    assert paw("degree").matching_rate(3, {1, 2, 4}) == Rational(3, 8)
    assert paw("degree").matching_rate({1, 2}, 4) == 0
    assert paw("degree").numeric().matching_rate({1, 2}, 4).is_zero
    assert MODELS["pool"]().matching_rate({"a", "b"}, {1, 2}) == 3
    assert MODELS["centre"]().matching_rate("b", [1, 2]) == 2
    with pytest.raises(sm.InputError, match="Name one"):
        MODELS["centre"]().occupancy({1, 2})


@pytest.mark.parametrize("name", ["centre", "patient centre"])
def test_the_service_level_of_a_set(name):
    center = MODELS[name]()
    by_hand = (center.service_level(1, "a") + 2 * center.service_level(1, "b")) / 3
    assert float(center.service_level(1, {"a", "b"})) == close(by_hand)


def test_the_service_level_of_a_set_in_symbols():
    center = sm.CallCenter({"a": [1], "b": [1, 2]}, ["x", 1], [3, 2])
    level = center.service_level(1, {"a", "b"}).subs("x", 1)
    assert float(level) == close(center.subs({"x": 1}).service_level(1))


def test_sets_on_each_side_of_a_bipartite_model():
    pairs = sm.BipartiteModel({1: [2, 3], 2: [1, 2], 3: [1]}, [5, 3, 2], [2, 2, 1])
    assert pairs.mean_unmatched(server={1, 2, 3}) == pairs.mean_unmatched({1, 2, 3})
    assert pairs.matching_rate({1, 2, 3}, {1, 3}) == Rational(3, 5)
    for metric in (pairs.mean_matching_time, pairs.waiting_probability):
        assert metric(server={1, 3}) == (2 * metric(server=1) + metric(server=3)) / 3
        assert metric({1, 3}) == (5 * metric(1) + 2 * metric(3)) / 7


def test_limits_of_a_set():
    limit = sm.boundary_limit(triangle(["2*rho", 1, 1]))
    assert (limit.time_scale({1, 2}), limit.time_scale({2, 3}), limit.time_scale()) == (1, 0, 1)
    law = limit.time_law({1, 2})
    assert same(law.survival(t), 2 * sympy.exp(-2 * t) / 3)
    assert same(limit.time_transform({1, 2}, law.u).limit, law.transform)
    assert limit.time_law().atom() == Rational(1, 2)
    assert limit.waiting_probability({1, 2}).limit == Rational(2, 3)
    assert limit.mean_unmatched({1, 2, 3}, terms=2) == limit.mean_unmatched(terms=2)
    assert r"T_{\{1,2\}}" in sm.latex(law)


def test_a_plot_names_the_set_and_drops_at_each_deadline():
    model = MODELS["deadlines"]()
    source = sm.tikz([law_of(model, None), law_of(model, {1, 2})])
    assert "Overall" in source
    assert r"\{1, 2\}" in source
    assert source.count("(0.333333,") == 4


def test_types_that_never_arrive_have_no_common_service_level():
    center = sm.CallCenter(SKILLS, [0, 1, 0], [3, 2], target_wait=1)
    with pytest.raises(sm.NotApplicableError, match="differs by class"):
        sm.metrics(center, "service_level_{a,c}")
