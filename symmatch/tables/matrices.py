"""Adjacency matrices, from a table or from memory."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import networkx as nx

from symmatch.errors import InputError
from symmatch.labels import Label, from_text
from symmatch.tables.sheet import Row, Sheet, is_entry

#: Makes the error for a cause in a row.
Failure = Callable[[int, str], InputError]


def matrix_graph(
    labels: Sequence[Label],
    entries: Mapping[tuple[int, int], Any],
    directed: bool,
    failure: Failure,
    way_out: str = "give --directed",
) -> nx.Graph:
    """The graph of a matrix's entries other than 0, which become the weights."""
    graph = nx.DiGraph() if directed else nx.Graph()
    graph.add_nodes_from(labels)
    for (i, j), weight in entries.items():
        cell = f"row {labels[i]}, column {labels[j]}"
        if not 0 < weight < float("inf"):
            raise failure(i, f"the matrix holds {weight} in {cell}.")
        if not directed and (mirror := entries.get((j, i), 0)) != weight:
            cause = f"the matrix is not symmetric: {cell} holds {weight}, and its mirror {mirror}."
            raise failure(i, f"{cause} Make them equal or, for one-way matching, {way_out}.")
        graph.add_edge(labels[i], labels[j], weight=weight)
    return graph


def array_entries(matrix: Any, failure: Callable[[str], InputError]) -> dict[tuple[int, int], Any]:
    """The entries other than 0 of a square NumPy or SciPy array."""
    from scipy import sparse

    if len(matrix.shape) != 2 or matrix.shape[0] != matrix.shape[1]:
        raise failure(f"an adjacency matrix must be square, but this one has shape {matrix.shape}.")
    if matrix.dtype.kind not in "biuf":
        raise failure(f"an adjacency matrix must hold real numbers, not {matrix.dtype}.")
    stored = sparse.csr_array(matrix.astype(int) if matrix.dtype.kind == "b" else matrix).tocoo()
    places = zip(stored.row.tolist(), stored.col.tolist())
    return {place: weight for place, weight in zip(places, stored.data) if weight}


class Frame(NamedTuple):
    """Where a matrix lies in a table."""

    columns: dict[int, str]  #: the label at each place
    rows: list[tuple[str, Row]]

    def share_of_entries(self) -> float:
        """How many of its cells look as a matrix's do."""
        fit = sum(is_entry(row.cell(k)) for _, row in self.rows for k in self.columns)
        return fit / len(self.rows) / len(self.columns)


def read_matrix(sheet: Sheet, frame: Frame, way_out: str) -> nx.Graph:
    """The graph of a matrix in a table."""
    labels = [*frame.columns.values()]
    if len(set(labels)) < len(labels) or "" in labels:
        raise sheet.error(
            sheet.rows[0], "the labels of the matrix must be distinct, and none empty."
        )
    place = {label: k for k, label in enumerate(labels)}
    rows, entries = {place[label]: row for label, row in frame.rows}, {}
    for i, row in rows.items():
        for j, (k, column) in enumerate(frame.columns.items()):
            if not is_entry(cell := row.cell(k)):
                cause = f"the matrix holds {cell[:40]!r} in row {labels[i]}, column {column}"
                raise sheet.error(row, f"{cause}. Write a number there, and 0 for no edge.")
            if cell not in ("", "0", "0.0") and (weight := sheet.entry(row, cell)) != 0:
                entries[i, j] = weight
    return matrix_graph(
        [*map(from_text, labels)],
        entries,
        sheet.options.directed,
        lambda i, cause: sheet.error(rows[i], cause),
        way_out,
    )
