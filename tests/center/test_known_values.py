"""Erlang's formulas, and values from independent computations."""

from fractions import Fraction
from math import factorial

import pytest
import sympy
from sympy import Rational

import symmatch as sm
from tests.center.examples import N_MODEL, W_MODEL, erlang, impatient, three
from tests.helpers import numbers, rho, same, t

pytestmark = pytest.mark.filterwarnings("ignore::symmatch.errors.LongNumberWarning")


def ten_decimals(*values):
    return pytest.approx(values, abs=1.1e-10)


def floats(values):
    return tuple(float(value) for value in values)


def erlang_c(load, agents):
    busy = load**agents / factorial(agents) * agents / (agents - load)
    return busy / (busy + sum(load**k / factorial(k) for k in range(agents)))


@pytest.mark.parametrize(
    ("rate", "speed", "agents", "waits"),
    [
        ("10/3", "1/3", 14, 0.1741319336),
        (12, "1/4", 55, 0.2387009364),
        (1950, 1, 2000, 0.1786750682),
    ],
)
def test_one_type_and_one_group_is_erlang_c_as_a_fraction(rate, speed, agents, waits):
    center = erlang(rate, speed, agents)
    exact = erlang_c(Fraction(rate) / Fraction(speed), agents)
    assert center.waiting_probability() == Rational(exact.numerator, exact.denominator)
    assert floats([exact, center.numeric(11).waiting_probability()]) == ten_decimals(waits, waits)


def test_the_waits_of_erlang_c():
    small, large = erlang("10/3", "1/3", 14), erlang(12, "1/4", 55)
    tail = sm.matching_time_distribution(small, "a").survival
    assert tail(t) == small.waiting_probability() * sympy.exp(-4 * t / 3)
    found = [small.mean_waiting_time(), tail("1/3"), 1 - large.service_level("1/4")]
    assert floats(found) == ten_decimals(0.1305989502, 0.1116499808, 0.1541169078)


def test_erlang_a():
    center = erlang("10/3", "1/3", 13, "exponential(1/5)")
    found = (
        center.waiting_probability(),
        center.mean_waiting_time(),
        center.abandonment_probability(),
    )
    assert center.is_numeric and all(value.is_Float for value in found)
    assert floats(found) == ten_decimals(0.2257970840, 0.1248165182, 0.0249633036)


def test_the_formulas_of_the_n_model():
    center = sm.CallCenter(N_MODEL, rho, 1)
    below = (1 - rho) * (3 - rho**2)
    assert same(center.mean_waiting_time(1), rho * (4 - rho**2) / below)
    assert same(center.mean_waiting_time(2), rho**2 * (2 - rho) / below)


@pytest.mark.parametrize(
    ("skills", "means", "waits"),
    [
        (W_MODEL, "21/10 6/5 21/10", "3/4 3/5 3/4"),
        ({"a": ["Ann", "Bo"], "b": ["Bo", "Cy"]}, "113/1014 113/1014", "27/169 27/169"),
    ],
)
def test_single_agents(skills, means, waits):
    center = sm.CallCenter(skills, "1/2", 1)
    assert [center.mean_waiting_time(i) for i in skills] == numbers(means)
    assert [center.waiting_probability(i) for i in skills] == numbers(waits)


@pytest.mark.parametrize("center", [three(), three().numeric(12)], ids=["exact", "floats"])
def test_three_types_and_three_groups(center):
    means = floats(map(center.mean_waiting_time, "abc"))
    assert means == ten_decimals(0.9249100611, 0.3612692679, 0.3790891755)
    waits = floats(map(center.waiting_probability, "abc"))
    assert waits == ten_decimals(0.6495340518, 0.3611489864, 0.3763000232)
    late = ten_decimals(0.5311833297, 0.2588584451, 0.2713151519)
    assert floats(sm.matching_time_distribution(center, i).survival("1/3") for i in "abc") == late
    assert floats(1 - center.service_level("1/3", i) for i in "abc") == late
    assert floats([center.matching_rate("a", "X")]) == ten_decimals(3.1830471262)
    busy = floats(map(center.occupancy, "XYZ"))
    assert busy == ten_decimals(0.9257444374, 0.8691044834, 0.9514998333)


def test_three_laws_of_patience():
    center = impatient()
    means = floats(map(center.mean_waiting_time, "abc"))
    assert means == ten_decimals(0.4222538654, 0.3310135360, 0.3690757565)
    gone = floats(map(center.abandonment_probability, "abc"))
    assert gone == ten_decimals(0.2111269327, 0.0636102981, 0.0917431820)
    levels = floats(center.service_level("1/3", i) for i in "abc")
    assert levels == ten_decimals(0.4005099037, 0.5733694474, 0.5204855942)
