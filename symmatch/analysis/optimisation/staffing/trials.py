"""Whether a staffing meets the targets: in quick floats, and at a near tie exactly."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass

from flint import arb
from sympy import Add, Expr

from symmatch.analysis.metrics.point_values import exact_ball, in_floats
from symmatch.analysis.optimisation.staffing.targets import Target
from symmatch.budget import UNFORESEEN, Meter, Task
from symmatch.errors import NotApplicableError, UndefinedError
from symmatch.models.base import AnyModel, replace, solver_of, with_arithmetic
from symmatch.models.composite import sign_of_ball
from symmatch.models.stability.conditions import Stable

#: The number of agents in each group.
Agents = tuple[int, ...]

#: A unit is a term of the centre's two passes, on all the meshes of one trial.
SEARCH = Task("The search for agents", 12_000, "Take fewer groups or types of call")
_TERMS_PER_TYPE = 400  # What a trial takes however small the centre is.
_TERMS_PER_EXACT_AGENT = 40
# A margin that has a right digit is 20 times its error or more. Finer meshes are laid until it has.
_QUICK_DIGITS = 1


@dataclass(frozen=True)
class Trial:
    """What solving one staffing has shown."""

    holds: bool | None  #: None at a tie that floats cannot decide
    scores: Sequence[float] = ()  #: by target; none if it is unstable, or a margin has no value


class Trials:
    """The staffings that were solved, and the ``best`` of them that meets the targets."""

    def __init__(self, center: AnyModel, targets: Sequence[Target], costs: Sequence[Expr]) -> None:
        self._center = with_arithmetic(center)
        self._costs = costs
        self.targets = targets
        self.done: dict[Agents, Trial] = {}
        self.best: Agents | None = None
        self._meter = Meter(SEARCH, center.budget)
        self._price: float = _TERMS_PER_TYPE * len(center.classes)

    def cost(self, agents: Agents) -> Expr:
        """What a staffing costs, exactly."""
        return Add(*(count * cost for count, cost in zip(agents, self._costs)))

    def would_improve(self, agents: Agents) -> bool:
        """Whether it is cheaper than the best so far."""
        return self.best is None or bool(self.cost(agents) < self.cost(self.best))

    def left(self, share: float) -> float:
        """About how many more trials fit into a share of the budget."""
        return (share * SEARCH.most(self._meter.budget) - self._meter.spent) / self._price

    def holds(self, agents: Agents) -> bool | None:
        """Whether a staffing meets the targets. It must give each type of call an agent."""
        if agents not in self.done:
            self.done[agents] = self._solved(agents)
            if self.done[agents].holds and self.would_improve(agents):
                self.best = agents
        return self.done[agents].holds

    def _solved(self, agents: Agents) -> Trial:
        model = replace(self._center, agents=agents)
        quick, types = model.numeric(_QUICK_DIGITS), len(model.classes)
        if not isinstance(solver_of(quick).stability, Stable):
            self._meter.spend(_TERMS_PER_TYPE)
            return Trial(holds=False)
        before = self._meter.spent
        asked = [target for target in self.targets if target.applies_to(agents)]
        self._meter.spend(_TERMS_PER_TYPE * types + (solver_of(quick).effort_in_floats or 0))
        try:
            margins = {target: self._margin(quick, target, sum(agents)) for target in asked}
        except UndefinedError:
            self._require_terms(quick, asked)
            return Trial(holds=False)
        self._price = self._meter.spent - before
        verdicts, scores = list[bool | None](), dict.fromkeys(self.targets, 1.0)
        for target, margin in margins.items():
            sign = sign_of_ball(margin)
            verdicts.append(None if sign is None else target.sense.allows(sign))
            scores[target] = target.score(float(margin.mid()) if sign else 0)
        if False in verdicts:
            return Trial(False, [*scores.values()])
        return Trial(None if None in verdicts else True, [*scores.values()])

    def _require_terms(self, model: AnyModel, targets: Sequence[Target]) -> None:
        """Let the solver refuse a metric that this centre lacks, such as a service level."""
        for target in targets:
            for term in target.margin.basic_terms:
                solver_of(model).value(term)

    def _margin(self, quick: AnyModel, target: Target, agents: int) -> arb:
        """A margin with its error, from the cheapest arithmetic that tells its sign, if any."""
        with suppress(NotApplicableError):
            return solver_of(quick).ball(target.margin.formula())
        (margin,) = in_floats(quick, None, [target.margin], settles_ties=False)
        exact_work = _TERMS_PER_EXACT_AGENT * agents * len(quick.classes)
        if sign_of_ball(margin) is not None or exact_work > self._price * self.left(1) / UNFORESEEN:
            return margin
        self._meter.spend(exact_work)
        return exact_ball(quick, target.margin)
