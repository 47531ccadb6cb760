"""Sets of small integers held as the bits of an int."""

from collections.abc import Iterable, Iterator, Sequence

Mask = int


def mask_of(positions: Iterable[int]) -> Mask:
    """The set of these positions."""
    mask = 0
    for position in positions:
        mask |= 1 << position
    return mask


def members(mask: Mask) -> Iterator[int]:
    """The positions in a set, in increasing order."""
    while mask:
        low = mask & -mask
        yield low.bit_length() - 1
        mask ^= low


def has(mask: Mask, position: int) -> bool:
    """Whether the set holds the position."""
    return bool(mask >> position & 1)


def first(mask: Mask) -> int:
    """The smallest position in a set."""
    return (mask & -mask).bit_length() - 1


def union(masks: Sequence[Mask], chosen: Mask) -> Mask:
    """The union of ``masks[i]`` over the positions ``i`` in ``chosen``."""
    total = 0
    for position in members(chosen):
        total |= masks[position]
    return total


def transposed(masks: Sequence[Mask]) -> list[Mask]:
    """For each position, the places of the sets that hold it."""
    holders = [0] * max(masks, default=0).bit_length()
    for place, mask in enumerate(masks):
        for position in members(mask):
            holders[position] |= 1 << place
    return holders


def components(mask: Mask, adjacent: Sequence[Mask]) -> list[Mask]:
    """The connected parts of a set, where ``adjacent[i]`` is the set of those next to ``i``."""
    found = []
    while mask:
        part = frontier = mask & -mask
        while frontier and part != mask:
            frontier = union(adjacent, frontier) & mask & ~part
            part |= frontier
        found.append(part)
        mask ^= part
    return found
