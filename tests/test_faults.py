"""Calls that once gave a wrong result or crashed, each with its right result."""

import contextlib
import itertools
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import networkx as nx
import pytest
import sympy
from sympy import Interval, Rational

import symmatch as sm
from benchmarks import plain
from symmatch.budget import progress
from symmatch.numbers.functions import Functions
from tests.helpers import paw, rho, same, sample


def triangle(rates, **options):
    return sm.MatchingModel(sm.graphs.cycle(3), rates, **options)


def near(value):
    return pytest.approx(value, abs=1e-8)


# Rates that are not rational.


def test_laws_at_roots_that_sympy_multiplies_together():
    model = triangle(["sqrt(2)", "sqrt(3)", 1])
    law = sm.matching_time_distribution(model, 1)
    assert float(law.survival(1)) == near(0.10929365)
    assert float(law.survival(law.quantile(0.9))) == near(0.1)
    assert float(sm.unmatched_distribution(model).pmf("k").subs("k", 2)) == near(0.17401893)


def test_laws_at_exponentials():
    law = sm.matching_time_distribution(paw(["exp(1)", "exp(1)", 3, 1]), 4)
    assert float(law.survival(1)) == near(0.288116074)


def test_the_root_of_a_symbol():
    x = sympy.Symbol("x", positive=True)
    formula = triangle([sympy.sqrt(x), 10, 12]).mean_unmatched()
    assert formula.subs(x, 25) == triangle([5, 10, 12]).mean_unmatched()


def test_bottlenecks_that_tie_at_irrational_rates():
    graph = nx.disjoint_union(sm.graphs.cycle(3), sm.graphs.cycle(3))
    found = sm.bottlenecks(sm.MatchingModel(graph, ["1+sqrt(2)"] * 3 + [1] * 3))
    assert [*found.values()] == [Rational(1, 2)] * 6


def test_a_sweep_whose_interval_ends_in_a_hidden_tie():
    model = paw(["x", "log(2)", "log(6)", "log(3)"])
    assert sm.stability_region(model).interval.start == 0
    data = sm.sweep(model, 3)
    rates = {i: float(rate.subs("x", data.values[1])) for i, rate in model.rates.items()}
    assert data.columns["mean_unmatched",][1] == near(plain.empty_and_mean(model.graph, rates)[1])


def test_an_edge_effect_says_why_it_has_no_set():
    effect = sm.edge_effects(paw(["sqrt(2)", 2, 3, "x"]), [(1, 4)])[1, 4]
    assert effect.change is not None and effect.hurts is None and "sqrt(2)" in effect.refusal
    assert "sqrt(2)" in sm.latex(effect)


# Unstable or undecided.


def test_heavy_traffic_that_is_stable_only_at_equal_shares(run):
    with pytest.raises(sm.UnstableError, match="q_2 - q_1.*exactly 0"):
        sm.heavy_traffic(sm.graphs.paw(), [4])
    status, _, errors = run("heavy-traffic", "paw", "--saturated", "4")
    assert status == 1 and errors.startswith("Error: The path is unstable")
    for q in (["2/5", "2/5", "1/5"], ["a", "a", "1 - 2*a"]):
        found = sm.heavy_traffic(sm.graphs.paw(), [4], q=q).mean_unmatched()
        assert same(found.expression.subs("a", Rational(2, 5)), 4 / (1 - rho))


def test_a_limit_is_refused_or_states_its_conditions():
    with pytest.raises(sm.UnstableError, match="b - a and a - b"):
        sm.boundary_limit(paw(["a", "b", 1, "rho"]), "rho")
    limit = sm.boundary_limit(paw(["a", 2, "a + 2*rho + 1", 1]), "rho")
    assert limit.conditions == (sympy.Symbol("a") > 0,)
    assert "a > 0" in sm.latex(limit)


@pytest.mark.parametrize(
    "rate", ["2 + exp(x)", "2 + sqrt(x)", "2 + x**2*y**2", "sqrt(5) + exp(x*y)"]
)
def test_no_formula_for_a_model_that_is_never_stable(rate):
    with pytest.raises(sm.UnstableError, match="every value"):
        triangle([rate, 1, 1]).empty_probability()


