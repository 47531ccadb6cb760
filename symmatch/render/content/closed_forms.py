"""What closed forms have to say: each slack once, and one class of each orbit."""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import cached_property
from itertools import accumulate, pairwise
from typing import Any

from sympy import Add, Expr, Symbol

from symmatch.analysis.closed_forms.candidates import Candidate, search_of
from symmatch.analysis.closed_forms.closed_form import ClosedForm
from symmatch.analysis.closed_forms.shortening import abbreviated, factored_sum
from symmatch.analysis.closed_forms.symmetry import Symmetry
from symmatch.analysis.laws.times import MatchingTimeDistribution
from symmatch.analysis.stability.region import positivity
from symmatch.errors import BudgetError
from symmatch.models.base import AnyModel
from symmatch.models.kinds import quantity_of
from symmatch.models.matching import MatchingModel
from symmatch.models.metric import Key
from symmatch.models.two_sided import two_sided
from symmatch.numbers.expressions import fresh_symbol, names_in, parts, size, symbols_in
from symmatch.render.content import phrases
from symmatch.render.content.blocks import (
    Block,
    Equations,
    Math,
    Note,
    as_math,
    listed,
    notation,
    sentence,
)
from symmatch.render.content.limits import survival_row

_SHORT = 100  # Symbols and numbers. A longer L reads better as a sum over the classes.
_LONG = 110  # Past this, for all the classes together, a sum over the slacks takes their place.

_EMPTY, _MEAN, _TIME = ("empty_probability",), ("mean_unmatched",), ("mean_matching_time",)
_POWERS = {"waiting_probability": 1, "mean_matching_time": 2}
_LOSS = ("loss_probability",)
#: Metrics, by class or not, in the order in which Little's law leads from one to the next.
_LITTLE = [(*_EMPTY, False), (*_TIME, True), (*_MEAN, True), (*_MEAN, False), (*_TIME, False)]


Groups = dict[tuple[str, bool], list[Key]]


def _first_used(formulas: list[Any], unused: dict[Symbol, Expr]) -> dict[Symbol, Expr]:
    """Takes out of ``unused`` the definitions that these formulas need."""
    needed = {*symbols_in(formulas)}
    for name in reversed(unused):
        needed |= {*symbols_in([unused[name]])} if name in needed else set()
    return {name: unused.pop(name) for name in [*unused] if name in needed}


