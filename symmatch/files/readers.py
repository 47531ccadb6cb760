"""The doors for files: a graph, many graphs, rates, or a whole model."""

import os
from collections.abc import Callable, Iterable, Mapping
from dataclasses import fields, replace
from pathlib import Path
from typing import Any

import networkx as nx
from sympy import Expr

from symmatch.errors import InputError, collection, mention, one_of, problem, unknown
from symmatch.files import line_formats, marked_up
from symmatch.files.delimited import text_sheet
from symmatch.files.model_file import locate, read_model_file
from symmatch.files.rate_tables import sheet_rates
from symmatch.files.recognition import MODEL, TABLE, WORKBOOK, Recognised, not_read, recognise
from symmatch.files.text import to_path
from symmatch.files.workbooks import workbook_sheet
from symmatch.labels import Index, Label, in_order
from symmatch.models.base import AnyModel
from symmatch.models.kinds import KINDS, construct
from symmatch.tables.in_memory import skills_of
from symmatch.tables.shapes import sheet_graph
from symmatch.tables.sheet import Options
from symmatch.tables.skills import read_skills

File = str | os.PathLike[str]

READING = tuple(field.name for field in fields(Options))
_BUILDING = ("server_rates", "capacity", "abandonment", "precision", "budget")
_READERS: dict[str, Callable[[Path, str, Options], nx.Graph]] = {
    TABLE: lambda path, text, options: sheet_graph(text_sheet(path, text, options, labels=2)),
    MODEL: lambda path, text, _: _one_sided(path, read_model_file(path, text)),
    "GraphML": marked_up.read_graphml,
    "GEXF": marked_up.read_gexf,
    "GML": marked_up.read_gml,
    "JSON": marked_up.read_json,
    "DOT": marked_up.read_dot,
    "graph6": line_formats.read_graph6,
    "Matrix Market": line_formats.read_matrix_market,
    "Pajek": line_formats.read_pajek,
    "DIMACS": line_formats.read_dimacs,
    "TGF": line_formats.read_tgf,
    "an adjacency list": line_formats.read_adjacency,
    "a multi-line adjacency list": line_formats.read_multiline,
}


def _one_sided(path: Path, arguments: dict[str, Any]) -> nx.Graph:
    if "kind" in arguments:
        raise problem(path, None, "it holds classes and servers, and no graph. Use read_model.")
    return arguments["graph"]


def _skills(path: Path, found: Recognised, options: Options) -> dict[str, Any]:
    if found.kind == WORKBOOK:
        return read_skills(workbook_sheet(path, found.data, options))
    if found.kind == "an adjacency list":
        options = replace(options, layout="adjacency")
    elif found.kind != TABLE:
        cause = f"this is {found.kind}, which does not tell classes from servers. Use a table."
        raise problem(path, None, cause)
    return read_skills(text_sheet(path, found.text, options, labels=2))


def _opened(file: File, given: dict[str, Any]) -> tuple[Path, Recognised, Options]:
    for name in given.keys() - set(READING):
        raise unknown("option", name, READING)
    path, options = to_path(file), Options(**given)
    return path, recognise(path, options), options


def _graph(path: Path, found: Recognised, options: Options) -> nx.Graph:
    if found.kind == WORKBOOK:
        return sheet_graph(workbook_sheet(path, found.data, options))
    if found.kind not in _READERS:
        raise not_read(path, found.kind, found.why)
    return _READERS[found.kind](path, found.text, options)


def read_graph(path: File, **options: Any) -> nx.Graph:
    """The graph in a table, a workbook, a model file or the format of another graph tool.

    The options ``layout``, ``header``, ``third_column``, ``directed``, ``skip``, ``encoding``,
    ``decimal``, ``sheet`` and ``labels`` settle what a file leaves open. Anything set aside or
    assumed gives a `ReadingWarning`.
    """
    return _graph(*_opened(path, options))


def read_graphs(path: File, *, encoding: str | None = None) -> dict[int, nx.Graph | InputError]:
    """The graphs of a graph6 or sparse6 file by line number. A bad line holds its error."""
    file, found, _ = _opened(path, {"encoding": encoding})
    if found.kind != "graph6":
        raise problem(
            file, None, "a file of graphs is in graph6 or sparse6, and ends in .g6 or .s6."
        )
    return dict(line_formats.graph6_lines(file, found.text))


