"""The closed forms of some metrics of one model, with each slack and each repeated part once."""

import math
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field, replace

from sympy import Expr, Symbol

from symmatch.analysis.closed_forms.candidates import Candidate, search_of
from symmatch.analysis.closed_forms.composed import best_of
from symmatch.analysis.closed_forms.shortening import abbreviated
from symmatch.errors import BudgetError
from symmatch.labels import Label
from symmatch.models.base import AnyModel
from symmatch.models.kinds import kind_of
from symmatch.models.metric import Metric, Quantity, Scope
from symmatch.numbers.symbols.expressions import parts, printed_size, symbols_in
from symmatch.render.pages.blocks import Block, Equations, Math, Note
from symmatch.render.pages.maths import as_math, maths
from symmatch.render.pages.page import PageNames, Reference
from symmatch.render.pages.sentences import listed, say
from symmatch.render.pages.tables import column_of

SHORT = 100  # Symbols and numbers. A longer L reads better as a sum over the classes.
_MOST_REPEATED = 2  # With conditions after more displays than this, they are said once for all.

# What a sentence holds. More definitions get a display, and more conditions go unlisted.
_MOST_INLINE = 4
_LONGEST_INLINE = 10  # In symbols and numbers.
_MOST_CONDITIONS = 3


def displayed(definitions: Mapping[Symbol, Expr]) -> Equations:
    """Definitions, one to a line."""
    return Equations([(as_math(name), value) for name, value in definitions.items()])


def where_displayed(definitions: Mapping[Symbol, Expr]) -> list[Block]:
    """Definitions after a formula, in a display of their own."""
    if not definitions:
        return []
    return [Note("with", continues=True, after_definitions=Note("and")), displayed(definitions)]


def where(definitions: Mapping[Symbol, Expr]) -> list[Block]:
    """Definitions after a formula: in one sentence, if they are few and short."""
    if not definitions:
        return []
    are_short = all(printed_size(value) <= _LONGEST_INLINE for value in definitions.values())
    if len(definitions) > _MOST_INLINE or not are_short:
        return where_displayed(definitions)
    equations = listed(
        [
            maths("$name = $value", "{$name = $value}", name=as_math(name), value=as_math(value))
            for name, value in definitions.items()
        ]
    )
    sentence = say("with $equations.", equations=equations)
    going_on = say("and $equations.", equations=equations)
    return [replace(sentence, continues=True, after_definitions=going_on)]


def _unequal(condition: Expr) -> Math:
    sides = maths("$left != $right", left=as_math(condition.lhs), right=as_math(condition.rhs))
    return replace(sides, latex=as_math(condition).latex)


def provided(conditions: Sequence[Expr], are_all: bool, subject: str = "This holds") -> list[Block]:
    """The conditions of formulas, each of which keeps a denominator from zero.

    ``are_all`` is false if a row sums formulas that are not shown, whose conditions are missing.
    """
    if not conditions:
        return []
    if len(conditions) > _MOST_CONDITIONS or not are_all:
        return [Note(f"{subject} wherever no denominator is zero. Elsewhere, take the limit.")]
    relations = listed([_unequal(condition) for condition in conditions])
    return [
        say(
            "$subject when $relations. Elsewhere, take the limit.",
            subject=subject,
            relations=relations,
        )
    ]


@dataclass(frozen=True)
class FormulaStyle:
    """Which formulas a page leaves out, and whether it has sentences between the others."""

    longest: float = math.inf  #: symbols and numbers; a longer formula is left out
    largest_number: float = math.inf  #: a formula with a larger one is left out too
    room: float = math.inf  #: the same for all together; a metric that would not fit is left out
    is_prose: bool = False  #: whether a sentence leads to each metric and says what it is


@dataclass(frozen=True)
class Group:
    """The values of one metric in one scope, such as the mean times by class."""

    metric: Metric
    scope: Scope

    @property
    def of_times(self) -> "Group":
        """For mean numbers, the mean times from which Little's law gives them."""
        assert self.metric.time is not None
        return Group(self.metric.time, self.scope)


Groups = dict[Group, list[Quantity]]


@dataclass
class _Passage:
    """Rows that belong together, and the words that lead to them in prose."""

    lead: Note
    lefts: list[Math] = field(default_factory=list)


def _plain_lead(metric: Metric) -> Note:
    meaning = column_of(metric).meaning
    return Note(f"{meaning[0].upper()}{meaning[1:]} is")


def _printed_length(formulas: Sequence[Expr]) -> float:
    """The symbols and numbers in some formulas, once the parts that they repeat have names."""
    shortened, definitions = abbreviated(formulas)
    return sum(map(printed_size, [*shortened, *definitions.values()]))


def take_needed(formulas: Sequence[Expr], unused: dict[Symbol, Expr]) -> dict[Symbol, Expr]:
    """Takes out of ``unused`` the definitions that these formulas need."""
    needed = set(symbols_in(formulas))
    for name in reversed(unused):
        if name in needed:
            needed.update(symbols_in([unused[name]]))
    return {name: unused.pop(name) for name in list(unused) if name in needed}


