"""Limits along any one-parameter path of rates, to the boundary of the stability region."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal

import sympy
from sympy import Expr, S, Symbol

from symmatch.analysis.laws.times import LimitLaw, U
from symmatch.analysis.limits.expansions import Expansion, expand_about, to_point
from symmatch.analysis.metrics.table import require_matching
from symmatch.display import Displayed
from symmatch.errors import InputError, UnstableError, unknown, whole_number
from symmatch.labels import Label, braces
from symmatch.models.conditions import Point
from symmatch.models.inputs import per_label
from symmatch.models.matching import MatchingModel
from symmatch.numbers.functions import Functions
from symmatch.numbers.parsing import to_symbol
from symmatch.numbers.printing import to_text
from symmatch.numbers.signs import sign


@dataclass(frozen=True)
class ClassLimit:
    """L_i behaves as ``constant * small**order``."""

    behavior: Literal["grows", "finite", "vanishes"]
    order: int
    constant: Expr


@dataclass(frozen=True)
class BoundaryLimit(Displayed):
    """A model as ``rho`` tends to ``at``, from below if ``side`` is -1 and from above if it is 1.

    Each method gives ``terms`` consecutive powers of `small`, computed from the model's formulas.
    """

    model: MatchingModel
    rho: Symbol
    at: Expr
    side: int

    @property
    def small(self) -> Expr:
        """The positive quantity that tends to 0, such as 1 - rho."""
        return 1 / self.rho if self.at == S.Infinity else self.side * (self.rho - self.at)

    @property
    def _point(self) -> Point:
        return self.model._stable_point

    def expand(self, formula: Expr, terms: int = 1) -> Expansion:
        """The expansion of any formula in the model's parameters."""
        formula = self.model._expression(formula)
        return expand_about(
            formula, self.rho, self.at, self.side, terms, self.model.budget, self._point
        )

    def _sign(self, formula: Expr) -> int | None:
        found = expand_about(formula, self.rho, self.at, self.side, 1, self.model.budget)
        return sign(found.coefficients[0]) if found.coefficients else 0

    def _require_stable(self) -> None:
        """Refuse a path that is not valid and stable on the last stretch before the limit."""
        near = f"just {'below' if self.side < 0 else 'above'} {self.rho} = {to_text(self.at)}"
        near = f"for large {self.rho}" if self.at == S.Infinity else near
        for rate in dict.fromkeys(self.model._inputs):
            if self._sign(rate) == -1:
                raise InputError(f"The rate {to_text(rate)} is negative {near}.")
        for condition in self.model._conditions:
            if self._sign(condition.slack) in (-1, 0):
                field = Functions(self.model._inputs, self.model.budget)
                demand, supply = map(field.simplified, (condition.demand, condition.supply))
                raise UnstableError(
                    f"The path is unstable {near}: classes {braces(condition.classes)} arrive at "
                    f"rate {to_text(demand)}, but their partners {braces(condition.partners)} only "
                    f"at {to_text(supply)}. Change the rates, or the point of the limit."
                )

    @cached_property
    def saturating(self) -> tuple[frozenset[Label], ...]:
        """The facets whose load tends to 1."""
        conditions = self.model._conditions
        tight = (c for c in conditions if self.expand(c.slack / c.supply).order > 0)
        return tuple(frozenset(condition.classes) for condition in tight)

    @cached_property
    def classes(self) -> dict[Label, ClassLimit]:
        """Whether each class's mean number of items grows, stays finite or vanishes."""
        limits = {}
        for i in self.model.classes:
            found = self.mean_unmatched(i)
            if not found.coefficients:
                limits[i] = ClassLimit("vanishes", 0, S.Zero)
            else:
                behavior: Any = {-1: "grows", 0: "finite", 1: "vanishes"}[
                    int(sympy.sign(found.order))
                ]
                limits[i] = ClassLimit(behavior, found.order, found.coefficients[0])
        return limits

    def set_probability(self, classes: Iterable[Label], terms: int = 1) -> Expansion:
        """pi(I); Proposition 14(a)."""
        return self.expand(self.model.set_probability(classes, form="reduced"), terms)

    def waiting_probability(self, i: Label | None = None, terms: int = 1) -> Expansion:
        """omega_i; Proposition 14(b)."""
        return self.expand(self.model.waiting_probability(i, form="reduced"), terms)

    def mean_unmatched(self, i: Label | None = None, terms: int = 1) -> Expansion:
        """L_i, or L; Proposition 14(c)."""
        return self.expand(self.model.mean_unmatched(i, form="reduced"), terms)

    def mean_matching_time(self, i: Label | None = None, terms: int = 1) -> Expansion:
        """E[T_i], or E[T]; Proposition 14(e)."""
        return self.expand(self.model.mean_matching_time(i, form="reduced"), terms)

    def count_transform(self, s: Mapping[Label, Any], terms: int = 1) -> Expansion:
        """The joint transform of the scaled counts; Proposition 14(d).

        It is the mean of a product over the classes in ``s``: of exp(-s_i small^k X_i) for a class
        that grows as 1/small^k, and of s_i^X_i for any other.
        """
        model, terms = self.model, whole_number(terms, "The number of terms", 1)
        given = per_label(s, model._index, "variable", None)
        marks = {}
        for i, value in zip(model.classes, given):
            if value is not None:
                marks[i], k = model._expression(value), -self.classes[i].order
                if k > 0:
                    # A term of the exponential past these changes no power that is asked for.
                    exponent = -marks[i] * self.small**k
                    marks[i] = sum(exponent**n / math.factorial(n) for n in range(terms + 1))
        return self.expand(model.generating_function(marks, form="reduced"), terms)

    def _scaled_transform(self, i: Label, u: Expr, power: int, terms: int) -> Expansion:
        transform = self.model.matching_time_transform(i, U, form="reduced")
        return self.expand(transform.xreplace({U: u * self.small**power}), terms)

    def time_scale(self, i: Label) -> int:
        """The least k >= 0 for which small^k T_i has a limit law with no mass at infinity."""
        power = 0
        while True:
            limit = self._scaled_transform(i, U, power, 1).limit
            if expand_about(limit, U, S.Zero, 1, 1, self.model.budget).limit == 1:
                return power
            # By Markov's inequality the order of the mean is always enough.
            if power >= -self.mean_matching_time(i).order:
                return power
            power += 1

    def time_transform(self, i: Label, u: Any, terms: int = 1) -> Expansion:
        """E[exp(-u small^k T_i)], with k from `time_scale`; Proposition 14(f)."""
        u = self.model._expression(u)
        return self._scaled_transform(i, u, self.time_scale(i), terms)

    def time_law(self, i: Label) -> LimitLaw:
        """The limit law of the scaled matching time of class i; Proposition 14(f)."""
        taken = {symbol.name for symbol in self.model.parameters}
        u, power = Symbol("u") if "u" not in taken else U, self.time_scale(i)
        transform = self._scaled_transform(i, u, power, 1).limit
        label = self.model.classes[self.model._index(i)]
        return LimitLaw(self.model, label, self.small**power, transform, u)


