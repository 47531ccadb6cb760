"""An odd cycle, on which the sums x_i + x_j are independent exponentials at the edge flows.

So each coordinate is a difference of two sums of exponentials; see docs/mathematics.md.
"""

from collections import Counter
from collections.abc import Iterable, Sequence
from functools import cached_property, reduce
from itertools import accumulate, chain
from operator import mul
from typing import Generic

from symmatch.numbers.base import V
from symmatch.numbers.lattice import Code
from symmatch.numbers.mixtures import Mixture, Mixtures
from symmatch.numbers.rationals import ARITHMETIC
from symmatch.numbers.series import series_over
from symmatch.solve.graphs.by_marginals import ByMarginals
from symmatch.solve.graphs.marginals import Density, Marginals, tail_from
from symmatch.solve.graphs.trees import around
from symmatch.solve.queue import Queue

_PAIR = 200  # The operations for a class and two different flows, at rates of a few digits.


def flows_around(rates: Sequence[int]) -> list[int]:
    """The flow from each class of an odd cycle to the next. The rates must have an even sum."""
    closing = (sum(rates[::2]) - sum(rates[1::2])) // 2
    return [*accumulate(rates, lambda flow, rate: rate - flow, initial=closing)][1:]


class ByOneCycle(ByMarginals):
    """For a graph that is one cycle."""

    @staticmethod
    def solves(queue: Queue) -> bool:
        return queue.is_open_matching and around(queue.conflicts) is not None

    @cached_property
    def ring(self) -> list[int]:
        """The classes, in their order round the cycle."""
        return around(self.queue.conflicts) or []

    @cached_property
    def flows(self) -> list[Code]:
        """The flow from each class of the ring to the next."""
        return flows_around([self.rates[i] for i in self.ring])

    def effort(self, steps: float) -> float:
        return len(self.ring) * len({*self.flows})

    def solve(self, mixtures: Mixtures[V]) -> Marginals[V]:
        return _CycleMarginals(self, mixtures)


class _SignedSums(Generic[V]):
    """The density at t > 0 of a sum of some exponentials less the sum of all the others.

    At a distance d from its pole at a rate r, the transform is (r/d)^m times a series in d.
    From one class to the next, few exponentials change sides, so those series are only updated.
    """

    def __init__(self, mixtures: Mixtures[V], rates: Sequence[Code]) -> None:
        self.mixtures, self.rates = mixtures, Counter(rates)
        numbers = mixtures.numbers
        self._added, self._taken = Counter[Code](), Counter[Code]()
        self._constants = dict.fromkeys(self.rates, numbers.one)
        self._systems = {r: series_over(numbers, m) for r, m in self.rates.items() if m > 1}
        self._series = {r: system.one for r, system in self._systems.items()}

    def _update(self, r: Code, factors: list[tuple[Code, int, int]]) -> None:
        """Multiply by (s / (s - side (r - d))) ** power, for each s, side and power."""
        mixtures, numbers = self.mixtures, self.mixtures.numbers
        factors = [(s, side, power) for s, side, power in factors if s != side * r]
        ratios = (mixtures.ratio(s, s - side * r, power) for s, side, power in factors)
        self._constants[r] *= reduce(mul, ratios, numbers.one)
        numbers.count(len(factors), self._constants[r])
        for s, side, power in factors if r in self._systems else ():
            step, binomial = numbers.one / mixtures.value(r - side * s), [numbers.one]
            for k in range(1, self.rates[r] if power > 0 else min(self.rates[r], 1 - power)):
                binomial.append(
                    binomial[-1] * step * numbers.whole(power + k - 1) / numbers.whole(k)
                )
            self._series[r] *= self._systems[r].of(binomial)

    def densities(self, sums: Iterable[Counter[Code]]) -> list[Mixture[V]]:
        """Those of the sums of some exponentials, each less the others."""
        keys = [tuple(added[r] for r in self.rates) for added in sums]
        distinct = [*dict.fromkeys(keys)]
        # The first starts from nothing, and so says little of what the others cost.
        later = self.mixtures.numbers.account.paced(distinct[1:], [1] * (len(distinct) - 1))
        found = {key: self._density(key) for key in chain(distinct[:1], later)}
        return [found[key] for key in keys]

    def _density(self, counts: Sequence[int]) -> Mixture[V]:
        """That of the sum of so many exponentials at each rate, less the others."""
        added = Counter({r: m for r, m in zip(self.rates, counts) if m})
        mixtures, taken, terms = self.mixtures, self.rates - added, dict[Code, list[V]]()
        sides = (1, added, self._added), (-1, taken, self._taken)
        factors = [
            (s, side, new[s] - old[s])
            for side, new, old in sides
            for s in self.rates
            if new[s] != old[s]
        ]
        self._added, self._taken = added, taken
        for r in self.rates:
            self._update(r, factors)
        for r, m in added.items():
            rate, wholes = mixtures.value(r), mixtures.wholes(m)
            series = self._series[r].coefficients()[:m] if r in self._series else wholes[1:2]
            scale = reduce(mul, [rate] * m, self._constants[r])
            terms[r] = []
            for k, coefficient in enumerate(reversed(series)):
                terms[r].append(scale * coefficient)
                scale /= wholes[k + 1]
        return mixtures.of(terms)