class Formulas:
    """Collects rows for metrics, and then gives them as blocks with the notes that they need.

    This class serves any kind of model. A presenter may offer one that knows shorter ways.
    """

    def __init__(self, model: AnyModel, names: PageNames, style: FormulaStyle) -> None:
        self.model = model
        self.names = names
        self.style = style
        self.kind = kind_of(model)
        self.search = search_of(model)
        self.description = self.search.description
        #: Each left-hand side with its formula, or with a law that gives it from other rows.
        self.rows: dict[Math, Candidate | Math] = {}
        self.left_out: list[Group] = []
        self.uses_symmetry = False
        self._uses_little = False
        self._passages: list[_Passage] = []

    # Adding rows.

    def length_of(self, quantity: Quantity) -> float:
        """The symbols and numbers that its formula takes; infinity if it cannot be printed."""
        try:
            formula = best_of(self.search, quantity).formula
        except BudgetError:
            return math.inf
        numbers = (part for part in parts([formula]) if part.is_Rational)
        if any(max(abs(n.p), n.q) > self.style.largest_number for n in numbers):
            return math.inf
        return _printed_length([formula])

    def lead_to(self, lead: Note) -> None:
        """The rows from now on come after these words."""
        if not self._passages or self._passages[-1].lead != lead:
            self._passages.append(_Passage(lead))

    def lead_to_metric(self, metric: Metric) -> None:
        """The rows from now on are of this metric."""
        self.lead_to(Note(metric.lead) if metric.lead else _plain_lead(metric))

    def put(self, left: Math, right: Candidate | Math) -> None:
        """A row. One whose left-hand side is there already keeps its place."""
        if left not in self.rows:
            self._passages[-1].lefts.append(left)
        self.rows[left] = right

    def _has_room_for(self, quantities: Sequence[Quantity]) -> bool:
        """Whether their formulas fit beside the rows so far. It stops at the first too many."""
        if self.style.room == math.inf:
            return True
        formulas = [row.formula for row in self.rows.values() if isinstance(row, Candidate)]
        for quantity in quantities:
            formulas.append(best_of(self.search, quantity).formula)
            if _printed_length(formulas) > self.style.room:
                return False
        return True

    def add_each(self, quantities: Sequence[Quantity]) -> bool:
        """Values of one group, each by its own formula. False if there is no room for them."""
        group = Group(quantities[0].metric, quantities[0].scope)
        if not self._has_room_for(quantities):
            self.left_out.append(group)
            return False
        longest = self.style.longest
        if longest < math.inf and any(self.length_of(value) > longest for value in quantities):
            self.left_out.append(group)
            return False
        for quantity in quantities:
            if self.names.quantity(quantity) not in self.rows:
                self.put(self.names.quantity(quantity), best_of(self.search, quantity))
        return True

    def add_group(self, members: Sequence[Quantity]) -> None:
        """Values of one metric in one scope. Of those that are alike, the first stands for all."""
        self.lead_to_metric(members[0].metric)
        firsts: dict[Hashable, Quantity] = {}
        for quantity in members:
            firsts.setdefault(self.description.symmetry_key(quantity), quantity)
        if self.add_each(list(firsts.values())) and len(firsts) < len(members):
            self.uses_symmetry = True

    def _repeats_times(self, group: Group, groups: Groups) -> bool:
        """Whether these are mean numbers whose mean times are all on the page too."""
        if group.metric.time is None or group.scope is Scope.OVERALL:
            return False
        if self.description.queue.loses_items:  # Little's law would need the losses too.
            return False
        with_time = {quantity.labels for quantity in groups.get(group.of_times, ())}
        return all(quantity.labels in with_time for quantity in groups[group])

    def add_groups(self, groups: Groups) -> None:
        """Several groups. Little's law stands in for formulas that would repeat others."""
        repeating = [group for group in groups if self._repeats_times(group, groups)]
        for group, members in groups.items():
            if group not in repeating:
                self.add_group(members)
        for group in repeating:
            times = groups[group.of_times]
            if any(self.names.quantity(time) in self.rows for time in times):
                self._uses_little = True
            else:
                self.left_out.append(group)

    def add_all(self, quantities: Sequence[Quantity]) -> None:
        """Any values of any metrics."""
        groups: Groups = {}
        for quantity in quantities:
            groups.setdefault(Group(quantity.metric, quantity.scope), []).append(quantity)
        self.add_groups(groups)

    def add_tail(self, left: Math, i: Label, formula: Candidate, t: Symbol) -> None:
        """The probability that an item of class i stays longer than t."""
        self.lead_to_metric(self.kind.mean_time)
        self.put(left, formula)

    def shown_metrics(self, wanted: Sequence[Quantity]) -> list[Metric]:
        """Those of the metrics of these values that have a row."""
        names = self.names
        metrics = []
        for quantity in wanted:
            for_all_classes = names.metric(quantity.metric, names.class_index)
            if names.quantity(quantity) in self.rows or for_all_classes in self.rows:
                metrics.append(quantity.metric)
        return list(dict.fromkeys(metrics))

    # What a kind of model may override.

    def slacks_to_define(self, formulas: Sequence[Expr]) -> dict[Symbol, Expr]:
        """The slacks that a page without the stability conditions has to define."""
        return self.search.definitions(formulas)

    @property
    def shows_every_condition(self) -> bool:
        """Whether the conditions of the rows that are shown are all that any row needs."""
        return True

    def notes_on(self, lefts: Sequence[Math]) -> list[Block]:
        """What to say right after these rows."""
        return []

    def closing_notes(self) -> list[Block]:
        """How the values that have no row follow from those that have one."""
        notes: list[Block] = []
        if self._uses_little:
            notes.append(
                say(
                    "By Little's law$little, the mean number of each class is its rate times its "
                    "mean time.",
                    little=self.names.cite(Reference.LITTLE),
                )
            )
        if self.uses_symmetry:
            notes.append(
                Note(
                    "A value that is not shown equals that of a class, server or edge that the "
                    "model treats alike."
                )
            )
        return notes

    # The blocks.

    def _shortened(self) -> tuple[dict[Math, Expr | Math], dict[Symbol, Expr]]:
        """The right-hand sides with names for their repeated parts, and what those stand for."""
        explicit = {left: row for left, row in self.rows.items() if isinstance(row, Candidate)}
        formulas, definitions = abbreviated([row.formula for row in explicit.values()], self.names)
        return self.rows | dict(zip(explicit, formulas)), definitions

    def _conditions(self, lefts: Sequence[Math]) -> list[Expr]:
        rows = (self.rows[left] for left in lefts)
        conditions = (c for row in rows if isinstance(row, Candidate) for c in row.conditions)
        return list(dict.fromkeys(conditions))

    def _remarks(self, lefts: Sequence[Math], definitions: dict[Symbol, Expr]) -> list[Block]:
        conditions = provided(self._conditions(lefts), self.shows_every_condition)
        return [*where(definitions), *conditions, *self.notes_on(lefts)]

    def _lead_of(self, passage: _Passage) -> Note:
        """A metric's usual lead announces all its values. If some are left out, it gets another."""
        for group in self.left_out:
            if passage.lead.text == group.metric.lead:
                return _plain_lead(group.metric)
        return passage.lead

    def as_table(self) -> list[Block]:
        """The rows metric by metric, for a page that has defined the slacks already."""
        rights, undefined = self._shortened()
        if not self.search.slacks.are_positive:  # No stability condition has defined them.
            undefined = self.search.slacks.definitions | undefined
        with_conditions = [passage for passage in self._passages if self._conditions(passage.lefts)]
        has_conditions_throughout = len(with_conditions) > _MOST_REPEATED
        blocks: list[Block] = []
        open_display: Equations | None = None  # The last one, if nothing has come after it.
        for passage in self._passages:
            if not passage.lefts:
                continue
            display = Equations([(left, rights[left]) for left in passage.lefts])
            if self.style.is_prose:
                blocks += [self._lead_of(passage), display]
            elif open_display is None:
                blocks.append(display)
                open_display = display
            else:
                open_display.rows += display.rows
            formulas = [rights[left] for left in passage.lefts if isinstance(rights[left], Expr)]
            definitions = take_needed(formulas, undefined)
            if has_conditions_throughout:
                remarks = [*where(definitions), *self.notes_on(passage.lefts)]
            else:
                remarks = self._remarks(passage.lefts, definitions)
            if remarks:
                blocks += remarks
                open_display = None
        if has_conditions_throughout:
            conditions = self._conditions(list(self.rows))
            blocks += where(take_needed(conditions, undefined))
            blocks += provided(conditions, self.shows_every_condition, "All these formulas hold")
        return blocks + self.closing_notes()

    def as_one_display(self, first: Math, shown_as: Math | None = None) -> list[Block]:
        """The rows with all their definitions, led by the row ``first``, perhaps renamed."""
        self.rows = {first: self.rows[first]} | self.rows
        rights, definitions = self._shortened()
        lefts = list(rights)
        formulas = [right for right in rights.values() if isinstance(right, Expr)]
        slacks = self.slacks_to_define([*formulas, *definitions.values(), *self._conditions(lefts)])
        display = Equations(list(zip([shown_as or first, *lefts[1:]], rights.values())))
        return [display, *self._remarks(lefts, slacks | definitions), *self.closing_notes()]

    def may_follow_from_others(self, quantity: Quantity) -> bool:
        """Whether `add_all` may state this one value more briefly than its own formula does."""
        return False
