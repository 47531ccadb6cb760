"""Which method solves a queue, exactly or in floats. The choice rests on cheap counts alone."""

import math
from collections.abc import Iterator
from contextlib import suppress

from symmatch.errors import BudgetError, NotApplicableError
from symmatch.numbers.functions import variables_of
from symmatch.solve.graphs.by_ages import ByAges
from symmatch.solve.graphs.by_clusters import ByClusters
from symmatch.solve.graphs.by_counts import ByCounts, Truncation
from symmatch.solve.graphs.by_deadline import ByDeadline
from symmatch.solve.graphs.by_folding import ByFolding
from symmatch.solve.graphs.by_marginals import ByMarginals
from symmatch.solve.graphs.by_oldest_item import ByOldestItem
from symmatch.solve.graphs.by_one_cycle import ByOneCycle
from symmatch.solve.graphs.by_simplices import BySimplices
from symmatch.solve.graphs.chain import Chain
from symmatch.solve.graphs.trees import around, hanging_trees, induced
from symmatch.solve.method import Method
from symmatch.solve.queue import Queue
from symmatch.solve.recursion import TERMS
from symmatch.solve.servers.by_servers import ByServers, clusters_may_fit
from symmatch.solve.servers.in_pairs import InPairs

#: Every method, from the cheapest to the most general.
METHODS: tuple[type[Method], ...] = (
    ByClusters,
    BySimplices,
    ByOneCycle,
    ByFolding,
    ByOldestItem,
    ByServers,
    ByAges,
    ByCounts,
    ByDeadline,
    Truncation,
    Chain,
)


FEW_TERMS = 3_000  # Clusters that take no more are solved in a few milliseconds.


def _rival(queue: Queue) -> ByMarginals | ByServers:
    """The best method that needs no clusters. A few leaves add few parts, and are left on."""
    if ByServers.solves(queue):
        return ByServers(queue)
    if ByOneCycle.solves(queue):
        return ByOneCycle(queue)
    folding = ByFolding(queue)
    parent, cores = folding.trees.parent, folding.cores
    is_deep = len(parent) > 3 or any(above in parent for above in parent.values())
    return (
        folding if is_deep or cores[1:] or isinstance(cores[0], ByOneCycle) else ByOldestItem(queue)
    )


def _race(clusters: ByClusters) -> Method:
    """Count the work of the clusters and of their rival by turns, each time four times as far.

    So the counting takes a small share of the winner's time. If both are past the budget, the
    one that is likely to be nearer to it is left to refuse.
    """
    terms, most = FEW_TERMS, TERMS.most(clusters.queue.budget)
    rival = None
    with suppress(BudgetError):
        while not clusters.structure.fits(min(terms, most)):
            rival = rival or _rival(clusters.queue)
            if (effort := rival.effort(4 * terms if terms < most else math.inf)) is not None:
                rival.structure = clusters.structure  # It knows how many its clusters are.
                return clusters if clusters.structure.fits(min(effort, most)) else rival
            terms *= 4
        return clusters
    # Even a refused folding gives the flows in its trees.
    reach = most if isinstance(rival, ByFolding) else 10 * most
    structure = clusters.structure
    if rival is not None and structure.estimate(reach) > reach and not structure.fits(most):
        rival.structure = structure
        return rival
    return clusters


def choose(queue: Queue) -> Method:
    """The method for a queue."""
    if ByServers.solves(queue):
        return _race(ByClusters(queue))
    if not queue.is_open_matching:
        for kind in METHODS:
            if kind.solves(queue):
                return kind(queue)
        raise NotApplicableError("With this patience there is no exact answer.")
    if len(variables_of(queue.arrivals)) <= 2:
        return _race(ByClusters(queue))
    # Past two variables, sums over clusters swell before they cancel. Those over simplices do not.
    # Marginals swell too, so they serve only where the clusters are past the budget.
    simplices = BySimplices(queue)
    if simplices.are_few and len(simplices.edges) > len(simplices.structure.groups):
        return simplices
    if not simplices.structure.fits(TERMS.most(queue.budget)):
        return _rival(queue)
    return simplices if simplices.are_few else ByClusters(queue)


