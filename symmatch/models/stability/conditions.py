"""Stability conditions, the answers to whether they hold, and the evidence for each answer."""

from collections.abc import Sequence
from dataclasses import dataclass

from sympy import Expr, Symbol

from symmatch.display import Record
from symmatch.errors import NotApplicableError, UnstableError
from symmatch.labels import Edge, Label, braces
from symmatch.numbers.symbols.precision import approximate
from symmatch.numbers.symbols.printing import to_text

Point = dict[Symbol, Expr]


@dataclass(frozen=True, repr=False)
class Condition(Record):
    """One condition of stability: some classes must arrive more slowly than they can leave.

    The condition is ``demand < supply``. `stability_verdict` gives one that fails as the reason why
    a model is unstable.

    Attributes
    ----------
    classes : tuple of labels
        The classes whose items would pile up.
    partners : tuple of labels
        All that can take those items: compatible classes, servers, or groups of agents. It is empty
        for an `OrderIndependentQueue`.
    demand : sympy.Expr
        The total arrival rate of the classes.
    supply : sympy.Expr
        The total rate of the partners, or the departure rate of a queue.

    References
    ----------
    Comte (2021), Theorem 4.

    Examples
    --------
    >>> import symmatch as sm
    >>> violated = sm.stability_verdict(sm.MatchingModel(sm.graphs.paw(), [1, 1, 1, 5])).violated
    >>> violated
    Condition(classes=(4,), partners=(3,), demand=5, supply=1)
    >>> violated.slack, violated.load
    (-4, 5)
    """

    classes: tuple[Label, ...]
    partners: tuple[Label, ...]
    demand: Expr
    supply: Expr

    @property
    def slack(self) -> Expr:
        """The supply less the demand, which is positive where the condition holds."""
        return self.supply - self.demand

    @property
    def load(self) -> Expr:
        """The demand over the supply, which is below 1 where the condition holds."""
        return self.demand / self.supply


def shown(rate: Expr) -> str:
    """A rate in an error, with its decimal."""
    text = to_text(rate)
    if rate.is_Integer or not rate.is_number:
        return text
    if len(text) >= 30:
        return f"about {approximate(rate, 12)}"
    return f"{text} ({float(rate):.6g})"


def imbalance(condition: Condition, partners: str, way_out: str) -> str:
    """What is wrong where a condition fails. ``partners`` is the model's word for them."""
    classes = braces(condition.classes)
    if condition.partners:
        serving = f"their {partners} {braces(condition.partners)}"
        raised = f"raise those of {braces(condition.partners)}"
    else:
        serving = "they depart"
        raised = "raise their departure rate"
    if condition.supply == 0:
        return (
            f"classes {classes} arrive at rate {shown(condition.demand)}, and {serving} "
            "at rate 0, so their items would never leave. Raise one of those rates above 0."
        )
    return (
        f"classes {classes} arrive at rate {shown(condition.demand)}, but {serving} "
        f"only at {shown(condition.supply)}. Lower the rates of {classes}, {raised}{way_out}."
    )


@dataclass(frozen=True)
class Stable:
    """The parameters are stable at ``point``, by an exact check. It is empty if there are none."""

    point: Point


@dataclass(frozen=True)
class Unstable:
    """It is proved that no values of the parameters are stable."""

    reason: str = ""

    def refusal(self) -> UnstableError:
        return UnstableError(self.reason)


@dataclass(frozen=True)
class Undecided:
    """No stable values of the parameters were found, but there is no proof that none exist."""

    reason: str = ""

    def refusal(self) -> NotApplicableError:
        return NotApplicableError(self.reason)


Outcome = Stable | Unstable | Undecided


@dataclass(frozen=True)
class Bounds:
    """What bounds a stability region: ``conditions``, and ``rates`` that must not be negative."""

    conditions: Sequence[Condition]
    rates: Sequence[Expr]
    #: The classes for which a rate of 0 is a facet of the region.
    positive_classes: Sequence[Label]
    #: Whether the bounds are to be shown as they are, since none follows from the others.
    are_minimal: bool = False


@dataclass(frozen=True)
class Certificate:
    """Why given rates are stable, or the condition that they violate. `Verdict` has the meaning."""

    violated: Condition | None = None
    flows: dict[Edge, Expr] | None = None
    surplus: dict[Label, Expr] | None = None
    flows_go_to_servers: bool = False
    remark: str = ""
