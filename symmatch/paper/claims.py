"""Each checkable claim of Comte (2021), doi:10.1080/15326349.2021.1962352, recomputed.

Only the ``printed`` values come from the paper. Every ``compute`` derives its own from a model.
"""

import math
from collections.abc import Callable, Iterable
from functools import cache
from typing import Any

import networkx as nx
import sympy
from sympy import Expr, Rational, Symbol

from symmatch import graphs
from symmatch.analysis.heavy_traffic.boundary import BoundaryLimit, boundary_limit
from symmatch.analysis.heavy_traffic.scaling import HeavyTraffic, heavy_traffic
from symmatch.analysis.metrics.chain_checks import check_partial_balance
from symmatch.analysis.optimisation.best_rates import optimize_rates
from symmatch.analysis.optimisation.min_max_load import minimize_max_load
from symmatch.analysis.proofs.prover import prove
from symmatch.analysis.stability.region import stability_region
from symmatch.labels import Label, in_order
from symmatch.models.matching.model import MatchingModel, matching_solver
from symmatch.numbers.symbols.printing import to_text
from symmatch.numbers.symbols.sign_charts import solve_signs
from symmatch.paper.checking import Findings, PaperClaim, check
from symmatch.paper.examples import section_six
from symmatch.solve.graphs.chain import Chain


@cache
def _paw(rates: str | None = None) -> MatchingModel:
    return MatchingModel(
        graphs.paw(), minimize_max_load(graphs.paw()).rates if rates == "best" else rates
    )


def _bound(metric: str, relation: Callable[[Expr], Expr]) -> str:
    proof = prove(_paw(), relation(getattr(_paw(), metric)()))
    return "true" if proof.status == "proved" and proof.check() else proof.status


@cache
def _term_counts(n: int) -> tuple[int, int]:
    """The independent sets of a cycle, and their orderings."""
    sets = stability_region(MatchingModel(graphs.cycle(n), "uniform"), full=True).sets
    return len(sets), sum(math.factorial(len(chosen)) for chosen in sets)


def _directed() -> MatchingModel:
    return MatchingModel(nx.DiGraph([(1, 1), (2, 2), (1, 2)]), [1, 1])


def _product_form_of_directed() -> str:
    model = _directed()
    description = matching_solver(model).description
    states = ([model.classes[k] for k in state] for state in Chain(description.queue).states)
    weights = (
        sympy.prod(
            model.rates[c[n]] / description.departure_rate(c[: n + 1]) for n in range(len(c))
        )
        for c in states
    )
    guess, true = 1 / sympy.Add(*weights), model.empty_probability()
    return "holds" if guess == true else f"fails: pi(empty) is {true}, not {guess}"


@cache
def _regime() -> HeavyTraffic:
    return heavy_traffic(graphs.paw(), {1, 4})


def _by_class(value: Callable[[Label], Any], classes: Iterable[Label] = (1, 2, 3, 4)) -> list[Any]:
    return [value(i) for i in classes]


def _scaled(metric: str) -> list[Expr]:
    """The limit of a mean, times 1 - rho for the saturated classes."""
    regime = _regime()
    scale = {i: regime.small if i in regime.saturated else 1 for i in regime.model.classes}
    return _by_class(
        lambda i: regime.expand(scale[i] * getattr(regime.model, metric)(i, form="reduced")).limit
    )


def _count_law() -> str:
    """Exp(1) times p has the transform 1 / (1 + p.s), and a count that tends to 0 has 1."""
    regime = _regime()
    s = dict(zip(regime.model.classes, sympy.symbols("s1:5")))
    limit = regime.count_transform(s).limit
    expected = 1 + sum(regime.p[i] * s[i] for i in regime.saturated)
    return "Exp(1) p, and 0" if sympy.expand(1 / limit - expected) == 0 else to_text(limit)


@cache
def _model(name: str) -> MatchingModel:
    return section_six(name)


@cache
def _limit(name: str, at: int = 1) -> BoundaryLimit:
    return boundary_limit(_model(name), at=at)


