"""What peeling under capacities or a deadline costs at the least, known before it starts.

The weight f of a part has an exponential for each independent set I. Its rate is that of the
partners of I, less that of the classes in I that nothing bounds. Its coefficient cancels if what
is left without I and its partners has a bipartite component of such classes, and otherwise only by
chance. So a sample of these sets shows whether the rates give too many different exponentials.
"""

import math
from collections.abc import Iterator, Sequence
from functools import cache, partial
from random import Random

from symmatch.numbers.base import Numbers, V
from symmatch.numbers.lattice import Code
from symmatch.numbers.mixtures import EXPONENTS
from symmatch.numbers.rationals import ARITHMETIC, Rationals, cost_of
from symmatch.solve.bits import Mask, components, has, members, union
from symmatch.solve.queue import Queue

_BATCHES = (8, 16, 32, 64, 128, 256, 512)  # Of random orders in which classes join a set.
_CLASSES_TRIED = 10  # For the one that leaves the largest part.
_ENOUGH = 3_000  # Exponents. So many are past the budget, unless they are small whole numbers.


def _cancels(rest: Mask, queue: Queue) -> bool:
    """Whether some component has no odd cycle, and no class with a bound."""
    for component in components(rest, queue.conflicts) if rest & queue.unbounded else ():
        # Walks of an even length reach all of a component only if it has an odd cycle.
        even = newest = component & -component
        while newest:
            odd = union(queue.conflicts, newest) & component
            newest = union(queue.conflicts, odd) & component & ~even
            even |= newest
        has_two_sides = even != component or component.bit_count() == 1
        if has_two_sides and not component & ~queue.unbounded:
            return True
    return False


def _exponents(
    queue: Queue, part: Mask, arrivals: Sequence[Code], service: Sequence[Code]
) -> Iterator[dict[Code, int]]:
    """Ever more of the exponents of a part, each with the length of its polynomial."""
    most = {i: queue.most_items(i) for i in members(part)}
    order = [i for i in most if arrivals[i] and most[i] != 0]
    lengths: dict[Code, int] = {}
    shuffle, cancels = Random(0).shuffle, cache(partial(_cancels, queue=queue))
    for batch in _BATCHES:
        known = len(lengths)
        for _ in range(batch):
            shuffle(order)
            rest, exponent, length = part, 0, 1
            for i in order:
                if not has(rest, i):
                    continue
                exponent += sum(service[j] for j in members(queue.conflicts[i] & rest))
                rest &= ~(queue.conflicts[i] | 1 << i)
                if (limit := most[i]) is None:
                    exponent -= arrivals[i]
                else:
                    length += limit - 1
                if length > lengths.get(exponent, 0) and not cancels(rest):
                    lengths[exponent] = length
        yield lengths
        if len(lengths) - known < batch / 4 or len(lengths) > _ENOUGH * queue.budget:
            return


def _largest_part(classes: Mask, queue: Queue) -> Mask:
    return max(components(classes, queue.conflicts), key=int.bit_count, default=0)


def foresee_peeling(
    queue: Queue, arrivals: Sequence[Code], service: Sequence[Code], numbers: Numbers[V]
) -> None:
    """Refuse at once a queue that is far past the budget."""
    part = _largest_part((1 << len(arrivals)) - 1, queue)
    if queue.deadline is not None:
        # The limit on exponentials is for the parts that are left when a class is peeled off.
        by_degree = sorted(members(part), key=lambda i: queue.conflicts[i].bit_count())
        rests = [part & ~queue.conflicts[i] & ~(1 << i) for i in by_degree[:_CLASSES_TRIED]]
        part = max((_largest_part(rest, queue) for rest in rests), key=int.bit_count)
        for lengths in _exponents(queue, part, arrivals, service):
            numbers.account.require_room(EXPONENTS, len(lengths))
    elif isinstance(numbers, Rationals):
        for lengths in _exponents(queue, part, arrivals, service):
            # Integrating divides by a power of each exponent, and all share one denominator.
            coefficients = sum(lengths.values())
            bits = math.lcm(*filter(None, lengths)).bit_length()
            bits = bits * coefficients // max(1, len(lengths))
            if queue.abandonment:
                # Exponentials take the place of the powers, and at short rates many coincide.
                span = max(map(abs, lengths), default=0) // (math.gcd(*lengths) or 1)
                coefficients, bits = min(coefficients, span), min(bits // 2, span)
            numbers.account.foresee(ARITHMETIC, coefficients * cost_of(bits))
