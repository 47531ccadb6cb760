"""Expansions, Proposition 14 and other paths to the boundary."""

import random

import networkx as nx
import pytest
import sympy
from sympy import Rational, exp

import symmatch as sm
from tests.helpers import ATLAS, near, numbers, paw, rho, same, t

eps = 1 - rho


def leading(expansion):
    return expansion.coefficients[0], expansion.order


def test_the_paw():
    regime = sm.heavy_traffic(sm.graphs.paw(), {1, 4}, {1: "3/4", 4: "1/4"}, {2: 0.5, 3: 0.5})
    model = regime.model
    assert regime.assumption_holds is True and regime.rho == rho
    assert same(sm.asymptotics(model.mean_unmatched(), rho, terms=3), 1 / eps - 2 + 11 * eps / 2)
    assert same(sm.asymptotics(model.mean_unmatched(1), rho, 1, 2), 3 / (4 * eps) - 2)
    assert same(sm.asymptotics(model.mean_unmatched(3), rho), eps / 2)
    assert same(regime.mean_matching_time(4, terms=2).expression, 2 / eps + 1)
    assert same(model.empty_probability(), 2 * rho * eps / 3)
    assert "11*(1 - rho)/2" in str(sm.asymptotics(model.mean_unmatched(), rho, terms=3))


GROWING = [("20", -1), ("85/8", -1), ("5/8", -1), ("15/4", -1)]


@pytest.mark.parametrize(
    ("name", "mean", "times", "waits", "middle"),
    [
        (
            "cycle",
            7 / eps - 8,
            [GROWING[0], ("6235/16", 4), *GROWING[1:], *GROWING[:0:-1], ("6235/16", 4)],
            "1 0 7/8 1/8 1/2 1/2 1/8 7/8 0",
            "315/32",
        ),
        (
            "chord",
            7 / eps - 8,
            [GROWING[0], ("2675/9", 4), *GROWING[1:], *GROWING[:0:-1], ("2435/16", 4)],
            "1 0 7/8 1/8 1/2 1/2 1/8 7/8 0",
            "205/22",
        ),
        (
            "racket",
            3 / eps - Rational(5, 4),
            [("18", -1), ("1881/16", 2), ("9", -1), ("279/8", 1), *[("27/4", 0)] * 5],
            "1 0 1 0 1/2 1/2 1/2 1/2 1/2",
            "7803/512",
        ),
    ],
)
def test_section_six(name, mean, times, waits, middle):
    model = sm.section_six(name)
    limit = sm.boundary_limit(model)
    assert same(limit.mean_unmatched(terms=2).expression, mean)
    assert [leading(limit.mean_matching_time(i)) for i in model.classes] == [
        (Rational(c), n) for c, n in times
    ]
    assert [limit.waiting_probability(i).limit for i in model.classes] == numbers(waits)
    assert model.subs({rho: "1/2"}).mean_unmatched() == Rational(middle)
    assert len(limit.saturating) == (2 if name == "racket" else 4)
    near = model.subs({rho: 1 - Rational(1, 10**30)})
    for i, (constant, order) in zip(model.classes, times):
        assert limit.classes[i].behavior == {-1: "grows", 0: "finite"}.get(order, "vanishes")
        law = limit.time_law(i)
        assert law.mean() == (Rational(constant) if order <= 0 else 0)
        scale = law.scale.subs(rho, 1 - Rational(1, 10**30))
        assert abs(near.matching_time_transform(i, scale) - law.transform.subs(law.u, 1)) < 1e-25
        found = limit.mean_matching_time(i, terms=4)
        error = near.mean_matching_time(i) - found.expression.subs(rho, 1 - Rational(1, 10**30))
        next_term = found.coefficients and limit.mean_matching_time(i, terms=5).coefficients[4]
        assert abs(error * Rational(10) ** (30 * (order + 4)) - next_term) < 1e-20


def test_the_cycles_formulas():
    model = sm.section_six("cycle")
    polynomial = sympy.Poly([40, -110, 76, 10, -2, -8, -11, -8], rho).as_expr()
    assert same(model.mean_unmatched(), polynomial + 7 / eps + 5 / rho)
    assert sympy.nsolve(model.waiting_probability(5).diff(rho), 0.75) == pytest.approx(
        0.746419, abs=1e-6
    )


def check_proposition_14(regime):
    chosen, s = regime.saturated, {i: sympy.Symbol(f"s{i}") for i in regime.model.classes}
    assert regime.saturating == (chosen,)
    assert regime.set_probability(chosen).limit == 1
    assert regime.set_probability([]).limit == 0
    for i in regime.model.classes:
        law = regime.time_law(i)
        assert regime.waiting_probability(i).limit == int(i in chosen)
        if i in chosen:
            assert leading(regime.mean_unmatched(i)) == (regime.p[i], -1)
            assert leading(regime.mean_matching_time(i)) == (2, -1)
            assert (law.scale, law.survival(t)) == (eps, exp(-t / 2))
        else:
            assert regime.mean_unmatched(i).limit == regime.mean_matching_time(i).limit == 0
            assert (law.scale, law.atom()) == (1, 1)
    assert same(regime.count_transform(s).limit, 1 / (1 + sum(regime.p[i] * s[i] for i in chosen)))


def test_proposition_14_with_symbolic_shares():
    regime = sm.heavy_traffic(sm.graphs.paw(), {1, 4})
    p, q = regime.p[1], regime.q[2]
    assert regime.assumption_holds is None
    assert set(regime.assumption) == {p < 1, q > 0, q < p}
    check_proposition_14(regime)


