"""The law of the number of unmatched items (Section 4.4)."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import sympy
from sympy import Dummy, Expr, S
from sympy.functions.combinatorial.numbers import stirling

from symmatch.analysis.laws.poles import distinctness, provided
from symmatch.budget import Limit
from symmatch.display import Displayed
from symmatch.errors import InputError, whole_number
from symmatch.labels import Label
from symmatch.models.base import Model
from symmatch.models.forms import Form
from symmatch.models.matching import MatchingModel
from symmatch.numbers.base import Numbers
from symmatch.numbers.functions import Function
from symmatch.numbers.laurent import degree, laurent, partial_fractions
from symmatch.numbers.parsing import to_symbol
from symmatch.numbers.series import series_over
from symmatch.recursion.capacity import CutSeries

MOMENTS = Limit("This moment", 200, "as its order", "Ask for a lower one")
_Z = Dummy("z")


def moment_order(n: int, budget: float) -> int:
    """``n``, provided that it is the order of a moment within the budget."""
    MOMENTS.check(whole_number(n, "The order of a moment"), budget)
    return int(n)


def _taylor(
    model: Model, chosen: frozenset[int], numbers: Numbers, at: int, size: int
) -> list[Any]:
    """Taylor coefficients, at z = 0 or 1, of the generating function of these classes' total."""
    key = ("taylor", chosen, numbers, at)
    if len(model._solutions.get(key, ())) < size:
        weights = model._weights(numbers)
        series = series_over(numbers, size)
        if isinstance(weights, CutSeries) and len(chosen) == len(model.classes):
            levels = list(enumerate(weights.levels))
            found = [
                numbers.sum([numbers.whole(math.comb(k, n)) * w for k, w in levels if k == n or at])
                for n in range(size)
            ]
        else:
            z = series.of([numbers.whole(at), numbers.one])
            marks = [z if i in chosen else series.one for i in range(len(model.classes))]
            found = model._solver.weights(series, marks).total.coefficients()
        model._solutions[key] = [weight / weights.total for weight in found]
    return model._solutions[key][:size]


def _moment(model: Model, chosen: frozenset[int], numbers: Numbers, n: int) -> Any:
    """E[X^n], from the factorial moments."""
    factorial = enumerate(_taylor(model, chosen, numbers, 1, n + 1))
    return numbers.sum(
        [numbers.whole(stirling(n, k) * math.factorial(k)) * c for k, c in factorial]
    )


def _variance(model: Model, chosen: frozenset[int], numbers: Numbers) -> Any:
    square, mean = (_moment(model, chosen, numbers, n) for n in (2, 1))
    return square - mean * mean


def _checked(model: Model) -> Model:
    if not isinstance(model, Model):
        raise InputError(f"A distribution needs a model, not {type(model).__name__}.")
    if isinstance(model, MatchingModel):
        model._require_exact("The law of the number of items")
    model._require_stable()
    return model


