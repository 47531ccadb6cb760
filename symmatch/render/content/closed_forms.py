"""What closed forms have to say: each slack once, and one class of each orbit."""

import math
from collections.abc import Sequence
from contextlib import suppress
from itertools import accumulate

from sympy import Add, Expr, Symbol

from symmatch.analysis.closed_forms.candidates import Candidate, search_of
from symmatch.analysis.closed_forms.closed_form import ClosedForm
from symmatch.analysis.closed_forms.shortening import abbreviated, factored_sum
from symmatch.analysis.closed_forms.symmetry import Symmetry
from symmatch.analysis.laws.times import MatchingTimeDistribution
from symmatch.analysis.metrics.table import Key
from symmatch.analysis.stability.region import positivity
from symmatch.errors import BudgetError
from symmatch.models.matching import MatchingModel
from symmatch.numbers.expressions import fresh_symbol, names_in, size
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
#: Metrics, overall or not, in the order in which Little's law leads from one to the next.
_LITTLE = [(*_EMPTY, False), (*_TIME, True), (*_MEAN, True), (*_MEAN, False), (*_TIME, False)]


class _Page:
    """The rows for some metrics of one model, and the notes that they need."""

    def __init__(self, model: MatchingModel, longest: float = math.inf) -> None:
        self.model, self.search, self.longest = model, search_of(model), longest
        self.symmetry = Symmetry(self.search.description)
        self.rows: dict[Math, Candidate | Math] = {}
        self.sums_slacks = self.uses_symmetry = self.uses_rates = self.leaves_out = False
        #: With one cycle in each component, pi(empty) is a plain product.
        self._is_product = len(model.edges) == len(model.classes)
        self._is_index_free = "i" not in model.classes

    def _size(self, key: Key) -> float:
        try:
            (formula,), named = abbreviated([self.search.best(key).formula])
            return size(formula) + sum(map(size, named.values()))
        except BudgetError:
            return math.inf

    def _is_mean_short(self) -> bool:
        return len(self.model.classes) <= 12 and self._size(_MEAN) <= _SHORT

    def add(self, key: Key) -> None:
        """One metric by its own formula."""
        if self.longest < math.inf and self._size(key) > self.longest:
            self.leaves_out = True
        else:
            self.rows.setdefault(notation(key), self.search.best(key))

    def add_slack_sum(
        self, left: Math, i: Math, power: int, explicit: float, t: Symbol | None = None
    ) -> bool:
        """A sum over the slacks, if there is one that is much shorter than ``explicit``."""
        search = self.search
        if explicit <= _LONG or not self.symmetry.renames or search.description.extensions:
            return False
        if not self._is_index_free:
            return False
        row = {left: phrases.slack_sum(i, power, t, self._is_product)}
        if self._is_product and search.slacks.definitions:
            self.rows |= row
        else:  # The others may divide by more than the facets' slacks.
            fit = [
                c for c in search.candidates(_EMPTY) if c.method in ("lowest terms", "dual cone")
            ]
            if not fit or 2 * size((total := min(fit, key=search.cost)).formula) > explicit:
                return False
            self.rows |= {**row, notation(_EMPTY): total}
        self.sums_slacks = True
        return True

    def add_group(self, keys: Sequence[Key]) -> None:
        """One metric: overall, or of some classes or edges."""
        name, everyone = keys[0][0], len(keys) > 1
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
        """Any metrics. With several parameters, Little's law stands in for long formulas."""
        groups: dict[tuple[str, bool], list[Key]] = {}
        for key in keys:
            groups.setdefault((key[0], len(key) > 1), []).append(key)
        model, times = self.model, [(*_TIME, i) for i in self.model.classes]
        little = len(model.parameters) > 1 and not self.search.description.queue.loses_items
        little &= self._is_index_free and phrases.is_rate_free(model)
        if little and not {*times} <= {*keys}:
            little = bool({_MEAN, _TIME} & {*keys}) and not self._is_mean_short()
        if little:
            groups[*_TIME, True] = list(times)
            groups = {kind: groups[kind] for kind in _LITTLE if kind in groups} | groups
        for (name, by_class), group in groups.items():
            if not little or self.leaves_out or (name, by_class) not in _LITTLE[2:]:
                self.add_group(group)
            elif group == [_MEAN] and self._is_mean_short():
                self.add(_MEAN)
            elif group == [_TIME]:
                mean = notation(_MEAN) if _MEAN in keys else phrases.MEAN
                self.rows[notation(_TIME)], self.uses_rates = phrases.per_arrival(mean), True
            else:
                left = notation((name, "i") if by_class else _MEAN)
                self.rows[left] = phrases.CLASS_MEAN if by_class else phrases.MEAN
                self.uses_rates = True

    def blocks(self, slacks_defined: bool = False) -> list[Block]:
        """The rows, then what they name, then the notes."""
        model, search = self.model, self.search
        explicit = {name: row for name, row in self.rows.items() if isinstance(row, Candidate)}
        formulas, named = abbreviated([row.formula for row in explicit.values()])
        conditions = [*dict.fromkeys(c for row in explicit.values() for c in row.conditions)]
        if not slacks_defined:
            used = search.definitions([*formulas, *named.values(), *conditions])
            named = (search.slacks.definitions if self.sums_slacks else used) | named
        rows = self.rows | dict(zip(explicit, formulas))
        blocks: list[Block] = [Equations([*rows.items()])] if rows else []
        blocks += phrases.where(named) + phrases.provided(
            conditions, not (self.uses_rates and self.uses_symmetry)
        )
        if self.sums_slacks:
            has_leaves = any(degree == 1 for _, degree in model.graph.degree)
            blocks.append(phrases.slack_sum_note(self._is_product, has_leaves))
        if self.uses_rates and any(r != Symbol(f"alpha_{i}") for i, r in model.rates.items()):
            blocks.append(phrases.RATE_NOTE)
        if self.uses_symmetry:
            blocks.append(phrases.symmetry_note(self.symmetry.generators, self.symmetry.renames))
        return blocks + [Note("The longest formulas are left out.")] * self.leaves_out

    def lead_with(self, key: Key, left: Math | None) -> list[Block]:
        """The blocks, with one metric first and perhaps under another name."""
        first = {left or notation(key): self.rows.pop(notation(key))}
        self.rows = first | self.rows
        return self.blocks()


