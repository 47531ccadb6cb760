"""One deadline for all, and capacities by class, in exact numbers."""

import itertools
import pickle
import random
from concurrent.futures import ThreadPoolExecutor

import networkx as nx
import pytest
import sympy
from sympy import Rational, exp

import symmatch as sm
from symmatch.patience import deadline
from tests.helpers import by_effort, paw, triangle
from tests.models import floats
from tests.models.floats import assert_right, random_flow
from tests.solve.in_floats import assert_same_table

D, z = sympy.symbols("D z")
EDGE = [(1, 2)]


def agree(left, right):
    return abs(sympy.N(left - right, 40, maxn=2000)) < 1e-30


@pytest.mark.parametrize(
    ("graph", "rates", "total", "count"),
    [
        (EDGE, [1, 1], 1 + 2 * D, D**2 + 2 * D),
        (EDGE, [1, 2], 2 * exp(D) - exp(-D), None),
        (nx.cycle_graph(3), [1] * 3, 4 - 3 * exp(-D), 6 - (6 + 3 * D) * exp(-D)),
        (sm.graphs.paw(), [2, 2, 3, 1], 6 - (5 + 2 * D) * exp(-2 * D), None),
        (nx.cycle_graph(5), [1] * 5, 16 - (15 + 10 * D) * exp(-D), None),
    ],
)
def test_reference_formulas(graph, rates, total, count):
    model = sm.MatchingModel(graph, rates, patience=deadline("D"))
    assert not model.is_numeric and model.error_estimate() == 0
    assert sympy.expand(1 / model.empty_probability() - total) == 0
    if count is not None:
        assert sympy.expand(model.mean_unmatched() / model.empty_probability() - count) == 0


def test_the_exponentials_are_collected():
    formula = paw([2, 2, 3, 1], patience="deadline(D)").empty_probability()
    assert sm.latex(formula, bare=True) == r"\frac{1}{6 - (5 + 2 D) \mathrm{e}^{-2 D}}"


def test_reference_values_on_larger_graphs():
    ring = sm.MatchingModel(nx.cycle_graph(9), [1] * 9, capacity={"*": 20})
    values = sm.metrics(ring).values
    assert all(value.is_Rational for value in values.values())
    assert str(values["empty_probability",].n(12)) == "0.00390672255745"
    assert str(values["mean_unmatched",].n(12)) == "9.83958223298"
    club = sm.MatchingModel(nx.karate_club_graph(), [1] * 34, patience=deadline(10))
    assert str(club.empty_probability().n(12)) == "8.23619779626e-38"
    assert str(club.mean_unmatched().n(12)) == "156.717405556"


def random_model_with_a_deadline(seed):
    """Any small graph, connected or not, with ties, zeros, loops, capacities and six digits."""
    rng = random.Random(seed)
    graph = nx.gnp_random_graph(rng.randint(2, 6), rng.uniform(0.3, 0.8), rng)
    has_ties = rng.random() < 0.5
    rates = {i: rng.randint(0, 3) if has_ties else 5 * random_flow(rng, 1) for i in graph}
    rates[0] = rates[0] or 1
    capacity = {i: rng.choice([0, 1, 2, 4]) for i in graph if rng.random() < 0.25}
    graph.add_edges_from((i, i) for i in list(graph) if rng.random() < 0.15)
    time = rng.choice([0, Rational(1, 1000), Rational(7, 10), 3, 40])
    return sm.MatchingModel(graph, rates, capacity=capacity or None, patience=deadline(time))


@pytest.mark.parametrize("seed", range(by_effort(quick=12, full=200)))
def test_a_deadline_in_exact_numbers_and_on_a_mesh(seed):
    model = random_model_with_a_deadline(seed)
    assert_same_table(model.numeric(10), model, least_digits=10)


def test_capacities_past_the_counts_with_a_symbol_and_their_laws():
    """The budget is too small to list the vectors of counts."""
    ring = sm.MatchingModel(nx.cycle_graph(9), {0: "rho", "*": 1}, capacity={"*": 5}, budget=0.03)
    at_two = ring.subs({"rho": 2})
    assert ring.empty_probability().subs("rho", 2) == at_two.empty_probability()
    law = sm.unmatched_distribution(at_two, 0)
    assert law.mean() == at_two.mean_unmatched(0)
    assert law.pmf(5) == at_two.loss_probability(0)
    assert law.generating_function(0) == law.pmf(0)


def test_a_formula_in_the_rates_says_which_exponents_must_not_vanish():
    model = triangle(None, patience="deadline(D)")
    form = sm.closed_form(model, "mean_unmatched")
    slacks = {condition.lhs for condition in form.conditions}
    assert len(slacks) == 3 and slacks <= set(form.definitions)
    assert "take the limit" in sm.latex(form) and "take the limit" in sm.latex(sm.metrics(model))
    a, b, c = model.rates.values()
    point = {a: 1, b: 2, c: 7, D: Rational(1, 2)}
    assert agree(form.expanded().subs(point), model.subs(point).mean_unmatched())
    tie, near_tie = point | {c: 3}, point | {c: 3 + Rational(1, 10**35)}
    assert not model.mean_unmatched().subs(tie).is_finite
    assert agree(model.mean_unmatched().subs(near_tie), model.subs(tie).mean_unmatched())


