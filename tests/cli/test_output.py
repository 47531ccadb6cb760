"""What reaches the terminal, and which format a file gets."""

import json
import os
import re
import subprocess
import sys

import pytest

import symmatch as sm


def test_version_and_help(run):
    assert sm.__version__ in run("--version")[1]
    assert run("analyze", "-h")[1] == run("analyze", "--help")[1]


def test_a_file_gets_the_format_of_its_ending_unless_one_is_given(run, tmp_path):
    run("analyze", "paw", "--rates", "degree", "-o", "a.json")
    run("analyze", "paw", "--rates", "degree", "-o", "b.txt", "--format", "csv")
    assert json.loads((tmp_path / "a.json").read_text())["result_version"] == 1
    assert (tmp_path / "b.txt").read_text().startswith("metric,class,partner,value,decimal")


def test_a_metric_can_be_named_by_its_symbol(run):
    by_symbol = run("analyze", "paw", "--metric", "L")
    assert by_symbol[0] == 0 and by_symbol == run("analyze", "paw", "--metric", "mean_unmatched")


def test_normalized_rates_give_the_papers_units(run):
    model = sm.MatchingModel(sm.graphs.paw(), [2, 2, 3, 1])
    assert model.normalized().mean_matching_time() == 8 * model.mean_matching_time()
    scaled = run("analyze", "paw", "--rates", "2,2,3,1", "--normalize")
    assert scaled == run("analyze", "paw", "--rates", "degree")


@pytest.mark.parametrize(
    "arguments",
    [
        "analyze paw --derivation",
        "analyze paw",
        "stability paw --flows",
        "heavy-traffic paw --saturated 1,4",
    ],
)
def test_text_is_greek_or_plain_ascii(run, arguments):
    greek, plain = (run(*arguments.split(), "--format", name)[1] for name in ("text", "ascii"))
    assert "alpha" not in greek and "ell(" not in greek and not greek.isascii()
    assert plain and plain.isascii()


@pytest.mark.parametrize(("graph", "most"), [("paw", 40), ("cycle:9", 60)])
def test_formulas_fit_a_screen(run, monkeypatch, graph, most):
    monkeypatch.setenv("COLUMNS", "80")
    lines = run("analyze", graph)[1].splitlines()
    assert 10 < len(lines) <= most and max(map(len, lines)) <= 80


def test_a_caption_is_set_or_refused(run):
    arguments = "analyze", "paw", "--rates", "degree", "--caption", "Mine", "--format"
    assert r"\caption{Mine}" in run(*arguments, "latex")[1]
    status, output, errors = run(*arguments, "katex")
    assert (status, output) == (1, "") and "--format latex" in errors


@pytest.mark.parametrize("command", ["analyze", "sweep", "batch"])
def test_help_names_no_python_type(run, command):
    assert not re.search(r"<\w+>", run(command, "-h")[1])


@pytest.mark.parametrize(("command", "name"), [("analyze", "x.pdf"), ("report", "x.png")])
def test_text_is_not_written_under_the_name_of_a_picture(run, tmp_path, command, name):
    status, _, errors = run(command, "paw", "-o", name)
    assert status == 1 and "symmatch sweep" in errors and not (tmp_path / name).exists()


@pytest.mark.skipif(not os.path.exists("/dev/stdout"), reason="this system has no such name")
def test_the_name_of_standard_output_replaces_no_log(tmp_path):
    command = [sys.executable, "-m", "symmatch", "analyze", "cycle:3", "-o", "/dev/stdout"]
    (tmp_path / "log").write_text("earlier\n")
    with (tmp_path / "log").open("a") as log:
        subprocess.run(command, stdout=log, check=True)
    assert (tmp_path / "log").read_text().startswith("earlier\nMatching model")


def test_a_dash_is_no_name_for_the_output(run):
    assert "leave out -o" in run("analyze", "paw", "-o", "-")[2]
