"""A formula in n for a metric of a family of models, guessed from its exact values."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from itertools import count, pairwise
from typing import Any

from flint import fmpq
from sympy import Expr, Symbol

from symmatch.analysis.families.fitting import confirmed_fit, with_ratio
from symmatch.analysis.fields import key_fields
from symmatch.arguments import whole_number
from symmatch.budget import Task, counted
from symmatch.data import DataTable, Fields
from symmatch.display import TableResult
from symmatch.errors import BudgetError, InputError, NotApplicableError, SymmatchError, advised
from symmatch.labels import comma_list
from symmatch.models.base import AnyModel, solver_of, with_arithmetic
from symmatch.models.metric import Key
from symmatch.models.quantities import named_quantity
from symmatch.numbers.rationals import to_flint
from symmatch.numbers.symbols.precision import to_decimal
from symmatch.numbers.symbols.printing import to_text
from symmatch.numbers.univariate import Ratio
from symmatch.visible import visible

#: A unit is one operation, in any model of the family after the first. It counts double,
#: because no size tells whether a formula will come.
GUESS = Task("Guessing a formula", 2, "Try another metric or other rates")
CHECKS = 4  # Sizes that confirm a fit, and that it has not seen.

_PAST_THE_BUDGET = (
    "The exact value is past the budget. Raise that in each model (budget=10 in Python, "
    "--budget 10 on the command line)."
)
_MORE_SIZES = (
    "Twice the budget (budget in Python, --budget on the command line) tries twice as many sizes."
)
_MOST_SIZES = 24  # At a budget of 1. A formula that needs more is too long to read.
_LATER_STARTS = 5  # So many are tried for the advice, if the first size has no value.
_LONGEST_SHOWN = 30  # Characters of a value in an error.
_N = Symbol("n", integer=True, nonnegative=True)


@dataclass(frozen=True, repr=False)
class Guess(TableResult):
    """A conjecture that one formula in n gives a metric for a whole family of models.

    `guess_formula` returns it. Its method ``to_frame()`` gives the values as a pandas DataFrame.

    Attributes
    ----------
    formula : sympy.Expr
        The metric of the model of size n.
    variable : sympy.Symbol
        The size n. Use it to put a size into the formula.
    fitted : tuple of int
        The sizes that the formula was fitted to.
    checked : tuple of int
        The further sizes at which it is exactly right. That is evidence, and no proof.
    values : dict
        The exact value at each of those sizes.
    keys : dict
        The key of the metric at each of those sizes, such as ``("mean_unmatched", 3)``.
    model : model
        The model of the first size.

    Examples
    --------
    >>> import symmatch as sm
    >>> def complete(n):
    ...     return sm.MatchingModel(sm.graphs.complete(n), "uniform")
    >>> guess = sm.guess_formula(complete, "mean_unmatched", start=3)
    >>> guess.values[3], guess.formula.subs(guess.variable, 100)
    (3/2, 25/49)
    """

    formula: Expr
    variable: Symbol
    fitted: tuple[int, ...]
    checked: tuple[int, ...]
    values: dict[int, Expr] = field(repr=False)
    keys: dict[int, Key] = field(repr=False)
    model: AnyModel = field(repr=False)

    def _fields_(self) -> Fields:
        return {
            "status": "conjecture",
            **key_fields(self.keys[self.fitted[0]]),
            "formula": self.formula,
            "variable": self.variable,
            "fitted": self.fitted,
            "checked": self.checked,
            "values": self.values,
        }

    def _tables_(self) -> dict[str, DataTable]:
        rows = {n: {"value": y, "is_checked": n in self.checked} for n, y in self.values.items()}
        return {"size": DataTable(["n"], rows.items())}


class NoFormulaError(NotApplicableError):
    """No formula fits the exact ``values`` of a family."""

    def __init__(self, values: dict[int, Expr], why_no_more: str) -> None:
        self.values = values
        finding = (
            "Found no rational function of n, nor any product of such with powers and binomials, "
            f"that {CHECKS} further sizes confirm."
        )
        advice = "If the first sizes are exceptions, start later."
        if len(values) <= CHECKS:
            finding = f"A guess needs more than {CHECKS} sizes in a row that have a value."
            advice = "If only every second size has one, build the size 2n + 1 for each n."
        shown = [f"  n = {n}: {_shown(value)}" for n, value in values.items()]
        lines = [f"{finding} The values are:", *shown, why_no_more, advice]
        super().__init__("\n".join(map(visible, lines)))

    def __str__(self) -> str:
        return str(self.args[0])  # Unlike other errors, it has several lines.


def _shown(value: Expr) -> str:
    text = to_text(value)
    return text if len(text) <= _LONGEST_SHOWN else f"about {to_decimal(value, 10)}"


@dataclass(frozen=True)
class _Member:
    """One model of a family, and the value of its metric."""

    model: AnyModel
    key: Key
    value: Expr


@dataclass(frozen=True)
class _Family:
    build: Callable[[int], AnyModel]
    metric: str
    i: Any

    def _member(self, n: int) -> _Member:
        try:
            model = self.build(n)
            which = self.i(n) if callable(self.i) else self.i
        except SymmatchError:
            raise
        except Exception as error:
            raise InputError(f"Your function of n raised {error!r}.") from error
        quantity = named_quantity(model, self.metric, which, "guess_formula")
        if model.parameters:
            raise InputError(
                f"A guess needs numbers for the rates, but these hold "
                f"{comma_list(model.parameters[:3])}. For equal rates, give 'uniform'."
            )
        solver = solver_of(with_arithmetic(model))
        solver.description.require_exact("A guess")
        try:
            value = solver.value(quantity)
        except BudgetError:  # Its own advice may be floats, which are of no use here.
            raise BudgetError(_PAST_THE_BUDGET) from None
        if not value.is_Rational:
            raise NotApplicableError(
                f"A guess needs values that are fractions, but this one is {_shown(value)}, "
                "which is irrational."
            )
        return _Member(model, quantity.key, value)

    def member(self, n: int) -> _Member:
        """The member of size n. An error says which size it is about."""
        try:
            return self._member(n)
        except SymmatchError as refusal:
            refusal.args = (f"At n = {n}: {refusal}",)
            raise

    def first_member(self, start: int) -> _Member:
        """The same, but an error also names a later start that would do."""
        try:
            return self.member(start)
        except BudgetError:
            raise
        except SymmatchError as refusal:
            for n in range(start + 1, start + 1 + _LATER_STARTS):
                with suppress(SymmatchError):
                    self._member(n)
                    break
            else:
                raise
            advice = f"The first size that has a value is {n}: give start={n} (--start {n})."
            raise advised(refusal, advice) from None


def _formula_for(values: dict[int, fmpq]) -> Expr | None:
    """A formula that is fitted to all but the last values, and has those too."""
    rational = confirmed_fit(values, CHECKS)
    if rational is not None:
        positive_at = next(n for n in count(max(values)) if not _is_root(rational, n))
        return rational.expression(_N, fmpq(positive_at))
    if values[max(values)] == 0:
        return None
    ratios = {n: values[after] / values[n] for n, after in pairwise(values) if values[n] != 0}
    ratio = confirmed_fit(ratios, CHECKS)
    return None if ratio is None else with_ratio(ratio, values, _N)


def _is_root(function: Ratio, n: int) -> bool:
    return not function.is_zero and (function.above * function.below)(n) == 0


def guess_formula(
    build: Callable[[int], AnyModel], metric: str, i: Any = None, start: int = 1
) -> Guess:
    """Guess one formula in n for a metric of a family of models. The result is a conjecture.

    It finds rational functions of n, powers, binomials and factorials, and their products. It
    solves the models of sizes ``start``, ``start + 1`` and so on exactly, until a formula that is
    fitted to the first of them is exactly right at the last four too.

    Parameters
    ----------
    build : function
        ``build(n)`` is a model of any kind, whose rates are fractions. They all share the budget
        of the first one.
    metric : str
        The name or symbol of a metric, such as "empty_probability" or "L"; see `metrics`.
    i : label, pair of labels, or function of n that gives one, optional
        The class, the server or the edge. By default, the overall value.
    start : int, default 1
        The first size.

    Returns
    -------
    Guess
        Its ``formula`` and ``variable``, the sizes that were ``fitted`` and ``checked``, and the
        exact ``values`` at those.

    Raises
    ------
    NotApplicableError
        If no formula is found within the budget. The error shows the values, and has them as its
        attribute ``values``.
    InputError
        If ``build`` is no function, fails, or gives a model with parameters, or if the metric or
        the class is unknown.
    UnstableError
        If the model of the first size has no steady state. The error names a later size that has a
        value, if one of the next five has.
    BudgetError
        If the value at the first size is past the budget.

    References
    ----------
    The method is the package's own. The section "Formulas for a family" of the manual's page on
    mathematics describes it.

    Examples
    --------
    >>> import symmatch as sm
    >>> def complete(n):
    ...     return sm.MatchingModel(sm.graphs.complete(n), "uniform")
    >>> guess = sm.guess_formula(complete, "mean_unmatched", start=3)
    >>> guess.formula, guess.fitted, guess.checked
    (n/(2*(n - 2)), (3, 4, 5), (6, 7, 8, 9))
    """
    if not callable(build):
        raise InputError(
            "guess_formula takes a function that gives the model of each size, such as "
            "lambda n: MatchingModel(graphs.cycle(2*n + 1), 'uniform')."
        )
    start = whole_number(start, "The first size")
    family = _Family(build, metric, i)
    first = family.first_member(start)
    values, keys = {start: first.value}, {start: first.key}
    budget, spent = first.model.budget, 0.0
    while (formula := _formula_for({n: to_flint(y) for n, y in values.items()})) is None:
        n = start + len(values)
        if len(values) + 1 > _MOST_SIZES * budget:
            raise NoFormulaError(values, _MORE_SIZES)
        try:
            member, operations = counted(partial(family.member, n), GUESS.most(budget) - spent)
            spent += operations
            if member is None:
                raise GUESS.refusal(spent * GUESS.price, budget, is_all=False)
        except InputError:
            raise
        except SymmatchError as refusal:
            raise NoFormulaError(values, str(refusal)) from None
        values[n], keys[n] = member.value, member.key
    sizes = tuple(values)
    return Guess(formula, _N, sizes[:-CHECKS], sizes[-CHECKS:], values, keys, first.model)
