"""The methods of the law of any time. Their values come from a `TimeSource`."""

from typing import Any

from sympy import Expr, S

from symmatch.analysis.distributions.counts import moment_order
from symmatch.analysis.distributions.time_sources import TimeSource
from symmatch.arguments import whole_number
from symmatch.display import Result
from symmatch.errors import InputError
from symmatch.labels import Label, comma_list
from symmatch.models.base import AnyModel, solver_of
from symmatch.models.forms import Form
from symmatch.numbers.symbols.parsing import to_expression
from symmatch.numbers.symbols.signs import sign


class TimeLaw(Result):
    """The law of a time T. A subclass says which time, by its `_source`."""

    model: AnyModel
    label: Label | None

    @property
    def _source(self) -> TimeSource:
        raise NotImplementedError

    @property
    def longest(self) -> Expr:
        """The value that the time never exceeds, such as a deadline; or else infinity."""
        return self._source.longest

    @property
    def conditions(self) -> tuple[Expr, ...]:
        """The relations among the parameters under which ``survival`` and ``density`` hold.

        They keep the formulas from dividing by 0. Where one fails, put the rates into the model
        first, and ask for the law again.
        """
        return self._source.conditions()

    def _time(self, t: Any) -> Expr:
        t = solver_of(self.model).description.expression(t)
        if t.is_real is False:
            raise InputError(f"A time is a real number, unlike {t}.")
        return t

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

        References
        ----------
        Comte (2021), Proposition 10.

        Examples
        --------
        >>> import symmatch as sm
        >>> paw = sm.MatchingModel(sm.graphs.paw(), "degree")
        >>> law = sm.matching_time_distribution(paw, 4)
        >>> law.survival("t"), law.survival(4)
        ((t/8 + 3/4)*exp(-t/4), 5*exp(-1)/4)
        """
        t = self._time(t)
        if sign(t) == -1:
            return self._source.constant(1)
        return self._source.survival(t)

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

        References
        ----------
        Comte (2021), Proposition 10.

        Examples
        --------
        >>> import symmatch as sm
        >>> paw = sm.MatchingModel(sm.graphs.paw(), "degree")
        >>> law = sm.matching_time_distribution(paw, 4)
        >>> law.density("t")
        (t/32 + 1/16)*exp(-t/4)
        """
        t = self._time(t)
        if sign(t) == -1:
            return self._source.constant(0)
        return self._source.density(t)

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
        Comte (2021), Section 4.2 and Proposition 10.

        Examples
        --------
        >>> import symmatch as sm
        >>> paw = sm.MatchingModel(sm.graphs.paw(), "degree")
        >>> law = sm.matching_time_distribution(paw, 4)
        >>> law.atom(), 1 - paw.waiting_probability(4)
        (1/4, 1/4)
        """
        return self._source.atom()

    def atom_at_deadline(self) -> Expr:
        """Compute the probability of waiting until the deadline, and abandoning there.

        A deadline is a patience of fixed length, so it gives that one value of the time a positive
        probability. In a set of classes with different deadlines, each item counts at its own.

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
        return self._source.atom_at_deadline()

    def moment(self, n: int, *, form: Form = "auto") -> Expr:
        """Compute E[T^n], the mean of the n-th power of the time T.

        Parameters
        ----------
        n : int
            The order of the moment, from 0.
        form : {"auto", "reduced", "nested"}, default "auto"
            How a formula is written: "reduced" is one fraction in lowest terms, "nested" is the
            recursion as it ran, and "auto" chooses a short form. The value is the same. Only
            the laws of Proposition 10 and of pools have a nested form.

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
        Comte (2021), Proposition 10.

        Examples
        --------
        >>> import symmatch as sm
        >>> paw = sm.MatchingModel(sm.graphs.paw(), "degree")
        >>> law = sm.matching_time_distribution(paw, 4)
        >>> law.moment(2)
        56
        """
        return self._source.moment(moment_order(n, self.model.budget), form)

    def mean(self, *, form: Form = "auto") -> Expr:
        """Compute E[T], the mean of the time T.

        Parameters
        ----------
        form : {"auto", "reduced", "nested"}, default "auto"
            How a formula is written, as for ``moment``.

        Returns
        -------
        sympy.Expr
            The mean. Times of 0 count too.

        Raises
        ------
        NotApplicableError
            If the law has no such form.

        References
        ----------
        Comte (2021), Proposition 10.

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
        Comte (2021), Proposition 10.

        Examples
        --------
        >>> import symmatch as sm
        >>> paw = sm.MatchingModel(sm.graphs.paw(), "degree")
        >>> law = sm.matching_time_distribution(paw, 4)
        >>> law.quantile(0.95, digits=5), law.quantile(0.25)
        (16.036, 0)
        """
        p = to_expression(p)
        if not p.is_number or not p.is_real or not 0 <= p <= 1:
            raise InputError(f"A quantile needs a probability between 0 and 1, not {p}.")
        digits = whole_number(digits, "The number of digits", 1)
        parameters = self._source.parameters()
        if parameters:
            raise InputError(f"A quantile needs numbers: give values to {comma_list(parameters)}.")
        if p == 0 or self._source.is_always_zero():
            return S.Zero
        if p == 1:
            return self.longest
        return self._source.time_at(p, digits)
