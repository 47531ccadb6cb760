"""To and from the models of stochastic-matching, a simulator of many policies."""

from typing import Any

import networkx as nx

from symmatch.analysis.stability.verdict import require_numbers
from symmatch.errors import InputError, NotApplicableError
from symmatch.labels import from_text
from symmatch.models.matching.description import ABANDONMENT, CAPACITY, DIRECTED, LOOPS
from symmatch.models.matching.model import MatchingModel, matching_solver


def to_simulator(model: MatchingModel) -> Any:
    """Convert a matching model for the package stochastic-matching, which simulates it.

    That package also simulates other rules than first-come-first-matched. It is installed
    separately.

    Parameters
    ----------
    model : MatchingModel
        A model whose rates are numbers. It need not be stable.

    Returns
    -------
    stochastic_matching.Model
        Its nodes follow ``model.classes``, its edges follow ``model.edges``, and its rates are
        floats.

    Raises
    ------
    InputError
        If the model is of another kind, or a parameter has no value.
    NotApplicableError
        If the model has a capacity, abandonment, one-way arcs or loops, or if the simulator is not
        installed.

    References
    ----------
    The Python package stochastic-matching, version 0.4 or later.

    Examples
    --------
    >>> import symmatch as sm
    >>> simulated = sm.to_simulator(sm.MatchingModel(sm.graphs.paw(), [2, 2, 3, 1]))
    >>> simulated.n, simulated.m, [float(rate) for rate in simulated.rates]
    (4, 4, [2.0, 2.0, 3.0, 1.0])
    """
    require_numbers(model, "The simulator")
    matching_solver(model).description.refuse(
        "The simulator", "it has no such feature", CAPACITY, ABANDONMENT, DIRECTED, LOOPS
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
    """Convert a model of the simulator stochastic-matching, so as to solve it exactly.

    The names of its nodes become the classes, and unnamed nodes are numbered from 1. Each rate
    counts as the decimal that it prints as.

    Parameters
    ----------
    simulated : stochastic_matching.Model
        The simulator's model, with its graph and its rates.
    **options : dict, optional
        The keywords of `MatchingModel`, such as ``capacity`` or ``budget``.

    Returns
    -------
    MatchingModel
        The model with the same graph and the same rates.

    Raises
    ------
    InputError
        If the argument is no such model, or two of its nodes have the same name.
    NotApplicableError
        If one of its edges does not join exactly two items.
    UnstableError
        If no rates can make its graph stable.

    References
    ----------
    The Python package stochastic-matching, version 0.4 or later.

    Examples
    --------
    >>> import symmatch as sm
    >>> model = sm.MatchingModel(sm.graphs.paw(), [2, 2, 3, 1])
    >>> sm.from_simulator(sm.to_simulator(model)) == model
    True
    """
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