@dataclass(frozen=True)
class UnmatchedDistribution(Displayed):
    """The law of X, the number of waiting items of the class ``label``, or of all if it is None."""

    model: Model
    label: Label | None

    @property
    def _chosen(self) -> frozenset[int]:
        everything = range(len(self.model.classes))
        return frozenset(everything if self.label is None else [self.model._index(self.label)])

    def _evaluate(self, name: str, n: int, formula: Callable[[Numbers], Any], form: Form) -> Expr:
        return self.model._evaluate((f"{name} {n}", self._chosen), formula, form)

    def generating_function(self, z: Any, *, form: Form = "auto") -> Expr:
        """E[z^X]."""
        return self.model.generating_function(
            z if self.label is None else {self.label: z}, form=form
        )

    def pmf(self, k: Any, *, form: Form = "auto") -> Expr:
        """P(X = k). For a symbol k, a formula that holds at every whole k from 0.

        A formula that holds only while two poles differ is a Piecewise with that condition.
        """
        if isinstance(k, str | sympy.Symbol):
            return self._in_k(k, tail=False)
        k = whole_number(k, "The number of items")
        return self._evaluate(
            "pmf", k, lambda n: _taylor(self.model, self._chosen, n, 0, k + 1)[k], form
        )

    def tail(self, k: Any, *, form: Form = "auto") -> Expr:
        """P(X > k), for a whole number or a symbol k."""
        if isinstance(k, str | sympy.Symbol):
            return self._in_k(k, tail=True)
        k = whole_number(k, "The number of items")
        return self._evaluate(
            "tail", k, lambda n: n.one - n.sum(_taylor(self.model, self._chosen, n, 0, k + 1)), form
        )

    def moment(self, n: int, *, form: Form = "auto") -> Expr:
        """E[X^n]."""
        n = moment_order(n, self.model.budget)
        return self._evaluate("moment", n, lambda s: _moment(self.model, self._chosen, s, n), form)

    def mean(self, *, form: Form = "auto") -> Expr:
        """E[X]."""
        return self.moment(1, form=form)

    def variance(self, *, form: Form = "auto") -> Expr:
        """The variance of X."""
        return self._evaluate("variance", 2, lambda n: _variance(self.model, self._chosen, n), form)

    def _in_k(self, name: Any, tail: bool) -> Expr:
        """The coefficient of z^k: a polynomial in k times a k-th power for each pole."""
        model, k = self.model, to_symbol(name)
        if k.name in {symbol.name for symbol in model.parameters}:
            raise InputError(
                f"{k} is a parameter of the model. Choose another symbol for the count."
            )
        field = model._evaluator.field([_Z])
        value = field.convert(self.generating_function(_Z, form="reduced"))
        if tail:
            value = (field.one - value) / (field.one - field.convert(_Z))
        fractions = partial_fractions(value, _Z)
        terms, used = [], []
        for pole, coefficients in fractions:
            # 1/(z - p)^m has the coefficients C(k + m - 1, m - 1) (-p)^-m p^-k.
            polynomial: list[Function] = [field.zero] * len(coefficients)
            for m, coefficient in enumerate(coefficients, 1):
                binomial = sympy.Poly(sympy.rf(_Z + 1, m - 1) / math.factorial(m - 1), _Z)
                for power, weight in enumerate(reversed(binomial.all_coeffs())):
                    polynomial[power] += coefficient * field.convert(weight) / (-pole) ** m
            used += polynomial
            factor = sympy.Add(*(field.expression(c) * k**n for n, c in enumerate(polynomial)))
            terms.append(factor * field.expression(field.one / pole) ** k)
        slacks = (
            [field.convert(condition.slack) for condition in model._conditions]
            if model.parameters
            else []
        )
        conditions = distinctness([pole for pole, _ in fractions], used, slacks)
        # The polynomial part of the generating function changes the first few coefficients.
        size = max(0, degree(value, _Z) + 1) if value else 0
        order, first = laurent(value, _Z, field.zero, size) if size else (0, [])
        early = [*[S.Zero] * order, *map(field.expression, first)][:size]
        cases = [(probability, sympy.Eq(k, n)) for n, probability in enumerate(early)]
        general = sympy.Add(*terms)
        return (
            sympy.Piecewise(*cases, (general, sympy.And(*conditions)))
            if cases
            else provided(general, conditions)
        )


def unmatched_distribution(model: Model, i: Label | None = None) -> UnmatchedDistribution:
    """The law of the number of waiting items of class i, or of all classes.

    >>> from symmatch import MatchingModel, graphs
    >>> law = unmatched_distribution(MatchingModel(graphs.paw(), "degree"))
    >>> law.pmf(1), law.variance()
    (13/45, 71/16)
    """
    _checked(model)
    return UnmatchedDistribution(model, None if i is None else model.classes[model._index(i)])


def covariance(model: Model, i: Label, j: Label, *, form: Form = "auto") -> Expr:
    """The covariance of the numbers of waiting items of classes i and j."""
    pair = frozenset(_checked(model)._index.sequence((i, j)))

    def formula(numbers: Numbers) -> Any:
        together = _variance(model, pair, numbers)
        if len(pair) == 1:
            return together
        apart = numbers.sum([_variance(model, frozenset([k]), numbers) for k in pair])
        return (together - apart) / numbers.whole(2)

    return model._evaluate(("covariance", pair), formula, form)
