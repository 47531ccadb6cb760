"""The command solve-for."""

import json
import shlex

import pytest

from tests.helpers import in_full_only


def answer(run, arguments):
    status, output, errors = run("solve-for", *shlex.split(arguments), "--format", "json")
    assert status == 0, errors
    return json.loads(output)


def test_a_parameter(run):
    (interval,) = answer(run, "paw --rates 2,2,3,x 'L <= 3'")["where"]
    assert interval["to"]["root_of"] == ["8", "65", "-45", "-5", "1"]


@in_full_only
def test_a_deadline(run):
    line = "paw --rates 2,2,3,1 --patience deadline(D) abandonment_probability<=0.01 --precision 12"
    assert answer(run, line)["where"][0]["from"]["decimal"] == "1.74213291095"


def test_the_fewest_agents(run):
    center = "1-1 --kind center --rates 10/3 --server-rates 1/3 --target-wait 1/3"
    fields = answer(run, f"{center} --agents n 'service_level >= 4/5'")
    assert (fields["least"], fields["proved"]) == (14, True)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("paw --rates degree L<=3", "no parameter"),
        ("paw L<=3", "--set"),
        ("paw --rates 2,2,3,x Q<=3", "'Q'"),
        ("paw --rates 2,2,3,x L<=sqrt(7) --exact", "Without --exact"),
    ],
)
def test_refusals(run, arguments, message):
    status, _, errors = run("solve-for", *arguments.split())
    assert status == 1
    assert message in errors
