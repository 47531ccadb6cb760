"""The commands prove, shape, sensitivity and guess."""

import json
import shlex

import pytest


@pytest.mark.parametrize("format", ["text", "ascii", "latex", "katex", "json", "csv"])
@pytest.mark.parametrize(
    ("arguments", "expected"),
    [
        ("prove diamond 'omega = 1/2'", "1/2|{1}{2}"),
        ("shape paw --rates 2,2,3,x", "0.602"),
        ("sensitivity paw --rates 2,2,3,1", "9/8|{9}{8}"),
        ("guess cycle:2n+1 --rates uniform", "onjecture"),
    ],
)
def test_each_in_every_format(run, arguments, expected, format):
    status, output, errors = run(*shlex.split(arguments), "--format", format)
    assert (status, errors) == (0, "")
    assert any(words in output for words in expected.split("|"))
    assert format != "ascii" or output.isascii()


def as_json(run, arguments):
    status, output, _ = run(*shlex.split(arguments), "--format", "json")
    assert status == 0
    return json.loads(output)


def test_a_shape_in_json_has_exact_and_decimal_points(run):
    fields = as_json(run, "shape paw --rates 2,2,3,x")
    point = fields["least"]["point"]
    at_decimal = sum(int(c) * float(point["decimal"]) ** k for k, c in enumerate(point["root_of"]))
    assert at_decimal == pytest.approx(0, abs=1e-10)
    assert fields["decreasing"][0]["to"] == point
    assert fields["stable"][0]["closed"] == [True, False]


def test_a_refutation_in_json_has_its_point(run):
    fields = as_json(run, "prove cycle:3 'L > 3/2' --rates 1,1,x")
    assert (fields["status"], fields["point"]["x"]["exact"]) == ("refuted", "1")


def test_slopes_turn_to_floats_and_say_so(run):
    status, output, errors = run("sensitivity", "paw", "--rates", "degree", "--abandonment", "1")
    assert status == 0 and "numeric" in output
    assert as_json(run, "sensitivity paw --rates degree --numeric")["exact"] is False


@pytest.mark.parametrize(
    ("arguments", "formula"),
    [
        ("complete:n --rates uniform --start 3", "n/(2*(n - 2))"),
        ("complete:n+2 --rates uniform --metric L_1", "1/(2*n)"),
        ("1-1 --kind pool --rates n --server-rates '2(n+1)'", "n/(n + 2)"),
        ("1-1 --kind pool --rates n --server-rates 'n(n+1)'", "1/n"),
    ],
)
def test_the_size_may_stand_in_the_graph_or_in_the_rates(run, arguments, formula):
    assert as_json(run, f"guess {arguments}")["formula"] == formula


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("guess cycle:9 --rates uniform", "size n somewhere"),
        ("guess complete:n --rates uniform", "--start 3"),
        ("guess cycle:2n+1", "uniform"),
        ("guess cycle:n/2 --rates uniform --start 5", "whole numbers"),
        ("shape paw --rates degree", "one parameter"),
        ("shape paw --rates 2,2,3,x --metric matching_rate", "subscript"),
        ("prove paw L", "one relation"),
    ],
)
def test_refusals(run, arguments, message):
    status, output, errors = run(*shlex.split(arguments))
    assert (status, output) == (1, "") and message in errors
