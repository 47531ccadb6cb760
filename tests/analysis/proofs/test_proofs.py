"""Claims, their proofs and their counterexamples."""

import dataclasses

import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st
from sympy import Rational

import symmatch as sm
from tests.helpers import at, models_on_a_line, numbers, paw, triangle

rho, x = sympy.symbols("rho x")


def test_the_conjecture_is_proved_and_its_certificate_is_needed():
    model = paw()
    proof = sm.prove(model, model.mean_unmatched() >= Rational(3, 2))
    assert (proof.status, len(proof.pieces), proof.check()) == ("proved", 24, True)
    assert not dataclasses.replace(proof, pieces=proof.pieces[1:]).check()
    assert not dataclasses.replace(proof, pieces=((),)).check()
    assert not dataclasses.replace(proof, claim=model.mean_unmatched() >= Rational(8, 5)).check()


@pytest.mark.parametrize("bound", numbers("8/5 1500001/1000000"))
def test_a_false_bound_is_refuted(bound):
    model = paw()
    proof = sm.prove(model, model.mean_unmatched() >= bound)
    assert proof.status == "refuted" and proof.check()
    assert sm.is_stable(paw(proof.rates))
    assert at(model.mean_unmatched(), model, proof.rates) < bound


def test_a_proof_past_the_budget_is_undecided():
    model = sm.MatchingModel(sm.graphs.house(), budget=0.1)
    proof = sm.prove(model, model.mean_unmatched() >= 1)
    assert proof.status == "undecided" and "budget" in proof.reason and not proof.check()


def test_claims_that_cannot_be_tried():
    model = paw()
    with pytest.raises(sm.InputError, match="sympy.Eq"):
        sm.prove(model, model.mean_unmatched() == 1)
    with pytest.raises(sm.InputError, match="one relation"):
        sm.prove(model, "1 < L < 2")
    with pytest.raises(sm.InputError, match="no L_9"):
        sm.prove(model, "L_9 > 0")
    with pytest.raises(sm.InputError, match="another name"):
        sm.prove(paw([2, 2, 3, "L"]), "L > 0")
    with pytest.raises(sm.NotApplicableError):
        sm.prove(paw("degree", abandonment=1), "L > 0")
    with pytest.raises(sm.InputError, match="holds x"):
        sm.prove(model, model.mean_unmatched() >= sympy.Symbol("x"))


def test_the_least_value_on_the_cycle_is_a_bound_but_no_strict_one():
    model = sm.section_six("cycle")
    bound = sm.prove(model, model.mean_unmatched() >= Rational(315, 32))
    assert (bound.status, bound.check(), bound.signs.zeros) == ("proved", True, (Rational(1, 2),))
    strict = sm.prove(model, model.mean_unmatched() > Rational(315, 32))
    assert (strict.status, strict.check(), strict.point) == ("refuted", True, {rho: Rational(1, 2)})
    assert sm.MatchingModel(model.graph, strict.rates).mean_unmatched() == Rational(315, 32)


def test_half_of_all_arrivals_wait_on_the_diamond():
    model = sm.MatchingModel(sm.graphs.diamond())
    waiting = sum(rate * model.waiting_probability(i) for i, rate in model.rates.items())
    for claim in ("omega = 1/2", sympy.Eq(2 * waiting, sum(model.rates.values()))):
        proof = sm.prove(model, claim)
        assert proof.status == "proved" and proof.check()
    false = sm.prove(model, "omega_1 = 1/2")
    assert false.status == "refuted" and false.check()
    assert sm.MatchingModel(model.graph, false.rates).waiting_probability(1) != Rational(1, 2)
    assert not dataclasses.replace(false, status="proved").check()