class _Page:
    """The rows for some metrics of one model, and the notes that they need."""

    def __init__(self, model: AnyModel, longest: float = math.inf, prose: bool = False) -> None:
        self.prose = prose
        self.model, self.search, self.longest = model, search_of(model), longest
        self.two_sided = two_sided(model)
        self.rows: dict[Math, Candidate | Math] = {}
        self.passages: list[tuple[str, int]] = []  #: the name of each, and its first row
        self.slack_sums: set[Math] = set()
        self.uses_symmetry = self.uses_rates = self.by_little = self.leaves_out = False
        #: With one cycle in each component, pi(empty) is a plain product.
        self._is_product = len(model.edges) == len(model.classes)
        self._is_index_free = "i" not in model.classes

    @cached_property
    def symmetry(self) -> Symmetry:
        """That of a matching model."""
        return Symmetry(self.search.description)

    def _size(self, key: Key) -> float:
        try:
            (formula,), named = abbreviated(
                [self.search.best(quantity_of(self.model, key)).formula]
            )
            printed = [formula, *named.values()]
            bits = sum(n.p.bit_length() + n.q.bit_length() for n in parts(printed) if n.is_Rational)
            return sum(map(size, printed)) + (bits / 6 if bits > 1000 else 0)  # Long numbers too.
        except BudgetError:
            return math.inf

    def _is_mean_short(self) -> bool:
        if len(self.model.parameters) == 1:
            return self._size(_MEAN) <= self.longest
        if len(self.model.classes) > 12 or self._size(_MEAN) > _SHORT:
            return False
        return (
            not self.prose or self.search.best(quantity_of(self.model, _MEAN)).method != "classes"
        )  # Said already.

    def _turn_to(self, name: str) -> None:
        if not self.passages or self.passages[-1][0] != name:
            self.passages.append((name, len(self.rows)))

    def add(self, key: Key) -> None:
        """One metric by its own formula."""
        if self.longest < math.inf and self._size(key) > self.longest:
            self.leaves_out = True
        else:
            self.rows.setdefault(notation(key), self.search.best(quantity_of(self.model, key)))

    def add_slack_sum(
        self, left: Math, i: Math, power: int, explicit: float, t: Symbol | None = None
    ) -> bool:
        """A sum over the slacks, if there is one that is much shorter than ``explicit``."""
        search = self.search
        if (
            explicit <= _LONG
            or self.two_sided
            or not self.symmetry.renames
            or search.description.extensions
        ):
            return False
        if not self._is_index_free:
            return False
        row = {left: phrases.slack_sum(i, power, t, self._is_product)}
        if self._is_product and search.slacks.definitions:
            self.rows |= row
        else:  # The others may divide by more than the facets' slacks.
            fit = [
                c
                for c in search.candidates(quantity_of(self.model, _EMPTY))
                if c.method in ("lowest terms", "dual cone")
            ]
            if not fit or 2 * size((total := min(fit, key=search.cost)).formula) > explicit:
                return False
            self.rows |= {**row, notation(_EMPTY): total}
        self.slack_sums.add(left)
        return True

    def add_group(self, keys: Sequence[Key]) -> None:
        """One metric: overall, or of some classes or edges."""
        name, everyone = keys[0][0], len(keys) > 1
        self._turn_to(name)
        if own := self.two_sided:
            distinct = {own.alike(quantity_of(self.model, key)): key for key in reversed(keys)}
            for key in (
                key for key in keys if distinct[own.alike(quantity_of(self.model, key))] == key
            ):
                self.add(key)
            self.uses_symmetry |= len(distinct) < len(keys)
            return
        firsts = [(name, *item) for item in self.symmetry.orbits(key[1:] for key in keys)]
        if name in _POWERS and len(keys[0]) == 2 and len(keys) in (1, len(self.model.classes)):
            left = notation((name, "i") if everyone else keys[0])
            i = phrases.INDEX if everyone else phrases.label(keys[0][1])
            sizes = accumulate(map(self._size, firsts))
            if any(self.add_slack_sum(left, i, _POWERS[name], total) for total in sizes):
                return
        for key in firsts:
            self.add(key)
        self.uses_symmetry |= len(firsts) < len(keys)

    def add_metrics(self, keys: Sequence[Key]) -> None:
        """Any metrics. Little's law stands in for formulas that would repeat others."""
        groups: dict[tuple[str, bool], list[Key]] = {}
        for key in keys:
            groups.setdefault((key[0], len(key) > 1), []).append(key)
        if not isinstance(self.model, MatchingModel):
            self._add_two_sided(groups)
        elif not self._is_index_free or not phrases.is_rate_free(self.model):
            for group in groups.values():
                self.add_group(group)
        elif self.search.description.queue.loses_items:
            self._add_with_losses(groups)
        else:
            self._add_from_times(groups)

    def _add_two_sided(self, groups: Groups) -> None:
        """Mean numbers by class would repeat the times, and are told in a sentence."""
        for (name, by_class), group in groups.items():
            time = name.replace("number", "sojourn_time").replace("unmatched", "matching_time")
            if by_class and time != name and len(groups.get((time, True), ())) >= len(group):
                self.by_little = True
            elif group == [_TIME] and notation(_MEAN) in self.rows:  # One pair arrives in a step.
                self._turn_to(name)
                self.rows[notation(_TIME)] = notation(_MEAN)
            else:
                self.add_group(group)

    def _has_all(self, groups: Groups, name: str) -> bool:
        return len({*groups.get((name, True), ())}) == len(self.model.classes)

    def _add_law(self, key: Key, formula: Math) -> None:
        self._turn_to("little")
        self.rows[notation(key)], self.uses_rates = formula, True

    def _add_from_times(self, groups: Groups) -> None:
        little, has_mean = self._has_all(groups, *_TIME), (*_MEAN, False) in groups
        if len(self.model.parameters) == 1:
            little &= has_mean
        elif not little:
            little = (has_mean or (*_TIME, False) in groups) and not self._is_mean_short()
        if little:
            groups[*_TIME, True] = [(*_TIME, i) for i in self.model.classes]
            groups = {kind: groups[kind] for kind in _LITTLE if kind in groups} | groups
        for (name, by_class), group in groups.items():
            if not little or self.leaves_out or (name, by_class) not in _LITTLE[2:]:
                self.add_group(group)
            elif by_class:
                self._add_law((name, "i"), phrases.CLASS_MEAN)
            elif group == [_TIME]:
                mean = notation(_MEAN) if has_mean else phrases.MEAN
                self._add_law(_TIME, phrases.per_arrival(mean))
            elif self._is_mean_short():
                self.add(_MEAN)
            else:
                self._add_law(_MEAN, phrases.MEAN)

    def _add_with_losses(self, groups: Groups) -> None:
        """The times follow from the numbers, which have the shorter denominator."""
        little = all(
            self._has_all(groups, *k) and (*k, False) in groups for k in (_MEAN, _LOSS, _TIME)
        )
        little &= 0 not in self.model.rates.values()
        times = [groups.pop((*_TIME, by_class)) for by_class in (False, True) if little]
        for group in groups.values():
            self.add_group(group)
        if self.leaves_out:
            for group in times:
                self.add_group(group)
        elif little:
            self._add_law((*_TIME, "i"), phrases.ADMITTED_CLASS_TIME)
            self._add_law(_TIME, phrases.ADMITTED_TIME)

    def _passages(self) -> Iterator[tuple[str, list[Math]]]:
        """The name of each metric, with the left-hand sides of its rows."""
        lefts = [*self.rows]
        for (name, start), (_, end) in pairwise([*self.passages, ("", len(lefts))]):
            if start < end:
                yield name, lefts[start:end]

    def blocks(self, whole_table: bool = False) -> list[Block]:
        """The rows and their notes. A whole table goes metric by metric, after the slacks."""
        model, search = self.model, self.search
        explicit = {name: row for name, row in self.rows.items() if isinstance(row, Candidate)}
        formulas, named = abbreviated([row.formula for row in explicit.values()])
        rows = self.rows | dict(zip(explicit, formulas))
        blocks: list[Block] = []
        has_sum = defined = False
        for name, lefts in self._passages() if whole_table else [("", [*rows])]:
            own = [left for left in lefts if left in explicit]
            conditions = [*dict.fromkeys(c for left in own for c in explicit[left].conditions)]
            new = _first_used([rows[left] for left in own], named)
            if not whole_table:
                used = search.definitions([*formulas, *new.values(), *conditions])
                new = (search.slacks.definitions if self.slack_sums else used) | new
            if self.prose:
                blocks.append(phrases.lead(name, model))
            equations = Equations([(left, rows[left]) for left in lefts])
            if blocks and isinstance(blocks[-1], Equations) and not defined:
                blocks[-1].rows += equations.rows
            else:
                blocks.append(equations)
            defined = bool(new)
            blocks += phrases.where(new)
            blocks += phrases.provided(conditions, not (self.uses_rates and self.uses_symmetry))
            if not has_sum and (has_sum := not self.slack_sums.isdisjoint(lefts)):
                has_leaves = any(degree == 1 for _, degree in search.description.graph.degree)
                blocks.append(phrases.slack_sum_note(self._is_product, has_leaves))
        is_plain = all(rate == Symbol(f"alpha_{i}") for i, rate in model.rates.items())
        if self.uses_rates and not (is_plain or self.prose):
            blocks.append(phrases.RATE_NOTE)
        blocks += [Note(phrases.LITTLE)] * self.by_little
        if self.uses_symmetry and self.two_sided:
            blocks.append(Note(phrases.ALIKE))
        elif self.uses_symmetry:
            blocks.append(phrases.symmetry_note(self.symmetry.generators, self.symmetry.renames))
        return blocks + [Note("The longest formulas are left out.")] * self.leaves_out

    def lead_with(self, key: Key, left: Math | None) -> list[Block]:
        """The blocks, with one metric first and perhaps under another name."""
        first = {left or notation(key): self.rows.pop(notation(key))}
        self.rows = first | self.rows
        return self.blocks()


