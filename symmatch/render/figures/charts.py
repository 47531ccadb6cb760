"""The curves of a plot, worked out once for both matplotlib and TikZ."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import sympy

from symmatch.analysis.distributions.counts import UnmatchedDistribution
from symmatch.analysis.distributions.time_law import TimeLaw
from symmatch.analysis.distributions.waits import ClassTimeLaw, is_given_a_match, is_plain, jumps
from symmatch.analysis.heavy_traffic.boundary import LimitLaw
from symmatch.analysis.metrics.sweep import Sweep
from symmatch.analysis.metrics.table import by_quantity
from symmatch.analysis.stability.slices import StabilitySlice
from symmatch.arguments import one_of, positive_float
from symmatch.data import column_name
from symmatch.errors import InputError
from symmatch.labels import braces, comma_list, in_list
from symmatch.models.base import AnyModel, solver_of
from symmatch.models.kinds import kind_of
from symmatch.models.metric import Metric, Quantity, Scope
from symmatch.models.quantities import read_quantity
from symmatch.render.pages.blocks import Math, as_heading
from symmatch.render.pages.maths import as_math, maths, words
from symmatch.render.pages.page import PageNames
from symmatch.render.pages.presenters.base import presenter_of
from symmatch.render.pages.results.distributions import (
    count_name,
    limit_row,
    survival_name,
    tail_name,
)
from symmatch.render.pages.user_notation import chosen_for, heading_of

MOST_IN_LEGEND = 12
OVERALL = "Overall"

_TAIL = 0.005  # A law is plotted until this much of it is left.
_NEAR_THE_END = 1.25  # A wait is plotted to its deadline, if that is within so many times as far.
_FEWEST_COUNTS = 4
_MOST_COUNTS = 200
_MARKS_ON_A_CURVE = 8
_MOST_NAMES_OF_A_CURVE = 4


@dataclass
class Chart:
    """Curves by name, each as its points. Gaps are NaN, and equal curves share one name."""

    x_label: Math
    y_label: Math
    curves: dict[str, list[tuple[float, float]]]
    top: float
    is_discrete: bool = False
    bottom: float = 0  #: below 0 only if some value is

    @property
    def span(self) -> tuple[float, float]:
        """The ends of the horizontal axis."""
        xs = [x for points in self.curves.values() for x, _ in points]
        pad = 0.5 if self.is_discrete or min(xs) == max(xs) else 0
        return min(xs) - pad, max(xs) + pad

    @property
    def has_legend(self) -> bool:
        """Whether there are several curves, and few enough to name."""
        return 1 < len(self.curves) <= MOST_IN_LEGEND


def _chosen(sweep: Sweep, present: Sequence[Quantity], name: str | None) -> list[Quantity]:
    """The columns that a name stands for; by default a mean time's, or the first metric's."""
    if not present:
        raise InputError("This sweep has no metric to plot.")
    kind, metrics = kind_of(sweep.model), [quantity.metric for quantity in present]
    if name is None or (isinstance(name, str) and not name):
        metric = kind.mean_time if kind.mean_time in metrics else metrics[0]
    elif kind.has_metric(name):
        metric = kind.metric(name)
        one_of("metric of this sweep", metric.name, list(dict.fromkeys(m.name for m in metrics)))
    else:
        quantity = read_quantity(sweep.model, name)
        one_of(
            "quantity of this sweep", column_name(quantity.key), [*map(column_name, sweep.columns)]
        )
        return [quantity]
    return [quantity for quantity in present if quantity.metric is metric]


def _legend(sweep: Sweep, quantity: Quantity, names: PageNames) -> str:
    if quantity.is_overall:
        return OVERALL
    if quantity.scope is Scope.EDGE:
        return presenter_of(sweep.model, names).edge_name(quantity.labels).unicode
    name = str(quantity.labels[0])
    return f'"{name}"' if name == OVERALL else in_list(name)  # Curves go by their names.


@dataclass
class _Curve:
    """Values along a sweep, and everything that has them."""

    values: list[float]
    legends: list[str]

    @property
    def name(self) -> str:
        if len(self.legends) > _MOST_NAMES_OF_A_CURVE:
            return ", ".join([*self.legends[:_MOST_NAMES_OF_A_CURVE], "..."])
        return ", ".join(self.legends)


def _reach(sizes: list[float], is_probability: bool) -> float:
    """How far from 0 an axis goes. A curve that diverges must not flatten the rest."""
    sizes = sorted(sizes)
    largest = sizes[-1]
    usual = sizes[len(sizes) * 9 // 10]
    if is_probability and largest > 0.7:
        return 1
    if largest > 2.5 * usual:
        return 2 * usual or 1
    return 1.05 * largest or 1


def _bottom_and_top(values: list[float], metric: Metric) -> tuple[float, float]:
    """The ends of the vertical axis, which always holds 0."""
    finite = [value for value in values if math.isfinite(value)]
    if not finite:
        raise InputError(
            "The model is stable at none of these values, so there is nothing to plot."
        )
    below = [-value for value in finite if value < 0]
    if not below:
        return 0, _reach(finite, metric.is_probability)
    above = [value for value in finite if value > 0]
    return -_reach(below, False), _reach(above, False) if above else 0


def _axis_of(shown: Sequence[Quantity], sweep: Sweep, names: PageNames) -> Math:
    """The user's heading, the symbol of a single quantity, or else the title of a whole metric."""
    metric = shown[0].metric
    heading = as_heading(heading_of(metric) or "")
    if heading:
        return heading if isinstance(heading, Math) else words(heading)
    is_one_of_many = len(shown) == 1 < len(solver_of(sweep.model).description.quantities(metric))
    if metric.definition is not None or is_one_of_many:
        return names.quantity(shown[0])
    if chosen_for(metric) is None:
        return words(metric.title)
    return maths("$title$symbol", title=words(f"{metric.title} "), symbol=names.metric(metric))


