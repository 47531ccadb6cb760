"""The forward and the backward pass of the recursion, on a mesh.

f_A(s) = 1 + sum over i in A of the integral from 0 to s of h_{A,i}(u),
    h_{A,i}(u) = phi_i'(u) exp(-r(E(i) in A) u) f_{A - i - E(i)}(u).

G_A(u) is the probability of all that lies outside the part A, for each unit of weight within it,
if A's oldest item has the age u. It is 1/Z for the whole graph. For any other part it is the
integral, over the ages above u, of its share over f_A. Its share is the sum of G_B h_{B,i} over the
terms that have f_A as a factor. The density of class i's oldest age is the sum of G_A h_{A,i}.

In the long run f_A grows like exp(kappa_A u). Those rates are found exactly, and the arrays hold
f_A exp(-kappa_A u) and G_A exp(kappa_A u). So no digit cancels, however near the load is to 1.
"""

import math
from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import Protocol

import numpy as np
from scipy.sparse import csr_array

from symmatch.budget import Meter
from symmatch.numbers.logs import (
    LOG_ZERO,
    Array,
    exp_in_place,
    log_add,
    log_of,
    log_sum,
    log_sums_by,
)
from symmatch.numbers.mesh import Mesh
from symmatch.solve.mesh.classes import MeshClass
from symmatch.solve.mesh.graph import TERMS_PER_INTEGRAL, Ages, Needs
from symmatch.solve.mesh.terms import TermBatch, Terms

#: So many times as long do both passes take, if the sums of the second are kept as logarithms.
COST_OF_LOGARITHMS = 3
_CALLS = 50_000  # The calls to NumPy for one batch take as long as so many terms at one point.
_PARTS_AT_ONCE = 1_000  # Fewer would not be worth the calls that one integral takes.
_LEAST_SUM = 1e-270  # Above this, the least value of `exp_in_place` changes no digit of a sum.
_AGES_AT_ONCE = 16  # Each takes a float for every factor of a batch.
_HUMP = 1.5  # So many standard deviations of a hump count as the time of the fastest rate.


class _Summing(Protocol):
    """How rows of positive numbers are held. No method changes a sum that it is given."""

    zero: float

    def of(self, logs: Array) -> Array:
        """The numbers with these logarithms, which it may overwrite."""

    def logs(self, values: Array) -> Array:
        """The logarithms of these numbers."""

    def times(self, values: Array, factors: Array) -> Array:
        """Each row times a float of its own."""

    def integral(self, values: Array, mesh: Mesh) -> Array:
        """The integral of each row, in a column."""

    def plus(self, sums: Array, targets: csr_array, values: Array) -> Array:
        """The sums, after each row of the values has been added to its targets."""


class _InFloats:
    """Plain floats, in which no term is below the least that `exp_in_place` gives."""

    zero = 0.0

    def of(self, logs: Array) -> Array:
        return exp_in_place(logs)

    def logs(self, values: Array) -> Array:
        return log_of(values)

    def times(self, values: Array, factors: Array) -> Array:
        products: Array = values * factors[:, None]
        return products

    def integral(self, values: Array, mesh: Mesh) -> Array:
        integrals: Array = (values @ mesh.weights)[:, None]
        return integrals

    def plus(self, sums: Array, targets: csr_array, values: Array) -> Array:
        new_sums: Array = targets.T @ values
        new_sums += sums
        return new_sums


class _InLogarithms:
    """Logarithms, which are slower to add."""

    zero = LOG_ZERO

    def of(self, logs: Array) -> Array:
        return logs

    def logs(self, values: Array) -> Array:
        return values

    def times(self, values: Array, factors: Array) -> Array:
        products: Array = values + log_of(factors)[:, None]
        return products

    def integral(self, values: Array, mesh: Mesh) -> Array:
        return mesh.integral(values)[:, None]

    def plus(self, sums: Array, targets: csr_array, values: Array) -> Array:
        """At most ages, plain floats serve once the largest value there is taken out."""
        largest = values.max(axis=0)
        scaled = targets.T @ exp_in_place(values - largest)
        added = log_of(scaled) + largest
        is_reached = np.bincount(targets.indices, minlength=len(sums)) > 0
        added[~is_reached] = LOG_ZERO
        too_wide = np.flatnonzero((scaled[is_reached] < _LEAST_SUM).any(axis=0))
        rows = np.repeat(np.arange(len(values)), np.diff(targets.indptr))
        for start in range(0, len(too_wide), _AGES_AT_ONCE):
            ages = too_wide[start : start + _AGES_AT_ONCE]
            added[:, ages] = log_sums_by(targets.indices, values[:, ages][rows], len(sums))
        return log_add(sums, added)


