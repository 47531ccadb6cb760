"""Adjacency matrices, from a table or from memory."""

import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import networkx as nx

from symmatch.errors import problem
from symmatch.io.tables import cells, sides
from symmatch.io.tables.headings import Role, role_of
from symmatch.io.tables.marks import yes_marks_in
from symmatch.io.tables.options import OF_ANY_TABLE
from symmatch.io.tables.order import IS_LISTED
from symmatch.io.tables.table import Column, Row, Table
from symmatch.labels import Label

#: The entries of a matrix other than 0, by their row and column, both counted from 0.
Entries = Mapping[tuple[int, int], Any]

IN_A_FILE = "For one-way matching, give --directed."
IN_PYTHON = "For one-way matching, pass a networkx DiGraph."


def matrix_graph(
    source: object, labels: Sequence[Label], entries: Entries, asymmetry_advice: str | None
) -> nx.Graph:
    """The graph with an edge for each entry, which becomes its weight.

    With an ``asymmetry_advice``, the matrix must be symmetric. With None, its entries are arcs.
    """
    graph = nx.DiGraph() if asymmetry_advice is None else nx.Graph()
    graph.graph[IS_LISTED] = True
    graph.add_nodes_from(labels)
    for (i, j), weight in entries.items():
        cell = f"row {labels[i]}, column {labels[j]}"
        if not 0 < weight < math.inf:
            raise problem(
                source, None, f"it holds {weight} in {cell}, but an entry is 0 or positive."
            )
        mirror = entries.get((j, i), 0)
        if asymmetry_advice is not None and mirror != weight:
            cause = f"it is not symmetric: {cell} holds {weight}, and its mirror {mirror}."
            advice = f"If edges go both ways, fill in both halves alike. {asymmetry_advice}"
            raise problem(source, None, f"{cause} {advice}")
        graph.add_edge(labels[i], labels[j], weight=weight)
    return graph


def array_entries(source: object, array: Any) -> Entries:
    """The entries other than 0 of a square NumPy or SciPy array."""
    from scipy import sparse

    shape = array.shape
    if len(shape) != 2 or shape[0] != shape[1]:
        cause = f"an adjacency matrix must be square, but this one has the shape {shape}."
        if len(shape) == 2 and shape[1] in (2, 3):
            cause += " For an array of edges, pass array.tolist()."
        raise problem(source, None, cause)
    if array.dtype.kind not in "biuf":  # Boolean, integer, unsigned or float.
        raise problem(source, None, f"a matrix must hold real numbers, not {array.dtype}.")
    if hasattr(array, "mask"):
        raise problem(source, None, "it has a mask. For no edges there, pass array.filled(0).")
    if array.dtype.name in ("bool", "float16"):  # SciPy has no sparse form of the second.
        array = array.astype(int if array.dtype.name == "bool" else float)
    stored = sparse.csr_array(array).tocoo()
    places = zip(stored.row.tolist(), stored.col.tolist())
    return {place: weight for place, weight in zip(places, stored.data) if weight}


class Matrix(NamedTuple):
    """Where a matrix lies in a table. A square one has its rows in the order of its columns."""

    corner: str  #: the heading above the labels of the rows
    row_labels: list[str]
    rows: list[Row]
    column_labels: dict[int, str]  #: by their places in a row

    def columns(self) -> list[Column]:
        """Its columns, without the labels of the rows."""
        lines = [row.line for row in self.rows]
        return [
            Column(place, label, [row.cell(place) for row in self.rows], lines)
            for place, label in self.column_labels.items()
        ]


def _entries(table: Table, matrix: Matrix) -> Entries:
    """Each different cell is read once, since parsing is slow."""
    columns = matrix.columns()
    yeses = yes_marks_in(table, columns, takes_option=False)
    weights: dict[str, Any] = {}
    entries = {}
    for j, column in enumerate(columns):
        for cell in filter(cells.is_missing, column.values):
            line = column.lines[column.cells.index(cell)]
            raise table.error(f"{column} holds {cell!r}. Write a number, or 0 for no edge.", line)
        for i, cell in enumerate(column.cells):
            if cell in yeses and cell not in weights:
                weights[cell] = table.value(cell, column.lines[i]) if cells.is_number(cell) else 1
            if cell in yeses:
                entries[i, j] = weights[cell]
    return dict(sorted(entries.items()))


def _ask_about_numbers(table: Table, columns: list[Column]) -> None:
    """Among columns of yes and no, one that is full of other numbers may hold rates."""
    full = [column for column in columns if not column.holds_yes_or_no and not column.has_gaps]
    if full and 2 * sum(column.holds_yes_or_no for column in columns) > len(columns):
        advice = "If it does, write 1 in each cell. If not, remove it."
        raise table.error(f"does {full[0]} hold the edges of a class? {advice}")


def read_matrix(table: Table, matrix: Matrix) -> nx.Graph:
    """The graph of a matrix in a table."""
    options = table.options
    options.require_only((*OF_ANY_TABLE, "directed", "sides"), table.source, "a matrix")
    above = list(matrix.column_labels.values())
    for labels in (above, matrix.row_labels):
        if len(set(labels)) < len(labels) or "" in labels:
            raise table.error("the labels of a matrix must be distinct, and none empty.")
    entries = _entries(table, matrix)
    names = sides.side_names(matrix.corner, "", unnamed=("row", "column"))
    if options.sides:
        _ask_about_numbers(table, matrix.columns())
        firsts = [sides.on_side(names[0], label) for label in matrix.row_labels]
        seconds = [sides.on_side(names[1], label) for label in above]
        graph = nx.empty_graph(firsts + seconds, nx.DiGraph if options.directed else nx.Graph)
        graph.add_weighted_edges_from((firsts[i], seconds[j], w) for (i, j), w in entries.items())
        return graph
    if options.sides is None and role_of(matrix.corner) is Role.SIDE:
        raise sides.question(table, names, above[0])
    if role_of(matrix.corner) is Role.TARGET:  # The rows wait, and the columns arrive.
        entries = {(j, i): weight for (i, j), weight in entries.items()}
    advice = None if options.directed else table.advice(IN_A_FILE + sides.OFFER, IN_PYTHON)
    return matrix_graph(table.source, list(map(table.label, matrix.row_labels)), entries, advice)
