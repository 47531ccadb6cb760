"""The table of a model's metrics."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from sympy import Expr

from symmatch.display import Displayed
from symmatch.errors import InputError, unknown
from symmatch.models.forms import Form
from symmatch.models.matching import MatchingModel

#: Each name is a method of `MatchingModel`.
TITLES = {
    "empty_probability": "Empty probability",
    "mean_unmatched": "Mean unmatched",
    "mean_matching_time": "Mean matching time",
    "waiting_probability": "Waiting probability",
    "loss_probability": "Loss probability",
    "abandonment_probability": "Abandonment probability",
    "matching_rate": "Matching rate",
}

#: A metric's name, then its class or the two classes of its edge, if it has any.
Key = tuple[Any, ...]


def require_matching(model: object, analysis: str) -> MatchingModel:
    """``model``, provided that it is a matching model."""
    if not isinstance(model, MatchingModel):
        raise InputError(f"{analysis} takes a MatchingModel, not {type(model).__name__}.")
    return model


def metric_keys(model: MatchingModel, names: Iterable[str] | str | None = None) -> list[Key]:
    """The keys of these metrics, by default all that apply: overall, then by class or by edge."""
    if names is None:
        absent = {
            "loss_probability": model.capacity is None,
            "abandonment_probability": not model.abandonment,
        }
        names = [name for name in TITLES if not absent.get(name)]
    keys: list[Key] = []
    for name in [names] if isinstance(names, str) else names:
        if name not in TITLES:
            raise unknown("metric", name, TITLES)
        if name == "matching_rate":
            keys += [(name, *edge) for edge in model.edges]
        else:
            keys += [(name,), *((name, i) for i in model.classes if name != "empty_probability")]
    return keys


def metric_value(model: MatchingModel, key: Key, form: Form = "auto") -> Expr:
    """The metric that a key names."""
    return getattr(model, key[0])(*key[1:], form=form)


@dataclass(frozen=True)
class Metrics(Displayed):
    """A model's metrics, by keys such as ``("mean_unmatched",)`` or ``("matching_rate", 1, 2)``."""

    model: MatchingModel
    values: dict[Key, Expr]


def metrics(
    model: MatchingModel, names: Iterable[str] | str | None = None, *, form: Form = "auto"
) -> Metrics:
    """The table of the named metrics, by default all: overall, by class and by edge."""
    keys = metric_keys(require_matching(model, "metrics"), names)
    return Metrics(model, {key: metric_value(model, key, form) for key in keys})
