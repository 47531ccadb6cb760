"""A pool of servers under the order-independent discipline: balanced fairness, or redundancy."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

import networkx as nx
from sympy import Add, Expr, Lt, Rational, S

from symmatch.errors import InputError, concerning
from symmatch.labels import Edge, Label
from symmatch.models.base import Model, records_decimal_input, solver_of
from symmatch.models.derivations import by_servers
from symmatch.models.forms import Form
from symmatch.models.inputs import own_symbols, to_rates
from symmatch.models.kinds import Kind, Source
from symmatch.models.memory import kept
from symmatch.models.metric import Metric, MetricSymbol, Quantity, Scope
from symmatch.models.shared_metrics import MEAN_JOBS, MEAN_SOJOURN_TIME, VARIANCE
from symmatch.models.solver import Solver
from symmatch.models.stability.conditions import Condition, Point, Stable
from symmatch.models.stability.flows import violated_set
from symmatch.models.steady_state import SteadyState
from symmatch.models.steps import Steps
from symmatch.models.two_sided import (
    COMPLETION_RATE,
    SYSTEM_EMPTY,
    TwoSided,
    TwoSidedModel,
    linked,
    one_for_each,
    read_sides,
)
from symmatch.numbers.symbols.expressions import is_symbol
from symmatch.numbers.symbols.signs import sign
from symmatch.solve.bits import Mask, mask_of, union
from symmatch.solve.choice import choose
from symmatch.solve.method import Method
from symmatch.solve.servers.by_servers import FEW_CLASSES, ByServers, clusters_may_fit
from symmatch.solve.servers.parts import quotient_of

OCCUPANCY = Metric(
    name="server_occupancy",
    member="occupancy",
    aliases=("occupancy",),
    title="Occupancy",
    symbol=MetricSymbol(("U", "O")),
    formula=SteadyState.occupancy,
    scopes=(Scope.SERVER,),
    heading="Busy",
    meaning="the share of the time at work",
    is_probability=True,
    is_usual=lambda queue: False,
)


def _with_loops(graph: nx.Graph, first_server: int) -> nx.Graph:
    """Each server gets a loop, whose flow is the part of its rate that no class uses."""
    graph.add_edges_from((k, k) for k in range(first_server, len(graph)))
    return graph


class Pool(TwoSided):
    """The arguments are those of `ServerPool`."""

    has_fixed_service = True

    def __init__(self, servers_of_class: Any, arrivals: Any, service: Any, budget: float) -> None:
        given = {"rates": arrivals, "server_rates": service}
        nouns = {"rates": "arrival rate", "server_rates": "service rate"}
        sides, given = read_sides(servers_of_class, given, nouns, budget)
        arrivals = one_for_each(given["rates"], sides.classes, "lambda")
        service = one_for_each(given["server_rates"], sides.servers, "mu")
        symbols = own_symbols(arrivals, service)
        with concerning("rates"):
            arrivals = to_rates(arrivals, sides.classes, "arrival rate", symbols)
        with concerning("server_rates"):
            service = to_rates(service, sides.servers, "service rate", symbols)
        super().__init__(sides, arrivals, service, budget)

    def arguments(self) -> dict[str, Any]:
        return {
            "servers_of_class": self.skills_argument,
            "arrival_rates": dict(zip(self.classes, self.rates)),
            "service_rates": self.server_rates,
            "budget": self.budget,
        }

    def arguments_at(self, point: Point) -> dict[str, Any]:
        return {
            "arrival_rates": {i: rate.xreplace(point) for i, rate in zip(self.classes, self.rates)},
            "service_rates": {k: rate.xreplace(point) for k, rate in self.server_rates.items()},
        }

    @kept
    def method(self) -> Method:
        return choose(self.queue) if clusters_may_fit(self.queue) else ByServers(self.queue)

    def derivation(self, quantity: Quantity) -> Steps:
        return by_servers(self, quantity)

    @kept
    def conditions(self) -> Sequence[Condition]:
        """One for each connected set of servers, with all the classes that it alone serves."""
        return [*map(self.condition, self.connected_sets)]

    def network(self, values: Sequence[Expr]) -> tuple[nx.Graph, dict[Label, Expr]]:
        return _with_loops(self.links(), len(self.classes)), dict(enumerate(values))

    def overloaded(self, values: Sequence[Expr]) -> Condition | None:
        service = values[len(self.classes) :]
        working = mask_of(k for k, rate in enumerate(service) if sign(rate) != 0)
        for servers in self.masks:
            if not servers & working:
                return self.condition(servers)
        if len(self.masks) > FEW_CLASSES:
            servers = self._overloaded_groups(values)
        else:
            violated: Any = violated_set(*self.network(values), self.budget)  # Of positions.
            servers = union(self.masks, mask_of(violated))
        if not servers:
            return None
        return self.condition(servers)

    def _overloaded_groups(self, values: Sequence[Expr]) -> Mask:
        """Servers that are too slow, from a network with one node for each kind and each group.

        A union of the sets with the least slack has it too, so one of them is made of whole groups.
        """
        quotient, first_server = quotient_of(self.queue), len(self.classes)
        totals = [
            copies * Add(*(values[i] for i in twins))
            for (_, twins), copies in zip(quotient.kinds, quotient.copies)
        ]
        totals += [len(group) * values[first_server + group[0]] for group in quotient.groups]
        rows = [groups for groups, _ in quotient.kinds]
        graph = _with_loops(linked(rows, len(quotient.groups), self.budget), len(rows))
        violated: Any = violated_set(graph, dict(enumerate(totals)), self.budget)
        return mask_of(
            k for g in {g for t in violated for g in rows[t]} for k in quotient.groups[g]
        )

    def surplus(self, flows: dict[Edge, Expr]) -> dict[Label, Expr]:
        terms = {k: [rate] for k, rate in self.server_rates.items()}
        for (_, k), flow in flows.items():
            terms[k].append(-flow)
        return {k: Add(*terms[k]) for k in terms}

    def guesses(self) -> Iterator[Point]:
        """Arrival rates well below the service rates come first."""
        all_at_one = dict.fromkeys(self.parameters, S.One)
        free_rates = [rate for rate in self.rates if is_symbol(rate)]
        for value in (S.Half, Rational(1, 2 * len(self.classes))):
            yield all_at_one | dict.fromkeys(free_rates, value)
        yield from super().guesses()

    def occupancies(self) -> list[Quantity]:
        """The occupancies of the servers that work at all."""
        servers = self.quantities(OCCUPANCY)
        return [server for server, rate in zip(servers, self.queue.service) if rate != 0]

    def shown_beside(self, shown: Sequence[Quantity]) -> list[Quantity]:
        """With the rates of all edges, it costs nothing to show how busy each server is."""
        edges = {quantity.labels for quantity in shown if quantity.scope is Scope.EDGE}
        return self.occupancies() if len(edges) == len(self.edges) else []


class ServerPool(TwoSidedModel[Pool]):
    """A pool in which each server works on the oldest job that it can serve.

    Jobs of class i arrive as a Poisson process of rate lambda_i, and their sizes are exponential
    with mean 1. Server k works at rate mu_k, and the rates of the servers that share a job add up.
    The same steady state describes balanced fairness, and redundancy in which a job's copies are
    cancelled when the first one completes. If each job has one server to itself, use a
    `CallCenter`.

    The pool is stable when every set of servers is faster than the classes that only they serve. An
    unstable pool can be built, but its metrics raise `UnstableError`. Models are immutable, threads
    can share one, and they pickle.

    Parameters
    ----------
    servers_of_class : mapping or DataFrame
        The servers of each class, or its row in a table of skills. A DataFrame is read as
        `read_model` would read its file. The module ``symmatch.skills`` has the usual tables.
    arrival_rates : rate, list or mapping, optional
        One rate for all classes, a list in the order of `classes`, or a mapping in which the key
        ``"*"`` gives the default. A rate is a number, a SymPy expression, or a text that `parse`
        reads. By default, class i has the symbol lambda_i.
    service_rates : rate, list or mapping, optional
        The same for the `servers`. By default, server k has the symbol mu_k.
    budget : float, default 1
        The factor on the work that a call may take. Raise it if a result ends in a `BudgetError`.

    Raises
    ------
    InputError
        If the table, a rate or the budget is not valid, or a class has no server.

    Notes
    -----
    The items present are all the jobs, in service or waiting. So `mean_time` is
    `mean_sojourn_time`.

    A metric's ``i`` is a class, and where it is left out the value is for all classes together. A
    set or a list of classes may stand for any class, and pools them: numbers and rates add up, and
    a time is that of an arrival of the set. `matching_rate` takes a set of servers too.

    A metric's ``form`` says how a formula is written: "reduced" is one fraction in lowest terms,
    "nested" is the recursion as it ran, and "auto" picks a short one. The value is the same.

    A metric raises `InputError` for an unknown label or form, `UnstableError` if the model has no
    steady state, `NotApplicableError` if results are floats and a parameter has no value, and
    `BudgetError` if the work is past the `budget`.

    References
    ----------
    T. Bonald, C. Comte and F. Mathieu (2017), "Performance of balanced fairness in resource pools:
    a recursive approach".

    The method is in the section "Server pools" of the manual's page on mathematics.

    Examples
    --------
    Two servers that share every job act as one of rate 2.

    >>> import symmatch as sm
    >>> pool = sm.ServerPool({"a": [1, 2]}, {"a": "lambda"}, {1: 1, 2: 1})
    >>> pool.mean_number()
    lambda/(2 - lambda)
    """

    @records_decimal_input
    def __init__(
        self,
        servers_of_class: Mapping[Label, Iterable[Label]],
        arrival_rates: Any = None,
        service_rates: Any = None,
        *,
        budget: float = 1,
    ) -> None:
        super().__init__(Pool(servers_of_class, arrival_rates, service_rates, budget))

    @property
    def service_rates(self) -> dict[Label, Expr]:
        """The rate at which each server works, as a dict in the order of `servers`."""
        return self._description.server_rates

    def stability_inequalities(self) -> tuple[Expr, ...]:
        """The inequalities that hold together exactly when the pool is stable.

        Each says that a set of servers is faster than the classes that only they serve. Those that
        are sure to hold are left out.

        Returns
        -------
        tuple of SymPy relations
            The inequalities in the `parameters`. With no parameter, the tuple is empty for a stable
            pool, and ``(False,)`` for an unstable one.

        Raises
        ------
        BudgetError
            If there are too many sets of servers for the model's `budget`.

        Examples
        --------
        >>> import symmatch as sm
        >>> sm.ServerPool({"A": [2], "R": [1, 2]}).stability_inequalities()
        (lambda_A < mu_2, lambda_A + lambda_R < mu_1 + mu_2)
        """
        if not self.parameters:
            is_stable = isinstance(self._solver.stability, Stable)
            return () if is_stable else (S.false,)
        relations = []
        for condition in self._description.conditions:
            if sign(condition.slack) == 1:
                continue
            if condition.slack.is_number:
                relations.append(S.false)
            else:
                relations.append(Lt(condition.demand, condition.supply))
        return tuple(relation for relation in dict.fromkeys(relations) if relation != S.true)

    def mean_sojourn_time(self, i: Label | None = None, *, form: Form = "auto") -> Expr:
        """The mean time from the arrival of a job to its completion.

        By Little's law, it is `mean_number` over the arrival rate.

        Returns
        -------
        sympy.Expr
            The mean time in the unit of time of the rates, for class ``i`` or by default overall.

        Examples
        --------
        >>> import symmatch as sm
        >>> sm.ServerPool({"a": [1, 2]}, "lambda", 1).mean_sojourn_time()
        1/(2 - lambda)
        """
        return self.mean_time(i, form=form)

    def matching_rate(self, i: Label, k: Label, *, form: Form = "auto") -> Expr:
        """The long-run number of class-i jobs that server k completes in a unit of time.

        Over all the servers of a class, these rates add up to its arrival rate.

        Parameters
        ----------
        i : label
            The class.
        k : label
            The server.

        Returns
        -------
        sympy.Expr
            The rate. It is 0 if the server cannot serve the class.

        Examples
        --------
        >>> import symmatch as sm
        >>> pool = sm.ServerPool({"a": [1], "b": [1, 2]}, [1, 1], [3, 1])
        >>> pool.matching_rate("b", 1), pool.matching_rate("b", 2)
        (2/3, 1/3)
        """
        return self._between(COMPLETION_RATE, i, k, form)

    def occupancy(self, k: Label, *, form: Form = "auto") -> Expr:
        """The long-run share of the time during which a server has a job to work on.

        Parameters
        ----------
        k : label
            The server.

        Returns
        -------
        sympy.Expr
            The share, from 0 to 1.

        Examples
        --------
        >>> import symmatch as sm
        >>> pool = sm.ServerPool({"a": [1], "b": [1, 2]}, [1, 1], [3, 1])
        >>> pool.occupancy(2)
        1/3
        """
        return self._of_server(OCCUPANCY, k, form)


def pool_solver(model: object, analysis: str) -> Solver[Pool]:
    """The solver of ``model``, provided that it is a pool."""
    if isinstance(model, ServerPool):
        return solver_of(model)
    refusal = f"{analysis} takes a ServerPool, not {type(model).__name__}."
    if isinstance(model, Model):
        refusal += " It is defined for jobs on which all their servers work together."
    raise InputError(refusal)


POOL = Kind(
    name="pool",
    constructor=ServerPool,
    metrics=(SYSTEM_EMPTY, MEAN_JOBS, MEAN_SOJOURN_TIME, COMPLETION_RATE, OCCUPANCY, VARIANCE),
    source=Source.SKILLS,
    arguments={"rates": "arrival_rates", "server_rates": "service_rates", "budget": "budget"},
    format_version=2,
    derivable=(SYSTEM_EMPTY, MEAN_JOBS, MEAN_SOJOURN_TIME),
)
