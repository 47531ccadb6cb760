"""The law of the matching time (Section 4.5): an atom, and polynomials times exponentials."""

import dataclasses
import math
from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import sympy
from sympy import Expr, Float, S

from symmatch.analysis.laws import float_times
from symmatch.analysis.laws.counts import moment_order
from symmatch.analysis.laws.facet_sums import THETA, FacetSums
from symmatch.budget import Limit
from symmatch.digits import warn_if_unprintable
from symmatch.display import Result
from symmatch.errors import BudgetError, InputError, NotApplicableError, advised, whole_number
from symmatch.labels import Label, comma_list
from symmatch.models.base import AnyModel, solver_of, with_arithmetic
from symmatch.models.float_solver import Exactly
from symmatch.models.forms import Form
from symmatch.models.pool import ServerPool, pool_solver
from symmatch.numbers.expressions import parts, symbols_in
from symmatch.numbers.floats import Multiprecision
from symmatch.numbers.functions import variables_of
from symmatch.numbers.parsing import to_expression
from symmatch.numbers.poles import provided
from symmatch.numbers.precision import approximate
from symmatch.numbers.signs import sign
from symmatch.numbers.tails import Tail, Term, TermSum, U, as_mixture, tail_of
from symmatch.recursion.methods.by_laws import ByLaws

DIGITS = Limit("This quantile", 2_000, "digits", "Ask for fewer")


def valid_probability(p: Any) -> Expr:
    p = to_expression(p)
    if not p.is_number or not p.is_real or not 0 <= p <= 1:
        raise InputError(f"A quantile needs a probability between 0 and 1, not {p}.")
    return p


class TimeLaw(Result):
    """The law of a time T whose tail is a sum of polynomials times exponentials."""

    model: AnyModel

    def _tail(self) -> AbstractContextManager[Tail]:
        """P(T > t), whose values must not leave the block."""
        raise NotImplementedError

    @cached_property
    def _survival(self) -> TermSum:
        with self._tail() as tail:
            return tail.survival()

    @cached_property
    def _density(self) -> TermSum:
        with self._tail() as tail:
            return tail.density()

    @property
    def conditions(self) -> tuple[Expr, ...]:
        """What keeps the poles apart. Where one fails, put the rates into the model first."""
        return self._survival.conditions

    def _time(self, t: Any) -> Expr:
        t = solver_of(self.model).description.expression(t)
        if t.is_real is False:
            raise InputError(f"A time is a real number, unlike {t}.")
        return t

    def _at(self, mixture: TermSum, t: Any, before_zero: Expr) -> Expr:
        t = self._time(t)
        if sign(t) == -1:
            return before_zero
        formula = provided(mixture.at(t), mixture.conditions)
        warn_if_unprintable(parts([formula]))
        return formula

    def survival(self, t: Any) -> Expr:
        """P(T > t), for t >= 0. It is a Piecewise if it holds only under `conditions`."""
        return self._at(self._survival, t, S.One)

    def density(self, t: Any) -> Expr:
        """The density of T at t > 0. With the `atom`, it integrates to 1."""
        return self._at(self._density, t, S.Zero)

    def atom_at_deadline(self) -> Expr:
        """The chance of waiting until a deadline, and abandoning there. With none, it is 0."""
        return Float(0) if self.model.is_numeric else S.Zero

    def atom(self) -> Expr:
        """P(T = 0)."""
        with self._tail() as tail:
            field = tail.field
            waiting = field.sum([polynomial[0] for _, polynomial in tail.terms])
            return field.expression(field.one - waiting)

    def moment(self, n: int, *, form: Form = "auto") -> Expr:
        """E[T^n]."""
        n = moment_order(n, self.model.budget)
        if n == 0:
            return S.One
        with self._tail() as tail:
            field = tail.field
            terms = []
            for rate, polynomial in tail.terms:
                for k, c in enumerate(polynomial):
                    terms.append(field.whole(n * math.factorial(n + k - 1)) * c / rate ** (n + k))
            return field.expression(field.sum(terms))

    def mean(self, *, form: Form = "auto") -> Expr:
        """E[T]."""
        return self.moment(1, form=form)

    def quantile(self, p: Any, *, digits: int = 15) -> Expr:
        """The least t with P(T <= t) >= p: a float of ``digits`` digits, or 0, or infinity."""
        p = valid_probability(p)
        terms = self._survival.terms
        DIGITS.check(whole_number(digits, "The number of digits", 1), self.model.budget)
        everything = [e for term in terms for e in (term.rate, *term.coefficients)]
        symbols = symbols_in(everything)
        if symbols:
            raise InputError(f"A quantile needs numbers: give values to {comma_list(symbols)}.")
        gap = p - self.atom()
        if sign(gap) != 1:
            return S.Zero
        if p == 1:
            return S.Infinity
        # Close poles make large terms that cancel, and a p near the atom or 1 needs digits too.
        scales = [e for e in (*everything, gap, 1 - p) if sign(e)]
        spread = max(
            int(abs(sympy.log(abs(approximate(e, 20, maxn=5000)), 10).evalf())) for e in scales
        )
        numbers = Multiprecision(digits, 20 + 3 * spread)
        return Float(_solve(terms, numbers, numbers.convert(1 - p)), digits)


