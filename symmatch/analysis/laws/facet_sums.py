"""The law of a matching time, read off Z: one term for each facet that holds the class.

With W_i the least coordinate of a partner of i in the integral for Z, the time T_i has the law of
max(W_i, 0), and E[exp(theta W_i)] = Z(alpha + theta e_i) / Z(alpha). Its poles are the slacks of
the facets that hold i, and minus those of the facets that i serves; see docs/mathematics.md.
"""

from sympy import Dummy

from symmatch.models.compatibility import Compatibility
from symmatch.models.steady_state import SteadyState
from symmatch.numbers.functions import Function, Functions
from symmatch.numbers.laurent import laurent, principal_part

THETA = Dummy("theta")


class FacetSums:
    """For class ``i`` of a model with no extension, in a field that holds `THETA`."""

    def __init__(
        self, model: Compatibility, field: Functions, state: SteadyState[Function], i: int
    ) -> None:
        self.field, label = field, model.classes[i]
        rates = [rate + THETA if k == i else rate for k, rate in enumerate(model.rates)]
        shifted = state.once(("shifted", i), lambda: field.reduced(state.total_at(rates)))
        self.total = laurent(shifted, THETA, field.zero, 1)[1][0].factored()
        self.transform = shifted / self.total
        slacks = [(c, field.convert(c.slack)) for c in model.conditions]
        self.above = self._distinct([slack for c, slack in slacks if label in c.classes])
        self.below = self._distinct([-slack for c, slack in slacks if label in c.partners])
        #: What is positive at all stable rates.
        self.positive = [self.total, *(slack for _, slack in slacks)]

    def _distinct(self, poles: list[Function]) -> list[Function]:
        kept: list[Function] = []
        for pole in poles:
            kept += [] if any(self.field.is_zero(pole - other) for other in kept) else [pole]
        return kept

    def principal_parts(
        self, poles: list[Function], power: int
    ) -> list[tuple[Function, list[Function]]]:
        """Those of the transform over a power of theta. Equal slacks make one multiple pole."""
        value = self.transform / self.field.convert(THETA) ** power
        return [(pole, part) for pole in poles if (part := principal_part(value, THETA, pole))]


def log_slope(value: Function) -> list[Function]:
    """The logarithm's derivative in `THETA` at 0, as one term for each factor that holds it."""
    field = value.field
    found = (
        (laurent(field.lift(p), THETA, field.zero, 2)[1], power) for p, power in value.pieces()
    )
    return [field.whole(power) * rise / level for (level, rise), power in found if rise]
