"""From the nodes of a graph's file to classes.

A node has an *id*, by which edges refer to it, and may have a *name* as well.
"""

from collections import Counter
from pathlib import Path
from typing import Any

import networkx as nx

from symmatch.errors import mention, problem
from symmatch.io.tables.links import Link, linked, links_of
from symmatch.io.tables.options import Options
from symmatch.labels import Label, from_text


def _name_of(node: Any, attributes: dict[str, Any]) -> str:
    """A node's "label", its "name" or else its id, on one line."""
    name = attributes.get("label", attributes.get("name"))
    if name is None or name == "":
        name = node
    return str(name).replace("\n", " ").strip()


def _classes(path: Path, graph: nx.Graph, options: Options, default: str) -> dict[Any, Label]:
    """The class of each node: its id or its name, as the options or else the ``default`` say."""
    ids = {node: str(node).strip() for node in graph}
    names = {node: _name_of(node, attributes) for node, attributes in graph.nodes.items()}
    named = [node for node in graph if names[node] != ids[node]]
    by_name = (options.labels or default) == "names"
    if named and not by_name and options.labels is None:
        example = f"{named[0]} for {names[named[0]]!r}"
        if not {names[node] for node in named}.isdisjoint(ids.values()):
            cause = f"the id of one node is the name of another, as in {example}."
            raise problem(path, None, f"{cause} Give --labels ids or --labels names.")
        note = f"the classes are the ids, such as {example}. For the names, give --labels names."
        mention(path, None, note)

    texts = names if by_name else ids
    for text, count in Counter(texts.values()).most_common(1):
        if count > 1:
            other = "ids" if by_name else "names"
            cause = f"two nodes are called {text!r}. Rename one, or give --labels {other}."
            raise problem(path, None, cause)
    return {
        node: node if isinstance(node, tuple) and not named else from_text(text)
        for node, text in texts.items()
    }


def with_default_weights(graph: nx.Graph) -> nx.Graph:
    """Give an edge with no weight its "value", as D3 calls it, or else the file's default."""
    defaults = graph.graph.get("edge_default")
    default_weight = defaults.get("weight") if isinstance(defaults, dict) else None
    for _, _, attributes in graph.edges(data=True):
        attributes.setdefault("weight", attributes.get("value", default_weight))
    return graph


def graph_of_classes(
    path: Path, graph: nx.Graph, options: Options, default: str, links: list[Link] | None = None
) -> nx.Graph:
    """The graph that a parser gave, with classes for its nodes and perhaps with other ``links``.

    ``default`` says whether this format's classes are the nodes' "ids" or their "names".
    """
    if links is None:
        links = links_of(with_default_weights(graph))
    class_of = _classes(path, graph, options, default)
    renamed = []
    for link in links:
        if link.source not in class_of or link.target not in class_of:
            cause = f"the edge {link.source}-{link.target} has a node that is not declared."
            raise problem(path, link.line, cause)
        renamed.append(link._replace(source=class_of[link.source], target=class_of[link.target]))
    return linked(path, class_of.values(), renamed)
