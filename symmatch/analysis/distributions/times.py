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

from symmatch.analysis.distributions import float_times
from symmatch.analysis.distributions.counts import moment_order
from symmatch.analysis.distributions.facet_sums import THETA, FacetSums
from symmatch.arguments import whole_number
from symmatch.budget import Limit
from symmatch.digits import warn_if_unprintable
from symmatch.display import Result
from symmatch.errors import BudgetError, InputError, NotApplicableError, advised
from symmatch.labels import Label, comma_list
from symmatch.models.base import AnyModel, solver_of, with_arithmetic
from symmatch.models.float_solver import Exactly
from symmatch.models.forms import Form, valid_form
from symmatch.models.pool import ServerPool, pool_solver
from symmatch.numbers.floats import Multiprecision
from symmatch.numbers.functions import variables_of
from symmatch.numbers.laurent import provided
from symmatch.numbers.symbols.expressions import parts, symbols_in
from symmatch.numbers.symbols.parsing import to_expression
from symmatch.numbers.symbols.precision import approximate
from symmatch.numbers.symbols.signs import sign
from symmatch.numbers.tails import Tail, Term, TermSum, U, as_mixture, tail_of
from symmatch.solve.graphs.by_marginals import ByLaws

DIGITS = Limit("This quantile", 2_000, "digits", "Ask for fewer")


def valid_probability(p: Any) -> Expr:
    p = to_expression(p)
    if not p.is_number or not p.is_real or not 0 <= p <= 1:
        raise InputError(f"A quantile needs a probability between 0 and 1, not {p}.")
    return p


