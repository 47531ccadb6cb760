"""The answer to a claim, and the order in which the ways to it are tried."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import Any, Literal

from sympy import Expr, Symbol
from sympy.logic.boolalg import BooleanAtom

from symmatch.analysis.fields import number_fields
from symmatch.analysis.proofs import in_flows, on_a_line
from symmatch.analysis.proofs.claims import Claim, Sense, claim_in, claim_of, stated
from symmatch.analysis.proofs.cones import Cone, cone_of, has_edge_flows
from symmatch.analysis.proofs.in_flows import FailingFlows, Piece
from symmatch.analysis.proofs.on_a_line import Signs
from symmatch.analysis.proofs.points import fails_at, search, value_at
from symmatch.analysis.stability.region import stable_interval
from symmatch.data import Fields, HasData
from symmatch.display import Result
from symmatch.errors import BudgetError, NotApplicableError
from symmatch.labels import Label
from symmatch.models.base import AnyModel, solver_of, with_arithmetic
from symmatch.models.metric import Key
from symmatch.models.stability.conditions import Point
from symmatch.numbers.functions import Functions, variables_of
from symmatch.numbers.rationals import to_sympy
from symmatch.numbers.symbols.assumptions import is_allowed
from symmatch.numbers.symbols.printing import to_text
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

    def check(self) -> bool:
        """Verify the answer from the claim and the certificate alone, with no search.

        A refutation is evaluated at its point. A proof in one parameter is checked by Sturm's
        theorem, which its search does not use. The formulas of the metrics are taken as they stand
        in the claim; `check_against_chain` tests those.

        Returns
        -------
        bool
            Whether the certificate establishes the ``status``. An undecided claim gives False.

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
        claim = claim_of(self.model, self.claim)
        claims = [claim]
        if self.statement is not None:  # It is what a page prints, and may have more divisors.
            printed = claim_in(self.model, self.statement, self.metrics or {})
            is_the_same = (printed.difference, printed.sense) == (claim.difference, claim.sense)
            claims = [printed] if is_the_same else [claim, printed]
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
            "pieces": self.pieces,
            "rates": self.rates,
            "reason": self.reason,
            "point": point,
        }

    def _is_refutation(self, claim: Claim) -> bool:
        points = [] if self.point is None else [self.point]
        if self.rates and has_edge_flows(solver_of(self.model).description):
            points.append({self.model.rates[i]: rate for i, rate in self.rates.items()})
        elif self.point is not None and self.rates != _rates_at(self.model, self.point):
            return False
        return bool(points) and all(fails_at(self.model, claim, point) for point in points)

    def _is_proof(self, claim: Claim) -> bool:
        model = self.model
        description = solver_of(model).description
        if self.signs is not None:
            stable = stable_interval(description)
            if stable is None or _irrational_part(model, claim) is not None:
                return False
            return on_a_line.is_certificate(model, claim, stable, self.signs)
        if self.pieces:
            cone = cone_of(description)
            if cone is None or _irrational_part(model, claim) is not None:
                return False
            if cone.closed_walls and claim.sense is Sense.POSITIVE:
                return False
            function = in_flows.difference_in_flows(cone, claim.difference, model.budget)
            return in_flows.is_proof(function, claim.sense, self.pieces)
        constant_sign = _constant_sign(model, claim)
        if constant_sign is None or not claim.sense.allows(constant_sign):
            return False
        # SymPy's own arithmetic must agree, at a point that has no special relation.
        value = value_at(claim.difference, generic_point([claim.difference]))
        return value is None or sign(value) == constant_sign


def _irrational_part(model: AnyModel, claim: Claim) -> Expr | None:
    """What keeps a claim from being a rational function of the parameters, if anything."""
    formulas = [claim.difference, *claim.divisors]
    others = [part for part in variables_of(formulas) if part not in model.parameters]
    return others[0] if others else None


