"""The command that solves a claim for a parameter, or for the size of a family."""

import functools
from typing import Annotated, Any

from typer import Argument, Option

import symmatch as sm
from symmatch.cli.console import Outlet
from symmatch.cli.floats import FLOAT_OPTIONS
from symmatch.cli.options import Offer, with_shared_options
from symmatch.cli.specs import Family, build
from symmatch.cli.usage import refuse_typed
from symmatch.errors import InputError

Claim = Annotated[str, Argument(metavar="CLAIM", hidden=True)]
Start = Annotated[int, Option(min=0, metavar="N", help="The first size of a family.")]

_REFUSED = ("headings", "caption")


def _for_a_parameter(model: Any, claim: Claim, out: Outlet, start: Start = 1) -> None:
    """Find the values of the one parameter, or the least size n, at which a claim holds.

    CLAIM is as in prove. For a size, a formula in n stands in MODEL, or for a number in --rates,
    --server-rates, --agents, --capacity or --abandonment.

    Example: symmatch solve-for paw --rates 2,2,3,x 'L <= 3'
    """
    refuse_typed(["start"], "without a size n", "write n for a size, as in --agents n")
    out.show(sm.solve_for(model, claim))


def _for_a_size(family: Family, claim: Claim, out: Outlet, start: Start = 1) -> None:
    out.show(sm.solve_for(family.member, claim, start))


def _has_a_size(options: dict[str, Any]) -> bool:
    try:
        Family(build, options["model"], options)
    except InputError:
        return False
    return True


_of_a_model = with_shared_options(_for_a_parameter, Offer(floats=True, refused=_REFUSED))
_of_a_family = with_shared_options(_for_a_size, Offer(refused=_REFUSED))


@functools.wraps(_of_a_model)
def solve_for(**given: Any) -> None:
    """MODEL and its options are one model, unless n stands in them."""
    if not _has_a_size(given):
        _of_a_model(**given)
        return
    refuse_typed([*FLOAT_OPTIONS, "digits"], "in a search for a size")
    del given["numeric"], given["exact"]
    _of_a_family(**given)
