"""Computing and then substituting equals substituting and then computing, in every analysis.

Both sides share code, so the values are also held against the plain recursion in floats.
SYMMATCH_SEEDS=500 runs more seeds.
"""

import math
import os
import random

import networkx as nx
import numpy as np
import pytest
import sympy
from scipy.integrate import quad
from sympy import Rational

import symmatch as sm
from benchmarks import plain
from tests.helpers import ATLAS, k, only_in_full, rho, substitute, t, z

x, y = sympy.symbols("x y")
GRAPHS = [graph for graph in ATLAS if len(graph) <= 5 and len(graph.edges) <= 6]
LABELS = ["1,3", 1, 3, "small", "R&D", "*", (0, 1), "x", "local", "é t", "2"]
RATES = {
    "rational": ["1", "2", "3", "3/2", "0"],
    "roots": ["sqrt(2)", "sqrt(3)", "sqrt(6)", "1 + sqrt(2)", "sqrt(3 + 2*sqrt(2))", "2**(1/3)"],
    "exponentials": ["exp(1)", "exp(1/2)", "exp(2)/3", "3*exp(-1)"],
    "logarithms": ["log(2)", "log(3)", "log(6)", "log(6) - log(2)", "log(6) - log(2) - log(3)"],
    "symbols": ["x", "x", "y", "2*x", "x + y", "x*y", "sqrt(x)", "exp(x/2)", "x*sqrt(2)", "3/x"],
}
VALUES = [*map(sm.parse, ["0", "1", "2", "2", "3/2", "sqrt(2)", "sqrt(3)", "log(6)"])]


def seeds(*quick, slow=()):
    """A test's own seeds, or as many as SYMMATCH_SEEDS says. Each picks a kind of rates."""
    if "SYMMATCH_SEEDS" in os.environ:
        return range(int(os.environ["SYMMATCH_SEEDS"]))
    return [*quick, *only_in_full(*slow)]


def is_stable_in_floats(graph, rates, margin=1e-9):
    return min(rates.values()) >= 0 and all(
        sum(rates[j] for j in partners) - sum(rates[i] for i in classes) > margin
        for classes, partners in plain.independent_sets(graph)
    )


def floats(rates, point):
    values = {i: complex(rate.xreplace(point).evalf()) for i, rate in rates.items()}
    return {i: v.real if v.imag == 0 and math.isfinite(v.real) else -1 for i, v in values.items()}


class Case:
    """A model with parameters, stable values for them, and the model at those values."""

    def __init__(self, seed, **options):
        self.rng = rng = random.Random(seed)
        while True:
            graph = rng.choice(GRAPHS)
            graph = nx.relabel_nodes(graph, dict(zip(graph, rng.sample(LABELS, len(graph)))))
            pool = RATES["rational"] + RATES[[*RATES][seed % len(RATES)]] * 2
            rates = [rng.choice(RATES["symbols"]), *rng.choices(pool, k=len(graph) - 1)]
            by_class = dict(zip(sm.MatchingModel(graph).classes, rng.sample(rates, len(rates))))
            self.general = sm.MatchingModel(graph, by_class, **options)
            self.point = {symbol: rng.choice(VALUES) for symbol in self.general.parameters}
            self.rates = floats(self.general.rates, self.point)
            if is_stable_in_floats(graph, self.rates, 0.01):
                break
        self.special, self.graph = self.general.subs(self.point), self.general.graph
        self.i, self.j = rng.sample(self.general.classes, 2)

    def at(self, formula, **more):
        """A formula at the point, or None where its stated conditions fail."""
        values = self.point | {sympy.Symbol(name): sympy.S(value) for name, value in more.items()}
        for value, condition in formula.args if formula.is_Piecewise else [(formula, sympy.true)]:
            if holds(condition, values):
                return float(substitute(value, values).evalf(20))

    def check(self, analysis, expected=None, **more):
        """Hold the two ways to a formula against each other, and against a float if given."""
        general, special = (self.at(analysis(m), **more) for m in (self.general, self.special))
        assert special == close(special if expected is None else expected)
        assert general is None or general == close(special)

    def total(self, scale=None, shift=None):
        arrivals = {
            i: r * (scale or {}).get(i, 1) - (shift or {}).get(i, 0) for i, r in self.rates.items()
        }
        return sum(plain.psi(self.graph, arrivals, self.rates).values())


