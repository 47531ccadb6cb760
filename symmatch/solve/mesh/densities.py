"""The laws of real variables on a mesh, and the one step by which they pass along an edge."""

from dataclasses import dataclass

from symmatch.numbers.logs import Array, log_add, log_of
from symmatch.numbers.mesh import Mesh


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
