"""A model as the fields of its file, and back. docs/files.md gives the format."""

from collections.abc import Mapping
from typing import Any

import networkx as nx
from sympy import Expr, Symbol

from symmatch.arguments import one_of
from symmatch.errors import InputError, concerning, unknown
from symmatch.io.tables.order import IS_LISTED
from symmatch.labels import Edge, Index, Label
from symmatch.models.base import AnyModel, solver_of
from symmatch.models.description import Description
from symmatch.models.kinds import KINDS, Source, kind_of
from symmatch.numbers.symbols.parsing import to_expression
from symmatch.numbers.symbols.printing import to_decimal_text, to_text
from symmatch.patience.reading import to_law

# A file has the oldest version that can hold its model, so that earlier releases still open it.
GRAPH_VERSION = 1
SKILLS_VERSION = 2
PATIENCE_VERSION = 3  #: a graph, with a patience that is not exponential
CENTER_VERSION = 4  #: a table of skills, with numbers of agents

#: The fields that say what the model is, before any rate.
SHAPE = ("format_version", "kind", "classes", "servers", "edges")
_GRAPH_KEYS = (
    *("format_version", "classes", "edges", "directed"),
    *("rates", "capacity", "abandonment", "precision", "symbols"),
)
_SKILLS_KEYS = (*SHAPE, "rates", "server_rates", "symbols")
_KEYS = {
    GRAPH_VERSION: _GRAPH_KEYS,
    SKILLS_VERSION: _SKILLS_KEYS,
    PATIENCE_VERSION: (*_GRAPH_KEYS, "patience"),
    CENTER_VERSION: (*_SKILLS_KEYS, "agents", "patience", "target_wait"),
}

Fields = Mapping[str, Any]
Symbols = Mapping[str, Symbol]


def _stored_label(label: Label) -> Any:
    """A label as data. One of a type that the formats lack is stored as its text."""
    if isinstance(label, tuple):
        return [_stored_label(part) for part in label]
    if type(label) in (int, str):
        return label
    return str(label)


def _stored(value: Any, model: Description, in_decimals: bool) -> Any:
    """One field as data: a tuple holds labels or edges, and a mapping holds values by label."""
    if isinstance(value, tuple):
        return _stored_label(value)
    if isinstance(value, dict):
        return {str(label): _stored(item, model, in_decimals) for label, item in value.items()}
    if isinstance(value, Expr) and in_decimals:
        return to_decimal_text(value, model.is_rounded(value))
    if isinstance(value, Expr):
        return to_text(value)
    return value


def model_fields(model: AnyModel, in_decimals: bool = False) -> dict[str, Any]:
    """A model as the fields of its file. One that no file can hold has no "format_version".

    With ``in_decimals``, a fraction such as 17/100 is written 0.17, which reads back exactly.
    """
    kind = kind_of(model)
    fields: dict[str, Any] = {}
    if kind.format_version is not None:
        fields["format_version"] = kind.format_version
    if kind.format_version != GRAPH_VERSION:  # That version knew of one kind only.
        fields["kind"] = kind.name
    description = solver_of(model).description
    for key, value in description.stored().items():
        fields[key] = _stored(value, description, in_decimals)
    if "patience" in fields and kind.format_version == GRAPH_VERSION:
        fields["format_version"] = PATIENCE_VERSION
    assumptions = {}
    for symbol in model.parameters:
        if symbol.is_Symbol and symbol != Symbol(symbol.name):
            _, assumptions[symbol.name] = symbol.__getnewargs_ex__()  # As it was declared.
    if assumptions:
        fields["symbols"] = assumptions
    return fields


def _label(data: Any) -> Label:
    if isinstance(data, list):
        return tuple(map(_label, data))
    if type(data) not in (int, str):
        raise InputError(f"A class is a whole number, a text or a list of them, not {data}.")
    return data


def _edges(fields: Fields) -> list[Edge]:
    edges = fields.get("edges")
    with concerning("edges"):
        if not isinstance(edges, list) or any(
            not isinstance(e, list) or len(e) != 2 for e in edges
        ):
            raise InputError('"edges" must be a list of pairs, such as [[1, 2], [2, 3]].')
        return [(_label(i), _label(j)) for i, j in edges]


def _side(fields: Fields, key: str, noun: str, in_edges: list[Label]) -> Index:
    """The labels that a field lists, or else those that the edges mention."""
    with concerning(key):
        if fields.get(key) is None:
            labels = in_edges
        elif isinstance(fields[key], list):
            labels = [_label(data) for data in fields[key]]
        else:
            raise InputError(f'"{key}" must be a list.')
        return Index(list(dict.fromkeys(labels)), noun)


def _symbols(fields: Fields) -> dict[str, Symbol]:
    with concerning("symbols"):
        try:
            declared = fields.get("symbols", {}).items()
            return {name: Symbol(name, **assumptions) for name, assumptions in declared}
        except (AttributeError, TypeError, ValueError):
            raise InputError(
                '"symbols" gives names their assumptions, as in rho = {positive = true}.'
            ) from None


def _expression(data: Any, key: str, symbols: Symbols) -> Expr:
    with concerning(key, data):
        return to_expression(data, symbols)


def _rates(fields: Fields, key: str, symbols: Symbols) -> Any:
    """A list or a table of rates as expressions. Anything else, such as a preset, stays."""
    data = fields.get(key)
    if isinstance(data, dict):
        return {label: _expression(rate, key, symbols) for label, rate in data.items()}
    if isinstance(data, list):
        return [_expression(rate, key, symbols) for rate in data]
    return data


