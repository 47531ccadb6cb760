"""What the models with a table of skills share: classes on one side, and servers on the other."""

from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache
from typing import Any, TypeVar

import networkx as nx
from sympy import Add, Expr

from symmatch.budget import Meter, Task, valid_budget
from symmatch.errors import BudgetError, InputError
from symmatch.io.tables.cells import plain
from symmatch.io.tables.order import OwnOrder
from symmatch.io.tables.rosters.reading import labels_named_in, read_roster
from symmatch.io.tables.rosters.roster import RATES, SERVER_RATES, Known, Roster
from symmatch.io.tables.table import as_table, is_frame
from symmatch.io.tables.values import DEFAULT, read_values, require_one_unit
from symmatch.labels import Edge, Index, Label, braces, in_order
from symmatch.models.base import Model
from symmatch.models.description import Description
from symmatch.models.inputs import by_label, for_each
from symmatch.models.memory import kept
from symmatch.models.metric import Metric, Quantity, Scope
from symmatch.models.shared_metrics import EMPTY_PROBABILITY, MATCHING_RATE
from symmatch.models.stability.conditions import Certificate, Condition, Point
from symmatch.models.stability.flows import positive_flow
from symmatch.models.stability.maxflow import FLOW
from symmatch.models.steady_state import SteadyState
from symmatch.models.tasks import BUILDING, VALUES
from symmatch.numbers.symbols.labelled import symbol_named
from symmatch.solve.bits import Mask, has, mask_of, members
from symmatch.solve.graphs.clusters import Structure
from symmatch.solve.queue import Queue
from symmatch.solve.recursion import TERMS
from symmatch.solve.servers.by_servers import ByServers, clusters_may_fit
from symmatch.solve.servers.parts import Quotient

SYSTEM_EMPTY = replace(
    EMPTY_PROBABILITY, lead="In the steady state, the probability that the system is empty is"
)
COMPLETION_RATE = replace(
    MATCHING_RATE,
    formula=SteadyState.completion_rate,
    lead="The rates of matches between a class and a server are",
)


#: A unit is a rate that becomes a symbol, and so a variable in every term of a formula.
SYMBOLS = Task(
    "Giving each rate a symbol",
    1_500_000,
    "Give the rates (--rates and --server-rates), take fewer classes",
)

# What a link of a network costs, in the unit of `FLOW`. That is three times its time, since a model
# with very many is most often refused afterwards.
_LINK = 60
_MOST_LISTED = 50_000  # Terms. With more, the conditions are one for each isomorphic part.


# Reading a table of skills, with the rates of its two sides.


#: An argument for all labels, from the values that a table states and those that the user gives.
Completion = Callable[[Mapping[Label, Any], Any, Index], Any]


@dataclass(frozen=True)
class Sides:
    """The classes and the servers of a model, and for each class the set of its servers."""

    classes: Index
    servers: Index
    masks: Sequence[Mask]
    own_order: OwnOrder  #: of the classes


def _idle_servers(rates: Any, servers: list[Label]) -> list[Label]:
    """The further servers in a mapping of rates. With a default, all must be known already."""
    if not hasattr(rates, "items") or is_frame(rates):
        return []
    labels = [label for label, _ in rates.items()]
    spellings = {plain(str(label)) for label in labels}
    # A known server may be named in other capitals, unless it is named as it is spelt too.
    known = {str(server) for server in servers}
    respelt = {plain(name) for name in known - set(map(str, labels))} & spellings
    new = [k for k in labels if str(k) not in known and plain(str(k)) not in respelt]
    return [] if DEFAULT in labels else new


def _replaces_all(spec: Any, may_be_partial: bool) -> bool:
    """Whether an argument leaves no use for the roster's own values."""
    if spec is None:
        return False
    names_labels = hasattr(spec, "items") or as_table(spec) is not None
    return not (may_be_partial and names_labels)


