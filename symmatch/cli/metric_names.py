"""What --metric takes: a metric's name, or its symbol as a page prints it."""

from typing import Annotated

from typer import Option

from symmatch.errors import InputError
from symmatch.models.base import AnyModel, solver_of
from symmatch.models.kinds import kind_of
from symmatch.models.metric import Quantity
from symmatch.models.quantities import quantities
from symmatch.render.notation.settings import PageSettings, applied
from symmatch.render.pages.blocks import Math
from symmatch.render.pages.page import PageNames

MetricOption = Annotated[
    list[str] | None,
    Option(
        metavar="NAME",
        help="Only this quantity, such as L, omega_2 or 'L_4 + 3*L_3'. May be repeated.",
    ),
]


def _is_typed_as(symbol: Math, spec: str) -> bool:
    return spec in (symbol.text, symbol.unicode)


def _printed_as(model: AnyModel, spec: str, names: PageNames) -> list[Quantity]:
    """The values whose symbol this is, on a page with these names."""
    description = solver_of(model).description
    for metric in kind_of(model).metrics:
        if _is_typed_as(names.metric(metric), spec):
            return description.quantities(metric)
        for quantity in [] if metric.needs_law_of_counts else description.quantities(metric):
            if _is_typed_as(names.quantity(quantity), spec):
                return [quantity]
    return []


def _named_by(model: AnyModel, spec: str) -> list[Quantity]:
    """What the library reads in a text, or else what a page prints so, such as ω₂."""
    try:
        return quantities(model, spec)
    except InputError:
        with applied(PageSettings()):
            usual = _printed_as(model, spec, PageNames())
        if found := usual or _printed_as(model, spec, PageNames(model)):
            return found
        raise


def chosen_quantities(model: AnyModel, specs: list[str] | None) -> list[Quantity]:
    """The values that the options name; by default, those of all the usual metrics."""
    if not specs:
        return quantities(model)
    return list(dict.fromkeys(quantity for spec in specs for quantity in _named_by(model, spec)))


def first_quantity(model: AnyModel, spec: str) -> Quantity:
    """The one value that an option names, or the overall value of its metric."""
    return _named_by(model, spec)[0]
