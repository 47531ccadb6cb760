"""The clusters of a graph, the plan that sums over them, and those that are facets.

A cluster is an independent set whose classes are connected by the partners that they share. The
slack of any independent set is the sum of those of its clusters, so its weight psi is the product
of theirs. docs/mathematics.md has the proof.
"""

from collections.abc import Callable, Iterator, Sequence
from functools import cached_property
from random import Random
from typing import NamedTuple

from symmatch.budget import Meter
from symmatch.solve.bits import Mask, components, first, has, mask_of, members, transposed, union
from symmatch.solve.recursion import TERMS, Plan, Product, Step

_ALWAYS_COUNTED = 100_000  # Terms. Counting them takes about as long as an estimate.
_STRATA = 32  # An estimate sorts the clusters of each size into so many kinds.
_DRAWS = 8  # From each of those.
_MARGIN = 3  # An estimate is trusted to within this factor.
_FAR = 1000  # Times the budget. No refusal advises more.


class _Count(NamedTuple):
    """How far the clusters of several groups have been counted."""

    terms: int
    #: Clusters yet to extend: the groups linked to each, those barred from it, and its next size.
    waiting: tuple[tuple[Mask, Mask, int], ...]


class Structure:
    """Classes, grouped where they are interchangeable, and how the groups interact.

    ``servers[i]`` is the set that removes class-i items, and ``conflicts[i]`` the set of classes
    that cannot be present with it. In a matching model both are the neighbours of ``i``.
    Only the classes in ``among`` are kept.
    """

    def __init__(
        self,
        servers: Sequence[Mask],
        conflicts: Sequence[Mask],
        among: Mask | None = None,
        merge: bool = True,
    ) -> None:
        twins: dict[object, list[int]] = {}
        for i in range(len(servers)) if among is None else members(among):
            twins.setdefault((servers[i], conflicts[i]) if merge else i, []).append(i)
        self.groups = [tuple(group) for group in twins.values()]
        group_of = {group[0]: g for g, group in enumerate(self.groups)}
        leaders = mask_of(group_of)
        self.servers = [servers[i] for i in group_of]
        self.conflicts = [
            mask_of(group_of[j] for j in members(conflicts[i] & leaders)) for i in group_of
        ]
        self._weight = 1 + len(self.groups) // 1000  # Of a term: wider sets cost more memory.
        self._count: _Count | None = None
        self.everything = (1 << len(self.groups)) - 1
        self.repeating = mask_of(g for g, mask in enumerate(self.conflicts) if not has(mask, g))

    @cached_property
    def linked(self) -> list[Mask]:
        """For each group, the groups with which it shares a server."""
        served = transposed(self.servers)
        return [union(served, mask) for mask in self.servers]

    def _terms(self, enough: float) -> int:
        """The terms that the clusters take, counted only until they are more than ``enough``.

        No cluster is kept, and large ones come early. The count is stored in one assignment at the
        end, so an interruption leaves the earlier one as it was.
        """
        conflicts, linked = self.conflicts, self.linked
        if self._count is None:
            terms = 0
            waiting = [(linked[g], conflicts[g] | (2 << g) - 1, 2) for g in range(len(linked))]
        else:
            terms, waiting = self._count.terms, list(self._count.waiting)
        while waiting and terms <= enough:
            reach, barred, size = waiting.pop()
            for g in members(reach & ~barred):
                barred |= 1 << g
                waiting.append((reach | linked[g], barred | conflicts[g], size + 1))
                terms += size * self._weight
        self._count = _Count(terms, tuple(waiting))
        return terms

    def estimate(self, enough: float, largest: int | None = None) -> float:
        """About how many terms the clusters of at most ``largest`` groups take, up to ``enough``.

        This is stratified sampling of the tree that `_terms` searches. Among the clusters of one
        size that have about as many groups barred, a few are drawn to stand for all.
        """
        conflicts, linked, random = self.conflicts, self.linked, Random(0)
        size, terms = 0, 0.0
        level = [(1.0, self.everything, 0)]  # How many it stands for, its reach, and what it bars.
        while level:
            size += 1
            found = sum(weight * (reach & ~barred).bit_count() for weight, reach, barred in level)
            terms += size * self._weight * found
            if terms > enough or size == largest:
                break
            strata: dict[tuple[int, int], tuple[float, Mask, Mask]] = {}
            for weight, reach, barred in level:
                for g in members(reach & ~barred):
                    barred |= 1 << g
                    drawn = (reach if size > 1 else 0) | linked[g], barred | conflicts[g]
                    share = drawn[1].bit_count() / len(linked)
                    stratum = int(share * _STRATA), int(random.random() * _DRAWS)
                    total = weight + (strata[stratum][0] if stratum in strata else 0)
                    is_taken = random.random() * total < weight
                    strata[stratum] = (total, *drawn) if is_taken else (total, *strata[stratum][1:])
            level = [*strata.values()]
        return terms

    def fits(self, terms: float) -> bool:
        """Whether the clusters take at most so many terms. A later call goes on with the count."""
        counted = self._terms(min(terms, _ALWAYS_COUNTED))
        if _ALWAYS_COUNTED < counted <= terms and self.estimate(_MARGIN * terms) > _MARGIN * terms:
            return False
        return self._terms(terms) <= terms

    def count(self) -> int:
        """The terms that the clusters take."""
        return self._terms(float("inf"))

    def require_fit(self, budget: float, largest: int | None = None) -> None:
        """Refuse clusters that are too many, with about the budget that they would take."""
        most = TERMS.most(budget)
        if self.fits(most if largest is None else min(most, _ALWAYS_COUNTED)):
            return
        likely = self.estimate(_FAR * most, largest)
        if largest is None or likely > _MARGIN * most:
            raise TERMS.refusal(max(likely, most) * TERMS.price, budget, is_all=False)

    def clusters(self, meter: Meter, largest: int | None = None) -> list[Step]:
        """Every cluster of at most ``largest`` groups, smallest first, with no terms yet."""
        self.require_fit(meter.budget, largest)
        servers, conflicts, linked = self.servers, self.conflicts, self.linked
        steps = [Step(1 << g, servers[g], -1, g, []) for g in range(len(servers))]
        borders = list(zip(linked, conflicts))
        seen = set()
        for position, step in enumerate(steps):
            size = step.present.bit_count()
            if largest is not None and size >= largest:
                break
            reach, barred = borders[position]
            for g in members(reach & ~barred & ~step.present):
                present = step.present | 1 << g
                if present not in seen:
                    meter.spend((size + 1) * self._weight)
                    seen.add(present)
                    steps.append(Step(present, step.servers | servers[g], position, g, []))
                    borders.append((reach | linked[g], barred | conflicts[g]))
        return steps


