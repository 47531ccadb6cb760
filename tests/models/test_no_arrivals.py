"""Means over the arrivals, where nothing arrives: they are limits, as a class's own values are."""

import pytest
import sympy

import symmatch as sm

SKILLS = {"c": ["a"], "d": ["a", "b"]}


@pytest.mark.parametrize("patience", [None, "exponential(1)"])
@pytest.mark.parametrize("in_floats", [False, True])
def test_in_an_idle_centre_no_call_waits(patience, in_floats):
    centre = sm.CallCenter(SKILLS, 0, 1, 2, patience=patience, target_wait=1)
    centre = centre.numeric() if in_floats else centre
    assert centre.waiting_probability().is_zero and centre.mean_waiting_time().is_zero
    assert centre.abandonment_probability().is_zero and float(centre.service_level(1)) == 1
    assert "All" in str(sm.metrics(centre))


def test_the_value_that_all_classes_share_is_the_overall_one():
    pool = sm.ServerPool({"a": [1], "b": [1]}, 0, "mu")
    assert pool.mean_sojourn_time() == 1 / sympy.Symbol("mu")
    assert str(pool.subs({"mu": 3}).numeric().mean_sojourn_time()) == "0.33333333"
    alone = sm.MatchingModel([(1, 1)], [0], abandonment=2)
    assert (alone.waiting_probability(), 2 * alone.mean_matching_time()) == (1, 1)


@pytest.mark.parametrize("in_floats", [False, True])
def test_classes_that_differ_have_no_mean(in_floats):
    pool = sm.ServerPool({"a": [1], "b": [2]}, 0, [2, 3])
    with pytest.raises(sm.NotApplicableError, match="differs by class. Ask for one class"):
        (pool.numeric() if in_floats else pool).mean_sojourn_time()


def test_the_slope_at_no_arrivals_is_that_of_the_first_calls():
    """With one agent, a call waits with the probability lambda/mu."""
    centre = sm.CallCenter({"c": ["a"]}, 0, 4, 1).numeric(6)
    assert float(sm.sensitivity(centre, "waiting_probability").by_class["c"]) == 0.25
