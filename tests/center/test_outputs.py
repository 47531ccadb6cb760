"""A centre through files, the command, analyses and reports."""

import json
from pathlib import Path

import pytest
import sympy
from sympy import Rational

import symmatch as sm
from tests.center.examples import N_MODEL, W_MODEL, erlang, impatient, three
from tests.helpers import only_in_full, rho, same, t

pytestmark = pytest.mark.filterwarnings("ignore::symmatch.ReadingWarning")

THREE = ["a-X,a-Z,b-X,b-Y,c-Y,c-Z", "--kind", "center"]
THREE += ["--server-rates", "1/3,1/4,1/5", "--agents", "12,20,5"]


@pytest.mark.parametrize("ending", ["toml", "json"])
@pytest.mark.parametrize(
    "center",
    [
        three(),
        impatient(target_wait="1/3"),
        sm.CallCenter({"a": {1: 1, 2: 0}}, sympy.Symbol("x", positive=True), target_wait="x"),
    ],
)
def test_a_model_file_reads_back(tmp_path, center, ending):
    sm.write_model(center, path := tmp_path / f"center.{ending}")
    assert sm.read_model(path) == center
    assert sm.read_model(path, agents=3).agents == dict.fromkeys(center.servers, 3)


def test_a_file_must_have_the_version_of_its_kind(tmp_path):
    (path := tmp_path / "m.toml").write_text(
        'format_version = 2\nkind = "center"\nedges = [["a", "X"]]\n'
    )
    with pytest.raises(sm.InputError, match='line 2: The kind "center" has "format_version" 4'):
        sm.read_model(path)


def test_the_command(run):
    options = ["--rates", "4,4,3", "--patience", "exponential(1/2),deadline(1),erlang(2,1)"]
    assert run("analyze", *THREE, *options, "--target-wait", "1/3", "-o", "result.json")[0] == 0
    result = json.loads(Path("result.json").read_text())
    assert result["classes"]["b"]["service_level"] == "0.57336945" and not result["exact"]
    assert set(result["servers"]["X"]) == {"occupancy"}
    assert sm.read_model("result.json") == impatient(target_wait="1/3")
    text = " ".join(run("analyze", *THREE, "--rates", "4,3,2")[1].split())
    assert "37 agents in 3 groups" in text and "a 4 0.6495 0.9249 3.700" in text
    assert "π(∅) ≈ 0.4126" in text


def test_the_command_turns_to_floats_for_a_large_centre(run):
    arguments = "a-X --kind center --rates 99000 --server-rates 1 --agents 100000 --metric omega"
    status, _, notes = run("analyze", *arguments.split())
    assert status == 0 and "floats stand in" in notes


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["analyze", *THREE, "--rates", "5,1,1"], "the 17 agents of {X, Z}"),
        (["analyze", *THREE, "--rates", "1", "--metric", "service_level"], "--target-wait"),
        (["analyze", *THREE, "--capacity", "3"], "CallCenter takes no capacity"),
        (
            ["analyze", *THREE, "--rates", "1", "--patience", "deadline(1)", "--exact"],
            "only floats",
        ),
        (["analyze", "W", "--agents", "2"], "(--kind center)"),
        (["analyze", "paw", "--target-wait", "2"], "(--kind center)"),
    ],
)
def test_refusals(run, arguments, message):
    status, _, errors = run(*arguments)
    assert status == 1 and message in errors


def test_the_verdict_is_in_the_words_of_a_centre(run):
    text = " ".join(run("stability", *THREE, "--rates", "5,1,1")[1].split())
    assert "calls of the types {a} arrive at rate 5" in text


@pytest.mark.parametrize("skills", [N_MODEL, *only_in_full(W_MODEL)])
def test_closed_forms_are_the_metrics(skills):
    center = sm.CallCenter(skills, target_wait=t)
    point = dict(zip(center.parameters, [Rational(n, 7) for n in (2, 3, 5, 11, 13, 17)]))
    for (name, *labels), value in sm.metrics(center.subs(point)).values.items():
        form = sm.closed_form(
            center, name, tuple(labels) if labels[1:] else next(iter(labels), None)
        )
        assert abs(sympy.N(form.expanded().xreplace(point) - value, 30)) < 1e-25


def test_a_service_level_says_where_its_formula_has_no_value():
    center = sm.CallCenter(W_MODEL, rho, 1, target_wait=1)
    (condition,) = sm.closed_form(center, "service_level", 1).conditions
    assert condition.subs(rho, Rational(1, 2)) == sympy.false
    assert center.service_level(1, 1).subs(rho, Rational(1, 2)) is sympy.nan
    near = center.service_level(1, 1).subs(rho, Rational(1, 2) + Rational(1, 10**12))
    assert float(center.subs({rho: "1/2"}).service_level(1, 1)) == pytest.approx(float(near.n(30)))


def test_sweeps_and_limits():
    center = three([4 * rho, 3 * rho, 2 * rho])
    assert sm.sweep(center, [1, 2]).columns["mean_waiting_time", "a"] == (
        pytest.approx(0.9249100611),
        None,
    )
    levels = sm.sweep(impatient(target_wait="x"), ["1/3"], "service_level").columns
    assert levels["service_level", "a"] == (pytest.approx(0.4005099037),)
    limit = sm.boundary_limit(erlang(2 * rho, 1, 2))
    assert same(limit.mean_waiting_time().expression, 1 / (2 * (1 - rho)))
    assert sm.plot(sm.sweep(center, 5)).axes[0].lines


def test_the_report_of_a_planner(pdflatex):
    source = sm.report(three())
    assert source.index("handling times are exponential") < source.index(r"\section{Summary}")
    assert r"49.3\% of the calls have to wait" in source and r"grew by 11.1\%" in source
    assert r"Within 0.5" in source and r"\frac" not in source and "Left out" not in source
    assert pdflatex(source) == []


@pytest.mark.parametrize(
    "center",
    [impatient(target_wait="1/3"), *only_in_full(sm.CallCenter(W_MODEL), erlang("x", 1, 3))],
)
def test_other_reports(pdflatex, center):
    source = sm.report(center)
    assert "Left out" not in source and pdflatex(source) == []


@pytest.mark.parametrize(
    ("share", "text"),
    [
        ("0.64953", r"65.0\%"),
        ("0.00041", r"0.04\%"),
        ("0.99996", r"99.996\%"),
        ("1e-9", r"\ensuremath{<}0.001\%"),
        ("1 - 1e-30", r"\ensuremath{>}99.999\%"),
    ],
)
def test_no_percentage_passes_for_none_or_all(share, text):
    """With one agent, the share of calls that wait is the load."""
    report = sm.report(sm.CallCenter({"a": ["X"]}, share, 1), sections=["conclusion"])
    assert f" {text} of the calls have to wait" in " ".join(report.split())


def test_none_and_all_have_no_decimals():
    center = sm.CallCenter({"a": ["X"], "b": ["Y"]}, [0.5, 0], 1, target_wait=1)
    rows = [line for line in sm.report(center).splitlines() if line.lstrip().startswith("$b$ &")]
    assert r"& $0\%" in rows[0] and r"& $100\%" in rows[0]
