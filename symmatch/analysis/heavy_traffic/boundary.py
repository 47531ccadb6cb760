"""Limits along any one-parameter path of rates, to the boundary of the stability region."""

import math
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Literal, TypeVar

from sympy import Expr, S, Symbol

from symmatch.analysis.distributions.time_law import TimeLaw
from symmatch.analysis.distributions.time_sources import FromPoles, TimeSource
from symmatch.analysis.fields import quantity_fields
from symmatch.analysis.heavy_traffic.expansions import Approach, Expansion, to_point
from symmatch.analysis.heavy_traffic.path import Path
from symmatch.arguments import whole_number
from symmatch.data import Fields, HasData, record_fields
from symmatch.display import Record, Result
from symmatch.errors import InputError, NotApplicableError, UnstableError, unknown
from symmatch.labels import Label, braces, comma_list
from symmatch.models.base import AnyModel, solver_of
from symmatch.models.class_sets import Positions, arriving, subject_of, time_transform
from symmatch.models.inputs import per_label
from symmatch.models.kinds import kind_of, require_model
from symmatch.models.metric import Metric, Quantity, Scope
from symmatch.models.quantities import quantities, side_quantity
from symmatch.models.shared_metrics import MEAN_NUMBER, MEAN_TIME, WAITING_PROBABILITY
from symmatch.models.stability.rounding import misses_by_rounding
from symmatch.numbers.symbols.decimal_input import noting_decimals
from symmatch.numbers.symbols.names import Names
from symmatch.numbers.symbols.parsing import to_symbol
from symmatch.numbers.tails import Tail, U, tail_of
from symmatch.solve.bits import mask_of


@dataclass(frozen=True, repr=False)
class ClassLimit(Record):
    """How the mean number of waiting items of one class behaves in a limit.

    The mean behaves as ``constant * small**order``, where ``small`` is the quantity that tends to
    0, such as 1 - rho. The property ``classes`` of a `BoundaryLimit` has one for each class.

    Attributes
    ----------
    behavior : {"grows", "finite", "vanishes"}
        Whether the mean tends to infinity, to a positive number or to 0.
    order : int
        The leading power of ``small``. It is negative if the mean grows.
    constant : sympy.Expr
        The coefficient of that power, or 0 if the mean is always 0.

    Examples
    --------
    >>> import symmatch as sm
    >>> triangle = sm.MatchingModel(sm.graphs.cycle(3), ["2*rho", 1, 1])
    >>> limit = sm.boundary_limit(triangle)
    >>> limit.classes[1]
    ClassLimit(behavior='grows', order=-1, constant=1)
    """

    behavior: Literal["grows", "finite", "vanishes"]
    order: int
    constant: Expr


def _class_limit(mean: Expansion) -> ClassLimit:
    if not mean.coefficients:
        return ClassLimit("vanishes", mean.order, S.Zero)
    if mean.order > 0:
        return ClassLimit("vanishes", mean.order, mean.coefficients[0])
    if mean.order < 0:
        return ClassLimit("grows", mean.order, mean.coefficients[0])
    return ClassLimit("finite", mean.order, mean.coefficients[0])


def _timed(path: Path, i: Label | None) -> Positions:
    """The classes whose times make up that of i, provided that each has a known law."""
    model = path.model
    return tuple(model.timed_class(model.classes[k]) for k in arriving(model, i))


