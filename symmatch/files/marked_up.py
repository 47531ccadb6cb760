"""Formats that nest: GraphML, GEXF, GML, JSON and DOT, through networkx or pydot.

In these formats a node has an *id*, by which edges refer to it, and may have a *name* as well.
"""

import io
import json
import re
import warnings
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import redirect_stdout
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple
from xml.etree import ElementTree

import networkx as nx

from symmatch.errors import mention, problem
from symmatch.files.guards import brackets_in, check_nesting, check_xml, not_valid, reading
from symmatch.labels import Label, from_text
from symmatch.tables.sheet import Options

LONGEST_DOT = 200_000  # Characters, each counting three times more for each subgraph around it.

#: The key, in a graph's own attributes, of a sentence for an error that meets an unknown class.
ADVICE = "symmatch_advice"

_ZERO = re.compile(r"0(\.0*)?")
_XML_DECLARATION = re.compile(r"^(\s*)<\?xml[^>]*\?>")
# A truth value with spaces before or after it, which networkx would refuse.
_PADDED_TRUTH = re.compile(
    r">\s+(true|false|[01])\s*</data>|>(true|false|[01])\s+</data>", re.IGNORECASE
)
_GRAPHML_NODE = re.compile(r"<(?:\w+:)?node[\s>/]")
# igraph writes this attribute in DOT, and pydot fails on it.
_NAME_ATTRIBUTE = re.compile(r"([\[,;\s])name\s*=")
_MADE_BY_YED = re.compile(r'\s*Creator\s+"y(?:Files|Ed)', re.IGNORECASE)
_DOT_STRING = re.compile(r'"((?:[^"\\]|\\.)*)"', re.DOTALL)


# From the nodes and links of any format to a graph of classes.


class Link(NamedTuple):
    """An edge or an arc, as a file lists it."""

    source: Any
    target: Any
    one_way: bool
    attributes: dict[str, Any]


def with_links(nodes: nx.Graph, links: list[Link]) -> nx.Graph:
    """A multigraph with the nodes of a graph, and these links in place of its edges.

    If some link is one-way, the result is directed, and each other link becomes two arcs.
    """
    is_directed = any(link.one_way for link in links)
    graph = nx.MultiDiGraph() if is_directed else nx.MultiGraph()
    graph.add_nodes_from(nodes.nodes.items())
    edges = []
    for source, target, one_way, attributes in links:
        edges.append((source, target, attributes))
        if is_directed and not one_way and source != target:
            edges.append((target, source, attributes))
    graph.add_edges_from(edges)
    return graph


def graph_of_classes(
    path: Path, graph: nx.Graph, options: Options, default_labels: str
) -> nx.Graph:
    """A graph that a parser gave, with each edge once and with classes for its nodes.

    The classes are the nodes' "ids" or "names", as the options or else ``default_labels`` say.
    """
    _fill_in_weights(graph)
    if any(_ZERO.fullmatch(str(weight)) for _, _, weight in graph.edges(data="weight")):
        mention(path, None, "edges of weight 0 are read as edges. Remove them if they are none.")
    graph = _without_repeated_edges(path, graph)

    names = {node: _name_of(node, attributes) for node, attributes in graph.nodes.items()}
    repeated_names = [name for name, count in Counter(names.values()).items() if count > 1]
    named_nodes = [node for node, name in names.items() if name != str(node)]
    by_name = (options.labels or default_labels) == "names"
    if by_name and repeated_names:
        cause = f"two nodes are named {repeated_names[0]!r}. Rename one, or give --labels ids."
        raise problem(path, None, cause)

    advice = None
    names_would_serve = bool(named_nodes) and not repeated_names
    if names_would_serve and not by_name and options.labels is None:
        node = named_nodes[0]
        example = f"{node} for {names[node]!r}"
        advice = f"Classes are ids, such as {example}. For the names, give --labels names."
        mention(path, None, advice)

    labels: dict[Any, Label] = {}
    for node, name in names.items():
        if isinstance(node, tuple) and not named_nodes:
            labels[node] = node
        elif by_name:
            labels[node] = from_text(name.strip())
        else:
            labels[node] = from_text(str(node).strip())
    if len(set(labels.values())) < len(labels):
        raise problem(path, None, "two of its nodes have the same label.")
    graph = nx.relabel_nodes(graph, labels)
    if advice is not None:
        graph.graph[ADVICE] = advice
    return graph


def _fill_in_weights(graph: nx.Graph) -> None:
    """Give an edge with no weight its "value", as D3 calls it, or else the file's default."""
    defaults = graph.graph.get("edge_default")
    default_weight = None
    if isinstance(defaults, dict):
        default_weight = defaults.get("weight")
    for _, _, attributes in graph.edges(data=True):
        weight = attributes.get("value", default_weight)
        if "weight" not in attributes and weight is not None:
            attributes["weight"] = weight


