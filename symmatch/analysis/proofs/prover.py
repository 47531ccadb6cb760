"""The order in which the ways to prove or refute a claim are tried."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

from sympy import S
from sympy.logic.boolalg import BooleanAtom

from symmatch.analysis.claims import (
    Claim,
    Sense,
    assumed,
    claim_in,
    claims_in,
    irrational_part,
    stated,
)
from symmatch.analysis.proofs import in_flows, on_a_line
from symmatch.analysis.proofs.assumptions import (
    cone_under,
    cutting,
    leave_nothing,
    line_under,
    points_under,
)
from symmatch.analysis.proofs.in_flows import FailingFlows
from symmatch.analysis.proofs.on_a_cone import (
    constant_sign_of,
    difference_on,
    has_a_value_on,
    is_a_true_constant,
    parts_to_prove,
)
from symmatch.analysis.proofs.on_a_line import Signs
from symmatch.analysis.proofs.points import fails_at, search
from symmatch.analysis.proofs.proof import Proof, rates_at
from symmatch.errors import BudgetError, InputError, NotApplicableError
from symmatch.models.base import AnyModel, solver_of, with_arithmetic
from symmatch.models.stability.conditions import Point
from symmatch.numbers.rationals import to_sympy
from symmatch.numbers.symbols.assumptions import is_allowed
from symmatch.numbers.symbols.printing import to_text

_NO_CONE = (
    "In several parameters, an inequality or an assumption needs rates that are affine in them, "
    "and that change whenever the parameters do. Give values for all the parameters but one."
)
_NO_VALUE = "The claim divides by something that is 0 wherever the assumptions hold."


def _refuted(undecided: Proof, point: Point) -> Proof:
    return replace(undecided, status="refuted", point=point, rates=rates_at(undecided.model, point))


def _refuted_at_one_of(undecided: Proof, claim: Claim, points: Sequence[Point]) -> Proof:
    """For a claim that is false at the first point, which symbols or assumptions may exclude."""
    for point in points:
        if fails_at(undecided.model, claim, point):
            return _refuted(undecided, point)
    if is_allowed(points[0]):
        return undecided
    reason = (
        "A proof would cover real values that the declarations of the symbols exclude, and the "
        "claim is false at some of those."
    )
    return replace(undecided, reason=reason)


def _in_one_parameter(undecided: Proof, claim: Claim) -> Proof:
    (x,) = undecided.model.parameters
    stable = line_under(undecided.model, claim.assuming)
    if stable is None:
        return replace(undecided, reason=f"The stable values of {x} are not known exactly.")
    outcome = on_a_line.decide(undecided.model, claim, stable)
    if isinstance(outcome, Signs):
        if stable.is_FiniteSet and len(outcome.gaps) == len(stable):
            raise InputError(_NO_VALUE)
        return replace(undecided, status="proved", signs=outcome)
    points = [{x: value} for value in (outcome.value, *outcome.others)]
    return _refuted_at_one_of(undecided, claim, points)


def _on_a_cone(undecided: Proof, claim: Claim, linear: Sequence[Claim]) -> Proof:
    """A rational claim in several parameters, on the cone that some of its assumptions cut."""
    model = undecided.model
    proved = replace(undecided, status="proved", cuts_the_cone=bool(linear))
    on_the_cone = replace(claim, assuming=tuple(linear))
    needs_cone = claim.sense is not Sense.ZERO or bool(linear)
    cone = cone_under(model, linear) if needs_cone else None
    if linear and cone is not None and not has_a_value_on(model, claim, cone):
        raise InputError(_NO_VALUE)
    if cone is None or claim.sense is Sense.ZERO:
        if is_a_true_constant(model, on_the_cone):
            return replace(proved, cuts_the_cone=bool(linear) and cone is not None)
        return replace(undecided, reason=_NO_CONE) if needs_cone and cone is None else undecided
    certificates = []
    for part in parts_to_prove(model, claim, cone):
        outcome = in_flows.decide(difference_on(model, claim, part), claim.sense, model.budget)
        if isinstance(outcome, FailingFlows):
            point = part.point([to_sympy(flow) for flow in outcome.flows])
            unit = math.lcm(*(value.q for value in point.values()))
            in_whole_numbers = {x: unit * value for x, value in point.items()}
            return _refuted_at_one_of(undecided, claim, [point, in_whole_numbers])
        certificates.append(tuple(outcome))
    return replace(proved, pieces=certificates[0], _on_walls=tuple(certificates[1:]))


def _in_several(undecided: Proof, claim: Claim) -> Proof:
    """A cut may leave more rays than the budget allows, and the claim may not need it."""
    linear = cutting(undecided.model, claim.assuming)
    try:
        return _on_a_cone(undecided, claim, linear)
    except BudgetError:
        if linear and (proof := _on_a_cone(undecided, claim, [])).status != "undecided":
            return proof
        raise


def _by_algebra(undecided: Proof, claim: Claim) -> Proof:
    """The answer that the formula itself gives. What it leaves undecided goes to a search."""
    model = undecided.model
    irrational = irrational_part(model, claim)
    is_a_function = irrational is None and not claim.difference.is_number
    try:
        if is_a_function and len(model.parameters) > 1:
            return _in_several(undecided, claim)
        constant_sign = constant_sign_of(model, replace(claim, assuming=()))
        if constant_sign is not None:
            is_true = claim.sense.allows(constant_sign)
            return replace(undecided, status="proved") if is_true else undecided
        if is_a_function:
            return _in_one_parameter(undecided, claim)
    except (BudgetError, NotApplicableError) as refusal:
        return replace(undecided, reason=str(refusal))
    if irrational is not None:
        reason = f"The claim holds {to_text(irrational)[:60]}, and so is no rational function."
        return replace(undecided, reason=reason)
    return undecided


def _is_never_met(undecided: Proof, assumptions: Sequence[Claim]) -> bool:
    """Whether the opposite of one assumption follows from the others."""
    for k, assumption in enumerate(assumptions):
        others = (*assumptions[:k], *assumptions[k + 1 :])
        sense = Sense.NOT_NEGATIVE if assumption.sense is Sense.POSITIVE else Sense.POSITIVE
        for side in (-1, 1) if assumption.sense is Sense.ZERO else (-1,):
            opposite = Claim(side * assumption.difference, sense, assumption.divisors, others)
            try:
                if _by_algebra(undecided, opposite).status == "proved":
                    return True
            except InputError:  # It has no value where the others hold.
                return True
    return False


def _points_that_meet(undecided: Proof, assumptions: Sequence[Claim]) -> list[Point]:
    """Stable points that meet the assumptions. If there are provably none, that is an error."""
    model = undecided.model
    is_empty = False
    with suppress(BudgetError):
        is_empty = leave_nothing(model, assumptions)
    if not is_empty:
        if points := points_under(model, assumptions):
            return points
        false = Claim(S.NegativeOne, Sense.ZERO, assuming=tuple(assumptions))
        if (point := search(model, false)) is not None:
            return [point]
        if not _is_never_met(undecided, assumptions):
            return []
    relations = " and ".join(map(str, undecided.assumed))
    if not model.parameters:
        raise InputError(f"At the rates of the model it is false that {relations}.")
    rates = "stable rates that are positive" if model.parameters[1:] else "stable rates"
    raise InputError(
        f"There are no {rates} at which {relations}, so any claim would hold. Change an assumption."
    )


def _why_undecided(proof: Proof, claim: Claim) -> str:
    model = proof.model
    used = cutting(model, claim.assuming)
    unused = [given for given, each in zip(proof.assumed, claim.assuming) if each not in used]
    sentences = [proof.reason] if proof.reason else []
    if unused and model.parameters:
        kind = "linear" if model.parameters[1:] else "rational"
        sentences.append(
            f"A proof can use only assumptions that are {kind} in the parameters, with fractions "
            f"for their numbers, and so not {' or '.join(map(str, unused))}."
        )
    return " ".join([*sentences, "No point was found at which it fails."])


def prove(model: AnyModel, claim: Any, *, assuming: Any = None) -> Proof:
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
    assuming : str, SymPy relation or collection of them, optional
        Relations, written like the claim, that restrict it to the rates at which they hold. A proof
        uses those that are rational in one parameter, or linear in several. A refutation meets all.

    Returns
    -------
    Proof
        Its ``status`` is "proved", "refuted" or "undecided". A refutation has a stable ``point``
        and the ``rates`` there, a proof in several parameters has its ``pieces``, and an undecided
        claim has a ``reason``. Its method ``check()`` verifies the answer.

    Raises
    ------
    InputError
        If the claim cannot be read, or holds a symbol that the model lacks, or if no stable rates
        meet the assumptions.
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
    >>> sm.prove(triangle, "L_1 >= L_2", assuming="alpha_1 >= alpha_2").status
    'proved'
    """
    solver = solver_of(model, "prove")
    solver.description.require_exact("A proof")
    if model.is_numeric and isinstance(claim, BooleanAtom):
        raise NotApplicableError("A comparison of floats proves nothing. Leave out numeric().")
    model = with_arithmetic(model)
    solver.stable_point()
    given, assumptions = stated(model, claim), assumed(model, assuming)
    signed = claim_in(model, given.statement, given.metrics)
    undecided = Proof(
        "undecided",
        model,
        given.relation,
        statement=given.statement,
        metrics=given.metrics,
        _text=given.text,
        assuming=tuple(assumption.relation for assumption in assumptions),
        assumed=assumptions,
    )
    signed = replace(signed, assuming=claims_in(model, undecided.assumed))
    starts = _points_that_meet(undecided, signed.assuming) if assumptions else []
    if assumptions and not starts:
        return replace(undecided, reason="No stable point was found that meets the assumptions.")

    # An equality that is false fails almost everywhere, which needs no algebra to see.
    point = search(model, signed, starts, is_brief=True) if signed.sense is Sense.ZERO else None
    if point is not None:
        return _refuted(undecided, point)
    proof = _by_algebra(undecided, signed)
    if proof.status != "undecided":
        return proof
    point = search(model, signed, starts)
    if point is not None:
        return _refuted(undecided, point)
    return replace(proof, reason=_why_undecided(proof, signed))