def _solve(mixture: Sequence[Term], numbers: Multiprecision, level: Any) -> Any:
    """Where a decreasing mixture falls to ``level``, by bisection."""
    context = numbers.context
    terms = []
    for term in mixture:
        highest_first = [numbers.convert(c) for c in reversed(term.coefficients)]
        terms.append((numbers.convert(term.rate), highest_first))

    def above(t: Any) -> bool:
        return context.fsum(context.polyval(cs, t) * context.exp(-r * t) for r, cs in terms) > level

    low, high = numbers.zero, 1 / min(rate for rate, _ in terms)
    while above(high):
        low, high = high, 2 * high
    tolerance = context.mpf(10) ** -(numbers.digits + 3)
    while high - low > high * tolerance:
        middle = (low + high) / 2
        if above(middle):
            low = middle
        else:
            high = middle
    return high


@dataclass(frozen=True, repr=False)
class MatchingTimeDistribution(TimeLaw):
    """The law of T_i, the time that a class-i item waits for its match."""

    model: AnyModel
    label: Label

    @contextmanager
    def _tail(self) -> Iterator[Tail]:
        try:
            with self._exact_tail() as tail:
                yield tail
        except BudgetError as refusal:
            raise advised(refusal, solver_of(self.model).advice_on_floats(refusal)) from None

    @contextmanager
    def _exact_tail(self) -> Iterator[Tail]:
        solver = solver_of(self.model)
        description = solver.description
        i = description.index(self.label)
        with solver.method() as method:
            has_laws = isinstance(method, ByLaws)
        if has_laws:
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

    def atom(self) -> Expr:
        """P(T = 0), the probability of a match on arrival."""
        solver = solver_of(self.model)
        i = solver.description.index(self.label)
        return solver.evaluate(("atom", i), lambda s: s.prompt_probability(i))

    def moment(self, n: int, *, form: Form = "auto") -> Expr:
        """E[T^n]. It comes from a series in the recursion, so it needs no reduced transform."""
        solver, n = solver_of(self.model), moment_order(n, self.model.budget)
        i = solver.description.index(self.label)
        return solver.evaluate(("time moment", n, i), lambda s: s.time_moment(i, n), form)


def or_else(exactly: Exactly, doubt: str) -> Exactly:
    """The exact value, where floats have a doubt. If that is past the budget, the doubt remains."""

    def attempt() -> Expr:
        try:
            return exactly()
        except BudgetError:
            raise NotApplicableError(doubt) from None

    return attempt


@dataclass(frozen=True, repr=False)
class NumericTimeDistribution(MatchingTimeDistribution):
    """The same law for a model from `numeric`. It has values at numbers, and no formula."""

    #: The law of the exact model, for whatever floats cannot tell.
    exact: MatchingTimeDistribution = dataclasses.field(repr=False, compare=False)

    @property
    def conditions(self) -> tuple[Expr, ...]:
        """None, since floats have no poles to keep apart."""
        return ()

    @property
    def _position(self) -> int:
        return solver_of(self.model).description.index(self.label)

    def _value(self, formula: float_times.FloatFormula, exactly: Exactly, argument: Expr) -> Expr:
        solver = solver_of(self.model)
        exactly = or_else(exactly, "Floats give no digit of the law at this time.")
        return solver.rounded(solver.ball(formula, exactly, [argument]))

    def survival(self, t: Any) -> Expr:
        """P(T > t), at a number t."""
        t = self._time(t)
        if sign(t) == -1:
            return self.moment(0)
        return self._value(
            float_times.survival(self._position, t), lambda: self.exact.survival(t), t
        )

    def density(self, t: Any) -> Expr:
        """The density of T at a number t > 0. With the `atom`, it integrates to 1."""
        t = self._time(t)
        if sign(t) == -1:
            return Float(0)
        return self._value(float_times.density(self._position, t), lambda: self.exact.density(t), t)

    def quantile(self, p: Any, *, digits: int = 15) -> Expr:
        """The least t with P(T <= t) >= p, to no more digits than the model has; or 0, or oo."""
        p = valid_probability(p)
        digits = whole_number(digits, "The number of digits", 1)
        if p == 0:
            return S.Zero
        if p == 1:
            return S.Infinity
        solver = solver_of(self.model)
        formula = float_times.quantile(self._position, p)
        doubt = "Floats cannot tell this probability from that of no wait, whose quantile is 0."
        ball = solver.ball(formula, or_else(lambda: self.exact.quantile(p, digits=20), doubt))
        if ball.is_zero():
            return S.Zero
        return solver.rounded(ball, digits)


@dataclass(frozen=True, repr=False)
class SojournTimeDistribution(MatchingTimeDistribution):
    """The law of the time that a class-i job spends in a pool. Its jobs leave in their order."""

    def atom(self) -> Expr:
        """P(T = 0): every job needs service."""
        return S.Zero


@dataclass(frozen=True, repr=False)
class NumericSojournTimeDistribution(NumericTimeDistribution, SojournTimeDistribution):
    """The same for a pool from `numeric`."""


def sojourn_time_distribution(pool: ServerPool, i: Label) -> SojournTimeDistribution:
    """The law of the sojourn time of class i.

    >>> from symmatch import ServerPool
    >>> sojourn_time_distribution(ServerPool({"a": [1, 2]}, 1, 2), "a").survival("t")
    exp(-3*t)
    """
    solver = pool_solver(pool, "sojourn_time_distribution")
    position = solver.description.index(i)
    solver.stable_point()
    exact = SojournTimeDistribution(with_arithmetic(pool), pool.classes[position])
    if pool.is_numeric:
        return NumericSojournTimeDistribution(pool, exact.label, exact)
    return exact
