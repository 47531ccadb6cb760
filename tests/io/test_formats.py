"""Files as other programs write them."""

import json
import random
import warnings
import zipfile

import networkx as nx
import openpyxl
import pandas as pd
import pytest
import scipy.io
from hypothesis import given, settings
from hypothesis import strategies as st

import symmatch as sm
from tests.helpers import by_effort, paw

pytestmark = pytest.mark.filterwarnings("ignore::symmatch.ReadingWarning")

TREES = sm.MatchingModel([("oak", "elm"), ("oak", "fir"), ("elm", "fir"), ("fir", "yew")])
TRIANGLE = sm.MatchingModel([("oak", "elm"), ("oak", "fir"), ("elm", "fir")])
GRAPHML = '<graphml xmlns="http://graphml.graphdrawing.org/xmlns" xmlns:y="http://www.yworks.com/xml/graphml">{}</graphml>'


def drawn(*arrows):
    """A triangle as yEd saves it, with these heads at the source and the target of each line."""
    nodes = (
        f'<node id="n{k}"><data key="g"><y:ShapeNode><y:NodeLabel>{name}</y:NodeLabel>'
        "</y:ShapeNode></data></node>"
        for k, name in enumerate(["oak", "elm", "fir"])
    )
    edges = (
        f'<edge source="n{k}" target="n{(k + 1) % 3}"><data key="h"><y:PolyLineEdge>'
        f'<y:Arrows source="{back}" target="{forward}"/></y:PolyLineEdge></data></edge>'
        for k, (back, forward) in enumerate(arrows)
    )
    keys = '<key for="node" id="g" yfiles.type="nodegraphics"/>'
    keys += '<key for="edge" id="h" yfiles.type="edgegraphics"/>'
    return GRAPHML.format(
        f'{keys}<graph edgedefault="directed">{"".join([*nodes, *edges])}</graph>'
    )


