"""How many parts a pool has, and what they will cost, before they are found.

A part is given by the groups of each of its kinds, as masks. Unless a function says otherwise, it
takes no two parts to be isomorphic.
"""

import math
import random
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from symmatch.numbers.rationals import cost_of
from symmatch.solve.bits import Mask, mask_of

_SAMPLES = 400  # Of the sets of groups of each size.
_FEWEST_HITS = 8  # Among those. Fewer would make too rough an estimate.


def steps_to_expand(groups: int, kinds: int) -> int:
    """What all the removals from a part of this size are charged."""
    return groups * (10 + kinds)


def steps_if_scattered(groups: int, masks: Sequence[Mask]) -> int:
    """The further charge for a part whose groups lie scattered in the part that it is from.

    Such parts grow exponentially in number, and the passes over them take longer than their search.
    """
    return 5 * groups * sum([5 + mask.bit_count() for mask in masks]) // 4


def _chain(masks: Iterable[Mask]) -> Iterator[tuple[Mask, int]]:
    """Some parts, each with a bound from below on its steps.

    Join the kinds one at a time, each to those before it. Every set of groups on the way is a part.
    """
    joined, kinds = 0, 0
    for mask in masks:
        if joined and not mask & joined:
            continue
        kinds += 1
        if mask & ~joined:
            joined |= mask
            yield joined, steps_to_expand(joined.bit_count(), kinds)


def least_steps(masks: Iterable[Mask]) -> int:
    """A bound from below for any rates, since the parts of one chain differ in size."""
    return sum(steps for _, steps in _chain(masks))


def least_steps_by_size(groups: int, widest: int) -> int:
    """A weaker bound that needs no masks: each kind of a chain adds ``widest`` groups at most."""
    return sum(steps_to_expand(size, size // widest) for size in range(groups, 0, -widest))


def steps_of_chains(masks: list[Mask], enough: float) -> int:
    """A bound from below that suits lines, from a chain for each kind. It stops at ``enough``."""
    seen, total = set(), 0
    for start in range(min(len(masks), _SAMPLES)):
        for joined, steps in _chain(masks[start:] + masks[:start]):
            if joined not in seen:
                seen.add(joined)
                total += steps
        if total > enough:
            break
    return total


def _steps_to_find(masks: Sequence[Mask], groups: int) -> int:
    """About what it takes to find and expand the part with these kinds; 0 if they make none.

    They must connect all of so many ``groups``.
    """
    joined, waiting = masks[0] if masks else 0, masks
    while waiting:
        apart = []
        for mask in waiting:
            if mask & joined:
                joined |= mask
            else:
                apart.append(mask)
        if len(apart) == len(waiting):
            return 0
        waiting = apart[::-1]
    if joined.bit_count() < groups:
        return 0
    to_renumber = sum([6 + 3 * mask.bit_count() for mask in masks])
    return steps_to_expand(groups, len(masks)) + to_renumber + steps_if_scattered(groups, masks)


class Layer(NamedTuple):
    """The parts with one number of groups."""

    groups: int
    parts: float
    steps: float


def sampled_layers(masks: Sequence[Mask], size: int, enough: float) -> list[Layer]:
    """The parts within one of ``size`` groups, largest first, from a seeded sample.

    It stops where few sets of groups are parts, or once the steps are more than ``enough``.
    """
    draw, layers = random.Random(0), [Layer(size, 1, 0)]
    for groups in range(size - 1, 0, -1):
        hits = []
        for _ in range(_SAMPLES):
            removed = mask_of(draw.sample(range(size), size - groups))
            if steps := _steps_to_find([mask for mask in masks if not mask & removed], groups):
                hits.append(steps)
        if len(hits) < _FEWEST_HITS:
            break
        weight = math.comb(size, groups) / _SAMPLES
        layers.append(Layer(groups, weight * len(hits), weight * sum(hits)))
        if sum(layer.steps for layer in layers) > enough:
            break
    return layers


def bits_of_lcm(count: float, bits: float) -> float:
    """About the length of the least common multiple of so many numbers of so many bits."""
    return count * max(0, bits + 5 - math.log2(1 + count))


def exact_pass(layers: Sequence[Layer], slack_bits: float) -> float:
    """About the operations that Z takes in rationals, if a slack has so many bits.

    The denominator of a part is the least common multiple of the slacks of all the parts within it.
    """
    size, total = layers[0].groups, 0.0
    for groups, parts, _ in layers:
        within = sum(
            other.parts * math.comb(groups, other.groups) / math.comb(size, other.groups)
            for other in layers
        )
        total += 2.5 * parts * groups * cost_of(bits_of_lcm(within, slack_bits))
    return total