def _alike(name: str) -> list[frozenset[Label]]:
    """The classes, grouped by their formulas for the waiting probability and the mean time."""
    model, groups = _model(name), dict[Any, set[Label]]()
    for i in model.classes:
        groups.setdefault((model.waiting_probability(i), model.mean_matching_time(i)), set()).add(i)
    return [frozenset(group) for group in groups.values()]


@cache
def _trend(i: int) -> str:
    """How a waiting probability of the cycle moves as rho goes from 0 to 1."""
    rho = Symbol("rho")
    slope = _model("cycle").waiting_probability(i).diff(rho)
    rising, falling = (solve_signs([s, rho, 1 - rho], [], rho, 1)[0] for s in (slope, -slope))
    if rising.is_empty or falling.is_empty:
        return "falls" if rising.is_empty else "rises"
    once = isinstance(rising, sympy.Interval) and (rising.inf, rising.sup) == (0, falling.inf)
    return "rises, then falls" if once else "wavers"


def _trending(trend: str) -> frozenset[int]:
    return frozenset(i for i in range(1, 10) if _trend(i) == trend)


def _diverging(name: str, at: int = 1) -> frozenset[Label]:
    limit = _limit(name, at)
    return frozenset(i for i in limit.model.classes if limit.mean_matching_time(i).order < 0)


def _fastest(name: str, at: int, classes: Iterable[Label]) -> list[Label]:
    """Classes by how fast their mean matching time grows."""
    found = {i: _limit(name, at).mean_matching_time(i) for i in classes}
    return sorted(found, key=lambda i: (found[i].order, -found[i].coefficients[0]))


def _limits(name: str, classes: Iterable[Label]) -> list[tuple[Expr, Expr]]:
    limit = _limit(name)
    return _by_class(
        lambda i: (limit.waiting_probability(i).limit, limit.mean_matching_time(i).limit), classes
    )


def _racket_is_a_cycle() -> bool:
    """Classes 5 to 9 against a 5-cycle whose classes arrive at their limiting rate."""
    rate = _model("racket").subs({"rho": 1}).rates[5]
    five = MatchingModel(graphs.cycle(5), [rate] * 5)
    return set(_limits("racket", range(5, 10))) == {
        (five.waiting_probability(1), five.mean_matching_time(1))
    }


def _braess() -> str:
    racket, chord = (
        _limit(name).mean_matching_time().coefficients[0] for name in ("racket", "chord")
    )
    orders = {_limit(name).mean_matching_time().order for name in ("racket", "chord")}
    return "lower" if orders == {-1} and racket < chord else "not lower"


def _truth(holds: bool) -> str:
    return "true" if holds else "false"


def _same_growth() -> str:
    cycle, chord = (
        [_limit(n).mean_matching_time(i) for i in in_order(_diverging(n))]
        for n in ("cycle", "chord")
    )
    waits = [[omega for omega, _ in _limits(name, range(1, 10))] for name in ("cycle", "chord")]
    return _truth(cycle == chord and waits[0] == waits[1])


