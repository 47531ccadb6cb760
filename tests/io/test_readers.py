"""Files, clean and as people save them."""

import contextlib
import json
import os
import warnings

import networkx as nx
import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st
from sympy import Rational

import symmatch as sm
from tests.helpers import by_effort, paw

pytestmark = pytest.mark.filterwarnings("ignore::symmatch.ReadingWarning")

NAMED = sm.MatchingModel([("Zoë", "b c"), ("Zoë", 3), ("b c", 3), (3, "x#1")])
CLEAN = "Zoë,b c\nZoë,3\nb c,3\n3,x#1\n"


@pytest.mark.parametrize(
    "content",
    [
        *(CLEAN.encode(code) for code in ("utf-8", "utf-8-sig", "utf-16")),
        *(
            CLEAN.replace("\n", end)
            for end in ("\r\n", "\r", " \n\n", ",,\n,,\n", "  # a remark\n")
        ),
        *(CLEAN.replace(",", mark) for mark in ("\t", ";", " , ", "|")),
        '"Zoë" "b c"\nZoë 3\n"b c"   3\n3 x#1',
        CLEAN.replace("b c", '"b c" ').replace("ë", "e\u0308", 1),
        "# a comment\nsource,target\n" + CLEAN,
        "Who suits whom,\n\nFrom,To\n" + CLEAN,
        "to,remark,from\nZoë,,b c\nZoë,old,3\nb c,,3\n3,,x#1\n",
        "sep=;\n" + CLEAN.replace(",", ";"),
        CLEAN + "3,Zoë\nx#1,3\n",
        ",Zoë,b c,3,x#1\nZoë,0,1,1,0\nb c,1,0,1,0\n3,1,1,0,1\nx#1,0,0,1,0\n",
        "class;Zoë;b c;3;x#1\n3;1;1;;1\nZoë;;1;1;\nb c;1;;1,0;\nx#1;;;1;\n",
        "Zoë,b c,3,x#1\n0,1,1,0\n1,0,1,0\n1,1,0,1\n0,0,1,0\n",
    ],
)
def test_a_file_as_people_save_it(saved, content):
    assert sm.read_model(saved(content)) == NAMED


@pytest.mark.parametrize(
    ("content", "options"),
    [
        ("0 1 1 0\n1 0 1 0\n1 1 0 1\n0 0 1 0\n", {}),
        ("1 2 {}\n1 3 {'color': 'red'}\n2 3 {}\n3 4 {}\n", {}),
        ("The paw of Figure 1\n1 2\n1 3\n2 3\n3 4\n", {}),
        ("a b\n1 2\n1 3\n2 3\n3 4\n", {}),
        ("1-2\n1-3\n2-3\n3-4\n", {}),
        ("1 2 x\n1 3 y\n2 3 z\n3 4 w\n", {"third_column": "ignore"}),
        ("7 8\n1 2\n1 3\n2 3\n3 4\n", {"skip": 1}),
    ],
)
def test_numbered_classes(saved, content, options):
    assert sm.read_model(saved(content), **options) == paw()


