"""The table of a model's metrics."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from itertools import groupby
from operator import methodcaller
from typing import Any

from sympy import Expr

from symmatch.budget import T
from symmatch.display import Result
from symmatch.errors import BudgetError, collection, one_of
from symmatch.models.forms import Form
from symmatch.models.kinds import AnyModel, metric_solver, two_sided
from symmatch.models.matching import MatchingModel
from symmatch.models.steady_state import Formula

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

#: With those of pools, and those of the servers of a bipartite model.
ALL_TITLES = TITLES | {
    "mean_number": "Mean number of jobs",
    "mean_sojourn_time": "Mean sojourn time",
    "server_mean_unmatched": "Mean unmatched servers",
    "server_mean_matching_time": "Mean matching time of servers",
    "server_waiting_probability": "Waiting probability of servers",
}

#: A metric's name, then its class or the two classes of its edge, if it has any.
Key = tuple[Any, ...]


def metric_keys(model: AnyModel, names: Iterable[str] | str | None = None) -> list[Key]:
    """The keys of these metrics, by default all that apply: overall, then by class or by edge."""
    if names is not None:
        names = [names] if isinstance(names, str) else collection(names, "metrics")
    if not isinstance(model, MatchingModel):
        own = metric_solver(model).description
        return [key for name in (own.names if names is None else names) for key in own.keys(name)]
    if names is None:
        absent = {
            "loss_probability": model.capacity is None,
            "abandonment_probability": not model.abandonment,
        }
        names = [name for name in TITLES if not absent.get(name)]
    keys: list[Key] = []
    for name in names:
        one_of("metric", name, TITLES)
        if name == "matching_rate":
            keys += [(name, *edge) for edge in model.edges]
        else:
            keys += [(name,), *((name, i) for i in model.classes if name != "empty_probability")]
    return keys


def metric_value(model: AnyModel, key: Key, form: Form = "auto") -> Expr:
    """The metric that a key names."""
    if key[0].startswith("server_"):
        return getattr(model, key[0].removeprefix("server_"))(server=key[1], form=form)
    return getattr(model, key[0])(*key[1:], form=form)


def metric_formula(model: AnyModel, key: Key) -> Formula:
    """The way to compute that metric in any number system."""
    if own := two_sided(model):
        return own.formula(key)
    own_names = {"mean_unmatched": "mean_number", "mean_matching_time": "mean_time"}
    name, positions = str(key[0]), metric_solver(model).description.index.sequence(key[1:])
    return methodcaller(own_names.get(name, name), *positions)


def within_budget(
    keys: Sequence[Key], attempt: Callable[[Sequence[Key]], T]
) -> tuple[T, list[str], str]:
    """The work for as many metrics as fit the budget, the titles of the others, and why.

    If nothing of substance is left, it is refused.
    """
    try:
        return attempt(keys), [], ""
    except BudgetError as error:
        refusal = error
    kept, left_out = list[Key](), []
    for (name, size), group in groupby(keys, lambda key: (key[0], len(key))):
        try:
            attempt(own := [*group])
            kept += own
        except BudgetError:
            left_out.append(ALL_TITLES[name].lower() + ("", " by class", " by edge")[size - 1])
    if not left_out or {*kept} <= {("waiting_probability",)}:  # That one is always 1/2.
        raise refusal
    return attempt(kept), left_out, str(refusal)


@dataclass(frozen=True, repr=False)
class Metrics(Result):
    """A model's metrics, by keys such as ``("mean_unmatched",)`` or ``("matching_rate", 1, 2)``.

    The values are plain expressions. Unless a ``form`` was asked for, they display as closed forms.
    """

    model: AnyModel
    values: dict[Key, Expr]
    form: Form = field(default="auto", repr=False, compare=False)


def metrics(
    model: AnyModel, names: Iterable[str] | str | None = None, *, form: Form = "auto"
) -> Metrics:
    """The table of the named metrics, by default all: overall, by class and by edge."""
    metric_solver(model, "metrics")
    keys = metric_keys(model, names)
    return Metrics(model, {key: metric_value(model, key, form) for key in keys}, form)