def _without_repeated_edges(path: Path, graph: nx.Graph) -> nx.Graph:
    """The graph with each edge once. One that has several weights keeps none."""
    if not graph.is_multigraph():
        return graph
    simple = nx.DiGraph(graph) if graph.is_directed() else nx.Graph(graph)
    if simple.number_of_edges() < graph.number_of_edges():
        mention(path, None, "edges that are listed twice are read once.")
    for source, target, attributes in simple.edges(data=True):
        copies = graph[source][target].values()
        weights = {str(copy.get("weight")) for copy in copies}
        if len(weights) > 1:
            attributes.pop("weight", None)
    return simple


def _name_of(node: Any, attributes: dict[str, Any]) -> str:
    """A node's "label", its "name" or else its id, on one line."""
    name = attributes.get("label", attributes.get("name"))
    if name is None or name == "":
        name = node
    return str(name).replace("\n", " ")


def _require_declared(path: Path, graph: nx.Graph, declared_nodes: int) -> None:
    """Refuse a graph that has more nodes than its file lists."""
    if len(graph) > declared_nodes:
        raise problem(path, None, "an edge names a node that the file does not declare.")


# GraphML and GEXF.


def _checked_xml(path: Path, text: str, kind: str) -> str:
    """XML that is within the limits, in a form that the parsers take."""
    # The text is decoded by now, so the declaration of its encoding no longer applies.
    text = _XML_DECLARATION.sub(r"\1", text, count=1)
    check_xml(path, text, kind)
    return _PADDED_TRUTH.sub(r">\1\2</data>", text)


class _Arrowheads(NamedTuple):
    """Which ends of a line in a drawing have an arrowhead."""

    at_source: bool
    at_target: bool


_PLAIN_ARC = _Arrowheads(at_source=False, at_target=True)


def _arrowheads(text: str) -> dict[tuple[str | None, str | None], _Arrowheads]:
    """The arrowheads of the edges that yEd drew, by the ids of their source and target."""
    arrowheads = {}
    for edge in ElementTree.fromstring(text).iterfind(".//{*}edge"):
        arrows = edge.find(".//{*}Arrows")
        if arrows is not None:
            arrowheads[edge.get("source"), edge.get("target")] = _Arrowheads(
                at_source=arrows.get("source", "none") != "none",
                at_target=arrows.get("target", "none") != "none",
            )
    return arrowheads


def _as_drawn(path: Path, graph: nx.Graph, heads_of: Callable[..., _Arrowheads]) -> nx.Graph:
    """The graph that was drawn in yEd, which saves every line as an arc, whatever its heads.

    ``heads_of`` takes the source, the target and the attributes of a line.
    """
    lines = list(graph.edges(data=True))
    if not graph.is_directed() or all(heads_of(*line) == _PLAIN_ARC for line in lines):
        return graph
    mention(path, None, "read by the arrowheads: a line with none, or with two, goes both ways.")
    links = []
    for source, target, attributes in lines:
        heads = heads_of(source, target, attributes)
        one_way = heads.at_source != heads.at_target
        if heads.at_source:
            links.append(Link(target, source, one_way, attributes))
        else:
            links.append(Link(source, target, one_way, attributes))
    return with_links(graph, links)


def read_graphml(path: Path, text: str, options: Options) -> nx.Graph:
    """The graph in a GraphML file. Classes are the nodes' ids."""
    text = _checked_xml(path, text, "GraphML")
    with reading(path, "GraphML"):
        graphs = list(nx.readwrite.graphml.GraphMLReader()(string=text))
        # The reader finds no graph in a file that lacks the namespace, which parse_graphml adds.
        graph = graphs[0] if graphs else nx.parse_graphml(text)
        if "Arrows" in text:
            heads = _arrowheads(text)
            graph = _as_drawn(path, graph, lambda *edge: heads.get(edge[:2], _PLAIN_ARC))
    if len(graphs) > 1:
        raise problem(path, None, f"it holds {len(graphs)} graphs. Save each in a file of its own.")
    _require_declared(path, graph, len(_GRAPHML_NODE.findall(text)))
    return graph_of_classes(path, graph, options, default_labels="ids")