@pytest.mark.parametrize(
    "content",
    [
        "1,2,0.5\n1,3,0.5\n2,3,1\n",
        "1;2;0,5\n1;3;50%\n2;3;1\n",
        "1 2 0,5\n1 3 0,5\n2 3 1\n",
        "u,v,weight\n1,2,1\n1,3,1\n2,3,2\n2,1,1\n",
        "1 2 {'weight': 1}\n1 3 {'weight': 1}\n2 3 {'weight': 2.0}",
    ],
)
def test_weights(saved, content):
    assert sm.read_model(saved(content), "weights").rates == {
        1: Rational(1, 4),
        2: Rational(3, 8),
        3: Rational(3, 8),
    }


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("who,whom\na,b\nb,c\na,c\n", "line 1: .*a pair, or a header.*--header"),
        ("0,1,1\n1,0,1\n1,1,0\n", "line 1: .*matrix, or a list.*--layout"),
        ("1,2,5\n1,3,5\n2,3,5\n3,4,1\n", "line 1: .*If the third is a weight.*--third-column"),
        ("1,2\n\n1,3\n2\n", "line 4: an edge needs two"),
        ("1,2\n,3\n", "line 2: an edge needs two"),
        ("a b\nb c\na c\nc New York\n", "line 4: .*quotes"),
        ('1,2\n"1,3\n', "line 2: its quotation"),
        ("u,v,weight\n1,2,1\n2,1,3\n", "line 3: .*weight 3 here, but 1"),
        ("0,1,1,0\n0,0,1,0\n0,0,0,1\n0,0,0,0\n", "it is not symmetric.*--directed"),
        (",a,b\na,0,NA\nb,1,0\n", "line 2: the column 'b' holds 'NA'"),
        ("from,to\n", "nothing below the header"),
        ("# nothing\n", "no data"),
        (b"PK\x03\x04", "Save it as CSV"),
        ("1," + "2" * 200_000, "line 1: it is longer"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_an_ambiguous_or_broken_file_says_so(saved, content, message):
    with pytest.raises(sm.InputError, match=f"graph.csv.*{message}"):
        sm.read_graph(saved(content))


@pytest.mark.parametrize("encoding", ["cp1252", "latin-1", "cp850", "utf-16-be", "utf-32-be"])
def test_no_encoding_is_guessed(saved, encoding):
    path = saved(CLEAN.encode(encoding))
    with pytest.raises(sm.InputError, match="not UTF-8 text.*--encoding"):
        sm.read_graph(path)
    assert sm.read_model(path, encoding=encoding) == NAMED


@pytest.mark.parametrize("encoding", ["klingon", "hex", "rot13", "", 5])
def test_an_unknown_encoding_is_refused(saved, encoding):
    with pytest.raises(sm.InputError, match="Unknown encoding"):
        sm.read_graph(saved(CLEAN), encoding=encoding)


def test_a_label_that_ends_in_a_number_is_no_decimal_comma(saved):
    assert set(sm.read_graph(saved("Group 1,2\nGroup 1,3\n"))) == {"Group 1", 2, 3}
    assert sm.read_rates(saved("a 0,5\nb 1,5\n"), ["a", "b"])["b"] == Rational(3, 2)


def test_options_settle_an_ambiguous_file(saved):
    path = saved("who,whom\na,b\nb,c\na,c\n")
    assert [len(sm.read_graph(path, header=header)) for header in (True, False)] == [3, 5]
    assert sorted(sm.read_graph(saved("0,1,1\n1,0,1\n1,1,0\n"), layout="matrix")) == [1, 2, 3]
    assert set(sm.read_graph(saved("я,б\n".encode("cp1251")), encoding="cp1251")) == {"я", "б"}
    assert list(sm.read_graph(saved("2,1\n"), directed=True).edges) == [(2, 1)]


@pytest.mark.parametrize(
    ("content", "note"),
    [
        ("Title\n1,2\n", "passed over 'Title'"),
        ("who,whom\n1,2\n", "as a header"),
        ("from,to,colour\n1,2,red\n", "left out the column 'colour'"),
        ("1,2\n2,3\nTotal,2\n", "the totals 'Total 2'"),
    ],
)
def test_nothing_is_dropped_or_assumed_in_silence(saved, content, note):
    with pytest.warns(sm.ReadingWarning, match=note):
        sm.read_graph(saved(content))


@pytest.mark.parametrize(
    "content",
    [
        "1,0.25\n2,0.25\n3,0.375\n4,0.125\n",
        "Arrivals;\nclass;rate\n4;12,5 %\n3;0,375\n*;1/4\n",
        '1,"0,25"\n2,"0,25"\n3,37.5%\n4,1.25e-1\n',
        "1\t2\t3\t4\n0,25\t0,25\t0,375\t0,125\n",
        "rate,note,class\n0.375,,3\n0.125,rare,4\n0.25,,*\n",
        "rate\n0.25\n0.25\n0.375\n0.125\n",
        "arrival rate\n0.25\n0.25\n0.375\n0.125\n",
    ],
)
def test_rate_tables(saved, content):
    assert sm.read_rates(saved(content), sm.graphs.paw()) == paw("degree").rates


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("1,1\n2,1\n9,1\n", "line 3: Unknown class 9"),
        ("1,1\n2,-1\n", "line 2: .*negative"),
        ("1,1\n2,1\n3,1\n", r"No rate is given for \{4\}"),
        ("1,1\n1,2\n", "line 2: .*several values"),
        ("0,25\n0,25\n0,375\n0,125\n", "line 1: .*--decimal comma"),
        ("1;1.250\n*;0,5\n", "line 1: .*--decimal"),
        ("1,n/a\n*,1\n", "line 1: a value is missing"),
        ("class\n1\n2\n3\n4\n", "none of rates"),
        ("1;1,250\n*;1\n", "line 1: .*--decimal"),
    ],
)
def test_bad_rate_tables(saved, content, message):
    with pytest.raises(sm.InputError, match=message):
        sm.read_rates(saved(content), sm.graphs.paw())


