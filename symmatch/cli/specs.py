"""MODEL and SPEC, as they are typed on the command line. In a `Family`, they hold a size n."""

import inspect
import os
import re
import zipfile
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from typing import Any

from symmatch import skills
from symmatch.errors import InputError, SymmatchError, quoted, unknown
from symmatch.graphs import CATALOGUE, COUNTS, MOST_EDGES
from symmatch.io.readers import OF_ALL_FILES, build_model, read_arguments, table_of_values
from symmatch.io.tables.links import Link, linked
from symmatch.io.tables.options import Options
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
from symmatch.models.matching.building import require_buildable
from symmatch.numbers.symbols.parsing import to_expression
from symmatch.numbers.symbols.printing import to_text
from symmatch.patience.reading import split_outside_brackets

_EDGE = re.compile(r"\s*(?P<start>[^<>-]+?)\s*(?P<sign>->|>|-)\s*(?P<end>[^<>-]+?)\s*")
_PAIR = re.compile(r"\((\s*[^(),\s][^(),]*),(\s*[^(),\s][^(),]*)\)")
_BY_LABEL = ("rates", "server_rates", "agents")  # The options that may name a file.
_SKILLS = {name.removesuffix("_model"): getattr(skills, name) for name in skills.__all__}

_OPTIONS_WITH_SIZES = ("rates", "server_rates", "agents", "capacity", "abandonment")
# A value that holds n and no other name. What stands before an equals sign is a label.
_IN_N = re.compile(r"(?:^|(?<=[,=:]))[-+*/^().\d\s]*n[-+*/^().\d\sn]*(?=$|[,:])")
_FACTOR = re.compile(r"(?<=[\d)n])(?=[n(])")  # Where 2n leaves out its sign.
_LATER_SIZES = 6


def _looks_like_a_file(spec: str) -> bool:
    return bool(re.fullmatch(r"[^,=*()]*\.[A-Za-z]\w*", spec))


def _catalogue_name(spec: str) -> str:
    """The name in a MODEL such as cycle:9, as a catalogue spells it."""
    name, _, _ = spec.partition(":")
    return name.replace("-", "_").lower()


def _from_catalogue(
    spec: str, catalogue: Mapping[str, Callable[..., Any]], options: dict[str, Any]
) -> Any:
    name, _, sizes = spec.partition(":")
    family = catalogue[_catalogue_name(spec)]
    try:
        arguments = [int(size) for size in re.split("[,:]", sizes) if sizes]
        call = inspect.signature(family).bind(*arguments)
    except (TypeError, ValueError):
        wanted = ",".join(inspect.signature(family).parameters).upper()
        if wanted:
            usage = f"Write {name}:{wanted}, with whole numbers"
        else:
            usage = f"{name} takes no size"
        raise InputError(f"Cannot read the graph {spec!r}. {usage}.") from None
    if family in COUNTS and all(0 <= size <= MOST_EDGES for size in arguments):
        call.apply_defaults()
        classes, edges = COUNTS[family](*call.args)
        if edges > MOST_EDGES:
            raise InputError(f"A catalogue graph has at most {MOST_EDGES:,} edges: lower {sizes}.")
        budget = 1 if options["budget"] is None else options["budget"]
        require_buildable(classes, edges, options["rates"], budget)
    return family(*arguments)


def _unquoted(text: str) -> str:
    """A label without the quotes around it. A lone mark, as in A', is part of the label."""
    if len(text) > 1 and text[0] == text[-1] and text[0] in "'\"":
        return text[1:-1]
    return text


def _links(spec: str) -> Iterator[Link]:
    if re.fullmatch(rf"[\s\[]*(?:{_PAIR.pattern}[\s,]*)+\]?\s*", spec):
        for ends in _PAIR.findall(spec):
            start, end = (from_text(_unquoted(text.strip())) for text in ends)
            yield Link(start, end)
        return
    for text in spec.split(","):
        edge = _EDGE.fullmatch(text)
        if not edge or not edge["start"].strip() or not edge["end"].strip():
            raise InputError(
                f"Cannot read the edge {text!r}. Write 1-2, or 1>2 for an arc. "
                "If the labels hold such signs, write pairs, as in '(A+,O-),(O-,B+)'."
            )
        yield Link(from_text(edge["start"]), from_text(edge["end"]), one_way=edge["sign"] != "-")


def pairs(spec: str) -> list[Edge]:
    """Pairs of classes, written as edges."""
    return [(link.source, link.target) for link in _links(spec)]


def _inline_skills(spec: str) -> dict[Label, list[Label]]:
    rows: dict[Label, list[Label]] = {}
    for link in _links(spec):
        if link.one_way:
            raise InputError(f"A skill has no direction. Write {link.source}-{link.target}.")
        rows.setdefault(link.source, []).append(link.target)
    return rows


def _is_path(spec: str) -> bool:
    has_folder = os.sep in spec and "," not in spec
    return os.path.exists(spec) or _looks_like_a_file(spec) or has_folder


def _named_or_inline(spec: str, options: dict[str, Any]) -> dict[str, Any] | None:
    """What MODEL gives as a catalogue name or as edges, or None if it names a file."""
    kind = options["kind"]
    source = None if kind is None else kind_named(kind).source
    graphs = {} if source is Source.SKILLS else CATALOGUE
    tables = {} if source is Source.GRAPH else _SKILLS
    if _catalogue_name(spec) in graphs:
        return {"graph": _from_catalogue(spec, graphs, options)}
    if _is_path(spec):
        return None
    if _catalogue_name(spec) in tables:
        kind = kind or default_kind(Source.SKILLS).name
        return {"kind": kind, "graph": _from_catalogue(spec, tables, options)}
    if not re.search("[->(]", spec):
        raise unknown("graph or file", spec, [*graphs, *tables])
    if source is Source.SKILLS:
        return {"kind": kind, "graph": _inline_skills(spec)}
    return {"graph": linked(spec, [], list(_links(spec)))}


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