@pytest.mark.parametrize(
    ("rates", "time"),
    [
        (["sqrt(2)", "sqrt(3)", "sqrt(2) + sqrt(3)", 1], "sqrt(6)"),
        (["log(2)", "log(3)", "log(6) + 1", 1], 1),
        (["1", "1.000001", "2.000002", "2.000003"], "exp(1)"),
    ],
)
def test_irrational_rates_and_ties(rates, time):
    model = paw(rates, patience=deadline(time))
    assert_same_table(model.numeric(10), model, least_digits=10)


def test_the_deadline_may_share_a_symbol_with_the_rates_or_a_name_with_ours():
    model = sm.MatchingModel(EDGE, ["t", "1/t"], patience="deadline(t)")
    truths = sm.metrics(model.subs({"t": 7})).values
    for key, formula in sm.metrics(model).values.items():
        assert agree(formula.xreplace({sympy.Symbol("t"): 7}), truths[key])


def test_the_law_of_the_state_adds_up():
    graph = nx.Graph([(1, 2), (2, 3), (3, 3), (2, 4)])
    model = sm.MatchingModel(graph, [1, 2, 3, 1], capacity={1: 2, 2: 1, 4: 1}, patience=deadline(1))
    everything = [s for n in range(5) for s in itertools.product(model.classes, repeat=n)]
    chances = {s: model.state_probability(s) for s in everything}
    assert agree(sum(chances.values()), 1)
    assert agree(
        model.set_probability([1, 3]), sum(p for s, p in chances.items() if {*s} == {1, 3})
    )
    assert agree(
        model.count_probability({1: 2, 4: 1}),
        sum(p for s, p in chances.items() if sorted(s) == [1, 1, 4]),
    )
    assert model.count_probability({1: 3}) == model.set_probability([1, 2]) == 0
    items = sum(len(s) * p for s, p in chances.items() if {*s} == {1, 3})
    assert agree(model.mean_unmatched(given=[1, 3]), items / model.set_probability([1, 3]))
    assert agree(
        model.generating_function(z).subs(z, 5), sum(p * 5 ** len(s) for s, p in chances.items())
    )
    law = sm.unmatched_distribution(model)
    assert agree(law.pmf(2), sum(p for s, p in chances.items() if len(s) == 2))
    assert agree(law.moment(2), sum(p * len(s) ** 2 for s, p in chances.items()))


def test_a_class_with_no_partner_holds_a_poisson_number():
    model = sm.MatchingModel(nx.empty_graph(1), ["a"], patience="deadline(D)")
    mean = sympy.Symbol("a") * D
    law = sm.unmatched_distribution(model)
    assert (law.mean(), model.abandonment_probability()) == (mean, 1)
    assert sympy.simplify(law.variance() - mean) == 0
    assert sympy.simplify(law.pmf(3) - mean**3 * exp(-mean) / 6) == 0
    assert sympy.simplify(law.generating_function(z) - exp(mean * (z - 1))) == 0


def test_a_sweep_over_the_deadline_follows_the_formula():
    model = paw([2, 2, 3, 1], patience="deadline(D)")
    points = [0, Rational(1, 10**9), 1, 30]
    column = sm.sweep(model, points).columns["abandonment_probability",]
    truths = [float(model.abandonment_probability().subs(D, x).n(30)) for x in points]
    assert column == pytest.approx(truths, rel=1e-11, abs=0)


def test_an_edge_has_an_exact_effect():
    model = paw([2, 2, 3, 1], patience=deadline(1))
    after = sm.MatchingModel([*model.edges, (1, 4)], model.rates, patience=deadline(1))
    change = sm.edge_effects(model, [(1, 4)])[1, 4].change
    assert agree(change, after.mean_unmatched() - model.mean_unmatched())


def test_threads_and_pickles_give_the_same_formulas():
    model = paw([2, 2, 3, "rho"], patience="deadline(D)")
    with ThreadPoolExecutor(4) as threads:
        found = list(threads.map(model.mean_unmatched, model.classes * 2))
    again = pickle.loads(pickle.dumps(model))
    assert found == [again.mean_unmatched(i) for i in model.classes * 2]


def test_measured_rates_on_a_large_graph_are_sent_to_floats():
    club = nx.karate_club_graph()
    model = sm.MatchingModel(club, floats.measured(club), patience=deadline(1), budget=0.2)
    with pytest.raises(sm.BudgetError, match=r"numeric\(\)"):
        model.mean_unmatched()
    assert_right(model.numeric(5).mean_unmatched(), model.numeric(9).mean_unmatched(), 5)


def test_deadlines_that_are_equal_unseen_are_one_deadline():
    model = sm.MatchingModel(
        EDGE, [1, 1], patience=["deadline(log(6))", "deadline(log(2) + log(3))"]
    )
    assert model.empty_probability() == 1 / (1 + 2 * sympy.log(6))


def test_a_huge_capacity_on_one_edge_is_left_to_the_counts():
    model = sm.MatchingModel(EDGE, [1, 1], capacity={"*": 8000})
    assert model.empty_probability() == Rational(1, 16001)


@pytest.mark.parametrize("gap", ["1e-40", "1e-17"])
def test_sympy_evaluates_a_result_whose_terms_cancel(gap):
    rates = [*(f"1 + {k * k}*{gap}" for k in range(8)), 2]
    model = sm.MatchingModel(sm.graphs.cycle(9), rates, patience="deadline(1)")
    exact, expected = model.mean_unmatched(), pytest.approx(float(model.numeric().mean_unmatched()))
    for value in (float(exact), exact.evalf(8), sympy.N(2 * exact + 1) / 2 - 0.5):
        assert float(value) == expected
    assert float(pickle.loads(pickle.dumps(exact))) == expected
