"""The doors for files: a graph, many graphs, rates, or a whole model."""

import os
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, fields, replace
from pathlib import Path
from typing import Any

import networkx as nx
from sympy import Expr

from symmatch.errors import (
    InputError,
    collection,
    mention,
    one_of,
    problem,
)
from symmatch.files import dot, graph_formats, line_formats, pajek
from symmatch.files.delimited import roster_sheet, text_sheet
from symmatch.files.model_file import locate, read_model_file
from symmatch.files.rate_tables import sheet_rates
from symmatch.files.recognition import (
    MODEL,
    TABLE,
    TWO_SIDED_LIST,
    WORKBOOK,
    Recognised,
    not_read,
    recognise,
)
from symmatch.files.text import to_path
from symmatch.files.workbooks import workbook_sheet
from symmatch.labels import Index, Label, in_order
from symmatch.models.base import AnyModel
from symmatch.models.inputs import DEFAULT
from symmatch.models.kinds import KINDS, Source, construct, kind_in, kind_named
from symmatch.numbers.decimal_input import DecimalRates, noting_decimals
from symmatch.tables.rosters.in_memory import skills_of
from symmatch.tables.rosters.reading import read_roster
from symmatch.tables.rosters.roster import Roster
from symmatch.tables.shapes import sheet_graph
from symmatch.tables.sheet import Options

File = str | os.PathLike[str]

READING = tuple(field.name for field in fields(Options))
_BY_SERVER = ("server_rates", "agents")
_BY_CLASS = ("rates", "capacity", "abandonment", "patience")
_MOST_MENTIONED = 8
_READERS: dict[str, Callable[[Path, str, Options], nx.Graph]] = {
    TABLE: lambda path, text, options: sheet_graph(text_sheet(path, text, options, labels=2)),
    MODEL: lambda path, text, _: _one_sided(path, read_model_file(path, text)),
    "GraphML": graph_formats.read_graphml,
    "GEXF": graph_formats.read_gexf,
    "GML": graph_formats.read_gml,
    "JSON": graph_formats.read_json,
    "DOT": dot.read_dot,
    "graph6": line_formats.read_graph6,
    "Matrix Market": line_formats.read_matrix_market,
    "Pajek": pajek.read_pajek,
    "DIMACS": line_formats.read_dimacs,
    "TGF": line_formats.read_tgf,
    "an adjacency list": line_formats.read_adjacency,
    "a multi-line adjacency list": line_formats.read_multiline,
}


def _one_sided(path: Path, arguments: dict[str, Any]) -> nx.Graph:
    if kind_in(arguments).source is not Source.GRAPH:
        raise problem(path, None, "it holds classes and servers, and no graph. Use read_model.")
    return arguments["graph"]


@dataclass(frozen=True)
class _Opened:
    """A file whose ``content`` is recognised, with the options for reading it."""

    path: Path
    content: Recognised
    options: Options


def _open(file: File, given: dict[str, Any]) -> _Opened:
    for name in given:
        one_of("option", name, READING)
    path = to_path(file)
    options = Options(**given)
    return _Opened(path, recognise(path, options), options)


def _roster(file: _Opened, is_center: bool) -> Roster:
    path, content, options = file.path, file.content, file.options
    if content.kind == WORKBOOK:
        return read_roster(workbook_sheet(path, content.data, options), is_center)
    if content.kind == "Pajek":
        return read_roster(pajek.pajek_table(path, content.text, options), is_center)
    if content.kind == "an adjacency list":
        options = replace(options, layout="adjacency")
    elif content.kind == TWO_SIDED_LIST:
        options = replace(options, layout="edges", header=False, third_column="ignore")
    elif content.kind != TABLE:
        cause = f"this is {content.kind}, which does not tell classes from servers. Use a table."
        raise problem(path, None, cause)
    return read_roster(roster_sheet(path, content.text, options), is_center)