CLAIMS = (
    PaperClaim(
        "Sec. 2.2",
        "The independent sets of Figure 1 are @.",
        "{1}, {2}, {3}, {4}, {1, 4}, {2, 4}",
        lambda: stability_region(_paw(), full=True).sets,
    ),
    PaperClaim(
        "Sec. 3.1",
        "With directed compatibility, the product form @.",
        "holds",
        _product_form_of_directed,
        discrepancy="fails: pi(empty) is 3/8, not 1/3",
    ),
    PaperClaim(
        "Thm. 3",
        "Partial balance holds on Figure 1, here for up to 4 items.",
        "true",
        lambda: _truth(check_partial_balance(_paw(), 4).holds),
    ),
    PaperClaim(
        "Prop. 6",
        "At all rates, the average waiting probability is @.",
        "1/2",
        lambda: _paw().waiting_probability(form="reduced"),
    ),
    PaperClaim(
        "Sec. 5.1",
        "The degree-proportional rates of Figure 1 are @.",
        "1/4, 1/4, 3/8, 1/8",
        lambda: [*_paw("degree").rates.values()],
    ),
    PaperClaim(
        "Sec. 5.1",
        "At degree-proportional rates, the empty probability is @.",
        "0.17",
        lambda: _paw("degree").empty_probability(),
    ),
    PaperClaim(
        "Sec. 5.1",
        "At degree-proportional rates, the mean matching time is @.",
        "2.25",
        lambda: _paw("degree").mean_matching_time(),
    ),
    PaperClaim(
        "Sec. 5.1",
        "The rates with the least maximum load are @.",
        "1/3, 1/3, 1/3, 0",
        lambda: [*_paw("best").rates.values()],
    ),
    PaperClaim(
        "Sec. 5.1",
        "At the rates with the least maximum load, the empty probability is @.",
        "0.25",
        lambda: _paw("best").empty_probability(),
    ),
    PaperClaim(
        "Sec. 5.1",
        "At the rates with the least maximum load, the mean matching time is @.",
        "1.5",
        lambda: _paw("best").mean_matching_time(),
    ),
    PaperClaim(
        "Sec. 5.1",
        "The mean matching time has a local minimum at the rates @.",
        "1/3, 1/3, 1/3, 0",
        lambda: list(optimize_rates(graphs.paw()).rates.values()),
    ),
    PaperClaim(
        "Sec. 5.1",
        "The empty probability never exceeds 1/4.",
        "true",
        lambda: _bound("empty_probability", lambda x: x <= Rational(1, 4)),
    ),
    PaperClaim(
        "Sec. 5.1",
        "L is never below 3/2, as a footnote conjectures.",
        "true",
        lambda: _bound("mean_unmatched", lambda x: x >= Rational(3, 2)),
    ),
    PaperClaim(
        "Prop. 14a",
        "On Figure 1, for all p and q, the probability of the set {1, 4} tends to @.",
        "1",
        lambda: _regime().set_probability({1, 4}).limit,
    ),
    PaperClaim(
        "Prop. 14b",
        "The waiting probabilities tend to @.",
        "1, 0, 0, 1",
        lambda: _by_class(lambda i: _regime().waiting_probability(i).limit),
    ),
    PaperClaim(
        "Prop. 14c",
        "The scaled mean numbers tend to @.",
        "p_1, 0, 0, 1 - p_1",
        lambda: _scaled("mean_unmatched"),
    ),
    PaperClaim(
        "Prop. 14d",
        "The scaled numbers of the saturated classes and of the others tend in law to @.",
        "Exp(1) p, and 0",
        _count_law,
    ),
    PaperClaim(
        "Prop. 14e",
        "The scaled mean times tend to @.",
        "2, 0, 0, 2",
        lambda: _scaled("mean_matching_time"),
    ),
    PaperClaim(
        "Prop. 14f",
        "The tails of the scaled times tend to @.",
        "exp(-t/2), 0, 0, exp(-t/2)",
        lambda: _by_class(lambda i: _regime().time_law(i).survival("t")),
    ),
    PaperClaim(
        "Sec. 6.1",
        "With dynamic programming, the 9-cycle takes @ terms.",
        "75",
        lambda: _term_counts(9)[0],
    ),
    PaperClaim(
        "Sec. 6.1",
        "Without dynamic programming, the 9-cycle takes @ terms.",
        "459",
        lambda: _term_counts(9)[1],
    ),
    PaperClaim(
        "Sec. 6.1",
        "On the 9-cycle, dynamic programming divides the terms by @.",
        "6.12",
        lambda: Rational(*_term_counts(9)[::-1]),
    ),
    PaperClaim(
        "Sec. 6.1",
        "With dynamic programming, the 15-cycle takes @ terms.",
        "1363",
        lambda: _term_counts(15)[0],
    ),
    PaperClaim(
        "Sec. 6.1",
        "Without dynamic programming, the 15-cycle takes @ terms.",
        "234405",
        lambda: _term_counts(15)[1],
    ),
    PaperClaim(
        "Sec. 6.1",
        "On the 15-cycle, dynamic programming divides the terms by @.",
        "171.98",
        lambda: Rational(*_term_counts(15)[::-1]),
    ),
    PaperClaim(
        "Sec. 6.1",
        "The cycle is stable for rho in @.",
        "(0, 1)",
        lambda: stability_region(_model("cycle")).interval,
    ),
    PaperClaim(
        "Sec. 6.1",
        "In the cycle, the groups of classes with the same performance are @.",
        "{1}, {2, 9}, {3, 8}, {4, 7}, {5, 6}",
        lambda: _alike("cycle"),
    ),
    PaperClaim(
        "Sec. 6.1",
        "The waiting probabilities of the classes @ fall with rho.",
        "{2, 4, 7, 9}",
        lambda: _trending("falls"),
    ),
    PaperClaim(
        "Sec. 6.1",
        "The waiting probabilities of the classes @ rise with rho.",
        "{1, 3, 8}",
        lambda: _trending("rises"),
    ),
    PaperClaim(
        "Sec. 6.1",
        "The waiting probabilities of the classes @ rise, then fall.",
        "{5, 6}",
        lambda: _trending("rises, then falls"),
    ),
    PaperClaim(
        "Sec. 6.1",
        "The mean times of the classes @ diverge at both 0 and 1.",
        "{3, 4, 5, 6, 7, 8}",
        lambda: _diverging("cycle", 0) & _diverging("cycle", 1),
    ),
    PaperClaim(
        "Sec. 6.1",
        "At 0, the even classes diverge in the order @, the fastest first.",
        "2, 4, 6, 8",
        lambda: _fastest("cycle", 0, (8, 6, 4, 2)),
    ),
    PaperClaim(
        "Sec. 6.2",
        "The chord graph is stable for rho in @.",
        "(0, 1)",
        lambda: stability_region(_model("chord")).interval,
    ),
    PaperClaim(
        "Sec. 6.2",
        "The chord graph has @ groups of classes with the same performance.",
        "9",
        lambda: len(_alike("chord")),
    ),
    PaperClaim(
        "Sec. 6.2",
        "At 0, class @ is the fastest to diverge.",
        "2",
        lambda: _fastest("chord", 0, range(9, 0, -1))[0],
    ),
    PaperClaim(
        "Sec. 6.2", "At 1, the chord graph behaves as the cycle does.", "true", _same_growth
    ),
    PaperClaim(
        "Sec. 6.3",
        "The racket is stable for rho in @.",
        "(0, 1)",
        lambda: stability_region(_model("racket")).interval,
    ),
    PaperClaim(
        "Sec. 6.3",
        "At 1, the mean times of the classes @ diverge.",
        "{1, 3}",
        lambda: _diverging("racket"),
    ),
    PaperClaim(
        "Sec. 6.3",
        "At 1, classes 5 to 9 behave as a 5-cycle.",
        "true",
        lambda: _truth(_racket_is_a_cycle()),
    ),
    PaperClaim(
        "Sec. 6.3", "Near 1, the racket's mean time is @ than the chord graph's.", "lower", _braess
    ),
)


def verify() -> Findings:
    """Recompute each claim of Comte (2021) that can be checked, and compare it with the print.

    A printed decimal is confirmed if it is the exact value, rounded to as many places. One claim is
    known to fail: the remark of Section 3.1 that the product form holds on directed graphs.

    Returns
    -------
    Findings
        A list that prints as a table, with one `Finding` for each claim.

    References
    ----------
    Comte (2021), doi:10.1080/15326349.2021.1962352.

    The counterexample is in the section "Directed compatibility" of the manual's page on
    mathematics.

    Examples
    --------
    >>> import symmatch as sm
    >>> [(found.where, found.verdict) for found in sm.verify() if found.verdict != "confirmed"]
    [('Sec. 3.1', 'known discrepancy')]
    """
    return Findings(map(check, CLAIMS))
