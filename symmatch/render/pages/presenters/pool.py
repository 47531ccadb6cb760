"""The words for a server pool."""

from symmatch.models.metric import Scope
from symmatch.models.pool import Pool, ServerPool
from symmatch.render.pages.blocks import Note
from symmatch.render.pages.decimals import in_prose
from symmatch.render.pages.page import Reference
from symmatch.render.pages.presenters.base import ARRIVAL_RATE, SERVICE_LETTERS, Largest
from symmatch.render.pages.presenters.two_sided import TwoSidedPresenter
from symmatch.render.pages.sentences import counted, paragraph, say
from symmatch.render.pages.tables import ColumnSpec, Side

_SPEED = ColumnSpec("Speed", "the service rate", is_input=True)


class PoolPresenter(TwoSidedPresenter[ServerPool]):
    """Jobs are served by all the servers that can serve them."""

    description: Pool
    edges_caption = "The jobs of each class that each server completes in a unit of time."
    title = "A server pool"
    empty_event = "the pool is empty"
    rate_letters = SERVICE_LETTERS

    def sides(self) -> list[Side]:
        model, speeds = self.model, self.model.service_rates
        arrivals = self.sentence_on_rates("Class", "arrives", Scope.CLASS, model.rates)
        services = self.sentence_on_rates("Server", "works", Scope.SERVER, speeds)
        return [
            Side(
                "class",
                Scope.CLASS,
                model.classes,
                {ARRIVAL_RATE: self.description.rates},
                arrivals,
            ),
            Side("server", Scope.SERVER, model.servers, {_SPEED: list(speeds.values())}, services),
        ]

    def shape(self) -> list[Note]:
        sentence = say(
            "Server pool with $classes, $servers and $edges.",
            classes=counted(len(self.model.classes), "class", "classes"),
            servers=counted(len(self.model.servers), "server", "servers"),
            edges=self.edge_list(),
        )
        return [sentence]

    def sources(self) -> Note:
        pools = self.names.cite(Reference.POOLS)
        return say("the recursions of Bonald, Comte and Mathieu$pools", pools=pools)

    def rules(self, picture: str) -> Note:
        statement = say(
            "Jobs of $classes arrive in independent Poisson processes at a pool of $servers, and "
            "their sizes are exponential with mean 1. Each server works on the oldest job whose "
            "class is joined to it in $picture, and the rates of the servers that share a job add "
            "up.",
            classes=counted(len(self.model.classes), "class", "classes"),
            servers=counted(len(self.model.servers), "server", "servers"),
            picture=picture,
        )
        return paragraph([statement, *self.rates_in_sentences()])

    def conclusion(self, opening: Note) -> Note:
        """Who stays longest, and who works most."""
        slowest = super().conclusion(opening)
        if not self.mean_times():
            return slowest
        busiest = Largest.of(
            {q.labels[0]: self.solver.value(q) for q in self.description.occupancies()}
        )
        return say(
            "$slowest The largest share of the time at work is $share, that of $servers.",
            slowest=slowest,
            share=in_prose(busiest.value),
            servers=busiest.holders("server", "servers"),
        )