def _constant_sign(model: AnyModel, claim: Claim) -> int | None:
    """The sign of the difference, if that is the same number at all rates."""
    if claim.difference.is_number:
        return sign(claim.difference)
    description = solver_of(model).description
    if has_edge_flows(description) and _irrational_part(model, claim) is None:
        cone = cone_of(description)
        assert cone is not None
        # The difference is shorter in the flows than in the rates.
        function = in_flows.difference_in_flows(cone, claim.difference, model.budget)
        return function.field.sign(function)
    numbers = Functions([claim.difference], model.budget)
    return numbers.sign(numbers.convert(claim.difference))


def _refuted(undecided: Proof, point: Point) -> Proof:
    return replace(
        undecided, status="refuted", point=point, rates=_rates_at(undecided.model, point)
    )


def _rates_at(model: AnyModel, point: Point) -> dict[Label, Expr]:
    return {i: rate.xreplace(point) for i, rate in model.rates.items()}


def _refuted_at_one_of(undecided: Proof, claim: Claim, points: Iterable[Point]) -> Proof:
    """For a claim that is false at some real values, which the symbols may exclude."""
    for point in points:
        if fails_at(undecided.model, claim, point):
            return _refuted(undecided, point)
    reason = (
        "A proof would cover real values that the declarations of the symbols exclude, and the "
        "claim is false at some of those."
    )
    return replace(undecided, reason=reason)


def _in_one_parameter(undecided: Proof, claim: Claim) -> Proof:
    (x,) = undecided.model.parameters
    stable = stable_interval(solver_of(undecided.model).description)
    if stable is None:
        return replace(undecided, reason=f"The stable values of {x} are not known exactly.")
    outcome = on_a_line.decide(undecided.model, claim, stable)
    if isinstance(outcome, Signs):
        return replace(undecided, status="proved", signs=outcome)
    if is_allowed({x: outcome.value}):
        return _refuted(undecided, {x: outcome.value})
    return _refuted_at_one_of(undecided, claim, [{x: value} for value in outcome.others])


def _on_closed_walls(undecided: Proof, claim: Claim, cone: Cone) -> Proof:
    """For a strict claim that holds inside. Unlike a weak one, it need not hold on a wall."""
    if _is_a_true_constant(undecided.model, claim):
        return replace(undecided, status="proved")
    for point in cone.points_on_walls():
        if fails_at(undecided.model, claim, point):
            return _refuted(undecided, point)
    return replace(
        undecided,
        reason="It holds inside the stable region, but its sides may be equal on a wall that "
        "belongs to that region. Claim >= or <= instead.",
    )


def _in_several(undecided: Proof, claim: Claim) -> Proof:
    """An inequality in several parameters."""
    model = undecided.model
    cone = cone_of(solver_of(model).description)
    if cone is None:
        if _is_a_true_constant(model, claim):
            return replace(undecided, status="proved")
        reason = (
            "In several parameters, an inequality needs rates that are affine in them, and that "
            "change whenever the parameters do."
        )
        return replace(undecided, reason=f"{reason} Give values for all the parameters but one.")
    function = in_flows.difference_in_flows(cone, claim.difference, model.budget)
    outcome = in_flows.decide(function, claim.sense, model.budget)
    if isinstance(outcome, FailingFlows):
        point = cone.point([to_sympy(flow) for flow in outcome.flows])
        if is_allowed(point):
            return _refuted(undecided, point) if fails_at(model, claim, point) else undecided
        unit = math.lcm(*(value.q for value in point.values()))
        in_whole_numbers = {x: unit * value for x, value in point.items()}
        return _refuted_at_one_of(undecided, claim, [in_whole_numbers])
    if cone.closed_walls and claim.sense is Sense.POSITIVE:
        return _on_closed_walls(undecided, claim, cone)
    return replace(undecided, status="proved", pieces=tuple(outcome))


def _is_a_true_constant(model: AnyModel, claim: Claim) -> bool:
    constant_sign = _constant_sign(model, claim)
    return constant_sign is not None and claim.sense.allows(constant_sign)


