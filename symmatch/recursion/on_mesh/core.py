"""What the core of a graph gives on a mesh, and the one step by which laws pass from it."""

from dataclasses import dataclass
from typing import Protocol

from symmatch.budget import Meter
from symmatch.numbers.logs import Array, log_add, log_of
from symmatch.numbers.mesh import Mesh


@dataclass(frozen=True)
class Ages:
    """The steady state on one mesh, as logarithms. Each array has a row for each class or arc."""

    total: float  #: Z
    #: The density of the age of a class's oldest item, over its arrival rate.
    oldest: Array
    #: The chance that an arc's partner would take an item of its class, over that class's rate.
    takes: Array
    #: The chance that neither the class nor a partner is present, if some class has no room at all.
    alone: Array
    #: The density of the wait of an item that is matched by a later arrival, if it was asked for.
    waits: Array
    #: The density of the age of the oldest item that the class can take, likewise.
    partner_ages: Array


@dataclass(frozen=True)
class Needs:
    """What a mesh must cover, and what each of its points costs."""

    fastest: float  #: the largest rate of any exponential
    degree: int  #: a bound on the power of the age that can multiply an exponential
    terms: int  #: that are worked out at each point
    floats: int  #: that are held at once for each point


class Core(Protocol):
    """A way to solve a graph on a mesh."""

    #: The pairs of a class and a partner that takes its items.
    arcs: Array
    needs: Needs

    def decay(self, ages: Array) -> Array:
        """At each age, a rate at which every density falls from there on."""

    def solve(self, mesh: Mesh, meter: Meter, in_logarithms: bool, with_waits: bool) -> Ages:
        """The steady state. Unless it is ``in_logarithms``, a density may err by about 1e-290."""


@dataclass(frozen=True)
class Densities:
    """Some real variables, one in each row: the logarithms of their densities at t and at -t."""

    above: Array
    below: Array

    def negated(self) -> "Densities":
        """Those of minus the variables."""
        return Densities(self.below, self.above)

    def rows(self, chosen: Array) -> "Densities":
        """Those of some of them."""
        return Densities(self.above[chosen], self.below[chosen])


def plus_exponential(
    laws: Densities, rates: Array, mesh: Mesh, atoms: Array | None = None
) -> Densities:
    """Add to each variable an exponential of its own rate. Each may have an atom at 0."""
    below, at_zero = mesh.beyond(laws.below, rates)
    if atoms is not None:
        at_zero = log_add(at_zero, atoms)
    above = mesh.so_far(laws.above, rates, at_zero)
    scale = log_of(rates)[:, None]
    return Densities(above + scale, below + scale)
