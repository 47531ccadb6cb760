"""The formulas that are weighed for one metric, and the choice among them."""

import math
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import partial

from sympy import Add, Expr, S, Symbol

from symmatch.analysis.closed_forms.dual_cone import dual_terms
from symmatch.analysis.closed_forms.shortening import abbreviated, factored_sum
from symmatch.analysis.closed_forms.slacks import Slacks
from symmatch.analysis.closed_forms.symmetry import Permutation, Symmetry
from symmatch.analysis.laws.facet_sums import THETA, FacetSums, log_slope
from symmatch.analysis.laws.poles import doubtful, factors_of, gaps
from symmatch.analysis.metrics.table import Key, metric_formula, metric_value
from symmatch.budget import Limit
from symmatch.errors import BudgetError
from symmatch.models.kinds import AnyModel, metric_solver
from symmatch.models.matching import MatchingModel
from symmatch.models.memory import kept
from symmatch.models.pool import ServerPool
from symmatch.numbers.expressions import size, substitute, symbols_in
from symmatch.numbers.laurent import apart
from symmatch.recursion.methods.by_simplices import BySimplices

SIZE = Limit(
    "This closed form", 200_000, "symbols and numbers", "Ask for the mean time of one class"
)
_LONGEST_APART = 2_000
_MOST_REDUCED = (
    12  # With more parameters, one fraction is tried only for want of another candidate.
)


@dataclass(frozen=True)
class Candidate:
    """A formula in the rates and the named slacks, which holds under ``conditions``."""

    formula: Expr
    conditions: tuple[Expr, ...] = ()
    method: str = "recursion"


