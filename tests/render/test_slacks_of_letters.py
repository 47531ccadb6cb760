"""A class that is one letter has the same font in a slack as in its rate."""

import sympy

import symmatch as sm


def test_a_slack_of_two_letters_is_in_italics():
    model = sm.MatchingModel([("A", "B"), ("A", "C"), ("B", "C"), ("C", "D")])
    form = sm.closed_form(model, "mean_matching_time", "D")
    assert r"\Delta_{AD}" in sm.latex(form)
    assert r"\delta_{AD}" in sm.latex(form, notation={"slack": r"\delta"})


def test_a_word_under_the_same_letter_stays_upright():
    assert sm.latex(sympy.Symbol("Delta_max"), bare=True) == r"\Delta_{\text{max}}"
