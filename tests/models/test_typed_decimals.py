"""A model remembers that it was given decimals, by every way in which it can be built."""

import pickle
import re
from concurrent.futures import ThreadPoolExecutor
from decimal import Decimal
from fractions import Fraction

import pytest
import sympy

import symmatch as sm
from tests.helpers import paw

N = sm.skills.n_model()


def one_server(state):
    return min(len(state), 1)


def shows_decimals(model):
    return re.search(r"\d\.\d", sm.latex(model)) is not None


@pytest.mark.parametrize("rate", [0.25, "0.25", "25%", "25e-2", Decimal("0.25"), sympy.Float(0.25)])
def test_each_spelling_of_a_decimal(rate):
    model = paw([2, 2, 3, rate])
    assert shows_decimals(model) and model == paw([2, 2, 3, "1/4"])


@pytest.mark.parametrize("rate", ["1/4", Fraction(1, 4), 1, 1.0, "x/4"])
def test_fractions_and_whole_numbers_are_none(rate):
    assert not shows_decimals(paw([2, 2, "5/2", rate]))


@pytest.mark.parametrize(
    "build",
    [
        lambda x: paw([2, 2, 3, 1], abandonment=x),
        lambda x: paw([2, 2, 3, 1], patience=f"deadline({x})"),
        lambda x: paw([2, 2, 3, "rho"]).subs({"rho": x}),
        lambda x: paw([2, 2, 3, f"{x}*rho"]).subs({"rho": 1}).normalized().numeric(),
        lambda x: sm.ServerPool(N, x, 1),
        lambda x: sm.BipartiteModel(N, [x, 1], 1),
        lambda x: sm.CallCenter(N, x, 1, 2),
        lambda x: sm.OrderIndependentQueue({1: x}, one_server, by_set=True),
    ],
)
def test_every_kind_and_every_copy(build):
    for text, expected in (("0.5", True), ("1/2", False)):
        model = build(text)
        assert (
            shows_decimals(model) == shows_decimals(pickle.loads(pickle.dumps(model))) == expected
        )


@pytest.mark.parametrize("ending", ["toml", "json"])
def test_a_model_file_keeps_them(tmp_path, ending):
    model = paw(["0.213457", "1/3", "0.5*sqrt(2) - 0.00001*x", "0.17*rho/(1 + 0.5*x)"])
    sm.write_model(model, path := tmp_path / f"model.{ending}")
    assert "0.17*rho" in path.read_text() and "1/3" in path.read_text()
    assert sm.read_model(path) == model and shows_decimals(sm.read_model(path))


def test_a_table_of_rates_keeps_them(tmp_path):
    (path := tmp_path / "rates.csv").write_text("class;rate\n1;2\n2;2\n3;3\n4;0,5\n")
    assert shows_decimals(paw(sm.read_rates(path, sm.graphs.paw())))


def test_one_thread_does_not_tell_another():
    with ThreadPoolExecutor(4) as pool:
        found = pool.map(lambda rate: shows_decimals(paw([2, 2, 3, rate])), ["0.5", "1/2"] * 100)
    assert list(found) == [True, False] * 100
