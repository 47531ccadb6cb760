"""`staff`, and the plan that it gives."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any, cast

from sympy import Expr

from symmatch.analysis.optimisation.staffing.targets import Target, targets_of, types_of
from symmatch.analysis.optimisation.staffing.trials import Trials
from symmatch.data import DataTable, Fields, column_name, record_fields
from symmatch.display import TableResult
from symmatch.errors import BudgetError, InputError, NotApplicableError, concerning, quoted
from symmatch.io.tables.table import is_frame
from symmatch.labels import Index, Label, braces, comma_list
from symmatch.models.base import replace, solver_of
from symmatch.models.center.description import MOST_AGENTS
from symmatch.models.center.metrics import ABANDONMENT_PROBABILITY
from symmatch.models.center.model import CallCenter
from symmatch.models.inputs import for_each, to_rates
from symmatch.models.kinds import kind_of
from symmatch.models.metric import Key, Quantity, Scope
from symmatch.numbers.symbols.printing import to_text
from symmatch.numbers.symbols.signs import sign

_DIGITS = 6
_WIDEST_COSTS = 10**9  # The ratio of two costs. Beyond it, floats would lose the cheaper one.


@dataclass(frozen=True, repr=False)
class StaffingPlan(TableResult):
    """The numbers of agents that `staff` has found. They surely meet the claim.

    Attributes
    ----------
    agents : dict
        The number of agents in each group, which may be 0.
    cost : sympy.Expr
        What they cost together, exactly.
    model : CallCenter
        The centre with these agents.
    is_optimal : bool
        Whether it is proved that no cheaper staffing meets the claim. If it is false, this is the
        cheapest that a search has found.
    claim : str or tuple of str
        The claim, or the several claims, as given.
    each : bool
        Whether the claim was asked of each type of call.
    costs : dict
        The cost of one agent of each group.
    values : dict
        What the metrics in the claim come to, as floats, under the keys of `metrics`.

    Examples
    --------
    >>> import symmatch as sm
    >>> plan = sm.staff(sm.CallCenter({"calls": ["team"]}, 3, 1), "mean_waiting_time <= 1/4")
    >>> plan.agents, plan.values
    ({'team': 5}, {('mean_waiting_time', 'calls'): 0.118076})
    """

    agents: dict[Label, int]
    cost: Expr
    model: CallCenter = field(repr=False)
    is_optimal: bool
    claim: str | tuple[str, ...]
    each: bool
    costs: dict[Label, Expr] = field(repr=False)
    values: dict[Key, Expr] = field(repr=False)

    def _fields_(self) -> Fields:
        values = {column_name(key): value for key, value in self.values.items()}
        return record_fields(self) | {"values": values}

    def _tables_(self) -> dict[str, DataTable]:
        rows = [
            (k, {"agents": count, "cost_per_agent": self.costs[k], "cost": count * self.costs[k]})
            for k, count in self.agents.items()
        ]
        return {"server": DataTable(["server"], rows)}

    def _csv_rows_(self) -> list[Sequence[Any]]:
        rows = [[k, *cells.values()] for k, cells in self._tables_()["server"].rows]
        return [["group", "agents", "cost_per_agent", "cost"], *rows]


def _by_group(costs: Any, groups: Index) -> Any:
    """A centre keeps its groups in the order of the alphabet, which a list may not follow."""
    if is_frame(costs) and hasattr(costs, "columns"):
        raise InputError("Give the costs as one column, with the groups as its index.")
    if hasattr(costs, "items"):
        return dict(costs.items())
    are_named = len(groups.labels) > 1 and not all(isinstance(k, int) for k in groups.labels)
    if are_named and isinstance(costs, Iterable) and not isinstance(costs, str):
        raise InputError(
            f"A list of costs does not say which is that of each of {braces(groups.labels, 6)}. "
            f"Name each group: in a mapping, or in pairs such as {groups.labels[0]}=20."
        )
    return for_each(costs, groups)


def _costs_of(center: CallCenter, costs: Any) -> list[Expr]:
    groups = Index(center.servers, "group")
    with concerning("costs"):
        values = to_rates(_by_group(1 if costs is None else costs, groups), groups, "cost", {})
        for k, cost in zip(center.servers, values):
            if not cost.is_Rational or cost == 0:
                raise InputError(
                    f"The cost of group {k} must be a positive whole number, fraction or decimal, "
                    f"not {to_text(cost)}."
                )
        if max(values) > _WIDEST_COSTS * min(values):
            raise InputError(f"One cost may be at most {_WIDEST_COSTS:,} times another.")
    return values


def _require_a_centre_in_numbers(center: CallCenter) -> None:
    kind = kind_of(center, "staff")
    if "agents" not in kind.arguments:
        raise NotApplicableError(
            f"Only a call centre (--kind center) has agents to choose, and this is {kind.a_title}."
        )
    if center.parameters:
        raise InputError(
            f"Staffing needs numbers, but the centre holds {comma_list(center.parameters)}. Give "
            "its arrival rates (--rates), its service rates (--server-rates), and values for any "
            "other symbol (--set)."
        )


def _may_be_at_an_end(center: CallCenter, term: Quantity) -> bool:
    """Whether a term may be 0, or 1 if it is a share. In most centres all that can happen does."""
    laws = solver_of(center).description.queue.laws
    if not all(center.rates.values()) or any(law and law.longest == 0 for law in laws):
        return True
    if term.metric.name == ABANDONMENT_PROBABILITY.name:
        own = [laws[i] for i in types_of(term, center)]
        return all(law is None or law.never_runs_out_at({}) for law in own)
    return term.scope is Scope.EDGE


def _require_room(center: CallCenter, claim: str, targets: Sequence[Target]) -> None:
    """Refuse a bound that lies beyond the range of its metric, or at an end that it never takes."""
    for target in targets:
        threshold = target.threshold
        if threshold is None or not threshold.room.is_finite:
            continue
        term, room = threshold.term, sign(threshold.room)
        may_equal = target.sense.allows(0)
        if room == -1 or (room == 0 and not (may_equal and _may_be_at_an_end(center, term))):
            side = "at least" if threshold.is_floor else "at most"
            if not may_equal:
                side = "above" if threshold.is_floor else "below"
            raise NotApplicableError(
                f"No staffing meets {quoted(claim)}: {term.describe()} is never {side} "
                f"{to_text(threshold.level)}, however many agents there are."
            )


def _none_found(claims: Sequence[str], trials: Trials, is_proved: bool) -> Exception:
    claim = " and ".join(map(quoted, claims))
    if is_proved:
        return NotApplicableError(
            f"No staffing meets {claim}: the fewest agents who keep up with the calls fail "
            "it, and more agents do no better."
        )
    if not trials.done:
        return NotApplicableError(
            f"No staffing was found that could meet {claim} with at most {MOST_AGENTS:,} "
            "agents, which is all that a centre may have."
        )
    return BudgetError(
        f"None of the {len(trials.done)} staffings that were tried is known to meet "
        f"{claim}, and there may be none that does. Ask for less, or search for longer "
        "with a larger budget (budget= in Python, --budget on the command line)."
    )


def staff(
    center: CallCenter, claim: str | Sequence[str], costs: Any = None, each: bool = True
) -> StaffingPlan:
    """The cheapest numbers of agents, by group, with which a call centre meets a claim.

    With one group the answer is exact. With several it comes from a search, which then tries every
    cheaper staffing that could answer enough calls, if the centre's budget allows that. Nothing
    less is a proof, since more agents in one group can make some type of call wait longer.

    Parameters
    ----------
    center : CallCenter
        The centre, with numbers for its rates. Its own agents are only one more staffing to try,
        and need not keep up with the calls.
    claim : str or list of str
        Two quantities with one of >=, >, =, < and <= between them, such as
        "service_level >= 4/5". A staffing fails it if it is unstable, or gives a side no value.
        All the claims of a list must hold. A bare "occupancy" is that of every group with agents.
    costs : number, list or mapping, optional
        The cost of one agent: one positive number for all, or a mapping by group. A list will do
        if the groups are numbered. By default each costs 1.
    each : bool, default True
        Whether the claim must hold for every type of call. Each overall metric in it that has
        values by type is then taken by type, and is refused beside a metric of a named type.

    Returns
    -------
    StaffingPlan
        The ``agents``, their ``cost``, the ``model`` with them, and whether it ``is_optimal``.

    Raises
    ------
    InputError
        If the claim or a cost cannot be read, or the centre has a symbol.
    NotApplicableError
        If the model is no call centre, or it is proved that no staffing meets the claim.
    BudgetError
        If the search finds no staffing that meets the claim, though there may be one.

    References
    ----------
    The method is in the section "How many agents" of the manual's page on call centres.

    Examples
    --------
    >>> import symmatch as sm
    >>> center = sm.CallCenter({"calls": ["team"]}, "10/3", "1/3", target_wait="1/3")
    >>> plan = sm.staff(center, "service_level >= 4/5")
    >>> plan.agents, plan.is_optimal
    ({'team': 14}, True)
    """
    from symmatch.analysis.optimisation.staffing.bounds import FlowBounds
    from symmatch.analysis.optimisation.staffing.search import StaffingSearch

    _require_a_centre_in_numbers(center)
    if not isinstance(each, bool):
        raise InputError(f"each is True or False, not {quoted(each)}.")
    prices = _costs_of(center, costs)
    one_each = replace(center, agents=1)
    claims = tuple(claim) if isinstance(claim, list | tuple) and claim else (cast(str, claim),)
    targets = []
    for text in claims:
        own = targets_of(one_each, text, each)
        _require_room(one_each, text, own)
        targets += own

    trials = Trials(center, targets, prices)
    bounds = FlowBounds(one_each, targets, [float(price / min(prices)) for price in prices])
    is_proved = StaffingSearch(trials, bounds).run(tuple(center.agents.values()))
    if trials.best is None:
        raise _none_found(claims, trials, is_proved)

    agents = dict(zip(center.servers, trials.best))
    model = replace(center, agents=agents)
    solver = solver_of(model.numeric(_DIGITS))
    asked = [target for target in targets if target.applies_to(trials.best)]
    return StaffingPlan(
        agents=agents,
        cost=trials.cost(trials.best),
        model=model,
        is_optimal=is_proved,
        claim=claim if isinstance(claim, str) else claims,
        each=each,
        costs=dict(zip(center.servers, prices)),
        values={t.key: solver.value(t) for target in asked for t in target.margin.basic_terms},
    )
