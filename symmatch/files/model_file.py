"""The package's own model file, in TOML or JSON. docs/files.md gives its format."""

import json
import os
import re
import tomllib
from collections.abc import Mapping
from decimal import Decimal
from pathlib import Path
from typing import Any

import networkx as nx
from sympy import Symbol

from symmatch.errors import InputError, SymmatchError, one_of, problem, unknown
from symmatch.files.guards import check_nesting
from symmatch.files.text import to_path, write_file
from symmatch.labels import Index, Label
from symmatch.models.base import AnyModel, solver_of
from symmatch.models.bipartite import BipartiteModel
from symmatch.models.kinds import construct, kind_of
from symmatch.models.matching import MatchingModel
from symmatch.models.pool import ServerPool
from symmatch.numbers.parsing import to_expression
from symmatch.numbers.printing import to_text

FORMAT_VERSION = 1
TWO_SIDED_VERSION = 2  # Only their files have it, so that earlier releases still open the others.
_KEYS = (
    "format_version",
    "classes",
    "edges",
    "directed",
    "rates",
    "capacity",
    "abandonment",
    "precision",
    "symbols",
)
_TWO_SIDED_KEYS = (
    "format_version",
    "kind",
    "classes",
    "servers",
    "edges",
    "rates",
    "server_rates",
    "symbols",
)


def _stored(label: Label) -> Any:
    """A label as data. One of a type that the formats lack is stored as its text."""
    if isinstance(label, tuple):
        return [_stored(part) for part in label]
    return label if type(label) in (int, str) else str(label)


def model_fields(model: AnyModel) -> dict[str, Any]:
    """A model as the fields of its file."""
    fields = (
        _matching_fields(model) if isinstance(model, MatchingModel) else _two_sided_fields(model)
    )
    # What a symbol was declared with, as SymPy pickles it.
    assumed = {
        s.name: s.__getnewargs_ex__()[1]
        for s in model.parameters
        if s.is_Symbol and s != Symbol(s.name)
    }
    return fields | ({"symbols": assumed} if assumed else {})


def _two_sided_fields(model: ServerPool | BipartiteModel) -> dict[str, Any]:
    service = solver_of(model).description.server_rates
    return {
        "format_version": TWO_SIDED_VERSION,
        "kind": "pool" if isinstance(model, ServerPool) else "bipartite",
        "classes": [*map(_stored, model.classes)],
        "servers": [*map(_stored, model.servers)],
        "edges": [*map(_stored, model.edges)],
        "rates": {str(i): to_text(rate) for i, rate in model.rates.items()},
        "server_rates": {str(k): to_text(rate) for k, rate in service.items()},
    }


def _matching_fields(model: MatchingModel) -> dict[str, Any]:
    fields: dict[str, Any] = {
        "format_version": FORMAT_VERSION,
        "classes": [_stored(i) for i in model.classes],
        "edges": [_stored(edge) for edge in model.edges],
        "directed": model.graph.is_directed(),
        "rates": {str(i): to_text(rate) for i, rate in model.rates.items()},
    }
    if model.capacity is not None:
        by_class = model.capacity
        fields["capacity"] = (
            by_class if isinstance(by_class, int) else {str(i): n for i, n in by_class.items()}
        )
    if model.abandonment:
        fields["abandonment"] = {str(i): to_text(gamma) for i, gamma in model.abandonment.items()}
        fields["precision"] = model.precision
    return fields


def _label(data: Any) -> Label:
    if isinstance(data, list):
        return tuple(map(_label, data))
    if type(data) not in (int, str):
        raise InputError(f"A class is a whole number, a text or a list of them, not {data}.")
    return data


def _edges(fields: Mapping[str, Any]) -> list[tuple[Label, Label]]:
    edges = fields.get("edges")
    if not isinstance(edges, list) or not all(isinstance(e, list) and len(e) == 2 for e in edges):
        raise InputError('"edges" must be a list of pairs, such as [[1, 2], [2, 3]].')
    return [(_label(i), _label(j)) for i, j in edges]


