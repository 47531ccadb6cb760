"""The change of variables in a proof in several parameters, for a reader who wants to follow it."""

from dataclasses import dataclass

from sympy import Expr, S, Symbol

from symmatch.analysis.claims import claim_of, claims_in
from symmatch.analysis.proofs.assumptions import cone_under
from symmatch.analysis.proofs.cones import has_edge_flows
from symmatch.analysis.proofs.proof import Proof
from symmatch.labels import in_list
from symmatch.models.base import solver_of
from symmatch.numbers.functions import Functions
from symmatch.numbers.symbols.expressions import substitute
from symmatch.numbers.symbols.labelled import symbol_named
from symmatch.numbers.symbols.names import Names

_MOST_WEIGHTS = 6  # In more, the difference is too long to read.
_MOST_TERMS = 40


@dataclass(frozen=True)
class Rewriting:
    """The stable ``parameters`` in positive ``weights``, which may be the flows on the edges.

    The ``difference`` of the claim's sides is in those weights too, or None if it is long.
    """

    weights: list[Symbol]
    are_edge_flows: bool
    parameters: dict[Expr, Expr]
    difference: Expr | None
    has_closed_walls: bool


def rewriting_of(proof: Proof, names: Names) -> Rewriting:
    """The change of variables in a proof with pieces. Its symbols differ from these ``names``."""
    model = proof.model
    description = solver_of(model).description
    cone = cone_under(model, claims_in(model, proof.assumed if proof.cuts_the_cone else ()))
    assert cone is not None
    are_edge_flows = has_edge_flows(description) and not proof.cuts_the_cone
    if are_edge_flows:  # Not m, since these flows need not be the matching rates.
        letter = names.letter("f", "g")
        subscripts = [f"{in_list(i)},{in_list(j)}" for i, j in description.edges]
    else:
        letter = names.letter("t", "w")
        subscripts = [str(k + 1) for k in range(len(cone.rays))]
    weights = [symbol_named(f"{letter}_{subscript}") for subscript in subscripts]
    parameters = cone.point(weights)

    difference = None
    if len(weights) <= _MOST_WEIGHTS:
        field = Functions(weights, model.budget, dict.fromkeys(weights, S.One))
        in_rates = claim_of(model, proof.claim).difference
        function = field.reduced(field.convert(substitute(in_rates, parameters)))
        if sum(len(polynomial) for polynomial, _ in function.pieces()) <= _MOST_TERMS:
            difference = field.expression(function)
    return Rewriting(weights, are_edge_flows, parameters, difference, bool(cone.faces()))
