"""Laws of patience, for the ``patience`` of a `MatchingModel` or a `CallCenter`.

An item's patience is the time after which it abandons, unless it has been matched by then. A law
may also be text, such as "deadline(2)", or a frozen continuous distribution of ``scipy.stats``.
"""

from symmatch.patience.laws import deadline, erlang, exponential

__all__ = ["deadline", "erlang", "exponential"]
