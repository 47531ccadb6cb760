"""What a kind of model is, and the kinds that there are. `symmatch/registry.py` lists them."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from enum import Enum, auto
from typing import Any

from symmatch.arguments import one_of
from symmatch.errors import InputError, either, unknown
from symmatch.models.metric import Metric, Scope
from symmatch.models.shared_metrics import EMPTY_PROBABILITY, MEAN_NUMBER, MEAN_TIME


class Source(Enum):
    """What a kind of model is built from: the first argument of its constructor."""

    GRAPH = "graph"
    SKILLS = "table of skills"
    FUNCTIONS = "functions"  #: which no file and no command can give


class Extra(Enum):
    """What the package offers for some kinds of model only."""

    LOADS = auto()  #: the largest loads, beside a verdict
    WAITS = auto()  #: `matching_time_distribution`
    NORMALIZE = auto()  #: --normalize
    SATURATED = auto()  #: --saturated


def _override_whole(read: Mapping[str, Any], given: Mapping[str, Any]) -> dict[str, Any]:
    """Each argument that the user gives takes the place of the file's."""
    return {**read, **given}


@dataclass(frozen=True, eq=False, kw_only=True)
class Kind:
    """All that tables, files and the command know of one kind of model."""

    name: str  #: in files, and after --kind
    constructor: type[Any]
    metrics: tuple[Metric, ...]  #: in the order of a table
    source: Source = Source.FUNCTIONS
    #: The constructor's keyword for each argument that files and the command can give.
    arguments: Mapping[str, str] = field(default_factory=dict)
    #: The arguments of a model, from those that a file gives and those that the user gives.
    override: Callable[[Mapping[str, Any], Mapping[str, Any]], dict[str, Any]] = _override_whole
    format_version: int | None = None  #: of its model file, if it has one
    derivable: tuple[Metric, ...] = ()  #: the metrics to which its description has a `derivation`
    extras: tuple[Extra, ...] = ()

    def __post_init__(self) -> None:
        for needed in (EMPTY_PROBABILITY, MEAN_NUMBER, MEAN_TIME):
            if not any(needed.name in metric.names for metric in self.metrics):
                raise TypeError(f"Every kind needs a metric with the name or alias {needed.name}.")

    @property
    def title(self) -> str:
        """Its name in messages, which is that of its class."""
        return self.constructor.__name__

    @property
    def a_title(self) -> str:
        """The title after "a" or "an"."""
        article = "an" if self.title[0] in "AEIOU" else "a"
        return f"{article} {self.title}"

    @property
    def subject(self) -> str:
        """The title after "A" or "An", to open a sentence."""
        return "A" + self.a_title.removeprefix("a")

    def has_metric(self, name: object) -> bool:
        """Whether one of its metrics has this name or symbol."""
        return isinstance(name, str) and any(metric.is_typed_as(name) for metric in self.metrics)

    def metric(self, name: object) -> Metric:
        """Its metric with this name or symbol. The name may be that of another kind's metric."""
        for metric in self.metrics:
            if isinstance(name, str) and metric.is_typed_as(name):
                return metric
        raise unknown(f"metric of {self.a_title}", name, (metric.name for metric in self.metrics))

    @property
    def empty_probability(self) -> Metric:
        """Its metric for the probability that nothing is present."""
        return self.metric(EMPTY_PROBABILITY.name)

    @property
    def mean_number(self) -> Metric:
        """Its metric for the mean number of items."""
        return self.metric(MEAN_NUMBER.name)

    @property
    def mean_time(self) -> Metric:
        """Its metric for the mean time that an item stays."""
        return self.metric(MEAN_TIME.name)

    def of_servers(self, metric: Metric) -> Metric:
        """The metric that says of servers what this one says of classes."""
        for other in self.metrics:
            if Scope.SERVER in other.scopes and other.member == metric.name:
                return other
        if self.source is not Source.SKILLS:
            raise InputError(f"{self.subject} has no servers.")
        raise InputError(f"The servers of {self.a_title} have no {metric.title.lower()}.")


KINDS: dict[str, Kind] = {}


def either_of(kinds: Iterable[Kind]) -> str:
    """Kinds in a message, such as "a MatchingModel or a ServerPool"."""
    return either(kind.a_title for kind in kinds)


def kind_of(model: object, analysis: str = "This") -> Kind:
    """The kind of a model. Anything else is refused, in the name of the ``analysis``."""
    by_constructor = {kind.constructor: kind for kind in KINDS.values()}
    for ancestor in type(model).__mro__:
        if ancestor in by_constructor:
            return by_constructor[ancestor]
    raise InputError(f"{analysis} takes {either_of(KINDS.values())}, not {type(model).__name__}.")


def require_model(model: object, analysis: str) -> None:
    """Refuse anything but a model, in the name of the ``analysis``."""
    kind_of(model, analysis)


def require_extra(model: object, extra: Extra, analysis: str) -> None:
    """Refuse anything but a model whose kind has this extra, in the name of the ``analysis``."""
    suitable = [kind for kind in KINDS.values() if extra in kind.extras]
    if not isinstance(model, tuple(kind.constructor for kind in suitable)):
        raise InputError(f"{analysis} takes {either_of(suitable)}, not {type(model).__name__}.")


def readable_kinds() -> list[str]:
    """The names of the kinds that a file or the command can give."""
    return [kind.name for kind in KINDS.values() if kind.source is not Source.FUNCTIONS]


def kind_named(name: object) -> Kind:
    """The kind that a file or the command names."""
    return KINDS[one_of("kind of model", name, readable_kinds())]


def default_kind(source: Source) -> Kind:
    """What a graph or a table of skills is taken for when no kind is named."""
    return next(kind for kind in KINDS.values() if kind.source is source)


def kind_in(arguments: Mapping[str, Any]) -> Kind:
    """The kind of model that `construct` would build from these arguments."""
    if "kind" in arguments:
        return kind_named(arguments["kind"])
    return default_kind(Source.GRAPH)


def require_argument(kind: Kind, name: str) -> None:
    """Refuse an argument that a kind lacks, and name a kind with servers that has it."""
    if name in kind.arguments:
        return
    refusal = f"{kind.subject} takes no {name.replace('_', ' ')}."
    if name == "abandonment" and "patience" in kind.arguments:
        refusal += " Give a patience, such as --patience 'exponential(1/2)' for the rate 1/2."
    for other in KINDS.values():
        if other.source is Source.SKILLS and name in other.arguments:
            refusal += f' {other.subject} does: its kind is "{other.name}" (--kind {other.name}).'
            break
    raise InputError(refusal)
