"""The stochastic matching model under first-come-first-matched, and its metrics."""

import warnings
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, ClassVar, Self

import networkx as nx
from sympy import Expr, re

from symmatch.budget import valid_budget
from symmatch.errors import InputError, NotApplicableError, ReadingWarning, quoted
from symmatch.io.tables.in_memory import from_edges
from symmatch.labels import Edge, Label, braces
from symmatch.models.base import Model, records_decimal_input, replace, solver_of, with_arithmetic
from symmatch.models.class_sets import arriving, have_plain_waits, positions_of, time_transform
from symmatch.models.forms import Form
from symmatch.models.inputs import to_graph, weighted_rates
from symmatch.models.kinds import Extra, Kind, Source
from symmatch.models.matching.description import DERIVABLE, DIRECTED, PATIENCE, Compatibility
from symmatch.models.matching.waits import WaitSolver
from symmatch.models.queue import OrderIndependentQueue
from symmatch.models.shared_metrics import (
    ABANDONMENT_PROBABILITY,
    EMPTY_PROBABILITY,
    LOSS_PROBABILITY,
    MATCHING_RATE,
    MEAN_NUMBER,
    MEAN_TIME,
    VARIANCE,
    WAITING_PROBABILITY,
)
from symmatch.models.solver import Solver
from symmatch.models.steady_state import SteadyState
from symmatch.numbers.base import V
from symmatch.numbers.functions import Functions
from symmatch.numbers.symbols.decimal_input import noting_decimals
from symmatch.numbers.symbols.signs import sign
from symmatch.patience.laws import Law
from symmatch.solve.bits import mask_of
from symmatch.solve.graphs.chain import Chain
from symmatch.solve.method import Method


