"""A set with the largest load, found without listing the clusters.

A load above p/q means that q alpha(I) - p alpha(E(I)) is positive. That score is a sum over the
classes, so its maximum follows the trees, the cycle or the parts, as the weights do. Each maximum
gives a larger load to beat, and a few rounds reach the largest (Dinkelbach's method).
"""

from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

from symmatch.solve.bits import Mask, components, has, mask_of, members, union
from symmatch.solve.graphs.clusters import Structure
from symmatch.solve.graphs.isomorphism import Colored
from symmatch.solve.graphs.parts import Part, Parts
from symmatch.solve.graphs.trees import Trees, around, hanging_trees, induced


class _Choice(NamedTuple):
    """An independent set and its score. Choices compare by their scores first."""

    score: int
    classes: Mask

    def joined(self, other: "_Choice") -> "_Choice":
        """This choice together with one that is made among other classes."""
        if self is _NOTHING:  # This spares a third of the work on a long cycle.
            return other
        return _Choice(self.score + other.score, self.classes | other.classes)


_NOTHING = _Choice(0, 0)


class _Options(NamedTuple):
    """The best choice in the tree that hangs from a class, for each role of that class."""

    chosen: _Choice  #: if the class is in the set
    partner: _Choice  #: if its rate counts as a partner's
    free: _Choice  #: if it is neither, so that no neighbour may be in the set

    def best_outside(self) -> _Choice:
        """The best choice that leaves the class out of the set."""
        return max(self.partner, self.free)

    def with_child(self, child: "_Options") -> "_Options":
        """The options once the tree of a neighbour hangs from this class too."""
        child_outside = child.best_outside()
        chosen = self.chosen.joined(child.partner)
        partner = self.partner.joined(max(child.chosen, child_outside))
        free = self.free.joined(child_outside)
        return _Options(chosen, partner, free)


def _best_on_a_cycle(options: Sequence[_Options], impossible: _Choice) -> _Choice:
    """The best choice on a cycle, from the options of its classes in their order round it.

    Once the role of the first class is settled, the cycle is a path from that class back to it.
    ``impossible`` has a score so low that no best choice includes it.
    """
    no_role = _Options(impossible, impossible, impossible)
    choices = []
    for role, choice in options[0]._asdict().items():
        path = no_role._replace(**{role: choice})
        for following in options[1:]:
            path = following.with_child(path)
        first_again = no_role._replace(**{role: _NOTHING})  # Its score is already counted.
        choices.append(max(path.with_child(first_again)))
    return max(choices)


def _best_set_by_parts(parts: Parts, gains: Sequence[int], losses: Sequence[int]) -> Mask:
    """The independent set with the most of its classes' ``gains`` less its partners' ``losses``.

    Choosing a class of a part leaves smaller parts, whose best sets are known by then.
    """
    neighbors = parts.graph.neighbors
    scores: dict[Part, int] = {}
    best_sets: dict[Part, Mask] = {}

    def best_set_in(pieces: list[Mask]) -> Mask:
        classes = 0
        for piece in pieces:
            classes |= parts.carried(best_sets[parts[piece]], piece)
        return classes

    for part in parts.places:
        candidates = []
        for i, pieces_left in part.rests:
            loss = sum(losses[j] for j in members(neighbors[i] & part.classes))
            score_left = sum(scores[parts[piece]] for piece in pieces_left)
            candidates.append((gains[i] - loss + score_left, i, pieces_left))
        score, i, pieces_left = max(candidates)
        if score > 0:
            scores[part] = score
            best_sets[part] = best_set_in(pieces_left) | mask_of([i])
        else:
            scores[part] = 0
            best_sets[part] = 0
    return best_set_in(parts.whole)


