"""Positive functions of an age, as their logarithms at Gauss points, and their integrals.

A function may grow by a factor of e^1000 across one panel. So its trend is taken out and integrated
exactly, and only the rest is a polynomial. docs/mathematics.md has the method.
"""

from collections.abc import Sequence
from functools import cache

import numpy as np
from numpy.polynomial import legendre

from symmatch.numbers.logs import LOG_ZERO, Array, exp_in_place, log_add, log_sum

_STEP = 2.0  # Between the trends for which a panel has a table.
_ROUGH = 25.0  # What the logarithm may differ by from its trend, if a polynomial is to follow it.


def gauss(order: int) -> tuple[Array, Array]:
    """The Gauss points of [0, 1], and their weights."""
    points, weights = legendre.leggauss(order)
    return (points + 1) / 2, weights / 2


class _Panel:
    """For a polynomial q given at the Gauss points, the integrals of exp(-z (x - y)) q(y).

    They run over y from 0 to x, where x is each of the `stops`: the points, and then 1.
    """

    def __init__(self, order: int) -> None:
        self.points, self.weights = gauss(order)
        self.stops = np.append(self.points, 1.0)
        #: Past this z, a series in 1/z loses no digit, and takes the place of the tables.
        self.steep = _STEP * (order**2 // (2 * _STEP) + 1)
        self._to_coefficients = np.linalg.inv(self._basis(self.points)).T
        self._derivative = np.zeros((order, order))
        self._derivative[:, :-1] = 2 * legendre.legder(np.eye(order)).T
        self._at_zero_and_stops = self._basis(np.append(0.0, self.stops)).T
        self._tables = self._tabulated()

    def _basis(self, x: Array) -> Array:
        basis: Array = legendre.legvander(2 * x - 1, len(self.points) - 1)
        return basis

    def lagrange(self, x: Array) -> Array:
        """For each x, the weight that each point's value has in the polynomial's value there."""
        weights: Array = self._basis(x) @ self._to_coefficients.T
        return weights

    def _tabulated(self) -> Array:
        """One matrix for each z up to `steep`, from a much finer rule."""
        pieces = int(self.steep // 16) + 1
        points, weights = gauss(24)
        back = ((np.arange(pieces)[:, None] + points) / pieces).ravel()
        gaps = self.stops[:, None] * back
        widths = self.stops[:, None] * np.tile(weights / pieces, pieces)
        trends = np.arange(0, self.steep + _STEP, _STEP)
        kernels = np.exp(-trends[:, None] * gaps[:, None, :]) * widths[:, None, :]
        by_stop = kernels @ self.lagrange(self.stops[:, None] - gaps)
        return np.ascontiguousarray(by_stop.transpose(1, 0, 2))

    def _by_series(self, values: Array, z: Array) -> Array:
        """Integration by parts gives q/z - q'/z^2 + ..., which ends because q is a polynomial."""
        z = z[:, None]
        coefficients = values @ self._to_coefficients
        series = coefficients / z
        for _ in self.points[1:]:
            series = (coefficients - series @ self._derivative) / z
        primitive = series @ self._at_zero_and_stops
        integrals: Array = primitive[:, 1:] - primitive[:, :1] * exp_in_place(-z * self.stops)
        return integrals

    def integrals(self, values: Array, z: Array) -> Array:
        """One row for each polynomial. Its z is past `steep`, or else a multiple of the step."""
        integrals: Array = values @ self._tables[0].T
        is_steep = z > self.steep
        tabulated = np.flatnonzero((z > 0) & ~is_steep)
        tables = self._tables[np.rint(z[tabulated] / _STEP).astype(int)]
        integrals[tabulated] = np.einsum("rsp,rp->rs", tables, values[tabulated])
        if is_steep.any():
            integrals[is_steep] = self._by_series(values[is_steep], z[is_steep])
        return integrals


_panel = cache(_Panel)


class Mesh:
    """Panels between ``edges``, each with ``order`` Gauss points.

    A function is an array of its logarithms at the `ages`, and several are the rows of a matrix.
    It may jump at the ``breaks``, which are among the edges, or vanish there like a power. So the
    panel before a break must be narrow, and is taken to have no trend.
    """

    def __init__(self, edges: Array, order: int, breaks: Sequence[float] = ()) -> None:
        self._panel = _panel(order)
        self.order = order
        self.edges = edges
        self._is_before_break = np.isin(edges[1:], breaks)
        self._widths = np.diff(edges)
        ages = edges[:-1, None] + self._widths[:, None] * self._panel.points
        # Even in a panel that is one float wide, no age may round to the far side of a jump.
        self.ages: Array = np.maximum(ages, np.nextafter(edges[:-1, None], np.inf)).ravel()
        self.weights: Array = (self._widths[:, None] * self._panel.weights).ravel()
        self._log_weights = np.log(self.weights)

    def integral(self, logs: Array) -> Array:
        """The integral of each function over the whole mesh."""
        return log_sum(logs + self._log_weights)

    def at(self, logs: Array, age: float) -> float:
        """The value of one function at any age on the mesh."""
        k = max(0, int(np.searchsorted(self.edges, age)) - 1)
        place = (age - self.edges[k]) / self._widths[k]
        weights = self._panel.lagrange(np.array([place]))[0]
        in_panel = logs.reshape(len(self._widths), -1)[k]
        if not self._is_before_break[k]:
            return float(weights @ in_panel)
        top = in_panel.max()
        value = weights @ np.exp(in_panel - top)
        return float(top + np.log(value)) if value > 0 else np.nan

    def so_far(self, logs: Array, decays: Array, starts: Array) -> Array:
        """For each function h, the g with g' = h - decay g that is its ``start`` at age 0."""
        values, _ = self._accumulated(logs, decays, starts, step=1)
        return values

    def beyond(self, logs: Array, decays: Array) -> tuple[Array, Array]:
        """For each h, the integral of exp(-decay (u - s)) h(u) over u > s; and that at s = 0."""
        nothing = np.full(len(logs), LOG_ZERO)
        values, at_zero = self._accumulated(logs[:, ::-1], decays, nothing, step=-1)
        return values[:, ::-1], at_zero

    def _accumulated(
        self, logs: Array, decays: Array, starts: Array, step: int
    ) -> tuple[Array, Array]:
        """`so_far` over the panels forwards or backwards, and its values at the far end."""
        panel, widths = self._panel, self._widths[::step]
        has_trend = np.tile(~self._is_before_break[::step], len(logs))
        losses = decays[:, None] * widths
        within = self._within_panels(logs.reshape(losses.size, -1), losses.ravel(), has_trend)
        within = within.reshape(*losses.shape, -1) + np.log(widths)[:, None]
        at_edges = _carried(np.column_stack([starts, within[:, :, -1]]), decays, widths)
        inherited = at_edges[:, :-1, None] - losses[:, :, None] * panel.points
        return log_add(within[:, :, :-1], inherited).reshape(logs.shape), at_edges[:, -1]

    def _within_panels(self, logs: Array, losses: Array, has_trend: Array) -> Array:
        """The same from 0 on single panels of width 1, at their points and at their ends."""
        panel = self._panel
        rise = (logs[:, -1] - logs[:, 0]) / (panel.points[-1] - panel.points[0])
        rise = np.where(has_trend, rise, 0)
        z = rise + losses
        is_steep = z > panel.steep
        z = np.where(is_steep, z, np.maximum(0, _STEP * np.rint(z / _STEP)))
        trend = np.where(is_steep, rise, z - losses)

        rest = logs - trend[:, None] * panel.points
        top = np.maximum.reduce(rest.T.copy())[:, None]  # NumPy is slow along a short last axis.
        rest -= top
        integrals = panel.integrals(exp_in_place(rest.copy()), z)

        # No polynomial follows a corner or a narrow hump, so a crude positive value stands in: the
        # integrand at the stop, times about the width that counts. If it matters, meshes disagree.
        is_unfit = integrals <= 0
        is_unfit[(z > 0) & (np.minimum.reduce(rest.T.copy()) < -_ROUGH)] = True
        rows, stops = np.nonzero(is_unfit)
        x = panel.stops[stops]
        integrals[rows, stops] = x / (1 + z[rows] * x)
        np.log(integrals, out=integrals)
        integrals[rows, stops] += rest[rows, np.minimum(stops, len(panel.points) - 1)]

        integrals += top
        integrals += trend[:, None] * panel.stops
        return integrals


def _carried(gains: Array, decays: Array, widths: Array) -> Array:
    """At each edge, the sum of the gains at all the edges up to it, each decayed on its way.

    Every round doubles the number of edges that a sum covers.
    """
    distances = np.append(0.0, widths)
    step = 1
    while step < len(distances):
        earlier = gains[:, :-step] - decays[:, None] * distances[step:]
        gains[:, step:] = log_add(gains[:, step:], earlier)
        distances[step:] = distances[step:] + distances[:-step]
        step *= 2
    return gains
