"""Graphs as Python gives them: networkx's own, arrays, nested lists, lists of edges, DataFrames."""

from collections.abc import Iterable, Mapping
from collections.abc import Set as AbstractSet
from numbers import Real
from typing import Any

import networkx as nx

from symmatch.errors import InputError, quoted
from symmatch.io.tables.cells import is_number
from symmatch.io.tables.graphs import table_graph
from symmatch.io.tables.links import Link, linked, links_of, sign_of
from symmatch.io.tables.matrices import IN_PYTHON, Entries, array_entries, matrix_graph
from symmatch.io.tables.table import frame_table, is_frame

_EDGE_LENGTHS = (2, 3)  # Two labels, and perhaps a weight.


def graph_of(source: Any, weighted: bool = False) -> nx.Graph:
    """The graph that an argument gives. If ``weighted``, the rates are to come from its weights."""
    if isinstance(source, nx.Graph):
        weights = (
            edge["weight"]
            for _, edges in source.adjacency()
            for edge in edges.values()
            if "weight" in edge
        )
        if source.is_multigraph() or any(sign_of(weight) in (0, -1) for weight in weights):
            return linked("The graph", source, links_of(source))
        return source
    if is_frame(source):
        return table_graph(frame_table(source), weighted, for_a_model=True)
    if hasattr(source, "dtype"):
        entries = array_entries("The matrix", source)
        return matrix_graph("The matrix", range(1, source.shape[0] + 1), entries, IN_PYTHON)
    if isinstance(source, str | bytes) or not isinstance(source, Iterable):
        raise InputError(
            f"Expected a networkx graph, a list of edges or an adjacency matrix, not "
            f"{quoted(source)}. Named graphs are in sm.graphs, and sm.read_model reads files."
        )
    if isinstance(source, Mapping):
        raise InputError(
            "A mapping is no graph. For weights by edge, call MatchingModel.from_edge_weights. "
            "For the neighbours of each class, pass networkx.Graph(mapping)."
        )
    # The edges of a graph, and the members of a set, are never rows.
    if isinstance(source, list | tuple) and _is_square_of_numbers(source):
        entries = _nested_entries(source)
        if _is_meant_as_matrix(source, entries):
            return matrix_graph("The matrix", range(1, len(source) + 1), entries, IN_PYTHON)
    return from_edges(source, weighted)


def _is_real(entry: object) -> bool:
    """Whether an entry is a real number, or a truth value of Python or NumPy."""
    return isinstance(entry, Real) or type(entry).__name__ in ("bool", "bool_")


def _is_square_of_numbers(rows: list[Any] | tuple[Any, ...]) -> bool:
    """Whether these are n lists, tuples or flat arrays of n real numbers each, with n > 0."""
    for row in rows:
        is_flat = isinstance(row, list | tuple) or getattr(row, "ndim", 0) == 1
        if not is_flat or len(row) != len(rows) or not all(map(_is_real, row)):
            return False
    return bool(rows)


def _nested_entries(rows: Iterable[Any]) -> Entries:
    """The entries other than 0 of a matrix in nested lists. True and 1.0 become 1."""
    entries = {}
    for i, row in enumerate(rows):
        for j, entry in enumerate(row):
            if entry:
                entries[i, j] = 1 if entry == 1 else entry
    return entries


def _is_meant_as_matrix(rows: list[Any] | tuple[Any, ...], entries: Entries) -> bool:
    """Whether a square of numbers is a matrix, and no list of edges. A doubt is an error."""
    if len(rows) not in _EDGE_LENGTHS:
        return True
    are_tuples = all(isinstance(row, tuple) for row in rows)
    is_symmetric = all(entries.get((j, i)) == entry for (i, j), entry in entries.items())
    if all(entry == 1 for entry in entries.values()):
        return len(rows) == 3 or (is_symmetric and not are_tuples)
    if is_symmetric and not are_tuples:
        raise InputError(
            f"Is {rows!r} a matrix, or a list of edges? Pass a matrix as a NumPy array, and "
            "write edges as tuples."
        )
    return False


def _link(edge: Any) -> Link:
    """The link that an edge is. Whatever is no edge raises a TypeError or a ValueError."""
    if isinstance(edge, str | Mapping):
        raise TypeError("The letters of a text, and the keys of a mapping, are no labels.")
    source, target, *extras = list(edge)
    is_missing = any(
        end is None or end != end for end in (source, target)
    )  # NaN differs from itself.
    if len(extras) > 1 or is_missing or (extras and isinstance(edge, AbstractSet)):
        raise ValueError("An edge has two labels, and perhaps a weight.")
    hash((source, target))
    weight = extras[0] if extras else None
    return Link(source, target, weight.get("weight") if isinstance(weight, Mapping) else weight)


def from_edges(edges: Iterable[Any], weighted: bool = False) -> nx.Graph:
    """The graph of pairs of labels, each perhaps with a weight or a mapping of attributes.

    A weight is a number or a SymPy expression. Only if ``weighted`` may it be a formula in text.
    """
    links = []
    for edge in edges:
        try:
            links.append(_link(edge))
        except (TypeError, ValueError):
            raise InputError(f"An edge is a pair of class labels, not {quoted(edge)}.") from None
    classes = {end for link in links for end in link[:2]}
    for link in links:
        is_word = isinstance(link.weight, str) and not is_number(link.weight)
        if isinstance(link.weight, tuple) or (is_word and (link.weight in classes or not weighted)):
            raise InputError(
                f"A match has two classes, but the edge {link[:3]!r} has three parts, and its last "
                "is no weight. List pairs of classes."
            )
    return linked("The list of edges", [], links)
