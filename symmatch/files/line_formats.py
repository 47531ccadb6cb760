"""Formats that go line by line: graph6, Matrix Market, Pajek, DIMACS, TGF and adjacency lists."""

import io
import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice
from pathlib import Path

import networkx as nx

from symmatch.errors import InputError, mention, problem
from symmatch.files.delimited import text_sheet
from symmatch.files.guards import check_classes, check_nesting, not_valid, reading
from symmatch.files.marked_up import Link, graph_of_classes, with_links
from symmatch.files.text import Line
from symmatch.numbers.parsing import to_expression
from symmatch.tables.edge_lists import as_literal
from symmatch.tables.matrices import EntryError, array_entries, matrix_graph
from symmatch.tables.shapes import sheet_graph
from symmatch.tables.sheet import DIRECTED_IN_A_FILE, Options, Row, is_number

LONGEST_CODE = 250_000  # Of one graph in graph6: about 1,700 classes.

_WHOLE_NUMBER = re.compile("[0-9]{1,18}")
_MATRIX_SIZE = re.compile(r"[0-9]{1,18}(\s+[0-9]{1,18}){1,2}")  # Rows, columns, perhaps entries.
_PAJEK_WORD = re.compile(r'"([^"]*)"|(\S+)')
_PAJEK_SECTIONS = ("network", "vertices", "edges", "arcs", "edgeslist", "arcslist", "matrix")
_DIMACS_LOGIC = ("cnf", "sat", "wcnf")  # Problems that are formulas, and no graphs.


def _lines(text: str, comment_marks: tuple[str, ...]) -> Iterator[Line]:
    """The lines without their margins, but for empty ones and those that begin as comments."""
    for number, line in enumerate(text.split("\n"), 1):
        line = line.strip()
        if line and not line.startswith(comment_marks):
            yield Line(number, line)


# graph6 and sparse6.


def _large_sparse6_size(code: str) -> int:
    """The size of a graph whose code begins with :~~. Six digits in base 64 follow, from ? to ~."""
    size = 0
    for character in code[3:9]:
        digit = ord(character) - ord("?")
        size = 64 * size + digit
    return size


def _decode_graph(path: Path, number: int, code: str) -> nx.Graph:
    """The graph of the code on the line ``number``, with its classes numbered from 1."""
    if code.startswith(":"):
        kind = "sparse6"
        decode = nx.from_sparse6_bytes
    else:
        kind = "graph6"
        decode = nx.from_graph6_bytes

    if not re.fullmatch(":?[?-~]+", code):
        cause = f"on line {number}, its characters must lie between ? and ~"
        raise not_valid(path, number, kind, cause)
    if len(code) > LONGEST_CODE:
        cause = f"line {number} is longer than {LONGEST_CODE:,} characters"
        raise not_valid(path, number, kind, cause)
    if code.startswith(":~~"):
        check_classes(path, number, _large_sparse6_size(code))
    with reading(path, kind):
        try:
            graph = decode(code.encode())
        except (nx.NetworkXError, ValueError, IndexError) as error:
            raise not_valid(path, number, kind, f"on line {number}, {error}") from None
    return nx.relabel_nodes(nx.Graph(graph), lambda node: node + 1)


def graph6_lines(path: Path, text: str) -> Iterator[tuple[int, nx.Graph | InputError]]:
    """Each line's number, and its graph with classes numbered from 1, or what is wrong with it."""
    for number, line in _lines(text, comment_marks=("#",)):
        code = re.sub("^>>(graph|sparse)6<<", "", line)
        if not code:
            continue
        try:
            yield number, _decode_graph(path, number, code)
        except InputError as error:
            yield number, error


def read_graph6(path: Path, text: str, _: Options) -> nx.Graph:
    """The one graph in graph6 or sparse6."""
    first_two = dict(islice(graph6_lines(path, text), 2))
    if not first_two:
        raise problem(path, None, "it holds no graph.")
    if len(first_two) == 2:
        second_line = max(first_two)
        cause = "a second graph starts here. Use symmatch batch, or read_graphs."
        raise problem(path, second_line, cause)
    (graph_or_error,) = first_two.values()
    if isinstance(graph_or_error, InputError):
        raise graph_or_error
    return graph_or_error


# Matrix Market.


