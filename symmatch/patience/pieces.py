"""Where a continuous law is smooth, and on what scale. It is found from the law's values alone.

The support is cut into pieces, on each of which a polynomial follows the logarithm of the density.
A piece that is cut ever shorter ends as a sliver around a jump, a corner or a pole.
"""

import math
import time
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.polynomial import chebyshev

from symmatch.errors import FloatRangeError, InputError
from symmatch.numbers.logs import Array
from symmatch.numbers.mesh import gauss

#: The logarithm of a chance that counts as none. SciPy's values are noise not far below it.
LOG_NEGLIGIBLE = -690.0

_DEGREE = 16
_POINTS = -np.cos(np.pi * np.arange(_DEGREE + 1) / _DEGREE)  # Chebyshev's, with both ends.
_TO_COEFFICIENTS = np.linalg.inv(chebyshev.chebvander(_POINTS, _DEGREE)).T
_WEIGHTS = _TO_COEFFICIENTS[:, ::2] @ (1 / (1 - np.arange(0, _DEGREE + 1, 2) ** 2))

# No cut falls on a round number, where it could hide a corner of the law.
_FIRST_CUT = math.pi / 2
_CUT = math.sqrt(2) / 3

_TOLERANCES = (1e-11, 1e-8, 1e-5)  # The later ones are for laws that SciPy computes less well.
_MOST_PIECES = 5_000
_BEND = 4.0  # How far the logarithm may stray from its chord: a piece is some five deviations wide.
_SLIVER = 1e-9  # A piece is a sliver if its width is below this share of the time at its end.
_EARLIEST, _LATEST = 1e-40, 1e130  # In medians.
_FADED = 1e-30  # The tail times the time, in medians, beyond which nothing is left of a law.
_TRIALS = 3
_NOISE_IN_TAIL = 1e-9
_SLOWEST = 5e-5  # Seconds for one value. A formula takes a fiftieth of it, and an integral more.


@dataclass(frozen=True)
class Pieces:
    """The shape of a law, in its own unit of time."""

    edges: Array  #: of the pieces, from the start of the support to where the law has faded
    breaks: Array  #: the ends of the support and of the slivers
    median: float
    spread: float  #: the median, or the distance between the quartiles if that is less
    end: float  #: of the support, which may be infinite
    #: For each piece, a column of Chebyshev coefficients: those of the mean of the law's tail, from
    #: the start of the piece to a time within it.
    mean_tails: Array

    def exposure(self, times: Array) -> Array:
        """The integral of the tail from 0 to each time."""
        edges, widths = self.edges, np.diff(self.edges)
        at_edges = edges[0] + np.append(0, np.cumsum(self.mean_tails.sum(axis=0) * widths))
        within = np.clip(times, edges[0], edges[-1])
        pieces = np.maximum(np.searchsorted(edges, within) - 1, 0)
        lengths = within - edges[pieces]
        places = 2 * lengths / widths[pieces] - 1
        means = chebyshev.chebval(places, self.mean_tails[:, pieces], tensor=False)
        return np.where(times < edges[0], times, at_edges[pieces] + means * lengths)


def _mean_tails(law: Any, edges: Array) -> Array:
    """Twice the degree that the pieces were cut for leaves no error but that of rounding."""
    degree = 2 * _DEGREE
    points = chebyshev.chebpts1(degree + 1)
    to_coefficients = np.linalg.inv(chebyshev.chebvander(points, degree))
    tails = np.nan_to_num(law.sf(edges[:-1] + np.diff(edges) * (points[:, None] + 1) / 2))
    # The mean of each Chebyshev polynomial from -1 to each of the points.
    shares, weights = gauss(_DEGREE + 1)
    means = weights @ chebyshev.chebvander((points[:, None] + 1) * shares - 1, degree)
    coefficients: Array = to_coefficients @ means @ to_coefficients @ tails
    return coefficients


def floored(logs: Array) -> Array:
    """Logarithms of chances or densities, none of which is less than negligible."""
    values: Array = np.clip(np.nan_to_num(logs, nan=LOG_NEGLIGIBLE), LOG_NEGLIGIBLE, 700)
    return values


