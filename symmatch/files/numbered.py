"""Pajek and DIMACS, which declare how many nodes there are, and number them from 1."""

import re
from pathlib import Path

import networkx as nx

from symmatch.errors import InputError, mention, problem
from symmatch.files.guards import check_classes, reading
from symmatch.files.marked_up import Link, graph_of_classes, with_links
from symmatch.files.text import content_lines
from symmatch.numbers.parsing import to_expression
from symmatch.tables.rosters.marks import denies_a_skill
from symmatch.tables.rosters.roster import Roster, mention_sides
from symmatch.tables.sheet import Options, Row, are_distinct, is_number

_WHOLE_NUMBER = re.compile("[0-9]{1,18}")
_PAJEK_WORD = re.compile(r'"([^"]*)"|(\S+)')
_PAJEK_SECTIONS = ("network", "vertices", "edges", "arcs", "edgeslist", "arcslist", "matrix")
_DIMACS_LOGIC = ("cnf", "sat", "wcnf")  # Problems that are formulas, and no graphs.
_PAJEK_RELATION = re.compile(r"\s:\s*([0-9]+)\s*(.*)")  # As in: *Edges :2 "forbidden"
_RELATION_OF_A_LINE = re.compile(r"([0-9]+):\s*")


class _NumberedGraph:
    """Gathers a graph from a file that declares how many classes it has, and numbers them from 1.

    Each method takes the number of the line that is being read, for its errors.
    """

    def __init__(self, path: Path, kind: str) -> None:
        self.path = path
        self.kind = kind  #: what errors call the format
        self.nodes = nx.Graph()
        self.links: list[Link] = []
        #: In a network of two modes, the number of nodes in the first. They come first.
        self.first_mode: int | None = None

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


def _declare_vertices(graph: _NumberedGraph, row: Row) -> None:
    """Take in a line such as "*Vertices 5", or "*Vertices 5 2" for two modes."""
    graph.declare_classes(row.line, row.cell(1))
    if _WHOLE_NUMBER.fullmatch(row.cell(2)) and 0 < int(row.cell(2)) < len(graph.nodes):
        graph.first_mode = int(row.cell(2))


def _require_one_relation(graph: _NumberedGraph, relations: dict[str, str]) -> None:
    if len(relations) > 1:
        names = " and ".join(name or f"number {number}" for number, name in relations.items())
        cause = f"it holds several relations, {names}. Keep only that of compatibility."
        raise problem(graph.path, None, cause)


def _gather_pajek(path: Path, text: str) -> _NumberedGraph:
    """The network in a Pajek file, whose sections begin with lines such as *Vertices and *Edges.

    networkx's reader would take lists, and edges that follow arcs, for something else.
    """
    graph = _NumberedGraph(path, "Pajek")
    section = ""
    matrix_rows = []
    relations: dict[str, str] = {}  # The name of each, by its number.
    for number, line in content_lines(text, comment_marks=("%",)):
        own_relation = _RELATION_OF_A_LINE.match(line)
        if own_relation:
            relations.setdefault(own_relation[1], "")
            line = line[own_relation.end() :] or line
        cells = [quoted or word for quoted, word in _PAJEK_WORD.findall(line)]
        row = Row(number, cells)
        if line.startswith("*"):
            section = cells[0].removeprefix("*").lower()
            if section not in _PAJEK_SECTIONS:
                raise graph.error(number, f"the section {cells[0]} is not read")
            relation = _PAJEK_RELATION.search(line)
            if section == "vertices":
                _declare_vertices(graph, row)
            elif relation and section != "network":
                relations[relation[1]] = relation[2]
        elif section == "vertices":
            graph.name_class(number, cells[0], name=row.cell(1))
        elif section == "matrix":
            matrix_rows.append(row)
        elif section in ("edgeslist", "arcslist"):
            for neighbour in cells[1:]:
                graph.add_link(number, [cells[0], neighbour], one_way=section == "arcslist")
        else:
            graph.add_link(number, cells, one_way=section == "arcs")
    _require_one_relation(graph, relations)
    _add_pajek_matrix(graph, matrix_rows)
    return graph


def _add_pajek_matrix(graph: _NumberedGraph, rows: list[Row]) -> None:
    """Add a link for each entry other than 0 in the rows of a section *Matrix.

    With two modes, its rows are the first and its columns the second. With one, it holds arcs.
    """
    size = len(graph.nodes)
    height, before_columns, shape = size, 0, "square"
    if graph.first_mode is not None and len(rows) != size:
        height = before_columns = graph.first_mode
        shape = f"{height} by {size - height}"
    for i, row in enumerate(rows, 1):
        fits = len(rows) == height and len(row.cells) == size - before_columns
        if not fits or not all(map(is_number, row.cells)):
            raise graph.error(row.line, f"the matrix must be {shape}, and hold numbers")
        with reading(graph.path, "Pajek"):
            for j, cell in enumerate(row.cells, before_columns + 1):
                # Most cells are 0, and parsing them is slow.
                if cell != "0" and to_expression(cell) != 0:
                    graph.add_link(row.line, [str(i), str(j), cell], one_way=height == size)


def read_pajek(path: Path, text: str, options: Options) -> nx.Graph:
    """The graph in a Pajek file."""
    return _gather_pajek(path, text).finish(options)


def pajek_roster(path: Path, text: str, options: Options) -> Roster:
    """The roster in a Pajek network of two modes. The first has the classes, unless transposed."""
    graph = _gather_pajek(path, text)
    if graph.first_mode is None:
        cause = "this Pajek network has one mode, so it does not tell classes from servers."
        raise problem(path, None, f"{cause} For two, write the size of the first: *Vertices 5 2.")
    names = {}
    for node, name in graph.nodes.nodes(data="label"):
        names[node] = name if name and options.labels != "ids" else str(node)
    nodes = list(names)
    firsts, seconds = nodes[: graph.first_mode], nodes[graph.first_mode :]
    for mode in (firsts, seconds):
        if not are_distinct([names[node] for node in mode]):
            cause = "two nodes of one mode have the same name. Rename one, or give --labels ids."
            raise problem(path, None, cause)

    roster = Roster(servers_first=bool(options.transposed))
    # One pair for each node makes it known, even if it has no link.
    for first in firsts:
        roster.add(names[first], names[seconds[0]], has_skill=False)
    for second in seconds:
        roster.add(names[firsts[0]], names[second], has_skill=False)
    for link in graph.links:
        first, second = sorted([link.source, link.target])
        if not first <= graph.first_mode < second:
            cause = f"{names[first]} and {names[second]} are linked, but are of the same mode."
            raise problem(path, None, cause)
        weight = link.attributes.get("weight", "1")
        if weight.startswith(("-", "−")):
            cause = f"the link of {names[first]} and {names[second]} has the weight {weight}."
            raise problem(path, None, f"{cause} Remove it if it is no skill.")
        if not denies_a_skill(weight):
            roster.add(names[first], names[second])
    mention_sides(path, roster)
    return roster


def read_dimacs(path: Path, text: str, options: Options) -> nx.Graph:
    """The graph in a DIMACS file.

    A line such as "p edge 4 5" declares 4 classes and 5 edges. Lines that begin with e are edges,
    and those with a are arcs. Those with c (comments) or n (data on nodes) are left out.
    """
    graph = _NumberedGraph(path, "DIMACS")
    declared_edges = ""
    for number, line in content_lines(text, comment_marks=("c",)):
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