def describe_slacks(model: MatchingModel) -> list[Block]:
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
    ending = [" and ", *listed(others)] if others else []
    return [
        Note("With the slacks" if len(slacks.definitions) > 1 else "With the slack"),
        phrases.equations(slacks.definitions),
        sentence(f"the model is stable {claim} positive", *ending, "."),
    ]


def describe_metrics(
    model: MatchingModel, keys: Sequence[Key], longest: float = math.inf
) -> list[Block]:
    """The metrics in the slacks of `describe_slacks`, less those longer than ``longest``."""
    page = _Page(model, longest)
    page.add_metrics(keys)
    return page.blocks(slacks_defined=True)


def _length(blocks: list[Block]) -> int:
    rows = (row for block in blocks if isinstance(block, Equations) for _, row in block.rows)
    return sum(size(row) + 2 if isinstance(row, Expr) else 10 for row in rows)


def describe_closed_form(form: ClosedForm, left: Math | None = None) -> list[Block]:
    """The formula itself, or the mean times that it follows from if those are shorter."""
    model, key, page = form.model, form.key, _Page(form.model)
    page.add_group([key])
    own = page.lead_with(key, left)
    if key in (_MEAN, _TIME) and len(model.parameters) > 1 and _length(own) > _SHORT:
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
    formula = factored_sum([*map(slacks.rewrite, terms)], slacks.definitions)
    if not page.add_slack_sum(left, phrases.label(law.label), 1, size(formula), t):
        relations = (slacks.nonzero(condition.lhs) for condition in law.conditions)
        page.rows[left] = Candidate(formula, tuple(r for r in relations if r is not None))
    return page.blocks()