def _graph(fields: Mapping[str, Any]) -> nx.Graph:
    ends, classes, directed = _edges(fields), fields.get("classes"), fields.get("directed", False)
    if not isinstance(classes, list | None):
        raise InputError('"classes" must be a list.')
    if not isinstance(directed, bool):
        raise InputError('"directed" must be true or false.')
    graph = nx.DiGraph() if directed else nx.Graph()
    labels = (
        [_label(i) for i in classes] if classes is not None else [i for edge in ends for i in edge]
    )
    index = Index(list(dict.fromkeys(labels)))
    graph.add_nodes_from(index.labels)
    graph.add_edges_from((index.labels[index(i)], index.labels[index(j)]) for i, j in ends)
    return graph


def _values(data: Any, symbols: Mapping[str, Symbol]) -> Any:
    if isinstance(data, dict):
        return {key: to_expression(value, symbols) for key, value in data.items()}
    return [to_expression(value, symbols) for value in data] if isinstance(data, list) else data


def _two_sided_arguments(
    fields: Mapping[str, Any], symbols: Mapping[str, Symbol]
) -> dict[str, Any]:
    kind, edges = one_of("kind of model", fields.get("kind"), ("pool", "bipartite")), _edges(fields)
    sides = []
    for side, key in enumerate(("classes", "servers")):
        if not isinstance(listed := fields.get(key, [edge[side] for edge in edges]), list):
            raise InputError(f'"{key}" must be a list.')
        labels = (x if isinstance(x, tuple) else _label(x) for x in listed)
        sides.append(Index([*dict.fromkeys(labels)], ("class", "server")[side]))
    classes, servers = sides
    skills = {i: dict[Label, int]() for i in classes.labels}
    for i in classes.labels[:1]:
        skills[i] = dict.fromkeys(servers.labels, 0)  # So that a server with no class is known.
    for i, k in edges:
        skills[classes.labels[classes(i)]][servers.labels[servers(k)]] = 1
    arguments: dict[str, Any] = {"kind": kind, "graph": skills}
    for key, index in zip(("rates", "server_rates"), sides):
        if (values := _values(fields.get(key), symbols)) is not None:
            in_files_order = isinstance(values, list) and len(values) == len(index.labels)
            arguments[key] = dict(zip(index.labels, values)) if in_files_order else values
    return arguments


def model_arguments(fields: Any) -> dict[str, Any]:
    """The arguments for `construct` that the fields of a file give."""
    if isinstance(fields, dict) and "result_version" in fields:
        fields = fields.get("model")
    if not isinstance(fields, dict) or "format_version" not in fields:
        raise InputError(
            f'A model file needs "format_version", which is {FORMAT_VERSION} for a graph.'
        )
    if (version := fields["format_version"]) not in (FORMAT_VERSION, TWO_SIDED_VERSION):
        raise InputError(
            f'"format_version" is {fields["format_version"]!r}, but this release reads only '
            f"{FORMAT_VERSION} and {TWO_SIDED_VERSION}. Upgrade symmatch for a later format."
        )
    keys = _KEYS if version == FORMAT_VERSION else _TWO_SIDED_KEYS
    for key in fields.keys() - set(keys):
        raise unknown("key", key, keys)
    try:
        symbols = {name: Symbol(name, **facts) for name, facts in fields.get("symbols", {}).items()}
    except (AttributeError, TypeError, ValueError):
        raise InputError(
            '"symbols" gives names their assumptions, as in rho = {positive = true}.'
        ) from None
    if version == TWO_SIDED_VERSION:
        return _two_sided_arguments(fields, symbols)
    graph, rates, gammas = _graph(fields), fields.get("rates"), fields.get("abandonment")
    arguments = {
        "graph": graph,
        "rates": _values(rates, symbols),
        "capacity": fields.get("capacity"),
        "abandonment": to_expression(gammas, symbols)
        if isinstance(gammas, str)
        else _values(gammas, symbols),
        "precision": fields.get("precision"),
    }
    for key in (
        "rates",
        "capacity",
        "abandonment",
    ):  # A list follows the file's own order of classes.
        if (
            isinstance(arguments[key], list)
            and "classes" in fields
            and len(arguments[key]) == len(graph)
        ):
            arguments[key] = dict(zip(graph, arguments[key]))
    return {key: value for key, value in arguments.items() if value is not None}