@dataclass(frozen=True, repr=False)
class BoundaryLimit(Result, HasData):
    """A model as one parameter tends to a point, such as the edge of its stable values.

    `boundary_limit` returns it. Its methods expand the model's exact formulas in powers of
    ``small``, the distance to that point.

    Attributes
    ----------
    model : model
        The model, whose rates depend on the parameter.
    rho : sympy.Symbol
        The parameter.
    at : sympy.Expr
        The point that it tends to.
    side : int
        It is -1 if the parameter comes from below, and 1 if it comes from above.
    shown_terms : int
        How many powers of each metric it displays and exports. It is 1, for the leading term.

    Other Parameters
    ----------------
    i : label or set of labels, optional
        The class that a method is about, or a set of classes, which it pools as the model's own
        methods do. By default, all classes together.
    server : label or set of labels, optional
        A server of a `BipartiteModel`, or a set of them, in place of a class.
    terms : int, default 1
        How many consecutive powers a method gives, from the leading one on.

    Raises
    ------
    InputError
        From any method, if the model has no such class, server or metric (a pool has no waiting
        probability), if an argument cannot be read, or if ``terms`` is not a whole number from 1.
    BudgetError
        From any method, if the work is past the model's budget.

    Examples
    --------
    >>> import symmatch as sm
    >>> triangle = sm.MatchingModel(sm.graphs.cycle(3), ["2*rho", 1, 1])
    >>> limit = sm.boundary_limit(triangle)
    >>> limit.small, limit.saturating, limit.classes[2].behavior
    (1 - rho, (frozenset({1}),), 'vanishes')
    """

    model: AnyModel
    rho: Symbol
    at: Expr
    side: int
    shown_terms: int = field(default=1, kw_only=True, repr=False)

    def _fields_(self) -> Fields:
        fields = quantity_fields(limit_expansions(self))
        classes = fields["classes"]
        for i, law in limit_laws(self).by_class.items():
            classes[str(i)]["limit_law"] = {"scale": law.scale, "transform": law.transform}
        for i, behavior in self.classes.items():
            classes[str(i)]["behavior"] = behavior
        fields["saturating"] = self.saturating
        fields["conditions"] = self.conditions
        fields |= record_fields(self)
        del fields["shown_terms"]  # Each expansion shows how many terms it has.
        return fields

    @cached_property
    def _path(self) -> Path:
        return Path(self.model, Approach(self.rho, self.at, self.side))

    @property
    def small(self) -> Expr:
        """The positive quantity that tends to 0, such as 1 - rho."""
        return self._path.approach.small

    @property
    def conditions(self) -> tuple[Expr, ...]:
        """The relations among any other parameters under which the results hold."""
        return self._path.conditions

    def expand(self, formula: Expr, terms: int = 1) -> Expansion:
        """Expand any formula in the model's parameters near the limit.

        Parameters
        ----------
        formula : sympy.Expr or str
            A rational function of the parameter, such as a ratio of two metrics.

        Returns
        -------
        Expansion
            The leading terms, in powers of ``small``.

        Raises
        ------
        NotApplicableError
            If the formula is not a rational function of the parameter.

        References
        ----------
        Comte (2021), Section 5.2.

        Examples
        --------
        >>> import symmatch as sm
        >>> triangle = sm.MatchingModel(sm.graphs.cycle(3), ["2*rho", 1, 1])
        >>> limit = sm.boundary_limit(triangle)
        >>> print(limit.expand(triangle.empty_probability()))
        (1 - rho) + O((1 - rho)**2)
        """
        path = self._path
        return path.approach.expand_formula(
            path.model.expression(formula), terms, self.model.budget, path.solver.stable_point()
        )

    @property
    def saturating(self) -> tuple[frozenset[Label], ...]:
        """The sets of classes whose load, their rate over that of their partners, tends to 1.

        They are the sets behind the facets of the stability region. If those are too many to list,
        they are only some such sets.
        """
        return self._path.saturating

    @cached_property
    def classes(self) -> dict[Label, ClassLimit]:
        """The `ClassLimit` of each class: whether its mean number grows, is finite or vanishes."""
        return {i: _class_limit(self.mean_unmatched(i)) for i in self.model.classes}

    def set_probability(self, classes: Iterable[Label], terms: int = 1) -> Expansion:
        """Expand pi(I), the probability that the classes with waiting items are exactly I.

        Parameters
        ----------
        classes : collection of labels
            The set I. The empty set gives the probability that nothing waits.

        Returns
        -------
        Expansion
            The leading terms, in powers of ``small``. It is 0 for classes that cannot wait
            together.

        References
        ----------
        Comte (2021), Propositions 5 and 14(a).

        Examples
        --------
        >>> import symmatch as sm
        >>> triangle = sm.MatchingModel(sm.graphs.cycle(3), ["2*rho", 1, 1])
        >>> limit = sm.boundary_limit(triangle)
        >>> print(limit.set_probability({1}, terms=2))
        1 - 2*(1 - rho) + O((1 - rho)**2)
        """
        present = mask_of(self._path.model.index.sequence(classes))
        return self._path.expand(lambda s: s.set_probability(present), terms)

    def _metric(self, like: Metric, i: Label | None, server: Label | None, terms: int) -> Expansion:
        metric = kind_of(self.model).metric(like.name)
        return metric_expansion(self, side_quantity(self.model, metric, i, server), terms)

    def waiting_probability(
        self, i: Label | None = None, terms: int = 1, *, server: Label | None = None
    ) -> Expansion:
        """Expand the probability that an arriving item finds no partner, and so has to wait.

        Returns
        -------
        Expansion
            The leading terms, in powers of ``small``.

        References
        ----------
        Comte (2021), Propositions 6 and 14(b).

        Examples
        --------
        >>> import symmatch as sm
        >>> triangle = sm.MatchingModel(sm.graphs.cycle(3), ["2*rho", 1, 1])
        >>> limit = sm.boundary_limit(triangle)
        >>> limit.waiting_probability(1).limit, limit.waiting_probability(2).limit
        (1, 0)
        """
        return self._metric(WAITING_PROBABILITY, i, server, terms)

    def mean_unmatched(
        self, i: Label | None = None, terms: int = 1, *, server: Label | None = None
    ) -> Expansion:
        """Expand the mean number of waiting items, of one class or of all.

        The same method has the names ``mean_number``, as in a pool, and ``mean_queue_length``, as
        in a call centre.

        Returns
        -------
        Expansion
            The leading terms, in powers of ``small``.

        References
        ----------
        Comte (2021), Propositions 7, 8 and 14(c).

        Examples
        --------
        >>> import symmatch as sm
        >>> triangle = sm.MatchingModel(sm.graphs.cycle(3), ["2*rho", 1, 1])
        >>> limit = sm.boundary_limit(triangle)
        >>> print(limit.mean_unmatched(1))
        1/(1 - rho) + O(1)
        """
        return self._metric(MEAN_NUMBER, i, server, terms)

    def mean_matching_time(
        self, i: Label | None = None, terms: int = 1, *, server: Label | None = None
    ) -> Expansion:
        """Expand the mean time that an item waits for its match, in one class or overall.

        The same method has the names ``mean_time``, ``mean_sojourn_time``, as in a pool, and
        ``mean_waiting_time``, as in a call centre.

        Returns
        -------
        Expansion
            The leading terms, in powers of ``small``.

        References
        ----------
        Comte (2021), Section 4.3 and Proposition 14(e).

        Examples
        --------
        >>> import symmatch as sm
        >>> triangle = sm.MatchingModel(sm.graphs.cycle(3), ["2*rho", 1, 1])
        >>> limit = sm.boundary_limit(triangle)
        >>> print(limit.mean_matching_time(1))
        1/(2*(1 - rho)) + O(1)
        """
        return self._metric(MEAN_TIME, i, server, terms)

    # The names that all kinds, a pool and a call centre have for those two.
    mean_number = mean_queue_length = mean_unmatched
    mean_time = mean_sojourn_time = mean_waiting_time = mean_matching_time

    def count_transform(self, s: Mapping[Label, Any], terms: int = 1) -> Expansion:
        """Expand the joint transform of the numbers of waiting items, scaled so as to converge.

        With X_i for the number of class i, it is the mean of a product over the classes in ``s``.
        The factor is exp(-s_i small^k X_i) for a class whose mean grows as 1/small^k, and s_i^X_i
        for any other. Its limit determines the limit law of the scaled numbers.

        Parameters
        ----------
        s : mapping
            The argument s_i of each class of interest: a number, a symbol or its name.

        Returns
        -------
        Expansion
            The leading terms, in powers of ``small``.

        References
        ----------
        Comte (2021), Propositions 9 and 14(d).

        Examples
        --------
        >>> import symmatch as sm
        >>> triangle = sm.MatchingModel(sm.graphs.cycle(3), ["2*rho", 1, 1])
        >>> limit = sm.boundary_limit(triangle)
        >>> limit.count_transform({1: "s"}).limit  # An exponential law of mean 1.
        1/(s + 1)
        """
        description = solver_of(self.model).description
        terms = whole_number(terms, "The number of terms", 1)
        marks = []
        for i, value in zip(description.classes, per_label(s, description.index, "variable", None)):
            if value is None:
                marks.append(S.One)
                continue
            mark = description.expression(value)
            growth = -self.classes[i].order
            if growth > 0:
                # A term of the exponential past these changes no power that is asked for.
                exponent = -mark * self.small**growth
                mark = sum(exponent**n / math.factorial(n) for n in range(terms + 1))
            marks.append(mark)
        return self._path.expand(
            lambda s: s.generating_function([*map(s.numbers.convert, marks)]), terms, marks
        )

    def time_scale(self, i: Label | None = None) -> int:
        """Find the power of ``small`` that keeps the matching time T_i of a class finite.

        Returns
        -------
        int
            The least k >= 0 for which small^k T_i has a limit law with no mass at infinity.

        Raises
        ------
        NotApplicableError
            If the model has a capacity or abandonment, if the class can match itself, or if the
            model is a `BipartiteModel` or an `OrderIndependentQueue`.

        References
        ----------
        Comte (2021), Propositions 10 and 14(f).

        Examples
        --------
        >>> import symmatch as sm
        >>> triangle = sm.MatchingModel(sm.graphs.cycle(3), ["2*rho", 1, 1])
        >>> limit = sm.boundary_limit(triangle)
        >>> limit.time_scale(1), limit.time_scale(2)
        (1, 0)
        """
        return self._path.time_scale(_timed(self._path, i))

    def time_transform(self, i: Label | None, u: Any, terms: int = 1) -> Expansion:
        """Expand the Laplace transform of the scaled matching time of a class.

        It is E[exp(-u small^k T_i)], where T_i is the time that an item of class i waits for its
        match, and k is ``time_scale(i)``.

        Parameters
        ----------
        i : label, set of labels or None
            The class, a set of classes, or None for all.
        u : number, str or sympy.Expr
            The argument of the transform, such as the name of a new symbol.

        Returns
        -------
        Expansion
            The leading terms, in powers of ``small``.

        Raises
        ------
        NotApplicableError
            If the model has a capacity or abandonment, if the class can match itself, or if the
            model is a `BipartiteModel` or an `OrderIndependentQueue`.

        References
        ----------
        Comte (2021), Propositions 10 and 14(f).

        Examples
        --------
        >>> import symmatch as sm
        >>> triangle = sm.MatchingModel(sm.graphs.cycle(3), ["2*rho", 1, 1])
        >>> limit = sm.boundary_limit(triangle)
        >>> limit.time_transform(1, "u").limit
        2/(u + 2)
        """
        path = self._path
        u, classes = path.model.expression(u) * self.small ** self.time_scale(i), _timed(path, i)
        return path.expand(lambda s: time_transform(s, classes, s.numbers.convert(u)), terms, [u])

    def time_law(self, i: Label | None = None) -> "LimitLaw":
        """Give the limit law of the scaled matching time of a class.

        The scaled time is small^k T_i, where T_i is the time that an item of class i waits for its
        match, and k is ``time_scale(i)``.

        Returns
        -------
        LimitLaw
            The law, with its ``scale``, its ``transform``, and methods such as ``survival(t)``.

        Raises
        ------
        NotApplicableError
            If the model has a capacity or abandonment, if the class can match itself, or if the
            model is a `BipartiteModel` or an `OrderIndependentQueue`.

        References
        ----------
        Comte (2021), Propositions 10 and 14(f).

        Examples
        --------
        >>> import symmatch as sm
        >>> triangle = sm.MatchingModel(sm.graphs.cycle(3), ["2*rho", 1, 1])
        >>> limit = sm.boundary_limit(triangle)
        >>> limit.time_law(1).survival("t")
        exp(-2*t)
        """
        path = self._path
        u = Names([*self.model.parameters, self.small]).new_symbol("u")
        power = self.time_scale(i)
        with path.limit_transform(_timed(path, i), power) as value:
            transform = value.field.expression(value).xreplace({U: u})
        return LimitLaw(
            self.model, subject_of(path.model, i), self.small**power, transform, u, path
        )


