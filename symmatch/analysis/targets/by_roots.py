"""Where a claim about rational functions holds, from their signs between their real roots."""

import sympy
from sympy import Expr

from symmatch.analysis.claims import Sense, claim_in, is_rational, stated
from symmatch.analysis.metrics.point_values import PointValues
from symmatch.analysis.proofs.points import divisors_of
from symmatch.analysis.targets.line import Stretch, set_of
from symmatch.errors import InputError, NotApplicableError, UndefinedError, UnstableError
from symmatch.models.base import AnyModel, solver_of, with_arithmetic
from symmatch.models.composite import sign_of_ball
from symmatch.models.metric import Quantity
from symmatch.numbers.functions import Functions, variables_of
from symmatch.numbers.symbols.sign_charts import SignChart
from symmatch.numbers.univariate import Ratio, sign_of

_NOT_RATIONAL = "Exact end points need a claim that is a rational function of the parameter."


def _holds_at(model: AnyModel, at: Expr, margin: Quantity, sense: Sense) -> bool:
    """Where a divisor is 0, a mean over no arrivals may still have a value in the model itself."""
    try:
        sign = sign_of_ball(PointValues(model, at).ball(margin))
    except (InputError, UnstableError, UndefinedError):
        return False
    return sign is not None and sense.allows(sign)


def where_exactly(model: AnyModel, text: str, margin: Quantity, stable: sympy.Set) -> sympy.Set:
    """The stable values at which a claim holds. It is refused unless the claim is rational."""
    (x,) = model.parameters
    model = with_arithmetic(model)
    description = solver_of(model).description
    description.require_rational("Solving a claim exactly")
    has_exponentials = any(term.metric.exactly is not None for term in margin.basic_terms)
    if has_exponentials or variables_of(description.inputs) != (x,):
        raise NotApplicableError(_NOT_RATIONAL)
    given = stated(model, text)
    claim = claim_in(model, given.statement, given.metrics)
    if not is_rational(model, claim):
        raise NotApplicableError(_NOT_RATIONAL)

    function = Ratio.of(Functions([x], model.budget).convert(claim.difference))
    poles = divisors_of(claim, x) * function.below
    chart = SignChart([function.above, poles], x, stable, model.budget)
    stretches = []
    for k, sample in enumerate(chart.samples):
        cell_sign = sign_of(function.at(sample))
        holds = chart.cell_is_inside[k] and claim.sense.allows(cell_sign) and not poles.is_zero()
        stretches.append(Stretch(chart.point(k - 1), chart.point(k), holds))
        if k == len(chart.roots):
            break
        root, at = chart.roots[k], chart.point(k)
        if not chart.root_is_inside[k]:
            holds = False
        elif root.is_root_of(poles):
            holds = at.is_Rational and _holds_at(model, at, margin, claim.sense)
        else:
            holds = claim.sense.allows(0 if root.is_root_of(function.above) else cell_sign)
        stretches.append(Stretch(at, at, holds))
    return set_of(stretches, x)
