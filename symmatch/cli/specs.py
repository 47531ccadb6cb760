"""MODEL and SPEC, as they are typed on the command line."""

import inspect
import os
import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import networkx as nx

from symmatch import skills
from symmatch.errors import InputError, unknown
from symmatch.files.readers import build_model, overridden, read_arguments, read_rates
from symmatch.graphs import CATALOGUE
from symmatch.labels import Edge, Label, from_text
from symmatch.models.base import AnyModel
from symmatch.models.inputs import PRESETS
from symmatch.models.kinds import (
    KINDS,
    Extra,
    Kind,
    Source,
    default_kind,
    either_of,
    kind_in,
    kind_named,
    require_argument,
)
from symmatch.patience.reading import split_outside_brackets
from symmatch.tables.rosters.in_memory import skills_of

_EDGE = re.compile(r"\s*(?P<start>[^>-]+?)\s*(?P<sign>->|>|-)\s*(?P<end>[^>-]+?)\s*")
_PAIR = re.compile(r"\((\s*[^(),\s][^(),]*),(\s*[^(),\s][^(),]*)\)")
_SKILLS = {name.removesuffix("_model"): getattr(skills, name) for name in skills.__all__}


def _looks_like_a_file(spec: str) -> bool:
    return bool(re.fullmatch(r"[^,=*()]*\.[A-Za-z]\w*", spec))


def _catalogue_name(spec: str) -> str:
    """The name in a MODEL such as cycle:9, as a catalogue spells it."""
    name, _, _ = spec.partition(":")
    return name.replace("-", "_").lower()


def _from_catalogue(spec: str, catalogue: Mapping[str, Callable[..., Any]]) -> Any:
    name, _, sizes = spec.partition(":")
    family = catalogue[_catalogue_name(spec)]
    try:
        arguments = [int(size) for size in re.split("[,:]", sizes) if sizes]
        inspect.signature(family).bind(*arguments)
    except (TypeError, ValueError):
        wanted = ",".join(inspect.signature(family).parameters).upper()
        if wanted:
            usage = f"Write {name}:{wanted}, with whole numbers"
        else:
            usage = f"{name} takes no size"
        raise InputError(f"Cannot read the graph {spec!r}. {usage}.") from None
    return family(*arguments)


@dataclass(frozen=True)
class _Link:
    """An edge as it is typed. An arc is ``one_way``."""

    start: Label
    end: Label
    one_way: bool = False


def _unquoted(text: str) -> str:
    """A label without the quotes around it. A lone mark, as in A', is part of the label."""
    if len(text) > 1 and text[0] == text[-1] and text[0] in "'\"":
        return text[1:-1]
    return text


def _links(spec: str) -> Iterator[_Link]:
    if re.fullmatch(rf"[\s\[]*(?:{_PAIR.pattern}[\s,]*)+\]?\s*", spec):
        for ends in _PAIR.findall(spec):
            start, end = (from_text(_unquoted(text.strip())) for text in ends)
            yield _Link(start, end)
        return
    for text in spec.split(","):
        edge = _EDGE.fullmatch(text)
        if not edge or not edge["start"].strip() or not edge["end"].strip():
            raise InputError(
                f"Cannot read the edge {text!r}. Write 1-2, or 1>2 for an arc. "
                "If the labels hold such signs, write pairs, as in '(A+,O-),(O-,B+)'."
            )
        yield _Link(from_text(edge["start"]), from_text(edge["end"]), edge["sign"] != "-")


def pairs(spec: str) -> list[Edge]:
    """Pairs of classes, written as edges."""
    return [(link.start, link.end) for link in _links(spec)]


def _inline_graph(spec: str) -> nx.Graph:
    graph = nx.DiGraph()
    for link in _links(spec):
        graph.add_edge(link.start, link.end)
        if not link.one_way:
            graph.add_edge(link.end, link.start)
    return graph


def _inline_skills(spec: str) -> dict[Label, dict[Label, int]]:
    rows: dict[Label, dict[Label, int]] = {}
    for i, k in pairs(spec):
        rows.setdefault(i, {})[k] = 1
    return rows


def _is_path(spec: str) -> bool:
    has_folder = os.sep in spec and "," not in spec
    return os.path.exists(spec) or _looks_like_a_file(spec) or has_folder


def graph_arguments(
    spec: str, weighted: bool, kind: str | None, reading: dict[str, Any]
) -> dict[str, Any]:
    """What MODEL gives: a catalogue name, inline edges or a file."""
    source = None if kind is None else kind_named(kind).source
    graphs = {} if source is Source.SKILLS else CATALOGUE
    tables = {} if source is Source.GRAPH else _SKILLS
    if _catalogue_name(spec) in graphs:
        return {"graph": _from_catalogue(spec, graphs)}
    if _is_path(spec):
        return read_arguments(spec, weighted, kind, **reading)
    if _catalogue_name(spec) in tables:
        kind = kind or default_kind(Source.SKILLS).name
        return {"kind": kind, "graph": _from_catalogue(spec, tables)}
    if not re.search("[->(]", spec):
        raise unknown("graph or file", spec, [*graphs, *tables])
    if source is Source.SKILLS:
        return {"kind": kind, "graph": _inline_skills(spec)}
    return {"graph": _inline_graph(spec)}


def values(spec: str) -> list[str] | dict[str, str]:
    """A list such as ``2,2,3,1``, or pairs such as ``1=2*rho,*=1``."""
    items = [item.strip() for item in spec.split(",")]
    if not any("=" in item for item in items):
        return items
    return _by_name(spec, [item.split("=") for item in items])


