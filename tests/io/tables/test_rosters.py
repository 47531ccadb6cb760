"""Rosters as people keep them. In most, Ann and Bo serve sales, and Bo and Cy serve support."""

import csv
import io
import re
import shlex
import warnings
from pathlib import Path

import openpyxl
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sympy import Rational

import symmatch as sm

pytestmark = pytest.mark.filterwarnings("ignore::symmatch.ReadingWarning")

SKILLS = {"sales": ["Ann", "Bo"], "support": ["Bo", "Cy"]}
KINDS = {"pool": sm.ServerPool, "bipartite": sm.BipartiteModel, "center": sm.CallCenter}

#: Tables with a slash between their rows, and a part of the note that each must give.
ROSTERS = {
    "agent_id,skill/Ann,sales/Bo,sales/Bo,support/Cy,support": "",
    "Queue,EmployeeID/sales,Ann/sales,Bo/support,Bo/support,Cy": "",
    "Name,can do/Ann,sales/Bo,sales/Bo,support/Cy,support": "",
    "Name,sales,support/Ann,1,0/Bo,1,1/Cy,0,1": "",
    "Agent \\ Skill,sales,support/Ann,Y,N/Bo,y,Yes/Cy,no,TRUE": "",
    "agent,skills/Ann,sales/Bo,sales;support/Cy,support": "",
    "agent,skill/Ann,sales/Bo,sales | support/Cy,support": "",
    "agent,skills/Ann,sales;/Bo,sales;support;/Cy,support;": "",
    'agent,skill/Ann,sales/Bo,"sales, support"/Cy,support': "",
    'agent,Skill(s)/Ann,sales/Bo,"sales\nsupport"/Cy,support': "",
    "agent,skills/Ann,['sales']/Bo,\"['sales', 'support']\"/Cy,['support']": "",
    'skill,agents/sales,"Ann, Bo"/support,"Bo, Cy"': "",
    "agent,skill 1,skill 2/Ann,sales,/Bo,sales,support/Cy,support,-": "",
    "agent,primary skill,secondary skill/Ann,sales,/Bo,sales,support/Cy,support,": "",
    "skill,Ann,Bo,Cy/sales,✓,✓,x/support,x,✓,✓": "",
    "skill,Ann,Bo,Cy/sales,✔,✔,✗/support,-,✔,✔": "",
    "skill,Ann,Bo,Cy/sales,✔️,✅,❌/support,,☑,●": "",
    "skill,Ann,Bo,Cy/sales,X,x,/support,-,x,x": "",
    "agent,sales,support/Ann,3,0/Bo,2,4/Cy,,1": "",
    "agent,sales,support,active/Ann,1,0,yes/Bo,1,1,yes/Cy,0,1,yes": "the column 'active'",
    "support,sales,agent/0,1,Ann/1,1,Bo/1,0,Cy": "",
    "agent,sales,support/Ann,80%,0%/Bo,100%,50%/Cy,0%,75%": "",
    "agent,skill,level/Ann,sales,3/Ann,support,0/Bo,sales,1/Bo,support,2/Cy,support,5": "",
    "agent,sales,support,Total/Ann,1,0,1/Bo,1,1,2/Cy,0,1,1/Total,2,2,4": "the totals 'Total 2 2 4'",
    "agent,sales,support,All/Ann,1,0,1/Bo,1,1,2/Cy,0,1,1/All,2,2,4": "the totals under 'All'",
    "skill,Ann,Bo,Cy,Sum/sales,x,x,,2/support,,x,x,2/Grand total,1,2,1,4": "the totals under 'Sum'",
    "id,agent,team,skill,hired/1,Ann,north,sales,2021-03-01/2,Bo,north,sales,2022-07-15"
    "/3,Bo,north,support,2022-07-15/4,Cy,south,support,2020-01-09": "'team', the column 'hired'",
    "ID,Name,Team,sales,support,Notes/7,Ann,north,x,,/8,Bo,north,x,x,new/9,Cy,south,,x,": (
        "'Team', the column 'Notes'"
    ),
    ",agent,sales,support/0,Ann,1,0/1,Bo,1,1/2,Cy,0,1": "",
}


