"""GraphML, GML and graph6, through networkx's readers."""

import re
from collections.abc import Iterator
from pathlib import Path

import networkx as nx

from symmatch.errors import InputError, mention, problem
from symmatch.files.text import read_bytes, read_text
from symmatch.labels import from_text

DEEPEST = 50
LONGEST_CODE = 250_000  # Of one graph in graph6: about 1,700 classes.


def check_nesting(path: Path, text: str) -> None:
    """Refuse brackets nested so deep that a recursive parser would overflow."""
    depth = 0
    for found in re.finditer(r'"(?:[^"\\\n]|\\.)*"?|#.*|[\[\]{}]', text):
        depth = max(0, depth + (found[0] in "[{") - (found[0] in "]}"))
        if depth > DEEPEST:
            line = text.count("\n", 0, found.start()) + 1
            raise problem(path, line, f"brackets are nested more than {DEEPEST} deep.")


def _unreadable(path: Path, kind: str, error: Exception) -> InputError:
    where = re.search(r"line ([0-9]+)|at \(([0-9]+),", str(error))
    return problem(
        path, int(where[1] or where[2]) if where else None, f"not valid {kind}: {error}."
    )


def _relabelled(path: Path, graph: nx.Graph, names: dict[object, object]) -> nx.Graph:
    labels = {node: from_text(str(name).strip()) for node, name in names.items()}
    if len(set(labels.values())) < len(labels):
        raise problem(path, None, "two of its nodes have the same label.")
    if graph.is_multigraph():
        mention(path, None, "edges that are listed twice are read once.")
    return nx.relabel_nodes(graph, labels)


def read_graphml(path: Path, encoding: str | None) -> nx.Graph:
    """The graph in a GraphML file. Classes are the nodes' ids."""
    declared = re.match(
        rb"[^\n]{0,10}<\?xml[^>]*encoding=['\"](?!utf)([\w-]+)", read_bytes(path)[:200], re.I
    )
    text = read_text(path, encoding or (declared[1].decode() if declared else None))
    if "<!ENTITY" in text:
        line = text.count("\n", 0, text.index("<!ENTITY")) + 1
        raise problem(path, line, "XML entities are not read, since they can expand without limit.")
    # The text is decoded by now, so the declaration of its encoding no longer applies.
    text = re.sub(r"^(\s*)<\?xml[^>]*\?>", r"\1", text, count=1)
    try:
        graphs = list(nx.readwrite.graphml.GraphMLReader()(string=text))
        graph = graphs[0] if graphs else nx.parse_graphml(text)
    except Exception as error:  # The reader raises many kinds on malformed input.
        raise _unreadable(path, "GraphML", error) from None
    if len(graphs) > 1:
        raise problem(path, None, f"it holds {len(graphs)} graphs. Save each in a file of its own.")
    if len(graph) > len(re.findall(r"<(?:\w+:)?node[\s>/]", text)):
        raise problem(path, None, "an edge names a node that the file does not declare.")
    return _relabelled(path, graph, {node: node for node in graph})


def read_gml(path: Path, encoding: str | None) -> nx.Graph:
    """The graph in a GML file. Classes are the nodes' labels, or else their ids."""
    text = read_text(path, encoding)
    check_nesting(path, text)
    try:
        graph = nx.parse_gml(text, label=None)
    except Exception as error:  # As above.
        raise _unreadable(path, "GML", error) from None
    return _relabelled(
        path, graph, {node: data.get("label", node) for node, data in graph.nodes.items()}
    )


def read_graph6(path: Path, encoding: str | None) -> Iterator[tuple[int, nx.Graph | InputError]]:
    """Each line's number, and its graph with classes numbered from 1, or what is wrong with it."""
    for number, line in enumerate(read_text(path, encoding).split("\n"), 1):
        code = line.strip().removeprefix(">>graph6<<")
        if not code or code.startswith("#"):
            continue
        try:
            if not re.fullmatch("[?-~]+", code):
                raise ValueError("its characters must lie between ? and ~")
            if len(code) > LONGEST_CODE:
                raise ValueError(f"it is longer than {LONGEST_CODE:,} characters")
            graph = nx.from_graph6_bytes(code.encode("ascii"))
            yield number, nx.relabel_nodes(graph, lambda node: node + 1)
        except (nx.NetworkXError, ValueError, IndexError) as error:
            yield number, problem(path, number, f"not valid graph6: {error}.")
