"""Laws of patience as users give them."""

import pickle

import networkx as nx
import numpy as np
import pytest
import sympy
from scipy import stats

import symmatch as sm
from symmatch.patience import deadline, erlang, exponential
from tests.helpers import paw

RATES = [2, 2, 3, 1]


@pytest.mark.parametrize(
    ("given", "text"),
    [
        (deadline(0.1), "deadline(1/10)"),
        (" deadline( time = 2*D ) ", "deadline(2*D)"),
        ("erlang(3, 1/2)", "erlang(3, 1/2)"),
        ("erlang(rate=2, stages=1)", "exponential(2)"),
        (stats.expon(scale=4), "exponential(1/4)"),
        (stats.erlang(2, scale=3), "gamma(2, scale=3)"),
        (stats.weibull_min(0.5, 1, 2), "weibull_min(0.5, loc=1, scale=2)"),
        ("weibull_min(c=1/2, scale=sqrt(4))", "weibull_min(0.5, scale=2)"),
        ("uniform(loc=0, scale=2)", "uniform(scale=2)"),
        (exponential(mean=0.4), "exponential(5/2)"),
        ("exponential(mean=2)", "exponential(1/2)"),
        ("exponential(mean=2*m)", "exponential(1/(2*m))"),
        ("expon(scale=2)", "exponential(1/2)"),
        ("truncnorm(-3, inf, loc=0.3, scale=0.1)", "truncnorm(-3, inf, loc=0.3, scale=0.1)"),
    ],
    ids=lambda case: case if isinstance(case, str) else "",
)
def test_a_law_prints_as_text_that_gives_it_again(given, text):
    model = paw(RATES, patience=given)
    assert str(model.patience[1]) == text
    assert paw(RATES, patience=text) == model == pickle.loads(pickle.dumps(model))
    assert hash(paw(RATES, patience=text)) == hash(model)


def test_exponential_patience_is_abandonment():
    by_law = paw(RATES, patience={1: exponential("1/2"), 3: "none", 4: erlang(4, 0)})
    assert by_law == paw(RATES, abandonment={1: "1/2"})
    assert by_law.abandonment == {1: sympy.Rational(1, 2)}
    assert by_law.truncation_error() < 1e-15
    assert paw(RATES, patience=None) == paw(RATES, patience=exponential(0)) == paw(RATES)


def test_models_with_different_laws_differ():
    laws = [deadline(2), exponential(2), erlang(2, 2), erlang(3, 2), "gamma(2)", "lomax(2)"]
    assert len({paw(RATES, patience=law) for law in laws}) == len(laws)
    assert paw(RATES, patience={1: deadline(2)}) != paw(RATES, patience={2: deadline(2)})


def test_a_name_in_a_law_means_the_symbol_of_the_rates():
    x = sympy.Symbol("x", positive=True)
    model = paw([x, 2, 3, 1], patience={"*": "deadline(1/x)", 2: "erlang(2, y)"})
    assert model.parameters == (x, sympy.Symbol("y"))
    assert model.subs({"x": 2, "y": 0}).patience == dict.fromkeys([1, 3, 4], deadline("1/2"))


@pytest.mark.parametrize(
    ("patience", "message"),
    [
        ("deadline(-1)", "patience of class 1 .* -1, but it cannot be negative"),
        ("deadline(inf)", "not finite"),
        (stats.norm(10, 1), "mass below zero"),
        ("uniform(loc=-1, scale=3)", "mass below zero"),
        ("gamma(-1)", "out of its range"),
        ("lognorm(1, scale=0)", "out of its range"),
        (stats.poisson(3), "discrete"),
        (stats.gamma, "no parameters yet"),
        (stats.gamma([1, 2]), "no array"),
        (2, r"2 is not a law.*deadline\(2\)"),
        ("2", "is not a law"),
        ("weibull(2)", "Did you mean 'weibull_m"),
        ("erlang(2)", r"erlang\(stages, rate\)"),
        ("erlang(2, scale=3)", r"erlang\(stages, rate\)"),
        ("erlang(2.5, 1)", "whole number"),
        ("weibull_min(2, 2)", r"weibull_min\(c, loc=\.\.\., scale=\.\.\.\).*go by name"),
        ("weibull_min(scale=2, 3)", "go by name"),
        ("weibull_min(scale=2)", r"weibull_min\(c, "),
        ("weibull_min(2, size=2)", r"weibull_min\(c, "),
        ("expon(2)", "go by name"),
        ("uniform(0, 2)", "go by name"),
        ("exponential()", "either its rate or its mean"),
        ("exponential(1, mean=1)", "either its rate or its mean"),
        ("exponential(1, 1)", r"exponential\(rate\) or exponential\(mean="),
        ("exponential(1, rate=2)", r"exponential\(rate\) or"),
        ("exponential(mean=0)", "cannot be 0"),
        ("exponential(mean=-1)", "mean .* cannot be negative"),
        ("lognorm(s)", "takes numbers"),
        ("describe(1)", "Unknown law"),
        ("deadline(__import__('os').getpid())", "Cannot read"),
        ({5: deadline(1)}, "Unknown class 5"),
    ],
    ids=lambda case: case if isinstance(case, str) else "",
)
def test_a_bad_law_is_refused_with_its_cause(patience, message):
    with pytest.raises(sm.InputError, match=message):
        paw(RATES, patience=patience)


