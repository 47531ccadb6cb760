"""The rarer parts of each format, and the cause that is given for a faulty file."""

import io
import os
import re
import sys
import zipfile
from fractions import Fraction
from types import SimpleNamespace

import networkx as nx
import numpy as np
import openpyxl
import pytest

import symmatch as sm
from tests.helpers import paw
from tests.io.tables.test_rosters import SKILLS, with_notes
from tests.io.tables.test_unusual_graphs import edges_of

pytestmark = pytest.mark.filterwarnings("ignore::symmatch.ReadingWarning")

MATRIX = "%%MatrixMarket matrix coordinate {} general\n"
GRAPHML = '<graphml xmlns="http://graphml.graphdrawing.org/xmlns">{}</graphml>'
PAIR = '<graph><node id="{0}"/><node id="b"/><edge source="{0}" target="b"/></graph>'
GML = "graph [\n{} node [ id 1 ] node [ id 2 ] node [ id 3 ]\n{} ]"
GEXF = (
    '<gexf xmlns="http://gexf.net/1.3" version="1.3"><graph defaultedgetype="{}"><nodes>'
    '<node id="a"/><node id="b"/><node id="c"/></nodes><edges><edge source="a" target="b" {}/>'
    '<edge source="b" target="c" {}/></edges></graph></gexf>'
)
NESTED = f'<graph><node id="4">{PAIR.format("a")}</node></graph>'
TWO_MODES = '*Vertices 4 2\n1 "sales"\n2 "support"\n3 "Ann"\n4 "{}"\n*Edges\n{}\n'


def archive(name, content):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as parts:
        parts.writestr(name, content)
    return packed.getvalue()


def by_file_name(value):
    return value if isinstance(value, str) and re.fullmatch(r"g\.\w+", value) else ""


@pytest.mark.parametrize(
    ("name", "content", "edges", "note"),
    [
        ("g.csv", "a,\tb\nb,\tc\n", "a-b b-c", ""),
        ("g.g6", ">>graph6<<\nBw\n", "1-2 1-3 2-3", ""),
        ("g.dot", "digraph { edge [arrowhead=none]; a -> b }", "a-b", ""),
        ("g.gml", 'graph [ node [ id 0 name "a" ] edge [ source 0 target 0 ] ]', "a-a", ""),
        ("g.dot", "graph { a -- { b c }; b:n -- c }", "a-b a-c b-c", ""),
        ("g.dot", "graph { 1 -- 2; 1 -- 4 [style=invis] }", "1-2", "the invisible edge 1-4"),
        ("g.dot", 'graph { 1 -- 2; { edge [style="invis"]; 1 -- 3 } 2 -- 3 }', "1-2 2-3", "1-3"),
        ("g.gml", GML.format("multigraph 1", "edge [ source 1 target 2 ] " * 2), "1-2", ""),
        ("g.net", "*Vertices 3\n*Arcs\n1 2\n2 1\n*Edges\n2 3\n", "1-2 1-2 2-3 2-3", ""),
        ("g.gexf", GEXF.format("directed", 'type="undirected"', 'type="mutual"'), "a-b b-c", ""),
    ],
    ids=by_file_name,
)
def test_the_edges_that_are_read(saved, name, content, edges, note):
    graph, notes = with_notes(lambda: sm.read_graph(saved(content, name)))
    assert edges_of(graph) == edges
    assert note in notes


@pytest.mark.parametrize(
    ("name", "content", "arcs"),
    [
        ("g.dot", "graph { 1 -- 2; 3 -- 1 [dir=forward] }", {(1, 2), (2, 1), (3, 1)}),
        (
            "g.gexf",
            GEXF.format("undirected", "", 'type="directed"'),
            {("a", "b"), ("b", "a"), ("b", "c")},
        ),
        ("g.dot", "digraph { 1 -> 2 [dir=back]; 2 -> 3 }", {(2, 1), (2, 3)}),
        (
            "g.gml",
            'Creator "yFiles"\n'
            + GML.format(
                "directed 1",
                'edge [ source 1 target 2 graphics [ targetArrow "standard" ] ] '
                "edge [ source 2 target 3 ]",
            ),
            {(1, 2), (2, 3)},
        ),
    ],
    ids=by_file_name,
)
def test_arcs_keep_their_direction(saved, name, content, arcs):
    graph = sm.read_graph(saved(content, name))
    assert graph.is_directed() and set(graph.edges) == arcs


