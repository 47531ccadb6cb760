"""Every analysis on every kind of model: the manual's table says which give an answer."""

import inspect
import re
from pathlib import Path

import networkx as nx
import pytest

import symmatch as sm
from tests.helpers import by_effort

PAGE = Path(__file__).parents[1] / "docs" / "what-applies.md"
EDGE, TRIANGLE = [(1, 2)], [(1, 2), (1, 3), (2, 3)]
ARCS = nx.DiGraph([(1, 2), (2, 1), (2, 3), (3, 1)])
SKILLS = {1: ["a"], 2: ["a", "b"]}

#: For each column, a small model with a given rate for its first class.
MODELS = {
    "Plain": lambda x: sm.MatchingModel(TRIANGLE, [x, 1, 1]),
    "In a parameter": lambda x: sm.MatchingModel(TRIANGLE, ["x" if x == 1 else x, 1, 1]),
    "Loops": lambda x: sm.MatchingModel([(1, 2), (2, 2)], [x, 2]),
    "Capacity": lambda x: sm.MatchingModel(EDGE, [x, 1], capacity=1),
    "Abandonment": lambda x: sm.MatchingModel(EDGE, [x, 1], abandonment=1),
    "Deadline": lambda x: sm.MatchingModel(EDGE, [x, 1], patience="deadline(1)"),
    "Other patience": lambda x: sm.MatchingModel(EDGE, [x, 1], patience="erlang(2, 1)"),
    "Arcs": lambda x: sm.MatchingModel(ARCS, [x, 1, 1], capacity=1),
    "Pool": lambda x: sm.ServerPool(SKILLS, [x, 1], 2),
    "Bipartite": lambda x: sm.BipartiteModel(SKILLS, [x, 3], [1, 1]),
    "Centre": lambda x: sm.CallCenter(SKILLS, [x, 1], 2),
    "Centre with patience": lambda x: sm.CallCenter(SKILLS, [x, 1], 2, patience="exponential(1)"),
    "Queue": lambda x: sm.OrderIndependentQueue({1: x, 2: 1}, len, lambda state: len(state) < 3),
}


def in_edge_flows(build):
    """It needs a symbol for each rate of a matching model."""
    model = build(1)
    if isinstance(model, sm.MatchingModel):
        model = sm.MatchingModel(model.graph, capacity=model.capacity, patience=model.patience)
    return sm.in_edge_flows(model, "alpha_1")


#: Each takes one of the `MODELS`, and gives it a number or a parameter as it needs.
ANALYSES = {
    "batch": lambda build: sm.batch([build(1)]),
    "bottlenecks": lambda build: sm.bottlenecks(build(1)),
    "boundary_limit": lambda build: sm.boundary_limit(build("x"), at=0).mean_number(),
    "check_against_chain": lambda build: sm.check_against_chain(build(1)),
    "check_partial_balance": lambda build: sm.check_partial_balance(build(1)),
    "closed_form": lambda build: sm.closed_form(build("x"), "L"),
    "covariance": lambda build: sm.covariance(build(1), 1, 2),
    "derivation": lambda build: sm.derivation(build(1), "L"),
    "edge_effects": lambda build: sm.edge_effects(build(1)),
    "edge_flows": lambda build: sm.edge_flows(build(1)),
    "guess_formula": lambda build: sm.guess_formula(lambda n: build(1), "L"),
    "heavy_traffic": lambda build: sm.heavy_traffic(build(1), {1}, "uniform", "uniform"),
    "in_edge_flows": in_edge_flows,
    "is_stable": lambda build: sm.is_stable(build(1)),
    "loads": lambda build: sm.loads(build(1)),
    "matching_time_distribution": lambda build: sm.matching_time_distribution(build(1)).mean(),
    "metrics": lambda build: sm.metrics(build(1)),
    "minimize_max_load": lambda build: sm.minimize_max_load(build(1)),
    "optimize_rates": lambda build: sm.optimize_rates(build(1)),
    "prove": lambda build: sm.prove(build("x"), "L >= 0"),
    "report": lambda build: sm.report(build(1)),
    "sensitivity": lambda build: sm.sensitivity(build(1), "L"),
    "shape": lambda build: sm.shape(build("x"), "L"),
    "sojourn_time_distribution": lambda build: sm.sojourn_time_distribution(build(1)).mean(),
    "solve_chain": lambda build: sm.solve_chain(build(1)).mean_number(),
    "solve_for": lambda build: sm.solve_for(build("x"), "L <= 3/4"),
    "stability_region": lambda build: sm.stability_region(build("x")),
    "stability_slice": lambda build: sm.stability_slice(build("x + y"), (0, 3), (0, 3)),
    "stability_verdict": lambda build: sm.stability_verdict(build(1)),
    "staff": lambda build: sm.staff(build(1), "waiting_probability <= 1/2"),
    "sweep": lambda build: sm.sweep(build("x"), [1]),
    "to_simulator": lambda build: sm.to_simulator(build(1)),
    "unmatched_distribution": lambda build: sm.unmatched_distribution(build(1)).pmf(1),
}

#: The public functions that analyse no model.
ON_FORMULAS = {"asymptotics", "expansion", "export", "parse"}
FILES = {"from_simulator", "read_graph", "read_graphs", "read_model", "read_rates", "write_model"}
DISPLAYS = {"latex", "plot", "tikz"}
OF_THE_PAPER = {"section_six", "verify"}

#: These search a whole line of rates in floats.
SLOW = {("solve_for", column) for column in ("Abandonment", "Other patience")}

#: A refusal that names the model's class, and says no more.
NO_REASON = re.compile(r".*(, not|is not available for an?) \w+\.")


def table():
    """The page's "yes" or "no" by column, in a row for each analysis that it names."""
    lines = [line for line in PAGE.read_text(encoding="utf-8").splitlines() if line[:2] == "| "]
    (_, *columns), *rows = ([cell.strip() for cell in line.split("|")[1:-1]] for line in lines)
    return [
        (name, dict(zip(columns, cells, strict=True)))
        for names, *cells in rows
        for name in re.findall(r"`(\w+)`", names)
    ]


def refusal_of(analysis, build):
    try:
        analysis(build)
    except (sm.InputError, sm.NotApplicableError) as refusal:
        return str(refusal)
    return None


def test_every_public_analysis_has_one_row():
    functions = {name for name in sm.__all__ if inspect.isfunction(getattr(sm, name))}
    analyses = sorted(functions - ON_FORMULAS - FILES - DISPLAYS - OF_THE_PAPER)
    assert sorted(name for name, _ in table()) == analyses == sorted(ANALYSES)
    assert all(list(row) == list(MODELS) for _, row in table())


@pytest.mark.filterwarnings("ignore::symmatch.ReadingWarning")  # Some use only a model's graph.
@pytest.mark.parametrize("name", ANALYSES)
def test_an_analysis_answers_or_refuses_with_a_reason_as_the_table_says(name):
    left_out = by_effort(quick=SLOW, full=set())
    row = {column: x for column, x in dict(table())[name].items() if (name, column) not in left_out}
    refusals = {column: refusal_of(ANALYSES[name], MODELS[column]) for column in row}
    assert {column: "no" if text else "yes" for column, text in refusals.items()} == row
    assert not [text for text in refusals.values() if text and NO_REASON.fullmatch(text)]
