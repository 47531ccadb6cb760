"""The law of the number of unmatched items (Section 4.4)."""

import math
from dataclasses import dataclass
from typing import Any

import sympy
from sympy import Dummy, Expr, S
from sympy.functions.combinatorial.numbers import stirling

from symmatch.budget import Limit
from symmatch.display import Result
from symmatch.errors import InputError, whole_number
from symmatch.labels import Label
from symmatch.models.base import Model, solver_of
from symmatch.models.description import Description
from symmatch.models.forms import Form
from symmatch.models.solver import Solver
from symmatch.models.steady_state import Formula, SteadyState
from symmatch.numbers.base import V
from symmatch.numbers.functions import Function, Functions
from symmatch.numbers.laurent import degree, laurent, partial_fractions
from symmatch.numbers.parsing import to_symbol
from symmatch.numbers.poles import distinctness, provided

MOMENTS = Limit("This moment", 200, "as its order", "Ask for a lower one")
_Z = Dummy("z")


def moment_order(n: int, budget: float) -> int:
    """``n``, provided that it is the order of a moment within the budget."""
    MOMENTS.check(whole_number(n, "The order of a moment"), budget)
    return int(n)


def _moment(state: SteadyState[V], chosen: frozenset[int], n: int) -> V:
    """E[X^n], from the factorial moments."""
    numbers = state.numbers
    factorial = state.once(("moments", chosen, n), lambda: state.taylor(chosen, 1, n + 1))
    return numbers.sum(
        [numbers.whole(stirling(n, k) * math.factorial(k)) * c for k, c in enumerate(factorial)]
    )


def _variance(state: SteadyState[V], chosen: frozenset[int]) -> V:
    _, mean, pairs = state.once(("moments", chosen, 2), lambda: state.taylor(chosen, 1, 3))
    return pairs + pairs + mean - mean * mean


def _checked(model: Model[Description]) -> Solver[Description]:
    solver = solver_of(model, "A distribution")
    solver.description.require_law_of_counts()
    solver.stable_point()
    return solver


@dataclass(frozen=True, repr=False)
class UnmatchedDistribution(Result):
    """The law of X, the number of waiting items of the class ``label``, or of all if it is None."""

    model: Model[Description]
    label: Label | None

    @property
    def _chosen(self) -> frozenset[int]:
        i = solver_of(self.model).description.position(self.label)
        return frozenset(range(len(self.model.classes)) if i is None else [i])

    def _evaluate(self, name: str, n: int, formula: Formula, form: Form) -> Expr:
        return solver_of(self.model).evaluate((name, n, self._chosen), formula, form)

    def generating_function(self, z: Any, *, form: Form = "auto") -> Expr:
        """E[z^X]."""
        marks = z if self.label is None else {self.label: z}
        return self.model.generating_function(marks, form=form)

    def pmf(self, k: Any, *, form: Form = "auto") -> Expr:
        """P(X = k). For a symbol k, a formula that holds at every whole k from 0.

        A formula that holds only while two poles differ is a Piecewise with that condition.
        """
        if isinstance(k, str | sympy.Symbol):
            return self._in_k(k, tail=False)
        k = whole_number(k, "The number of items")
        return self._evaluate("pmf", k, lambda s: s.taylor(self._chosen, 0, k + 1)[k], form)

    def tail(self, k: Any, *, form: Form = "auto") -> Expr:
        """P(X > k), for a whole number or a symbol k."""
        if isinstance(k, str | sympy.Symbol):
            return self._in_k(k, tail=True)
        k = whole_number(k, "The number of items")

        def formula(state: SteadyState[V]) -> V:
            return state.numbers.one - state.numbers.sum(state.taylor(self._chosen, 0, k + 1))

        return self._evaluate("tail", k, formula, form)

    def moment(self, n: int, *, form: Form = "auto") -> Expr:
        """E[X^n]."""
        n = moment_order(n, self.model.budget)
        return self._evaluate("moment", n, lambda s: _moment(s, self._chosen, n), form)

    def mean(self, *, form: Form = "auto") -> Expr:
        """E[X]."""
        return self.moment(1, form=form)

    def variance(self, *, form: Form = "auto") -> Expr:
        """The variance of X."""
        return self._evaluate("variance", 2, lambda s: _variance(s, self._chosen), form)

    def _in_k(self, name: Any, tail: bool) -> Expr:
        model, k = self.model, to_symbol(name)
        if k.name in {symbol.name for symbol in model.parameters}:
            raise InputError(
                f"{k} is a parameter of the model. Choose another symbol for the count."
            )
        solver = solver_of(model)
        with solver.functions([_Z]) as (field, state):
            z = field.convert(_Z)
            marks = [z if i in self._chosen else field.one for i in range(len(model.classes))]
            value = state.once(("law", self._chosen), lambda: state.generating_function(marks))
            conditions = solver.description.conditions if model.parameters else ()
            slacks = [field.convert(condition.slack) for condition in conditions]
            if tail:
                value = (field.one - value) / (field.one - z)
            return _coefficient(field, value, k, [*slacks, state.total])


