"""Limits along any one-parameter path of rates, to the boundary of the stability region."""

import math
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Literal, TypeVar

from sympy import Expr, S, Symbol

from symmatch.analysis.laws.times import TimeLaw
from symmatch.analysis.limits.expansions import Approach, Expansion, to_point
from symmatch.analysis.limits.path import Path
from symmatch.display import Record, Result
from symmatch.errors import InputError, UnstableError, unknown, whole_number
from symmatch.labels import Label, comma_list
from symmatch.models.base import AnyModel, solver_of
from symmatch.models.inputs import per_label
from symmatch.models.kinds import kind_of, require_model, side_quantity
from symmatch.models.metric import Metric, Quantity
from symmatch.models.shared_metrics import MEAN_NUMBER, MEAN_TIME, WAITING_PROBABILITY
from symmatch.numbers.names import Names
from symmatch.numbers.parsing import to_symbol
from symmatch.numbers.tails import Tail, U, tail_of
from symmatch.recursion.bits import mask_of


@dataclass(frozen=True, repr=False)
class ClassLimit(Record):
    """L_i behaves as ``constant * small**order``."""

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


@dataclass(frozen=True, repr=False)
class BoundaryLimit(Result):
    """A model as ``rho`` tends to ``at``, from below if ``side`` is -1 and from above if it is 1.

    Each method gives ``terms`` consecutive powers of `small`, computed from the model's formulas.
    """

    model: AnyModel
    rho: Symbol
    at: Expr
    side: int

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
        """The expansion of any formula in the model's parameters."""
        path = self._path
        return path.approach.expand_formula(
            path.model.expression(formula), terms, self.model.budget, path.solver.stable_point()
        )

    @property
    def saturating(self) -> tuple[frozenset[Label], ...]:
        """The facets whose load tends to 1; if they are too many to list, some such sets."""
        return self._path.saturating

    @cached_property
    def classes(self) -> dict[Label, ClassLimit]:
        """Whether each class's mean number of items grows, stays finite or vanishes."""
        return {i: _class_limit(self.mean_unmatched(i)) for i in self.model.classes}

    def set_probability(self, classes: Iterable[Label], terms: int = 1) -> Expansion:
        """pi(I); Proposition 14(a)."""
        present = mask_of(self._path.model.index.sequence(classes))
        return self._path.expand(lambda s: s.set_probability(present), terms)

    def _metric(self, like: Metric, i: Label | None, server: Label | None, terms: int) -> Expansion:
        metric = kind_of(self.model).metric(like.name)
        return metric_expansion(self, side_quantity(self.model, metric, i, server), terms)

    def waiting_probability(
        self, i: Label | None = None, terms: int = 1, *, server: Label | None = None
    ) -> Expansion:
        """omega_i; Proposition 14(b)."""
        return self._metric(WAITING_PROBABILITY, i, server, terms)

    def mean_unmatched(
        self, i: Label | None = None, terms: int = 1, *, server: Label | None = None
    ) -> Expansion:
        """L_i, or L; Proposition 14(c)."""
        return self._metric(MEAN_NUMBER, i, server, terms)

    def mean_matching_time(
        self, i: Label | None = None, terms: int = 1, *, server: Label | None = None
    ) -> Expansion:
        """E[T_i], or E[T]; Proposition 14(e)."""
        return self._metric(MEAN_TIME, i, server, terms)

    # The names that a pool and a call centre have for those two.
    mean_number = mean_queue_length = mean_unmatched
    mean_sojourn_time = mean_waiting_time = mean_matching_time

    def count_transform(self, s: Mapping[Label, Any], terms: int = 1) -> Expansion:
        """The joint transform of the scaled counts; Proposition 14(d).

        It is the mean of a product over the classes in ``s``: of exp(-s_i small^k X_i) for a class
        that grows as 1/small^k, and of s_i^X_i for any other.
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

    def time_scale(self, i: Label) -> int:
        """The least k >= 0 for which small^k T_i has a limit law with no mass at infinity."""
        return self._path.time_scale(self._path.model.timed_class(i))

    def time_transform(self, i: Label, u: Any, terms: int = 1) -> Expansion:
        """E[exp(-u small^k T_i)], with k from `time_scale`; Proposition 14(f)."""
        model = self._path.model
        u, k = model.expression(u) * self.small ** self.time_scale(i), model.index(i)
        return self._path.expand(lambda s: s.time_transform(k, s.numbers.convert(u)), terms, [u])

    def time_law(self, i: Label) -> "LimitLaw":
        """The limit law of the scaled matching time of class i; Proposition 14(f)."""
        path = self._path
        u = Names([*self.model.parameters, self.small]).new_symbol("u")
        k = path.model.index(i)
        power = self.time_scale(i)
        with path.limit_transform(k, power) as value:
            transform = value.field.expression(value).xreplace({U: u})
        return LimitLaw(self.model, self.model.classes[k], self.small**power, transform, u, path)


@dataclass(frozen=True, repr=False)
class LimitLaw(TimeLaw):
    """The limit law of ``scale`` times T_i, whose transform is ``transform``, in ``u``."""

    model: AnyModel
    label: Label
    scale: Expr
    transform: Expr
    u: Symbol
    _path: Path = field(repr=False, compare=False)

    @contextmanager
    def _tail(self) -> Iterator[Tail]:
        k = self._path.model.index(self.label)
        with self._path.limit_transform(k, self._path.time_scale(k)) as transform:
            yield Tail(transform.field, tail_of(transform))


B = TypeVar("B", bound=BoundaryLimit)


def stable_path(limit: B) -> B:
    """``limit``, provided that its path is stable."""
    limit.conditions  # noqa: B018
    return limit


def metric_expansion(limit: BoundaryLimit, quantity: Quantity, terms: int) -> Expansion:
    """The expansion of one value of a metric."""
    return limit._path.expand(quantity.formula(), terms)  # noqa: SLF001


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


def boundary_limit(model: AnyModel, rho: Any = None, at: Any = 1) -> BoundaryLimit:
    """The model as ``rho`` tends to ``at``: from below if it is stable there, else from above.

    >>> from symmatch import MatchingModel, graphs
    >>> limit = boundary_limit(MatchingModel(graphs.racket(), {1: "rho", "*": 1}))
    >>> print(limit.mean_unmatched(terms=2))
    3/(1 - rho) - 5/4 + O(1 - rho)
    """
    require_model(model, "boundary_limit")
    solver_of(model).description.require_rational("An expansion")
    x = only_parameter(model, rho)
    point = to_point(at, x, model.parameters)
    below, above = -1, 1
    sides = (above, below) if point == 0 else (below, above)
    refusals = []
    for side in sides:
        try:
            return stable_path(BoundaryLimit(model, x, point, side))
        except (InputError, UnstableError) as refusal:
            refusals.append(refusal)
    raise refusals[0]
