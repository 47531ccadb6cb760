"""Guesses and batches of formulas, sets and variances."""

import pytest

import symmatch as sm


def complete(n):
    return sm.MatchingModel(sm.graphs.complete(n), "uniform")


@pytest.mark.parametrize(
    "text, formula",
    [
        ("variance", lambda n: n**2 / (4 * (n - 2) ** 2)),
        ("L_1 + 2*L_2", lambda n: 3 / (2 * (n - 2))),
        ("T_{1,2}", lambda n: n / (2 * (n - 2))),
    ],
)
def test_complete_graphs(text, formula):
    guess = sm.guess_formula(complete, text, start=3)
    assert (guess.formula - formula(guess.variable)).simplify() == 0
    assert "Let" in str(guess)
    values = sm.batch([complete(3), complete(4)], text)
    assert values.metric == text and list(values) == [guess.values[3], guess.values[4]]
