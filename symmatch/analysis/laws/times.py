"""The law of the matching time (Section 4.5): an atom, and polynomials times exponentials."""

import math
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import sympy
from sympy import Dummy, Expr, Float, S

from symmatch.analysis.laws.counts import moment_order
from symmatch.analysis.laws.facet_sums import THETA, FacetSums
from symmatch.analysis.laws.poles import Fractions, distinctness, provided
from symmatch.budget import Limit
from symmatch.digits import warn_if_unprintable
from symmatch.display import Result
from symmatch.errors import InputError, whole_number
from symmatch.labels import Label
from symmatch.models.base import AnyModel, solver_of
from symmatch.models.compatibility import Compatibility
from symmatch.models.forms import Form
from symmatch.models.matching import MatchingModel, matching_solver
from symmatch.models.pool import ServerPool
from symmatch.numbers.expressions import parts, symbols_in
from symmatch.numbers.floats import Multiprecision
from symmatch.numbers.functions import Function, Functions, variables_of
from symmatch.numbers.laurent import partial_fractions
from symmatch.numbers.parsing import to_expression
from symmatch.numbers.signs import sign
from symmatch.recursion.methods.by_laws import ByLaws

DIGITS = Limit("This quantile", 2_000, "digits", "Ask for fewer")

#: The variable of the transforms that laws are built from.
U = Dummy("u")

#: The sum, over pairs (r, c), of (c[0] + c[1] t + c[2] t^2 + ...) exp(-r t).
Mixture = tuple[tuple[Expr, tuple[Expr, ...]], ...]


def _as_mixture(fractions: Fractions, sign: int) -> Fractions:
    """The rates and polynomials whose transform in ``sign`` * u has these principal parts."""
    return [
        (
            -pole if sign > 0 else pole,
            [c / c.field.whole(sign ** (n + 1) * math.factorial(n)) for n, c in enumerate(part)],
        )
        for pole, part in fractions
    ]


def _falling(rate: Function, polynomial: list[Function]) -> list[Function]:
    """The polynomial in minus the derivative of polynomial(t) exp(-rate t)."""
    field = rate.field
    pairs = enumerate(zip(polynomial, [*polynomial[1:], field.zero]), 1)
    return [rate * c - field.whole(n) * higher for n, (c, higher) in pairs]


def tail_of(transform: Function) -> Fractions:
    """The rates and polynomials of P(T > t), from E[exp(-U T)]."""
    field = transform.field
    return _as_mixture(partial_fractions((field.one - transform) / field.convert(U), U), 1)


class TimeLaw(Result):
    """The law of a time T whose tail is a sum of polynomials times exponentials."""

    model: AnyModel

    def _tail(self) -> AbstractContextManager[tuple[Functions, Fractions, list[Function]]]:
        """A field, the rates and polynomials of P(T > t) in it, and values known to be positive."""
        raise NotImplementedError

    def _mixture(self, derivative: bool) -> tuple[Mixture, tuple[Expr, ...]]:
        with self._tail() as (field, tail, positive):
            if derivative:
                tail = [(rate, _falling(rate, polynomial)) for rate, polynomial in tail]
            mixture = ((field.expression(r), tuple(map(field.expression, cs))) for r, cs in tail)
            return tuple(mixture), distinctness(tail, [*positive, *(rate for rate, _ in tail)])

    @cached_property
    def _survival(self) -> tuple[Mixture, tuple[Expr, ...]]:
        return self._mixture(derivative=False)

    @cached_property
    def _density(self) -> tuple[Mixture, tuple[Expr, ...]]:
        return self._mixture(derivative=True)

    @property
    def conditions(self) -> tuple[Expr, ...]:
        """What keeps the poles apart. Where one fails, put the rates into the model first."""
        return self._survival[1]

    def _at(self, mixture: tuple[Mixture, tuple[Expr, ...]], t: Any, before: Expr) -> Expr:
        t = solver_of(self.model).description.expression(t)
        if t.is_real is False:
            raise InputError(f"A time is a real number, unlike {t}.")
        if sign(t) == -1:
            return before
        terms = (
            sympy.Add(*(c * t**n for n, c in enumerate(coefficients))) * sympy.exp(-(rate * t))
            for rate, coefficients in mixture[0]
        )
        formula = provided(sympy.Add(*terms), mixture[1])
        warn_if_unprintable(parts([formula]))
        return formula

    def survival(self, t: Any) -> Expr:
        """P(T > t), for t >= 0. It is a Piecewise if it holds only under `conditions`."""
        return self._at(self._survival, t, S.One)

    def density(self, t: Any) -> Expr:
        """The density of T at t > 0. With the `atom`, it integrates to 1."""
        return self._at(self._density, t, S.Zero)

    def atom(self) -> Expr:
        """P(T = 0)."""
        with self._tail() as (field, tail, _):
            return field.expression(field.one - field.sum([cs[0] for _, cs in tail]))

    def moment(self, n: int, *, form: Form = "auto") -> Expr:
        """E[T^n]."""
        n = moment_order(n, self.model.budget)
        with self._tail() as (field, tail, _):
            terms = [
                field.whole(n * math.factorial(n + k - 1)) * c / rate ** (n + k)
                for rate, polynomial in (tail if n else ())
                for k, c in enumerate(polynomial)
            ]
            return field.expression(field.sum(terms) if n else field.one)

    def mean(self, *, form: Form = "auto") -> Expr:
        """E[T]."""
        return self.moment(1, form=form)

    def quantile(self, p: Any, *, digits: int = 15) -> Expr:
        """The least t with P(T <= t) >= p: a float of ``digits`` digits, or 0, or infinity."""
        p, mixture = to_expression(p), self._survival[0]
        DIGITS.check(whole_number(digits, "The number of digits", 1), self.model.budget)
        if not p.is_number or not p.is_real or not 0 <= p <= 1:
            raise InputError(f"A quantile needs a probability between 0 and 1, not {p}.")
        everything = [e for rate, coefficients in mixture for e in (rate, *coefficients)]
        if symbols := symbols_in(everything):
            raise InputError(
                f"A quantile needs numbers: give values to {', '.join(map(str, symbols))}."
            )
        gap = p - self.atom()
        if sign(gap) != 1:
            return S.Zero
        if p == 1:
            return S.Infinity
        # Close poles make large terms that cancel, and a p near the atom or 1 needs digits too.
        scales = [e for e in (*everything, gap, 1 - p) if sign(e)]
        spread = max(int(abs(sympy.log(abs(e.evalf(20, maxn=5000)), 10).evalf())) for e in scales)
        numbers = Multiprecision(digits, 20 + 3 * spread)
        return Float(_solve(mixture, numbers, numbers.convert(1 - p)), digits)


