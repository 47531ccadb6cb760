"""The command line."""

import csv
import dataclasses
import io
import json
import os
import re
import select
import shlex
import signal
import subprocess
import sys
from pathlib import Path

import networkx as nx
import pytest

import symmatch as sm
from symmatch.paper import claims
from tests.helpers import paw

COMMAND = [sys.executable, "-m", "symmatch"]


def test_analyze_prints_exact_values_beside_decimals(run):
    status, output, errors = run("analyze", "paw", "--rates", "degree")
    assert (status, errors) == (0, "")
    assert "π(∅) = 1/6 ≈ 0.1667" in output and len(output.splitlines()) <= 22


def test_analyze_in_symbols(run, monkeypatch):
    monkeypatch.setenv("COLUMNS", "1000000")
    _, output, _ = run("analyze", "paw", "--form", "reduced", "--format", "ascii")
    assert "(alpha_2 + alpha_3 - alpha_1 - alpha_4)/(4*alpha_1*alpha_2*alpha_3)" in output


def test_a_long_formula_with_its_names_has_its_value(run, monkeypatch):
    monkeypatch.setenv("COLUMNS", "1000000")
    _, output, _ = run(
        "analyze", "cycle:7", "--metric", "mean_unmatched", "--form", "nested", "--format", "ascii"
    )
    formulas, where = output.split("\nwhere\n")
    values = {sm.parse(f"alpha_{i}"): 10 + i for i in range(1, 8)}
    expected = sm.MatchingModel(sm.graphs.cycle(7), list(values.values())).mean_unmatched()
    for line in [*where.splitlines(), *(line for line in formulas.splitlines() if " L = " in line)]:
        name, text = line.split(" = ")
        values[sm.parse(name)] = sm.parse(text).xreplace(values)
    assert values[sm.parse("L")] == expected


@pytest.mark.parametrize(
    "arguments",
    [
        "paw --rates 2,2,3,1",
        "1-2,1-3,2-3,3-4 --rates 3=3,4=1,*=2",
        "tadpole:3,1 --rates 2,2,3*x,x --set x=1",
        "edges.txt --rates rates.csv",
    ],
)
def test_json_and_the_ways_to_give_a_model(run, arguments):
    Path("edges.txt").write_text("1 2\n1 3\n2 3\n3 4\n")
    Path("rates.csv").write_text("3,3\n4,1\n*,2\n")
    assert run("analyze", *arguments.split(), "--format", "json", "-o", "result.json") == (
        0,
        "",
        "",
    )
    result = json.loads(Path("result.json").read_text())
    assert [
        result[key] for key in ("empty_probability", "mean_unmatched", "mean_matching_time")
    ] == ["1/6", "9/4", "9/32"]
    assert result["classes"]["3"]["waiting_probability"] == "5/12"
    assert sm.read_model("result.json") == paw([2, 2, 3, 1])


@pytest.mark.parametrize(
    ("arguments", "value"),
    [
        ("paw --rates 2,2,3,1 --capacity *=1", "25/79"),
        ("paw --rates 2,2,3,1 --capacity 2 --abandonment 1", "210/653"),
        ("1-2,2-2 --rates 1,2", "3/8"),
        ("1>2,2->3,3>1 --rates 1,1,1 --capacity 3", "1/13"),
    ],
)
def test_extensions(run, arguments, value):
    assert run("save", *arguments.split(), "-o", "m.toml")[0] == 0
    assert json.loads(run("analyze", "m.toml", "--format", "json")[1])["empty_probability"] == value


def test_the_florentine_families(run):
    graph = nx.florentine_families_graph()
    nx.write_edgelist(graph, "families.txt")
    _, output, _ = run("analyze", "families.txt", "--rates", "degree", "--format", "json")
    assert (
        sm.parse(json.loads(output)["mean_unmatched"])
        == sm.MatchingModel(graph, "degree").mean_unmatched()
    )


