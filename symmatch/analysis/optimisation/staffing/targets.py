"""What a claim asks of a centre, and what is known of it before any staffing is solved."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from sympy import Expr, S

from symmatch.analysis.claims import Sense, margin_of
from symmatch.errors import InputError, quoted
from symmatch.labels import Label
from symmatch.models.base import AnyModel, solver_of
from symmatch.models.center import metrics
from symmatch.models.composite import written_quantity
from symmatch.models.metric import Pooled, Quantity, Scope, Written
from symmatch.numbers.symbols.parsing import IN_BACKTICKS, in_backticks
from symmatch.numbers.symbols.signs import sign

#: Whether a metric rises or falls with the n agents of a centre that has one group. A caller who
#: never hung up would wait for a time whose density is in proportion to exp(G(v) - n mu v), where G
#: does not depend on n, beside an atom at 0 that grows with n. So that time falls stochastically,
#: and every metric of the waits follows it. The occupancy is 1 less the product of the chance that
#: no call waits and the idle share in Erlang's loss model, both of which rise.
#: With several groups none of this need hold.
_TRENDS = {
    metrics.SERVICE_LEVEL.name: 1,
    metrics.NO_QUEUE.name: 1,
    metrics.ANSWER_RATE.name: 1,
    metrics.WAITING_PROBABILITY.name: -1,
    metrics.ABANDONMENT_PROBABILITY.name: -1,
    metrics.MEAN_WAIT.name: -1,
    metrics.MEAN_QUEUE.name: -1,
    metrics.OCCUPANCY.name: -1,
}
_TINY = 1e-12
_NAME = re.compile(rf"{IN_BACKTICKS}|\w+(?:\{{[^{{}}]*\}})?")


@dataclass(frozen=True)
class Threshold:
    """A claim that one ``term`` is at least, or at most, some ``level``."""

    term: Quantity
    level: Expr
    slope: Expr  #: of the margin in the term

    @property
    def is_floor(self) -> bool:
        """Whether the term must be at least the level."""
        return sign(self.slope) == 1

    @property
    def is_on_a_share(self) -> bool:
        """Whether the term lies between 0 and 1. Any other is only known not to be negative."""
        return self.term.metric.is_probability or self.term.metric.name == metrics.OCCUPANCY.name

    @property
    def room(self) -> Expr:
        """How far the term could go beyond the level, within its range."""
        if not self.is_floor:
            return self.level
        return 1 - self.level if self.is_on_a_share else S.Infinity


@dataclass(frozen=True)
class Target:
    """The claim that a ``margin``, the larger side less the smaller, has some ``sense``."""

    margin: Quantity
    sense: Sense
    group: int | None = None  #: if it is asked only of staffings that give this group an agent

    def applies_to(self, agents: Sequence[int]) -> bool:
        """Whether it is asked of a staffing."""
        return self.group is None or agents[self.group] > 0

    @property
    def written(self) -> Written:
        """The margin as a formula of its terms."""
        definition = self.margin.metric.definition
        assert isinstance(definition, Written)
        return definition

    @cached_property
    def _slopes(self) -> dict[Quantity, Expr] | None:
        """The coefficient of each term, if the claim is an inequality that is linear in them."""
        formula, slopes = self.written.formula, dict[Quantity, Expr]()
        for x, term in self.written.terms.items():
            slopes[term] = slopes.get(term, S.Zero) + formula.diff(x)
        if self.sense is Sense.ZERO or not all(slope.is_number for slope in slopes.values()):
            return None
        return {term: slope for term, slope in slopes.items() if sign(slope) != 0}

    @cached_property
    def threshold(self) -> Threshold | None:
        """The claim as a bound on one term, if it is one."""
        if self._slopes is None or len(self._slopes) != 1:
            return None
        ((term, slope),) = self._slopes.items()
        at_zero = self.written.formula.xreplace(dict.fromkeys(self.written.terms, S.Zero))
        return Threshold(term, -at_zero / slope, slope) if at_zero.is_finite else None

    @property
    def trend(self) -> int | None:
        """With one group: 1 if more agents never lower the margin, -1 if they never raise it."""
        if self._slopes is None or any(term.metric.name not in _TRENDS for term in self._slopes):
            return None
        trends = {_TRENDS[term.metric.name] * (sign(c) or 0) for term, c in self._slopes.items()}
        return trends.pop() if trends in ({1}, {-1}) else None

    def score(self, margin: float) -> float:
        """A margin on a scale on which it is nearer to linear in the agents. Its sign stays."""
        threshold = self.threshold
        if threshold is None:
            return margin

        def stretched(value: float) -> float:
            rest = 1 - value if threshold.is_on_a_share else 1
            return math.log(max(value, _TINY) / max(rest, _TINY))

        level, slope = float(threshold.level), float(threshold.slope)
        return math.copysign(stretched(level + margin / slope) - stretched(level), margin)


def types_of(term: Quantity, center: AnyModel) -> list[int]:
    """The positions of the types of call that a term is about."""
    definition = term.metric.definition
    if isinstance(definition, Pooled):
        return [k for k, i in enumerate(center.classes) if i in definition.classes]
    return list(term.positions[:1] or range(len(center.classes)))


def is_taken_by_type(term: Quantity) -> bool:
    """Whether it is the overall value of a metric that also has values by type."""
    return term.is_overall and Scope.CLASS in term.metric.scopes


def occupancy_of(group: Label) -> str:
    """The name that a bare occupancy gets in the claim about one group."""
    return f"{metrics.OCCUPANCY.name}_{{{group}}}"


def for_group(claim: str, group: Label) -> str:
    """A claim in which an occupancy that names no group is that of this one."""
    name = in_backticks(occupancy_of(group))
    return _NAME.sub(lambda x: name if metrics.OCCUPANCY.is_typed_as(x[0]) else x[0], claim)


def _by_type(center: AnyModel, claim: str, whole: Target) -> list[Target]:
    terms = whole.written.terms
    bare = [x for x, term in terms.items() if is_taken_by_type(term)]
    if not bare:
        return [whole]
    for term in terms.values():
        if term.scope is not Scope.SERVER and len(types_of(term, center)) < len(center.classes):
            raise InputError(
                f"In {quoted(claim)}, {bare[0]} may be that of each type or that of all calls, "
                "since the claim also names a type. For all calls, give each=False (--overall). "
                "For each type, write one claim for each."
            )
    quantity, targets = solver_of(center).description.quantity, []
    for i in center.classes:
        own = {x: quantity(t.metric, i) if x in bare else t for x, t in terms.items()}
        targets.append(replace(whole, margin=written_quantity(claim, whole.written.formula, own)))
    return targets


def targets_of(center: AnyModel, claim: str, each: bool) -> list[Target]:
    """One target for each type of call, or one in all. A bare occupancy has them for each group."""
    if not isinstance(claim, str):
        raise InputError(f"A claim is a text such as 'service_level >= 4/5', not {quoted(claim)}.")
    targets = []
    (groups,) = solver_of(center).description.indexes(Scope.SERVER)
    for k, group in enumerate(groups.labels):
        text = for_group(claim, group)
        whole = Target(*margin_of(center, text), group=None if text == claim else k)
        if not whole.written.terms:
            raise InputError(f"A claim holds a metric, but {quoted(claim)} holds none.")
        targets += _by_type(center, claim, whole) if each else [whole]
        if text == claim:
            break
    return targets
