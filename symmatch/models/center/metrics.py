"""The metrics of a call centre. Its items are the waiting calls."""

from dataclasses import replace
from functools import partial

from sympy import Expr

from symmatch.errors import UndefinedError
from symmatch.models import pool, shared_metrics
from symmatch.models.description import Description
from symmatch.models.metric import Metric, MetricSymbol
from symmatch.models.solver import Solver
from symmatch.models.steady_state import SteadyState
from symmatch.models.two_sided import COMPLETION_RATE
from symmatch.numbers.base import V
from symmatch.numbers.laurent import provided
from symmatch.numbers.tails import Tail, TermSum, U, mixed, tail_of
from symmatch.solve.center.staffing import CenterQueue
from symmatch.solve.queue import Queue


def _tail(solver: Solver[Description], i: int | None) -> TermSum:
    """The calls of one type are answered in their order, so Proposition 10 gives their wait."""
    with solver.functions([U]) as (field, state):

        def of_type(k: int) -> Tail:
            transform = state.once(("T", k), lambda: state.time_transform(k, field.convert(U)))
            return Tail(field, tail_of(transform))

        if i is not None:
            return of_type(i).survival()
        total = field.sum(state.rates)
        parts = [(rate / total, of_type(k)) for k, rate in enumerate(state.rates)]
        return mixed(field, parts).survival()


def exact_service_level(solver: Solver[Description], t: Expr, i: int | None = None) -> Expr:
    """Where no caller abandons, it is the chance of waiting no longer than t."""
    if i is None and solver.description.queue.has_no_arrivals:
        return exact_service_level(solver, t, 0)  # A lone call of any type is answered at once.
    tail = solver.keep(("tail of the wait", i), partial(_tail, solver, i))
    return provided(1 - tail.at(t), tail.conditions)


def _target_if_any(queue: Queue) -> Expr | None:
    assert isinstance(queue, CenterQueue)
    return queue.target_wait


def _target(queue: Queue) -> Expr:
    target = _target_if_any(queue)
    if target is None:
        raise UndefinedError("the centre has no target_wait (--target-wait)")
    return target


def _on_target(state: SteadyState[V], i: int | None = None) -> V:
    return state.matched_within(state.numbers.convert(_target(state.queue)), i)


def _exactly_on_target(solver: Solver[Description], i: int | None = None) -> Expr:
    return exact_service_level(solver, _target(solver.description.queue), i)


def _occupancy(state: SteadyState[V], k: int) -> V:
    if state.queue.service[k] == 0:
        raise UndefinedError("this group has no agent who finishes a call")
    return state.occupancy(k)


NO_QUEUE = replace(
    shared_metrics.EMPTY_PROBABILITY,
    title="Probability that no call waits",
    formula=lambda state: state.set_probability(0),
    lead="In the steady state, the probability that no call waits is",
)

WAITING_PROBABILITY = replace(
    shared_metrics.WAITING_PROBABILITY,
    formula=SteadyState.joining_probability,
    worked_out=None,
    meaning="the share of the calls that find no idle agent",
    lead="A call has to wait, overall and by type, with the probabilities",
)

MEAN_WAIT = replace(
    shared_metrics.MEAN_TIME,
    name="mean_waiting_time",
    title="Mean waiting time",
    heading="Mean wait",
    meaning="the mean wait of all calls",
    lead="The mean waits, overall and by type, are",
    aliases=(shared_metrics.MEAN_TIME.name,),
)

MEAN_QUEUE = replace(
    shared_metrics.MEAN_NUMBER,
    name="mean_queue_length",
    title="Mean queue length",
    heading="Queue",
    meaning="the mean number of waiting calls",
    lead="The mean number of waiting calls is",
    aliases=(shared_metrics.MEAN_NUMBER.name,),
    time=MEAN_WAIT,
)

ABANDONMENT_PROBABILITY = replace(
    shared_metrics.ABANDONMENT_PROBABILITY,
    meaning="the share that hang up before an answer",
)

SERVICE_LEVEL = Metric(
    name="service_level",
    title="Service level",
    symbol=MetricSymbol(("S", "F")),
    formula=_on_target,
    exactly=_exactly_on_target,
    heading="In time",
    meaning="the share that are answered within the target wait",
    lead="The shares of the calls that are answered within the target wait are",
    is_probability=True,
    is_usual=lambda queue: _target_if_any(queue) is not None,
)

ANSWER_RATE = replace(
    COMPLETION_RATE,
    heading="Calls answered",
    shared_by_all="",
    lead="The rates at which each group answers each type are",
)

OCCUPANCY = replace(
    pool.OCCUPANCY,
    formula=_occupancy,
    meaning="the share of the time on calls",
    lead="The shares of their time that the agents of each group spend on calls are",
    aliases=(pool.OCCUPANCY.member,),
    is_usual=lambda queue: True,
)

METRICS = (
    NO_QUEUE,
    WAITING_PROBABILITY,
    SERVICE_LEVEL,
    ABANDONMENT_PROBABILITY,
    MEAN_WAIT,
    MEAN_QUEUE,
    OCCUPANCY,
    ANSWER_RATE,
    shared_metrics.VARIANCE,
)
