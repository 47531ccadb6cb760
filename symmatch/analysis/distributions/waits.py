"""The law of the wait of an item or of a call, until it is matched or abandons."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Self

from sympy import Expr

from symmatch.analysis.distributions.time_law import TimeLaw
from symmatch.analysis.distributions.time_sources import TimeSource, source_of
from symmatch.arguments import as_bool
from symmatch.errors import InputError, advised
from symmatch.labels import Label
from symmatch.models.base import AnyModel, Model, solver_of, with_arithmetic
from symmatch.models.class_sets import arriving, have_plain_waits, subject_of
from symmatch.models.kinds import Extra, require_extra


@dataclass(frozen=True, repr=False)
class ClassTimeLaw(TimeLaw):
    """The law of the time for which an item of some classes is present: a wait, or a sojourn."""

    model: AnyModel
    label: Label | None

    @cached_property
    def _source(self) -> TimeSource:
        classes = arriving(solver_of(self.model).description, self.label)
        return source_of(self.model, classes, is_given_a_match(self))

    @property
    def exact(self) -> Self:
        """The law in the model as it was before ``numeric()``."""
        return replace(self, model=with_arithmetic(self.model))


@dataclass(frozen=True, repr=False)
class MatchingTimeDistribution(ClassTimeLaw):
    """The law of T, the time that an item waits until it is matched or abandons.

    `matching_time_distribution` returns it. Items that are lost for lack of room do not count. If
    the model is solved in floats, the law has values at numbers only, and no formula in t. Any
    method raises a `BudgetError` if its work is past the model's budget.

    Attributes
    ----------
    model : model
        The model that the law is about.
    label : label, frozenset or None
        The class or the type of call, a set of them, or None for all.
    matched : bool
        Whether items that abandon are left out. It may be False where none can.

    References
    ----------
    Comte (2021), Proposition 10, gives the transform of the law. With patience or a capacity, the
    law is the package's own result: see "Who abandons, and the law of the wait" on the manual's
    page on mathematics.

    Examples
    --------
    >>> import symmatch as sm
    >>> paw = sm.MatchingModel(sm.graphs.paw(), "degree")
    >>> law = sm.matching_time_distribution(paw, 4)
    >>> law.atom(), law.survival("t"), law.mean()
    (1/4, (t/8 + 3/4)*exp(-t/4), 5)
    >>> law = sm.matching_time_distribution(paw.numeric(), 4)
    >>> round(float(law.survival(4)), 5), law.exact.survival(4)
    (0.45985, 5*exp(-1)/4)
    >>> perishable = sm.MatchingModel([(1, 2)], [1, 1], patience="deadline(2)")
    >>> law = sm.matching_time_distribution(perishable, 1)
    >>> law.longest, law.atom(), law.atom_at_deadline()
    (2, 2/5, 1/5)
    """

    matched: bool = field(default=False, repr=False)

    def __repr__(self) -> str:
        text = super().__repr__()
        return text.removesuffix(")") + ", matched=True)" if self.matched else text


def is_given_a_match(law: ClassTimeLaw) -> bool:
    """Whether the law leaves out the items that abandon."""
    return isinstance(law, MatchingTimeDistribution) and law.matched


def is_plain(law: ClassTimeLaw) -> bool:
    """Whether the time is that of Proposition 10 or of a pool, whose tail has a term per pole."""
    description = solver_of(law.model).description
    return have_plain_waits(description, arriving(description, law.label))


def jumps(law: ClassTimeLaw) -> dict[Expr, Expr]:
    """Each deadline at which some of these times end, in order, with the probability of that."""
    return law._source.jumps()  # noqa: SLF001


def _require_waits(model: AnyModel) -> None:
    """Refuse anything that has no law of a wait, and tell a model of another kind why."""
    try:
        require_extra(model, Extra.WAITS, "matching_time_distribution")
    except InputError as refusal:
        reason = (
            "It needs items that arrive one at a time, and wait for a partner or an agent. "
            "The jobs of a pool have sojourn_time_distribution."
        )
        raise advised(refusal, reason if isinstance(model, Model) else "") from None


def matching_time_distribution(
    model: AnyModel, i: Any = None, *, matched: bool = False
) -> MatchingTimeDistribution:
    """Give the law of the time that an item waits, until it is matched or abandons.

    The item arrives in the steady state, and its time is 0 if it is matched on arrival. Items that
    are lost for lack of room do not count. In a call centre it is the wait of a call, until an
    agent answers or the caller hangs up.

    The law of several classes is the mixture of theirs, in which each class counts by the rate of
    its arrivals that are not lost, or with ``matched`` by the rate of those that are matched.

    Parameters
    ----------
    model : MatchingModel or CallCenter
        The model. One from ``model.numeric()`` gives values in floats.
    i : label or set of labels, optional
        The class or the type of call, or a set of them. By default, all together.
    matched : bool, default False
        Whether to count only the items that are matched in the end, and not those that abandon.

    Returns
    -------
    MatchingTimeDistribution
        The law, with the methods ``atom()``, ``atom_at_deadline()``, ``survival(t)``,
        ``density(t)``, ``moment(n)``, ``mean()`` and ``quantile(p, digits=15)``, and the
        ``conditions`` of its formulas.

    Raises
    ------
    InputError
        If the model is of another kind, or the class is unknown.
    UnstableError
        If the model has no steady state.
    NotApplicableError
        If the graph has one-way arcs, or if there are several classes and none of them arrives.

    References
    ----------
    Comte (2021), Proposition 10.

    With patience or a capacity, the law is the package's own result. The sections "Who abandons,
    and the law of the wait" and "Call centres" of the manual's page on mathematics prove it.

    Examples
    --------
    >>> import symmatch as sm
    >>> paw = sm.MatchingModel(sm.graphs.paw(), "degree")
    >>> sm.matching_time_distribution(paw, 4).survival("t")
    (t/8 + 3/4)*exp(-t/4)
    >>> sm.matching_time_distribution(paw).atom(), sm.matching_time_distribution(paw, {1, 4}).mean()
    (1/2, 3)
    >>> perishable = sm.MatchingModel([(1, 2)], [1, 1], patience="deadline(2)")
    >>> [sm.matching_time_distribution(perishable, 1, matched=m).mean() for m in (False, True)]
    [4/5, 1/2]
    """
    _require_waits(model)
    solver = solver_of(model)
    description = solver.description
    matched = as_bool(matched, "matched")
    label = subject_of(description, i)
    has_plain_wait = have_plain_waits(description, arriving(description, label))
    solver.stable_point()
    if not has_plain_wait:
        return MatchingTimeDistribution(model, label, matched)
    return MatchingTimeDistribution(model if model.is_numeric else with_arithmetic(model), label)
