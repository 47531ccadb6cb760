"""Bipartite matching, in which a customer and a server arrive together at each step."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import networkx as nx
from sympy import Add, Expr, Rational, S, Symbol

from symmatch.budget import valid_budget
from symmatch.errors import InputError, NotApplicableError, UnstableError, concerning
from symmatch.labels import Index, Label, braces
from symmatch.models.base import records_decimal_input
from symmatch.models.bipartite import metrics as pair_metrics
from symmatch.models.forms import Form
from symmatch.models.inputs import for_each, is_negative_at_positive_symbols, own_symbols, to_rates
from symmatch.models.kinds import Kind, Source
from symmatch.models.memory import kept
from symmatch.models.metric import Metric, Quantity, Scope, pooled
from symmatch.models.quantities import side_quantity
from symmatch.models.stability.conditions import Condition, Point, Unstable, shown
from symmatch.models.stability.flows import violated_set
from symmatch.models.stability.search import decide
from symmatch.models.steady_state import SteadyState
from symmatch.models.two_sided import COMPLETION_RATE, TwoSided, TwoSidedModel, read_sides
from symmatch.numbers.base import Numbers, V
from symmatch.numbers.functions import Functions
from symmatch.numbers.symbols.expressions import is_symbol
from symmatch.numbers.symbols.labelled import symbol_named
from symmatch.numbers.symbols.printing import to_text
from symmatch.numbers.symbols.signs import sign
from symmatch.solve.bits import Mask, has, mask_of, members, transposed, union
from symmatch.solve.choice import Way, float_methods
from symmatch.solve.servers.in_pairs import InPairs


def _weights(
    spec: Any, index: Index, masks: Sequence[Mask], letter: str, symbols: Mapping[str, Symbol]
) -> list[Expr]:
    """The checked weights of one side, whose classes have these sets of partners."""
    if spec is None:
        free = [symbol_named(f"{letter}_{i}") for i in index.labels[:-1]]
        return [*free, 1 - Add(*free)]
    if isinstance(spec, str) and spec == "degree":
        spec = [mask.bit_count() for mask in masks]
    elif isinstance(spec, str) and spec == "uniform":
        spec = 1
    weights = to_rates(for_each(spec, index), index, "weight", symbols)
    for i, weight in zip(index.labels, weights):
        if weight == 0:
            raise InputError(
                f"The weight of {index.kind} {i} is 0, so it never arrives. Remove it."
            )
    return weights


def _shares(weights: Sequence[Expr], budget: float) -> list[Expr]:
    """Each weight over their total."""
    if Add(*weights) == 1 and all(map(is_symbol, weights[:-1])):  # As the default weights are.
        return list(weights)
    field = Functions(weights, max(1, budget))  # A budget below 1 limits only solving.
    total = field.sum([field.convert(weight) for weight in weights])
    if field.is_zero(total):
        raise InputError("The weights of one side add up to 0.")
    return [field.expression(field.convert(weight) / total) for weight in weights]


def _mean_over_servers(metric: Metric, servers: Sequence[int], state: SteadyState[V]) -> V:
    """A metric of some classes of server, in which each counts by its probability."""
    numbers = state.numbers
    shares = {k: numbers.convert(state.queue.service[k]) for k in servers}
    terms = [share * metric.formula(state, k) for k, share in shares.items()]
    return numbers.sum(terms) / numbers.sum([*shares.values()])


class Bipartite(TwoSided):
    """The arguments are those of `BipartiteModel`."""

    def __init__(self, servers_of_class: Any, customers: Any, servers: Any, budget: float) -> None:
        given = {"rates": customers, "server_rates": servers}
        sides, given = read_sides(servers_of_class, given, dict.fromkeys(given, "weight"), budget)
        suited = union(sides.masks, (1 << len(sides.masks)) - 1)
        unsuited = [k for n, k in enumerate(sides.servers.labels) if not has(suited, n)]
        if unsuited:
            raise InputError(
                f"Servers {braces(unsuited)} suit no customer. Give them one, or remove them."
            )
        self.customers_of = transposed(sides.masks)
        customers, servers = given["rates"], given["server_rates"]
        symbols = own_symbols(customers, servers)
        budget = valid_budget(budget)
        # The weights are kept as given, since their shares do not show a total that is negative.
        with concerning("rates"):
            self.customer_weights = _weights(
                customers, sides.classes, sides.masks, "alpha", symbols
            )
        with concerning("server_rates"):
            self.server_weights = _weights(
                servers, sides.servers, self.customers_of, "beta", symbols
            )
        alpha = _shares(self.customer_weights, budget)
        beta = _shares(self.server_weights, budget)
        super().__init__(sides, alpha, beta, budget)
        for weight, share in zip(self.given_rates, (*alpha, *beta)):
            if self.is_rounded(weight):
                self.rounded.add(share)  # A file holds the shares.
        self._require_positive_weights()
        self._require_connected()

    def _require_positive_weights(self) -> None:
        """A factor that cancels in the shares is in no condition, so its sign is checked here."""
        unchecked = [total for total in self._totals if total.free_symbols - set(self.parameters)]
        for total in unchecked:
            if is_negative_at_positive_symbols(total):
                raise InputError(
                    f"The weights of one side add up to {to_text(total)}, but weights cannot be "
                    "negative. Change their signs."
                )
        if unchecked and isinstance(decide(self._totals, [], self.budget), Unstable):
            totals = " and to ".join(map(to_text, self._totals))
            raise InputError(f"The weights add up to {totals}, which cannot both be positive.")

    def _require_connected(self) -> None:
        part = nx.node_connected_component(self.links(), 0)
        if len(part) < len(self.inputs):
            apart = self.condition(mask_of(part) >> len(self.classes))
            raise UnstableError(
                f"No weights are stable: the customers {braces(apart.classes)} and the servers "
                f"{braces(apart.partners)} have no edge to the others, so the gap between their "
                "numbers would wander without bound. Join the parts, or model each one alone."
            )

    def arguments(self) -> dict[str, Any]:
        return {
            "servers_of_class": self.skills_argument,
            "customer_weights": self.customer_weights,
            "server_weights": self.server_weights,
            "budget": self.budget,
        }

    def arguments_at(self, point: Point) -> dict[str, Any]:
        return {
            "customer_weights": [weight.xreplace(point) for weight in self.customer_weights],
            "server_weights": [weight.xreplace(point) for weight in self.server_weights],
        }

    @property
    def given_rates(self) -> tuple[Expr, ...]:
        return (*self.customer_weights, *self.server_weights)

    def arguments_with(self, rates: Sequence[Expr]) -> dict[str, Any]:
        count = len(self.classes)
        return {"customer_weights": rates[:count], "server_weights": rates[count:]}

    @kept
    def method(self) -> InPairs:
        return InPairs(self.queue)

    def float_methods(self, digits: int) -> Iterator[Way]:
        return float_methods(self.queue, digits, in_pairs=True)

    def require_law_of_counts(self) -> None:
        raise NotApplicableError(
            "The law of the number of items is not known for a BipartiteModel: the recursion that "
            "gives it needs items that arrive one at a time, and these arrive in pairs."
        )

    def quantity(self, metric: Metric, *labels: Any) -> Quantity:
        """The servers arrive as the customers do, so a set of them is pooled too."""
        if metric.scopes != (Scope.SERVER,) or not any(map(self.servers.is_several, labels)):
            return super().quantity(metric, *labels)
        servers = {k: self.servers.labels[k] for k in self.servers.positions(*labels)}
        if len(servers) == 1:
            return super().quantity(metric, *servers.values())
        if metric.member != pair_metrics.MEAN_NUMBER.name:
            return pooled(replace(metric, pooling=_mean_over_servers), servers)
        return pooled(metric, servers)

    def timed_class(self, i: Label) -> int:
        raise NotApplicableError(
            "The law of the matching time is not known for a BipartiteModel: it follows from the "
            "law of the numbers under Poisson arrivals, and these arrive in pairs, step by step."
        )

    # Stability.

    @property
    def conditions_cover_zeros(self) -> bool:
        return False

    @kept
    def conditions(self) -> Sequence[Condition]:
        """The facets: connected sets of servers whose removal leaves the rest connected."""
        graph = self.links()
        first_server = len(self.classes)
        facets = []
        for servers in self.connected_sets:
            rest = [i for i, mask in enumerate(self.masks) if mask & ~servers]
            rest += [first_server + k for k in range(len(self.service)) if not has(servers, k)]
            if rest and (not self.lists_facets or nx.is_connected(graph.subgraph(rest))):
                facets.append(self.condition(servers))
        return facets + self._positive_totals

    @property
    def _totals(self) -> list[Expr]:
        return [Add(*self.customer_weights), Add(*self.server_weights)]

    @kept
    def _positive_totals(self) -> list[Condition]:
        """That each side's weights have a positive total, where the parameters decide it."""
        conditions = []
        for total in self._totals:
            if total.free_symbols and total.free_symbols <= set(self.parameters):
                conditions.append(Condition((), (), S.Zero, total))
        return conditions

    def violation(self, point: Point) -> Condition | None:
        for condition in self._positive_totals:
            if sign(condition.supply.xreplace(point)) != 1:
                return condition
        return super().violation(point)

    def network(self, values: Sequence[Expr]) -> tuple[nx.Graph, dict[Label, Expr]]:
        """The sides have equal totals, so a loop takes exactly what is added to one server."""
        graph = self.links()
        last = len(values) - 1
        graph.add_edge(last, last)
        return graph, dict(enumerate([*values[:-1], values[-1] + 1]))

    def overloaded(self, values: Sequence[Expr]) -> Condition | None:
        for label, value in zip((*self.classes, *self.servers.labels), values):
            if sign(value) != 1:
                return Condition((label,), (), S.Zero, S.Zero)
        violated: Any = violated_set(*self.network(values), self.budget)  # Of positions.
        if not violated:
            return None
        first_server = len(self.classes)
        customers = [i for i in violated if i < first_server]
        their_servers = union(self.masks, mask_of(customers))
        all_servers = (1 << len(self.service)) - 1
        if customers and their_servers != all_servers:
            demand = Add(*(values[i] for i in customers))
            supply = Add(*(values[first_server + k] for k in members(their_servers)))
            if sign(supply - demand) != 1:
                return self.condition(their_servers)
        # Servers that arrive too often leave the others too rare for their own customers.
        too_frequent = mask_of(k - first_server for k in violated if k >= first_server)
        return self.condition(all_servers & ~too_frequent)

    def failing_at(self, value_of: Callable[[Expr], Expr]) -> Condition | None:
        shares = []
        for weights in (self.customer_weights, self.server_weights):
            shares += _shares([value_of(weight) for weight in weights], self.budget)
        return self.overloaded(shares)

    def guesses(self) -> Iterator[Point]:
        """Shares in proportion to the degrees are stable, so they come first."""
        degrees = [mask.bit_count() for mask in (*self.masks, *self.customers_of)]
        edge_count = sum(degrees) // 2
        point = dict.fromkeys(self.parameters, S.Half)
        for share, degree in zip(self.inputs, degrees):
            if is_symbol(share):
                point[share] = Rational(degree, edge_count)
        yield point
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


