"""The law of the number of unmatched items (Section 4.4)."""

import math
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import sympy
from sympy import Dummy, Expr, S

from symmatch.arguments import whole_number
from symmatch.budget import Task
from symmatch.display import Result
from symmatch.errors import InputError
from symmatch.labels import Label
from symmatch.models.base import Model, solver_of
from symmatch.models.class_sets import positions_of, subject_of
from symmatch.models.description import Description
from symmatch.models.forms import Form
from symmatch.models.shared_metrics import VARIANCE
from symmatch.models.solver import Solver
from symmatch.models.steady_state import Formula, SteadyState
from symmatch.numbers.base import V
from symmatch.numbers.functions import Function, Functions
from symmatch.numbers.laurent import degree, distinctness, laurent, partial_fractions, provided
from symmatch.numbers.symbols.parsing import to_symbol

#: A moment of order n takes n**3 units for its factorials and Stirling numbers, besides its series.
MOMENTS = Task("This moment", 1, "Ask for a lower one")
_Z = Dummy("z")


def moment_order(n: int, budget: float) -> int:
    """``n``, provided that it is the order of a moment within the budget."""
    MOMENTS.check(whole_number(n, "The order of a moment") ** 3, budget, is_all=False)
    return int(n)


def _surjections(n: int) -> list[int]:
    """For each k up to n, the number of maps from n things onto k things."""
    counts = [1]
    for _ in range(n):
        counts = [k * (fewer + same) for k, (fewer, same) in enumerate(pairwise([0, *counts, 0]))]
    return counts


def _moment(state: SteadyState[V], chosen: frozenset[int], n: int) -> V:
    """E[X^n], from the factorial moments."""
    numbers = state.numbers
    factorial = state.once(("moments", chosen, n), lambda: state.taylor(chosen, 1, n + 1))
    return numbers.sum([numbers.whole(ways) * c for ways, c in zip(_surjections(n), factorial)])


def _stable_solver(model: Model[Description]) -> Solver[Description]:
    solver = solver_of(model, "A distribution")
    solver.description.require_law_of_counts()
    solver.stable_point()
    return solver


