"""A centre at the edge of stability, a type that never waits, and what patience rules out."""

import pytest

import symmatch as sm
from tests.center.examples import erlang, three
from tests.helpers import rho, same


def test_a_centre_prints_its_types_and_groups():
    assert repr(three()) == "<CallCenter: types {a, b, c}, groups {X, Y, Z}>"


def test_erlang_c_in_heavy_traffic():
    limit = sm.boundary_limit(erlang("2*rho", 1, 2))
    assert same(limit.mean_unmatched().expression, 1 / (1 - rho))
    source = sm.latex(limit)
    assert r"these facets saturate: $\{a\}$" in source
    assert r"\lim P((1 - \rho) T_{a} > t) = \mathrm{e}^{-2 t}" in source


def test_a_type_with_agents_and_no_calls_never_waits():
    center = sm.CallCenter({"a": ["X"], "b": ["Y"]}, [1, 0], 1, 2, "exponential(1)")
    law = sm.matching_time_distribution(center, "b")
    assert [float(value) for value in (law.atom(), law.density(1), law.survival(1))] == [1, 0, 0]


@pytest.mark.parametrize(
    ("question", "argument"),
    [
        ("generating_function", {"a": "1/2"}),
        ("count_probability", {"a": 1}),
        ("state_probability", ["a"]),
    ],
)
def test_with_patience_the_waiting_calls_have_no_law(question, argument):
    center = erlang(1, 1, 2, "exponential(1)")
    with pytest.raises(sm.NotApplicableError, match="no law of the calls that wait"):
        getattr(center, question)(argument)
