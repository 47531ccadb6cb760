"""The law of a matching time, read off Z: one term for each facet that holds the class.

With W_i the least coordinate of a partner of i in the integral for Z, the time T_i has the law of
max(W_i, 0), and E[exp(theta W_i)] = Z(alpha + theta e_i) / Z(alpha). Its poles are the slacks of
the facets that hold i, and minus those of the facets that i serves; see docs/mathematics.md.
"""

from sympy import Dummy

from symmatch.models.description import Description
from symmatch.models.steady_state import SteadyState
from symmatch.numbers.functions import Function, Functions
from symmatch.numbers.laurent import Fractions, laurent, principal_part

THETA = Dummy("theta")


class FacetSums:
    """The transform E[exp(theta W_i)] and its poles, for the class at position ``i``.

    The model has no extension, and the field holds `THETA`.
    """

    def __init__(
        self, model: Description, field: Functions, state: SteadyState[Function], i: int
    ) -> None:
        self.field = field
        shifted_rates = list(model.rates)
        shifted_rates[i] += THETA
        shifted_total = state.once(
            ("shifted", i), lambda: field.reduced(state.total_at(shifted_rates))
        )
        _, (at_zero,) = laurent(shifted_total, THETA, field.zero, 1)
        #: Z at the model's own rates.
        self.total = at_zero.factored()
        self.transform = shifted_total / self.total

        label = model.classes[i]
        slacks, above, below = [], [], []
        for facet in model.conditions:
            slack = field.convert(facet.slack)
            slacks.append(slack)
            if label in facet.classes:
                above.append(slack)
            if label in facet.partners:
                below.append(-slack)
        #: The poles above 0, one for each distinct slack of a facet that holds the class.
        self.above = self._distinct(above)
        #: The poles below 0, from the facets that the class serves.
        self.below = self._distinct(below)
        #: What is positive at all stable rates.
        self.positive = [self.total, *slacks]

    def _distinct(self, poles: list[Function]) -> list[Function]:
        distinct: list[Function] = []
        for pole in poles:
            if not any(self.field.is_zero(pole - other) for other in distinct):
                distinct.append(pole)
        return distinct

    def principal_parts(self, poles: list[Function], power: int) -> Fractions:
        """The partial fractions of transform / theta**power at these poles.

        Equal slacks make one multiple pole, and a pole that cancels is left out.
        """
        quotient = self.transform / self.field.convert(THETA) ** power
        fractions = []
        for pole in poles:
            coefficients = principal_part(quotient, THETA, pole)
            if coefficients:
                fractions.append((pole, coefficients))
        return fractions


def log_slope(value: Function) -> list[Function]:
    """The derivative of log(value) in `THETA` at 0, as one term for each factor that holds it."""
    field = value.field
    terms = []
    for factor, power in value.pieces():
        _, (at_zero, slope) = laurent(field.lift(factor), THETA, field.zero, 2)
        if slope:
            terms.append(field.whole(power) * slope / at_zero)
    return terms
