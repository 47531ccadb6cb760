"""The connected parts that a pool falls into as its servers are taken out, one at a time.

Servers that can be exchanged form a *group*, of which only the number left matters. Classes that
such exchanges turn into each other form a *kind*. Each part is renumbered to stand alone, so that
isomorphic parts are usually equal.
"""

import math
import random
from collections import Counter, defaultdict
from collections.abc import Hashable, Iterable, Iterator, Sequence
from copy import copy
from dataclasses import dataclass
from functools import cached_property
from itertools import islice
from typing import NamedTuple
from weakref import WeakKeyDictionary

from symmatch.budget import Meter, Task
from symmatch.solve.bits import Mask, first, mask_of, members
from symmatch.solve.graphs.isomorphism import Colored
from symmatch.solve.graphs.parts import STEPS
from symmatch.solve.growth import Growth
from symmatch.solve.queue import Queue
from symmatch.solve.servers.forecast import (
    Layer,
    least_steps,
    least_steps_by_size,
    sampled_layers,
    steps_if_scattered,
    steps_of_chains,
    steps_to_expand,
)

#: A unit is one look at a kind of class. It costs twice its time, since the size of the search
#: cannot always be foreseen.
REMOVALS = Task("Removing the servers of this model", 750, "Take fewer servers")

_TRIAL = 0.005  # The share of the budget after which the size of the search is estimated.


class KindStyle(NamedTuple):
    """All of a kind but the places of its groups."""

    color: int
    links: tuple[tuple[int, int], ...]  #: for each of its groups: how many servers, and a colour


class PoolShape(NamedTuple):
    """A pool, or a part of one."""

    groups: tuple[tuple[int, int], ...]  #: the number of servers, and a colour
    kinds: tuple[tuple[Mask, int], ...]  #: the groups, and the number of a `KindStyle`


#: The servers of a class, in order. Wide masks make bad keys, since their hashes often clash.
Row = tuple[int, ...]


class _Exchanges:
    """Which servers can trade places, so that every class turns into one of the same colour."""

    def __init__(self, classes: dict[Row, int], servers: Sequence[Hashable]) -> None:
        self._classes, self._servers = classes, servers
        # A set's tag, a short key, is the sum of its servers' tags. A clash only adds a trial.
        draw = random.Random(0)
        self._tags = [draw.getrandbits(60) for _ in servers]
        self._rows: list[list[Row]] = [[] for _ in servers]
        self._colors: list[list[int]] = [[] for _ in servers]
        for row, color in classes.items():
            for k in row:
                self._rows[k].append(row)
                self._colors[k].append(color)

    def _can_trade(self, k: int, j: int) -> bool:
        for row, color in zip(self._rows[k], self._colors[k]):
            if j not in row:
                moved = list(row)
                moved[row.index(k)] = j
                moved.sort()
                if self._classes.get(tuple(moved)) != color:
                    return False
        return True

    def _others(self, row: Row, k: int) -> int:
        """The tag of a class's servers other than k."""
        return sum(map(self._tags.__getitem__, row)) - self._tags[k]

    def _candidates(
        self, k: int, leaders: dict[int, list[int]], completing: dict[int, list[int]]
    ) -> Iterator[int]:
        """A few of the ``leaders``, among which is any that can trade places with k.

        The latest is the likeliest. Then take any class of k. Such a leader serves it too, or else
        is ``completing`` the class's other servers to a second class. So the class that leaves the
        fewest to try is enough.
        """
        yield from islice(reversed(leaders), 1)
        choices = (
            (row, completing.get(self._others(row, k), [])) for row in self._rows[k] if leaders
        )
        row, outside = min(choices, key=lambda c: len(c[0]) + len(c[1]), default=((), []))
        yield from (j for j in row if j in leaders)
        yield from outside

    def _groups_among(self, alike: list[int]) -> list[list[int]]:
        """The groups of some servers that look alike. The first server of a group is its leader."""
        groups: dict[int, list[int]] = {}
        completing: dict[int, list[int]] = defaultdict(list)
        for k in alike:
            for leader in self._candidates(k, groups, completing):
                if self._can_trade(k, leader):
                    groups[leader].append(k)
                    break
            else:
                groups[k] = [k]
                if k != alike[-1]:
                    for row in self._rows[k]:
                        completing[self._others(row, k)].append(k)
        return list(groups.values())

    def groups(self) -> list[list[int]]:
        """The groups, in the order of their first servers."""
        by_look: dict[Hashable, list[int]] = defaultdict(list)
        for k, colors in enumerate(self._colors):
            by_look[self._servers[k], tuple(sorted(colors))].append(k)
        return sorted(group for alike in by_look.values() for group in self._groups_among(alike))


