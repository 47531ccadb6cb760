"""A two-parameter slice of the stability region, as outlines to draw."""

import math
from dataclasses import dataclass
from typing import Any

import sympy
from sympy import Expr, Symbol

from symmatch.errors import InputError, quoted
from symmatch.models.base import Model, solver_of
from symmatch.models.description import Description
from symmatch.models.stability.conditions import Undecided
from symmatch.numbers.functions import Functions
from symmatch.numbers.symbols.assumptions import declared_signs
from symmatch.numbers.symbols.parsing import to_expression

_GRID = 401
_SHORTEST_STEP = 1e-9  # Along an outline, as a share of the picture.
_LEAST_TURN = 1e-6  # At a corner, in radians.

#: The two ends of an axis.
Span = tuple[float, float]
#: The corners of a polygon.
Outline = tuple[tuple[float, float], ...]
#: A NumPy array. NumPy itself is imported only when it is needed.
Array = Any


@dataclass(frozen=True)
class StabilitySlice:
    """The outlines of the set in which two parameters make a model stable.

    `stability_slice` returns it, and `plot` and `tikz` draw it. It is numeric: the outlines are
    traced on a grid of 401 by 401 points.

    Attributes
    ----------
    parameters : pair of sympy.Symbol
        The parameters on the x axis and on the y axis.
    spans : pair of (float, float)
        The two ends of each axis.
    outlines : tuple
        The closed borders of the stable areas and of their holes. Each is a tuple of (x, y)
        corners.

    Examples
    --------
    >>> import symmatch as sm
    >>> model = sm.MatchingModel(sm.graphs.cycle(3), ["a", "b", 1])
    >>> region = sm.stability_slice(model, (0, 2), (0, 3))
    >>> region.parameters, region.spans
    ((a, b), ((0.0, 2.0), (0.0, 3.0)))
    """

    parameters: tuple[Symbol, Symbol]
    spans: tuple[Span, Span]
    outlines: tuple[Outline, ...]


def _span(given: Any, stable_value: Expr) -> Span:
    """The range that the user gave, or else one that holds 0, 1 and a stable value."""
    if given is None:
        far_end = 3 * float(stable_value)
        return min(0.0, far_end), max(1.0, far_end)
    refusal = InputError(f"A range is two numbers, the smaller first, not {quoted(given)}.")
    try:
        ends = [to_expression(end) for end in given]
        low, high = map(float, ends)
    except (TypeError, ValueError, OverflowError):
        raise refusal from None
    for end in ends:  # A divisor that is zero in disguise gives a huge float. This refuses it.
        Functions([end]).convert(end)
    if not -math.inf < low < high < math.inf:
        raise refusal
    return low, high


def _least_margin(description: Description, x_grid: Array, y_grid: Array) -> Array:
    """At each point of the grid, the least of the slacks and rates: positive where it is stable."""
    import numpy as np

    margins = {condition.slack for condition in description.conditions}
    margins.update(description.not_negative, *declared_signs(*description.parameters))
    least = np.full_like(x_grid, np.inf)
    with np.errstate(all="ignore"):
        for margin in margins:
            if not margin.is_number:
                margin_at = sympy.lambdify(description.parameters, margin, dummify=True)
                least = np.minimum(least, margin_at(x_grid, y_grid))
    return np.nan_to_num(least, nan=-1.0, posinf=1e300, neginf=-1e300)


def _rings_around_positive(x_grid: Array, y_grid: Array, heights: Array) -> list[Array]:
    """The borders of the areas of positive height, and of their holes. Each ends as it starts."""
    import contourpy
    import numpy as np

    tracer = contourpy.contour_generator(x_grid, y_grid, heights, fill_type="OuterOffset")
    rings = []
    for points, offsets in zip(*tracer.filled(0, np.inf)):
        rings += np.split(points, offsets[1:-1])
    return rings


def _corners(ring: Array, spans: tuple[Span, Span]) -> Outline:
    """A closed ring of points, without those that repeat or that lie on a straight stretch."""
    import numpy as np

    lengths = [high - low for low, high in spans]
    steps = np.diff(ring / lengths, axis=0)
    moves = np.hypot(*steps.T) > _SHORTEST_STEP
    points = ring[:-1][moves]
    headings = np.arctan2(*steps[moves].T)
    turns = np.abs(headings - np.roll(headings, 1)) > _LEAST_TURN
    return tuple((x, y) for x, y in points[turns].tolist())


def stability_slice(
    model: Model[Description], x_range: Any = None, y_range: Any = None
) -> StabilitySlice:
    """Trace where a model with two parameters is stable, for a drawing.

    The first parameter in natural order is on the x axis. The outlines are numeric, from a grid of
    401 by 401 points; `stability_region` gives the exact inequalities.

    Parameters
    ----------
    model : model of any kind
        Its rates have exactly two parameters.
    x_range, y_range : pair of numbers, optional
        The two ends of each axis, the smaller first. By default they hold 0, 1 and some stable
        values.

    Returns
    -------
    StabilitySlice
        The ``outlines`` of the stable set, which `plot` and `tikz` draw.

    Raises
    ------
    InputError
        If the model does not have two parameters, or a range is not two numbers in rising order.
    UnstableError
        If no values of the parameters are stable.

    References
    ----------
    Comte (2021), Theorem 4.

    Examples
    --------
    >>> import symmatch as sm
    >>> model = sm.MatchingModel(sm.graphs.cycle(3), ["a", "b", 1])
    >>> region = sm.stability_slice(model, (0, 2), (0, 2))
    >>> region.parameters, len(region.outlines)
    ((a, b), 1)
    """
    import numpy as np

    solver = solver_of(model, "stability_slice")
    if len(model.parameters) != 2:
        names = ", ".join(map(str, model.parameters)) or "none"
        raise InputError(f"A slice needs rates with two parameters. These have: {names}.")
    x, y = model.parameters
    point = {} if isinstance(solver.stability, Undecided) else solver.stable_point()
    x_span = _span(x_range, point.get(x, 1))
    y_span = _span(y_range, point.get(y, 1))
    x_grid, y_grid = np.meshgrid(np.linspace(*x_span, _GRID), np.linspace(*y_span, _GRID))
    heights = _least_margin(solver.description, x_grid, y_grid)
    outlines = []
    for ring in _rings_around_positive(x_grid, y_grid, heights):
        corners = _corners(ring, (x_span, y_span))
        if corners:
            outlines.append(corners)
    return StabilitySlice((x, y), (x_span, y_span), tuple(outlines))