def _add_terms(structure: Structure, steps: list[Step]) -> dict[Mask, Product]:
    """Write psi(I - i) as a product of clusters in every step. Returns each cluster's place."""
    place: dict[Mask, Product] = {step.present: (k,) for k, step in enumerate(steps)}
    for present, _, parent, added, terms in steps:
        if parent < 0:
            terms.append((added, ()))
            continue
        terms.append((added, place[steps[parent].present]))
        for i, old in steps[parent].terms:
            product = place.get(present ^ 1 << i)
            if product is None:
                # The added group joins up those parts of the parent less i that it touches.
                joined, apart = 1 << added, []
                for part in old:
                    if steps[part].present & structure.linked[added]:
                        joined |= steps[part].present
                    else:
                        apart.append(part)
                product = (*apart, *place[joined])
            terms.append((i, product))
    return place


class _Regions:
    """Z(A) = Z(A - v) + the sum, over clusters P in A that hold v, of psi(P) Z(A far from P)."""

    def __init__(self, structure: Structure, steps: list[Step], meter: Meter) -> None:
        self.meter = meter
        self.near = [a | b for a, b in zip(structure.linked, structure.conflicts)]
        self.starting_at: list[list[tuple[int, Mask, Mask]]] = [[] for _ in structure.groups]
        shadows: list[Mask] = []
        for k, step in enumerate(steps):
            shadows.append(
                self.near[step.added] | (shadows[step.parent] if step.parent >= 0 else 0)
            )
            self.starting_at[first(step.present)].append(
                (k, step.present, shadows[k] | step.present)
            )
        self._parts: dict[Mask, list[Mask]] = {}

    def parts(self, region: Mask) -> list[Mask]:
        """The parts of a region that do not interact, over which Z is a product."""
        if region not in self._parts:
            self.meter.spend(region.bit_count() / 10)
            self._parts[region] = components(region, self.near)
        return self._parts[region]

    def terms(self, region: Mask) -> Iterator[tuple[Product, list[Mask]]]:
        """Each term of Z(region): its cluster, if any, and the regions that multiply it."""
        v = first(region)
        self.meter.spend(len(self.starting_at[v]) / 10)
        yield (), self.parts(region ^ 1 << v)
        for k, present, shadow in self.starting_at[v]:
            if present & region == present:
                yield (k,), self.parts(region & ~shadow)


