"""The answer to a claim, and the check of its certificate."""

from dataclasses import dataclass, field, replace
from typing import Literal

from sympy import Expr, Symbol

from symmatch.analysis.claims import (
    Claim,
    GivenClaim,
    claim_in,
    claim_of,
    claims_in,
    is_rational,
)
from symmatch.analysis.fields import number_fields
from symmatch.analysis.proofs import in_flows, on_a_line
from symmatch.analysis.proofs.assumptions import (
    cone_under,
    line_under,
)
from symmatch.analysis.proofs.cones import has_edge_flows
from symmatch.analysis.proofs.in_flows import Piece
from symmatch.analysis.proofs.on_a_cone import (
    constant_sign_of,
    difference_on,
    generic_point_of,
    is_a_true_constant,
    parts_to_prove,
)
from symmatch.analysis.proofs.on_a_line import Signs
from symmatch.analysis.proofs.points import fails_at, value_at
from symmatch.data import Fields, HasData
from symmatch.display import Result
from symmatch.labels import Label
from symmatch.models.base import AnyModel, solver_of
from symmatch.models.metric import Key
from symmatch.models.stability.conditions import Point
from symmatch.numbers.symbols.signs import generic_point, sign


@dataclass(frozen=True, repr=False)
class Proof(Result, HasData):
    """The answer to a claim about a model, with the certificate that supports it.

    `prove` returns it. Its method ``check()`` verifies it, and `latex` writes it out as a
    proposition or a counterexample.

    Attributes
    ----------
    status : {"proved", "refuted", "undecided"}
        The answer.
    model : model
        The model that the claim is about.
    claim : SymPy relation
        The claim, with formulas in place of the metrics.
    pieces : tuple
        For a proof in several parameters, the pieces of the stability region on which the sign is
        plain to see. Each is an ordering of the flows. An identity needs none.
    rates : dict or None
        For a refutation, the arrival rate of each class at ``point``.
    reason : str
        Why the claim is undecided. Otherwise it is empty.
    point : dict or None
        For a refutation, stable values of the parameters at which the claim fails.
    signs : certificate or None
        For a proof in one parameter, the fractions that separate the roots of the formula.
    statement : SymPy relation or None
        The claim with symbols in place of the metrics.
    metrics : dict or None
        The key of the metric for each such symbol, such as ``("mean_unmatched", 3)``.
    assuming : tuple of SymPy relations
        The assumptions, with formulas in place of any metrics.
    assumed : tuple
        The same as they were given, each with its ``statement`` and its ``metrics``.
    cuts_the_cone : bool
        Whether a proof in several parameters rests on the linear assumptions.

    Examples
    --------
    >>> import symmatch as sm
    >>> triangle = sm.MatchingModel(sm.graphs.cycle(3), ["x", 1, 1])
    >>> answer = sm.prove(triangle, "L > 3/2")
    >>> answer.status, answer.point, answer.rates
    ('refuted', {x: 1}, {1: 1, 2: 1, 3: 1})
    """

    status: Literal["proved", "refuted", "undecided"]
    model: AnyModel
    claim: Expr
    pieces: tuple[Piece, ...] = ()
    rates: dict[Label, Expr] | None = None
    reason: str = ""
    point: Point | None = None
    signs: Signs | None = field(default=None, repr=False)
    statement: Expr | None = field(default=None, repr=False, compare=False)
    metrics: dict[Symbol, Key] | None = field(default=None, repr=False, compare=False)
    _text: str = field(default="", repr=False, compare=False)  #: the claim, if it was typed
    assuming: tuple[Expr, ...] = ()
    assumed: tuple[GivenClaim, ...] = field(default=(), repr=False, compare=False)
    cuts_the_cone: bool = field(default=False, repr=False)
    #: For a strict claim, the pieces of each face on the closed walls of the cone.
    _on_walls: tuple[tuple[Piece, ...], ...] = field(default=(), repr=False)

    def check(self) -> bool:
        """Verify the answer from the claim and the certificate alone, with no search.

        A refutation is evaluated at its point. A proof in one parameter is checked by Sturm's
        theorem, which its search does not use. The formulas of the metrics are taken as they stand
        in the claim; `check_against_chain` tests those.

        Returns
        -------
        bool
            Whether the certificate establishes the ``status``, under the assumptions for which it
            was made. An undecided claim gives False.

        References
        ----------
        The certificates are the package's own. The sections "The conjecture" and "Claims and
        shapes" of the manual's page on mathematics describe them.

        Examples
        --------
        >>> import symmatch as sm
        >>> from dataclasses import replace
        >>> model = sm.section_six("cycle")
        >>> proof = sm.prove(model, "L >= 315/32")
        >>> proof.check(), replace(proof, claim=model.mean_unmatched() >= 10).check()
        (True, False)
        """
        if self.assuming != tuple(given.relation for given in self.assumed):
            return False
        claim = claim_of(self.model, self.claim)
        claims = [claim]
        if self.statement is not None:  # It is what a page prints, and may have more divisors.
            printed = claim_in(self.model, self.statement, self.metrics or {})
            is_the_same = (printed.difference, printed.sense) == (claim.difference, claim.sense)
            claims = [printed] if is_the_same else [claim, printed]
        assumptions = claims_in(self.model, self.assumed)
        claims = [replace(claim, assuming=assumptions) for claim in claims]
        if self.status == "refuted":
            return all(map(self._is_refutation, claims))
        return self.status == "proved" and all(map(self._is_proof, claims))

    def _fields_(self) -> Fields:
        point = None
        if self.point is not None:
            point = {x: number_fields(value) for x, value in self.point.items()}
        return {
            "status": self.status,
            "model": self.model,
            "claim": self._text or self.claim,
            "assuming": [given.text or given.relation for given in self.assumed],
            "pieces": self.pieces,
            **({"pieces_on_walls": self._on_walls} if self._on_walls else {}),
            "rates": self.rates,
            "reason": self.reason,
            "point": point,
        }

    def _is_refutation(self, claim: Claim) -> bool:
        points = [] if self.point is None else [self.point]
        if self.rates and has_edge_flows(solver_of(self.model).description):
            points.append({self.model.rates[i]: rate for i, rate in self.rates.items()})
        elif self.point is not None and self.rates != rates_at(self.model, self.point):
            return False
        return bool(points) and all(fails_at(self.model, claim, point) for point in points)

    def _is_proof(self, claim: Claim) -> bool:
        model = self.model
        if self.signs is not None:
            stable = line_under(model, claim.assuming)
            if stable is None or not is_rational(model, claim):
                return False
            return on_a_line.is_certificate(model, claim, stable, self.signs)
        if not self.cuts_the_cone:
            claim = replace(claim, assuming=())
        if self.pieces:
            cone = cone_under(model, claim.assuming)
            if cone is None or cone.is_empty or not is_rational(model, claim):
                return False
            cones, certificates = parts_to_prove(model, claim, cone), [self.pieces, *self._on_walls]
            return len(cones) == len(certificates) and all(
                in_flows.is_proof(difference_on(model, claim, part), claim.sense, pieces)
                for part, pieces in zip(cones, certificates)
            )
        if not is_a_true_constant(model, claim):
            return False
        # SymPy's own arithmetic must agree, at a point that has no special relation.
        point = generic_point([claim.difference])
        if claim.assuming and (cone := cone_under(model, claim.assuming)) is not None:
            point = generic_point_of(cone)
        value = value_at(claim.difference, point)
        return value is None or sign(value) == constant_sign_of(model, claim)


def rates_at(model: AnyModel, point: Point) -> dict[Label, Expr]:
    """The arrival rates at some values of the parameters."""
    return {i: rate.xreplace(point) for i, rate in model.rates.items()}
