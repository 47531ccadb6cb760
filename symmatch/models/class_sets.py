"""What a law or a method is about: one class, a set of classes, or with None all of them."""

from collections.abc import Callable, Sequence
from typing import Any

from symmatch.errors import UndefinedError
from symmatch.labels import Label, braces
from symmatch.models.description import Description
from symmatch.models.steady_state import SteadyState
from symmatch.numbers.base import V

#: The positions of some classes, in order and each once.
Positions = tuple[int, ...]


def positions_of(description: Description, i: Any) -> Positions:
    """Those of a class, of a set of classes, or of all."""
    if i is None:
        return tuple(range(len(description.classes)))
    return tuple(description.index.positions(i))


def subject_of(description: Description, i: Any) -> Label | None:
    """The argument as a result keeps it: None, one label, or a frozenset of several."""
    if i is None:
        return None
    labels = [description.classes[k] for k in positions_of(description, i)]
    return labels[0] if len(labels) == 1 else frozenset(labels)


def arriving(description: Description, i: Any) -> Positions:
    """The classes whose waits make up that of a set. One of rate 0 counts only if it is alone."""
    classes = positions_of(description, i)
    if len(classes) == 1:
        return classes
    with_arrivals = tuple(k for k in classes if description.rates[k] != 0)
    if not with_arrivals:
        labels = braces(description.classes[k] for k in classes)
        reason = "none of them arrives, so they have no shares. Ask for one class"
        raise UndefinedError(reason, f"the time of the classes {labels}")
    return with_arrivals


def have_plain_waits(description: Description, classes: Sequence[int]) -> bool:
    """Whether Proposition 10 gives the law of the wait of each."""
    return all(description.has_plain_wait(description.classes[k]) for k in classes)


def over_arrivals(state: SteadyState[V], classes: Sequence[int], value: Callable[[int], V]) -> V:
    """The value of a lone class, or else the mean of the values over the arrivals."""
    if len(classes) == 1:
        return value(classes[0])
    return state.mean_over(classes, value)


def time_transform(state: SteadyState[V], classes: Sequence[int], u: V) -> V:
    """E[exp(-u T)] for an arrival of these classes, whose waits are plain."""
    return over_arrivals(state, classes, lambda k: state.time_transform(k, u))
