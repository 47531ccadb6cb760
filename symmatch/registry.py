"""The kinds of model. One line for each puts it in every table, format, sweep and option."""

from typing import Any

from symmatch.models.bipartite.model import BIPARTITE
from symmatch.models.center.model import CENTER
from symmatch.models.kinds import KINDS, Kind
from symmatch.models.matching.model import MATCHING
from symmatch.models.pool import POOL
from symmatch.models.queue import QUEUE
from symmatch.render.pages.presenters.base import PRESENTERS, Presenter
from symmatch.render.pages.presenters.bipartite import BipartitePresenter
from symmatch.render.pages.presenters.center import CenterPresenter
from symmatch.render.pages.presenters.matching import MatchingPresenter
from symmatch.render.pages.presenters.pool import PoolPresenter
from symmatch.render.pages.presenters.queue import QueuePresenter


def register(kind: Kind, presenter: type[Presenter[Any]]) -> None:
    """Add a kind. The first one for a graph, or for a table of skills, is the default for it."""
    KINDS[kind.name] = kind
    PRESENTERS[kind] = presenter


register(MATCHING, MatchingPresenter)
register(POOL, PoolPresenter)
register(BIPARTITE, BipartitePresenter)
register(CENTER, CenterPresenter)
register(QUEUE, QueuePresenter)
