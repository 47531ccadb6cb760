"""The paper's heavy-traffic scaling (Section 5.2), and its Assumption 13."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import sympy
from sympy import Expr, S, Symbol

from symmatch.analysis.limits.boundary import BoundaryLimit, stable_path
from symmatch.analysis.optimisation.unused_rates import warn_of_unused_rates
from symmatch.analysis.stability.region import positivity
from symmatch.errors import InputError
from symmatch.labels import Index, Label, braces
from symmatch.models.base import replace
from symmatch.models.compatibility import ABANDONMENT, CAPACITY, DIRECTED, Compatibility
from symmatch.models.inputs import own_symbols, to_rates
from symmatch.models.matching import as_matching_model, matching_solver
from symmatch.models.stability.flows import partners
from symmatch.numbers.expressions import symbols_in
from symmatch.numbers.functions import Functions
from symmatch.numbers.names import Names, spelling_of
from symmatch.numbers.printing import to_text
from symmatch.numbers.signs import sign
from symmatch.recursion.facets import cluster_sets

_RHO = Symbol("rho")

#: How a total rate is split among some classes.
Shares = dict[Label, Expr]


@dataclass(frozen=True, repr=False)
class HeavyTraffic(BoundaryLimit):
    """The scaling in which the load of the set ``saturated`` is ``rho``, as it rises to 1.

    ``assumption_holds`` is None when it depends on symbolic shares; ``assumption`` then gives it
    as inequalities, under which the expansions hold. ``breaking_sets`` are the other clusters that
    saturate too. Proposition 14 needs the assumption and a ``maximal`` set; the methods do not.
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
    clusters = sets.conditions_of(cluster_sets(sets.neighbors, description.budget), at_limit)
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
    """The paper's scaling: ``p`` splits the rate of an independent set, and ``q`` that of the rest.

    The rates sum to 1, and ``rho`` is the load of the set ``saturated``. Shares are a list, a
    mapping or "uniform", and sum to 1. By default they are symbols.

    ``graph`` is what `MatchingModel` takes, and ``budget`` multiplies every limit on work. A model
    may stand for both; if it was given rates, a `ReadingWarning` says that they are ignored.

    >>> from symmatch import graphs
    >>> regime = heavy_traffic(graphs.paw(), {1, 4}, p={1: "3/4", 4: "1/4"}, q="uniform")
    >>> regime.assumption_holds, regime.mean_matching_time(4).expression
    (True, 2/(1 - rho))
    """
    base = as_matching_model(graph, budget)
    description = matching_solver(base).description
    reason = "it saturates a stability condition of the open model"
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
