"""The command that chooses rates, tries edges and proves bounds."""

from enum import StrEnum
from typing import Annotated, Any

from sympy import GreaterThan
from typer import Option

import symmatch as sm
from symmatch.cli import specs
from symmatch.cli.console import Outlet, workers
from symmatch.cli.options import Jobs
from symmatch.errors import InputError
from symmatch.models.base import replace
from symmatch.models.matching import MatchingModel, matching_solver
from symmatch.numbers.expressions import names_in, symbols_in
from symmatch.numbers.parsing import to_expression
from symmatch.render.content.results import describe


class Objective(StrEnum):
    """What `optimize` can look for."""

    load = "load"
    time = "time"
    empty = "empty"
    edges = "edges"


def _claim(model: MatchingModel, text: str) -> Any:
    sides = text.replace("<=", ">=").split(">=")
    if len(sides) != 2:
        raise InputError(
            f"Cannot read the claim {text!r}. Write it as 'L >= 3/2' or 'empty <= 1/4'."
        )
    left, right = map(to_expression, sides[::-1] if "<=" in text else sides)
    metrics = {"L": model.mean_unmatched, "empty": model.empty_probability}
    if clash := metrics.keys() & names_in([left, right]) & names_in(model.parameters):
        raise InputError(f"In a claim, {min(clash)} is the metric. Give the rate another name.")
    values = {
        s: metrics[s.name](form="nested") for s in symbols_in([left, right]) if s.name in metrics
    }
    return GreaterThan(left.xreplace(values), right.xreplace(values), evaluate=False)


def optimize(
    model: MatchingModel,
    out: Outlet,
    objective: Annotated[
        Objective | None,
        Option(
            metavar="|".join(Objective),
            help="Least maximum load (the default), least mean time, largest empty "
            "probability, or the effect of each edge at the given rates.",
        ),
    ] = None,
    prove: Annotated[
        str | None, Option(metavar="CLAIM", help="Prove a bound on L or empty, as in 'L >= 3/2'.")
    ] = None,
    edges: Annotated[
        str | None, Option(metavar="PAIRS", help="Try only these edges (1-2,3-4). Default: all.")
    ] = None,
    jobs: Jobs = 1,
) -> None:
    """Find the best rates, try each edge for Braess's paradox, or prove a bound.

    Example: symmatch optimize paw --objective time
    """
    result: Any
    matching_solver(model, "optimize")
    if prove and objective:
        raise InputError("Give either --prove or --objective.")
    if edges and objective != Objective.edges:
        raise InputError("--edges goes with --objective edges.")
    if prove:
        result = sm.prove(model, _claim(model, prove))
    elif objective == Objective.edges:
        pairs = specs.pairs(edges) if edges else None
        with workers(jobs) as pool:
            result = list(sm.edge_effects(model, pairs, executor=pool).values())
    elif model != replace(model, rates=None):
        raise InputError(
            "This objective chooses the rates. Leave them out, or give --objective edges."
        )
    elif objective in (None, Objective.load):
        result = sm.minimize_max_load(model)
    else:
        result = sm.optimize_rates(
            model, "empty_probability" if objective == Objective.empty else "mean_matching_time"
        )
    fields = (
        {"edges": result}
        if isinstance(result, list)
        else vars(result) | ({"claim": prove} if prove else {})
    )
    out.show(lambda: describe(result), lambda: fields | {"model": model}, model.budget)
