"""The command that finds the agents of a call centre."""

import re
from typing import Annotated, Any

from typer import Argument, Option

import symmatch as sm
from symmatch.cli import specs
from symmatch.cli.console import Outlet
from symmatch.errors import mention
from symmatch.io.tables.rosters.costs import taken_costs
from symmatch.io.tables.values import DEFAULT


def _costs(spec: str | None) -> Any:
    """Those of --costs, and for the groups that its pairs leave out, those of the roster."""
    given = specs.values(spec) if spec and re.search("[,=]", spec) else spec
    taken = taken_costs.get()
    if not taken:
        return given
    stated = taken[0]
    in_roster = {str(k): cost for k, cost in dict(stated.values).items()}
    if given is None:
        return in_roster
    if isinstance(given, dict) and DEFAULT not in given and not in_roster.keys() <= given.keys():
        return in_roster | given
    mention(stated.source, None, f"left out the costs under {stated.heading!r}, for --costs.")
    return given


def staff(
    model: Any,
    claim: Annotated[list[str], Argument(metavar="CLAIM", hidden=True)],
    out: Outlet,
    costs: Annotated[
        str | None,
        Option(
            metavar="SPEC",
            help="Of one agent: one number, or pairs (sellers=20,*=18). Default: the roster's "
            "column 'cost' or 'wage', or else 1.",
        ),
    ] = None,
    overall: Annotated[
        bool, Option("--overall", help="Ask CLAIM of all calls together, and not of each type.")
    ] = False,
) -> None:
    """Find the cheapest agents with which a call centre meets a claim.

    CLAIM has >=, >, =, < or <= between two formulas of metrics, such as service_level,
    mean_waiting_time or occupancy. If there are several, all must hold.

    Example: symmatch staff calls-team 'service_level >= 0.8' --kind center --rates 10/3
    --server-rates 1/3 --target-wait 1/3
    """
    out.show(sm.staff(model, claim if claim[1:] else claim[0], _costs(costs), each=not overall))
