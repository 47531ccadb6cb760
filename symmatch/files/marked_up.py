"""Formats that nest: GraphML, GEXF, GML, JSON and DOT, through networkx or pydot."""

import io
import json
import re
import warnings
from collections import Counter
from collections.abc import Iterator
from contextlib import redirect_stdout
from itertools import pairwise, product
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import networkx as nx

from symmatch.errors import mention, problem
from symmatch.files.guards import bracket_depths, check_nesting, check_xml, reading
from symmatch.labels import Label, from_text
from symmatch.tables.sheet import Options

LONGEST_DOT = 200_000  # Characters, each counting three times more for each subgraph around it.

_NAME = re.compile(r"([\[,;\s])name\s*=")  # igraph writes this attribute, and pydot fails on it.

#: The key, in a graph's own attributes, of a sentence for an error that meets an unknown class.
ADVICE = "symmatch_advice"


def _simple(path: Path, graph: nx.Graph) -> nx.Graph:
    """The graph with each edge once. One that has several weights keeps none."""
    if not graph.is_multigraph():
        return graph
    simple = (nx.DiGraph if graph.is_directed() else nx.Graph)(graph)
    if simple.number_of_edges() < graph.number_of_edges():
        mention(path, None, "edges that are listed twice are read once.")
    for i, j, data in simple.edges(data=True):
        if len({str(other.get("weight")) for other in graph[i][j].values()}) > 1:
            data.pop("weight", None)
    return simple


def finished(path: Path, graph: nx.Graph, options: Options, default: str) -> nx.Graph:
    """The graph with its classes: the nodes' "ids" or "names", as the options or the format say."""
    defaults = graph.graph.get("edge_default")
    usual = defaults.get("weight") if isinstance(defaults, dict) else None
    for _, _, data in graph.edges(data=True):
        if (weight := data.get("weight", data.get("value", usual))) is not None:
            data["weight"] = weight
    if any(re.fullmatch(r"0(\.0*)?", str(weight)) for *_, weight in graph.edges(data="weight")):
        mention(path, None, "edges of weight 0 are read as edges. Remove them if they are none.")
    graph, advice = _simple(path, graph), ""
    names = {i: data.get("label", data.get("name", i)) for i, data in graph.nodes.items()}
    names = {
        i: " ".join(str(i if name in (None, "") else name).split("\n")) for i, name in names.items()
    }
    repeated = [name for name, count in Counter(names.values()).items() if count > 1]
    differ = any(name != str(i) for i, name in names.items())
    by_name = (options.labels or default) == "names"
    if by_name and repeated:
        raise problem(
            path, None, f"two nodes are named {repeated[0]!r}. Rename one, or give --labels ids."
        )
    if differ and not (by_name or repeated or options.labels):
        i, name = next(pair for pair in names.items() if pair[1] != str(pair[0]))
        advice = f"Classes are ids, such as {i} for {name!r}. For the names, give --labels names."
        mention(path, None, advice)
    labels: dict[Any, Label] = {
        i: i
        if isinstance(i, tuple) and not differ
        else from_text((name if by_name else str(i)).strip())
        for i, name in names.items()
    }
    if len({*labels.values()}) < len(labels):
        raise problem(path, None, "two of its nodes have the same label.")
    graph = nx.relabel_nodes(graph, labels)
    graph.graph.update({ADVICE: advice} if advice else {})
    return graph


def with_arcs(graph: nx.Graph, links: list[tuple[Any, Any, bool, dict[str, Any]]]) -> nx.Graph:
    """The nodes of a graph, with links of which each is one-way or not."""
    directed = any(one_way for _, _, one_way, _ in links)
    found = nx.MultiDiGraph() if directed else nx.MultiGraph()
    found.add_nodes_from(graph.nodes.items())
    for i, j, one_way, data in links:
        both = directed and not one_way and i != j
        found.add_edges_from([(i, j, data), (j, i, data)][: 1 + both])
    return found


