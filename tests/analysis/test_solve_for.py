"""Where a claim holds: the values of a parameter, and the least size of a family."""

import json
import operator
import pickle
import random

import pytest
import sympy
from sympy import FiniteSet, Interval, Range, Rational, Union, oo

import symmatch as sm
from symmatch.analysis.targets.line import spans_of
from tests.helpers import in_full_only, sample

TRIANGLE = sm.MatchingModel(sm.graphs.cycle(3), ["x", 1, 1])
RELATIONS = {"<=": operator.le, "<": operator.lt, ">=": operator.ge, ">": operator.gt}


def paw(rates, **options):
    return sm.MatchingModel(sm.graphs.paw(), rates, **options)


def center(n, calls="10/3", **options):
    return sm.CallCenter({"a": ["all"]}, calls, "1/3", agents=n, target_wait="1/3", **options)


def complete(n):
    """Its L is n/(2(n - 2))."""
    return sm.MatchingModel(sm.graphs.complete(n), "uniform")


def words(result):
    return " ".join(str(result).split())


def pieces(values):
    return sorted(
        values.args if isinstance(values, Union) else [values], key=lambda p: float(p.inf)
    )


# The values of a parameter.


def test_a_rational_claim_has_exact_ends():
    found = sm.solve_for(paw([2, 2, 3, "x"]), "L <= 3")
    x = found.parameter
    assert found.where == Interval(0, sympy.CRootOf(x**4 - 5 * x**3 - 45 * x**2 + 65 * x + 8, 2))
    assert str(found.where.end.evalf(12)) == "1.41151303662"
    assert (found.is_exact, found.searched) == (True, None)
    assert "L ≤ 3 if and only if 0 ≤ x ≤" in words(found)


def test_a_deadline_is_found_in_floats_and_within_the_range_that_was_searched():
    model = paw([2, 2, 3, 1], patience="deadline(D)")
    found = sm.solve_for(model, "abandonment_probability <= 0.01")
    assert str(found.where.start) == "1.74213291095"
    assert (found.is_exact, found.searched, found.where.end) == (False, Interval(0, 10**6), 10**6)
    assert "numeric search" in words(found)
    assert "covers 0 ≤ D ≤ 1000000" in words(found)


@pytest.mark.parametrize(
    ("claim", "where"),
    [
        ("L > 3/2", Union(Interval.open(0, 1), Interval.open(1, 2))),
        ("L >= 3/2", Interval.open(0, 2)),
        ("L <= 3/2", FiniteSet(1)),
        ("empty = 3/16", FiniteSet(Rational(1, 2), Rational(3, 2))),
        ("L_2 = L_3", Interval.open(0, 2)),
        ("L_2 > L_3", sympy.EmptySet),
        ("L/(x - 1) >= 0", Interval.open(1, 2)),
        ("(L - 3/2)/(x - 1) >= 0", Interval.open(1, 2)),
        ("diff(L, x) >= 0", Interval.Ropen(1, 2)),
    ],
)
def test_ties_poles_and_strict_claims(claim, where):
    assert sm.solve_for(TRIANGLE, claim).where == where
    in_floats = sm.solve_for(TRIANGLE.numeric(), claim)
    assert in_floats.where == where & in_floats.searched
    assert in_floats.searched == Interval(Rational(1, 10**6), 2 - Rational(1, 10**6))


@pytest.mark.parametrize("claim", ["empty > 0.2 + x/1000", "1/(L - 2) >= 1000", "L_1 <= L_2"])
def test_floats_agree_with_exact_ends_in_every_digit(claim):
    exact = pieces(sm.solve_for(TRIANGLE, claim).where)
    found = pieces(sm.solve_for(TRIANGLE.numeric(10), claim).where)
    assert len(exact) == len(found)
    for true, piece in zip(exact, found):
        for k in (0, 1):
            if piece.args[k].is_Float:
                assert abs(piece.args[k] / true.args[k].evalf(20) - 1) < 1e-9
                assert piece.args[k + 2] == true.args[k + 2]