def test_a_certificate_in_one_parameter_cannot_be_forged():
    model = sm.section_six("cycle")
    proof = sm.prove(model, "L >= 315/32")
    fewer = dataclasses.replace(proof.signs, samples=proof.signs.samples[1:])
    assert not dataclasses.replace(proof, signs=fewer).check()
    assert not dataclasses.replace(proof, signs=None).check()
    assert not dataclasses.replace(proof, claim=model.mean_unmatched() > Rational(315, 32)).check()
    unstable = dataclasses.replace(proof, status="refuted", point={rho: Rational(3, 2)})
    assert not unstable.check()


def test_a_strict_claim_may_fail_at_one_irrational_point_alone():
    model = paw([2, 2, 3, x])
    touching = (x**3 - 2) ** 2 * model.mean_unmatched()
    assert sm.prove(model, touching >= 0).status == "proved"
    proof = sm.prove(model, touching > 0)
    assert proof.status == "refuted" and proof.check()
    assert sympy.minimal_polynomial(proof.point[x], x) == x**3 - 2


def test_a_counterexample_of_high_degree_is_checked():
    model = sm.section_six("racket")
    proof = sm.prove(model, sympy.factor(model.mean_unmatched().diff(rho)) ** 2 > 0)
    assert proof.check() and float(proof.point[rho]) == pytest.approx(0.672035383331)