@dataclass(frozen=True, repr=False)
class LimitLaw(TimeLaw):
    """The law that the matching time of a class tends to, once it is scaled.

    The method ``time_law`` of a `BoundaryLimit` returns it. It has the methods of
    `MatchingTimeDistribution`, in which T stands for the limit of ``scale`` times the matching
    time.

    Attributes
    ----------
    model : model
        The model that the law is about.
    label : label, frozenset or None
        The class, a set of classes, or None for all.
    scale : sympy.Expr
        The factor on the time, such as 1 - rho. It is 1 if the time needs no scaling.
    transform : sympy.Expr
        The Laplace transform E[exp(-u T)] of the limit.
    u : sympy.Symbol
        The variable of that transform.

    Examples
    --------
    >>> import symmatch as sm
    >>> triangle = sm.MatchingModel(sm.graphs.cycle(3), ["2*rho", 1, 1])
    >>> limit = sm.boundary_limit(triangle)
    >>> law = limit.time_law(1)
    >>> law.scale, law.transform, law.mean()
    (1 - rho, 2/(u + 2), 1/2)
    """

    model: AnyModel
    label: Label | None
    scale: Expr
    transform: Expr
    u: Symbol
    _path: Path = field(repr=False, compare=False)

    @cached_property
    def _source(self) -> TimeSource:
        return FromPoles(self.model, self._tail)

    @contextmanager
    def _tail(self) -> Iterator[Tail]:
        classes = _timed(self._path, self.label)
        with self._path.limit_transform(classes, self._path.time_scale(classes)) as transform:
            yield Tail(transform.field, tail_of(transform))


