"""Classes of jobs that share servers: redundancy, or balanced fairness."""

from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from typing import Any, Self

from sympy import Add, Expr, Lt, S

from symmatch.budget import Meter
from symmatch.errors import InputError
from symmatch.labels import Index, Label, braces, in_order
from symmatch.models.base import Model
from symmatch.models.description import Description
from symmatch.models.forms import Form
from symmatch.models.inputs import own_symbols, to_rates
from symmatch.models.stability.conditions import Condition
from symmatch.numbers.signs import sign
from symmatch.recursion.bits import mask_of, members
from symmatch.recursion.clusters import Structure
from symmatch.recursion.plan import TERMS
from symmatch.recursion.queue import Queue
from symmatch.tables.in_memory import is_frame
from symmatch.tables.sheet import as_flag


def _skills(servers: Any) -> Any:
    """In a row of a table of skills, 0, False and a missing value mark a server that has none."""
    if not hasattr(servers, "items"):
        return servers
    return [
        k
        for k, x in servers.items()
        if str(x) not in ("nan", "<NA>") and as_flag(str(x)) is not False
    ]


class _Pool(Description):
    def __init__(
        self, servers_of_class: Any, arrival_rates: Any, service_rates: Any, budget: float
    ) -> None:
        if is_frame(servers_of_class):
            servers_of_class = dict(servers_of_class.iterrows())
        arrival_rates, service_rates = (
            dict(m.items()) if hasattr(m, "items") else m for m in (arrival_rates, service_rates)
        )
        if not all(
            isinstance(m, Mapping) and m for m in (servers_of_class, arrival_rates, service_rates)
        ):
            raise InputError(
                "A server pool takes three mappings, none empty: class to servers, "
                "class to arrival rate, and server to service rate."
            )
        symbols = own_symbols(arrival_rates, service_rates)
        index = Index(in_order(servers_of_class))
        super().__init__(index, to_rates(arrival_rates, index, "arrival rate", symbols), budget)
        self.servers = Index(in_order(service_rates), "server")
        self.service = tuple(to_rates(service_rates, self.servers, "service rate", symbols))
        self.masks = [
            mask_of(self.servers.sequence(_skills(servers_of_class[i]))) for i in self.classes
        ]
        if unserved := [i for i, mask in zip(self.classes, self.masks) if not mask]:
            raise InputError(f"Classes {braces(unserved)} have no server.")

    def arguments(self) -> dict[str, Any]:
        servers = ([self.servers.labels[s] for s in members(mask)] for mask in self.masks)
        return {
            "servers_of_class": dict(zip(self.classes, servers)),
            "arrival_rates": dict(zip(self.classes, self.rates)),
            "service_rates": dict(zip(self.servers.labels, self.service)),
            "budget": self.budget,
        }

    @cached_property
    def queue(self) -> Queue:
        return Queue(self.masks, [0] * len(self.classes), self.rates, self.service, self.budget)

    @cached_property
    def conditions(self) -> Sequence[Condition]:
        """One for each connected set of servers, with all the classes that it alone serves."""
        clusters = Structure(self.masks, self.queue.conflicts).clusters(Meter(TERMS, self.budget))
        conditions = []
        for servers in dict.fromkeys(step.servers for step in clusters):
            served = [i for i, mask in enumerate(self.masks) if not mask & ~servers]
            conditions.append(
                Condition(
                    self.labels(mask_of(served)),
                    tuple(self.servers.labels[s] for s in members(servers)),
                    Add(*(self.rates[i] for i in served)),
                    Add(*(self.service[s] for s in members(servers))),
                )
            )
        return conditions


class ServerPool(Model[_Pool]):
    """Each server works on the oldest job that it can serve, and servers of one job add up.

    This is the recursion of Proposition 9 with no conflicts between classes.

    >>> pool = ServerPool({"a": [1, 2]}, {"a": "lambda"}, {1: 1, 2: 1})
    >>> pool.mean_number()
    lambda/(2 - lambda)
    """

    def __init__(
        self,
        servers_of_class: Mapping[Label, Iterable[Label]],
        arrival_rates: Mapping[Label, Any],
        service_rates: Mapping[Label, Any],
        *,
        budget: float = 1,
    ) -> None:
        super().__init__(_Pool(servers_of_class, arrival_rates, service_rates, budget))

    @property
    def service_rates(self) -> dict[Label, Expr]:
        """The rate of each server."""
        return dict(zip(self._description.servers.labels, self._description.service))

    def __repr__(self) -> str:
        classes, servers = braces(self.classes, 10), braces(self.service_rates, 10)
        return f"<ServerPool: classes {classes}, servers {servers}>"

    def subs(self, values: Mapping[Any, Any]) -> Self:
        """A new pool, with values for parameters given by name or by symbol."""
        point = self._description.point(values)
        return self._with(
            point,
            arrival_rates={i: rate.xreplace(point) for i, rate in self.rates.items()},
            service_rates={s: rate.xreplace(point) for s, rate in self.service_rates.items()},
        )

    def stability_inequalities(self) -> tuple[Expr, ...]:
        """The relations that hold together exactly when the pool is stable."""
        undecided = (c for c in self._description.conditions if sign(c.slack) != 1)
        relations = (S.false if c.slack.is_number else Lt(c.demand, c.supply) for c in undecided)
        return tuple(relation for relation in dict.fromkeys(relations) if relation != S.true)

    def mean_number(self, i: Label | None = None, *, form: Form = "auto") -> Expr:
        """The mean number of jobs of class i, or of all classes."""
        return self._mean_number(i, form)

    def mean_sojourn_time(self, i: Label | None = None, *, form: Form = "auto") -> Expr:
        """The mean time that a job of class i, or any job, spends in the pool."""
        return self._mean_time(i, form)
