"""The curves of a plot, worked out once for both matplotlib and TikZ."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import sympy

from symmatch.analysis.laws.counts import UnmatchedDistribution
from symmatch.analysis.laws.times import TimeLaw
from symmatch.analysis.metrics.sweep import Sweep
from symmatch.errors import InputError, one_of, real_number
from symmatch.models.kinds import kind_of
from symmatch.render.content.blocks import Math, as_math, edge_name, notation
from symmatch.render.content.limits import survival_row
from symmatch.render.content.tables import has_arrows
from symmatch.render.notation import escape

#: From Okabe and Ito's palette for colour-blind readers, then three more. Dashes differ too.
COLORS = ("0072B2", "D55E00", "009E73", "CC79A7", "E69F00", "56B4E9", "7F3C8D", "8C6D31", "777777")
MOST_IN_LEGEND = 12
OVERALL = "Overall"

_TAIL = 0.005  # A law is plotted until this much of it is left.
_MOST_COUNTS = 200


@dataclass
class Chart:
    """Curves by name, each as its points. Gaps are NaN, and equal curves share one name."""

    x_label: Math
    y_label: Math
    curves: dict[str, list[tuple[float, float]]]
    top: float
    is_discrete: bool = False

    @property
    def span(self) -> tuple[float, float]:
        """The ends of the horizontal axis."""
        xs = [x for points in self.curves.values() for x, _ in points]
        pad = 0.5 if self.is_discrete or min(xs) == max(xs) else 0
        return min(xs) - pad, max(xs) + pad


def _words(text: str) -> Math:
    return Math(text, rf"\text{{{escape.text(text)}}}", text)


def _of_sweep(sweep: Sweep, metric: str | None) -> Chart:
    names = list(dict.fromkeys(key[0] for key in sweep.columns))
    if not names:
        raise InputError("This sweep has no metric to plot.")
    if metric is None or (isinstance(metric, str) and not metric):
        metric = next((name for name in names if name.endswith("_time")), names[0])
    record = kind_of(sweep.model).metric(metric)
    metric = one_of("metric of this sweep", record.name, names)
    order = sorted(range(len(sweep.values)), key=lambda k: float(sweep.values[k]))
    groups: dict[tuple[Any, ...], tuple[list[str], list[float]]] = {}
    for (name, *labels), column in sweep.columns.items():
        if name == metric:
            values = [math.nan if (value := column[k]) is None else value for k in order]
            alike = (bool(labels), *(f"{value:.8g}" for value in values))
            directed = has_arrows(sweep.model)
            legend = (
                edge_name(labels, directed).unicode if labels[1:] else str(*labels or [OVERALL])
            )
            groups.setdefault(alike, ([], values))[0].append(legend)
    x = [float(sweep.values[k]) for k in order]
    curves = {
        ", ".join(names[:4]) + ", ..." * (len(names) > 4): [*zip(x, values)]
        for names, values in groups.values()
    }
    finite = sorted(v for points in curves.values() for _, v in points if math.isfinite(v))
    if not finite:
        raise InputError(
            "The model is stable at none of these values, so there is nothing to plot."
        )
    usual = finite[len(finite) * 9 // 10]  # A curve that diverges must not flatten the rest.
    top = 1.05 * finite[-1] if finite[-1] <= 2.5 * usual else 2 * usual
    top = 1 if metric.endswith("probability") and finite[-1] > 0.7 else top or 1
    return Chart(as_math(sweep.parameter), _words(record.title), curves, top)


def _of_counts(law: UnmatchedDistribution) -> Chart:
    points: list[tuple[float, float]] = []
    while len(points) < _MOST_COUNTS and (len(points) < 4 or sum(p for _, p in points) < 1 - _TAIL):
        points.append((len(points), float(law.pmf(len(points)))))
    count = notation(("count",) if law.label is None else ("count", law.label))
    name = OVERALL if law.label is None else str(law.label)
    top = 1.1 * max(p for _, p in points)
    return Chart(Math("k", "k"), as_math(count, "P({} = k)"), {name: points}, top, True)


def _of_time(law: Any) -> Chart:
    end = float(law.quantile(1 - _TAIL * (1 - law.atom()), digits=3)) or 1.0
    name, tail = survival_row(law)
    times = [end * k / 100 for k in range(101)]
    values = [
        float(tail.xreplace(dict.fromkeys(tail.free_symbols, sympy.Rational(t)))) for t in times
    ]
    return Chart(
        Math("t", "t"), name, {str(law.label): [*zip(times, values)]}, 1.1 * values[0] or 1
    )


def _of_one(thing: Any, metric: str | None) -> Chart:
    if isinstance(thing, Sweep):
        return _of_sweep(thing, metric)
    if not isinstance(thing, UnmatchedDistribution | TimeLaw):
        raise InputError(
            "A figure shows a model, a slice, a sweep or a law, or a list or mapping of sweeps or "
            f"of laws; not a {type(thing).__name__}."
        )
    if (
        names := ", ".join(map(str, thing.model.parameters))
        if isinstance(thing, UnmatchedDistribution)
        else ""
    ):
        raise InputError(f"A plot of a law needs numbers: give values to {names}.")
    return _of_counts(thing) if isinstance(thing, UnmatchedDistribution) else _of_time(thing)


def _overlaid(things: Any, metric: str | None) -> Chart:
    """The first curve of each, which for a sweep is the overall one."""
    parts = [
        _of_one(thing, metric)
        for thing in (things.values() if isinstance(things, Mapping) else things)
    ]
    names = [*map(str, things)] if isinstance(things, Mapping) else [[*p.curves][0] for p in parts]
    if len(set(names)) < len(names):
        names = [f"Model {k}" for k in range(1, len(parts) + 1)]
    first = parts[0]
    if len({part.x_label for part in parts}) > 1:
        raise InputError(
            "Overlaid sweeps need the same parameter, and overlaid laws the same kind."
        )
    if len({part.y_label for part in parts}) > 1:
        if isinstance([*things.values()][0] if isinstance(things, Mapping) else things[0], Sweep):
            raise InputError("These sweeps would show different metrics. Name one.")
        first = replace(
            first,
            y_label=Math("P(X = k)", "P(X = k)")
            if first.is_discrete
            else Math("P(T > t)", "P(T > t)"),
        )
    curves = {name: [*part.curves.values()][0] for name, part in zip(names, parts)}
    return replace(first, curves=curves, top=max(part.top for part in parts))


def chart(thing: Any, metric: str | None, top: float | None) -> Chart:
    """The chart of a sweep's metric or of a law, or of several of either."""
    many = isinstance(thing, Mapping | list | tuple) and len(thing) > 0
    found = _overlaid(thing, metric) if many else _of_one(thing, metric)
    return found if top is None else replace(found, top=real_number(top, "The top of the axis"))
