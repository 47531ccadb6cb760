"""The law of the time that a job spends in a pool of servers."""

from dataclasses import dataclass
from typing import Any

from sympy import Expr, S

from symmatch.analysis.distributions.waits import ClassTimeLaw
from symmatch.models.base import with_arithmetic
from symmatch.models.class_sets import arriving, subject_of
from symmatch.models.pool import ServerPool, pool_solver


@dataclass(frozen=True, repr=False)
class SojournTimeDistribution(ClassTimeLaw):
    """The law of the time that a job spends in a pool, from arrival to departure.

    `sojourn_time_distribution` returns it. It has the methods of `MatchingTimeDistribution`. Its
    ``atom()`` is 0, since every job needs service.

    Attributes
    ----------
    model : ServerPool
        The pool that the law is about.
    label : label, frozenset or None
        The class of the job, a set of classes, or None for all.

    Examples
    --------
    >>> import symmatch as sm
    >>> law = sm.sojourn_time_distribution(sm.ServerPool({"a": [1, 2]}, 1, 2), "a")
    >>> law.atom(), law.mean()
    (0, 1/3)
    """

    def atom(self) -> Expr:
        return S.Zero


def sojourn_time_distribution(pool: ServerPool, i: Any = None) -> SojournTimeDistribution:
    """Give the law of the time that a job spends in a pool of servers.

    This sojourn time runs from the job's arrival to its departure, so it holds both the wait and
    the service. The jobs of a class leave in the order of their arrival. The law of several classes
    is the mixture of theirs, in which each counts by its arrival rate.

    Parameters
    ----------
    pool : ServerPool
        The pool. One from ``pool.numeric()`` gives values in floats.
    i : label or set of labels, optional
        The class of the job, or a set of classes. By default, all together.

    Returns
    -------
    SojournTimeDistribution
        The law, with the methods ``survival(t)``, ``density(t)``, ``moment(n)``, ``mean()``,
        ``quantile(p, digits=15)``, ``atom()`` and ``atom_at_deadline()``, and the ``conditions`` of
        its formulas.

    Raises
    ------
    InputError
        If the model is not a `ServerPool`, or the class is unknown.
    UnstableError
        If the pool has no steady state.
    NotApplicableError
        If there are several classes and none of them arrives.

    References
    ----------
    The recursion is from Bonald, Comte and Mathieu (2017), "Performance of balanced fairness in
    resource pools: a recursive approach". The section "Server pools" of the manual's page on
    mathematics derives the law from it.

    Examples
    --------
    >>> import symmatch as sm
    >>> pool = sm.ServerPool({"a": [1, 2]}, 1, 2)
    >>> sm.sojourn_time_distribution(pool, "a").survival("t")
    exp(-3*t)
    """
    solver = pool_solver(pool, "sojourn_time_distribution")
    label = subject_of(solver.description, i)
    arriving(solver.description, label)
    solver.stable_point()
    model = pool if pool.is_numeric else with_arithmetic(pool)
    return SojournTimeDistribution(model, label)
