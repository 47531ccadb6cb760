"""What --metric takes: a metric's name, or its symbol as a page prints it."""

from typing import Annotated

from typer import Option

from symmatch.models.base import AnyModel
from symmatch.models.kinds import Kind, kind_of, quantities
from symmatch.models.metric import Metric, Quantity
from symmatch.render.page.blocks import Math
from symmatch.render.page.page import PageNames

MetricOption = Annotated[
    list[str] | None,
    Option(
        metavar="NAME",
        help="Only this metric, such as L, omega_2 or mean_matching_time. May be repeated.",
    ),
]


def _is_typed_as(symbol: Math, spec: str) -> bool:
    return spec in (symbol.text, symbol.unicode)


def metric_named(kind: Kind, spec: str) -> Metric:
    """The metric that a name or a usual symbol stands for, such as L or E[T]."""
    usual = PageNames()
    for metric in kind.metrics:
        if spec in metric.short_names or _is_typed_as(usual.metric(metric), spec):
            return metric
    return kind.metric(spec)


def _named_by(model: AnyModel, spec: str) -> list[Quantity]:
    """One value, such as L_3, or else every value of a metric."""
    kind = kind_of(model)
    metric_names = [metric.name for metric in kind.metrics]
    if spec not in metric_names:
        everything = quantities(model, metric_names)
        for names in (PageNames(), PageNames(model)):  # The usual letters, then this model's.
            for quantity in everything:
                if not quantity.is_overall and _is_typed_as(names.quantity(quantity), spec):
                    return [quantity]
            for metric in kind.metrics:
                if _is_typed_as(names.metric(metric), spec):
                    return quantities(model, metric.name)
    return quantities(model, metric_named(kind, spec).name)


def chosen_quantities(model: AnyModel, specs: list[str] | None) -> list[Quantity]:
    """The values that the options name; by default, those of all the usual metrics."""
    if not specs:
        return quantities(model)
    return list(dict.fromkeys(quantity for spec in specs for quantity in _named_by(model, spec)))
