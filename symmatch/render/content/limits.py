"""What a limit at the boundary of stability has to say, in blocks."""

from typing import Any

from sympy import Expr, S, Symbol

from symmatch.analysis.laws.times import MatchingTimeDistribution
from symmatch.analysis.limits.boundary import BoundaryLimit, LimitLaw, metric_expansion
from symmatch.analysis.limits.expansions import Expansion
from symmatch.analysis.limits.heavy_traffic import HeavyTraffic
from symmatch.errors import NotApplicableError
from symmatch.labels import Label, braces
from symmatch.models.base import solver_of
from symmatch.models.kinds import quantities
from symmatch.models.metric import Key, Scope
from symmatch.numbers.expressions import fresh_symbol, names_in
from symmatch.render.content.blocks import (
    Block,
    Equations,
    Math,
    Note,
    Table,
    as_math,
    class_set,
    joined,
    listed,
    notation,
    sentence,
)


def survival_row(law: MatchingTimeDistribution | LimitLaw) -> tuple[Math, Expr]:
    """The equation for the tail of a time, or for its limit."""
    time = notation(("time", law.label))
    taken = names_in([*law.model.parameters, getattr(law, "scale", S.One)])
    t = fresh_symbol("t", taken)
    if isinstance(law, LimitLaw) and law.scale != 1:
        scale = as_math(law.scale, "({})" if law.scale.is_Add else "{}")
        time = Math(f"{scale.text}*{time.text}", f"{scale.latex} {time.latex}")
    name = as_math(time, f"P({{}} > {t})", f"P({{}} > {as_math(t).latex})")
    if isinstance(law, LimitLaw):
        name = as_math(name, "lim {}", r"\lim {}")
    return name, law.survival(t)


def limit_expansions(limit: BoundaryLimit, terms: int) -> dict[Key, Expansion]:
    """The expansion of every metric but the matching rates."""
    chosen = (q for q in quantities(limit.model) if q.scope is not Scope.EDGE)
    return {quantity.key: metric_expansion(limit, quantity, terms) for quantity in chosen}


def limit_laws(limit: BoundaryLimit) -> tuple[dict[Label, LimitLaw], list[str]]:
    """The limit law of each class that has one, and why the others have none."""
    laws, refusals = {}, {}
    for i in limit.model.classes:
        try:
            laws[i] = limit.time_law(i)
        except NotApplicableError as refusal:
            refusals[i] = str(refusal)
    return laws, list(dict.fromkeys(refusals.values()))


def _scaling(regime: HeavyTraffic) -> Note:
    shares = [
        as_math(as_math(share), f"{name.text} = {{}}", f"{name.latex} = {{}}")
        for letter, side in (("p", regime.p), ("q", regime.q))
        for i, share in side.items()
        if share != (symbol := Symbol(f"{letter}_{i}")) and (name := as_math(symbol))
    ]
    chosen, index = class_set(regime.saturated), Math("i", "i")
    return sentence(
        *("The load of ", chosen, " is ", as_math(regime.rho), ", and the rates sum to 1. Class "),
        *(index, " has the share ", Math("p_i", "p_{i}"), " of that set's rate if it is in it, "),
        *("and otherwise the share ", Math("q_i", "q_{i}"), " of the rest. Here "),
        *(*listed(shares), "."),
    )


def _assumption(regime: HeavyTraffic) -> list[Block]:
    blocks: list[Block] = []
    if not regime.maximal:
        blocks.append(
            Note(f"{braces(regime.saturated)} is not maximal, so Proposition 14 does not apply.")
        )
    if regime.assumption_holds is None:
        inequalities = Equations([(None, relation) for relation in regime.assumption])
        return [*blocks, Note("What follows holds under Assumption 13, which is:"), inequalities]
    if regime.assumption_holds:
        return [*blocks, Note("Assumption 13 holds.")]
    sets = ", ".join(map(braces, regime.breaking_sets))
    cause = f"other sets saturate too: {sets}" if sets else "no shares meet it"
    return [*blocks, Note(f"Assumption 13 fails, since {cause}. What follows is the true limit.")]


def describe_limit(limit: BoundaryLimit, terms: int = 1) -> list[Block]:
    """What saturates, and the expansions and limit laws of every class."""
    sets = [joined([*map(class_set, limit.saturating)])] if limit.saturating else []
    saturates = "these facets saturate: " if sets else "no facet saturates"
    if sets and not solver_of(limit.model).description.lists_facets:
        saturates = "the sets that saturate include "
    direction = " rises to " if limit.side < 0 else " falls to "
    blocks: list[Block] = [_scaling(limit)] if isinstance(limit, HeavyTraffic) else []
    blocks.append(
        sentence(
            "As ", as_math(limit.rho), direction, as_math(limit.at), f", {saturates}", *sets, "."
        )
    )
    rows: list[tuple[Math | None, Any]] = []
    laws, refusals = limit_laws(limit)
    limits: list[tuple[Math | None, Any]] = [survival_row(law) for law in laws.values()]
    # Where Assumption 13 is stated as inequalities, those imply the conditions.
    if limit.conditions and getattr(limit, "assumption_holds", False) is not None:
        relations = Equations([(None, relation) for relation in limit.conditions])
        blocks += [Note("The path is stable, and what follows holds, when:"), relations]
    if isinstance(limit, HeavyTraffic):
        blocks += _assumption(limit)
        name = as_math(class_set(limit.saturated), "pi({})", r"\pi({})")
        rows.append((name, limit.set_probability(limit.saturated, terms)))
    taken, s = names_in(limit.model.parameters), "s"
    while any(name.startswith(f"{s}_") for name in taken):
        s += "'"
    growing = {i: Symbol(f"{s}_{i}") for i, c in limit.classes.items() if c.behavior == "grows"}
    if isinstance(limit, HeavyTraffic) and {limit.classes[i].order for i in growing} == {-1}:
        name = Math(
            f"lim E[exp(-(1 - rho)*sum of {s}_i*X_i)]",
            rf"\lim \mathbb{{E}}[\mathrm{{e}}^{{-(1 - \rho) {s} \cdot X}}]",
        )
        limits.append((name, limit.count_transform(growing).limit))
    rows += [(notation(key), found) for key, found in limit_expansions(limit, terms).items()]
    table = [
        [str(i), c.behavior, Expansion(limit.small, c.order, (c.constant,)).expression]
        for i, c in limit.classes.items()
    ]
    blocks += [Table(["Class", "Its queue", "Mean number, to first order"], table), Equations(rows)]
    return [*blocks, *([Equations(limits)] if limits else []), *map(Note, refusals)]
