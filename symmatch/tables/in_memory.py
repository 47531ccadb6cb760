"""Graphs from arrays, nested lists and DataFrames. None of this imports pandas."""

import re
from collections.abc import Hashable, Iterable, Mapping
from numbers import Real
from typing import Any

import networkx as nx

from symmatch.errors import InputError, mention
from symmatch.tables.matrices import array_entries, matrix_graph
from symmatch.tables.shapes import sheet_graph
from symmatch.tables.sheet import Options, Sheet, as_flag, to_row


def is_frame(thing: object) -> bool:
    """Whether it is a pandas DataFrame."""
    return hasattr(thing, "columns") and hasattr(thing, "itertuples")


def _failure(cause: str) -> InputError:
    return InputError(cause[0].upper() + cause[1:])


def _numbered(size: int, entries: Mapping[tuple[int, int], Any]) -> nx.Graph:
    way_out = "pass a networkx DiGraph"
    return matrix_graph(range(1, size + 1), entries, False, lambda _, c: _failure(c), way_out)


def _from_array(array: Any) -> nx.Graph:
    is_list = len(array.shape) == 2 and array.shape[0] != array.shape[1] in (2, 3)
    advice = " For an array of edges, pass array.tolist()." * is_list
    entries = array_entries(array, lambda cause: _failure(cause + advice))
    return _numbered(array.shape[0], entries)


def _from_frame(frame: Any) -> nx.Graph:
    """It is read as its file would be. Its header is line 1."""
    if frame.index.name is not None and {*frame.index} != {*frame.columns}:
        frame = frame.reset_index()  # An index with a name is a column like the others.
    cells = frame.astype(object).where(
        frame.notna(), "NA" if {*frame.index} == {*frame.columns} else None
    )
    rows = [[None, *frame.columns], *cells.itertuples(name=None)]
    sheet = Sheet("The DataFrame", [to_row(k, row) for k, row in enumerate(rows, 1)], Options())
    advice = " In Python, pass frame.to_numpy() for a matrix, or frame.values.tolist() for edges."
    try:
        graph = sheet_graph(sheet)
    except InputError as error:
        cause = str(error).replace("give --directed", "pass a networkx DiGraph")
        cause = re.sub(r"\. [^.]*--(third-column|layout).*", f".{advice}", cause)
        raise InputError(cause) from None
    own = {str(x): x for row in rows for x in row if isinstance(x, tuple)}
    return nx.relabel_nodes(graph, own)


def _is_real(entry: object) -> bool:
    return isinstance(entry, Real) or type(entry).__name__ in ("bool", "bool_")


def _as_matrix(rows: list[Any]) -> nx.Graph | None:
    """Nested lists as a matrix, unless they are to be read as edges."""
    size = len(rows)
    is_square = all(isinstance(row, list | tuple) or getattr(row, "ndim", 0) == 1 for row in rows)
    if not (
        size and is_square and all(len(row) == size and all(map(_is_real, row)) for row in rows)
    ):
        return None
    entries = {
        (i, j): 1 if x == 1 else x for i, row in enumerate(rows) for j, x in enumerate(row) if x
    }
    is_symmetric = all(entries.get((j, i)) == x and x > 0 for (i, j), x in entries.items())
    is_binary = {*entries.values()} <= {1}
    is_matrix = size not in (2, 3) or (is_symmetric and is_binary)
    if size == 2 if is_matrix else is_symmetric or is_binary:
        chosen, other = ("a matrix", "edges")[:: 1 if is_matrix else -1]
        note = f"is read as {chosen}, but could be {other}. To be sure, pass an array or a graph."
        mention("The list", None, f"it {note}")
    return _numbered(size, entries) if is_matrix else None


def from_edges(edges: Iterable[Any]) -> nx.Graph:
    """The graph of pairs of labels, each perhaps with a weight."""
    graph = nx.Graph()
    for edge in edges:
        try:
            i, j, *rest = [] if isinstance(edge, str) else list(edge)
            (data,) = rest or [{}]
            graph.add_edge(i, j, **(data if isinstance(data, Mapping) else {"weight": data}))
        except (TypeError, ValueError):
            raise InputError(f"An edge is a pair of class labels, not {edge!r}.") from None
    return graph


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
    matrix = _as_matrix(list(source)) if isinstance(source, list | tuple) else None
    return from_edges(source) if matrix is None else matrix


def skills_of(source: Any) -> tuple[dict[Any, list[Any]], list[Any]]:
    """The servers of each class, and all the servers that are named.

    In a row of a table of skills, 0, False and a missing value mark a server that has none.
    """
    rows = dict(source.iterrows()) if is_frame(source) else source
    if not isinstance(rows, Mapping) or not rows:
        raise InputError("Expected a mapping from each class to its servers, which is not empty.")
    skills, named = {}, dict[Any, None]()
    for i, row in rows.items():
        if isinstance(row, str) or not isinstance(row, Iterable):
            raise InputError(f"The servers of class {i} must be a collection, such as [{row!r}].")
        cells = [*row.items()] if hasattr(row, "items") else [(k, 1) for k in row]
        if not all(isinstance(k, Hashable) for k, _ in cells):
            raise InputError(f"A server is a number, a text or a tuple, unlike one of class {i}.")
        if len({k for k, _ in cells}) < len(cells) or any(isinstance(k, bool) for k, _ in cells):
            note = (
                "it is read as a list of servers. For a row of 0 and 1, give a mapping by server."
            )
            mention(f"Class {i}", None, note)
        skills[i] = [
            k for k, x in cells if str(x) not in ("nan", "<NA>") and as_flag(str(x)) is not False
        ]
        named.update({k: None for k, _ in cells})
    return skills, [*{str(k): k for k in named}.values()]