def saved(folder, table, name="roster.csv"):
    path = Path(folder, name)
    path.write_text(table.replace("/", "\n").replace("÷", "/") + "\n", encoding="utf-8")
    return path


def with_notes(read):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        model = read()
    return model, " ".join(str(warning.message) for warning in caught)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(("table", "note"), ROSTERS.items())
def test_a_roster_reads_alike_from_a_file_and_a_frame(tmp_path, table, note, kind):
    path, build = saved(tmp_path, table), KINDS[kind]
    for read in (
        lambda: sm.read_model(path, kind=kind),
        lambda: build(pd.read_csv(path)),
        lambda: build(pd.read_csv(path, index_col=0)),
    ):
        model, notes = with_notes(read)
        assert model == build(SKILLS)
        assert note in notes if note or table[0] == "," else not notes


@pytest.mark.parametrize(
    "text",
    [
        "agent,skills\nAnn,sales\nBo,sales,support\nCy,support\n",
        "agent;skills\nAnn;sales\nBo;sales,support\nCy;support\n",
        "| agent | sales | support |\n|:--|:-:|:-:|\n| Ann | x | |\n| Bo | x | x |\n| Cy | | x |\n",
        "```csv\nagent,skills\nAnn,sales\nBo,sales|support\nCy,support\n```\n",
        "sales: Ann, Bo\nsupport: Bo, Cy\n",
        "sales: Ann Bo\nsupport: Bo Cy\n",
        '*Vertices 5 2\n1 "sales"\n2 "support"\n3 Ann\n4 Bo\n5 Cy\n*Matrix\n1 1 0\n0 1 1\n',
        "*Vertices 5 2\n1 sales\n2 support\n3 Ann\n4 Bo\n5 Cy\n*Edges\n1 3\n4 1\n2 4\n2 5\n1 5 0\n",
    ],
)
def test_other_texts(tmp_path, text):
    (path := tmp_path / "roster.txt").write_text(text)
    pool = sm.read_model(path, "1/2", kind="pool", server_rates=1)
    assert pool.mean_sojourn_time() == Rational(49, 66)
    assert pool == sm.ServerPool(SKILLS, "1/2", 1)


def test_a_heading_may_run_over_two_lines(tmp_path):
    path = saved(tmp_path, 'agent,"sales\nline",support/Ann,1,0/Bo,1,1/Cy,0,1')
    expected = sm.CallCenter({"sales line": ["Ann", "Bo"], "support": ["Bo", "Cy"]})
    assert sm.read_model(path, kind="center") == sm.CallCenter(pd.read_csv(path)) == expected
    with pytest.raises(sm.InputError, match="line 5: the column 'c' holds 'maybe'"):
        sm.read_model(saved(tmp_path, 'agent,"a\nb",c/Ann,1,0/Bo,1,1/Cy,0,maybe'), kind="pool")


@pytest.mark.parametrize(
    ("rows", "merged"),
    [
        ([["skill", "Ann", "Bo", "Cy"], ["sales", "x"], ["support", None, "x"]], "B2:C2 C3:D3"),
        ([["agent", "sales", "support"], ["Ann", 1], ["Bo", None, 1], ["Cy"]], "B2:B3 C3:C4"),
        (
            [
                [None, "Our roster"],
                [None, "agent", "skill"],
                [None, "Ann", "sales"],
                [None, "Bo"],
                [None, None, "support"],
                [None, "Cy"],
            ],
            "B1:C1 C3:C4 B4:B5 C5:C6",
        ),
    ],
)
def test_merged_cells(tmp_path, rows, merged):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    for cells in merged.split():
        book.active.merge_cells(cells)
    book.save(tmp_path / "roster.xlsx")
    assert sm.read_model(tmp_path / "roster.xlsx", kind="center") == sm.CallCenter(SKILLS)