def _best_by_parts(options: Sequence[_Options], parts: Parts) -> _Choice:
    """The best choice on any connected graph, from the options of its classes."""
    gains, losses = [], []
    for option in options:
        outside = option.best_outside().score
        gains.append(option.chosen.score - outside)
        losses.append(outside - option.partner.score)
    chosen = _best_set_by_parts(parts, gains, losses)
    partners = union(parts.graph.neighbors, chosen)
    total = _NOTHING
    for i, option in enumerate(options):
        if has(chosen, i):
            total = total.joined(option.chosen)
        elif has(partners, i):
            total = total.joined(option.partner)
        else:
            total = total.joined(option.best_outside())
    return total


class _Core(NamedTuple):
    """What is left of a connected component without the trees that hang from it."""

    classes: list[int]  #: for a cycle, in their order round it
    parts: Parts | None  #: None for a cycle


def _cores(graph: Sequence[Mask], rates: Sequence[int], trees: Trees, budget: float) -> list[_Core]:
    """The cores. Classes with like trees at like rates share a colour, so that parts can too."""
    colors: dict[tuple[int, ...], int] = {}
    colors_below: list[list[int]] = [[] for _ in graph]

    def color(i: int) -> int:
        tree = (rates[i], *sorted(colors_below[i]))
        return colors.setdefault(tree, len(colors))

    for child, parent in trees.parent.items():
        colors_below[parent].append(color(child))
    cores = []
    for classes in trees.cores:
        neighbors = induced(graph, classes)
        cycle = around(neighbors)
        if cycle:
            cores.append(_Core([classes[k] for k in cycle], parts=None))
        else:
            colored = Colored(neighbors, [color(i) for i in classes])
            cores.append(_Core(classes, Parts(colored, budget)))
    return cores


class _Loads:
    """The loads of the independent sets of a graph whose rates are whole numbers."""

    def __init__(self, graph: Sequence[Mask], rates: Sequence[int], budget: float) -> None:
        self._graph = graph
        self._rates = rates
        self._trees = hanging_trees(graph)
        self._cores = _cores(graph, rates, self._trees, budget)

    def load(self, classes: Mask) -> Fraction:
        """The rate of a set over that of its partners."""
        demand = sum(self._rates[i] for i in members(classes))
        supply = sum(self._rates[i] for i in members(union(self._graph, classes)))
        return Fraction(demand, supply)

    def best_against(self, load: Fraction) -> _Choice:
        """The set with the best score. That is positive if the set has a larger load than this."""
        p, q = load.as_integer_ratio()
        options = []
        for i, rate in enumerate(self._rates):
            chosen = _Choice(q * rate, 1 << i)
            partner = _Choice(-p * rate, 0)
            options.append(_Options(chosen, partner, _NOTHING))
        for child, parent in self._trees.parent.items():
            options[parent] = options[parent].with_child(options[child])

        impossible = _Choice(-4 * (p + q) * sum(self._rates) - 1, 0)
        choices = []
        for core in self._cores:
            in_core = [options[i] for i in core.classes]
            if core.parts is None:
                choices.append(_best_on_a_cycle(in_core, impossible))
            else:
                choices.append(_best_by_parts(in_core, core.parts))
        return max(choices)


def heaviest(neighbors: Sequence[Mask], rates: Sequence[int], budget: float) -> Mask:
    """A cluster with the largest load. Each class needs a partner of positive rate."""
    # Classes with the same neighbours act as one class, with the sum of their rates.
    merged = Structure(neighbors, neighbors)
    merged_rates = [sum(rates[i] for i in twins) for twins in merged.groups]
    loads = _Loads(merged.conflicts, merged_rates, budget)

    singletons = (1 << group for group in range(len(merged.groups)))
    best = max(singletons, key=loads.load)
    while True:
        challenger = loads.best_against(loads.load(best))
        if challenger.score <= 0:
            break
        clusters = components(challenger.classes, merged.linked)
        best = max(clusters, key=loads.load)
    return mask_of(i for group in members(best) for i in merged.groups[group])
