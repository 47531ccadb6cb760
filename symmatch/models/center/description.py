"""The description of a call centre: its roster, its rates and its callers' patience."""

from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

from sympy import Expr, S, Symbol

from symmatch.arguments import whole_number
from symmatch.errors import BudgetError, InputError, NotApplicableError, concerning
from symmatch.io.tables.order import OwnOrder
from symmatch.io.tables.values import DEFAULT, find_label
from symmatch.labels import Index, Label, braces
from symmatch.models.inputs import by_label, for_each, own_symbols, per_label, to_laws, to_rates
from symmatch.models.memory import kept
from symmatch.models.metric import Metric, Quantity, Scope
from symmatch.models.pool import Pool
from symmatch.models.stability.conditions import Certificate, Condition, Point, shown
from symmatch.models.stability.graph_conditions import binding_conditions
from symmatch.models.two_sided import TwoSided, one_for_each, read_sides
from symmatch.numbers.symbols.expressions import symbols_in
from symmatch.numbers.symbols.parsing import to_expression
from symmatch.numbers.symbols.rates import to_rate
from symmatch.numbers.symbols.signs import sign
from symmatch.solve.bits import Mask, mask_of, members, transposed
from symmatch.solve.center.by_stages import ByStages
from symmatch.solve.center.staffing import CenterQueue
from symmatch.solve.choice import ROUND_EXACT_VALUE, Way

MOST_AGENTS = 1_000_000
_NOUNS = {"rates": "arrival rate", "server_rates": "service rate", "agents": "number of agents"}
_DIGITS = 10  # With patience. Rounding leaves so many even at tens of thousands of agents.


def _to_count(value: Any, group: Label) -> int:
    """A table may hold a whole number as text, or as 12.0."""
    with suppress(InputError):
        number = to_expression(value)
        if number.is_Integer and not isinstance(value, bool):
            value = int(number)
    return whole_number(value, f"The number of agents in group {group}")


def _to_counts(spec: Any, groups: Index) -> tuple[int, ...]:
    values = per_label(for_each(1 if spec is None else spec, groups), groups, "number of agents")
    counts = tuple(map(_to_count, values, groups.labels))
    if sum(counts) > MOST_AGENTS:
        raise InputError(f"A centre has at most {MOST_AGENTS:,} agents, not {sum(counts):,}.")
    return counts


def _changed_agents(stated: Mapping[Label, Any], given: Any, groups: Index) -> Any:
    """The ``stated`` numbers of agents, with those ``given`` in the place of some or of all."""
    given = by_label(given, groups, "number of agents", OwnOrder(stated))
    if not hasattr(given, "items") or DEFAULT in given:
        return given
    changed = {find_label(groups, label) for label, _ in given.items()}
    return {k: count for k, count in stated.items() if groups.known(k) not in changed} | dict(given)


def override_by_group(read: Mapping[str, Any], given: Mapping[str, Any]) -> dict[str, Any]:
    """A file's arguments under the user's, who may give the agents of only some groups."""
    arguments = {**read, **given}
    if isinstance(read.get("agents"), Mapping) and given.get("agents") is not None:
        groups = Index(tuple(read["agents"]), "group")
        arguments["agents"] = _changed_agents(read["agents"], given["agents"], groups)
    return arguments


