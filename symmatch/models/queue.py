"""The order-independent loss queue of Comte (2021), Definition 1, built from two functions."""

import itertools
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import sympy
from sympy import Expr, S, Symbol

from symmatch.arguments import as_bool
from symmatch.budget import UNFORESEEN, Meter, Refusals, Task
from symmatch.errors import BudgetError, InputError, NotApplicableError, SymmatchError
from symmatch.labels import Index, Label, braces, in_order
from symmatch.models.base import Model, records_decimal_input
from symmatch.models.description import Description
from symmatch.models.forms import Form
from symmatch.models.inputs import is_negative_at_positive_symbols, own_symbols, to_rates
from symmatch.models.kinds import Kind
from symmatch.models.memory import kept
from symmatch.models.shared_metrics import (
    EMPTY_PROBABILITY,
    LOSS_PROBABILITY,
    MEAN_JOBS,
    MEAN_SOJOURN_TIME,
    VARIANCE,
)
from symmatch.models.stability.conditions import Condition, Point
from symmatch.numbers.base import Numbers, V
from symmatch.numbers.symbols.decimal_input import noting_decimals
from symmatch.numbers.symbols.parsing import to_expression
from symmatch.numbers.symbols.rates import to_rate
from symmatch.numbers.symbols.signs import sign
from symmatch.solve.bits import Mask, has, mask_of, members
from symmatch.solve.graphs.by_counts import ByCounts
from symmatch.solve.graphs.counts import Counts, one_more
from symmatch.solve.queue import Queue
from symmatch.solve.recursion import Plan

State = tuple[Label, ...]

#: A unit is an item of a state, and each state counts as twenty more.
ITEMS = Task("Listing the states of this queue", UNFORESEEN * 500, "Take fewer classes or items")
_ENDLESS = replace(
    ITEMS,
    way_out="Exact results need finitely many states, or rates that depend only on the classes "
    "present: make the rule for feasible states finite, declare by_set=True",
)
_LONG = 1_000  # A rule that admits this many items of one class is taken to have no bound.
_STATES_CHECKED = 3_000
_LONGEST_CHECKED = 8


def _always(state: State) -> bool:
    return True


def _call(rule: Callable[[State], Any], state: State) -> Any:
    try:
        return rule(state)
    except SymmatchError:
        raise
    except Exception as error:
        raise InputError(
            f"A rule of the queue fails on the state {state[:20]}: {error!r}."
        ) from error


def _broken(condition: str, cause: str) -> InputError:
    return InputError(f"Not an order-independent loss queue: {cause} (Definition 1{condition}).")


def _limits_parameters(gain: Expr, rates: Sequence[Expr]) -> bool:
    """Whether a gain in the departure rate can be negative although none of the rates is."""
    factor, rest = gain.as_coeff_Mul()
    return not gain.is_number and not (factor > 0 and rest in rates)


@dataclass(frozen=True)
class _Breach:
    """Two states that should be alike break this ``clause`` of Definition 1."""

    clause: str
    cause: str


@dataclass(frozen=True)
class _Departure:
    """The rate at which items leave a state in which these classes are ``present``."""

    present: Mask
    rate: Expr


@dataclass(frozen=True)
class _AtPoint:
    """A rule for the departure rate, with values in the place of some of its parameters."""

    rule: Callable[[State], Any]
    symbols: Mapping[str, Symbol]
    point: Point

    def __call__(self, state: State) -> Expr:
        return to_expression(self.rule(state), self.symbols).xreplace(self.point)


