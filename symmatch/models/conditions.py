"""Stability conditions, the error that reports one, and the search for a stable point."""

from collections.abc import Sequence
from dataclasses import dataclass

from sympy import Expr, Symbol

from symmatch.errors import UnstableError
from symmatch.labels import Label, braces
from symmatch.numbers.expressions import symbols_in
from symmatch.numbers.functions import Functions, variables_of
from symmatch.numbers.printing import to_text
from symmatch.numbers.regions import solve_signs
from symmatch.numbers.signs import linear_solution, sign

Point = dict[Symbol, Expr]


@dataclass(frozen=True)
class Condition:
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


def _shown(rate: Expr) -> str:
    text = to_text(rate)
    if rate.is_Integer or not rate.is_number:
        return text
    return f"{text} ({float(rate):.6g})" if len(text) < 30 else f"about {rate.evalf(12)}"


def unstable(condition: Condition, partners: str, way_out: str) -> UnstableError:
    """The error for a violated condition. ``partners`` is the model's word for them."""
    classes, others = braces(condition.classes), braces(condition.partners)
    serving = f"their {partners} {others}" if condition.partners else "they depart"
    if condition.supply == 0:
        return UnstableError(
            f"Unstable: classes {classes} arrive at rate {_shown(condition.demand)}, and {serving} "
            "at rate 0, so their items would never leave. Raise one of those rates above 0."
        )
    raised = f"raise those of {others}" if condition.partners else "raise their departure rate"
    return UnstableError(
        f"Unstable: classes {classes} arrive at rate {_shown(condition.demand)}, but {serving} "
        f"only at {_shown(condition.supply)}. Lower the rates of {classes}, {raised}{way_out}."
    )


def find_point(slacks: Sequence[Expr], rates: Sequence[Expr], budget: float) -> Point | None:
    """Parameters at which no rate is negative and all slacks are positive.

    None is a proof that there are none. The answer is complete for rational functions of one
    parameter and for affine rates; elsewhere it may be {}, for undecided.
    """
    if any(sign(slack) in (-1, 0) for slack in slacks):
        return None
    strict = [slack for slack in dict.fromkeys(slacks) if not slack.is_number]
    weak = [rate for rate in dict.fromkeys(rates) if not rate.is_number]
    variables = variables_of([*strict, *weak])
    if len(variables) == 1 and variables[0].is_Symbol:
        region, samples = solve_signs(strict, weak, variables[0], budget)
        return None if region.is_empty else dict(zip(variables, samples))
    field = Functions(variables, budget)
    if not all(field.convert(slack) for slack in strict):
        return None
    symbols = symbols_in(variables)
    strict += [x for x in (*symbols, *variables) if x.is_positive]
    # Multiplying out is cheap only for low degrees.
    strict, weak = ([e for e in side if _degree(field, e) <= 4] for side in (strict, weak))
    solution = linear_solution(strict, weak, budget)
    if solution is None:
        return None
    return solution if all(unknown.is_Symbol for unknown in solution) else {}


def _degree(field: Functions, expression: Expr) -> int:
    pieces = field.convert(expression).pieces()
    return sum(int(piece.total_degree()) * abs(power) for piece, power in pieces)
