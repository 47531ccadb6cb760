"""The closed forms of a matching model, shortened by symmetry, slack sums and Little's law."""

from collections.abc import Sequence
from functools import cached_property

from sympy import Expr, Symbol

from symmatch.analysis.closed_forms.candidates import RESIDUE_POWERS, Candidate
from symmatch.analysis.closed_forms.symmetry import Permutation, Symmetry
from symmatch.labels import Label
from symmatch.models.base import AnyModel
from symmatch.models.metric import Metric, Quantity, Scope
from symmatch.models.shared_metrics import (
    EMPTY_PROBABILITY,
    LOSS_PROBABILITY,
    MEAN_NUMBER,
    MEAN_TIME,
)
from symmatch.numbers.symbols.expressions import size
from symmatch.render.pages.blocks import Block, Math, Note
from symmatch.render.pages.maths import label, maths
from symmatch.render.pages.page import IndexedLetter, PageNames, Reference
from symmatch.render.pages.presenters.formulas import SHORT, Formulas, FormulaStyle, Group, Groups
from symmatch.render.pages.presenters.slack_sums import ProductSlackSum, SlackSum
from symmatch.render.pages.sentences import listed, plural, say

_LONGEST_IN_FULL = 5  # Labels in a cycle of a permutation.
_LONG = 110  # Symbols and numbers. Past this for all classes, a sum over the slacks serves instead.
_MOST_CLASSES_FOR_SHORT_MEAN = 12

_EMPTY = Group(EMPTY_PROBABILITY, Scope.OVERALL)
_CLASS_TIMES = Group(MEAN_TIME, Scope.CLASS)
_CLASS_NUMBERS = Group(MEAN_NUMBER, Scope.CLASS)
_NUMBER = Group(MEAN_NUMBER, Scope.OVERALL)
_TIME = Group(MEAN_TIME, Scope.OVERALL)

#: In the order in which Little's law leads from one to the next.
_FROM_TIMES = (_EMPTY, _CLASS_TIMES, _CLASS_NUMBERS, _NUMBER, _TIME)


def _cycles(permutation: Permutation) -> list[list[Label]]:
    unseen = {i: j for i, j in permutation.items() if i != j}
    cycles = []
    while unseen:
        cycle = []
        i = next(iter(unseen))
        while i in unseen:
            cycle.append(i)
            i = unseen.pop(i)
        cycles.append(cycle)
    return cycles


def _shown(cycle: list[Label]) -> list[Math]:
    """The labels of a cycle, with dots for the middle of a long run of numbers."""
    start = cycle[0]
    is_run = isinstance(start, int) and cycle == list(range(start, start + len(cycle)))
    if is_run and len(cycle) > _LONGEST_IN_FULL:
        return [label(cycle[0]), label(cycle[1]), Math("...", r"\ldots"), label(cycle[-1])]
    return [label(i) for i in cycle]


def _in_cycle_notation(permutation: Permutation) -> Math:
    texts, sources = [], []
    for cycle in map(_shown, _cycles(permutation)):
        texts.append("(" + " ".join(i.text for i in cycle) + ")")
        sources.append("(" + r"\;".join(i.latex for i in cycle) + ")")
    text = "".join(texts)
    return Math(text, r"\allowbreak ".join(sources), text)


def _symmetry_note(symmetry: Symmetry) -> Note:
    """How the formulas that are not shown follow from those that are."""
    count = len(symmetry.generators)
    if symmetry.renames:
        target = "rates in those shown, in their definitions and in any conditions"
    else:
        target = "left-hand sides alone"
    return say(
        "The model is symmetric under the $noun $permutations of its classes. The formulas not "
        "shown follow by applying $them, as often as needed, to the $target.",
        noun=plural(count, "permutation", "permutations"),
        permutations=listed([_in_cycle_notation(p) for p in symmetry.generators]),
        them=plural(count, "it", "them"),
        target=target,
    )


def rate_family(model: AnyModel, names: PageNames) -> IndexedLetter:
    """The letter for the arrival rates of a matching model."""
    return names.family(model.rates, "alpha", "lambda", "a")


