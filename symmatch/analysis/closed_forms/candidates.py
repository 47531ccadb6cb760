"""The formulas that are weighed for one metric, and the choice among them."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial

from sympy import Add, Expr, S, Symbol

from symmatch.analysis.closed_forms.dual_cone import DualCone
from symmatch.analysis.closed_forms.shortening import abbreviated, factored_sum
from symmatch.analysis.closed_forms.slacks import Slacks
from symmatch.analysis.closed_forms.symmetry import Permutation, Symmetry
from symmatch.analysis.distributions.facet_sums import THETA, FacetSums, log_slope
from symmatch.budget import UNFORESEEN, Task
from symmatch.errors import BudgetError
from symmatch.labels import Label
from symmatch.models.base import AnyModel, solver_of
from symmatch.models.kinds import kind_of
from symmatch.models.memory import kept
from symmatch.models.metric import Quantity, Scope
from symmatch.models.shared_metrics import MATCHING_RATE, MEAN_TIME, WAITING_PROBABILITY
from symmatch.numbers.exponentials import doubtful_divisors
from symmatch.numbers.laurent import (
    DENOMINATOR,
    apart,
    doubtful,
    factors_of,
    gaps,
    without_conditions,
)
from symmatch.numbers.symbols.expressions import printed_size, size, substitute, symbols_in
from symmatch.solve.graphs.by_simplices import BySimplices

#: A unit is one symbol or number of a formula that is found, named and weighed.
SIZE = Task("This closed form", UNFORESEEN * 18_000, "Ask for the mean time of one class")

#: The metrics that are residues of a time's transform, over this power of its variable.
RESIDUE_POWERS = {WAITING_PROBABILITY: 1, MEAN_TIME: 2}

_LONGEST_APART = 2_000
_MOST_REDUCED = 12  # With more parameters, one fraction is tried only if nothing else works.
_COST_OF_CONDITIONS = 1.2


@dataclass(frozen=True)
class Candidate:
    """A formula in the rates and the named slacks, which holds under ``conditions``."""

    formula: Expr
    conditions: tuple[Expr, ...] = ()
    method: str = "recursion"


Source = Callable[[Quantity], Iterable[Candidate]]


class Search:
    """All that is known of one model's closed forms. `search_of` keeps one for each model."""

    def __init__(self, model: AnyModel) -> None:
        self.kind = kind_of(model)
        self.solver = solver_of(model)
        self.description = self.solver.description
        self.memory = self.solver.memory
        self.rates = model.rates
        self.solver.stable_point()
        self.slacks = Slacks(self.description)

    def definitions(self, formulas: Iterable[Expr]) -> dict[Symbol, Expr]:
        """The slacks that the formulas use."""
        used = set(symbols_in(formulas))
        return {name: slack for name, slack in self.slacks.definitions.items() if name in used}

    def in_slacks(self, formula: Expr) -> Expr:
        """The formula with each sum in the names of slacks, wherever that is shorter."""
        with self.memory.lock():  # The slacks remember what they have rewritten.
            return self.slacks.rewrite(formula)

    # The choice.

    def cost(self, candidate: Candidate) -> float:
        """The symbols and numbers to print, with a fifth more for a formula that has conditions."""
        return self.solver.keep(("cost", candidate), partial(self._count_symbols, candidate))

    def _count_symbols(self, candidate: Candidate) -> float:
        (formula,), named = abbreviated([candidate.formula])
        printed = [formula, *named.values(), *self.definitions([candidate.formula]).values()]
        count = len(named) + sum(map(printed_size, printed))
        if candidate.conditions:
            return count * _COST_OF_CONDITIONS
        return count

    def best(self, quantity: Quantity, conditional: bool = True) -> Candidate:
        """The cheapest candidate. Unless ``conditional``, one with no condition comes first."""
        candidates = self.candidates(quantity)
        if not conditional:
            candidates = [c for c in candidates if not c.conditions] or candidates
        if len(candidates) == 1:
            return candidates[0]
        return min(candidates, key=self.cost)

    def candidates(self, quantity: Quantity) -> list[Candidate]:
        """Every candidate that fits its share of the budget. It refuses if there is none."""
        return self.solver.keep(("candidates", quantity), partial(self._gather, quantity))

    @kept
    def _terms(self) -> float:
        """The size of the recursion, which is what the other candidates have to beat."""
        try:
            return self.solver.size
        except BudgetError:
            return math.inf

    @property
    def _share(self) -> float:
        """The share of the budget that a candidate may try to beat the recursion with."""
        return min(1, 0.01 + self._terms / 20_000)

    def _sources(self) -> list[Source]:
        """The ways to a short formula that hold for this model."""
        if self.description.has_fixed_service:
            return [self._by_factors]
        if self.description.queue.is_open_matching:
            return [self._by_class, self._by_facets, self._by_simplices, self._by_dual_cone]
        return [self._by_class]

    def _gather(self, quantity: Quantity) -> list[Candidate]:
        parameters = self.description.parameters
        if quantity.metric.definition is not None:
            formula, conditions = without_conditions(self.solver.value(quantity))
            nonzero = self.nonzero([gap.lhs - gap.rhs for gap in conditions])
            return [Candidate(self.in_slacks(formula), nonzero)]
        if quantity.metric.exactly is not None:
            return [self._from_tails(quantity)]
        if self.description.queue.patience:
            return [self._with_exponentials(quantity)]
        if len(parameters) < 2:
            value = Candidate(self.solver.value(quantity), method="lowest terms")
            return [*self._partial_fractions(quantity, value.formula), value]

        queue = self.description.queue
        every_item_is_matched = not (queue.loses_items or queue.abandons)
        if quantity.is_overall and quantity.metric is WAITING_PROBABILITY and every_item_is_matched:
            return [Candidate(self.solver.value(quantity), method="lowest terms")]  # It is 1/2.

        candidates: list[Candidate] = []
        refusals: list[BudgetError] = []
        for source in self._sources():
            try:
                candidates.extend(source(quantity))
            except BudgetError as refusal:
                refusals.append(refusal)

        # The nested form prints every term of the recursion.
        if self._terms < self._least_cost(candidates):
            with suppress(BudgetError):
                candidates.append(self._named(self.solver.value(quantity, "nested"), "recursion"))
        if candidates and len(parameters) > _MOST_REDUCED:
            return candidates

        least = self._least_cost(candidates)
        with suppress(BudgetError):
            reduced = self.solver.reduced(quantity.formula(), self._share, 2 * least + 200)
            if reduced is not None:
                candidates.insert(0, self._named(reduced, "lowest terms"))
        if candidates:
            return candidates

        try:
            return [self._named(self.solver.value(quantity), "recursion")]
        except BudgetError as refusal:
            # A trial with a small share of the budget says nothing of the budget that is needed.
            for earlier in refusals:
                if earlier.share == 1:
                    raise earlier from None
            raise refusal from None

    def _least_cost(self, candidates: Iterable[Candidate]) -> float:
        return min(map(self.cost, candidates), default=math.inf)

    def _named(self, formula: Expr, method: str) -> Candidate:
        return Candidate(self.in_slacks(formula), method=method)

    def sum_in_slacks(self, terms: Iterable[Expr]) -> Expr:
        """A sum in the names of slacks, with a common factor pulled out if that is shorter."""
        return factored_sum([self.in_slacks(term) for term in terms], self.slacks.definitions)

    def nonzero(self, factors: Iterable[Expr]) -> tuple[Expr, ...]:
        """The relations that keep these factors from 0, but for those that stability implies."""
        relations = dict.fromkeys(self.slacks.nonzero(factor) for factor in factors)
        return tuple(relation for relation in relations if relation is not None)

    # The sources of candidates.

    def _with_exponentials(self, quantity: Quantity) -> Candidate:
        """The only candidate under a deadline. It holds where no exponent is 0."""
        formula = self.solver.value(quantity)
        conditions = self.nonzero(doubtful_divisors(formula))
        return Candidate(self.in_slacks(formula), conditions, "ages")

    def _from_tails(self, quantity: Quantity) -> Candidate:
        """The only candidate for a value from the law of a wait, with that law's conditions."""
        formula, conditions = without_conditions(self.solver.value(quantity))
        gaps_of_poles = (condition.lhs - condition.rhs for condition in conditions)
        return Candidate(self.in_slacks(formula), self.nonzero(gaps_of_poles), "facets")

    def _partial_fractions(self, quantity: Quantity, value: Expr) -> Iterator[Candidate]:
        parameters = self.description.parameters
        if not parameters or size(value) > _LONGEST_APART:
            return
        with suppress(BudgetError), self.solver.functions() as (field, state):
            if field.variables == parameters:
                terms = map(field.expression, apart(quantity.formula()(state)))
                yield Candidate(Add(*terms), method="partial fractions")

    def _by_class(self, quantity: Quantity) -> Iterator[Candidate]:
        """Little's law, from the mean times of the classes."""
        if self.description.queue.loses_items:
            return
        is_number = quantity.metric is self.kind.mean_number
        is_time = quantity.metric is self.kind.mean_time
        for conditional in (False, True):
            if is_number and quantity.scope is Scope.CLASS:
                yield self._number_from_time(quantity.labels[0], conditional)
            elif is_number:
                yield self._number_from_classes(conditional)
            elif is_time and quantity.is_overall:
                yield self._time_from_number(conditional)

    def _number_from_time(self, i: Label, conditional: bool) -> Candidate:
        time = self.best(self.description.quantity(self.kind.mean_time, i), conditional)
        return Candidate(self.in_slacks(self.rates[i]) * time.formula, time.conditions, time.method)

    def _time_from_number(self, conditional: bool) -> Candidate:
        mean = self.best(self.description.quantity(self.kind.mean_number), conditional)
        return Candidate(mean.formula / Add(*self.rates.values()), mean.conditions, mean.method)

    def _number_from_classes(self, conditional: bool) -> Candidate:
        counts = self._counts(conditional)
        conditions = dict.fromkeys(c for count in counts for c in count.conditions)
        return Candidate(Add(*(count.formula for count in counts)), tuple(conditions), "classes")

    def _counts(self, conditional: bool) -> list[Candidate]:
        """The mean number of each class. A graph's symmetries give most of them from a few."""
        description = self.description

        def of_class(i: Label) -> Candidate:
            return self.best(description.quantity(self.kind.mean_number, i), conditional)

        counts: list[Candidate] = []
        if description.graph is None:
            for i in description.classes:
                counts.append(of_class(i))
                length = sum(size(count.formula) for count in counts)
                SIZE.check(length, description.budget, is_all=False)
            return counts
        symmetry = Symmetry(description)
        for (first,), orbit in symmetry.orbits((i,) for i in description.classes).items():
            count = of_class(first)
            SIZE.check(size(count.formula) * len(orbit), description.budget, is_all=False)
            for permutation in orbit.values():
                counts.append(self._moved(count, permutation) if symmetry.renames else count)
        return counts

    def _moved(self, candidate: Candidate, permutation: Permutation) -> Candidate:
        """The same candidate, for the class that a symmetry leads to."""
        rate_moves = {self.rates[i]: self.rates[j] for i, j in permutation.items()}
        moves = dict(rate_moves)
        for name, slack in self.slacks.definitions.items():
            moves[name] = self.in_slacks(slack.xreplace(rate_moves))
        factors = (substitute(c.lhs - c.rhs, moves) for c in candidate.conditions)
        return Candidate(substitute(candidate.formula, moves), self.nonzero(factors))

    @kept
    def _has_short_total(self) -> bool:
        """Whether Z in lowest terms is within reach, and short enough to print for each facet."""
        with suppress(BudgetError), self.solver.functions([THETA], self._share) as (field, state):
            total = FacetSums(self.description, field, state, 0).total
            terms = sum(len(piece) for piece, _ in total.pieces() if piece.total_degree() > 1)
            return terms <= 3 * self._terms
        return False

    def _by_facets(self, quantity: Quantity) -> Iterator[Candidate]:
        """Residues of the transform over theta^power. Those on both sides and at 0 add up to 0."""
        power = RESIDUE_POWERS.get(quantity.metric)
        if power is None or quantity.scope is not Scope.CLASS or not self._has_short_total:
            return
        with self.solver.functions([THETA], self._share) as (field, state):
            sums = FacetSums(self.description, field, state, *quantity.positions)
            fewest = min(len(sums.above), len(sums.below))
            most_worth_trying = fewest + 1 if fewest < 6 else fewest
            for poles in sorted((sums.above, sums.below), key=len):
                if len(poles) > most_worth_trying:
                    continue
                leading = [(pole, part[:1]) for pole, part in sums.principal_parts(poles, power)]
                residues = [residue for _, (residue,) in leading]
                if poles is sums.above:
                    formula = self.sum_in_slacks(field.expression(-r) for r in residues)
                else:
                    at_zero = log_slope(sums.transform) if power == 2 else [field.one]
                    formula = self.sum_in_slacks(field.expression(r) for r in residues)
                    formula += Add(*(self.in_slacks(field.expression(r)) for r in at_zero))
                yield Candidate(formula, self.nonzero(gaps(leading, sums.positive)), "facets")

    def _by_factors(self, quantity: Quantity) -> Iterator[Candidate]:
        """With fixed service, each mean is a derivative of log Z: a sum over the factors of Z."""
        if quantity.metric not in (self.kind.mean_number, self.kind.mean_time):
            return
        rates = self.description.rates
        if quantity.is_overall:  # All rates grow in proportion, and the slope is L.
            steps = list(rates)
        else:  # One rate grows, and the slope is the mean time of its class.
            steps = [S.Zero] * len(rates)
            steps[quantity.positions[0]] = S.One
        with self.solver.functions([THETA], self._share) as (field, state):
            moved = [field.convert(rate + THETA * step) for rate, step in zip(rates, steps)]
            total = field.reduced(state.method.changed(field, moved, steps).total)
            formula = self.sum_in_slacks(map(field.expression, log_slope(total)))
        if quantity.is_overall and quantity.metric is self.kind.mean_time:
            formula /= Add(*rates)
        if not quantity.is_overall and quantity.metric is self.kind.mean_number:
            formula *= rates[quantity.positions[0]]
        yield Candidate(formula, method="factors")

    def _by_simplices(self, quantity: Quantity) -> Iterator[Candidate]:
        """Z over the simplices of the edge cone, whose terms have poles on its inner walls."""
        if quantity.metric is not self.kind.empty_probability:
            return
        method = BySimplices(self.description.queue)
        if not method.are_few:
            return
        with self.solver.functions(share=self._share) as (field, _):
            terms = method.terms(field)
            if terms and len(terms) <= self._terms:
                slacks = [field.convert(c.slack) for c in self.description.conditions]
                walls = self.nonzero(doubtful(field, factors_of(terms, DENOMINATOR), slacks))
                total = self.sum_in_slacks(map(field.expression, terms))
                yield Candidate(1 / total, walls, "simplices")

    @kept
    def _dual_cone(self) -> DualCone | None:
        return DualCone(self.description) if DualCone.is_within_reach(self.description) else None

    def _dual_terms(self, edge: Sequence[int] = ()) -> list[Expr]:
        return [] if self._dual_cone is None else self._dual_cone.terms(edge)

    def _recursion_suffices(self, rate: Quantity) -> bool:
        """Whether a matching rate has a nested form that the dual cone could barely shorten.

        The cone's formula has pi(empty) as a factor. If only the recursion gives that factor, both
        formulas consist mostly of it, and a table is shortest when all its rates are nested.
        """
        empty = self.description.quantity(self.kind.empty_probability)
        try:
            if any(candidate.method != "recursion" for candidate in self.candidates(empty)):
                return False
            self.solver.value(rate, "nested")
        except BudgetError:
            return False
        return True

    def _by_dual_cone(self, quantity: Quantity) -> Iterator[Candidate]:
        """Z and the matching rates as sums of positive terms."""
        description = self.description
        empty = description.quantity(self.kind.empty_probability)
        if quantity == empty:
            terms = self._dual_terms()
            if terms:
                yield Candidate(1 / self.sum_in_slacks(terms), method="dual cone")
        elif quantity.metric is MATCHING_RATE and description.graph.has_edge(*quantity.labels):
            if self._recursion_suffices(quantity):
                return
            terms = self._dual_terms(quantity.positions)
            if terms:
                factor = self.best(empty, conditional=False).formula
                yield Candidate(factor * self.sum_in_slacks(terms), method="dual cone")


def search_of(model: AnyModel) -> Search:
    """The search for a model's closed forms."""
    return solver_of(model).keep("closed forms", lambda: Search(model))