@pytest.mark.parametrize("claim", ["L_1 >= 10**5", "empty > 1/4 - 10**-12"])
def test_few_digits_do_not_merge_or_swap_two_ends(claim):
    exact = sm.solve_for(TRIANGLE, claim).where
    found = sm.solve_for(TRIANGLE.numeric(3), claim).where
    start, end = (Rational(str(end)) for end in found.args[:2])
    assert start < end and abs(start - exact.start) < exact.measure / 2


def test_an_interval_between_two_points_of_the_grid_is_found():
    model = paw([2, 2, 3, "x"]).numeric()
    where = sm.solve_for(model, "L_4 + 3*L_3 <= 2.314886").where
    assert 1.29 < where.start < 1.29438286406 < where.end < 1.3


@pytest.mark.parametrize("seed", sample(range(8), 4))
def test_the_claim_changes_at_each_end(seed):
    draw = random.Random(seed)
    rates = [Rational(draw.randint(200_000, 299_999), 100_000) for _ in range(3)]
    model = [
        paw([*rates, "x"]),
        paw([*rates, "sqrt(2)*x"]),
        paw([*rates, 1], abandonment="x", budget=0.2),
        paw([*rates, 1], patience="deadline(x)", budget=0.2),
    ][seed % 4]

    def cost(x):
        at = model.subs({"x": x}).numeric(12)
        return Rational(at.mean_unmatched(4)) + 3 * Rational(at.mean_unmatched(3))

    bound, relation = cost(Rational(draw.randint(30, 130), 100)), draw.choice(list(RELATIONS))
    where = sm.solve_for(model, f"L_4 + 3*L_3 {relation} {bound}").where
    ends = [end for piece in pieces(where) for end in piece.args[:2] if not end.is_Rational]
    assert ends
    for end in ends:
        sides = [Rational(end.evalf(15)) * (1 + Rational(k, 10**8)) for k in (-1, 1)]
        truths = [bool(RELATIONS[relation](cost(x), bound)) for x in sides]
        assert truths == [any(p.start < x < p.end for p in pieces(where)) for x in sides]
        assert truths[0] != truths[1]


@pytest.mark.parametrize(
    ("declared", "claim", "where"),
    [
        ({"integer": True}, "L <= 3", Range(15)),
        ({"integer": True, "positive": True}, "L <= 3", Range(1, 15)),
        ({"odd": True}, "L > 3", Range(15, 30, 2)),
        ({"integer": True}, "L = 9/4", Range(10, 11)),
        ({"integer": True}, "L = 3", sympy.EmptySet),
    ],
)
def test_a_whole_parameter_takes_whole_values(declared, claim, where):
    model = paw([20, 20, 30, sympy.Symbol("k", **declared)])
    assert sm.solve_for(model, claim).where == sm.solve_for(model.numeric(), claim).where == where


def test_an_end_with_no_arrivals_counts_if_the_model_has_a_value_there():
    pool = sm.ServerPool({1: [1]}, "x", 1)
    assert pool.subs({"x": 0}).mean_time() == 1
    assert sm.solve_for(pool, "T <= 2").where == Interval(0, Rational(1, 2))
    assert sm.solve_for(pool, "L/x <= 2").where == Interval.Lopen(0, Rational(1, 2))


def test_a_whole_parameter_may_have_no_end():
    pool = sm.ServerPool({1: [1]}, 1, sympy.Symbol("k", integer=True))
    found = sm.solve_for(pool, "L < 1/3")
    assert found.where == Range(5, oo)
    assert "k = 5, 6, …" in words(found)


def test_a_formula_past_the_budget_gives_way_to_floats():
    found = sm.solve_for(paw([2, 2, 3, "x"]), "L <= 3 + (x/3)**500")
    assert (found.is_exact, str(found.where.end)) == (False, "1.41151303662")


def test_rates_whose_stable_values_are_not_known():
    where = sm.solve_for(paw([2, 2, 3, "sqrt(x)"]), "L > 3").where
    assert where.left_open
    assert where.right_open
    assert (float(where.start), float(where.end)) == pytest.approx((1.41151303662**2, 9))


