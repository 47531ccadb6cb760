"""Choosing the method of a numeric model, and comparing all its values with the exact ones."""

import symmatch as sm
from symmatch.models.base import solver_of
from symmatch.models.float_solver import FloatSolver
from symmatch.models.kinds import kind_of
from symmatch.models.quantities import quantities
from symmatch.solve.mesh.by_mesh import ByMesh
from symmatch.solve.servers.by_subsets import BySubsets, PairsBySubsets
from tests.models.floats import assert_right


def assert_same_table(near, exact, least_digits):
    """Every metric of a numeric model is right, and within its error estimate."""
    error = near.error_estimate()
    ours, theirs = solver_of(near), solver_of(exact)
    for quantity in _quantities(exact):
        try:
            truth = theirs.value(quantity)
        except sm.NotApplicableError:
            continue
        assert_right(ours.value(quantity), truth, least_digits, error)


def _quantities(model):
    metrics = kind_of(model).metrics
    return quantities(model, [metric.name for metric in metrics if not metric.needs_law_of_counts])


def forced(model, digits):
    """The numeric model, solved on a mesh or over sets of servers however small it is."""
    near = model.numeric(digits)
    queue = solver_of(near).description.queue
    if isinstance(model, sm.MatchingModel):
        method = ByMesh(queue, digits)
    elif isinstance(model, sm.ServerPool):
        method = BySubsets(queue)
    else:
        method = PairsBySubsets(queue)
    solver_of(near)._floats = FloatSolver(lambda: iter([method]), digits, 1)
    return near
