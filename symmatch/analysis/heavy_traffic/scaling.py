"""The paper's heavy-traffic scaling (Section 5.2), and its Assumption 13."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import sympy
from sympy import Expr, S, Symbol

from symmatch.analysis.heavy_traffic.boundary import BoundaryLimit, stable_path
from symmatch.analysis.stability.region import positivity
from symmatch.budget import Task
from symmatch.errors import InputError
from symmatch.labels import Index, Label, braces
from symmatch.models.base import replace
from symmatch.models.inputs import own_symbols, to_rates
from symmatch.models.matching.description import ABANDONMENT, CAPACITY, DIRECTED, Compatibility
from symmatch.models.matching.model import as_matching_model, matching_solver, warn_of_unused_rates
from symmatch.models.stability.flows import partners
from symmatch.numbers.functions import Functions
from symmatch.numbers.symbols.expressions import symbols_in
from symmatch.numbers.symbols.names import Names, spelling_of
from symmatch.numbers.symbols.printing import to_text
from symmatch.numbers.symbols.signs import sign
from symmatch.solve.graphs.clusters import cluster_sets

#: A unit is one class in the condition of one cluster, which SymPy adds up and gives a sign.
ASSUMPTION = Task("Checking every set for heavy traffic", 10_000, "Take a smaller graph")
_FOR_SYMBOLS = 10  # So many times as long does it take if the shares hold symbols.
_RHO = Symbol("rho")

#: How a total rate is split among some classes.
Shares = dict[Label, Expr]


@dataclass(frozen=True, repr=False)
class HeavyTraffic(BoundaryLimit):
    """A matching model in which the load rho of one set of classes rises to 1.

    `heavy_traffic` returns it. It has all the methods of `BoundaryLimit`. Proposition 14 of
    Comte (2021) needs a maximal set, and its Assumption 13: that no other set reaches a load of 1.
    The methods need neither.

    Attributes
    ----------
    model : MatchingModel
        The model, whose rates depend on rho and sum to 1.
    rho : sympy.Symbol
        The load of the saturated set: its rate over that of its partners.
    at : sympy.Expr
        The limit of rho, which is 1.
    side : int
        It is -1, since rho comes from below.
    shown_terms : int
        How many powers of each metric it displays and exports. It is 1, for the leading term.
    saturated : frozenset
        The classes whose load is rho.
    p : dict
        The share of each saturated class in the rate of that set.
    q : dict
        The share of each other class in the rate of the rest.
    maximal : bool
        Whether every other class is a partner of the saturated set.
    assumption_holds : bool or None
        Whether Assumption 13 holds, or None if that depends on symbolic shares.
    assumption : tuple of relations
        Assumption 13 as inequalities in the shares. It is empty if the assumption always holds, and
        holds only False if it never does.
    breaking_sets : tuple of frozenset
        The other sets whose load tends to 1 too, and which so break the assumption.

    Other Parameters
    ----------------
    i : label or set of labels, optional
        The class that a method is about, or a set of classes, which it pools as the model's own
        methods do. By default, all classes together.
    server : None
        A matching model has no servers.
    terms : int, default 1
        How many consecutive powers a method gives, from the leading one on.

    Raises
    ------
    InputError
        From any method, if the model has no such class, if an argument cannot be read, or if
        ``terms`` is not a whole number from 1.
    BudgetError
        From any method, if the work is past the model's budget.

    Examples
    --------
    >>> import symmatch as sm
    >>> regime = sm.heavy_traffic(sm.graphs.paw(), {1, 4}, p={1: "3/4", 4: "1/4"}, q="uniform")
    >>> regime.maximal, regime.assumption_holds, regime.breaking_sets
    (True, True, ())
    >>> regime.model.rates[4]
    rho/(4*(rho + 1))
    """

    saturated: frozenset[Label]
    p: dict[Label, Expr]
    q: dict[Label, Expr]
    maximal: bool
    assumption_holds: bool | None
    assumption: tuple[Expr, ...]
    breaking_sets: tuple[frozenset[Label], ...]


def _given_shares(
    spec: Any, name: str, classes: Sequence[Label], symbols: dict[str, Symbol], budget: float
) -> Shares:
    """The shares that a user gave under this name, provided that they sum to 1; none for None."""
    if spec is None:
        return {}
    if isinstance(spec, str) and spec == "uniform":
        shares = [S.One / len(classes)] * len(classes)
    else:
        shares = to_rates(spec, Index(classes), f"share {name}", symbols)
    field = Functions(shares, budget)
    total = field.sum([field.convert(share) for share in shares])
    if not field.is_zero(total - field.one):
        message = f"The shares {name} of {braces(classes)} sum to {to_text(sum(shares))}, not to 1."
        if symbols_in(shares):
            message += " Write the last share as 1 less the others."
        raise InputError(message)
    return dict(zip(classes, shares))


def _symbolic_shares(name: str, classes: Sequence[Label], names: Names) -> Shares:
    """A new symbol for the share of each class but the last, which has what the others leave."""
    shares = [names.new_symbol(f"{name}_{i}") for i in classes[:-1]]
    shares.append(1 - sympy.Add(*shares))
    return dict(zip(classes, shares))


def _shares(
    p: Any, q: Any, inside: Sequence[Label], outside: Sequence[Label], budget: float
) -> tuple[Shares, Shares]:
    """The shares p of the classes ``inside`` the saturated set, and q of those ``outside`` it."""
    symbols = own_symbols(p, q)
    p_shares = _given_shares(p, "p", inside, symbols, budget)
    q_shares = _given_shares(q, "q", outside, symbols, budget)
    given = [*p_shares.values(), *q_shares.values()]
    if any(spelling_of(symbol) == spelling_of(_RHO) for symbol in symbols_in(given)):
        raise InputError("The shares cannot depend on rho. For such a path, use boundary_limit.")
    names = Names(given)
    if p is None:
        p_shares = _symbolic_shares("p", inside, names)
    if q is None:
        q_shares = _symbolic_shares("q", outside, names)
    return p_shares, q_shares


@dataclass(frozen=True)
class _Assumption:
    """Assumption 13: no set but the saturated one reaches a load of 1."""

    inequalities: tuple[Expr, ...]
    breaking_sets: tuple[frozenset[Label], ...]

    @property
    def holds(self) -> bool | None:
        """Whether it holds, or None if that depends on symbolic shares."""
        if not self.inequalities:
            return True
        if self.inequalities == (S.false,):
            return False
        return None


def _assumption(
    description: Compatibility, saturated: tuple[Label, ...], p: Shares, weights: dict[Label, Expr]
) -> _Assumption:
    """Assumption 13 for rates in proportion to ``weights``, which depend on rho."""
    at_limit = {i: weight.xreplace({_RHO: S.One}) for i, weight in weights.items()}
    sets = description.sets
    # Clusters are enough: the slack of any other set is a sum of theirs.
    listed = list(cluster_sets(sets.neighbors, description.budget))
    weight = _FOR_SYMBOLS if symbols_in(at_limit.values()) else 1
    ASSUMPTION.check(weight * len(listed) * len(weights), description.budget, is_all=False)
    clusters = sets.conditions_of(listed, at_limit)
    others = [condition for condition in clusters if condition.classes != saturated]
    # Twins come whole. Part of a group of twins has a larger slack, unless the rest has no rate.
    for i in saturated:
        if p[i] == 0:
            others.append(sets.condition(set(saturated) - {i}, at_limit))

    slacks = [sympy.expand(condition.slack) for condition in others]
    breaking = []
    for condition, slack in zip(others, slacks):
        if sign(slack) in (-1, 0):
            breaking.append(frozenset(condition.classes))
    symbolic_rates = [rate for rate in at_limit.values() if not rate.is_number]
    inequalities = positivity([*slacks, *symbolic_rates], [], description.budget)
    return _Assumption(inequalities, tuple(dict.fromkeys(breaking)))


def heavy_traffic(
    graph: Any, saturated: Iterable[Label], p: Any = None, q: Any = None, *, budget: float = 1
) -> HeavyTraffic:
    """Study a matching model as the load of one set of classes rises to 1.

    The set is independent: no two of its classes can be matched together. Its load rho is its rate
    over that of its partners, the classes that it can be matched with. The rates sum to 1, and keep
    fixed shares within the set and within the rest. If all the rest are partners, a class i of the
    set has the rate p_i rho/(1 + rho), and any other class j has q_j/(1 + rho).

    Parameters
    ----------
    graph : graph or MatchingModel
        The compatibility graph, in any form that `MatchingModel` takes. A model may stand for both
        the graph and the budget. If it was given rates, a `ReadingWarning` says that they are
        ignored.
    saturated : collection of labels
        The independent set whose load is rho.
    p : list, mapping or "uniform", optional
        The shares of the classes in the set, which sum to 1. By default they are symbols.
    q : list, mapping or "uniform", optional
        The shares of the other classes, which sum to 1. By default they are symbols.
    budget : float, default 1
        The factor on the work that a call may take.

    Returns
    -------
    HeavyTraffic
        All that `boundary_limit` gives, with the ``model``, its parameter ``rho``, and the shares
        ``p`` and ``q``. It says whether the set is ``maximal``. Its ``assumption_holds``,
        ``assumption`` and ``breaking_sets`` say whether that set alone reaches a load of 1.

    Raises
    ------
    InputError
        If the set is not independent, or if the shares do not sum to 1 or depend on rho.
    UnstableError
        If these rates are not stable just below rho = 1.
    NotApplicableError
        If a model is given that has a capacity, abandonment or one-way arcs.
    BudgetError
        If the work is past the budget.

    References
    ----------
    Comte (2021), Section 5.2, Assumption 13 and Proposition 14.

    Examples
    --------
    >>> import symmatch as sm
    >>> regime = sm.heavy_traffic(sm.graphs.paw(), {1, 4}, p={1: "3/4", 4: "1/4"}, q="uniform")
    >>> regime.assumption_holds, regime.mean_matching_time(4).expression
    (True, 2/(1 - rho))
    """
    base = as_matching_model(graph, "The heavy-traffic analysis", budget)
    description = matching_solver(base).description
    reason = "it saturates a stability condition of Comte (2021), whose model has no such feature"
    if not description.is_numeric and not description.queue.patience:
        reason += ". Try boundary_limit"
    description.refuse("The heavy-traffic scaling", reason, CAPACITY, ABANDONMENT, DIRECTED)
    warn_of_unused_rates(base, "heavy_traffic")
    inside = description.sets.independent(description.index.sequence(saturated))
    outside = [i for i in base.classes if i not in inside]
    p, q = _shares(p, q, inside, outside, base.budget)

    # Before the rates are made to sum to 1, the classes outside have a total rate of 1, and the
    # set has rho times that of its partners.
    its_partners = partners(base.graph, inside)
    maximal = len(its_partners) == len(outside)
    supply = S.One if maximal else sympy.Add(*(q[j] for j in its_partners))
    weights = q | {i: p[i] * _RHO * supply for i in inside}
    total = 1 + _RHO * supply
    model = replace(base, rates={i: weight / total for i, weight in weights.items()})

    assumption = _assumption(description, inside, p, weights)
    regime = HeavyTraffic(
        model,
        rho=_RHO,
        at=S.One,
        side=-1,
        saturated=frozenset(inside),
        p=p,
        q=q,
        maximal=maximal,
        assumption_holds=assumption.holds,
        assumption=assumption.inequalities,
        breaking_sets=assumption.breaking_sets,
    )
    return stable_path(regime)
