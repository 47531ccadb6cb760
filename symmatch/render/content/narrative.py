"""The prose of a report: what the model is, at which rates it is tabulated, and what that shows."""

from collections import Counter
from collections.abc import Iterator
from contextlib import suppress

from sympy import Expr, Rational, Symbol

from symmatch.analysis.stability.region import is_stable, stability_region
from symmatch.analysis.stability.verdict import bottlenecks
from symmatch.errors import BudgetError, NotApplicableError, SymmatchError
from symmatch.models.base import AnyModel, replace, solver_of
from symmatch.models.inputs import weighted_rates
from symmatch.models.matching import MatchingModel
from symmatch.models.stability.conditions import Point
from symmatch.models.two_sided import two_sided
from symmatch.numbers.expressions import size
from symmatch.numbers.printing import to_text
from symmatch.numbers.signs import by_size, sign
from symmatch.render.content import phrases
from symmatch.render.content.blocks import (
    Math,
    Note,
    as_decimal,
    as_math,
    class_set,
    listed,
    rounded,
    sentence,
)


def number(value: Expr, longest: int = 7) -> Math:
    """A value in running text: as it is if that is short, or else rounded."""
    text = to_text(value)
    if value.is_Rational and len(text) <= longest:
        return Math(text, text)
    if value.is_number and (len(text) > longest or value.is_Float):
        return as_math(as_decimal(rounded(value, 4)), "about {}", r"\text{about }{}")
    return as_math(value)


def model_statement(model: MatchingModel, picture: str) -> Note:
    """The rules of the model, for a reader who has only this page."""
    i, pieces = phrases.INDEX, list[str | Math]()
    size = len(model.classes)
    kinds = f"{size} classes arrive in independent Poisson processes"
    pieces += [f"Items of {kinds if size > 1 else 'one class arrive in a Poisson process'}, "]
    named = phrases.is_rate_free(model)
    pieces += ["those of class ", i, " at rate ", phrases.RATE] if named else ["each at its rate"]
    pieces += [". An arrival is matched with the "]
    if model.graph.is_directed():
        pieces += [f"oldest waiting item to whose class an arc of {picture} leads from its own, "]
    else:
        pieces += [f"oldest waiting item whose class is joined to its own in {picture}, "]
    pieces += ["and both leave. If there is none, it waits"]
    if isinstance(model.capacity, int):
        full = "one item waits" if model.capacity == 1 else f"{model.capacity} items wait"
        pieces += [f", unless {full} already, in which case it is lost"]
    elif model.capacity:
        pieces += [", unless its class is at its capacity, in which case it is lost"]
    pieces += [". A waiting item may abandon, at the rate of impatience of its class"] * bool(
        model.abandonment
    )
    return sentence(*pieces, ".")


def rates_statement(model: MatchingModel) -> Note | None:
    """The rates in a sentence, if they take few values and nothing else is given by class."""
    groups: dict[Expr, list[Math]] = {}
    for i, rate in model.rates.items():
        if rate != (name := Symbol(f"alpha_{i}")):
            groups.setdefault(rate, []).append(as_math(name))
    if not 0 < len(groups) <= 4 or model.abandonment or isinstance(model.capacity, dict):
        return None
    if max(map(size, groups)) > 12 or not phrases.is_rate_free(model):
        return None
    equations = []
    for rate, names in groups.items():
        names = names if len(names) <= 3 else [names[0], Math("...", r"\dots"), names[-1]]
        if len(groups[rate]) > 3 and not _is_run(model, rate):
            return None
        equations.append(Math("", " = ".join(m.latex for m in (*names, as_math(rate)))))
    return sentence("The rates are ", *listed(equations), ".")


def _is_run(model: MatchingModel, rate: Expr) -> bool:
    places = [k for k, own in enumerate(model.rates.values()) if own == rate]
    return places[-1] - places[0] + 1 == len(places)


