"""Formats that go line by line: graph6, Matrix Market, DIMACS, TGF and adjacency lists."""

import io
import re
from collections.abc import Iterator
from itertools import islice
from pathlib import Path

import networkx as nx

from symmatch.errors import InputError, problem
from symmatch.io.guards import check_classes, check_nesting, not_valid, reading
from symmatch.io.nodes import graph_of_classes
from symmatch.io.tables.cells import is_number
from symmatch.io.tables.edge_lists import as_literal
from symmatch.io.tables.links import Link
from symmatch.io.tables.matrices import IN_A_FILE, array_entries, matrix_graph
from symmatch.io.tables.options import Options
from symmatch.io.text import content_lines

LONGEST_CODE = 250_000  # Of one graph in graph6: about 1,700 classes.

_MATRIX_SIZE = re.compile(r"[0-9]{1,18}(\s+[0-9]{1,18}){1,2}")  # Rows, columns, perhaps entries.
_DIMACS_SIZE = re.compile(  # The problems cnf and sat are formulas of logic, and no graphs.
    r"p\s+(?!w?cnf|sat)\w+\s+(?P<classes>[0-9]{1,18})\s+(?P<edges>[0-9]{1,18})"
)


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
    for number, line in content_lines(text, comment_marks=("#",)):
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
    first_line = next(content_lines(text, comment_marks=("%",)), None)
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
    is_whole = "integer" in text.lstrip().partition("\n")[0].lower()
    for number, line in content_lines(text, comment_marks=("%",)):
        if re.search("[,%/.eE]" if is_whole else "[,%/]", line) or not all(
            map(is_number, line.split())
        ):
            raise problem(
                path, number, f"not valid Matrix Market: {line[:40]!r} is not numbers of its type."
            )


def read_matrix_market(path: Path, text: str, options: Options) -> nx.Graph:
    """The graph of an adjacency matrix in Matrix Market, with its classes numbered from 1."""
    from scipy.io import mmread

    size = _matrix_market_size(path, text)
    _require_plain_numbers(path, text)
    with reading(path, "Matrix Market"):
        array = mmread(io.BytesIO(text.strip().encode() + b"\n"))
    advice = None if options.directed else IN_A_FILE
    return matrix_graph(path, range(1, size + 1), array_entries(path, array), advice)


# DIMACS, TGF and adjacency lists.


def read_dimacs(path: Path, text: str, options: Options) -> nx.Graph:
    """The graph in a DIMACS file, for which networkx has no reader.

    A line such as "p edge 4 5" declares 4 classes and 5 edges. Lines that begin with e are edges,
    and those with a are arcs. Those with c (comments) or n (data on nodes) are left out.
    """
    nodes = nx.Graph()
    links = []
    declared_edges = 0
    for number, line in content_lines(text, comment_marks=("c", "n")):
        declared = _DIMACS_SIZE.fullmatch(line)
        letter, *cells = line.split()
        if declared and not nodes:
            check_classes(path, number, int(declared["classes"]))
            nodes.add_nodes_from(map(str, range(1, int(declared["classes"]) + 1)))
            declared_edges = int(declared["edges"])
        elif letter in ("e", "a") and len(cells) in (2, 3):
            weight = cells[2] if len(cells) == 3 else None
            links.append(Link(cells[0], cells[1], weight, letter == "a", number))
        else:
            raise not_valid(path, number, "DIMACS", "expected one line p, and then lines e or a")
    if len(links) not in (declared_edges, 2 * declared_edges):  # Some list both directions.
        cause = f"it declares {declared_edges} edges, but lists {len(links)}."
        raise problem(path, None, f"{cause} If none is missing, correct the line p.")
    return graph_of_classes(path, nodes, options, "ids", links)


def read_tgf(path: Path, text: str, options: Options) -> nx.Graph:
    """The graph in a TGF file: ids with their names, then a line with #, then pairs of ids."""
    nodes = nx.Graph()
    links = []
    in_edges = False
    for number, line in content_lines(text, comment_marks=()):
        words = line.split()
        if line == "#":
            in_edges = True
        elif not in_edges and words[0] in nodes:
            raise not_valid(path, number, "TGF", f"two nodes have the id {words[0]}")
        elif not in_edges:
            nodes.add_node(words[0], label=" ".join(words[1:]))
        elif len(words) >= 2:
            links.append(Link(words[0], words[1], None, options.directed, number))
        else:
            raise not_valid(path, number, "TGF", "an edge is two of the ids above the #")
    if not in_edges:
        raise not_valid(path, None, "TGF", "it has no line with # between nodes and edges")
    return graph_of_classes(path, nodes, options, "names", links)


def read_multiline(path: Path, text: str, options: Options) -> nx.Graph:
    """The graph in networkx's form: a class and its degree, then a line for each neighbour."""
    check_nesting(path, text)
    lines = (as_literal(line.text) for line in content_lines(text, comment_marks=("#",)))
    graph_type = nx.DiGraph if options.directed else nx.Graph
    with reading(path, "multi-line adjacency list"):
        graph = nx.parse_multiline_adjlist(lines, create_using=graph_type)
    return graph_of_classes(path, graph, options, "ids")
