"""The recursion of a pool over all its sets of servers, in NumPy, one size of set at a time.

    Z(K) D(K) = sum over k in K of mu_k Z(K - k).

An array has one entry for each set K, at the place that its bits spell. Each slack D(K) is a sum
of whole numbers, and all that follows is positive, so no digit cancels.
"""

import sys
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from symmatch.budget import Limit, Meter
from symmatch.errors import FloatRangeError
from symmatch.numbers.logs import Array
from symmatch.numbers.whole_rates import LEAST_SLACK
from symmatch.solve.bits import Mask, has

SUBSETS = Limit(
    "Summing over the sets of servers in floats", 500_000_000, "terms", "Take fewer servers"
)
_PIECE = 30  # Bits. Millions of whole numbers of this length add up exactly in a float.


def subset_work(servers: int, masks: Iterable[Mask]) -> float:
    """About how many terms a pool takes. Products of matrices count little."""
    servers = min(servers, 200)
    links = sum(mask.bit_count() for mask in set(masks))
    return float(2**servers * (2 * servers + links / 50) + 10 * links * 2 ** (servers / 2))


def by_server(values: Array, k: int) -> Array:
    """A view of values by set: [:, 0] has the sets without server k, and [:, 1] those with it."""
    return values.reshape(-1, 2, 1 << k)


class Subsets:
    """A connected pool, whose rates are whole numbers over ``unit``.

    ``demand`` has the arrival rate for each set of servers that some class has. The slack of all
    the servers is ``last_slack``, if that is given.
    """

    def __init__(
        self,
        demand: Mapping[Mask, int],
        service: Sequence[int],
        unit: int,
        last_slack: float | None,
        meter: Meter,
    ) -> None:
        self._count = len(service)
        self._meter = meter
        masks = list(demand)
        #: The rate of each server.
        self.service = np.array([rate / unit for rate in service])
        with np.errstate(all="ignore"):
            slacks = self._slacks(demand, service) / float(unit)
            if last_slack is not None:
                slacks[-1] = last_slack
            self._wake_idle_servers(slacks)
            if not slacks[1:].min() > LEAST_SLACK:
                raise FloatRangeError("These rates are too near the boundary for floats.")
            layers = self._layers()
            z = self._run(layers[1:], slacks, start=0, first=1.0)
            shares = self._run(layers[-2:0:-1], slacks, start=-1, first=1 / (slacks[-1] * z[-1]))
            del layers
            #: D(K) and Z(K), for every set.
            self.slacks, self.z = slacks, z

            #: Z.
            self.total = float(z[-1])
            #: For each set of servers that a class has, its mean sojourn time.
            self.sojourn = dict(zip(masks, self._over_supersets(shares * z, masks)))
            #: For such a set and one of its servers, the share that it completes, over its rate.
            self.takes: dict[tuple[Mask, int], float] = {}
            for k in range(self._count):
                meter.spend(subset_work(self._count, masks) / self._count - 2 * len(z))
                served = [mask for mask in masks if has(mask, k)]
                terms = by_server(shares, k) * by_server(z, k)[:, :1]
                sums = self._over_supersets(terms.ravel(), served)
                self.takes.update({(mask, k): value for mask, value in zip(served, sums)})
        if not all(1e-250 < x < 1e300 for x in (self.total, *self.takes.values())):
            raise FloatRangeError("The weights of this pool are out of the range of floats.")

    @property
    def error(self) -> float:
        """The relative error: that of rounding, and the gap between completions and arrivals."""
        completed: Counter[Mask] = Counter()
        for (mask, k), share in self.takes.items():
            completed[mask] += share * self.service[k]
        imbalance = max(abs(share - 1) for share in completed.values())
        return float(imbalance + sys.float_info.epsilon * (40 + self._count**2 / 4))

    def _holders(self, masks: Sequence[Mask]) -> tuple[Array, Array]:
        """For each mask, which upper halves and which lower halves of a set hold its own."""
        lower = self._count // 2
        wanted = np.array(masks, np.int64)[:, None]
        high, low = wanted >> lower, wanted & ((1 << lower) - 1)
        holds_high = (np.arange(1 << (self._count - lower)) & high) == high
        holds_low = (np.arange(1 << lower) & low) == low
        return holds_high.astype(float), holds_low.astype(float)

    def _over_supersets(self, values: Array, masks: Sequence[Mask]) -> list[float]:
        """For each mask, the sum of the values of the sets that hold it."""
        high, low = self._holders(masks)
        sums: list[float] = ((high @ values.reshape(high.shape[1], -1)) * low).sum(axis=1).tolist()
        return sums

    def _slacks(self, demand: Mapping[Mask, int], service: Sequence[int]) -> Array:
        """D(K), by Horner's rule over pieces of the rates. Any step that cancels is exact."""
        masks = [*demand, *(1 << k for k in range(self._count))]
        signed = [*(-rate for rate in demand.values()), *service]
        high, low = self._holders(masks)
        slacks = np.zeros(1 << self._count)
        longest = max(abs(rate).bit_length() for rate in signed)
        for shift in reversed(range(0, longest, _PIECE)):
            pieces = np.array([(abs(rate) >> shift) % (1 << _PIECE) for rate in signed], float)
            pieces[: len(demand)] *= -1
            slacks *= 1 << _PIECE
            slacks += ((high.T * pieces) @ low).ravel()
        return slacks

    def _wake_idle_servers(self, slacks: Array) -> None:
        """A server of rate 0 would give 0/0. It gets a rate too small to show in any digit."""
        idle = np.flatnonzero(self.service == 0).tolist()
        if len(idle):
            trace = slacks[slacks > 0].min() * 1e-25
            self.service[idle] = trace
            for k in idle:
                by_server(slacks, k)[:, 1] += trace

    def _layers(self) -> list[Array]:
        """The sets, by their size."""
        sizes = np.zeros(1, np.uint8)
        for _ in range(self._count):
            sizes = np.concatenate([sizes, sizes + 1])
        return np.split(np.argsort(sizes, kind="stable"), np.cumsum(np.bincount(sizes))[:-1])

    def _run(self, layers: Sequence[Array], slacks: Array, start: int, first: float) -> Array:
        """The recursion from the set at ``start``: upwards for Z, and downwards for the shares.

        A set reads all those that differ from it by one server. Those not yet reached hold 0.
        """
        values = np.zeros(len(slacks))
        values[start] = first
        for sets in layers:
            self._meter.spend(len(sets) * self._count)
            total = np.zeros(len(sets))
            for k, rate in enumerate(self.service):
                total += rate * values.take(sets ^ (1 << k))
            values[sets] = total / slacks[sets]
        return values
