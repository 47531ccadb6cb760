"""A model that threads share gives each of them what one thread would get."""

import itertools
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import networkx as nx
import pytest
import sympy

import symmatch as sm
from tests.helpers import paw, sample

pytestmark = pytest.mark.filterwarnings("ignore::symmatch.ReadingWarning")


def first(model):
    return model.classes[0]


def time_law(law):
    return law.survival("t"), law.density("t"), law.moment(2)


ANALYSES = {
    "empty_probability": lambda m: m.empty_probability(),
    "generating_function": lambda m: m.generating_function("z"),
    "state_probability": lambda m: m.state_probability([first(m)]),
    "metrics": lambda m: sm.metrics(m).values,
    "closed_form": lambda m: sm.closed_form(m, "mean_unmatched").expanded(),
    "is_stable": sm.is_stable,
    "stability_region": sm.stability_region,
    "stability_verdict": sm.stability_verdict,
    "stability_slice": lambda m: sm.stability_slice(m).outlines,
    "loads": sm.loads,
    "bottlenecks": sm.bottlenecks,
    "edge_flows": sm.edge_flows,
    "in_edge_flows": lambda m: sm.in_edge_flows(m, m.empty_probability()),
    "edge_effects": lambda m: sm.edge_effects(m, getattr(m, "edges", ())[:1]),
    "prove": lambda m: sm.prove(m, sympy.Le(m.empty_probability(), 1, evaluate=False)).status,
    "staff": lambda m: sm.staff(m, "L <= 1"),
    "shape": lambda m: sm.shape(m, "empty_probability").convex,
    "solve_for": lambda m: sm.solve_for(m, "empty >= 1/10").where,
    "sensitivity": lambda m: sm.sensitivity(m, "empty_probability").by_class,
    "guess_formula": lambda m: sm.guess_formula(lambda n: m, "empty_probability").formula,
    "minimize_max_load": sm.minimize_max_load,
    "optimize_rates": lambda m: sm.optimize_rates(m).rates,
    "heavy_traffic": lambda m: sm.heavy_traffic(m, [first(m)], q="uniform").saturating,
    "unmatched_distribution": lambda m: sm.unmatched_distribution(m, first(m)).variance(),
    "covariance": lambda m: sm.covariance(m, *m.classes[:2]),
    "matching_time_distribution": lambda m: time_law(sm.matching_time_distribution(m, first(m))),
    "sojourn_time_distribution": lambda m: time_law(sm.sojourn_time_distribution(m, first(m))),
    "boundary_limit": lambda m: sm.boundary_limit(m).mean_unmatched(terms=2),
    "derivation": lambda m: sm.derivation(m).lines,
    "sweep": lambda m: sm.sweep(m, 4).columns,
    "batch": lambda m: repr(sm.batch([m])),
    "solve_chain": lambda m: sm.solve_chain(m).empty_probability(),
    "check_against_chain": sm.check_against_chain,
    "check_partial_balance": lambda m: sm.check_partial_balance(m, 2),
    "latex": lambda m: sm.latex(sm.metrics(m)),
    "tikz": sm.tikz,
    "report": lambda m: sm.report(m, sections=["stability", "formulas", "conclusion"]),
}

#: Public functions that take no model, or that only copy one to a file or another tool.
NO_ANALYSES = {
    *("asymptotics", "expansion", "export", "parse", "section_six", "verify", "plot"),
    *("read_graph", "read_graphs", "read_model", "read_rates", "write_model"),
    *("from_simulator", "to_simulator"),
}

MODELS = {
    "numbers": lambda: paw([2, 2, 3, 1]),
    "symbols": lambda: sm.MatchingModel(sm.graphs.cycle(3)),
    "two parameters": lambda: paw(["a", "b", 3, 1]),
    "path": lambda: paw([2, 2, 3, "3*rho"]),
    "capacity": lambda: paw([2, 2, 3, "rho"], capacity=2),
    "abandonment": lambda: paw([2, 2, 3, 1], abandonment=2, precision=6),
    "pool": lambda: sm.ServerPool(sm.skills.ring(4), "rho", 1),
    "pairs": lambda: sm.BipartiteModel(sm.skills.ring(4), [4, 5, 4, 6], "uniform"),
    "queue": lambda: sm.OrderIndependentQueue({1: "rho", 2: 1}, len, lambda c: len(c) < 3),
}


@pytest.fixture
def rapid_switching():
    usual = sys.getswitchinterval()
    sys.setswitchinterval(1e-5)
    yield
    sys.setswitchinterval(usual)


def outcome(analysis, model):
    try:
        return analysis(model)
    except sm.SymmatchError as refusal:
        return refusal


def at_once(model, analyses):
    """What each analysis gives when all start together, each in a thread of its own."""
    start = threading.Barrier(len(analyses))

    def run(analysis):
        start.wait()
        return outcome(analysis, model)

    with ThreadPoolExecutor(len(analyses)) as threads:
        return list(threads.map(run, analyses))


def alone(build):
    """What each analysis that applies gives on a model of its own."""
    outcomes = {name: outcome(analysis, build()) for name, analysis in ANALYSES.items()}
    return {name: got for name, got in outcomes.items() if not isinstance(got, Exception)}


def test_every_public_function_is_tried():
    functions = {name for name in sm.__all__ if name.islower() and callable(getattr(sm, name))}
    assert functions - NO_ANALYSES <= ANALYSES.keys()


@pytest.mark.parametrize("build", MODELS.values(), ids=MODELS)
def test_every_analysis_against_every_other(build, rapid_switching):
    expected = alone(build)
    assert len(expected) >= 6
    groups = [tuple(expected)]
    groups += sample(list(itertools.combinations_with_replacement(expected, 2)), 90)
    for names in groups:
        got = at_once(build(), [ANALYSES[name] for name in names])
        assert got == [expected[name] for name in names], names


def test_the_stability_region_beside_the_empty_probability(rapid_switching):
    for _ in sample(range(12), 4):
        pairs = sm.BipartiteModel(sm.skills.ring(24, 3), [10 + i % 5 for i in range(24)], "uniform")
        _, empty = at_once(pairs, [sm.stability_region, ANALYSES["empty_probability"]])
        assert float(empty) == pytest.approx(2.153741358e-7, rel=1e-9)


def test_two_sweeps_of_a_large_graph(rapid_switching):
    def wheel():
        return sm.MatchingModel(nx.wheel_graph(30), {0: "10*x", "*": 1})

    def sweep(model):
        return sm.sweep(model, ["1/2", 1], "mean_unmatched").columns

    assert at_once(wheel(), [sweep, sweep]) == [sweep(wheel())] * 2
