"""The law of a sojourn time in a pool, from its sets of servers.

Start from all the servers. Leave the set K at the rate D(K), for K - k with a chance in proportion
to mu_k Z(K - k). A class's sojourn time has the law of the time until one of its own servers goes;
see docs/mathematics.md. This chain is followed at the ticks of one Poisson clock.
"""

import math
import sys

import numpy as np
from flint import arb
from scipy.special import gammaln

from symmatch.budget import Limit, Meter
from symmatch.errors import NotApplicableError
from symmatch.numbers.balls import from_logarithm
from symmatch.numbers.logs import Array, log_of, log_sum
from symmatch.solve.bits import Mask, has, members
from symmatch.solve.servers.subsets import Subsets, by_server

TICKS = Limit(
    "The law of this time in floats", 3_000_000_000, "terms", "Take fewer servers or a lower load"
)
_CALLS = 4_000  # What the calls to NumPy for one server cost, in terms.
_NEGLIGIBLE = 40  # A term this far below the largest, in its logarithm, changes no digit.


class Sojourn:
    """The time of a class with these ``servers``, in a pool whose rate 1 is ``unit_rate``."""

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
