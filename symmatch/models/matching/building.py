"""What it costs to build a matching model, from its numbers of classes and edges alone."""

from typing import Any

from symmatch.budget import valid_budget
from symmatch.models.tasks import BUILDING

_EDGE = 700  # Bytes, in the user's graph and in the model's, with its flow.
# These take time rather than memory, and are priced as so many bytes.
_CLASS = 2_100
_SYMBOL = 7_000
_WEIGHT = 2_800

_LEAST_BUDGET = 0.01  # A model that is built at once is not refused, however small its budget.


def require_buildable(classes: int, edges: int, rates: Any, budget: float) -> None:
    """Refuse a model of this size if it is past the budget. ``rates`` are as a user gives them."""
    size = _EDGE * edges + _CLASS * classes
    if rates is None:
        size += _SYMBOL * classes
    elif isinstance(rates, str) and rates == "weights":
        size += _WEIGHT * edges
    budget = valid_budget(budget)
    if size > BUILDING.most(_LEAST_BUDGET):
        BUILDING.check(size, budget, is_all=False)
