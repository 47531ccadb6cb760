"""Graphs that a guess would turn into other graphs. In the paw, L is 9/4 at degree rates."""

import re

import networkx as nx
import pandas as pd
import pytest

import symmatch as sm
from tests.helpers import paw
from tests.io.tables.test_rosters import saved

pytestmark = pytest.mark.filterwarnings("ignore::symmatch.ReadingWarning")

PAW = [(1, 2), (1, 3), (2, 3), (3, 4)]
GIVES_TO = {"O": ["O", "A", "B", "AB"], "A": ["A", "AB"], "B": ["B", "AB"], "AB": ["AB"]}
BLOOD = {frozenset([f"donor {i}", f"recipient {j}"]) for i in GIVES_TO for j in GIVES_TO[i]}
BLOOD_PAIRS = "donor,recipient/" + "/".join(f"{i},{j}" for i in GIVES_TO for j in GIVES_TO[i])
BLOOD_GRID = "donor,O,A,B,AB/O,1,1,1,1/A,0,1,0,1/B,0,0,1,1/AB,0,0,0,1"


@pytest.mark.parametrize(
    "table",
    [
        "source,target/[-],[-]/1,2/1,3/2,3/3,4",
        "source,target,weight/1,2,1/1,3,1/2,3,1/3,4,1/Total,,4",
        "weight,to,from/1,1,2/1,1,3/1,2,3/1,3,4/0,1,4/4,,Sum",
        "Exported,2023-02-08/The paw/source,target/1,2/1,3/2,3/3,4",
    ],
)
def test_the_paw(tmp_path, table):
    assert str(sm.read_model(saved(tmp_path, table), "degree").mean_unmatched()) == "9/4"


def test_a_line_of_counts_is_asked_about(tmp_path):
    path = saved(tmp_path, "4 4/1 2/1 3/2 3/3 4")
    with pytest.raises(sm.InputError, match="line 1: .*give --header.*give --no-header"):
        sm.read_graph(path)
    assert sm.read_model(path, header=True) == paw()
    assert sm.read_graph(path, header=False).has_edge(4, 4)


def test_a_row_that_may_be_a_comment_is_asked_about(tmp_path):
    table = "source,target/b,c/b,d/c,d/{},d"
    with pytest.raises(sm.InputError, match="line 5: is '#1,d' a row, or a comment"):
        sm.read_graph(saved(tmp_path, table.format("#1")))
    assert sm.read_graph(saved(tmp_path, table.format('"#1"'))).has_edge("#1", "d")
    assert len(sm.read_graph(saved(tmp_path, table.format("# 1")))) == 3


@pytest.mark.parametrize("table", [BLOOD_PAIRS, BLOOD_GRID])
def test_two_sides_that_share_their_labels(tmp_path, table):
    path = saved(tmp_path, table)
    for options in ({}, {"header": True}, {"directed": True}):
        with pytest.raises(sm.InputError, match="two classes, or one.* give --sides"):
            sm.read_graph(path, **options)
    model = sm.read_model(path, {"*": 1}, sides=True, abandonment=1)
    assert len(model.classes) == 8 and set(map(frozenset, model.edges)) == BLOOD
    assert len(sm.read_graph(path, sides=False, directed=True)) == 4
    with pytest.raises(sm.InputError, match="two classes, or one"):
        sm.MatchingModel(pd.read_csv(path))


@pytest.mark.parametrize(
    ("table", "options", "edge"),
    [
        ("Spender,Empfänger/O,O/O,A/A,A", {"header": True}, ("spender O", "empfänger A")),
        ("zone \\ car,n,s/n,1,1/s,0,1", {}, ("zone n", "car s")),
        (",a,b,c/x,1,0,1/y,0,1,1", {}, ("row x", "column c")),
        ("1,1,0,0/0,1,1,1", {}, ("row 2", "column 4")),
    ],
)
def test_an_error_offers_sides_where_they_lead_to_the_graph(tmp_path, table, options, edge):
    path = saved(tmp_path, table)
    with pytest.raises(sm.InputError, match="--sides" if table[0] != "1" else "cells"):
        sm.read_graph(path, **options)
    assert sm.read_graph(path, sides=True, **options).has_edge(*edge)