B = TypeVar("B", bound=BoundaryLimit)


def stable_path(limit: B) -> B:
    """``limit``, provided that its path is stable."""
    limit.conditions  # noqa: B018
    return limit


def metric_expansion(limit: BoundaryLimit, quantity: Quantity, terms: int) -> Expansion:
    """The expansion of one value of a metric."""
    return limit._path.expand(quantity.formula(), terms)  # noqa: SLF001


def limit_expansions(limit: BoundaryLimit) -> dict[Quantity, Expansion]:
    """The expansion of every usual metric but those of the edges."""
    chosen = [quantity for quantity in quantities(limit.model) if quantity.scope is not Scope.EDGE]
    return {quantity: metric_expansion(limit, quantity, limit.shown_terms) for quantity in chosen}


@dataclass(frozen=True)
class LimitLaws:
    """The limit law of each class that has one, and why the others have none."""

    by_class: dict[Label, LimitLaw]
    refusals: list[str]


def limit_laws(limit: BoundaryLimit) -> LimitLaws:
    """The limit laws of the times of all classes."""
    laws = {}
    refusals = []
    for i in limit.model.classes:
        try:
            laws[i] = limit.time_law(i)
        except NotApplicableError as refusal:
            refusals.append(str(refusal))
    return LimitLaws(laws, list(dict.fromkeys(refusals)))


