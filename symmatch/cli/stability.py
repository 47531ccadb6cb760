"""The command that prints where a model is stable."""

from typing import Annotated, Any

from typer import Option

from symmatch.analysis.stability.summary import stability_summary
from symmatch.cli.console import Outlet
from symmatch.cli.usage import refuse_typed
from symmatch.models.base import solver_of
from symmatch.models.kinds import Extra, kind_of
from symmatch.render.pages.results.summaries import stability_page


def stability(
    model: Any,
    out: Outlet,
    full: Annotated[
        bool, Option("--full", help="List every independent set, not only the facets.")
    ] = False,
    flows: Annotated[bool, Option("--flows", help="Solve the conservation equations too.")] = False,
) -> None:
    """Print the stability region, or the verdict on numeric rates with the largest loads.

    Example: symmatch stability cycle:9 --rates '1=2*rho,*=1'
    """
    has_a_region = solver_of(model).description.unknowns_of_verdict
    if not has_a_region and Extra.LOADS not in kind_of(model).extras:
        refuse_typed(["full"], "in a verdict with no loads", "give the rates as symbols")
    summary = stability_summary(model, full, with_flows=flows)
    out.show(summary, page=lambda: stability_page(summary.for_a_page(), with_title=out.is_text))