class GraphFormulas(Formulas):
    """The formulas of a matching model."""

    def __init__(self, model: AnyModel, names: PageNames, style: FormulaStyle) -> None:
        super().__init__(model, names, style)
        self._mean = self.description.quantity(MEAN_NUMBER)
        self._has_one_cycle_each = len(self.description.edges) == len(model.classes)
        self._slack_sum_rows: set[Math] = set()
        self._is_slack_sum_explained = False
        self._uses_rates = False

    @cached_property
    def _symmetry(self) -> Symmetry:
        return Symmetry(self.description)

    @property
    def _rates(self) -> IndexedLetter:
        return rate_family(self.model, self.names)

    # Sums over the slacks.

    @cached_property
    def _slack_sum(self) -> SlackSum:
        if not self._sum_is_in_products:
            return SlackSum(self.names, self._rates)
        products = ProductSlackSum(self.names, self._rates)
        products.has_leaves = any(degree == 1 for _, degree in self.description.graph.degree)
        return products

    def _total_in_facet_slacks(self) -> Candidate | None:
        """The shortest pi(empty) that divides by nothing but the slacks of facets."""
        candidates = self.search.candidates(self.description.quantity(EMPTY_PROBABILITY))
        fit = [c for c in candidates if c.method in ("lowest terms", "dual cone")]
        return min(fit, key=self.search.cost, default=None)

    @property
    def _may_sum_over_slacks(self) -> bool:
        return not self.description.extensions and self._symmetry.renames

    @property
    def _sum_is_in_products(self) -> bool:
        return self._has_one_cycle_each and bool(self.search.slacks.definitions)

    def _try_slack_sum(
        self, left: Math, i: Math, power: int, explicit: float, t: Symbol | None = None
    ) -> bool:
        """Add a sum over the slacks, if one is much shorter than ``explicit`` formulas."""
        if explicit <= _LONG or not self._may_sum_over_slacks:
            return False
        total = None
        if not self._sum_is_in_products:
            total = self._total_in_facet_slacks()
            if total is None or 2 * size(total.formula) > explicit:
                return False
        self.put(left, self._slack_sum.formula(i, power, t))
        self._slack_sum_rows.add(left)
        if total is not None:
            self.put(self.names.metric(EMPTY_PROBABILITY), total)
        return True

    def _try_slack_sum_for(self, members: Sequence[Quantity], firsts: Sequence[Quantity]) -> bool:
        """The same for one class or for all, as soon as the ``firsts`` of the orbits prove long."""
        metric = members[0].metric
        if metric not in RESIDUE_POWERS or members[0].scope is not Scope.CLASS:
            return False
        if not self._may_sum_over_slacks:
            return False
        if len(members) == 1:
            i = label(members[0].labels[0])
        elif len(members) == len(self.model.classes):
            i = self.names.class_index
        else:
            return False
        explicit: float = 0
        for quantity in firsts:
            explicit += self.length_of(quantity)
            left = self.names.metric(metric, i)
            if self._try_slack_sum(left, i, RESIDUE_POWERS[metric], explicit):
                return True
            if explicit > _LONG and self._total_in_facet_slacks() is None:
                break  # However long the others are, there is no sum to take their place.
        return False

    def add_group(self, members: Sequence[Quantity]) -> None:
        """One value for each orbit of the graph's symmetries, or a sum over the slacks for all."""
        self.lead_to_metric(members[0].metric)
        if members[0].metric.definition is not None:  # It is one value, and has no orbit.
            self.add_each(members)
            return
        by_labels = {quantity.labels: quantity for quantity in members}
        firsts = [by_labels[labels] for labels in self._symmetry.orbits(by_labels)]
        if self._try_slack_sum_for(members, firsts):
            return
        if self.add_each(firsts) and len(firsts) < len(members):
            self.uses_symmetry = True

    def add_tail(self, left: Math, i: Label, formula: Candidate, t: Symbol) -> None:
        self.lead_to_metric(MEAN_TIME)
        if not self._try_slack_sum(left, label(i), 1, size(formula.formula), t):
            self.put(left, formula)

    # Little's law.

    def _has_every_class(self, groups: Groups, metric: Metric) -> bool:
        return len(set(groups.get(Group(metric, Scope.CLASS), ()))) == len(self.model.classes)

    def _put_law(self, left: Math, right: Math) -> None:
        if self.description.queue.loses_items:
            gives = "the mean times that admitted items wait"
        else:
            gives = "the mean numbers of waiting items and the overall mean time"
        i = self.names.class_index
        lead = say(
            "Class $i arrives at rate $rate, and Little's law$little gives $gives:",
            little=self.names.cite(Reference.LITTLE),
            i=i,
            rate=self._rates.of(i),
            gives=gives,
        )
        self.lead_to(lead)
        self.put(left, right)
        self._uses_rates = True

    def _over_classes(self, term: Math) -> Math:
        return maths("sum of $term", r"\sum_{$i} $term", i=self.names.class_index, term=term)

    def _is_mean_short(self) -> bool:
        """Whether L by its own formula reads better than as a sum over the classes."""
        if len(self.model.parameters) == 1:
            return self.length_of(self._mean) <= self.style.longest
        if len(self.model.classes) > _MOST_CLASSES_FOR_SHORT_MEAN:
            return False
        if self.length_of(self._mean) > SHORT:
            return False
        repeats_the_prose = self.style.is_prose and self.search.best(self._mean).method == "classes"
        return not repeats_the_prose

    def _should_start_from_times(self, groups: Groups) -> bool:
        has_times = self._has_every_class(groups, MEAN_TIME)
        if len(self.model.parameters) == 1:
            return has_times and _NUMBER in groups
        if has_times:
            return True
        return (_NUMBER in groups or _TIME in groups) and not self._is_mean_short()

    def _add_by_little(self, group: Group, has_mean: bool) -> None:
        """The class numbers, L or E[T], from the mean times of the classes."""
        names = self.names
        i = names.class_index
        rate = self._rates.of(i)
        class_number = maths(
            "$rate*$time", "$rate $time", rate=rate, time=names.metric(MEAN_TIME, i)
        )
        if group == _CLASS_NUMBERS:
            self._put_law(names.metric(MEAN_NUMBER, i), class_number)
        elif group == _NUMBER and self._is_mean_short():
            self.add_each([self._mean])
        elif group == _NUMBER:
            self._put_law(names.metric(MEAN_NUMBER), self._over_classes(class_number))
        else:
            if has_mean:
                mean = names.metric(MEAN_NUMBER)
            else:
                mean = maths("($sum)", "$sum", sum=self._over_classes(class_number))
            total = self._over_classes(rate)
            time = maths("$mean/($total)", r"\frac{$mean}{$total}", mean=mean, total=total)
            self._put_law(names.metric(MEAN_TIME), time)

    def _add_from_times(self, groups: Groups) -> None:
        """The numbers and the overall time follow from the times of the classes."""
        every_time = [self.description.quantity(MEAN_TIME, i) for i in self.model.classes]
        groups = groups | {_CLASS_TIMES: every_time}
        in_order = {group: groups[group] for group in _FROM_TIMES if group in groups} | groups
        for group, members in in_order.items():
            if group in (_CLASS_NUMBERS, _NUMBER, _TIME) and not self.left_out:
                self._add_by_little(group, has_mean=_NUMBER in groups)
            else:
                self.add_group(members)

    def _should_start_from_numbers(self, groups: Groups) -> bool:
        for metric in (MEAN_NUMBER, LOSS_PROBABILITY, MEAN_TIME):
            has_overall = Group(metric, Scope.OVERALL) in groups
            if not has_overall or not self._has_every_class(groups, metric):
                return False
        return 0 not in self.model.rates.values()

    def _add_from_numbers(self, groups: Groups) -> None:
        """With losses, the times follow from the numbers, which have the shorter denominator."""
        for group, members in groups.items():
            if group.metric is not MEAN_TIME:
                self.add_group(members)
        if self.left_out:
            self.add_group(groups[_TIME])
            self.add_group(groups[_CLASS_TIMES])
            return
        names = self.names
        i = names.class_index
        class_time = maths(
            "$number/($rate*(1 - $loss))",
            r"\frac{$number}{$rate (1 - $loss)}",
            number=names.metric(MEAN_NUMBER, i),
            rate=self._rates.of(i),
            loss=names.metric(LOSS_PROBABILITY, i),
        )
        time = maths(
            "$number/((1 - $loss)*$total)",
            r"\frac{$number}{(1 - $loss) $total}",
            number=names.metric(MEAN_NUMBER),
            loss=names.metric(LOSS_PROBABILITY),
            total=self._over_classes(self._rates.of(i)),
        )
        self._put_law(names.metric(MEAN_TIME, i), class_time)
        self._put_law(names.metric(MEAN_TIME), time)

    def add_groups(self, groups: Groups) -> None:
        loses_items = self.description.queue.loses_items
        if loses_items and self._should_start_from_numbers(groups):
            self._add_from_numbers(groups)
        elif not loses_items and self._should_start_from_times(groups):
            self._add_from_times(groups)
        else:
            for members in groups.values():
                self.add_group(members)

    def may_follow_from_others(self, quantity: Quantity) -> bool:
        is_mean = quantity.is_overall and quantity.metric in (MEAN_NUMBER, MEAN_TIME)
        return is_mean and len(self.model.parameters) > 1

    # The notes.

    def slacks_to_define(self, formulas: Sequence[Expr]) -> dict[Symbol, Expr]:
        if self._slack_sum_rows:  # Such a sum runs over them all.
            return self.search.slacks.definitions
        return super().slacks_to_define(formulas)

    @property
    def shows_every_condition(self) -> bool:
        return not (self._uses_rates and self.uses_symmetry)

    def notes_on(self, lefts: Sequence[Math]) -> list[Block]:
        if self._is_slack_sum_explained or self._slack_sum_rows.isdisjoint(lefts):
            return []
        self._is_slack_sum_explained = True
        return [self._slack_sum.explanation()]

    def closing_notes(self) -> list[Block]:
        notes: list[Block] = []
        if self._uses_rates and not self.style.is_prose and not self._rates.is_all_itself:
            i = self.names.class_index
            notes.append(say("The arrival rate of class $i is $rate.", i=i, rate=self._rates.of(i)))
        if self.uses_symmetry:
            notes.append(_symmetry_note(self._symmetry))
        return notes