@pytest.mark.parametrize("seed", range(10))
def test_proposition_14_on_random_graphs(seed):
    rng = random.Random(seed)
    while True:
        graph = rng.choice(ATLAS)
        chosen = set(nx.maximal_independent_set(graph, seed=rng))
        flows = {edge: rng.randint(1, 9) for edge in graph.edges if chosen & set(edge)}
        if nx.is_connected(graph.edge_subgraph(flows)):
            break
    shares = {
        i: Rational(sum(m for e, m in flows.items() if i in e), sum(flows.values())) for i in graph
    }
    p, q = ({i: shares[i] for i in graph if (i in chosen) == side} for side in (True, False))
    regime = sm.heavy_traffic(graph, chosen, p, q)
    assert regime.assumption_holds is True
    check_proposition_14(regime)


def test_the_limit_laws_have_correction_terms():
    regime = sm.heavy_traffic(sm.graphs.paw(), {1, 4}, ["3/4", "1/4"], "uniform")
    small = Rational(1, 10**30)
    near = regime.model.subs({rho: 1 - small})
    exact = [
        near.matching_time_transform(4, small),
        near.generating_function({1: exp(-small), 2: "1/2"}),
    ]
    found = [
        regime.time_transform(4, 1, terms=3),
        regime.count_transform({1: 1, 2: "1/2"}, terms=3),
    ]
    for value, expansion in zip(exact, found):
        assert abs((value - expansion.expression.subs(rho, 1 - small)).evalf(10, maxn=500)) < 1e-87


def test_a_broken_assumption_names_the_sets():
    regime = sm.heavy_traffic(sm.graphs.paw(), {1, 4}, ["1/4", "3/4"], ["1/4", "3/4"])
    assert regime.assumption_holds is False
    assert set(regime.breaking_sets) == {frozenset({4}), frozenset({2, 4})}


def test_a_set_that_is_not_maximal():
    regime = sm.heavy_traffic(sm.graphs.tadpole(3, 2), {5}, q="uniform")
    assert not regime.maximal and same(regime.model.load({5}), rho)
    assert [c.behavior for c in regime.classes.values()] == ["finite"] * 3 + ["vanishes", "grows"]


@pytest.mark.parametrize(
    "point", [0, 1, Rational(1, 3), sympy.sqrt(2), sympy.Symbol("b"), sympy.oo]
)
def test_expansions_agree_with_sympys_series(point):
    a, h = sympy.symbols("a h")
    formula = (a + rho**3) / (rho * eps**2 * (2 - rho**2))
    moved = formula.subs(rho, {0: h, sympy.oo: 1 / h}.get(point, point - h))
    found = sm.expansion(formula, rho, point, terms=2)
    regular = sympy.cancel(moved / h**found.order, extension=True)
    for n, coefficient in enumerate(found.coefficients):
        assert sympy.simplify(regular.diff(h, n).subs(h, 0) - coefficient) == 0
    assert found.coefficients[0] != 0


def test_expansions_of_nested_and_constant_formulas():
    model = sm.section_six("racket")
    nested, reduced = (model.mean_unmatched(form=form) for form in ("nested", "reduced"))
    assert sm.expansion(nested, "rho", 0, 3) == sm.expansion(reduced, "rho", 0, 3)
    assert (sm.asymptotics(0, rho), sm.asymptotics(5, rho, terms=3)) == (0, 5)


def test_an_expansion_prints_symbols_of_any_name():
    assert str(sm.expansion("SMALL/(1 - rho)", rho)) == "SMALL/(1 - rho) + O(1)"


def test_a_limit_from_above():
    limit = sm.boundary_limit(paw([1, 1, "x", 1]), at=1)
    assert limit.small == sympy.Symbol("x") - 1
    assert limit.mean_unmatched().limit == sympy.oo


@pytest.mark.parametrize(
    ("work", "message"),
    [
        (lambda: sm.heavy_traffic(sm.graphs.paw(), {1, 2}), "not an independent set"),
        (lambda: sm.heavy_traffic(sm.graphs.paw(), {1, 4}, [0.5, 0.6]), "sum to 11/10"),
        (lambda: sm.heavy_traffic(sm.graphs.paw(), {1, 4}, q=["a", "b"]), "1 less the others"),
        (
            lambda: sm.heavy_traffic(sm.graphs.paw(), {1, 4}, [0.25, 0.75], "uniform"),
            r"unstable just below rho = 1: classes \{2, 4\}",
        ),
        (lambda: sm.boundary_limit(paw([1, 1, "x", 1]), at=5), "unstable"),
        (lambda: sm.boundary_limit(paw("degree")), "parameter"),
        (lambda: sm.asymptotics(exp(rho) / eps, rho), "rational function"),
        (lambda: sm.asymptotics(1 / eps, "rh"), "no symbol rh"),
        (lambda: sm.asymptotics(1 / eps, rho, terms=0), "at least 1"),
    ],
)
def test_refusals(work, message):
    with pytest.raises(sm.SymmatchError, match=message):
        work()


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
    ("rates", "at"), [(["1/3", "1/3", "x"], 2 / 3), ([5 / 7, 1 / 7, "6*x/7"], 1)]
)
def test_a_point_that_misses_the_boundary_by_rounding_is_refused(rates, at):
    with pytest.raises(sm.InputError, match=r"Classes \{3\} saturate .* rounded decimals"):
        sm.boundary_limit(sm.MatchingModel(sm.graphs.cycle(3), rates), "x", at)


@pytest.mark.parametrize(("at", "saturating"), [(2 / 3, ({3},)), (1 / 7, ())])
def test_rounded_rates_have_a_limit_on_the_boundary_or_clear_of_it(at, saturating):
    model = sm.MatchingModel(sm.graphs.cycle(3), [1 / 3, 1 / 3, "x"])
    assert sm.boundary_limit(model, "x", at).saturating == saturating