def _polynomial_of_pole(pole: Function, coefficients: list[Function]) -> list[Function]:
    """The polynomial in k that multiplies pole^-k, from the coefficients of 1/(z - pole)^m.

    The coefficient of z^k in 1/(z - p)^m is C(k + m - 1, m - 1) (-p)^-m p^-k.
    """
    field = pole.field
    polynomial = [field.zero] * len(coefficients)
    for m, coefficient in enumerate(coefficients, 1):
        binomial = sympy.Poly(sympy.rf(_Z + 1, m - 1) / math.factorial(m - 1), _Z)
        for power, weight in enumerate(reversed(binomial.all_coeffs())):
            polynomial[power] += coefficient * field.convert(weight) / (-pole) ** m
    return polynomial


def _first_coefficients(field: Functions, value: Function) -> list[Expr]:
    """The first few coefficients, which the polynomial part of a generating function changes."""
    if not value:
        return []
    count = degree(value, _Z) + 1
    if count <= 0:
        return []
    order, series = laurent(value, _Z, field.zero, count)
    coefficients = [S.Zero] * order + [field.expression(c) for c in series]
    return coefficients[:count]


def _coefficient(field: Functions, value: Function, k: Expr, positive: list[Function]) -> Expr:
    """The coefficient of z^k: a polynomial in k times a k-th power for each pole."""
    terms = []
    polynomials = []
    for pole, coefficients in partial_fractions(value, _Z):
        polynomial = _polynomial_of_pole(pole, coefficients)
        polynomials.append((pole, polynomial))
        factor = sympy.Add(*(field.expression(c) * k**n for n, c in enumerate(polynomial)))
        terms.append(factor * field.expression(field.one / pole) ** k)
    general = sympy.Add(*terms)
    conditions = distinctness(polynomials, positive)
    early = _first_coefficients(field, value)
    if not early:
        return provided(general, conditions)
    cases = [(probability, sympy.Eq(k, n)) for n, probability in enumerate(early)]
    return sympy.Piecewise(*cases, (general, sympy.And(*conditions)))


def unmatched_distribution(
    model: Model[Description], i: Label | None = None
) -> UnmatchedDistribution:
    """The law of the number of waiting items of class i, or of all classes.

    >>> from symmatch import MatchingModel, graphs
    >>> law = unmatched_distribution(MatchingModel(graphs.paw(), "degree"))
    >>> law.pmf(1), law.variance()
    (13/45, 71/16)
    """
    k = _checked(model).description.position(i)
    return UnmatchedDistribution(model, None if k is None else model.classes[k])


def covariance(model: Model[Description], i: Label, j: Label, *, form: Form = "auto") -> Expr:
    """The covariance of the numbers of waiting items of classes i and j."""
    solver = _checked(model)
    pair = frozenset(solver.description.index.sequence((i, j)))

    def formula(state: SteadyState[V]) -> V:
        together = _variance(state, pair)
        if len(pair) == 1:
            return together
        apart = state.numbers.sum([_variance(state, frozenset([k])) for k in sorted(pair)])
        return (together - apart) / state.numbers.whole(2)

    return solver.evaluate(("covariance", pair), formula, form)
