"""The trees that hang from a graph, and the core that is left without them."""

from collections.abc import Sequence
from typing import NamedTuple

from symmatch.solve.bits import Mask, components, first, mask_of, members


class Trees(NamedTuple):
    """A graph in which every component has a cycle."""

    parent: dict[int, int]  #: of each class outside the core; children come before their parents
    cores: list[list[int]]  #: the classes of the core, by component


def hanging_trees(neighbors: Sequence[Mask]) -> Trees:
    """Take away a class with a single neighbour, for as long as there is one."""
    left, parent = list(neighbors), {}
    leaves = [i for i, mask in enumerate(left) if mask.bit_count() == 1]
    for i in leaves:
        parent[i] = above = first(left[i])
        left[above] ^= 1 << i
        if left[above].bit_count() == 1:
            leaves.append(above)
    core = mask_of(i for i in range(len(left)) if i not in parent)
    return Trees(parent, [[*members(part)] for part in components(core, left)])


def induced(neighbors: Sequence[Mask], classes: Sequence[int]) -> list[Mask]:
    """The graph on some classes, which are numbered by their places."""
    place = {i: k for k, i in enumerate(classes)}
    return [mask_of(place[j] for j in members(neighbors[i]) if j in place) for i in classes]


def around(neighbors: Sequence[Mask]) -> list[int] | None:
    """The classes in their order round the cycle, if the graph is one."""
    if any(mask.bit_count() != 2 for mask in neighbors):
        return None
    ring = [0, first(neighbors[0])]
    while following := first(neighbors[ring[-1]] ^ 1 << ring[-2]):
        ring.append(following)
    return ring if len(ring) == len(neighbors) else None
