"""Metrics from the law of one coordinate at a time, in the integral that gives Z.

The coordinate x_i is negative when class i is present, and |x_i| is then its oldest item's age.
With W_i the least coordinate of a partner, x_i = -W_i + Exp(alpha_i), and the matching time T_i has
the law of max(W_i, 0). See docs/mathematics.md.
"""

from collections.abc import Callable, Sequence
from typing import Generic, NamedTuple

from symmatch.budget import Done, T
from symmatch.numbers.base import V
from symmatch.numbers.lattice import Code
from symmatch.numbers.mixtures import Mixture, Mixtures


class Density(NamedTuple, Generic[V]):
    """The density of a real variable, at t and at -t."""

    above: Mixture[V]
    below: Mixture[V]


def reflected(law: Density[V], rate: Code) -> Density[V]:
    """The density of -W + Exp(rate), from that of W."""
    below, value = law.above.shifted(rate).beyond(), law.above.space.value(rate)
    above = law.below.shifted(-rate).so_far(below.at_zero())
    return Density(above.times(value, rate), below.times(value, -rate))


def tail_from(age: Mixture[V], rate: Code) -> Mixture[V]:
    """P(T > t), from the density of the age of the oldest item of a class whose rate is not 0."""
    return age.times(age.space.numbers.one / age.space.value(rate)) + age.beyond()


class Marginals(Generic[V]):
    """The steady state of an open matching model. Each pass runs when it is first needed."""

    def __init__(self, mixtures: Mixtures[V], rates: Sequence[Code]) -> None:
        self.mixtures, self.numbers, self.rates = mixtures, mixtures.numbers, rates
        self._done: Done = {}

    def once(self, compute: Callable[[], T]) -> T:
        """The result of a pass."""
        return self.numbers.account.once(self._done, compute.__name__, compute)

    def total(self) -> V:
        """Z."""
        raise NotImplementedError

    def tails(self) -> list[Mixture[V]]:
        """P(T_i > t) for every class."""
        raise NotImplementedError

    def coordinates(self, classes: Sequence[int]) -> list[Density[V]]:
        """The law of x_i for some classes whose rates are not zero."""
        raise NotImplementedError

    def matching_rate(self, i: int, j: int) -> V:
        """That of an edge."""
        raise NotImplementedError

    def tail(self, i: int) -> Mixture[V]:
        """P(T_i > t)."""
        return self.once(self.tails)[i]

    def mean_number(self) -> V:
        """L, by Little's law."""
        value = self.mixtures.value
        return self.numbers.sum(
            [value(r) * self.tail(i).integral for i, r in enumerate(self.rates)]
        )
