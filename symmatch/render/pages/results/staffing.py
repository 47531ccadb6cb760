"""The agents with which a call centre meets a claim."""

from sympy import Integer

from symmatch.analysis.claims import read_claim
from symmatch.analysis.optimisation.staffing.plan import StaffingPlan
from symmatch.analysis.optimisation.staffing.targets import is_taken_by_type
from symmatch.models.base import replace
from symmatch.models.quantities import quantity_of
from symmatch.render.pages.blocks import Block, Note, PageTable
from symmatch.render.pages.decimals import PLAIN, as_given, given_in_prose
from symmatch.render.pages.maths import label
from symmatch.render.pages.page import PageNames
from symmatch.render.pages.presenters.base import presenter_of
from symmatch.render.pages.results.relations import as_relation
from symmatch.render.pages.sentences import counted, let, paragraph, say


def _claim(plan: StaffingPlan, names: PageNames) -> tuple[list[Note], Note]:
    """What the symbols of the claim mean, and the claim."""
    model = replace(plan.model, agents=1)
    statement, terms = read_claim(model, plan.claim)
    if statement.lhs.is_number:
        statement = statement.reversed
    presenter = presenter_of(model, names)
    symbols, meanings, is_by_type = {}, [], False
    for x, term in terms.items():
        symbols[x], meaning = names.quantity(term), presenter.meaning(term)
        if plan.each and is_taken_by_type(term) and len(model.classes) > 1:
            i, is_by_type = names.class_index, True
            symbols[x] = names.metric(term.metric, i)
            meaning = say("$meaning, for the type $i", meaning=meaning, i=i)
        meanings.append((symbols[x], meaning))
    scope = " for every type of call" if is_by_type else ""
    return let(meanings), say(
        "$relation$scope", relation=as_relation(statement, symbols), scope=scope
    )


def _conclusion(plan: StaffingPlan, claim: Note, has_costs: bool) -> list[Note]:
    agents = counted(sum(plan.agents.values()), "agent", "agents")
    if has_costs:
        cost = given_in_prose(plan.cost)
        found = say(
            "With $agents at a cost of $cost, $claim.", agents=agents, cost=cost, claim=claim
        )
    else:
        found = say("With $agents, $claim.", agents=agents, claim=claim)
    less = "cheaper" if has_costs else "smaller"
    if plan.is_optimal:
        return [found, say("No $less staffing achieves that.", less=less)]
    return [found, say("A $less staffing may do too, but a search found none.", less=less)]


def _groups(plan: StaffingPlan, has_costs: bool) -> PageTable:
    header = ["Group", "Agents", "Cost of one", "Cost"]
    rows = [
        [label(k), Integer(count), as_given(plan.costs[k]), as_given(count * plan.costs[k])]
        for k, count in plan.agents.items()
    ]
    shown = len(header) if has_costs else 2
    return PageTable(header[:shown], [row[:shown] for row in rows])


def describe_plan(plan: StaffingPlan, names: PageNames) -> list[Block]:
    """The claim, the agents of each group, and what the metrics of the claim come to."""
    has_costs = set(plan.costs.values()) != {1}
    meanings, claim = _claim(plan, names)
    values = [
        [names.quantity(quantity_of(plan.model, key)), PLAIN.shown(value)]
        for key, value in plan.values.items()
    ]
    return [
        paragraph([*meanings, *_conclusion(plan, claim, has_costs)]),
        _groups(plan, has_costs),
        PageTable(["Metric", "Value (numeric)"], values),
    ]
