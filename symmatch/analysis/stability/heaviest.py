"""A set with the largest load, found without listing the clusters.

A load above p/q means that q alpha(I) - p alpha(E(I)) is positive. That score is a sum over the
classes, so its maximum follows the trees, the cycle or the parts, as the weights do. Each maximum
gives a larger load to beat, and a few rounds reach the largest (Dinkelbach's method).
"""

from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

from symmatch.recursion.bits import Mask, components, has, mask_of, members, union
from symmatch.recursion.clusters import Structure
from symmatch.recursion.isomorphism import Colored
from symmatch.recursion.parts import Part, Parts
from symmatch.recursion.trees import around, hanging_trees, induced

#: A score, and the set that has it.
Best = tuple[int, Mask]


def _both(first: Best, second: Best) -> Best:
    return first[0] + second[0], first[1] | second[1]


class _States(NamedTuple):
    """The best choices in a class's tree."""

    chosen: Best  #: if the class is in the set
    paid: Best  #: if its rate counts as a partner's
    free: Best  #: if it is neither

    def with_child(self, child: "_States") -> "_States":
        return _States(
            _both(self.chosen, child.paid),
            _both(self.paid, max(child)),
            _both(self.free, max(child.paid, child.free)),
        )


def _on_a_cycle(states: Sequence[_States], never: Best) -> Best:
    """Settle the state of the first class, and the others form a path."""
    found = []
    for k, own in enumerate(states[0]):
        start, end = (
            _States(*(best if n == k else never for n in range(3))) for best in (own, (0, 0))
        )
        for following in states[1:]:
            start = following.with_child(start)
        found.append(max(start.with_child(end)))
    return max(found)


def _by_parts(states: Sequence[_States], parts: Parts) -> Best:
    neighbors = parts.graph.neighbors
    out = [max(own.paid, own.free) for own in states]
    gains = [own.chosen[0] - score for own, (score, _) in zip(states, out)]
    losses = [score - own.paid[0] for own, (score, _) in zip(states, out)]
    scores: dict[Part, int] = {}
    sets: dict[Part, Mask] = {}

    def best_set(pieces: list[Mask]) -> Mask:
        return sum(parts.carried(sets[parts[piece]], piece) for piece in pieces)

    for part in parts.in_order():
        options = (
            (
                gains[i]
                - sum(losses[j] for j in members(neighbors[i] & part.classes))
                + sum(scores[parts[piece]] for piece in rest),
                i,
                rest,
            )
            for i, rest in part.rests
        )
        score, i, rest = max(options)
        scores[part], sets[part] = (score, best_set(rest) | 1 << i) if score > 0 else (0, 0)
    chosen = best_set(parts.whole)
    partners, total = union(neighbors, chosen), (0, 0)
    for i, own in enumerate(states):
        total = _both(
            total, own.chosen if has(chosen, i) else own.paid if has(partners, i) else out[i]
        )
    return total


def heaviest(neighbors: Sequence[Mask], rates: Sequence[int], budget: float) -> Mask:
    """A cluster with the largest load. Each class needs a partner of positive rate."""
    structure = Structure(neighbors, neighbors)
    graph, weights = structure.conflicts, [sum(rates[i] for i in g) for g in structure.groups]
    trees, names = hanging_trees(graph), dict[tuple[int, ...], int]()
    below: list[list[int]] = [[] for _ in graph]

    def shape(i: int) -> int:
        return names.setdefault((weights[i], *sorted(below[i])), len(names))

    for child, parent in trees.parent.items():
        below[parent].append(shape(child))
    cores = [(core, induced(graph, core)) for core in trees.cores]
    plans = [around(own) or Parts(Colored(own, [*map(shape, core)]), budget) for core, own in cores]

    def load(chosen: Mask) -> Fraction:
        return Fraction(
            *(sum(weights[i] for i in members(s)) for s in (chosen, union(graph, chosen)))
        )

    def beat(level: Fraction) -> Best:
        p, q = level.as_integer_ratio()
        states = [_States((q * w, 1 << i), (-p * w, 0), (0, 0)) for i, w in enumerate(weights)]
        for child, parent in trees.parent.items():
            states[parent] = states[parent].with_child(states[child])
        never = -4 * (p + q) * sum(weights) - 1, 0
        return max(
            _by_parts([states[i] for i in core], plan)
            if isinstance(plan, Parts)
            else _on_a_cycle([states[core[k]] for k in plan], never)
            for (core, _), plan in zip(cores, plans)
        )

    best = max((1 << i for i in range(len(graph))), key=load)
    while (found := beat(load(best)))[0] > 0:
        best = max(components(found[1], structure.linked), key=load)
    return mask_of(i for g in members(best) for i in structure.groups[g])
