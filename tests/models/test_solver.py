"""A model's answers do not depend on earlier calls."""

import contextlib

import pytest

import symmatch as sm
from tests.helpers import paw, sample


@pytest.mark.parametrize("budget", [0.01, 0.05, 1])
def test_the_default_form_does_not_depend_on_what_came_before(budget):
    def model():
        return paw(budget=budget)

    used, keys = model(), [*sm.metrics(model()).values]
    sm.metrics(used, form="nested")
    with contextlib.suppress(sm.BudgetError):
        sm.metrics(used, form="reduced")
    for name, *classes in sample(keys[::-1], 3):
        assert getattr(used, name)(*classes) == getattr(model(), name)(*classes)
