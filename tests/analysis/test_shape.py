"""Where a metric rises, falls, bends and is least."""

import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st
from sympy import Interval, Rational

import symmatch as sm
from tests.helpers import models_on_a_line, paw, triangle

x = sympy.Symbol("x")


@pytest.mark.parametrize(
    ("name", "point", "value"),
    [
        ("cycle", 0.5, 315 / 32),
        ("chord", 0.471431542627, 9.22532107245),
        ("racket", 0.672035383331, 11.7885650697),
    ],
)
def test_the_models_of_section_six(name, point, value):
    found = sm.shape(sm.section_six(name), "mean_unmatched")
    assert (found.convex, found.concave, found.maxima) == (Interval.open(0, 1), sympy.EmptySet, ())
    ((least, height),) = found.minima
    assert [float(least), float(height)] == pytest.approx([point, value], rel=1e-11)
    assert not least.has(sympy.Float) and found.least == (least, height)
    assert found.decreasing == Interval.open(0, least)
    assert found.increasing == Interval.open(least, 1)


def test_the_one_maximum_of_a_waiting_probability():
    found = sm.shape(sm.section_six("cycle"), "waiting_probability", 5)
    ((point, _),) = found.maxima
    assert float(point) == pytest.approx(0.746418560605, rel=1e-11)


def pieces(values):
    if values.is_empty:
        return []
    return values.args if isinstance(values, sympy.Union) else [values]


@settings(max_examples=15)
@given(
    models_on_a_line(),
    st.sampled_from([("mean_unmatched", None), ("waiting_probability", 0), ("mean_unmatched", 1)]),
    st.lists(st.integers(1, 99), min_size=3, max_size=3, unique=True).map(sorted),
)
def test_exact_values_at_random_points_have_the_shape(model, quantity, percents):
    metric, i = quantity
    found = sm.shape(model, metric, i)

    def samples(piece):
        start, end = (Rational(str(min(max(e.evalf(20), -1000), 1000))) for e in piece.args[:2])
        points = [start + (end - start) * Rational(k, 100) for k in percents]
        return points, [getattr(model.subs({x: point}), metric)(i) for point in points]

    for values, sign in ((found.increasing, 1), (found.decreasing, -1)):
        for piece in pieces(values):
            _, (a, b, c) = samples(piece)
            assert sign * a < sign * b < sign * c
    for values, sign in ((found.convex, 1), (found.concave, -1)):
        for piece in pieces(values):
            (p, q, r), (a, b, c) = samples(piece)
            assert sign * (b - a) / (q - p) < sign * (c - b) / (r - q)
    if found.formula.free_symbols and found.stable.measure.is_finite:
        covered = sum(p.measure for p in [*pieces(found.increasing), *pieces(found.decreasing)])
        assert float(covered) == pytest.approx(float(found.stable.measure))


def test_a_constant_has_no_trend():
    found = sm.shape(paw([2, 2, 3, x]), "waiting_probability")
    assert found.formula == Rational(1, 2) and found.minima == found.maxima == ()
    assert found.increasing == found.decreasing == found.convex == found.concave == sympy.EmptySet


def test_a_slope_that_only_touches_zero_makes_no_extremum():
    found = sm.shape(sm.ServerPool({1: [1]}, "1/2 + x**3/2", 1), "empty_probability")
    assert (found.decreasing, found.minima, found.maxima) == (Interval.open(-1, 1), (), ())
    assert (found.convex, found.concave) == (Interval.open(-1, 0), Interval.open(0, 1))


def test_two_minima_that_tie_make_none_the_least():
    found = sm.shape(triangle([1, 1, "x**2"]), "mean_unmatched")
    assert [value for _, value in found.minima] == [Rational(3, 2)] * 2 and found.least is None


@pytest.mark.parametrize(
    ("model", "error", "words"),
    [
        (paw("degree"), sm.InputError, "one parameter"),
        (paw(["a", "b", 3, 1]), sm.InputError, "a, b"),
        (paw([2, 2, "2 + x", "-(x - 1)**2"]), sm.NotApplicableError, "no interval"),
        (paw([2, 2, 3, "sqrt(2)*x"]), sm.NotApplicableError, "sqrt"),
        (paw([2, 2, 3, x], patience="deadline(1)"), sm.NotApplicableError, "sweep"),
        (paw([2, 2, 3, x], abandonment=1), sm.NotApplicableError, "sweep"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_has_no_exact_shape_is_refused(model, error, words):
    with pytest.raises(error, match=words):
        sm.shape(model, "mean_unmatched")
