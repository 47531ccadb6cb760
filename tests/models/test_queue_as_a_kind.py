"""An order-independent queue has tables, JSON and sweeps, like any other kind of model."""

import json
import pickle

import pytest
import sympy
from sympy import Rational

import symmatch as sm
from tests.helpers import paw, same


def two_servers(state):
    return min(len(state), 2) * sympy.Symbol("mu")


def room_for_three(state):
    return len(state) <= 3


def erlang(rates):
    """The M/M/2/3 queue, whose classes all get the same service."""
    return sm.OrderIndependentQueue(rates, two_servers, room_for_three)


def birth_and_death(total, mu):
    """Its law of the number of jobs, from the balance of each cut."""
    weights = [1, total / mu, total**2 / mu**2 / 2, total**3 / mu**3 / 4]
    return [weight / sum(weights) for weight in weights]


def test_the_table_against_the_birth_and_death_chain():
    a, mu = sympy.symbols("a mu")
    law = birth_and_death(a + 2, mu)
    mean = sum(n * p for n, p in enumerate(law))
    table = sm.metrics(erlang({"x": a, "y": 2}))
    expected = {("empty_probability",): law[0]}
    for place, share in {(): 1, ("x",): a / (a + 2), ("y",): 2 / (a + 2)}.items():
        expected["mean_number", *place] = share * mean
        expected["mean_sojourn_time", *place] = mean / (a + 2) / (1 - law[3])
        expected["loss_probability", *place] = law[3]
    assert table.values.keys() == expected.keys() and table.accuracy.is_exact
    assert all(same(table.values[key], value) for key, value in expected.items())
    assert same(sm.closed_form(table.model, "mean_unmatched").expanded(), mean)


def test_a_sweep_against_the_chain_and_against_subs():
    queue = erlang({1: 0.271828, 2: "sqrt(2)"})
    total = Rational("0.271828") + sympy.sqrt(2)
    for model, rate in ((queue, total), (erlang({1: 1, 2: 2}), Rational(3))):
        losses = sm.sweep(model, [0, "1/3", 2]).columns["loss_probability",]
        expected = [float(birth_and_death(rate, mu)[3]) for mu in (Rational(1, 3), 2)]
        assert losses[0] is None and losses[1:] == pytest.approx(expected, rel=1e-13)
    at_two = pickle.loads(pickle.dumps(queue.subs({"mu": 2})))
    assert float(at_two.loss_probability()) == pytest.approx(float(birth_and_death(total, 2)[3]))


def test_a_sweep_leaves_out_what_breaks_the_definition_or_is_unstable():
    slows = sm.OrderIndependentQueue({1: 1}, lambda c: [0, 1, "x"][len(c)], lambda c: len(c) < 3)
    assert sm.sweep(slows, ["1/2", 1]).columns["empty_probability",] == (None, 1 / 3)
    with pytest.raises(sm.InputError, match="Definition 1"):
        slows.subs({"x": "1/2"})
    endless = sm.OrderIndependentQueue({1: "rho"}, lambda c: int(bool(c)), by_set=True)
    assert sm.sweep(endless, 3).columns["mean_number",] == (0, 1, None)
    assert str(sm.boundary_limit(endless).mean_number(terms=2)).startswith("1/(1 - rho) - 1")


def test_it_agrees_with_the_matching_model_that_it_comes_from():
    model = paw([2, 2, 3, "x"], capacity=2)
    ours, theirs = sm.sweep(model.to_queue(), [1, 2]), sm.sweep(model, [1, 2])
    for i in model.classes:
        assert ours.columns["mean_number", i] == pytest.approx(theirs.columns["mean_unmatched", i])


def test_its_json_says_what_it_is(tmp_path):
    table = sm.metrics(erlang({1: 1, 2: 1}).subs({"mu": 1}))
    text = sm.export(table, "json")
    fields = json.loads(text)
    assert (fields["empty_probability"], fields["exact"]) == ("1/7", True)
    assert fields["classes"]["2"]["loss_probability"] == "2/7"
    assert fields["model"] == {"kind": "queue", "classes": [1, 2], "rates": {"1": "1", "2": "1"}}
    (tmp_path / "result.json").write_text(text)
    with pytest.raises(sm.InputError, match="whose functions no file holds"):
        sm.read_model(tmp_path / "result.json")
    with pytest.raises(sm.InputError, match="No file holds the functions"):
        sm.write_model(table.model, tmp_path / "queue.toml")


def test_its_table_and_its_report_are_typeset(pdflatex):
    queue = erlang({1: 1, 2: 1})
    table = sm.latex(sm.metrics(queue.subs({"mu": 1})))
    assert "Class & Rate & Lost & Jobs & Mean time" in table
    assert r"All & $2$ & $2/7$ & $12/7$ & $6/5$" in table
    report = sm.report(queue)
    assert "Little" not in report and "Left out" not in report
    assert pdflatex(report) == []
    with pytest.raises(sm.InputError, match="no graph to draw"):
        sm.tikz(queue)


def test_a_name_in_a_text_means_the_symbol_that_the_rule_uses():
    mu = sympy.Symbol("mu", positive=True)
    overloaded = sm.OrderIndependentQueue({1: "2*mu"}, lambda c: mu if c else 0, by_set=True)
    assert overloaded.parameters == (mu,)
    with pytest.raises(sm.UnstableError):
        overloaded.mean_number()
    erlang_b = sm.OrderIndependentQueue({1: "rho*mu"}, lambda c: mu * len(c), lambda c: len(c) < 3)
    assert erlang_b.subs({"mu": 2, "rho": 1}).loss_probability() == Rational(1, 5)


def test_a_second_symbol_of_one_name_is_refused():
    mu = sympy.Symbol("mu", positive=True)
    late = sm.OrderIndependentQueue({1: "mu"}, lambda c: [0, 1, 1, 1 + mu][len(c)], room_for_three)
    with pytest.raises(sm.InputError, match="Two different symbols are named mu"):
        late.mean_number()


def test_the_region_keeps_an_item_from_slowing_the_queue():
    queue = sm.OrderIndependentQueue({1: 1}, lambda c: [0, 3, "mu"][len(c)], lambda c: len(c) < 3)
    assert sm.stability_region(queue).interval == sympy.Interval(3, sympy.oo)
    assert None not in sm.sweep(queue, 5).columns["mean_number",]
    report = sm.report(queue)
    assert "Left out" not in report and r"[3, \infty)" in report


def test_a_mean_that_is_not_defined_is_named_and_spares_the_rest_of_a_report():
    queue = sm.OrderIndependentQueue({1: 1, 2: 1}, len, lambda c: len(c) < 3 and 2 not in c)
    with pytest.raises(sm.NotApplicableError, match="mean sojourn time of class 2 is not defined"):
        sm.metrics(queue)
    assert "the queue is empty is $2/5$" in sm.report(queue)
