"""The three kinds of model that have a table of metrics."""

from collections.abc import Mapping
from typing import Any, TypeAlias

from symmatch.errors import InputError, one_of
from symmatch.models.base import solver_of
from symmatch.models.bipartite import BipartiteModel
from symmatch.models.matching import MatchingModel
from symmatch.models.pool import ServerPool
from symmatch.models.solver import Solver
from symmatch.models.two_sided import TwoSided

AnyModel: TypeAlias = MatchingModel | ServerPool | BipartiteModel

#: By the name that files and the command use: the class, and its arguments for either side's rates.
KINDS: dict[str, tuple[Any, str, str]] = {
    "matching": (MatchingModel, "rates", ""),
    "pool": (ServerPool, "arrival_rates", "service_rates"),
    "bipartite": (BipartiteModel, "customer_weights", "server_weights"),
}


def metric_solver(model: object, analysis: str = "This") -> Solver[Any]:
    """The solver of ``model``, provided that it is of one of these kinds."""
    if not isinstance(model, AnyModel):
        raise InputError(
            f"{analysis} takes a MatchingModel, a ServerPool or a BipartiteModel, "
            f"not {type(model).__name__}."
        )
    return solver_of(model)


def two_sided(model: object) -> TwoSided | None:
    """The description of a pool or of a bipartite model; None for anything else."""
    return (
        metric_solver(model).description if isinstance(model, ServerPool | BipartiteModel) else None
    )


def construct(arguments: Mapping[str, Any]) -> AnyModel:
    """The model with a "kind", a "graph", and "rates" and "server_rates" under those names."""
    options = dict(arguments)
    kind = one_of("kind of model", options.pop("kind", "matching"), KINDS)
    build, rates, server_rates = KINDS[kind]
    allowed = {"graph": "", "rates": rates, "server_rates": server_rates, "budget": "budget"}
    if kind == "matching":
        allowed |= {name: name for name in ("capacity", "abandonment", "precision")}
    graph = options.pop("graph")
    for name in (name for name in options if not allowed.get(name)):
        raise InputError(f"A {build.__name__} takes no {name.replace('_', ' ')}.")
    return build(graph, **{allowed[name]: value for name, value in options.items()})
