"""From the name of a metric, with a class, a server or an edge, to its values in one model."""

from collections.abc import Iterable
from typing import Any

from symmatch.arguments import collection
from symmatch.errors import InputError, either, quoted
from symmatch.labels import Label
from symmatch.models.base import AnyModel, solver_of
from symmatch.models.kinds import kind_of
from symmatch.models.metric import Key, Metric, Quantity, Scope


def quantity_of(model: AnyModel, key: Key) -> Quantity:
    """The value of a metric that a result's key names."""
    name, *labels = key
    return solver_of(model).description.quantity(kind_of(model).metric(name), *labels)


def named_quantity(model: AnyModel, name: str, i: Any, analysis: str) -> Quantity:
    """A metric by its name: overall, or of the class, the server or the edge ``i``."""
    metric = kind_of(model, analysis).metric(name)
    description = solver_of(model).description
    if Scope.EDGE in metric.scopes:
        if not isinstance(i, tuple | list) or len(i) != 2:
            what = metric.title.lower()
            raise InputError(f"A {what} is that of an edge, such as (1, 2), not of {quoted(i)}.")
        return description.quantity(metric, *i)
    if i is None:
        return description.quantity(metric)
    return description.quantity(metric, i)


def side_quantity(
    model: AnyModel, metric: Metric, i: Label | None, server: Label | None
) -> Quantity:
    """A metric of class i, its counterpart for a server, or with neither its overall value."""
    description = solver_of(model).description
    if i is not None and server is not None:
        raise InputError("Name a class or a server, but not both.")
    if server is not None:
        return description.quantity(kind_of(model).of_servers(metric), server)
    if i is not None:
        return description.quantity(metric, i)
    return description.quantity(metric)


def quantities(model: AnyModel, names: Iterable[str] | str | None = None) -> list[Quantity]:
    """Every value of the named metrics, or of the usual ones: overall, then by class and so on."""
    kind = kind_of(model)
    description = solver_of(model).description
    if names is None:
        metrics = [metric for metric in kind.metrics if metric.is_usual(description.queue)]
    elif isinstance(names, str):
        metrics = [kind.metric(names)]
    else:
        metrics = [kind.metric(name) for name in collection(names, "metrics")]
    return [quantity for metric in metrics for quantity in description.quantities(metric)]


def with_subscript(model: AnyModel, metric: Metric, subscript: str) -> Quantity | None:
    """The value of a metric whose class, server or edge a subscript names, as 1,2 or 1_2 does."""
    found = []
    for quantity in solver_of(model).description.quantities(metric):
        labels = [str(label) for label in quantity.labels]
        if labels and subscript in (",".join(labels), "_".join(labels)):
            found.append(quantity)
    if len(found) > 1:
        meanings = either(quantity.describe() for quantity in found)
        raise InputError(
            f"The subscript {quoted(subscript)} may mean {meanings}. Part the two labels with a "
            "comma. In a claim, put the whole name between backticks."
        )
    return found[0] if found else None