def _graph(file: _Opened) -> nx.Graph:
    content = file.content
    if file.options.columns is not None or file.options.marks is not None:
        raise InputError("--columns and --marks are for a table of skills. Give --kind too.")
    if content.kind == WORKBOOK:
        return sheet_graph(workbook_sheet(file.path, content.data, file.options))
    if content.kind == TWO_SIDED_LIST:
        cause = "this KONECT network has two sides, and each numbers its nodes from 1."
        advice = "Give --kind bipartite, --kind pool or --kind center."
        raise problem(file.path, None, f"{cause} {advice}")
    if content.kind not in _READERS:
        raise not_read(file.path, content.kind, content.why)
    return _READERS[content.kind](file.path, content.text, file.options)


def read_graph(path: File, **options: Any) -> nx.Graph:
    """Read a compatibility graph from a table, a workbook or the file of another graph tool.

    A table, in text or in an ``.xlsx`` workbook, is a list of edges, an adjacency matrix or an
    adjacency list. The other formats are GraphML, GEXF, GML, DOT, JSON, Pajek, TGF, DIMACS, Matrix
    Market, graph6, sparse6, and the model files of `write_model`. A format is known by its first
    lines, or else by its ending.

    Parameters
    ----------
    path : str or path-like
        The file.
    **options : dict, optional
        They settle what the file leaves open. By default, the reader works each one out.

        ``layout`` : {"edges", "matrix", "adjacency"}
            What kind of table it is.
        ``header`` : bool
            Whether the first row of a list of edges names the columns.
        ``third_column`` : {"weight", "ignore"}
            What follows the two classes of an edge.
        ``directed`` : bool, default False
            Whether the first class, or the row's, arrives and takes the other.
        ``skip`` : int, default 0
            The number of lines to leave out at the top.
        ``encoding`` : str
            The encoding of a text file.
        ``decimal`` : {"point", "comma"}
            The decimal mark.
        ``sheet`` : str
            The sheet of a workbook, in place of the first.
        ``labels`` : {"ids", "names"}
            Which are the classes, where the nodes have both.

    Returns
    -------
    networkx.Graph
        The graph, whose nodes are the classes. It is a ``DiGraph`` if the file holds arcs.

    Raises
    ------
    InputError
        If the file cannot be read or holds no graph, or an option is not valid. Also if the file is
        ambiguous, and then the message names the option that settles it.

    Warns
    -----
    ReadingWarning
        If part of the file is set aside, or read under an assumption.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> import symmatch as sm
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "edges.csv")
    ...     with path.open("w") as file:
    ...         for row in ["A,B", "A,O", "B,O", "O,AB"]:
    ...             print(row, file=file)
    ...     graph = sm.read_graph(path)
    >>> list(graph.edges)
    [('A', 'B'), ('A', 'O'), ('B', 'O'), ('O', 'AB')]
    """
    return _graph(_open(path, options))


def read_graphs(path: File, *, encoding: str | None = None) -> dict[int, nx.Graph | InputError]:
    """Read all the graphs of a graph6 or sparse6 file, which holds one on each line.

    A line that is not valid does not stop the reading: it gives its error in place of a graph.

    Parameters
    ----------
    path : str or path-like
        The file, which usually ends in ``.g6`` or ``.s6``.
    encoding : str, optional
        The encoding of the file, if it is not UTF-8 and has no byte-order mark.

    Returns
    -------
    dict
        For each line number, a networkx graph whose classes are numbered from 1, or an
        `InputError`.

    Raises
    ------
    InputError
        If the file cannot be read, or is in another format.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> import symmatch as sm
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "complete.g6")
    ...     with path.open("w") as file:
    ...         print("Bw", file=file)
    ...         print("C~", file=file)
    ...     graphs = sm.read_graphs(path)
    >>> {line: graph.number_of_edges() for line, graph in graphs.items()}
    {1: 3, 2: 6}
    """
    file = _open(path, {"encoding": encoding})
    if file.content.kind != "graph6":
        cause = "a file of graphs is in graph6 or sparse6, and ends in .g6 or .s6."
        raise problem(file.path, None, cause)
    return dict(line_formats.graph6_lines(file.path, file.content.text))