def _row_sums(matrix: csr_array, values: Array) -> Array:
    """The product of a matrix of ones with whole numbers of any length.

    The running sum may wrap round, which the differences undo.
    """
    running = np.concatenate([np.zeros(1, values.dtype), np.cumsum(values[matrix.indices])])
    return np.diff(running[matrix.indptr])


def work_of(batch: TermBatch, mesh: Mesh) -> float:
    """That of one pass over a batch, in terms at one point."""
    terms = len(batch.classes) * (1 + TERMS_PER_INTEGRAL / 2 / batch.size)
    return terms * len(mesh.ages) + _CALLS


class MeshPasses:
    """The recursion of one graph at given rates."""

    def __init__(self, terms: Terms, classes: Sequence[MeshClass]) -> None:
        self.terms = terms
        self.classes = classes
        self._rates = np.array([c.rate for c in classes])
        self._service_by_orbit = np.zeros(terms.orbit.max() + 1)
        self._service_by_orbit[terms.orbit] = [c.service / c.unit for c in classes]
        #: kappa, for each part.
        self._growth = np.zeros(terms.part_count)
        #: For each batch, how much more slowly each term grows than its part.
        self._lags: list[Array] = []
        self._find_growth()
        self.arcs = terms.arcs
        self.needs = self._needs()

    def _find_growth(self) -> None:
        """The recursion with a maximum for each sum, in whole numbers."""
        classes, unit = self.classes, self.classes[0].unit
        is_short = sum(c.arrivals + c.service for c in classes) < 2**60 and unit < 2**60
        kind = np.int64 if is_short else object
        service = np.array([c.service for c in classes], kind)
        # A term grows at: the growth of its class and of its factors, less its partners' service.
        # Those partners are the part less its factors, and less the class unless it has a loop.
        # So the term grows at: lead + (service and growth of the factors) - (service of the part).
        lead = np.array([c.exact_growth + (0 if c.has_loop else c.service) for c in classes], kind)
        service_and_growth = np.zeros(self.terms.part_count, kind)
        for batch in self.terms.batches:
            of_part = batch.by_part(service[batch.classes]).sum(axis=1)
            of_rest = _row_sums(batch.rests, service_and_growth[batch.factors])
            exponents = batch.by_part(lead[batch.classes] + of_rest) - of_part[:, None]
            growth = np.maximum(exponents.max(axis=1), 0)
            service_and_growth[batch.parts] = of_part + growth
            self._growth[batch.parts] = growth / unit
            self._lags.append(((growth[:, None] - exponents) / unit).astype(float).T.ravel())

    def _batches(self) -> Iterator[tuple[TermBatch, Array]]:
        return zip(self.terms.batches, self._lags)

    def _runs(self) -> Iterator[tuple["slice[int, int, None]", list[tuple[TermBatch, Array]]]]:
        """Runs of batches of one size, with all their parts, which are integrated together."""

        def run_of(batch_and_lags: tuple[TermBatch, Array]) -> tuple[int, int]:
            batch, _ = batch_and_lags
            return batch.size, batch.parts.start // _PARTS_AT_ONCE

        for _, run in groupby(self._batches(), run_of):
            batches = list(run)
            (first, _), (last, _) = batches[0], batches[-1]
            yield slice(first.parts.start, last.parts.stop), batches

    def _needs(self) -> Needs:
        terms = self.terms
        of_terms = max(lags.max() for lags in self._lags)
        of_classes = max(c.rate + c.patience.pace for c in self.classes) or 1
        fastest = max(self._growth.max(), of_terms, of_classes)
        # The weight of many classes that hold one item each starts like exp(a u - a r u^2 / 2),
        # where a is their total rate and r the fastest. The first panel must follow that hump.
        of_single_items = sum(c.rate for c in self.classes if c.most == 1)
        of_hump = math.sqrt(of_single_items * fastest) / _HUMP
        widest = max(len(b.classes) + len(b.factors) for b in terms.batches)
        return Needs(
            fastest=float(max(fastest, of_hump)),
            degree=terms.most_present,
            terms=2 * terms.count + TERMS_PER_INTEGRAL * terms.part_count,
            floats=2 * terms.part_count + 4 * widest,
        )

    def decay(self, ages: Array) -> Array:
        """At each age, a rate at which every term of the whole graph falls from there on."""
        slopes = np.array([c.slope(ages) for c in self.classes])
        of_terms = np.zeros((self.terms.part_count, len(ages)))
        of_parts = np.zeros_like(of_terms)
        for batch, lags in self._batches():
            rises = batch.rests @ of_parts.take(batch.factors, axis=0)
            rises += slopes.take(batch.classes, axis=0) - lags[:, None]
            of_terms[batch.parts] = batch.by_part(rises).max(axis=1)
            of_parts[batch.parts] = np.maximum(
                of_terms[batch.parts], -self._growth[batch.parts, None]
            )
        whole = self.terms.whole
        decays: Array = -(of_terms[whole] + self._growth[whole, None]).max(axis=0)
        return decays

    def _oldest(self, mesh: Mesh) -> Array:
        distinct = {c: c.oldest(mesh.ages) for c in set(self.classes)}
        return np.array([distinct[c] for c in self.classes])

    def _terms(self, batch: TermBatch, lags: Array, f: Array, oldest: Array, mesh: Mesh) -> Array:
        """h, for each term of a batch."""
        logs: Array = batch.rests @ f.take(batch.factors, axis=0)
        logs += oldest.take(batch.classes, axis=0)
        logs -= np.dot(lags[:, None], mesh.ages[None, :])
        return logs

    def _forward(self, mesh: Mesh, meter: Meter) -> tuple[Array, dict[int, float]]:
        """f for every part, and its limit for each part of the whole graph."""
        oldest = self._oldest(mesh) + log_of(self._rates)[:, None]
        f = np.zeros((self.terms.part_count, len(mesh.ages)))
        limits = {}
        whole = set(self.terms.whole)
        for parts, batches in self._runs():
            sums = []
            for batch, lags in batches:
                meter.spend(work_of(batch, mesh))
                sums.append(log_sum(batch.by_part(self._terms(batch, lags, f, oldest, mesh)), 1))
            h = np.concatenate(sums)
            f[parts] = mesh.so_far(h, self._growth[parts], np.zeros(len(h)))
            for part in whole.intersection(range(parts.start, parts.stop)):
                limits[part] = float(np.logaddexp(0, mesh.integral(h[part - parts.start])))
        return f, limits

    def solve(self, mesh: Mesh, meter: Meter, in_logarithms: bool, with_waits: bool) -> Ages:
        """Both passes. Going back, each term's share of the probability passes to its factors."""
        sums: _Summing = _InLogarithms() if in_logarithms else _InFloats()
        terms, points = self.terms, len(mesh.ages)
        f, limits = self._forward(mesh, meter)
        per_unit = self._oldest(mesh)
        orbit_sizes, arc_sizes = np.bincount(terms.orbit), np.bincount(terms.arc_orbit, minlength=1)
        shares = np.full(f.shape, sums.zero)
        oldest = waits = partner_ages = np.full((len(orbit_sizes), points), sums.zero)
        takes = np.full((len(arc_sizes), 1), sums.zero)
        alone = np.full((len(orbit_sizes), 1), sums.zero)
        some_never_wait = any(c.most == 0 for c in self.classes)

        def going_back() -> Iterator[tuple[TermBatch, Array, Array, Array]]:
            """Each batch with its lags, and with G at every age and at the age 0."""
            for parts, batches in reversed(list(self._runs())):
                of_f = sums.logs(shares[parts]) - f[parts]
                outside, at_zero = mesh.beyond(of_f, self._growth[parts])
                for part, limit in limits.items():
                    if parts.start <= part < parts.stop:
                        weight = np.log(terms.whole.count(part)) - limit
                        outside[part - parts.start] = at_zero[part - parts.start] = weight
                for batch, lags in batches:
                    own = slice(batch.parts.start - parts.start, batch.parts.stop - parts.start)
                    yield batch, lags, outside[own], at_zero[own]

        # The forward pass costs the same either way, so this one bears all of the difference.
        cost = 2 * COST_OF_LOGARITHMS - 1 if in_logarithms else 1
        for batch, lags, outside, at_zero in going_back():
            meter.spend(cost * work_of(batch, mesh))
            logs = self._terms(batch, lags, f, per_unit, mesh)
            batch.by_part(logs)[:] += outside[:, None, :]
            densities = sums.of(logs)
            oldest = sums.plus(oldest, batch.oldest, densities)
            takes = sums.plus(takes, batch.arcs, sums.integral(densities, mesh))
            at_rates = sums.times(densities, self._rates[batch.classes])
            shares[batch.factors] = sums.plus(
                shares.take(batch.factors, axis=0), batch.rests, at_rates
            )
            if some_never_wait:
                empty = sums.of(np.tile(at_zero, batch.size)[:, None])
                alone = sums.plus(alone, batch.oldest, empty)
            if with_waits:
                partners = terms.partners(batch)
                taken = sums.times(densities, partners @ self._service_by_orbit)
                waits = sums.plus(waits, batch.oldest, taken)
                partner_ages = sums.plus(partner_ages, partners, at_rates)

        def by_class(values: Array) -> Array:
            each: Array = sums.logs(values) - np.log(orbit_sizes)[:, None]
            return each[terms.orbit]

        return Ages(
            total=sum(limits[part] for part in terms.whole),
            oldest=by_class(oldest),
            takes=(sums.logs(takes)[:, 0] - log_of(np.maximum(arc_sizes, 1)))[terms.arc_orbit],
            alone=by_class(alone)[:, 0],
            waits=by_class(waits),
            partner_ages=by_class(partner_ages),
        )