def test_what_floats_cannot_tell_is_not_guessed():
    model = sm.MatchingModel(sm.graphs.cycle(3), ["x", 1, 1], abandonment=1, budget=0.1)
    with pytest.raises(sm.NotApplicableError, match="cannot tell"):
        sm.solve_for(model, "L_2 >= L_3")
    found = sm.solve_for(
        center(14, "x", patience="exponential(1)", budget=0.1), "service_level < 1"
    )
    assert found.searched == found.where | FiniteSet(0)
    assert found.where.start > 0.1


@in_full_only
def test_a_logarithm_of_what_floats_cannot_tell_from_0_is_no_failure():
    """L rises to 9/4 with the deadline, so the claim stays true."""
    found = sm.solve_for(paw([2, 2, 3, 1], patience="deadline(D)"), "log(9/4 - L) <= 0")
    assert found.where.sup == found.searched.sup > 10


def test_a_logarithm_of_a_negative_number_is_a_failure():
    found = sm.solve_for(TRIANGLE.numeric(), "log(empty - 3/16) < 0")
    assert [float(end) for end in found.where.boundary] == pytest.approx([0.5, 1.5])
    assert found.searched.sup > 1.99


def test_a_divisor_near_0_is_told_from_0_at_a_size():
    assert sm.solve_for(complete, "1/(L - 3/4 + 10**-40) > 10**9", start=3).least == 6
    assert sm.solve_for(complete, "1/(L - 3/4) < 0", start=3).tried[6] == "undefined"


def test_an_empty_answer_says_so():
    assert "no stable value of x at which L < 1" in words(sm.solve_for(TRIANGLE, "L < 1"))
    assert "finds no stable x" in words(sm.solve_for(TRIANGLE.numeric(), "L < 1"))


# The least size.


def test_the_fewest_agents():
    found = sm.solve_for(center, "service_level >= 4/5", start=1)
    assert (found.least, found.is_proved, found.model) == (14, True, center(14))
    assert (found.tried[10], found.tried[13]) == ("unstable", "fails")


def test_a_large_size_takes_few_solves_and_says_what_it_assumes():
    found = sm.solve_for(lambda n: center(n, 100), "service_level >= 4/5")
    levels = [center(found.least + k, 100).service_level() for k in (-1, 0)]
    assert levels[0] < Rational(4, 5) <= levels[1]
    assert len(found.tried) <= 20
    assert not found.is_proved
    assert "not proved" in words(found)


@pytest.mark.parametrize(
    ("claim", "least"), [("L <= 3/5", 12), ("L < 3/5", 13), ("L = 3/5", 12), ("L > 1", 3)]
)
def test_a_tie_at_a_size_is_settled_exactly(claim, least):
    found = sm.solve_for(complete, claim, start=2)
    assert (found.least, found.is_proved) == (least, True)


@pytest.mark.parametrize(("relation", "least"), [("<=", 2), ("<", 3)])
def test_so_is_a_tie_between_irrational_numbers(relation, least):
    def desk(n):
        return sm.CallCenter({"a": ["all"]}, "sqrt(2)", 1, agents=n)

    claim = f"waiting_probability {relation} 2 - sqrt(2)"
    assert sm.solve_for(desk, claim).least == least
    assert sm.staff(desk(2), claim).agents == {"all": least}


def test_a_claim_that_does_not_stay_true_is_caught_by_the_check():
    found = sm.solve_for(lambda n: complete(9 if n == 3 or n > 7 else 3), "L < 1")
    assert (found.least, found.is_proved) == (3, True)


def test_a_size_that_is_refused_does_not_hide_a_smaller_answer():
    assert sm.solve_for(lambda n: center(n if n < 16 else -1), "service_level >= 4/5").least == 14
    with pytest.raises(sm.InputError, match="At n = 13"):
        sm.solve_for(lambda n: center(n if n < 13 else -1), "service_level >= 4/5")


def test_a_claim_that_holds_at_no_size():
    found = sm.solve_for(center, "L < 0")
    assert (found.least, found.is_proved) == (None, False)
    assert "No size was found at which L < 0" in words(found)


# Both.


