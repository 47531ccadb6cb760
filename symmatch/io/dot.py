"""Graphviz's DOT. pydot parses it, and networkx converts it once its subgraphs are flattened."""

import io
import re
import warnings
from collections.abc import Iterator
from contextlib import redirect_stdout
from pathlib import Path
from typing import Any

import networkx as nx

from symmatch.errors import mention, problem
from symmatch.io.guards import brackets_in, check_nesting, reading
from symmatch.io.nodes import graph_of_classes
from symmatch.io.tables.links import Link, sign_of
from symmatch.io.tables.options import Options

LONGEST_DOT = 200_000  # Characters, each counting three times more for each subgraph around it.

# igraph names its nodes with this attribute, and pydot fails on it.
_NAME_ATTRIBUTE = re.compile(r'"(?:[^"\\]|\\.)*"|(?P<key>\bname)(?=\s*=)')
# An id, and then a port such as the n in a:n.
_WITH_A_PORT = re.compile(r'("(?:[^"\\]|\\.)*"|[^":]+):.*', re.DOTALL)


def _counted_length(text: str) -> int:
    """The length of a text as `LONGEST_DOT` counts it, which follows the time that pydot takes."""
    length = 0
    start = 0  # Of the characters that are not counted yet.
    subgraphs = 0  # Around those characters.
    for brace in brackets_in(text, kinds="{}"):
        length += (brace.place - start) * 3**subgraphs
        start = brace.place
        subgraphs = max(0, brace.depth - 1)  # The outer braces are those of the graph itself.
    return length + (len(text) - start) * 3**subgraphs


def _plain_end(end: Any) -> Any:
    """An end of an edge without its port. It may also be a set of nodes, as in a -- {b c}."""
    if isinstance(end, str):
        port = _WITH_A_PORT.fullmatch(end)
        return port[1] if port else end
    if end["edges"] or end["subgraphs"] or {"node", "edge", "graph"} & set(end["nodes"]):
        raise ValueError("an edge ends at braces that hold more than nodes. Write its edges out")
    return end


def _flattened(scope: Any, edge_defaults: dict[str, str]) -> Iterator[Any]:
    """The nodes and edges of a graph and its subgraphs. Each edge has the attributes in force."""
    import pydot

    statements = [*scope.get_nodes(), *scope.get_edges(), *scope.get_subgraphs()]
    for statement in sorted(statements, key=lambda statement: statement.get_sequence()):
        if isinstance(statement, pydot.Subgraph):
            yield from _flattened(statement, edge_defaults)
        elif isinstance(statement, pydot.Edge):
            ends = map(_plain_end, (statement.get_source(), statement.get_destination()))
            yield pydot.Edge(*ends, **edge_defaults | statement.get_attributes())
        elif statement.get_name() == "edge":  # pydot takes "edge [dir=none]" for a node.
            edge_defaults = edge_defaults | statement.get_attributes()
        else:
            yield statement


def _parsed(text: str) -> nx.Graph:
    """The one graph in a text, as arcs that each have a "dir". Attributes may be in quotes."""
    import pydot

    text = _NAME_ATTRIBUTE.sub(lambda found: "igraph_name" if found["key"] else found[0], text)
    # pydot prints its errors, and warns of its own use of pyparsing.
    with redirect_stdout(io.StringIO()) as printed, warnings.catch_warnings(action="ignore"):
        graphs = pydot.graph_from_dot_data(text)
    if not graphs:
        raise ValueError(printed.getvalue().splitlines()[-1])
    if len(graphs) > 1:
        raise ValueError("it holds several graphs")
    flat = pydot.Dot(graph_type="digraph")
    direction = "forward" if graphs[0].get_type() == "digraph" else "none"
    for statement in _flattened(graphs[0], edge_defaults={"dir": direction}):
        if isinstance(statement, pydot.Edge):
            flat.add_edge(statement)
        else:
            flat.add_node(statement)
    return nx.nx_pydot.from_pydot(flat)


def _attribute(attributes: dict[str, Any], name: str) -> str:
    return str(attributes.get(name) or "").strip('"')


def _visible_links(path: Path, graph: nx.Graph) -> list[Link]:
    """The links that are drawn. An invisible edge only places the nodes."""
    links = []
    for source, target, attributes in graph.edges(data=True):
        weight = _attribute(attributes, "weight") or None
        direction = _attribute(attributes, "dir")
        if "invis" in _attribute(attributes, "style"):
            mention(path, None, f"left out the invisible edge {source}-{target}.")
            continue
        if weight is not None and sign_of(weight) == 0:
            cause = f"{source}-{target} is drawn as an edge, but a weight of 0 means none."
            raise problem(path, None, f"{cause} Remove the edge, or its weight.")
        if _attribute(attributes, "arrowtail" if direction == "back" else "arrowhead") == "none":
            direction = "none"
        if direction == "back":
            source, target = target, source
        links.append(Link(source, target, weight, one_way=direction in ("forward", "back")))
    return links


def read_dot(path: Path, text: str, options: Options) -> nx.Graph:
    """The graph in a DOT file. Classes are the nodes' ids."""
    check_nesting(path, text)
    if _counted_length(text) > LONGEST_DOT:
        cause = f"it is past the limit for DOT: {LONGEST_DOT:,} characters, or fewer in subgraphs."
        raise problem(path, None, f"{cause} Convert it to GML, as Graphviz's gv2gml does.")
    with reading(path, "DOT"):
        graph = _parsed(text)
    for node, attributes in graph.nodes.items():
        if "invis" in _attribute(attributes, "style"):
            raise problem(path, None, f"the node {node} is invisible. Remove it, or its style.")
        name = _attribute(attributes, "label") or _attribute(attributes, "igraph_name")
        attributes["label"] = "" if "\\" in name else name  # An escape, as \N is for the id.
    return graph_of_classes(path, graph, options, "ids", _visible_links(path, graph))
