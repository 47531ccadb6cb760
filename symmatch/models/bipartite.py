"""Bipartite matching, in which a customer and a server arrive together at each step."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import accumulate
from operator import or_
from typing import Any

import networkx as nx
from sympy import Add, Expr, Rational, S, Symbol

from symmatch.budget import valid_budget
from symmatch.errors import InputError, NotApplicableError, UnstableError
from symmatch.labels import Index, Label, braces
from symmatch.models import pair_metrics
from symmatch.models.forms import Form
from symmatch.models.inputs import for_each, own_symbols, to_rates
from symmatch.models.kinds import Kind, Source, side_quantity
from symmatch.models.memory import kept
from symmatch.models.metric import Metric
from symmatch.models.stability.conditions import Condition, Point, shown
from symmatch.models.stability.flows import violated_set
from symmatch.models.steady_state import SteadyState
from symmatch.models.two_sided import COMPLETION_RATE, TwoSided, TwoSidedModel, sides
from symmatch.numbers.base import V
from symmatch.numbers.expressions import is_symbol
from symmatch.numbers.functions import Functions
from symmatch.numbers.signs import sign
from symmatch.recursion.bits import Mask, mask_of, members, transposed, union
from symmatch.recursion.methods.in_pairs import InPairs


def _weights(
    spec: Any, index: Index, masks: Sequence[Mask], letter: str, symbols: Mapping[str, Symbol]
) -> list[Expr]:
    if spec is None:
        free = [Symbol(f"{letter}_{i}") for i in index.labels[:-1]]
        return [*free, 1 - Add(*free)]
    if isinstance(spec, str) and spec in ("degree", "uniform"):
        spec = [mask.bit_count() if spec == "degree" else 1 for mask in masks]
    weights = to_rates(for_each(spec, index), index, "weight", symbols)
    if absent := [i for i, weight in zip(index.labels, weights) if weight == 0]:
        raise InputError(
            f"The weight of {index.kind} {absent[0]} is 0, so it never arrives. Remove it."
        )
    return weights


def _shares(weights: Sequence[Expr], budget: float) -> list[Expr]:
    field = Functions(weights, budget)
    if field.is_zero(total := field.sum([*map(field.convert, weights)])):
        raise InputError("The weights of one side add up to 0.")
    return [field.expression(field.convert(weight) / total) for weight in weights]


class Bipartite(TwoSided):
    """The arguments are those of `BipartiteModel`."""

    def __init__(self, servers_of_class: Any, customers: Any, weights: Any, budget: float) -> None:
        index, servers, masks = sides(servers_of_class, weights)
        if unused := ((1 << len(servers.labels)) - 1) & ~union(masks, (1 << len(masks)) - 1):
            labels = braces(servers.labels[k] for k in members(unused))
            raise InputError(f"Servers {labels} suit no customer. Give them one, or remove them.")
        customers, weights = (
            list(x) if isinstance(x, Iterator) else x for x in (customers, weights)
        )
        self.customers_of, symbols = transposed(masks), own_symbols(customers, weights)
        budget = valid_budget(budget)
        #: As given. Their shares no longer show a total that is negative.
        self.weights = (
            _weights(customers, index, masks, "alpha", symbols),
            _weights(weights, servers, self.customers_of, "beta", symbols),
        )
        alpha, beta = (_shares(side, budget) for side in self.weights)
        super().__init__(index, servers, masks, alpha, beta, budget)
        if len(part := nx.node_connected_component(self.links(), 0)) < len(self.inputs):
            apart = self.condition(mask_of(part) >> len(masks))
            raise UnstableError(
                f"No weights are stable: the customers {braces(apart.classes)} and the servers "
                f"{braces(apart.partners)} have no edge to the others, so the gap between their "
                "numbers would wander without bound. Join the parts, or model each one alone."
            )

    def arguments(self) -> dict[str, Any]:
        return {
            "servers_of_class": self.skills,
            "customer_weights": self.weights[0],
            "server_weights": self.weights[1],
            "budget": self.budget,
        }

    def arguments_at(self, point: Point) -> dict[str, Any]:
        customers, servers = self.weights
        return {
            "customer_weights": [weight.xreplace(point) for weight in customers],
            "server_weights": [weight.xreplace(point) for weight in servers],
        }

    @kept
    def method(self) -> InPairs:
        return InPairs(self.queue)

    def timed_class(self, i: Label) -> int:
        raise NotApplicableError(
            "The law of the matching time is not available for a BipartiteModel."
        )

    # Stability.

    @property
    def conditions_cover_zeros(self) -> bool:
        return False

    @kept
    def conditions(self) -> Sequence[Condition]:
        """The facets: connected sets of servers whose removal leaves the rest connected."""
        graph, size, found = self.links(), len(self.classes), []
        for servers in self.connected_sets:
            rest = [i for i, mask in enumerate(self.masks) if mask & ~servers]
            rest += [size + k for k in range(len(self.service)) if not servers >> k & 1]
            if rest and (not self.lists_facets or nx.is_connected(graph.subgraph(rest))):
                found.append(self.condition(servers))
        return found + self._totals

    @kept
    def _totals(self) -> list[Condition]:
        """That each side's weights have a positive total, where the parameters decide it."""
        totals = (Add(*side) for side in self.weights)
        own = (x for x in totals if x.free_symbols and x.free_symbols <= {*self.parameters})
        return [Condition((), (), S.Zero, total) for total in own]

    def violation(self, point: Point) -> Condition | None:
        negative = (c for c in self._totals if sign(c.supply.xreplace(point)) != 1)
        return next(negative, None) or super().violation(point)

    def network(self, values: Sequence[Expr]) -> tuple[nx.Graph, dict[Label, Expr]]:
        """The sides have equal totals, so a loop takes exactly what is added to one server."""
        graph, last = self.links(), len(values) - 1
        graph.add_edge(last, last)
        return graph, dict(enumerate([*values[:-1], values[-1] + 1]))

    def overloaded(self, values: Sequence[Expr]) -> Condition | None:
        size = len(self.classes)
        for i in (i for i, value in enumerate(values) if sign(value) != 1):
            return Condition((*self.classes, *self.servers.labels)[i : i + 1], (), S.Zero, S.Zero)
        if not (found := mask_of(violated_set(*self.network(values)))):  # type: ignore[arg-type]
            return None
        # Servers that arrive too often leave the others too rare for their own customers.
        customers = found & (1 << size) - 1
        servers = union(self.masks, customers)
        demand, supply = (
            Add(*(values[i] for i in members(s))) for s in (customers, servers << size)
        )
        everyone = (1 << len(self.service)) - 1
        is_short = customers and servers != everyone and sign(supply - demand) != 1
        return self.condition(servers if is_short else everyone & ~(found >> size))

    def on_the_boundary(self) -> bool:
        return False  # Weights are divided by their total, which leaves no sign of a rounding.

    def guesses(self) -> Iterator[Point]:
        degrees = [mask.bit_count() for mask in (*self.masks, *self.customers_of)]
        own = {
            x: Rational(2 * d, sum(degrees)) for x, d in zip(self.inputs, degrees) if is_symbol(x)
        }
        yield dict.fromkeys(self.parameters, S.Half) | own
        yield from super().guesses()

    def imbalance(self, condition: Condition) -> str:
        classes, servers = braces(condition.classes), braces(condition.partners)
        if not condition.partners:
            return "the weights cannot all be positive."
        return (
            f"customers {classes} arrive with probability {shown(condition.demand)}, but their "
            f"servers {servers} only with {shown(condition.supply)}. "
            f"Lower the weights of those customers, or raise the weights of those servers."
        )


