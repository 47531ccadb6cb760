"""The one object that solves a model. Analyses talk to it."""

from collections.abc import Callable, Hashable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import partial
from typing import Any, Generic, TypeVar

from flint import arb
from sympy import Add, Expr

from symmatch.budget import Refusals, T
from symmatch.digits import warn_if_unprintable
from symmatch.errors import (
    BudgetError,
    FormTooLongError,
    InputError,
    NotApplicableError,
    PrecisionWarning,
    UndefinedError,
    Work,
    advised,
    warn_the_caller,
)
from symmatch.labels import comma_list
from symmatch.models.accuracy import (
    DEFAULT_ARITHMETIC,
    EXACT,
    MOST_FLOAT_DIGITS,
    Accuracy,
    Arithmetic,
    UseFloats,
)
from symmatch.models.description import Description
from symmatch.models.float_solver import Exactly, FloatSolver
from symmatch.models.forms import Form, Reduce, shortest, valid_form
from symmatch.models.memory import Memory, kept
from symmatch.models.metric import Quantity, Summands
from symmatch.models.stability.conditions import Outcome, Point, Stable
from symmatch.models.stability.search import stability_of
from symmatch.models.steady_state import Formula, SteadyState
from symmatch.numbers.base import Numbers, V
from symmatch.numbers.functions import Function, Functions, variables_of
from symmatch.numbers.nested import Expressions
from symmatch.numbers.rationals import Rationals
from symmatch.numbers.symbols.expressions import parts, size, symbols_in
from symmatch.numbers.symbols.precision import approximate
from symmatch.solve.choice import Way
from symmatch.solve.graphs.by_counts import Truncation
from symmatch.solve.method import Method
from symmatch.solve.queue import Queue

D = TypeVar("D", bound=Description, covariant=True)