@pytest.mark.parametrize(
    ("attributes", "weight"),
    [(["value 3"], 3), (["weight 2", "weight 2"], 2), (["weight 2", "weight 3"], None)],
)
def test_a_value_is_a_weight_and_two_weights_are_none(saved, attributes, weight):
    edges = " ".join(f"edge [ source 1 target 2 {text} ]" for text in attributes)
    assert sm.read_graph(saved(GML.format("", edges), "g.gml"))[1][2].get("weight") == weight


def test_pairs_stay_the_labels_of_a_grid(saved):
    text = '{"nodes": [{"id": [0, 0]}, {"id": [0, 1]}], '
    text += '"links": [{"source": [0, 0], "target": [0, 1]}]}'
    assert list(sm.read_graph(saved(text, "g.json")).edges) == [((0, 0), (0, 1))]


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("g.g6", "~" * 250_001, "line 1 is longer than 250,000 characters"),
        ("g.mtx", MATRIX.format("real"), "expected the size of the matrix"),
        ("g.mtx", MATRIX.format("real") + "two by two\n", "expected the size of the matrix"),
        ("g.mtx", MATRIX.format("real") + "2 3 1\n1 2 1\n", "must be square, but it is 2 by 3"),
        ("g.mtx", MATRIX.format("real") + "2 2 1\n1 2 1\n", "it is not symmetric"),
        ("g.mtx", MATRIX.format("real") + "2 2 1\n1 2 -1\n", "holds -1.0 in row 1, column 2,"),
        ("g.mtx", MATRIX.format("complex") + "2 2 1\n1 2 1 1\n", "must hold real numbers"),
        ("g.graphml", GRAPHML.format(PAIR.format("a") * 2), "it holds 2 graphs"),
        ("g.graphml", GRAPHML.format(PAIR.format("b ")), "two nodes are called 'b'"),
        ("g.graphml", GRAPHML.format(NESTED), "the node 4 holds a graph of its own"),
        ("g.dot", "graph { a -- { b -- c } }", "braces that hold more than nodes"),
        ("g.dot", "graph { a -- b [weight=0] }", "a-b is drawn as an edge"),
        ("g.dot", "graph { c [style=invis]; a -- c }", "the node c is invisible"),
        ("g.dot", "graph { 0 [label=1]; 1 [label=2]; 0 -- 1 }", "--labels ids or --labels names"),
        ("g.mtx", MATRIX.format("integer") + "2 2 1\n2 1 0.5\n", "is not numbers of its type"),
        ("g.tgf", "1 a\n1 b\n#\n1 1\n", "two nodes have the id 1"),
        ("g.net", "*Vertices 2\n1 a\n1 b\n", "the node 1 is listed twice"),
        ("g.net", "*Vertices 2\n*Edges\n1 2 0,0\n", "a weight has a decimal comma"),
        ("g.json", '{"nodes": [], "links": [], "edges": []}', "more than one of"),
        ("g.col", "p edge 3 4\ne 1 2\ne 2 3\n", "it declares 4 edges, but lists 2"),
        ("g.col", "p edge 3 5\ne 1 2\ne 2 3\n", "it declares 5 edges, but lists 2"),
        ("g.net", "*Vertices 2\n*Edges\n1 2\n2\n", "below line 2 has only one node"),
        ("g.net", "*Vertices 2\n*Matrix\n0\n1\n", "another size than *Vertices declares"),
        (
            "g.gml",
            'graph [ node [ id 1 label "a" ] node [ id 2 label "a" ] ]',
            "two nodes are called 'a'. Rename one, or give --labels ids",
        ),
        ("g.dot", "graph { a -- b }\ngraph { c -- d }", "it holds several graphs"),
        ("g.col", "p edge 2 1\np edge 2 1\ne 1 2\n", "line 2: not valid DIMACS"),
        ("g.net", "*Vertices 2\n*Partition x\n", "*partition is not read"),
        ("g.net", "*Vertices 2\n*Matrix\n0 1\n1\n", "must all have one length"),
        ("g.xlsx", archive("edges.csv", "a,b"), "a zip archive or a binary workbook"),
        ("g.xlsx", archive("xl/workbook.xml", "<a>" * 99), "g.xlsx: elements are nested more"),
    ],
    ids=by_file_name,
)
def test_a_faulty_graph_is_refused_with_its_cause(saved, name, content, cause):
    with pytest.raises(sm.InputError, match=re.escape(cause)):
        sm.read_graph(saved(content, name))


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("g.net", TWO_MODES.format("Ann", "1 3"), "two nodes of one mode have the same name"),
        ("g.net", TWO_MODES.format("Bo", "3 4"), "Ann and Bo are linked, but are of the same mode"),
        ("g.net", TWO_MODES.format("Bo", "1 3 -1"), "holds '-1.0', which is negative"),
        ("g.dot", "graph { a -- b }", "this is DOT, which does not tell classes from servers"),
    ],
    ids=by_file_name,
)
def test_a_faulty_roster_is_refused_with_its_cause(saved, name, content, cause):
    with pytest.raises(sm.InputError, match=cause):
        sm.read_model(saved(content, name), kind="pool")


