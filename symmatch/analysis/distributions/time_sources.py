"""Where the values of the law of a time come from: poles, a method in floats, or the ages."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, contextmanager
from functools import cached_property, partial
from typing import Any, cast

import sympy
from flint import arb
from sympy import Expr, Float, S, Symbol

from symmatch.analysis.distributions.facet_sums import THETA, FacetSums
from symmatch.analysis.distributions.quantiles import (
    ExactLaw,
    LawInBalls,
    T,
    bisect,
    exact_quantile,
)
from symmatch.digits import warn_if_unprintable
from symmatch.errors import BudgetError, NotApplicableError, advised
from symmatch.models.base import AnyModel, solver_of, with_arithmetic
from symmatch.models.class_sets import Positions, have_plain_waits, over_arrivals
from symmatch.models.description import Description
from symmatch.models.float_solver import Exactly
from symmatch.models.forms import Form, valid_form
from symmatch.models.matching.waits import ConditionalWait, WaitFormula, WaitSolver
from symmatch.models.steady_state import SteadyState
from symmatch.numbers.base import V
from symmatch.numbers.exponentials import doubtful_divisors
from symmatch.numbers.functions import Function, Functions, variables_of
from symmatch.numbers.laurent import provided
from symmatch.numbers.symbols.expressions import parts, symbols_in
from symmatch.numbers.symbols.signs import sign
from symmatch.numbers.tails import Tail, TermSum, U, as_mixture, mixed, tail_of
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

    def jumps(self) -> dict[Expr, Expr]:
        """Each deadline at which some of these times end, with the probability of that."""
        return {}

    def conditions(self) -> tuple[Expr, ...]:
        return ()

    def parameters(self) -> Sequence[Symbol]:
        """Those that the law may depend on."""
        return self.model.parameters

    def is_always_zero(self) -> bool:
        return False


def source_of(model: AnyModel, classes: Positions, matched: bool) -> TimeSource:
    """The source for the time of an arrival of these classes."""
    if not have_plain_waits(solver_of(model).description, classes):
        return _FromAges(model, classes, matched)
    if model.is_numeric:
        return _FromFloats(model, classes)
    return _FromRecursion(model, classes)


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


def _tail_by_marginals(field: Functions, state: SteadyState[Function], i: int) -> Tail:
    return Tail(field, state.time_tail(i) or [])


def _tail_by_facets(
    description: Description, field: Functions, state: SteadyState[Function], i: int
) -> Tail:
    sums = FacetSums(description, field, state, i)
    return Tail(field, as_mixture(sums.principal_parts(sums.above, 1), -1), sums.positive)


def _tail_by_transform(field: Functions, state: SteadyState[Function], i: int) -> Tail:
    transform = state.once(("T", i), lambda: state.time_transform(i, field.convert(U)))
    return Tail(field, tail_of(transform))


def _mixture(field: Functions, rates: Sequence[Function], tails: Sequence[Tail]) -> Tail:
    """The tail of an arrival of some classes, from their rates and their own tails."""
    if len(tails) == 1:
        return tails[0]
    total = field.sum(rates)
    terms = mixed(field, [(rate / total, tail) for rate, tail in zip(rates, tails)]).terms
    return Tail(field, terms, [total, *tails[0].positive])


@contextmanager
def _tail_of_classes(model: AnyModel, classes: Positions) -> Iterator[Tail]:
    solver = solver_of(model)
    description = solver.description
    of_class: Callable[[Functions, SteadyState[Function], int], Tail]
    try:
        with solver.method() as method:
            has_marginals = isinstance(method, ByMarginals)
        if has_marginals:
            variables, of_class = [], _tail_by_marginals
        elif description.queue.is_open_matching and len(variables_of(description.inputs)) > 1:
            # Proposition 10 runs the recursion, which swells in many variables. Z need not.
            variables, of_class = [THETA], partial(_tail_by_facets, description)
        else:
            variables, of_class = [U], _tail_by_transform
        with solver.functions(variables) as (field, state):
            tails = [of_class(field, state, i) for i in classes]
            yield _mixture(field, [state.rates[i] for i in classes], tails)
    except BudgetError as refusal:
        raise advised(refusal, solver.advice_on_floats(refusal)) from None


def _plain_atom(model: AnyModel, classes: Positions) -> Expr:
    def formula(state: SteadyState[V]) -> V:
        return over_arrivals(state, classes, state.prompt_probability)

    return solver_of(model).evaluate(("atom", classes), formula)


def _plain_moment(model: AnyModel, classes: Positions, n: int, form: Form) -> Expr:
    def formula(state: SteadyState[V]) -> V:
        return over_arrivals(state, classes, lambda i: state.time_moment(i, n))

    return solver_of(model).evaluate(("time moment", n, classes), formula, form)


class _FromRecursion(FromPoles):
    """The exact law of Proposition 10, or of a pool. Its atom and its moments need no poles."""

    def __init__(self, model: AnyModel, classes: Positions) -> None:
        super().__init__(model, partial(_tail_of_classes, model, classes))
        self._classes = classes

    def atom(self) -> Expr:
        return _plain_atom(self.model, self._classes)

    def moment(self, n: int, form: Form) -> Expr:
        return _plain_moment(self.model, self._classes, n, form)


class _PlainWait:
    """The wait of an arrival of some classes in floats, where none is lost or abandons."""

    def __init__(self, state: SteadyState[Any], classes: Positions) -> None:
        self._state = state
        self._classes = classes

    def _wait(self, i: int) -> Wait[arb]:
        wait = self._state.wait(i)
        if wait is None:
            raise NotApplicableError("This method has no law of times in floats.")
        return wait

    def survival(self, t: arb) -> Any:
        return over_arrivals(self._state, self._classes, lambda i: self._wait(i).survival(t))

    def density(self, t: arb) -> Any:
        return over_arrivals(self._state, self._classes, lambda i: self._wait(i).density(t))


class _FromFloats(TimeSource):
    """The same law in a numeric model. The exact law gives whatever floats cannot tell."""

    def __init__(self, model: AnyModel, classes: Positions) -> None:
        super().__init__(model)
        self._classes = classes
        self._exact = _FromRecursion(with_arithmetic(model), classes)

    def _wait(self, state: SteadyState[Any]) -> LawInBalls:
        return _PlainWait(state, self._classes)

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
        return _plain_atom(self.model, self._classes)

    def moment(self, n: int, form: Form) -> Expr:
        return _plain_moment(self.model, self._classes, n, form)

    def time_at(self, p: Expr, digits: int) -> Expr:
        def formula(state: SteadyState[Any]) -> Any:
            chance = state.numbers.convert(1 - p)
            mean = over_arrivals(state, self._classes, state.mean_time)
            return bisect(self._wait(state), chance, mean)

        exactly = _or_else(partial(self._exact.time_at, p, _DIGITS_TO_ROUND), _NEAR_THE_ATOM)
        return _rounded_quantile(self.model, solver_of(self.model).ball(formula, exactly), digits)

    def constant(self, number: int) -> Expr:
        return self.moment(0, "auto") if number else Float(0)

    def parameters(self) -> Sequence[Symbol]:
        return ()  # The solver refuses them, and says to leave out numeric().


class _WaitWithEnds:
    """A wait in floats at any time, to which each class adds nothing from its end on."""

    def __init__(self, wait: ConditionalWait[arb], ends: Mapping[int, Expr]) -> None:
        self._wait = wait
        convert = wait.numbers.convert
        self._ends = {i: arb.pos_inf() if t.is_infinite else convert(t) for i, t in ends.items()}

    def _outlasting(self, t: arb) -> list[int]:
        return [i for i, end in self._ends.items() if not t >= end]

    def survival(self, t: arb) -> arb:
        return self._wait.survival(t, self._outlasting(t))

    def density(self, t: arb) -> arb:
        return self._wait.density(t, self._outlasting(t))


class _FromAges(TimeSource):
    """A wait under abandonment, a capacity or a loop, in exact numbers or in floats."""

    def __init__(self, model: AnyModel, classes: Positions, matched: bool) -> None:
        super().__init__(model)
        self._classes = classes
        self._matched = matched
        self._solver = WaitSolver(solver_of(model), classes, matched)
        self.longest = self._solver.longest

    def _survival(self, t: Expr) -> Expr:
        among = self._solver.outlasting(t)
        return self._solver.value(
            ("tail", t), lambda wait: wait.survival(wait.numbers.convert(t), among), [t]
        )

    def _density(self, t: Expr) -> Expr:
        among = self._solver.outlasting(t)
        return self._solver.value(
            ("density", t), lambda wait: wait.density(wait.numbers.convert(t), among), [t]
        )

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

    def _abandoning(self, among: Sequence[int]) -> Expr:
        return self._solver.value(("abandons", *among), lambda wait: wait.abandoning(among))

    def atom_at_deadline(self) -> Expr:
        among = [i for classes in self._solver.deadlines.values() for i in classes]
        return self._abandoning(among) if among else self.constant(0)

    def jumps(self) -> dict[Expr, Expr]:
        deadlines = self._solver.deadlines
        chances = {t: self._abandoning(deadlines[t]) for t in sorted(deadlines)}
        return {t: chance for t, chance in chances.items() if not chance.is_zero}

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

    def _jump_past(self, wait: ConditionalWait[arb], chance: arb) -> arb | None:
        """The deadline at which the tail drops past a chance, if there is one."""
        for deadline, classes in self._solver.deadlines.items():
            t, others = wait.numbers.convert(deadline), self._solver.outlasting(deadline)
            after = wait.survival(t, others)
            before = after + wait.abandoning(classes)
            if before < chance or after > chance:
                continue
            # The quantile is the deadline, or as far from it as floats cannot tell.
            error = arb(0)
            if not before >= chance:
                error += abs(before - chance) / wait.density(t, [*others, *classes])
            if not after <= chance:
                error += abs(after - chance) / wait.density(t, others)
            return t + arb(0, error.abs_upper())
        return None

    def _time_in_floats(self, p: Expr, digits: int) -> Expr:
        def formula(wait: ConditionalWait[arb]) -> arb:
            chance = wait.numbers.convert(1 - p)
            deadline = self._jump_past(wait, chance)
            if deadline is not None:
                return deadline
            return bisect(_WaitWithEnds(wait, self._solver.ends), chance, wait.moment(1))

        exact = _FromAges(with_arithmetic(self.model), self._classes, self._matched)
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