def cluster_plan(
    structure: Structure, budget: float, largest: int | None, expect: Callable[[int], None]
) -> Plan:
    """The plan whose total is the sum of psi over all independent sets.

    ``expect`` hears how many terms the steps have before they are written, and may refuse them.
    """
    meter = Meter(TERMS, budget)
    steps = structure.clusters(meter, largest)
    expect(sum(step.present.bit_count() for step in steps))
    _add_terms(structure, steps)
    regions = _Regions(structure, steps, meter)
    whole = regions.parts(structure.everything)
    terms: dict[Mask, list[tuple[Product, list[Mask]]]] = {}
    waiting = list(whole)
    while waiting:
        region = waiting.pop()
        if region not in terms:
            terms[region] = list(regions.terms(region))
            meter.spend(len(terms[region]))
            waiting.extend(part for _, parts in terms[region] for part in parts)
    order = sorted(terms, key=int.bit_count)
    place = {region: len(steps) + k for k, region in enumerate(order)}
    sums = [
        [cluster + tuple([place[part] for part in parts]) for cluster, parts in terms[region]]
        for region in order
    ]
    if len(whole) != 1:
        sums.append([tuple(place[part] for part in whole)])
        order.append(structure.everything)
    return Plan(structure.groups, structure.repeating, steps, sums, regions=order)


def set_plan(structure: Structure, budget: float) -> Plan:
    """The plan whose total is psi of the set of all the groups, which must be independent."""
    steps = structure.clusters(Meter(TERMS, budget))
    place = _add_terms(structure, steps)
    product = tuple(place[part][0] for part in components(structure.everything, structure.linked))
    return Plan(structure.groups, structure.repeating, steps, [[product]])


# The facets of the stability region, which is the interior of the cone that the edges span.
# A loop counts as an odd cycle.


def _has_odd_cycle(component: Mask, neighbors: Sequence[Mask]) -> bool:
    """Whether a connected set of classes cannot be split into two sides."""
    layer = component & -component
    side, other = layer, 0
    while layer:
        reached = union(neighbors, layer) & component
        if reached & side:
            return True
        layer = reached & ~other
        side, other = other | layer, side
    return False


def _all_odd(classes: Mask, neighbors: Sequence[Mask]) -> bool:
    return all(_has_odd_cycle(part, neighbors) for part in components(classes, neighbors))


def cluster_sets(neighbors: Sequence[Mask], budget: float) -> list[tuple[Mask, Mask]]:
    """Each cluster of loopless classes that takes twins whole, with its neighbours."""
    loopless = mask_of(i for i, mask in enumerate(neighbors) if not has(mask, i))
    structure = Structure(neighbors, neighbors, loopless)
    steps = structure.clusters(Meter(TERMS, budget))
    groups = [mask_of(group) for group in structure.groups]
    found: list[tuple[Mask, Mask]] = []
    for step in steps:
        smaller = found[step.parent][0] if step.parent >= 0 else 0
        found.append((smaller | groups[step.added], step.servers))
    return found


def facet_sets(neighbors: Sequence[Mask], budget: float) -> list[tuple[Mask, Mask]]:
    """The sets whose slack is a facet, with their neighbours."""
    everything = (1 << len(neighbors)) - 1
    return [
        (chosen, partners)
        for chosen, partners in cluster_sets(neighbors, budget)
        if _all_odd(everything & ~chosen & ~partners, neighbors)
    ]


def facet_classes(neighbors: Sequence[Mask]) -> list[int]:
    """The classes whose rate being positive is a facet."""
    everything = (1 << len(neighbors)) - 1
    return [i for i in range(len(neighbors)) if _all_odd(everything ^ 1 << i, neighbors)]


def independent_sets(neighbors: Sequence[Mask], budget: float) -> list[tuple[Mask, Mask]]:
    """Every non-empty independent set of loopless classes, with its neighbours, smallest first."""
    meter = Meter(TERMS, budget)
    loopless = mask_of(i for i, mask in enumerate(neighbors) if not has(mask, i))
    found = [(0, 0)]
    for chosen, partners in found:
        later = loopless >> chosen.bit_length() << chosen.bit_length()
        for i in members(later & ~partners):
            meter.spend(100)  # Each one becomes a SymPy inequality.
            found.append((chosen | 1 << i, partners | neighbors[i]))
    return found[1:]