class Search:
    """All that is known of one model's closed forms. `search_of` keeps one for each model."""

    def __init__(self, model: AnyModel) -> None:
        self.model, self.solver = model, metric_solver(model)
        self.description = self.solver.description
        self.memory = self.solver.memory
        self.solver.stable_point()
        self.slacks = Slacks(self.description)
        self._is_plain = (
            isinstance(model, MatchingModel)
            and len(model.parameters) > 1
            and not self.description.extensions
        )

    def definitions(self, formulas: Iterable[Expr]) -> dict[Symbol, Expr]:
        """The slacks that the formulas use."""
        used = set(symbols_in(formulas))
        return {name: slack for name, slack in self.slacks.definitions.items() if name in used}

    def in_slacks(self, formula: Expr) -> Expr:
        """The formula with each sum in the names of slacks, wherever that is shorter."""
        with self.solver.memory.turn():  # The slacks remember what they have rewritten.
            return self.slacks.rewrite(formula)

    def cost(self, candidate: Candidate) -> float:
        """The symbols and numbers to print, with a fifth more for a formula that has conditions."""
        return self.solver.keep(("cost", candidate), partial(self._count_symbols, candidate))

    def _count_symbols(self, candidate: Candidate) -> float:
        (formula,), named = abbreviated([candidate.formula])
        printed = [formula, *named.values(), *self.definitions([candidate.formula]).values()]
        return (len(named) + sum(map(size, printed))) * (1.2 if candidate.conditions else 1)

    def best(self, key: Key, conditional: bool = True) -> Candidate:
        """The cheapest candidate, or the cheapest of those that have no condition."""
        found = self.candidates(key)
        allowed = [c for c in found if conditional or not c.conditions] or found
        return self.solver.keep(("best", key, conditional), lambda: min(allowed, key=self.cost))

    def candidates(self, key: Key) -> list[Candidate]:
        """Every candidate that fits its share of the budget. It refuses if there is none."""
        return self.solver.keep(("candidates", key), lambda: self._gather(key))

    @kept
    def _terms(self) -> float:
        """The size of the recursion, which is what the other candidates have to beat."""
        try:
            return self.solver.size
        except BudgetError:
            return math.inf

    @property
    def _share(self) -> float:
        return min(1, 0.01 + self._terms / 20_000)

    def _gather(self, key: Key) -> list[Candidate]:
        if len(self.model.parameters) < 2:
            value = Candidate(metric_value(self.model, key), method="lowest terms")
            return [*self._partial_fractions(key, value.formula), value]
        found: list[Candidate] = []
        refusals: list[BudgetError] = []
        sources: list[Callable[[Key], Iterable[Candidate]]] = [self._by_class]
        sources += [self._by_facets, self._by_simplices, self._by_dual_cone] * self._is_plain
        sources += [self._by_factors] * isinstance(self.model, ServerPool)
        for source in sources:
            try:
                found.extend(source(key))
            except BudgetError as refusal:
                refusals.append(refusal)
        least = min(map(self.cost, found), default=math.inf)
        with suppress(BudgetError):
            if self._terms < least:  # It prints every one of its terms.
                found.append(self._named(metric_value(self.model, key, "nested"), "recursion"))
                least = min(least, self.cost(found[-1]))
        if found and len(self.model.parameters) > _MOST_REDUCED:
            return found
        with suppress(BudgetError):
            formula = metric_formula(self.model, key)
            if (reduced := self.solver.reduced(formula, self._share, 2 * least + 200)) is not None:
                found.insert(0, self._named(reduced, "lowest terms"))
        try:
            return found or [self._named(metric_value(self.model, key), "recursion")]
        except BudgetError as refusal:
            # A trial with a small share of the budget says nothing of the budget that is needed.
            in_earnest = [earlier for earlier in refusals if earlier.share == 1]
            raise (in_earnest[0] if in_earnest else refusal) from None

    def _named(self, formula: Expr, method: str) -> Candidate:
        return Candidate(self.slacks.rewrite(formula), method=method)

    def _sum(self, terms: Iterable[Expr]) -> Expr:
        return factored_sum([*map(self.slacks.rewrite, terms)], self.slacks.definitions)

    def _nonzero(self, factors: Iterable[Expr]) -> tuple[Expr, ...]:
        relations = (self.slacks.nonzero(factor) for factor in factors)
        return tuple(relation for relation in dict.fromkeys(relations) if relation is not None)

    def _partial_fractions(self, key: Key, value: Expr) -> Iterator[Candidate]:
        if self.model.parameters and size(value) <= _LONGEST_APART:
            with suppress(BudgetError), self.solver.functions() as (field, state):
                if field.variables == self.model.parameters:
                    terms = map(field.expression, apart(metric_formula(self.model, key)(state)))
                    yield Candidate(Add(*terms), method="partial fractions")

    def _by_class(self, key: Key) -> Iterator[Candidate]:
        """Little's law, from the mean times of the classes."""
        name, *labels = key
        if self.description.queue.loses_items or len(labels) > 1:
            return
        rates = self.model.rates
        for conditional in (False, True):
            if name == "mean_unmatched" and labels:
                time = self.best(("mean_matching_time", *labels), conditional)
                formula = self.slacks.rewrite(rates[labels[0]]) * time.formula
                yield Candidate(formula, time.conditions, time.method)
            elif name == "mean_matching_time" and not labels:
                mean = self.best(("mean_unmatched",), conditional)
                yield Candidate(mean.formula / Add(*rates.values()), mean.conditions, mean.method)
            elif name == "mean_unmatched":
                counts = self._counts(conditional)
                conditions = dict.fromkeys(c for count in counts for c in count.conditions)
                yield Candidate(Add(*(c.formula for c in counts)), tuple(conditions), "classes")

    def _counts(self, conditional: bool) -> list[Candidate]:
        """The mean number of each class. A graph's symmetries give most of them from a few."""
        counts: list[Candidate] = []
        if not isinstance(self.model, MatchingModel):
            for i in self.model.classes:
                counts.append(self.best(("mean_unmatched", i), conditional))
                SIZE.check(sum(size(count.formula) for count in counts), self.model.budget)
            return counts
        symmetry = Symmetry(self.description)
        for first, orbit in symmetry.orbits((i,) for i in self.model.classes).items():
            count = self.best(("mean_unmatched", *first), conditional)
            SIZE.check(size(count.formula) * len(orbit), self.model.budget)
            counts += [self._moved(count, p) if symmetry.renames else count for p in orbit.values()]
        return counts

    def _moved(self, candidate: Candidate, permutation: Permutation) -> Candidate:
        """The same candidate, for the class that a symmetry leads to."""
        rates = self.model.rates
        moves = {rates[i]: rates[j] for i, j in permutation.items()}
        definitions = self.slacks.definitions
        moves |= {name: self.slacks.rewrite(e.xreplace(moves)) for name, e in definitions.items()}
        factors = (substitute(c.lhs - c.rhs, moves) for c in candidate.conditions)
        return Candidate(substitute(candidate.formula, moves), self._nonzero(factors))

    def _has_short_total(self) -> bool:
        """Whether Z in lowest terms is within reach, and short enough to print for each facet."""

        def attempt() -> bool:
            with suppress(BudgetError), self.solver.functions([THETA], self._share) as found:
                sums = FacetSums(self.description, *found, 0)
                terms = sum(len(p) for p, _ in sums.total.pieces() if p.total_degree() > 1)
                return terms <= 3 * self._terms
            return False

        return self.solver.keep("short total", attempt)

    def _by_facets(self, key: Key) -> Iterator[Candidate]:
        """Residues of the transform over theta^power. Those on both sides and at 0 add up to 0."""
        power = {"waiting_probability": 1, "mean_matching_time": 2}.get(key[0])
        if not power or len(key) != 2 or not self._has_short_total():
            return
        with self.solver.functions([THETA], self._share) as (field, state):
            sums = FacetSums(self.description, field, state, self.description.index(key[1]))
            fewest = min(len(sums.above), len(sums.below))
            for poles in sorted((sums.above, sums.below), key=len):
                if len(poles) > min(fewest + 1, max(fewest, 6)):
                    continue
                residues = [(pole, part[:1]) for pole, part in sums.principal_parts(poles, power)]
                if poles is sums.above:
                    formula = self._sum(field.expression(-r) for _, (r,) in residues)
                else:
                    at_zero = log_slope(sums.transform) if power == 2 else [field.one]
                    formula = self._sum(field.expression(r) for _, (r,) in residues)
                    formula += Add(*(self.slacks.rewrite(field.expression(r)) for r in at_zero))
                yield Candidate(formula, self._nonzero(gaps(residues, sums.positive)), "facets")

    def _by_factors(self, key: Key) -> Iterator[Candidate]:
        """In a pool, each mean is a derivative of log Z, and so a sum over the factors of Z."""
        if key[0] not in ("mean_number", "mean_sojourn_time"):
            return
        rates, i = self.description.rates, self.description.position(*key[1:] or [None])
        steps = [rate if i is None else S(int(k == i)) for k, rate in enumerate(rates)]
        with self.solver.functions([THETA], self._share) as (field, state):
            moved = [field.convert(rate + THETA * step) for rate, step in zip(rates, steps)]
            total = field.reduced(state.method.changed(field, moved, steps).total)
            formula = self._sum(map(field.expression, log_slope(total)))
        if key[0] == "mean_number":
            yield Candidate(formula * (1 if i is None else rates[i]), method="factors")
        else:
            yield Candidate(formula / (Add(*rates) if i is None else 1), method="factors")

    def _by_simplices(self, key: Key) -> Iterator[Candidate]:
        """Z over the simplices of the edge cone, whose terms have poles on its inner walls."""
        method = BySimplices(self.description.queue)
        if key[0] == "empty_probability" and method.are_few:
            with self.solver.functions(share=self._share) as (field, _):
                terms = method.terms(field) or []
                if 0 < len(terms) <= self._terms:
                    slacks = [field.convert(c.slack) for c in self.description.conditions]
                    walls = self._nonzero(doubtful(field, factors_of(terms, -1), slacks))
                    yield Candidate(1 / self._sum(map(field.expression, terms)), walls, "simplices")

    def _by_dual_cone(self, key: Key) -> Iterator[Candidate]:
        name, *ends = key
        if name == "empty_probability" and (terms := dual_terms(self.description)):
            yield Candidate(1 / self._sum(terms), method="dual cone")
        if name == "matching_rate" and self.description.graph.has_edge(*ends):
            edge = self.description.index.sequence(ends)
            if terms := dual_terms(self.description, edge):
                empty = self.best(("empty_probability",), conditional=False).formula
                yield Candidate(empty * self._sum(terms), method="dual cone")


def search_of(model: AnyModel) -> Search:
    """The search for a model's closed forms."""
    return metric_solver(model, "closed_form").keep("closed forms", lambda: Search(model))