@pytest.mark.parametrize(
    ("subject", "claim", "error", "message"),
    [
        (TRIANGLE, "Q <= 3", sm.InputError, "'Q' is no parameter"),
        (TRIANGLE, "L", sm.InputError, "one relation"),
        (TRIANGLE, sympy.true, sm.InputError, "is a text"),
        (paw("degree"), "L <= 3", sm.InputError, "no parameter"),
        (paw([2, 2, "x", "y"]), "L <= 3", sm.InputError, "x, y"),
        (paw([1, 1, "x", "2*x"]), "L <= 3", sm.UnstableError, "stable"),
        (paw([2, 2, 3, sympy.Symbol("p", prime=True)]), "L <= 3", sm.NotApplicableError, "Declare"),
        (center, "Q <= 3", sm.InputError, "'Q' is no parameter"),
        (lambda n: center(n, "x"), "L <= 3", sm.InputError, "hold x"),
        (lambda n: n, "L <= 3", sm.InputError, "not int"),
        (lambda n: 1 / 0, "L <= 3", sm.InputError, "ZeroDivisionError"),
    ],
)
def test_refusals(subject, claim, error, message):
    with pytest.raises(error, match=message):
        sm.solve_for(subject, claim)


@pytest.mark.parametrize("subject", [TRIANGLE, TRIANGLE.numeric(), lambda n: complete(n + 2)])
def test_a_result_pickles_and_has_every_format(subject):
    found = sm.solve_for(subject, "L <= 2")
    assert pickle.loads(pickle.dumps(found)) == found
    assert r"L \leq 2" in sm.latex(found)
    assert r"L \leq 2" in found._repr_latex_()
    assert json.loads(sm.export(found, "json"))["claim"] == "L <= 2"
    assert sm.export(found, "csv")


def test_data_tell_floats_from_exact_ends():
    found = sm.solve_for(paw([2, 2, 3, "x"]).numeric(6), "L <= 3")
    fields = json.loads(sm.export(found, "json"))
    assert (fields["exact"], fields["where"][0]["to"]) == (
        False,
        {"exact": None, "decimal": "1.41151"},
    )
    assert sm.export(found, "csv").split("\n")[1:] == [
        "holds,0,1.41151,True,True,",
        "searched,0,2.999999,True,True,",
    ]


def test_a_start_beyond_the_range_of_floats_is_refused():
    with pytest.raises(sm.InputError, match="At n = "):
        sm.solve_for(center, "L <= 3", start=10**400)


@pytest.mark.parametrize(
    "claim, ends",
    [
        ("sqrt(1-x) >= 0", [(0, 1, True, True)]),
        ("sqrt(1-x) > 0", [(0, 1, True, False)]),
        ("L/sqrt(1-x) > 0", [(0, 1, True, False)]),
        ("sqrt(2-x^2)/(4-2*x^2) >= 0", [(0, 1.414, True, False)]),
        ("sqrt(2-x^2)*log(2-x^2) <= 9", [(0, 1.414, True, False)]),
        ("sqrt(L-9/4) <= 1", [(0, 0.228, True, True), (1, 1.499, True, True)]),
        ("sqrt(L-9/4) = 0", [(0.228, 0.228, True, True), (1, 1, True, True)]),
    ],
)
def test_an_end_at_which_a_square_root_is_0(claim, ends):
    spans = spans_of(sm.solve_for(paw([2, 2, 3, "x"]), claim).where)
    assert [(round(float(s.start), 3), round(float(s.end), 3), *s.closed) for s in spans] == ends


@pytest.mark.parametrize("claim", ["(L-9/4)^2 <= 0", "(L-9/4)^2 > 0", "log((L-9/4)^2) < 99"])
def test_a_root_that_only_touches_is_left_undecided(claim):
    model = paw([2, 2, 3, "x"])
    found = sm.solve_for(model.numeric(12), claim)
    roots = sm.solve_for(model, "L = 9/4").where
    assert len(roots) == 2
    for root in (Rational(str(root.evalf(30))) for root in roots):
        assert root not in found.searched and root not in found.where
        assert all(root + Rational(side, 10**6) in found.searched for side in (-1, 1))
