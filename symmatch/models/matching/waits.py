"""A wait that Proposition 10 does not cover: with abandonment, a capacity or a loop."""

from collections.abc import Callable, Hashable, Sequence
from functools import partial
from typing import Generic, Protocol

from flint import arb
from sympy import Expr, S

from symmatch.errors import BudgetError, NotApplicableError, UndefinedError, advised
from symmatch.models.description import Description
from symmatch.models.solver import Solver
from symmatch.models.steady_state import SteadyState
from symmatch.numbers.base import V
from symmatch.solve.graphs.by_deadline import ByExponentials
from symmatch.solve.method import Wait


class ConditionalWait(Generic[V]):
    """The `Wait` of an arrival, given that it is ``matched``, or else that it is not lost."""

    def __init__(self, state: SteadyState[V], i: int, matched: bool) -> None:
        self.numbers = state.numbers
        self._state = state
        self._class = i
        self._matched = matched
        if matched:
            weight = state.matched(i)
        else:
            weight = state.admitted(i)
        if self.numbers.is_zero(weight):
            reason = "no such item is ever matched" if matched else "every such arrival is lost"
            raise UndefinedError(reason, "the law of this wait")
        self._share = weight / state.total

    @property
    def _wait(self) -> Wait[V]:
        wait = self._state.wait(self._class, self._matched)
        if wait is None:
            raise NotApplicableError("This method has no law of times.")
        return wait

    def survival(self, t: V) -> V:
        """P(T > t)."""
        return self._wait.survival(t) / self._share

    def density(self, t: V) -> V:
        """Minus the slope of that."""
        return self._wait.density(t) / self._share

    def moment(self, n: int) -> V:
        """E[T^n]."""
        return self._wait.moment(n) / self._share

    def transform(self, u: V) -> V:
        """E[exp(-u T)]."""
        return self._wait.transform(u) / self._share

    def at_once(self) -> V:
        """The chance of a match on arrival."""
        return self._state.matched_at_once(self._class) / self._state.total / self._share

    def abandoning(self) -> V:
        """The chance of abandoning."""
        if self._matched:
            return self.numbers.zero
        return self._state.abandonment_probability(self._class) / self._share


class WaitFormula(Protocol):
    """A quantity of a wait, as the way to compute it in any number system."""

    def __call__(self, wait: ConditionalWait[V], /) -> V: ...


class WaitSolver:
    """Runs formulas on the wait of class i, in floats if the model is numeric and else exactly."""

    def __init__(self, solver: Solver[Description], i: int, matched: bool) -> None:
        self._solver = solver
        self._class = i
        self._matched = matched
        queue = solver.description.queue
        law = queue.laws[i]
        #: No wait is longer than this, which may be infinite.
        self.longest: Expr = S.Infinity if law is None else law.longest
        if queue.most_items(i) == 0:
            self.longest = S.Zero

    def _in_state(self, formula: WaitFormula, state: SteadyState[V]) -> V:
        key = ("counted", self._class, self._matched)
        return formula(state.once(key, lambda: ConditionalWait(state, self._class, self._matched)))

    def exact_value(self, key: Hashable, formula: WaitFormula, extra: Sequence[Expr]) -> Expr:
        """The value in exact numbers. It takes the ages, whatever method the metrics take."""
        solver = self._solver
        by_ages = solver.keep(
            "waits", lambda: Solver(solver.description, ByExponentials, solver.stability)
        )
        key = (key, self._class, self._matched)
        return by_ages.evaluate(key, partial(self._in_state, formula), extra=extra)

    def ball(
        self, formula: WaitFormula, exactly: Callable[[], Expr], extra: Sequence[Expr] = ()
    ) -> arb:
        """The value in floats. ``exactly`` is a last way to it, if the model has exact values."""
        has_exact_values = not self._solver.description.is_numeric
        in_state = partial(self._in_state, formula)
        return self._solver.ball(in_state, exactly if has_exact_values else None, extra)

    def value(self, key: Hashable, formula: WaitFormula, extra: Sequence[Expr] = ()) -> Expr:
        """The value of a formula, which ``key`` tells from all others. It converts ``extra``."""
        solver = self._solver
        exactly = partial(self.exact_value, key, formula, extra)
        if solver.is_numeric:
            return solver.rounded(self.ball(formula, exactly, extra))
        try:
            return exactly()
        except BudgetError as refusal:
            raise advised(refusal, solver.advice_on_floats(refusal)) from None

    def constant(self, number: int) -> Expr:
        """A value that needs no work, provided that the law is defined."""
        return self.value(("constant", number), lambda wait: wait.numbers.whole(number))

    def transform(self, u: Expr) -> Expr:
        """E[exp(-u T)]."""
        if self.longest == 0:
            return self.constant(1)
        return self.value(("transform", u), lambda w: w.transform(w.numbers.convert(u)), [u])
