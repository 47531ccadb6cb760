"""A two-parameter slice of the stability region, as outlines to draw."""

import math
from dataclasses import dataclass
from typing import Any

import sympy
from sympy import Expr, Symbol

from symmatch.errors import InputError
from symmatch.models.base import Model, solver_of
from symmatch.models.description import Description
from symmatch.models.stability.outcomes import Undecided
from symmatch.numbers.functions import Functions
from symmatch.numbers.parsing import to_expression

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
    """Closed outlines of the stable set, traced on a grid of 401 by 401 points. It is numeric."""

    parameters: tuple[Symbol, Symbol]
    spans: tuple[Span, Span]
    outlines: tuple[Outline, ...]


def _span(given: Any, stable_value: Expr) -> Span:
    """The range that the user gave, or else one that holds 0, 1 and a stable value."""
    if given is None:
        far_end = 3 * float(stable_value)
        return min(0.0, far_end), max(1.0, far_end)
    refusal = InputError(f"A range is two numbers, the smaller first, not {given!r}.")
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
    margins.update(description.inputs)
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
    """Where a model with two parameters is stable. The first in natural order is on the x axis.

    ``x_range`` and ``y_range`` are pairs of numbers. By default they hold some stable values.

    >>> from symmatch import MatchingModel, graphs
    >>> region = stability_slice(MatchingModel(graphs.cycle(3), ["a", "b", 1]), (0, 2), (0, 2))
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
