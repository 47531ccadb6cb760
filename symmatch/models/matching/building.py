"""What it costs to build a matching model, from its numbers of classes and edges alone."""

from typing import Any

from symmatch.budget import BYTE, Task, valid_budget

#: A unit is an edge, in the user's graph and in the model's, with its flow.
BUILDING = Task("Building this model", 700 * BYTE, "Take a smaller graph")

# In the same unit. These take time rather than memory, and a refusal may still follow them.
_CLASS = 3
_SYMBOL = 10
_WEIGHT = 4

_LEAST_BUDGET = 0.01  # A model that is built at once is not refused, however small its budget.


def require_buildable(classes: int, edges: int, rates: Any, budget: float) -> None:
    """Refuse a model of this size if it is past the budget. ``rates`` are as a user gives them."""
    size = edges + _CLASS * classes
    if rates is None:
        size += _SYMBOL * classes
    elif isinstance(rates, str) and rates == "weights":
        size += _WEIGHT * edges
    budget = valid_budget(budget)
    if size > BUILDING.most(_LEAST_BUDGET):
        BUILDING.check(size, budget, is_all=False)
