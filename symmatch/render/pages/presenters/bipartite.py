"""The words for bipartite matching."""

from collections.abc import Sequence

from symmatch.models.bipartite.metrics import MEAN_NUMBER, MEAN_TIME, WAITING_PROBABILITY
from symmatch.models.bipartite.model import BipartiteModel
from symmatch.models.metric import Metric, Quantity, Scope
from symmatch.render.pages.blocks import Note
from symmatch.render.pages.decimals import in_prose
from symmatch.render.pages.page import Reference
from symmatch.render.pages.presenters.base import Largest
from symmatch.render.pages.presenters.formulas import Formulas
from symmatch.render.pages.presenters.two_sided import TwoSidedPresenter
from symmatch.render.pages.sentences import counted, say
from symmatch.render.pages.tables import ColumnSpec, Side

_SHARE = ColumnSpec("Share", "the share of its side's arrivals", is_input=True, is_derived=True)


class _PairFormulas(Formulas):
    """One pair arrives in each step, so the overall mean time is L."""

    def add_group(self, members: Sequence[Quantity]) -> None:
        is_overall_time = members[0] == self.description.quantity(MEAN_TIME)
        # Beside a parameter named L, "E[T] = Q" would only puzzle.
        if is_overall_time and self.names.has_usual_letter(MEAN_NUMBER):
            mean = self.names.metric(MEAN_NUMBER)
            if mean in self.rows:
                self.lead_to_metric(MEAN_TIME)
                self.put(self.names.metric(MEAN_TIME), mean)
                return
        super().add_group(members)


class BipartitePresenter(TwoSidedPresenter[BipartiteModel]):
    """Customers and servers arrive in pairs."""

    formulas = _PairFormulas
    rate_noun = "weight"
    scales_rates = True
    edges_caption = "The share of all matches that join each customer and server."
    title = "A stochastic matching model"
    empty_event = "no item waits"

    def sides(self) -> list[Side]:
        model = self.model
        return [
            Side("customer", Scope.CLASS, model.classes, {_SHARE: list(model.rates.values())}),
            Side(
                "server", Scope.SERVER, model.servers, {_SHARE: list(model.server_rates.values())}
            ),
        ]

    def shape(self) -> list[Note]:
        sentence = say(
            "Bipartite model with $classes of customers, $servers of servers and $edges.",
            classes=counted(len(self.model.classes), "class", "classes"),
            servers=len(self.model.servers),
            edges=self.edge_list(),
        )
        return [sentence]

    def sources(self) -> Note:
        return say(
            "the recursions of Bonald, Comte and Mathieu$pools and of Comte and Dorsman$pairs, and "
            "from the matching rates of Adan and Weiss$rates",
            pools=self.names.cite(Reference.POOLS),
            pairs=self.names.cite(Reference.PAIRS),
            rates=self.names.cite(Reference.RATES_OF_PAIRS),
        )

    def rules(self, picture: str) -> Note:
        return say(
            "At each step, a customer of one of $classes classes and a server of one of $servers "
            "classes arrive, drawn independently and in proportion to their weights. "
            "Each is matched with the oldest waiting "
            "item of the other side whose class is joined to its own in $picture. If neither finds "
            "one, they are matched with each other if they can be. Whoever is left waits.",
            classes=len(self.model.classes),
            servers=len(self.model.servers),
            picture=picture,
        )

    def plotted(self) -> list[Metric]:
        return [WAITING_PROBABILITY, MEAN_TIME]

    def conclusion(self, opening: Note) -> Note:
        """Who waits longest on each side."""
        model = self.model
        customers = Largest.of(self.mean_times())
        servers = Largest.of({k: model.mean_matching_time(server=k) for k in model.servers})
        return say(
            "$opening, the longest mean wait of a customer, in steps, is $customer_time, for "
            "$customers. That of a server is $server_time, for $servers.",
            opening=opening,
            customer_time=in_prose(customers.value),
            customers=customers.holders("class", "classes"),
            server_time=in_prose(servers.value),
            servers=servers.holders("class", "classes"),
        )