@pytest.mark.parametrize(
    ("model", "claim", "status"),
    [
        (sm.ServerPool(sm.skills.n_model()), "L_1 >= lambda_1/(mu_1 + mu_2)", "proved"),
        (sm.ServerPool({1: [1]}, "rho", 1), "L = rho/(1 - rho)", "proved"),
        (sm.ServerPool({1: [1]}, "rho", 1), "L < 100", "refuted"),
        (sm.CallCenter({1: [1]}, "a", 1, 2), "waiting_probability < a/3", "refuted"),
        (sm.CallCenter({1: [1]}, "a", 1, 2), "waiting_probability <= a/2", "proved"),
        (sm.BipartiteModel(sm.skills.ring(3), 1, 1), "empty = 1/2", "proved"),
        (sm.OrderIndependentQueue({1: "rho"}, len, lambda c: len(c) < 3), "L < 2", "proved"),
        (triangle(["a", "b", 1]), "empty <= 1/4", "proved"),
        (triangle(["a", "b", 1]), "empty < 1/4", "refuted"),
        (triangle(None), "L > 1", "proved"),
        (triangle([1, 1, "x"], capacity=2), "L < 2", "proved"),
        (triangle([1, 1, "sqrt(2)"]), "empty < 1/4", "proved"),
        (triangle([1, 1, "sqrt(2)*x"]), "L < 2", "refuted"),
        (triangle([1, 1, "x"], patience="deadline(1)"), "empty > 0", "undecided"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_every_kind_of_model(model, claim, status):
    proof = sm.prove(model, claim)
    assert (proof.status, proof.check()) == (status, status != "undecided")
    assert bool(proof.reason) == (status == "undecided")


@settings(max_examples=15)
@given(models_on_a_line(), st.fractions(0.5, 2, max_denominator=20))
def test_in_one_parameter_a_claim_is_decided_as_its_values_bear_out(model, factor):
    bound = model.subs({x: 0}).mean_unmatched() * Rational(factor)
    proof = sm.prove(model, f"L > {bound}")
    assert proof.check()
    if proof.status == "refuted":
        assert model.mean_unmatched().subs(proof.point).evalf(30) <= bound + 1e-20
    else:
        for k in range(-20, 21):
            point = {x: Rational(k, 4)}
            if point[x] in proof.signs.stable:
                assert model.subs(point).mean_unmatched() > bound


def test_a_strict_claim_must_hold_on_the_walls_that_belong_to_the_region():
    a, b = sympy.symbols("a b", nonnegative=True)
    model = triangle([1 + a, 1 + b, 1])
    proof = sm.prove(model, "L > 3/2")
    assert (proof.status, proof.point, proof.check()) == ("refuted", {a: 0, b: 0}, True)

    queue = sm.OrderIndependentQueue({1: 1}, lambda c: [0, "a", "b"][len(c)], lambda c: len(c) < 3)
    strict, weak = sm.prove(queue, "b > a"), sm.prove(queue, "b >= a")
    assert (strict.status, strict.check(), weak.status) == ("refuted", True, "proved")
    assert not dataclasses.replace(weak, claim=strict.claim).check()


def test_pieces_that_nest_without_end_run_out_of_budget():
    proof = sm.prove(triangle(["a", "a", "b"]), "(a**2 - 2*b**2)**2 > 0")
    assert proof.status == "undecided" and "budget" in proof.reason


@pytest.mark.parametrize("root", ["2*x - 1", "x**2 - 2", "x**3 - 2"])
def test_a_claim_says_nothing_where_it_has_no_value(root):
    square = sympy.expand(sympy.sympify(root) ** 4)
    proof = sm.prove(paw([2, 2, 3, x]), f"L*({square})/({root})**2 > 0")
    assert (proof.status, proof.check(), len(proof.signs.gaps)) == ("proved", True, 1)


def test_the_search_tries_zero():
    assert sm.prove(paw([2, 2, 3, x]), "x*exp(x) > 0").point == {x: 0}


@pytest.mark.parametrize(
    ("model", "claim", "gap"),
    [
        (sm.ServerPool({1: [1]}, "x", 1), "L/x > 1", 0),
        (sm.ServerPool({1: [1], 2: [1]}, "x", 1), "T > 1", 0),
        (triangle([x, 1, 1]), "(L - 3/2)**2/(x - 1)**2 > 0", 1),
    ],
)
def test_a_divisor_that_cancels_still_leaves_the_claim_without_a_value(model, claim, gap):
    proof = sm.prove(model, claim)
    assert (proof.status, proof.check(), proof.signs.gaps) == ("proved", True, (gap,))


def test_the_check_covers_all_that_a_page_prints():
    model = triangle([x, 1, 1])
    proof, refutation = sm.prove(model, "L >= 3/2"), sm.prove(model, "L > 3/2")
    assert not dataclasses.replace(proof, statement=proof.statement.lhs >= 100).check()
    assert not dataclasses.replace(refutation, rates={1: 5, 2: 1, 3: 1}).check()
    wrong = {"zeros": (), "gaps": (Rational(1),), "stable": sympy.Reals, "difference": x}
    for name, value in wrong.items():
        signs = dataclasses.replace(proof.signs, **{name: value})
        assert not dataclasses.replace(proof, signs=signs).check()


def test_a_parameter_with_the_name_of_a_metric_is_mentioned():
    with pytest.warns(sm.ReadingWarning, match="write waiting_probability"):
        assert sm.prove(triangle(["omega", 1, 1]), "omega < 2").status == "proved"


def test_claims_at_the_edge_of_what_is_tried():
    with pytest.raises(sm.InputError, match="divides by"):
        sm.prove(triangle([x, 1, 1]), "1/(L_2 - L_3) > 0")
    assert sm.prove(triangle([x, 1, 1]), "sqrt(x**2) = x").status == "undecided"
    assert sm.prove(triangle(None, budget=0.1), "(alpha_1 - 1)**2 + (alpha_2 - 1)**2 > 0").check()


def test_a_weight_may_have_a_pole_where_a_share_is_zero():
    model = sm.BipartiteModel(sm.skills.n_model(), [1, 1], [1, "1/x"])
    assert sm.prove(model, "empty > 0").signs.stable == sympy.Interval.open(1, sympy.oo)


@pytest.mark.parametrize(
    "claim", ["sqrt(-1) > 0", "sqrt(-L) > 0", "(-8)**(1/3) < 0", "log(-L) = 0"]
)
def test_a_claim_that_is_not_real_is_refused(claim):
    with pytest.raises(sm.InputError, match="real number"):
        sm.prove(paw("degree"), claim)
