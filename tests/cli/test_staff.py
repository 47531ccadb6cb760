"""The command staff, and a roster's column of costs in that command and in the others."""

import json
from pathlib import Path

import pytest

CENTRE = ["--kind", "center", "--server-rates", "1", "--format", "json"]
NAMED = ["--rates", "sales=1/4,support=1/4"]
GRID = "group,sales,support,{}/sellers,x,,{}/helpers,,x,{}/both,x,x,{}"
ROSTERS = [
    *(
        GRID.format(heading, 2, 1, 3)
        for heading in ("cost", "Wage", "Hourly pay", "cost per hour", "Rate ($)", "Salary (EUR)")
    ),
    GRID.format("cost", "$2", "$1", "$3.00"),
    "group,cost,sales,support/sellers,2,1,0/helpers,1,0,1/both,3,1,1",
    "skill,sellers,helpers,both/sales,x,,x/support,,x,x/cost,2,1,3",
    "group,skills,wage/sellers,sales,2/helpers,support,1/both,sales;support,3",
    "agent,skill,cost/sellers,sales,2/helpers,support,1/both,sales,3/both,support,3",
]


@pytest.fixture
def on_roster(run):
    def call(command, roster, *options):
        Path("roster.csv").write_text(roster.replace("/", "\n"))
        claim = ["L <= 1"] if command == "staff" else []
        return run(command, "roster.csv", *claim, *CENTRE, *options)

    return call


@pytest.mark.parametrize("rates", [NAMED, ["--rates", "1/4"]], ids=["named", "one for all"])
@pytest.mark.parametrize("roster", ROSTERS)
def test_costs_are_read_for_staffing_and_are_no_skill_elsewhere(on_roster, roster, rates):
    status, output, errors = on_roster("staff", roster, *rates)
    assert (status, errors) == (0, "")
    assert json.loads(output)["costs"] == {"sellers": "2", "helpers": "1", "both": "3"}
    status, output, errors = on_roster("stability", roster, *rates)
    assert status == 0 and "left out" in errors


def test_equal_costs_are_no_skill_that_all_have(on_roster):
    _, output, _ = on_roster("staff", GRID.format("cost", 1, 1, 1), "--rates", "1/4")
    assert json.loads(output)["model"]["classes"] == ["sales", "support"]


def test_a_type_of_call_may_be_named_pay(on_roster):
    rates = "sales=1/4,support=1/4,pay=1/4"
    _, output, _ = on_roster("staff", GRID.format("pay", "x", "", "x"), "--rates", rates)
    assert "pay" in json.loads(output)["model"]["classes"]


@pytest.mark.parametrize(
    ("option", "costs", "is_left_out"),
    [
        ("both=5/2", ["5/2", "1", "2"], False),
        ("7", 3 * ["7"], True),
        ("both=2,*=1", [*"211"], True),
    ],
)
def test_the_option_changes_some_costs_or_all(on_roster, option, costs, is_left_out):
    _, output, errors = on_roster("staff", ROSTERS[0], *NAMED, "--costs", option)
    assert list(json.loads(output)["costs"].values()) == costs
    assert ("left out the costs" in errors) == is_left_out


@pytest.mark.parametrize(
    ("roster", "words"),
    [
        (GRID.format("cost", 20, "", 22), "the cost of helpers is missing"),
        (GRID.format("cost", "$20", "€18", "$22"), "Give them in one"),
        (GRID.format("cost", 20, 0, 22), "must be a positive"),
        (GRID.format("cost,wage", "20,2", "18,1", "22,3"), "Keep one"),
        ("agent,skill,cost/both,sales,3/both,support,4", "another value above"),
    ],
)
def test_costs_in_doubt_are_refused(on_roster, roster, words):
    status, _, errors = on_roster("staff", roster, *NAMED)
    assert status == 1 and words in errors
