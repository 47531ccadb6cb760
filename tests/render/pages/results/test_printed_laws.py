"""What the page of a law or of a limit says, against textbook formulas."""

import math
import re

import pytest
import sympy

import symmatch as sm
from tests.center.examples import erlang
from tests.helpers import paw


def test_a_wait_in_floats_shows_its_atoms_and_its_mean():
    """In M/M/1 at load 1 with a deadline of 1, the offered wait has the density 1/3 up to it."""
    source = sm.latex(sm.matching_time_distribution(erlang(1, 1, 1, "deadline(1)"), "a"))
    rows = {name: float(x) for name, x in re.findall(r"(\S.*) &\\approx ([\d.]+)", source)}
    expected = {"P(T_{a} = 0)": 1 / 3, "P(T_{a} = 1)": 1 / 3, r"\mathbb{E}[T_{a}]": 1 / 2}
    assert rows == pytest.approx(expected, abs=1e-4)


def test_a_class_with_no_room_never_waits():
    law = sm.matching_time_distribution(paw([2, 2, 3, 1], capacity={4: 0}), 4)
    assert "P(T_{4} > t) = 0\n" in sm.latex(law)


def test_the_tail_of_a_sojourn_is_written_in_slacks():
    source = sm.latex(sm.sojourn_time_distribution(sm.ServerPool({1: [1], 2: [1]}), 1))
    assert r"P(T_{1} > t) = \mathrm{e}^{-\Delta_{12} t}" in source
    assert r"\Delta_{12} = \mu_{1} - \lambda_{1} - \lambda_{2}" in source


def test_a_law_with_no_deadline_has_no_atom_there():
    model = paw([2, 2, 3, 1])
    exact, near = (sm.matching_time_distribution(m, 4) for m in (model, model.numeric()))
    assert exact.atom_at_deadline() == 0 and near.atom_at_deadline().is_zero
    assert near.conditions == ()


def test_heavy_traffic_names_the_sets_that_break_the_assumption():
    shares = ["1/4", "3/4"]
    regime = sm.heavy_traffic(sm.graphs.paw(), {1, 4}, shares, shares)
    assert r"fails, since other sets saturate too: \{4\}, \{2, 4\}." in sm.latex(regime)
    assert [regime.model.load(s).subs(regime.rho, 1) for s in ({4}, {2, 4})] == [1, 1]


def test_heavy_traffic_says_that_a_set_is_not_maximal():
    regime = sm.heavy_traffic(sm.graphs.tadpole(3, 2), {5}, q="uniform")
    assert r"\{5\} is not maximal, so Proposition 14 does not apply." in sm.latex(regime)


def test_a_root_with_no_radicals_prints_as_a_decimal():
    x = sympy.Symbol("x")
    (digits,) = re.findall(r"([\d.]+)\\ldots", sm.latex(sympy.CRootOf(x**5 - x - 1, 0)))
    root = float(digits)
    assert math.isclose(root**5, root + 1, rel_tol=1e-8)


def test_a_gap_between_poles_that_stability_keeps_positive_is_no_condition():
    """Four times the gap a - b is the slack 3 a - 4 b of {2, 4}, plus the rate a."""
    law = sm.matching_time_distribution(paw(["a", "b", "2*a - 3*b + d", "d"]), 4)
    source = sm.latex(law)
    assert r"\Delta_{24} = 3 a - 4 b" in source and "This holds when" not in source
    assert "This holds when" in sm.latex(sm.matching_time_distribution(paw(), 4))
