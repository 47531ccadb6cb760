"""A pool of servers under the order-independent discipline: balanced fairness, or redundancy."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

import networkx as nx
from sympy import Add, Expr, Lt, Rational, S

from symmatch.errors import InputError, concerning
from symmatch.labels import Edge, Label
from symmatch.models.base import records_decimal_input, solver_of
from symmatch.models.derivations import by_servers
from symmatch.models.forms import Form
from symmatch.models.inputs import own_symbols, to_rates
from symmatch.models.kinds import Kind, Source
from symmatch.models.memory import kept
from symmatch.models.metric import Metric, MetricSymbol, Quantity, Scope
from symmatch.models.shared_metrics import MEAN_JOBS, MEAN_SOJOURN_TIME
from symmatch.models.solver import Solver
from symmatch.models.stability.conditions import Condition, Point
from symmatch.models.stability.flows import violated_set
from symmatch.models.steady_state import SteadyState
from symmatch.models.steps import Steps
from symmatch.models.two_sided import (
    COMPLETION_RATE,
    SYSTEM_EMPTY,
    TwoSided,
    TwoSidedModel,
    one_for_each,
    to_sides,
    with_frame_read,
)
from symmatch.numbers.expressions import is_symbol
from symmatch.numbers.signs import sign
from symmatch.recursion.bits import mask_of, union

OCCUPANCY = Metric(
    name="server_occupancy",
    member="occupancy",
    title="Occupancy",
    symbol=MetricSymbol(("U", "O")),
    formula=SteadyState.occupancy,
    scopes=(Scope.SERVER,),
    heading="Busy",
    meaning="the share of the time at work",
    is_probability=True,
    is_usual=lambda queue: False,
)


class Pool(TwoSided):
    """The arguments are those of `ServerPool`."""

    has_fixed_service = True

    def __init__(self, servers_of_class: Any, arrivals: Any, service: Any, budget: float) -> None:
        given = with_frame_read(servers_of_class, arrivals, service)
        sides = to_sides(given.skills, given.server_rates)
        arrivals = one_for_each(given.rates, sides.classes, "lambda")
        service = one_for_each(given.server_rates, sides.servers, "mu")
        symbols = own_symbols(arrivals, service)
        with concerning("rates"):
            arrivals = to_rates(arrivals, sides.classes, "arrival rate", symbols)
        with concerning("server_rates"):
            service = to_rates(service, sides.servers, "service rate", symbols)
        super().__init__(sides, arrivals, service, budget)

    def arguments(self) -> dict[str, Any]:
        return {
            "servers_of_class": self.skills,
            "arrival_rates": dict(zip(self.classes, self.rates)),
            "service_rates": self.server_rates,
            "budget": self.budget,
        }

    def arguments_at(self, point: Point) -> dict[str, Any]:
        return {
            "arrival_rates": {i: rate.xreplace(point) for i, rate in zip(self.classes, self.rates)},
            "service_rates": {k: rate.xreplace(point) for k, rate in self.server_rates.items()},
        }

    def derivation(self, quantity: Quantity) -> Steps:
        return by_servers(self, quantity)

    @kept
    def conditions(self) -> Sequence[Condition]:
        """One for each connected set of servers, with all the classes that it alone serves."""
        return [*map(self.condition, self.connected_sets)]

    def network(self, values: Sequence[Expr]) -> tuple[nx.Graph, dict[Label, Expr]]:
        """A loop takes what a server has to spare."""
        graph = self.links()
        graph.add_edges_from((k, k) for k in range(len(self.classes), len(values)))
        return graph, dict(enumerate(values))

    def overloaded(self, values: Sequence[Expr]) -> Condition | None:
        service = values[len(self.classes) :]
        working = mask_of(k for k, rate in enumerate(service) if sign(rate) != 0)
        for servers in self.masks:
            if not servers & working:
                return self.condition(servers)
        violated: Any = violated_set(*self.network(values))  # Its labels are positions.
        servers = union(self.masks, mask_of(violated))
        if not servers:
            return None
        return self.condition(servers)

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


class ServerPool(TwoSidedModel[Pool]):
    """Each server works on the oldest job that it can serve, and servers of one job add up.

    ``servers_of_class`` maps each class to its servers, or to its row in a table of skills. Each
    side's rates are a mapping, a list, one value for all, or None for one symbol each.

    >>> pool = ServerPool({"a": [1, 2]}, {"a": "lambda"}, {1: 1, 2: 1})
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
        """The rate of each server."""
        return self._description.server_rates

    def stability_inequalities(self) -> tuple[Expr, ...]:
        """The relations that hold together exactly when the pool is stable."""
        if not self.parameters:
            is_stable = self._description.violation({}) is None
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

    def mean_number(self, i: Label | None = None, *, form: Form = "auto") -> Expr:
        """The mean number of jobs of class i, or of all classes."""
        return self._of_class(MEAN_JOBS, i, form)

    def mean_sojourn_time(self, i: Label | None = None, *, form: Form = "auto") -> Expr:
        """The mean time that a job of class i, or any job, spends in the pool."""
        return self._of_class(MEAN_SOJOURN_TIME, i, form)

    def matching_rate(self, i: Label, k: Label, *, form: Form = "auto") -> Expr:
        """The class-i jobs that server k completes in a unit of time; 0 if it cannot serve them."""
        return self._value(COMPLETION_RATE, i, k, form=form)

    def occupancy(self, k: Label, *, form: Form = "auto") -> Expr:
        """The share of the time during which a server has a job to work on.

        Parameters
        ----------
        k : label
            The server.
        form : {"auto", "reduced", "nested"}
            The form of the formula.

        Examples
        --------
        >>> ServerPool({"a": [1], "b": [1, 2]}, [1, 1], [3, 1]).occupancy(2)
        1/3
        """
        return self._value(OCCUPANCY, k, form=form)


def pool_solver(model: object, analysis: str) -> Solver[Pool]:
    """The solver of ``model``, provided that it is a pool."""
    if not isinstance(model, ServerPool):
        raise InputError(f"{analysis} takes a ServerPool, not {type(model).__name__}.")
    return solver_of(model)


POOL = Kind(
    name="pool",
    constructor=ServerPool,
    metrics=(SYSTEM_EMPTY, MEAN_JOBS, MEAN_SOJOURN_TIME, COMPLETION_RATE, OCCUPANCY),
    source=Source.SKILLS,
    arguments={"rates": "arrival_rates", "server_rates": "service_rates", "budget": "budget"},
    format_version=2,
    derivable=(SYSTEM_EMPTY, MEAN_JOBS, MEAN_SOJOURN_TIME),
)