def mean_patience(law):
    """With no partner and a rate of 1, the mean number of items is their mean patience."""
    return float(sm.MatchingModel(nx.empty_graph(1), [1], patience=law).numeric().mean_unmatched())


@pytest.mark.parametrize(
    ("law", "loc", "scale", "end"),
    [
        ("norm(loc=5, scale=2)", 5, 2, np.inf),
        (stats.norm(0.7, 0.3), 0.7, 0.3, np.inf),
        (stats.norm(), 0, 1, np.inf),
        ("truncnorm(-4, 1, loc=1, scale=3)", 1, 3, 4),
    ],
    ids=["text", "frozen", "standard", "cut too low"],
)
def test_the_advice_on_a_normal_law_cuts_it_at_zero(law, loc, scale, end):
    with pytest.raises(sm.InputError, match="To cut it at 0") as refusal:
        paw(RATES, patience=law)
    advised = str(refusal.value).split('"')[1]
    right = stats.norm(loc, scale).expect(lb=0, ub=end, conditional=True)
    assert mean_patience(advised) == pytest.approx(right)


def test_the_advice_on_loc_and_scale_and_on_a_mean_of_zero_is_true():
    assert mean_patience("expon(scale=2)") == pytest.approx(2)
    assert mean_patience("uniform(loc=1, scale=2)") == pytest.approx((1 + 3) / 2)
    assert paw(RATES, patience="deadline(0)").mean_unmatched() == 0
    assert paw(RATES, patience="exponential(rate=0)") == paw(RATES)


def test_a_long_object_is_quoted_in_part():
    with pytest.raises(sm.InputError, match=r"ECDFResult\(.*\.\.\. is not a law") as refusal:
        paw(RATES, patience=stats.ecdf(np.arange(300)))
    assert len(str(refusal.value)) < 300


def test_a_class_has_one_way_to_abandon():
    with pytest.raises(sm.InputError, match="class 2 has both"):
        paw(RATES, abandonment={2: 1}, patience=deadline(1))
    mixed = paw(RATES, abandonment={2: 1}, patience={"*": deadline(1), 2: None})
    assert mixed == paw(RATES, patience={"*": deadline(1), 2: exponential(1)})


def test_arcs_and_a_total_capacity_are_refused_by_name():
    with pytest.raises(sm.NotApplicableError, match="capacity on the total"):
        paw(RATES, capacity=3, patience=deadline(1))
    with pytest.raises(sm.NotApplicableError, match="one-way arcs"):
        sm.MatchingModel(nx.DiGraph([(1, 2), (2, 3), (3, 1)]), patience=erlang(2, 1))
    assert paw(RATES, capacity=3, patience=stats.expon()).empty_probability().is_Rational


def test_only_classes_that_never_abandon_need_a_condition():
    model = paw([2, 2, 3, 4], patience={1: deadline(1), 2: erlang(2, 1)})
    with pytest.raises(sm.UnstableError, match=r"\{4\}"):
        model.mean_unmatched()
    assert sm.is_stable(paw([2, 2, 3, 4], patience={4: "lomax(0.5)"}))


def test_a_class_with_no_partner_needs_a_finite_mean_patience():
    with pytest.raises(sm.UnstableError, match="infinite mean"):
        sm.MatchingModel(nx.empty_graph(1), [1], patience="lomax(1)")
    assert not sm.is_stable(sm.MatchingModel([(1, 2)], [1, 0], patience="lomax(1)"))
    assert sm.is_stable(sm.MatchingModel([(1, 2)], [1, 0], patience="lomax(2)"))


def test_normalizing_stretches_the_patience():
    laws = {1: deadline(1), 2: erlang(2, 4), 3: "lognorm(1, loc=1)", 4: exponential(2)}
    model = paw(RATES, patience=laws).numeric(6)
    stretched = ["deadline(8)", "erlang(2, 1/2)", "lognorm(1, loc=8, scale=8)", "exponential(1/4)"]
    assert [str(law) for law in model.normalized().patience.values()] == stretched
    assert model.normalized().mean_unmatched() == model.mean_unmatched()


def test_a_histogram_of_the_users_own_is_a_law():
    histogram = stats.rv_histogram((np.array([1, 0, 3]), np.array([0, 1, 2, 4])), density=False)
    alone = sm.MatchingModel(nx.empty_graph(1), [2], patience=histogram)
    assert str(alone.mean_unmatched()) == "4.75000000000"
    assert pickle.loads(pickle.dumps(alone)).mean_unmatched() == alone.mean_unmatched()