def test_a_point_that_may_group_thousands_is_read_by_the_other_numbers(saved):
    assert sm.read_rates(saved("1;0.5\n2;1.250\n"), [1, 2])[2] == Rational(5, 4)
    assert sm.read_rates(saved("1;0,5\n2;1,250\n"), [1, 2])[2] == Rational(5, 4)
    path = saved("1;900\n2;1.250\n3;1.100\n")
    with pytest.raises(sm.InputError, match="line 2: in '1.250'.*--decimal comma"):
        sm.read_rates(path, [1, 2, 3])
    assert sm.read_rates(path, [1, 2, 3], decimal="comma") == {1: 900, 2: 1250, 3: 1100}


def test_the_decimal_option(saved):
    path = saved("1;1,250\n*;1\n")
    assert [sm.read_rates(path, [1, 2], decimal=mark)[1] for mark in ("comma", "point")] == [
        Rational(5, 4),
        1250,
    ]
    assert sm.read_rates(saved("0,5\n1,5\n"), [1, 2], decimal="comma")[2] == Rational(3, 2)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_graph_formats(saved, encoding):
    graph = nx.Graph(NAMED.graph)
    for name, lines in (
        ("g.graphml", nx.generate_graphml(graph)),
        ("g.gml", nx.generate_gml(graph)),
    ):
        assert sm.read_model(saved("\r\n".join(lines).encode(encoding), name)) == NAMED
    code = nx.to_graph6_bytes(nx.Graph([(1, 2), (1, 3), (2, 3), (3, 4)])).decode()
    assert sm.read_model(saved(code.encode(encoding), "g.g6")) == paw()


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("g.graphml", "<graphml>\n<graph>\n</graphml>", "line 3"),
        ("g.graphml", '<!DOCTYPE g [<!ENTITY a "b">]><graphml/>', "entities"),
        ("g.gml", "graph " + "[ a " * 5000, "nested"),
        ("g.g6", "Bw\nBw\n", "line 2: a second graph"),
        ("g.g6", "~~~~~~~~", "not valid graph6"),
        ("m.json", "[" * 100_000, "nested"),
        ("m.toml", "a" + ".a" * 50_000 + " = 1", "nested"),
        ("m.json", '{"format_version": 1,\n"edges": [[1, 2]],,}', "line 2"),
        ("m.json", '{"format_version": 1, "edges": [], "edges": []}', "twice"),
        ("m.toml", "edges = [[1, 1]]", "format_version"),
        ("m.toml", "format_version = 5", "Upgrade"),
        (
            "m.toml",
            "format_version = 1\nedges = [[1, 1]]\ncapasity = 3",
            "line 3: .*Did you mean 'capacity'",
        ),
        ("m.toml", "format_version = 1\nedges = [[1, 1]]\nrates = [-1]", "line 3: .*negative"),
        ("m.toml", "format_version = 1\nclasses = [1]\nedges = [[1, 2]]", "Unknown class 2"),
    ],
    ids=lambda value: value[:12],
)
def test_bad_structured_files(saved, name, content, message):
    with pytest.raises(sm.InputError, match=message):
        sm.read_model(saved(content, name))


def test_a_file_past_the_limit(saved):
    with pytest.raises(sm.InputError, match="over 10,000,000 bytes"):
        sm.read_graph(saved("1 2\n" * 2_500_001))


