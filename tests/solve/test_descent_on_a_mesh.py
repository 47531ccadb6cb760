"""The search for the best rates, on a mesh against the exact recursion."""

import networkx as nx
import pytest
import sympy
from sympy import Rational

import symmatch as sm
from symmatch.analysis.optimisation import best_rates
from symmatch.analysis.optimisation.mesh_costs import MeshCosts
from symmatch.models.base import solver_of


def test_the_gradients_on_a_mesh_against_the_derivatives_of_the_formulas():
    model = sm.MatchingModel(nx.Graph([(1, 2), (1, 3), (2, 3), (3, 4), (3, 5), (1, 1)]))
    rates = [Rational(text) for text in ("2.123457", "2.2", "3.4", "0.5", "0.25")]
    costs = MeshCosts(solver_of(model).description.queue, rates)
    point = dict(zip(model.parameters, rates))
    for (log_cost, gradient), formula in (
        (costs.log_total(), 1 / model.empty_probability()),
        (costs.log_mean_number(), model.mean_unmatched()),
    ):
        logarithm = sympy.log(formula)
        slopes = [float(logarithm.diff(x).subs(point)) for x in model.parameters]
        assert log_cost == pytest.approx(float(logarithm.subs(point)), abs=1e-9)
        assert list(gradient) == pytest.approx(slopes, abs=1e-6)


def test_a_search_past_the_budget_of_the_clusters_goes_on_a_mesh(monkeypatch):
    expected = sm.optimize_rates(nx.wheel_graph(6))
    monkeypatch.setattr(best_rates._Descent, "_terms_of_one_step", lambda _: 10**9)
    found = sm.optimize_rates(nx.wheel_graph(6))
    assert str(found.value) == str(expected.value) and str(found.rates) == str(expected.rates)
