"""The slopes of a model with a symbol for each rate, from the closed form of its metric."""

from collections.abc import Callable, Container
from dataclasses import dataclass
from functools import partial

from sympy import Add, Expr, Mul, S, Symbol

from symmatch.analysis.closed_forms.candidates import search_of
from symmatch.analysis.closed_forms.closed_form import ClosedForm
from symmatch.budget import Task
from symmatch.errors import FormTooLongError
from symmatch.models.base import solver_of
from symmatch.numbers.symbols.expressions import size, substitute
from symmatch.numbers.symbols.names import Named
from symmatch.numbers.symbols.printing import ordered_terms

#: A unit is one symbol or number of the closed form, for one rate.
LENGTH = Task(
    "Differentiating a closed form",
    120_000,
    "Give numbers for more of the rates",
    FormTooLongError,
)
_SHORTEST_NAMED = 6  # Symbols and numbers in a term.


@dataclass(frozen=True)
class InSlacks:
    """A formula for each slope, in the rates, the ``metric`` itself and the slacks.

    The ``definitions`` explain every name, and that of the metric last. The formulas hold at the
    stable rates that meet the ``conditions``. At the others, their limits do.
    """

    formulas: tuple[Expr, ...]
    metric: Symbol
    definitions: dict[Symbol, Expr]
    conditions: tuple[Expr, ...]

    def expanded(self, formula: Expr) -> Expr:
        """A formula in the model's own symbols alone."""
        values: dict[Expr, Expr] = {}
        for name, definition in self.definitions.items():
            values[name] = substitute(definition, values)
        return substitute(formula, values)


def _is_positive(base: Expr, slacks: Container[Expr], rates: Container[Expr]) -> bool:
    """Whether it is a slack, or a slack plus other slacks and rates."""
    terms = [term.as_coeff_Mul() for term in Add.make_args(base)]
    has_no_minus = all(c > 0 and (x in slacks or x in rates) for c, x in terms)
    return has_no_minus and any(x in slacks for _, x in terms)


@dataclass(frozen=True)
class _ChainRule:
    """Derivatives in one rate. ``known`` has that of each name that changes with it."""

    rate: Symbol
    known: dict[Expr, Expr]
    is_positive: Callable[[Expr], bool]

    def slope(self, formula: Expr, name: Expr | None = None) -> Expr:
        """The derivative of a formula, which may have a ``name``."""
        if formula.is_Symbol or not formula.has(*self.known):
            return self.known.get(formula, S.Zero)
        if formula.is_Add:
            return Add(*map(self.slope, formula.args))
        if formula.is_Mul or formula.is_Pow:
            return self._of_product(formula, formula if name is None else name)
        return formula.diff(self.rate)

    def _of_product(self, product: Expr, name: Expr) -> Expr:
        """The product times the relative changes of its factors. One that may be 0 stays apart."""
        relative, others = [], []
        factors = Mul.make_args(product)
        for k, factor in enumerate(factors):
            base, power = factor.as_base_exp()
            rest = Mul(*factors[:k], *factors[k + 1 :])
            if not power.is_Integer:
                others.append(rest * factor.diff(self.rate))
            elif power < 0 or self.is_positive(base):
                relative.append(Mul(power, 1 / base, self.slope(base)))
            else:
                others.append(Mul(rest, power, base ** (power - 1), self.slope(base)))
        return Mul(name, Add(*relative)) + Add(*others)


def _with_terms_named(form: ClosedForm) -> dict[Symbol, Expr]:
    """Its definitions, then one for each long term of a sum, and that of the metric."""
    names = solver_of(form.model).description.names()
    names.notice([form.formula, *form.definitions])
    definitions, terms = dict(form.definitions), []
    for term in ordered_terms(form.formula) if form.formula.is_Add else [form.formula]:
        if form.formula.is_Add and size(term) >= _SHORTEST_NAMED:
            name = names.new_part("terms", term)
            definitions[name] = term
            terms.append(name)
        else:
            terms.append(term)
    total = Add(*terms)
    return {**definitions, Named("metric", total): total}


def differentiated(form: ClosedForm, rates: tuple[Symbol, ...]) -> InSlacks:
    """The derivatives of a closed form, by the chain rule, since its names depend on rates."""
    length = sum(map(size, [form.formula, *form.definitions.values()]))
    LENGTH.check(length * len(rates), form.model.budget)
    definitions = _with_terms_named(form)
    *_, metric = definitions
    slacks = search_of(form.model).slacks.definitions
    formulas = []
    for rate in rates:
        rule = _ChainRule(rate, {rate: S.One}, partial(_is_positive, slacks=slacks, rates=rates))
        for name, definition in definitions.items():
            change = rule.slope(definition, name)
            if change != 0:
                rule.known[name] = change
        formulas.append(rule.known.get(metric, S.Zero))
    return InSlacks(tuple(formulas), metric, definitions, form.conditions)
