"""Rosters of a rare form, or with a slip in them. A slash stands between the rows of a table."""

import re

import openpyxl
import pandas as pd
import pytest

import symmatch as sm
from tests.io.tables.test_rosters import SKILLS, saved, with_notes

pytestmark = pytest.mark.filterwarnings("ignore::symmatch.ReadingWarning")

PAIRS = "Ann,sales/Bo,sales/Bo,support/Cy,support"


def pairs_with(heading, *cells):
    """The usual pairs, with a third column."""
    rows = [f"{pair},{cell}" for pair, cell in zip(PAIRS.split("/"), cells, strict=True)]
    return "/".join([f"agent,skill,{heading}", *rows])


@pytest.mark.parametrize(
    ("table", "options", "note"),
    [
        (f"agent,skill/{PAIRS}/Ann,sales", {}, ""),
        (pairs_with("hobby", "golf", "go", "go", "judo"), {}, "left out the column 'hobby'"),
        (pairs_with("hobby", "", "", "", ""), {}, ""),
        (
            "skill,agent,team/sales,Ann,north/sales,Bo,north/support,Bo,north/support,Cy,south",
            {},
            "left out the column 'team'",
        ),
        (
            "foo,bar/sales,Ann/sales,Bo/support,Bo/support,Cy",
            {"header": True},
            "",
        ),
        ("agent,sales,support/Ann,x,no/Bo,yes,x/Cy,no,yes", {"marks": "x,yes"}, ""),
        ("agent,sales,support/Ann,P,/Bo,P,P/Cy,,P", {"marks": "P,S"}, ""),
        (
            "agent,sales,support,French/Ann,1,0,1/Bo,1,1,0/Cy,0,1,1",
            {"columns": "sales,agent,support"},
            "left out the column 'French'",
        ),
        ("agent,sales,,support/Ann,1,,0/Bo,1,,1/Cy,0,,1", {}, ""),
        (
            "agent,skills/Ann,sales/Bo,sales,support/Cy,support",
            {"layout": "adjacency"},
            "",
        ),
    ],
)
def test_the_usual_skills_are_found(tmp_path, table, options, note):
    path = saved(tmp_path, table)
    model, notes = with_notes(lambda: sm.read_model(path, kind="pool", **options))
    assert model == sm.ServerPool(SKILLS)
    assert note in notes


@pytest.mark.parametrize(
    ("table", "options", "skills", "note"),
    [
        ("1,1,0/0,1,1", {}, {1: [1, 2], 2: [2, 3]}, ""),
        ("skill,slot/a,1/b,2", {"layout": "edges"}, {"a": [1], "b": [2]}, ""),
        (
            "skill,slot/a,1/a,2/b,2",
            {"header": True},
            {"a": [1, 2], "b": [2]},
            "",
        ),
        (
            "agent,skill/Ann,sales/Bo,Sales",
            {"labels": "exact"},
            {"sales": ["Ann"], "Sales": ["Bo"]},
            "",
        ),
    ],
)
def test_other_skills_are_read_as_they_stand(tmp_path, table, options, skills, note):
    path = saved(tmp_path, table)
    model, notes = with_notes(lambda: sm.read_model(path, kind="pool", **options))
    assert model == sm.ServerPool(skills)
    assert note in notes


def test_an_agent_with_no_skill_is_named(tmp_path):
    path = saved(tmp_path, "agent,sales,support/Ann,1,0/Bo,1,1/Cy,0,0")
    assert "no skill is marked for {Cy}" in with_notes(lambda: sm.read_model(path, kind="pool"))[1]


def test_a_list_may_hold_the_arrival_rates(tmp_path):
    path = saved(tmp_path, pairs_with("arrival rate", "2", "", "3", "3"))
    assert sm.read_model(path, kind="pool") == sm.ServerPool(SKILLS, {"sales": 2, "support": 3})


