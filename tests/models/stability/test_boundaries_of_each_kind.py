"""What queues and bipartite models say at the boundary of their stability regions."""

import pytest

import symmatch as sm

N_MODEL = {1: [1], 2: [1, 2]}


def one_server(arrivals, service=1):
    return sm.OrderIndependentQueue(
        {1: arrivals}, lambda present: service if present else 0, by_set=True
    )


@pytest.mark.parametrize(
    "model", [one_server("rho"), sm.BipartiteModel(N_MODEL, ["rho", "2 - rho"], [1, 1])], ids=repr
)
def test_a_kind_with_no_law_of_its_times_has_no_time_scale(model):
    with pytest.raises(sm.NotApplicableError, match=f"for an? {type(model).__name__}"):
        sm.boundary_limit(model).time_scale(1)


def test_the_limit_of_a_queue_shows_its_means_and_says_why_it_has_no_law():
    source = sm.latex(sm.boundary_limit(one_server("rho")))
    assert r"L &= \frac{1}{1 - \rho} + O(1)" in source
    assert r"these facets saturate: $\{1\}$" in source
    assert "The law of the sojourn time is not known" in source


def test_a_queue_is_equal_only_to_itself():
    """Its rules are functions, which cannot be compared."""
    queue = one_server("1/2")
    assert len({queue, queue, one_server("1/2")}) == 2