def _require_room(roster: Roster, given: Mapping[str, Any], budget: float) -> None:
    """Refuse a table that is too large to build a model on."""
    sizes = {RATES: len(roster.skills), SERVER_RATES: len(roster.servers)}
    links = sum(map(len, roster.skills.values()))
    masks = sizes[RATES] * sizes[SERVER_RATES] / 8
    BUILDING.check(900 * sum(sizes.values()) + 60 * links + masks, budget, is_all=False)
    unknown = [name for name in sizes if given[name] is None and name not in roster.stated]
    SYMBOLS.check(sum(sizes[name] for name in unknown), budget, is_all=False)


def read_sides(
    skills: Any,
    given: Mapping[str, Any],
    nouns: Mapping[str, str],
    budget: float,
    class_noun: str = "class",
    server_noun: str = "server",
    partial: Mapping[str, Completion] | None = None,
) -> tuple[Sides, dict[str, Any]]:
    """The sides of a table of skills, and the arguments that go with them, with all tables read.

    ``given`` has the user's rates and any arguments by server, and ``nouns`` says what each is
    called. Where the user gives None, the table of skills may state them. An argument in
    ``partial`` may be given for only some labels, and its function there completes it.
    """
    partial = partial or {}
    known = Known(
        nouns,
        given=frozenset(name for name in given if _replaces_all(given[name], name in partial)),
        types=labels_named_in(given[RATES]),
        servers=labels_named_in(given[SERVER_RATES]),
    )
    roster = read_roster(skills, known)
    # A budget below 1 limits only solving.
    _require_room(roster, given, max(1, valid_budget(budget)))
    given_servers = roster.servers + _idle_servers(given[SERVER_RATES], roster.servers)
    classes = Index(in_order(roster.skills), class_noun)
    servers = Index(in_order(given_servers), server_noun)
    masks = [mask_of(servers.sequence(roster.skills[i])) for i in classes.labels]
    unserved = [i for i, mask in zip(classes.labels, masks) if not mask]
    if unserved:
        plural = "Classes" if class_noun == "class" else f"{class_noun.capitalize()}s"
        raise InputError(
            f"{plural} {braces(unserved)} have no {server_noun}. Give them one, or remove them."
        )

    of_classes = OwnOrder(roster.skills)
    of_servers = OwnOrder(given_servers, roster.lists_servers)
    stated = dict(roster.stated)
    arguments = {}
    for name, spec in given.items():
        index, order = (classes, of_classes) if name == RATES else (servers, of_servers)
        table = as_table(spec)
        if table is not None:
            stated[name] = read_values(table, index, nouns[name])
            spec = stated[name].values
        spec = by_label(spec, index, nouns[name], order)
        if name in roster.stated:
            in_roster: Any = roster.stated[name].values
            if spec is None:
                spec = in_roster
            elif name in partial:
                spec = partial[name](in_roster, spec, index)
        arguments[name] = spec
    require_one_unit((values.heading, values.source) for values in stated.values())
    return Sides(classes, servers, masks, of_classes), arguments


def one_for_each(spec: Any, side: Index, letter: str) -> Any:
    """The rates of one side as a list or a mapping. If none are given, they are symbols."""
    if spec is None:
        return [symbol_named(f"{letter}_{label}") for label in side.labels]
    return for_each(spec, side)


# The description and the model.


def _total(rates: Iterable[Expr]) -> Expr:
    """The sum of rates, of which very many may be equal."""
    terms = Counter(term for rate in rates for term in Add.make_args(rate))
    return Add(*(count * term for term, count in terms.items()))


def linked(rows: Sequence[Sequence[int]], servers: int, budget: float) -> nx.Graph:
    """A network for a flow: a node for each row, then one for each server that rows may name."""
    links = sum(map(len, rows)) + 3 * (len(rows) + servers)  # A node costs as much as three.
    FLOW.check(_LINK * links, budget, is_all=False)
    graph = nx.empty_graph(len(rows) + servers)
    graph.add_edges_from((i, len(rows) + k) for i, row in enumerate(rows) for k in row)
    return graph


@dataclass(frozen=True)
class _Connected:
    """Sets of servers that their classes connect: all of them, or one of each isomorphic kind."""

    sets: list[Mask]
    are_all: bool