class BipartiteModel(TwoSidedModel[Bipartite]):
    """Each step brings a customer and a server. Each takes the oldest waiting item that suits it.

    If neither finds one, they match each other if they can; whoever is left waits. Each side's
    weights are a mapping, a list, "uniform" or "degree", and its probabilities are those over their
    total. Left out, they are symbols, the last being 1 less the others. Times are in steps.

    >>> pairs = BipartiteModel({1: [2, 3], 2: [1, 2], 3: [1]}, [5, 3, 2], [2, 2, 1])
    >>> pairs.empty_probability(), pairs.mean_unmatched(), pairs.matching_rate(1, 2)
    (1/4, 229/120, 3/10)
    """

    def __init__(
        self,
        servers_of_class: Mapping[Label, Iterable[Label]],
        customer_weights: Any = None,
        server_weights: Any = None,
        *,
        budget: float = 1,
    ) -> None:
        super().__init__(Bipartite(servers_of_class, customer_weights, server_weights, budget))

    @property
    def server_rates(self) -> dict[Label, Expr]:
        """The probability of each class of server. Those of the customers are `rates`."""
        return self._description.server_rates

    def _of_side(self, metric: Metric, i: Label | None, server: Label | None, form: Form) -> Expr:
        return self._solver.value(side_quantity(self, metric, i, server), form)

    def mean_unmatched(
        self, i: Label | None = None, *, server: Label | None = None, form: Form = "auto"
    ) -> Expr:
        """The mean number of waiting customers of class i, or servers of a class, or else pairs."""
        return self._of_side(pair_metrics.MEAN_NUMBER, i, server, form)

    def mean_matching_time(
        self, i: Label | None = None, *, server: Label | None = None, form: Form = "auto"
    ) -> Expr:
        """The mean wait in steps, which is 0 for a match on arrival. Overall, both sides agree."""
        return self._of_side(pair_metrics.MEAN_TIME, i, server, form)

    def waiting_probability(
        self, i: Label | None = None, *, server: Label | None = None, form: Form = "auto"
    ) -> Expr:
        """The probability that an arrival is not matched in its step; overall, a customer."""
        return self._of_side(pair_metrics.WAITING_PROBABILITY, i, server, form)

    def matching_rate(self, i: Label, k: Label, *, form: Form = "auto") -> Expr:
        """The share of all matches that join a class-i customer and a class-k server."""
        return self._value(COMPLETION_RATE, i, k, form=form)

    def state_probability(
        self, state: Sequence[Label], servers: Sequence[Label] = (), *, form: Form = "auto"
    ) -> Expr:
        """The probability that these customers and these servers wait, each the oldest first."""
        own, size = self._description, len(self.classes)
        words = own.index.sequence(state), own.servers.sequence(servers)
        can_wait = len(words[0]) == len(words[1]) and not union(
            own.masks, mask_of(words[0])
        ) & mask_of(words[1])

        def formula(steady: SteadyState[V]) -> V:
            numbers, value = steady.numbers, steady.empty_probability()
            rates = [*map(numbers.convert, own.inputs)]
            for word, masks, shift in (
                (words[0], own.masks, 0),
                (words[1], own.customers_of, size),
            ):
                for i, partners in zip(word, accumulate((masks[i] for i in word), or_)):
                    supply = numbers.sum([rates[size - shift + j] for j in members(partners)])
                    value = value * rates[shift + i] / supply
            return value if can_wait else numbers.zero

        return self._solver.evaluate(("state", words), formula, form)


BIPARTITE = Kind(
    name="bipartite",
    constructor=BipartiteModel,
    metrics=pair_metrics.METRICS,
    source=Source.SKILLS,
    arguments={"rates": "customer_weights", "server_rates": "server_weights", "budget": "budget"},
    presets=("degree", "uniform"),
    format_version=2,
)