def test_a_weight_of_0_is_no_edge_in_every_form_of_input(tmp_path):
    edges = [(i, j, 1) for i, j in PAW] + [(1, 4, 0)]
    graph = nx.Graph()
    graph.add_weighted_edges_from(edges)
    for given in (
        edges,
        graph,
        nx.MultiGraph(graph),
        nx.to_pandas_edgelist(graph),
        [*graph.edges(data=True)],
    ):
        assert sm.MatchingModel(given) == paw()
    for write in (nx.write_gml, nx.write_graphml, nx.write_gexf, nx.write_pajek, nx.write_edgelist):
        write(nx.relabel_nodes(graph, str), tmp_path / "graph.txt")
        assert sm.read_model(tmp_path / "graph.txt") == paw()


@pytest.mark.parametrize(
    ("edges", "cause"),
    [
        ([("a", "b", "c"), ("b", "c", "d"), ("c", "a", "d")], "A match has two classes"),
        ([*PAW, (1, 4, -1)], "the edge 1-4 has the weight -1"),
        ([*PAW, (1, 4, float("nan"))], "the edge 1-4 has the weight nan"),
        ([*PAW, (2, 1, 0)], "2-1 is listed both as an edge and, with 0, as none"),
        ([(1, 2, 1), (2, 1, 3)], "has the weight 3 here, but 1 above"),
        ({(1, 2): 0, (1, 3): 1}, "call MatchingModel.from_edge_weights"),
    ],
)
def test_a_list_of_edges_meets_the_checks_of_a_table(edges, cause):
    with pytest.raises(sm.InputError, match=re.escape(cause)):
        sm.MatchingModel(edges, "uniform")


def test_a_weight_may_be_a_formula_where_the_rates_come_from_weights():
    model = sm.MatchingModel([("a", "b", "w"), ("b", "c", 1), ("a", "c", 1)], "weights")
    assert [symbol.name for symbol in model.parameters] == ["w"]


@pytest.mark.parametrize(
    ("table", "options", "arcs"),
    [
        ("id,u,v/1,1,2/2,2,3/3,1,3", {}, "1-2 1-3 2-3"),
        ("source,source type,target,target type/a,x,b,y/b,y,c,x", {}, "a-b b-c"),
        (",0,1/0,0,1/1,0,2/2,1,2/3,2,3", {}, "0-1 0-2 1-2 2-3"),
        ("a,b/b,c/a,b/c,d", {"header": True, "directed": True}, "a-b b-c c-d"),
        ("source,target/t,sum/t,u", {"labels": "exact"}, "t-sum t-u"),
        ("d,e/a,b,red/b,c,red", {"third_column": "ignore", "header": False}, "a-b b-c d-e"),
        ("source,target,directed/b,a,true/b,c,TRUE", {}, "b-a b-c"),
        ("waiting\\arriving,a,b/a,0,1/b,0,0", {"directed": True}, "b-a"),
    ],
)
def test_the_right_columns_and_rows_are_read(tmp_path, table, options, arcs):
    graph = sm.read_graph(saved(tmp_path, table), **options)
    assert " ".join(sorted(f"{i}-{j}" for i, j in graph.edges)) == arcs


def test_a_frame_keeps_the_edge_that_looks_like_its_header():
    edges = [(0, 1), (0, 2), (1, 2), (2, 3)]
    assert sm.MatchingModel(pd.DataFrame(edges)) == sm.MatchingModel(edges)


