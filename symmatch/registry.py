"""The kinds of model. One line for each puts it in every table, format, sweep and option."""

from symmatch.models.bipartite import BIPARTITE
from symmatch.models.kinds import KINDS
from symmatch.models.matching import MATCHING
from symmatch.models.pool import POOL

for _kind in (MATCHING, POOL, BIPARTITE):
    KINDS[_kind.name] = _kind
