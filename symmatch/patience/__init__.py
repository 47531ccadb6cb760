"""Laws of patience, for the ``patience`` of a `MatchingModel`.

A law may also be text, such as "deadline(2)", or a frozen continuous distribution of scipy.stats.
"""

from symmatch.patience.laws import deadline, erlang, exponential

__all__ = ["deadline", "erlang", "exponential"]
