"""Every kind of model answers to `mean_number` and `mean_time`, as it does to its own names."""

import inspect

import pytest
from sympy import Rational

import symmatch as sm


def paw():
    return sm.MatchingModel(sm.graphs.paw(), [2, 2, 3, 1])


def pool():
    """The M/M/1 queue at load 2/3."""
    return sm.ServerPool({"a": [1]}, 2, 3)


def center():
    """Erlang C with two agents and an offered load of 3/2, where 9/14 of the calls wait."""
    return sm.CallCenter({"a": ["X"]}, 3, 2, agents=2)


def pairs():
    return sm.BipartiteModel({1: [2, 3], 2: [1, 2], 3: [1]}, [5, 3, 2], [2, 2, 1])


def queue():
    """One server at load 1 with room for two: 0, 1 and 2 customers are equally likely."""
    return sm.OrderIndependentQueue({1: 1}, lambda c: min(len(c), 1), lambda c: len(c) < 3)


OWN_NAMES = [
    (paw, "mean_number", "mean_unmatched"),
    (paw, "mean_time", "mean_matching_time"),
    (pool, "mean_time", "mean_sojourn_time"),
    (center, "mean_number", "mean_queue_length"),
    (center, "mean_time", "mean_waiting_time"),
    (pairs, "mean_number", "mean_unmatched"),
    (pairs, "mean_time", "mean_matching_time"),
    (queue, "mean_time", "mean_sojourn_time"),
]


@pytest.mark.parametrize(
    ("build", "i", "number", "time"),
    [
        (paw, None, "9/4", "9/32"),
        (paw, 4, "5/8", "5/8"),
        (pool, None, "2", "1"),
        (pool, "a", "2", "1"),
        (center, None, "27/14", "9/14"),
        (center, "a", "27/14", "9/14"),
        (pairs, None, "229/120", "229/120"),
        (pairs, 1, "3/2", "3"),
        (queue, None, "1", "3/2"),
        (queue, 1, "1", "3/2"),
    ],
)
def test_known_values(build, i, number, time):
    model = build()
    assert (model.mean_number(i), model.mean_time(i)) == (Rational(number), Rational(time))
    assert float(model.numeric().mean_number(i)) == pytest.approx(float(Rational(number)))
    assert float(model.numeric().mean_time(i)) == pytest.approx(float(Rational(time)))


@pytest.mark.parametrize(("build", "common", "own"), OWN_NAMES)
def test_a_kinds_own_name_has_the_same_options_and_values(build, common, own):
    model = build()
    by_common, by_own = getattr(model, common), getattr(build(), own)
    assert inspect.signature(by_common) == inspect.signature(by_own)
    for i in (None, *model.classes):
        assert by_common(i) == by_own(i)


def test_a_bipartite_model_takes_a_server():
    model = pairs()
    assert model.mean_number(server=1) == Rational(3, 2)
    assert model.mean_time(server=1) == Rational(3, 2) / Rational(2, 5)
    with pytest.raises(sm.InputError, match="not both"):
        model.mean_time(1, server=1)


def test_a_matching_model_takes_the_classes_present():
    assert paw().mean_number(given=[3]) == Rational(5, 2)


@pytest.mark.parametrize("build", [paw, pool, center, pairs, queue])
@pytest.mark.parametrize("name", ["mean_number", "mean_time"])
def test_an_unknown_label_or_form_is_refused(build, name):
    method = getattr(build(), name)
    with pytest.raises(sm.InputError, match="nobody"):
        method("nobody")
    with pytest.raises(sm.InputError, match="pretty"):
        method(form="pretty")