def close(value):
    return pytest.approx(value, rel=1e-7, abs=1e-9)


def holds(relation, point):
    """Whether a relation holds at a point, a gap below 1e-25 being a tie."""
    if not relation.is_Relational:
        return relation is not sympy.false and all(holds(part, point) for part in relation.args)
    gap = (relation.lhs - relation.rhs).xreplace(point).evalf(40)
    return bool(gap.is_real and relation.func(0 if abs(gap) < 1e-25 else gap, 0))


@pytest.mark.parametrize("seed", seeds(0, 1, 4, slow=[2, 3]))
def test_metrics(seed):
    case = Case(seed)
    graph, rates, i, j = case.graph, case.rates, case.i, case.j
    psi, total = plain.psi(graph, rates, rates), case.total()
    count = sum(plain.class_counts(graph, rates, psi, i).values()) / total
    waits = sum(w for s, w in psi.items() if s.isdisjoint(graph[i])) / total
    mean, largest = plain.empty_and_mean(graph, rates)[1], max(psi, key=len)
    for form in ("auto", "reduced", "nested"):
        for name, arguments, expected in [
            ("empty_probability", [], 1 / total),
            ("mean_unmatched", [], mean),
            ("mean_unmatched", [i], count),
            ("mean_matching_time", [], mean / sum(rates.values())),
            ("mean_matching_time", [i], count / rates[i] if rates[i] > 1e-9 else None),
            ("waiting_probability", [], 0.5),
            ("waiting_probability", [i], waits),
            ("matching_rate", [i, j], None),
            ("set_probability", [largest], psi[largest] / total),
            (
                "state_probability",
                [[i, i]],
                (rates[i] / sum(map(rates.get, graph[i]))) ** 2 / total,
            ),
            ("count_probability", [{i: 2, j: 1}], None),
            (
                "generating_function",
                [["1/sqrt(2)"] * len(graph)],
                case.total(dict.fromkeys(graph, 0.5**0.5)) / total,
            ),
            ("matching_time_transform", [i, "sqrt(3)"], case.total(shift={i: 3**0.5}) / total),
        ]:
            case.check(lambda m: getattr(m, name)(*arguments, form=form), expected)  # noqa: B023
    if min(rates[c] for c in largest) > 1e-9:  # Else the formula may be 0/0 at the point.
        case.check(lambda m: m.mean_unmatched(given=largest))
    case.check(lambda m: sm.derivation(m).expanded(), mean)
    case.check(lambda m: sm.derivation(m, "waiting_probability", i).expanded(), waits)
    for name, label, expected in (
        ("mean_unmatched", None, mean),
        ("waiting_probability", i, waits),
    ):
        form = sm.closed_form(case.general, name, label)
        if all(holds(c.xreplace(form.definitions), case.point) for c in form.conditions):
            assert case.at(form.expanded()) == close(expected)
    case.check(lambda m: sm.batch([m])[0], mean)
    case.check(lambda m: m.to_queue().mean_number(), mean)
    case.check(lambda m: m.load([i]), rates[i] / sum(map(rates.get, graph[i])))
    case.check(lambda m: sm.loads(m)[largest])
    case.check(lambda m: sum(sm.edge_flows(m).flows.values()).expand(), sum(rates.values()) / 2)
    loads = {s: case.at(load) for s, load in sm.loads(case.general, full=False).items()}
    top = {s for s, load in loads.items() if load == close(max(loads.values()))}
    assert set(sm.bottlenecks(case.special)) == top
    scope = {}
    exec(sm.export(formula := case.general.mean_unmatched(), "python"), scope)
    used = sorted(formula.free_symbols, key=str)
    assert scope["formula"](*(float(case.point[symbol]) for symbol in used)) == close(mean)


