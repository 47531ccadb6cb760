"""Adjacency matrices, from a table or from memory."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import networkx as nx

from symmatch.errors import InputError
from symmatch.labels import Label, from_text
from symmatch.tables.headers import are_default_names
from symmatch.tables.sheet import DATAFRAME_ADVICE, Row, Sheet, are_distinct, is_entry

#: The entries of a matrix other than 0, by their row and column, both counted from 0.
Entries = Mapping[tuple[int, int], Any]


class EntryError(InputError):
    """An entry cannot stand in an adjacency matrix.

    Only the caller knows where the matrix came from, so it catches this and words the error.
    """

    def __init__(self, cause: str, row: int, is_asymmetry: bool = False) -> None:
        super().__init__(cause)
        self.cause = cause
        self.row = row  #: counted from 0
        self.is_asymmetry = is_asymmetry  #: whether the entry would do in a directed graph

    def with_advice(self, way_to_directed: str) -> str:
        """The cause and, where that would help, how to ask for one-way matching."""
        if self.is_asymmetry:
            return f"{self.cause} Make them equal or, for one-way matching, {way_to_directed}."
        return self.cause


def matrix_graph(labels: Sequence[Label], entries: Entries, directed: bool) -> nx.Graph:
    """The graph with an edge for each entry, which becomes its weight.

    Raises `EntryError` unless the entries are positive, finite and, if not directed, symmetric.
    """
    graph = nx.DiGraph() if directed else nx.Graph()
    graph.add_nodes_from(labels)
    for (i, j), weight in entries.items():
        cell = f"row {labels[i]}, column {labels[j]}"
        if not 0 < weight < math.inf:
            raise EntryError(f"the matrix holds {weight} in {cell}.", row=i)
        mirror = entries.get((j, i), 0)
        if not directed and mirror != weight:
            cause = f"the matrix is not symmetric: {cell} holds {weight}, and its mirror {mirror}."
            raise EntryError(cause, row=i, is_asymmetry=True)
        graph.add_edge(labels[i], labels[j], weight=weight)
    return graph


def array_entries(array: Any) -> Entries:
    """The entries other than 0 of a square NumPy or SciPy array.

    An error gives only its cause, in lower case, so that the caller can put the source before it.
    """
    from scipy import sparse

    shape = array.shape
    if len(shape) != 2 or shape[0] != shape[1]:
        raise InputError(f"an adjacency matrix must be square, but this one has shape {shape}.")
    if array.dtype.kind not in "biuf":  # Boolean, integer, unsigned or float.
        raise InputError(f"an adjacency matrix must hold real numbers, not {array.dtype}.")
    if array.dtype.kind == "b":
        array = array.astype(int)
    stored = sparse.csr_array(array).tocoo()
    places = zip(stored.row.tolist(), stored.col.tolist())
    return {place: weight for place, weight in zip(places, stored.data) if weight}


class Matrix(NamedTuple):
    """Where a square matrix lies in a table."""

    columns: dict[int, str]  #: the label of each column, by its place in a row
    rows: list[Row]
    row_labels: list[str]  #: one for each of `rows`: the labels of the columns, in any order
    why: str  #: the reason to take the table for this matrix, to follow the word "because"

    def cells(self) -> Iterator[str]:
        """Its cells, row after row, without the labels."""
        for row in self.rows:
            yield from map(row.cell, self.columns)

    def share_of_entries(self) -> float:
        """The share of its cells that are empty, numbers or truth values."""
        count = sum(map(is_entry, self.cells()))
        return count / len(self.rows) / len(self.columns)


def _rows_by_position(sheet: Sheet, matrix: Matrix) -> dict[int, Row]:
    """Each row of a matrix, by the position of its label among those of the columns."""
    labels = list(matrix.columns.values())
    if not are_distinct(labels) or "" in labels:
        cause = "the labels of the matrix must be distinct, and none empty."
        raise sheet.error(sheet.rows[0], cause)
    positions = {label: i for i, label in enumerate(labels)}
    return {positions[label]: row for label, row in zip(matrix.row_labels, matrix.rows)}


def _table_entries(sheet: Sheet, matrix: Matrix, rows: dict[int, Row]) -> Entries:
    """The values other than 0 in the rows of a matrix, which are given by their positions."""
    labels = list(matrix.columns.values())
    entries = {}
    for i, row in rows.items():
        for j, place in enumerate(matrix.columns):
            cell = row.cell(place)
            if cell in ("", "0", "0.0"):  # Most cells are these, and parsing them is slow.
                continue
            if not is_entry(cell):
                cause = f"the matrix holds {cell[:40]!r} in row {labels[i]}, column {labels[j]}."
                raise sheet.error(row, f"{cause} Write a number there, and 0 for no edge.")
            weight = sheet.entry(row, cell)
            if weight != 0:
                entries[i, j] = weight
    return entries


def _with_reason(message: object, matrix: Matrix) -> str:
    """A message, followed by why the table was taken for a matrix, which it may not be."""
    return f"{message} (It is read as a matrix because {matrix.why}.)"


def _explain(error: EntryError, sheet: Sheet, matrix: Matrix) -> str:
    """What is wrong with an entry of a matrix in a table, and what to do about it."""
    message = error.with_advice(sheet.way_to_directed())
    # Three edges with their weights also make three rows of three numbers.
    may_be_edges = len(matrix.rows) == 3 and are_default_names(sheet.rows[0].cells[1:])
    if error.is_asymmetry and may_be_edges:
        if sheet.is_dataframe:
            return f"{message} {DATAFRAME_ADVICE}"
        message += " If each row is an edge, give --layout edges."
    return _with_reason(message, matrix)


def read_matrix(sheet: Sheet, matrix: Matrix) -> nx.Graph:
    """The graph of a matrix in a table."""
    try:
        rows = _rows_by_position(sheet, matrix)
        entries = _table_entries(sheet, matrix, rows)
    except InputError as error:
        raise InputError(_with_reason(error, matrix)) from None
    labels = [from_text(label) for label in matrix.columns.values()]
    try:
        return matrix_graph(labels, entries, sheet.options.directed)
    except EntryError as error:
        raise sheet.error(rows[error.row], _explain(error, sheet, matrix)) from None