def axes_of(region: StabilitySlice) -> list[Math]:
    """The names of the two parameters of a slice."""
    names = PageNames()
    names.learn(region.parameters)
    names.require_no_clash()
    return [as_math(parameter) for parameter in region.parameters]


def _of_sweep(sweep: Sweep, name: str | None, names: PageNames) -> Chart:
    columns = by_quantity(sweep.model, sweep.columns)
    shown = _chosen(sweep, list(columns), name)
    order = sorted(range(len(sweep.values)), key=lambda k: float(sweep.values[k]))
    distinct: dict[tuple[Any, ...], _Curve] = {}
    for quantity in shown:
        in_order = [columns[quantity][k] for k in order]
        values = [math.nan if value is None else value for value in in_order]
        look = (quantity.is_overall, *(f"{value:.8g}" for value in values))
        curve = distinct.setdefault(look, _Curve(values, []))
        curve.legends.append(_legend(sweep, quantity, names))
    xs = [float(sweep.values[k]) for k in order]
    curves = {curve.name: list(zip(xs, curve.values)) for curve in distinct.values()}
    heights = [value for curve in distinct.values() for value in curve.values]
    bottom, top = _bottom_and_top(heights, shown[0].metric)
    labels = as_math(sweep.parameter), _axis_of(shown, sweep, names)
    return Chart(*labels, curves, top, bool(sweep.parameter.is_integer), bottom)


def _probability_of_count(count: Math, names: PageNames) -> Math:
    return maths("P($count = $k)", count=count, k=as_math(names.variable("k")))


def _require_numbers(model: AnyModel) -> None:
    if model.parameters:
        parameters = comma_list(model.parameters)
        raise InputError(f"A plot of a law needs numbers: give values to {parameters}.")


def _whose(law: TimeLaw | UnmatchedDistribution) -> str:
    """The class of a law, or its set of classes, in a legend."""
    if law.label is None:
        return OVERALL
    return braces(law.label) if isinstance(law.label, frozenset) else str(law.label)


def _of_counts(law: UnmatchedDistribution, names: PageNames) -> Chart:
    _require_numbers(law.model)
    probabilities: list[float] = []
    for k in range(_MOST_COUNTS):
        if k >= _FEWEST_COUNTS and sum(probabilities) >= 1 - _TAIL:
            break
        probabilities.append(float(law.pmf(k)))
    return Chart(
        x_label=as_math(names.variable("k")),
        y_label=_probability_of_count(count_name(law, names), names),
        curves={_whose(law): list(enumerate(probabilities))},
        top=1.1 * max(probabilities),
        is_discrete=True,
    )


def _of_time(law: TimeLaw, y_label: Math, in_floats: bool, names: PageNames) -> Chart:
    """The tail of a time that has no deadline."""
    end = float(law.quantile(1 - _TAIL * (1 - law.atom()), digits=3)) or 1.0
    t = names.variable("t")
    times = [end * k / 100 for k in range(101)]
    if in_floats:
        values = [float(law.survival(sympy.Rational(time))) for time in times]
    else:
        tail = law.survival(t)
        values = [float(tail.xreplace({t: sympy.Rational(time)})) for time in times]
    curves = {_whose(law): list(zip(times, values))}
    return Chart(as_math(t), y_label, curves, 1.1 * values[0] or 1)


def _of_wait(law: ClassTimeLaw, names: PageNames) -> Chart:
    """Floats are much quicker than a formula at each point. At each deadline the tail drops."""
    model = law.model
    law = replace(law, model=solver_of(model).keep("for plots", lambda: model.numeric(6)))
    waiting = float(law.survival(0))
    end = float(law.quantile(1 - sympy.Rational(_TAIL * waiting))) or 1.0
    reaches_the_end = _NEAR_THE_END * end > law.longest > 0
    if reaches_the_end:
        end = float(law.longest)
    points = [(end * k / 100, float(law.survival(end * k / 100))) for k in range(100)]
    drops = jumps(law)
    if reaches_the_end:
        points += [(end, float(drops.pop(law.longest, 0))), (end, 0), (1.05 * end, 0)]
    else:
        points.append((end, float(law.survival(end))))
    for deadline, drop in drops.items():
        if deadline < end:
            time, after = float(deadline), float(law.survival(deadline))
            points += [(time, after + float(drop)), (time, after)]
    points.sort(key=lambda point: (point[0], -point[1]))
    t = as_math(names.variable("t"))
    legend = f"{_whose(law)}, matched" if is_given_a_match(law) else _whose(law)
    return Chart(t, survival_name(law, names), {legend: points}, 1.1 * waiting or 1)


