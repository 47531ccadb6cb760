"""The warning of the analyses that take a graph and choose the rates themselves."""

import warnings

from symmatch.errors import ReadingWarning
from symmatch.models.base import replace
from symmatch.models.matching.model import MatchingModel


def warn_of_unused_rates(model: MatchingModel, function: str) -> None:
    """Warn that the public ``function`` drops the model's rates, unless they are the default ones.

    Call it from that function itself, so that the warning points at the user's line.
    """
    if model.rates == replace(model, rates=None).rates:
        return
    warnings.warn(
        f"{function} uses only the graph of this model: it chooses the rates itself, and ignores "
        "those that were given. Pass model.graph to say so.",
        ReadingWarning,
        stacklevel=3,
    )