def refuse_nested(form: Form, terms: str) -> None:
    """For a law whose moments are sums over some ``terms``, and come from no recursion."""
    if valid_form(form) == "nested":
        raise NotApplicableError(
            f'The moments of this law are sums over {terms}, and have no form="nested". '
            "Leave it out."
        )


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
        """The relations among the parameters under which ``survival`` and ``density`` hold.

        They keep the formulas from dividing by 0. Where one fails, put the rates into the model
        first, and ask for the law again.
        """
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
        """Compute P(T > t), the probability that the time T lasts longer than t.

        Parameters
        ----------
        t : number, str or sympy.Expr
            The time. A symbol, or its name, gives a formula for t >= 0.

        Returns
        -------
        sympy.Expr
            The probability, which is 1 at a negative t. A formula is a Piecewise if it holds only
            under ``conditions``, or only up to a deadline.

        Raises
        ------
        InputError
            If t cannot be read, or is not real.
        NotApplicableError
            If the model is solved in floats, and t is not a number.
        BudgetError
            If the work is past the model's budget.

        References
        ----------
        Comte (2021), Proposition 10, doi:10.1080/15326349.2021.1962352, gives the transform of the
        law. With patience or a capacity, the law is the package's own result: see "Who abandons,
        and the law of the wait" on the manual's page on mathematics. For a pool, see "Server pools"
        there.

        Examples
        --------
        >>> import symmatch as sm
        >>> paw = sm.MatchingModel(sm.graphs.paw(), "degree")
        >>> law = sm.matching_time_distribution(paw, 4)
        >>> law.survival("t"), law.survival(4)
        ((t/8 + 3/4)*exp(-t/4), 5*exp(-1)/4)
        """
        return self._at(self._survival, t, S.One)

    def density(self, t: Any) -> Expr:
        """Compute the probability density of the time T at t > 0.

        It leaves out the probabilities of single values. Its integral, ``atom()`` and
        ``atom_at_deadline()`` add up to 1.

        Parameters
        ----------
        t : number, str or sympy.Expr
            The time. A symbol, or its name, gives a formula for t > 0.

        Returns
        -------
        sympy.Expr
            The density, which is 0 at a negative t. A formula is a Piecewise if it holds only under
            ``conditions``, or only up to a deadline.

        Raises
        ------
        InputError
            If t cannot be read, or is not real.
        NotApplicableError
            If the model is solved in floats, and t is not a number.
        BudgetError
            If the work is past the model's budget.

        References
        ----------
        Comte (2021), Proposition 10, doi:10.1080/15326349.2021.1962352, gives the transform of the
        law. With patience or a capacity, the law is the package's own result: see "Who abandons,
        and the law of the wait" on the manual's page on mathematics. For a pool, see "Server pools"
        there.

        Examples
        --------
        >>> import symmatch as sm
        >>> paw = sm.MatchingModel(sm.graphs.paw(), "degree")
        >>> law = sm.matching_time_distribution(paw, 4)
        >>> law.density("t")
        (t/32 + 1/16)*exp(-t/4)
        """
        return self._at(self._density, t, S.Zero)

    def atom_at_deadline(self) -> Expr:
        """Compute the probability of waiting until the deadline, and abandoning there.

        A deadline is a patience of fixed length, so it gives that one value of the time a positive
        probability.

        Returns
        -------
        sympy.Expr
            The probability. It is 0 if the class has no deadline, and also if the deadline is 0,
            since ``atom()`` then has all the mass.

        References
        ----------
        The result is the package's own. The section "Any law of patience" of the manual's page on
        mathematics proves it.

        Examples
        --------
        >>> import symmatch as sm
        >>> model = sm.MatchingModel([(1, 2)], [1, 1], patience="deadline(D)")
        >>> sm.matching_time_distribution(model, 1).atom_at_deadline()
        1/(2*D + 1)
        """
        return Float(0) if self.model.is_numeric else S.Zero

    def atom(self) -> Expr:
        """Compute P(T = 0), the probability that there is no wait at all.

        For a matching time, it is the probability of a match on arrival, or 1 under a deadline of
        0. For a sojourn time it is 0, since every job needs service.

        Returns
        -------
        sympy.Expr
            The probability.

        References
        ----------
        Comte (2021), Section 4.2 and Proposition 10, doi:10.1080/15326349.2021.1962352.

        Examples
        --------
        >>> import symmatch as sm
        >>> paw = sm.MatchingModel(sm.graphs.paw(), "degree")
        >>> law = sm.matching_time_distribution(paw, 4)
        >>> law.atom(), 1 - paw.waiting_probability(4)
        (1/4, 1/4)
        """
        with self._tail() as tail:
            field = tail.field
            waiting = field.sum([polynomial[0] for _, polynomial in tail.terms])
            return field.expression(field.one - waiting)

    def moment(self, n: int, *, form: Form = "auto") -> Expr:
        """Compute E[T^n], the mean of the n-th power of the time T.

        Parameters
        ----------
        n : int
            The order of the moment, from 0.
        form : {"auto", "reduced", "nested"}, default "auto"
            How a formula is written: "reduced" is one fraction in lowest terms, "nested" is the
            recursion as it ran, and "auto" chooses a short form. The value is the same. A
            `LimitLaw` and a `WaitDistribution` have no nested form.

        Returns
        -------
        sympy.Expr
            The moment about 0. Times of 0 count too.

        Raises
        ------
        InputError
            If n is not a whole number from 0, or the form is unknown.
        NotApplicableError
            If the law has no such form.
        BudgetError
            If the order, or the work, is past the model's budget.

        References
        ----------
        Comte (2021), Proposition 10, doi:10.1080/15326349.2021.1962352, gives the transform of the
        law. With patience or a capacity, the law is the package's own result: see "Who abandons,
        and the law of the wait" on the manual's page on mathematics. For a pool, see "Server pools"
        there.

        Examples
        --------
        >>> import symmatch as sm
        >>> paw = sm.MatchingModel(sm.graphs.paw(), "degree")
        >>> law = sm.matching_time_distribution(paw, 4)
        >>> law.moment(2)
        56
        """
        n = moment_order(n, self.model.budget)
        refuse_nested(form, "its poles")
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
        """Compute E[T], the mean of the time T.

        Parameters
        ----------
        form : {"auto", "reduced", "nested"}, default "auto"
            How a formula is written: "reduced" is one fraction in lowest terms, "nested" is the
            recursion as it ran, and "auto" chooses a short form. The value is the same. A
            `LimitLaw` and a `WaitDistribution` have no nested form.

        Returns
        -------
        sympy.Expr
            The mean. Times of 0 count too.

        Raises
        ------
        NotApplicableError
            If the law has no such form.
        BudgetError
            If the work is past the model's budget.

        References
        ----------
        Comte (2021), Proposition 10, doi:10.1080/15326349.2021.1962352, gives the transform of the
        law. With patience or a capacity, the law is the package's own result: see "Who abandons,
        and the law of the wait" on the manual's page on mathematics. For a pool, see "Server pools"
        there.

        Examples
        --------
        >>> import symmatch as sm
        >>> paw = sm.MatchingModel(sm.graphs.paw(), "degree")
        >>> law = sm.matching_time_distribution(paw, 4)
        >>> law.mean(), paw.mean_matching_time(4)
        (5, 5)
        """
        return self.moment(1, form=form)

    def quantile(self, p: Any, *, digits: int = 15) -> Expr:
        """Find the least time t with P(T <= t) >= p.

        Parameters
        ----------
        p : number or str
            A probability from 0 to 1. The median has p = 1/2.
        digits : int, default 15
            The significant digits of the result. A model that is solved in floats gives no more
            digits than it has.

        Returns
        -------
        sympy.Expr
            A SymPy float. It is exactly 0 if p is at most ``atom()``. At p = 1 it is the longest
            time that can occur, which is a deadline or infinity.

        Raises
        ------
        InputError
            If p is no probability, if ``digits`` is not a whole number from 1, or if the law still
            has parameters.
        BudgetError
            If the digits, or the work, are past the model's budget.

        References
        ----------
        Comte (2021), Proposition 10, doi:10.1080/15326349.2021.1962352, gives the transform of the
        law. With patience or a capacity, the law is the package's own result: see "Who abandons,
        and the law of the wait" on the manual's page on mathematics. For a pool, see "Server pools"
        there.

        Examples
        --------
        >>> import symmatch as sm
        >>> paw = sm.MatchingModel(sm.graphs.paw(), "degree")
        >>> law = sm.matching_time_distribution(paw, 4)
        >>> law.quantile(0.95, digits=5), law.quantile(0.25)
        (16.036, 0)
        """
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
    """The law of T_i, the time that an item of class i waits for its match.

    `matching_time_distribution` returns it. The time is 0 with the probability ``atom()``. Beyond
    0, its tail P(T_i > t) is a sum of polynomials times exponentials.

    Attributes
    ----------
    model : model
        The model that the law is about.
    label : label
        The class i.

    Examples
    --------
    >>> import symmatch as sm
    >>> paw = sm.MatchingModel(sm.graphs.paw(), "degree")
    >>> law = sm.matching_time_distribution(paw, 4)
    >>> law.atom(), law.survival("t"), law.mean()
    (1/4, (t/8 + 3/4)*exp(-t/4), 5)
    """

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
        solver = solver_of(self.model)
        i = solver.description.index(self.label)
        return solver.evaluate(("atom", i), lambda s: s.prompt_probability(i))

    def moment(self, n: int, *, form: Form = "auto") -> Expr:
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
    """The law of a matching time or of a sojourn time, in a model that is solved in floats.

    `matching_time_distribution` and `sojourn_time_distribution` return it for a model from
    ``model.numeric()``. It has the methods of `MatchingTimeDistribution`, but gives values at
    numbers only, and no formula in t.

    Attributes
    ----------
    model : model
        The numeric model that the law is about.
    label : label
        The class.
    exact : MatchingTimeDistribution
        The law of the exact model, which is used for whatever floats cannot tell.

    Examples
    --------
    >>> import symmatch as sm
    >>> paw = sm.MatchingModel(sm.graphs.paw(), "degree")
    >>> law = sm.matching_time_distribution(paw.numeric(), 4)
    >>> round(float(law.survival(4)), 5), law.exact.survival(4)
    (0.45985, 5*exp(-1)/4)
    """

    #: The law of the exact model, for whatever floats cannot tell.
    exact: MatchingTimeDistribution = dataclasses.field(repr=False, compare=False)

    @property
    def conditions(self) -> tuple[Expr, ...]:
        """An empty tuple, since values in floats hold under no further condition."""
        return ()

    @property
    def _position(self) -> int:
        return solver_of(self.model).description.index(self.label)

    def _value(self, formula: float_times.FloatFormula, exactly: Exactly, argument: Expr) -> Expr:
        solver = solver_of(self.model)
        exactly = or_else(exactly, "Floats give no digit of the law at this time.")
        return solver.rounded(solver.ball(formula, exactly, [argument]))

    def survival(self, t: Any) -> Expr:
        t = self._time(t)
        if sign(t) == -1:
            return self.moment(0)
        return self._value(
            float_times.survival(self._position, t), lambda: self.exact.survival(t), t
        )

    def density(self, t: Any) -> Expr:
        t = self._time(t)
        if sign(t) == -1:
            return Float(0)
        return self._value(float_times.density(self._position, t), lambda: self.exact.density(t), t)

    def quantile(self, p: Any, *, digits: int = 15) -> Expr:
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
    """The law of the time that a job of one class spends in a pool, from arrival to departure.

    `sojourn_time_distribution` returns it. It has the methods of `MatchingTimeDistribution`. Its
    ``atom()`` is 0, since every job needs service.

    Attributes
    ----------
    model : ServerPool
        The pool that the law is about.
    label : label
        The class of the job.

    Examples
    --------
    >>> import symmatch as sm
    >>> law = sm.sojourn_time_distribution(sm.ServerPool({"a": [1, 2]}, 1, 2), "a")
    >>> law.atom(), law.mean()
    (0, 1/3)
    """

    def atom(self) -> Expr:
        return S.Zero


