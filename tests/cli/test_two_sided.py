"""Pools and bipartite models through the analyses, from files and on the command line."""

import json
from pathlib import Path

import pytest
from sympy import Interval, Rational, exp

import symmatch as sm
from tests.helpers import rho, same, t

pytestmark = pytest.mark.filterwarnings("ignore::symmatch.ReadingWarning")

SKILLS = {"sales": ["Ann", "Bo"], "billing": ["Bo", "Cy"], "support": ["Cy", "Di"]}
TABLE = """skill,Ann,Bo,Cy,Di,rate
sales,1,1,0,0,1.2
billing,0,1,1,0,0.8
support,0,0,1,1,1
rate,1,1,1,1,
"""
RATES = {"sales": 1.2, "billing": 0.8, "support": 1}
M = sm.ServerPool(sm.skills.m_model(), "3*rho/2", 1)
N = sm.BipartiteModel(sm.skills.n_model(), ["rho", "2 - rho"], "uniform")


@pytest.mark.parametrize(
    "content",
    [
        "agent;sales;billing;support\nAnn;x;;\nBo;x;x;\nCy;;x;x\nDi;;;x\n",
        ",Ann,Bo,Cy,Di\nsales,True,True,False,False\nbilling,0,1,1,0\nsupport,,,1,1\n",
        "class,server\n" + "".join(f"{i},{k}\n" for i in SKILLS for k in SKILLS[i]),
        "agent,skill\n" + "".join(f"{k},{i}\n" for i in SKILLS for k in SKILLS[i]),
    ],
)
def test_skills_from_a_file(tmp_path, content):
    (path := tmp_path / "skills.csv").write_text(content)
    assert sm.read_model(path, kind="pool") == sm.ServerPool(SKILLS)


@pytest.mark.parametrize(
    ("kind", "build"), [("pool", sm.ServerPool), ("bipartite", sm.BipartiteModel)]
)
def test_a_table_with_rates(run, pdflatex, kind, build):
    Path("skills.csv").write_text(TABLE)
    model, given = build(SKILLS, RATES, 1), ("skills.csv", "--kind", kind)
    assert (
        run("analyze", *given, "-o", "result.json")[0]
        == run("save", *given, "-o", "m.toml")[0]
        == 0
    )
    result = json.loads(Path("result.json").read_text())
    assert result["empty_probability"] == str(model.empty_probability())
    assert result["model"]["format_version"] == 2
    assert sm.read_model("result.json") == sm.read_model("m.toml") == model
    assert "sales → Ann" in run("analyze", "m.toml")[1] and "Stable" in run("stability", *given)[1]
    assert pdflatex(run("report", *given)[1]) == []


@pytest.mark.parametrize("model", [M, N, sm.ServerPool(sm.skills.n_model())], ids=repr)
def test_reports_with_parameters(pdflatex, model):
    source = sm.report(model)
    assert "Left out" not in source and pdflatex(source) == []
    assert len(sm.plot(model).axes[0].patches) == len(model.classes) + len(model.servers)


@pytest.mark.parametrize(
    "model",
    [
        sm.ServerPool(sm.skills.w_model()),
        sm.BipartiteModel(sm.skills.n_model()),
        sm.BipartiteModel(sm.skills.w_model()),
        sm.BipartiteModel(sm.skills.w_model(), ["a", 4, "b"], [2, "sqrt(2)"]),
        M,
    ],
    ids=repr,
)
def test_closed_forms_are_the_metrics(model):
    for (name, *labels), value in sm.metrics(model).values.items():
        which = tuple(labels) if labels[1:] else next(iter(labels), None)
        assert same(sm.closed_form(model, name, which).expanded(), value)


def test_a_pool_defines_only_the_symbols_that_it_has(run):
    words = "Class i arrives at rate", "Server k works at rate"
    for option, expected in (("--rates", [False, True]), ("--server-rates", [True, False])):
        text = " ".join(run("analyze", "N", option, "2", "--metric", "pi")[1].split())
        assert [phrase in text for phrase in words] == expected


def test_a_pools_mean_time_is_a_short_sum():
    form = sm.closed_form(sm.ServerPool(sm.skills.n_model()), "mean_sojourn_time", 1)
    assert str(form.formula) == "-1/(Delta_12 + lambda_2) + 1/Delta_12 + 1/Delta_1"


def test_the_waiting_pairs_are_a_sum_over_the_customers():
    pairs = sm.BipartiteModel(sm.skills.w_model())
    by_class = (sm.closed_form(pairs, "mean_unmatched", i).formula for i in pairs.classes)
    assert sm.closed_form(pairs, "mean_unmatched").formula == sum(by_class)


def test_that_sum_keeps_to_the_limit_on_closed_forms():
    with pytest.raises(sm.BudgetError, match="closed form needs "):
        sm.closed_form(sm.BipartiteModel(sm.skills.line(7)), "mean_unmatched")


def test_a_derivation_of_a_pool():
    pool = sm.ServerPool(sm.skills.line(4), ["a", 1, "1/2"], [2, 1, 1, "b"])
    for metric in ("mean_number", "mean_sojourn_time"):
        for i in (None, 1, 2):
            assert same(sm.derivation(pool, metric, i).expanded(), getattr(pool, metric)(i))
    assert "Z(1,2)" in sm.latex(sm.derivation(pool, "empty_probability"))


def test_sweeps_and_limits():
    assert sm.stability_region(N).interval == Interval.open(0, 1)
    for model, name in ((M, "mean_number"), (N, "mean_unmatched")):
        data, exact = sm.sweep(model, [0.5, 1, 2]), getattr(model.subs({rho: 0.5}), name)()
        assert data.columns[name,] == (float(exact), None, None)
        assert sm.plot(sm.sweep(model, 5)).axes[0].lines
    limit = sm.boundary_limit(M)
    assert same(limit.mean_sojourn_time().expression, 1 / (3 * (1 - rho)))
    assert limit.time_law(1).survival(t) == exp(-3 * t)
    assert sm.boundary_limit(N).mean_unmatched(server=2).coefficients == (Rational(1, 2),)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("analyze N --rates 2 --server-rates 1", "Unstable: classes {1"),
        ("analyze N --capacity 3", "ServerPool takes no capacity"),
        ("analyze N --rates degree", "does not apply to this arrival rate"),
        ("analyze paw --server-rates 1", "--kind pool"),
        ("analyze a-x,b-y --kind bipartite", "no edge to the others"),
        ("analyze 1-2", "--kind bipartite"),
        ("optimize W", "ServerPool"),
        ("heavy-traffic W --saturated 1", "ServerPool"),
        ("analyze W --metric omega", "Unknown metric of a ServerPool"),
    ],
)
def test_refusals(run, arguments, message):
    status, _, errors = run(*arguments.split())
    assert status == 1 and message in errors