class Solver(Generic[D]):
    """Runs formulas on one model, each while holding the lock of the model's `Memory`.

    It picks the ``method`` and settles the ``stability`` itself, unless they are given.
    Its values are floats in these cases:

    - after `numeric`, all of them, with an estimated error;
    - where abandonment has no capacity, all of them: with a proven bound if the series fits the
      budget, which it takes a trial to know, and with an estimated error if not;
    - under other laws of patience than one deadline for all, all of them, with an estimated error;
    - under `UseFloats.WHERE_NEEDED`, those whose exact work has been refused.
    """

    def __init__(
        self,
        description: D,
        method: type[Method] | None = None,
        stability: Outcome | None = None,
        arithmetic: Arithmetic = DEFAULT_ARITHMETIC,
    ) -> None:
        self.description = description
        self.arithmetic = arithmetic
        self.memory = Memory(beside=description.memory)
        self._given_method = method
        self._given_stability = stability
        self._refusals = Refusals()
        self._has_turned_to_floats = False
        self._printable: set[Expr] = set()
        self._quantities: dict[Expr, Quantity] = {}  #: by the formulas that were given for them
        self._rationals = Rationals(description.budget)
        self._expressions = Expressions(description.budget)

    def keep(self, key: Hashable, compute: Callable[[], T]) -> T:
        """What an analysis computes once for this model."""
        return self.memory.keep(key, compute)

    @kept
    def stability(self) -> Outcome:
        """Whether some values of the parameters are stable."""
        return self._given_stability or stability_of(self.description)

    def stable_point(self) -> Point:
        """Stable values of all the parameters. It refuses a model for which it knows none."""
        outcome = self.stability
        if not isinstance(outcome, Stable):
            raise outcome.refusal()
        return outcome.point

    def with_arithmetic(self, arithmetic: Arithmetic) -> "Solver[D]":
        """A solver of the same model, which turns to floats at other times."""
        return Solver(self.description, self._given_method, self._given_stability, arithmetic)

    @kept
    def _method(self) -> Method:
        description = self.description
        if self._given_method is not None:
            return self._given_method(description.queue)
        if Truncation.solves(description.queue):
            self.stable_point()  # Where to cut the series depends on the rates.
            if description.parameters:
                description.require_exact(f"A formula in {comma_list(description.parameters)}")
            return self._refusals.attempt(Truncation, self._truncation)
        return description.method

    def _truncation(self) -> Method:
        """The method of a model whose series is infinite."""
        if self.arithmetic.floats is UseFloats.ALWAYS:
            return Truncation(replace(self.description.queue, digits=MOST_FLOAT_DIGITS + 3))
        return self.description.method

    @contextmanager
    def method(self) -> Iterator[Method]:
        """The method that solves the model. It caches its work, so keep it within the block."""
        with self.memory.lock():
            yield self._method

    @property
    def size(self) -> int:
        """The number of terms that the method adds up."""
        with self.method() as method:
            return method.size

    @property
    def is_numeric(self) -> bool:
        """Whether all its values are floats."""
        return self.arithmetic.floats is UseFloats.ALWAYS or self.description.is_numeric

    @property
    def has_only_estimates(self) -> bool:
        """Whether all its values are floats whose error is estimated, and not proven."""
        if self.arithmetic.floats is UseFloats.ALWAYS:
            return True
        if not self.description.is_numeric or self.arithmetic.floats is UseFloats.NEVER:
            return False
        if not Truncation.solves(self.description.queue):
            return True
        try:
            with self.method():
                return False
        except BudgetError:
            return True

    @property
    def has_estimates(self) -> bool:
        """Whether any of its values so far is such a float."""
        return self.has_only_estimates or self._has_turned_to_floats

    @property
    def accuracy(self) -> Accuracy:
        """How far those values from `evaluate` that are floats can be from the true ones."""
        if self.description.is_numeric and not self.has_only_estimates:
            with self.method() as method:
                return Accuracy("bound", method.error_bound)
        if not self.has_estimates:
            return EXACT
        self._require_numbers(())
        with self.memory.lock():
            exactly = partial(self._exactly, SteadyState.empty_probability, "auto", ())
            return self._floats.accuracy(self._if_it_exists(exactly))

    @kept
    def _floats(self) -> FloatSolver:
        description = self.description
        digits = self.arithmetic.digits or min(description.queue.digits, MOST_FLOAT_DIGITS)

        def methods() -> Iterator[Way]:
            if self._given_method is None:
                return description.float_methods(digits)
            return iter([self._given_method(description.queue)])

        return FloatSolver(methods, digits, description.budget)

    def _require_numbers(self, extra: Sequence[Expr]) -> None:
        self.stable_point()
        symbols = symbols_in([*self.description.parameters, *extra])
        if not symbols:
            return
        cause = f"Floats give numbers, and no formula in {comma_list(symbols)}."
        if self.description.is_numeric:
            raise NotApplicableError(
                f"{cause} With this abandonment or patience there are only floats, so give values "
                "(--set), or sweep."
            )
        raise NotApplicableError(f"{cause} Give values, or leave out numeric() (--numeric).")

    def ball(
        self, formula: Formula, exactly: Exactly | None = None, extra: Sequence[Expr] = ()
    ) -> arb:
        """A formula's value in floats, with its error. ``exactly`` is a last way to it."""
        self._require_numbers(extra)
        with self.memory.lock():
            return self._floats.ball(formula, exactly)

    def rounded(self, ball: arb, most_digits: int = MOST_FLOAT_DIGITS) -> Expr:
        """A `ball` as a float, with the digits that are right."""
        if most_digits >= MOST_FLOAT_DIGITS:
            self._warn_if_asked_too_many_digits()
        with self.memory.lock():
            return self._floats.rounded(ball, most_digits)

    def _warn_if_asked_too_many_digits(self) -> None:
        """The default precision is that of the series of abandonment, and is nobody's request."""
        asked = self.arithmetic.digits or self.description.queue.digits
        if asked > MOST_FLOAT_DIGITS and asked != Queue.digits:
            warn_the_caller(
                f"Floats give at most {MOST_FLOAT_DIGITS} of the {asked} digits for this model. "
                "Each value shows those that are right.",
                PrecisionWarning,
            )

    @kept
    def effort_in_floats(self) -> float | None:
        """The work of a method that only floats have, in terms of a plan; None if none fits."""
        return self._floats.effort()

    def floats_would_fit(self, refusal: BudgetError) -> bool:
        """Whether floats can do what exact numbers were refused."""
        if self.description.parameters or refusal.work is Work.UNAVOIDABLE:
            return False
        if refusal.work is Work.ARITHMETIC:
            return True
        return self.effort_in_floats is not None

    def advice_on_floats(self, refusal: BudgetError) -> str:
        """A sentence that names `numeric`, if that would answer what was refused."""
        has_tried = self.has_only_estimates or self.arithmetic.floats is UseFloats.WHERE_NEEDED
        if has_tried or not self.floats_would_fit(refusal):
            return ""
        return "model.numeric() (--numeric) gives it in floats."

    @contextmanager
    def state_in(self, numbers: Numbers[V]) -> Iterator[SteadyState[V]]:
        """The steady state in a number system of the caller's, who must check its stability.

        The state must not leave the block.
        """
        with self.memory.lock():
            yield self._new_state(numbers)

    def _new_state(self, numbers: Numbers[V]) -> SteadyState[V]:
        """At rational rates, any state reads its times from the rational one, which is quicker."""
        rates_are_rational = not self._variables(())
        if numbers is self._rationals or not rates_are_rational:
            return SteadyState(self._method, numbers)
        rational = self.keep(self._rationals, lambda: self._new_state(self._rationals))
        return SteadyState(self._method, numbers, rational)

    @contextmanager
    def _working(self, numbers: Numbers[V], share: float = 1) -> Iterator[SteadyState[V]]:
        with self.memory.lock():
            state = self.keep(numbers, lambda: self._new_state(numbers))
            numbers.account.open(share)
            try:
                yield state
            except ZeroDivisionError:
                raise UndefinedError("its formula divides by zero") from None

    def _variables(self, extra: Sequence[Expr]) -> tuple[Expr, ...]:
        in_rates = self.keep("variables", lambda: variables_of(self.description.inputs))
        if not extra:
            return in_rates
        return variables_of([*in_rates, *extra])

    def _field(self, extra: Sequence[Expr]) -> Functions:
        variables = self._variables(extra)
        budget, point = self.description.budget, self.stable_point()
        return self.keep(("field", variables), lambda: Functions(variables, budget, point))

    def _numbers_of_rates(self, extra: Sequence[Expr]) -> Numbers[Any]:
        return self._field(extra) if self._variables(extra) else self._rationals

    @contextmanager
    def functions(
        self, extra: Sequence[Expr] = (), share: float = 1
    ) -> Iterator[tuple[Functions, SteadyState[Function]]]:
        """The steady state as rational functions of the model's variables and those in ``extra``.

        The values belong to this block: only SymPy expressions may leave it.
        """
        self.description.require_rational("This analysis")
        field = self._field(extra)
        with self._working(field, share) as state:
            yield field, state

    def _run(self, formula: Formula, numbers: Numbers[V]) -> Expr:
        with self._working(numbers) as state:
            return numbers.expression(formula(state))

    def reduced(
        self, formula: Formula, share: float, most_terms: float, extra: Sequence[Expr] = ()
    ) -> Expr | None:
        """A formula in lowest terms, within a share of the budget; None if it is too long."""
        with self.functions(extra, share) as (field, state):
            value = field.reduced(formula(state))
            terms = sum(len(piece) for piece, _ in value.pieces() if not piece.is_constant())
            if terms > most_terms:
                return None
            return field.expression(value)

    def _sum_of(self, summands: Summands, share: float, most_terms: float) -> Expr | None:
        terms = []
        for formula in summands.formulas:
            term = self.reduced(formula, share, most_terms)
            if term is None:
                return None
            terms.append(term)
            most_terms -= size(term)
        return Add(*terms) / summands.divisor

    def _in_arithmetic(
        self, formula: Formula, exactly: Exactly, extra: Sequence[Expr], family: Hashable
    ) -> Expr:
        """A value, exact or in floats. Once one of a ``family`` is past the budget, all are."""
        self.stable_point()
        if self.has_only_estimates:
            self._require_numbers(extra)
            if not all(number.is_real for number in extra):
                return approximate(exactly(), self._floats.digits)
            return self.rounded(self.ball(formula, self._if_it_exists(exactly)))
        has_symbols = bool(self.description.parameters or symbols_in(extra))
        if self.arithmetic.floats is not UseFloats.WHERE_NEEDED or has_symbols:
            return exactly()
        with self.memory.lock():
            try:
                return exactly() if family is None else self._refusals.attempt(family, exactly)
            except BudgetError as refusal:
                if self.floats_would_fit(refusal):
                    with suppress(NotApplicableError):
                        value = self.rounded(self.ball(formula))
                        self._has_turned_to_floats = True
                        return value
                raise

    def _if_it_exists(self, exactly: Exactly) -> Exactly | None:
        """A way to an exact value, or one with a proven bound; None if the model has neither."""
        description = self.description
        if description.is_numeric and not Truncation.solves(description.queue):
            return None
        return exactly

    def _exactly(
        self, formula: Formula, form: Form, extra: Sequence[Expr], summands: Summands | None = None
    ) -> Expr:
        """A value in exact numbers or, if its series is infinite, with a proven bound."""
        with self.method() as method:
            own = method.own_numbers(lambda: self._numbers_of_rates(extra))
        if own is not None:
            return self._run(formula, own)
        if not self._variables(extra):
            return self._run(formula, self._rationals)
        field = self._field(extra)
        nested = partial(self._run, formula, self._expressions)
        if form == "auto":
            reduced: list[Reduce] = [partial(self.reduced, formula, extra=extra)]
            if summands is not None:
                reduced.append(partial(self._sum_of, summands))
            return shortest(reduced, nested, len(field.variables))
        if form == "nested":
            return nested()
        try:
            return self._run(formula, field)
        except FormTooLongError as refusal:
            try:
                nested()
            except BudgetError:
                raise refusal from None
            raise advised(refusal, 'form="nested" (--form nested) does fit.') from None

    def evaluate(
        self,
        key: Hashable,
        formula: Formula,
        form: Form = "auto",
        extra: Sequence[Expr] = (),
        summands: Summands | None = None,
        family: Hashable = None,
        exactly: Exactly | None = None,
    ) -> Expr:
        """A formula's value, computed once for each ``key``.

        The key must tell the formula, and all that it depends on, from every other.
        ``extra`` holds the expressions that the formula converts besides the rates.
        If the formula runs only in floats, ``exactly`` gives the exact value.
        """

        def compute() -> Expr:
            exact_value = exactly or partial(self._exactly, formula, form, extra, summands)
            value = self._in_arithmetic(formula, exact_value, extra, family)
            self._warn_if_unprintable(value)
            return value

        return self.keep(("value", key, valid_form(form)), compute)

    def _warn_if_unprintable(self, value: Expr) -> None:
        """Nested formulas share most of their parts, so each is looked at only once."""
        new_parts = list(parts([value], skip=self._printable))
        if not warn_if_unprintable(new_parts):
            self._printable.update(new_parts)

    def value(self, quantity: Quantity, form: Form = "auto") -> Expr:
        """One value of a metric."""
        description, metric = self.description, quantity.metric
        formula = quantity.formula(valid_form(form))
        try:
            self.stable_point()
            summands = None
            if quantity.is_overall and metric.summands is not None:
                summands = metric.summands(description.queue)
            # Finding the symmetries would take longer than the floats do.
            key = quantity if self.has_only_estimates else description.symmetry_key(quantity)
            family = (metric, quantity.scope)
            exactly = None
            if metric.exactly_in_form is not None:
                exactly = partial(metric.exactly_in_form, self, form)
            elif metric.exactly is not None:
                exactly = partial(metric.exactly, self, *quantity.positions)
            value = self.evaluate(key, formula, form, (), summands, family, exactly)
        except BudgetError as refusal:
            advice = self.advice_on_floats(refusal) or description.budget_advice(metric, refusal)
            raise advised(refusal, advice) from None
        except UndefinedError as refusal:
            raise refusal.of(quantity.describe()) from None
        if description.parameters:
            with self.memory.lock():
                self._quantities[value] = quantity
        return value

    def quantity_with(self, formula: Expr) -> Quantity | None:
        """The latest quantity for which `value` has given this very formula."""
        with self.memory.lock():
            return self._quantities.get(formula)

    def require_convergence(
        self, arrivals: Sequence[Expr], variable: str, timed: int | None = None
    ) -> None:
        """Refuse arrival rates at which a transform's series is seen to diverge.

        For the transform of a time, only the rate of the ``timed`` class differs from its own.
        """
        if not self.description.queue.repeating:
            return
        with self.functions(arrivals) as (field, state):
            rates = [field.convert(rate) for rate in arrivals]
            slacks: Sequence[Function]
            if timed is not None and (tail := state.time_tail(timed)):
                rise = rates[timed] - state.rates[timed]
                slacks = [decay - rise for decay, _ in tail]
            else:
                slacks = state.method.changed(field, rates, arrivals).slacks
            if any(field.sign(slack) in (-1, 0) for slack in slacks):
                refusal = InputError(f"The expectation is infinite at this {variable}.")
                raise advised(refusal, "" if self.is_numeric else "Give a new symbol instead.")
