"""The command turns to floats where exact work does not fit, and says so."""

import json

import networkx as nx
import pytest

from benchmarks.graphs import band
from tests.models.floats import measured

KARATE = nx.karate_club_graph()
EDGES = ",".join(f"{i}-{j}" for i, j in KARATE.edges)
RATES = ",".join(f"{i}={rate}" for i, rate in measured(KARATE).items())


def test_measured_rates_are_answered_with_one_note(run):
    status, output, errors = run("analyze", EDGES, "--rates", RATES)
    assert not status and "0.01012" in output and "5.707" in output
    assert "these values are numeric" in " ".join(output.split())
    assert errors.count("Note:") == 1 and "relative error of about" in errors


def test_json_says_what_it_holds(run):
    result = json.loads(run("analyze", EDGES, "--rates", RATES, "--format", "json")[1])
    assert result["exact"] is False and result["truncation_error"] is None
    assert 0 < float(result["error_estimate"]) < 1e-8 and result["mean_unmatched"] == "5.7072944"


def test_exact_forbids_floats(run):
    status, output, errors = run("analyze", EDGES, "--rates", RATES, "--exact")
    assert status == 1 and not output and "--numeric" in errors
    assert "--exact" in run("analyze", "paw", "--rates", "degree", "--abandonment", 1, "--exact")[2]
    assert "either" in run("analyze", "paw", "--exact", "--numeric")[2]


@pytest.mark.parametrize(
    "model",
    [
        ("paw", "--rates", "degree"),
        ("ring:4,2", "--rates", "1/2", "--server-rates", 1),
        ("ring:4,2", "--kind", "bipartite", "--rates", "uniform", "--server-rates", "uniform"),
    ],
)
def test_numeric_forces_floats_and_what_fits_stays_exact(run, model):
    _, output, errors = run("analyze", *model, "--format", "json")
    exact = json.loads(output)
    assert exact["exact"] and "error_estimate" not in exact and not errors
    _, output, errors = run("analyze", *model, "--format", "json", "--numeric", "--precision", 4)
    top, bottom = map(int, exact["empty_probability"].split("/"))
    assert json.loads(output)["empty_probability"] == f"{top / bottom:#.4g}" and not errors


def test_a_table_may_be_partly_exact(run):
    nx.write_edgelist(band(40, 5), "band.txt", data=False)
    model = ("analyze", "band.txt", "--rates", "degree", "--budget", "0.02")
    before = run(*model, "--format", "json", "--exact")
    after = run(*model, "--format", "json")
    assert before[0] == 1 and not after[0]
    partial, whole = json.loads(before[1]), json.loads(after[1])
    assert partial["left_out"] and "left_out" not in whole and not whole["exact"]
    assert whole["empty_probability"] == partial["empty_probability"]
    assert "Except for the empty probability" in " ".join(run(*model)[1].split())


def test_a_report_says_that_it_is_numeric(run, pdflatex):
    status, source, errors = run(
        "report", "cycle:9", "--rates", "uniform", "--abandonment", "1/100", "--budget", "0.05"
    )
    assert not status and "values are numeric" in source and "Left out" not in source
    assert "Note:" in errors and pdflatex(source) == []


def test_a_sweep_and_the_edges_say_so_too(run):
    rates = RATES.replace("0=289551/12500", "0=x", 1)
    _, output, errors = run("sweep", EDGES, "--rates", rates, "--points", 3, "--format", "json")
    assert "error_estimate" in json.loads(output) and errors.count("Note:") == 1
    arguments = ("--rates", RATES, "--objective", "edges", "--edges", "0-1")
    _, output, errors = run("optimize", EDGES, *arguments)
    assert "(numeric)" in output and errors.count("Note:") == 1


def test_a_batch_says_which_values_are_numeric(run):
    nx.write_graph6(nx.cycle_graph(3), "one.g6")
    arguments = ("batch", "one.g6", "--rates", "degree")
    assert "numeric" not in run(*arguments)[1]
    assert "numeric" in run(*arguments, "--abandonment", 1)[1]
    (record,) = json.loads(run(*arguments, "--numeric", "--format", "json")[1])["graphs"]
    assert record["mean_unmatched"] == "1.5000000" and record["exact"] is False
