"""Tables of edges, and matrices, of a rare form. A slash stands between the rows of a table."""

import re
from itertools import product

import numpy as np
import pandas as pd
import pytest

import symmatch as sm
from tests.tables.test_rosters import saved, with_notes

pytestmark = pytest.mark.filterwarnings("ignore::symmatch.ReadingWarning")


def edges_of(graph):
    """A text such as "a-b b-c", in the order of the alphabet."""
    return " ".join(sorted("-".join(sorted(map(str, edge))) for edge in graph.edges))


@pytest.mark.parametrize(
    ("table", "options", "edges", "note"),
    [
        ("a,b,1/b,c,2/a,c,0/c,d,1", {"third_column": "weight"}, "a-b b-c c-d", "read 0 as no edge"),
        ("foo,bar/a,b,c/b,c", {"layout": "adjacency", "header": True}, "a-b a-c b-c", ""),
        ("a,b/b,c)/a,c)", {}, "a-b a-c) b-c)", "'c)' is read as a class, with its stray bracket"),
        ("EU,NA/NA,SA/SA,EU", {}, "EU-NA EU-SA NA-SA", "'NA' is read as a class"),
        ("class 1,class 2/class 2,class 3", {}, "class 1-class 2 class 2-class 3", ""),
        ("left,right/a,b/b,c", {}, "a-b b-c", ""),
        ("node,partner,end/a,b,x/b,c,y", {"third_column": "ignore"}, "a-b b-c", ""),
        ("a: x,b: y/b: y,c: z", {}, "a: x-b: y b: y-c: z", ""),
        ("a,b/a,0,1/b,1,0", {}, "a-b", ""),
        ("a,b,c/a,0,1,1/b,1,0,0/c,1,0,0", {}, "a-b a-c", ""),
        ("false,true/true,false", {}, "1-2", ""),
        ("no,yes,no/yes,no,yes/no,yes,no", {}, "1-2 2-3", ""),
        (",yes,no/yes,0,1/no,1,0", {}, "no-yes", ""),
        (",0,1/0,0,1/1,1,0", {}, "0-1", "read as a matrix. For two edges, give --layout edges"),
        (",a,Total/a,0,1/Total,1,0", {}, "Total-a", "If it is a total, remove it"),
    ],
)
def test_the_edges_that_are_read(tmp_path, table, options, edges, note):
    graph, notes = with_notes(lambda: sm.read_graph(saved(tmp_path, table), **options))
    assert edges_of(graph) == edges
    assert note in notes


@pytest.mark.parametrize(
    ("table", "options", "cause"),
    [
        ("a,b,c/,b", {"layout": "adjacency"}, "line 2: this row begins with no class"),
        ("a b {'weight': }/b c {}", {}, "line 1: cannot read the attributes {'weight': }"),
        ("1,5,6/2,6,7/3,7,5/4,7,8", {}, "If the first column only numbers the rows, remove it"),
        ("a,b/b,c/c,a/a,d", {"layout": "matrix"}, "this is no matrix: it must be square"),
        (",a,b/a,0,-1/b,-1,0", {}, "the matrix holds -1 in row a, column b"),
        (",a,b/a,0,1/b,1,0/b,1,0", {}, "the labels of the matrix must be distinct"),
        (",a,a/a,0,1/a,1,0", {}, "a label is repeated, or a row is too long"),
        (",a,b/c,0,1/d,1,0", {}, "'a', 'b' head a column but no row, and 'c', 'd' head a row"),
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


def test_two_rows_of_zeros_and_ones_are_a_matrix_with_a_note():
    model, notes = with_notes(lambda: sm.MatchingModel([[0, 1], [1, 0]], capacity=1))
    assert edges_of(model.graph) == "1-2"
    assert "as a matrix" in notes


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