SAMPLES = [
    (
        "g.mtx",
        "%%MatrixMarket matrix coordinate pattern symmetric\n4 4 4\n2 1\n3 1\n3 2\n4 3\n",
        paw(),
    ),
    ("g.col", "c four\np edge 4 4\ne 1 2\ne 1 3\ne 2 3\ne 3 4\n", paw()),
    ("g.s6", ":CcM\n", paw()),
    (
        "g.net",
        '*Vertices 4\n1 "oak"\n2 "elm"\n3 "fir"\n4 "yew"\n*Edges\n1 2\n1 3\n2 3\n3 4\n',
        TREES,
    ),
    ("g.net", "*Vertices 4\n*Arcs\n*Edgeslist\n1 2 3\n3 2 4\n", paw()),
    ("g.net", "*Vertices 4\n*Matrix\n0 1 1 0\n1 0 1 0\n1 1 0 1\n0 0 1 0\n", paw()),
    ("g.tgf", "1 oak\n2 elm\n3 fir\n4 yew\n#\n1 2\n1 3\n2 3\n3 4\n", TREES),
    ("g.dot", "graph g {\n oak -- elm; oak -- fir;\n elm -- fir -- yew;\n}\n", TREES),
    (
        "g.gv",
        'digraph { edge [dir=none]; subgraph s { oak -> {elm "fir"} } fir:n -> {elm yew} }',
        TREES,
    ),
    (
        "g.json",
        '{"nodes": [{"name": "oak"}, {"name": "elm"}, {"name": "fir"}], "links": [{"source": 0, "target": 1}, {"source": 1, "target": 2}, {"source": 0, "target": 2}]}',
        TRIANGLE,
    ),
    (
        "g.gml",
        "graph [ "
        + " ".join(f"node [ id {i} ]" for i in range(1, 5))
        + " ".join(f" edge [ source {i} target {j} ]" for i, j in ["12", "13", "23", "34", "21"])
        + "]",
        paw(),
    ),
    (
        "g.graphml",
        GRAPHML.format(
            '<key id="k" for="node" attr.name="urgent" attr.type="boolean"/><graph edgedefault="undirected"><node id="oak"><data key="k"> true </data></node><node id="elm"/><node id="fir"/>'
            + "".join(f'<edge source="{i}" target="{j}"/>' for i, j in TRIANGLE.edges)
            + "</graph>"
        ),
        TRIANGLE,
    ),
]
TABLES = [
    ("oak elm fir\nelm fir\nfir yew\n", TREES, {"layout": "adjacency"}),
    ("Edges\n(1, 2)\n(1, 3)\n(2, 3)\n(3, 4)\n", paw(), {}),
    ("[('oak', 'elm'), ('oak', 'fir'),\n ('elm', 'fir')]\n", TRIANGLE, {}),
    (",source,target\n0,oak,elm\n1,oak,fir\n2,elm,fir\n3,fir,yew\n", TREES, {}),
    ("0,1\noak,elm\noak,fir\nelm,fir\n", TRIANGLE, {}),
    ('"","V1","V2"\n"1",1,2\n"2",1,3\n"3",2,3\n"4",3,4\n', paw(), {}),
    ('"V1" "V2"\n"1" 1 2\n"2" 1 3\n"3" 2 3\n"4" 3 4\n', paw(), {}),
    ('"V1","V2"\n"oak","elm"\n"oak","fir"\n"elm","fir"\n', TRIANGLE, {}),
    ('"","V1","V2","V3","V4"\n"1",0,1,1,0\n"2",1,0,1,0\n"3",1,1,0,1\n"4",0,0,1,0\n', paw(), {}),
    (",oak,elm,fir\noak,False,True,True\nelm,True,False,True\nfir,True,True,False\n", TRIANGLE, {}),
    ("fir,oak,elm,\n1,0,1,oak\n1,1,0,elm\n0,1,1,fir\n", TRIANGLE, {}),
    ("fir,class,oak,remark,elm\n1,oak,0,old,1\n1,elm,1,,0\n0,fir,1,,1\n", TRIANGLE, {}),
    ("from,to,compatible\noak,elm,1\noak,fir,1\nelm,fir,1\nfir,yew,1\noak,yew,0\n", TREES, {}),
    ("from,to,is_new\noak,elm,1\noak,fir,0\nelm,fir,1\n", TRIANGLE, {"third_column": "ignore"}),
    (",oak,elm,fir\noak,-,x,x\nelm,x,-,x\nfir,x,x,-\n", TRIANGLE, {}),
    ("class,OAK,ELM,FIR\noak,0,1,1\nelm,1,0,1\nfir,1,1,0", TRIANGLE, {}),
    (",oak,elm,fir,Total\noak,0,1,1,2\nelm,1,0,1,2\nfir,1,1,0,2\nTotal,2,2,2,6", TRIANGLE, {}),
    ("Details,Values\nclass,oak,elm,fir\n,-,-,-\noak,0,1,1\nelm,1,0,1\nfir,1,1,0", TRIANGLE, {}),
    ("week,who,whom\n1,oak,elm\n1,oak,fir\n2,elm,fir\n", TRIANGLE, {"columns": "who,whom"}),
    ("#source,target\noak,elm\noak,fir\nsource,target\nelm,fir\n", TRIANGLE, {}),
    (
        "from,to,compatible,weight\noak,elm,Y,2\noak,fir,y,1\nelm,fir,1,1\nfir,yew,T,4\noak,yew,N,3\n",
        TREES,
        {},
    ),
    ("1 2 3\n1 3 1\n2 3 1\n3 4 1\n", paw(), {"third_column": "weight"}),
    ("0,2\n0,1\n2,1\n", sm.MatchingModel(nx.cycle_graph(3)), {}),
    (
        "1,1,0\n1,0,1\n0,1,1\n",
        sm.MatchingModel([(1, 1), (1, 2), (2, 3), (3, 3)]),
        {"layout": "matrix"},
    ),
    ("5 6\n1 2\n1 3\n2 3\n3 4\n", paw(), {"header": True}),
]


@pytest.mark.parametrize(("name", "content", "model"), SAMPLES, ids=lambda x: str(x)[:12])
def test_a_format_is_known_by_its_ending_or_its_first_lines(saved, name, content, model):
    assert sm.read_model(saved(content, name)) == sm.read_model(saved(content, "g.txt")) == model