def _xml(path: Path, text: str, kind: str) -> str:
    # The text is decoded by now, so the declaration of its encoding no longer applies.
    text = re.sub(r"^(\s*)<\?xml[^>]*\?>", r"\1", text, count=1)
    check_xml(path, text, kind)
    return re.sub(
        r"(?i)>\s+(true|false|[01])\s*</data>|>(true|false|[01])\s+</data>", r">\1\2</data>", text
    )


def _require_declared(path: Path, graph: nx.Graph, declared: int) -> None:
    if len(graph) > declared:
        raise problem(path, None, "an edge names a node that the file does not declare.")


def _as_drawn(path: Path, graph: nx.Graph, text: str) -> nx.Graph:
    """yEd saves every line as an arc. Its arrowheads say what was drawn."""
    heads = {}
    for edge in ElementTree.fromstring(text).iterfind(".//{*}edge"):
        if (arrows := edge.find(".//{*}Arrows")) is not None:
            ends = edge.get("source"), edge.get("target")
            heads[ends] = tuple(arrows.get(end, "none") != "none" for end in ("source", "target"))
    if not graph.is_directed() or {*heads.values()} <= {(False, True)}:
        return graph
    mention(path, None, "read by the arrowheads: a line with none, or with two, goes both ways.")
    links = []
    for i, j, data in graph.edges(data=True):
        back, forward = heads.get((i, j), (False, True))
        links.append((*((j, i) if back else (i, j)), back != forward, data))
    return with_arcs(graph, links)


def read_graphml(path: Path, text: str, options: Options) -> nx.Graph:
    """Classes are the nodes' ids."""
    text = _xml(path, text, "GraphML")
    with reading(path, "GraphML"):
        graphs = list(nx.readwrite.graphml.GraphMLReader()(string=text))
        graph = graphs[0] if graphs else nx.parse_graphml(text)
        graph = _as_drawn(path, graph, text) if "Arrows" in text else graph
    if len(graphs) > 1:
        raise problem(path, None, f"it holds {len(graphs)} graphs. Save each in a file of its own.")
    _require_declared(path, graph, len(re.findall(r"<(?:\w+:)?node[\s>/]", text)))
    return finished(path, graph, options, "ids")


def read_gexf(path: Path, text: str, options: Options) -> nx.Graph:
    """Classes are the nodes' labels, or else their ids."""
    text = _xml(path, text, "GEXF")
    with reading(path, "GEXF"):
        # networkx refuses an edge that is not of the default type, and Gephi writes such.
        root, graph, links = ElementTree.fromstring(text), nx.Graph(), []
        default = root.findall("{*}graph")[0].get("defaultedgetype")
        for node in root.iterfind(".//{*}node"):
            graph.add_node(node.attrib["id"], label=node.get("label"))
        for edge in root.iterfind(".//{*}edge"):
            weight = {"weight": edge.get("weight", 1)}
            one_way = edge.get("type", default) == "directed"
            links.append((edge.attrib["source"], edge.attrib["target"], one_way, weight))
    _require_declared(path, whole := with_arcs(graph, links), len(graph))
    return finished(path, whole, options, "names")


def read_gml(path: Path, text: str, options: Options) -> nx.Graph:
    """Classes are the nodes' labels, or else their ids."""
    check_nesting(path, text)
    if not re.search(r"\bmultigraph\s+1", text):  # Else networkx refuses an edge listed twice.
        text = re.sub(
            r"(?m)^(\s*graph\s*\[)",
            r"\1 multigraph 1 ",
            re.sub(r"\bmultigraph\s+0", "", text),
            count=1,
        )
    with reading(path, "GML"):
        graph = nx.parse_gml(text, label=None)
    has_labels = any("label" in data for data in graph.nodes.values())
    return finished(path, graph, options, "names" if has_labels else "ids")


def _from_cytoscape(data: Any) -> Any:
    def plain(item: Any) -> Any:
        return {
            k: str(x) if k in ("id", "source", "target") else x for k, x in item["data"].items()
        }

    return data | {key: [*map(plain, data["elements"][key])] for key in ("nodes", "edges")}


