"""The doors for files: a graph, many graphs, rates, or a whole model."""

import os
from dataclasses import fields, replace
from typing import Any

import networkx as nx
from sympy import Expr

from symmatch.errors import InputError, collection, problem, unknown
from symmatch.files.delimited import text_sheet
from symmatch.files.graph_formats import read_gml, read_graph6, read_graphml
from symmatch.files.model_file import locate, read_model_file
from symmatch.files.rate_tables import sheet_rates
from symmatch.files.text import read_text, to_path
from symmatch.labels import Index, Label, in_order
from symmatch.models.matching import MatchingModel
from symmatch.tables.shapes import sheet_graph
from symmatch.tables.sheet import Options

File = str | os.PathLike[str]

MODEL_FILES = (".toml", ".json")
_GRAPH6 = (".g6", ".graph6")
READING = tuple(field.name for field in fields(Options))
_BUILDING = ("capacity", "abandonment", "precision", "budget")


def _options(given: dict[str, Any]) -> Options:
    for name in given.keys() - set(READING):
        raise unknown("option", name, READING)
    return Options(**given)


def read_graph(path: File, **options: Any) -> nx.Graph:
    """The graph in an edge list, an adjacency matrix, GraphML, GML, graph6 or a model file.

    The options ``layout``, ``header``, ``third_column``, ``directed``, ``skip``, ``encoding`` and
    ``decimal`` settle what a table leaves open. Anything set aside gives a `ReadingWarning`.
    """
    path, settings = to_path(path), _options(options)
    suffix = path.suffix.lower()
    if suffix in MODEL_FILES:
        return read_model_file(path, settings.encoding)[0]["graph"]
    if suffix in (".graphml", ".xml"):
        return read_graphml(path, settings.encoding)
    if suffix == ".gml":
        return read_gml(path, settings.encoding)
    if suffix not in _GRAPH6:
        return sheet_graph(text_sheet(path, read_text(path, settings.encoding), settings, labels=2))
    found = read_graph6(path, settings.encoding)
    first, second = next(found, None), next(found, None)
    if first is None or second is not None:
        cause = (
            "a second graph starts here. Use symmatch batch, or read_graphs."
            if second
            else "it holds no graph."
        )
        raise problem(path, second and second[0], cause)
    if isinstance(first[1], InputError):
        raise first[1]
    return first[1]


def read_graphs(path: File, *, encoding: str | None = None) -> dict[int, nx.Graph | InputError]:
    """The graphs of a graph6 file by line number. A line that cannot be read holds its error."""
    if to_path(path).suffix.lower() not in _GRAPH6:
        raise problem(to_path(path), None, "a file of graphs is in graph6, and ends in .g6.")
    return dict(read_graph6(to_path(path), encoding))


def read_rates(path: File, classes: Any, **options: Any) -> dict[Label, Expr]:
    """The rates in a table, for a graph or a collection of classes."""
    return sheet_rates(
        text_sheet(
            to_path(path),
            read_text(to_path(path), options.get("encoding")),
            _options(options),
            labels=1,
        ),
        Index(in_order(collection(classes, "classes"))),
    )


def read_arguments(path: File, weighted: bool = False, **options: Any) -> dict[str, Any]:
    """The arguments of `MatchingModel` that a file gives, checked if it is a model file."""
    path, settings = to_path(path), _options(options)
    if path.suffix.lower() not in MODEL_FILES:
        if weighted and not settings.third_column:
            settings = replace(settings, third_column="weight")
        return {"graph": read_graph(path, **vars(settings))}
    arguments, text = read_model_file(path, settings.encoding)
    try:
        # A capacity given later may make a bipartite or directed graph valid, so lend it one.
        MatchingModel(**{"capacity": 1, **arguments})
    except InputError as error:
        raise locate(path, text, error) from None
    return arguments


def read_model(path: File, rates: Any = None, **options: Any) -> MatchingModel:
    """The model in a file. The options are those of `MatchingModel` and of `read_graph`.

    ``rates`` and the options take the place of what a model file says.
    """
    building = {name: options.pop(name) for name in _BUILDING if name in options}
    building |= {} if rates is None else {"rates": rates}
    weighted = isinstance(rates, str) and rates == "weights"
    return MatchingModel(**read_arguments(path, weighted, **options) | building)
