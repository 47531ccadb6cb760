"""MODEL and SPEC, as they are typed on the command line."""

import inspect
import os
import re
from collections.abc import Callable, Iterator, Mapping
from typing import Any

import networkx as nx

from symmatch import skills
from symmatch.errors import InputError, unknown
from symmatch.files.readers import build_model, read_arguments, read_rates
from symmatch.graphs import CATALOGUE
from symmatch.labels import Label, from_text
from symmatch.models.base import AnyModel
from symmatch.models.inputs import PRESETS
from symmatch.models.kinds import Kind, kind_of, quantities
from symmatch.models.matching import MatchingModel
from symmatch.models.metric import Key, Metric, Quantity
from symmatch.render.content.blocks import notation
from symmatch.tables.in_memory import skills_of

_EDGE = re.compile(r"\s*([^>-]+?)\s*(->|>|-)\s*([^>-]+?)\s*")
_PAIR = re.compile(r"\((\s*[^(),\s][^(),]*),(\s*[^(),\s][^(),]*)\)")
_SKILLS = {name.removesuffix("_model"): getattr(skills, name) for name in skills.__all__}


def _looks_like_a_file(spec: str) -> bool:
    return bool(re.fullmatch(r"[^,=*()]*\.[A-Za-z]\w*", spec))


def _from_catalogue(spec: str, catalogue: Mapping[str, Callable[..., Any]]) -> Any:
    name, _, sizes = spec.partition(":")
    family = catalogue[name.replace("-", "_").lower()]
    try:
        arguments = [int(size) for size in re.split("[,:]", sizes) if sizes]
        inspect.signature(family).bind(*arguments)
    except (TypeError, ValueError):
        wanted = ",".join(inspect.signature(family).parameters).upper()
        usage = f"Write {name}:{wanted}, with whole numbers" if wanted else f"{name} takes no size"
        raise InputError(f"Cannot read the graph {spec!r}. {usage}.") from None
    return family(*arguments)


def _links(spec: str) -> Iterator[tuple[Label, str, Label]]:
    if re.fullmatch(rf"[\s\[]*(?:{_PAIR.pattern}[\s,]*)+\]?\s*", spec):
        for ends in _PAIR.findall(spec):
            i, j = (from_text(end.strip().strip("'\"")) for end in ends)
            yield i, "-", j
        return
    for text in spec.split(","):
        edge = _EDGE.fullmatch(text)
        if not edge or not edge[1].strip() or not edge[3].strip():
            raise InputError(
                f"Cannot read the edge {text!r}. Write 1-2, or 1>2 for an arc. "
                "If the labels hold such signs, write pairs, as in '(A+,O-),(O-,B+)'."
            )
        yield from_text(edge[1]), edge[2], from_text(edge[3])


def pairs(spec: str) -> list[tuple[Label, Label]]:
    """Pairs of classes, written as edges."""
    return [(i, j) for i, _, j in _links(spec)]


def _inline_graph(spec: str) -> nx.Graph:
    graph = nx.DiGraph()
    for i, link, j in _links(spec):
        graph.add_edges_from([(i, j), (j, i)] if link == "-" else [(i, j)])
    return graph


def graph_arguments(
    spec: str, weighted: bool, kind: str | None, reading: dict[str, Any]
) -> dict[str, Any]:
    """What MODEL gives: a catalogue name, inline edges or a file."""
    name, is_two_sided = (
        spec.partition(":")[0].replace("-", "_").lower(),
        kind not in (None, "matching"),
    )
    if name in CATALOGUE and not is_two_sided:
        return {"graph": _from_catalogue(spec, CATALOGUE)}
    if os.path.exists(spec) or _looks_like_a_file(spec) or (os.sep in spec and "," not in spec):
        return read_arguments(spec, weighted, kind, **reading)
    if name in _SKILLS and kind != "matching":
        return {"kind": kind or "pool", "graph": _from_catalogue(spec, _SKILLS)}
    if not re.search("[->(]", spec):
        raise unknown(
            "graph or file",
            spec,
            [*CATALOGUE] * (not is_two_sided) + [*_SKILLS] * (kind != "matching"),
        )
    if not is_two_sided:
        return {"graph": _inline_graph(spec)}
    servers: dict[Label, dict[Label, int]] = {}
    for i, k in pairs(spec):
        servers.setdefault(i, {})[k] = 1
    return {"kind": kind, "graph": servers}