class TwoSided(Description):
    """Each class has a set of servers. In its flow network, the servers come after the classes."""

    def __init__(
        self, sides: Sides, rates: Sequence[Expr], service: Sequence[Expr], budget: float
    ) -> None:
        super().__init__(sides.classes, rates, budget)
        self.servers = sides.servers
        self.masks = sides.masks
        self.service = tuple(service)

    @kept
    def queue(self) -> Queue:
        return Queue(self.masks, [0] * len(self.classes), self.rates, self.service, self.budget)

    def server_labels(self, mask: Mask) -> tuple[Label, ...]:
        """The servers at these positions."""
        return tuple(self.servers.labels[k] for k in members(mask))

    @property
    def server_rates(self) -> dict[Label, Expr]:
        """The rate, or the probability, of each server."""
        return dict(zip(self.servers.labels, self.service))

    @property
    def skills(self) -> dict[Label, tuple[Label, ...]]:
        """The servers of each class."""
        return dict(zip(self.classes, map(self.server_labels, self.masks)))

    @property
    def skills_argument(self) -> dict[Label, Any]:
        """The first argument of an equal model. One full row lists all the servers, in order."""
        rows: dict[Label, Any] = dict(self.skills)
        first = self.classes[0]
        rows[first] = {k: int(k in rows[first]) for k in self.servers.labels}
        return rows

    @property
    def edges(self) -> tuple[Edge, ...]:
        """Each class with each of its servers."""
        return tuple((i, k) for i, servers in self.skills.items() for k in servers)

    @property
    def identity(self) -> Hashable:
        return type(self).__name__, self.edges, self.servers.labels, self.inputs

    def stored(self) -> dict[str, Any]:
        return {
            "classes": self.classes,
            "servers": self.servers.labels,
            "edges": self.edges,
            "rates": self.rate_of,
            "server_rates": self.server_rates,
        }

    @property
    def given_rates(self) -> tuple[Expr, ...]:
        return (*self.rates, *self.service)

    def arguments_with(self, rates: Sequence[Expr]) -> dict[str, Any]:
        count = len(self.classes)
        return {"arrival_rates": rates[:count], "service_rates": rates[count:]}

    def rate_orbits(self) -> Sequence[Hashable]:
        keys = []
        for scope in (Scope.CLASS, Scope.SERVER):
            (index,) = self.indexes(scope)
            for k, label in enumerate(index.labels):
                quantity = Quantity(EMPTY_PROBABILITY, scope, (label,), (k,))
                keys.append((scope, self.symmetry_key(quantity)))
        return keys

    # Metrics.

    @property
    def every_label(self) -> tuple[Label, ...]:
        return (*self.classes, *self.servers.labels)

    def indexes(self, scope: Scope) -> tuple[Index, ...]:
        if scope is Scope.EDGE:
            return self.index, self.servers
        if scope is Scope.SERVER:
            return (self.servers,)
        return (self.index,)

    @kept
    def _links(self) -> int:
        return sum(mask.bit_count() for mask in self.masks)

    def quantities(self, metric: Metric) -> list[Quantity]:
        sizes = {
            Scope.CLASS: len(self.classes),
            Scope.SERVER: len(self.service),
            Scope.EDGE: self._links,
        }
        VALUES.check(sum(sizes.get(scope, 1) for scope in metric.scopes), self.budget, is_all=False)
        return super().quantities(metric)

    @kept
    def _orbits(self) -> Quotient | None:
        method = self.method if isinstance(self.method, ByServers) else ByServers(self.queue)
        try:
            return method.orbits.quotient
        except BudgetError:
            return None

    def symmetry_key(self, quantity: Quantity) -> Hashable:
        """Values are alike if a symmetry of the model takes one class or server to the other."""
        if quantity.is_overall or self._orbits is None:
            return quantity
        metric, orbits = quantity.metric, self._orbits
        if quantity.scope is Scope.SERVER:
            (k,) = quantity.positions
            return metric, orbits.group_colors[orbits.group_of[k]]
        if quantity.scope is Scope.CLASS:
            (i,) = quantity.positions
            return metric, orbits.kind_colors[orbits.kind_of[i]], self.rates[i]
        i, k = quantity.positions
        if not has(self.masks[i], k):
            return quantity
        return metric, orbits.link_colors[orbits.kind_of[i], orbits.group_of[k]], self.rates[i]

    # Stability.

    def condition(self, servers: Mask) -> Condition:
        """That of some servers, against all the classes that only they serve."""
        others = ~servers
        served = [i for i, mask in enumerate(self.masks) if not mask & others]
        demand = _total(self.rates[i] for i in served)
        supply = _total(self.service[k] for k in members(servers))
        classes = tuple(self.classes[i] for i in served)
        return Condition(classes, self.server_labels(servers), demand, supply)

    @kept
    def _connected(self) -> _Connected:
        if clusters_may_fit(self.queue):
            structure = Structure(self.masks, self.queue.conflicts)
            if not isinstance(self.method, ByServers) or structure.fits(_MOST_LISTED):
                steps = structure.clusters(Meter(TERMS, self.budget))
                sets = list(dict.fromkeys(step.servers for step in steps))
                return _Connected(sets, are_all=True)
        assert isinstance(self.method, ByServers)
        parts = self.method.parts
        sets = []
        for part in parts.places:
            servers: list[int] = []
            for group, (count, _) in zip(part.where, part.shape.groups):
                servers += parts.quotient.groups[group][:count]
            sets.append(mask_of(servers))
        return _Connected(sets, are_all=False)

    @property
    def connected_sets(self) -> list[Mask]:
        """The sets of servers that their classes connect; of isomorphic ones, perhaps only one."""
        return self._connected.sets

    @property
    def lists_facets(self) -> bool:
        return self._connected.are_all

    def network(self, values: Sequence[Expr]) -> tuple[nx.Graph, dict[Label, Expr]]:
        """A matching graph with rates, which is stable exactly when these inputs are."""
        raise NotImplementedError

    def links(self) -> nx.Graph:
        """The classes and the servers by position, and the edges between them."""
        return linked([[*members(mask)] for mask in self.masks], len(self.service), self.budget)

    def overloaded(self, values: Sequence[Expr]) -> Condition | None:
        """A condition that fails at these values of the inputs, in polynomial time."""
        raise NotImplementedError

    def violation(self, point: Point) -> Condition | None:
        failing = self.overloaded([rate.xreplace(point) for rate in self.inputs])
        if failing is None:
            return None
        demand, supply = failing.demand.xreplace(point), failing.supply.xreplace(point)
        return replace(failing, demand=demand, supply=supply)

    def failing_at(self, value_of: Callable[[Expr], Expr]) -> Condition | None:
        return self.overloaded([*map(cache(value_of), self.inputs)])

    def surplus(self, flows: dict[Edge, Expr]) -> dict[Label, Expr]:
        """What these flows leave of each server's rate, if servers can be idle."""
        return {}

    def certificate(self) -> Certificate:
        violated = self.violation({})
        if violated is not None:
            return Certificate(violated=violated, flows_go_to_servers=True)
        by_position = positive_flow(*self.network(self.inputs), self.budget)
        assert by_position is not None, "Stable rates are the sums of positive flows."
        first_server = len(self.classes)
        flows = {}
        for i, k in self.edges:
            flows[i, k] = by_position[self.index(i), first_server + self.servers(k)]
        return Certificate(flows=flows, surplus=self.surplus(flows), flows_go_to_servers=True)


S_co = TypeVar("S_co", bound=TwoSided, covariant=True)


class TwoSidedModel(Model[S_co]):
    """A model with classes and servers: a pool, a call centre or a bipartite model."""

    @property
    def servers(self) -> tuple[Label, ...]:
        """The labels of the servers, in natural order: numbers first, then names by the alphabet.

        In a `CallCenter` they are the groups of agents, and in a `BipartiteModel` they are the
        classes of server.
        """
        return self._description.servers.labels

    @property
    def edges(self) -> tuple[Edge, ...]:
        """The pairs (i, k) of a class i and a server k that can serve it, as a tuple."""
        return self._description.edges

    def __repr__(self) -> str:
        classes, servers = braces(self.classes, 10), braces(self.servers, 10)
        return f"<{type(self).__name__}: classes {classes}, servers {servers}>"
