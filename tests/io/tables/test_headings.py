"""The headings that we know."""

import re
from pathlib import Path

import pytest

import symmatch as sm
from symmatch.io.tables.headings import HEADINGS

pytestmark = pytest.mark.filterwarnings("ignore::symmatch.ReadingWarning")


def test_the_manual_has_the_same_table():
    page = (Path(__file__).parents[3] / "docs" / "files.md").read_text(encoding="utf-8")
    rows = page.partition("| It holds | Headings |\n|---|---|\n")[2].partition("\n\n")[0]
    in_manual = [
        words for row in re.findall(r"\| (.*) \| (.*) \|", rows) for words in row[1].split("; ")
    ]
    assert sorted(in_manual) == sorted(HEADINGS.values())


def centre(saved, heading, arrivals="arrival rate"):
    roster = f"group,agents,sales,support,{heading}\nS,12,x,,4\nB,5,x,x,5\n{arrivals},,1,2,"
    return sm.read_model(saved(roster, "roster.csv"), kind="center")


@pytest.mark.parametrize(
    ("heading", "plain", "unit"),
    [
        ("Mean service time [h]", "handling time", "hours"),
        ("AHT_sec", "handling time", "seconds"),
        ("AHT(s)", "handling time", "seconds"),
        ("minutes a call", "handling time", "minutes"),
        ("service rate (calls/h)", "service rate", "hours"),
        ("rate (min^-1)", "service rate", "minutes"),
    ],
)
def test_a_heading_gives_a_role_and_a_unit(saved, heading, plain, unit):
    assert centre(saved, heading) == centre(saved, plain)
    with pytest.raises(sm.InputError, match=f"is in {unit}, but .* is in 30 minutes"):
        centre(saved, heading, "arrival rate per 30 min")


@pytest.mark.parametrize("heading", ["rate (%)", "total loss"])
def test_a_heading_that_only_looks_like_ours_is_asked_about(saved, heading):
    with pytest.raises(sm.InputError, match=f"the column '{re.escape(heading)}'"):
        centre(saved, heading)
