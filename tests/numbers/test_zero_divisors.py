"""A formula whose denominator is zero in disguise is refused, in the symbols that it came in."""

import re

import pytest
from sympy import Ge, Rational, log, symbols

import symmatch as sm

a, b, x = symbols("a b x")
ZERO = (a + b) ** 2 - a**2 - 2 * a * b - b**2
TRIANGLE = sm.graphs.cycle(3)
FREE = sm.MatchingModel(TRIANGLE, ["a", "b", "c"])
NUMERIC = sm.MatchingModel(TRIANGLE, "degree")
PATH = sm.MatchingModel(TRIANGLE, ["2*rho", 1, 1])


def with_rate(rate, **options):
    return sm.MatchingModel(TRIANGLE, [rate, 1, 1], **options)


DOORS = {
    "prove": lambda f: sm.prove(FREE, Ge(f, 0, evaluate=False)),
    "in_edge_flows": lambda f: sm.in_edge_flows(FREE, f),
    "in_edge_flows, as text": lambda f: sm.in_edge_flows(FREE, str(f)),
    "expansion": lambda f: sm.expansion(x + f, x),
    "asymptotics": lambda f: sm.asymptotics(x, x, at=f),
    "boundary_limit": lambda f: sm.boundary_limit(PATH, at=f),
    "expand": lambda f: sm.boundary_limit(PATH).expand(f),
    "count_transform": lambda f: sm.boundary_limit(PATH).count_transform({1: f}),
    "time_transform": lambda f: sm.boundary_limit(PATH).time_transform(1, f),
    "shares": lambda f: sm.heavy_traffic(sm.graphs.paw(), {1, 4}, [f, 1 - f], "uniform"),
    "rates": lambda f: with_rate(f).empty_probability(),
    "nested": lambda f: with_rate(f).empty_probability(form="nested"),
    "abandonment": lambda f: with_rate(1, capacity=2, abandonment=f).empty_probability(),
    "stability_region": lambda f: sm.stability_region(with_rate(f)),
    "normalized": lambda f: with_rate(f).normalized(),
    "pool": lambda f: sm.ServerPool(sm.skills.n_model(), [1, 1], [f, 3]).empty_probability(),
    "subs": lambda f: PATH.subs({"rho": f}).empty_probability(),
    "generating_function": lambda f: NUMERIC.generating_function(f),
    "matching_time_transform": lambda f: NUMERIC.matching_time_transform(1, f),
}


@pytest.mark.parametrize("door", DOORS)
def test_the_refusal_names_the_divisor(door):
    with pytest.raises(sm.InputError) as refusal:
        DOORS[door](1 / ZERO)
    named = re.search("divides by zero: (.*) simplifies to 0", str(refusal.value))
    assert sm.parse(named[1]) == ZERO


def test_a_number_can_be_zero_in_disguise_too():
    infinite = 1 / (log(6) - log(2) - log(3))
    with pytest.raises(sm.InputError, match="divides by zero"):
        sm.in_edge_flows(FREE, a * infinite)
    with pytest.raises(sm.InputError):
        sm.stability_slice(sm.MatchingModel(TRIANGLE, [a, b, 1]), (0, infinite))


def test_a_disguised_zero_may_stand_anywhere_else():
    assert sm.in_edge_flows(FREE, ZERO / a) == 0
    assert sm.in_edge_flows(FREE, 1 / (ZERO + 2)) == Rational(1, 2)
    assert sm.prove(FREE, Ge(ZERO, 0, evaluate=False)).status == "proved"
