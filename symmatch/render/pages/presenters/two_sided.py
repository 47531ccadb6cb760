"""The words that pools and bipartite models share."""

from typing import TypeVar

from symmatch.models.base import solver_of
from symmatch.models.two_sided import TwoSided, TwoSidedModel
from symmatch.render.pages.presenters.base import Network, Presenter, Server

M = TypeVar("M", bound=TwoSidedModel[TwoSided])


class TwoSidedPresenter(Presenter[M]):
    """Classes stand on one side, and their edges point to servers on the other."""

    slack_meaning = "The slack of a set of classes is the rate of their servers less their own."
    figure_caption = "The compatibility graph, with the servers in the lower row."

    @property
    def has_arrows(self) -> bool:
        return True

    def network(self) -> Network:
        server_rates = solver_of(self.model).description.server_rates
        rates = self.model.rates | {Server(k): rate for k, rate in server_rates.items()}
        return Network(rates, tuple((i, Server(k)) for i, k in self.model.edges))
