"""The words for a call centre."""

from typing import Any

from sympy import Integer

from symmatch.models.center import CallCenter
from symmatch.models.metric import Scope
from symmatch.render.page.blocks import Note
from symmatch.render.page.sentences import counted, say
from symmatch.render.page.tables import Column, Side
from symmatch.render.presenters.patience import law_in_table
from symmatch.render.presenters.two_sided import TwoSidedPresenter

_CALLS = Column("Calls", "the calls in a unit of time", is_input=True)
_PATIENCE = Column("Patience", "the law of a caller's patience", is_input=True)
_AGENTS = Column("Agents", "the number of agents", is_input=True)
_SPEED = Column("Speed", "the service rate of each", is_input=True)
_HANDLING = Column("Handling time", "their mean handling time", is_input=True)


class CenterPresenter(TwoSidedPresenter[CallCenter]):
    """Calls wait for agents, and each agent answers one call at a time."""

    slack_meaning = (
        "The slack of some types of call is the rate at which their agents can finish calls, less "
        "that at which they arrive."
    )
    edges_caption = "The calls of each type that each group answers in a unit of time."
    title = "A call centre"
    empty_event = "no call waits"

    def _types(self) -> Side:
        model = self.model
        inputs: dict[Column, list[Any]] = {_CALLS: list(model.rates.values())}
        sentence = None
        rates = self.names.family(model.rates, "lambda", "alpha")
        if model.patience:
            inputs[_PATIENCE] = [law_in_table(model.patience.get(i)) for i in model.classes]
        elif rates.is_all_itself:
            i = self.names.class_index
            sentence = say("Calls of type $i arrive at rate $rate.", i=i, rate=rates.of(i))
        return Side("type", Scope.CLASS, model.classes, inputs, sentence)

    def _groups(self) -> Side:
        """A planner knows handling times, and a formula holds service rates."""
        model = self.model
        speeds = list(model.service_rates.values())
        inputs: dict[Column, list[Any]] = {_AGENTS: [*map(Integer, model.agents.values())]}
        if all(
            speed.is_Rational and speed != 0 and (1 / speed * 1000).is_Integer for speed in speeds
        ):
            inputs[_HANDLING] = [1 / speed for speed in speeds]
        else:
            inputs[_SPEED] = speeds
        sentence = None
        rates = self.names.family(model.service_rates, "mu", "sigma")
        if rates.is_all_itself and set(model.agents.values()) == {1}:
            k = self.names.server_index
            sentence = say("Agent $k works at rate $rate.", k=k, rate=rates.of(k))
        return Side(self._group_noun, Scope.SERVER, model.servers, inputs, sentence)

    @property
    def _group_noun(self) -> str:
        return "agent" if set(self.model.agents.values()) == {1} else "group"

    def sides(self) -> list[Side]:
        return [self._types(), self._groups()]

    @property
    def edge_noun(self) -> str:
        return "route"

    @property
    def _staff(self) -> str:
        """Such as "37 agents in 3 groups"."""
        agents = counted(sum(self.model.agents.values()), "agent", "agents")
        if self._group_noun == "agent":
            return agents
        return f"{agents} in {counted(len(self.model.servers), 'group', 'groups')}"

    def shape(self) -> list[Note]:
        sentence = say(
            "Call centre with $types of call, $staff, and $routes.",
            types=counted(len(self.model.classes), "type", "types"),
            staff=self._staff,
            routes=self.edge_list(),
        )
        return [sentence]