@pytest.mark.parametrize(
    "table",
    [
        "group,agents,sales,support,service rate/S,12,x,,1÷3/B,5,x,x,0.2",
        "team,sales,support,size,speed/S,1,0,12,1÷3/B,1,1,5,1÷5/Total,2,1,17,",
        "group,operators,sales,support,AHT/S,12,x,,3/B,5,x,x,5",
        ",sales,support,Headcount,rate/S,1,0,12,1÷3/B,1,1,5,1÷5",
        "skill,S,B/sales,1,1/support,0,1/agents,12,5/service rate,1÷3,1÷5",
        "group, # agents,sales,support,speed/S,12,1,0,1÷3/B,5,1,1,1÷5/Overall,17,17,5,",
        "group,skills,number of agents,service rate/S,sales,12,1÷3/B,sales;support,5,1÷5",
        "group,skill,agents,service rate/S,sales,12,1÷3/B,sales,5,1÷5/B,support,5,",
    ],
)
def test_groups_with_their_numbers(tmp_path, table):
    path = saved(tmp_path, table)
    skills = {"sales": ["S", "B"], "support": ["B"]}
    center = sm.CallCenter(skills, 1, {"S": "1/3", "B": "1/5"}, {"S": 12, "B": 5})
    assert sm.read_model(path, 1, kind="center") == sm.CallCenter(pd.read_csv(path), 1) == center
    assert sm.CallCenter(pd.read_csv(path), agents=2).agents == {"B": 2, "S": 2}
    for read in (
        lambda: sm.read_model(path, kind="pool"),
        lambda: sm.ServerPool(pd.read_csv(path)),
    ):
        with pytest.raises(sm.InputError, match="CallCenter does"):
            read()