@pytest.mark.parametrize(("content", "model", "options"), TABLES, ids=lambda x: str(x)[:12])
def test_the_default_exports_of_other_programs(saved, content, model, options):
    assert sm.read_model(saved(content), **options) == model


def test_a_table_under_the_ending_of_a_format_is_still_a_table(saved):
    for name in ("g.net", "g.dot", "g.mtx", "g.col", "g.adjlist"):
        assert sm.read_model(saved("1 2\n1 3\n#\n2 3\n3 4\n", name)) == paw()


def test_igraph_names_its_nodes_in_dot(saved):
    nodes = "".join(f"{k} [\n name={name}\n];" for k, name in enumerate(TRIANGLE.classes))
    path = saved(f"graph {{ {nodes} 0 -- 1; 1 -- 2; 2 -- 0; }}", "g.dot")
    assert sm.read_model(path, labels="names") == TRIANGLE


def test_gephi_gives_weights_and_directions(saved):
    head = "Source,Target,Type,Weight\n"
    edges = "oak,elm,Undirected,1\noak,fir,Undirected,2\nelm,fir,Undirected,2\nfir,yew,Undirected,1"
    assert str(sm.read_model(saved(head + edges), "weights").empty_probability()) == "8/45"
    arcs = saved(head + "oak,oak,Directed,1\nelm,elm,Directed,1\noak,elm,Directed,1\n")
    assert str(sm.read_model(arcs, [1, 1]).empty_probability()) == "3/8"
    mixed = sm.read_graph(saved(head + "a,b,Directed,1\nb,c,Undirected,1\n"))
    assert {*mixed.edges} == {("a", "b"), ("b", "c"), ("c", "b")}


def test_yed_is_read_as_it_is_drawn(saved):
    path = saved(drawn(*[("none", "none")] * 3), "g.graphml")
    assert str(sm.read_model(path, "uniform", capacity=2).empty_probability()) == "4/13"
    with pytest.warns(sm.ReadingWarning, match="n0 for 'oak'.*--labels names"):
        sm.read_graph(path)
    assert sm.read_model(path, labels="names") == TRIANGLE
    mixed = saved(drawn(("none", "standard"), ("standard", "none"), ("delta", "delta")), "g.xml")
    assert {*sm.read_graph(mixed).edges} == {("n0", "n1"), ("n2", "n1"), ("n2", "n0"), ("n0", "n2")}


@pytest.mark.filterwarnings("error")
def test_a_list_that_starts_with_0_and_1_is_read_with_no_note(saved):
    assert sm.read_graph(saved("0,1\n1,2\n1,3\n2,3\n3,4\n")).number_of_edges() == 5


