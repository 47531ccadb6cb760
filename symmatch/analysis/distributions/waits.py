"""The law of a class's wait, which the ages give where Proposition 10 does not."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, cast

import sympy
from flint import arb
from sympy import Dummy, Expr, S

from symmatch.analysis.distributions.counts import moment_order
from symmatch.analysis.distributions.float_times import falls_to
from symmatch.analysis.distributions.times import (
    DIGITS,
    MatchingTimeDistribution,
    NumericTimeDistribution,
    or_else,
    refuse_nested,
    valid_probability,
)
from symmatch.arguments import as_bool, whole_number
from symmatch.errors import InputError, NotApplicableError
from symmatch.labels import Label, comma_list
from symmatch.models.base import AnyModel, solver_of, with_arithmetic
from symmatch.models.forms import Form
from symmatch.models.kinds import Extra, require_extra
from symmatch.models.matching.waits import Counted, WaitFormula, WaitSolver
from symmatch.numbers.balls import ATTEMPTS, Balls, to_float
from symmatch.numbers.exponentials import doubtful_divisors
from symmatch.numbers.symbols.signs import sign
from symmatch.patience.laws import Deadline

_T = Dummy("t")
_BITS_PER_DIGIT = 3.33


class _TailInBalls:
    """The formulas of an exact law, at numbers."""

    def __init__(self, numbers: Balls, survival: Expr, density: Expr, longest: Expr) -> None:
        self._survival = numbers.at(survival, _T)
        self.density = numbers.at(density, _T)
        self._longest = arb.pos_inf() if longest.is_infinite else numbers.convert(longest)

    def survival(self, t: arb) -> arb:
        return arb(0) if t >= self._longest else self._survival(t)


@dataclass(frozen=True, repr=False)
class WaitDistribution(MatchingTimeDistribution):
    """The law of the time until an item of one class is matched or abandons.

    `matching_time_distribution` returns it for a model with abandonment or a capacity, and for a
    class that can match itself. It has the methods of `MatchingTimeDistribution`. Items that are
    lost for lack of room do not count.

    Attributes
    ----------
    model : MatchingModel or CallCenter
        The model that the law is about.
    label : label
        The class, or the type of call.
    matched : bool
        Whether it is the law of only those items that are matched in the end.

    Examples
    --------
    >>> import symmatch as sm
    >>> perishable = sm.MatchingModel([(1, 2)], [1, 1], patience="deadline(2)")
    >>> law = sm.matching_time_distribution(perishable, 1)
    >>> law.longest, law.atom(), law.atom_at_deadline()
    (2, 2/5, 1/5)
    """

    matched: bool = False

    @cached_property
    def _solver(self) -> WaitSolver:
        solver = solver_of(self.model)
        return WaitSolver(solver, solver.description.index(self.label), self.matched)

    @property
    def longest(self) -> Expr:
        """The time that no wait exceeds, such as a deadline; or else infinity."""
        return self._solver.longest

    def _tail_formula(self, t: Expr) -> Expr:
        return self._solver.value(("tail", t), lambda w: w.survival(w.numbers.convert(t)), [t])

    def _density_formula(self, t: Expr) -> Expr:
        return self._solver.value(("density", t), lambda w: w.density(w.numbers.convert(t)), [t])

    @property
    def conditions(self) -> tuple[Expr, ...]:
        """The relations among the parameters under which ``survival`` and ``density`` hold.

        They keep the formulas from dividing by 0. Where one fails, put the rates into the model
        first, and ask for the law again.
        """
        if self.model.is_numeric or not self.model.parameters:
            return ()
        return _conditions_of(self._tail_formula(_T))

    def _before_the_end(self, t: Any, formula: Any, before_zero: int) -> Expr:
        t = self._time(t)
        if sign(t) == -1:
            return self._solver.constant(before_zero)
        time_left = 1 if self.longest.is_infinite else sign(self.longest - t)
        if self.longest == 0 or time_left in (-1, 0):
            return self._solver.constant(0)
        value = formula(t)
        holds = sympy.And(*_conditions_of(value))
        if time_left == 1:
            return sympy.Piecewise((value, holds))
        return sympy.Piecewise((value, holds & (t < self.longest)), (0, t >= self.longest))

    def survival(self, t: Any) -> Expr:
        return self._before_the_end(t, self._tail_formula, before_zero=1)

    def density(self, t: Any) -> Expr:
        return self._before_the_end(t, self._density_formula, before_zero=0)

    def atom(self) -> Expr:
        if self.longest == 0:
            return self._solver.constant(1)
        return self._solver.value("atom", Counted.at_once)

    @property
    def _has_deadline(self) -> bool:
        description = solver_of(self.model).description
        return isinstance(description.queue.laws[description.index(self.label)], Deadline)

    def atom_at_deadline(self) -> Expr:
        if not self._has_deadline or self.longest == 0:  # Then `atom` has all the mass.
            return self._solver.constant(0)
        return self._solver.value("abandons", Counted.abandoning)

    def moment(self, n: int, *, form: Form = "auto") -> Expr:
        n = moment_order(n, self.model.budget)
        refuse_nested(form, "exponentials")
        if n == 0 or self.longest == 0:
            return self._solver.constant(int(n == 0))
        return self._solver.value(("moment", n), lambda wait: wait.moment(n))

    def quantile(self, p: Any, *, digits: int = 15) -> Expr:
        p = valid_probability(p)
        DIGITS.check(whole_number(digits, "The number of digits", 1), self.model.budget)
        if self.model.parameters:
            parameters = comma_list(self.model.parameters)
            raise InputError(f"A quantile needs numbers: give values to {parameters}.")
        if p == 0 or self.longest == 0 or self.survival(0).is_zero:
            return S.Zero
        if p == 1:
            return self.longest
        if self.model.is_numeric:
            return self._quantile_in_floats(p, digits)
        return self._exact_quantile(p, digits)

    def _quantile_in_floats(self, p: Expr, digits: int) -> Expr:
        def formula(wait: Counted[arb]) -> arb:
            chance = wait.numbers.convert(1 - p)
            if self._has_deadline and not wait.abandoning() < chance:
                deadline = wait.numbers.convert(self.longest)
                if wait.abandoning() >= chance:
                    return deadline
                # The quantile is the deadline, or as far before it as floats cannot tell.
                return deadline + arb(0, abs(wait.abandoning() - chance) / wait.density(deadline))
            return falls_to(wait, chance, wait.moment(1))

        exact = replace(self, model=with_arithmetic(self.model))
        doubt = "Floats cannot tell this probability from that of no wait, whose quantile is 0."
        exactly = or_else(lambda: exact.quantile(p, digits=20), doubt)
        ball = self._solver.ball(cast(WaitFormula, formula), exactly)
        return S.Zero if ball.is_zero() else solver_of(self.model).rounded(ball, digits)

    def _exact_quantile(self, p: Expr, digits: int) -> Expr:
        """Bisection in ball arithmetic, with more bits until enough of them are left."""
        if not _is_clearly_positive(p - self.atom()):
            return S.Zero
        if not _is_clearly_positive(1 - p - self.atom_at_deadline()):
            return self.longest
        survival, density = self._tail_formula(_T), self._density_formula(_T)
        exact_mean = self.mean()  # No turn at the model may begin within `Balls.precision`.
        bits = int(_BITS_PER_DIGIT * digits) + 10
        for refinement in range(ATTEMPTS):
            numbers = Balls(refinement=refinement)
            if numbers.bits > bits:
                with numbers.precision():
                    tail = _TailInBalls(numbers, survival, density, self.longest)
                    chance, mean = numbers.convert(1 - p), numbers.convert(exact_mean)
                    ball = falls_to(tail, chance, mean, halvings=bits + 10)
                    if ball.rel_accuracy_bits() >= bits:
                        return to_float(ball, digits)
        raise NotApplicableError("Too much cancels in this quantile. Ask model.numeric() for it.")


def _is_clearly_positive(number: Expr) -> bool:
    """To some 2,400 digits. A long deadline comes nearer to a tie than `sign` could ever tell."""
    numbers = Balls(refinement=ATTEMPTS - 1)
    with numbers.precision():
        return bool(numbers.at(number, _T)(numbers.zero) > 0)


def _conditions_of(formula: Expr) -> tuple[Expr, ...]:
    return tuple(sympy.Ne(divisor, 0, evaluate=False) for divisor in doubtful_divisors(formula))


def matching_time_distribution(
    model: AnyModel, i: Label, *, matched: bool = False
) -> MatchingTimeDistribution:
    """Give the law of the time that an item of class i waits, until it is matched or abandons.

    The item arrives in the steady state, and its time is 0 if it is matched on arrival. Items that
    are lost for lack of room do not count. In a call centre it is the wait of a call, until an
    agent answers or the caller hangs up.

    Parameters
    ----------
    model : MatchingModel or CallCenter
        The model. One from ``model.numeric()`` gives values in floats.
    i : label
        The class, or the type of call.
    matched : bool, default False
        Whether to count only the items that are matched in the end, and not those that abandon.

    Returns
    -------
    MatchingTimeDistribution
        The law, with the methods ``atom()``, ``atom_at_deadline()``, ``survival(t)``,
        ``density(t)``, ``moment(n)``, ``mean()`` and ``quantile(p, digits=15)``, and the
        ``conditions`` of its formulas.

    Raises
    ------
    InputError
        If the model is of another kind, or the class is unknown.
    UnstableError
        If the model has no steady state.
    NotApplicableError
        If the graph has one-way arcs.

    References
    ----------
    Comte (2021), Proposition 10, doi:10.1080/15326349.2021.1962352.

    With patience or a capacity, the law is the package's own result. The sections "Who abandons,
    and the law of the wait" and "Call centres" of the manual's page on mathematics prove it.

    Examples
    --------
    >>> import symmatch as sm
    >>> paw = sm.MatchingModel(sm.graphs.paw(), "degree")
    >>> sm.matching_time_distribution(paw, 4).survival("t")
    (t/8 + 3/4)*exp(-t/4)
    >>> perishable = sm.MatchingModel([(1, 2)], [1, 1], patience="deadline(2)")
    >>> [sm.matching_time_distribution(perishable, 1, matched=m).mean() for m in (False, True)]
    [4/5, 1/2]
    """
    require_extra(model, Extra.WAITS, "matching_time_distribution")
    solver = solver_of(model)
    description = solver.description
    matched = as_bool(matched, "matched")
    label = model.classes[description.index(i)]
    has_plain_wait = description.has_plain_wait(label)
    solver.stable_point()
    if not has_plain_wait:
        return WaitDistribution(model, label, matched)
    exact = MatchingTimeDistribution(with_arithmetic(model), label)
    if model.is_numeric:
        return NumericTimeDistribution(model, label, exact)
    return exact