def _by_name(spec: str, items: list[list[str]]) -> dict[str, str]:
    """Each item comes split at its equals signs. A name may hold some, and a value holds none."""
    pairs: dict[str, str] = {}
    for item in items:
        name, value = "=".join(item[:-1]).strip(), item[-1].strip()
        if not name:
            raise InputError(f"In {spec!r}, {value!r} has no name. Write name=value throughout.")
        if name in pairs:
            raise InputError(f"In {spec!r}, {name} is given twice.")
        pairs[name] = value
    return pairs


def in_latex(spec: str | None) -> dict[str, str] | None:
    """Pairs such as ``slack=\\delta,mean_unmatched=L_{q,1}``, whose values may hold commas."""
    if spec is None:
        return None
    items = re.split(r",(?=[^,={}$]+=)", spec)
    return _by_name(spec, [item.split("=", 1) for item in items])


def rates(spec: str, graph: Any, reading: dict[str, Any], sheet: str | None = None) -> Any:
    """What SPEC gives: a preset, a list, pairs or a file."""
    if spec in PRESETS:
        return spec
    if graph is not None and (os.path.isfile(spec) or _looks_like_a_file(spec)):
        shared = {name: reading.get(name) for name in ("encoding", "decimal")}
        return read_rates(spec, graph, sheet=sheet, **shared)
    if re.fullmatch("[A-Za-z]+", spec) and (graph is None or len(graph) > 1):
        raise unknown("preset of rates", spec, PRESETS)
    return values(spec)


def _side_rates(
    spec: str, labels: list[Label], kind: Kind, reading: dict[str, Any], sheet: str | None
) -> Any:
    """What SPEC gives for one side of a table of skills, where one value stands for all."""
    if spec in PRESETS and spec not in kind.presets:
        raise InputError(
            f"The preset {spec!r} is not for this model. Give one rate for all, a list or pairs."
        )
    if os.path.isfile(spec) or _looks_like_a_file(spec):
        return rates(spec, labels, reading, sheet)
    if re.search("[,=]", spec):
        return values(spec)
    return spec


def _one_or_many(spec: str, read: Callable[[str], Any]) -> Any:
    """One value, a list or pairs, with each value read from its text."""
    given = values(spec)
    if isinstance(given, dict):
        return {label: read(text) for label, text in given.items()}
    if len(given) == 1:
        return read(given[0])
    return [read(text) for text in given]


def _laws(spec: str) -> Any:
    """One law, a list or pairs. The commas and signs within a law's brackets are its own."""
    items = [split_outside_brackets(item, "=") for item in split_outside_brackets(spec, ",")]
    if all(len(item) == 1 for item in items):
        return items[0][0] if len(items) == 1 else [law for (law,) in items]
    return _by_name(spec, items)


def extensions(
    capacity: str | None, abandonment: str | None, patience: str | None
) -> dict[str, Any]:
    """The arguments that --capacity, --abandonment and --patience give."""
    arguments = {}
    if capacity is not None:
        arguments["capacity"] = _one_or_many(capacity, from_text)
    if abandonment is not None:
        arguments["abandonment"] = _one_or_many(abandonment, str)
    if patience is not None:
        arguments["patience"] = _laws(patience)
    return arguments


def _rate_arguments(
    kind: Kind, graph: Any, options: dict[str, Any], reading: dict[str, Any]
) -> dict[str, Any]:
    """The arguments that --rates, --server-rates and --agents give."""
    sheet = options["rates_sheet"]
    arguments = {}
    if kind.source is Source.SKILLS:
        classes, servers = skills_of(graph)
        for name, labels in (("rates", classes), ("server_rates", servers), ("agents", servers)):
            if options[name] is not None:
                arguments[name] = _side_rates(options[name], list(labels), kind, reading, sheet)
    elif options["server_rates"] is not None:
        with_servers = [k.name for k in KINDS.values() if "server_rates" in k.arguments]
        raise InputError(f"Only --kind {' and --kind '.join(with_servers)} have servers.")
    elif options["rates"] is not None:
        arguments["rates"] = rates(options["rates"], graph, reading, sheet)
    return arguments


def build(spec: str, options: dict[str, Any], reading: dict[str, Any]) -> AnyModel:
    """The model that MODEL and the options describe. Options override a model file."""
    arguments = graph_arguments(spec, options["rates"] == "weights", options["kind"], reading)
    kind = kind_in(arguments)
    for name in ("agents", "target_wait"):
        if options[name] is not None:
            require_argument(kind, name)
    arguments |= extensions(options["capacity"], options["abandonment"], options["patience"])
    arguments = overridden(arguments, _rate_arguments(kind, arguments["graph"], options, reading))
    for name in ("target_wait", "budget"):
        if options[name] is not None:
            arguments[name] = options[name]
    if options["precision"] is not None and "precision" in kind.arguments:
        arguments["precision"] = options["precision"]
    model: Any = build_model(spec, arguments)
    if options["set"]:
        model = model.subs(values(options["set"]))
    if options["normalize"]:
        if Extra.NORMALIZE not in kind.extras:
            suitable = either_of(k for k in KINDS.values() if Extra.NORMALIZE in k.extras)
            raise InputError(f"--normalize is for {suitable}, not {kind.a_title}.")
        model = model.normalized()
    return model