def values(spec: str) -> list[str] | dict[str, str]:
    """A list such as ``2,2,3,1``, or pairs such as ``1=2*rho,*=1``."""
    items = [item.strip() for item in spec.split(",")]
    if not any("=" in item for item in items):
        return items
    pairs: dict[str, str] = {}
    for item in items:
        name, equals, value = (part.strip() for part in item.rpartition("="))
        if not equals:
            raise InputError(f"In {spec!r}, {item!r} has no name. Write name=value throughout.")
        if name in pairs:
            raise InputError(f"In {spec!r}, {name} is given twice.")
        pairs[name] = value
    return pairs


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
    spec: str, labels: list[Label], kind: str, reading: dict[str, Any], sheet: str | None
) -> Any:
    """The same for one side of a two-sided model, where one value stands for all."""
    if spec in PRESETS and (kind == "pool" or spec == "weights"):
        raise InputError(
            f"The preset {spec!r} is not for this model. Give one rate for all, a list or pairs."
        )
    if os.path.isfile(spec) or _looks_like_a_file(spec):
        return rates(spec, labels, reading, sheet)
    return values(spec) if re.search("[,=]", spec) else spec


def extensions(capacity: str | None, abandonment: str | None) -> dict[str, Any]:
    """The capacity and the abandonment rates: one value, a list or pairs."""
    found: dict[str, Any] = {}
    for name, spec, read in (("capacity", capacity, from_text), ("abandonment", abandonment, str)):
        if spec is not None:
            given = values(spec)
            if isinstance(given, dict):
                found[name] = {label: read(value) for label, value in given.items()}
            else:
                found[name] = [*map(read, given)] if len(given) > 1 else read(given[0])
    return found


def build(spec: str, options: dict[str, Any], reading: dict[str, Any]) -> AnyModel:
    """The model that MODEL and the options describe. Options override a model file."""
    arguments = graph_arguments(spec, options["rates"] == "weights", options["kind"], reading)
    arguments |= extensions(options["capacity"], options["abandonment"])
    if kind := arguments.get("kind"):
        for name, labels in zip(("rates", "server_rates"), skills_of(arguments["graph"])):
            if options[name] is not None:
                arguments[name] = _side_rates(
                    options[name], [*labels], kind, reading, options["rates_sheet"]
                )
    elif options["server_rates"] is not None:
        raise InputError("Only --kind pool and --kind bipartite have servers.")
    elif options["rates"] is not None:
        arguments["rates"] = rates(
            options["rates"], arguments["graph"], reading, options["rates_sheet"]
        )
    arguments |= {
        name: options[name] for name in ("precision", "budget") if options[name] is not None
    }
    model = build_model(spec, arguments)
    if options["set"]:
        model = model.subs(values(options["set"]))  # type: ignore[arg-type]
    if not options["normalize"]:
        return model
    if not isinstance(model, MatchingModel):
        raise InputError(f"--normalize is for a MatchingModel, not a {type(model).__name__}.")
    return model.normalized()


def metric_named(kind: Kind, spec: str) -> Metric:
    """The metric that a name or a symbol stands for, such as L or E[T]."""
    for metric in kind.metrics:
        if spec in metric.short_names or spec in _spellings((metric.name,)):
            return metric
    return kind.metric(spec)


def chosen_quantities(model: AnyModel, specs: list[str] | None) -> list[Quantity]:
    """The values of whole metrics, or single ones such as L_3; by default, of the usual ones."""
    if not specs:
        return quantities(model)
    kind = kind_of(model)
    singles = {}
    for quantity in quantities(model, [metric.name for metric in kind.metrics]):
        if not quantity.is_overall:
            singles.update(dict.fromkeys(_spellings(quantity.key), quantity))
    chosen = []
    for spec in specs:
        if spec in singles:
            chosen.append(singles[spec])
        else:
            chosen.extend(quantities(model, metric_named(kind, spec).name))
    return list(dict.fromkeys(chosen))


def _spellings(key: Key) -> tuple[str, str]:
    return notation(key).text, notation(key).unicode
