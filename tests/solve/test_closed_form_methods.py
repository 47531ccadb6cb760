"""The methods that give a closed form: each is right, and each is tried only where it can win."""

import networkx as nx
import pytest
from sympy import Rational

import symmatch as sm
from symmatch.analysis.closed_forms.candidates import search_of
from symmatch.analysis.closed_forms.dual_cone import DualCone
from symmatch.models.quantities import quantities
from symmatch.models.solver import Solver
from symmatch.numbers.symbols.names import written_out
from tests.analysis.closed_forms.test_candidates import plain_metrics
from tests.helpers import same, stable_rates, substitute

#: It has too many simplices for the dual cone to give the empty probability.
DENSE = nx.gnp_random_graph(12, 0.5, 1)


def candidates(model, metric=None):
    """Every formula that is weighed, with the key of its metric."""
    for quantity in quantities(model, metric):
        for candidate in search_of(model).candidates(quantity):
            yield quantity.key, candidate


def methods_for_the_rates(model):
    return {candidate.method for _, candidate in candidates(model, "matching_rate")}


@pytest.mark.parametrize(
    "graph",
    [
        sm.graphs.house(),
        sm.graphs.diamond(),
        sm.graphs.tadpole(5, 2),
        nx.disjoint_union(sm.graphs.paw(), sm.graphs.cycle(3)),
    ],
)
def test_the_candidates_that_lose_are_right_too(graph):
    model, rates = sm.MatchingModel(graph), stable_rates(graph, 3, 10**6)
    point = {model.rates[i]: Rational(rate) for i, rate in rates.items()}
    expected = plain_metrics(graph, rates)
    for key, found in candidates(model):
        value = substitute(written_out(found.formula), point)
        wanted = expected[key] if key in expected else expected[key[0], key[2], key[1]]
        assert value == Rational(wanted), (key, found.method)


def test_the_candidates_in_one_parameter_agree():
    chord = sm.section_six("chord")
    for found in search_of(chord).candidates(quantities(chord, "mean_unmatched")[0]):
        assert same(found.formula, chord.mean_unmatched())


def test_a_table_cuts_no_face_of_the_cone(monkeypatch):
    faces = []
    terms = DualCone.terms

    def recorded(cone, edge=()):
        faces.append(tuple(edge))
        return terms(cone, edge)

    monkeypatch.setattr(DualCone, "terms", recorded)
    model = sm.MatchingModel(DENSE)
    sm.latex(sm.metrics(model))
    assert faces == [()]
    assert methods_for_the_rates(model) == {"recursion"}


def test_the_cone_still_gives_a_rate_whose_nested_form_is_refused(monkeypatch):
    value = Solver.value

    def refusing(solver, quantity, form="auto"):
        if quantity.key[0] == "matching_rate":
            raise sm.BudgetError("The nested formula is too long.")
        return value(solver, quantity, form)

    monkeypatch.setattr(Solver, "value", refusing)
    model = sm.MatchingModel(DENSE)
    search = search_of(model)
    cone = DualCone(search.description)
    rate = next(rate for rate in quantities(model, "matching_rate") if cone.terms(rate.positions))
    assert search.best(rate).method == "dual cone"


@pytest.mark.parametrize("graph", [nx.wheel_graph(6), nx.lollipop_graph(4, 2)])
def test_the_cone_is_weighed_where_it_gives_the_total(graph):
    assert "dual cone" in methods_for_the_rates(sm.MatchingModel(graph))