def _numbered(things: Iterable[Hashable]) -> list[int]:
    """For each thing, the place of the first that equals it."""
    places: dict[Hashable, int] = {}
    return [places.setdefault(thing, place) for place, thing in enumerate(things)]


class Component(NamedTuple):
    """The size of some groups that their kinds connect."""

    groups: int
    kinds: int
    shared: int  #: its different sets of two or more servers that some class has
    widest: int  #: the most groups that one kind has


class Quotient:
    """A pool by groups and kinds. Equal colours must mean equal rates."""

    def __init__(
        self, masks: Sequence[Mask], classes: Sequence[Hashable], servers: Sequence[Hashable]
    ) -> None:
        twins: dict[Row, tuple[int, ...]] = {}
        later_twins: dict[Row, list[int]] = defaultdict(list)
        for i, mask in enumerate(masks):
            row = tuple(members(mask))
            if twins.setdefault(row, (i,))[0] != i:
                later_twins[row].append(i)
        for row, later in later_twins.items():
            twins[row] += tuple(later)
        colors = _numbered(classes)
        looks = _numbered(tuple(sorted([colors[i] for i in own])) for own in twins.values())
        self.groups = _Exchanges(dict(zip(twins, looks)), servers).groups()
        self.group_of = {k: g for g, group in enumerate(self.groups) for k in group}
        #: For each kind: the groups of its servers, with repeats, and one set of twins that has it.
        self.kinds: list[tuple[Row, tuple[int, ...]]] = []
        self.kind_of = [0] * len(masks)
        #: How many sets of twins have each kind.
        self.copies: list[int] = []
        places: dict[Row, int] = {}
        kind_looks = []
        for (row, own), look in zip(twins.items(), looks):
            groups = tuple(sorted(map(self.group_of.__getitem__, row)))
            if (place := places.setdefault(groups, len(places))) == len(self.kinds):
                self.kinds.append((groups, own))
                self.copies.append(0)
                kind_looks.append(look)
            self.copies[place] += 1
            for i in own:
                self.kind_of[i] = place
        # A colour is the number of the first group or kind that has it.
        self.group_colors = _numbered(servers[group[0]] for group in self.groups)
        self.kind_colors = _numbered(kind_looks)
        self.link_colors: dict[tuple[int, int], int] = {}
        #: Whether no two groups and no two kinds are alike. Then the colours are orbits already.
        self.has_no_ties = all(len(set(c)) == len(c) for c in (self.group_colors, self.kind_colors))
        if self.has_no_ties:
            links = ((t, g) for t, (groups, _) in enumerate(self.kinds) for g in set(groups))
            self.link_colors = {link: color for color, link in enumerate(links)}

    @cached_property
    def components(self) -> list[Component]:
        """The connected parts of the whole pool, found without any wide mask."""
        above = list(range(len(self.groups)))

        def root(g: int) -> int:
            while above[g] != g:
                above[g] = above[above[g]]
                g = above[g]
            return g

        for groups, _ in self.kinds:
            for g in groups[1:]:
                above[root(g)] = root(groups[0])
        roots = [root(g) for g in range(len(above))]
        sizes, kinds, shared = Counter(roots), Counter[int](), Counter[int]()
        widest = Counter[int]()
        for (groups, _), copies in zip(self.kinds, self.copies):
            for g in groups[:1]:
                kinds[roots[g]] += 1
                widest[roots[g]] = max(widest[roots[g]], len(set(groups)))
                shared[roots[g]] += copies if len(groups) > 1 else 0
        return [Component(sizes[g], kinds[g], shared[g], widest[g]) for g in kinds]

    def by_orbits(self, budget: float) -> "Quotient":
        """The same, in which a colour is shared only by what a symmetry of the pool joins."""
        if self.has_no_ties:
            return self
        size, arcs = len(self.groups), {}
        for t, (groups, _) in enumerate(self.kinds, size):
            needs = Counter(groups)
            arcs.update({arc: n for g, n in needs.items() for arc in ((t, g), (g, t))})
        neighbors = [0] * (size + len(self.kinds))
        for i, j in arcs:
            neighbors[i] |= 1 << j
        colors = [c + size * len(group) for c, group in zip(self.group_colors, self.groups)]
        graph = Colored(neighbors, [*colors, *(-2 - c for c in self.kind_colors)], arcs)
        orbits, other = graph.by_orbits(Meter(STEPS, budget)), copy(self)
        other.group_colors = [*orbits.colors[:size]]
        other.kind_colors = [color - size for color in orbits.colors[size:]]
        other.link_colors = {(t - size, g): c for (t, g), c in (orbits.arcs or {}).items() if g < t}
        return other