def test_a_label_in_csv_stays_text(run):
    _, output, _ = run("analyze", "=1+1-b,b-c,c-=1+1", "--rates", "uniform", "--format", "csv")
    rows = list(csv.DictReader(io.StringIO(output)))
    assert {row["class"] for row in rows} == {"", "'=1+1", "b", "c"}
    assert (rows[0]["value"], rows[0]["decimal"]) == ("1/4", "0.25")


@pytest.mark.parametrize("format", ["ascii", "latex", "json", "csv"])
@pytest.mark.parametrize(
    ("arguments", "expected"),
    [
        ("analyze paw --derivation", "psi"),
        ("analyze paw --rates degree --abandonment 1 --precision 5", "0.57"),
        ("analyze paw --rates degree --capacity 2 --check", "agrees"),
        ("stability paw --flows", "alpha"),
        ("stability paw --rates degree", "3/5"),
        ("stability paw --rates 6,4,5,5 --full", "11/9"),
        ("stability cycle:5 --rates 1=2*rho,*=1", "rho"),
        ("heavy-traffic paw --saturated 1,4 --p 3/4,1/4 --q uniform --terms 3", "11"),
        ("heavy-traffic 1-2,2-2 --rates x,1", "grows"),
        ("optimize paw", "1/3"),
        ("optimize paw --objective empty", "1/3"),
        ("optimize paw --rates 2,2,3,1 --objective edges", "5/12"),
        ("prove paw L>=3/2", "3/2"),
        ("prove paw empty<=1/5", "21"),
    ],
)
def test_every_command_in_every_format(run, arguments, expected, format):
    status, output, errors = run(*arguments.split(), "--format", format)
    assert (status, errors) == (0, "") and expected in output
    assert format != "json" or json.loads(output)["result_version"] == 1


@pytest.mark.parametrize(
    ("arguments", "start"),
    [
        ("cycle:5 --rates 1=2*rho,*=1 -o f.pdf", b"%PDF"),
        ("cycle:5 --rates 1=2*rho,*=1 --metric waiting_probability -o f.svg", b"<?xml"),
        ("cycle:5 --rates 1=2*rho,*=1 -o f.tex", b"\\begin{tikzpicture}"),
        ("cycle:5 --rates 1=2*rho,*=1 -o f.json", b"{"),
        ("1-1,1>$,$-$ --figure graph -o f.png", b"\x89PNG"),
        ("paw --rates a,b,3,1 --figure region --range 0:5 -o f.png", b"\x89PNG"),
    ],
)
def test_sweep_writes_figures(run, arguments, start):
    assert run("sweep", *arguments.split())[0] == 0
    assert Path(arguments.split()[-1]).read_bytes().startswith(start)


def test_sweep_prints_gaps_as_empty_cells(run):
    arguments = (
        "sweep cycle:3 --rates 1=2*rho,*=1 --metric empty_probability --range 0.5:1 --points 2"
    )
    assert run(*arguments.split())[1] == "rho,empty_probability\n0.5,0.25\n1.0,\n"


def test_batch_keeps_the_results_beside_a_refusal(run):
    Path("graphs.g6").write_text("Bw\n!\nA_\nDhc\n")
    status, output, _ = run("batch", "graphs.g6", "--rates", "degree", "--format", "json")
    records = json.loads(output)["graphs"]
    assert status == 1 and [record.get("mean_unmatched") for record in records] == [
        "3/2",
        None,
        None,
        "15/4",
    ]
    assert "line 2" in records[1]["refusal"] and "bipartite" in records[2]["refusal"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("analyze pow", "Did you mean 'paw'"),
        ("analyze cycle:x", "cycle:N"),
        ("analyze missing.csv", "missing.csv: cannot read"),
        ("analyze 1-2,3", "Cannot read the edge '3'"),
        ("analyze paw --rates degre", "Did you mean 'degree'"),
        ("analyze paw --rates uniform -o out.txt", "Unstable"),
        ("analyze paw --rates 1=1,2", "has no name"),
        ("analyze paw --rates 1=9**9**9,*=1", "digits"),
        ("analyze paw --capacity two", "whole number"),
        ("analyze paw --set 3", "mapping"),
        ("analyze cycle:9 --form reduced --metric L", "--form nested"),
        ("analyze paw -o nowhere/out.txt", "Cannot write"),
        ("heavy-traffic paw", "--saturated"),
        ("optimize paw --rates degree", "chooses the rates"),
        ("prove paw L!=1", "L >= 3/2"),
        ("sweep paw --rates degree", "parameter"),
        ("sweep paw --rates 2,2,3,x --format png", "needs a file"),
        ("report paw --sections proofs -o report.tex", "section"),
    ],
)
def test_a_refusal_is_a_message_and_leaves_no_file(run, arguments, message):
    status, output, errors = run(*arguments.split())
    assert (status, output, os.listdir()) == (1, "", [])
    assert errors.startswith("Error: ") and message in errors


