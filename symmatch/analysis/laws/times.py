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
from symmatch.analysis.laws.poles import distinctness, provided
from symmatch.budget import Limit
from symmatch.digits import warn_if_unprintable
from symmatch.display import Result
from symmatch.errors import InputError, whole_number
from symmatch.labels import Label
from symmatch.models.forms import Form
from symmatch.models.matching import MatchingModel, matching_solver
from symmatch.numbers.expressions import parts, symbols_in
from symmatch.numbers.floats import Multiprecision
from symmatch.numbers.functions import Function
from symmatch.numbers.laurent import laurent, partial_fractions
from symmatch.numbers.parsing import to_expression
from symmatch.numbers.signs import sign

DIGITS = Limit("This quantile", 2_000, "digits", "Ask for fewer")

#: The variable of the transforms that laws are built from.
U = Dummy("u")

#: The sum, over pairs (r, c), of (c[0] + c[1] t + c[2] t^2 + ...) exp(-r t).
Mixture = tuple[tuple[Expr, tuple[Expr, ...]], ...]


def _invert(value: Function) -> tuple[Mixture, tuple[Expr, ...]]:
    """The inverse Laplace transform, less any atom, and the conditions under which it holds."""
    field = value.field
    fractions = partial_fractions(value, U)
    mixture = tuple(
        (
            field.expression(-pole),
            tuple(
                field.expression(c / field.whole(math.factorial(n))) for n, c in enumerate(found)
            ),
        )
        for pole, found in fractions
    )
    poles = [pole for pole, _ in fractions]
    return mixture, distinctness(poles, (c for _, found in fractions for c in found), poles)


def _tail(transform: Function) -> Function:
    """The Laplace transform of P(T > t)."""
    return (transform.field.one - transform) / transform.field.convert(U)


class TimeLaw(Result):
    """The law of a time T whose transform is a rational function with known poles."""

    model: MatchingModel

    def _transform(self) -> AbstractContextManager[Function]:
        """E[exp(-U T)], as a value of its solver."""
        raise NotImplementedError

    @cached_property
    def _survival(self) -> tuple[Mixture, tuple[Expr, ...]]:
        with self._transform() as transform:
            return _invert(_tail(transform))

    @cached_property
    def _density(self) -> tuple[Mixture, tuple[Expr, ...]]:
        with self._transform() as transform:
            return _invert(transform)

    @property
    def conditions(self) -> tuple[Expr, ...]:
        """What keeps the poles apart. Where one fails, put the rates into the model first."""
        return self._survival[1]

    def _at(self, mixture: tuple[Mixture, tuple[Expr, ...]], t: Any, before: Expr) -> Expr:
        t = matching_solver(self.model).description.expression(t)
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
        """P(T = 0), the limit of the transform at infinity."""
        with self._transform() as transform:
            field, waits = transform.field, partial_fractions(_tail(transform), U)
            return field.expression(field.one - field.sum([found[0] for _, found in waits]))

    def moment(self, n: int, *, form: Form = "auto") -> Expr:
        """E[T^n]."""
        n = moment_order(n, self.model.budget)
        with self._transform() as transform:
            field = transform.field
            coefficient = laurent(transform, U, field.zero, n + 1)[1][n]
            return field.expression(field.whole((-1) ** n * math.factorial(n)) * coefficient)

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

    model: MatchingModel
    label: Label

    @contextmanager
    def _transform(self) -> Iterator[Function]:
        solver = matching_solver(self.model)
        i = solver.description.index(self.label)
        with solver.functions([U]) as (field, state):
            yield state.once(("transform", i), lambda: state.time_transform(i, field.convert(U)))

    def moment(self, n: int, *, form: Form = "auto") -> Expr:
        """E[T^n]. It comes from a series in the recursion, so it needs no reduced transform."""
        solver, n = matching_solver(self.model), moment_order(n, self.model.budget)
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