@pytest.mark.parametrize("seed", seeds(0, 1, 3, 4, slow=[2]))
def test_laws(seed):
    case = Case(seed + 1000)
    i, j, total = case.i, case.j, case.total()
    for label, marked in ((None, case.graph), (i, [i])):
        # The probabilities are the Fourier coefficients of the generating function on a circle.
        circle = 0.5 * np.exp(2j * np.pi * np.arange(64) / 64)
        values = case.total(dict.fromkeys(marked, circle)) / total
        pmf = np.fft.fft(values).real / 64 / 0.5 ** np.arange(64)

        def law(model, label=label):
            return sm.unmatched_distribution(model, label)

        for n in (0, 2):
            case.check(lambda m: law(m).pmf(k), pmf[n], k=n)
        case.check(lambda m: law(m).tail(k), 1 - sum(pmf[:3]), k=2)
        case.check(lambda m: law(m).pmf(1), pmf[1])
        case.check(lambda m: law(m).generating_function(z), values[0].real, z="1/2")
        case.check(lambda m: law(m).variance())
    case.check(lambda m: sm.covariance(m, i, j))

    def time(model):
        return sm.matching_time_distribution(model, i)

    survival = sympy.lambdify(t, time(case.special).survival(t).evalf(20))
    transform = 1 - quad(lambda s: survival(s) * math.exp(-s), 0, 40)[0]
    assert transform == close(case.total(shift={i: 1}) / total)
    case.check(lambda m: time(m).survival(t), survival(1), t=1)
    case.check(lambda m: time(m).density(1), (survival(1 - 1e-5) - survival(1 + 1e-5)) / 2e-5)
    case.check(lambda m: time(m).atom(), 1 - survival(0))
    case.check(lambda m: time(m).moment(2))
    assert survival(float(time(case.special).quantile(0.999))) == close(0.001)


@pytest.mark.parametrize("seed", seeds(0, 2, 4, slow=[1, 3]))
def test_stability_sweeps_and_edges(seed):
    case = Case(seed + 2000)
    model, region = case.general, sm.stability_region(case.general)
    points = [{symbol: case.rng.choice(VALUES) for symbol in model.parameters} for _ in range(5)]
    points = [case.point, *(p for p in points if min(floats(model.rates, p).values()) >= 0)]
    stable = [is_stable_in_floats(case.graph, floats(model.rates, point)) for point in points]
    assert [sm.is_stable(model.subs(point)) for point in points] == stable
    assert [sm.stability_verdict(model.subs(point)).stable for point in points] == stable
    assert [all(holds(r, point) for r in region.inequalities) for point in points] == stable
    if len(model.parameters) == 1:
        means = sm.sweep(model, [v for p in points for v in p.values()]).columns["mean_unmatched",]
        assert [mean is not None for mean in means] == stable
        assert means[0] == close(plain.empty_and_mean(case.graph, case.rates)[1])
    edge = (case.i, case.j)
    general, special = (sm.edge_effects(m, [edge])[edge] for m in (model, case.special))
    if special.change is not None:
        other = nx.Graph(case.graph)
        (other.add_edge if special.action == "add" else other.remove_edge)(*edge)
        before, after = (plain.empty_and_mean(g, case.rates)[1] for g in (case.graph, other))
        assert case.at(general.change) == close(after - before) == case.at(special.change)
        harm = after - before if special.action == "add" else before - after
        assert special.hurts == (harm > 1e-9)
        if general.hurts is not None:
            assert bool(general.hurts.contains(*case.point.values())) == special.hurts


