"""The command that prints where a model is stable."""

from dataclasses import dataclass, field
from typing import Annotated, Any

from sympy import Expr
from typer import Option

import symmatch as sm
from symmatch.cli.console import Outlet
from symmatch.cli.usage import refuse_typed
from symmatch.errors import BudgetError, NotApplicableError
from symmatch.labels import Label
from symmatch.models.base import replace, solver_of
from symmatch.models.kinds import Extra, kind_of
from symmatch.numbers.symbols.signs import by_size
from symmatch.render.pages.blocks import Block, Note
from symmatch.render.pages.maths import class_set
from symmatch.render.pages.page import Page, PageNames
from symmatch.render.pages.results.describe import describe
from symmatch.render.pages.tables import number_table

_MOST_LOADS = 10
_TOO_MANY = "There are too many sets to list the loads."


@dataclass
class _Answer:
    """What the command prints, both as the fields of JSON and as the blocks of a page."""

    names: PageNames
    fields: dict[str, Any] = field(default_factory=dict)
    blocks: list[Block] = field(default_factory=list)

    def add_region(self, model: Any, full: bool, with_title: bool) -> None:
        region = sm.stability_region(model, full=full)
        self.fields |= vars(region)
        if with_title and region.complete:
            self.blocks.append(Note("Stability region:"))
        elif with_title:
            self.blocks.append(Note("Stability region, where no rate is zero:"))
        self.blocks += describe(region, self.names)

    def add_verdict(self, model: Any) -> None:
        verdict = sm.stability_verdict(model)
        self.fields |= vars(verdict)
        del self.fields["two_sided"]
        if not verdict.remark:
            del self.fields["remark"]
        self.blocks += describe(verdict, self.names)
        if model.parameters and verdict.stable:
            self.blocks.append(Note("This holds where the abandonment rates are positive."))

    def add_loads(self, model: Any, full: bool) -> None:
        if full:
            self._add_table_of_loads(sm.loads(model), most=None)
            return
        # The verdict takes polynomial time, and must not wait long for the loads, which do not.
        try:
            loads = sm.loads(replace(model, budget=model.budget / 10), full=False)
        except NotApplicableError:
            return
        except BudgetError:
            self._add_one_bottleneck(model)
            return
        self._add_table_of_loads(loads, _MOST_LOADS)

    def _add_table_of_loads(self, loads: dict[frozenset[Label], Expr], most: int | None) -> None:
        """The largest loads first. Every bottleneck is shown, however many there are."""
        if not loads:
            return
        sets = sorted(loads, key=lambda classes: by_size(loads[classes]), reverse=True)
        largest = by_size(loads[sets[0]])
        bottlenecks = [classes for classes in sets if by_size(loads[classes]) == largest]
        if most is not None:
            sets = sets[: max(most, len(bottlenecks))]
        self.fields["loads"] = {classes: loads[classes] for classes in sets}
        self.fields["bottlenecks"] = bottlenecks
        if len(sets) == len(loads):
            self.blocks.append(Note("The loads:"))
        else:
            self.blocks.append(Note("The largest loads (--full lists all):"))
        rows = []
        for classes in sets:
            mark = "yes" if classes in bottlenecks else ""
            rows.append([class_set(classes), mark, loads[classes]])
        self.blocks.append(number_table(["Set", "Bottleneck", "Load"], rows))

    def _add_one_bottleneck(self, model: Any) -> None:
        try:
            loads = sm.bottlenecks(model, ties=False)
        except BudgetError:
            self.blocks.append(Note(f"{_TOO_MANY} Raise --budget for them."))
            return
        self.fields |= {"loads": loads, "bottlenecks": list(loads), "all_bottlenecks": False}
        rows = [[class_set(classes), load] for classes, load in loads.items()]
        self.blocks += [
            Note(f"{_TOO_MANY} This one has the largest, and others may tie with it:"),
            number_table(["Bottleneck", "Load"], rows),
        ]

    def add_flows(self, model: Any) -> None:
        flows = sm.edge_flows(model)
        self.fields["edge_flows"] = flows
        self.blocks += [
            Note("All the flows that add up to the rates, of which the matching rates are one:"),
            *describe(flows, self.names),
        ]


def stability(
    model: Any,
    out: Outlet,
    full: Annotated[
        bool, Option("--full", help="List every independent set, not only the facets.")
    ] = False,
    flows: Annotated[bool, Option("--flows", help="Solve the conservation equations too.")] = False,
) -> None:
    """Print the stability region, or the verdict on numeric rates with the largest loads.

    Example: symmatch stability cycle:9 --rates '1=2*rho,*=1'
    """
    answer = _Answer(PageNames(model))
    if solver_of(model).description.unknowns_of_verdict:
        answer.add_region(model, full, with_title=out.is_text)
    else:
        answer.add_verdict(model)
        if Extra.LOADS in kind_of(model).extras:
            answer.add_loads(model, full)
        else:
            refuse_typed(["full"], "in a verdict with no loads", "give the rates as symbols")
    if flows:
        answer.add_flows(model)
    page = Page(answer.blocks, answer.names)
    out.show(lambda: page, lambda: answer.fields | {"model": model}, model.budget)
