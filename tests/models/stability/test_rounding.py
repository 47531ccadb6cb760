"""Where rounded decimals decide the verdict, a model is on the boundary. Exact input never is."""

import pickle
from fractions import Fraction

import pandas as pd
import pytest
import sympy

import symmatch as sm
from tests.helpers import triangle

THIRD = 1 / 3  # It prints as a little less than a third.
SAME_BUT_EXACT = Fraction(repr(THIRD))
ONE = {1: [1]}


def one_server(arrivals, service):
    return sm.OrderIndependentQueue(
        {1: arrivals}, lambda present: service if present else 0, by_set=True
    )


#: Each is on the boundary at a third, and stable just below it.
IN_FILES = {
    "graph": lambda x: triangle([x, "1/6", "1/6"]),
    "normalized": lambda x: triangle([x, "1/6", "1/6"]).normalized(),
    "subs": lambda x: triangle(["x/7", "1/42", "1/42"]).subs({"x": x}),
    "formula": lambda x: triangle([x * sympy.Symbol("y"), 1, 1]).subs({"y": 6}),
    "pool": lambda x: sm.ServerPool(ONE, x, "1/3"),
    "two ties": lambda x: sm.ServerPool({1: [1], 2: [2]}, [x, 2 * x], ["1/3", "2/3"]),
    "bipartite": lambda x: sm.BipartiteModel({1: [1], 2: [1, 2]}, [x, "2/3"], [1, 2]),
    "centre": lambda x: sm.CallCenter(ONE, x, "1/9", 3),
}
BUILDERS = IN_FILES | {"queue": lambda x: one_server(x, "1/3")}


@pytest.mark.parametrize("name", BUILDERS)
def test_the_verdict_goes_by_how_a_rate_was_given(name):
    assert sm.is_stable(BUILDERS[name](SAME_BUT_EXACT))
    assert sm.is_stable(BUILDERS[name](THIRD - 1e-11))
    model = BUILDERS[name](THIRD)
    for copy in (model, model.numeric(), model.subs({})):
        assert not sm.is_stable(copy)
    assert sm.stability_region(model).inequalities == (sympy.false,)
    with pytest.raises(sm.UnstableError, match=r'on the boundary.*"1/15".*"1 - 1e-16"'):
        model.empty_probability()


@pytest.mark.parametrize("name", IN_FILES)
@pytest.mark.parametrize("rate, is_stable", [(THIRD, False), (SAME_BUT_EXACT, True)])
def test_a_pickle_and_a_file_keep_the_verdict(name, rate, is_stable, tmp_path):
    model = IN_FILES[name](rate)
    sm.write_model(model, tmp_path / "model.toml")
    for copy in (pickle.loads(pickle.dumps(model)), sm.read_model(tmp_path / "model.toml")):
        assert sm.is_stable(copy) == sm.stability_verdict(copy).stable == is_stable


@pytest.mark.parametrize(
    "model",
    [
        sm.CallCenter(ONE, 1, 1 / 15, 15),
        sm.CallCenter(ONE, 1, "0.0666666666666667", 15),
        sm.CallCenter(ONE, 1, 1 / 15, 15, target_wait="t"),
        sm.CallCenter(ONE, "x", "0.06666666666666667*x", 15),
        one_server("1/15", 1 / 15),
        triangle([0.1, 0.2, 0.1 + 0.2]),
        triangle([2**0.5, 3**0.5, 2**0.5 + 3**0.5]),
    ],
)
def test_other_rates_on_the_boundary(model):
    with pytest.raises(sm.UnstableError, match="on the boundary"):
        model.empty_probability()


def test_an_exact_rate_stays_exact_beside_a_rounded_one(tmp_path):
    pool = sm.ServerPool({1: [1], 2: [2]}, ["1 - 1e-16", THIRD], 1)
    sm.write_model(pool, tmp_path / "pool.toml")
    assert pool.mean_number(1) == sm.read_model(tmp_path / "pool.toml").mean_number(1) == 10**16 - 1


def test_a_pool_has_no_inequality_that_rounding_makes_true():
    assert IN_FILES["pool"](THIRD).stability_inequalities() == (sympy.false,)


def test_a_table_of_rates_may_be_rounded(tmp_path):
    (path := tmp_path / "rates.csv").write_text(f"class,rate\n1,{THIRD}\n2,1/6\n3,1/6\n")
    assert not sm.is_stable(triangle(sm.read_rates(path, sm.graphs.cycle(3))))


@pytest.mark.filterwarnings("ignore::symmatch.ReadingWarning")
def test_a_rate_is_rounded_if_its_mean_time_is():
    def centre(time):
        roster = pd.DataFrame({"group": ["a"], "handling time": [time]})
        return sm.CallCenter({1: ["a"]}, 3, roster)

    assert sm.is_stable(centre(SAME_BUT_EXACT)) and not sm.is_stable(centre(THIRD))


def test_a_sweep_and_a_report_have_no_value_on_the_boundary():
    pool = sm.ServerPool(ONE, "x", "1/3")
    assert sm.sweep(pool, [1 / 6, THIRD]).columns["mean_number",] == (pytest.approx(1), None)
    assert sm.sweep(pool, [SAME_BUT_EXACT]).columns["mean_number",][0] > 1e15
    assert sm.sweep(sm.ServerPool(ONE, "x", 1 / 15), ["1/15"]).columns["mean_number",] == (None,)
    with pytest.raises(sm.UnstableError, match="on the boundary"):
        sm.report(pool, at={"x": THIRD})