def describe_slacks(model: AnyModel) -> list[Block]:
    """The stability conditions in named slacks, or nothing if no slack has a name."""
    search = search_of(model)
    slacks = search.slacks
    if not slacks.definitions:
        return []
    unnamed = [
        c.slack for c in slacks.facets if slacks.short_form(c.slack)[1] not in slacks.definitions
    ]
    others = [as_math(relation) for relation in positivity(unnamed, [], model.budget)]
    exact = search.description.conditions_cover_zeros
    these, are = ("these", "are") if len(slacks.definitions) > 1 else ("this", "is")
    claim = f"exactly when {these} {are}" if exact else f"when {these} and its rates are"
    meaning = phrases.SERVER_SLACK if two_sided(model) else phrases.SLACK
    ending = [" and ", *listed(others)] if others else []
    return [
        Note(f"{meaning} With the slack{'s' * (len(slacks.definitions) > 1)}"),
        phrases.equations(slacks.definitions),
        sentence(f"the model is stable {claim} positive", *ending, "."),
    ]


def describe_metrics(
    model: AnyModel, keys: Sequence[Key], longest: float = math.inf, prose: bool = False
) -> list[Block]:
    """The metrics in the slacks of `describe_slacks`, less those longer than ``longest``.

    In ``prose``, a sentence leads to each metric and says what it is.
    """
    page = _Page(model, longest, prose)
    page.add_metrics(keys)
    blocks, lefts = page.blocks(whole_table=True), {notation(key).text for key in keys}
    for clash in (x for x in model.parameters if str(x) in lefts):
        blocks.append(sentence("Right of an equals sign, ", as_math(clash), " is the parameter."))
    return blocks