def test_no_formula_where_stability_is_undecided():
    model = triangle(["exp(x) + exp(-x)", 1, 1])
    for work in (model.empty_probability, lambda: sm.is_stable(model), lambda: sm.report(model)):
        with pytest.raises(sm.NotApplicableError, match="undecided"):
            work()


@pytest.mark.parametrize(
    "rate", ["exp(x)", "x*y - 5000", "log(x)", sympy.Function("f")(sympy.Symbol("x"))]
)
def test_a_thin_stable_region_is_found(rate):
    model = (
        triangle([rate, 100, "100 + 1e-3"]) if "log" not in str(rate) else triangle([rate, 1, 9])
    )
    a, b, c = model.rates.values()
    expected = (b + c - a) * (a + c - b) * (a + b - c) / (4 * a * b * c)
    assert same(model.empty_probability(), expected)


def test_an_abandonment_rate_of_zero_is_in_the_interval_only_if_stable():
    intervals = [sm.stability_region(triangle([a, 1, 1], abandonment="x")).interval for a in (5, 1)]
    assert intervals == [Interval.open(0, sympy.oo), Interval(0, sympy.oo)]


@pytest.mark.parametrize(
    "work",
    [
        lambda: triangle([1 / 12, 5 / 12, 6 / 12]).mean_unmatched(),
        lambda: sm.is_stable(triangle([0.1, 0.2, 0.1 + 0.2])),
        lambda: sm.stability_verdict(triangle([2**0.5, 3**0.5, 2**0.5 + 3**0.5])),
        lambda: triangle(["x/7", "1/21", "2/21"]).subs({"x": 1 / 3}),
        lambda: sm.ServerPool({1: [1]}, {1: 1 / 3}, {1: "1/3"}).mean_number(),
    ],
)
def test_a_verdict_that_rounding_decides_warns(work):
    with pytest.warns(sm.ReadingWarning, match="Rounding decides"):
        work()


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("rates", [[1 / 3, 1 / 3, 1 / 3], [1, 1, "2 - 1e-30"], [0.1, 0.2, 0.29]])
def test_other_verdicts_do_not_warn(rates):
    assert sm.is_stable(triangle(rates))


def test_a_report_states_the_region_truly():
    assert r"\alpha_{4} &\geq 0" in sm.latex(sm.stability_region(paw()))
    assert r"\alpha_{4} &> 0" not in sm.report(paw())
    assert "exactly when" not in sm.report(paw(capacity={4: 1}))


# Shared state and names.


def test_a_parameter_named_like_an_inner_symbol():
    assert paw(["small", 2, 2, 0]).mean_unmatched(given=[4]) == 1


def test_threads_share_a_model(monkeypatch):
    factor, turn = Functions.factor, threading.RLock()

    def alone(field, polynomial):
        assert turn.acquire(blocking=False), "two threads are in one number system"
        try:
            time.sleep(1e-5)
            return factor(field, polynomial)
        finally:
            turn.release()

    monkeypatch.setattr(Functions, "factor", alone)
    rates = ["a", "b", "c", "a + 1", "b + 2", "c", 3]
    sets = [s for s, _ in plain.independent_sets(sm.graphs.cycle(7)) if len(s) > 1]

    def means(run):
        model = sm.MatchingModel(sm.graphs.cycle(7), rates)
        return [*run(lambda s: model.mean_unmatched(given=s, form="reduced"), sets)]

    with ThreadPoolExecutor(6) as pool:
        assert means(pool.map) == means(map)


@pytest.mark.parametrize("budget", [0.01, 0.05, 1])
def test_the_default_form_does_not_depend_on_what_came_before(budget):
    def model():
        return paw(budget=budget)

    used, keys = model(), [*sm.metrics(model()).values]
    sm.metrics(used, form="nested")
    with contextlib.suppress(sm.BudgetError):
        sm.metrics(used, form="reduced")
    for name, *classes in sample(keys[::-1], 3):
        assert getattr(used, name)(*classes) == getattr(model(), name)(*classes)


def test_a_derivation_with_a_label_that_looks_like_a_set():
    graph = nx.relabel_nodes(sm.graphs.cycle(5), {4: "1,3"})
    model = sm.MatchingModel(graph, {"1,3": 5, 1: 3, "*": 4})
    steps = sm.derivation(model, "empty_probability")
    assert steps.expanded() == Rational(1, 20)
    names = [line.split("&=")[0] for line in sm.latex(steps).splitlines() if "&=" in line]
    assert len(set(names)) == len(names)


