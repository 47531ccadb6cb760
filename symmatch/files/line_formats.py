"""Formats that go line by line: graph6, Matrix Market, Pajek, DIMACS, TGF and adjacency lists."""

import io
import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import networkx as nx

from symmatch.errors import InputError, mention, problem
from symmatch.files.delimited import text_sheet
from symmatch.files.guards import check_classes, check_nesting, reading
from symmatch.files.marked_up import finished, with_arcs
from symmatch.numbers.parsing import to_expression
from symmatch.tables.edge_lists import as_literal
from symmatch.tables.matrices import array_entries, matrix_graph
from symmatch.tables.shapes import sheet_graph
from symmatch.tables.sheet import Options, is_number

LONGEST_CODE = 250_000  # Of one graph in graph6: about 1,700 classes.


def _lines(text: str, comments: tuple[str, ...]) -> Iterator[tuple[int, str]]:
    numbered = enumerate(map(str.strip, text.split("\n")), 1)
    return ((number, line) for number, line in numbered if line and not line.startswith(comments))


def _decoded(path: Path, number: int, code: str) -> nx.Graph:
    is_sparse = code.startswith(":")
    with reading(path, "sparse6" if is_sparse else "graph6"):
        if not re.fullmatch(":?[?-~]+", code):
            raise ValueError(f"on line {number}, its characters must lie between ? and ~")
        if len(code) > LONGEST_CODE:
            raise ValueError(f"line {number} is longer than {LONGEST_CODE:,} characters")
        if code.startswith(":~~"):  # Its size takes six characters.
            check_classes(
                path, number, sum(ord(c) - 63 << 6 * k for k, c in enumerate(code[8:2:-1]))
            )
        try:
            graph = (nx.from_sparse6_bytes if is_sparse else nx.from_graph6_bytes)(code.encode())
        except (nx.NetworkXError, ValueError, IndexError) as error:
            raise ValueError(f"on line {number}, {error}") from None
    return nx.relabel_nodes(nx.Graph(graph), lambda node: node + 1)


def graph6_lines(path: Path, text: str) -> Iterator[tuple[int, nx.Graph | InputError]]:
    """Each line's number, and its graph with classes numbered from 1, or what is wrong with it."""
    for number, line in _lines(text, ("#",)):
        try:
            if code := re.sub("^>>(graph|sparse)6<<", "", line):
                yield number, _decoded(path, number, code)
        except InputError as error:
            yield number, error


def read_graph6(path: Path, text: str, _: Options) -> nx.Graph:
    """The one graph in graph6 or sparse6."""
    found = graph6_lines(path, text)
    if (first := next(found, None)) is None:
        raise problem(path, None, "it holds no graph.")
    for number, _graph in found:
        raise problem(
            path, number, "a second graph starts here. Use symmatch batch, or read_graphs."
        )
    if isinstance(first[1], InputError):
        raise first[1]
    return first[1]


