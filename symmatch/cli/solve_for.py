"""The command that solves a claim for a parameter, or for the size of a family."""

from typing import Annotated, Any

from typer import Argument, Option

import symmatch as sm
from symmatch.cli.console import Outlet
from symmatch.cli.specs import Family
from symmatch.cli.usage import refuse_typed

Claim = Annotated[str, Argument(metavar="CLAIM", hidden=True)]
Start = Annotated[int, Option(min=0, metavar="N", help="The first size of a family.")]


def solve_for(model: Any, claim: Claim, out: Outlet, start: Start = 1) -> None:
    """Find the values of the one parameter, or the least size n, at which a claim holds.

    CLAIM is as in prove. For a size, a formula in n stands in MODEL, or for a number in --rates,
    --server-rates, --agents, --capacity or --abandonment.

    Example: symmatch solve-for paw --rates 2,2,3,x 'L <= 3'
    """
    if isinstance(model, Family):
        out.show(sm.solve_for(model.member, claim, start))
    else:
        refuse_typed(["start"], "without a size n", "write n for a size, as in --agents n")
        out.show(sm.solve_for(model, claim))
