"""Where the values of the law of a time come from: poles, a method in floats, or the ages."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from functools import cached_property, partial
from typing import Any, cast

import sympy
from flint import arb
from sympy import Expr, Float, S, Symbol

from symmatch.analysis.distributions.facet_sums import THETA, FacetSums
from symmatch.analysis.distributions.quantiles import ExactLaw, T, bisect, exact_quantile
from symmatch.digits import warn_if_unprintable
from symmatch.errors import BudgetError, NotApplicableError, advised
from symmatch.models.base import AnyModel, solver_of, with_arithmetic
from symmatch.models.float_solver import Exactly
from symmatch.models.forms import Form, valid_form
from symmatch.models.matching.waits import ConditionalWait, WaitFormula, WaitSolver
from symmatch.models.steady_state import SteadyState
from symmatch.numbers.exponentials import doubtful_divisors
from symmatch.numbers.functions import variables_of
from symmatch.numbers.laurent import provided
from symmatch.numbers.symbols.expressions import parts, symbols_in
from symmatch.numbers.symbols.signs import sign
from symmatch.numbers.tails import Tail, TermSum, U, as_mixture, tail_of
from symmatch.patience.laws import Deadline
from symmatch.solve.graphs.by_marginals import ByMarginals
from symmatch.solve.method import Wait

_NO_DIGIT = "Floats give no digit of the law at this time."
_NEAR_THE_ATOM = "Floats cannot tell this probability from that of no wait, whose quantile is 0."
_DIGITS_TO_ROUND = 20  # Those of an exact quantile that stands in for one in floats.


class TimeSource(ABC):
    """The values of a `TimeLaw`, which has checked the arguments. No time is negative here."""

    longest: Expr = S.Infinity

    def __init__(self, model: AnyModel) -> None:
        self.model = model

    @abstractmethod
    def survival(self, t: Expr) -> Expr: ...

    @abstractmethod
    def density(self, t: Expr) -> Expr: ...

    @abstractmethod
    def atom(self) -> Expr: ...

    @abstractmethod
    def moment(self, n: int, form: Form) -> Expr: ...

    @abstractmethod
    def time_at(self, p: Expr, digits: int) -> Expr:
        """The quantile for 0 < p < 1, in a law with no parameter."""

    def constant(self, number: int) -> Expr:
        """0 or 1, as exact or as rounded as the other values are."""
        return sympy.Integer(number)

    def atom_at_deadline(self) -> Expr:
        return Float(0) if self.model.is_numeric else S.Zero

    def conditions(self) -> tuple[Expr, ...]:
        return ()

    def parameters(self) -> Sequence[Symbol]:
        """Those that the law may depend on."""
        return self.model.parameters

    def is_always_zero(self) -> bool:
        return False


def source_of(model: AnyModel, i: int, matched: bool) -> TimeSource:
    """The source for the time of the class at position i."""
    if not solver_of(model).description.has_plain_wait(model.classes[i]):
        return _FromAges(model, i, matched)
    if model.is_numeric:
        return _FromFloats(model, i)
    return _FromRecursion(model, i)


def _refuse_nested(form: Form, terms: str) -> None:
    """For a law whose moments are sums over some ``terms``, and come from no recursion."""
    if valid_form(form) == "nested":
        raise NotApplicableError(
            f'The moments of this law are sums over {terms}, and have no form="nested". '
            "Leave it out."
        )


def _or_else(exactly: Exactly, doubt: str) -> Exactly:
    """The exact value, where floats have a doubt. If that is past the budget, the doubt remains."""

    def attempt() -> Expr:
        try:
            return exactly()
        except BudgetError:
            raise NotApplicableError(doubt) from None

    return attempt


def _rounded_quantile(model: AnyModel, ball: arb, digits: int) -> Expr:
    return S.Zero if ball.is_zero() else solver_of(model).rounded(ball, digits)


class FromPoles(TimeSource):
    """A tail with a polynomial times an exponential for each pole of a rational transform.

    ``tail`` lends it for a ``with`` block, which its values must not leave.
    """

    def __init__(self, model: AnyModel, tail: Callable[[], AbstractContextManager[Tail]]) -> None:
        super().__init__(model)
        self._tail = tail

    @cached_property
    def _survival(self) -> TermSum:
        with self._tail() as tail:
            return tail.survival()

    @cached_property
    def _density(self) -> TermSum:
        with self._tail() as tail:
            return tail.density()

    def survival(self, t: Expr) -> Expr:
        return _value_at(self._survival, t)

    def density(self, t: Expr) -> Expr:
        return _value_at(self._density, t)

    def atom(self) -> Expr:
        with self._tail() as tail:
            field = tail.field
            waiting = field.sum([polynomial[0] for _, polynomial in tail.terms])
            return field.expression(field.one - waiting)

    def moment(self, n: int, form: Form) -> Expr:
        _refuse_nested(form, "its poles")
        if n == 0:
            return S.One
        with self._tail() as tail:
            field = tail.field
            terms = []
            for rate, polynomial in tail.terms:
                for k, c in enumerate(polynomial):
                    terms.append(field.whole(n * math.factorial(n + k - 1)) * c / rate ** (n + k))
            return field.expression(field.sum(terms))

    @cached_property
    def _in_numbers(self) -> ExactLaw:
        survival = self._survival.at(T)
        return ExactLaw(survival, -survival.diff(T), 1 - self._survival.at(S.Zero))

    def time_at(self, p: Expr, digits: int) -> Expr:
        return exact_quantile(self._in_numbers, p, digits, self.model.budget)

    def conditions(self) -> tuple[Expr, ...]:
        return self._survival.conditions

    def parameters(self) -> Sequence[Symbol]:
        terms = self._survival.terms
        return symbols_in(e for term in terms for e in (term.rate, *term.coefficients))

    def is_always_zero(self) -> bool:
        return not self._survival.terms


def _value_at(mixture: TermSum, t: Expr) -> Expr:
    formula = provided(mixture.at(t), mixture.conditions)
    warn_if_unprintable(parts([formula]))
    return formula


@contextmanager
def _tail_of_class(model: AnyModel, i: int) -> Iterator[Tail]:
    solver = solver_of(model)
    description = solver.description
    try:
        with solver.method() as method:
            has_marginals = isinstance(method, ByMarginals)
        if has_marginals:
            with solver.functions() as (field, state):
                yield Tail(field, state.time_tail(i) or [])
        elif description.queue.is_open_matching and len(variables_of(description.inputs)) > 1:
            # Proposition 10 runs the recursion, which swells in many variables. Z need not.
            with solver.functions([THETA]) as (field, state):
                sums = FacetSums(description, field, state, i)
                terms = as_mixture(sums.principal_parts(sums.above, 1), -1)
                yield Tail(field, terms, sums.positive)
        else:
            with solver.functions([U]) as (field, state):
                transform = state.once(("T", i), lambda: state.time_transform(i, field.convert(U)))
                yield Tail(field, tail_of(transform))
    except BudgetError as refusal:
        raise advised(refusal, solver.advice_on_floats(refusal)) from None


def _atom_of_class(model: AnyModel, i: int) -> Expr:
    return solver_of(model).evaluate(("atom", i), lambda s: s.prompt_probability(i))


def _moment_of_class(model: AnyModel, i: int, n: int, form: Form) -> Expr:
    return solver_of(model).evaluate(("time moment", n, i), lambda s: s.time_moment(i, n), form)


class _FromRecursion(FromPoles):
    """The exact law of Proposition 10, or of a pool. Its atom and its moments need no poles."""

    def __init__(self, model: AnyModel, i: int) -> None:
        super().__init__(model, partial(_tail_of_class, model, i))
        self._class = i

    def atom(self) -> Expr:
        return _atom_of_class(self.model, self._class)

    def moment(self, n: int, form: Form) -> Expr:
        return _moment_of_class(self.model, self._class, n, form)


class _FromFloats(TimeSource):
    """The same law in a numeric model. The exact law gives whatever floats cannot tell."""

    def __init__(self, model: AnyModel, i: int) -> None:
        super().__init__(model)
        self._class = i
        self._exact = _FromRecursion(with_arithmetic(model), i)

    def _wait(self, state: SteadyState[Any]) -> Wait[arb]:
        wait = state.wait(self._class)
        if wait is None:
            raise NotApplicableError("This method has no law of times in floats.")
        return wait

    def _value(self, formula: Callable[[SteadyState[Any]], Any], exactly: Exactly, t: Expr) -> Expr:
        solver = solver_of(self.model)
        return solver.rounded(solver.ball(formula, _or_else(exactly, _NO_DIGIT), [t]))

    def survival(self, t: Expr) -> Expr:
        exactly = partial(self._exact.survival, t)
        return self._value(lambda s: self._wait(s).survival(s.numbers.convert(t)), exactly, t)

    def density(self, t: Expr) -> Expr:
        exactly = partial(self._exact.density, t)
        return self._value(lambda s: self._wait(s).density(s.numbers.convert(t)), exactly, t)

    def atom(self) -> Expr:
        return _atom_of_class(self.model, self._class)

    def moment(self, n: int, form: Form) -> Expr:
        return _moment_of_class(self.model, self._class, n, form)

    def time_at(self, p: Expr, digits: int) -> Expr:
        def formula(state: SteadyState[Any]) -> Any:
            chance = state.numbers.convert(1 - p)
            return bisect(self._wait(state), chance, state.mean_time(self._class))

        exactly = _or_else(partial(self._exact.time_at, p, _DIGITS_TO_ROUND), _NEAR_THE_ATOM)
        return _rounded_quantile(self.model, solver_of(self.model).ball(formula, exactly), digits)

    def constant(self, number: int) -> Expr:
        return self.moment(0, "auto") if number else Float(0)

    def parameters(self) -> Sequence[Symbol]:
        return ()  # The solver refuses them, and says to leave out numeric().


class _FromAges(TimeSource):
    """A wait under abandonment, a capacity or a loop, in exact numbers or in floats."""

    def __init__(self, model: AnyModel, i: int, matched: bool) -> None:
        super().__init__(model)
        solver = solver_of(model)
        self._class = i
        self._matched = matched
        self._solver = WaitSolver(solver, i, matched)
        self._has_deadline = isinstance(solver.description.queue.laws[i], Deadline)
        self.longest = self._solver.longest

    def _survival(self, t: Expr) -> Expr:
        return self._solver.value(("tail", t), lambda w: w.survival(w.numbers.convert(t)), [t])

    def _density(self, t: Expr) -> Expr:
        return self._solver.value(("density", t), lambda w: w.density(w.numbers.convert(t)), [t])

    def _until_longest(self, formula: Callable[[Expr], Expr], t: Expr) -> Expr:
        """The formula before the longest wait, and 0 from then on."""
        time_left = 1 if self.longest.is_infinite else sign(self.longest - t)
        if self.longest == 0 or time_left in (-1, 0):
            return self.constant(0)
        value = formula(t)
        holds = sympy.And(*_conditions_of(value))
        if time_left == 1:
            return sympy.Piecewise((value, holds))
        return sympy.Piecewise((value, holds & (t < self.longest)), (0, t >= self.longest))

    def survival(self, t: Expr) -> Expr:
        return self._until_longest(self._survival, t)

    def density(self, t: Expr) -> Expr:
        return self._until_longest(self._density, t)

    def atom(self) -> Expr:
        if self.longest == 0:
            return self.constant(1)
        return self._solver.value("atom", ConditionalWait.at_once)

    def atom_at_deadline(self) -> Expr:
        if not self._has_deadline or self.longest == 0:  # Then `atom` has all the mass.
            return self.constant(0)
        return self._solver.value("abandons", ConditionalWait.abandoning)

    def moment(self, n: int, form: Form) -> Expr:
        _refuse_nested(form, "exponentials")
        if n == 0 or self.longest == 0:
            return self.constant(int(n == 0))
        return self._solver.value(("moment", n), lambda wait: wait.moment(n))

    def time_at(self, p: Expr, digits: int) -> Expr:
        if self.model.is_numeric:
            return self._time_in_floats(p, digits)
        law = ExactLaw(
            self._survival(T), self._density(T), self.atom(), self.longest, self.atom_at_deadline()
        )
        return exact_quantile(law, p, digits, self.model.budget)

    def _time_in_floats(self, p: Expr, digits: int) -> Expr:
        def formula(wait: ConditionalWait[arb]) -> arb:
            chance = wait.numbers.convert(1 - p)
            if self._has_deadline and not wait.abandoning() < chance:
                deadline = wait.numbers.convert(self.longest)
                if wait.abandoning() >= chance:
                    return deadline
                # The quantile is the deadline, or as far before it as floats cannot tell.
                return deadline + arb(0, abs(wait.abandoning() - chance) / wait.density(deadline))
            return bisect(wait, chance, wait.moment(1))

        exact = _FromAges(with_arithmetic(self.model), self._class, self._matched)
        exactly = _or_else(partial(exact.time_at, p, _DIGITS_TO_ROUND), _NEAR_THE_ATOM)
        ball = self._solver.ball(cast(WaitFormula, formula), exactly)
        return _rounded_quantile(self.model, ball, digits)

    def constant(self, number: int) -> Expr:
        return self._solver.constant(number)

    def conditions(self) -> tuple[Expr, ...]:
        if self.model.is_numeric or not self.model.parameters:
            return ()
        return _conditions_of(self._survival(T))

    def is_always_zero(self) -> bool:
        return self.longest == 0 or bool(self.survival(S.Zero).is_zero)


def _conditions_of(formula: Expr) -> tuple[Expr, ...]:
    return tuple(sympy.Ne(divisor, 0, evaluate=False) for divisor in doubtful_divisors(formula))
