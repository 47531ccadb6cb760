"""A stability condition, and the words that report one that fails."""

from dataclasses import dataclass

from sympy import Expr, Symbol

from symmatch.display import Record
from symmatch.labels import Label, braces
from symmatch.numbers.precision import approximate
from symmatch.numbers.printing import to_text

Point = dict[Symbol, Expr]


@dataclass(frozen=True, repr=False)
class Condition(Record):
    """Theorem 4 for one set: ``classes`` must arrive more slowly than their ``partners``."""

    classes: tuple[Label, ...]
    partners: tuple[Label, ...]
    demand: Expr
    supply: Expr

    @property
    def slack(self) -> Expr:
        """Supply less demand."""
        return self.supply - self.demand

    @property
    def load(self) -> Expr:
        """Demand over supply."""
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
