"""Graphs from arrays, nested lists and DataFrames. None of this imports pandas."""

from collections.abc import Iterable, Mapping
from numbers import Real
from typing import Any

import networkx as nx

from symmatch.errors import InputError, mention
from symmatch.tables.matrices import Entries, EntryError, array_entries, matrix_graph
from symmatch.tables.shapes import sheet_graph
from symmatch.tables.sheet import DIRECTED_IN_PYTHON, Options, Sheet, to_row

_EDGE_LENGTHS = (2, 3)  # Two labels, and perhaps a weight.


def is_frame(thing: object) -> bool:
    """Whether the argument is a pandas DataFrame."""
    return hasattr(thing, "columns") and hasattr(thing, "itertuples")


def graph_of(source: Any) -> nx.Graph:
    """The graph of an array, a DataFrame, a matrix in nested lists, or a list of edges."""
    if is_frame(source):
        return _from_frame(source)
    if hasattr(source, "dtype"):
        return _from_array(source)
    if isinstance(source, str | bytes) or not isinstance(source, Iterable):
        raise InputError(
            f"Expected a networkx graph, a list of edges or an adjacency matrix, not {source!r}. "
            "Named graphs are in sm.graphs, and sm.read_model reads files."
        )
    # The edges of a graph, and the keys or members of a collection, are never rows.
    if isinstance(source, list | tuple) and _is_square_of_numbers(source):
        entries = _nested_entries(source)
        if _is_meant_as_matrix(len(source), entries):
            return _from_entries(len(source), entries)
    return from_edges(source)


# Arrays.


def _as_sentence(cause: str) -> str:
    """A cause with a capital at its start, for an error that names no file before it."""
    return cause[0].upper() + cause[1:]


def _from_entries(size: int, entries: Entries) -> nx.Graph:
    """The graph of a symmetric matrix, with its classes numbered from 1."""
    try:
        return matrix_graph(range(1, size + 1), entries, directed=False)
    except EntryError as error:
        raise InputError(_as_sentence(error.with_advice(DIRECTED_IN_PYTHON))) from None


def _from_array(array: Any) -> nx.Graph:
    """The graph of an adjacency matrix in a NumPy or SciPy array."""
    shape = array.shape
    try:
        entries = array_entries(array)
    except InputError as error:
        message = _as_sentence(str(error))
        may_be_edges = len(shape) == 2 and shape[0] != shape[1] and shape[1] in _EDGE_LENGTHS
        if may_be_edges:
            message += " For an array of edges, pass array.tolist()."
        raise InputError(message) from None
    return _from_entries(shape[0], entries)


# DataFrames.


def _has_same_labels_on_both_sides(frame: Any) -> bool:
    return set(frame.index) == set(frame.columns)


def _from_frame(frame: Any) -> nx.Graph:
    """The graph of a DataFrame, which is read as its CSV file would be. Its header is line 1."""
    if frame.index.name is not None and not _has_same_labels_on_both_sides(frame):
        frame = frame.reset_index()  # An index with a name is a column like the others.
    # In a matrix an empty cell means 0, so a missing value is spelt out there, to be refused.
    missing = "NA" if _has_same_labels_on_both_sides(frame) else None
    filled = frame.astype(object).where(frame.notna(), missing)
    values_by_row = [[None, *frame.columns], *filled.itertuples(name=None)]

    rows = [to_row(line, values) for line, values in enumerate(values_by_row, 1)]
    graph = sheet_graph(Sheet("The DataFrame", rows, Options(), is_dataframe=True))

    # A sheet holds only text, so labels that were tuples have to be put back.
    tuples_by_text = {}
    for values in values_by_row:
        for value in values:
            if isinstance(value, tuple):
                tuples_by_text[str(value)] = value
    return nx.relabel_nodes(graph, tuples_by_text)


# Nested lists.


def _is_real(entry: object) -> bool:
    """Whether an entry is a real number, or a truth value of Python or NumPy."""
    return isinstance(entry, Real) or type(entry).__name__ in ("bool", "bool_")


def _is_square_of_numbers(rows: list[Any] | tuple[Any, ...]) -> bool:
    """Whether these are n lists, tuples or flat arrays of n real numbers each, with n > 0."""
    if not rows:
        return False
    for row in rows:
        is_flat = isinstance(row, list | tuple) or getattr(row, "ndim", 0) == 1
        if not is_flat or len(row) != len(rows) or not all(map(_is_real, row)):
            return False
    return True


def _nested_entries(rows: Iterable[Any]) -> Entries:
    """The entries other than 0 of a matrix in nested lists. True and 1.0 become 1."""
    entries = {}
    for i, row in enumerate(rows):
        for j, entry in enumerate(row):
            if entry == 1:
                entries[i, j] = 1
            elif entry:
                entries[i, j] = entry
    return entries


def _is_meant_as_matrix(size: int, entries: Entries) -> bool:
    """Whether a square of numbers is a matrix, and no list of edges. A doubt gets a note."""
    if size not in _EDGE_LENGTHS:
        return True
    is_positive = all(entry > 0 for entry in entries.values())
    is_symmetric = all(entries.get((j, i)) == entry for (i, j), entry in entries.items())
    is_binary = all(entry == 1 for entry in entries.values())
    if is_symmetric and is_binary:
        if size == 2:
            _mention_other_reading(chosen="a matrix", other="edges")
        return True
    if (is_symmetric and is_positive) or is_binary:
        _mention_other_reading(chosen="edges", other="a matrix")
    return False


def _mention_other_reading(chosen: str, other: str) -> None:
    note = f"it is read as {chosen}, but could be {other}. To be sure, pass an array or a graph."
    mention("The list", None, note)


def from_edges(edges: Iterable[Any]) -> nx.Graph:
    """The graph of pairs of labels, each perhaps with a weight or a mapping of attributes."""
    graph = nx.Graph()
    for edge in edges:
        try:
            _add_edge(graph, edge)
        except (TypeError, ValueError):
            raise InputError(f"An edge is a pair of class labels, not {edge!r}.") from None
    return graph


def _add_edge(graph: nx.Graph, edge: Any) -> None:
    """Add an edge to a graph. Whatever is no edge raises a TypeError or a ValueError."""
    if isinstance(edge, str):
        raise TypeError("The letters of a text are no labels.")
    source, target, *extras = list(edge)
    if len(extras) > 1:
        raise ValueError("An edge has three parts at most.")
    if not extras:
        graph.add_edge(source, target)
    elif isinstance(extras[0], Mapping):
        graph.add_edge(source, target, **extras[0])
    else:
        graph.add_edge(source, target, weight=extras[0])
