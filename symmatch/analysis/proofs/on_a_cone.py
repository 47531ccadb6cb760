"""A claim on the cone of several parameters: what both its proof and the check of that need."""

from sympy import Rational, prime

from symmatch.analysis.claims import Claim, Sense, is_rational
from symmatch.analysis.proofs import in_flows
from symmatch.analysis.proofs.assumptions import cone_under
from symmatch.analysis.proofs.cones import Cone, has_edge_flows
from symmatch.analysis.proofs.points import value_at
from symmatch.models.base import AnyModel, solver_of
from symmatch.models.stability.conditions import Point
from symmatch.numbers.functions import Function, Functions
from symmatch.numbers.symbols.signs import sign


def generic_point_of(cone: Cone) -> Point:
    """A point inside a cone, with no special relation between its weights."""
    return cone.point([Rational(prime(k + 10), 31) for k in range(len(cone.rays))])


def difference_on(model: AnyModel, claim: Claim, cone: Cone) -> Function:
    """The difference of its sides, in the weights of a cone."""
    return in_flows.difference_in_flows(cone, claim.difference, model.budget)


def has_a_value_on(model: AnyModel, claim: Claim, cone: Cone) -> bool:
    """Whether none of its divisors is 0 throughout, as one may be on a wall."""
    point = generic_point_of(cone)
    for divisor in claim.divisors:  # The inner ones come first.
        if value_at(divisor, point) in (None, 0):
            function = in_flows.difference_in_flows(cone, divisor, model.budget)
            if function.field.is_zero(function):
                return False
    return True


def parts_to_prove(model: AnyModel, claim: Claim, cone: Cone) -> list[Cone]:
    """The inside, from which a weak claim extends to the walls. A strict one needs each face."""
    faces = cone.faces() if claim.sense is Sense.POSITIVE else []
    return [cone, *(face for face in faces if has_a_value_on(model, claim, face))]


def constant_sign_of(model: AnyModel, claim: Claim) -> int | None:
    """The sign of the difference, if that is one number wherever the linear assumptions hold."""
    if claim.difference.is_number:
        return sign(claim.difference)
    has_cone = bool(claim.assuming) or has_edge_flows(solver_of(model).description)
    if has_cone and is_rational(model, claim):
        cone = cone_under(model, claim.assuming)
        if cone is not None and not cone.is_empty:
            # The difference is shorter in the flows than in the rates.
            function = difference_on(model, claim, cone)
            return function.field.sign(function)
    numbers = Functions([claim.difference], model.budget)
    return numbers.sign(numbers.convert(claim.difference))


def is_a_true_constant(model: AnyModel, claim: Claim) -> bool:
    """Whether its difference is one number, of a sign that it allows."""
    constant_sign = constant_sign_of(model, claim)
    return constant_sign is not None and claim.sense.allows(constant_sign)
