"""A pool's weights and sojourn times from all its sets of servers, in NumPy, one size at a time.

    Z(K) D(K) = sum over k in K of mu_k Z(K - k).

An array has one entry for each set K, at the index whose bits are its servers. Each slack D(K) is
a sum of whole numbers, and all that follows is positive, so no digit cancels.
"""

import math
import sys
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence

import numpy as np
from flint import arb
from scipy.special import gammaln

from symmatch.budget import UNFORESEEN, Meter, Task
from symmatch.errors import FloatRangeError, NotApplicableError
from symmatch.numbers.balls import from_logarithm
from symmatch.numbers.lattice import LEAST_SLACK
from symmatch.numbers.logs import Array, log_of, log_sum
from symmatch.solve.bits import Mask, has, members

#: A unit is a term. It takes a fifth of this price in time, and the rest is for the arrays.
SUBSETS = Task("Summing over the sets of servers in floats", 20, "Take fewer servers")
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


#: A unit is one move out of one set of servers, at one tick.
TICKS = Task("The law of this time in floats", 1, "Take fewer servers or a lower load")
# The calls to NumPy for one server, in terms. They count four times their time, since a pool so
# small that they matter has an exact law, which is quicker than many ticks.
_CALLS = 16_000
_NEGLIGIBLE = 40  # A term this far below the largest, in its logarithm, changes no digit.


class Sojourn:
    """The time of a class with these ``servers``, in a pool whose rate 1 is ``unit_rate``.

    Start from all the servers. Leave the set K at the rate D(K), for K - k with a chance in
    proportion to mu_k Z(K - k). A class's sojourn time has the law of the time until one of its own
    servers goes; see docs/mathematics.md. This chain is uniformised: it moves at the ticks of one
    Poisson clock.
    """

    def __init__(self, pool: Subsets, servers: Mask, unit_rate: arb, budget: float) -> None:
        count = len(pool.service)

        def holding(values: Array, without: int | None = None) -> Array:
            """The values at the sets that hold the class's servers, or those sets less one."""
            axes = [int(k != without) if has(servers, k) else slice(None) for k in range(count)]
            return np.ravel(values.reshape((2,) * count)[tuple(reversed(axes))])

        slacks = holding(pool.slacks)
        clock = slacks.max()
        self._clock = unit_rate * float(clock)
        self._stays = 1 - slacks / clock
        self._moves = [pool.service[k] / clock for k in range(count) if not has(servers, k)]
        self._z = holding(pool.z)
        self._ends = sum(pool.service[k] / clock * holding(pool.z, k) for k in members(servers))
        self._pool_error = pool.error
        self._cost = (len(slacks) + _CALLS) * (3 + len(self._moves))
        self._budget = budget

        #: Each set's chance over its Z, after the ticks so far and given that the time goes on.
        self._state = np.zeros(len(slacks))
        self._state[-1] = 1 / self._z[-1]
        #: The logarithms of the chances to last beyond k ticks, and to end at the tick after.
        self._lasting: list[tuple[float, float]] = []
        self._scale = 0.0

    def _after_ticks(self, count: float) -> tuple[Array, Array]:
        """For each k below ``count``, the two logarithms."""
        TICKS.check(count * self._cost, self._budget)
        meter = Meter(TICKS, self._budget)
        while len(self._lasting) < count:
            meter.spend(self._cost)
            state = self._state * self._stays
            for k, move in enumerate(self._moves):
                by_server(state, k)[:, 0] += move * by_server(self._state, k)[:, 1]
            chances = self._scale, self._scale + float(log_of((self._state * self._ends).sum()))
            remaining = (state * self._z).sum()
            scale = self._scale + float(log_of(remaining))
            state /= remaining or 1
            self._lasting.append(chances)
            self._state, self._scale = state, scale
        lasts, ends = np.array(self._lasting[: math.ceil(count)]).T
        return lasts, ends

    def _sum(self, logs: Array) -> arb:
        """Each tick rounds, and so do the logarithms of the Poisson weights."""
        total = float(log_sum(logs))
        size = len(logs) * (4 + math.log(len(logs)) + math.sqrt(abs(total))) + abs(total)
        return from_logarithm(total, 2 * self._pool_error + sys.float_info.epsilon * size)

    def _at_time(self, t: arb) -> tuple[Array, Array]:
        """The two logarithms, each with that of the chance of so many ticks by the time t."""
        mean = min(float(t * self._clock), 1e30)
        lasts, ends = self._after_ticks(mean + 10 * math.sqrt(mean) + _NEGLIGIBLE)
        ticks = np.arange(len(lasts))
        poisson = ticks * log_of(mean) - mean - gammaln(ticks + 1)
        return lasts + poisson, ends + poisson

    def survival(self, t: arb) -> arb:
        """P(T > t)."""
        return self._sum(self._at_time(t)[0])

    def density(self, t: arb) -> arb:
        """Minus the slope of that."""
        return self._clock * self._sum(self._at_time(t)[1])

    def _mean_of(self, power: int, discount: float) -> arb:
        """The mean of N (N + 1) ... (N + power - 1) exp(-discount N), for the number N of ticks."""
        count = 64
        while True:
            TICKS.check(UNFORESEEN * count * self._cost, self._budget, is_all=False)
            _, ends = self._after_ticks(count)
            ticks = np.arange(1, count + 1)
            terms = ends + gammaln(ticks + power) - gammaln(ticks) - discount * ticks
            lasts, _ = self._lasting[count - 1]
            rest = lasts + gammaln(2 * count + power) - gammaln(2 * count) - discount * count
            if rest < terms.max() - _NEGLIGIBLE - math.log(count):
                return self._sum(terms)
            count *= 2

    def moment(self, n: int) -> arb:
        """E[T^n]."""
        return self._mean_of(n, discount=0) / self._clock**n

    def transform(self, u: arb) -> arb:
        """E[exp(-u T)]."""
        if not u >= 0:
            raise NotApplicableError("In floats, a transform is known only at a u of at least 0.")
        return self._mean_of(0, discount=float((u / self._clock).log1p()))
