"""Patience on the command line, in model files and in reports."""

import json

import networkx as nx
import numpy as np
import pytest
import sympy
from scipy import stats

import symmatch as sm
from tests.helpers import paw

MIXED = "1=deadline(1),2=weibull_min(2,scale=1.5),3=none,*=erlang(2,1)"
LAWS = {1: "deadline(1)", 2: stats.weibull_min(2, scale=1.5), 4: sm.patience.erlang(2, 1)}


@pytest.mark.parametrize("ending", ["toml", "json"])
def test_laws_by_class_are_saved_and_read_again(run, tmp_path, ending):
    path = tmp_path / f"model.{ending}"
    assert run("save", "paw", "--rates", "2,2,3,4", "--patience", MIXED, "-o", path)[0] == 0
    assert sm.read_model(path) == paw([2, 2, 3, 4], patience=LAWS)
    status, output, errors = run("analyze", path, "--format", "json")
    result = json.loads(output)
    assert not status and result["exact"] is False and result["model"]["format_version"] == 3
    assert errors.startswith("Note: This patience has no exact answer")


def test_a_list_of_laws_follows_the_classes(run):
    laws = "deadline(1),deadline(1/2),none,deadline(2)"
    _, output, _ = run("analyze", "paw", "--rates", "2,2,3,4", "--patience", laws, "--metric", "pi")
    assert "0.009840" in output


def test_a_file_has_the_oldest_version_that_holds_its_laws(tmp_path):
    path = tmp_path / "model.toml"
    sm.write_model(paw([2, 2, 3, 4], patience="exponential(2)"), path)
    assert path.read_text().startswith("format_version = 1") and "patience" not in path.read_text()
    timed = paw(patience=sm.patience.deadline(sympy.Symbol("D", positive=True)))
    sm.write_model(timed, path)
    assert path.read_text().startswith("format_version = 3") and sm.read_model(path) == timed


def test_a_law_of_the_users_own_is_in_no_file(tmp_path):
    own = stats.rv_histogram(np.histogram([1, 2, 2, 4], bins=2), density=False)
    with pytest.raises(sm.InputError, match="Pickle it"):
        sm.write_model(paw(patience=own), tmp_path / "model.toml")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        ('format_version = 1\npatience = "deadline(1)"', 'line 3: .*needs "format_version" 3'),
        ('format_version = 3\npatience = "norm(loc=5)"', "line 3: .*mass below zero"),
        ("format_version = 3\npatience = 2", "line 3: .*not a law"),
        ('format_version = 3\n[patience]\n1 = "none"\n2 = "exec(1)"', "line 5: Unknown law"),
    ],
)
def test_a_bad_law_in_a_file_is_placed_at_its_line(tmp_path, lines, message):
    path = tmp_path / "model.toml"
    path.write_text(f"edges = [[1, 2]]\n{lines}\n")
    with pytest.raises(sm.InputError, match=message):
        sm.read_model(path)


def test_a_report_with_a_deadline_has_its_formulas_and_its_point(pdflatex):
    source = sm.report(sm.MatchingModel(sm.graphs.cycle(3), patience="deadline(D)"))
    assert source.count("take the limit") == 1 and "D = 1/2" in source
    assert "Left out" not in source and pdflatex(source) == []


def test_a_report_with_laws_by_class_names_them_and_draws_the_waits(pdflatex):
    source = sm.report(paw([2.37, 2, 3, 4], patience=LAWS).numeric(6))
    for words in ("Erlang-2", "law of the wait", "share of arrivals that abandon", "2.37"):
        assert words in source
    assert "Left out" not in source and pdflatex(source) == []


@pytest.mark.parametrize("law", ["deadline(1)", "erlang(2, 1)"])
@pytest.mark.parametrize(
    "analysis",
    [
        lambda model: sm.heavy_traffic(model, {3}),
        lambda model: sm.boundary_limit(model),
        lambda model: sm.derivation(model),
        lambda model: sm.edge_flows(model),
        lambda model: sm.minimize_max_load(model),
        lambda model: sm.optimize_rates(model),
        lambda model: sm.to_simulator(model.subs({"rho": 1})),
        lambda model: sm.solve_chain(model),
        lambda model: sm.check_against_chain(model),
        lambda model: sm.check_partial_balance(model),
        lambda model: model.to_queue(),
        lambda model: sm.unmatched_distribution(model).pmf("k"),
    ],
)
def test_an_analysis_that_does_not_apply_names_the_patience(analysis, law):
    model = paw([2, 2, 3, "rho"], patience=law, capacity={"*": 2} if "erlang" in law else None)
    with pytest.raises(sm.NotApplicableError, match="abandonment|patience|deadline"):
        analysis(model)


def test_the_common_denominator_has_one_name(run):
    _, output, _ = run("analyze", "1-2", "--rates", "1,rho", "--patience", "deadline(2)")
    assert "π(∅) = 1/A₁" in output and "hold when ρ ≠ 1" in output


def test_a_number_with_many_exponentials_is_shown_as_a_decimal(run):
    rates = "1.000001,1.200003,0.900017,1.100131,1.301011,0.810101,1.123457"
    _, output, _ = run("analyze", "cycle:7", "--rates", rates, "--patience", "deadline(1)")
    assert "π(∅) ≈ 0." in output and "exp(" not in output


def test_waits_with_one_mean_and_different_laws_get_a_curve_each():
    """With no partner a wait is the patience, and both of these have the mean 1."""
    model = sm.MatchingModel(
        nx.empty_graph(2), [1, 1], patience=["deadline(1)", "uniform(scale=2)"]
    )
    assert sm.report(model, sections="plots").count(r"\addplot") == 2


def test_json_says_what_a_formula_divides_by(run):
    options = ("--patience", "deadline(2)", "--format", "json", "--metric", "pi")
    result = json.loads(run("analyze", "1-2", "--rates", "1,rho", *options)[1])
    assert result["exact"] and [abs(sm.parse(x).subs("rho", 3)) for x in result["nonzero"]] == [2]
