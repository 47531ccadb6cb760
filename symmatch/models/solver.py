"""The one object that solves a model. Analyses talk to it, and it owns every cache."""

import threading
from collections.abc import Callable, Hashable, Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import partial
from typing import Generic, NamedTuple, TypeVar, cast

from sympy import Add, Expr, S

from symmatch.budget import T
from symmatch.digits import warn_if_unprintable
from symmatch.errors import (
    BudgetError,
    FormTooLongError,
    InputError,
    NotApplicableError,
    advised,
)
from symmatch.models.description import Description
from symmatch.models.forms import Form, Reduce, shortest, valid_form
from symmatch.models.stability.conditions import Point
from symmatch.models.stability.outcomes import Outcome, Stable
from symmatch.models.stability_check import stability_of
from symmatch.models.steady_state import Formula, SteadyState
from symmatch.numbers.base import Numbers, V
from symmatch.numbers.expressions import parts, size
from symmatch.numbers.functions import Function, Functions, variables_of
from symmatch.numbers.nested import Expressions
from symmatch.numbers.rationals import Rationals
from symmatch.recursion.methods.base import Method

D = TypeVar("D", bound=Description, covariant=True)

#: The name of a quantity, then whatever else tells it from all others.
Name = tuple[str, *tuple[Hashable, ...]]


class Summands(NamedTuple):
    """A quantity as a sum over a divisor, which is often shorter than its one fraction."""

    formulas: Sequence[Formula]
    divisor: Expr = S.One