def mention_order(
    source: object, classes: Iterable[Label], values: Iterable[Any], side: str = "classes"
) -> None:
    """A list follows the natural order. Say so where the file has names in another order."""
    given = tuple(classes)
    natural = in_order(given)
    if given == natural or all(type(i) is int for i in given):
        return
    pairs = ", ".join(f"{i}={value}" for i, value in zip(natural[:_MOST_MENTIONED], values))
    if len(given) > _MOST_MENTIONED:
        pairs += ", ..."
    mention(
        source,
        None,
        f"a list follows the natural order of the {side}, not the graph's own: {pairs}. "
        f"To be sure, name the {side}.",
    )


def read_rates(path: File, classes: Any, **options: Any) -> dict[Label, Expr]:
    """Read the rate of each class from a table, in text or in an ``.xlsx`` workbook.

    The table has a class and its rate on each row, or the classes across and the rates below. The
    class ``*`` gives the default. A lone column of rates follows the natural order of the classes:
    numbers first, then names by the alphabet. A rate is any text that `parse` reads.

    Parameters
    ----------
    path : str or path-like
        The file.
    classes : networkx graph or collection of labels
        The classes that need a rate.
    **options : dict, optional
        The options of `read_graph` for a table, such as ``decimal``, ``encoding`` and ``sheet``.

    Returns
    -------
    dict
        The exact rate of each class, for the ``rates`` of a model.

    Raises
    ------
    InputError
        If the file cannot be read or is no table, a class is unknown or has no rate, or a rate or
        an option is not valid.

    Warns
    -----
    ReadingWarning
        If part of the file is set aside, or read under an assumption.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> import symmatch as sm
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "rates.csv")
    ...     with path.open("w") as file:
    ...         for row in ["3,37.5%", "4,1/8", "*,0.25"]:
    ...             print(row, file=file)
    ...     rates = sm.read_rates(path, sm.graphs.paw())
    >>> rates
    {1: 1/4, 2: 1/4, 3: 3/8, 4: 1/8}
    """
    file = _open(path, options)
    content = file.content
    labels = collection(classes, "classes")
    if content.kind == WORKBOOK:
        sheet = workbook_sheet(file.path, content.data, file.options, "--rates-sheet")
    elif content.kind == TABLE or not content.by_first_lines:
        sheet = text_sheet(file.path, content.text, file.options, labels=1)
    else:
        cause = f"this is {content.kind}, but rates come in a table or a workbook."
        raise problem(file.path, None, cause)
    with noting_decimals() as typed:
        rates, is_list = sheet_rates(sheet, Index(in_order(labels)))
    if is_list:
        mention_order(file.path, labels, rates.values())
    return DecimalRates(rates) if typed.has_decimals else rates


def _model_file_arguments(file: _Opened, kind: str | None) -> dict[str, Any]:
    """The checked arguments in a model file. A ``kind`` may read the same table in another way."""
    arguments = read_model_file(file.path, file.content.text)
    if kind is not None:
        if kind_named(kind).source is not kind_in(arguments).source:
            cause = f"its model is not of the kind {kind!r}. Leave out the kind."
            raise problem(file.path, None, cause)
        arguments["kind"] = kind
    trial = dict(arguments)
    if "capacity" in kind_in(arguments).arguments:
        # A capacity that is given later may make a bipartite or directed graph valid.
        trial.setdefault("capacity", {"*": 1} if "patience" in trial else 1)
    try:
        construct(trial)
    except InputError as error:
        raise locate(file.path, file.content.text, error) from None
    return arguments


def read_arguments(
    path: File, weighted: bool = False, kind: str | None = None, **options: Any
) -> dict[str, Any]:
    """The arguments for `construct` that a file gives.

    If ``weighted``, a third column of edges holds their weights unless the options say otherwise.
    """
    file = _open(path, options)
    if file.content.kind == MODEL:
        return _model_file_arguments(file, kind)
    if kind is not None and kind_named(kind).source is Source.SKILLS:
        is_center = "agents" in kind_named(kind).arguments
        return _roster(file, is_center).arguments() | {"kind": kind}
    if weighted and not file.options.third_column:
        file = replace(file, options=replace(file.options, third_column="weight"))
    return {"graph": _graph(file)}


