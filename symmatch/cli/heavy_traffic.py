"""The command that expands the metrics near the boundary of stability."""

import dataclasses
from typing import Annotated, Any

from typer import Option

import symmatch as sm
from symmatch.cli import specs
from symmatch.cli.console import Outlet
from symmatch.cli.usage import is_typed
from symmatch.errors import InputError
from symmatch.models.base import replace
from symmatch.models.kinds import Extra, kind_of


def _shares(spec: str | None) -> Any:
    if spec is None or spec == "uniform":
        return spec
    return specs.values(spec)


def heavy_traffic(
    model: Any,
    out: Outlet,
    saturated: Annotated[
        str | None, Option(metavar="CLASSES", help="Comte's scaling for this set (1,4).")
    ] = None,
    p: Annotated[
        str | None,
        Option(
            "--p",
            metavar="SPEC",
            help="How that set's rate is split among its classes. Default: symbols.",
        ),
    ] = None,
    q: Annotated[
        str | None,
        Option(
            "--q",
            metavar="SPEC",
            help="How the rate of the other classes is split. Default: symbols.",
        ),
    ] = None,
    parameter: Annotated[
        str | None, Option(metavar="NAME", help="Without --saturated: the parameter of the rates.")
    ] = None,
    at: Annotated[
        str, Option(metavar="VALUE", help="Without --saturated: the value that it tends to.")
    ] = "1",
    terms: Annotated[int, Option(metavar="N", help="Terms in each expansion.")] = 2,
) -> None:
    """Expand the metrics near the boundary of stability, and give the limit laws.

    Example: symmatch heavy-traffic paw --saturated 1,4 --p 3/4,1/4 --q 1/2,1/2
    """
    kind = kind_of(model)
    can_saturate = Extra.SATURATED in kind.extras
    if saturated is None:
        has_no_path = len(model.parameters) == len(model.classes) > 1 and not parameter
        if p or q or (can_saturate and has_no_path):
            raise InputError(
                "Name a set, as in --saturated 1,4, or give a path, as in --rates '1=2*rho,*=1'."
            )
        limit = sm.boundary_limit(model, parameter, at)
    elif not can_saturate:
        raise InputError(f"--saturated is not for {kind.a_title}. Give rates in a parameter.")
    elif model != replace(model, rates=None) or parameter or is_typed("at"):
        raise InputError(
            "--saturated sets the rates and the limit. Leave out --rates, --parameter and --at."
        )
    else:
        limit = sm.heavy_traffic(model, specs.values(saturated.strip("{}")), _shares(p), _shares(q))

    out.show(dataclasses.replace(limit, shown_terms=terms))
