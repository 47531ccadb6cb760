"""Every analysis takes a metric by its symbol or common name, and keeps its own name."""

import pytest

import symmatch as sm
from tests.helpers import paw

NUMBERS, PATH = paw([2, 2, 3, 1]), paw([2, 2, 3, "x"])
POOL = sm.ServerPool(sm.skills.n_model(), 1, [2, 3])

#: Each gives the name that its result keeps.
ANALYSES = {
    "closed_form": lambda name: sm.closed_form(PATH, name).key[0],
    "sensitivity": lambda name: sm.sensitivity(NUMBERS, name).key[0],
    "shape": lambda name: sm.shape(PATH, name).key[0],
    "derivation": lambda name: sm.derivation(NUMBERS, name).key[0],
    "metrics": lambda name: next(iter(sm.metrics(NUMBERS, name).values))[0],
    "sweep": lambda name: next(iter(sm.sweep(PATH, [1], name).columns))[0],
    "guess_formula": lambda name: sm.guess_formula(lambda n: NUMBERS, name).keys[1][0],
    "batch": lambda name: sm.batch([NUMBERS], name).metric,
    "empty batch": lambda name: sm.batch([], name).metric,
}


@pytest.mark.parametrize("analysis", ANALYSES)
@pytest.mark.parametrize(
    ("typed", "name"), [("L", "mean_unmatched"), ("mean_time", "mean_matching_time")]
)
def test_a_result_keeps_the_name_of_its_metric(analysis, typed, name):
    assert ANALYSES[analysis](typed) == name


def test_a_batch_reads_a_symbol_in_the_kind_of_each_model():
    values = sm.batch([POOL, NUMBERS], "L")
    assert values == [POOL.mean_number(), NUMBERS.mean_unmatched()]
    assert values.metric == "mean_number"
    with pytest.raises(sm.InputError, match="matching_rate has none"):
        sm.batch([NUMBERS], "m")


def test_an_objective_may_be_a_symbol():
    assert sm.optimize_rates(sm.graphs.cycle(3), "T").objective == "mean_matching_time"
    with pytest.raises(sm.InputError, match="Unknown objective"):
        sm.optimize_rates(sm.graphs.cycle(3), "L")


def test_claims_and_limits_know_the_common_names():
    assert sm.prove(PATH, "mean_time = T").status == "proved"
    limit = sm.boundary_limit(PATH, at=3)
    assert limit.mean_time() == limit.mean_matching_time()
