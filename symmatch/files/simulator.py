"""To and from the models of stochastic-matching, a simulator of many policies."""

from typing import Any

import networkx as nx

from symmatch.analysis.stability.verdict import require_numbers
from symmatch.errors import InputError, NotApplicableError
from symmatch.labels import from_text
from symmatch.models.compatibility import ABANDONMENT, CAPACITY, DIRECTED, LOOPS
from symmatch.models.matching import MatchingModel, matching_solver


def to_simulator(model: MatchingModel) -> Any:
    """A ``stochastic_matching.Model`` whose nodes follow `classes`, and its edges `edges`."""
    require_numbers(model, "The simulator")
    matching_solver(model).description.refuse(
        "The simulator", "it has only the open model", CAPACITY, ABANDONMENT, DIRECTED, LOOPS
    )
    try:
        import stochastic_matching
    except ImportError:
        raise NotApplicableError(
            "This needs the simulator: pip install stochastic-matching"
        ) from None
    return stochastic_matching.Model(
        adjacency=nx.to_numpy_array(model.graph, model.classes, dtype=int, weight=None),
        rates=[float(rate) for rate in model.rates.values()],
        names=[str(label) for label in model.classes],
    )


def from_simulator(simulated: Any, **options: Any) -> MatchingModel:
    """The model of a ``stochastic_matching.Model``. Unnamed nodes are numbered from 1."""
    # Its adjacency is None when it was built from incidence, so only the incidence is read.
    incidence = getattr(simulated, "incidence", None)
    if incidence is None:
        raise InputError(f"Expected a stochastic_matching.Model with a graph, not {simulated!r}.")
    names, size = simulated.names, len(incidence)
    # Its names may go on without end, so they are taken by position.
    labels = [k + 1 if names is None else from_text(str(names[k])) for k in range(size)]
    if len(set(labels)) < size:
        raise InputError("Two nodes of the simulator's model have the same name.")
    graph = nx.Graph()
    graph.add_nodes_from(labels)
    for column in incidence.T:
        ends = [labels[k] for k in column.nonzero()[0] for _ in range(min(3, int(column[k])))]
        if len(ends) != 2:
            raise NotApplicableError(
                f"A match is between two items, but an edge here joins {ends}."
            )
        graph.add_edge(*ends)
    return MatchingModel(graph, dict(zip(labels, simulated.rates)), **options)