def test_an_adjacency_list_is_a_roster_too(saved):
    path = saved("sales Ann Bo\nsupport Bo Cy\n", "g.adjlist")
    assert sm.read_model(path, kind="pool") == sm.ServerPool(SKILLS)


def test_many_graphs_come_only_in_graph6(saved):
    with pytest.raises(sm.InputError, match="a file of graphs is in graph6 or sparse6"):
        sm.read_graphs(saved("1,2\n2,3\n"))


@pytest.mark.skipif(os.name == "nt", reason="Windows allows half a character in a name")
def test_a_name_that_no_file_can_have_is_refused():
    with pytest.raises(sm.InputError, match="cannot read it: .*can't encode"):
        sm.read_graph("a\ud800.csv")


def test_an_empty_workbook_is_refused(tmp_path):
    openpyxl.Workbook().save(tmp_path / "g.xlsx")
    with pytest.raises(sm.InputError, match="it holds no data"):
        sm.read_graph(tmp_path / "g.xlsx")


# Rates.


def test_rates_may_run_across_beside_their_headers(saved):
    path = saved("class,a,b,c\nrate,3,1,2\n")
    assert sm.read_rates(path, ["a", "b", "c"]) == {"a": 3, "b": 1, "c": 2}


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("a,1\nb,2,5\nc,3\n", "line 2: expected a label and its rate, but found 3 cells"),
        ("a,1\nb,2024-01-02\nc,3\n", "line 2: '2024-01-02' is a date"),
    ],
)
def test_a_faulty_rate_is_refused_at_its_line(saved, text, cause):
    with pytest.raises(sm.InputError, match=cause):
        sm.read_rates(saved(text), ["a", "b", "c"])


# Model files.


def test_a_model_file_gives_its_graph_if_it_has_one(tmp_path):
    path = tmp_path / "model.toml"
    sm.write_model(paw(), path)
    assert edges_of(sm.read_graph(path)) == "1-2 1-3 2-3 3-4"
    sm.write_model(sm.ServerPool(SKILLS), path)
    with pytest.raises(sm.InputError, match="it holds classes and servers, and no graph"):
        sm.read_graph(path)


def test_a_model_file_is_read_as_another_kind_only_with_the_same_sides(tmp_path):
    path = tmp_path / "model.toml"
    sm.write_model(sm.ServerPool(SKILLS, [1, 1], [2, 2, 2]), path)
    assert sm.read_model(path, kind="center") == sm.CallCenter(SKILLS, [1, 1], [2, 2, 2])
    sm.write_model(paw(), path)
    with pytest.raises(sm.InputError, match="its model is not of the kind 'pool'"):
        sm.read_model(path, kind="pool")


def test_a_model_file_may_list_the_laws_of_patience(saved):
    text = 'format_version = 3\nedges = [[1, 2]]\npatience = ["deadline(1)", "deadline(2)"]\n'
    laws = {1: "deadline(1)", 2: "deadline(2)"}
    assert sm.read_model(saved(text, "model.toml")) == sm.MatchingModel([(1, 2)], patience=laws)


def test_a_label_of_a_type_that_files_lack_is_refused(tmp_path):
    graph = nx.cycle_graph([Fraction(1, 2), "a", "b"])
    with pytest.raises(sm.InputError, match="would not read back the same"):
        sm.write_model(sm.MatchingModel(graph, "degree"), tmp_path / "model.json")
    assert not list(tmp_path.iterdir())


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="this system has no named pipes")
def test_a_named_pipe_is_written_to_and_not_replaced(tmp_path):
    pipe = tmp_path / "model.toml"
    os.mkfifo(pipe)
    with open(os.open(pipe, os.O_RDONLY | os.O_NONBLOCK), "rb") as reader:
        sm.write_model(paw(), pipe)
        assert reader.read().startswith(b"format_version")
    assert pipe.is_fifo()


# The simulator's models.


def test_a_missing_simulator_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "stochastic_matching", None)
    with pytest.raises(sm.NotApplicableError, match="pip install stochastic-matching"):
        sm.to_simulator(paw([2, 2, 3, 1]))


def test_two_nodes_of_the_simulator_need_two_names():
    simulated = SimpleNamespace(incidence=np.array([[1], [1]]), names=["a", "a"], rates=[1, 1])
    with pytest.raises(sm.InputError, match="have the same name"):
        sm.from_simulator(simulated)
