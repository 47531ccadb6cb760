"""Closed forms, against the plain recursion, and their sizes."""

import pickle
import random
from fractions import Fraction

import networkx as nx
import pytest
import sympy
from sympy import Rational

import symmatch as sm
from benchmarks import plain
from tests.helpers import ATLAS, at, paw, rho, same, sample, stable_rates, substitute, t


def plain_metrics(graph, rates):
    """Every metric by its key, with no clusters, facets or backward pass."""
    psi = plain.psi(graph, rates, rates)
    total = sum(psi.values())
    empty, mean = plain.empty_and_mean(graph, rates)
    found = {
        ("empty_probability",): empty,
        ("mean_unmatched",): mean,
        ("mean_matching_time",): mean / sum(rates.values()),
        ("waiting_probability",): Fraction(1, 2),
    }
    for i in graph:
        count = sum(plain.class_counts(graph, rates, psi, i).values()) / total
        found["mean_unmatched", i], found["mean_matching_time", i] = count, count / rates[i]
        waits = (weight for s, weight in psi.items() if s.isdisjoint(graph[i]))
        found["waiting_probability", i] = sum(waits) / total
    for i, j in graph.edges:
        takes = (plain.first_partner(graph, rates, psi, *arc) for arc in ((i, j), (j, i)))
        found["matching_rate", i, j] = (rates[j] * next(takes) + rates[i] * next(takes)) / total
    return found


def closed_form(model, key):
    return sm.closed_form(model, key[0], *([key[1:]] if len(key) == 3 else key[1:]))


def value(form, point):
    """A closed form at a point, or None where one of its conditions fails."""
    values = dict(point)
    for name, definition in form.definitions.items():
        values[name] = substitute(definition, values)
    if all(substitute(c.lhs - c.rhs, values) != 0 for c in form.conditions):
        return substitute(form.expanded(), point)


def size(formula):
    """The number of its symbols and numbers."""
    return 1 if formula.is_Atom else sum(map(size, formula.args))


def printed_size(form):
    return sum(map(size, [form.formula, *form.definitions.values()]))


def check_every_metric(graph):
    model, degrees = sm.MatchingModel(graph), {i: Fraction(d) for i, d in graph.degree}
    for rates, generic in ((stable_rates(graph, 7, 10**6), True), (degrees, False)):
        point = {model.rates[i]: Rational(rate) for i, rate in rates.items()}
        for key, expected in plain_metrics(graph, rates).items():
            found = value(closed_form(model, key), point)
            assert found == Rational(expected) or (found is None and not generic), key


@pytest.mark.parametrize("graph", sample(ATLAS, 36), ids=lambda graph: str(list(graph.edges)))
def test_small_graphs(graph):
    check_every_metric(graph)


@pytest.mark.parametrize("seed", sample(range(40), 28))
def test_random_graphs(seed):
    rng = random.Random(seed)
    while True:
        classes = 7 + seed % 4
        graph = nx.gnm_random_graph(classes, classes + rng.choice([0, 0, 1, 2, 5, 12]), seed=rng)
        if nx.is_connected(graph) and not nx.is_bipartite(graph):
            return check_every_metric(graph)


@pytest.mark.parametrize(
    ("graph", "key", "most"),
    [
        (sm.graphs.paw(), ("mean_unmatched",), 80),
        (sm.graphs.diamond(), ("mean_unmatched",), 70),
        (sm.graphs.cycle(9), ("mean_matching_time", 1), 300),
        (sm.graphs.racket(), ("mean_unmatched",), 800),
    ],
)
def test_sizes(graph, key, most):
    model, rates = sm.MatchingModel(graph), stable_rates(graph, 1, 10**6)
    form = closed_form(model, key)
    assert printed_size(form) <= most
    assert at(form.expanded(), model, rates) == plain_metrics(graph, rates)[key]
    assert bool(form.conditions) == (len(graph) > 4)


@pytest.mark.parametrize(("graph", "most"), [(sm.graphs.paw(), 140), (sm.graphs.diamond(), 60)])
def test_the_default_form_is_short_and_holds_at_ties(graph, most):
    model, rates = sm.MatchingModel(graph), dict(graph.degree)
    exact = sm.MatchingModel(graph, rates)
    assert size(model.mean_unmatched()) <= most
    assert at(model.mean_unmatched(), model, rates) == exact.mean_unmatched()
    assert at(model.mean_matching_time(), model, rates) == exact.mean_matching_time()


