"""A wait that Proposition 10 does not cover: with abandonment, a capacity or a loop."""

from collections.abc import Callable, Hashable, Sequence
from functools import cached_property, partial
from typing import Generic, Protocol

from flint import arb
from sympy import Expr, Max, S

from symmatch.errors import BudgetError, NotApplicableError, UndefinedError, advised
from symmatch.models.class_sets import Positions
from symmatch.models.description import Description
from symmatch.models.solver import Solver
from symmatch.models.steady_state import SteadyState
from symmatch.numbers.base import V
from symmatch.numbers.symbols.signs import sign
from symmatch.patience.laws import Deadline
from symmatch.solve.graphs.by_deadline import ByExponentials
from symmatch.solve.method import Wait
from symmatch.solve.queue import Queue


def _longest_wait(queue: Queue, i: int) -> Expr:
    """No wait of class i is longer than this, which may be infinite."""
    if queue.most_items(i) == 0:
        return S.Zero
    law = queue.laws[i]
    return S.Infinity if law is None else law.longest


class ConditionalWait(Generic[V]):
    """The wait of an arrival of some classes, given that it is ``matched``, or else not lost.

    A class's own `Wait` holds only before its deadline. So the methods that take a time are told
    ``among`` which classes an item can wait that long.
    """

    def __init__(self, state: SteadyState[V], classes: Positions, matched: bool) -> None:
        self.numbers = numbers = state.numbers
        self._state = state
        self._matched = matched
        weights = {i: state.matched(i) if matched else state.admitted(i) for i in classes}
        #: For each class of which the law counts any arrivals, the share that it counts.
        self.shares = {i: x / state.total for i, x in weights.items() if not numbers.is_zero(x)}
        if not self.shares:
            reason = "no such item is ever matched" if matched else "every such arrival is lost"
            raise UndefinedError(reason, "the law of this wait")
        self._waiting = [i for i in self.shares if _longest_wait(state.queue, i) != 0]

    def _mean(self, value: Callable[[int], V], among: Sequence[int]) -> V:
        """From means over all the arrivals of each class, the mean over those that count."""
        add, rates, shares = self.numbers.sum, self._state.rates, self.shares
        values = {i: value(i) for i in among if i in shares}
        if len(shares) == 1:  # Its rate cancels, and may be 0.
            return add([*values.values()]) / add([*shares.values()])
        counted = add([rates[i] * share for i, share in shares.items()])
        return add([rates[i] * x for i, x in values.items()]) / counted

    def _wait(self, i: int) -> Wait[V]:
        wait = self._state.wait(i, self._matched)
        if wait is None:
            raise NotApplicableError("This method has no law of times.")
        return wait

    def survival(self, t: V, among: Sequence[int]) -> V:
        """P(T > t)."""
        return self._mean(lambda i: self._wait(i).survival(t), among)

    def density(self, t: V, among: Sequence[int]) -> V:
        """Minus the slope of that."""
        return self._mean(lambda i: self._wait(i).density(t), among)

    def moment(self, n: int) -> V:
        """E[T^n], for an n of at least 1."""
        return self._mean(lambda i: self._wait(i).moment(n), self._waiting)

    def transform(self, u: V) -> V:
        """E[exp(-u T)]."""

        def of_class(i: int) -> V:
            return self._wait(i).transform(u) if i in self._waiting else self.shares[i]

        return self._mean(of_class, [*self.shares])

    def at_once(self) -> V:
        """P(T = 0). An item leaves on arrival if it is matched, or has a deadline of 0."""
        state = self._state

        def of_class(i: int) -> V:
            return state.matched_at_once(i) / state.total if i in self._waiting else self.shares[i]

        return self._mean(of_class, [*self.shares])

    def abandoning(self, among: Sequence[int]) -> V:
        """The chance of being of these classes, and abandoning."""
        if self._matched:
            return self.numbers.zero
        return self._mean(self._state.abandonment_probability, among)


class WaitFormula(Protocol):
    """A quantity of a wait, as the way to compute it in any number system."""

    def __call__(self, wait: ConditionalWait[V], /) -> V: ...


class WaitSolver:
    """Runs formulas on the wait of some classes: in floats if the model is numeric, or exactly."""

    def __init__(self, solver: Solver[Description], classes: Positions, matched: bool) -> None:
        self._solver = solver
        self._classes = classes
        self._matched = matched

    @cached_property
    def ends(self) -> dict[int, Expr]:
        """The longest wait of each class that can wait at all. It may be infinite."""
        queue = self._solver.description.queue
        ends = {i: end for i in self._classes if (end := _longest_wait(queue, i)) != 0}
        if len(set(ends.values())) <= 1:
            return ends
        return {i: end for i, end in ends.items() if self._counts(i)}

    def _counts(self, i: int) -> bool:
        """Whether the law counts any item of class i."""
        return not self.value(("counts", i), lambda w: w.numbers.whole(int(i in w.shares))).is_zero

    @cached_property
    def longest(self) -> Expr:
        """No wait is longer than this. In an exact model, the classes that wait all have it."""
        ends = set(self.ends.values()) or {S.Zero}
        return ends.pop() if len(ends) == 1 else Max(*ends)

    @cached_property
    def deadlines(self) -> dict[Expr, list[int]]:
        """The classes that have each positive deadline."""
        laws = self._solver.description.queue.laws
        deadlines: dict[Expr, list[int]] = {}
        for i, end in self.ends.items():
            if isinstance(laws[i], Deadline):
                deadlines.setdefault(end, []).append(i)
        return deadlines

    def outlasting(self, t: Expr) -> list[int]:
        """The classes whose wait may be longer than t."""
        return [i for i, end in self.ends.items() if end.is_infinite or sign(end - t) in (1, None)]

    def _in_state(self, formula: WaitFormula, state: SteadyState[V]) -> V:
        counted = (self._classes, self._matched)
        return formula(state.once(("counted", *counted), lambda: ConditionalWait(state, *counted)))

    def exact_value(self, key: Hashable, formula: WaitFormula, extra: Sequence[Expr]) -> Expr:
        """The value in exact numbers. It takes the ages, whatever method the metrics take."""
        solver = self._solver
        by_ages = solver.keep(
            "waits", lambda: Solver(solver.description, ByExponentials, solver.stability)
        )
        key = (key, self._classes, self._matched)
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