class _Rules(Description):
    """The user's two functions, checked against Definition 1."""

    def __init__(
        self, arrival_rates: Any, departure_rate: Any, feasible: Any, by_set: bool, budget: float
    ) -> None:
        if not isinstance(arrival_rates, Mapping) or not arrival_rates:
            raise InputError("The arrival rates must be a mapping from classes to rates.")
        if not callable(departure_rate) or not callable(feasible):
            raise InputError("The departure rate and the rule for feasible states are functions.")
        index = Index(in_order(arrival_rates))
        short_states = [(i,) * length for length in (1, 2) for i in index.labels]
        first_rates = [_call(departure_rate, s) for s in short_states if _call(feasible, s)]
        self._symbols = own_symbols(arrival_rates, first_rates)
        super().__init__(
            index, to_rates(arrival_rates, index, "arrival rate", self._symbols), budget
        )
        self._departure_rate = departure_rate
        self._feasible = feasible
        self.by_set = as_bool(by_set, "by_set")
        self._meter = Meter(ITEMS, self.budget)
        self._refusals = Refusals()
        if self.rate(()) != 0:
            raise _broken("(c)(iii)", "the empty state must be feasible, with departure rate 0")
        for length in range(1, _LONGEST_CHECKED + 1):
            if length <= 2 or len(self.classes) ** length <= _STATES_CHECKED:
                for state in itertools.product(self.classes, repeat=length):
                    self._check(state)

    def arguments(self) -> dict[str, Any]:
        return {
            "arrival_rates": dict(zip(self.classes, self.rates)),
            "departure_rate": self._departure_rate,
            "feasible": self._feasible,
            "by_set": self.by_set,
            "budget": self.budget,
        }

    def arguments_at(self, point: Point) -> dict[str, Any]:
        return {
            "arrival_rates": {i: rate.xreplace(point) for i, rate in self.rate_of.items()},
            "departure_rate": _AtPoint(self._departure_rate, self._symbols, point),
        }

    @property
    def unknowns_of_verdict(self) -> tuple[Symbol, ...]:
        return ()  # It has no certificate of stability, even at numbers.

    def timed_class(self, i: Label) -> int:
        raise NotApplicableError(
            "The law of the sojourn time is not known for an OrderIndependentQueue: the customers "
            "of a class may overtake one another, so it does not follow from their number."
        )

    def rate(self, state: State) -> Expr | None:
        """The departure rate of a state, or None if it is not feasible."""
        return self.memory.keep(("departure rate", state), lambda: self._ask_rules(state))

    def _ask_rules(self, state: State) -> Expr | None:
        try:
            self._meter.spend(len(state) + 20)
        except BudgetError:
            if not self.by_set and self._seems_endless():
                _ENDLESS.check(self._meter.spent, self.budget, is_all=False)
            raise
        if not _call(self._feasible, state):
            return None
        what = f"The departure rate of the state {state[:20]}"
        with noting_decimals() as typed:
            rate = to_rate(_call(self._departure_rate, state), what, self._symbols)
        if rate in typed.rounded:
            self.rounded.add(rate)
        return rate

    def _seems_endless(self) -> bool:
        return any(_call(self._feasible, (i,) * _LONG) for i in self.classes)

    def _breach(self, state: State, other: State) -> _Breach | None:
        """How two states that should be alike differ, if they do."""
        rate, expected = self.rate(state), self.rate(other)
        if rate is None and expected is None:
            return None
        if rate is None or expected is None:
            return _Breach("(b)(i)", f"only one of {state} and {other} is feasible")
        if rate == expected or sympy.expand(rate - expected) == 0:
            return None
        return _Breach("(c)(i)", f"{state} departs at rate {rate}, but {other} at {expected}")

    def _check_by_set(self, state: State) -> None:
        """A state must be like the one that holds a single item of each of its classes."""
        limited_to_one = [i for i in set(state) if self.rate((i, i)) is None]
        if any(state.count(i) > 1 for i in limited_to_one):
            return
        breach = self._breach(state, tuple(dict.fromkeys(state)))
        if breach is not None:
            raise InputError(f"by_set=True does not hold: {breach.cause}.")

    def _check(self, state: State) -> None:
        """Refuse the rules if they break Definition 1 at this state."""
        rate = self.rate(state)
        breach = self._breach(state, tuple(sorted(state, key=self.index)))
        if breach is not None:
            raise _broken(breach.clause, breach.cause)
        if self.by_set:
            self._check_by_set(state)
        if rate is None:
            return
        before = self.rate(state[:-1])
        if before is None:
            raise _broken("(b)(ii)", f"{state} is feasible but {state[:-1]} is not")
        if rate == 0:
            raise _broken("(c)(iii)", f"the state {state} has departure rate 0")
        if is_negative_at_positive_symbols(rate - before):
            raise _broken("(c)(ii)", f"{state} departs at {rate}, below {before} for {state[:-1]}")

    def state(self, counts: Counts) -> State:
        return tuple(i for i, count in zip(self.classes, counts) for _ in range(count))

    @kept
    def queue(self) -> Queue:
        nothing = [0] * len(self.classes)
        return _RuledQueue(
            servers=nothing,
            conflicts=nothing,
            arrivals=self.rates,
            service=(),
            budget=self.budget,
            rules=self,
        )

    @kept
    def method(self) -> ByCounts:
        return ByCounts(self.queue)

    @kept
    def _departures(self) -> list[_Departure]:
        """The departure rate of each vector of counts, checked against each shorter one."""
        plan = self._refusals.attempt("plan", lambda: self.method.plan)
        for counts in plan.counts:
            for k, count in enumerate(counts):
                if count:
                    self._check((*self.state(one_more(counts, k, -1)), self.classes[k]))
        return [
            _Departure(step.present, self.rate(self.state(counts)))
            for step, counts in zip(plan.steps, plan.counts)
        ]

    @kept
    def _departure_rates(self) -> tuple[Expr, ...]:
        """Each of them once. A name in them must mean what it means in the arrival rates."""
        rates = tuple(dict.fromkeys(departure.rate for departure in self._departures))
        own_symbols(self.rates, rates)
        return rates

    @property
    def inputs(self) -> tuple[Expr, ...]:
        return (*self.rates, *self._departure_rates)

    @kept
    def conditions(self) -> Sequence[Condition]:
        conditions = []
        for departure in self._departures:
            repeating = departure.present & self.queue.repeating
            if repeating:
                demand = sympy.Add(*(self.rates[i] for i in members(repeating)))
                conditions.append(Condition(self.labels(repeating), (), demand, departure.rate))
        return conditions

    @property
    def conditions_cover_zeros(self) -> bool:
        return False

    @kept
    def constraints(self) -> tuple[Expr, ...]:
        """What one more item adds to the departure rate: by Definition 1, none slows the queue."""
        gains = []
        for counts, departure in zip(self.method.plan.counts, self._departures):
            for k, count in enumerate(counts):
                if count:
                    gains.append(departure.rate - self.rate(self.state(one_more(counts, k, -1))))
        return tuple(gain for gain in dict.fromkeys(gains) if _limits_parameters(gain, self.inputs))

    def violation(self, point: Point) -> Condition | None:
        for departure in self._departures:
            if sign(departure.rate.xreplace(point)) != 1:
                return Condition(self.labels(departure.present), (), S.Zero, S.Zero)
        return super().violation(point)

    def failing_at(self, value_of: Callable[[Expr], Expr]) -> Condition | None:
        values = {i: value_of(rate) for i, rate in self.rate_of.items()}
        for condition in self.conditions:
            demand = sympy.Add(*(values[i] for i in condition.classes))
            if sign(value_of(condition.supply) - demand) != 1:
                return condition
        return None