class Solver(Generic[D]):
    """Runs formulas on one model. Threads take turns, since its number systems keep state.

    It picks the ``method`` and settles the ``stability`` itself, unless they are given.
    """

    def __init__(
        self, description: D, method: type[Method] | None = None, stability: Outcome | None = None
    ) -> None:
        self.description = description
        self._kind, self._stability = method, stability
        self._method: Method | None = None
        self._lock = threading.RLock()
        self._rationals = Rationals(description.budget)
        self._expressions = Expressions(description.budget)
        self._kept: dict[Hashable, object] = {}
        self._results: dict[Hashable, Expr] = {}

    @property
    def stability(self) -> Outcome:
        """Whether some values of the parameters are stable."""
        with self._lock:
            self._stability = self._stability or stability_of(self.description)
            return self._stability

    def stable_point(self) -> Point:
        """Stable values of all the parameters. It refuses a model for which it knows none."""
        if not isinstance(outcome := self.stability, Stable):
            raise outcome.refusal()
        return outcome.point

    @property
    def method(self) -> Method:
        """The method that solves the model."""
        description = self.description
        with self._lock:
            if self._method is None:
                if description.queue.thinned:  # Where to cut the series depends on the rates.
                    self.stable_point()
                    if names := ", ".join(map(str, description.parameters)):
                        description.require_exact(f"A formula in {names}")
                self._method = self._kind(description.queue) if self._kind else description.method
            return self._method

    def keep(self, key: Hashable, compute: Callable[[], T]) -> T:
        """What an analysis computes once for this model. Threads take turns here too."""
        with self._lock:
            if key not in self._kept:
                self._kept[key] = compute()
            return cast(T, self._kept[key])

    def state_in(self, numbers: Numbers[V]) -> SteadyState[V]:
        """The steady state in a number system of the caller's, who answers for its stability."""
        if numbers is self._rationals or self._variables(()):
            return SteadyState(self.method, numbers)
        rational = self.keep(self._rationals, lambda: self.state_in(self._rationals))
        return SteadyState(self.method, numbers, rational)

    @contextmanager
    def _working(self, numbers: Numbers[V], share: float = 1) -> Iterator[SteadyState[V]]:
        with self._lock:
            state = self.keep(numbers, lambda: self.state_in(numbers))
            numbers.account.open(share)
            try:
                yield state
            except ZeroDivisionError:
                raise NotApplicableError(
                    "This quantity is not defined here: its formula divides by zero."
                ) from None

    def _variables(self, extra: Sequence[Expr]) -> tuple[Expr, ...]:
        own = self.keep("variables", lambda: variables_of(self.description.inputs))
        return variables_of([*own, *extra]) if extra else own

    def _field(self, extra: Sequence[Expr]) -> Functions:
        variables = self._variables(extra)
        budget, point = self.description.budget, self.stable_point()
        return self.keep(("field", variables), lambda: Functions(variables, budget, point))

    @contextmanager
    def functions(
        self, extra: Sequence[Expr] = (), share: float = 1
    ) -> Iterator[tuple[Functions, SteadyState[Function]]]:
        """The steady state as rational functions of the model's variables and those in ``extra``.

        The values belong to this block: only SymPy expressions may leave it.
        """
        field = self._field(extra)
        with self._working(field, share) as state:
            yield field, state

    def _run(self, formula: Formula, numbers: Numbers[V]) -> Expr:
        with self._working(numbers) as state:
            return numbers.expression(formula(state))

    def reduced(
        self, formula: Formula, share: float, most: float, extra: Sequence[Expr] = ()
    ) -> Expr | None:
        """A formula in lowest terms, within a share of the budget; None past ``most`` terms."""
        with self.functions(extra, share) as (field, state):
            value = field.reduced(formula(state))
            terms = sum(len(piece) for piece, _ in value.pieces() if not piece.is_constant())
            return field.expression(value) if terms <= most else None

    def _sum_of(self, summands: Summands, share: float, most: float) -> Expr | None:
        terms = []
        for formula in summands.formulas:
            terms.append(self.reduced(formula, share, most))
            if terms[-1] is None:
                return None
            most -= size(terms[-1])
        return Add(*terms) / summands.divisor

    def _in_form(
        self, formula: Formula, form: Form, extra: Sequence[Expr], summands: Summands | None = None
    ) -> Expr:
        self.stable_point()
        if floats := self.method.floats:
            return self._run(formula, floats)
        if not self._variables(extra):
            return self._run(formula, self._rationals)
        nested, field = partial(self._run, formula, self._expressions), self._field(extra)
        if form == "auto":
            reduced: list[Reduce] = [partial(self.reduced, formula, extra=extra)]
            reduced += [partial(self._sum_of, summands)] if summands else []
            return shortest(reduced, nested, len(field.variables))
        if form == "nested":
            return nested()
        try:
            return self._run(formula, field)
        except FormTooLongError as refusal:
            with suppress(BudgetError):
                nested()
                refusal = advised(refusal, 'form="nested" (--form nested) does fit.')
            raise refusal from None

    def approximate(self, formula: Formula) -> float:
        """A formula's value as a float, for a model with no parameter."""
        return float(self._in_form(formula, "auto", ()))

    def evaluate(
        self,
        name: Name,
        formula: Formula,
        form: Form = "auto",
        extra: Sequence[Expr] = (),
        summands: Summands | None = None,
    ) -> Expr:
        """A formula's value, computed once. ``extra`` is what it converts besides the rates."""
        key = (*name, valid_form(form))
        with self._lock:
            if key not in self._results:
                try:
                    self._results[key] = self._in_form(formula, form, extra, summands)
                except BudgetError as refusal:
                    way_out = self.description.way_out(name[0], refusal)
                    raise advised(refusal, way_out) from None
                warn_if_unprintable(parts([self._results[key]]))
            return self._results[key]

    def require_convergence(
        self, arrivals: Sequence[Expr], variable: str, timed: int | None = None
    ) -> None:
        """Refuse arrival rates at which a transform's series is seen to diverge.

        For the transform of a time, only the rate of the ``timed`` class differs from its own.
        """
        if not self.description.queue.repeating:
            return
        with self.functions(arrivals) as (field, state):
            rates = [*map(field.convert, arrivals)]
            if timed is not None and (tail := state.time_tail(timed)):
                slacks: Sequence[Function] = [
                    r + state.rates[timed] - rates[timed] for r, _ in tail
                ]
            else:
                slacks = state.method.changed(field, rates, arrivals).slacks
            if any(field.sign(slack) in (-1, 0) for slack in slacks):
                raise InputError(
                    f"The expectation is infinite at this {variable}. Give a new symbol instead."
                )