def _points(model: AnyModel) -> Iterator[Point]:
    """Values for the parameters, the most natural first."""
    solver, names = solver_of(model), model.parameters
    if isinstance(model, MatchingModel) and solver.description.has_free_rates and model.edges:
        for first in (1, 2):
            flows = dict.fromkeys(model.edges, 1) | {model.edges[0]: first}
            yield solver.stable_point() | dict(
                zip(model.rates.values(), weighted_rates(model.graph, flows))
            )
    if len(names) == 1 and (interval := stability_region(model).interval) is not None:
        low = interval.inf if interval.inf.is_Rational else 0
        span = interval.sup - low if interval.sup.is_Rational else 1
        yield from ({names[0]: low + span * Rational(share)} for share in ("1/2", "3/4", "1/4"))
    yield solver.stable_point()
    for name, factor in ((x, f) for x in names for f in (Rational(5, 4), Rational(19, 20))):
        yield solver.stable_point() | {name: solver.stable_point()[name] * factor}


def telling_point(model: AnyModel) -> Point:
    """Stable values of the parameters, if possible not ones at which all classes look alike."""
    stable = solver_of(model).stable_point()
    if set(stable) != set(model.parameters):
        raise NotApplicableError("The rates hold a function that has no value.")
    for point in _points(model):
        with suppress(SymmatchError):
            special = model.subs(point)
            degrees = Counter(i for edge in special.edges for i in edge)
            looks = {(rate, degrees[i]) for i, rate in special.rates.items()}
            if (len(looks) > 1 or two_sided(model)) and is_stable(special):
                return point
    return stable


def _bottlenecks(model: MatchingModel) -> list[str | Math]:
    try:
        tight, are_all = bottlenecks(replace(model, budget=model.budget / 10)), True
    except BudgetError:
        tight, are_all = bottlenecks(model, ties=False), False
    if not tight:
        return []
    sets, load = [*map(class_set, tight)], number(next(iter(tight.values())))
    pieces: list[str | Math]
    if len(sets) == 1:
        pieces = [f"{'The' if are_all else 'One'} bottleneck is the set ", sets[0], ", which"]
    elif len(sets) <= 5:
        pieces = ["The bottlenecks are the sets ", *listed(sets), ". Each"]
    else:
        pieces = [f"There are {len(sets)} bottlenecks, such as the set ", sets[0], ". Each"]
    unstable = "and the model would be unstable if that load reached one. "
    return [*pieces, " arrives at ", load, f" times the rate of its partners, {unstable}"]


def conclusion(model: MatchingModel, opening: list[str | Math]) -> Note:
    """The bottleneck and the longest wait of a model with no parameter."""
    times = {}
    for i in (i for i, rate in model.rates.items() if sign(rate)):
        with suppress(NotApplicableError):  # Every arrival of the class may be lost.
            times[i] = model.mean_matching_time(i)
    pieces: list[str | Math] = []
    if times:
        longest = max(times.values(), key=by_size)
        slowest = [i for i, time in times.items() if by_size(time) == by_size(longest)]
        if len(slowest) == len(model.classes):
            pieces += [*opening, ", all classes wait equally long, "]
        elif len(slowest) > 6:
            first = phrases.label(slowest[0])
            pieces += [
                *opening,
                f", {len(slowest)} classes, such as class ",
                first,
                ", wait longest, ",
            ]
        else:
            noun, verb = ("classes", "wait") if slowest[1:] else ("class", "waits")
            names = listed([*map(phrases.label, slowest)])
            pieces += [*opening, f", {noun} ", *names, f" {verb} longest, "]
        pieces += ["for ", number(longest), " units of time on average. "]
    with suppress(BudgetError, NotApplicableError):
        pieces += _bottlenecks(model)
    if model.capacity is not None:
        pieces += ["The share of arrivals that are lost is ", number(model.loss_probability()), "."]
    return sentence(*pieces)
