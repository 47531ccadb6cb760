"""The agents with which a call centre meets a claim."""

from sympy import Integer

from symmatch.analysis.claims import read_claim
from symmatch.analysis.optimisation.staffing.plan import StaffingPlan
from symmatch.analysis.optimisation.staffing.targets import (
    for_group,
    is_taken_by_type,
    occupancy_of,
)
from symmatch.models.base import replace
from symmatch.models.metric import Scope
from symmatch.models.quantities import quantity_of
from symmatch.render.pages.blocks import Block, Math, Note, PageTable
from symmatch.render.pages.decimals import PLAIN, as_given, given_in_prose
from symmatch.render.pages.maths import label
from symmatch.render.pages.page import PageNames
from symmatch.render.pages.presenters.base import presenter_of
from symmatch.render.pages.results.relations import as_relation
from symmatch.render.pages.sentences import counted, let, listed, paragraph, say


def _claim(plan: StaffingPlan, text: str, names: PageNames) -> tuple[dict[Math, Note], Note]:
    """What the symbols of a claim mean, and the claim."""
    model, group = replace(plan.model, agents=1), plan.model.servers[0]
    statement, terms = read_claim(model, for_group(text, group))
    if statement.lhs.is_number:
        statement = statement.reversed
    presenter = presenter_of(model, names)
    presenter.sizes_vary = True
    symbols, meanings, scopes = {}, {}, {}
    for x, term in terms.items():
        symbols[x], meaning = names.quantity(term), presenter.meaning(term)
        is_by_type = plan.each and is_taken_by_type(term) and len(model.classes) > 1
        if is_by_type or (x.name == occupancy_of(group) and x.name not in text):
            scope = Scope.CLASS if is_by_type else Scope.SERVER
            symbols[x] = names.metric(term.metric, names.index_of(scope))
            meaning = presenter.meaning_for(term.metric, scope, names.index_of(scope))
            scopes[scope] = "every type of call" if is_by_type else "every group that has agents"
        meanings[symbols[x]] = meaning
    every = f" for {' and '.join(scopes.values())}" if scopes else ""
    return meanings, say("$relation$every", relation=as_relation(statement, symbols), every=every)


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
    texts = [plan.claim] if isinstance(plan.claim, str) else plan.claim
    claims = [_claim(plan, text, names) for text in texts]
    meanings = let([*{x: words for own, _ in claims for x, words in own.items()}.items()])
    claim = listed([claim for _, claim in claims])
    values = [
        [names.quantity(quantity_of(plan.model, key)), PLAIN.shown(value)]
        for key, value in plan.values.items()
    ]
    return [
        paragraph([*meanings, *_conclusion(plan, claim, has_costs)]),
        _groups(plan, has_costs),
        PageTable(["Metric", "Value (numeric)"], values),
    ]