@pytest.mark.parametrize("ending", ["toml", "json"])
@pytest.mark.parametrize(
    "model",
    [
        NAMED,
        paw([sympy.Symbol("x", positive=True), "sqrt(2)*E", "exp(1)", 0.1], capacity=3),
        paw("degree", capacity={1: 2}, abandonment={4: "lambda/3"}, precision=40),
        sm.MatchingModel(nx.DiGraph([(1, 1), (2, 2), (1, 2)])),
        sm.MatchingModel([((0, 1), "01"), ("01", "*"), ("*", (0, 1)), ("*", '["\\')], "degree"),
    ],
)
def test_a_model_file_round_trips(tmp_path, model, ending):
    sm.write_model(model, tmp_path / f"m.{ending}")
    copy = sm.read_model(tmp_path / f"m.{ending}")
    assert (copy, copy.precision) == (model, model.precision)


def test_a_model_that_a_file_cannot_hold_is_refused(tmp_path):
    with pytest.raises(sm.InputError, match="read back"):
        sm.write_model(paw([2, 2, sympy.pi, 1]), tmp_path / "m.toml")


def test_files_of_format_version_1_keep_opening(saved):
    toml = """
        format_version = 1
        classes = [4, 3, 2, 1]
        edges = [[1, 2], [1, 3], [2, 3], [3, 4]]
        rates = [0.1, "3*x", 2, 2]
        capacity = {1 = 2}
        abandonment = {1 = "1/2"}
        precision = 20
        symbols = {x = {positive = true}}
    """
    rates = [2, 2, 3 * sympy.Symbol("x", positive=True), "1/10"]
    assert sm.read_model(saved(toml, "m.toml")) == paw(rates, capacity={1: 2}, abandonment={1: 0.5})
    model = {"format_version": 1, "edges": [[1, 2], [1, 3], [2, 3], [3, 4]], "rates": "degree"}
    result = {"result_version": 1, "mean_unmatched": "9/4", "model": model}
    assert sm.read_model(saved(json.dumps(result), "r.json")) == paw("degree")


@pytest.mark.parametrize("stop", [KeyboardInterrupt, OSError])
def test_an_interrupted_write_leaves_the_old_file(saved, monkeypatch, stop):
    def interrupt(_):
        raise stop

    path = saved("old", "m.toml")
    monkeypatch.setattr(os, "fsync", interrupt)
    with pytest.raises((KeyboardInterrupt, sm.InputError)):
        sm.write_model(paw(), path)
    assert path.read_text() == "old" and list(path.parent.iterdir()) == [path]


CELLS = [*"0123a,; \t\n\n\n\"'#%{}-*", "0,5", "weight", "{'weight': 1}", "from", "\r", "é", "1e9"]
DATA = st.recursive(
    st.sampled_from([1, 2, 3, 0, -1, 0.5, True, None, "1", "x", "degree", "*", ""]),
    lambda inner: (
        st.lists(inner, max_size=3)
        | st.dictionaries(st.sampled_from(["1", "x", "*", "positive"]), inner, max_size=2)
    ),
    max_leaves=8,
)
KEYS = st.sampled_from(
    ["classes", "edges", "directed", "rates", "capacity", "abandonment", "precision", "symbols"]
)


@contextlib.contextmanager
def refusals_allowed():
    with contextlib.suppress(sm.SymmatchError), warnings.catch_warnings():
        warnings.simplefilter("ignore", sm.ReadingWarning)
        yield


@settings(max_examples=by_effort(quick=100, full=300))
@given(
    st.lists(st.sampled_from(CELLS), max_size=30).map("".join) | st.binary(max_size=20),
    st.sampled_from([None, "weights"]),
)
def test_any_table_ends_in_a_model_or_a_refusal(saved, content, rates):
    for name in ("t.csv", "t.toml", "t.g6", "t.gml", "t.graphml", "t.tgf", "t.adjlist"):
        with refusals_allowed():
            assert sm.read_model(saved(content, name), rates, capacity=1).classes
    with refusals_allowed():
        assert set(sm.read_rates(saved(content), [1, 2])) == {1, 2}


@settings(max_examples=by_effort(quick=130, full=400))
@given(st.dictionaries(KEYS, DATA, max_size=3))
def test_any_model_file_ends_in_a_model_or_a_refusal(saved, fields):
    content = json.dumps({"format_version": 1, "edges": [[1, 2], [2, 3], [1, 3]], **fields})
    with refusals_allowed():
        assert sm.read_model(saved(content, "m.json")).classes