def test_a_list_of_rates_is_refused_where_names_have_their_own_order(run, saved):
    path = saved(",oak,elm,fir\noak,0,1,1\nelm,1,0,1\nfir,1,1,0\n")
    for rates in ("4,3,2", saved("4\n3\n2\n", "r.csv")):
        status, _, errors = run("analyze", path, "--rates", rates)
        assert status == 1 and "order oak, elm, fir" in errors and "oak=4" in errors
    assert run("analyze", path, "--rates", "3,3,3")[::2] == (0, "")
    assert run("analyze", "1-3,3-2,2-1", "--rates", "4,3,2")[::2] == (0, "")


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        (
            "g.csv",
            "class,a,b,c,d\na,0,1,1,NA\nb,1,0,1,0\nc,1,1,0,1\nd,0,0,1,0",
            "line 2: the column 'd' holds 'NA'",
        ),
        ("g.csv", "class,ash,elm,fir\noak,0,1,1\nelm,1,0,1\nfir,1,1,0", "{ash, oak} stand on one"),
        ("g.csv", "0,1,1,0\n1,0,1,0\n1,1,0,x\n0,0,1,0", "line 3: the column '4' holds 'x'"),
        ("g.txt", "4 4 4\n2 1\n3 1\n3 2\n4 3\n", "give --header. To keep it, give --no-header"),
        ("g.csv", "from,to,via\na,b,c\nb,c,a\n", "a match has two classes"),
        ("g.txt", "oak elm fir\nelm fir\nfir yew\n", "--layout adjacency"),
        ("g.csv", "1,a,b\n2,a,c\n3,b,c\n", "numbers the rows"),
        ("g.csv", "a,b,1\na,c,0\nb,c,1\nc,d,1\n", "--third-column weight"),
        ("g.csv", "from,to,compatible\na,b,1\nb,c,0\na,c,n/a\n", "line 4: is this pair compatible"),
        ("g.csv", "u,v,weight\na,b,-1\n", "not positive"),
        ("g.txt", "LEDA.GRAPH\nstring\nint\n", "LEDA"),
        ("g.txt", "DL n=3\nformat=edgelist1\ndata:\n1 2\n", "UCINET"),
        ("g.sif", "a pp b\nb pp c\n", "Cytoscape SIF"),
        ("g.xls", b"\xd0\xcf\x11\xe0", "Excel 97"),
        ("g.csv", "<html><table></table></html>", "HTML"),
        (
            "g.mtx",
            "%%MatrixMarket matrix coordinate real general\n99999999999 99999999999 1\n1 1 1",
            "declares more",
        ),
        ("g.mtx", "%%MatrixMarket matrix array real general\n90000 90000\n1", "declares more"),
        ("g.mtx", "%%MatrixMarket matrix coordinate real general\n2 2 1\n1 2 0,5", "line 3"),
        ("g.col", "p edge 99999999999 0", "declares more"),
        ("g.net", "*Vertices 2\n*Edges\n1 3", "1-3 has a node that is not declared"),
        ("g.s6", ":~~~~~~~~", "declares more"),
        ("g.dot", "graph {" + "{" * 30 + "a" + "}" * 31, "limit for DOT"),
        ("g.dot", "graph { a -- ; }", "line 1: not valid DOT"),
        ("g.gexf", "<gexf>" + "<a>" * 99, "nested"),
        ("g.json", '{"nodes": [{"id": 1}], "edges": [{"source": 1, "target": 2}]}', "not declare"),
    ],
    ids=lambda value: str(value)[:14],
)
def test_a_refusal_names_its_cause_and_gives_no_harmful_advice(saved, name, content, message):
    with pytest.raises(sm.InputError, match=message) as refusal:
        sm.read_graph(saved(content, name))
    assert "ignore" not in str(refusal.value) and "--layout edges" not in str(refusal.value)


@pytest.mark.parametrize(
    "content",
    [
        ",0\noak,2\nelm,2\nfir,3\nyew,1\n",
        "0\n2\n3\n2\n1\n",
        'class,rate\noak,"2,000.5"\nelm,"2,000.5"\nfir,"3,000.75"\nyew,"1.000,25"\n',
        '"class" "rate"\n"1" oak 2\n"2" elm 2\n"3" fir 3\n"4" yew 1\n',
        ",class,rate\n0,oak,2\n1,elm,2\n2,fir,3\n3,yew,1\n",
    ],
)
def test_tables_of_rates(saved, content):
    rates = sm.read_rates(saved(content), TREES.classes)
    assert str(sm.MatchingModel(TREES.graph, rates).empty_probability()) == "1/6"


def as_json(convert):
    return lambda graph, path: path.write_text(json.dumps(convert(graph)))


def frames(convert, **options):
    def write(graph, path):
        frame = convert(graph)
        (frame.to_csv if path.suffix == ".csv" else frame.to_excel)(path, **options)

    return write


def market(convert):
    return lambda graph, path: scipy.io.mmwrite(path, convert(graph, nodelist=sorted(graph)))


#: The ending, the writer, whether it keeps labels, and whether it keeps weights.
WRITERS = [
    *(
        (ending, frames(convert, **options), True, True)
        for ending in ("csv", "xlsx")
        for convert, options in [
            (nx.to_pandas_adjacency, {}),
            (nx.to_pandas_edgelist, {}),
            (nx.to_pandas_edgelist, {"index": False}),
        ]
    ),
    ("mtx", market(nx.to_scipy_sparse_array), False, True),
    ("mtx", market(nx.to_numpy_array), False, True),
    ("s6", lambda graph, path: nx.write_sparse6(graph, path), False, False),
    ("net", nx.write_pajek, True, True),
    ("dot", nx.nx_pydot.write_dot, True, True),
    ("gexf", nx.write_gexf, True, True),
    ("gml", nx.write_gml, True, True),
    ("graphml", nx.write_graphml, True, True),
    ("txt", nx.write_adjlist, True, False),
    ("txt", nx.write_multiline_adjlist, True, True),
    ("txt", nx.write_edgelist, True, True),
    ("txt", nx.write_weighted_edgelist, True, True),
    ("json", as_json(nx.node_link_data), True, True),
    ("json", as_json(nx.adjacency_data), True, True),
    ("json", as_json(nx.cytoscape_data), True, True),
]


