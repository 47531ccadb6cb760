"""GraphML, GEXF, GML and JSON. networkx reads them, and what it would lose is refused."""

import io
import json
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import networkx as nx

from symmatch.errors import problem
from symmatch.io.guards import check_nesting, check_xml, reading
from symmatch.io.nodes import graph_of_classes, with_default_weights
from symmatch.io.tables.links import Link
from symmatch.io.tables.options import Options

_XML_DECLARATION = re.compile(r"^(\s*)<\?xml[^>]*\?>")
_GEXF_NAMESPACE = "{http://www.gexf.net/1.2draft}"  # The one that every networkx reads.
_MADE_BY_YED = re.compile(r'\s*Creator\s+"y(?:Files|Ed)', re.IGNORECASE)

#: Whether a line in a drawing has an arrowhead at its source, and whether at its target.
_Arrowheads = tuple[bool, bool]
_PLAIN_ARC = (False, True)


def _xml_root(path: Path, text: str, kind: str) -> ElementTree.Element:
    """The root of XML that is within the limits, and holds one graph with no other inside it."""
    # The text is decoded by now, so the declaration of its encoding no longer applies.
    text = _XML_DECLARATION.sub(r"\1", text, count=1)
    check_xml(path, text, kind)
    with reading(path, kind):
        root = ElementTree.fromstring(text)
    for node in root.iterfind(".//{*}node"):
        if node.find(".//{*}node") is not None or node.find("{*}graph") is not None:
            cause = f"the node {node.get('id')} holds a graph of its own."
            raise problem(path, None, f"{cause} Ungroup it, so that all nodes are on one level.")
    count = len(root.findall("{*}graph"))
    if count > 1:
        raise problem(path, None, f"it holds {count} graphs. Save each in a file of its own.")
    return root


def _require_declared(path: Path, graph: nx.Graph, declared_nodes: int) -> None:
    """Refuse a graph that has other nodes than its file lists."""
    if len(graph) > declared_nodes:
        raise problem(path, None, "an edge names a node that the file does not declare.")
    if len(graph) < declared_nodes:
        raise problem(path, None, "two of its nodes have the same id.")


def _as_drawn(graph: nx.Graph, heads_of: Callable[..., _Arrowheads]) -> list[Link]:
    """The links that were drawn in yEd, which saves every line as an arc, whatever its heads.

    ``heads_of`` takes the source, the target and the attributes of a line.
    """
    links = []
    for source, target, attributes in with_default_weights(graph).edges(data=True):
        at_source, at_target = heads_of(source, target, attributes)
        if at_source:
            source, target = target, source
        links.append(Link(source, target, attributes["weight"], one_way=at_source != at_target))
    return links


def _graphml_arrowheads(root: ElementTree.Element) -> dict[tuple[Any, Any], _Arrowheads]:
    """The heads of the lines that yEd drew, by their source and target."""
    heads: dict[tuple[Any, Any], _Arrowheads] = {}
    for edge in root.iterfind(".//{*}edge"):
        ends = edge.get("source"), edge.get("target")
        for arrows in edge.iterfind(".//{*}Arrows"):
            drawn = arrows.get("source", "none") != "none", arrows.get("target", "none") != "none"
            if heads.setdefault(ends, drawn) != drawn:
                heads[ends] = (True, True)  # Two lines that differ go both ways together.
    return heads


def read_graphml(path: Path, text: str, options: Options) -> nx.Graph:
    """The graph in a GraphML file. Classes are the nodes' ids."""
    root = _xml_root(path, text, "GraphML")
    for data in root.iterfind(".//{*}data"):  # networkx refuses spaces around a truth value.
        data.text = data.text and data.text.strip()
    with reading(path, "GraphML"):
        graph = nx.parse_graphml(ElementTree.tostring(root, "unicode"))
    _require_declared(path, graph, len(root.findall(".//{*}node")))
    heads = _graphml_arrowheads(root)
    links = None
    if graph.is_directed() and heads:
        links = _as_drawn(graph, lambda source, target, _: heads.get((source, target), _PLAIN_ARC))
    return graph_of_classes(path, graph, options, "ids", links)