@pytest.mark.parametrize(
    ("table", "doubt"),
    [
        ("agent,sales,support,years/Ann,1,0,3/Bo,1,1,5/Cy,0,1,1", "column 'years'"),
        ("agent,sales,support,bonus/Ann,3,0,250/Bo,2,4,0/Cy,,1,90", "column 'bonus'"),
        ("agent,sales,support,desk/Ann,x,,A1/Bo,x,x,B2/Cy,,x,C3", "column 'desk'"),
        ("agent,sales,support,active/Ann,1,0,yes/Bo,1,1,no/Cy,0,1,yes", "who is at work"),
        ("agent,skill,ok/Ann,sales,1/Bo,sales,1/Bo,support,1/Cy,support,1", "column 'ok'"),
        (
            "agent,skill,type/Ann,sales,A/Bo,sales,B/Bo,support,B/Cy,support,A",
            "in the column 'type'",
        ),
        ("agent,sales,support,FTE/Ann,1,0,1/Bo,1,1,0.5/Cy,0,1,1", "head a number of agents"),
        (",sales,support/Ann,1,0/Bo,1,1/Cy,0,1", "the agents, or the types of call?"),
    ],
)
def test_a_doubt_is_a_question_whose_first_answer_works(run, table, doubt):
    saved(".", table)
    given = ["save", "roster.csv", "--kind", "center", "-o", "m.toml"]
    status, _, errors = run(*given)
    assert status == 1 and doubt in " ".join(errors.split())
    answer = re.search(r"--columns '[^']*'|--transposed", " ".join(errors.split()))
    assert run(*given, *shlex.split(answer[0]))[0] == 0
    assert sm.read_model("m.toml") == sm.CallCenter(SKILLS)
    with pytest.raises(sm.InputError, match=re.escape(doubt)) as question:
        sm.CallCenter(pd.read_csv("roster.csv"))
    assert "--" not in str(question.value)


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        ("agent,skills/Ann,sales/Bo,sales + support/Cy,support", "a label, or a list of them?"),
        ("agent,skills/Ann,sales/Bo,sales support/Cy,support", "a label, or a list of them?"),
        ("skill,agents/sales,12/support,10", "count agents, or name them?"),
        ("group,skill/S,sales/S,sales/B,support", "listed together twice"),
        ("agent,sales,support/Ann,1,0/Ann,0,1", "'Ann' heads several rows"),
        ("skill,Ann,Bo,service rate/sales,1,1,2/support,0,1,3", "a speed goes with the agent"),
        ("agent,skill,speed/Ann,sales,2/Bo,sales,1", "whose rates"),
        ("agent,skill,service rate/Ann,sales,2/Ann,support,1", "a speed goes with the agent"),
        ("agent,skill,level/Ann,sales,2/Bo,sales,", "the empty cell in the column 'level'"),
        ("group,agents,a/S,inf,x/B,5,x", "line 2"),
        ("agents,a,b/12,x,/5,x,x", "count agents, or name them?"),
        ("group,agents,sales/S,2.5,x", "whole number"),
        ("3,0,1/2,4,0/0,1,1", "and no header"),
        ("agent,a,b/Ann,ja,nein/Bo,ja,ja", "those of 'ja', 'nein'"),
        ("agent,a,b/Ann,○,×/Bo,○,○", "holds '○'"),
        ("agent,a/Ann,3/Bo,2/Cy,0", "the levels of one skill, or labels?"),
        ("agent,a,b/Ann,1,0/Bo,1,1/Cy,0,1/Calls,240,150", "the row 'Calls'"),
        ("agent,a,b/Ann,x,/Bo,x,x/Cy,,x/Required,1,2", "the row 'Required'"),
        ("agent,a,b/Ann,3,0/Bo,2,4/Cy,0,1/Razem,2,2", "the row 'Razem'"),
        ("agent,a,b/Ann,3,0/Bo,2,4/Cy,0,1/All,2.5,2.5", "the row 'All'"),
        ("agent,a,b,priority/Ann,3,0,1/Bo,0,4,2", "the column 'priority'"),
        ("skill,Ann,Bo/a,1,1/active,yes,no", "who is at work"),
        ("skill group,agents,a,b/A,12,1,0/B,3,1,1", "For agents, give --transposed"),
        ("group,a,b/S,12,/B,5,5", "'a' count agents?"),
        ("group,skill,agents,headcount/S,a,2,3", "say the same thing"),
        ("id,name,skill/1,Ann,a/2,Bo,a/2,Bo,b/3,Ann,b", "head it 'agent id'"),
        ("agent,skill/Ann,a/Bo,all", "does it stand for other skills?"),
        ("agent,skills/Ann,a (3)/Bo,a (1); b (2)", "does it hold a level?"),
        ("group,number,a,b/A,12,x,/B,10,,x", "does the column 'number' count agents?"),
        ("queue,staff/sales,12/support,10", "count agents, or name them?"),
        ('team,agents,a,b/A,"Ann, Bo",x,/B,Cy,,x', "hold several labels?"),
        ("agent,a,b/Ann,1,0/Bo,1,1/Speed,1,1", "the skills of an agent of that name?"),
        ("agent,skill/Ann,EU/Bo,NA", "is 'NA' a label, or a missing value?"),
        ("name,email,skill/Ann,a@x.org,a/Ann,b@x.org,b", "If they are two agents, rename one"),
        ("name,a,b,total handle time/Ann,x,,300/Bo,x,x,400", "the column 'total handle time'"),
        ("name,a,b,supervisor/Ann,x,,x/Bo,x,x,", "the column 'supervisor'"),
        ("name,type,a,b/Ann,temp,x,/Bo,perm,,x", "--columns 'name,a,b'"),
        ("skill,agents/a,Ann;Bo/b,-", "{b} have no group"),
    ],
)
def test_refusals(tmp_path, table, cause):
    with pytest.raises(sm.InputError, match=re.escape(cause)):
        sm.read_model(saved(tmp_path, table), kind="center")


