"""Which method solves a queue. The choice rests on cheap counts, and does no arithmetic."""

from symmatch.numbers.functions import variables_of
from symmatch.recursion.methods.base import Method
from symmatch.recursion.methods.by_clusters import ByClusters
from symmatch.recursion.methods.by_counts import ByCounts
from symmatch.recursion.methods.by_folding import ByFolding
from symmatch.recursion.methods.by_oldest_item import ByOldestItem
from symmatch.recursion.methods.by_one_cycle import ByOneCycle
from symmatch.recursion.methods.by_simplices import BySimplices
from symmatch.recursion.methods.chain import Chain
from symmatch.recursion.methods.truncation import Truncation
from symmatch.recursion.queue import Queue

#: Every method, from the cheapest to the most general.
METHODS: tuple[type[Method], ...] = (
    ByClusters,
    BySimplices,
    ByOneCycle,
    ByFolding,
    ByOldestItem,
    ByCounts,
    Truncation,
    Chain,
)


def choose(queue: Queue) -> Method:
    """The method for a queue."""
    # Past two variables, sums over clusters swell before they cancel. Those over simplices do not.
    many = len(variables_of(queue.arrivals)) > 2
    if many and BySimplices.solves(queue) and (method := BySimplices(queue)).are_few:
        return method
    return next(kind for kind in METHODS if kind.solves(queue))(queue)