def read_matrix_market(path: Path, text: str, options: Options) -> nx.Graph:
    """Classes are numbered from 1."""
    from scipy.io import mmread

    number, line = next(_lines(text, ("%",)), (None, ""))
    if not re.fullmatch(r"[0-9]{1,18}(\s+[0-9]{1,18}){1,2}", line):
        raise problem(path, number, "not valid Matrix Market: expected the size of the matrix.")
    rows, columns, *entries = map(int, line.split())
    if not 0 < rows == columns:
        raise problem(path, number, f"the matrix must be square, but it is {rows} by {columns}.")
    check_classes(path, number, rows)
    if (entries[0] if entries else rows * (rows - 1) // 2) > len(text):
        raise problem(path, number, "it declares more entries than it holds.")
    # SciPy reads a number only as far as it can, so that 0,5 would be 0.
    for number, line in _lines(text, ("%",)):
        if not all(is_number(cell) and not re.search("[,%/]", cell) for cell in line.split()):
            raise problem(path, number, f"not valid Matrix Market: {line[:40]!r} is not numbers.")
    with reading(path, "Matrix Market"):
        matrix = mmread(io.BytesIO(text.strip().encode() + b"\n"))
    found = array_entries(matrix, lambda cause: problem(path, None, cause))
    return matrix_graph(
        range(1, rows + 1), found, options.directed, lambda _, cause: problem(path, None, cause)
    )


class _Numbered:
    """A graph whose file numbers its classes from 1."""

    def __init__(self, path: Path, kind: str) -> None:
        self.path, self.kind, self.nodes = path, kind, nx.Graph()
        self.links: list[tuple[Any, Any, bool, dict[str, Any]]] = []

    def error(self, line: int | None, cause: str) -> InputError:
        return problem(self.path, line, f"not valid {self.kind}: {cause}.")

    def declare(self, line: int, count: str) -> None:
        if not re.fullmatch("[0-9]{1,18}", count) or self.nodes:
            raise self.error(line, "expected the number of classes, once")
        check_classes(self.path, line, int(count))
        self.nodes.add_nodes_from(range(1, int(count) + 1))

    def node(self, line: int, cell: str) -> int:
        if not re.fullmatch("[0-9]{1,18}", cell) or int(cell) not in self.nodes:
            raise self.error(line, f"{cell[:40]!r} is no class from 1 to {len(self.nodes)}")
        return int(cell)

    def link(self, line: int, cells: list[str], one_way: bool) -> None:
        """Two classes, and perhaps a weight."""
        if len(cells) < 2:
            raise self.error(line, "an edge needs two classes")
        weight = {"weight": cells[2]} if cells[2:] and is_number(cells[2]) else {}
        self.links.append((self.node(line, cells[0]), self.node(line, cells[1]), one_way, weight))

    def graph(self, options: Options) -> nx.Graph:
        return finished(self.path, with_arcs(self.nodes, self.links), options, "names")


def read_pajek(path: Path, text: str, options: Options) -> nx.Graph:
    """networkx's reader would take lists, and edges that follow arcs, for something else."""
    found, section, matrix = _Numbered(path, "Pajek"), "", list[tuple[int, list[str]]]()
    for number, line in _lines(text, ("%",)):
        cells = [quoted or word for quoted, word in re.findall(r'"([^"]*)"|(\S+)', line)]
        if line.startswith("*"):
            section = cells[0][1:].lower()
            if section == "vertices":
                found.declare(number, "".join(cells[1:2]))
            elif section not in ("network", "edges", "arcs", "edgeslist", "arcslist", "matrix"):
                raise found.error(number, f"the section {cells[0]} is not read")
        elif section == "vertices":
            found.nodes.add_node(found.node(number, cells[0]), label="".join(cells[1:2]))
        elif section == "matrix":
            matrix.append((number, cells))
        elif section.endswith("list"):
            for other in cells[1:]:
                found.link(number, [cells[0], other], section == "arcslist")
        else:
            found.link(number, cells, section == "arcs")
    for i, (number, cells) in enumerate(matrix, 1):
        if not len(cells) == len(matrix) == len(found.nodes) or not all(map(is_number, cells)):
            raise found.error(number, "the matrix must be square, and hold numbers")
        for j, cell in enumerate(cells, 1):
            with reading(path, "Pajek"):
                if cell != "0" and to_expression(cell) != 0:
                    found.link(number, [str(i), str(j), cell], True)
    return found.graph(options)


def read_dimacs(path: Path, text: str, options: Options) -> nx.Graph:
    """Lines that begin with e are edges, and those with a are arcs."""
    found, declared = _Numbered(path, "DIMACS"), ""
    for number, line in _lines(text, ("c",)):
        kind, *cells = line.split()
        if kind == "p" and cells[2:] and cells[0].lower() not in ("cnf", "sat", "wcnf"):
            found.declare(number, cells[1])
            declared = cells[2]
        elif kind in ("e", "a"):
            found.link(number, cells, kind == "a")
        elif kind != "n":
            raise found.error(number, "a line of a graph begins with c, p, e, a or n")
    if declared not in (str(len(found.links)), str(2 * len(found.links))):
        mention(path, None, f"it declares {declared[:20]} edges, but lists {len(found.links)}.")
    return found.graph(options)


def read_tgf(path: Path, text: str, options: Options) -> nx.Graph:
    """Nodes with their labels, a line with #, and edges."""
    graph, in_edges = nx.MultiDiGraph() if options.directed else nx.MultiGraph(), False
    for number, line in _lines(text, ()):
        first, *rest = line.split()
        if line == "#":
            in_edges = True
        elif not in_edges:
            graph.add_node(first, label=" ".join(rest))
        elif rest and first in graph and rest[0] in graph:
            graph.add_edge(first, rest[0])
        else:
            raise problem(path, number, "not valid TGF: an edge is two of the ids above the #.")
    if not in_edges:
        raise problem(path, None, "not valid TGF: it has no line with # between nodes and edges.")
    return finished(path, graph, options, "names")


def read_adjacency(path: Path, text: str, options: Options) -> nx.Graph:
    """Each line has a class and then some of its neighbours."""
    return sheet_graph(text_sheet(path, text, replace(options, layout="adjacency"), labels=2))


def read_multiline(path: Path, text: str, options: Options) -> nx.Graph:
    """networkx's form: a class and its degree, then a line for each neighbour."""
    check_nesting(path, text)
    lines = (as_literal(line) for _, line in _lines(text, ("#",)))
    with reading(path, "multi-line adjacency list"):
        kind = nx.DiGraph if options.directed else nx.Graph
        graph = nx.parse_multiline_adjlist(lines, create_using=kind)
    return finished(path, graph, options, "ids")