@pytest.mark.parametrize(("ending", "write", "has_labels", "has_weights"), WRITERS)
def test_a_round_trip_through_the_real_writers(tmp_path, ending, write, has_labels, has_weights):
    for seed in range(8):
        rng, size = random.Random(seed), 3 + seed // 2
        graph = nx.compose(nx.gnp_random_graph(size, 0.4, seed), nx.lollipop_graph(3, size - 3))
        names = rng.sample(["oak", "A+", "O-", "Zoë", 7, "x1", "0a", 0], size)
        labels = range(1, size + 1) if not has_labels else names if seed % 2 else range(size)
        graph = nx.relabel_nodes(graph, dict(zip(range(size), labels)))
        for edge in graph.edges:
            graph.edges[edge]["weight"] = rng.choice([1, 2, 0.1, 2.5])
        write(graph, path := tmp_path / f"g.{ending}")
        rates, options = "weights" if has_weights else "degree", {}
        if write is nx.write_weighted_edgelist and size == 3:
            options = {"layout": "edges"}  # Three rows of three numbers are truly ambiguous.
        assert sm.read_model(path, rates, **options) == sm.MatchingModel(graph, rates), seed


def test_a_workbook_with_the_graph_and_the_rates(run, tmp_path):
    with pd.ExcelWriter(tmp_path / "b.xlsx") as book:
        nx.to_pandas_adjacency(TREES.graph).to_excel(book, sheet_name="Graph")
        pd.Series({"oak": 2, "elm": 2, "fir": 3, "yew": 1}).to_excel(book, sheet_name="Rates")
    _, output, notes = run("analyze", "b.xlsx", "--rates", "b.xlsx", "--rates-sheet", "Rates")
    assert "1/6" in output and "For 'Rates', give --sheet" in notes
    assert "Unknown sheet 'graph'" in run("analyze", "b.xlsx", "--sheet", "graph")[2]


def test_workbooks_that_are_refused(tmp_path):
    book, path = openpyxl.Workbook(), tmp_path / "b.xlsx"
    for row in ([None, "a", "b"], ["a", 1, "=B3"], ["b", "=C2", 1]):
        book.active.append(row)
    book.save(path)
    with pytest.raises(sm.InputError, match="line 2: the formula in cell C2 was never"):
        sm.read_graph(path)
    book.active.cell(row=5001, column=1000, value=1)
    book.save(path)
    with pytest.raises(sm.InputError, match="more than 5,000,000 cells"):
        sm.read_graph(path)
    with zipfile.ZipFile(path, "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("filler", bytes(50_000_000))
    with pytest.raises(sm.InputError, match="unpacks to over"):
        sm.read_graph(path)


PIECES = [*'01 9\n\n"{}[]<>*#:-', "99999999999", "-1", "é", "1e999", "nan", "e 1", "*Arcs", "->"]


@settings(max_examples=by_effort(quick=100, full=300))
@given(
    st.sampled_from(SAMPLES),
    st.lists(
        st.tuples(st.floats(0, 1), st.integers(0, 3), st.sampled_from(["", *PIECES])), max_size=3
    ),
    st.sampled_from([None, "weights"]),
)
def test_any_damaged_file_ends_in_a_model_or_a_refusal(saved, sample, edits, rates):
    name, content, _ = sample
    for share, length, piece in edits:
        place = int(share * len(content))
        content = content[:place] + piece + content[place + length :]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", sm.ReadingWarning)
        try:
            assert sm.read_model(saved(content, name), rates, capacity=1).classes
        except sm.SymmatchError as refusal:
            assert str(refusal)