def only_parameter(model: AnyModel, name: Any) -> Symbol:
    """The model's parameter of that name, or its only one if the name is None."""
    parameters = model.parameters
    if name is None:
        if len(parameters) == 1:
            return parameters[0]
        found = f"several: {comma_list(parameters)}. Name one" if parameters else "none"
        raise InputError(
            f"This needs rates with a parameter, as in 1=2*rho,*=1. The model has {found}."
        )
    symbol = to_symbol(name, parameters)
    if symbol not in parameters:
        raise unknown("parameter", symbol.name, parameters)
    return symbol


def _refuse_a_near_miss(model: AnyModel, x: Symbol, point: Expr) -> None:
    """Just short of the boundary, a queue that should saturate would get a huge finite limit."""
    description = solver_of(model).description
    for condition in description.conditions:
        if misses_by_rounding(condition, {x: point}, len(description.inputs)):
            raise InputError(
                f"Classes {braces(condition.classes)} saturate at this value of {x}, as far as "
                "rounded decimals tell, but not exactly. Give the rates and the point as "
                'fractions, as in "2/3".'
            )


def boundary_limit(model: AnyModel, rho: Any = None, at: Any = 1) -> BoundaryLimit:
    """Study a model as one parameter of its rates tends to a point.

    The point is usually where the model stops being stable, and the result then says which classes
    pile up, and how fast. The parameter comes from below if the model is stable there, and else
    from above. At 0, it tries from above first.

    Parameters
    ----------
    model : model of any kind
        Its rates are rational functions of the parameter, and may hold other parameters.
    rho : sympy.Symbol or str, optional
        The parameter, or its name. By default, the model's only one.
    at : number, str or sympy.Expr, default 1
        The point that it tends to. Write "oo" for infinity.

    Returns
    -------
    BoundaryLimit
        It has the ``saturating`` sets, the behaviour of all the ``classes``, and the ``conditions``
        on any other parameters. Its methods ``expand``, ``set_probability``,
        ``waiting_probability``, ``mean_unmatched``, ``mean_matching_time``, ``count_transform`` and
        ``time_transform`` give expansions. Its methods ``time_scale(i)`` and ``time_law(i)`` give
        the limit of a matching time.

    Raises
    ------
    InputError
        If the model has no such parameter, if it has several and none is named, if a rate is
        negative near the point, or if only rounded decimals keep the point off the boundary.
    UnstableError
        If the model is stable on neither side of the point.
    NotApplicableError
        If the metrics are not rational functions of the parameter, as under a deadline.

    References
    ----------
    Comte (2021), Section 5.2. Its Proposition 14 covers one kind of path. Here the limits on any
    path are computed from the exact formulas.

    Examples
    --------
    >>> import symmatch as sm
    >>> limit = sm.boundary_limit(sm.MatchingModel(sm.graphs.racket(), {1: "rho", "*": 1}))
    >>> print(limit.mean_unmatched(terms=2))
    3/(1 - rho) - 5/4 + O(1 - rho)
    """
    require_model(model, "boundary_limit")
    solver_of(model).description.require_rational("An expansion")
    x = only_parameter(model, rho)
    with noting_decimals() as typed:
        point = to_point(at, x, model.parameters)
    if typed.rounded or solver_of(model).description.rounded:
        _refuse_a_near_miss(model, x, point)
    below, above = -1, 1
    sides = (above, below) if point == 0 else (below, above)
    refusals = []
    for side in sides:
        try:
            return stable_path(BoundaryLimit(model, x, point, side))
        except (InputError, UnstableError) as refusal:
            refusals.append(refusal)
    raise refusals[0]
