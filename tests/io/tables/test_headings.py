"""The headings that we know."""

import re
from pathlib import Path

import pytest

from symmatch.io.tables.headings import HEADINGS, Role, role_of, unit_of


def test_the_manual_has_the_same_table():
    page = (Path(__file__).parents[3] / "docs" / "files.md").read_text(encoding="utf-8")
    rows = page.partition("| It holds | Headings |\n|---|---|\n")[2].partition("\n\n")[0]
    in_manual = [
        words for row in re.findall(r"\| (.*) \| (.*) \|", rows) for words in row[1].split("; ")
    ]
    assert sorted(in_manual) == sorted(HEADINGS.values())


@pytest.mark.parametrize(
    ("heading", "role", "unit"),
    [
        ("Mean service time [h]", Role.HANDLING_TIME, ("hours", False)),
        ("AHT_sec", Role.HANDLING_TIME, ("seconds", False)),
        ("AHT(s)", Role.HANDLING_TIME, ("seconds", False)),
        ("minutes a call", Role.HANDLING_TIME, ("minutes", False)),
        ("service rate (calls/h)", Role.SERVICE_RATE, ("hours", True)),
        ("arrival rate per 30 min", Role.ARRIVAL_RATE, ("30 minutes", True)),
        ("rate (min^-1)", Role.RATE, ("minutes", True)),
        ("rate ($/h)", Role.DETAIL, ("hours", True)),
        ("Skill(s)", Role.CLASS, None),
        ("total loss", Role.UNKNOWN, None),
    ],
)
def test_a_role_and_a_unit(heading, role, unit):
    assert (role_of(heading), unit_of(heading)) == (role, unit)
