"""Files that look like a plain list of edges, and are something else."""

import networkx as nx
import pytest

import symmatch as sm

pytestmark = pytest.mark.filterwarnings("ignore::symmatch.ReadingWarning")

COLONS = "1: 2 3\n2: 1 3\n3: 1 2 4\n4: 3\n"
NODES = "".join(f'node [ id {k} label "{k}" ]\n' for k in range(1, 5))


def yed(*graphics):
    ends = [(1, 2), (3, 1), (2, 3), (3, 4)]
    lines = (
        f"edge [ source {i} target {j} graphics [ {g} ] ]" for (i, j), g in zip(ends, graphics)
    )
    return f'Creator "yFiles"\ngraph [\ndirected 1\n{NODES}' + "\n".join(lines) + "\n]\n"


@pytest.mark.parametrize(
    "text",
    [
        "| source | target |\n|---|---|\n| 1 | 2 |\n| 1 | 3 |\n| 2 | 3 |\n| 3 | 4 |\n",
        "|source|target|\n|:-|-:|\n|1|2|\n|1|3|\n|2|3|\n|3|4|\n",
        "+---+---+\n| 1 | 2 |\n| 1 | 3 |\n+---+---+\n| 2 | 3 |\n| 3 | 4 |\n+===+===+\n",
        "from to\n---- ----\n1 2\n1 3\n2 3\n3 4\n",
        COLONS,
        "#make.py -v\n# GMT Sat Jan 2 2027\n#\n1 2 3\n2 3\n3 4\n4\n",
        "4: 3\n1: 2, 3\n2: 1, 3\n3: 1, 2, 4\n",
        "1: [2, 3]\n2: [3]\n3: [4]\n4: []\n",
        yed(*['fill "#000000"'] * 4),
        yed("", 'arrow "both"', 'sourceArrow "delta" targetArrow "delta"', 'arrow "none"'),
    ],
)
def test_the_paw(saved, text):
    graph = sm.read_graph(saved(text, "graph.txt"))
    assert not graph.is_directed() and nx.utils.edges_equal(graph.edges, sm.graphs.paw().edges)


def test_arrowheads_in_gml_give_the_direction(saved):
    text = yed('targetArrow "standard"', 'sourceArrow "standard"', 'arrow "last"', "")
    assert set(sm.read_graph(saved(text, "g.gml")).edges) == {
        (1, 2),
        (1, 3),
        (2, 3),
        (3, 4),
        (4, 3),
    }
    by_another_program = text.replace("yFiles", "igraph")
    assert set(sm.read_graph(saved(by_another_program, "g.gml")).in_edges(1)) == {(3, 1)}


def test_signs_stay_labels(saved):
    assert set(
        sm.read_graph(saved("+ -\n- --\n--- +++\n", "g.txt"), header=False, labels="exact")
    ) == {*("+", "-", "--", "---", "+++")}


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("% bip unweighted\n% 4 2 3\n1 1\n1 2\n2 2\n2 3\n", "Give --kind bipartite"),
        ('*Vertices 3\n*Edges :1 "ok"\n1 2\n*Arcs :2 "banned"\n1 3\n', "several relations"),
        ("*Vertices 3\n*Edges\n1: 1 2\n2: 1 3\n", "several relations"),
        (COLONS + "\n" + COLONS, "line 6: 1 is listed twice"),
        ("graph LR\n  a --- b\n", "Mermaid"),
        ("%% paw\nflowchart TD\n  a --> b\n", "Mermaid"),
        ("```mermaid\ngraph TD;\na---b;\n```\n", "Mermaid"),
        ("% paw\n\\begin{tikzpicture}\n\\draw (a) -- (b);\n\\end{tikzpicture}\n", "TikZ"),
        ('<?xml version="1.0"?>\n<mxfile host="x"><diagram/></mxfile>', "draw.io"),
    ],
)
def test_refusals(saved, text, cause):
    with pytest.raises(sm.InputError, match=cause):
        sm.read_graph(saved(text, "graph.txt"))


def test_a_network_with_two_sides_is_a_table_of_skills(saved):
    path = saved("% bip posweighted\n1 1 4\n1 2 2\n2 2 1\n2 3 7\n", "out.net")
    assert sm.read_model(path, kind="pool") == sm.ServerPool({1: [1, 2], 2: [2, 3]})
    with pytest.raises(sm.InputError, match="one mode"):
        sm.read_model(saved("*Vertices 2\n*Edges\n1 2\n", "g.net"), kind="pool")