@dataclass(frozen=True, eq=False, kw_only=True)
class _RuledQueue(Queue):
    """A queue with the user's two functions in place of a graph."""

    rules: _Rules

    @property
    def by_counts(self) -> bool:
        return True

    @property
    def loses_items(self) -> bool:
        return True

    @cached_property
    def repeating(self) -> Mask:
        rules = self.rules
        twice = (k for k, i in enumerate(rules.classes) if rules.rate((i, i)) is not None)
        return mask_of(twice) if rules.by_set else 0

    def turned_away(self, counts: Counts, present: Mask, i: int) -> bool:
        if has(present & self.repeating, i):
            return False
        return self.rules.rate(self.rules.state(one_more(counts, i))) is None

    def departures(self, plan: Plan, numbers: Numbers[V]) -> list[V]:
        return [numbers.convert(self.rules.rate(self.rules.state(x))) for x in plan.counts]


_EMPTY = replace(
    EMPTY_PROBABILITY,
    lead="In the steady state, the probability that the queue is empty is",
)
_TIME = replace(
    MEAN_SOJOURN_TIME,
    meaning="the mean sojourn time of an admitted job",
    lead="The mean times that admitted jobs spend in the queue are",
)
_NUMBER = replace(
    MEAN_JOBS,
    lead="The mean numbers of jobs, in all and by class, are",
    time=_TIME,
)
_LOSS = replace(LOSS_PROBABILITY, lead="An arrival is lost with the probabilities")