@dataclass(frozen=True, repr=False)
class NumericSojournTimeDistribution(NumericTimeDistribution, SojournTimeDistribution):
    """The same for a pool from `numeric`."""


def sojourn_time_distribution(pool: ServerPool, i: Label) -> SojournTimeDistribution:
    """Give the law of the time that a job of class i spends in a pool of servers.

    This sojourn time runs from the job's arrival to its departure, so it holds both the wait and
    the service. The jobs of a class leave in the order of their arrival.

    Parameters
    ----------
    pool : ServerPool
        The pool. One from ``pool.numeric()`` gives values in floats.
    i : label
        The class of the job.

    Returns
    -------
    SojournTimeDistribution
        The law, with the methods ``survival(t)``, ``density(t)``, ``moment(n)``, ``mean()``,
        ``quantile(p, digits=15)``, ``atom()`` and ``atom_at_deadline()``, and the ``conditions`` of
        its formulas.

    Raises
    ------
    InputError
        If the model is not a `ServerPool`, or the class is unknown.
    UnstableError
        If the pool has no steady state.

    References
    ----------
    The recursion is from Bonald, Comte and Mathieu (2017), "Performance of balanced fairness in
    resource pools: a recursive approach". The section "Server pools" of the manual's page on
    mathematics derives the law from it.

    Examples
    --------
    >>> import symmatch as sm
    >>> pool = sm.ServerPool({"a": [1, 2]}, 1, 2)
    >>> sm.sojourn_time_distribution(pool, "a").survival("t")
    exp(-3*t)
    """
    solver = pool_solver(pool, "sojourn_time_distribution")
    position = solver.description.index(i)
    solver.stable_point()
    exact = SojournTimeDistribution(with_arithmetic(pool), pool.classes[position])
    if pool.is_numeric:
        return NumericSojournTimeDistribution(pool, exact.label, exact)
    return exact
