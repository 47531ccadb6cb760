"""The metrics of bipartite matching. Its weights number the servers after the customers."""

from dataclasses import replace

from symmatch.models import shared_metrics
from symmatch.models.metric import MetricSymbol, Scope
from symmatch.models.steady_state import SteadyState
from symmatch.models.two_sided import COMPLETION_RATE, SYSTEM_EMPTY
from symmatch.numbers.base import V


def _customer_time(state: SteadyState[V], i: int | None = None) -> V:
    if i is None:
        return state.mean_number()  # Little's law, with one pair in each step.
    return state.weights.sojourn(i) / state.total


def _customer_number(state: SteadyState[V], i: int | None = None) -> V:
    if i is None:
        return state.mean_number()
    time = _customer_time(state, i)
    return state.numbers.convert(state.queue.arrivals[i]) * time


def _customer_waits(state: SteadyState[V], i: int | None = None) -> V:
    if i is None:
        return state.joining_probability()
    return state.weights.idle(i) / state.total


def _server_time(state: SteadyState[V], k: int) -> V:
    return state.weights.sojourn(len(state.queue.arrivals) + k) / state.total


def _server_number(state: SteadyState[V], k: int) -> V:
    time = _server_time(state, k)
    return state.numbers.convert(state.queue.service[k]) * time


def _server_waits(state: SteadyState[V], k: int) -> V:
    return state.weights.idle(len(state.queue.arrivals) + k) / state.total


def _primed(symbol: MetricSymbol) -> MetricSymbol:
    """A server's symbol is a customer's with a prime."""
    return replace(
        symbol,
        text=symbol.text.replace("$letter", "$letter'"),
        latex=symbol.latex.replace("$letter", "$letter'"),
    )


MEAN_TIME = replace(
    shared_metrics.MEAN_TIME,
    formula=_customer_time,
    lead="The mean waits in steps, overall and of each class of customers, are",
    summands=None,
)

MEAN_NUMBER = replace(
    shared_metrics.MEAN_NUMBER,
    formula=_customer_number,
    lead="The mean number of waiting pairs is",
    time=MEAN_TIME,
    summands=None,
)

WAITING_PROBABILITY = replace(
    shared_metrics.WAITING_PROBABILITY,
    formula=_customer_waits,
    worked_out=None,
    lead="A customer has to wait, overall and by class, with the probabilities",
)

SERVER_MEAN_TIME = replace(
    MEAN_TIME,
    name="server_mean_matching_time",
    member=MEAN_TIME.name,
    title="Mean matching time of servers",
    symbol=_primed(MEAN_TIME.symbol),
    formula=_server_time,
    scopes=(Scope.SERVER,),
    meaning="the mean matching time",
    lead="The mean waits of the servers are",
    aliases=(),
    common_name="",
    short_names=(),
)

SERVER_MEAN_NUMBER = replace(
    MEAN_NUMBER,
    name="server_mean_unmatched",
    member=MEAN_NUMBER.name,
    title="Mean unmatched servers",
    symbol=_primed(MEAN_NUMBER.symbol),
    formula=_server_number,
    scopes=(Scope.SERVER,),
    meaning="the mean number of unmatched items",
    lead="The mean numbers of waiting servers are",
    common_name="",
    time=SERVER_MEAN_TIME,
)

SERVER_WAITING_PROBABILITY = replace(
    WAITING_PROBABILITY,
    name="server_waiting_probability",
    member=WAITING_PROBABILITY.name,
    title="Waiting probability of servers",
    symbol=_primed(WAITING_PROBABILITY.symbol),
    formula=_server_waits,
    scopes=(Scope.SERVER,),
    meaning="the probability of waiting",
    lead="A server has to wait with the probabilities",
)

METRICS = (
    SYSTEM_EMPTY,
    MEAN_NUMBER,
    MEAN_TIME,
    WAITING_PROBABILITY,
    SERVER_MEAN_NUMBER,
    SERVER_MEAN_TIME,
    SERVER_WAITING_PROBABILITY,
    COMPLETION_RATE,
)
