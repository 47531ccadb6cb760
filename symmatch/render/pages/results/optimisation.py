"""The best rates, and the effects of edges."""

from collections.abc import Mapping, Sequence
from itertools import groupby
from typing import Any

import sympy
from sympy import Expr

from symmatch.analysis.optimisation.best_rates import BestRates
from symmatch.analysis.optimisation.braess import (
    Action,
    EdgeEffect,
    EdgeEffects,
    Obstacle,
    is_wanted_large,
)
from symmatch.analysis.optimisation.min_max_load import MinMaxLoad
from symmatch.labels import Label
from symmatch.models.matching.model import MATCHING
from symmatch.models.quantities import quantity_of
from symmatch.numbers.laurent import without_conditions
from symmatch.numbers.symbols.precision import approximate
from symmatch.render.pages.blocks import Block, Equations, Math, Note, PageTable
from symmatch.render.pages.decimals import PLAIN, as_decimal, rounded
from symmatch.render.pages.maths import label, letter, maths, words
from symmatch.render.pages.page import PageNames
from symmatch.render.pages.presenters.base import presenter_of
from symmatch.render.pages.presenters.formulas import provided
from symmatch.render.pages.results.stability import interval
from symmatch.render.pages.sentences import listed, paragraph, say
from symmatch.render.pages.tables import number_table, rate_table

_MOST_COLUMNS = 6  # Classes in a table.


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


def _answer(holds: Any) -> str | Math:
    if isinstance(holds, sympy.Set):
        return "never" if holds.is_empty else interval(holds)
    if holds is None:
        return "depends"
    return "yes" if holds else "no"


class _EffectsPage:
    """The effects of some edges on one quantity of one model."""

    def __init__(self, effects: Sequence[EdgeEffect], names: PageNames) -> None:
        self._effects = effects
        model = effects[0].model
        assert model is not None
        self._presenter = presenter_of(model, names)
        self._quantity = quantity_of(model, effects[0].key)
        self._name = names.quantity(self._quantity)
        names.learn([effect.change for effect in effects if effect.change is not None])

    def _step(self, effect: EdgeEffect) -> Math:
        edge = self._presenter.edge_name(effect.edge)
        return maths("$action$edge", action=words(f"{effect.action} "), edge=edge)

    def _heading(self, lead: str) -> Math:
        return maths("$lead$name", lead=words(lead), name=self._name)

    def _table(self) -> list[Block]:
        known = [effect for effect in self._effects if effect.change is not None]
        if not known:
            return []
        lowering_hurts = is_wanted_large(self._quantity)
        verb = "lowers" if lowering_hurts else "raises"
        headings = ["Edge", self._heading(f"The edge {verb} "), self._heading("Change in ")]
        changes = [without_conditions(effect.change) for effect in known]
        rows = [[self._step(x), _answer(x.hurts), y] for x, (y, _) in zip(known, changes)]
        conditions = dict.fromkeys(condition for _, own in changes for condition in own)
        return [number_table(headings, rows), *provided([*conditions], are_all=True)]

    def _by_class(self) -> list[Block]:
        """At numbers, a column for each class. Among many, only the extremes are named."""
        known = [(effect, effect.by_class) for effect in self._effects if effect.by_class]
        classes, noun = self._presenter.model.classes, self._presenter.sides()[0].noun
        if not known or self._presenter.model.parameters or len(classes) == 1:
            return []
        if len(classes) <= _MOST_COLUMNS:
            lead = say("By $noun, the changes are as follows.", noun=noun)
            header: list[Any] = [label(i) for i in classes]
            cells = [[_cell(changes, i) for i in classes] for _, changes in known]
        else:
            lead = say("By $noun, the extreme changes are as follows.", noun=noun)
            header = ["Least", f"For {noun}", "Greatest", f"For {noun}"]
            cells = [_extremes(changes) for _, changes in known]
        rows = [[self._step(effect), *row] for (effect, _), row in zip(known, cells)]
        blocks: list[Block] = [lead, PageTable(["Edge", *header], rows)]
        if bounds := [effect.bound for effect, changes in known if None in changes.values()]:
            bound = as_decimal(rounded(max(bound for bound in bounds if bound is not None), 1))
            blocks.append(say("A tiny change is less than $x in size, and may be 0.", x=bound))
        return blocks

    def _outcome(self, obstacle: Obstacle, effects: Sequence[EdgeEffect]) -> Note:
        if bounds := [effect.bound for effect in effects if effect.bound is not None]:
            bound = as_decimal(rounded(max(bounds), 1))
            return say("changes $name by less than $x, if at all", name=self._name, x=bound)
        if obstacle == "unstable" and self._presenter.model.parameters:
            return Note("makes the model unstable wherever it was stable")
        if obstacle == "unstable":
            return Note("makes the model unstable")
        if obstacle == "invalid":
            return Note("leaves a class that cannot be matched or served")
        if obstacle == "undefined":
            return say("leaves $name without a value", name=self._name)
        return Note("has an effect that was not computed")

    def _missing(self) -> list[Block]:
        """A sentence for each reason why some edges have no row."""
        groups: dict[tuple[Obstacle, Action], list[EdgeEffect]] = {}
        for effect in self._effects:
            if effect.change is None:
                groups.setdefault((effect.obstacle, effect.action), []).append(effect)
        sentences = []
        for (obstacle, action), effects in groups.items():
            edges = [self._presenter.edge_name(effect.edge) for effect in effects]
            sentences.append(
                say(
                    "$doing $edges $outcome.",
                    doing="Adding" if action == "add" else "Removing",
                    edges=say("any one of $x", x=listed(edges)) if edges[1:] else edges[0],
                    outcome=self._outcome(obstacle, effects),
                )
            )
        return [paragraph(sentences)] if sentences else []

    def blocks(self) -> list[Block]:
        meaning = paragraph(self._presenter.let(self._quantity))
        return [meaning, *self._table(), *self._missing(), *self._by_class()]


def _cell(changes: Mapping[Label, Expr | None], i: Label) -> Any:
    if i not in changes:
        return ""
    change = changes[i]
    return "tiny" if change is None else PLAIN.shown(change)


def _extremes(changes: Mapping[Label, Expr | None]) -> list[Any]:
    sizes = {i: approximate(change or sympy.S.Zero) for i, change in changes.items()}
    least, greatest = min(sizes, key=sizes.__getitem__), max(sizes, key=sizes.__getitem__)
    return [_cell(changes, least), label(least), _cell(changes, greatest), label(greatest)]


def describe_effects(effects: Sequence[EdgeEffect], names: PageNames) -> list[Block]:
    """For each model and quantity, a table of the changes, and then the same by class."""
    if not effects:
        return [Note("No edge was tried.")]
    groups = groupby(effects, key=lambda effect: (effect.model, effect.key))
    return [block for _, group in groups for block in _EffectsPage(list(group), names).blocks()]


def describe_all_effects(effects: EdgeEffects, names: PageNames) -> list[Block]:
    """The result of `edge_effects`."""
    return describe_effects(list(effects.values()), names)


def describe_one_effect(effect: EdgeEffect, names: PageNames) -> list[Block]:
    """One entry of the result of `edge_effects`."""
    return describe_effects([effect], names)