def only_parameter(model: MatchingModel, name: Any) -> Symbol:
    """The model's parameter of that name, or its only one if the name is None."""
    parameters = model.parameters
    if name is None and len(parameters) != 1:
        found = f"several: {', '.join(map(str, parameters))}. Name one" if parameters else "none"
        raise InputError(
            f"This needs rates with a parameter, as in 1=2*rho,*=1. The model has {found}."
        )
    symbol = parameters[0] if name is None else to_symbol(name, parameters)
    if symbol not in parameters:
        raise unknown("parameter", symbol.name, parameters)
    return symbol


def boundary_limit(model: MatchingModel, rho: Any = None, at: Any = 1) -> BoundaryLimit:
    """The model as ``rho`` tends to ``at``: from below if it is stable there, else from above.

    >>> from symmatch import MatchingModel, graphs
    >>> limit = boundary_limit(MatchingModel(graphs.racket(), {1: "rho", "*": 1}))
    >>> print(limit.mean_unmatched(terms=2))
    3/(1 - rho) - 5/4 + O(1 - rho)
    """
    require_matching(model, "boundary_limit")._require_exact("An expansion")
    x = only_parameter(model, rho)
    point = to_point(at, x, model.parameters)
    refusals = []
    for side in (1, -1) if point == 0 else (-1, 1):
        limit = BoundaryLimit(model, x, point, side)
        try:
            limit._require_stable()
            return limit
        except (InputError, UnstableError) as refusal:
            refusals.append(refusal)
    raise refusals[0]