def _times_line(
    value: V,
    numbers: Numbers[V],
    line: Sequence[int],
    partners_of: Sequence[Mask],
    shares: Sequence[V],
    partner_shares: Sequence[V],
) -> V:
    """``value`` times the product form of one side's waiting line, from its oldest item."""
    partners = 0
    for i in line:
        partners |= partners_of[i]
        supply = numbers.sum([partner_shares[j] for j in members(partners)])
        value = value * shares[i] / supply
    return value


class BipartiteModel(TwoSidedModel[Bipartite]):
    """Matching in steps, each of which brings one customer and one server.

    The customer is of class i with probability alpha_i, and the server of class k with probability
    beta_k. Each takes the oldest waiting item of the other side that suits it. If neither finds
    one, they match each other if they can. Whoever is left waits, so as many customers wait as
    servers. Times are counted in steps.

    The model is stable when every set of servers, short of all, is more likely than the customers
    that only it suits. An unstable model can be built, but its metrics raise `UnstableError`.
    Models are immutable, threads can share one, and they pickle.

    Parameters
    ----------
    servers_of_class : mapping or DataFrame
        The classes of server that suit each class of customer, or its row in a table of skills. A
        DataFrame is read as `read_model` would read its file.
    customer_weights : {"uniform", "degree"}, list or mapping, optional
        A positive weight for each class of customer. The probabilities are the weights over their
        total. "uniform" makes them equal, and "degree" weighs a class by its number of partners. A
        list follows the order of `classes`. By default the probabilities are the symbols alpha_i,
        and the last is 1 less the others.
    server_weights : {"uniform", "degree"}, list or mapping, optional
        The same for the `servers`, whose symbols are beta_k.
    budget : float, default 1
        The factor on the work that a call may take. Raise it if a result ends in a `BudgetError`.

    Raises
    ------
    InputError
        If the table or the budget is not valid, a weight is 0 or negative, or a class of either
        side has no partner.
    UnstableError
        If the graph of customers and servers is not connected, so that no weights are stable.

    Notes
    -----
    The items present are those that wait at the end of a step. So `mean_number` is
    `mean_unmatched`, and `mean_time` is `mean_matching_time`. This kind of model has no
    `set_probability`, `count_probability` or `generating_function`: they raise
    `NotApplicableError`.

    A metric's ``i`` is a class of customer, and its ``server`` is a class of server. It takes at
    most one of them, and with neither the value is overall. A set or a list of classes of one side
    may stand for any class, and pools them: numbers and matching rates add up, and probabilities
    and times are those of an arrival of the set.

    A metric's ``form`` says how a formula is written: "reduced" is one fraction in lowest terms,
    "nested" is the recursion as it ran, and "auto" picks a short one. The value is the same.

    A metric raises `InputError` for an unknown label or form, `UnstableError` if the model has no
    steady state, `NotApplicableError` if results are floats and a parameter has no value, and
    `BudgetError` if the work is past the `budget`.

    References
    ----------
    C. Comte and J.-P. Dorsman (2021), "Performance evaluation of stochastic bipartite matching
    models".

    I. Adan and G. Weiss (2012), "Exact FCFS matching rates for two infinite multitype sequences",
    Operations Research 60(2).

    The method is in the section "Bipartite matching" of the manual's page on mathematics.

    Examples
    --------
    >>> import symmatch as sm
    >>> pairs = sm.BipartiteModel({1: [2, 3], 2: [1, 2], 3: [1]}, [5, 3, 2], [2, 2, 1])
    >>> pairs.empty_probability(), pairs.mean_unmatched(), pairs.matching_rate(1, 2)
    (1/4, 229/120, 3/10)
    """

    @records_decimal_input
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
        """The probability of each class of server in a step. Those of the customers are `rates`."""
        return self._description.server_rates

    def _of_side(self, metric: Metric, i: Label | None, server: Label | None, form: Form) -> Expr:
        return self._solver.value(side_quantity(self, metric, i, server), form)

    def mean_unmatched(
        self, i: Label | None = None, *, server: Label | None = None, form: Form = "auto"
    ) -> Expr:
        """The long-run mean number of customers, or of servers, that wait at the end of a step.

        As many customers wait as servers, so the overall value is the number on one side. It has
        two names: `mean_unmatched` and `mean_number`.

        Returns
        -------
        sympy.Expr
            The mean number, for class ``i``, for a ``server``, or by default overall.

        Examples
        --------
        >>> import symmatch as sm
        >>> pairs = sm.BipartiteModel({1: [2, 3], 2: [1, 2], 3: [1]}, [5, 3, 2], [2, 2, 1])
        >>> pairs.mean_unmatched(), pairs.mean_unmatched(1), pairs.mean_unmatched(server=1)
        (229/120, 3/2, 3/2)
        """
        return self._of_side(pair_metrics.MEAN_NUMBER, i, server, form)

    def mean_matching_time(
        self, i: Label | None = None, *, server: Label | None = None, form: Form = "auto"
    ) -> Expr:
        """The mean number of steps for which a customer, or a server, waits for its match.

        A match on arrival counts as 0 steps. Overall, the two sides have the same mean. It has two
        names: `mean_matching_time` and `mean_time`.

        Returns
        -------
        sympy.Expr
            The mean wait in steps, for class ``i``, for a ``server``, or by default overall.

        Examples
        --------
        >>> import symmatch as sm
        >>> sm.BipartiteModel(sm.skills.n_model()).mean_matching_time(server=2)
        alpha_1/(-alpha_1 + beta_1)
        """
        return self._of_side(pair_metrics.MEAN_TIME, i, server, form)

    mean_number = mean_unmatched
    mean_time = mean_matching_time

    def waiting_probability(
        self, i: Label | None = None, *, server: Label | None = None, form: Form = "auto"
    ) -> Expr:
        """The probability that a customer, or a server, is not matched in the step that brings it.

        The two sides differ in this, and the overall value is that of a customer.

        Returns
        -------
        sympy.Expr
            The long-run probability, for class ``i``, for a ``server``, or by default overall.

        Examples
        --------
        >>> import symmatch as sm
        >>> pairs = sm.BipartiteModel({1: [2, 3], 2: [1, 2], 3: [1]}, [5, 3, 2], [2, 2, 1])
        >>> pairs.waiting_probability(1), pairs.waiting_probability(server=1)
        (3/5, 5/8)
        """
        return self._of_side(pair_metrics.WAITING_PROBABILITY, i, server, form)

    def matching_rate(self, i: Label, k: Label, *, form: Form = "auto") -> Expr:
        """The long-run share of all matches that join a class-i customer and a class-k server.

        There is one match in a step on average, so this is also their number in a step.

        Parameters
        ----------
        i : label
            The class of customer.
        k : label
            The class of server.

        Returns
        -------
        sympy.Expr
            The share. It is 0 if the two classes do not suit each other.

        References
        ----------
        I. Adan and G. Weiss (2012), "Exact FCFS matching rates for two infinite multitype
        sequences", Operations Research 60(2).

        Examples
        --------
        The two rates of class 1 add up to its probability, which is 1/2.

        >>> import symmatch as sm
        >>> pairs = sm.BipartiteModel({1: [2, 3], 2: [1, 2], 3: [1]}, [5, 3, 2], [2, 2, 1])
        >>> pairs.matching_rate(1, 2), pairs.matching_rate(1, 3)
        (3/10, 1/5)
        """
        return self._between(COMPLETION_RATE, i, k, form)

    def state_probability(
        self, state: Sequence[Label], servers: Sequence[Label] = (), *, form: Form = "auto"
    ) -> Expr:
        """The long-run probability that exactly these customers and these servers wait.

        Parameters
        ----------
        state : sequence of labels
            The class of each waiting customer, from the oldest to the newest.
        servers : sequence of labels, default ()
            The class of each waiting server, from the oldest to the newest.

        Returns
        -------
        sympy.Expr
            The probability. It is 0 if the two lines differ in length, or if one of the servers
            suits one of the customers.

        References
        ----------
        The product form is that of I. Adan, A. Busic, J. Mairesse and G. Weiss (2018). It is
        written out in the section "Bipartite matching" of the manual's page on mathematics.

        Examples
        --------
        >>> import symmatch as sm
        >>> pairs = sm.BipartiteModel({1: [2, 3], 2: [1, 2], 3: [1]}, [5, 3, 2], [2, 2, 1])
        >>> pairs.state_probability([3], [3]), pairs.state_probability([3], [1])
        (1/20, 0)
        """
        description = self._description
        waiting_customers = description.index.sequence(state)
        waiting_servers = description.servers.sequence(servers)
        can_match = union(description.masks, mask_of(waiting_customers)) & mask_of(waiting_servers)
        is_feasible = len(waiting_customers) == len(waiting_servers) and not can_match

        def formula(steady: SteadyState[V]) -> V:
            numbers = steady.numbers
            value = steady.empty_probability()
            if not is_feasible:
                return numbers.zero
            alpha = [numbers.convert(share) for share in description.rates]
            beta = [numbers.convert(share) for share in description.service]
            value = _times_line(value, numbers, waiting_customers, description.masks, alpha, beta)
            return _times_line(
                value, numbers, waiting_servers, description.customers_of, beta, alpha
            )

        return self._solver.evaluate(("state", waiting_customers, waiting_servers), formula, form)


BIPARTITE = Kind(
    name="bipartite",
    constructor=BipartiteModel,
    metrics=pair_metrics.METRICS,
    source=Source.SKILLS,
    arguments={"rates": "customer_weights", "server_rates": "server_weights", "budget": "budget"},
    format_version=2,
)
