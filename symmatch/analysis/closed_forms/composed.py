"""The closed form of a quantity that is made of others, from the short forms of those."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial

from sympy import Add, Expr, S

from symmatch.analysis.closed_forms.candidates import Candidate, Search
from symmatch.errors import BudgetError, NotApplicableError
from symmatch.labels import in_order
from symmatch.models.metric import Derived, Pooled, Quantity, Written, mean_over_arrivals
from symmatch.models.shared_metrics import VARIANCE
from symmatch.models.steady_state import SteadyState
from symmatch.numbers.base import V
from symmatch.numbers.exponentials import doubtful_divisors
from symmatch.numbers.symbols.expressions import arguments_of, parts, size
from symmatch.numbers.symbols.printing import is_negative

_LONGEST_DIFFERENTIATED = 400  # Symbols and numbers. SymPy takes long over more.
_MOST_TERMS = 300  # Of a factorial moment in lowest terms.
_SHARE = 0.1  # Of the budget, for that moment.


def _made_of(formula: Expr, terms: Sequence[Candidate]) -> Candidate:
    conditions = dict.fromkeys(c for term in terms for c in term.conditions)
    return Candidate(formula, tuple(conditions), "terms")


def _written(search: Search, written: Written) -> Candidate:
    terms = {x: best_of(search, term) for x, term in written.terms.items()}
    formula = written.formula.xreplace({x: term.formula for x, term in terms.items()})
    return _made_of(formula, [*terms.values()])


def _derived(search: Search, derived: Derived) -> Candidate | None:
    """The slacks keep their names, and each knows its own derivative."""
    of, x = best_of(search, derived.of), derived.parameter
    formula = of.formula
    for _ in range(derived.order):
        if size(formula) > _LONGEST_DIFFERENTIATED:
            return None
        formula = formula.diff(x)
    return _made_of(formula, [of])


def _pooled(search: Search, pooled: Pooled) -> Candidate | None:
    """A sum over the classes, or a mean in which each counts by its rate."""
    classes, description = in_order(pooled.classes), search.description
    rates = [search.rates[i] for i in classes]
    is_total = pooled.of is search.kind.mean_number
    is_time = pooled.of is search.kind.mean_time and not description.queue.loses_items
    is_mean = (is_time or pooled.of.pooling is mean_over_arrivals) and 0 not in rates
    if not is_total and not is_mean:
        return None
    terms = [search.best(description.quantity(pooled.of, i)) for i in classes]
    if is_total:
        return _made_of(Add(*(term.formula for term in terms)), terms)
    return _made_of(Add(*(a * term.formula for a, term in zip(rates, terms))) / Add(*rates), terms)


def _variance(search: Search, variance: Quantity) -> Candidate | None:
    """As E[X(X - 1)] + L - L^2. Only the last term has the square of the normalising constant."""
    mean = search.description.quantity(search.kind.mean_number, *variance.labels)

    def factorial_moment(state: SteadyState[V]) -> V:
        number = mean.formula()(state)
        return variance.formula()(state) + number * number - number

    moment = search.solver.reduced(factorial_moment, _SHARE, _MOST_TERMS)
    if moment is None:
        return None
    number = best_of(search, mean)
    return _made_of(search.in_slacks(moment) + number.formula - number.formula**2, [number])


def _from_terms(search: Search, quantity: Quantity) -> Candidate | None:
    definition = quantity.metric.definition
    if isinstance(definition, Written):
        return _written(search, definition)
    if isinstance(definition, Derived):
        return _derived(search, definition)
    if isinstance(definition, Pooled) and definition.of is not VARIANCE:
        return _pooled(search, definition)
    return _variance(search, quantity)


def _without_double_signs(formula: Expr) -> Expr:
    """With a (b + c) for -a (-b - c), which the series behind a variance leaves."""
    new: dict[Expr, Expr] = {}
    for part in parts([formula]):
        arguments = [new[argument] for argument in arguments_of(part)]
        if part.is_Mul:
            negative = [x for x in arguments if x.is_Add and all(map(is_negative, x.args))]
            arguments = [-x if x in negative else x for x in arguments]
            arguments.append(S.NegativeOne ** len(negative))
        new[part] = part.func(*arguments) if arguments else part
    return new[formula]


def _choose(search: Search, quantity: Quantity) -> Candidate:
    whole, composed = search.best(quantity), None
    if not search.description.parameters:
        return whole
    whole = replace(whole, formula=_without_double_signs(whole.formula))
    if search.description.queue.patience:
        divisors = doubtful_divisors(search.solver.value(quantity))
        whole = replace(whole, conditions=search.nonzero(divisors))
    with suppress(BudgetError, NotApplicableError):
        composed = _from_terms(search, quantity)
    return whole if composed is None else min(whole, composed, key=search.cost)


def best_of(search: Search, quantity: Quantity) -> Candidate:
    """The shortest formula that is found for any quantity."""
    if quantity.metric.definition is None and quantity.metric is not VARIANCE:
        return search.best(quantity)
    return search.solver.keep(("composed", quantity), partial(_choose, search, quantity))