@pytest.mark.parametrize("seed", seeds(0, 1, 2, 3, 4))
def test_limits(seed):
    case = Case(seed + 3000)
    i, graph = case.i, case.graph
    # Class i fills the slack of its tightest set, so that some queue grows as rho rises to 1.
    slacks = [
        sum(map(case.general.rates.get, partners)) - sum(map(case.general.rates.get, classes))
        for classes, partners in plain.independent_sets(graph)
        if i in classes
    ]
    rates = case.general.rates | {i: case.general.rates[i] + rho * min(slacks, key=case.at)}
    path = sm.MatchingModel(graph, rates)
    special, gap = (
        sm.boundary_limit(path.subs({s: v for s, v in case.point.items() if s in path.parameters})),
        1e-6,
    )
    near = floats(rates, case.point | {rho: Rational(1) - gap})
    found = special.mean_unmatched(terms=2)
    expected = plain.empty_and_mean(graph, near)[1]
    assert case.at(found.expression, rho=1 - gap) == pytest.approx(expected, rel=1e-6)
    assert sm.expansion(special.model.mean_unmatched(), rho).order == found.order == -1
    if near[i] > 1e-9:
        scaled = plain.class_counts(graph, near, psi := plain.psi(graph, near, near), i)
        mean = sum(scaled.values()) / sum(psi.values()) / near[i] * gap ** special.time_scale(i)
        assert case.at(special.time_law(i).mean()) == pytest.approx(mean, rel=1e-3)
    try:
        general = sm.boundary_limit(path, rho)
    except sm.UnstableError:  # It is stable only because of a tie at this point.
        return
    if general.side == special.side and all(holds(r, case.point) for r in general.conditions):
        assert general.saturating == special.saturating
        for analysis in (
            lambda limit: limit.mean_unmatched().coefficients[0],
            lambda limit: limit.waiting_probability(i).limit,
            lambda limit: limit.count_transform({i: "1/2"}).limit,
            lambda limit: limit.time_transform(i, 1).limit,
            lambda limit: limit.time_law(i).survival(1),
        ):
            assert case.at(analysis(general)) in (None, close(case.at(analysis(special))))


@pytest.mark.parametrize("seed", seeds(0, 4, 5, slow=[1, 2, 3]))
def test_extensions(seed):
    options = [{"capacity": 2}, {"capacity": 2, "abandonment": "x"}]
    options = options[seed % 2]
    case = Case(seed + 4000, **options)
    chain = sm.solve_chain(case.special)
    for name, arguments in [
        ("empty_probability", []),
        ("mean_matching_time", [case.i]),
        ("loss_probability", []),
        ("abandonment_probability", [case.j]),
        ("matching_rate", [case.i, case.j]),
    ]:
        expected = case.at(getattr(chain, name)(*arguments))
        case.check(lambda m: getattr(m, name)(*arguments), expected)  # noqa: B023
    case.check(lambda m: sm.unmatched_distribution(m).pmf(k), k=2)
    assert sm.check_partial_balance(case.general, 1).holds


@pytest.mark.parametrize("share", ["3/4", "sqrt(2)/2", "log(2)"])
def test_heavy_traffic_and_edge_flows(share):
    general = sm.heavy_traffic(sm.graphs.paw(), {1, 4}, ["x", "1 - x"], ["y", "1 - y"])
    special = sm.heavy_traffic(
        sm.graphs.paw(), {1, 4}, [share, f"1 - {share}"], ["1/sqrt(3)", "1 - 1/sqrt(3)"]
    )
    point = {x: sm.parse(share), y: 1 / sympy.sqrt(3)}
    assert all(holds(r, point) for r in general.assumption) and special.assumption_holds
    for ours, theirs in zip(
        *(r.mean_unmatched(3, terms=3).coefficients for r in (general, special))
    ):
        assert float(ours.subs(point)) == close(float(theirs))
    free = sm.MatchingModel(sm.graphs.cycle(3))
    flows = dict(zip(sm.edge_flows(free).symbols.values(), [*point.values(), 1]))
    a, b = point.values()
    expected = sm.MatchingModel(free.graph, [a + b, a + 1, b + 1]).mean_unmatched()
    assert float(sm.in_edge_flows(free, free.mean_unmatched()).subs(flows)) == close(
        float(expected)
    )