def _law(data: Any, symbols: Symbols) -> Any:
    """A law from its text. What is wrong with anything else, the model will say."""
    if not isinstance(data, str):
        return data
    with concerning("patience", data):
        return to_law(data, symbols)


def _patience(fields: Fields, symbols: Symbols) -> Any:
    """One law, or a list or a table of them."""
    data = fields.get("patience")
    if isinstance(data, dict):
        return {label: _law(law, symbols) for label, law in data.items()}
    if isinstance(data, list):
        return [_law(law, symbols) for law in data]
    return _law(data, symbols)


def _in_order_of(side: Index, values: Any) -> Any:
    """A list by label. It follows the file's own order, which need not be the natural one."""
    if isinstance(values, list) and len(values) == len(side.labels):
        return dict(zip(side.labels, values))
    return values


def _graph_arguments(fields: Fields, symbols: Symbols) -> dict[str, Any]:
    edges = _edges(fields)
    classes = _side(fields, "classes", "class", [i for edge in edges for i in edge])
    directed = fields.get("directed", False)
    with concerning("directed"):
        if not isinstance(directed, bool):
            raise InputError('"directed" must be true or false.')
    graph = nx.DiGraph() if directed else nx.Graph()
    if "classes" in fields:
        graph.graph[IS_LISTED] = True
    graph.add_nodes_from(classes.labels)
    with concerning("edges"):
        graph.add_edges_from((classes.known(i), classes.known(j)) for i, j in edges)

    by_class = {
        "rates": _rates(fields, "rates", symbols),
        "capacity": fields.get("capacity"),
        "abandonment": _one_or_many_rates(fields, "abandonment", symbols),
        "patience": _patience(fields, symbols),
    }
    if "classes" in fields:
        by_class = {key: _in_order_of(classes, values) for key, values in by_class.items()}
    return {"graph": graph, **by_class, "precision": fields.get("precision")}


def _skills_kind(fields: Fields) -> str:
    """The kind that a file names, provided that its version holds that kind."""
    names = [kind.name for kind in KINDS.values() if kind.source is Source.SKILLS]
    with concerning("kind"):
        name = fields.get("kind")
        kind = KINDS[
            one_of("kind of model", name.lower() if isinstance(name, str) else name, names)
        ]
        if kind.format_version != _version(fields):
            raise InputError(f'The kind "{kind.name}" has "format_version" {kind.format_version}.')
    return kind.name


def _one_or_many_rates(fields: Fields, key: str, symbols: Symbols) -> Any:
    """As `_rates`, where one formula may stand for all."""
    data = _rates(fields, key, symbols)
    return _expression(data, key, symbols) if isinstance(data, str) else data


def _skills_arguments(fields: Fields, symbols: Symbols) -> dict[str, Any]:
    kind = _skills_kind(fields)
    edges = _edges(fields)
    classes = _side(fields, "classes", "class", [i for i, _ in edges])
    servers = _side(fields, "servers", "server", [k for _, k in edges])
    skills: dict[Label, dict[Label, int]] = {i: {} for i in classes.labels}
    if classes.labels:  # One full row makes a server with no class known.
        skills[classes.labels[0]] = dict.fromkeys(servers.labels, 0)
    with concerning("edges"):
        for i, k in edges:
            skills[classes.known(i)][servers.known(k)] = 1
    return {
        "kind": kind,
        "graph": skills,
        "rates": _in_order_of(classes, _rates(fields, "rates", symbols)),
        "server_rates": _in_order_of(servers, _rates(fields, "server_rates", symbols)),
        "agents": _in_order_of(servers, fields.get("agents")),
        "patience": _in_order_of(classes, _patience(fields, symbols)),
        "target_wait": _one_or_many_rates(fields, "target_wait", symbols),
    }


def _version(fields: Any) -> int:
    """The version of a file, provided that this release reads it."""
    if not isinstance(fields, dict) or "format_version" not in fields:
        raise InputError(
            f'A model file needs "format_version", which is {GRAPH_VERSION} for a graph.'
        )
    version = fields["format_version"]
    if isinstance(version, str) and version.strip().isdecimal():
        version = int(version[:20])
    with concerning("format_version"):
        if version not in tuple(_KEYS) or version is True:
            raise InputError(
                f'"format_version" is {version!r}, but this release reads only '
                f"{GRAPH_VERSION} to {max(_KEYS)}. Upgrade symmatch for a later format."
            )
    return int(version)


def _model_of_result(result: Fields) -> Any:
    """The fields of the model in a JSON result."""
    fields = result.get("model")
    for kind in KINDS.values():
        is_its_kind = isinstance(fields, dict) and fields.get("kind") == kind.name
        if is_its_kind and kind.format_version is None:
            raise InputError(
                f"This result is of {kind.a_title}, whose functions no file holds. "
                "Build the model in Python."
            )
    return fields


def model_arguments(fields: Any) -> dict[str, Any]:
    """The arguments for `construct` that the fields of a model file or a JSON result give."""
    if isinstance(fields, dict) and "result_version" in fields:
        fields = _model_of_result(fields)
    if isinstance(fields, dict) and len({key.lower() for key in fields}) == len(fields):
        fields = {key.lower(): value for key, value in fields.items()}
    version = _version(fields)
    for key in fields:
        if key not in _KEYS[version]:
            with concerning(key):
                if key == "patience" and version == GRAPH_VERSION:
                    raise InputError(f'"patience" needs "format_version" {PATIENCE_VERSION}.')
                raise unknown("key", key, _KEYS[version])
    if version in (SKILLS_VERSION, CENTER_VERSION):
        arguments = _skills_arguments(fields, _symbols(fields))
    else:
        arguments = _graph_arguments(fields, _symbols(fields))
    return {key: value for key, value in arguments.items() if value is not None}
