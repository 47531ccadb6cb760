"""Which method solves a queue. The choice rests on cheap counts, and does no arithmetic."""

import math
from contextlib import suppress

from symmatch.errors import BudgetError, NotApplicableError
from symmatch.numbers.functions import variables_of
from symmatch.solve.graphs.by_ages import ByAges
from symmatch.solve.graphs.by_clusters import ByClusters
from symmatch.solve.graphs.by_counts import ByCounts
from symmatch.solve.graphs.by_deadline import ByDeadline
from symmatch.solve.graphs.by_folding import ByFolding
from symmatch.solve.graphs.by_marginals import ByLaws
from symmatch.solve.graphs.by_oldest_item import ByOldestItem
from symmatch.solve.graphs.by_one_cycle import ByOneCycle
from symmatch.solve.graphs.by_simplices import BySimplices
from symmatch.solve.graphs.chain import Chain
from symmatch.solve.graphs.truncation import Truncation
from symmatch.solve.method import Method
from symmatch.solve.plan import TERMS
from symmatch.solve.queue import Queue
from symmatch.solve.servers.by_servers import ByServers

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


def _rival(queue: Queue) -> ByLaws | ByServers:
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

    So the counting takes a small share of the winner's time. The clusters win if the rival is
    past its budget, and they may then refuse in turn.
    """
    terms, most = FEW_TERMS, TERMS.size * clusters.queue.budget
    rival = None
    with suppress(BudgetError):
        while not clusters.structure.fits(min(terms, most)):
            rival = rival or _rival(clusters.queue)
            if (effort := rival.effort(4 * terms if terms < most else math.inf)) is not None:
                rival.structure = clusters.structure  # It knows how many its clusters are.
                return clusters if clusters.structure.fits(min(effort, most)) else rival
            terms *= 4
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
    # Laws swell too, so they serve only where there would be no answer.
    simplices = BySimplices(queue)
    if simplices.are_few and len(simplices.edges) > len(simplices.structure.groups):
        return simplices
    if not simplices.structure.fits(TERMS.size * queue.budget):
        return _rival(queue)
    return simplices if simplices.are_few else ByClusters(queue)
