"""The permutations of the classes that leave a model as it is, but for the names of its rates."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import cache
from typing import Any

import networkx as nx
from networkx.algorithms.isomorphism import GraphMatcher

from symmatch.labels import Label
from symmatch.models.compatibility import Compatibility
from symmatch.numbers.expressions import symbols_in

Permutation = dict[Label, Label]
#: A class, or the two ends of an edge.
Item = tuple[Label, ...]

_MOST_CLASSES = 200
_STEPS = 20_000  # For one search. A symmetry that is missed costs only length.


class _Matcher(GraphMatcher):
    steps = 0

    def syntactic_feasibility(self, first: Label, second: Label) -> bool:
        self.steps += 1
        if self.steps > _STEPS:
            raise TimeoutError
        same = self.G1.nodes[first]["colour"] == self.G2.nodes[second]["colour"]
        return bool(same and super().syntactic_feasibility(first, second))


class Symmetry:
    """If each rate is a symbol of its own, a symmetry ``renames`` them. If not, it keeps them."""

    def __init__(self, model: Compatibility) -> None:
        self.graph = model.graph
        self.renames = model.has_free_rates and not {*model.rates} & {*symbols_in(model.gammas)}
        own = (() if self.renames else model.rates, model.limits, model.gammas)
        self._colours = {i: tuple(row[k] for row in own if row) for k, i in enumerate(self.graph)}
        #: The symmetries found so far. They generate every one that `orbits` has returned.
        self.generators: list[Permutation] = []
        self._pinned = cache(self._pin)

    def _pin(self, item: Item) -> nx.Graph:
        """The graph, with each class coloured by its distances from the item's."""
        graph = nx.Graph(self.graph.edges)
        graph.add_nodes_from(self.graph)
        distances = [nx.single_source_shortest_path_length(graph, i) for i in item]
        for i, data in graph.nodes(data=True):
            far = sorted(row.get(i, -1) for row in distances)
            data["colour"] = hash((self._colours[i], graph.degree[i], *far))
        return graph

    def _tries(self, source: Item, target: Item) -> Iterator[Permutation]:
        """Permutations that may take one item to the other, those that read best first."""
        classes = list(self.graph)
        moved = [i for i in classes if (i in source) != (i in target)]
        yield dict(zip(classes, classes)) | dict(zip(moved[:2], moved[1::-1]))
        yield dict(zip(classes, classes[1:] + classes[:1]))
        graphs = self._pinned(source), self._pinned(target)
        colours: Any = [sorted(c for _, c in graph.nodes(data="colour")) for graph in graphs]
        with suppress(TimeoutError, StopIteration):
            if colours[0] == colours[1]:
                found = next(_Matcher(*graphs).isomorphisms_iter())
                yield {i: found[i] for i in classes}

    def _holds(self, p: Permutation) -> bool:
        return all(self._colours[i] == self._colours[p[i]] for i in p) and all(
            self.graph.has_edge(p[i], p[j]) for i, j in self.graph.edges
        )

    def _reach(self, item: Item) -> dict[frozenset[Label], Permutation]:
        found = {frozenset(item): {i: i for i in self.graph}}
        for path in (waiting := list(found.values())):
            for generator in self.generators:
                longer = {i: generator[j] for i, j in path.items()}
                if found.setdefault(frozenset(longer[i] for i in item), longer) is longer:
                    waiting.append(longer)
        return found

    def orbits(self, items: Iterable[Item]) -> dict[Item, dict[Item, Permutation]]:
        """The first item of each orbit, with a symmetry that takes it to each item of the orbit."""
        rest, orbits = list(items), {}
        if self.graph.is_directed() or len(self.graph) > _MOST_CLASSES:
            return {item: {item: {i: i for i in self.graph}} for item in rest}
        while rest:
            first, reached = rest[0], self._reach(rest[0])
            for item in (item for item in rest if frozenset(item) not in reached):
                tries = (p for p in self._tries(first, item) if {p[i] for i in first} == {*item})
                if found := next(filter(self._holds, tries), None):
                    self.generators.append(found)
                    reached.update(self._reach(first))
            orbits[first] = {i: reached[frozenset(i)] for i in rest if frozenset(i) in reached}
            rest = [item for item in rest if item not in orbits[first]]
        return orbits