class OrderIndependentQueue(Model[_Rules]):
    """A queue whose total departure rate does not depend on the order of its customers.

    A state is a tuple of the classes of the customers present, oldest first. The customers of each
    class arrive as a Poisson process, and one is lost if it would make a state that is not
    feasible. The customer in position p leaves at the departure rate of the first p customers, less
    that of the first p - 1.

    Results are exact. They need finitely many feasible states, or else ``by_set=True``. An unstable
    queue can be built, but its metrics raise `UnstableError`.

    Parameters
    ----------
    arrival_rates : mapping
        The rate of each class: a number, a SymPy expression, or a text that `parse` reads.
    departure_rate : function
        It takes a state, and gives the total rate at which customers leave it. That must be 0 for
        the empty state and positive for any other. It must not depend on the order of the
        customers, nor fall when one more arrives.
    feasible : function, optional
        It takes a state, and tells whether the queue can hold it. A feasible state must stay so
        when it is reordered or a customer leaves. By default, every state is feasible.
    by_set : bool, default False
        Whether both functions depend only on which classes are present, and not on their numbers. A
        class may still be limited to one customer.
    budget : float, default 1
        The factor on the work that a call may take. Raise it if a result ends in a `BudgetError`.

    Raises
    ------
    InputError
        If a rate or the budget is not valid, or if a function fails, breaks the conditions above,
        or contradicts ``by_set``.

    Notes
    -----
    The items present are all the customers, in service or waiting. So `mean_time` is
    `mean_sojourn_time`.

    A metric's ``i`` is a class, and where it is left out the value is for all classes together. A
    set or a list of classes may stand for it, and pools them: numbers add up, and probabilities and
    times are those of an arrival of the set.

    A metric's ``form`` says how a formula is written: "reduced" is one fraction in lowest terms,
    "nested" is the recursion as it ran, and "auto" picks a short one. The value is the same.

    A metric raises `InputError` for an unknown label or form, `UnstableError` if the model has no
    steady state, `NotApplicableError` if results are floats and a parameter has no value, and
    `BudgetError` if the work is past the `budget`.

    The conditions, and ``by_set``, are checked at once on all short states. Those on rates are
    checked again on every vector of counts that a result uses, so a metric too raises
    `InputError` if a function breaks them.

    Models are immutable, and threads can share one. A queue pickles if its two functions do.

    References
    ----------
    Comte (2021), Definition 1, doi:10.1080/15326349.2021.1962352.

    Examples
    --------
    Two servers of rate 1 have room for three customers in all.

    >>> import symmatch as sm
    >>> queue = sm.OrderIndependentQueue({1: 1}, lambda c: min(len(c), 2), lambda c: len(c) <= 3)
    >>> queue.empty_probability()
    4/11
    """

    @records_decimal_input
    def __init__(
        self,
        arrival_rates: Mapping[Label, Any],
        departure_rate: Callable[[State], Any],
        feasible: Callable[[State], bool] = _always,
        *,
        by_set: bool = False,
        budget: float = 1,
    ) -> None:
        super().__init__(_Rules(arrival_rates, departure_rate, feasible, by_set, budget))

    def __repr__(self) -> str:
        return f"<OrderIndependentQueue: classes {braces(self.classes, 10)}>"

    def mean_sojourn_time(self, i: Label | None = None, *, form: Form = "auto") -> Expr:
        """The mean time from the arrival of a customer to its departure.

        Lost customers do not count. By Little's law, it is `mean_number` over the rate of the
        arrivals that are admitted.

        Returns
        -------
        sympy.Expr
            The mean time in the unit of time of the rates, for class ``i`` or by default overall.

        Raises
        ------
        NotApplicableError
            If every such arrival is lost.

        References
        ----------
        Comte (2021), Definition 1 and Section 3.2.

        Examples
        --------
        One server of rate 1 has room for two customers, so half of those it admits have to wait.

        >>> import symmatch as sm
        >>> queue = sm.OrderIndependentQueue({1: 1}, lambda c: min(len(c), 1), lambda c: len(c) < 3)
        >>> queue.mean_sojourn_time()
        3/2
        """
        return self.mean_time(i, form=form)

    def loss_probability(self, i: Label | None = None, *, form: Form = "auto") -> Expr:
        """The probability that an arrival is lost, because its state would not be feasible.

        Returns
        -------
        sympy.Expr
            The long-run share, for class ``i`` or by default overall.

        References
        ----------
        Comte (2021), Definition 1 and Section 3.2.

        Examples
        --------
        Two servers with no room to wait give Erlang's B formula.

        >>> import symmatch as sm
        >>> sm.OrderIndependentQueue({1: "a"}, len, lambda c: len(c) <= 2).loss_probability()
        a**2/(a**2 + 2*a + 2)
        """
        return self._of_class(_LOSS, i, form)


QUEUE = Kind(
    name="queue",
    constructor=OrderIndependentQueue,
    metrics=(_EMPTY, _NUMBER, _TIME, _LOSS, VARIANCE),
)
