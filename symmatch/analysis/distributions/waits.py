"""The law of the wait of an item or of a call, until it is matched or abandons."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Self

from symmatch.analysis.distributions.time_law import TimeLaw
from symmatch.analysis.distributions.time_sources import TimeSource, source_of
from symmatch.arguments import as_bool
from symmatch.labels import Label
from symmatch.models.base import AnyModel, solver_of, with_arithmetic
from symmatch.models.kinds import Extra, require_extra


@dataclass(frozen=True, repr=False)
class ClassTimeLaw(TimeLaw):
    """The law of the time for which an item of one class is present: a wait, or a sojourn."""

    model: AnyModel
    label: Label

    @cached_property
    def _source(self) -> TimeSource:
        i = solver_of(self.model).description.index(self.label)
        return source_of(self.model, i, is_given_a_match(self))

    @property
    def exact(self) -> Self:
        """The law in the model as it was before ``numeric()``."""
        return replace(self, model=with_arithmetic(self.model))


@dataclass(frozen=True, repr=False)
class MatchingTimeDistribution(ClassTimeLaw):
    """The law of T, the time that an item of one class waits until it is matched or abandons.

    `matching_time_distribution` returns it. Items that are lost for lack of room do not count. If
    the model is solved in floats, the law has values at numbers only, and no formula in t. Any
    method raises a `BudgetError` if its work is past the model's budget.

    Attributes
    ----------
    model : model
        The model that the law is about.
    label : label
        The class, or the type of call.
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


def matching_time_distribution(
    model: AnyModel, i: Label, *, matched: bool = False
) -> MatchingTimeDistribution:
    """Give the law of the time that an item of class i waits, until it is matched or abandons.

    The item arrives in the steady state, and its time is 0 if it is matched on arrival. Items that
    are lost for lack of room do not count. In a call centre it is the wait of a call, until an
    agent answers or the caller hangs up.

    Parameters
    ----------
    model : MatchingModel or CallCenter
        The model. One from ``model.numeric()`` gives values in floats.
    i : label
        The class, or the type of call.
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
        If the graph has one-way arcs.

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
    >>> perishable = sm.MatchingModel([(1, 2)], [1, 1], patience="deadline(2)")
    >>> [sm.matching_time_distribution(perishable, 1, matched=m).mean() for m in (False, True)]
    [4/5, 1/2]
    """
    require_extra(model, Extra.WAITS, "matching_time_distribution")
    solver = solver_of(model)
    description = solver.description
    matched = as_bool(matched, "matched")
    label = model.classes[description.index(i)]
    has_plain_wait = description.has_plain_wait(label)
    solver.stable_point()
    if not has_plain_wait:
        return MatchingTimeDistribution(model, label, matched)
    return MatchingTimeDistribution(model if model.is_numeric else with_arithmetic(model), label)
