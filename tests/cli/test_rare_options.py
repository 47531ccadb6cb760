"""Options that are seldom given: what they do, and the cause when they are given wrongly."""

import csv
import json

import pytest

import symmatch as sm
from tests.helpers import paw

SKILLS = "agent,skill\nAnn,sales\nBo,sales\nBo,support\n"
SWEEP = "sweep cycle:3 --rates 1=2*rho,*=1"


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ("analyze paw --derivation --check", "Give only one of --derivation, --check and --export"),
        ("analyze paw:3", "paw takes no size"),
        ("analyze paw --rates 1=2,1=3", "1 is given twice"),
        ("analyze skills.csv --kind center --normalize", "--normalize is for"),
        ("batch empty.g6", "empty.g6: it holds no graph"),
        ("heavy-traffic paw --saturated 1,4 --at 2", "Leave out --rates, --parameter and --at"),
        ("optimize paw --edges 1-4", "--edges goes with --objective edges"),
        ("sweep paw --figure graph --positions 0:0,1:0", "Positions are pairs such as 1=0:0"),
        ("sweep paw --figure graph --format csv", "A figure shows one thing"),
        (f"{SWEEP} --range 0-1", "A range is two numbers and a colon"),
        ("guess cycle:n,n", "Write cycle:N, with whole numbers"),
    ],
)
def test_a_mistake_is_refused_with_its_cause(run, tmp_path, command, cause):
    (tmp_path / "skills.csv").write_text(SKILLS)
    (tmp_path / "empty.g6").write_text(">>graph6<<\n")
    status, output, errors = run(*command.split())
    assert (status, output) == (1, "") and cause in errors


def test_positions_place_the_classes_of_a_figure(run):
    status, figure, _ = run(
        "sweep", "cycle:3", "--figure", "graph", "--positions", "1=0:0,2=1:0,3=0:1"
    )
    positions = {1: (0, 0), 2: (1, 0), 3: (0, 1)}
    model = sm.MatchingModel(sm.graphs.cycle(3))
    assert status == 0 and figure.strip() == sm.tikz(model, positions=positions).strip()
    assert figure.strip() != sm.tikz(model).strip()


def test_a_list_of_abandonment_rates_follows_the_classes(run, tmp_path):
    assert run("save", "paw", "--abandonment", "1,2,3,4", "-o", "m.toml")[0] == 0
    assert sm.read_model(tmp_path / "m.toml") == paw(abandonment=[1, 2, 3, 4])


def test_a_list_of_capacities_follows_the_classes(run, tmp_path):
    assert run("save", "paw", "--capacity", "1,2,3,4", "-o", "m.toml")[0] == 0
    assert sm.read_model(tmp_path / "m.toml") == paw(capacity=[1, 2, 3, 4])


def test_the_rates_of_servers_may_come_from_a_file(run, tmp_path):
    (tmp_path / "skills.csv").write_text(SKILLS)
    (tmp_path / "speeds.csv").write_text("Bo,3\nAnn,2\n")
    options = ("--kind", "pool", "--server-rates", "speeds.csv", "-o", "m.toml")
    assert run("save", "skills.csv", *options)[0] == 0
    assert sm.read_model(tmp_path / "m.toml").service_rates == {"Ann": 2, "Bo": 3}


def test_a_batch_passes_on_its_budget_and_its_precision(run, tmp_path):
    (tmp_path / "g.g6").write_text("Bw\n")
    batch = ("batch", "g.g6", "--rates", "degree", "--format", "json")
    status, output, _ = run(*batch, "--budget", "1e-12")
    assert status == 1 and "budget" in json.loads(output)["graphs"][0]["refusal"]
    status, output, _ = run(*batch, "--numeric", "--precision", 3)
    (graph,) = json.loads(output)["graphs"]
    assert status == 0 and graph["mean_unmatched"] == "1.50"


@pytest.mark.parametrize(
    ("command", "words"),
    [
        ("stability paw --rates 2,2,3,1 --abandonment a", "abandonment rates are positive"),
        ("stability cycle:11 --rates degree", "The largest loads (--full lists all)"),
    ],
)
def test_a_verdict_says_what_it_leaves_open(run, command, words):
    status, output, _ = run(*command.split())
    assert status == 0 and words in output


def test_a_check_that_disagrees_fails(run, monkeypatch):
    check = sm.check_against_chain(paw([2, 2, 3, 1], capacity=1))
    monkeypatch.setattr(type(check), "agrees", False)
    monkeypatch.setattr(sm, "check_against_chain", lambda _: check)
    status, output, _ = run("analyze", "paw", "--capacity", 1, "--check", "--format", "json")
    assert status == 1 and json.loads(output)["agrees"] is False


def test_the_slopes_of_a_service_level_are_floats_with_a_note(run, tmp_path):
    (tmp_path / "skills.csv").write_text("agent,skill\nAnn,sales\n")
    center = ("skills.csv", "--kind", "center", "--rates", 1, "--server-rates", 2)
    status, _, errors = run("sensitivity", *center, "--target-wait", 1, "--metric", "service_level")
    assert status == 0 and "This metric has no exact slopes" in errors


def test_the_claims_of_the_paper_come_as_csv(run):
    status, output, _ = run("verify", "--format", "csv")
    (row,) = (row for row in csv.DictReader(output.splitlines()) if row["Printed"] == "459")
    assert (status, row["Verdict"]) == (0, "confirmed")


@pytest.mark.parametrize(("locale", "has_letters"), [("C", False), ("", True)])
def test_the_c_locale_gets_plain_letters(run, monkeypatch, locale, has_letters):
    for variable in ("LC_ALL", "LC_CTYPE", "LANG"):
        monkeypatch.setenv(variable, locale)
    monkeypatch.delenv("COLUMNS", raising=False)
    status, output, _ = run("analyze", "paw", "--rates", "2,2,3,1", "--metric", "pi")
    assert status == 0 and ("π" in output) == has_letters and output.isascii() != has_letters