def read_gexf(path: Path, text: str, options: Options) -> nx.Graph:
    """The graph in a GEXF file. Classes are the nodes' labels, or else their ids.

    networkx's reader refuses an edge that is not of the default type, and Gephi writes such.
    """
    text = _checked_xml(path, text, "GEXF")
    nodes = nx.Graph()
    links = []
    with reading(path, "GEXF"):
        root = ElementTree.fromstring(text)
        default_type = root.findall("{*}graph")[0].get("defaultedgetype")
        for node in root.iterfind(".//{*}node"):
            nodes.add_node(node.attrib["id"], label=node.get("label"))
        for edge in root.iterfind(".//{*}edge"):
            one_way = edge.get("type", default_type) == "directed"
            attributes = {"weight": edge.get("weight", 1)}
            links.append(Link(edge.attrib["source"], edge.attrib["target"], one_way, attributes))
    graph = with_links(nodes, links)
    _require_declared(path, graph, len(nodes))
    return graph_of_classes(path, graph, options, default_labels="names")


# GML.


def _as_gml_multigraph(text: str) -> str:
    """GML that declares a multigraph. In any other, networkx refuses an edge listed twice."""
    if re.search(r"\bmultigraph\s+1", text):
        return text
    text = re.sub(r"\bmultigraph\s+0", "", text)
    return re.sub(r"^(\s*graph\s*\[)", r"\1 multigraph 1 ", text, count=1, flags=re.MULTILINE)


def _gml_arrowheads(source: Any, target: Any, attributes: dict[str, Any]) -> _Arrowheads:
    """The heads of a line that yEd drew. Its older versions have one key for both ends."""
    graphics = attributes.get("graphics")
    if not isinstance(graphics, dict):
        return _PLAIN_ARC
    ends = graphics.get("arrow")
    return _Arrowheads(
        at_source=graphics.get("sourceArrow", "none") != "none" or ends in ("first", "both"),
        at_target=graphics.get("targetArrow", "none") != "none" or ends in ("last", "both"),
    )


def read_gml(path: Path, text: str, options: Options) -> nx.Graph:
    """The graph in a GML file. Classes are the nodes' labels, or else their ids."""
    check_nesting(path, text)
    text = _as_gml_multigraph(text)
    with reading(path, "GML"):
        graph = nx.parse_gml(text, label=None)
    if _MADE_BY_YED.match(text):
        graph = _as_drawn(path, graph, _gml_arrowheads)
    has_labels = any("label" in attributes for attributes in graph.nodes.values())
    default_labels = "names" if has_labels else "ids"
    return graph_of_classes(path, graph, options, default_labels)


# JSON.


def _cytoscape_fields(element: Any) -> dict[str, Any]:
    """The fields of a node or an edge of Cytoscape's, with ids as text so that 1 and "1" match."""
    fields = {}
    for key, value in element["data"].items():
        if key in ("id", "source", "target"):
            value = str(value)
        fields[key] = value
    return fields


def _from_cytoscape(document: Any) -> Any:
    """Cytoscape's JSON in the node-link form."""
    elements = document["elements"]
    nodes = [_cytoscape_fields(node) for node in elements["nodes"]]
    edges = [_cytoscape_fields(edge) for edge in elements["edges"]]
    return document | {"nodes": nodes, "edges": edges}


def read_json(path: Path, text: str, options: Options) -> nx.Graph:
    """The graph in the node-link or adjacency JSON of networkx and D3, or in Cytoscape's.

    Classes are the nodes' ids, or else their names.
    """
    check_nesting(path, text)
    with reading(path, "node-link JSON"):
        document = json.loads(text)
        if "elements" in document:
            document = _from_cytoscape(document)
        if "adjacency" in document:
            graph = nx.adjacency_graph(document)
        else:
            key_of_edges = "links" if "links" in document else "edges"
            graph = nx.node_link_graph(document | {"multigraph": True}, edges=key_of_edges)
    _require_declared(path, graph, len(document["nodes"]))
    has_ids = any("id" in node for node in document["nodes"])
    default_labels = "ids" if has_ids else "names"
    return graph_of_classes(path, graph, options, default_labels)


# DOT. pydot gives each statement as a dictionary. That of a graph or a subgraph has "nodes",
# "edges" and "subgraphs", that of an edge has two "points", and that of a node has a "name".


class _DotNode(NamedTuple):
    """A statement that declares a node."""

    id: str
    attributes: dict[str, str]


class _DotEdge(NamedTuple):
    """A statement that joins two ends. An end is an id as it is written, or a whole subgraph."""

    source: Any
    target: Any
    attributes: dict[str, str]


def _unquoted(word: Any) -> str:
    """A word of DOT without its quotes, and without a port such as the n in a:n."""
    quoted = _DOT_STRING.match(str(word))
    if quoted:
        return quoted[1].replace('\\"', '"')
    name, _, _port = str(word).partition(":")
    return name


def _statements_in_order(scope: Any) -> list[Any]:
    """The statements of a graph or a subgraph, which pydot groups by their kind and name."""
    statements = []
    for kind in ("nodes", "edges", "subgraphs"):
        for namesakes in scope[kind].values():
            statements.extend(namesakes)
    return sorted(statements, key=lambda statement: statement["sequence"])


