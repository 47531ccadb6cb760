"""Errors carry their facts, and their advice can be followed."""

import pickle
import re

import pytest

import symmatch as sm
from symmatch.errors import advised
from tests.helpers import paw


def test_an_error_keeps_its_class_and_facts_through_pickling_and_advice():
    with pytest.raises(sm.InputError) as caught:
        paw({"4": 1, "five": 2})
    for error in (pickle.loads(pickle.dumps(caught.value)), advised(caught.value, "Try again.")):
        assert type(error) is type(caught.value)
        assert (error.what, error.culprit, error.choices) == ("class", "five", ["1", "2", "3", "4"])
        assert str(error).startswith("Unknown class 'five'. The choices are 1, 2, 3, 4.")
    assert not str(caught.value).endswith("Try again.")


def test_the_budget_that_a_refusal_advises_works():
    def closed_form(budget):
        return sm.closed_form(sm.ServerPool(sm.skills.ring(10), budget=budget), "mean_sojourn_time")

    with pytest.raises(sm.BudgetError) as caught:
        closed_form(1)
    advice = float(re.search(r"budget=(\S+)", str(caught.value))[1])
    assert advice > 1
    assert closed_form(advice).formula.free_symbols


def test_an_analysis_of_graphs_names_the_kind_that_it_was_given():
    with pytest.raises(sm.InputError, match="a graph or a MatchingModel, not ServerPool"):
        sm.optimize_rates(sm.ServerPool(sm.skills.n_model()))