def read_gexf(path: Path, text: str, options: Options) -> nx.Graph:
    """The graph in a GEXF file. Classes are the nodes' labels, or else their ids."""
    root = _xml_root(path, text, "GEXF")
    for element in root.iter():
        element.tag = _GEXF_NAMESPACE + element.tag.rpartition("}")[2]
    # Gephi mixes edges and arcs, which networkx takes only as "mutual" edges among arcs.
    for graph_element in root.iterfind("{*}graph"):
        edges = graph_element.findall(".//{*}edge")
        types = [edge.get("type", graph_element.get("defaultedgetype")) for edge in edges]
        has_arcs = "directed" in types
        graph_element.set("defaultedgetype", "directed" if has_arcs else "undirected")
        for edge, edge_type in zip(edges, types):
            edge.attrib.pop("type", None)
            edge.attrib.setdefault("weight", "1")  # As the format defines it.
            if has_arcs and edge_type != "directed":
                edge.set("type", "mutual")
    with reading(path, "GEXF"):
        graph = nx.read_gexf(io.BytesIO(ElementTree.tostring(root)))
    _require_declared(path, graph, len(root.findall(".//{*}node")))
    return graph_of_classes(path, graph, options, "names")


def _gml_arrowheads(source: Any, target: Any, attributes: dict[str, Any]) -> _Arrowheads:
    """The heads of a line that yEd drew. Its older versions have one key for both ends."""
    graphics = attributes.get("graphics")
    if not isinstance(graphics, dict):
        return _PLAIN_ARC
    ends = graphics.get("arrow")
    at_source = graphics.get("sourceArrow", "none") != "none" or ends in ("first", "both")
    at_target = graphics.get("targetArrow", "none") != "none" or ends in ("last", "both")
    return at_source, at_target


def read_gml(path: Path, text: str, options: Options) -> nx.Graph:
    """The graph in a GML file. Classes are the nodes' labels, or else their ids."""
    check_nesting(path, text)
    # networkx refuses an edge that is listed twice, except in a multigraph.
    text = re.sub(r'("[^"]*")|\bmultigraph\s+[01]', r"\1", text)
    text = re.sub(r"^(\s*graph\s*\[)", r"\1 multigraph 1 ", text, count=1, flags=re.MULTILINE)
    with reading(path, "GML"):
        graph = nx.parse_gml(text, label=None)
    links = None
    if graph.is_directed() and _MADE_BY_YED.match(text):
        links = _as_drawn(graph, _gml_arrowheads)
    has_labels = any({"label", "name"} & set(attributes) for attributes in graph.nodes.values())
    return graph_of_classes(path, graph, options, "names" if has_labels else "ids", links)


def _cytoscape_fields(element: Any) -> dict[str, Any]:
    """The fields of a node or an edge of Cytoscape's, with ids as text so that 1 and "1" match."""
    fields = dict(element["data"])
    for key in fields.keys() & {"id", "source", "target"}:
        fields[key] = str(fields[key])
    return fields


def read_json(path: Path, text: str, options: Options) -> nx.Graph:
    """The graph in the node-link or adjacency JSON of networkx and D3, or in Cytoscape's.

    Classes are the nodes' ids, or else their names.
    """
    check_nesting(path, text)
    with reading(path, "node-link JSON"):
        document = json.loads(text)
        if "elements" in document:
            for key in ("nodes", "edges"):
                document[key] = [_cytoscape_fields(item) for item in document["elements"][key]]
        if len({"adjacency", "links", "edges"} & set(document)) > 1:
            raise ValueError('it has more than one of "links", "edges" and "adjacency"')
        if "adjacency" in document:
            graph = nx.adjacency_graph(document)
        else:
            key_of_edges = "links" if "links" in document else "edges"
            graph = nx.node_link_graph(document | {"multigraph": True}, edges=key_of_edges)
    _require_declared(path, graph, len(document["nodes"]))
    has_ids = any("id" in node for node in document["nodes"])
    return graph_of_classes(path, graph, options, "ids" if has_ids else "names")
