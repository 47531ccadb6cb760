"""The connected parts that a pool falls into as its servers are taken out, one at a time.

Servers that can be exchanged form a *group*, of which only the number left matters. Classes that
such exchanges turn into each other form a *kind*. Each part is renumbered to stand alone, so that
isomorphic parts are usually equal.
"""

import math
import random
from collections import Counter, defaultdict
from collections.abc import Hashable, Iterator, Sequence
from copy import copy
from dataclasses import dataclass
from typing import NamedTuple

from symmatch.budget import Meter, Task
from symmatch.solve.bits import Mask, first, has, mask_of, members
from symmatch.solve.graphs.isomorphism import Colored
from symmatch.solve.graphs.parts import STEPS
from symmatch.solve.growth import Growth

#: Counted in steps.
REMOVALS = Task("Removing the servers of this model", 750, "Take fewer servers")


class KindStyle(NamedTuple):
    """All of a kind but the places of its groups."""

    color: int
    links: tuple[tuple[int, int], ...]  #: for each of its groups: how many servers, and a colour


class PoolShape(NamedTuple):
    """A pool, or a part of one."""

    groups: tuple[tuple[int, int], ...]  #: the number of servers, and a colour
    kinds: tuple[tuple[Mask, int], ...]  #: the groups, and the number of a `KindStyle`


class _Use(NamedTuple):
    """A class, as one of its servers sees it."""

    servers: Mask
    color: Hashable
    others: int  #: the tag of its other servers


class _Exchanges:
    """Which servers can trade places, so that every class turns into one of the same colour."""

    def __init__(self, classes: dict[Mask, Hashable], servers: Sequence[Hashable]) -> None:
        self._classes, self._servers = classes, servers
        # A set's tag, a short key, is the sum of its servers' tags. A clash only adds a trial.
        draw = random.Random(0)
        tags = [draw.getrandbits(60) for _ in servers]
        self._uses: list[list[_Use]] = [[] for _ in servers]
        for mask, color in classes.items():
            positions = list(members(mask))
            tag = sum(tags[k] for k in positions)
            for k in positions:
                self._uses[k].append(_Use(mask, color, tag - tags[k]))

    def _can_trade(self, k: int, j: int) -> bool:
        swap = 1 << k | 1 << j
        return all(
            has(use.servers, j) or self._classes.get(use.servers ^ swap) == use.color
            for use in self._uses[k]
        )

    def _candidates(self, k: int, leaders: Mask, completing: dict[int, list[int]]) -> list[int]:
        """A few of the ``leaders``, among which is any that can trade places with k.

        Take any class of k. Such a leader serves it too, or else is ``completing`` the class's
        other servers to a second class. So the class that leaves the fewest to try is enough.
        """
        choices = [(use.servers & leaders, completing.get(use.others, [])) for use in self._uses[k]]
        inside, outside = min(
            choices,
            key=lambda choice: choice[0].bit_count() + len(choice[1]),
            default=(leaders, []),
        )
        return [*members(inside), *outside]

    def _groups_among(self, alike: list[int]) -> list[list[int]]:
        """The groups of some servers that look alike. The first server of a group is its leader."""
        groups: dict[int, list[int]] = {}
        leaders = 0
        completing: dict[int, list[int]] = defaultdict(list)
        for k in alike:
            for leader in self._candidates(k, leaders, completing):
                if self._can_trade(k, leader):
                    groups[leader].append(k)
                    break
            else:
                groups[k] = [k]
                leaders |= 1 << k
                for use in self._uses[k]:
                    completing[use.others].append(k)
        return list(groups.values())

    def groups(self) -> list[list[int]]:
        """The groups, in the order of their first servers."""
        by_look: dict[Hashable, list[int]] = defaultdict(list)
        for k, uses in enumerate(self._uses):
            colors = Counter(use.color for use in uses)
            by_look[self._servers[k], frozenset(colors.items())].append(k)
        return sorted(group for alike in by_look.values() for group in self._groups_among(alike))


