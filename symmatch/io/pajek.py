"""Pajek's networks. networkx reads one section at a time, since it stops at the first of edges."""

import re
from dataclasses import dataclass, field
from pathlib import Path

import networkx as nx

from symmatch.errors import problem
from symmatch.io.guards import check_classes, not_valid, reading
from symmatch.io.nodes import graph_of_classes
from symmatch.io.tables.links import Link, links_of
from symmatch.io.tables.options import Options
from symmatch.io.tables.table import Row, Table
from symmatch.io.text import TextLine, content_lines

# As in "*Vertices 5", or in "*Vertices 5 2" for two modes, of which the first has 2 nodes.
_VERTICES = re.compile(r"\*vertices\s+([0-9]{1,18})(?:\s+([0-9]{1,18}))?", re.IGNORECASE)
# The number of a relation, as in '*Edges :2 "forbidden"', or at the start of an edge's line.
_RELATION = re.compile(r"^\s*(?:\*(?:edges|arcs|matrix)\w*\s+:\s*([0-9]+)|([0-9]+):)", re.I | re.M)


@dataclass
class _Network:
    """The ids of its nodes are their numbers, as text."""

    nodes: nx.Graph = field(default_factory=nx.Graph)
    links: list[Link] = field(default_factory=list)
    first_mode: int = 0  #: with two modes, the number of nodes in the first


def _sections(path: Path, text: str) -> list[tuple[TextLine, list[str]]]:
    """Each line such as *Edges, with the lines below it."""
    if len({heading or own for heading, own in _RELATION.findall(text)}) > 1:
        raise problem(path, None, "it holds several relations. Keep only that of compatibility.")
    sections: list[tuple[TextLine, list[str]]] = []
    for line in content_lines(text, comment_marks=("%",)):
        if line.text.startswith("*"):
            sections.append((line, []))
        elif sections:
            sections[-1][1].append(re.sub("^[0-9]+:", "", line.text))
    return sections


def _add_vertices(path: Path, network: _Network, heading: TextLine, lines: list[str]) -> None:
    declared = _VERTICES.fullmatch(heading.text)
    if not declared or network.nodes:
        raise ValueError(f"expected the number of nodes once, on line {heading.number}")
    check_classes(path, heading.number, int(declared[1]))
    network.nodes.add_nodes_from(map(str, range(1, int(declared[1]) + 1)))
    network.first_mode = int(declared[2] or 0)
    for line in lines:
        if len(line.split()) > 1:  # Each is read alone, since two may have the same name.
            ((name, number),) = nx.parse_pajek(["*vertices 1", line]).nodes(data="id")
            if number not in network.nodes or "label" in network.nodes.nodes[number]:
                raise ValueError(f"the node {number} is listed twice, or is past the last")
            network.nodes.nodes[number]["label"] = name


def _matrix_links(network: _Network, lines: list[str]) -> list[Link]:
    """With two modes, the rows are the first and the columns the second. With one, it has arcs."""
    import numpy as np

    if len({len(line.split()) for line in lines}) != 1:
        raise ValueError("the rows of its matrix must all have one length")
    matrix = np.loadtxt(lines, ndmin=2)
    size = len(network.nodes)
    offset = 0 if matrix.shape == (size, size) else network.first_mode
    if matrix.shape != (offset or size, size - offset):
        raise ValueError("its matrix has another size than *Vertices declares")
    return [
        Link(str(i + 1), str(j + 1 + offset), float(matrix[i, j]), one_way=not offset)
        for i, j in zip(*matrix.nonzero())
    ]


def _network(path: Path, text: str) -> _Network:
    network = _Network()
    for heading, lines in _sections(path, text):
        section = heading.text.split()[0].lower()
        with reading(path, "Pajek"):
            if section == "*vertices":
                _add_vertices(path, network, heading, lines)
            elif section in ("*edges", "*arcs"):
                graph = nx.parse_pajek(["*vertices 0", section, *lines])
                if graph.number_of_edges() < len(lines):
                    raise ValueError(f"an edge below line {heading.number} has only one node")
                if any(re.match(r"\S+\s+\S+\s+-?[0-9]*,[0-9]", line) for line in lines):
                    raise ValueError("a weight has a decimal comma, and not a point")
                network.links += links_of(graph)
            elif section in ("*edgeslist", "*arcslist"):
                graph_type = nx.DiGraph if section == "*arcslist" else nx.Graph
                network.links += links_of(nx.parse_adjlist(lines, create_using=graph_type))
            elif section == "*matrix":
                network.links += _matrix_links(network, lines)
            elif section != "*network":
                raise not_valid(path, heading.number, "Pajek", f"{section} is not read")
    return network


def read_pajek(path: Path, text: str, options: Options) -> nx.Graph:
    """The graph in a Pajek file. Classes are the nodes' names, or else their numbers."""
    network = _network(path, text)
    return graph_of_classes(path, network.nodes, options, "names", network.links)


def pajek_table(path: Path, text: str, options: Options) -> Table:
    """A network of two modes as a list of pairs, with the first mode as the classes."""
    network = _network(path, text)
    ids = list(network.nodes)
    firsts, seconds = ids[: network.first_mode], ids[network.first_mode :]
    if not firsts or not seconds:
        cause = "this Pajek network has one mode, so it does not tell classes from servers."
        raise problem(path, None, f"{cause} For two, write the size of the first: *Vertices 5 2.")
    by_name = options.labels != "ids"
    names = {k: name if by_name and name else k for k, name in network.nodes.nodes(data="label")}
    if any(len({names[k] for k in mode}) < len(mode) for mode in (firsts, seconds)):
        cause = "two nodes of one mode have the same name. Rename one, or give --labels ids."
        raise problem(path, None, cause)

    pairs = []
    in_first_mode = set(firsts)
    for source, target, weight, *_ in network.links:
        if source not in names or target not in names:
            raise problem(
                path, None, f"the edge {source}-{target} has a node that is not declared."
            )
        if (source in in_first_mode) == (target in in_first_mode):
            cause = f"{names[source]} and {names[target]} are linked, but are of the same mode."
            raise problem(path, None, cause)
        pair = (source, target) if source in in_first_mode else (target, source)
        pairs.append((*pair, "1" if weight is None else str(weight)))
    # A pair with the level 0 makes a node known that has no link.
    linked = {node for pair in pairs for node in pair[:2]}
    pairs += [(first, seconds[0], "0") for first in firsts if first not in linked]
    pairs += [(firsts[0], second, "0") for second in seconds if second not in linked]
    rows = [Row(0, [names[i], names[k], level]) for i, k, level in dict.fromkeys(pairs)]
    options = Options(layout="edges", labels="exact", transposed=options.transposed)
    return Table(path, [Row(0, ["class", "server", "level"]), *rows], options)
