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
from symmatch.models.compatibility import ABANDONMENT, CAPACITY, DIRECTED
from symmatch.models.inputs import own_symbols, to_rates
from symmatch.models.matching import MatchingModel, matching_solver
from symmatch.models.stability.flows import partners
from symmatch.numbers.expressions import fresh_symbol, names_in, symbols_in
from symmatch.numbers.printing import to_text
from symmatch.numbers.signs import is_zero, sign
from symmatch.recursion.facets import cluster_sets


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


def _shares(
    spec: Any, name: str, classes: Sequence[Label], symbols: dict[str, Symbol], taken: set[str]
) -> dict[Label, Expr]:
    """Shares that sum to 1. By default they are symbols, and the last is what the others leave."""
    if spec is None:
        shares = [fresh_symbol(f"{name}_{i}", taken) for i in classes[:-1]]
        shares.append(1 - sympy.Add(*shares))
    elif isinstance(spec, str) and spec == "uniform":
        shares = [S.One / len(classes)] * len(classes)
    else:
        shares = to_rates(spec, Index(classes), f"share {name}", symbols)
    if not is_zero(sympy.together(sum(shares) - 1).as_numer_denom()[0]):
        hint = " Write the last share as 1 less the others." if symbols_in(shares) else ""
        raise InputError(
            f"The shares {name} of {braces(classes)} sum to {to_text(sum(shares))}, not to 1.{hint}"
        )
    return dict(zip(classes, shares))


def heavy_traffic(
    graph: Any, saturated: Iterable[Label], p: Any = None, q: Any = None, *, budget: float = 1
) -> HeavyTraffic:
    """The paper's scaling: ``p`` splits the rate of an independent set, and ``q`` that of the rest.

    The rates sum to 1, and ``rho`` is the load of the set. Shares are symbols by default.

    >>> from symmatch import graphs
    >>> regime = heavy_traffic(graphs.paw(), {1, 4}, p={1: "3/4", 4: "1/4"}, q="uniform")
    >>> regime.assumption_holds, regime.mean_matching_time(4).expression
    (True, 2/(1 - rho))
    """
    base = graph if isinstance(graph, MatchingModel) else MatchingModel(graph, budget=budget)
    reason = "it saturates a stability condition of the open model. Try boundary_limit"
    description = matching_solver(base).description
    description.refuse("The heavy-traffic scaling", reason, CAPACITY, ABANDONMENT, DIRECTED)
    warn_of_unused_rates(base, "heavy_traffic")
    chosen = description.sets.independent(description.index.sequence(saturated))
    rest = [i for i in base.classes if i not in chosen]
    symbols, rho = own_symbols(p, q), Symbol("rho")
    sides = [(p, "p", chosen), (q, "q", rest)]
    given = [_shares(s, name, side, symbols, set()) for s, name, side in sides if s is not None]
    taken = names_in(share for shares in given for share in shares.values())
    p, q = (
        _shares(s, name, side, symbols, taken) if s is None else given.pop(0)
        for s, name, side in sides
    )
    if rho.name in taken:
        raise InputError("The shares cannot depend on rho. For such a path, use boundary_limit.")
    served = partners(base.graph, chosen)
    maximal = len(served) == len(rest)
    supply = S.One if maximal else sympy.Add(*(q[j] for j in served))
    shares = {**q, **{i: p[i] * rho * supply for i in chosen}}
    model = replace(base, rates={i: share / (1 + rho * supply) for i, share in shares.items()})

    # Assumption 13, on clusters: the slack of any other set is a sum of theirs. Twins come whole,
    # and part of a group of twins has a larger slack unless the rest of it has no rate.
    compatibility = description.sets
    at_limit = {i: share.xreplace({rho: S.One}) for i, share in shares.items()}
    sets = cluster_sets(compatibility.neighbors, base.budget)
    others = [c for c in compatibility.conditions_of(sets, at_limit) if c.classes != chosen]
    others += [compatibility.condition(set(chosen) - {i}, at_limit) for i in chosen if p[i] == 0]
    slacks = [sympy.expand(condition.slack) for condition in others]
    breaking = dict.fromkeys(
        frozenset(c.classes) for c, x in zip(others, slacks) if sign(x) in (-1, 0)
    )
    assumption = positivity(
        [*slacks, *(x for x in at_limit.values() if not x.is_number)], [], base.budget
    )
    holds = False if assumption == (S.false,) else None if assumption else True
    regime = HeavyTraffic(
        model, rho, S.One, -1, frozenset(chosen), p, q, maximal, holds, assumption, tuple(breaking)
    )
    return stable_path(regime)