class ExactThenRounded:
    """In a list of methods, the place at which to solve the queue exactly, and round the result."""


ROUND_EXACT_VALUE = ExactThenRounded()
#: One way to a value in floats.
Way = Method | ExactThenRounded

_FEW_FLOWS = 80  # With no more different ones, a cycle and its trees are quickest in exact numbers.


def _is_quick_exactly(queue: Queue) -> bool:
    """Whether each component is one cycle with any trees, and they carry few different flows."""
    if not queue.is_open_matching or not all(rate.is_Rational for rate in queue.arrivals):
        return False
    cores = hanging_trees(queue.conflicts).cores
    if any(around(induced(queue.conflicts, core)) is None for core in cores):
        return False
    folding = ByFolding(queue)
    flows = {folding.folded[i] for i in folding.trees.parent}
    for cycle in folding.cores:
        assert isinstance(cycle, ByOneCycle)
        flows.update(cycle.flows)
    return len(flows) <= _FEW_FLOWS


def _for_a_graph(queue: Queue, digits: int) -> Iterator[Way]:
    clusters = ByClusters(queue)
    are_few = ByClusters.solves(queue) and clusters.structure.fits(FEW_TERMS)
    if are_few:
        yield clusters
    elif queue.by_counts and ByCounts.solves(queue) and queue.has_few_counts:
        yield ByCounts(queue)
    elif _is_quick_exactly(queue):
        yield ROUND_EXACT_VALUE

    from symmatch.solve.mesh.by_mesh import ByMesh

    yield ByMesh(queue, digits)
    if ByClusters.solves(queue) and not are_few:
        yield clusters
    yield ROUND_EXACT_VALUE  # It merges more parts, so a graph may fit it alone.


def _for_servers(queue: Queue, in_pairs: bool) -> Iterator[Way]:
    """Few clusters, then few parts, then all the sets of servers.

    The first two subtract, and may lose every digit; but exact numbers are quick where they are.
    Where the sets of servers do not fit, the parts remain, and exact numbers would fit no better.
    """
    clusters = ByClusters(queue)
    has_clusters = not in_pairs and clusters_may_fit(queue)
    clusters_are_few = has_clusters and clusters.structure.fits(FEW_TERMS)
    if clusters_are_few:
        yield clusters

    from symmatch.solve.servers.by_subsets import BySubsets, PairsBySubsets

    by_parts = InPairs(queue) if in_pairs else ByServers(queue)
    by_subsets = PairsBySubsets(queue) if in_pairs else BySubsets(queue)
    if not by_subsets.fits:
        yield by_parts
        if has_clusters:
            yield clusters
        return
    parts_are_few = False
    if not clusters_are_few:
        with suppress(BudgetError):
            parts_are_few = by_parts.parts.grow(FEW_TERMS + by_subsets.effort_in_floats())
    if parts_are_few:
        yield by_parts
    yield by_subsets
    if clusters_are_few or parts_are_few:
        yield ROUND_EXACT_VALUE
    else:
        yield by_parts


def float_methods(queue: Queue, digits: int, in_pairs: bool = False) -> Iterator[Way]:
    """Methods that run in `Balls`, the quickest first. Each is built only when it is needed."""
    if ByServers.solves(queue):
        yield from _for_servers(queue, in_pairs)
    elif queue.splits_by_age:
        yield from _for_a_graph(queue, digits)
    else:
        is_rational = all(rate.is_Rational for rate in queue.arrivals)
        if is_rational and (queue.directed or not queue.by_counts):
            # FLINT's exact series and matrices are quicker than ours in floats.
            yield ROUND_EXACT_VALUE
        for method in (ByClusters, ByCounts, Chain):
            if method.solves(queue):
                yield method(queue)
                break