def _of_one(thing: Any, metric: str | None, names: PageNames) -> Chart:
    if isinstance(thing, Sweep):
        return _of_sweep(thing, metric, names)
    if isinstance(thing, UnmatchedDistribution):
        return _of_counts(thing, names)
    if isinstance(thing, LimitLaw):
        return _of_time(thing, limit_row(thing, names)[0], in_floats=False, names=names)
    if isinstance(thing, ClassTimeLaw):
        _require_numbers(thing.model)
        if is_plain(thing):
            return _of_time(thing, survival_name(thing, names), thing.model.is_numeric, names)
        return _of_wait(thing, names)
    raise InputError(
        "A figure shows a model, a slice, a sweep or a law, or a list or mapping of sweeps or "
        f"of laws; not a value of type {type(thing).__name__}."
    )


def _overlaid(things: Sequence[Any], legends: list[str] | None, metric: str | None) -> Chart:
    """The first curve of each, which for a sweep is the overall one."""
    names = PageNames(things)
    charts = [_of_one(thing, metric, names) for thing in things]
    if legends is None:
        legends = [next(iter(part.curves)) for part in charts]
    if len(set(legends)) < len(legends):
        legends = [f"Model {k}" for k in range(1, len(charts) + 1)]
    if len({part.x_label for part in charts}) > 1:
        raise InputError(
            "Overlaid sweeps need the same parameter, and overlaid laws the same kind."
        )
    first = charts[0]
    if len({part.y_label for part in charts}) == 1:
        y_label = first.y_label
    elif isinstance(things[0], Sweep):
        raise InputError("These sweeps would show different metrics. Name one.")
    elif first.is_discrete:
        y_label = _probability_of_count(names.count(), names)
    else:
        y_label = tail_name(names.time(), names)
    curves = {legend: next(iter(part.curves.values())) for legend, part in zip(legends, charts)}
    bottom, top = min(part.bottom for part in charts), max(part.top for part in charts)
    return replace(first, y_label=y_label, curves=curves, bottom=bottom, top=top)


def chart(thing: Any, metric: str | None, top: float | None) -> Chart:
    """The chart of a sweep's metric or of a law, or of several of either."""
    if isinstance(thing, Mapping) and thing:
        scene = _overlaid(list(thing.values()), [str(key) for key in thing], metric)
    elif isinstance(thing, list | tuple) and thing:
        scene = _overlaid(thing, None, metric)
    else:
        scene = _of_one(thing, metric, PageNames(thing))
    if top is None:
        return scene
    return replace(scene, top=positive_float(top, "The top of the axis"))


#: From Okabe and Ito's palette for colour-blind readers, then three more.
COLORS = ("0072B2", "D55E00", "009E73", "CC79A7", "E69F00", "56B4E9", "7F3C8D", "8C6D31", "777777")
# The lengths that are drawn and left out by turns, in widths of the line.
_DASHES = ((4, 2), (4, 1.5, 1, 1.5), (1, 1.5), (4, 1.5, 1, 1.5, 1, 1.5), (9, 3), (1, 4))
#: The marks, as matplotlib and as pgfplots call them.
_MARKS = (
    ("o", "*"),
    ("s", "square*"),
    ("^", "triangle*"),
    ("d", "diamond*"),
    ("x", "x"),
    ("+", "+"),
    ("p", "pentagon*"),
)


@dataclass(frozen=True)
class Stroke:
    """A curve with no ``color`` has that of the text, and one with no ``dashes`` is solid."""

    color: str | None
    dashes: tuple[float, ...]
    mark: tuple[str, str]  #: for a law of counts, or where `needs_marks`
    needs_marks: bool = False  #: whether an earlier curve has the same dashes


def mark_spacing(points: Sequence[object]) -> int:
    """How many points of a curve go to one mark."""
    return math.ceil(len(points) / _MARKS_ON_A_CURVE)


def strokes(names: Iterable[str]) -> dict[str, Stroke]:
    """The stroke of each curve. A lone curve or the overall one is plain."""
    names = list(names)
    others = [name for name in names if name != OVERALL and len(names) > 1]
    found = dict.fromkeys(names, Stroke(None, (), _MARKS[0]))
    for k, name in enumerate(others):
        found[name] = Stroke(
            color=COLORS[k % len(COLORS)],
            dashes=_DASHES[k % len(_DASHES)],
            mark=_MARKS[(k + 1) % len(_MARKS)],
            needs_marks=k >= len(_DASHES),
        )
    return found
