"""A plan is the recursion for one graph, written down before any rate is known."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

from symmatch.budget import Limit
from symmatch.solve.bits import Mask

TERMS = Limit(
    "The recursion on this graph",
    2_000_000,
    "terms",
    "Take a model with fewer classes",
)

#: The positions, in a plan, of values to multiply. The empty product is 1.
Product = tuple[int, ...]


class Step(NamedTuple):
    """One use of the recursion: psi(I) = sum of lambda_i psi(I - i), over the slack of I."""

    present: Mask  #: the groups in I
    servers: Mask  #: E(I)
    parent: int  #: the step that I extends, or -1 for the empty set
    added: int  #: the group by which it extends it
    terms: list[tuple[int, Product]]  #: each group i of I, with the factors of psi(I - i)


@dataclass
class Plan:
    """Steps, then sums of products of earlier values. The last sum is the total weight Z."""

    groups: Sequence[tuple[int, ...]]  #: the classes that each group merges
    repeating: Mask  #: groups of which one step covers any positive number of items
    steps: list[Step]
    sums: list[list[Product]]
    regions: list[Mask] = field(default_factory=list)  #: with clusters, the groups of each sum
    counts: list[tuple[int, ...]] = field(default_factory=list)  #: with counts, those of each step

    @cached_property
    def size(self) -> int:
        """The number of terms."""
        return sum(len(step.terms) for step in self.steps) + sum(map(len, self.sums))
