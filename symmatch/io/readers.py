"""The doors for files: a graph, many graphs, rates, or a whole model."""

import gc
import os
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import fields, replace
from pathlib import Path
from typing import Any, NamedTuple

import networkx as nx
from sympy import Expr

from symmatch.arguments import collection, one_of
from symmatch.errors import InputError, problem
from symmatch.io import dot, graph_formats, line_formats, pajek
from symmatch.io.delimited import text_table
from symmatch.io.model_file import locate, read_model_file
from symmatch.io.recognition import (
    ADJACENCY_LIST,
    MODEL,
    TABLE,
    TWO_SIDED_LIST,
    WORKBOOK,
    Recognised,
    not_read,
    recognise,
)
from symmatch.io.tables.graphs import table_graph
from symmatch.io.tables.options import Options
from symmatch.io.tables.order import IS_LISTED, OwnOrder
from symmatch.io.tables.table import Row, Table
from symmatch.io.text import to_path
from symmatch.io.workbooks import workbook_table
from symmatch.labels import Index, Label, in_order
from symmatch.models.base import AnyModel, construct
from symmatch.models.inputs import by_label, to_rates
from symmatch.models.kinds import KINDS, Source, kind_in, kind_named
from symmatch.numbers.symbols.decimal_input import DecimalRates, noting_decimals

File = str | os.PathLike[str]

READING = tuple(field.name for field in fields(Options))
#: The options that say how text is written, which the command gives to each of its files.
OF_ALL_FILES = ("encoding", "decimal")


def _graph_of_a_model(path: Path, text: str, _: Options) -> nx.Graph:
    arguments = read_model_file(path, text)
    if kind_in(arguments).source is not Source.GRAPH:
        raise problem(path, None, "it holds classes and servers, and no graph. Use read_model.")
    return arguments["graph"]


#: For each format that is no table, its reader, and the options that it takes beside the encoding.
_FORMATS: dict[str, tuple[Callable[[Path, str, Options], nx.Graph], tuple[str, ...]]] = {
    MODEL: (_graph_of_a_model, ()),
    "GraphML": (graph_formats.read_graphml, ("labels",)),
    "GEXF": (graph_formats.read_gexf, ("labels",)),
    "GML": (graph_formats.read_gml, ("labels",)),
    "JSON": (graph_formats.read_json, ("labels",)),
    "DOT": (dot.read_dot, ("labels",)),
    "Pajek": (pajek.read_pajek, ("labels",)),
    "graph6": (line_formats.read_graph6, ()),
    "Matrix Market": (line_formats.read_matrix_market, ("directed",)),
    "DIMACS": (line_formats.read_dimacs, ()),
    "TGF": (line_formats.read_tgf, ("labels", "directed")),
    "a multi-line adjacency list": (line_formats.read_multiline, ("directed",)),
}


