"""Work on a centre that cannot fit is refused before it starts."""

from dataclasses import replace

import numpy as np
import pytest

import symmatch as sm
from symmatch.numbers.logs import LOG_ZERO, log_sum
from symmatch.solve.center import idle_agents, mesh_side
from symmatch.solve.mesh import meshes

SKILLS = {1: ["a", "ab"], 2: ["b", "ab", "bc"], 3: ["c", "bc"]}
RATES = ["1.23457", "2.34568", "1.45679"]


def test_long_exact_work_is_refused_before_its_first_pass(monkeypatch):
    monkeypatch.delattr(idle_agents, "_TeamWeights")
    rates = [f"{k}.{'1234567' * 20}" for k in (50, 60, 70)]
    with pytest.raises(sm.BudgetError, match="Exact arithmetic"):
        sm.CallCenter(SKILLS, rates, 1, 200).mean_waiting_time()


def test_service_rates_that_are_missing_are_named_before_any_work_on_symbols(monkeypatch):
    monkeypatch.delattr(idle_agents, "_TeamWeights")
    center = sm.CallCenter(SKILLS, RATES, agents=17, target_wait="1/3")
    with pytest.raises(sm.BudgetError, match=r"service rates \(--server-rates\) are not given"):
        sm.metrics(center)


def test_all_the_meshes_are_sized_up_before_the_first_is_solved(monkeypatch):
    monkeypatch.delattr(mesh_side.MeshSide, "forward")
    monkeypatch.setattr(meshes, "MEMORY", replace(meshes.MEMORY, price=1))
    skills = {i: [i, "all"] for i in range(12)}
    center = sm.CallCenter(skills, 9, 1, 8, sm.patience.exponential(1), target_wait=1, budget=0.04)
    with pytest.raises(sm.BudgetError, match="fewer digits"):
        center.mean_waiting_time()


def test_marked_rows_add_up_even_if_they_are_tiny_beside_the_others():
    logs = np.array([[0.0, 5], [-2000, 4], [-2001, LOG_ZERO]])
    chosen = np.array([[1, 1, 0], [0, 1, 1], [0, 0, 0]], bool)
    sums = mesh_side._log_sums_where(chosen, logs)
    assert np.allclose(sums[:2], [log_sum(logs[row], 0) for row in chosen[:2]])
    assert (sums[2] == LOG_ZERO).all()
