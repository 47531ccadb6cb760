"""The facets of the stability region, read off the graph.

The region is the interior of the cone that the edges span, and docs/mathematics.md describes its
facets. A loop counts as an odd cycle throughout.
"""

from collections.abc import Sequence

from symmatch.budget import Meter
from symmatch.solve.bits import Mask, components, has, mask_of, members, union
from symmatch.solve.graphs.clusters import Structure
from symmatch.solve.plan import TERMS


def _has_odd_cycle(component: Mask, neighbors: Sequence[Mask]) -> bool:
    """Whether a connected set of classes cannot be split into two sides."""
    layer = component & -component
    side, other = layer, 0
    while layer:
        reached = union(neighbors, layer) & component
        if reached & side:
            return True
        layer = reached & ~other
        side, other = other | layer, side
    return False


def _all_odd(classes: Mask, neighbors: Sequence[Mask]) -> bool:
    return all(_has_odd_cycle(part, neighbors) for part in components(classes, neighbors))


def cluster_sets(neighbors: Sequence[Mask], budget: float) -> list[tuple[Mask, Mask]]:
    """Each cluster of loopless classes that takes twins whole, with its neighbours."""
    loopless = mask_of(i for i, mask in enumerate(neighbors) if not has(mask, i))
    structure = Structure(neighbors, neighbors, loopless)
    steps = structure.clusters(Meter(TERMS, budget))
    groups = [mask_of(group) for group in structure.groups]
    found: list[tuple[Mask, Mask]] = []
    for step in steps:
        smaller = found[step.parent][0] if step.parent >= 0 else 0
        found.append((smaller | groups[step.added], step.servers))
    return found


def facet_sets(neighbors: Sequence[Mask], budget: float) -> list[tuple[Mask, Mask]]:
    """The sets whose slack is a facet, with their neighbours."""
    everything = (1 << len(neighbors)) - 1
    return [
        (chosen, partners)
        for chosen, partners in cluster_sets(neighbors, budget)
        if _all_odd(everything & ~chosen & ~partners, neighbors)
    ]


def facet_classes(neighbors: Sequence[Mask]) -> list[int]:
    """The classes whose rate being positive is a facet."""
    everything = (1 << len(neighbors)) - 1
    return [i for i in range(len(neighbors)) if _all_odd(everything ^ 1 << i, neighbors)]


def independent_sets(neighbors: Sequence[Mask], budget: float) -> list[tuple[Mask, Mask]]:
    """Every non-empty independent set of loopless classes, with its neighbours, smallest first."""
    meter = Meter(TERMS, budget)
    loopless = mask_of(i for i, mask in enumerate(neighbors) if not has(mask, i))
    found = [(0, 0)]
    for chosen, partners in found:
        later = loopless >> chosen.bit_length() << chosen.bit_length()
        for i in members(later & ~partners):
            meter.spend(100)  # Each one becomes a SymPy inequality.
            found.append((chosen | 1 << i, partners | neighbors[i]))
    return found[1:]