def test_each_help_has_an_example_that_runs(run, commands):
    Path("graphs.g6").write_text("Bw\n")
    assert "Example: symmatch" in run("--help")[1]
    for command in commands:
        example = run(command, "--help")[1].split("Example: symmatch")[1].split("\n\n")[0]
        unwrapped = re.sub(r"-\n +", "-", example)  # A line may break at a hyphen.
        name, *arguments = shlex.split(" ".join(unwrapped.split()).replace("--jobs 2", ""))
        assert name == command and run(name, *arguments)[0] == 0


def test_verify_confirms_the_paper():
    verdicts = [finding.verdict for finding in sm.verify()]
    assert (
        verdicts.count("known discrepancy") == 1
        and verdicts.count("confirmed") == len(verdicts) - 1
    )


@pytest.mark.parametrize(
    ("printed", "wrong"),
    [
        ("0.17", {"printed": "0.16"}),
        ("459", {"printed": "458"}),
        ("holds", {"discrepancy": "fails"}),
    ],
)
def test_verify_fails_when_a_claim_is_wrong(run, monkeypatch, printed, wrong):
    claim = next(claim for claim in claims.CLAIMS if claim.printed == printed)
    monkeypatch.setattr(claims, "CLAIMS", (dataclasses.replace(claim, **wrong),))
    status, output, _ = run("verify")
    assert status == 1 and "MISMATCH" in output


def test_a_closed_pipe_prints_no_traceback():
    with subprocess.Popen(
        [*COMMAND, "analyze", "paw"], stdout=subprocess.PIPE, stderr=subprocess.PIPE
    ) as process:
        process.stdout.close()
        assert process.stderr.read() == b""


@pytest.mark.parametrize("jobs", ["1", "2"])
def test_long_work_shows_progress_and_stops_on_ctrl_c(tmp_path, jobs):
    ours, terminal = pytest.importorskip("pty").openpty()
    graphs = tmp_path / "graphs.g6"
    graphs.write_bytes(nx.to_graph6_bytes(nx.wheel_graph(30), header=False) * 500)
    arguments = ["batch", graphs, "--rates", "degree", "--jobs", jobs, "-o", tmp_path / "out.txt"]
    environment = {**os.environ, "TERM": "xterm"}
    with subprocess.Popen(
        [*COMMAND, *arguments],
        stderr=terminal,
        start_new_session=True,
        env=environment,
        # Tests that run in a shell's background inherit an ignored Ctrl-C.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        try:
            shown = b""
            while b"Finished" not in shown and b"of the budget" not in shown:
                assert select.select([ours], [], [], 60)[0], "no progress was shown"
                shown += os.read(ours, 4096)
            os.killpg(process.pid, signal.SIGINT)
            assert process.wait(30) == 130
        finally:
            process.kill()
    while select.select([ours], [], [], 0)[0]:
        shown += os.read(ours, 4096)
    assert b"Traceback" not in shown and os.listdir(tmp_path) == ["graphs.g6"]


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="It needs a device that is full.")
def test_a_full_disk_under_standard_output_is_one_clear_error():
    with open("/dev/full", "w") as full:
        command = [*COMMAND, "analyze", "paw", "--rates", "degree"]
        process = subprocess.run(command, stdout=full, stderr=subprocess.PIPE, text=True)
    assert process.returncode == 1
    assert "No space left" in process.stderr and len(process.stderr.splitlines()) == 1