@pytest.mark.parametrize(
    ("table", "options", "cause"),
    [
        # Lists.
        ("agent,skill/Ann,sales/Bo,sales,support", {}, "line 3: this row has more cells"),
        ("agent,skill/Ann,sales/Bo,", {}, "line 3: this row lacks an agent or a skill"),
        ("agent,skill/Ann,-/Bo,none", {}, "it gives no skill to anyone"),
        ("sales,Ann/support", {"header": False}, "line 2: this row lacks an agent"),
        ("agent/Ann/Bo", {"header": True}, "needs two columns at least"),
        (f"agent,skill/{PAIRS}", {"marks": "x"}, "has no use for --marks"),
        (
            "agent,skill,level/Ann,sales,1/Ann,sales,0",
            {},
            "one row gives Ann and sales a skill, and another gives them none",
        ),
        (pairs_with("active", "yes", "no", "no", "yes"), {}, "'active'"),
        (
            "foo,bar,baz/Ann,sales,north/Bo,support,south",
            {"layout": "edges", "header": True},
            "which two columns hold the agents and their skills?",
        ),
        (
            "agent,skill,skill/Ann,sales,support",
            {"columns": "agent,skill"},
            "two columns are headed 'skill'",
        ),
        (f"agent,skill/{PAIRS}", {"columns": []}, "Name some columns"),
        # Grids.
        ("agent,sales,support/Ann,1,0/Bo,1,1,1", {}, "a column of marks has no label"),
        ("agent,sales,support/Ann,1,0/,1,1/Cy,0,1", {}, "line 3: a row of marks has no label"),
        ("foo,sales,support/Ann,1,0/Ann,1,1", {}, "'Ann' heads several rows"),
        ("agent,cost,age/Ann,21,40/Bo,22,50", {}, "it has no column of skills"),
        ("3,2,0/1,0,2/2,4,4", {}, "A grid needs a first row that names its columns"),
        (
            "agent,sales,support,arrival rate/Ann,1,0,2/Bo,1,1,3",
            {},
            "an arrival rate belongs to a type",
        ),
        (
            "agent,sales,support,rate,service rate/Ann,1,0,2,2/Bo,1,1,3,3",
            {},
            "'rate' and the column 'service rate' say the same thing",
        ),
        (
            "agent,sales,support,service rate/Ann,1,0,2/Bo,1,1,",
            {},
            "line 3: a value is missing in the column 'service rate'",
        ),
    ],
)
def test_a_refusal_gives_its_cause(tmp_path, table, options, cause):
    with pytest.raises(sm.InputError, match=re.escape(cause)):
        sm.read_model(saved(tmp_path, table), kind="pool", **options)


@pytest.mark.parametrize("label", ["billing + sales", "billing and sales"])
def test_a_label_of_a_frame_that_may_be_a_list_is_a_question(label):
    frame = pd.DataFrame({"agent": ["Ann", "Ann"], "skill": ["billing", label]})
    with pytest.raises(sm.InputError, match="a label, or a list of them.* a mapping"):
        sm.CallCenter(frame)


def test_a_frame_of_one_column_is_a_grid():
    frame = pd.DataFrame({"Ann": [1, 1]}, index=["sales", "support"]).rename_axis("foo")
    assert sm.ServerPool(frame) == sm.ServerPool({"sales": ["Ann"], "support": ["Ann"]})


def test_one_count_of_agents_is_not_merged_over_two_groups(tmp_path):
    book = openpyxl.Workbook()
    for row in (["group", "skill", "agents"], ["north", "sales", 3], ["south", "support"]):
        book.active.append(row)
    book.active.merge_cells("C2:C3")
    book.save(tmp_path / "roster.xlsx")
    with pytest.raises(sm.InputError, match="3: .*merged"):
        sm.read_model(tmp_path / "roster.xlsx", kind="center")


def test_a_row_of_zeros_and_ones_in_a_mapping_is_refused():
    with pytest.raises(sm.InputError, match="give a mapping by server"):
        sm.ServerPool({"sales": [1, 0, 1]})


def test_a_list_is_no_server():
    with pytest.raises(sm.InputError, match="A server is a number, a text or a tuple"):
        sm.ServerPool({"sales": [["Ann", "Bo"]]})
