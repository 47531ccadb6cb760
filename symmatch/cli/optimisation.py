"""The command that chooses rates and tries edges."""

from enum import StrEnum
from typing import Annotated, Any
from warnings import warn

from typer import Option

import symmatch as sm
from symmatch.analysis.optimisation.braess import has_floats
from symmatch.cli import specs
from symmatch.cli.console import Outlet
from symmatch.cli.floats import FLOAT_OPTIONS, note_floats
from symmatch.cli.options import Jobs
from symmatch.cli.usage import refuse_typed
from symmatch.cli.workers import workers
from symmatch.data import HasData
from symmatch.errors import InputError
from symmatch.models.base import replace, solver_of
from symmatch.models.matching.model import MatchingModel, matching_solver
from symmatch.models.shared_metrics import EMPTY_PROBABILITY, MEAN_TIME


class Objective(StrEnum):
    """What `optimize` can look for."""

    load = "load"
    time = "time"
    empty = "empty"
    edges = "edges"


def _best_rates(model: MatchingModel, objective: Objective | None) -> HasData:
    if model != replace(model, rates=None):
        raise InputError(
            "This objective chooses the rates. Leave them out, or give --objective edges."
        )
    if objective == Objective.empty:
        return sm.optimize_rates(model, EMPTY_PROBABILITY.name)
    if objective == Objective.time:
        return sm.optimize_rates(model, MEAN_TIME.name)
    return sm.minimize_max_load(model)


def optimize(
    model: Any,
    out: Outlet,
    objective: Annotated[
        Objective | None,
        Option(
            metavar="|".join(Objective),
            help="Least maximum load (the default), least mean time, largest empty "
            "probability, or the effect of each edge at the given rates.",
        ),
    ] = None,
    edges: Annotated[
        str | None, Option(metavar="PAIRS", help="Try only these edges (1-2,3-4). Default: all.")
    ] = None,
    metric: Annotated[
        str | None,
        Option(
            metavar="NAME", help="What the edges change, such as T or 'L_1 + 2*L_2'. Default: L."
        ),
    ] = None,
    jobs: Jobs = 1,
) -> None:
    """Find the best rates, or try each edge for Braess's paradox.

    Example: symmatch optimize paw --objective time
    """
    if edges and objective != Objective.edges:
        raise InputError("--edges goes with --objective edges.")
    if objective != Objective.edges:
        matching_solver(model, "Choosing the rates")
        refuse_typed(["metric", "jobs", "precision"], "here", "give --objective edges")
    if objective in (None, Objective.load):
        refuse_typed(FLOAT_OPTIONS, "with a load, which is always exact")
    if objective == Objective.edges:
        pairs = specs.pairs(edges) if edges else None
        with workers(jobs) as pool:
            effects = sm.edge_effects(model, pairs, metric or "L", executor=pool)
        reasons = (e.refusal for e in effects.values() if e.obstacle == "unsolved")
        for reason in dict.fromkeys(reasons):
            warn(reason, stacklevel=1)
        if has_floats(effects):
            note_floats(solver_of(model).arithmetic, error=None)
        out.show(effects, model)
    else:
        out.show(_best_rates(model, objective), model)
