"""All that is known of a model's stability at once: its region or verdict, loads and flows."""

from dataclasses import dataclass, replace
from typing import Any

from sympy import Expr

from symmatch.analysis.stability.edge_flows import EdgeFlows, edge_flows
from symmatch.analysis.stability.region import StabilityRegion, stability_region
from symmatch.analysis.stability.verdict import (
    Loads,
    Verdict,
    bottlenecks,
    loads,
    loads_within,
    stability_verdict,
)
from symmatch.budget import Task
from symmatch.data import Fields, HasData
from symmatch.errors import BudgetError, NotApplicableError
from symmatch.labels import Label
from symmatch.models.base import AnyModel, solver_of
from symmatch.models.kinds import Extra, kind_of
from symmatch.models.matching.model import MatchingModel
from symmatch.numbers.symbols.signs import by_size

_MOST_LOADS = 10

#: A unit is a row of a page, with its decimal.
FLOWS = Task("Printing the flows", 250_000, "Ask for them with --format json")


@dataclass(frozen=True)
class LargestLoads(HasData):
    """Some loads, with the largest first, and the sets that have the largest."""

    loads: dict[frozenset[Label], Expr]
    bottlenecks: list[frozenset[Label]]
    #: How many sets have a load. It is None if they are too many to list, and then ``loads`` holds
    #: at most one bottleneck.
    set_count: int | None

    def _fields_(self) -> Fields:
        if not self.loads:
            return {}
        fields: Fields = {"loads": self.loads, "bottlenecks": self.bottlenecks}
        if self.set_count is None:
            fields["all_bottlenecks"] = False
        return fields


@dataclass(frozen=True)
class StabilitySummary(HasData):
    """The region of a model in parameters, or else its verdict and perhaps its loads."""

    model: AnyModel
    answer: StabilityRegion | Verdict
    loads: LargestLoads | None
    flows: EdgeFlows | None

    def _fields_(self) -> Fields:
        fields = self.answer._fields_()
        if self.loads is not None:
            fields |= self.loads._fields_()
        if self.flows is not None:
            fields["edge_flows"] = self.flows
        return fields | {"model": self.model}

    def for_a_page(self) -> "StabilitySummary":
        """The same, less the flows of the verdict if printing them is past the budget."""
        if not isinstance(self.answer, Verdict) or not self.answer.flows:
            return self
        tables = 1 if self.flows is None else 2
        try:
            FLOWS.check(tables * len(self.answer.flows), self.model.budget)
        except BudgetError as refusal:
            remark = f"Stable, since positive flows carry the rates. {refusal}"
            return replace(self, answer=Verdict(stable=True, remark=remark))
        return self


def _largest_of(found: Loads, most: int | None) -> LargestLoads | None:
    """Every bottleneck is kept, however many there are."""
    if not found:
        return None
    sets = sorted(found, key=lambda classes: by_size(found[classes]), reverse=True)
    largest = by_size(found[sets[0]])
    tied = [classes for classes in sets if by_size(found[classes]) == largest]
    if most is not None:
        sets = sets[: max(most, len(tied))]
    return LargestLoads({classes: found[classes] for classes in sets}, tied, len(found))


def _one_bottleneck(model: MatchingModel) -> LargestLoads:
    try:
        found = dict(bottlenecks(model, ties=False))
    except BudgetError:
        found = {}
    return LargestLoads(found, list(found), set_count=None)


def _largest_loads(model: MatchingModel, full: bool) -> LargestLoads | None:
    if full:
        return _largest_of(loads(model), most=None)
    # The verdict takes polynomial time, and must not wait long for the loads, which do not.
    try:
        found = loads_within(model, full=False, budget=model.budget / 10)
    except NotApplicableError:
        return None
    except BudgetError:
        return _one_bottleneck(model)
    return _largest_of(found, _MOST_LOADS)


def stability_summary(model: Any, full: bool, with_flows: bool) -> StabilitySummary:
    """The summary of a model. If ``full``, it lists every independent set."""
    answer: StabilityRegion | Verdict
    largest = None
    if solver_of(model).description.unknowns_of_verdict:
        answer = stability_region(model, full=full)
    else:
        answer = stability_verdict(model)
        if Extra.LOADS in kind_of(model).extras:
            largest = _largest_loads(model, full)
    return StabilitySummary(model, answer, largest, edge_flows(model) if with_flows else None)
