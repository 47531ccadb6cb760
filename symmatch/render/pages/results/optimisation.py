"""The best rates, and the effects of edges."""

from collections.abc import Sequence
from typing import Any

import sympy

from symmatch.analysis.optimisation.best_rates import BestRates
from symmatch.analysis.optimisation.braess import EdgeEffect, EdgeEffects
from symmatch.analysis.optimisation.min_max_load import MinMaxLoad
from symmatch.models.matching.model import MATCHING
from symmatch.render.pages.blocks import Block, Equations, Math, Note
from symmatch.render.pages.maths import edge_name, letter, maths, words
from symmatch.render.pages.page import PageNames
from symmatch.render.pages.results.stability import interval
from symmatch.render.pages.sentences import say
from symmatch.render.pages.tables import number_table, rate_table


def _optimum(title: str, name: Math, best: MinMaxLoad | BestRates) -> list[Block]:
    blocks: list[Block] = [Note(title), Equations([(name, best.value)]), rate_table(best.rates)]
    if not best.attained:
        blocks.append(
            Note(
                "A class and all its partners tend to rate 0: stable rates only approach this "
                "optimum."
            )
        )
    return blocks


def describe_min_max_load(best: MinMaxLoad, names: PageNames) -> list[Block]:
    """The least maximum load, and its rates."""
    names.learn(labels=best.rates)
    accuracy = "exact and certified" if best.exact else "numeric"
    load = letter(names.letter("rho", "r"))
    name = maths("max load", r"\max_{\mathcal{I}} $load(\mathcal{I})", load=load)
    return _optimum(f"The least maximum load ({accuracy}):", name, best)


def describe_best_rates(best: BestRates, names: PageNames) -> list[Block]:
    """The optimum of a metric, and its rates."""
    names.learn(labels=best.rates)
    metric = MATCHING.metric(best.objective)
    accuracy = "exact" if best.exact else "numeric"
    title = f"A local optimum of the {metric.title.lower()} ({accuracy}):"
    return _optimum(title, names.metric(metric), best)


def _whether_it_hurts(hurts: Any) -> str | Math:
    if isinstance(hurts, sympy.Set):
        return "never" if hurts.is_empty else interval(hurts)
    if hurts is None:
        return "depends"
    return "yes" if hurts else "no"


def describe_effects(effects: Sequence[EdgeEffect], names: PageNames) -> list[Block]:
    """One table for the effects of several edges, and a note for each refusal."""
    rows = []
    notes = []
    for effect in effects:
        edge = edge_name(effect.edge, effect.directed)
        names.learn(labels=effect.edge)
        if effect.change is None:
            notes.append(
                say(
                    "Cannot $action $edge. $why",
                    action=effect.action,
                    edge=edge,
                    why=effect.refusal,
                )
            )
            continue
        if effect.refusal:
            notes.append(say("$edge: $why", edge=edge, why=effect.refusal))
        names.learn([effect.change])
        change = maths("$action$edge", action=words(f"{effect.action} "), edge=edge)
        rows.append([change, _whether_it_hurts(effect.hurts), effect.change])
    mean = names.metric(MATCHING.mean_number)
    headings = [
        maths("$lead$mean", lead=words(lead), mean=mean)
        for lead in ("The edge raises ", "Change in ")
    ]
    return [number_table(["Edge", *headings], rows), *notes]


def describe_all_effects(effects: EdgeEffects, names: PageNames) -> list[Block]:
    """The result of `edge_effects`."""
    return describe_effects(list(effects.values()), names)


def describe_one_effect(effect: EdgeEffect, names: PageNames) -> list[Block]:
    """One entry of the result of `edge_effects`."""
    return describe_effects([effect], names)