def overridden(read: Mapping[str, Any], given: Mapping[str, Any]) -> dict[str, Any]:
    """What a file says, under what the user gives. Agents may be given for only some groups."""
    arguments = {**read, **given}
    stored, changes = read.get("agents"), given.get("agents")
    if isinstance(stored, Mapping) and isinstance(changes, Mapping) and DEFAULT not in changes:
        changed = set(map(str, changes))
        unchanged = {group: count for group, count in stored.items() if str(group) not in changed}
        arguments["agents"] = {**unchanged, **changes}
    return arguments


def build_model(source: object, arguments: Mapping[str, Any]) -> AnyModel:
    """The model on a graph that was read, with a note wherever its lists could surprise."""
    graph = arguments["graph"]
    model = construct(arguments)
    for name in (*_BY_CLASS, *_BY_SERVER):
        values = arguments.get(name)
        order_matters = isinstance(values, list | tuple) and len(set(map(str, values))) > 1
        if order_matters and name in _BY_SERVER:
            _, servers = skills_of(graph)
            mention_order(source, servers, arguments[name], "servers")
        elif order_matters:
            mention_order(source, graph, arguments[name])
    return model


def read_model(path: File, rates: Any = None, **options: Any) -> Any:
    """Read a model from a model file, from the file of a graph, or from a table of skills.

    A model file, as from `write_model`, gives the model that it holds. Any other file that
    `read_graph` takes gives a `MatchingModel`. With a ``kind``, the file is a table of skills,
    which says who can serve what: a grid with one side down and the other across, or a list of
    pairs. The rates and the options take the place of what the file says.

    Parameters
    ----------
    path : str or path-like
        The file.
    rates : str, list or mapping, optional
        The arrival rates, or the customers' weights, as the model's constructor takes them. With
        "weights", a third column of a list of edges holds the weights. By default they are those of
        the file, or else symbols.
    **options : dict, optional
        The keywords of `MatchingModel`, the options of `read_graph`, and these.

        ``kind`` : {"matching", "pool", "bipartite", "center"}
            Whether to build a `MatchingModel`, a `ServerPool`, a `BipartiteModel` or a
            `CallCenter`.
        ``server_rates`` : rate, list or mapping
            The service rates, or the servers' weights, for the last three kinds.
        ``agents``, ``patience``, ``target_wait``
            As for a `CallCenter`.
        ``transposed`` : bool
            Whether the rows of a table of skills, or the first of two columns, are the servers.
        ``columns`` : list of str
            The columns to read in a table of skills. The others are left out.
        ``marks`` : list of str
            The cells that mean a skill. All others then mean none.

    Returns
    -------
    MatchingModel, ServerPool, BipartiteModel or CallCenter
        The model.

    Raises
    ------
    InputError
        If the file cannot be read, or a rate or an option is not valid. Also if the file is
        ambiguous, and then the message names the option that settles it.
    UnstableError
        If no rates can make the graph stable.
    NotApplicableError
        If `MatchingModel` refuses the arcs, or their mix with capacities and patience.

    Warns
    -----
    ReadingWarning
        If part of the file is set aside, or read under an assumption.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> import symmatch as sm
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "edges.csv")
    ...     with path.open("w") as file:
    ...         for row in ["A,B", "A,O", "B,O", "O,AB"]:
    ...             print(row, file=file)
    ...     model = sm.read_model(path, "degree")
    >>> model.classes, model.empty_probability()
    (('A', 'AB', 'B', 'O'), 1/6)
    """
    of_models = {name for kind in KINDS.values() for name in kind.arguments}
    building = {name: options.pop(name) for name in list(options) if name in of_models}
    if rates is not None:
        building["rates"] = rates
    weighted = isinstance(rates, str) and rates == "weights"
    with noting_decimals():
        return build_model(path, overridden(read_arguments(path, weighted, **options), building))