def _matrix_market_size(path: Path, text: str) -> int:
    """The number of classes that the file declares, if that is safe to make room for."""
    first_line = next(_lines(text, comment_marks=("%",)), None)
    cause = "expected the size of the matrix"
    if first_line is None:
        raise not_valid(path, None, "Matrix Market", cause)
    number, line = first_line
    if not _MATRIX_SIZE.fullmatch(line):
        raise not_valid(path, number, "Matrix Market", cause)

    rows, columns, *declared_entries = map(int, line.split())
    if rows == 0 or rows != columns:
        raise problem(path, number, f"the matrix must be square, but it is {rows} by {columns}.")
    check_classes(path, number, rows)
    # A dense matrix declares no number of entries, but lists one triangle at least.
    triangle = rows * (rows - 1) // 2
    least_entries = declared_entries[0] if declared_entries else triangle
    if least_entries > len(text):
        raise problem(path, number, "it declares more entries than it holds.")
    return rows


def _require_plain_numbers(path: Path, text: str) -> None:
    """SciPy reads a number only as far as it can, so that 0,5 would be 0. Refuse such numbers."""
    for number, line in _lines(text, comment_marks=("%",)):
        if re.search("[,%/]", line) or not all(map(is_number, line.split())):
            raise problem(path, number, f"not valid Matrix Market: {line[:40]!r} is not numbers.")


def read_matrix_market(path: Path, text: str, options: Options) -> nx.Graph:
    """The graph of an adjacency matrix in Matrix Market, with its classes numbered from 1."""
    from scipy.io import mmread

    size = _matrix_market_size(path, text)
    _require_plain_numbers(path, text)
    with reading(path, "Matrix Market"):
        array = mmread(io.BytesIO(text.strip().encode() + b"\n"))
    try:
        entries = array_entries(array)
    except InputError as error:
        raise problem(path, None, error) from None
    try:
        return matrix_graph(range(1, size + 1), entries, options.directed)
    except EntryError as error:
        raise problem(path, None, error.with_advice(DIRECTED_IN_A_FILE)) from None


# Pajek and DIMACS.


class _NumberedGraph:
    """Gathers a graph from a file that declares how many classes it has, and numbers them from 1.

    Each method takes the number of the line that is being read, for its errors.
    """

    def __init__(self, path: Path, kind: str) -> None:
        self.path = path
        self.kind = kind  #: what errors call the format
        self.nodes = nx.Graph()
        self.links: list[Link] = []

    def error(self, line: int, cause: str) -> InputError:
        """The error for a line that is malformed."""
        return problem(self.path, line, f"not valid {self.kind}: {cause}.")

    def declare_classes(self, line: int, count: str) -> None:
        """Add the classes from 1 to ``count``."""
        is_declared_already = len(self.nodes) > 0
        if is_declared_already or not _WHOLE_NUMBER.fullmatch(count):
            raise self.error(line, "expected the number of classes, once")
        check_classes(self.path, line, int(count))
        self.nodes.add_nodes_from(range(1, int(count) + 1))

    def _class_in(self, line: int, cell: str) -> int:
        """The declared class whose number a cell holds."""
        if not _WHOLE_NUMBER.fullmatch(cell) or int(cell) not in self.nodes:
            raise self.error(line, f"{cell[:40]!r} is no class from 1 to {len(self.nodes)}")
        return int(cell)

    def name_class(self, line: int, cell: str, name: str) -> None:
        """Give a name to the class whose number a cell holds."""
        self.nodes.add_node(self._class_in(line, cell), label=name)

    def add_link(self, line: int, cells: list[str], one_way: bool) -> None:
        """Add an edge or an arc, whose cells are two classes and perhaps a weight."""
        if len(cells) < 2:
            raise self.error(line, "an edge needs two classes")
        source = self._class_in(line, cells[0])
        target = self._class_in(line, cells[1])
        attributes = {}
        if len(cells) > 2 and is_number(cells[2]):
            attributes["weight"] = cells[2]
        self.links.append(Link(source, target, one_way, attributes))

    def finish(self, options: Options) -> nx.Graph:
        """The graph that was gathered. Classes go by their names, where they have any."""
        graph = with_links(self.nodes, self.links)
        return graph_of_classes(self.path, graph, options, default_labels="names")