def _nodes_and_edges(scope: Any, edge_defaults: dict[str, str]) -> Iterator[_DotNode | _DotEdge]:
    """The nodes and edges of a graph and its subgraphs, in order, with the attributes in force."""
    for statement in _statements_in_order(scope):
        written = statement["attributes"]
        attributes = {key: _unquoted(value) for key, value in written.items() if value}
        is_subgraph = "nodes" in statement
        is_edge = "points" in statement
        if is_subgraph:
            yield from _nodes_and_edges(statement, edge_defaults)
        elif is_edge:
            source, target = statement["points"]
            for end in (source, target):
                if not isinstance(end, str):
                    yield from _nodes_and_edges(end, edge_defaults)
            yield _DotEdge(source, target, edge_defaults | attributes)
        elif statement["name"] == "edge":  # pydot takes "edge [dir=none]" and its like for nodes.
            edge_defaults = edge_defaults | attributes
        elif statement["name"] not in ("node", "graph"):
            yield _DotNode(_unquoted(statement["name"]), attributes)


def _ids_at(end: Any) -> list[str]:
    """The nodes at one end of an edge, which may be a whole subgraph. Each is listed once."""
    if isinstance(end, str):
        return [_unquoted(end)]
    ids = []
    for statement in _nodes_and_edges(end, edge_defaults={}):
        if isinstance(statement, _DotNode):
            ids.append(statement.id)
        else:
            ids += _ids_at(statement.source) + _ids_at(statement.target)
    return list(dict.fromkeys(ids))


def _add_dot_node(nodes: nx.Graph, node: _DotNode) -> None:
    r"""Add a node with its name, unless that holds an escape, as \N for the id does."""
    name = node.attributes.get("label", node.attributes.get("igraph_name"))
    if name is None or "\\" in name:
        nodes.add_node(node.id)
    else:
        nodes.add_node(node.id, label=name)


def _dot_links(edge: _DotEdge, default_direction: str) -> list[Link]:
    """A link from each node at one end of an edge to each node at the other."""
    direction = edge.attributes.get("dir", default_direction)
    one_way = direction in ("forward", "back")
    sources = _ids_at(edge.source)
    targets = _ids_at(edge.target)
    if direction == "back":
        sources, targets = targets, sources
    attributes = {}
    if "weight" in edge.attributes:
        attributes["weight"] = edge.attributes["weight"]
    pairs = product(sources, targets)
    return [Link(source, target, one_way, attributes) for source, target in pairs]


def _dot_length(text: str) -> int:
    """The length of a text as `LONGEST_DOT` counts it, which follows the time that pydot takes."""
    length = 0
    start = 0  # Of the characters that are not counted yet.
    subgraphs = 0  # Around those characters.
    for brace in brackets_in(text, kinds="{}"):
        length += (brace.place - start) * 3**subgraphs
        start = brace.place
        subgraphs = max(0, brace.depth - 1)  # The outer braces are those of the graph itself.
    return length + (len(text) - start) * 3**subgraphs


def _parse_dot(path: Path, text: str) -> Any:
    """The one graph in a text, as pydot gives it."""
    import pydot

    text = _NAME_ATTRIBUTE.sub(r"\1igraph_name=", text)
    with reading(path, "DOT"):
        # pydot prints its errors, and warns of its own use of pyparsing.
        with redirect_stdout(io.StringIO()) as printed, warnings.catch_warnings(action="ignore"):
            graphs = pydot.graph_from_dot_data(text)
        if not graphs:
            raise ValueError(printed.getvalue().splitlines()[-1])
    if len(graphs) > 1:
        raise not_valid(path, None, "DOT", "it holds several graphs")
    return graphs[0]


def read_dot(path: Path, text: str, options: Options) -> nx.Graph:
    """The graph in a DOT file. Classes are the nodes' ids.

    networkx's converter would lose the edges of subgraphs.
    """
    check_nesting(path, text)
    if _dot_length(text) > LONGEST_DOT:
        cause = f"it is past the limit for DOT: {LONGEST_DOT:,} characters, or fewer in subgraphs."
        raise problem(path, None, f"{cause} Convert it to GML, as Graphviz's gv2gml does.")
    parsed = _parse_dot(path, text)
    default_direction = "forward" if parsed.get_type() == "digraph" else "none"
    nodes = nx.Graph()
    links = []
    with reading(path, "DOT"):
        for statement in _nodes_and_edges(parsed.obj_dict, edge_defaults={}):
            if isinstance(statement, _DotNode):
                _add_dot_node(nodes, statement)
            else:
                links += _dot_links(statement, default_direction)
    return graph_of_classes(path, with_links(nodes, links), options, default_labels="ids")