def _is_a_file_of_values(spec: str | None) -> bool:
    return (
        spec is not None
        and spec not in PRESETS
        and (os.path.isfile(spec) or _looks_like_a_file(spec))
    )


def rates(spec: str, has_one_class: bool = False) -> Any:
    """What SPEC gives for a graph, if it is no file: a preset, a list or pairs."""
    if spec in PRESETS:
        return spec
    if re.fullmatch("[A-Za-z]+", spec) and not has_one_class:
        raise unknown("preset of rates", spec, PRESETS)
    return values(spec)


def _tables_of_values(options: dict[str, Any]) -> dict[str, Any]:
    """The tables in the files that --rates, --server-rates and --agents name."""
    paths = {name: options[name] for name in _BY_LABEL if _is_a_file_of_values(options[name])}
    sheet = options["rates_sheet"]
    in_workbooks = [name for name, path in paths.items() if zipfile.is_zipfile(path)]
    if sheet is not None and not in_workbooks:
        raise InputError("--rates-sheet names a sheet of rates, but no rates come in a workbook.")
    shared = {name: options[name] for name in OF_ALL_FILES}
    return {
        name: table_of_values(
            path, shared | {"sheet": sheet if name in in_workbooks else None}, OF_ALL_FILES
        )
        for name, path in paths.items()
    }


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


def _typed_values(kind: Kind, graph: Any, options: dict[str, Any]) -> dict[str, Any]:
    """What --rates, --server-rates and --agents give, where they name no file."""
    arguments = {}
    for name in _BY_LABEL:
        spec = options[name]
        if spec is None or _is_a_file_of_values(spec):
            continue
        if kind.source is Source.GRAPH:
            arguments[name] = rates(spec, has_one_class=len(graph) == 1)
        else:  # One value stands for a whole side.
            arguments[name] = values(spec) if re.search("[,=]", spec) else spec
    return arguments


def build(spec: str, options: dict[str, Any], reading: dict[str, Any]) -> AnyModel:
    """The model that MODEL and the options describe. Options override a model file."""
    tables = _tables_of_values(options)
    shared = OF_ALL_FILES if tables else ()
    read = _named_or_inline(spec, options)
    if read is None:
        read = read_arguments(spec, options["kind"], reading, options["rates"] == "weights", shared)
    else:
        Options(**reading).require_only(shared, spec, "no file")
    kind = kind_in(read)
    if options["server_rates"] is not None and "server_rates" not in kind.arguments:
        with_servers = [k.name for k in KINDS.values() if "server_rates" in k.arguments]
        raise InputError(f"Only --kind {' and --kind '.join(with_servers)} have servers.")
    for name in ("agents", "target_wait"):
        if options[name] is not None:
            require_argument(kind, name)
    given = extensions(options["capacity"], options["abandonment"], options["patience"])
    given |= _typed_values(kind, read["graph"], options) | tables
    for name in ("target_wait", "budget"):
        if options[name] is not None:
            given[name] = options[name]
    if options["precision"] is not None and "precision" in kind.arguments:
        given["precision"] = options["precision"]
    model: Any = build_model(read, given)
    if options["set"]:
        model = model.subs(values(options["set"]))
    if options["normalize"]:
        if Extra.NORMALIZE not in kind.extras:
            suitable = either_of(k for k in KINDS.values() if Extra.NORMALIZE in k.extras)
            raise InputError(f"--normalize is for {suitable}, not {kind.a_title}.")
        model = model.normalized()
    return model


def _with_size(spec: str, n: int) -> str:
    def value(formula: re.Match[str]) -> str:
        return to_text(to_expression(_FACTOR.sub("*", formula[0]).replace("n", f"({n})")))

    return _IN_N.sub(value, spec)


def has_a_size(model: str, options: dict[str, Any]) -> bool:
    """Whether n stands for a size in a MODEL or in its options."""
    specs = [model.partition(":")[2], *(options[name] for name in _OPTIONS_WITH_SIZES)]
    return any(spec and _IN_N.search(spec) for spec in specs)


class Family:
    """The models of all sizes, from a MODEL and ``options`` in which n stands for the size.

    ``build`` makes one model, once a number has replaced n.
    """

    def __init__(self, build: Callable[..., AnyModel], model: str, options: dict[str, Any]) -> None:
        self._build = build
        self._name, self._colon, self._sizes = model.partition(":")
        self._options = options
        self._specs = {name: options[name] for name in _OPTIONS_WITH_SIZES if options[name]}
        if not has_a_size(model, options):
            raise InputError(
                "A family needs the size n somewhere, as in cycle:2n+1, or in --capacity n."
            )

    def member(self, n: int) -> AnyModel:
        """The model of size n."""
        model = self._name + self._colon + _with_size(self._sizes, n)
        specs = {name: _with_size(spec, n) for name, spec in self._specs.items()}
        return self._build(model, **(self._options | specs))

    def any_member(self, start: int) -> AnyModel:
        """The first that can be built, from this size on. It shows what the metrics are."""
        for n in range(start, start + _LATER_SIZES):
            with suppress(SymmatchError):
                return self.member(n)
        return self.member(start)


def places(spec: str | None) -> dict[str, list[str]] | None:
    """The two coordinates of each class, from --positions."""
    if not spec:
        return None
    pairs = values(spec)
    if isinstance(pairs, list):
        raise InputError(f"Positions are pairs such as 1=0:0,2=1:0, not {quoted(spec)}.")
    return {i: place.split(":") for i, place in pairs.items()}
