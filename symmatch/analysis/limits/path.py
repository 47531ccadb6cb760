"""The last stretch of a path of rates: whether it is stable, and the model along it."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from sympy import Expr, S

from symmatch.analysis.laws.times import U
from symmatch.analysis.limits.expansions import Approach, Expansion
from symmatch.analysis.stability.region import positivity
from symmatch.errors import InputError, NotApplicableError, UnstableError
from symmatch.labels import braces
from symmatch.models.base import AnyModel, solver_of
from symmatch.models.description import Description
from symmatch.models.solver import Solver
from symmatch.models.stability.outcomes import Stable, Undecided
from symmatch.models.stability.search import conflict, decide
from symmatch.models.steady_state import Formula
from symmatch.numbers.functions import Function, Functions
from symmatch.numbers.laurent import laurent
from symmatch.numbers.printing import to_text
from symmatch.numbers.signs import sign


class Path:
    """A model along an approach. Building one refuses a path that is not known to be stable.

    Near the limit, each rate and slack has the sign of its leading coefficient. Where those hold
    other parameters, the path is stable under the `conditions` that make them all positive.
    """

    def __init__(self, model: AnyModel, approach: Approach) -> None:
        self._arguments = model, approach
        self.model: Description = solver_of(model).description
        self.approach, x, at = approach, approach.x, approach.at
        near = f"just {'below' if approach.side < 0 else 'above'} {x} = {to_text(at)}"
        self._near = f"for large {x}" if at == S.Infinity else near
        field = Functions([*self.model.inputs, *approach.variables], model.budget)

        def leading(expression: Expr) -> tuple[int, Expr]:
            order, found = approach.series(field.convert(expression), 1)
            return order, field.expression(found[0]) if found else S.Zero

        margins, saturating = [], []
        for rate in dict.fromkeys(self.model.inputs):
            if sign(margin := leading(rate)[1]) == -1:
                raise InputError(f"The rate {to_text(rate)} is negative {self._near}.")
            margins += [margin] * (margin != 0)
        for condition in self.model.conditions:
            order, margin = leading(condition.slack)
            if sign(margin) in (-1, 0):
                demand, supply = map(field.simplified, (condition.demand, condition.supply))
                raise UnstableError(
                    f"The path is unstable {self._near}: classes {braces(condition.classes)} "
                    f"arrive at rate {to_text(demand)}, but their partners "
                    f"{braces(condition.partners)} only at {to_text(supply)}. "
                    "Change the rates, or the point of the limit."
                )
            margins.append(margin)
            saturating += [frozenset(condition.classes)] * (order > leading(condition.supply)[0])
        self.saturating = tuple(saturating)
        margins = [margin for margin in dict.fromkeys(margins) if not margin.is_number]
        self.solver = Solver(self.model, stability=self._stability(margins))
        self.conditions = positivity(margins, [], model.budget)

    def __reduce__(self) -> tuple[Any, ...]:
        return Path, self._arguments

    def _stability(self, margins: list[Expr]) -> Stable:
        outcome = decide(margins, [], self.model.budget)
        if isinstance(outcome, Stable):
            return outcome
        if isinstance(outcome, Undecided):
            raise NotApplicableError(
                f"Stability {self._near} is undecided: no values of the other parameters were "
                "found that make the path stable. Give numbers for them."
            )
        clash = [to_text(margins[k]) for k in conflict(margins, [], self.model.budget)[:6]]
        raise UnstableError(
            f"The path is unstable {self._near} at general values of the other parameters: "
            f"{' and '.join(clash)} would have to be positive together. It can be stable only "
            "where one of these is exactly 0, so write any such equality into the rates or shares."
        )

    def expand(self, formula: Formula, terms: int, extra: Sequence[Expr] = ()) -> Expansion:
        """The expansion of a formula, which converts ``extra`` besides the rates."""
        with self.solver.functions([*self.approach.variables, *extra]) as (_, state):
            return self.approach.expand(formula(state), terms)

    @contextmanager
    def limit_transform(self, i: int, power: int) -> Iterator[Function]:
        """The limit of E[exp(-U small^power T_i)]."""
        approach = self.approach
        with self.solver.functions([*approach.variables, U]) as (field, state):

            def limit() -> Function:
                u = field.convert(U) * field.convert(approach.small) ** power
                order, found = approach.series(state.time_transform(i, u), 1)
                return field.zero if order else found[0]

            yield state.once(("limit", i, power), limit)

    def time_scale(self, i: int) -> int:
        """The least power at which that limit is the transform of a proper law."""
        # By Markov's inequality the order of the mean is always enough.
        enough = max(0, -self.expand(lambda s: s.mean_time(i), 1).order)
        for power in range(enough):
            with self.limit_transform(i, power) as limit:
                field = limit.field
                order, mass = laurent(limit, U, field.zero, 1)
                if mass and not order and field.is_zero(mass[0] - field.one):
                    return power
        return enough