def _unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    fields: dict[str, Any] = {}
    for key, value in pairs:
        if key in fields:
            raise InputError(f'the key "{key}" is given twice')
        fields[key] = value
    return fields


def locate(path: Path, text: str, error: SymmatchError) -> InputError:
    """An error about a file's content, at the first line that holds what the error quotes."""
    quoted = [found[1] or found[2] for found in re.finditer(r"'([^']+)'|\"([^\"]+)\"", str(error))]
    topics = [key for key in ("abandonment", "capacity", "precision", "rate") if key in str(error)]
    place = next((at for word in (*quoted, *topics) if (at := text.find(word)) >= 0), None)
    return problem(path, None if place is None else text.count("\n", 0, place) + 1, error)


def read_model_file(path: Path, text: str) -> dict[str, Any]:
    """The arguments of `construct` in the text of a TOML or JSON file."""
    check_nesting(path, text)
    is_json = path.suffix.lower() != ".toml"
    if (
        not is_json
        and (dotted := re.search(r"^[^=\n#\"]*(?:\.[^=\n.]*){50}", text, re.MULTILINE))
        and "," not in dotted[0]
    ):
        raise problem(
            path, text.count("\n", 0, dotted.start()) + 1, "a key is nested more than 50 deep."
        )
    try:
        if is_json:
            fields = json.loads(text, parse_float=Decimal, object_pairs_hook=_unique)
        else:
            fields = tomllib.loads(text, parse_float=Decimal)
    except (ValueError, ArithmeticError, RecursionError) as error:
        line = re.search(r"line ([0-9]+)", str(error))
        cause = f"not valid {'JSON' if is_json else 'TOML'}: {error}."
        raise problem(path, int(line[1]) if line else None, cause) from None
    try:
        return model_arguments(fields)
    except InputError as error:
        raise locate(path, text, error) from None


def write_model(model: AnyModel, path: str | os.PathLike[str]) -> None:
    """Write a model as TOML or JSON, by the file's ending. `read_model` gives an equal one back."""
    import tomli_w

    suffix = to_path(path).suffix.lower()
    if suffix not in (".toml", ".json"):
        raise InputError(f"A model file ends in .toml or .json, unlike {path}.")
    kind_of(model, "write_model")
    fields = model_fields(model)
    try:
        faithful = construct(model_arguments(fields)) == model
    except SymmatchError:
        faithful = False
    if not faithful:
        raise InputError(
            "This model would not read back the same. A file holds labels that are whole numbers, "
            "texts or tuples, and rates made of + - * / **, sqrt, exp and log. Pickle it instead."
        )
    if suffix == ".json":
        lines = (
            f"  {json.dumps(k)}: {json.dumps(v, ensure_ascii=False)}" for k, v in fields.items()
        )
        write_file(path, "{\n" + ",\n".join(lines) + "\n}\n")
    else:
        # tomli-w gives an edge four lines. A JSON list of labels is TOML too, but for DEL.
        lists = (
            f"{key} = {json.dumps(fields.pop(key), ensure_ascii=False)}\n"
            for key in [key for key in _TWO_SIDED_KEYS[:5] if key in fields]
        )
        write_file(path, "".join(lists).replace("\x7f", r"\u007f") + tomli_w.dumps(fields))