def _by_algebra(undecided: Proof, claim: Claim) -> Proof:
    """The answer that the formula itself gives. What it leaves undecided goes to a search."""
    model = undecided.model
    irrational = _irrational_part(model, claim)
    is_rational = irrational is None and not claim.difference.is_number
    if is_rational and len(model.parameters) > 1 and claim.sense is not Sense.ZERO:
        return _in_several(undecided, claim)
    constant_sign = _constant_sign(model, claim)
    if constant_sign is not None:
        is_true = claim.sense.allows(constant_sign)
        return replace(undecided, status="proved") if is_true else undecided
    if is_rational and len(model.parameters) == 1:
        return _in_one_parameter(undecided, claim)
    if irrational is not None:
        reason = f"The claim holds {to_text(irrational)[:60]}, and so is no rational function."
        return replace(undecided, reason=reason)
    return undecided


def prove(model: AnyModel, claim: Any) -> Proof:
    """Prove or refute a claim, such as ``L >= 3/2``, at all the stable rates where it has a value.

    In one parameter, a claim about rational formulas is always decided. So is an equality in any
    number of them, if the formulas fit the budget. An inequality in several is tried in the flows,
    which are positive weights that span the stability region (see `edge_flows`), and covers the
    stable rates that are positive. What is neither proved nor refuted within the model's budget is
    "undecided". So is a claim that fails only at values which its symbols are declared not to take.

    Parameters
    ----------
    model : model of any kind
        It has exact results. Its parameters are what the claim ranges over.
    claim : str or SymPy relation
        Two formulas with ``>=``, ``>``, ``=``, ``<`` or ``<=`` between them. A text may name the
        metrics: L is the mean number of unmatched items, L_2 that of class 2, T_2 its mean matching
        time, omega_2 its probability of waiting, m_1_2 the matching rate of an edge, and empty the
        probability that nothing waits. In SymPy, write ``Eq`` for an equality.

    Returns
    -------
    Proof
        Its ``status`` is "proved", "refuted" or "undecided". A refutation has a stable ``point``
        and the ``rates`` there, a proof in several parameters has its ``pieces``, and an undecided
        claim has a ``reason``. Its method ``check()`` verifies the answer.

    Raises
    ------
    InputError
        If the claim cannot be read, or holds a symbol that the model lacks.
    UnstableError
        If the model has no steady state.
    NotApplicableError
        If the model has only floats.
    BudgetError
        If a metric that the claim names is itself past the model's budget.

    References
    ----------
    The method is the package's own. The sections "The conjecture" and "Claims and shapes" of the
    manual's page on mathematics describe it. It proves a conjecture in a footnote of Comte (2021),
    Section 5.1.

    Examples
    --------
    >>> import symmatch as sm
    >>> triangle = sm.MatchingModel(sm.graphs.cycle(3))
    >>> sm.prove(triangle, 4 * triangle.empty_probability() <= 1).status
    'proved'
    >>> sm.prove(sm.section_six("cycle"), "L > 315/32").point
    {rho: 1/2}
    """
    solver = solver_of(model, "prove")
    solver.description.require_exact("A proof")
    if model.is_numeric and isinstance(claim, BooleanAtom):
        raise NotApplicableError("A comparison of floats proves nothing. Leave out numeric().")
    model = with_arithmetic(model)
    solver.stable_point()
    given = stated(model, claim)
    signed = claim_in(model, given.statement, given.metrics)
    undecided = Proof(
        "undecided",
        model,
        given.relation,
        statement=given.statement,
        metrics=given.metrics,
        _text=claim if isinstance(claim, str) else "",
    )

    # An equality that is false fails almost everywhere, which needs no algebra to see.
    point = search(model, signed, is_brief=True) if signed.sense is Sense.ZERO else None
    if point is not None:
        return _refuted(undecided, point)
    try:
        proof = _by_algebra(undecided, signed)
    except (BudgetError, NotApplicableError) as refusal:
        proof = replace(undecided, reason=str(refusal))
    if proof.status != "undecided":
        return proof
    point = search(model, signed)
    if point is not None:
        return _refuted(undecided, point)
    return replace(proof, reason=f"{proof.reason} No point was found at which it fails.".strip())