def _are_smooth(law: Any, starts: Array, stops: Array, tolerance: float) -> Array:
    """For each piece, whether a polynomial follows the density and gives the law's own mass."""
    widths = stops - starts
    logs = floored(law.logpdf(starts[:, None] + widths[:, None] * (_POINTS + 1) / 2))
    misfit = np.abs(logs @ _TO_COEFFICIENTS[:, -3:]).max(axis=1)
    # A time is itself rounded, which shows where the density is steep.
    noise = 1e-15 * np.ptp(logs, axis=1) * stops / widths
    chords = logs[:, :1] + (logs[:, -1:] - logs[:, :1]) * (_POINTS + 1) / 2
    is_straight = np.abs(logs - chords).max(axis=1) < _BEND
    fits = is_straight & (misfit < tolerance * (1 + np.abs(logs).max(axis=1)) + noise)
    is_empty = logs.max(axis=1) < LOG_NEGLIGIBLE + 50

    masses = law.sf(starts) - law.sf(stops)
    gap = np.abs(np.exp(logs) @ _WEIGHTS * widths - masses)
    are_smooth: Array = (fits | is_empty) & (gap < tolerance + noise)
    return are_smooth


def _cut(law: Any, edges: Array, median: float, tolerance: float) -> tuple[Array, Array] | None:
    """The edges once every piece is smooth, and those of the slivers. None if too many."""
    starts, stops = edges[:-1], edges[1:]
    all_edges, slivers = [edges], [np.zeros(0)]
    while len(starts):
        if sum(map(len, all_edges)) > _MOST_PIECES:
            return None
        is_rough = ~_are_smooth(law, starts, stops, tolerance)
        is_sliver = is_rough & (stops - starts < _SLIVER * stops)
        slivers += [starts[is_sliver], stops[is_sliver]]
        is_open = is_rough & ~is_sliver & (stops > _EARLIEST * median)
        starts, stops = starts[is_open], stops[is_open]
        cuts = starts + _CUT * (stops - starts)
        all_edges.append(cuts)
        starts, stops = np.append(starts, cuts), np.append(cuts, stops)
    # Where two slivers meet, they are one.
    ends, counts = np.unique(np.concatenate(slivers), return_counts=True)
    return np.unique(np.concatenate(all_edges)), ends[counts == 1]


def _has_faded(law: Any, time: float, median: float) -> bool:
    """Whether nothing is left of a law. SciPy's tail may be noise, and its density then tells."""
    tail = law.sf(time)
    if tail < _NOISE_IN_TAIL:
        tail = min(tail, law.pdf(time) * time)
    return not tail * time / median > _FADED


def _first_edges(law: Any, start: float, median: float, end: float) -> Array:
    """Times that double from about the median on, until the law ends or has faded."""
    edges = [start]
    edge = _FIRST_CUT * median
    while edge < min(end, _LATEST * median):
        edges.append(edge)
        if end == math.inf and _has_faded(law, edge, median):
            return np.array(edges)
        edge *= 2
    return np.array([*edges, min(edge, end)])


def _require_speed(law: Any, name: str, times: Array) -> None:
    """Some of SciPy's laws work out an integral for each value, and would take many minutes.

    One quick trial is enough, so that a pause of the process refuses nothing.
    """
    for _ in range(_TRIALS):
        started = time.thread_time()
        law.sf(times)
        law.logpdf(times)
        if time.thread_time() - started < _SLOWEST * len(times):
            return
    raise FloatRangeError(
        f"SciPy takes too long over each value of the law {name}. Take a law whose distribution "
        "function has a formula."
    )


def pieces_of(law: Any, name: str) -> Pieces:
    """The shape of a frozen distribution of SciPy."""
    start, end = map(float, law.support())
    start = max(start, 0.0)
    try:
        lower, median, upper = map(float, law.ppf([0.25, 0.5, 0.75]))
    except (ValueError, RuntimeError):
        raise InputError(
            f"SciPy finds no quartiles of the law {name}. Its chances must add up to 1: items that "
            "never abandon need a class of their own, with the same partners."
        ) from None
    if not 0 < median < math.inf or not upper - lower > 100 * _SLIVER * median:
        raise FloatRangeError(f"The law {name} is too narrow for floats. Take a deadline.")
    _require_speed(law, name, np.linspace(lower, upper, 100))
    first_edges = _first_edges(law, start, median, end)
    for tolerance in _TOLERANCES:
        found = _cut(law, first_edges, median, tolerance)
        if found is None:
            continue
        edges, slivers = found
        if len(slivers):  # Once a jump is known, the pieces need not shrink towards it.
            edges, slivers = _cut(law, np.union1d(first_edges, slivers), median, tolerance) or found
            slivers = np.union1d(slivers, found[1])
        breaks = np.union1d(slivers, [start, end])
        breaks = breaks[(breaks > 0) & (breaks < math.inf)]
        spread = min(median, upper - lower)
        return Pieces(edges, breaks, median, spread, end, _mean_tails(law, edges))
    raise FloatRangeError(
        f"Floats cannot follow the law {name}: SciPy's values of it are noisy, or it has too many "
        "jumps. Write it as another of SciPy's laws or, if it is a histogram, take fewer bins."
    )