def test_our_symbols_keep_clear_of_the_users():
    model = triangle(["`psi(1)`", "m_1_2", "`Z(1,2,3)`"])
    steps, point = sm.derivation(model), dict.fromkeys(model.parameters, 1)
    assert steps.expanded().subs(point) == Rational(3, 2)
    assert not {*sm.edge_flows(model).symbols.values()} & {*model.parameters}
    regime = sm.heavy_traffic(sm.graphs.paw(), {1, 4}, ["q_2", "1 - q_2"])
    assert len(regime.model.parameters) == 3
    law = sm.boundary_limit(triangle(["2*u", 1, 1])).time_law(1)
    assert law.u.name == "u'" and law.mean() == Rational(1, 2)


def test_results_display_awkward_labels_as_text():
    model = sm.MatchingModel([("local", "R&D"), ("R&D", 3), (3, "local")])
    shown, source = sm.metrics(model)._repr_latex_(), sm.latex(model.empty_probability(), bare=True)
    assert r"\alpha_{\text{local}}" in shown and r"\alpha_{\text{R}\&\text{D}}" in shown
    assert r"\alpha_{\text{local}}" in source and r"\alpha_{\text{R\&D}}" in source


# Others.


@pytest.mark.parametrize("form", ["auto", "reduced", "nested"])
@pytest.mark.parametrize("z", ["2/a", "(2 + 2*a)/(a + a**2)", "3/a"])
def test_a_generating_function_at_its_pole_or_past_it(form, z):
    with pytest.raises(sm.InputError, match="infinite"):
        triangle(["a", 1, 1]).generating_function({1: z}, form=form)


def test_indexed_symbols():
    a, b, c = (sympy.IndexedBase("A")[i] for i in (1, 2, 3))
    model = triangle([a, b, c])
    assert set(sm.stability_region(model).inequalities) == {a < b + c, b < a + c, c < a + b}
    assert model.mean_unmatched().subs({a: 1, b: 1, c: 1}) == Rational(3, 2)
    assert model.subs({a: 1, b: 1, "A[3]": 1}) == triangle([1, 1, 1])
    assert "A_{1}" in sm.latex(sm.metrics(model))


def test_a_sweep_at_rates_whose_products_underflow():
    data = sm.sweep(paw(["2*x", "2*x", "3*x", "x"]), ["1e-200", 1, "1e200"], "matching_rate")
    assert data.columns["matching_rate", 3, 4] == pytest.approx((1e-200, 1, 1e200), abs=0)


def refusal(work):
    with pytest.raises(sm.BudgetError) as caught:
        work()
    return str(caught.value)


def test_the_simulator_is_advised_only_where_it_takes_the_model():
    servers = {pair: pair for pair in itertools.combinations(range(7), 2)}
    pool = sm.ServerPool(servers, {"*": "1/10"}, dict.fromkeys(range(7), 1), budget=1e-6)
    wheel = sm.MatchingModel(sm.graphs.wheel(60), "degree", budget=0.01)
    capped = sm.MatchingModel(wheel.graph, "degree", capacity=30, budget=0.01)
    assert "to_simulator" in refusal(wheel.mean_unmatched)
    assert "simulat" not in refusal(pool.mean_number) + refusal(capped.mean_unmatched)


def test_another_form_is_advised_only_where_it_fits():
    small, large = (sm.MatchingModel(sm.graphs.cycle(n), budget=0.1) for n in (9, 25))
    assert "nested" in refusal(lambda: small.mean_unmatched(form="reduced"))
    assert small.mean_unmatched(form="nested").free_symbols == {*small.parameters}
    message = refusal(lambda: large.mean_unmatched(form="reduced"))
    assert "nested" not in message and "derivation" not in message


def test_a_finite_queue_is_not_told_to_be_finite():
    queue = sm.OrderIndependentQueue(
        dict.fromkeys(range(10), 1), len, lambda c: all(c.count(i) <= 2 for i in c), budget=0.05
    )
    message = refusal(queue.mean_number)
    assert "finite" not in message and "fewer classes" in message


