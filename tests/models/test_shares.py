"""Rates that are shares of a total keep the values of the parameters that they had before."""

import pickle

import pytest
import sympy
from sympy import Interval, oo

import symmatch as sm
from tests.helpers import same, triangle

x, y = sympy.symbols("x y")


def normalized(x=x):
    return triangle([x, 2 * x, 2 * x + 1]).normalized()


def interval(model):
    return sm.stability_region(model).interval


@pytest.mark.parametrize("symbol", [x, sympy.Symbol("x", real=True)])
@pytest.mark.parametrize("ending", ["toml", "json"])
def test_every_copy_is_stable_where_the_first_model_was(symbol, ending, tmp_path):
    model = normalized(symbol)
    assert model.rates[1] == symbol / (5 * symbol + 1)
    sm.write_model(model, tmp_path / f"m.{ending}")
    copies = [sm.read_model(tmp_path / f"m.{ending}"), pickle.loads(pickle.dumps(model))]
    for copy in (model, model.normalized(), *copies):
        assert copy == model and interval(copy) == Interval.open(1, oo)


def test_the_same_shares_as_typed_rates_are_another_model():
    typed = triangle(list(normalized().rates.values()))
    assert typed != normalized() and -2 in interval(typed)


@pytest.mark.parametrize(
    "rates",
    [
        [-x, -2 * x, 1 - 2 * x],
        [x - 5, 2 * x - 10, 2 * x - 9],
        [x**2, x, 2 * x],
        [x / (x + 3), 2 * x / (x + 3), (2 * x + 1) / (x + 3)],
        [x, 1, 1],
    ],
    ids=str,
)
def test_normalizing_keeps_the_interval(rates):
    assert interval(triangle(rates).normalized()) == interval(triangle(rates))


def test_a_symbol_that_cancels_still_gives_its_sign():
    a = sympy.Symbol("a", positive=True)
    assert interval(triangle([a * x, 2 * a * x, a * (2 * x + 1)]).normalized()).inf == 1
    assert triangle([x, y, y]).normalized().subs({y: x}) == triangle("uniform")
    assert triangle([(x + y) * rate for rate in (x, 1, 1)]).normalized().parameters == (x,)
    assert triangle([x, x, x]).normalized() == triangle("uniform")


def test_other_values_are_excluded_everywhere():
    model = normalized()
    with pytest.raises(sm.InputError, match="cannot be negative"):
        model.subs({x: -2})
    assert sm.sweep(model, [-2, 2]).columns["waiting_probability",] == (None, 0.5)
    assert sm.prove(model, "x > 1").status == "proved"
    assert sm.shape(model, "mean_unmatched").stable == Interval.open(1, oo)
    with pytest.raises(sm.InputError, match="negative"):
        sm.boundary_limit(model, at=-1)


def test_an_edge_hurts_where_it_did_before():
    edges = [(1, 3), (1, 4), (2, 3), (2, 4), (3, 4)]
    model = sm.MatchingModel(edges, [5 * x, 5 * x, 10 * x + 1, 3 * x - 1])
    hurts = sm.edge_effects(model)[1, 2].hurts
    assert not hurts.is_empty and sm.edge_effects(model.normalized())[1, 2].hurts == hurts


def test_several_parameters():
    model = triangle([x, 2 * y, x + y]).normalized()
    assert same(model.subs({y: x + 1}).rates[1], x / (5 * x + 3))
    assert interval(model.subs({y: x + 1})) == Interval.open(1, oo)
    (outline,) = sm.stability_slice(model, (-1, 1), (-1, 1)).outlines
    assert min(map(min, outline)) > -0.01


def test_weights_of_edges_are_not_all_negative():
    model = sm.MatchingModel.from_edge_weights({(1, 2): x, (1, 3): x, (2, 3): x + 1})
    assert interval(model) == Interval.open(0, oo)


def test_the_command_normalizes_and_saves(run):
    run("save", "cycle:3", "--rates", "x,2*x,2*x+1", "--normalize", "-o", "m.toml")
    assert run("stability", "m.toml", "--format", "ascii")[1].endswith("  x in (1, oo)\n")