def read_json(path: Path, text: str, options: Options) -> nx.Graph:
    """The node-link and adjacency forms of networkx and D3, and Cytoscape's."""
    check_nesting(path, text)
    with reading(path, "node-link JSON"):
        data = json.loads(text)
        if "elements" in data:
            data = _from_cytoscape(data)
        if "adjacency" in data:
            graph = nx.adjacency_graph(data)
        else:
            edges = "links" if "links" in data else "edges"
            graph = nx.node_link_graph(data | {"multigraph": True}, edges=edges)
    _require_declared(path, graph, len(data["nodes"]))
    has_ids = any("id" in node for node in data["nodes"])
    return finished(path, graph, options, "ids" if has_ids else "names")


def _unquoted(name: Any) -> str:
    quoted = re.match(r'"((?:[^"\\]|\\.)*)"', str(name), re.DOTALL)
    return quoted[1].replace('\\"', '"') if quoted else str(name).partition(":")[0]  # Less a port.


def _statements(scope: Any, inherited: dict[str, str]) -> Iterator[tuple[Any, dict[str, str]]]:
    """The nodes and edges of a DOT graph in their order, each with the attributes in force."""
    groups = (scope[kind].values() for kind in ("nodes", "edges", "subgraphs"))
    for item in sorted(
        (x for group in groups for same in group for x in same), key=lambda x: x["sequence"]
    ):
        own = {key: _unquoted(value) for key, value in item["attributes"].items() if value}
        if "nodes" in item:
            yield from _statements(item, inherited)
        elif "points" in item:
            for end in (end for end in item["points"] if not isinstance(end, str)):
                yield from _statements(end, inherited)
            yield item, inherited | own
        elif item["name"] == "edge":
            inherited = inherited | own
        elif item["name"] not in ("node", "graph"):
            yield item, own


def _ends(end: Any) -> list[str]:
    """The nodes at one end of a DOT edge, which may be a whole subgraph."""
    if isinstance(end, str):
        return [_unquoted(end)]
    items = (item for item, _ in _statements(end, {}))
    return [
        *dict.fromkeys(i for x in items for y in x.get("points") or [x["name"]] for i in _ends(y))
    ]


def read_dot(path: Path, text: str, options: Options) -> nx.Graph:
    """Classes are the nodes' ids. networkx's converter would lose the edges of subgraphs."""
    import pydot

    check_nesting(path, text)
    depths = [(0, 1), *bracket_depths(text, "{}"), (len(text), 0)]
    if (
        sum((end - start) * 3 ** max(0, d - 1) for (start, d), (end, _) in pairwise(depths))
        > LONGEST_DOT
    ):
        cause = f"it is past the limit for DOT: {LONGEST_DOT:,} characters, or fewer in subgraphs."
        raise problem(path, None, f"{cause} Convert it to GML, as Graphviz's gv2gml does.")
    with reading(path, "DOT"):
        # pydot prints its errors, and warns of its own use of pyparsing.
        with redirect_stdout(io.StringIO()) as complaint, warnings.catch_warnings(action="ignore"):
            graphs = pydot.graph_from_dot_data(_NAME.sub(r"\1igraph_name=", text))
        if not graphs or graphs[1:]:
            raise ValueError(
                "it holds several graphs" if graphs else complaint.getvalue().splitlines()[-1]
            )
        graph, links = nx.Graph(), []
        default = "forward" if graphs[0].get_type() == "digraph" else "none"
        for item, own in _statements(graphs[0].obj_dict, {}):
            if "points" not in item:
                name = own.get("label", own.get("igraph_name", "\\N"))  # An escape is no name.
                graph.add_node(_unquoted(item["name"]), **{} if "\\" in name else {"label": name})
                continue
            way, weight = own.get("dir", default), {k: own[k] for k in own.keys() & {"weight"}}
            pairs = product(*map(_ends, item["points"][:: -1 if way == "back" else 1]))
            links += [(i, j, way in ("forward", "back"), weight) for i, j in pairs]
    return finished(path, with_arcs(graph, links), options, "ids")