def _length(blocks: list[Block]) -> int:
    rows = (row for block in blocks if isinstance(block, Equations) for _, row in block.rows)
    return sum(size(row) + 2 if isinstance(row, Expr) else 10 for row in rows)


def describe_closed_form(form: ClosedForm, left: Math | None = None) -> list[Block]:
    """The formula itself, or the mean times that it follows from if those are shorter."""
    model, key, page = form.model, form.key, _Page(form.model)
    page.add_group([key])
    own = page.lead_with(key, left)
    if (
        key in (_MEAN, _TIME)
        and not page.two_sided
        and len(model.parameters) > 1
        and _length(own) > _SHORT
    ):
        with suppress(BudgetError):
            page = _Page(model)
            page.add_metrics([key])
            return min(own, page.lead_with(key, left), key=_length)
    return own


def describe_time(law: MatchingTimeDistribution) -> list[Block]:
    """The tail of a matching time."""
    (left, tail), page = survival_row(law), _Page(law.model)
    slacks, t = page.search.slacks, fresh_symbol("t", names_in(law.model.parameters))
    if not slacks.definitions:
        return [Equations([(left, tail)])]
    terms = Add.make_args(tail.args[0].expr if tail.is_Piecewise else tail)
    formula = factored_sum([*map(page.search.in_slacks, terms)], slacks.definitions)
    if not page.add_slack_sum(left, phrases.label(law.label), 1, size(formula), t):
        relations = (slacks.nonzero(condition.lhs) for condition in law.conditions)
        page.rows[left] = Candidate(formula, tuple(r for r in relations if r is not None))
    return page.blocks()