@pytest.mark.parametrize(
    ("graph", "rates", "options"),
    [
        (sm.graphs.cycle(5), ["a", "b", "c", "c", "b"], {}),
        (sm.graphs.cycle(7), ["a", "b", "b", "b", "b", "b", "b"], {}),
        (sm.graphs.tadpole(5, 1), ["a", "a", "a", "a", "b + c", "c"], {}),
        (sm.graphs.paw(), ["a", "b", "c", 0], {}),
        (sm.graphs.paw(), ["a*sqrt(2)", "b*sqrt(2)", "c*sqrt(3)", "log(2)"], {}),
        (sm.graphs.paw(), ["a/(a + b)", "b/(a + b)", "c", "1/4"], {}),
        (sm.graphs.paw(), ["a", "b", "Delta_3 + c", "A_1"], {}),
        (sm.graphs.paw(), ["a", "b", "c", 1], {"capacity": 2}),
        (sm.graphs.paw(), ["a", "b", "c", 1], {"capacity": {4: 1}, "abandonment": {4: "a"}}),
        (nx.Graph([(1, 2), (2, 2), (2, 3)]), ["a", "b + c + 1", "c"], {}),
        (nx.DiGraph([(1, 1), (2, 2), (1, 2)]), ["a", "b"], {}),
    ],
)
def test_ties_zeros_irrational_rates_and_extensions(graph, rates, options):
    model = sm.MatchingModel(graph, rates, **options)
    values = {"a": "13/10", "b": "6/5", "c": "9/10", "Delta_3": "1/2", "A_1": "1/3"}
    point = {x: Rational(values[x.name]) for x in model.parameters}
    for key, expected in sm.metrics(model.subs(point)).values.items():
        form = closed_form(model, key)
        assert float(value(form, point)) == pytest.approx(float(expected), rel=1e-12)
        assert not form.definitions.keys() & {*model.parameters}


def test_one_parameter_gives_partial_fractions():
    polynomial = sympy.Poly([40, -110, 76, 10, -2, -8, -11, -8], rho).as_expr()
    form = sm.closed_form(sm.section_six("cycle"), "mean_unmatched")
    assert (form.formula, form.definitions) == (polynomial + 5 / rho + 7 / (1 - rho), {})
    chord = sm.section_six("chord")
    assert same(sm.closed_form(chord, "mean_unmatched").expanded(), chord.mean_unmatched())
    assert sm.closed_form(paw("degree"), "matching_rate", (1, 2)).formula == Rational(1, 8)


@pytest.mark.parametrize("graph", [sm.graphs.cycle(9), sm.graphs.chord()])
def test_the_law_of_a_time_in_all_symbols(graph):
    model, rates = sm.MatchingModel(graph), stable_rates(graph, 1, 10**6)
    general, exact = (
        sm.matching_time_distribution(m, 1) for m in (model, sm.MatchingModel(graph, rates))
    )
    assert len(general.conditions) == 6
    for ours, theirs in (
        (general.survival(t), exact.survival(t)),
        (general.density(t), exact.density(t)),
    ):
        assert at(ours.args[0].expr, model, rates) == theirs
    assert at(general.atom(), model, rates) == exact.atom()


def test_a_closed_form_is_the_same_whatever_came_before_and_pickles():
    used, fresh = (sm.MatchingModel(sm.graphs.tadpole(5, 1)) for _ in range(2))
    sm.latex(sm.metrics(used))
    form = sm.closed_form(fresh, "mean_unmatched")
    assert sm.closed_form(used, "mean_unmatched") == form == pickle.loads(pickle.dumps(form))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((paw(), "mean"), "Unknown metric"),
        ((paw(), "matching_rate"), r"such as \(1, 2\)"),
        ((paw(), "empty_probability", 1), "no class"),
        ((paw(["a", "b", "a + b + 2", 1]), "mean_unmatched"), "Unstable"),
        ((paw(abandonment=1), "mean_unmatched"), "Set a capacity"),
        ((sm.MatchingModel(sm.graphs.wheel(30), budget=0.01), "mean_unmatched"), "budget"),
    ],
)
def test_refusals(arguments, message):
    with pytest.raises(sm.SymmatchError, match=message):
        sm.closed_form(*arguments)