@pytest.mark.parametrize(
    ("table", "skills"),
    [
        ('agent,skill/"Smith, Jo",a/"Doe, Al",a', {"a": ["Smith, Jo", "Doe, Al"]}),
        ('skill,agents/a,"Smith, Jo; Doe, Al"', {"a": ["Smith, Jo", "Doe, Al"]}),
        ('class,server/"1,2",1/"1,2",2/3,1', {"1,2": [1, 2], 3: [1]}),
        ("agent,students,staff/A,1,0/B,1,1", {"students": ["A", "B"], "staff": ["B"]}),
        ("agent,a,b/A,1,0/B,0,1/all,1,1", {"a": ["A", "all"], "b": ["B", "all"]}),
        ("skill,team,manager/a,1,0/b,1,1", {"a": ["team"], "b": ["team", "manager"]}),
        ("agent id,name,skill/1,Ann,a/2,Ann,b/2,Ann,a", {"a": [1, 2], "b": [2]}),
        ("first name,last name,a,b/Al,X,1,0/Al,Y,0,1", {"a": ["Al X"], "b": ["Al Y"]}),
        ("agent,a,total loss/A,1,0/B,1,1/C,0,1", {"a": ["A", "B"], "total loss": ["B", "C"]}),
        ("id,name,a,b/7,Ann,1,0/8,Ann,0,1", {"a": [7], "b": [8]}),
        ("#,agent,a,b/1,Temp # 2,1,0/2,B,1,1 # new", {"a": ["Temp # 2", "B"], "b": ["B"]}),
        ("agent,skill/A,a/B,none/Total,1", {"a": {"A": 1, "B": 0}}),
        ("agent,en,,fr/,a,b,a/A,1,0,0/B,0,1,1", {"en a": ["A"], "b": ["B"], "fr a": ["B"]}),
        ("agent,a/A,x/B,x", {"a": ["A", "B"]}),
    ],
)
def test_labels_that_look_like_something_else(tmp_path, table, skills):
    assert sm.read_model(saved(tmp_path, table), kind="pool") == sm.ServerPool(skills)


@pytest.mark.parametrize(
    ("table", "mark"),
    [
        ("skill,Ann,Bo,Cy/sales,✓,✓,x/support,,✓,✓", "✓"),
        ("skill,Ann,Bo,Cy/sales,1,1,x/support,x,1,1", "1"),
        ("skill,Ann,Bo,Cy/sales,✗,✗,/support,,✗,✗", "✗"),
        ("agent,sales,support/Ann,1,-1/Bo,1,1/Cy,-1,1", "1"),
        ("agent,sales,support/Ann,ja,nein/Bo,ja,Ja/Cy,nein,ja", "ja"),
    ],
)
def test_a_mark_with_two_readings_is_asked_about(tmp_path, table, mark):
    path = saved(tmp_path, table)
    with pytest.raises(sm.InputError, match=f"give --marks with those of .*'{mark}'"):
        sm.read_model(path, kind="center")
    assert sm.read_model(path, kind="center", marks=mark) == sm.CallCenter(SKILLS)
    with pytest.raises(sm.InputError, match="Write 1 for yes and 0 for no.$"):
        sm.CallCenter(pd.read_csv(path))


def test_options_in_python(tmp_path):
    path = saved(tmp_path, "who is it,age,sales,support/Ann,30,3,1/Bo,41,4,3/Cy,25,2,4")
    options = {"columns": ["sales", "Support"], "marks": [3, 4], "transposed": True}
    assert sm.read_model(path, kind="center", **options) == sm.CallCenter(SKILLS)
    with pytest.raises(sm.InputError, match="Did you mean 'sales'"):
        sm.read_model(path, kind="center", columns="sale")
    with pytest.raises(sm.InputError, match="for a table of skills"):
        sm.read_model(path, marks="3")


