"""What every method's weights and waits must offer, even where no metric of their kind asks."""

import networkx as nx
import pytest
from sympy import Rational

import symmatch as sm
from symmatch.models.base import solver_of
from symmatch.models.solver import Solver
from symmatch.numbers.balls import Balls
from symmatch.solve.mesh.by_mesh import ByMesh
from symmatch.solve.servers.by_servers import ByServers
from symmatch.solve.servers.by_subsets import BySubsets
from tests.center.examples import erlang
from tests.helpers import paw


def test_weights_by_servers_know_idle_servers_and_slacks():
    """One class on two servers is M/M/1, at the sum of their rates."""
    solver = Solver(solver_of(sm.ServerPool({1: [1, 2]}, 1, [1, 3])).description, ByServers)
    assert solver.evaluate("idle", lambda s: s.weights.idle(0) / s.total) == Rational(3, 4)
    assert solver.evaluate("slack", lambda s: s.weights.slacks[-1]) == 3


def test_the_weights_of_a_centre_lose_no_call():
    """Erlang C gives 1/3 for two agents at the load 1."""
    solver = solver_of(erlang(1, 1, 2))
    assert solver.evaluate("idle", lambda s: s.weights.idle(0) / s.total) == Rational(1, 3)
    assert solver.evaluate("lost", lambda s: s.loss_probability(0)) == 0


def test_on_a_mesh_an_arrival_with_no_partner_waits_or_is_lost():
    model = paw([2, 2, 3, 1], capacity={1: 1})
    numbers = Balls()
    with numbers.precision():
        weights = ByMesh(solver_of(model).description.queue, 6).weights(numbers)
        idle = float(weights.idle(0) / weights.total)
    assert idle == pytest.approx(float(model.waiting_probability(1) + model.loss_probability(1)))


def test_the_transform_of_a_sojourn_in_floats():
    """In M/M/1 the sojourn is exponential, at the rate of the slack."""
    queue = solver_of(sm.ServerPool({1: [1, 2]}, 1, [1, 3])).description.queue
    numbers = Balls()
    with numbers.precision():
        wait = BySubsets(queue).wait(numbers, 0)
        assert float(wait.transform(numbers.whole(2))) == pytest.approx(3 / (3 + 2))
        with pytest.raises(sm.NotApplicableError, match="at least 0"):
            wait.transform(-numbers.one)


def test_the_transform_of_no_wait_is_one():
    center = sm.CallCenter({"a": ["X"], "b": ["Y"]}, [1, 0], 1, 2, "exponential(1)")
    assert solver_of(center).ball(lambda s: s.time_transform(1, s.numbers.one)) == 1


def test_a_long_cycle_in_floats_has_the_digits_of_the_exact_value():
    model = sm.MatchingModel(nx.cycle_graph(41), "degree")
    near = model.numeric(12).mean_unmatched()
    assert float(near) == pytest.approx(float(model.mean_unmatched()), rel=1e-11)
