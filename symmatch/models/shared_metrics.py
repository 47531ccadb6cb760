"""The paper's metrics. Other kinds of model take these as they are, or change some fields."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from operator import methodcaller

from sympy import Add

from symmatch.models.metric import Metric, MetricSymbol, Scope, Summands
from symmatch.models.steady_state import Formula, SteadyState
from symmatch.numbers.base import V
from symmatch.solve.queue import Queue


def _class_means(queue: Queue) -> list[Formula]:
    return [methodcaller("mean_number", i) for i in range(len(queue.arrivals))]


def _number_by_class(queue: Queue) -> Summands:
    return Summands(_class_means(queue))


def _time_by_class(queue: Queue) -> Summands | None:
    """Little's law divides by the total rate only if there are arrivals, and all are admitted."""
    if queue.loses_items or queue.has_no_arrivals:
        return None
    return Summands(_class_means(queue), Add(*queue.arrivals))


def _total(metric: Metric, classes: Sequence[int], state: SteadyState[V]) -> V:
    return state.numbers.sum([metric.formula(state, i) for i in classes])


def _mean_over_admitted(metric: Metric, classes: Sequence[int], state: SteadyState[V]) -> V:
    return state.mean_over(classes, partial(metric.formula, state), admitted=True)


def _variance(state: SteadyState[V], i: int | None = None) -> V:
    return state.variance(range(len(state.queue.arrivals)) if i is None else [i])


EMPTY_PROBABILITY = Metric(
    name="empty_probability",
    title="Empty probability",
    symbol=MetricSymbol(("pi", "nu"), "$letter(empty)", r"$letter(\varnothing)"),
    formula=SteadyState.empty_probability,
    scopes=(Scope.OVERALL,),
    lead="In the steady state, the probability that no item waits is",
    short_names=("pi", "empty"),
    is_probability=True,
)

MEAN_TIME = Metric(
    name="mean_matching_time",
    title="Mean matching time",
    symbol=MetricSymbol(("T", "W", "V"), "E[$letter$index]", r"\mathbb{E}[$letter$index]"),
    formula=SteadyState.mean_time,
    heading="Mean time",
    lead="The mean times that items wait are",
    aliases=("mean_waiting_time",),
    common_name="mean_time",
    short_names=("T",),
    summands=_time_by_class,
    pooling=_mean_over_admitted,
)

MEAN_NUMBER = Metric(
    name="mean_unmatched",
    title="Mean unmatched",
    symbol=MetricSymbol(("L", "Q", "M")),
    formula=SteadyState.mean_number,
    heading="Unmatched",
    meaning="the mean number of unmatched items",
    lead="The mean numbers of waiting items, in all and by class, are",
    common_name="mean_number",
    time=MEAN_TIME,
    summands=_number_by_class,
    pooling=_total,
)

VARIANCE = Metric(
    name="variance",
    title="Variance",
    symbol=MetricSymbol(("X", "Y"), "Var($letter$index)", r"\operatorname{Var}($letter$index)"),
    formula=_variance,
    meaning="the variance of the number of items",
    lead="The variances of the numbers of items, in all and by class, are",
    is_usual=lambda queue: False,
    pooling=lambda metric, classes, state: state.variance(classes),
    needs_law_of_counts=True,
)

WAITING_PROBABILITY = Metric(
    name="waiting_probability",
    title="Waiting probability",
    symbol=MetricSymbol(("omega", "w")),
    formula=SteadyState.waiting_probability,
    worked_out=SteadyState.joining_probability,
    heading="Waits",
    meaning="the probability of waiting",
    lead="An arrival has to wait, overall and by class, with the probabilities",
    is_probability=True,
)

LOSS_PROBABILITY = Metric(
    name="loss_probability",
    title="Loss probability",
    symbol=MetricSymbol(("P", "Pr"), "$letter(loss$index)", r"$letter^{\mathrm{loss}}$index"),
    formula=SteadyState.loss_probability,
    heading="Lost",
    meaning="the probability of finding no room",
    lead="It is lost with the probabilities",
    is_probability=True,
    is_usual=lambda queue: queue.loses_items,
)

ABANDONMENT_PROBABILITY = Metric(
    name="abandonment_probability",
    title="Abandonment probability",
    symbol=MetricSymbol(("P", "Pr"), "$letter(abandon$index)", r"$letter^{\mathrm{ab}}$index"),
    formula=SteadyState.abandonment_probability,
    heading="Abandons",
    meaning="the probability of abandoning",
    lead="It abandons with the probabilities",
    is_probability=True,
    is_usual=lambda queue: queue.abandons,
)

MATCHING_RATE = Metric(
    name="matching_rate",
    title="Matching rate",
    symbol=MetricSymbol(("m", "r")),
    formula=SteadyState.matching_rate,
    scopes=(Scope.EDGE,),
    shared_by_all="matches at the rate",
    lead="The rates of matches between two classes are",
)

# The same two means in the words of queueing theory.

MEAN_SOJOURN_TIME = replace(
    MEAN_TIME,
    name="mean_sojourn_time",
    title="Mean sojourn time",
    lead="The mean times that jobs stay are",
    aliases=(MEAN_TIME.name,),
)

MEAN_JOBS = replace(
    MEAN_NUMBER,
    name="mean_number",
    title="Mean number of jobs",
    heading="Jobs",
    meaning="",
    lead="The mean number of jobs is",
    aliases=(MEAN_NUMBER.name,),
    time=MEAN_SOJOURN_TIME,
)
