"""The commands prove, shape, sensitivity and guess."""

from typing import Annotated, Any

from typer import Argument, Option

import symmatch as sm
from symmatch.analysis.sensitivity.sensitivity import without_exact_slopes
from symmatch.cli.console import Outlet
from symmatch.cli.floats import note_floats, note_floats_of, refuse_precision_of_formulas
from symmatch.cli.metric_names import first_quantity
from symmatch.cli.specs import Family
from symmatch.errors import InputError
from symmatch.models.base import AnyModel, solver_of
from symmatch.models.kinds import kind_of
from symmatch.models.metric import Quantity

OneMetric = Annotated[
    str | None,
    Option(
        metavar="NAME",
        help="A quantity, such as omega_2 or 'L_4 + 3*L_3'. Default: L, or the like for its kind.",
    ),
]


def _quantity(model: AnyModel, spec: str | None) -> Quantity:
    quantity = first_quantity(model, spec or kind_of(model).mean_number.name)
    if spec and quantity.labels and quantity.metric.is_typed_as(spec):
        raise InputError(f"This command takes one value of {spec}. Give its subscript too.")
    return quantity


def prove(
    model: Any,
    claim: Annotated[str, Argument(metavar="CLAIM", hidden=True)],
    out: Outlet,
    assuming: Annotated[
        list[str] | None,
        Option(metavar="RELATION", help="Only where this holds, such as 'x < 1'. May be repeated."),
    ] = None,
) -> None:
    """Prove or refute a claim, such as 'L >= 3/2', at all stable rates.

    CLAIM has >=, >, =, < or <= between two formulas. They may hold the parameters, and metrics
    such as L, L_2, T_2, omega_2, m_1_2 or empty.

    Example: symmatch prove diamond 'omega = 1/2'
    """
    out.show(sm.prove(model, claim, assuming=assuming))


def shape(model: Any, out: Outlet, metric: OneMetric = None) -> None:
    """Find where a metric rises, falls, is convex and is least, in the one parameter.

    Example: symmatch shape paw --rates '2,2,3,x' --metric L
    """
    quantity = _quantity(model, metric)
    out.show(sm.shape(model, quantity.metric.name, quantity.subject))


def sensitivity(model: Any, out: Outlet, metric: OneMetric = None) -> None:
    """Give the derivative of a metric in every rate, and rank the classes by it.

    Example: symmatch sensitivity paw --rates 2,2,3,1
    """
    refuse_precision_of_formulas(model)
    quantity = _quantity(model, metric)
    slopes = sm.sensitivity(model, quantity.metric.name, quantity.subject)
    if without_exact_slopes(quantity):
        cause = "This metric has no exact slopes, so they are floats"
        note_floats(solver_of(model).arithmetic, slopes.accuracy.error, cause)
    elif not slopes.accuracy.is_exact:
        note_floats_of(model, slopes.accuracy.error)
    out.show(slopes)


def guess(
    family: Family,
    out: Outlet,
    metric: OneMetric = None,
    start: Annotated[int, Option(min=0, metavar="N", help="The first size.")] = 1,
) -> None:
    """Guess one formula in n for a family of models. It is a conjecture.

    A formula in n may stand for a size in MODEL, and for a number in --rates, --server-rates,
    --agents, --capacity or --abandonment.

    Example: symmatch guess cycle:2n+1 --rates uniform --metric L
    """
    model = family.any_member(start)
    quantity = _quantity(model, metric)
    out.show(sm.guess_formula(family.member, quantity.metric.name, quantity.subject, start))
