"""The stochastic matching model under first-come-first-matched, and its metrics."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any, Self

import sympy
from sympy import Dummy, Expr, S

from symmatch.errors import InputError, NotApplicableError
from symmatch.labels import Label, braces
from symmatch.models.chain import Chain
from symmatch.models.definition import ABANDONMENT, CAPACITY, DIRECTED, Definition
from symmatch.models.forms import Form
from symmatch.models.queue import OrderIndependentQueue
from symmatch.numbers.base import Numbers
from symmatch.numbers.functions import Functions
from symmatch.numbers.signs import sign
from symmatch.recursion.bits import mask_of


class MatchingModel(Definition):
    """Items arrive at Poisson rates, and each takes the oldest compatible item that is waiting.

    ``graph`` is a networkx graph, a list of edges or an adjacency matrix. A loop lets a class
    match itself; in a DiGraph, the arc (j, i) lets an arriving j take a waiting i. ``rates`` is
    None for one symbol a class, "degree", "uniform", "weights", a list in the order of `classes`,
    or a mapping. ``capacity`` is a total, or a mapping by class. ``abandonment`` is one rate for
    all, or a mapping by class; with no capacity, its results are floats of ``precision`` digits.
    ``budget`` multiplies every limit on work.

    >>> model = MatchingModel([(1, 2), (1, 3), (2, 3), (3, 4)], "degree")
    >>> model.empty_probability(), model.mean_unmatched()
    (1/6, 9/4)
    """

    def _at_zero(self, positions: Iterable[int], metric: Callable[[Self], Expr]) -> Expr | None:
        """The limit of a reduced metric as the zero rates among these tend to 0, if any is."""
        zeros = {i for i in positions if self._rates[i] == 0}
        if not zeros:
            return None
        self._require_exact("The limit at a rate of zero")
        self._require_stable()
        small = Dummy("small")
        rates = [small if i in zeros else rate for i, rate in enumerate(self._rates)]
        return metric(self._replace(rates=rates)).xreplace({small: S.Zero})

    def _through_chain(
        self, positions: Iterable[int], metric: Callable[[Self], Expr]
    ) -> Expr | None:
        """The chain divides by a class's rate, so it needs a limit where that rate is zero."""
        return self._at_zero(positions, metric) if isinstance(self._solver, Chain) else None

    def load(self, classes: Iterable[Label]) -> Expr:
        """The rate of an independent set over that of its partners (Section 5), stable or not."""
        self._refuse("The load", "a set has no single set of partners", DIRECTED)
        chosen = self._compatibility.independent(self._index.sequence(classes))
        condition = self._compatibility.condition(chosen, self.rates)
        if condition.supply == 0:
            raise InputError(f"The load of {braces(chosen)} is undefined: its partners' rate is 0.")
        field = Functions(self._rates, self.budget)
        return field.expression(field.convert(condition.demand) / field.convert(condition.supply))

    def waiting_probability(self, i: Label | None = None, *, form: Form = "auto") -> Expr:
        """omega_i: the probability that a class-i arrival, or any arrival, joins the queue.

        An arrival is matched at once, or waits, or is lost for lack of room.
        """
        position = self._position(i)
        if (
            position is None
            and form == "auto"
            and not {CAPACITY, ABANDONMENT} & {*self._extensions}
        ):
            # Proposition 6. The other forms work it out, and a nested one would hide it.
            return self._evaluate(("half",), lambda numbers: numbers.one / numbers.whole(2), form)

        def weight(numbers: Numbers) -> Any:
            weights = self._weights(numbers)
            return self._of_class(numbers, position, lambda j: weights.idle(j) - weights.lost(j))

        return self._share(("waiting", position), weight, form)

    def mean_unmatched(
        self, i: Label | None = None, *, given: Iterable[Label] | None = None, form: Form = "auto"
    ) -> Expr:
        """L_i, or L: the mean number of waiting items (Propositions 7 and 8).

        With ``given``, the mean given that the classes present are exactly those.
        """
        position = self._position(i)
        if given is None:
            if position is not None and self._rates[position] == 0:
                return self._share(("zero",), lambda numbers: numbers.zero, form)
            return self._mean_number(i, form)
        positions = self._index.sequence(given)
        present = mask_of(positions)
        labels = self._labels(present)
        self._require_exact("A conditional mean")
        limit = self._at_zero(
            positions, lambda m: m.mean_unmatched(i, given=labels, form="reduced")
        )

        def formula(numbers: Numbers) -> Any:
            weights = self._set_weights(numbers, present)
            if weights is None:
                raise InputError(f"The classes {braces(labels)} are never present together.")
            if position is not None and position not in positions:
                return numbers.zero
            return self._count(numbers, weights, position) / weights.total

        return (
            self._evaluate(("given", position, present), formula, form) if limit is None else limit
        )

    def mean_matching_time(self, i: Label | None = None, *, form: Form = "auto") -> Expr:
        """E[T_i], or E[T]: the mean wait, by Little's law, in the time unit of the rates.

        Lost items do not count. With abandonment, a wait ends in a match or in abandoning.
        """
        positions = [] if i is None else [self._index(i)]
        limit = self._through_chain(positions, lambda m: m.mean_matching_time(i, form="reduced"))
        return self._mean_time(i, form) if limit is None else limit

    def matching_rate(self, i: Label, j: Label, *, form: Form = "auto") -> Expr:
        """The number of matches between classes i and j in a unit of time; 0 if there is no edge.

        In a directed model, those in which an arriving i takes a waiting j.
        """
        ends = self._index.sequence((i, j))
        arcs = {ends} if self.graph.is_directed() else {ends, ends[::-1]}

        def weight(numbers: Numbers) -> Any:
            if any(self._rates[end] == 0 for end in ends):
                return numbers.zero
            first, second = (numbers.convert(self._rates[end]) for end in ends)
            weights = self._weights(numbers)
            return first * second * numbers.sum([weights.takes(*arc) for arc in sorted(arcs)])

        return self._share(("matching", frozenset(arcs)), weight, form)

    def loss_probability(self, i: Label | None = None, *, form: Form = "auto") -> Expr:
        """The probability that a class-i arrival, or any arrival, finds no partner and no room."""
        return self._loss_probability(i, form)

    def abandonment_probability(self, i: Label | None = None, *, form: Form = "auto") -> Expr:
        """The probability that a class-i arrival, or any arrival, waits and then abandons."""
        position = self._position(i)
        positions = range(len(self.classes)) if position is None else [position]
        limit = self._through_chain(
            positions, lambda m: m.abandonment_probability(i, form="reduced")
        )
        gammas = self._gammas or [S.Zero] * len(self.classes)

        def weight(numbers: Numbers) -> Any:
            sojourn = self._weights(numbers).sojourn
            return self._of_class(
                numbers, position, lambda k: numbers.convert(gammas[k]) * sojourn(k)
            )

        return self._share(("abandon", position), weight, form) if limit is None else limit

    def _timed_class(self, i: Label) -> int:
        """The position of a class, provided that Proposition 10 covers it."""
        position, analysis = self._index(i), "The law of the matching time"
        self._refuse(
            analysis,
            "Proposition 10 assumes that no item is lost or abandons",
            CAPACITY,
            ABANDONMENT,
        )
        self._refuse(analysis, "Proposition 10 needs the product form", DIRECTED)
        if self.graph.has_edge(self.classes[position], self.classes[position]):
            raise NotApplicableError(
                f"{analysis} does not apply to the self-matching class {i}: its wait depends on "
                "later arrivals of its own class, which Proposition 10 rules out."
            )
        return position

    def _time_weight(self, numbers: Numbers, position: int, u: Any) -> Any:
        """Proposition 10 sets z_i = 1 - u / alpha_i. That is the arrival rate alpha_i - u."""
        rates = [numbers.convert(rate) for rate in self._rates]
        rates[position] = rates[position] - u
        return self._product_form.run(self._product_form.plan, numbers, rates).total

    def matching_time_transform(self, i: Label, u: Any, *, form: Form = "auto") -> Expr:
        """E[exp(-u T_i)], the Laplace-Stieltjes transform of the matching time (Proposition 10)."""
        u = self._expression(u)
        position = self._timed_class(i)
        if u.is_number and u.is_real and sign(u) == -1:
            rates = [rate - u if k == position else rate for k, rate in enumerate(self._rates)]
            self._check_convergence(rates, "u")
        key = ("transform", position, u)
        return self._share(key, lambda n: self._time_weight(n, position, n.convert(u)), form, [u])

    # Proposition 2.

    def _departure_rate(self, state: Sequence[Label]) -> Expr:
        supply = self._compatibility.condition(set(state), self.rates).supply
        return sympy.Add(supply, *(self.abandonment.get(i, S.Zero) for i in state))

    def _is_feasible(self, state: Sequence[Label]) -> bool:
        return self._product_form.path(self._index.sequence(state)) is not None

    def to_queue(self) -> OrderIndependentQueue:
        """Proposition 2: the order-independent loss queue with the same Markov chain."""
        self._refuse("Proposition 2", "its states are not closed under permutation", DIRECTED)
        return OrderIndependentQueue(
            self.rates,
            self._departure_rate,
            self._is_feasible,
            by_set=not self._gammas and self.capacity is None,
            budget=self.budget,
        )
