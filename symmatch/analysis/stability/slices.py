"""A two-parameter slice of the stability region, as outlines to draw."""

import math
from dataclasses import dataclass
from typing import Any

import sympy
from sympy import Symbol

from symmatch.errors import InputError
from symmatch.models.base import Model, solver_of
from symmatch.models.description import Description
from symmatch.models.stability.outcomes import Undecided
from symmatch.numbers.parsing import to_expression

_GRID = 401

Span = tuple[float, float]


@dataclass(frozen=True)
class StabilitySlice:
    """Closed outlines of the stable set, traced on a grid of 401 by 401 points. It is numeric."""

    parameters: tuple[Symbol, Symbol]
    spans: tuple[Span, Span]
    outlines: tuple[tuple[tuple[float, float], ...], ...]


def _span(given: Any, inside: Any) -> Span:
    if given is None:
        return min(0.0, 3 * float(inside)), max(1.0, 3 * float(inside))
    try:
        low, high = (float(to_expression(end)) for end in given)
    except (TypeError, ValueError, OverflowError):
        low = high = 0
    if not -math.inf < low < high < math.inf:
        raise InputError(f"A range is two numbers, the smaller first, not {given!r}.")
    return low, high


def stability_slice(
    model: Model[Description], x_range: Any = None, y_range: Any = None
) -> StabilitySlice:
    """Where a model with two parameters is stable. The first in natural order is on the x axis."""
    import contourpy
    import numpy as np

    solver = solver_of(model, "stability_slice")
    if len(model.parameters) != 2:
        found = ", ".join(map(str, model.parameters)) or "none"
        raise InputError(f"A slice needs rates with two parameters. These have: {found}.")
    x, y = model.parameters
    point = {} if isinstance(solver.stability, Undecided) else solver.stable_point()
    description = solver.description
    spans = _span(x_range, point.get(x, 1)), _span(y_range, point.get(y, 1))
    grid = np.meshgrid(*(np.linspace(*span, _GRID) for span in spans))
    margins = {
        *(c.slack for c in description.conditions),
        *(r for r in description.inputs if r != 0),
    }
    least = np.full_like(grid[0], np.inf)
    with np.errstate(all="ignore"):
        for margin in margins:
            if not margin.is_number:
                least = np.minimum(least, sympy.lambdify((x, y), margin, dummify=True)(*grid))
    heights = np.nan_to_num(least, nan=-1.0, posinf=1e300, neginf=-1e300)
    tracer = contourpy.contour_generator(grid[0], grid[1], heights, fill_type="OuterOffset")
    outlines = []
    for points, offsets in zip(*tracer.filled(0, np.inf)):
        for ring in np.split(points, offsets[1:-1]):
            steps = np.diff(ring / [high - low for low, high in spans], axis=0)
            steps, ring = steps[keep := np.hypot(*steps.T) > 1e-9], ring[:-1][keep]
            angles = np.arctan2(*steps.T)
            corners = ring[np.abs(angles - np.roll(angles, 1)) > 1e-6]
            outlines.append(tuple((a, b) for a, b in corners.tolist()))
    return StabilitySlice((x, y), spans, tuple(outline for outline in outlines if outline))
