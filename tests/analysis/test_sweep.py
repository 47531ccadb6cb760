"""Metrics against a parameter."""

import pytest
from sympy import Rational

import symmatch as sm
from tests.helpers import paw, rho


@pytest.mark.parametrize("name", ["cycle", "racket"])
def test_a_sweep_is_accurate_next_to_the_boundary(name):
    model, points = sm.section_six(name), ["1e-12", 0.3, "1 - 1e-12", "1 - 1e-90"]
    columns = sm.sweep(model, points).columns
    for n, point in enumerate(points):
        for key, exact in sm.metrics(model.subs({rho: point})).values.items():
            assert columns[key][n] == pytest.approx(float(exact), rel=1e-13, abs=1e-300)


@pytest.mark.parametrize(
    "model", [sm.section_six("cycle"), sm.MatchingModel(sm.graphs.cycle(3), ["sqrt(rho)*2", 1, 1])]
)
def test_unstable_points_are_gaps(model):
    for column in sm.sweep(model, [-4, -1, 0, 0.5, 1, 2]).columns.values():
        assert [value is None for value in column] == [True, True, True, False, True, True]


def test_a_sweep_of_an_extension_keeps_what_it_can():
    model = paw([2, 2, 3, 1], abandonment="g", budget=0.01)
    data = sm.sweep(model, ["1e-6", 0, 2], "mean_unmatched")
    expected = float(model.subs({"g": 2}).mean_unmatched())
    assert data.columns["mean_unmatched",] == (None, 2.25, expected)
    assert list(data.refusals) == [Rational(1, 10**6)]