class MatchingModel(Model[Compatibility]):
    """Items arrive at random, and each takes the oldest compatible item that is waiting.

    Items of class i arrive as a Poisson process of rate alpha_i. The edges of a graph say which
    classes are compatible. An item that finds a compatible one leaves with it at once, and any
    other waits. This rule is called first-come-first-matched.

    The methods give long-run metrics as SymPy expressions, exact in numbers or in symbols. They
    need a stable model, in which the queue does not grow without end: every set of classes with no
    edge among them must arrive more slowly than all their neighbours together. Classes that
    abandon, or have a capacity or a loop, need no such condition. An unstable model can be built,
    but its metrics raise `UnstableError`. Models are immutable, threads can share one, and they
    pickle.

    Parameters
    ----------
    graph : networkx graph, list of edges, adjacency matrix or DataFrame
        The nodes are the classes, which a matrix numbers from 1. A third entry in an edge is its
        weight. A loop lets a class match itself. In a ``DiGraph``, the arc (j, i) lets an arriving
        j take a waiting i.
    rates : {"degree", "uniform", "weights"}, list, mapping or Series, optional
        The arrival rates. By default, class i has the symbol alpha_i. The three presets sum to 1:
        the rates are in proportion to the degrees, are equal, or are in proportion to the total
        weight of each class's edges. A list follows the order of `classes`. In a mapping or a
        Series, the key ``"*"`` gives the default. Each rate is a number, a SymPy expression, or a
        text that `parse` reads. A float counts as the decimal that it prints as.
    capacity : int, list or mapping, optional
        The most items that may wait: one number for the total, or else one by class. An arrival
        that finds no partner and no room is lost. By default there is no limit.
    abandonment : rate, list or mapping, optional
        The rate at which each waiting item leaves unmatched, for all classes or by class. If a
        class that abandons has no capacity and no loop, the rates must be numbers and results are
        floats. By default no item abandons.
    patience : law, list or mapping, optional
        The law of the time after which a waiting item abandons, for all classes or by class. A law
        is ``patience.deadline(time)``, ``patience.exponential(rate)``,
        ``patience.erlang(stages, rate)``, a frozen continuous distribution of ``scipy.stats``, a
        text such as ``"deadline(2)"``, or None for a class that never abandons. One deadline for
        all gives exact results, an exponential law is the same as ``abandonment``, and other laws
        give floats.
    precision : int, default 15
        The significant digits of results that have to be floats. A model that is solved as by
        `numeric` gives at most 12, and a `PrecisionWarning` for any higher precision but this
        default.
    budget : float, default 1
        The factor on the work that a call may take. Raise it if a result ends in a `BudgetError`.

    Raises
    ------
    InputError
        If an argument is not valid, or a class has both an abandonment rate and a patience.
    UnstableError
        If no rates can make the graph stable, as with a bipartite component or an isolated class
        whose items can pile up.
    NotApplicableError
        If there are one-way arcs and some class has neither a capacity nor a loop. Also if arcs or
        a total capacity come with a patience that is not exponential.
    BudgetError
        If the graph is too large for the budget.

    Notes
    -----
    The items present are those that wait for a match. So `mean_number` is `mean_unmatched`, and
    `mean_time` is `mean_matching_time`. Under a patience that is neither exponential nor one
    deadline for all, `set_probability`, `state_probability` and `count_probability` raise
    `NotApplicableError`.

    A metric's ``i`` is a class, and where it is left out the value is for all classes together. A
    set or a list of classes may stand for any class, and pools them: numbers and matching rates add
    up, and probabilities and times are those of an arrival of the set.

    A metric's ``form`` says how a formula is written: "reduced" is one fraction in lowest terms,
    "nested" is the recursion as it ran, and "auto" picks a short one. The value is the same.

    A metric raises `InputError` for an unknown label or form, `UnstableError` if the model has no
    steady state, `NotApplicableError` if results are floats and a parameter has no value, and
    `BudgetError` if the work is past the `budget`.

    References
    ----------
    Comte (2021), Section 2 for the model and Theorem 4 for stability,
    doi:10.1080/15326349.2021.1962352.

    The extensions are treated in the sections "Loops and capacities", "Abandonment", "Any law of
    patience" and "Directed compatibility" of the manual's page on mathematics.

    Examples
    --------
    >>> import symmatch as sm
    >>> model = sm.MatchingModel([(1, 2), (1, 3), (2, 3), (3, 4)], "degree")
    >>> model.empty_probability(), model.mean_unmatched()
    (1/6, 9/4)

    A symbol in the rates gives a formula.

    >>> sm.MatchingModel(sm.graphs.cycle(3), {1: "x", "*": 1}).empty_probability()
    x*(2 - x)/4
    """

    _method: ClassVar[type[Method] | None] = None

    @records_decimal_input
    def __init__(
        self,
        graph: Any,
        rates: Any = None,
        *,
        capacity: Any = None,
        abandonment: Any = None,
        patience: Any = None,
        precision: int = 15,
        budget: float = 1,
    ) -> None:
        description = Compatibility(
            graph, rates, capacity, abandonment, patience, precision, budget
        )
        super().__init__(description, self._method)

    @classmethod
    def from_edge_weights(cls, weights: Mapping[Edge, Any], **options: Any) -> Self:
        """Build a model whose rates come from weights on its edges.

        The rate of a class is in proportion to the total weight of its edges, and the rates sum to
        1. Such rates are stable whenever any rates are stable on the graph.

        Parameters
        ----------
        weights : mapping
            A positive weight for each edge (i, j): a number, a text or a SymPy expression. The keys
            are the edges of the graph. A loop counts twice.
        **options : dict, optional
            The keywords of `MatchingModel`, such as ``capacity`` or ``budget``.

        Returns
        -------
        MatchingModel
            The model on these edges.

        Raises
        ------
        InputError
            If the weights are not a mapping from edges, or one is 0 or negative.
        UnstableError
            If no rates can make the graph stable.

        References
        ----------
        Comte (2021), Lemma 12.

        Examples
        --------
        >>> import symmatch as sm
        >>> sm.MatchingModel.from_edge_weights({(1, 2): 1, (1, 3): 2, (2, 3): 3}).rates
        {1: 1/4, 2: 1/3, 3: 5/12}
        """
        if not isinstance(weights, Mapping):
            raise InputError(f"Expected a mapping from edges to weights, not {quoted(weights)}.")
        graph = to_graph(from_edges(weights))
        return cls(graph, weighted_rates(graph, weights), **options)

    # What it was built from.

    @property
    def graph(self) -> nx.Graph:
        """The compatibility graph, as a frozen networkx graph whose nodes follow `classes`."""
        return self._description.graph

    @property
    def edges(self) -> tuple[Edge, ...]:
        """The pairs of compatible classes, or a directed model's arcs, ordered by `classes`."""
        return self._description.edges

    @property
    def capacity(self) -> int | dict[Label, int] | None:
        """The most items that may wait: an int for the total, a dict by class, or None."""
        return self._description.capacity

    @property
    def abandonment(self) -> dict[Label, Expr]:
        """The abandonment rate of each class whose patience is exponential, as a dict."""
        return self._description.abandonment

    @property
    def patience(self) -> dict[Label, Law]:
        """The law of patience of each class that abandons, as a dict. A law prints as its text.

        Examples
        --------
        >>> import symmatch as sm
        >>> sm.MatchingModel([(1, 2)], abandonment={1: 2}, patience={2: "deadline(3)"}).patience
        {1: exponential(2), 2: deadline(3)}
        """
        return dict(self._description.patience)

    @property
    def precision(self) -> int:
        """The significant digits asked of results in floats, by the constructor or by `numeric`."""
        return self._solver.arithmetic.digits or self._description.precision

    def __repr__(self) -> str:
        extras = "".join(f", {extension}" for extension in self._description.extensions)
        edges = self.graph.number_of_edges()
        return f"<MatchingModel: classes {braces(self.classes, 10)}, {edges} edges{extras}>"

    def normalized(self) -> Self:
        """The same model in the unit of time in which the arrival rates sum to 1.

        Time is then counted in arrivals, as in Comte (2021). The laws of patience are scaled with
        the rates, so only times and matching rates change. Parameters keep their stable values.

        Returns
        -------
        MatchingModel
            A new model, whose rates are these over their total.

        Raises
        ------
        InputError
            If the rates are all 0.

        References
        ----------
        Comte (2021), Section 2.

        Examples
        --------
        >>> import symmatch as sm
        >>> model = sm.MatchingModel(sm.graphs.paw(), [2, 2, 3, 1])
        >>> model.normalized().rates
        {1: 1/4, 2: 1/4, 3: 3/8, 4: 1/8}
        >>> model.mean_matching_time(), model.normalized().mean_matching_time()
        (9/32, 9/4)
        """
        with noting_decimals():  # So that the new model knows which shares are rounded.
            return replace(self, **self._description.normalized_arguments())

    # Metrics.

    def truncation_error(self) -> Expr:
        """A proven bound on the error of the results under abandonment; 0 if they are exact.

        With abandonment and no capacity, the metrics come from an infinite series that is cut. This
        bounds what the cut costs: the absolute error of each probability, and the relative error of
        pi(empty), the mean numbers and the mean times.

        Returns
        -------
        sympy.Expr
            The bound, which does not include the rounding to `precision` digits.

        Raises
        ------
        NotApplicableError
            If the model is solved as by `numeric`, which has only an `error_estimate`.

        References
        ----------
        The bound is the package's own. It is proved in the section "Abandonment" of the manual's
        page on mathematics.

        Examples
        --------
        >>> import symmatch as sm
        >>> model = sm.MatchingModel(sm.graphs.cycle(3), [1, 1, 1], abandonment=1)
        >>> model.empty_probability(), model.truncation_error() < 1e-15
        (0.432958353590235, True)
        """
        if self._solver.has_only_estimates:
            raise NotApplicableError(
                "This model is solved in floats, with no proven bound. Ask for error_estimate()."
            )
        return self._solver.accuracy.error

    def load(self, classes: Iterable[Label]) -> Expr:
        """The load of an independent set: its arrival rate over that of its partners.

        A set I of classes is independent if no two of them are compatible. Its partners E(I) are
        the classes that are compatible with one of them, and its load is alpha(I) / alpha(E(I)). A
        plain model is stable exactly when every load is below 1. An unstable one has loads too.

        Parameters
        ----------
        classes : iterable of labels
            The independent set I.

        Returns
        -------
        sympy.Expr
            The load.

        Raises
        ------
        InputError
            If a class is unknown, the set is empty or not independent, or its partners' rate is 0.
        NotApplicableError
            If the graph has one-way arcs.

        References
        ----------
        Comte (2021), Section 5 and Theorem 4.

        Examples
        --------
        >>> import symmatch as sm
        >>> sm.MatchingModel(sm.graphs.paw(), [2, 2, 3, 1]).load([1, 4])
        3/5
        >>> sm.MatchingModel(sm.graphs.paw()).load([1, 4])
        (alpha_1 + alpha_4)/(alpha_2 + alpha_3)
        """
        description = self._description
        description.refuse("The load", "a set has no single set of partners", DIRECTED)
        chosen = description.sets.independent(description.index.sequence(classes))
        condition = description.sets.condition(chosen, self.rates)
        field = Functions(description.rates, self.budget)
        supply = field.convert(condition.supply)
        if field.is_zero(supply):
            raise InputError(f"The load of {braces(chosen)} is undefined: its partners' rate is 0.")
        return field.expression(field.convert(condition.demand) / supply)

    def waiting_probability(self, i: Label | None = None, *, form: Form = "auto") -> Expr:
        """The probability omega_i that an arriving item has to wait.

        An arrival is matched at once, or waits, or is lost for lack of room. This is the long-run
        share of the arrivals that wait. With no capacity and no abandonment the overall share is
        1/2, since each match joins one item that waited and one that did not.

        Returns
        -------
        sympy.Expr
            The probability, for class ``i`` or by default overall.

        References
        ----------
        Comte (2021), Section 4.2 and Proposition 6.

        Examples
        --------
        >>> import symmatch as sm
        >>> model = sm.MatchingModel(sm.graphs.paw(), "degree")
        >>> model.waiting_probability(4), model.waiting_probability()
        (3/4, 1/2)
        """
        return self._of_class(WAITING_PROBABILITY, i, form)

    def mean_unmatched(
        self, i: Label | None = None, *, given: Iterable[Label] | None = None, form: Form = "auto"
    ) -> Expr:
        """The long-run mean number of waiting items: L_i for class i, or L for all classes.

        With ``given``, it is the mean L_i(I) or L(I) over the times at which the classes that have
        a waiting item are exactly those of a set I. It has two names: `mean_unmatched` and
        `mean_number`.

        Parameters
        ----------
        given : iterable of labels, optional
            The set I. By default there is no condition.

        Returns
        -------
        sympy.Expr
            The mean number, for class ``i`` or by default overall.

        Raises
        ------
        InputError
            If the given classes are never present together.
        NotApplicableError
            If ``given`` is used where abandonment leaves no exact answer.

        References
        ----------
        Comte (2021), Propositions 7 and 8.

        Examples
        --------
        >>> import symmatch as sm
        >>> model = sm.MatchingModel(sm.graphs.paw(), "degree")
        >>> model.mean_unmatched(), model.mean_unmatched(3)
        (9/4, 5/8)
        >>> model.mean_unmatched(given=[3])
        5/2
        """
        if given is None:
            return self._of_class(MEAN_NUMBER, i, form)
        description = self._description
        classes = [None] if i is None else positions_of(description, i)
        present = mask_of(description.index.sequence(given))
        description.require_exact("A conditional mean")

        def formula(state: SteadyState[V]) -> V:
            means = []
            for k in classes:
                mean = state.mean_number_given(present, k)
                if mean is None:
                    labels = braces(description.labels(present))
                    raise InputError(f"The classes {labels} are never present together.")
                means.append(mean)
            return state.numbers.sum(means)

        return self._solver.evaluate(("given", tuple(classes), present), formula, form)

    mean_number = mean_unmatched

    def mean_matching_time(self, i: Label | None = None, *, form: Form = "auto") -> Expr:
        """The mean time E[T_i] for which an item waits, in the unit of time of the rates.

        An item that is matched on arrival counts with the time 0, and lost items do not count. With
        abandonment, a wait ends in a match or in abandoning. By Little's law, this is
        `mean_unmatched` over the rate of the arrivals that are not lost.

        Returns
        -------
        sympy.Expr
            The mean time, for class ``i`` or by default overall.

        Raises
        ------
        NotApplicableError
            If every such arrival is lost.

        References
        ----------
        Comte (2021), Section 4.3.

        Examples
        --------
        >>> import symmatch as sm
        >>> model = sm.MatchingModel(sm.graphs.paw(), "degree")
        >>> model.mean_matching_time(4), model.mean_unmatched(4) / model.rates[4]
        (5, 5)
        """
        return self.mean_time(i, form=form)

    def matching_rate(self, i: Label, j: Label, *, form: Form = "auto") -> Expr:
        """The long-run number of matches between two classes in a unit of time.

        It counts a match whichever of the two items came first. In a directed model, it counts only
        those in which an arriving i takes a waiting j.

        Parameters
        ----------
        i : label or set of labels
            One class. With sets, each match between the two counts once.
        j : label or set of labels
            The other class. It is i again for a loop.

        Returns
        -------
        sympy.Expr
            The rate. It is 0 if there is no such edge.

        References
        ----------
        It follows from the law of the state in Comte (2021), Theorem 3.

        The formula for it is the package's own, and is proved in the section "Matching rates and a
        sum of positive terms" of the manual's page on mathematics.

        Examples
        --------
        Class 4 of the paw has class 3 as its only partner, so that edge takes all its arrivals.

        >>> import symmatch as sm
        >>> model = sm.MatchingModel(sm.graphs.paw(), [2, 2, 3, 1])
        >>> model.matching_rate(3, 4), model.matching_rate(1, 4)
        (1, 0)
        """
        either_way = not self._description.queue.directed
        return self._between(MATCHING_RATE, i, j, form, either_way)

    def loss_probability(self, i: Label | None = None, *, form: Form = "auto") -> Expr:
        """The probability that an arriving item finds no partner and no room, and is lost.

        Returns
        -------
        sympy.Expr
            The long-run share, for class ``i`` or by default overall. It is 0 with no `capacity`.

        References
        ----------
        Capacities are an extension in Comte (2021), Section 3.1.

        The method is in the section "Loops and capacities" of the manual's page on mathematics.

        Examples
        --------
        >>> import symmatch as sm
        >>> sm.MatchingModel([(1, 2)], [1, 2], capacity=3).loss_probability(2)
        64/127
        """
        return self._of_class(LOSS_PROBABILITY, i, form)

    def abandonment_probability(self, i: Label | None = None, *, form: Form = "auto") -> Expr:
        """The probability that an arriving item waits, and then leaves without a match.

        It is a share of all arrivals, with those that are matched at once or lost.

        Returns
        -------
        sympy.Expr
            The probability, for class ``i`` or by default overall. It is 0 for a class that has no
            `patience`.

        References
        ----------
        Abandonment is an extension in Comte (2021), Section 3.1.

        The formulas are the package's own, and are proved in the sections "Abandonment" and "Any
        law of patience" of the manual's page on mathematics.

        Examples
        --------
        >>> import symmatch as sm
        >>> sm.MatchingModel([(1, 2)], [1, 1], patience="deadline(2)").abandonment_probability(1)
        1/5
        """
        return self._of_class(ABANDONMENT_PROBABILITY, i, form)

    def matching_time_transform(self, i: Label | None, u: Any, *, form: Form = "auto") -> Expr:
        """The Laplace-Stieltjes transform E[exp(-u T_i)] of the wait T_i of a class-i item.

        The wait is 0 for an item that is matched on arrival, and otherwise ends in a match or in
        abandoning. Lost items do not count. `matching_time_distribution` gives the law itself.

        Parameters
        ----------
        i : label, set of labels or None
            The class, a set of classes, or None for all.
        u : number, text or SymPy expression
            The argument of the transform. A symbol gives a formula.

        Returns
        -------
        sympy.Expr
            The value at u.

        Raises
        ------
        InputError
            If u cannot be read or the mean is infinite at u.
        NotApplicableError
            If the graph has one-way arcs, or if results are floats and u or a rate holds a symbol.
            Also at a negative u, for a wait whose transform is not known to be finite there.

        References
        ----------
        Comte (2021), Proposition 10.

        For patience and capacities, see the section "Any law of patience" of the manual's page on
        mathematics.

        Examples
        --------
        The slope at u = 0 is minus the mean wait.

        >>> import symmatch as sm
        >>> model = sm.MatchingModel(sm.graphs.cycle(3), [1, 1, 1])
        >>> transform = model.matching_time_transform(1, "u")
        >>> transform
        (u + 2)/(2*(u + 1))
        >>> -transform.diff("u").subs("u", 0), model.mean_matching_time(1)
        (1/2, 1/2)
        """
        description = self._description
        u = description.expression(u)
        classes = arriving(description, i)
        decay = re(u) if u.is_number else u
        if not have_plain_waits(description, classes):
            wait = WaitSolver(self._solver, classes, matched=False)
            if sign(decay) == -1 and wait.longest.is_infinite:
                raise NotApplicableError(
                    "At a negative u the expectation may be infinite, and for this wait it is not "
                    "known where. Give a u of at least 0."
                )
            return wait.transform(u)
        if sign(decay) not in (0, 1):
            for k in classes:
                rates = list(description.rates)
                rates[k] -= decay
                self._solver.require_convergence(rates, "u", k)

        def formula(state: SteadyState[V]) -> V:
            return time_transform(state, classes, state.numbers.convert(u))

        return self._solver.evaluate(("transform", classes, u), formula, form, [u])

    # The model as an order-independent queue.

    def _departure_rate(self, state: Sequence[Label]) -> Expr:
        return self._description.departure_rate(state)

    def _is_feasible(self, state: Sequence[Label]) -> bool:
        return self._description.queue.path(self._description.index.sequence(state)) is not None

    def to_queue(self) -> OrderIndependentQueue:
        """The order-independent loss queue that has the same Markov chain as this model.

        Its customers are the waiting items. An item that is matched on arrival never joins them, so
        the queue counts it as lost. The queue's mean numbers are thus those of this model, but its
        mean times are over the items that wait.

        Returns
        -------
        OrderIndependentQueue
            The queue. Under abandonment, it can be solved only if its states are finitely many.

        Raises
        ------
        NotApplicableError
            If the graph has one-way arcs, or a patience is not exponential.

        References
        ----------
        Comte (2021), Proposition 2.

        Examples
        --------
        >>> import symmatch as sm
        >>> queue = sm.MatchingModel(sm.graphs.paw(), "degree").to_queue()
        >>> queue.empty_probability(), queue.mean_number(), queue.loss_probability()
        (1/6, 9/4, 1/2)
        """
        reason = "its states are not closed under permutation"
        self._description.refuse("Proposition 2", reason, DIRECTED)
        self._description.refuse("Proposition 2", "the ages of the items matter too", PATIENCE)
        queue = OrderIndependentQueue(
            self.rates,
            self._departure_rate,
            self._is_feasible,
            by_set=not self.abandonment and self.capacity is None,
            budget=self.budget,
        )
        return with_arithmetic(queue, self._solver.arithmetic)


