"""What --metric takes: a metric's name, or its symbol as a page prints it."""

from typing import Annotated

from typer import Option

from symmatch.errors import InputError, quoted
from symmatch.models.base import AnyModel
from symmatch.models.kinds import kind_of
from symmatch.models.metric import Metric, Quantity
from symmatch.models.quantities import quantities, with_subscript
from symmatch.render.notation.settings import PageSettings, applied
from symmatch.render.pages.blocks import Math
from symmatch.render.pages.page import PageNames

MetricOption = Annotated[
    list[str] | None,
    Option(
        metavar="NAME",
        help="Only this metric, such as L, omega_2 or mean_matching_time. May be repeated.",
    ),
]


def _is_typed_as(symbol: Math, spec: str) -> bool:
    return spec in (symbol.text, symbol.unicode)


def _one_value(model: AnyModel, spec: str) -> Quantity | None:
    """The value that a short name and a subscript give, as in T_1, m_1_2 or m_{1,2}."""
    for metric in kind_of(model).metrics:
        subscript = metric.subscript_in(spec)
        if subscript is None:
            continue
        quantity = with_subscript(model, metric, subscript)
        if quantity is not None:
            return quantity
        raise InputError(
            f"There is no {spec}: the model has no {metric.title.lower()} for {quoted(subscript)}."
        )
    return None


def _printed_as(model: AnyModel, spec: str, names: PageNames) -> list[Quantity]:
    """The values whose symbol this is, on a page with these names."""
    metrics = kind_of(model).metrics
    for quantity in quantities(model, [metric.name for metric in metrics]):
        if not quantity.is_overall and _is_typed_as(names.quantity(quantity), spec):
            return [quantity]
    for metric in metrics:
        if _is_typed_as(names.metric(metric), spec):
            return quantities(model, metric.name)
    return []


def _named_by(model: AnyModel, spec: str) -> list[Quantity]:
    """One value, such as L_3, or else every value of a metric."""
    kind = kind_of(model)
    if spec not in [metric.name for metric in kind.metrics]:
        with applied(PageSettings()):
            usual = _printed_as(model, spec, PageNames())
        found = usual or _printed_as(model, spec, PageNames(model))
        if found:
            return found
        single = _one_value(model, spec)
        if single is not None:
            return [single]
    return quantities(model, spec)


def chosen_quantities(model: AnyModel, specs: list[str] | None) -> list[Quantity]:
    """The values that the options name; by default, those of all the usual metrics."""
    if not specs:
        return quantities(model)
    return list(dict.fromkeys(quantity for spec in specs for quantity in _named_by(model, spec)))


def first_quantity(model: AnyModel, spec: str) -> Quantity:
    """The one value that an option names, or the overall value of its metric."""
    return _named_by(model, spec)[0]


def whole_metric(model: AnyModel, spec: str) -> Metric:
    """The metric that an option names, for a command that takes no single value."""
    named = _named_by(model, spec)
    metric = named[0].metric
    if named != quantities(model, metric.name):
        raise InputError(f"This command takes a whole metric. For {spec}, give {metric.name}.")
    return metric
