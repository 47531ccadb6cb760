"""Where a metric rises and falls, where it is convex, and where it is least.

In one parameter a metric is a rational function. Its first two derivatives keep their signs between
the real roots of their numerators and denominators, and those roots are isolated exactly.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import sympy
from flint import fmpq
from sympy import Expr, S, Symbol

from symmatch.analysis.fields import key_fields, number_fields
from symmatch.analysis.stability.region import stable_interval
from symmatch.data import Fields, HasData
from symmatch.display import Result
from symmatch.errors import InputError, NotApplicableError, UndefinedError
from symmatch.labels import comma_list
from symmatch.models.base import AnyModel, solver_of, with_arithmetic
from symmatch.models.metric import Key, Quantity
from symmatch.models.quantities import named_quantity
from symmatch.numbers.functions import variables_of
from symmatch.numbers.rationals import to_sympy
from symmatch.numbers.symbols.assumptions import require_continuous
from symmatch.numbers.symbols.precision import approximate
from symmatch.numbers.symbols.printing import to_text
from symmatch.numbers.symbols.sign_charts import SignChart, pieces_of
from symmatch.numbers.univariate import Ratio, sign_of

#: A value of the parameter, and that of the metric there.
Extremum = tuple[Expr, Expr]

_DRAW_IT = "To see the shape, plot a sweep."
_DIGITS = 40  # Two values that agree in nearly so many are taken to tie.


@dataclass(frozen=True)
class Derivative:
    """A derivative of a metric, and the points inside the stable set at which it is 0."""

    formula: Expr
    zeros: tuple[Expr, ...]


@dataclass(frozen=True, repr=False)
class Shape(Result, HasData):
    """How a metric depends on one parameter: where it rises, falls, is convex and turns.

    `shape` returns it. Every point in it is exact.

    Attributes
    ----------
    model : model
        The model that the shape is about.
    key : tuple
        The name of the metric, then its class, server or edge if it has one, as in
        ``("mean_unmatched", 3)``.
    parameter : sympy.Symbol
        The model's only parameter.
    formula : sympy.Expr
        The metric, which is a rational function of the parameter.
    stable : sympy.Set
        The stable values of the parameter.
    increasing, decreasing, convex, concave : sympy.Set
        The open intervals on which the metric is strictly so. They are empty if it is constant.
    minima, maxima : tuple of (point, value)
        Its local extrema inside the stable set, from left to right. An end of that set is none.
    least, greatest : (point, value) or None
        The one of those that holds on the whole stable set, if one alone does.
    derivatives : tuple
        The first and the second, each with its ``formula`` and its ``zeros``.

    Examples
    --------
    >>> import symmatch as sm
    >>> triangle = sm.MatchingModel(sm.graphs.cycle(3), ["x", 1, 1])
    >>> found = sm.shape(triangle, "mean_unmatched")
    >>> found.stable, found.increasing, found.least
    (Interval.open(0, 2), Interval.open(1, 2), (1, 3/2))
    """

    model: AnyModel = field(repr=False)
    key: Key
    parameter: Symbol
    formula: Expr = field(repr=False)
    stable: sympy.Set
    increasing: sympy.Set
    decreasing: sympy.Set
    convex: sympy.Set
    concave: sympy.Set
    minima: tuple[Extremum, ...]
    maxima: tuple[Extremum, ...]
    least: Extremum | None = field(repr=False)
    greatest: Extremum | None = field(repr=False)
    derivatives: tuple[Derivative, Derivative] = field(repr=False)

    def _fields_(self) -> Fields:
        return {
            **key_fields(self.key),
            "parameter": self.parameter,
            "formula": self.formula,
            "stable": _interval_fields(self.stable),
            "increasing": _interval_fields(self.increasing),
            "decreasing": _interval_fields(self.decreasing),
            "convex": _interval_fields(self.convex),
            "concave": _interval_fields(self.concave),
            "minima": [_extremum_fields(minimum) for minimum in self.minima],
            "maxima": [_extremum_fields(maximum) for maximum in self.maxima],
            "least": self.least and _extremum_fields(self.least),
            "greatest": self.greatest and _extremum_fields(self.greatest),
            "model": self.model,
        }


def _interval_fields(values: sympy.Set) -> list[Fields]:
    """The intervals of a set, from the left. A lone point is a closed interval."""
    intervals = []
    for piece in pieces_of(values):
        if isinstance(piece, sympy.Interval):
            intervals.append((piece.start, piece.end, [not piece.left_open, not piece.right_open]))
        else:
            intervals += [(point, point, [True, True]) for point in piece]
    intervals.sort(key=lambda interval: approximate(interval[0], _DIGITS))
    return [
        {"from": number_fields(start), "to": number_fields(end), "closed": is_closed}
        for start, end, is_closed in intervals
    ]


def _extremum_fields(extremum: Extremum) -> Fields:
    point, value = extremum
    return {"point": number_fields(point), "value": number_fields(value)}


def _only_parameter(model: AnyModel) -> Symbol:
    if not model.parameters:
        raise InputError(
            "A shape needs rates in one parameter, such as {1: '2*rho', '*': 1}. For the slopes at "
            "given rates, ask for the sensitivity."
        )
    if len(model.parameters) > 1:
        raise InputError(
            f"A shape is in one parameter, but the rates have {comma_list(model.parameters)}. "
            "Give values for the others with subs (--set)."
        )
    (x,) = model.parameters
    require_continuous(x, "A shape")
    return x


def _as_ratio(model: AnyModel, quantity: Quantity) -> Ratio:
    solver = solver_of(model)
    description = solver.description
    others = [part for part in variables_of(description.inputs) if part not in model.parameters]
    if others:
        raise NotApplicableError(
            f"An exact shape needs rates that are rational in {model.parameters[0]}, with "
            f"fractions for their numbers, but these hold {to_text(others[0])}. {_DRAW_IT}"
        )
    try:
        description.require_rational("An exact shape")
        with solver.functions() as (_, state):
            return Ratio.of(quantity.formula()(state))
    except UndefinedError as refusal:
        raise refusal.of(quantity.describe()) from None
    except NotApplicableError as refusal:
        raise NotApplicableError(f"{refusal} {_DRAW_IT}") from None


def _signs(chart: SignChart, function: Ratio) -> list[int]:
    """Its sign in each cell, and 0 in those that are not stable."""
    cells = zip(chart.samples, chart.cell_is_inside)
    return [sign_of(function.at(sample)) if is_inside else 0 for sample, is_inside in cells]


def _intervals_of_sign(
    chart: SignChart, signs: Sequence[int], side: int, is_smooth: Sequence[bool]
) -> sympy.Set:
    """The cells of one sign, joined across each root at which the metric ``is_smooth``."""
    intervals, first = [], None
    for k, cell_sign in enumerate(signs):
        if cell_sign != side:
            continue
        first = k if first is None else first
        goes_on = k + 1 < len(signs) and signs[k + 1] == side and is_smooth[k]
        if not goes_on:
            intervals.append(sympy.Interval.open(chart.point(first - 1), chart.point(k)))
            first = None
    if len(intervals) > 1:
        return sympy.Union(*intervals, evaluate=False)
    return intervals[0] if intervals else S.EmptySet


def _value_at(formula: Expr, x: Symbol, point: Expr) -> Expr:
    value = formula.xreplace({x: point})
    if point.is_Rational or point.has(sympy.CRootOf):
        return value
    return sympy.expand(sympy.radsimp(sympy.expand(value)))


def _limit_at_infinity(function: Ratio, sample: fmpq) -> Expr:
    above, below = function.above, function.below
    if above.degree() > below.degree():
        return sign_of(function.at(sample)) * S.Infinity
    return to_sympy(above[below.degree()] / below.leading_coefficient())


def _limits(
    chart: SignChart, function: Ratio, formula: Expr, is_smooth: Sequence[bool]
) -> list[Expr]:
    """What the metric tends to at each end of a stable interval, and at each pole."""
    limits = []
    for cell, sample in enumerate(chart.samples):
        if not chart.cell_is_inside[cell]:
            continue
        for k in (cell - 1, cell):
            if not 0 <= k < len(chart.roots):
                limits.append(_limit_at_infinity(function, sample))
            elif chart.roots[k].is_root_of(function.below):
                limits.append(sign_of(function.at(sample)) * S.Infinity)
            elif not is_smooth[k]:
                limits.append(formula.xreplace({chart.x: chart.point(k)}))
    for k, end in chart.ends.items():
        is_isolated = not chart.cell_is_inside[k] and not chart.cell_is_inside[k + 1]
        if is_isolated and not chart.roots[k].is_root_of(function.below):
            limits.append(formula.xreplace({chart.x: end}))
    return limits


def _best(extrema: Sequence[Extremum], limits: Sequence[Expr], side: int) -> Extremum | None:
    """The extremum that is clearly beyond all the others and the limits: below them, for -1."""
    if not extrema:
        return None
    heights = [side * approximate(value, _DIGITS, maxn=5000) for _, value in extrema]
    best = max(heights)
    rivals = [*heights, *(side * approximate(limit, _DIGITS, maxn=5000) for limit in limits)]
    margin = abs(best) / 10 ** (_DIGITS - 10)
    if sum(bool(rival >= best - margin) for rival in rivals) > 1:
        return None
    return extrema[heights.index(best)]


def shape(model: AnyModel, metric: str, i: Any = None) -> Shape:
    """Find where a metric rises, falls, is convex and is concave, with its minima and maxima.

    Every end point is exact: a fraction, a square root, or a root of a polynomial. The answer rests
    on the isolated real roots of the first two derivatives, and so is a proof.

    Parameters
    ----------
    model : model of any kind
        Its rates are rational functions of one parameter.
    metric : str
        The name or symbol of a metric, such as "empty_probability" or "L"; see `metrics`. It may
        also be a formula of metrics and the parameter, such as "L_4 + 3*L_3" or "diff(L, x)".
    i : label, set of labels or pair of labels, optional
        The class, the classes together, the server or the edge. By default, the overall value.

    Returns
    -------
    Shape
        The sets on which the metric is ``increasing``, ``decreasing``, ``convex`` and ``concave``;
        its local ``minima`` and ``maxima``; and the ``least`` and the ``greatest`` of them. It also
        has the ``formula``, the ``parameter`` and its ``stable`` values.

    Raises
    ------
    InputError
        If the model has no parameter, or several, or if the metric or the class is unknown.
    UnstableError
        If no value of the parameter is stable.
    NotApplicableError
        If the metric is no rational function with rational coefficients, as under a deadline, or
        if the parameter is declared to be a whole number or the like.
    BudgetError
        If the formula, or its degree, is past the budget.

    References
    ----------
    The method is the package's own. The section "Claims and shapes" of the manual's page on
    mathematics describes it.

    Examples
    --------
    >>> import symmatch as sm
    >>> found = sm.shape(sm.section_six("cycle"), "mean_unmatched")
    >>> found.convex, found.decreasing, found.minima
    (Interval.open(0, 1), Interval.open(0, 1/2), ((1/2, 315/32),))
    """
    quantity = named_quantity(model, metric, i, "shape")
    x = _only_parameter(model)
    model = with_arithmetic(model)
    function = _as_ratio(model, quantity)
    stable = stable_interval(solver_of(model).description)
    if stable is None:
        raise NotApplicableError(f"The stable values of {x} are not known exactly. {_DRAW_IT}")
    if all(piece.is_FiniteSet for piece in pieces_of(stable)):
        raise NotApplicableError(f"The model is stable in no interval of {x}, and so has no shape.")
    slope = function.derivative()
    curvature = slope.derivative()
    polynomials = [function.above, function.below, slope.above, curvature.above]
    chart = SignChart(polynomials, x, stable, model.budget)
    formula = function.expression(x, chart.inner_sample)

    is_smooth = [
        chart.is_interior(k) and not root.is_root_of(function.below)
        for k, root in enumerate(chart.roots)
    ]
    slopes, curvatures = _signs(chart, slope), _signs(chart, curvature)

    def turns(before: int) -> tuple[Extremum, ...]:
        places = [
            k
            for k in range(len(is_smooth))
            if is_smooth[k] and slopes[k : k + 2] == [before, -before]
        ]
        return tuple((chart.point(k), _value_at(formula, x, chart.point(k))) for k in places)

    def derivative(ratio: Ratio) -> Derivative:
        places = [k for k, root in enumerate(chart.roots) if root.is_root_of(ratio.above)]
        zeros = [chart.point(k) for k in places if is_smooth[k] and not ratio.is_zero]
        return Derivative(ratio.expression(x, chart.inner_sample), tuple(zeros))

    minima, maxima = turns(before=-1), turns(before=1)
    limits = _limits(chart, function, formula, is_smooth)
    return Shape(
        model=model,
        key=quantity.key,
        parameter=x,
        formula=formula,
        stable=stable,
        increasing=_intervals_of_sign(chart, slopes, 1, is_smooth),
        decreasing=_intervals_of_sign(chart, slopes, -1, is_smooth),
        convex=_intervals_of_sign(chart, curvatures, 1, is_smooth),
        concave=_intervals_of_sign(chart, curvatures, -1, is_smooth),
        minima=minima,
        maxima=maxima,
        least=_best(minima, limits, side=-1),
        greatest=_best(maxima, limits, side=1),
        derivatives=(derivative(slope), derivative(curvature)),
    )
