"""What a limit at the boundary of stability has to say."""

from typing import Any

from sympy import Symbol

from symmatch.analysis.heavy_traffic.boundary import (
    BoundaryLimit,
    ClassLimit,
    limit_expansions,
    limit_laws,
)
from symmatch.analysis.heavy_traffic.expansions import Expansion
from symmatch.analysis.heavy_traffic.scaling import HeavyTraffic
from symmatch.labels import braces
from symmatch.models.base import solver_of
from symmatch.models.shared_metrics import EMPTY_PROBABILITY
from symmatch.render.pages.blocks import Block, Equations, Math, Note, PageTable
from symmatch.render.pages.decimals import PLAIN, as_rounded, rounded_expansion
from symmatch.render.pages.maths import (
    as_math,
    class_set,
    equals,
    indexed,
    joined,
    label,
    letter,
    maths,
)
from symmatch.render.pages.page import PageNames
from symmatch.render.pages.results.distributions import limit_row
from symmatch.render.pages.sentences import listed, say

Rows = list[tuple[Math | None, Any]]


def _saturation(limit: BoundaryLimit) -> Note:
    sets = [class_set(classes) for classes in limit.saturating]
    if not sets:
        what = Note("no facet saturates")
    elif solver_of(limit.model).description.lists_facets:
        what = say("these facets saturate: $sets", sets=joined(sets))
    else:
        what = say("the sets that saturate include $sets", sets=joined(sets))
    return say(
        "As $rho $moves to $at, $what.",
        rho=as_math(limit.rho),
        moves="rises" if limit.side < 0 else "falls",
        at=as_math(limit.at),
        what=what,
    )


def _conditions(limit: BoundaryLimit) -> list[Block]:
    if not limit.conditions:
        return []
    relations = Equations([(None, relation) for relation in limit.conditions])
    return [Note("The path is stable, and what follows holds, when:"), relations]


def _to_first_order(limit: BoundaryLimit, queue: ClassLimit) -> Any:
    if queue.order == 0 and PLAIN.shows_as_decimal(queue.constant):
        return as_rounded(queue.constant)
    return rounded_expansion(Expansion(limit.small, queue.order, (queue.constant,))).expression


def _results(
    limit: BoundaryLimit, names: PageNames, first_rows: Rows, joint_law: Rows
) -> list[Block]:
    """What each queue does, the expansions, and the limit laws."""
    behaviours = [
        [str(i), queue.behavior, _to_first_order(limit, queue)]
        for i, queue in limit.classes.items()
    ]
    table = PageTable(["Class", "Its queue", "Mean number, to first order"], behaviours)
    expansions = limit_expansions(limit)
    rows: Rows = [(names.quantity(quantity), found) for quantity, found in expansions.items()]
    blocks: list[Block] = [table, Equations(first_rows + rows)]
    laws = limit_laws(limit)
    tails: Rows = [limit_row(law, names) for law in laws.by_class.values()]
    if tails or joint_law:
        blocks.append(Equations(tails + joint_law))
    if joint_law:
        i = names.class_index
        blocks.append(
            say(
                "Here $count is the number of items of class $i, and $s is any positive number.",
                count=names.count(i),
                i=i,
                s=indexed(letter(names.letter("s", "u")), i),
            )
        )
    return [*blocks, *map(Note, laws.refusals)]


def _scaling(regime: HeavyTraffic, names: PageNames) -> Note:
    p = names.family(regime.p, "p", "a")
    q = names.family(regime.q, "q", "b")
    shares = []
    for family in (p, q):
        for i, share in family.values.items():
            if not family.is_itself(i):
                shares.append(equals(family.of(label(i)), as_math(share)))
    index = names.class_index
    return say(
        "The load of $saturated is $rho, and the rates sum to 1. Class $i has the share $p of that "
        "set's rate if it is in it, and otherwise the share $q of the rest. Here $shares.",
        saturated=class_set(regime.saturated),
        rho=as_math(regime.rho),
        i=index,
        p=p.of(index),
        q=q.of(index),
        shares=listed(shares),
    )


def _assumption(regime: HeavyTraffic) -> list[Block]:
    blocks: list[Block] = []
    if not regime.maximal:
        blocks.append(
            Note(f"{braces(regime.saturated)} is not maximal, so Proposition 14 does not apply.")
        )
    if regime.assumption_holds is None:
        inequalities = Equations([(None, relation) for relation in regime.assumption])
        return [
            *blocks,
            Note("What follows holds under Assumption 13 of Comte (2021), which is:"),
            inequalities,
        ]
    if regime.assumption_holds:
        return [*blocks, Note("Assumption 13 of Comte (2021) holds.")]
    failure = "Assumption 13 of Comte (2021) fails"
    if regime.breaking_sets:
        cause = f"other sets saturate too: {', '.join(map(braces, regime.breaking_sets))}"
    else:
        cause = "no shares meet it"
    return [*blocks, Note(f"{failure}, since {cause}. What follows is the true limit.")]


def _joint_law(regime: HeavyTraffic, names: PageNames) -> Rows:
    """The transform of the scaled queues that grow, if they all grow as 1/(1 - rho)."""
    growing = {i: queue for i, queue in regime.classes.items() if queue.behavior == "grows"}
    if {queue.order for queue in growing.values()} != {-1}:
        return []
    s = names.letter("s", "u")
    index = names.class_index
    name = maths(
        "lim E[exp(-(1 - $rho)*sum of $s_of_class*$count_of_class)]",
        r"\lim \mathbb{E}[\mathrm{e}^{-(1 - $rho) $s \cdot $count}]",
        rho=as_math(regime.rho),
        s=letter(s),
        count=names.count(),
        s_of_class=indexed(letter(s), index),
        count_of_class=names.count(index),
    )
    return [(name, regime.count_transform({i: Symbol(f"{s}_{i}") for i in growing}).limit)]


def _heavy_traffic(regime: HeavyTraffic, names: PageNames) -> list[Block]:
    blocks: list[Block] = [_scaling(regime, names), _saturation(regime)]
    if regime.assumption_holds is not None:  # Else its inequalities imply the conditions.
        blocks += _conditions(regime)
    blocks += _assumption(regime)
    pi = names.known_letter(*EMPTY_PROBABILITY.symbol.letters)
    name = maths("$pi($classes)", pi=pi, classes=class_set(regime.saturated))
    first_rows: Rows = [(name, regime.set_probability(regime.saturated, regime.shown_terms))]
    return blocks + _results(regime, names, first_rows, _joint_law(regime, names))


def describe_limit(limit: BoundaryLimit, names: PageNames) -> list[Block]:
    """What saturates, and the expansions and limit laws of every class."""
    names.learn([limit.at])
    if isinstance(limit, HeavyTraffic):
        return _heavy_traffic(limit, names)
    return [_saturation(limit), *_conditions(limit), *_results(limit, names, [], [])]