class Quotient:
    """A pool by groups and kinds. Equal colours must mean equal rates."""

    def __init__(
        self, masks: Sequence[Mask], classes: Sequence[Hashable], servers: Sequence[Hashable]
    ) -> None:
        twins: dict[Mask, list[int]] = defaultdict(list)
        for i, mask in enumerate(masks):
            twins[mask].append(i)
        looks: dict[Mask, Hashable] = {
            mask: frozenset(Counter(classes[i] for i in own).items()) for mask, own in twins.items()
        }
        self.groups = _Exchanges(looks, servers).groups()
        self.group_of = {k: g for g, group in enumerate(self.groups) for k in group}
        #: For each kind: the servers that it needs of each group, and one set of twins that has it.
        self.kinds: list[tuple[dict[int, int], list[int]]] = []
        self.kind_of: dict[int, int] = {}
        places: dict[Hashable, int] = {}
        for mask, own in twins.items():
            needs = dict(sorted(Counter(self.group_of[k] for k in members(mask)).items()))
            if (place := places.setdefault(tuple(needs.items()), len(places))) == len(self.kinds):
                self.kinds.append((needs, own))
            self.kind_of.update(dict.fromkeys(own, place))
        # A colour is the number of the first group or kind that has it.
        leaders: dict[Hashable, int] = {}
        self.group_colors = [
            leaders.setdefault((0, servers[group[0]]), g) for g, group in enumerate(self.groups)
        ]
        self.kind_colors = [
            leaders.setdefault((1, looks[masks[own[0]]]), t)
            for t, (_, own) in enumerate(self.kinds)
        ]
        self.link_colors: dict[tuple[int, int], int] = {}

    def by_orbits(self, budget: float) -> "Quotient":
        """The same, in which a colour is shared only by what a symmetry of the pool joins."""
        size, arcs = len(self.groups), {}
        for t, (needs, _) in enumerate(self.kinds, size):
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


@dataclass(eq=False)
class PoolPart:
    """One of several isomorphic parts."""

    shape: PoolShape
    where: tuple[int, ...]  #: the groups of the whole pool, for one place at which it occurs
    rests: list[
        list["PoolPart"]
    ]  #: for each group, the parts that are left without one of its servers


def _steps_to_expand(groups: int, kinds: int) -> int:
    """What all the removals from a part of this size are charged."""
    return groups * (10 + kinds)


def _least_steps(shape: PoolShape) -> int:
    """A bound from below on the steps that it takes to find all the parts within a part.

    Join its kinds one at a time, each to those before it. Every set of groups on the way is a
    part, and no two of them are isomorphic, since their sizes differ.
    """
    joined, kinds, steps = 0, 0, 0
    for mask, _ in shape.kinds:
        if joined and not mask & joined:
            continue
        kinds += 1
        if mask & ~joined:
            joined |= mask
            steps += _steps_to_expand(joined.bit_count(), kinds)
    return steps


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
        kinds = []
        for t, (needs, _) in enumerate(quotient.kinds):
            links = tuple((n, quotient.link_colors.get((t, g), 0)) for g, n in needs.items())
            kinds.append((mask_of(needs), self._number(KindStyle(quotient.kind_colors[t], links))))
        groups = tuple(zip(map(len, quotient.groups), quotient.group_colors))
        self._whole = self._pieces(groups, sorted(kinds), range(len(groups)))
        for part in self.found:
            REMOVALS.check(_least_steps(part.shape), self.meter.budget)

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
        if used >> low == (1 << size) - 1:
            kinds = tuple([(mask >> low, number) for mask, number in shape.kinds])
            plain, places = (
                PoolShape(shape.groups[low : low + size], kinds),
                where[low : low + size],
            )
        else:
            plain, places = (
                self._renumbered(shape, [*members(used)]),
                [where[g] for g in members(used)],
            )
        if (part := self._known.get(plain)) is None:
            order = self._order(plain)
            new = PoolPart(self._renumbered(plain, order), tuple(places[g] for g in order), [])
            part = self._known[plain] = self._known.setdefault(new.shape, new)
            if part is new:  # All its removals count now, so that an explosion is refused early.
                self.meter.spend(_steps_to_expand(len(order), len(plain.kinds)))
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

    def _expand(self, part: PoolPart) -> None:
        part.rests = [self._without(part, g) for g in range(len(part.where))]

    def _size(self, part: PoolPart) -> int:
        return sum(servers for servers, _ in part.shape.groups)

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
