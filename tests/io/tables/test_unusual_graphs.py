"""Tables of edges, and matrices, of a rare form. A slash stands between the rows of a table."""

import re
from itertools import product

import numpy as np
import pandas as pd
import pytest

import symmatch as sm
from tests.io.tables.test_rosters import saved, with_notes

pytestmark = pytest.mark.filterwarnings("ignore::symmatch.ReadingWarning")

EXACT = {"labels": "exact"}


def edges_of(graph):
    """A text such as "a-b b-c", in the order of the alphabet."""
    return " ".join(sorted("-".join(sorted(map(str, edge))) for edge in graph.edges))


@pytest.mark.parametrize(
    ("table", "options", "edges", "note"),
    [
        ("a,b,1/b,c,2/a,c,0/c,d,1", {"third_column": "weight"}, "a-b b-c c-d", ""),
        ("foo,bar/a,b,c/b,c", {"layout": "adjacency", "header": True}, "a-b a-c b-c", ""),
        ("a,b/b,c)/a,c)", EXACT, "a-b a-c) b-c)", ""),
        ("EU,NA/NA,SA/SA,EU", EXACT, "EU-NA EU-SA NA-SA", ""),
        ("class 1,class 2/class 2,class 3", {}, "class 1-class 2 class 2-class 3", ""),
        ("left,right/a,b/b,c", {}, "a-b b-c", ""),
        ("node,partner,end/a,b,x/b,c,y", {"third_column": "ignore"}, "a-b b-c", ""),
        ("a: x,b: y/b: y,c: z", {}, "a: x-b: y b: y-c: z", ""),
        ("a,b/a,0,1/b,1,0", {}, "a-b", ""),
        ("a,b,c/a,0,1,1/b,1,0,0/c,1,0,0", {}, "a-b a-c", ""),
        ("false,true/true,false", {}, "1-2", ""),
        ("no,yes,no/yes,no,yes/no,yes,no", {}, "1-2 2-3", ""),
        (",yes,no/yes,0,1/no,1,0", {}, "no-yes", ""),
        (",0,1/0,0,1/1,1,0", {"layout": "matrix"}, "0-1", ""),
        (",a,Total/a,0,1/Total,1,0", EXACT, "Total-a", ""),
    ],
)
def test_the_edges_that_are_read(tmp_path, table, options, edges, note):
    graph, notes = with_notes(lambda: sm.read_graph(saved(tmp_path, table), **options))
    assert edges_of(graph) == edges
    assert note in notes


@pytest.mark.parametrize(
    ("table", "options", "cause"),
    [
        ("a,b,c/,b", {"layout": "adjacency"}, "line 2: this row begins with no label"),
        ("a,b/b,c)/a,c)", {}, "is 'c)' a label, or a part of a cell"),
        ("EU,NA/NA,SA/SA,EU", {}, "is 'NA' a label, or a missing value?"),
        ("a,b/A,b", {}, "are 'a' and 'A' one label, or two?"),
        ("oak,elm/elm,oak.", {}, "are 'oak' and 'oak.' one label, or two?"),
        ("1,2/2,1.0", {}, "are '1' and '1.0' one label, or two?"),
        ("a,b/b,c/c;d,a", {}, "several cells with another delimiter"),
        ("a,b/b,Temp # 2", {}, "line 2: is '# 2' a part of a label, or a remark?"),
        ("P1: urgent,A/P2: low,A", {}, "does the colon in 'P1: urgent,A' end a label?"),
        (",0,1/0,0,1/1,1,0", {}, "Give --layout matrix or --layout edges"),
        ("from,to,is_new/a,b,1/b,c,0", {}, "does the column 'is_new' say which pairs are edges?"),
        ("from,to,type/a,b,undirected", {"directed": True}, "Leave out --directed"),
        ("a b {'weight': }/b c {}", {}, "line 1: cannot read the attributes {'weight': }"),
        ("1,5,6/2,6,7/3,7,5/4,7,8", {}, "If the first column only numbers the rows, remove it"),
        ("a,b/b,c/c,a/a,d", {"layout": "matrix"}, "this is no matrix: it must be square"),
        (",a,b/a,0,-1/b,-1,0", {}, "line 3: the column 'a' holds '-1', which is negative"),
        (",a,b/a,0,1/b,1,0/b,1,0", {}, "a label is repeated"),
        (",a,a/a,0,1/a,1,0", {}, "a label is repeated"),
        (",a,b/c,0,1/d,1,0", {}, "{a, b, c, d} stand on one side only"),
    ],
)
def test_a_refusal_gives_its_cause(tmp_path, table, options, cause):
    with pytest.raises(sm.InputError, match=re.escape(cause)):
        sm.read_graph(saved(tmp_path, table), **options)


@pytest.mark.parametrize("rows", list(product(["FALSE,TRUE", "TRUE,FALSE", "TRUE,TRUE"], repeat=2)))
def test_truth_words_are_entries_and_never_labels(tmp_path, rows):
    graph = sm.read_graph(saved(tmp_path, "/".join(rows)), directed=True)
    cells = [row.split(",") for row in rows]
    arcs = {(i, j) for i, j in product((1, 2), repeat=2) if cells[i - 1][j - 1] == "TRUE"}
    assert list(graph) == [1, 2] and set(graph.edges) == arcs


def test_the_named_index_of_a_frame_is_a_column():
    frame = pd.DataFrame({"source": ["a", "b"], "target": ["b", "c"]}).set_index("source")
    assert edges_of(sm.MatchingModel(frame, capacity=1).graph) == "a-b b-c"


def test_two_lists_of_zeros_and_ones_are_a_matrix():
    assert edges_of(sm.MatchingModel([[0, 1], [1, 0]], capacity=1).graph) == "1-2"


def test_an_edge_may_carry_its_attributes():
    edges = [(1, 2, {"weight": 2}), (2, 3, {"weight": 3}), (1, 3, {"weight": 4})]
    rates = sm.MatchingModel(edges, "weights").rates
    assert rates[1] / 6 == rates[2] / 5 == rates[3] / 7


@pytest.mark.parametrize(
    ("graph", "cause"),
    [
        ([("a", "b", 1, 2)], "('a', 'b', 1, 2)"),
        (np.ones((4, 4), dtype=complex), "must hold real numbers, not complex128"),
    ],
)
def test_what_is_no_graph_is_refused(graph, cause):
    with pytest.raises(sm.InputError, match=re.escape(cause)):
        sm.MatchingModel(graph)