@dataclass(frozen=True, repr=False)
class UnmatchedDistribution(Result):
    """The law of X, the number of items that wait in the steady state.

    `unmatched_distribution` returns it. Each method computes its value when it is called.

    Attributes
    ----------
    model : model
        The model that the law is about.
    label : label, frozenset or None
        The class or the set of classes whose items are counted, or None if all are.

    Other Parameters
    ----------------
    form : {"auto", "reduced", "nested"}, default "auto"
        How a method writes a formula: "reduced" is one fraction in lowest terms, "nested" is the
        recursion as it ran, and "auto" chooses a short form. The value is the same.

    Raises
    ------
    InputError
        If a method is given an unknown form.
    BudgetError
        If a method's work is past the model's budget.

    References
    ----------
    Comte (2021), Proposition 9, gives the generating function, and Propositions 7 and 8 the means.

    Examples
    --------
    >>> import symmatch as sm
    >>> law = sm.unmatched_distribution(sm.MatchingModel(sm.graphs.paw(), "degree"))
    >>> law.pmf(0), law.tail(0), law.mean()
    (1/6, 5/6, 9/4)
    """

    model: Model[Description]
    label: Label | None

    @property
    def _chosen(self) -> frozenset[int]:
        return frozenset(positions_of(solver_of(self.model).description, self.label))

    def _evaluate(self, name: str, n: int, formula: Formula, form: Form) -> Expr:
        return solver_of(self.model).evaluate((name, n, self._chosen), formula, form)

    def generating_function(self, z: Any, *, form: Form = "auto") -> Expr:
        """Compute E[z^X], the generating function of the number X of waiting items.

        It is the sum over k of P(X = k) z^k.

        Parameters
        ----------
        z : number, str or sympy.Expr
            The argument. A new symbol, or its name, gives the whole function.

        Returns
        -------
        sympy.Expr
            The value of E[z^X].

        Raises
        ------
        InputError
            If z cannot be read, or the sum is infinite at z.

        Examples
        --------
        >>> import symmatch as sm
        >>> law = sm.unmatched_distribution(sm.MatchingModel(sm.graphs.paw(), "degree"))
        >>> law.generating_function("z")
        (5 - z)*(z + 1)/(2*(3 - z)*(5 - 3*z))
        """
        marks = z if self.label is None else {self.model.classes[i]: z for i in self._chosen}
        return self.model.generating_function(marks, form=form)

    def pmf(self, k: Any, *, form: Form = "auto") -> Expr:
        """Compute P(X = k), the probability that exactly k items wait.

        Parameters
        ----------
        k : int, str or sympy.Symbol
            A whole number from 0. A symbol, or its name, gives one formula for every such number.

        Returns
        -------
        sympy.Expr
            The probability. A formula in k is a Piecewise if its first values are exceptions, or if
            it holds only while two poles of the generating function differ.

        Raises
        ------
        InputError
            If k is neither a whole number from 0 nor a symbol, or is a parameter of the model.

        Examples
        --------
        >>> import symmatch as sm
        >>> law = sm.unmatched_distribution(sm.MatchingModel(sm.graphs.paw(), "degree"))
        >>> law.pmf(1)
        13/45
        >>> law.pmf("k")
        Piecewise((1/6, Eq(k, 0)), (2*(3/5)**k/3 - 1/(3*3**k), True))
        """
        if isinstance(k, str | sympy.Symbol):
            return self._formula_in_k(k, tail=False)
        k = whole_number(k, "The number of items")
        return self._evaluate("pmf", k, lambda s: s.taylor(self._chosen, 0, k + 1)[k], form)

    def tail(self, k: Any, *, form: Form = "auto") -> Expr:
        """Compute P(X > k), the probability that more than k items wait.

        Parameters
        ----------
        k : int, str or sympy.Symbol
            A whole number from 0. A symbol, or its name, gives one formula for every such number.

        Returns
        -------
        sympy.Expr
            The probability. A formula in k may be a Piecewise, as for ``pmf``.

        Raises
        ------
        InputError
            If k is neither a whole number from 0 nor a symbol, or is a parameter of the model.

        Examples
        --------
        >>> import symmatch as sm
        >>> law = sm.unmatched_distribution(sm.MatchingModel(sm.graphs.paw(), "degree"))
        >>> law.tail(1), 1 - law.pmf(0) - law.pmf(1)
        (49/90, 49/90)
        """
        if isinstance(k, str | sympy.Symbol):
            return self._formula_in_k(k, tail=True)
        k = whole_number(k, "The number of items")

        def formula(state: SteadyState[V]) -> V:
            return state.numbers.one - state.numbers.sum(state.taylor(self._chosen, 0, k + 1))

        return self._evaluate("tail", k, formula, form)

    def moment(self, n: int, *, form: Form = "auto") -> Expr:
        """Compute E[X^n], the mean of the n-th power of the number X of waiting items.

        Parameters
        ----------
        n : int
            The order of the moment, from 0.

        Returns
        -------
        sympy.Expr
            The moment about 0.

        Raises
        ------
        InputError
            If n is not a whole number from 0.
        BudgetError
            If the order is past the model's budget.

        Examples
        --------
        >>> import symmatch as sm
        >>> law = sm.unmatched_distribution(sm.MatchingModel(sm.graphs.paw(), "degree"))
        >>> law.moment(2)
        19/2
        """
        n = moment_order(n, self.model.budget)
        return self._evaluate("moment", n, lambda s: _moment(s, self._chosen, n), form)

    def mean(self, *, form: Form = "auto") -> Expr:
        """Compute E[X], the mean number of waiting items.

        Returns
        -------
        sympy.Expr
            The mean, which is the first moment.

        Examples
        --------
        >>> import symmatch as sm
        >>> law = sm.unmatched_distribution(sm.MatchingModel(sm.graphs.paw(), "degree"))
        >>> law.mean()
        9/4
        """
        return self.moment(1, form=form)

    def variance(self, *, form: Form = "auto") -> Expr:
        """Compute E[X^2] - E[X]^2, the variance of the number X of waiting items.

        Returns
        -------
        sympy.Expr
            The variance.

        Examples
        --------
        >>> import symmatch as sm
        >>> law = sm.unmatched_distribution(sm.MatchingModel(sm.graphs.paw(), "degree"))
        >>> law.variance(), law.moment(2) - law.mean() ** 2
        (71/16, 71/16)
        """
        return self._evaluate(VARIANCE.name, 2, lambda s: s.variance(self._chosen), form)

    def _formula_in_k(self, name: Any, tail: bool) -> Expr:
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