def test_frames_that_pandas_makes():
    pairs = pd.DataFrame([(k, i) for i in SKILLS for k in SKILLS[i]], columns=["agent", "skill"])
    for frame in (
        pd.crosstab(pairs.agent, pairs.skill),
        pd.crosstab(pairs.skill, pairs.agent, margins=True),
        pd.crosstab(pairs.agent, pairs.skill).rename_axis(None),
        pairs.groupby("agent").agg(list),
        pairs.assign(level=2).set_index(["agent", "skill"]),
        pairs.sample(frac=1, random_state=1),
    ):
        assert sm.CallCenter(frame) == sm.CallCenter(SKILLS)
    with pytest.raises(sm.InputError, match="the agents, or the types of call"):
        sm.CallCenter(pd.crosstab(pairs.agent, pairs.skill).rename_axis("Mitarbeiter"))
    with pytest.raises(sm.InputError, match="holds 'x', which beside '✓'"):
        sm.CallCenter({"a": {"Ann": "✓", "Bo": "x", "Cy": ""}})


def test_a_merged_number_of_agents_is_a_question(tmp_path):
    book = openpyxl.Workbook()
    for row in (["group", "agents", "a"], ["North"], ["A", 10, "x"], ["B", None, "x"]):
        book.active.append(row)
    book.active.merge_cells("A2:C2")
    book.active.merge_cells("B3:B4")
    book.save(tmp_path / "roster.xlsx")
    with pytest.raises(sm.InputError, match="line 4: .* that of each, or of all"):
        sm.read_model(tmp_path / "roster.xlsx", kind="center")


def test_some_groups_may_get_other_numbers(run):
    path = saved(".", "group,agents,a/S,12,x/B,5,x")
    assert sm.read_model(path, kind="center", agents={"B": 8}).agents == {"B": 8, "S": 12}
    assert run("save", path, "--kind", "center", "--agents", "B=8", "-o", "m.toml")[0] == 0
    assert sm.read_model("m.toml", agents={"S": 1}).agents == {"B": 8, "S": 1}


def test_a_frame_of_classes_by_servers_keeps_its_labels():
    skills = {(0, 1): {"1": 1, "mu": 1, 2.5: None}, "b": {"1": 0, "mu": 1, 2.5: 1}}
    frame = pd.DataFrame(list(skills.values()), index=pd.Index(list(skills), dtype=object))
    pool = sm.ServerPool(frame, 1, 1)
    assert set(pool.edges) == {((0, 1), "1"), ((0, 1), "mu"), ("b", "mu"), ("b", 2.5)}
    assert sm.ServerPool(pd.DataFrame([[1, 0], [1, 1]])) == sm.ServerPool({0: [0], 1: [0, 1]})
    assert sm.ServerPool(pd.DataFrame({"x": [1, 1]})) == sm.ServerPool({0: ["x"], 1: ["x"]})


@given(
    st.lists(st.sets(st.sampled_from("abcd"), min_size=1), min_size=2, max_size=5),
    st.sampled_from([("1", "0"), ("x", ""), ("✓", "✗"), ("yes", "no"), ("2", "")]),
    st.sampled_from(["rows", "columns", "pairs", "lists"]),
    st.sampled_from(",;\t"),
)
def test_any_roster_in_any_layout(tmp_path_factory, skill_sets, marks, layout, delimiter):
    roster = {f"Agent {k}": sorted(skills) for k, skills in enumerate(skill_sets)}
    types = sorted(set().union(*skill_sets))
    grid = [[k, *(marks[i not in roster[k]] for i in types)] for k in roster]
    rows = {
        "rows": [["agent", *types], *grid],
        "columns": zip(["skill", *types], *grid),
        "pairs": [["skill", "agent"], *([i, k] for k in roster for i in roster[k])],
        "lists": [["name", "skills"], *([k, "; ".join(roster[k])] for k in roster)],
    }[layout]
    csv.writer(text := io.StringIO(), delimiter=delimiter).writerows(rows)
    path = tmp_path_factory.getbasetemp() / "any_roster.csv"
    path.write_text(text.getvalue(), encoding="utf-8")
    expected = {(i, k) for k in roster for i in roster[k]}
    assert set(sm.read_model(path, kind="center").edges) == expected
    assert set(sm.CallCenter(pd.read_csv(path, sep=delimiter)).edges) == expected
