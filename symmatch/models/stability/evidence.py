"""What a model offers to the analyses of stability: its bounds, and a certificate at numbers."""

from collections.abc import Sequence
from dataclasses import dataclass

from sympy import Expr

from symmatch.labels import Edge, Label
from symmatch.models.stability.conditions import Condition


@dataclass(frozen=True)
class Listing:
    """Conditions that are every facet, or else only some conditions that imply the others."""

    conditions: Sequence[Condition]
    has_every_facet: bool


@dataclass(frozen=True)
class Bounds:
    """The walls of a stability region: ``conditions``, and ``rates`` that must not be negative."""

    conditions: Sequence[Condition]
    rates: Sequence[Expr]
    #: The classes whose rate being positive is a wall.
    positive_classes: Sequence[Label]
    #: Whether the walls are to be shown as they are, since none follows from the others.
    are_minimal: bool = False


@dataclass(frozen=True)
class Certificate:
    """Why given rates are stable, or the condition that they violate. `Verdict` has the meaning."""

    violated: Condition | None = None
    flows: dict[Edge, Expr] | None = None
    surplus: dict[Label, Expr] | None = None
    flows_go_to_servers: bool = False
    remark: str = ""