def read_pajek(path: Path, text: str, options: Options) -> nx.Graph:
    """The graph in a Pajek file, whose sections begin with lines such as *Vertices and *Edges.

    networkx's reader would take lists, and edges that follow arcs, for something else.
    """
    graph = _NumberedGraph(path, "Pajek")
    section = ""
    matrix_rows = []
    for number, line in _lines(text, comment_marks=("%",)):
        cells = [quoted or word for quoted, word in _PAJEK_WORD.findall(line)]
        row = Row(number, cells)
        if line.startswith("*"):
            section = cells[0].removeprefix("*").lower()
            if section not in _PAJEK_SECTIONS:
                raise graph.error(number, f"the section {cells[0]} is not read")
            if section == "vertices":
                graph.declare_classes(number, row.cell(1))
        elif section == "vertices":
            graph.name_class(number, cells[0], name=row.cell(1))
        elif section == "matrix":
            matrix_rows.append(row)
        elif section in ("edgeslist", "arcslist"):
            for neighbour in cells[1:]:
                graph.add_link(number, [cells[0], neighbour], one_way=section == "arcslist")
        else:
            graph.add_link(number, cells, one_way=section == "arcs")
    _add_pajek_matrix(graph, matrix_rows)
    return graph.finish(options)


def _add_pajek_matrix(graph: _NumberedGraph, rows: list[Row]) -> None:
    """Add an arc for each entry other than 0 in the rows of a section *Matrix."""
    size = len(graph.nodes)
    for i, row in enumerate(rows, 1):
        is_square = len(rows) == size and len(row.cells) == size
        if not is_square or not all(map(is_number, row.cells)):
            raise graph.error(row.line, "the matrix must be square, and hold numbers")
        with reading(graph.path, "Pajek"):
            for j, cell in enumerate(row.cells, 1):
                # Most cells are 0, and parsing them is slow.
                if cell != "0" and to_expression(cell) != 0:
                    graph.add_link(row.line, [str(i), str(j), cell], one_way=True)


def read_dimacs(path: Path, text: str, options: Options) -> nx.Graph:
    """The graph in a DIMACS file.

    A line such as "p edge 4 5" declares 4 classes and 5 edges. Lines that begin with e are edges,
    and those with a are arcs. Those with c (comments) or n (data on nodes) are left out.
    """
    graph = _NumberedGraph(path, "DIMACS")
    declared_edges = ""
    for number, line in _lines(text, comment_marks=("c",)):
        letter, *cells = line.split()
        if letter == "p" and len(cells) >= 3 and cells[0].lower() not in _DIMACS_LOGIC:
            graph.declare_classes(number, cells[1])
            declared_edges = cells[2]
        elif letter in ("e", "a"):
            graph.add_link(number, cells, one_way=letter == "a")
        elif letter != "n":
            raise graph.error(number, "a line of a graph begins with c, p, e, a or n")
    listed_edges = len(graph.links)
    # Some files count each edge once in each direction.
    if declared_edges not in (str(listed_edges), str(2 * listed_edges)):
        mention(path, None, f"it declares {declared_edges[:20]} edges, but lists {listed_edges}.")
    return graph.finish(options)


# TGF and adjacency lists.


def read_tgf(path: Path, text: str, options: Options) -> nx.Graph:
    """The graph in a TGF file: ids with their names, then a line with #, then pairs of ids."""
    graph = nx.MultiDiGraph() if options.directed else nx.MultiGraph()
    in_edges = False
    for number, line in _lines(text, comment_marks=()):
        words = line.split()
        if line == "#":
            in_edges = True
        elif not in_edges:
            graph.add_node(words[0], label=" ".join(words[1:]))
        elif len(words) >= 2 and words[0] in graph and words[1] in graph:
            graph.add_edge(words[0], words[1])
        else:
            raise problem(path, number, "not valid TGF: an edge is two of the ids above the #.")
    if not in_edges:
        raise problem(path, None, "not valid TGF: it has no line with # between nodes and edges.")
    return graph_of_classes(path, graph, options, default_labels="names")


def read_adjacency(path: Path, text: str, options: Options) -> nx.Graph:
    """The graph in a file in which each line has a class and then some of its neighbours."""
    options = replace(options, layout="adjacency")
    return sheet_graph(text_sheet(path, text, options, labels=2))


def read_multiline(path: Path, text: str, options: Options) -> nx.Graph:
    """The graph in networkx's form: a class and its degree, then a line for each neighbour."""
    check_nesting(path, text)
    lines = (as_literal(line.text) for line in _lines(text, comment_marks=("#",)))
    graph_type = nx.DiGraph if options.directed else nx.Graph
    with reading(path, "multi-line adjacency list"):
        graph = nx.parse_multiline_adjlist(lines, create_using=graph_type)
    return graph_of_classes(path, graph, options, default_labels="ids")
