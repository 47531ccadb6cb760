"""Whatever takes a metric's name takes its symbol too, and the names that all kinds share."""

import pytest
import sympy

import symmatch as sm
from tests.helpers import paw

HALF = sympy.Rational(1, 2)
ONE_SERVER = {"job": ["server"]}
# Each queue is M/M/1 with the rates 1/2 and 1. A centre counts only the calls that wait.
QUEUES = [
    (sm.ServerPool(ONE_SERVER, HALF, 1), "mean_number", 1, "mean_sojourn_time", 2),
    (sm.CallCenter(ONE_SERVER, HALF, 1), "mean_queue_length", HALF, "mean_waiting_time", 1),
    (paw("degree"), "mean_unmatched", sympy.Rational(9, 4), "mean_matching_time", 9 * HALF**2),
]


@pytest.mark.parametrize(("model", "own_number", "number", "own_time", "time"), QUEUES)
def test_a_result_holds_the_kinds_own_name(model, own_number, number, own_time, time):
    for name in ("mean_number", "mean_unmatched", "L"):
        assert sm.metrics(model, name).values[own_number,] == number
    for name in ("mean_time", "mean_matching_time", "E[T]", "T"):
        assert sm.metrics(model, name).values[own_time,] == time


def test_the_common_names_mean_the_customers_of_a_bipartite_model():
    model = sm.BipartiteModel(sm.skills.n_model(), [1, 3], 1)
    for name, own in [("mean_number", "mean_unmatched"), ("L'", "server_mean_unmatched")]:
        assert sm.metrics(model, name) == sm.metrics(model, own)


def odd_cycle(n):
    return sm.MatchingModel(sm.graphs.cycle(2 * n + 1), "uniform")


ANALYSES = {
    "metrics": lambda name: sm.metrics(paw("degree"), [name]),
    "closed_form": lambda name: sm.closed_form(paw(), name),
    "derivation": lambda name: sm.derivation(paw(), name),
    "sensitivity": lambda name: sm.sensitivity(paw("degree"), name),
    "shape": lambda name: sm.shape(paw([2, 2, 3, "x"]), name),
    "sweep": lambda name: sm.sweep(paw([2, 2, 3, "x"]), [1, 2], metrics=name),
    "tikz": lambda name: sm.tikz(sm.sweep(paw([2, 2, 3, "x"]), [1, 2]), metric=name),
    "batch": lambda name: sm.batch([paw("degree")], name),
    "headings": lambda name: sm.latex(sm.metrics(paw("degree")), headings={name: "Ours"}),
    "guess_formula": lambda name: sm.guess_formula(odd_cycle, name).formula,
}


@pytest.mark.parametrize("analysis", ANALYSES)
@pytest.mark.parametrize(
    ("symbol", "name"),
    [("L", "mean_unmatched"), ("mean_number", "mean_unmatched"), ("π(∅)", "empty_probability")],
)
def test_an_analysis_takes_a_symbol(analysis, symbol, name):
    by_symbol, by_name = map(ANALYSES[analysis], (symbol, name))
    assert by_symbol == by_name
    assert str(by_symbol) == str(by_name)


@pytest.mark.parametrize(
    ("key", "name"),
    [
        ("mean_time", "mean_matching_time"),
        ("E[T]", "mean_matching_time"),
        ("π(∅)", "empty_probability"),
    ],
)
def test_a_notation_takes_a_symbol(key, name):
    table = sm.metrics(paw([2, 2, 3, "x"]), name)
    renamed = sm.latex(table, notation={key: "W"})
    assert renamed == sm.latex(table, notation={name: "W"}) != sm.latex(table)


def test_an_unknown_symbol_is_refused_with_the_names_that_there_are():
    with pytest.raises(sm.InputError, match="mean_sojourn_time"):
        sm.metrics(QUEUES[0][0], "omega")


@pytest.mark.parametrize(("name", "symbol"), [("T", "E[T]"), ("T_1", "E[T_1]")])
def test_the_mean_time_in_a_claim_is_never_a_parameter(name, symbol):
    """The parameter may be as small as one likes, and no mean time is."""
    proof = sm.prove(paw([3, 2, 4, name]), f"{symbol} >= 1/100")
    assert proof.status == "proved" and proof.check()


@pytest.mark.parametrize(
    ("model", "symbol", "key"),
    [
        (paw("degree"), "ω_1", ("waiting_probability", 1)),
        (paw("degree"), "π(∅)", ("empty_probability",)),
        (paw("degree", capacity=2), "P(loss)", ("loss_probability",)),
        (paw("degree", capacity=2), "P(loss_3)", ("loss_probability", 3)),
        (sm.BipartiteModel(sm.skills.n_model(), [1, 3], 1), "L'_1", ("server_mean_unmatched", 1)),
    ],
)
def test_a_claim_and_the_command_take_a_symbol_as_a_page_prints_it(run, model, symbol, key):
    value = sm.metrics(model).values[key]
    assert sm.prove(model, f"{symbol} = {value}").status == "proved"
    assert sm.prove(model, f"{symbol} > {value}").status == "refuted"
    sm.write_model(model, "model.toml")
    status, output, _ = run("analyze", "model.toml", "--metric", symbol, "--format", "csv")
    assert status == 0 and f",{value}," in output


def test_a_subscript_that_names_two_edges_is_refused(run):
    edges = [("a_b", "c"), ("a", "b_c"), ("a", "c"), ("a_b", "b_c"), ("a", "a_b")]
    model = sm.MatchingModel(edges, {"a": 3, "a_b": 4, "b_c": 2, "c": 3})
    with pytest.raises(sm.InputError, match="edge a-b_c or .* edge a_b-c"):
        sm.prove(model, "m_a_b_c > 0")
    rate = model.matching_rate("a_b", "c")
    assert rate != model.matching_rate("a", "b_c")
    assert sm.prove(model, f"`m_a_b,c` = {rate}").status == "proved"

    sm.write_model(model, "model.toml")
    status, _, errors = run("analyze", "model.toml", "--metric", "m_a_b_c")
    assert status == 1 and "may mean" in errors
    assert f",{rate}," in run("analyze", "model.toml", "--metric", "m_a_b,c", "--format", "csv")[1]