@contextmanager
def _garbage_left_alone() -> Iterator[None]:
    """A long file makes millions of small objects. Searching them for cycles doubles the time."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


class _Opened(NamedTuple):
    """A file whose ``content`` is recognised, with the options for reading it."""

    path: Path
    content: Recognised
    options: Options
    #: Options that another file takes too, so that it is no fault if this one has no use for them.
    shared: tuple[str, ...] = ()

    def require_only(self, *useful: str) -> None:
        """Refuse any option but these, for a format that is no table."""
        kind = self.content.kind
        self.options.require_only((*useful, *self.shared, "encoding"), self.path, kind)
        if self.options.labels == "exact":
            raise self.options.useless("labels", self.path, kind)


def _open(file: File, given: Mapping[str, Any], shared: tuple[str, ...] = ()) -> _Opened:
    for name in given:
        one_of("option", name, READING)
    path = to_path(file)
    options = Options(**given)
    return _Opened(path, recognise(path, options), options, shared)


def _table(file: _Opened, sheet_option: str = "--sheet") -> Table:
    """The table in a workbook or in text."""
    path, content, options, shared = file
    if options.labels in ("ids", "names"):
        raise options.useless("labels", path, "a table")
    if content.kind == WORKBOOK:
        if options.encoding is not None and "encoding" not in shared:
            raise options.useless("encoding", path, WORKBOOK)
        return workbook_table(path, content.data, options, sheet_option)
    if options.sheet is not None:
        raise problem(path, None, f"this is no workbook. Leave out {sheet_option}.")
    if content.kind == ADJACENCY_LIST:
        comments = 3 if content.by_first_lines else 0  # Those that networkx writes at the top.
        options = replace(options, layout="adjacency", skip=max(options.skip, comments))
    return text_table(path, content.text, options)


def _skills(file: _Opened) -> Table:
    """The table of skills in a file."""
    path, content, options, _ = file
    if content.kind == "Pajek":
        file.require_only("labels", "transposed")
        return pajek.pajek_table(path, content.text, options)
    if content.kind == TWO_SIDED_LIST:
        file.require_only("transposed")
        table = _table(file)
        width = table.width if table.rows else 2
        headings = ["class", "server", "level", *["date"] * width][:width]
        return replace(table, rows=[Row(0, headings), *table.rows])
    if content.kind not in (TABLE, WORKBOOK, ADJACENCY_LIST):
        cause = f"this is {content.kind}, which does not tell classes from servers. Use a table."
        raise problem(path, None, cause)
    return _table(file)


@_garbage_left_alone()
def _graph(file: _Opened, weighted: bool = False, for_a_model: bool = False) -> nx.Graph:
    path, content, options, _ = file
    if options.marks is not None or options.transposed is not None:
        raise InputError("--marks and --transposed are for a table of skills. Give --kind too.")
    if content.kind in (TABLE, WORKBOOK, ADJACENCY_LIST):
        return table_graph(_table(file), weighted, for_a_model)
    if content.kind == TWO_SIDED_LIST:
        cause = "this KONECT network has two sides, and each numbers its nodes from 1."
        raise problem(path, None, f"{cause} Give --kind bipartite, --kind pool or --kind center.")
    if content.kind not in _FORMATS:
        raise not_read(path, content.kind, content.why)
    read, useful = _FORMATS[content.kind]
    file.require_only(*useful)
    return read(path, content.text, options)


def table_of_values(path: File, options: Mapping[str, Any], shared: tuple[str, ...] = ()) -> Table:
    """The table in a file of rates, or of other values by label, which a model can take."""
    file = _open(path, options, shared)
    if file.content.by_first_lines:
        cause = f"this is {file.content.kind}, but rates come in a table or a workbook."
        raise problem(file.path, None, cause)
    if file.content.kind == WORKBOOK:
        return _table(file, "--rates-sheet")
    return _table(file._replace(content=file.content._replace(kind=TABLE)), "--rates-sheet")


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
        They settle what the file leaves open. One that the file has no use for is refused.

        ``layout`` : {"edges", "matrix", "adjacency"}
            What kind of table it is.
        ``header`` : bool
            Whether the first row of a table names the columns.
        ``columns`` : list of str
            The columns to read. The others are left out.
        ``third_column`` : {"weight", "ignore"}
            What follows the two classes of an edge.
        ``directed`` : bool, default False
            Whether the first class, or the row's, arrives and takes the other.
        ``sides`` : bool
            Whether the table has two sides that share their labels. Then the classes are such as
            "donor O" and "recipient O", after the headings.
        ``skip`` : int, default 0
            The number of lines to leave out at the top.
        ``encoding`` : str, default "utf-8"
            The encoding of a text file that has no byte-order mark.
        ``decimal`` : {"point", "comma"}
            The decimal mark.
        ``sheet`` : str
            The sheet of a workbook, in place of the first that is visible.
        ``labels`` : {"ids", "names", "exact"}
            Which are the classes, where the nodes have both. In a table, "exact" takes each label
            as it stands, even "NA", "Total", or two that differ only in their capitals.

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
        If part of the file is passed over, such as a title or a total.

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


def read_rates(path: File, classes: Any, **options: Any) -> dict[Label, Expr]:
    """Read the rate of each class from a table, in text or in an ``.xlsx`` workbook.

    The table has a class and its rate on each row, or the classes across and the rates below. The
    class ``*`` gives the default. A lone column of rates follows the natural order of the classes,
    and is refused if they are names that come in another. A rate is any text that `parse` reads.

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
        If part of the file is passed over, such as a title or a total.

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
    table = table_of_values(path, options)
    labels = collection(classes, "classes")
    index = Index(in_order(labels))
    is_listed = not isinstance(classes, nx.Graph) or IS_LISTED in classes.graph
    with noting_decimals() as typed:
        values = by_label(table, index, "rate", OwnOrder(labels, is_listed))
        try:
            rates = dict(zip(index.labels, to_rates(values, index, "rate", {})))
        except InputError as error:
            raise problem(table.source, None, error) from None
    return DecimalRates(rates, typed.rounded) if typed.has_decimals else rates


def _model_file_arguments(file: _Opened, kind: str | None) -> dict[str, Any]:
    """The checked arguments in a model file. A ``kind`` may read the same table in another way."""
    file.require_only()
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
    path: File,
    kind: str | None,
    options: Mapping[str, Any],
    weighted: bool,
    shared: tuple[str, ...] = (),
) -> dict[str, Any]:
    """The arguments for `construct` that a file gives. If ``weighted``, its edges need weights."""
    file = _open(path, options, shared)
    if file.content.kind == MODEL:
        return _model_file_arguments(file, kind)
    if kind is not None and kind_named(kind).source is Source.SKILLS:
        return {"kind": kind, "graph": _skills(file)}
    return {"graph": _graph(file, weighted, for_a_model=True)}


@_garbage_left_alone()
def build_model(read: Mapping[str, Any], given: Mapping[str, Any]) -> AnyModel:
    """The model with what a file says, under what the user gives."""
    return construct(kind_in(read).override(read, given))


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
        If part of the file is passed over, such as a title or a total.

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
    kind = options.pop("kind", None)
    with noting_decimals(), _garbage_left_alone():
        return build_model(read_arguments(path, kind, options, weighted), building)