_QUOTIENTS: WeakKeyDictionary[Queue, Quotient] = WeakKeyDictionary()


def quotient_of(queue: Queue) -> Quotient:
    """A queue's pool at its own rates. Its stability and all its methods share the one."""
    if queue not in _QUOTIENTS:
        _QUOTIENTS[queue] = Quotient(queue.servers, queue.arrivals, queue.service)
    return _QUOTIENTS[queue]


@dataclass(eq=False)
class PoolPart:
    """One of several isomorphic parts."""

    shape: PoolShape
    where: tuple[int, ...]  #: the groups of the whole pool, for one place at which it occurs
    rests: list[
        list["PoolPart"]
    ]  #: for each group, the parts that are left without one of its servers


class ServerParts(Growth[PoolPart]):
    """Every part of a pool. They are found a few at a time, so that methods can race."""

    def __init__(self, quotient: Quotient, budget: float) -> None:
        self.quotient = quotient
        super().__init__(REMOVALS, budget)

    def _begin(self) -> None:
        quotient = self.quotient
        self.styles: list[KindStyle] = []
        self._numbers: dict[KindStyle, int] = {}
        self._known: dict[PoolShape, PoolPart] = {}
        #: By the groups of the whole pool that they hold, and the servers left in each.
        self._by_place: dict[tuple[tuple[int, int], ...], PoolPart] = {}
        #: An estimate of the parts, once the search has proved long. It is empty if rates tie.
        self.layers: list[Layer] | None = None
        for size, count, _, widest in quotient.components:
            least = max(steps_to_expand(size, count), least_steps_by_size(size, widest))
            REMOVALS.check(least, self.meter.budget, is_all=False)
        kinds = []
        for t, (row, _) in enumerate(quotient.kinds):
            needs = Counter(row)
            links = tuple((n, quotient.link_colors.get((t, g), 0)) for g, n in needs.items())
            kinds.append((mask_of(needs), self._number(KindStyle(quotient.kind_colors[t], links))))
        groups = tuple(zip(map(len, quotient.groups), quotient.group_colors))
        self._whole = self._pieces(groups, sorted(kinds), range(len(groups)))
        for part in self.found:
            least = least_steps(mask for mask, _ in part.shape.kinds)
            REMOVALS.check(least, self.meter.budget, is_all=False)

    def _number(self, style: KindStyle) -> int:
        if self._numbers.setdefault(style, len(self.styles)) == len(self.styles):
            self.styles.append(style)
        return self._numbers[style]

    def _renumbered(self, shape: PoolShape, order: Sequence[int]) -> PoolShape:
        place, kinds = {g: k for k, g in enumerate(order)}, []
        for mask, number in shape.kinds:
            color, links = self.styles[number]
            moved = sorted(zip([place[g] for g in members(mask)], links))
            self.meter.spend(5 + len(moved))
            style = KindStyle(color, tuple([link for _, link in moved]))
            kinds.append((sum([1 << g for g, _ in moved]), self._number(style)))
        return PoolShape(tuple([shape.groups[g] for g in order]), tuple(sorted(kinds)))

    def _order(self, shape: PoolShape) -> list[int]:
        """A search from a group that few kinds use, which depends little on the numbering."""
        used: list[list[tuple[int, Mask]]] = [[] for _ in shape.groups]
        for mask, number in shape.kinds:
            for g in members(mask):
                used[g].append((self.styles[number].color, mask))
        looks = [
            (len(row), group, sum(c for c, _ in row)) for row, group in zip(used, shape.groups)
        ]
        order = [min(range(len(used)), key=looks.__getitem__)]
        seen = 1 << order[0]
        for g in order:
            self.meter.spend(5 + 2 * len(used[g]))
            for _, mask in sorted(
                used[g], key=lambda kind: ((kind[1] & ~seen).bit_count(), kind[0])
            ):
                order += sorted(members(mask & ~seen), key=looks.__getitem__)
                seen |= mask
        return order

    def _part(self, shape: PoolShape, used: Mask, where: Sequence[int]) -> PoolPart:
        low, size = first(used), used.bit_count()
        plain = None
        if used >> low == (1 << size) - 1:
            kinds = tuple([(mask >> low, number) for mask, number in shape.kinds])
            plain = PoolShape(shape.groups[low : low + size], kinds)
            if (part := self._known.get(plain)) is not None:
                return part
        kept = [*members(used)]
        place = tuple(sorted([(where[g], shape.groups[g][0]) for g in kept]))
        if place not in self._by_place:
            count = len(self.found)
            renumbered = plain or self._renumbered(shape, kept)
            self._by_place[place] = self._like(renumbered, [where[g] for g in kept])
            if plain is None and len(self.found) > count:
                self.meter.spend(steps_if_scattered(size, [mask for mask, _ in shape.kinds]))
        return self._by_place[place]

    def _like(self, plain: PoolShape, places: Sequence[int]) -> PoolPart:
        """The part that stands for this shape, which may be a new one."""
        if (part := self._known.get(plain)) is None:
            order = self._order(plain)
            new = PoolPart(self._renumbered(plain, order), tuple(places[g] for g in order), [])
            part = self._known[plain] = self._known.setdefault(new.shape, new)
            if part is new:  # All its removals count now, so that an explosion is refused early.
                self.meter.spend(steps_to_expand(len(order), len(plain.kinds)))
                self.found.append(new)
        return part

    def _pieces(
        self,
        groups: tuple[tuple[int, int], ...],
        kinds: list[tuple[Mask, int]],
        where: Sequence[int],
    ) -> list[PoolPart]:
        """The connected parts. A server that no class uses has the weight 1, and is in none."""
        # Neighbours in the sorted list often overlap. Joining those first leaves few to compare.
        runs: list[Mask] = []
        for mask, _ in kinds:
            if runs and mask & runs[-1]:
                runs[-1] |= mask
            elif mask:
                runs.append(mask)
        joined: list[Mask] = []
        for run in runs:
            self.meter.spend(len(joined))
            touched = sum(other for other in joined if other & run)
            joined = [other for other in joined if not other & run]
            joined.append(run | touched)
        parts = []
        for used in joined:
            inside = tuple([kind for kind in kinds if kind[0] & used])
            parts.append(self._part(PoolShape(groups, inside), used, where))
        return parts

    def _without(self, part: PoolPart, g: int) -> list[PoolPart]:
        (groups, kinds), bit = part.shape, 1 << g
        left, color = groups[g][0] - 1, groups[g][1]
        if not left:
            return self._pieces(groups, [kind for kind in kinds if not kind[0] & bit], part.where)
        kept = [
            (mask, number)
            for mask, number in kinds
            if not mask & bit or self.styles[number].links[(mask & bit - 1).bit_count()][0] <= left
        ]
        return self._pieces((*groups[:g], (left, color), *groups[g + 1 :]), kept, part.where)

    def _foreseen(self) -> list[Layer]:
        """Refuse a search that will be too long, if rates mostly differ and so few parts merge."""
        colors = (self.quotient.group_colors, self.quotient.kind_colors)
        if all(len(set(row)) < 0.75 * len(row) for row in colors):
            return []
        groups, kinds = max((part.shape for part in self._whole), key=lambda s: len(s.groups))
        masks, budget = [mask for mask, _ in kinds], self.meter.budget
        REMOVALS.check(steps_of_chains(masks, REMOVALS.most(budget)), budget, is_all=False)
        layers = sampled_layers(masks, len(groups), REMOVALS.most(budget))
        REMOVALS.check(sum(layer.steps for layer in layers), budget, is_all=False)
        return layers

    def _expand(self, part: PoolPart) -> None:
        if self.layers is None and self.meter.spent > _TRIAL * REMOVALS.most(self.meter.budget):
            self.layers = self._foreseen()
        part.rests = [self._without(part, g) for g in range(len(part.where))]

    def _size(self, part: PoolPart) -> int:
        return sum(servers for servers, _ in part.shape.groups)

    def forecast(self) -> list[Layer]:
        """The `layers`, after just enough of the search to know them. A short search has none."""
        while self.layers is None and not self.grow(self.meter.spent):
            pass
        return self.layers or []

    @property
    def whole(self) -> list[PoolPart]:
        """The parts of the whole pool, with their rests."""
        self.grow(float("inf"))
        return self._whole

    def classes(self, part: PoolPart) -> Iterator[tuple[int, Mask, KindStyle]]:
        """Each kind in a part: how many sets of twins have it, its groups, and its style."""
        groups = part.shape.groups
        are_single = all(n == 1 for n, _ in groups)
        for mask, number in part.shape.kinds:
            style = self.styles[number]
            ways = () if are_single else zip(members(mask), style.links)
            yield math.prod(math.comb(groups[g][0], n) for g, (n, _) in ways), mask, style
