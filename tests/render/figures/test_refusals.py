"""What cannot be drawn is refused in words that say why."""

import pytest

import symmatch as sm
from tests.helpers import paw


def test_a_law_in_symbols_names_the_symbols_that_need_values():
    with pytest.raises(sm.InputError, match="give values to x"):
        sm.plot(sm.matching_time_distribution(paw([2, 2, 3, "x"]), 1))


def test_a_limit_law_needs_no_value_for_the_parameter_that_it_has_lost():
    triangle = sm.MatchingModel(sm.graphs.cycle(3), ["2*rho", 1, 1])
    law = sm.boundary_limit(triangle).time_law(1)
    assert r"\addplot" in sm.tikz(law)
    with pytest.raises(sm.InputError, match="form"):
        law.mean(form="short")


def test_a_number_is_no_figure():
    with pytest.raises(sm.InputError, match="not a value of type int"):
        sm.plot(3)
