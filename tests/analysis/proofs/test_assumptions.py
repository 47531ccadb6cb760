"""Claims under assumptions, against exact values at random points."""

import json
import operator
import pickle
import random
from dataclasses import replace

import pytest
import sympy
from sympy import Rational

import symmatch as sm

PAW = sm.MatchingModel(sm.graphs.paw())
LINE = sm.MatchingModel(sm.graphs.paw(), [2, 2, 3, "x"])
A1, A2, A3, A4 = PAW.parameters
(X,) = LINE.parameters
SIGNS = {
    ">=": operator.ge,
    ">": operator.gt,
    "=": operator.eq,
    "<": operator.lt,
    "<=": operator.le,
}


def paws(rng, count):
    """Stable paws from small flows, so that rates often tie."""
    for _ in range(count):
        a, b, c, d = (rng.randint(1, 4) for _ in range(4))
        yield sm.MatchingModel(sm.graphs.paw(), [a + b, a + c, b + c + d, d])


@pytest.mark.parametrize("assumed", SIGNS)
def test_the_order_of_two_rates_is_that_of_their_numbers(assumed):
    models = [m for m in paws(random.Random(1), 25) if SIGNS[assumed](m.rates[1], m.rates[2])]
    assert models
    for claimed, holds in SIGNS.items():
        proof = sm.prove(PAW, f"L_1 {claimed} L_2", assuming=f"alpha_1 {assumed} alpha_2")
        is_true = all(holds(m.mean_unmatched(1), m.mean_unmatched(2)) for m in models)
        assert proof.status == ("proved" if is_true else "refuted")
        assert proof.check()
        if not is_true:
            there = PAW.subs(proof.point)
            assert SIGNS[assumed](there.rates[1], there.rates[2])
            assert not holds(there.mean_unmatched(1), there.mean_unmatched(2))


@pytest.mark.parametrize("seed", range(12))
def test_a_bound_on_an_interval_agrees_with_exact_values(seed):
    rng = random.Random(seed)
    low, high = sorted(Rational(k, 10) for k in rng.sample(range(29), 2))
    bound = Rational(rng.randint(20, 60), 10)
    proof = sm.prove(LINE, f"L <= {bound}", assuming=f"{low} <= x <= {high}")
    # L is convex, so it is greatest at an end.
    is_true = all(LINE.subs({X: x}).mean_unmatched() <= bound for x in (low, high))
    assert (proof.status, proof.check()) == ("proved" if is_true else "refuted", True)
    assert is_true or low <= proof.point[X] <= high


@pytest.mark.parametrize(
    ("model", "claim", "assuming", "status"),
    [
        (PAW, "L_1 + 1 > L_2", "alpha_1/alpha_2 >= 1", "proved"),
        (PAW, "T >= 3/2", "alpha_1 + alpha_2 + alpha_3 + alpha_4 = 1", "proved"),
        (PAW, "L_1 >= L_2", [A1 >= A3, "alpha_3 > alpha_2"], "proved"),
        (PAW, PAW.mean_unmatched(1) >= PAW.mean_unmatched(2), (A1 >= A3) & (A3 >= A2), "proved"),
        (PAW, "L >= 3/2", "alpha_1*alpha_2 = 7", "proved"),
        (PAW, "L >= 3", "alpha_1*alpha_2 = 7", "refuted"),
        (PAW, "L_1 <= L_2", "alpha_1**2 >= alpha_2**2", "refuted"),
        (PAW, "L_1 >= L_2", "alpha_1**2 >= alpha_2**2", "undecided"),
        (LINE, "L = 9/4", "x = 1", "proved"),
        (LINE, "L > 2.65", "x**3 = 2", "proved"),
        (LINE, "x < 3/2", "L <= 3", "proved"),
        (LINE, "x < 1.411513", "L <= 3", "refuted"),
        (LINE, "L <= 3", "exp(x) < 9", "refuted"),
        (LINE, "L <= 3", "exp(x) < 2", "undecided"),
        (LINE, "L > 1", "exp(x) < 0", "undecided"),
    ],
)
def test_an_answer_is_checked_and_shown(model, claim, assuming, status):
    proof = pickle.loads(pickle.dumps(sm.prove(model, claim, assuming=assuming)))
    assert (proof.status, proof.check()) == (status, status != "undecided")
    assert bool(proof.reason) == (status == "undecided")
    assert "Assume that" in sm.latex(proof)
    if status == "refuted":
        sides = [[side.subs(proof.point) for side in each.args] for each in proof.assuming]
        assert all(x.func(sympy.simplify(a - b), 0) for x, (a, b) in zip(proof.assuming, sides))