class Center(TwoSided):
    """The arguments are those of `CallCenter`. Its ``service`` rates are those of single agents."""

    has_fixed_service = True
    method_suits_floats = False  # Its work grows with the square of the number of agents.

    def __init__(
        self,
        groups_of_type: Any,
        arrivals: Any,
        service: Any,
        agents: Any,
        patience: Any,
        target_wait: Any,
        budget: float,
    ) -> None:
        given = {"rates": arrivals, "server_rates": service, "agents": agents}
        partial = {"agents": _changed_agents}
        sides, given = read_sides(groups_of_type, given, _NOUNS, budget, "type", "group", partial)
        arrivals = one_for_each(given["rates"], sides.classes, "lambda")
        service = one_for_each(given["server_rates"], sides.servers, "mu")
        patience = by_label(patience, sides.classes, "patience", sides.own_order)
        symbols = own_symbols(arrivals, service, patience, target_wait)
        with concerning("rates"):
            arrivals = to_rates(arrivals, sides.classes, "arrival rate", symbols)
        with concerning("server_rates"):
            service = to_rates(service, sides.servers, "service rate", symbols)
        super().__init__(sides, arrivals, service, budget)
        with concerning("agents"):
            self.agents = _to_counts(given["agents"], sides.servers)
        self.laws = to_laws(patience, None, self.index, symbols)
        #: The law of each type that abandons.
        self.patience = {i: law for i, law in zip(self.classes, self.laws) if law is not None}
        self.target_wait: Expr | None = None
        if target_wait is not None:
            with concerning("target_wait"):
                self.target_wait = to_rate(target_wait, "The target wait", symbols)
        #: The calls that each group finishes in a unit of time while all its agents are busy.
        self.capacities = tuple(count * rate for count, rate in zip(self.agents, self.service))
        unanswered = self._unanswered({})
        if unanswered:
            raise InputError(
                f"No agent answers the types {braces(self.labels(unanswered))}: each of their "
                "groups has no agent, or a service rate of 0. Give them one, or remove them."
            )

    def _unanswered(self, point: Point) -> Mask:
        """The types none of whose groups finishes a call."""
        capacities = (capacity.xreplace(point) for capacity in self.capacities)
        working = mask_of(k for k, capacity in enumerate(capacities) if sign(capacity) != 0)
        return mask_of(i for i, groups in enumerate(self.masks) if not groups & working)

    @property
    def agents_of(self) -> dict[Label, int]:
        """The number of agents in each group."""
        return dict(zip(self.servers.labels, self.agents))

    @property
    def inputs(self) -> tuple[Expr, ...]:
        of_laws = [value for law in self.patience.values() for value in law.inputs]
        target = [] if self.target_wait is None else [self.target_wait]
        return (*self.rates, *self.service, *of_laws, *target)

    @property
    def identity(self) -> Hashable:
        return super().identity, self.agents, self.laws

    def arguments(self) -> dict[str, Any]:
        return {
            "groups_of_type": self.skills_argument,
            "arrival_rates": self.rates,
            "service_rates": self.service,
            "agents": self.agents,
            "patience": self.laws,
            "target_wait": self.target_wait,
            "budget": self.budget,
        }

    def arguments_at(self, point: Point) -> dict[str, Any]:
        return {
            "arrival_rates": [rate.xreplace(point) for rate in self.rates],
            "service_rates": [rate.xreplace(point) for rate in self.service],
            "patience": [None if law is None else law.at(point) for law in self.laws],
            "target_wait": None if self.target_wait is None else self.target_wait.xreplace(point),
        }

    def stored(self) -> dict[str, Any]:
        fields = super().stored() | {"agents": self.agents_of}
        if self.patience:
            fields["patience"] = {i: str(law) for i, law in self.patience.items()}
        if self.target_wait is not None:
            fields["target_wait"] = self.target_wait
        return fields

    # Methods and metrics.

    @kept
    def queue(self) -> CenterQueue:
        return CenterQueue(
            servers=self.masks,
            conflicts=[0] * len(self.classes),
            arrivals=self.rates,
            service=self.capacities,
            budget=self.budget,
            patience=self.laws if self.patience else (),
            digits=_DIGITS,
            agents=self.agents,
            target_wait=self.target_wait,
        )

    @kept
    def method(self) -> ByStages:
        return ByStages(self.queue)

    def float_methods(self, digits: int) -> Iterator[Way]:
        from symmatch.solve.center.by_stages_on_mesh import ByStagesOnMesh

        yield ByStagesOnMesh(self.queue, digits)
        yield ROUND_EXACT_VALUE

    @kept
    def skill_sets(self) -> list[Mask]:
        """The types that each group answers."""
        skills = transposed(self.masks)
        return skills + [0] * (len(self.agents) - len(skills))

    def symmetry_key(self, quantity: Quantity) -> Hashable:
        """Agents with the same skills and the same speed fare alike."""
        if quantity.scope not in (Scope.SERVER, Scope.EDGE):
            return quantity
        *of_type, k = quantity.positions
        return quantity.metric, *of_type, self.skill_sets[k], self.service[k], self.agents[k]

    def quantities(self, metric: Metric) -> list[Quantity]:
        """A group that finishes no call has no occupancy."""
        return [
            quantity
            for quantity in super().quantities(metric)
            if quantity.scope is not Scope.SERVER or self.capacities[quantity.positions[0]] != 0
        ]

    def budget_advice(self, metric: Metric, refusal: BudgetError) -> str:
        """Rates that were left out by mistake have become symbols."""
        for noun, letter, rates, side in (
            ("service rates (--server-rates)", "mu", self.service, self.servers),
            ("arrival rates (--rates)", "lambda", self.rates, self.index),
        ):
            if list(rates) == one_for_each(None, side, letter):
                return f"The {noun} are not given, so they are symbols."
        return ""

    # What applies.

    @property
    def extensions(self) -> tuple[str, ...]:
        present = {"patience": bool(self.patience), "a target wait": self.target_wait is not None}
        return tuple(name for name, there in present.items() if there)

    @property
    def is_numeric(self) -> bool:
        return bool(self.patience)

    def require_exact(self, analysis: str) -> None:
        if self.patience:
            raise NotApplicableError(
                f"{analysis} does not apply to a call centre with patience, which has only floats."
            )

    # Stability. It is that of a pool with the same total rates, for the types that never abandon.

    def _pool_of(self, patient: Mask) -> Pool:
        def build() -> Pool:
            types = self.labels(patient)
            skills, rates = self.skills, self.rate_of
            capacities = dict(zip(self.servers.labels, self.capacities))
            groups = {k for i in types for k in skills[i]}
            return Pool(
                {i: skills[i] for i in types},
                {i: rates[i] for i in types},
                {k: capacities[k] for k in groups},
                self.budget,
            )

        return self.memory.keep(("pool", patient), build)

    def _pool_at(self, point: Point) -> Pool | None:
        """None if the callers of every type abandon."""
        laws = enumerate(self.laws)
        patient = mask_of(i for i, law in laws if law is None or law.never_runs_out_at(point))
        return self._pool_of(patient) if patient else None

    @kept
    def conditions(self) -> Sequence[Condition]:
        pool = self._pool_at({})
        return pool.conditions if pool else ()

    @kept
    def binding_conditions(self) -> Sequence[Condition]:
        """A large roster has too many conditions to list. Flows find those that bind a path."""
        pool = self._pool_at({})
        if pool is None:
            return ()

        def violated(point: Point) -> list[Condition]:
            failing = pool.overloaded([rate.xreplace(point) for rate in pool.inputs])
            return [] if failing is None else [failing]

        if not pool.parameters:
            return violated({})
        if len(self.parameters) == 1:
            found = binding_conditions(pool.inputs, self.parameters[0], violated, self.budget)
            if found is not None:
                return found
        return self.conditions

    @property
    def lists_facets(self) -> bool:
        pool = self._pool_at({})
        return pool is None or pool.lists_facets

    @property
    def conditions_cover_zeros(self) -> bool:
        return not self.patience

    def violation(self, point: Point) -> Condition | None:
        for i in members(self._unanswered(point)):
            groups, rate = self.server_labels(self.masks[i]), self.rates[i].xreplace(point)
            return Condition((self.classes[i],), groups, rate, S.Zero)
        pool = self._pool_at(point)
        return pool.violation(point) if pool else None

    def failing_at(self, value_of: Callable[[Expr], Expr]) -> Condition | None:
        pool = self._pool_at({})
        if pool is None:
            return None
        groups = self.servers.sequence(pool.servers.labels)
        capacities = [self.agents[k] * value_of(self.service[k]) for k in groups]
        return pool.overloaded([*map(value_of, pool.rates), *capacities])

    @property
    def unknowns_of_verdict(self) -> tuple[Symbol, ...]:
        """A rate of abandoning that holds a parameter counts as positive."""
        return symbols_in([*self.rates, *self.service])

    def certificate(self) -> Certificate:
        pool = self._pool_at({})
        if pool is None:
            remark = "Stable: the callers of every type hang up in the end."
            return Certificate(flows={}, surplus={}, flows_go_to_servers=True, remark=remark)
        certificate = pool.certificate()
        impatient = [i for i in self.classes if i not in pool.classes]
        if certificate.violated is not None:
            return replace(certificate, remark=f"Unstable: {self.imbalance(certificate.violated)}")
        if impatient:
            remark = f"The types {braces(impatient)} need no flow, since their callers hang up."
            return replace(certificate, remark=remark)
        return certificate

    def guesses(self) -> Iterator[Point]:
        pool = self._pool_at({})
        if pool is not None:
            yield from pool.guesses()
        yield from super().guesses()

    def imbalance(self, condition: Condition) -> str:
        types, groups = braces(condition.classes), braces(condition.partners)
        agents = sum(self.agents[k] for k in self.servers.sequence(condition.partners))
        who = f"the {agents} agents" if agents != 1 else "the one agent"
        return (
            f"calls of the types {types} arrive at rate {shown(condition.demand)}, but {who} of "
            f"{groups}, who alone can answer them, can finish calls only at rate "
            f"{shown(condition.supply)}. Add agents with those skills or, if callers hang up, "
            "give their patience."
        )
