"""The last stretch of a path of rates: whether it is stable, and the model along it."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any, NamedTuple

from sympy import Expr, S

from symmatch.analysis.heavy_traffic.expansions import Approach, Expansion
from symmatch.analysis.stability.region import positivity
from symmatch.errors import InputError, NotApplicableError, UnstableError
from symmatch.labels import Label, braces
from symmatch.models.base import AnyModel, solver_of
from symmatch.models.class_sets import Positions, over_arrivals, time_transform
from symmatch.models.description import Description
from symmatch.models.solver import Solver
from symmatch.models.stability.conditions import Condition, Stable, Undecided
from symmatch.models.stability.search import conflict, decide
from symmatch.models.steady_state import Formula
from symmatch.numbers.functions import Function, Functions
from symmatch.numbers.laurent import laurent
from symmatch.numbers.symbols.assumptions import declared_signs, require_continuous
from symmatch.numbers.symbols.printing import to_text
from symmatch.numbers.symbols.signs import sign
from symmatch.numbers.tails import U

_MOST_QUOTED = 6  # Margins, in the message that says why a path is unstable.


class _LeadingTerm(NamedTuple):
    """Near the limit, a quantity behaves as ``coefficient * small**order``."""

    order: int
    coefficient: Expr


def _in_words(approach: Approach) -> str:
    """Where the last stretch lies, as in "just below rho = 1"."""
    if approach.at == S.Infinity:
        return f"for large {approach.x}"
    side = "below" if approach.side < 0 else "above"
    return f"just {side} {approach.x} = {to_text(approach.at)}"


class Path:
    """A model along an approach. Building one refuses a path that is not known to be stable.

    Near the limit, each rate and slack has the sign of its leading coefficient, its margin.
    Where margins hold other parameters, the path is stable under the `conditions` that make them
    all positive.
    """

    def __init__(self, model: AnyModel, approach: Approach) -> None:
        self._arguments = model, approach
        self.model: Description = solver_of(model).description
        self.approach = approach
        self._near = _in_words(approach)
        field = Functions([*self.model.inputs, *approach.variables], model.budget)
        self._require_allowed_values(field)

        margins = self._margins_of_rates(field)
        saturating: list[frozenset[Label]] = []
        for condition in self.model.conditions:
            slack = self._leading_term(field, condition.slack)
            if sign(slack.coefficient) in (-1, 0):
                raise self._violation(field, condition)
            margins.append(slack.coefficient)
            supply = self._leading_term(field, condition.supply)
            if slack.order > supply.order:
                saturating.append(frozenset(condition.classes))
        #: The sets whose load tends to 1, since their slack vanishes faster than their supply.
        self.saturating = tuple(saturating)

        symbolic_margins = [margin for margin in dict.fromkeys(margins) if not margin.is_number]
        self.solver = Solver(self.model, stability=self._stability(symbolic_margins))
        self.conditions = positivity(symbolic_margins, [], model.budget)

    def __reduce__(self) -> tuple[Any, ...]:
        return Path, self._arguments

    def _leading_term(self, field: Functions, expression: Expr) -> _LeadingTerm:
        order, coefficients = self.approach.series(field.convert(expression), 1)
        if not coefficients:
            return _LeadingTerm(order, S.Zero)
        return _LeadingTerm(order, field.expression(coefficients[0]))

    def _require_allowed_values(self, field: Functions) -> None:
        """Refuse a stretch that the declaration of the parameter excludes."""
        x = self.approach.x
        if self.approach.at != S.Infinity:
            require_continuous(x, "A limit at a point")
        _, not_negative = declared_signs(x)
        if any(sign(self._leading_term(field, y).coefficient) == -1 for y in not_negative):
            raise InputError(f"The declaration of {x} excludes its values {self._near}.")

    def _margins_of_rates(self, field: Functions) -> list[Expr]:
        """The margins of the rates that are not 0. A rate that is negative is refused."""
        margins = []
        for rate in self.model.not_negative:
            margin = self._leading_term(field, rate).coefficient
            if sign(margin) == -1:
                raise InputError(f"The rate {to_text(rate)} is negative {self._near}.")
            if margin != 0:
                margins.append(margin)
        return margins

    def _violation(self, field: Functions, condition: Condition) -> UnstableError:
        """The error for a stability condition that fails near the limit."""
        demand = field.simplified(condition.demand)
        supply = field.simplified(condition.supply)
        return UnstableError(
            f"The path is unstable {self._near}: classes {braces(condition.classes)} "
            f"arrive at rate {to_text(demand)}, but their partners "
            f"{braces(condition.partners)} only at {to_text(supply)}. "
            "Change the rates, or the point of the limit."
        )

    def _stability(self, margins: list[Expr]) -> Stable:
        """Values of the other parameters that make every margin positive, or else a refusal."""
        outcome = decide(margins, [], self.model.budget)
        if isinstance(outcome, Stable):
            return outcome
        if isinstance(outcome, Undecided):
            raise NotApplicableError(
                f"Stability {self._near} is undecided: no values of the other parameters were "
                "found that make the path stable. Give numbers for them."
            )
        positions = conflict(margins, [], self.model.budget)
        clash = [to_text(margins[k]) for k in positions[:_MOST_QUOTED]]
        raise UnstableError(
            f"The path is unstable {self._near} at general values of the other parameters: "
            f"{' and '.join(clash)} would have to be positive together. It can be stable only "
            "where one of these is exactly 0, so write any such equality into the rates or shares."
        )

    def expand(self, formula: Formula, terms: int, extra: Sequence[Expr] = ()) -> Expansion:
        """The expansion of a formula of the steady state, to so many ``terms``.

        ``extra`` lists the expressions, besides the rates, that the formula converts to numbers.
        """
        with self.solver.functions([*self.approach.variables, *extra]) as (_, state):
            return self.approach.expand(formula(state), terms)

    @contextmanager
    def limit_transform(self, classes: Positions, power: int) -> Iterator[Function]:
        """The limit of E[exp(-U small^power T)], for the time T of an arrival of these classes.

        The value belongs to the ``with`` block: only SymPy expressions may leave it.
        """
        approach = self.approach
        with self.solver.functions([*approach.variables, U]) as (field, state):

            def limit() -> Function:
                u = field.convert(U) * field.convert(approach.small) ** power
                order, coefficients = approach.series(time_transform(state, classes, u), 1)
                if order != 0:  # A transform is bounded, so this one tends to 0.
                    return field.zero
                return coefficients[0]

            yield state.once(("limit", classes, power), limit)

    def time_scale(self, classes: Positions) -> int:
        """The least power k for which small^k T has a limit law with no mass at infinity."""
        # By Markov's inequality the order of the mean is always enough.
        mean = self.expand(lambda state: over_arrivals(state, classes, state.mean_time), 1)
        enough = max(0, -mean.order)
        for power in range(enough):
            with self.limit_transform(classes, power) as transform:
                if _has_total_mass_one(transform):
                    return power
        return enough


def _has_total_mass_one(transform: Function) -> bool:
    """Whether a Laplace transform in `U` tends to 1 as U falls to 0."""
    field = transform.field
    order, coefficients = laurent(transform, U, field.zero, 1)
    if not coefficients or order != 0:
        return False
    return field.is_zero(coefficients[0] - field.one)