def test_hopeless_work_is_refused_after_a_small_part_of_it():
    graph = nx.gnp_random_graph(26, 0.3, seed=1)
    model, shares = sm.MatchingModel(graph, {**dict(graph.degree), 0: rho}, budget=0.02), []
    token = progress.set(lambda task, share: shares.append(share * task.startswith("Reducing")))
    try:
        refusal(lambda: model.mean_unmatched(form="reduced"))
    finally:
        progress.reset(token)
    assert 0 < max(shares) < 0.5


def test_numbers_of_more_digits_than_python_prints():
    model = sm.MatchingModel(sm.graphs.cycle(25), [1 + 1 / (k + 20) for k in range(25)])
    with pytest.warns(UserWarning, match=r"evalf.*set_int_max_str_digits"):
        table = sm.metrics(model, "mean_unmatched")
    mean, scope = model.mean_unmatched(), {}
    assert mean.q > 10**4300 and len(repr(table)) > 8600 < len(sm.latex(mean))
    exec(sm.export(mean, "python"), scope)
    assert scope["formula"]() == pytest.approx(float(mean))
    assert sm.parse(sm.export(mean, "mathematica").split(":=")[1], budget=10) == mean
    assert str(mean.evalf(17))[:12] in sm.export(mean, "matlab")


@pytest.mark.parametrize("first", [sm.graphs.lollipop(4, 2), sm.graphs.lollipop(4, 9)])
def test_the_least_load_is_attained_where_a_component_has_room(first):
    best = sm.minimize_max_load(graph := nx.disjoint_union(first, sm.graphs.cycle(3)))
    model = sm.MatchingModel(graph, best.rates)
    assert (best.value, best.attained, sum(best.rates.values())) == (Rational(1, 2), True, 1)
    assert sm.is_stable(model) and max(sm.loads(model).values()) == best.value


def test_the_least_load_of_two_components_is_the_larger():
    graph = nx.disjoint_union(sm.graphs.complete(4), sm.graphs.complete(3))
    assert sm.minimize_max_load(graph).value == Rational(1, 2)


def test_a_hidden_tie_of_logarithms_is_a_tie_in_expansions_and_laws():
    hidden, plain_tie = (paw(["log(6)", b, 1, "rho"]) for b in ("log(2) + log(3)", "log(6)"))
    for found in (
        sm.expansion(hidden.mean_unmatched(), rho),
        sm.boundary_limit(hidden).mean_unmatched(),
    ):
        assert (found.order, float(found.coefficients[0])) == (-1, near(3.79175947))
    tails = (
        sm.unmatched_distribution(m.subs({rho: "log(2)"})).tail("k") for m in (hidden, plain_tie)
    )
    assert float(next(tails).subs("k", 3)) == near(float(next(tails).subs("k", 3)))


@pytest.mark.parametrize(
    "rate",
    ["log(x) - 20", "sqrt(x) - 10000", "exp(x) - 1e6", "-(x**3 - 2)**2", "(x**2 - 1)**2*(x - 2)"],
)
def test_a_stable_region_that_is_far_off_or_holds_single_points(rate):
    r = sm.parse(rate)
    assert same(paw([1, 1, 1, r]).empty_probability(), (1 - r) ** 2 * (1 + r) / 4)


def test_symbols_take_only_the_values_that_they_are_declared_to():
    n, m = sympy.symbols("n m", integer=True, positive=True)
    formula = triangle([200 * n, 5 * m, 1]).empty_probability()
    assert formula.subs({n: 1, m: 40}) == triangle([200, 200, 1]).empty_probability()
    even = sympy.Symbol("e", even=True, positive=True)
    assert paw([1, 1, 2, even / 3]).empty_probability().subs(even, 2) == Rational(4, 27)
    with pytest.raises(sm.NotApplicableError, match="undecided"):
        paw([1, 1, 2, even]).empty_probability()


def test_an_interval_whose_ends_have_very_many_digits():
    gap = Rational(1, 10**5000)
    region = sm.stability_region(triangle([1, 1 + gap, rho]))
    assert region.interval == Interval.open(gap, 2 + gap) and "Interval.open(1/1000" in repr(region)
