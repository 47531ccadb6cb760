"""A search for positive flows at which a rational function is negative."""

import math
import random
from functools import partial

from flint import fmpq

from symmatch.numbers.functions import Function

_STEP_FACTORS = (fmpq(100), fmpq(10), fmpq(2), fmpq(9, 8), fmpq(101, 100))
_STEPS_PER_FACTOR = 8
_RANDOM_STARTS = 40
_RANDOM_FLOWS = (1, 2, 3, 5, 10, 100)
_MOST_DIGITS = 12

#: The flow on each edge, by position.
Flows = list[fmpq]


def _height(function: Function, flows: Flows) -> float:
    """What the search minimises: the function's value, but -1 wherever that is negative."""
    try:
        value = function.at(flows)
        if value < 0:
            return -1.0
        return float(value)
    except (ZeroDivisionError, OverflowError):
        return math.inf


def _moves(flows: Flows, factor: fmpq) -> list[Flows]:
    """Each way to multiply or divide one of the flows by a factor."""
    moves = []
    for edge, flow in enumerate(flows):
        for changed in (flow * factor, flow / factor):
            moved = list(flows)
            moved[edge] = changed
            moves.append(moved)
    return moves


def _descend(function: Function, flows: Flows) -> Flows:
    """Where a greedy descent from these flows ends. It takes large steps first."""
    height = partial(_height, function)
    for factor in _STEP_FACTORS:
        for _ in range(_STEPS_PER_FACTOR):
            lowest = min([flows, *_moves(flows, factor)], key=height)
            if lowest is flows:
                break
            flows = lowest
    return flows


def _rounded(function: Function, flows: Flows) -> Flows:
    """Small whole numbers in about the same ratios, if the function stays negative at some."""
    for digits in range(_MOST_DIGITS):
        scale = 10**digits / max(flows)
        whole = [fmpq((flow * scale).ceil()) for flow in flows]
        if _height(function, whole) < 0:
            return whole
    return flows


def negative_point(function: Function) -> Flows | None:
    """Flows at which a function is negative: a descent from equal flows, then from random ones."""
    edge_count = len(function.field.variables)
    rng = random.Random(0)
    drawn = []
    for _ in range(_RANDOM_STARTS):
        drawn.append([fmpq(rng.choice(_RANDOM_FLOWS)) for _ in range(edge_count)])
    equal = [fmpq(1)] * edge_count
    lowest_drawn = min(drawn, key=partial(_height, function))
    for start in (equal, lowest_drawn):
        flows = _descend(function, start)
        if _height(function, flows) < 0:
            return _rounded(function, flows)
    return None
