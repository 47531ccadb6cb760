"""Orders of a graph's classes under which isomorphic graphs are likely to look the same.

Equal shapes prove an isomorphism. One that is missed costs only time, so no search backtracks.
"""

from collections import Counter, defaultdict
from collections.abc import Hashable, Mapping, Sequence

from networkx.utils import UnionFind

from symmatch.budget import Meter
from symmatch.solve.bits import Mask, members

Arc = tuple[int, int]

_MOST_CHOICES = 16  # Ties that are broken with a new refinement. A search breaks the others.


class Colored:
    """A graph with a number on each class, and perhaps on each arc."""

    def __init__(
        self,
        neighbors: Sequence[Mask],
        colors: Sequence[int],
        arcs: Mapping[Arc, int] | None = None,
    ) -> None:
        self.neighbors, self.colors, self.arcs = neighbors, colors, arcs
        self.rows = [[*members(mask)] for mask in neighbors]

    def shape(self, order: Sequence[int]) -> Hashable:
        """The subgraph on these classes with its colours, by their places in the order."""
        bit, rows, arcs = [0] * len(self.rows), self.rows, self.arcs
        for place, i in enumerate(order):
            bit[i] = 1 << place
        colors = tuple([self.colors[i] for i in order])
        if arcs is None:
            return colors, tuple([sum(map(bit.__getitem__, rows[i])) for i in order])
        return colors, tuple(
            tuple(sorted((bit[j], arcs[i, j]) for j in rows[i] if bit[j])) for i in order
        )

    def _refined(self, colors: list[int], rows: list[list[int]], meter: Meter) -> list[int]:
        """Classes are told apart by the colours of their neighbours, for as long as that helps."""
        before, now = 0, len({*colors})
        while before < now < len(colors):
            meter.spend(len(rows))
            get = colors.__getitem__
            colors = [hash((own, sum(map(get, row)))) for own, row in zip(colors, rows)]
            before, now = now, len({*colors})
        return colors

    def order(self, part: Mask, meter: Meter, first: Sequence[int] = ()) -> list[int]:
        """An order that depends little on the labels, given that ``first`` are set apart."""
        classes = [*members(part)]
        place = {i: k for k, i in enumerate(classes)}
        rows = [[place[j] for j in self.rows[i] if j in place] for i in classes]
        colors = [hash((self.colors[i], first.index(i) if i in first else -1)) for i in classes]
        for _ in range(_MOST_CHOICES):
            colors = self._refined(colors, rows, meter)
            size, tied = max((n, color) for color, n in Counter(colors).items())
            if size == 1:
                break
            colors[colors.index(tied)] = hash((tied, size))
        meter.spend(3 * len(rows))
        by_color = colors.__getitem__
        waiting, seen = sorted(range(len(rows)), key=by_color), dict[int, None]()
        while waiting:
            if (k := waiting.pop()) not in seen:
                seen[k] = None
                waiting += sorted(rows[k], key=by_color)
        return [classes[k] for k in seen]

    def by_orbits(self, meter: Meter) -> "Colored":
        """The same graph, in which classes or arcs share a colour only if a symmetry joins them."""
        everything, size = (1 << len(self.rows)) - 1, len(self.rows)
        colors = self._refined([hash((c, 0)) for c in self.colors], self.rows, meter)
        arcs = [(i, j) for i, row in enumerate(self.rows) for j in row]
        alike: dict[tuple[int, int], list[Arc]] = defaultdict(list)
        for i, j in reversed(arcs):
            alike[colors[i], colors[j]].append((i, j))
        orbits = UnionFind()
        for group in (group for group in alike.values() if len({orbits[arc] for arc in group}) > 1):
            known, tried = dict[Hashable, list[int]](), list[Arc]()
            for arc in (arc for arc in group if all(orbits[arc] != orbits[a] for a in tried)):
                tried.append(arc)
                order = self.order(everything, meter, arc)
                key = self.shape(order), *map(order.index, arc)
                if (earlier := known.setdefault(key, order)) is not order:
                    meter.spend(len(arcs))
                    image = dict(zip(earlier, order))
                    for a, b in arcs:
                        orbits.union(a, image[a])
                        orbits.union((a, b), (image[a], image[b]))
        names = {arc: orbits[arc][0] * size + orbits[arc][1] for arc in arcs}
        return Colored(self.neighbors, [orbits[i] for i in range(size)], names)
