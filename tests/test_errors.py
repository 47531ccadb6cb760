"""Errors carry their facts, and their advice can be followed."""

import pickle
import re

import pytest

import symmatch as sm
from tests.helpers import paw


def test_an_error_keeps_its_class_and_facts_through_pickling():
    with pytest.raises(sm.InputError) as caught:
        paw({"4": 1, "five": 2})
    error = pickle.loads(pickle.dumps(caught.value))
    assert type(error) is type(caught.value)
    assert (error.what, error.culprit, error.choices) == ("class", "five", ["1", "2", "3", "4"])
    assert str(error).startswith("Unknown class 'five'. The choices are 1, 2, 3, 4.")


def test_an_error_keeps_its_facts_when_it_gains_advice():
    with pytest.raises(sm.InputError, match="Unknown.*scipy.stats will do too") as caught:
        paw("degree", patience="dedline(1)")
    assert caught.value.culprit == "dedline(1)"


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


@pytest.mark.parametrize("huge", [list(range(5000)), "x y " * 3000], ids=type)
@pytest.mark.parametrize(
    "call",
    [
        sm.patience.deadline,
        lambda huge: paw("degree").mean_unmatched((huge,)),
        lambda huge: paw("degree").subs(huge),
        lambda huge: paw("degree").numeric(huge),
        lambda huge: paw("degree", budget=huge),
        lambda huge: paw("degree", patience={1: huge}),
        lambda huge: sm.MatchingModel([(1, str(huge))], abandonment=1).mean_unmatched(2),
    ],
)
def test_an_error_quotes_only_the_start_of_a_huge_value(call, huge):
    with pytest.raises(sm.InputError) as caught:
        call(huge)
    assert "..." in str(caught.value) and len(str(caught.value)) < 400