MATCHING = Kind(
    name="matching",
    constructor=MatchingModel,
    metrics=(
        EMPTY_PROBABILITY,
        MEAN_NUMBER,
        MEAN_TIME,
        WAITING_PROBABILITY,
        LOSS_PROBABILITY,
        ABANDONMENT_PROBABILITY,
        MATCHING_RATE,
        VARIANCE,
    ),
    source=Source.GRAPH,
    arguments={
        name: name
        for name in ("rates", "capacity", "abandonment", "patience", "precision", "budget")
    },
    format_version=1,
    derivable=DERIVABLE,
    extras=(Extra.LOADS, Extra.WAITS, Extra.NORMALIZE, Extra.SATURATED),
)


# For the analyses that take only a matching model.


class SolvedByChain(MatchingModel):
    """A matching model whose every metric comes from its Markov chain."""

    _method = Chain


def _other_kind(takes: str, given: object) -> InputError:
    """The refusal of something else, which tells a model of another kind why."""
    refusal = f"{takes}, not {type(given).__name__}."
    if isinstance(given, Model):
        refusal += " It is defined for one stream of items that match one another along a graph."
    return InputError(refusal)


def as_matching_model(graph: Any, analysis: str, budget: float) -> MatchingModel:
    """A matching model with this budget, if that is not 1. A bare graph gets symbols for rates."""
    if not isinstance(graph, Model):
        return MatchingModel(graph, budget=budget)
    if not isinstance(graph, MatchingModel):
        raise _other_kind(f"{analysis} takes a graph or a MatchingModel", graph)
    if valid_budget(budget) != 1:
        return replace(graph, budget=budget)
    return graph


def matching_solver(model: object, analysis: str = "This") -> Solver[Compatibility]:
    """The solver of ``model``, provided that it is a matching model."""
    if not isinstance(model, MatchingModel):
        raise _other_kind(f"{analysis} takes a MatchingModel", model)
    return solver_of(model)


def warn_of_unused_rates(model: MatchingModel, function: str) -> None:
    """Warn that the public ``function`` drops the model's rates, unless they are the default ones.

    Call it from that function itself, so that the warning points at the user's line.
    """
    if model.rates == replace(model, rates=None).rates:
        return
    warnings.warn(
        f"{function} uses only the graph of this model: it chooses the rates itself, and ignores "
        "those that were given. Pass model.graph to say so.",
        ReadingWarning,
        stacklevel=3,
    )