class _CycleMarginals(Marginals[V]):
    def __init__(self, method: ByOneCycle, mixtures: Mixtures[V]) -> None:
        super().__init__(mixtures, method.rates)
        self._flows, self._place = method.flows, {i: k for k, i in enumerate(method.ring)}

    def total(self) -> V:
        ratios = Counter((self.rates[i], self._flows[k]) for i, k in self._place.items())
        factors = (self.mixtures.ratio(rate, flow, n) for (rate, flow), n in ratios.items())
        return reduce(mul, factors) / self.numbers.whole(2)

    def _halves(self) -> list[Code]:
        """The rate of half the sum on each edge, with one code for rates that are equal."""
        codes: dict[Code, Code] = {}
        for flow in dict.fromkeys(self._flows):
            others = codes.values() if len(self.mixtures.lattice.kinds) > 1 else ()
            codes[flow] = next((s for s in others if self.mixtures.inverse(s - flow) is None), flow)
        return [2 * codes[flow] for flow in self._flows]

    def _densities(self, places: Sequence[int], start: int) -> dict[int, Mixture[V]]:
        """The coordinate at place k adds every other edge from k on, and takes away the rest."""
        halves = self.once(self._halves)
        sums, twice = _SignedSums(self.mixtures, halves), halves * 2
        added = (Counter(twice[k + start : k + len(halves) : 2]) for k in places)
        return dict(zip(places, sums.densities(added)))

    def _below(self) -> dict[int, Mixture[V]]:
        size, poles = len(self._flows), len({*self.once(self._halves)})
        # Unequal flows are as many poles in every law, and a metric sums over them all.
        ARITHMETIC.check(_PAIR * size * poles**2, self.numbers.account.budget, is_all=False)
        return self._densities([2 * k % size for k in range(size)], 1)

    def tails(self) -> list[Mixture[V]]:
        below = self.once(self._below)
        keys = [(below[self._place[i]], rate) for i, rate in enumerate(self.rates)]
        tails = {(p, rate): tail_from(p, rate) for p, rate in dict.fromkeys(keys)}
        return [tails[key] for key in keys]

    def coordinates(self, classes: Sequence[int]) -> list[Density[V]]:
        places, below = [self._place[i] for i in classes], self.once(self._below)
        above = self._densities(sorted(places, key=lambda k: (k % 2, k)), 0)
        return [Density(above[k], below[k]) for k in places]

    def matching_rate(self, i: int, j: int) -> V:
        low, high = sorted((self._place[i], self._place[j]))
        return self.mixtures.value(self._flows[low if high == low + 1 else high])