@pytest.mark.parametrize(
    ("model", "assuming"),
    [
        (PAW, "alpha_4 > alpha_3"),
        (PAW, "alpha_4 = 0"),
        (PAW, ["alpha_1 > alpha_2", "alpha_1 <= alpha_2"]),
        (PAW, "alpha_1**2 + alpha_2**2 < 0"),
        (PAW, "L < 1"),
        (LINE, "x >= 3"),
        (LINE, "(x**2 - 1)/(x - 1) = 2"),
        (LINE, sympy.false),
        (LINE.subs({X: 1}), "L > 5"),
    ],
)
def test_assumptions_that_nothing_meets_are_refused(model, assuming):
    with pytest.raises(sm.InputError, match=r"no stable rates|it is false"):
        sm.prove(model, "L >= 1", assuming=assuming)


def test_a_whole_number_between_0_and_1_proves_nothing():
    model = sm.MatchingModel(sm.graphs.paw(), [2, 2, 3, sympy.Symbol("n", integer=True)])
    assert sm.prove(model, "L > 1", assuming="0 < n < 1").status == "undecided"


def test_a_claim_needs_a_value_under_its_assumptions():
    with pytest.raises(sm.InputError, match="divides by"):
        sm.prove(PAW, "L/(alpha_1 - alpha_2) >= 1", assuming="alpha_1 = alpha_2")


@pytest.mark.parametrize("assuming", ["x", "y > 1", "x > 1, x < 2", 3, True, [None], "x != 1"])
def test_a_bad_assumption_is_named(assuming):
    with pytest.raises(sm.InputError, match="The assumption"):
        sm.prove(LINE, "L > 1", assuming=assuming)


@pytest.mark.parametrize(
    ("model", "claim", "assuming", "other"),
    [
        (PAW, "L_1 >= L_2", "alpha_1 >= alpha_2", "alpha_1 <= alpha_2"),
        (PAW, "L_1 > L_2", "alpha_1 > alpha_2", "alpha_1 >= alpha_2"),
        (PAW, "L_1 = L_2", "alpha_1 = alpha_2", "alpha_1 = alpha_3"),
        (LINE, "L <= 3", "x <= 1", "x <= 2"),
    ],
)
def test_a_proof_fails_without_its_assumptions(model, claim, assuming, other):
    proof, changed = (sm.prove(model, claim, assuming=x) for x in (assuming, other))
    assert proof.check()
    assert not replace(proof, assuming=()).check()
    assert not replace(proof, assuming=(), assumed=()).check()
    assert not replace(proof, assuming=changed.assuming).check()
    assert not replace(proof, assuming=changed.assuming, assumed=changed.assumed).check()


def test_a_refutation_must_meet_the_assumptions():
    refutation, proof = sm.prove(LINE, "L <= 3"), sm.prove(LINE, "L <= 3", assuming="x <= 1")
    assert not replace(refutation, assuming=proof.assuming, assumed=proof.assumed).check()


def test_the_command_repeats_its_option(run):
    options = ["--assuming", "alpha_1 >= alpha_3", "--assuming", "alpha_3 >= alpha_2"]
    status, output, _ = run("prove", "paw", "L_1 >= L_2", *options, "--format", "json")
    fields = json.loads(output)
    assert (status, fields["status"], fields["assuming"]) == (0, "proved", options[1::2])