def mention_order(source: object, classes: Iterable[Label], values: Iterable[Any]) -> None:
    """A list follows the natural order. Say so where the file has names in another order."""
    given = tuple(classes)
    if given != (natural := in_order(given)) and not all(type(i) is int for i in given):
        pairs = ", ".join(f"{i}={value}" for i, value in zip(natural[:8], values))
        note = f"a list follows the natural order of the classes, not the graph's own: {pairs}"
        mention(source, None, f"{note}{', ...' * (len(given) > 8)}. To be sure, name the classes.")


def read_rates(path: File, classes: Any, **options: Any) -> dict[Label, Expr]:
    """The rates in a table or a workbook, for a graph or a collection of classes."""
    (file, found, settings), labels = _opened(path, options), collection(classes, "classes")
    if found.kind == WORKBOOK:
        sheet = workbook_sheet(file, found.data, settings, "--rates-sheet")
    elif found.kind == TABLE or not found.by_first_lines:
        sheet = text_sheet(file, found.text, settings, labels=1)
    else:
        raise problem(file, None, f"this is {found.kind}, but rates come in a table or a workbook.")
    try:
        rates, is_list = sheet_rates(sheet, Index(in_order(labels)))
    except InputError as error:
        raise _advised(error, classes) from None
    if is_list:
        mention_order(file, labels, rates.values())
    return rates


def read_arguments(
    path: File, weighted: bool = False, kind: str | None = None, **options: Any
) -> dict[str, Any]:
    """The arguments for `construct` that a file gives, checked if it is a model file."""
    file, found, settings = _opened(path, options)
    is_two_sided = kind is not None and one_of("kind of model", kind, KINDS) != "matching"
    if found.kind != MODEL and is_two_sided:
        return _skills(file, found, settings) | {"kind": kind}
    if found.kind != MODEL:
        if weighted and not settings.third_column:
            settings = replace(settings, third_column="weight")
        return {"graph": _graph(file, found, settings)}
    arguments = read_model_file(file, found.text)
    if kind is not None and is_two_sided != ("kind" in arguments):
        raise problem(file, None, f"its model is not of the kind {kind!r}. Leave out the kind.")
    arguments |= {"kind": kind} if is_two_sided else {}
    try:
        # A capacity given later may make a bipartite or directed graph valid, so lend it one.
        construct(arguments if "kind" in arguments else {"capacity": 1, **arguments})
    except InputError as error:
        raise locate(file, found.text, error) from None
    return arguments


def _advised(error: InputError, graph: Any) -> InputError:
    """An unknown class may be a name that the graph's file has beside an id."""
    advice = isinstance(graph, nx.Graph) and graph.graph.get(marked_up.ADVICE)
    return InputError(f"{error} {advice}") if advice and "Unknown class" in str(error) else error


def build_model(source: object, arguments: Mapping[str, Any]) -> AnyModel:
    """The model on a graph that was read, with a note wherever its lists could surprise."""
    try:
        model = construct(arguments)
    except InputError as error:
        raise _advised(error, arguments["graph"]) from None
    for name in ("rates", "server_rates", "capacity", "abandonment"):
        if isinstance(values := arguments.get(name), list | tuple) and len({*map(str, values)}) > 1:
            graph = arguments["graph"]
            mention_order(source, skills_of(graph)[1] if name == "server_rates" else graph, values)
    return model


def read_model(path: File, rates: Any = None, **options: Any) -> Any:
    """The model in a file. The options are those of `MatchingModel` and of `read_graph`.

    ``rates`` and the options take the place of what a model file says. With the ``kind`` "pool"
    or "bipartite", a table gives a `ServerPool` or a `BipartiteModel`, with ``server_rates``.
    """
    building = {name: options.pop(name) for name in _BUILDING if name in options}
    building |= {} if rates is None else {"rates": rates}
    weighted = isinstance(rates, str) and rates == "weights"
    return build_model(path, read_arguments(path, weighted, **options) | building)
