"""Nested lists, DataFrames and Series."""

import warnings
from fractions import Fraction

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from sympy import Rational, exp, symbols

import symmatch as sm
from tests.helpers import paw

TRIANGLE = [[0, 1, 1], [1, 0, 1], [1, 1, 0]]
PAW = nx.to_numpy_array(sm.graphs.paw())
NAMED = nx.Graph([("oak", "elm"), ("oak", (0, 1)), ("elm", (0, 1)), ((0, 1), 7)])


@pytest.mark.filterwarnings("error")
def test_nested_lists_are_matrices():
    assert sm.MatchingModel(TRIANGLE, "degree").empty_probability() == Rational(1, 4)
    for rows in (PAW.tolist(), list(PAW), (PAW > 0).tolist(), list(PAW > 0)):
        assert sm.MatchingModel(rows, "weights") == paw("degree")
    thirds = [[Fraction(int(x), 3) for x in row] for row in PAW]
    assert sm.MatchingModel(thirds, "weights") == paw("degree")
    with pytest.raises(sm.InputError, match="not symmetric: row 1, column 2"):
        sm.MatchingModel(np.triu(PAW).tolist())


def test_a_list_that_is_valid_both_ways_is_edges_only_in_tuples():
    with pytest.raises(sm.InputError, match="a matrix, or a list of edges"):
        sm.MatchingModel([[1, 2], [2, 2]])
    assert sm.MatchingModel([(1, 2), (2, 2)]).edges == ((1, 2), (2, 2))
    assert sm.MatchingModel([(0, 1), (1, 1)]).edges == ((0, 1), (1, 1))
    with warnings.catch_warnings(action="error"):
        assert len(sm.MatchingModel([(1, 2, 1), (1, 3, 1), (2, 3, 2)]).edges) == 3
        assert sm.MatchingModel.from_edge_weights({(0, 1): 1, (1, 1): 1}).classes == (0, 1)


@pytest.mark.filterwarnings("ignore::symmatch.ReadingWarning")
def test_a_frame_is_read_as_its_file_would_be():
    matrix = nx.to_pandas_adjacency(NAMED)
    edges = nx.to_pandas_edgelist(NAMED)
    for frame in (
        matrix,
        matrix.iloc[::-1],
        matrix > 0,
        edges,
        edges[::-1],
        pd.DataFrame([*NAMED.edges]),
    ):
        assert sm.MatchingModel(frame) == sm.MatchingModel(NAMED)
    for rows in (TRIANGLE, PAW):
        assert sm.MatchingModel(pd.DataFrame(rows)).graph.degree[2] == sum(rows[2])
    matrix.iloc[0, 1] = np.nan
    with pytest.raises(sm.InputError, match="not symmetric: row elm, column oak"):
        sm.MatchingModel(matrix)


def test_rates_from_a_series_or_a_frame():
    rates = pd.Series({4: 1, 3: 3.0, 2: 2, 1: 2})
    for given in (rates, rates.to_frame(), rates.reset_index()):
        assert paw(given) == paw([2, 2, 3, 1])


@pytest.mark.filterwarnings("ignore::symmatch.ReadingWarning")
def test_a_table_of_skills_may_hold_zeros():
    skills = {"a": {"x": 1, "y": 1, "z": 0}, "b": {"x": False, "y": 1, "z": 1}}
    for table in (skills, pd.DataFrame(skills).T, {"a": {"x": {}, "y": {}}, "b": ["y", "z"]}):
        pool = sm.ServerPool(table, pd.Series({"a": 1, "b": 1}), dict.fromkeys("xyz", 1))
        assert pool.mean_sojourn_time() == Rational(7, 5)


def test_small_and_large_numbers_in_an_exponent_with_a_symbol():
    x = symbols("x")
    assert sm.parse("exp(-0.001*x) + exp(-1000*x)") == exp(-x / 1000) + exp(-1000 * x)
    assert paw([2, 2, 3, "exp(-0.001*x)"]).subs({"x": 0}) == paw([2, 2, 3, 1])
    for text in ("exp(x + 999999*log(9))", "exp(999999*log(x))", "exp(10**9*x)"):
        with pytest.raises(sm.InputError, match="Cannot read"):
            sm.parse(text)


@pytest.mark.parametrize("edges", ["(1,2),(1,3),(2,3)", "[(A+, O-), (O-, 'B+'), (A+, B+)]"])
def test_inline_pairs(run, edges):
    assert "1/4" in run("analyze", edges, "--rates", "degree", "--metric", "pi")[1]
    assert "(A+,O-)" in run("analyze", "A+-O-")[2]


@pytest.mark.filterwarnings("ignore::symmatch.ReadingWarning")
def test_a_blank_row_in_a_frame_of_edges():
    frame = pd.DataFrame([["a", "b"], [None, None], ["b", "c"], ["a", "c"]])
    assert sm.MatchingModel(frame).edges == (("a", "b"), ("a", "c"), ("b", "c"))
