"""Results that are tables: at the prompt, in a notebook, and as DataFrames."""

import copy
import json
import pickle
import sys

import networkx as nx
import pytest
from sympy import Rational

import symmatch as sm
from tests.helpers import paw

N = sm.skills.n_model()
GRAPHS = [sm.graphs.cycle(3), sm.graphs.cycle(4), sm.graphs.cycle(9)]

#: Each with the type that it must stay, a line of its table, and its number of rows.
COLLECTIONS = {
    "loads": (lambda: sm.loads(paw("degree")), dict, "{1, 4} 3/5", 6),
    "bottlenecks": (lambda: sm.bottlenecks(paw([0.17, 0.16, 0.3, 0.1])), dict, "{3} 0.6977", 1),
    "edge_effects": (lambda: sm.edge_effects(paw("degree")), dict, "add 1–4 no −5/12", 6),
    "batch": (lambda: sm.batch(GRAPHS, rates="degree"), list, "2 315/32", 3),
    "verify": (sm.verify, list, "Prop. 6 confirmed", 40),
}


@pytest.mark.parametrize("name", COLLECTIONS)
def test_a_collection_shows_as_a_table_and_stays_what_it_is(name):
    make, kind, line, count = COLLECTIONS[name]
    result = make()
    assert isinstance(result, kind) and result == kind(result) == copy.copy(result)
    assert line in " ".join(repr(result).split()) and str(result) == repr(result)
    assert r"\hline" in result._repr_latex_() and len(result.to_frame()) == len(result) == count
    assert repr(pickle.loads(pickle.dumps(result))) == repr(result)


def test_metrics_print_as_a_table():
    table = sm.metrics(paw("degree"))
    assert " 4 1/8 3/4 5/8 5 All " in " ".join(str(table).split()) and repr(table) == str(table)
    assert "Δ₃ = α₁ + α₂ + α₄ − α₃" in str(sm.metrics(paw()))


def test_a_frame_of_metrics_has_a_row_for_each_class_edge_or_server():
    table = sm.metrics(paw("degree"))
    frame = table.to_frame()
    assert list(frame.index) == [1, 2, 3, 4] and frame.loc[4, "mean_unmatched"] == Rational(5, 8)
    assert table.to_frame(floats=True)["mean_unmatched"].tolist() == [0.5, 0.5, 0.625, 0.625]
    assert table.to_frame("edge").loc[(3, 4), "matching_rate"] == Rational(1, 8)
    assert table.to_frame("overall").loc["overall", "empty_probability"] == Rational(1, 6)
    assert len(sm.metrics(paw("degree"), "matching_rate").to_frame()) == 4
    centre = sm.metrics(sm.CallCenter(N, 1, 1, 2))
    assert list(centre.to_frame("server").index) == [1, 2]
    with pytest.raises(sm.InputError, match="class, edge, overall"):
        table.to_frame("server")


def test_tuples_stay_labels_and_floats_gain_no_digits():
    model = sm.MatchingModel([((0, 0), (0, 1)), ((0, 1), (1, 1)), ((1, 1), (0, 0))], [2, 3, 4])
    frame = sm.metrics(model.numeric(4)).to_frame()
    assert list(frame.index) == [(0, 0), (0, 1), (1, 1)]
    assert frame["mean_unmatched"].iloc[0] == round(float(model.mean_unmatched((0, 0))), 5)


def test_every_other_table_has_a_frame():
    data = sm.sweep(sm.section_six("cycle"), 5)
    assert data.to_frame().loc[0.5, "mean_unmatched"] == pytest.approx(315 / 32)
    assert data.to_frame().loc[0.0].isna().all() and "9.844" in str(data)
    slopes = sm.sensitivity(sm.ServerPool(N, 1, [2, 3]), "mean_number")
    assert slopes.to_frame("server").loc[1, "derivative"] == slopes.by_server[1]
    assert sm.minimize_max_load(sm.graphs.paw()).to_frame().loc[1, "rate"] == Rational(1, 3)
    assert sm.stability_verdict(paw([2, 2, 3, 1])).to_frame()["flow"].tolist() == [1] * 4
    assert len(sm.edge_flows(paw()).to_frame()) == 4
    guess = sm.guess_formula(lambda n: paw("degree"), "mean_unmatched")
    assert guess.to_frame()["is_checked"].sum() == 4


def test_empty_tables():
    for result in (sm.batch([]), sm.edge_effects(paw("degree"), [])):
        assert result.to_frame().empty and isinstance(repr(result), str)


def test_without_pandas_the_error_says_what_to_install(monkeypatch):
    monkeypatch.setitem(sys.modules, "pandas", None)
    with pytest.raises(sm.NotApplicableError, match="pip install pandas"):
        sm.metrics(paw("degree")).to_frame()


def test_a_value_that_no_float_can_hold_stays_as_it_is():
    model = sm.MatchingModel(nx.path_graph(2), [1, 2], abandonment="1/10000").numeric()
    assert sm.metrics(model).to_frame("overall").loc["overall", "empty_probability"] > 0


def test_a_pool_has_the_frame_of_the_servers_that_it_prints():
    assert len(sm.metrics(sm.ServerPool(N, 1, [2, 3])).to_frame("server")) == 2


def test_a_sweep_keeps_every_row_and_column():
    frame = sm.sweep(paw([2, 2, 3, "x"]), [1, 1, "1/2"]).to_frame()
    assert list(frame.index) == [1, 1, 0.5] and list(frame["mean_unmatched"])[:2] == [2.25, 2.25]
    pool = sm.ServerPool({"a b": ["c"], "a": ["b c"]}, {"a b": "x", "a": 2}, 5)
    frame = sm.sweep(pool, [1], "matching_rate").to_frame()
    assert sorted(frame.iloc[0]) == [1, 2]


@pytest.mark.parametrize(
    "model",
    [
        sm.MatchingModel(sm.graphs.cycle(3), ["x*1e-400", "1e-400", "1e-400"]),
        sm.ServerPool({"a": [1]}, "x*1e-400", "2e-400"),
    ],
)
def test_a_sweep_that_overflows_is_valid_json(model):
    with pytest.warns(sm.PrecisionWarning):
        swept = sm.sweep(model, [1], ["mean_matching_time", "empty_probability"])
    data = json.loads(sm.export(swept, "json"), parse_constant=pytest.fail)
    assert [None] in data.values() and data["empty_probability"] in ([0.25], [0.5])