def unmatched_distribution(model: Model[Description], i: Any = None) -> UnmatchedDistribution:
    """Give the law of the number of waiting items, of one class, of a set of classes or of all.

    It is the number that an observer finds at a random time in the steady state. In a pool or a
    queue it counts the jobs that are present, and in a call centre the calls that wait.

    Parameters
    ----------
    model : MatchingModel, ServerPool, OrderIndependentQueue or CallCenter
        The model. A call centre must have no patience.
    i : label or set of labels, optional
        The class to count, or the classes whose total to count. By default, all classes.

    Returns
    -------
    UnmatchedDistribution
        The law, with the methods ``pmf(k)``, ``tail(k)``, ``moment(n)``, ``mean()``, ``variance()``
        and ``generating_function(z)``.

    Raises
    ------
    InputError
        If the class is unknown.
    UnstableError
        If the model has no steady state.
    NotApplicableError
        If the law is not known for the model, as for a `BipartiteModel` or a call centre with
        patience.

    References
    ----------
    Comte (2021), Proposition 9, gives the generating function.

    Examples
    --------
    >>> import symmatch as sm
    >>> law = sm.unmatched_distribution(sm.MatchingModel(sm.graphs.paw(), "degree"))
    >>> law.pmf(1), law.variance()
    (13/45, 71/16)
    """
    return UnmatchedDistribution(model, subject_of(_stable_solver(model).description, i))


def covariance(model: Model[Description], i: Any, j: Any, *, form: Form = "auto") -> Expr:
    """Compute the covariance of the numbers of waiting items of two classes, or of two sets.

    With X_i for the number of class i in the steady state, it is E[X_i X_j] - E[X_i] E[X_j]. Two
    classes that can be matched together never wait at the same time, so theirs is never positive.

    Parameters
    ----------
    model : MatchingModel, ServerPool, OrderIndependentQueue or CallCenter
        The model. A call centre must have no patience, and only its waiting calls count.
    i, j : label or set of labels
        The two classes. A set stands for the total of its classes, and two sets may overlap. The
        same class or set twice gives its variance.
    form : {"auto", "reduced", "nested"}, default "auto"
        How a formula is written: "reduced" is one fraction in lowest terms, "nested" is the
        recursion as it ran, and "auto" chooses a short form. The value is the same.

    Returns
    -------
    sympy.Expr
        The covariance.

    Raises
    ------
    InputError
        If a class or the form is unknown.
    UnstableError
        If the model has no steady state.
    NotApplicableError
        If the law of the numbers is not known for the model, as for a `BipartiteModel`.
    BudgetError
        If the work is past the model's budget.

    References
    ----------
    Comte (2021), Proposition 9, gives the generating function.

    Examples
    --------
    >>> import symmatch as sm
    >>> paw = sm.MatchingModel(sm.graphs.paw(), "degree")
    >>> sm.covariance(paw, 1, 2), -paw.mean_unmatched(1) * paw.mean_unmatched(2)
    (-1/4, -1/4)
    """
    solver = _stable_solver(model)
    first, second = (frozenset(positions_of(solver.description, each)) for each in (i, j))

    def formula(state: SteadyState[V]) -> V:
        if first == second:
            return state.variance(first)

        def variances(*sets: frozenset[int]) -> V:
            return state.numbers.sum([state.variance(classes) for classes in sets if classes])

        twice = variances(first | second, first & second) - variances(
            first - second, second - first
        )
        return twice / state.numbers.whole(2)

    return solver.evaluate(("covariance", frozenset([first, second])), formula, form)
