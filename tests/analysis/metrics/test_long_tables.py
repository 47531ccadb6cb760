"""A table whose formulas each fit the budget, but are too long to write out together."""

import symmatch as sm
from symmatch.analysis.metrics.table import fitting_table
from symmatch.models.quantities import quantities


def test_the_longest_group_of_formulas_is_left_out():
    model = sm.MatchingModel(sm.graphs.complete(14), budget=0.01)
    wanted = quantities(model, ["empty_probability", "matching_rate"])
    fitting = fitting_table(model, wanted, "auto")
    assert [*fitting.result.values] == [("empty_probability",)]
    assert "Writing out these formulas" in fitting.reason