def _solve(mixture: Mixture, numbers: Multiprecision, level: Any) -> Any:
    """Where a decreasing mixture falls to ``level``, by bisection."""
    context = numbers.context
    terms = [(numbers.convert(r), [*map(numbers.convert, reversed(cs))]) for r, cs in mixture]

    def above(t: Any) -> bool:
        return context.fsum(context.polyval(cs, t) * context.exp(-r * t) for r, cs in terms) > level

    low, high = numbers.zero, 1 / min(rate for rate, _ in terms)
    while above(high):
        low, high = high, 2 * high
    tolerance = context.mpf(10) ** -(numbers.digits + 3)
    while high - low > high * tolerance:
        middle = (low + high) / 2
        low, high = (middle, high) if above(middle) else (low, middle)
    return high


@dataclass(frozen=True, repr=False)
class MatchingTimeDistribution(TimeLaw):
    """The law of T_i, the time that a class-i item waits for its match."""

    model: AnyModel
    label: Label

    @contextmanager
    def _tail(self) -> Iterator[tuple[Functions, Fractions, list[Function]]]:
        solver = solver_of(self.model)
        model, i = solver.description, solver.description.index(self.label)
        with solver.method() as method:
            has_laws = isinstance(method, ByLaws)
        if has_laws:
            with solver.functions() as (field, state):
                yield field, state.time_tail(i) or [], []
            return
        # Proposition 10 runs the recursion, which swells in many variables. Z need not.
        if (
            len(variables_of(model.inputs)) > 1
            and isinstance(model, Compatibility)
            and not model.extensions
        ):
            with solver.functions([THETA]) as (field, state):
                sums = FacetSums(model, field, state, i)
                yield field, _as_mixture(sums.principal_parts(sums.above, 1), -1), sums.positive
        else:
            with solver.functions([U]) as (field, state):
                transform = state.once(("T", i), lambda: state.time_transform(i, field.convert(U)))
                yield field, tail_of(transform), []

    def atom(self) -> Expr:
        """P(T = 0), the probability of a match on arrival."""
        solver = solver_of(self.model)
        i = solver.description.index(self.label)
        return solver.evaluate(("atom", i), lambda s: s.numbers.one - s.waiting_probability(i))

    def moment(self, n: int, *, form: Form = "auto") -> Expr:
        """E[T^n]. It comes from a series in the recursion, so it needs no reduced transform."""
        solver, n = solver_of(self.model), moment_order(n, self.model.budget)
        i = solver.description.index(self.label)
        return solver.evaluate(("time moment", n, i), lambda s: s.time_moment(i, n), form)


def matching_time_distribution(model: MatchingModel, i: Label) -> MatchingTimeDistribution:
    """The law of the matching time of class i.

    >>> from symmatch import MatchingModel, graphs
    >>> matching_time_distribution(MatchingModel(graphs.paw(), "degree"), 4).survival("t")
    (t/8 + 3/4)*exp(-t/4)
    """
    solver = matching_solver(model, "matching_time_distribution")
    position = solver.description.timed_class(i)
    solver.stable_point()
    return MatchingTimeDistribution(model, model.classes[position])


@dataclass(frozen=True, repr=False)
class SojournTimeDistribution(MatchingTimeDistribution):
    """The law of the time that a class-i job spends in a pool. Its jobs leave in their order."""

    def atom(self) -> Expr:
        """P(T = 0): every job needs service."""
        return S.Zero


def sojourn_time_distribution(pool: ServerPool, i: Label) -> SojournTimeDistribution:
    """The law of the sojourn time of class i.

    >>> from symmatch import ServerPool
    >>> sojourn_time_distribution(ServerPool({"a": [1, 2]}, 1, 2), "a").survival("t")
    exp(-3*t)
    """
    if not isinstance(pool, ServerPool):
        raise InputError(
            f"sojourn_time_distribution takes a ServerPool, not {type(pool).__name__}."
        )
    solver = solver_of(pool)
    position = solver.description.index(i)
    solver.stable_point()
    return SojournTimeDistribution(pool, pool.classes[position])
