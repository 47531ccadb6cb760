"""The check against the chain finds a wrong method, and a truncated one keeps to its bound."""

import pytest

import symmatch as sm
from symmatch.solve import recursion
from tests.helpers import only_in_full, paw


def test_the_check_notices_a_wrong_recursion(monkeypatch):
    monkeypatch.setattr(recursion, "count_in", lambda product, psi, counts: 2 * counts[product[0]])
    assert ("mean_unmatched",) in sm.check_against_chain(
        paw([2, 2, 3, 1], capacity={"*": 2})
    ).differences


@pytest.mark.parametrize("gammas", [1, {4: "1/3"}, *only_in_full({1: 2, 4: "1/5"})])
@pytest.mark.parametrize("rates", [[2, 2, 3, 2], [2, 2, 3, 0]])
def test_the_truncation_bound_holds(gammas, rates):
    rough, fine = (paw(rates, abandonment=gammas, precision=digits) for digits in (1, 25))
    methods = [model._solver._method for model in (rough, fine)]
    weights = [method.weights(method.floats) for method in methods]
    bound = float(rough.truncation_error())
    sojourns = [lambda w, i=i: w.sojourn(i) for i in range(4)]
    for value in (lambda w: w.numbers.one, lambda w: w.count, *sojourns):
        approximate, true = (float(value(w) / w.total) for w in weights)
        assert abs(approximate - true) <= bound * true + 1e-15
    capped = paw(rates, abandonment=gammas, capacity=dict.fromkeys(fine.abandonment, 45))
    for key, value in sm.metrics(
        capped, ["mean_matching_time", "matching_rate", "waiting_probability"]
    ).values.items():
        assert abs(getattr(fine, key[0])(*key[1:]) - value) < 1e-15
