"""A command line that lacks something gets its usage, which old releases of typer fail to give."""

import pytest


@pytest.mark.parametrize(
    "command",
    ["analyze", "stability", "heavy-traffic", "optimize", "sweep", "report", "save", "batch"],
)
def test_a_missing_argument_is_named(run, command):
    status, output, errors = run(command)
    assert (status, output) == (2, "")
    assert f"Usage: symmatch {command}" in errors and "Missing argument" in errors


def test_a_missing_option_is_named(run):
    status, _, errors = run("save", "paw")
    assert status == 2 and "Missing option '--output'" in errors


def test_a_prime_is_part_of_a_label_in_brackets(run):
    for edges in ("(A,A'),(A',B),(B,A)", "('A',\"A'\"),(A','B'),(B,A)"):
        assert "3/2" in run("analyze", edges, "--rates", "uniform", "--metric", "L")[1]


@pytest.mark.parametrize(
    ("spec", "row"),
    [
        ("T_4", "mean_matching_time,4,,5,"),
        ("m_3_4", "matching_rate,3,4,1/8,"),
        ("m_{3,4}", "matching_rate,3,4,1/8,"),
    ],
)
def test_a_short_name_with_a_subscript_is_one_value(run, spec, row):
    lines = run("analyze", "paw", "--rates", "degree", "--metric", spec, "--format", "csv")[1]
    assert len(lines.splitlines()) == 2 and row in lines


def test_an_unknown_subscript_is_named(run):
    assert "no mean unmatched for '9'" in run("analyze", "paw", "--metric", "L_9")[2]


def test_a_derivation_leads_to_one_class(run):
    assert "ω₂" in run("analyze", "paw", "--derivation", "--metric", "omega_2")[1]
