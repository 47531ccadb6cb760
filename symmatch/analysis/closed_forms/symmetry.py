"""The permutations of the classes that leave a model as it is, but for the names of its rates."""

from collections import deque
from collections.abc import Hashable, Iterable, Iterator, Sequence
from functools import cache

import networkx as nx
from networkx.algorithms.isomorphism import GraphMatcher

from symmatch.labels import Label
from symmatch.models.description import Description
from symmatch.numbers.symbols.expressions import symbols_in

Permutation = dict[Label, Label]
#: A class, or the two ends of an edge.
Item = tuple[Label, ...]

_MOST_CLASSES = 200
_REFINEMENTS = 4
_STEPS = 20_000  # For one search. A symmetry that is missed costs only length.


class _OutOfSteps(Exception):
    """A search for an isomorphism has taken too long."""


class _Matcher(GraphMatcher):
    """networkx's search for isomorphisms, held to those that keep colours and to `_STEPS`."""

    steps = 0

    def syntactic_feasibility(self, first: Label, second: Label) -> bool:
        self.steps += 1
        if self.steps > _STEPS:
            raise _OutOfSteps
        if self.G1.nodes[first]["colour"] != self.G2.nodes[second]["colour"]:
            return False
        return bool(super().syntactic_feasibility(first, second))


def _sorted_colours(graph: nx.Graph) -> list[int]:
    return sorted(colour for _, colour in graph.nodes(data="colour"))


def _isomorphism(source: nx.Graph, target: nx.Graph) -> Permutation | None:
    """An isomorphism that keeps the colours, if a short search finds one."""
    if _sorted_colours(source) != _sorted_colours(target):
        return None
    try:
        return next(_Matcher(source, target).isomorphisms_iter(), None)
    except _OutOfSteps:
        return None


class Symmetry:
    """The symmetries of a model, which are searched for as `orbits` needs them.

    If each rate is a symbol of its own, a symmetry ``renames`` the rates along with the classes.
    If not, it takes each class to one with the same rate.
    """

    def __init__(self, model: Description) -> None:
        self.graph = model.graph
        laws = model.queue.laws
        in_laws = symbols_in(value for law in laws if law is not None for value in law.inputs)
        self.renames = model.has_free_rates and set(model.rates).isdisjoint(in_laws)
        #: The symmetries found so far. They generate every one that `orbits` has returned.
        self.generators: list[Permutation] = []

        columns: list[Sequence[Hashable]] = [laws]
        if model.queue.limits:
            columns.append(model.queue.limits)
        if not self.renames:
            columns.insert(0, model.rates)
        #: What a symmetry must keep of each class.
        self._traits = {}
        for k, i in enumerate(self.graph):
            self._traits[i] = tuple(column[k] for column in columns)
        self._coloured_around = cache(self._colour_around)

    def orbits(self, items: Iterable[Item]) -> dict[Item, dict[Item, Permutation]]:
        """The first item of each orbit, with a symmetry that takes it to each item of the orbit."""
        remaining = list(items)
        if self.graph.is_directed() or len(self.graph) > _MOST_CLASSES:
            return {item: {item: self._identity()} for item in remaining}
        colours = self._refined_colours()
        looks = {item: sorted(colours[i] for i in item) for item in remaining}
        orbits = {}
        while remaining:
            first = remaining[0]
            alike = [item for item in remaining if looks[item] == looks[first]]
            orbits[first] = self._orbit(first, alike)
            remaining = [item for item in remaining if item not in orbits[first]]
        return orbits

    def _refined_colours(self) -> dict[Label, int]:
        """Colours that every symmetry keeps, from the traits of each class and of those near it."""
        colours = {i: hash(traits) for i, traits in self._traits.items()}
        for _ in range(_REFINEMENTS):
            colours = {
                i: hash((colours[i], *sorted(colours[j] for j in self.graph[i]))) for i in colours
            }
        return colours

    def _identity(self) -> Permutation:
        return {i: i for i in self.graph}

    def _orbit(self, source: Item, items: list[Item]) -> dict[Item, Permutation]:
        """Those of the items to which some symmetry takes ``source``, each with that symmetry."""
        images = self._images(source)
        for item in items:
            if frozenset(item) in images:
                continue
            symmetry = self._search(source, item)
            if symmetry is not None:
                self.generators.append(symmetry)
                images.update(self._images(source))
        return {item: images[frozenset(item)] for item in items if frozenset(item) in images}

    def _images(self, item: Item) -> dict[frozenset[Label], Permutation]:
        """Where products of the generators take an item, each with a shortest such product."""
        identity = self._identity()
        images = {frozenset(item): identity}
        waiting = deque([identity])
        while waiting:
            symmetry = waiting.popleft()
            for generator in self.generators:
                image = frozenset([generator[symmetry[i]] for i in item])
                if image not in images:
                    images[image] = {i: generator[j] for i, j in symmetry.items()}
                    waiting.append(images[image])
        return images

    def _search(self, source: Item, target: Item) -> Permutation | None:
        """A symmetry that takes one item to the other, if one is found."""
        for permutation in self._candidates(source, target):
            reaches_target = {permutation[i] for i in source} == set(target)
            if reaches_target and self._is_symmetry(permutation):
                return permutation
        return None

    def _candidates(self, source: Item, target: Item) -> Iterator[Permutation]:
        """Permutations that may take one item to the other, those that read best first."""
        classes = list(self.graph)

        swap = self._identity()
        in_only_one = [i for i in classes if (i in source) != (i in target)]
        if len(in_only_one) >= 2:
            i, j = in_only_one[:2]
            swap[i], swap[j] = j, i
        yield swap

        rotation = dict(zip(classes, classes[1:] + classes[:1]))
        yield rotation

        isomorphism = _isomorphism(self._coloured_around(source), self._coloured_around(target))
        if isomorphism is not None:
            yield {i: isomorphism[i] for i in classes}

    def _is_symmetry(self, permutation: Permutation) -> bool:
        if any(self._traits[i] != self._traits[j] for i, j in permutation.items()):
            return False
        return all(self.graph.has_edge(permutation[i], permutation[j]) for i, j in self.graph.edges)

    def _colour_around(self, item: Item) -> nx.Graph:
        """The graph, with each class coloured by its traits, degree and distances from an item."""
        graph = nx.Graph(self.graph.edges)
        graph.add_nodes_from(self.graph)
        from_each_end = [nx.single_source_shortest_path_length(graph, end) for end in item]
        for i, data in graph.nodes(data=True):
            distances = sorted(from_end.get(i, -1) for from_end in from_each_end)
            data["colour"] = hash((self._traits[i], graph.degree[i], *distances))
        return graph