@pytest.mark.parametrize(
    ("table", "options", "cause"),
    [
        ("edge,u,v/1,1,2/2,2,3/3,1,3", {}, "which two columns hold the classes"),
        ("source id,source name,target id,target name/1,a,2,b", {"header": True}, "which two"),
        ("class,neighbour 1,neighbour 2/a,b,c/b,c,d", {}, "the column 'class' holds more"),
        ('class,neighbours/a,"b, c"/b,c', {}, "is 'b, c' a label, or a list of them"),
        ("node,neighbors/1,2 3/2,3", {}, "is '2 3' a label, or a list of them"),
        ("donor,recipient/O,all/A,A", {"sides": True}, "stand for other labels"),
        ("donor,O,A,arrival rate/O,1,1,3/A,0,1,2", {"sides": True}, "heads rates"),
        ("donor,O,A,share/O,1,1,3/A,0,1,2", {"sides": True}, "does the column 'share' hold"),
        ("class,rate/a,1/b,2", {"header": True}, "'rate' heads rates"),
        ("source,target/a,b/b,c/c,a//class,rate/a,2/b,2", {}, "line 6: 'class rate' seems to head"),
        ("1,2/2,3/1,3/Count,3", {}, "line 4: is 'Count 3' an edge, or a footer"),
        ("from,to/a,b/b,c/Source: Smith,table 2", {}, "an edge, or a footer"),
        ("Graph 1/1 2/2 3/3 1", {}, "is 'Graph 1' a pair, or a title"),
        ("source,target,status/a,b,compatible/b,c,incompatible", {}, "say which pairs are edges"),
        ("ok,source,target/1,a,b/0,b,c", {}, "say which pairs are edges"),
        ("source,target,type/a,b,Directed/b,c,", {}, "line 3: the column 'type' holds ''"),
        ("source,target/a,b/b,c/d,-", {}, "is '-' a label, or a missing value"),
        ("source,target/t,sum/t,u", {}, "is 'sum' a label, or a total"),
        ("(0, 1),(0, 2)/(0, 2),(1, 2)", {}, "labels, or edges"),
        ("1,2/2,3", {"directed": "False"}, "directed must be True or False"),
    ],
)
def test_a_table_with_another_reading_is_refused(tmp_path, table, options, cause):
    with pytest.raises(sm.InputError, match=re.escape(cause)):
        sm.read_graph(saved(tmp_path, table), **options)


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        ("class,interarrival/a,2/b,3", "hold rates, or times"),
        ("class,abandonment rate/a,2/b,3", "something else than the rate"),
        ("class,rate,unit/a,2,per hour/b,3,per day", "Units are never converted"),
        ("A.,rho/b,2/*,1", "a header, or is its label misspelt"),
        ("a,5", "No rate is given for {b}"),
    ],
)
def test_rates_with_another_reading_are_refused(tmp_path, table, cause):
    with pytest.raises(sm.InputError, match=re.escape(cause)):
        sm.read_rates(saved(tmp_path, table), ["a", "b"])


def test_rates_may_follow_a_colon(tmp_path):
    assert sm.read_rates(saved(tmp_path, "a: 2/b: 3"), ["a", "b"]) == {"a": 2, "b": 3}


def test_a_number_in_a_workbook_has_no_thousands(tmp_path):
    pd.Series({"a": 1.125}).to_excel(tmp_path / "rates.xlsx")
    assert float(sm.read_rates(tmp_path / "rates.xlsx", ["a"], decimal="comma")["a"]) == 1.125


@pytest.mark.parametrize("edge", [{"source": 1, "target": 2}, (3, float("nan")), {1, 2, 3}])
def test_what_is_no_pair_is_no_edge(edge):
    with pytest.raises(sm.InputError, match="An edge is a pair"):
        sm.MatchingModel([*PAW, edge])


def test_a_list_in_a_model_file_needs_its_classes_listed(tmp_path):
    text = 'format_version = 1/edges = [["oak", "elm"], ["elm", "elm"]]/rates = [1, 2]'
    with pytest.raises(sm.InputError, match="follow the order oak, elm"):
        sm.read_model(saved(tmp_path, text, "model.toml"))
    listed = saved(tmp_path, f'{text}/classes = ["oak", "elm"]', "model.toml")
    assert sm.read_model(listed).rates == {"oak": 1, "elm": 2}


def test_a_two_way_arrow_is_no_part_of_a_label(run):
    assert "Cannot read the edge '1<->2'" in run("analyze", "1<->2,2-3,3-1")[2]
